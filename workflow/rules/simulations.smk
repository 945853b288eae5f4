"""From random models to scores."""


rule tune:
    input:
        READY,
        lambda w: environment_files([tuned_fit(w)]),
    output:
        f"{OUT}/tuned/{CELL}/{{method}}.json",
    log:
        f"{OUT}/logs/tune/{CELL}/{{method}}.log",
    params:
        fit=lambda w: as_params(tuned_fit(w)),
        model=lambda w: as_params(CONFIG.model(w.model)),
        training_models=lambda w: CONFIG.setup(w.method).training_models,
        code=lambda w: code("tune", *model_code(w), fits=[tuned_fit(w).settings]),
    priority: 1
    threads: 1
    resources:
        mem_mb=growing(
            lambda w: needs.cell_mb(GridCell.of(w), CONFIG.setup(w.method).training_models)
        ),
        runtime=growing(10),
        turn=1,
    conda:
        ENVIRONMENT
    script:
        "../scripts/tune.py"


rule fit:
    input:
        READY,
        lambda w: environment_files(plan.fits_of(CONFIG, w)),
        tuned=tuned_options,
    output:
        f"{OUT}/fits/{BATCH}.json.gz",
    log:
        f"{OUT}/logs/fit/{BATCH}.log",
    params:
        fits=lambda w: [as_params(fit) for fit in plan.fits_of(CONFIG, w)],
        model=lambda w: as_params(CONFIG.model(w.model)),
        time_limit=CONFIG.time_limit,
        code=lambda w: fitting_code("fit", plan.fits_of(CONFIG, w), *model_code(w)),
    threads: 1
    resources:
        mem_mb=growing(lambda w: needs.cell_mb(GridCell.of(w))),
        runtime=growing(batch_minutes),
        turn=1,
    conda:
        ENVIRONMENT
    script:
        "../scripts/fit.py"


# Apart from the fits, so that a new metric repeats none of them.
rule score_experiment:
    localrule: True
    input:
        batch_files,
    output:
        f"{OUT}/scores/{{experiment}}.csv",
    log:
        f"{OUT}/logs/score_experiment/{{experiment}}.log",
    params:
        searches=model_searches,
        metrics=OWN_METRICS,
        code=lambda w: scoring_code("score_experiment"),
    wildcard_constraints:
        experiment=one_of(CONFIG.experiments),
    threads: 1
    resources:
        mem_mb=needs.BASE_MB,
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        "../scripts/score_experiment.py"


rule scores:
    localrule: True
    input:
        expand(f"{OUT}/scores/{{name}}.csv", name=CONFIG.experiments),
        [f"{OUT}/scores/{plan.IMPORTED}.csv"] if CONFIG.imported else [],
    output:
        scores=f"{OUT}/scores.csv",
        means=table_file("mean_scores", "Simulations"),
        times=table_file("time_by_method", "Simulations"),
        differences=table_file("paired_differences", "Simulations"),
        summaries=[table_file(f"summary_{name}", "Simulations") for name in COMPARED],
        sweeps=[table_file(f"sweep_{name}", "Simulations") for name in SWEPT],
    log:
        f"{OUT}/logs/scores.log",
    params:
        references={name: CONFIG.reference_of(CONFIG.experiments[name]) for name in COMPARED},
        metrics=COMPARED,
        sweeps=SWEPT,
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
