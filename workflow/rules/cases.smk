"""Methods on data that exist as files: the suite, `datasets`, the Danube and imported models."""


rule fit_case:
    input:
        READY,
        case_input,
        lambda w: environment_files(case_of(w).fits),
    output:
        f"{OUT}/cases/{CASE}.json",
    log:
        f"{OUT}/logs/fit_case/{CASE}.log",
    params:
        case=lambda w: as_params(case_of(w), "files", "read", "stations", "part", "fits"),
        time_limit=CONFIG.time_limit,
        code=lambda w: fitting_code("fit_case", case_of(w).fits),
        data=lambda w: content(filter(None, [*case_of(w).files, case_of(w).stations])),
    priority: 1
    threads: 1
    resources:
        mem_mb=growing(lambda w: needs.files_mb(fingerprints.files_in(case_of(w).files))),
        runtime=growing(30),
        turn=1,
    conda:
        ENVIRONMENT
    script:
        "../scripts/fit_case.py"


rule real_scores:
    localrule: True
    input:
        made_here(truths()),
        fits=case_files("real"),
        swept=case_files("sweep"),
    output:
        scores=table_file("real_scores", "Real data"),
        means=table_file("real_means", "Real data"),
        grades=table_file("real_grades", "Real data"),
        differences=table_file("real_differences", "Real data"),
        edges=f"{OUT}/real_edges.csv",
        sweep=[table_file(f"sweep_{plan.SUITE}", "Real data")] if case_files("sweep") else [],
    log:
        f"{OUT}/logs/real_scores.log",
    params:
        datasets={name: as_params(data) for name, data in scored_data().items()},
        groups=catalogue.averaged_groups(CONFIG),
        swept_groups=catalogue.suite_groups(CONFIG),
        regions=catalogue.regions(CONFIG),
        reference=CONFIG.reference,
        metrics=OWN_METRICS,
        code=lambda w: scoring_code("real_scores"),
        data=lambda w: content(truths()),
    threads: 1
    resources:
        mem_mb=needs.BASE_MB,
        runtime=5,
    conda:
        ENVIRONMENT
    script:
        "../scripts/real_scores.py"


rule real_halves:
    localrule: True
    input:
        first=case_files("first_half"),
        second=case_files("second_half"),
    output:
        table_file("real_halves", "Real data"),
    log:
        f"{OUT}/logs/real_halves.log",
    params:
        code=lambda w: code("real_halves"),
    threads: 1
    resources:
        mem_mb=needs.BASE_MB,
        runtime=5,
    conda:
        ENVIRONMENT
    script:
        "../scripts/real_halves.py"


rule real_study:
    input:
        READY,
        lambda w: made_here(studied_inputs(w)),
    output:
        table_file("study_{name}", "Studies"),
    log:
        f"{OUT}/logs/study/{{name}}.log",
    params:
        datasets=lambda w: {name: as_params(REAL_DATA[name]) for name in CONFIG.studies[w.name]},
        facts=lambda w: {name: case.facts for name, case in catalogue.suite_cases(CONFIG).items()},
        code=lambda w: study_code("real_study", w),
        data=lambda w: content(studied_inputs(w)),
    wildcard_constraints:
        name=one_of(REAL_STUDIES),
    priority: 1
    threads: 1
    resources:
        mem_mb=growing(lambda w: needs.files_mb(fingerprints.files_in(studied_inputs(w)))),
        runtime=growing(30),
    conda:
        ENVIRONMENT
    script:
        "../scripts/real_study.py"


if CONFIG.imported:

    rule score_imported:
        localrule: True
        input:
            case_files("imported"),
        output:
            f"{OUT}/scores/{plan.IMPORTED}.csv",
        log:
            f"{OUT}/logs/score_imported.log",
        params:
            models={
                name: [str(path) for _, path in model]
                for name, model in CONFIG.imported.models.items()
            },
            metrics=OWN_METRICS,
            code=lambda w: scoring_code("score_imported"),
        threads: 1
        resources:
            mem_mb=2 * needs.BASE_MB,
            runtime=10,
        conda:
            ENVIRONMENT
        script:
            "../scripts/score_imported.py"


if CONFIG.suite:

    rule download_camels:
        localrule: True
        output:
            directory(f"{OUT}/camels/downloads/{{name}}"),
        log:
            f"{OUT}/logs/download_camels/{{name}}.log",
        params:
            url=CONFIG.suite.url,
        priority: 2
        threads: 1
        resources:
            mem_mb=needs.BASE_MB,
            runtime=30,
        conda:
            ENVIRONMENT
        script:
            "../scripts/download_camels.py"

    rule build_camels:
        localrule: True
        input:
            TOKEN,
            lambda w: made_here([camels_source(w)]),
        output:
            multiext(f"{OUT}/camels/{{name}}/", "data.csv", "truth.csv", "stations.csv"),
        log:
            f"{OUT}/logs/build_camels/{{name}}.log",
        params:
            source=lambda w: str(camels_source(w)),
            code=lambda w: code("build_camels"),
            data=camels_content,
        wildcard_constraints:
            name=one_of(camels.NETWORKS),
        priority: 2
        threads: 1
        resources:
            mem_mb=needs.BASE_MB,
            runtime=5,
        conda:
            ENVIRONMENT
        script:
            "../scripts/build_camels.py"
