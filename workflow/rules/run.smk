"""What every run does."""


# Fitting jobs wait for this one, so that they do not all compile into one cache at once.
# They take its output as `ancient`: compiling again is no reason to fit again.
rule warm_up:
    input:
        plan.code("maths", "methods"),
    output:
        touch(WARM),
    log:
        f"{OUT}/logs/warm_up.log",
    params:
        methods=plan.fitted_methods(CONFIG),
    priority: 2
    threads: 1
    resources:
        mem_mb=growing(2 * needs.BASE_MB),
        runtime=growing(10),
    conda:
        ENVIRONMENT
    script:
        "../scripts/warm_up.py"


rule provenance:
    localrule: True
    input:
        # So that the versions are written again whenever the scores are.
        [f"{OUT}/scores.csv"] if plan.has_scores(CONFIG) else [],
    output:
        config=f"{OUT}/config.yaml",
        versions=f"{OUT}/versions.txt",
    log:
        f"{OUT}/logs/provenance.log",
    params:
        config=CONFIG.model_dump(mode="json", exclude_unset=True),
    threads: 1
    resources:
        mem_mb=200,
        runtime=2,
    conda:
        ENVIRONMENT
    script:
        "../scripts/provenance.py"
