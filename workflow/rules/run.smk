"""What every run does."""


# Fitting jobs wait for this one, so that they do not all compile into one cache at once.
# They take its output as `ancient`, since compiling is no reason to fit again. It must have no
# input, params or script: were it out of date, Snakemake would not check the jobs that follow.
rule warm_up:
    output:
        WARM,
    log:
        WARM_LOG,
    priority: 2
    threads: 1
    resources:
        mem_mb=growing(2 * needs.BASE_MB),
        runtime=growing(10),
    run:
        compile_kernels(*KERNELS)


# It runs where Snakemake does, since a cluster's nodes may have no network.
rule plugin_environment:
    localrule: True
    input:
        TOKEN,
    output:
        f"{OUT}/environments/{{method}}.txt",
    log:
        f"{OUT}/logs/plugin_environment/{{method}}.log",
    params:
        settings=lambda w: CONFIG.setup(w.method).settings(w.method),
        data=lambda w: environment_content(w.method),
    priority: 2
    threads: 1
    resources:
        mem_mb=2 * needs.BASE_MB,
        runtime=60,
    conda:
        ENVIRONMENT
    script:
        "../scripts/plugin_environment.py"


# It comes last, so that the saved config never describes results that are not there.
rule provenance:
    localrule: True
    input:
        TOKEN,
        TARGETS,
        danube_targets,
        environments=expand(f"{OUT}/environments/{{name}}.txt", name=plan.environments(CONFIG)),
    output:
        [f"{OUT}/{name}" for name in record.FILES],
    log:
        f"{OUT}/logs/provenance.log",
    params:
        config=CONFIG.model_dump(mode="json", exclude_unset=True),
        sources=lambda w: record.sources(CONFIG, *WORKFLOW_FILES),
        versions=lambda w: fingerprints.of_text(record.versions()),
    threads: 1
    resources:
        mem_mb=needs.BASE_MB,
        runtime=2,
    conda:
        ENVIRONMENT
    script:
        "../scripts/provenance.py"
