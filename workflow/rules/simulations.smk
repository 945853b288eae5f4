"""From random models to scores."""


rule tune:
    input:
        warm=ancient(WARM),
        code=lambda w: plan.method_code([w.method]) + plan.model_code(w.model),
    output:
        f"{OUT}/tuned/{CELL}/{{method}}.json",
    log:
        f"{OUT}/logs/tune/{CELL}/{{method}}.log",
    params:
        settings=lambda w: plain(CONFIG.settings(w.method, w.model)),
        training_models=lambda w: CONFIG.setup(w.method).training_models,
    priority: 1
    threads: 1
    resources:
        mem_mb=growing(
            lambda w: needs.cell_mb(Cell.of(w), CONFIG.setup(w.method).training_models)
        ),
        runtime=growing(10),
    conda:
        ENVIRONMENT
    script:
        "../scripts/tune.py"


rule fit:
    input:
        warm=ancient(WARM),
        code=batch_code,
        tuned=tuned_options,
    output:
        f"{OUT}/fits/{BATCH}.csv",
    log:
        f"{OUT}/logs/fit/{BATCH}.log",
    params:
        fits=lambda w: plan.fits_of(CONFIG, w),
        time_limit=CONFIG.time_limit,
    threads: 1
    resources:
        mem_mb=growing(lambda w: needs.cell_mb(Cell.of(w))),
        runtime=growing(batch_minutes),
    conda:
        ENVIRONMENT
    script:
        "../scripts/fit.py"


if CONFIG.imported:

    IMPORTED_FILES = [
        path for model in CONFIG.imported.models.values() for _, path in model
    ]

    rule fit_imported:
        input:
            warm=ancient(WARM),
            code=plan.method_code(CONFIG.imported.methods),
            data=IMPORTED_FILES,
        output:
            f"{OUT}/fits/{plan.IMPORTED}.csv",
        log:
            f"{OUT}/logs/fit_imported.log",
        params:
            imported=plain(CONFIG.imported),
            fits=[
                plain(CONFIG.settings(method, "husler_reiss"))
                for method in CONFIG.imported.methods
            ],
            time_limit=CONFIG.time_limit,
        threads: 1
        resources:
            mem_mb=growing(needs.files_mb(IMPORTED_FILES)),
            runtime=growing(10 + len(CONFIG.imported.models)),
        conda:
            ENVIRONMENT
        script:
            "../scripts/fit_imported.py"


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
        warm=ancient(WARM),
        code=lambda w: plan.method_code(["adaptive", "paper"]),
    output:
        table_file("study_{name}", "Studies"),
    log:
        f"{OUT}/logs/study/{{name}}.log",
    params:
        replicates=lambda w: CONFIG.studies[w.name],
    priority: 1
    threads: 1
    resources:
        mem_mb=growing(2 * needs.BASE_MB),
        runtime=growing(30),
    conda:
        ENVIRONMENT
    script:
        "../scripts/study.py"
