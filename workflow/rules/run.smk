"""What every run does."""


# Fitting jobs wait for this one, so that they do not all compile into one cache at once.
# They take its output as `ancient`, since compiling is no reason to fit again. It must have no
# input, params or script: were it out of date, Snakemake would not check the jobs that follow.
rule warm_up:
    output:
        touch(WARM),
    log:
        WARM_LOG,
    priority: 2
    threads: 1
    resources:
        mem_mb=growing(2 * needs.BASE_MB),
        runtime=growing(10),
    run:
        compile_kernels()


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
        mem_mb=needs.BASE_MB,
        runtime=2,
    conda:
        ENVIRONMENT
    script:
        "../scripts/provenance.py"
