"""From random models to scores."""


rule tune:
    input:
        READY,
    output:
        f"{OUT}/tuned/{CELL}/{{method}}.json",
    log:
        f"{OUT}/logs/tune/{CELL}/{{method}}.log",
    params:
        settings=lambda w: as_params(tuned_settings(w)),
        model=lambda w: as_params(CONFIG.model(w.model)),
        training_models=lambda w: CONFIG.setup(w.method).training_models,
        code=lambda w: code("tune", *model_code(w), fits=[tuned_settings(w)]),
    priority: 1
    threads: 1
    resources:
        mem_mb=growing(
            lambda w: needs.cell_mb(GridCell.of(w), CONFIG.setup(w.method).training_models)
        ),
        runtime=growing(10),
    conda:
        ENVIRONMENT
    script:
        "../scripts/tune.py"


rule fit:
    input:
        READY,
        tuned=tuned_options,
    output:
        f"{OUT}/fits/{BATCH}.csv",
    log:
        f"{OUT}/logs/fit/{BATCH}.log",
    params:
        fits=lambda w: [as_params(fit) for fit in plan.fits_of(CONFIG, w)],
        model=lambda w: as_params(CONFIG.model(w.model)),
        time_limit=CONFIG.time_limit,
        code=batch_code,
    threads: 1
    resources:
        mem_mb=growing(lambda w: needs.cell_mb(GridCell.of(w))),
        runtime=growing(batch_minutes),
    conda:
        ENVIRONMENT
    script:
        "../scripts/fit.py"


rule scores:
    localrule: True
    input:
        batch_files(*CONFIG.experiments),
        [f"{OUT}/fits/{plan.IMPORTED}.csv"] if CONFIG.imported else [],
    output:
        scores=f"{OUT}/scores.csv",
        means=table_file("mean_scores", "Simulations"),
        times=table_file("time_by_method", "Simulations"),
    log:
        f"{OUT}/logs/scores.log",
    params:
        code=lambda w: code("scores"),
    threads: 1
    resources:
        mem_mb=needs.BASE_MB,
        runtime=5,
    conda:
        ENVIRONMENT
    script:
        "../scripts/scores.py"


rule study:
    input:
        READY,
    output:
        table_file("study_{name}", "Studies"),
    log:
        f"{OUT}/logs/study/{{name}}.log",
    params:
        replicates=lambda w: CONFIG.studies[w.name],
        code=lambda w: study_code("study", w),
    wildcard_constraints:
        name=one_of(STUDIES),
    priority: 1
    threads: 1
    resources:
        mem_mb=growing(2 * needs.BASE_MB),
        runtime=growing(30),
    conda:
        ENVIRONMENT
    script:
        "../scripts/study.py"
