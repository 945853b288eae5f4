"""The CausalRivers benchmark."""

if CONFIG.causalrivers and CAUSALRIVERS_SETS:

    rule download_causalrivers:
        localrule: True
        output:
            directory(CAUSALRIVERS_DOWNLOAD),
        log:
            f"{OUT}/logs/download_causalrivers.log",
        params:
            url=CONFIG.causalrivers.url,
        priority: 2
        threads: 1
        resources:
            mem_mb=needs.BASE_MB,
            runtime=120,
        conda:
            ENVIRONMENT
        script:
            "../scripts/download_causalrivers.py"

    rule build_causalrivers:
        input:
            TOKEN,
            lambda w: [] if CAUSALRIVERS_SETS[w.name] else CAUSALRIVERS_DOWNLOAD,
        output:
            multiext(f"{OUT}/causalrivers/{{name}}/", *causalrivers.FILES),
        log:
            f"{OUT}/logs/build_causalrivers/{{name}}.log",
        params:
            source=lambda w: str(CAUSALRIVERS_SETS[w.name] or CAUSALRIVERS_DOWNLOAD / "product.zip"),
            code=lambda w: code("build_causalrivers"),
            data=lambda w: content(filter(None, [CAUSALRIVERS_SETS[w.name]])),
        priority: 2
        threads: 1
        resources:
            mem_mb=growing(lambda w: needs.causalrivers_mb(w.name)),
            runtime=growing(30),
        conda:
            ENVIRONMENT
        script:
            "../scripts/build_causalrivers.py"

    rule fit_causalrivers:
        input:
            READY,
            lambda w: environment_files(CAUSALRIVERS_JOBS[w.methods]),
            data=rules.build_causalrivers.output,
        output:
            f"{OUT}/causalrivers/{CAUSALRIVERS_BATCH}.json.gz",
        log:
            f"{OUT}/logs/fit_causalrivers/{CAUSALRIVERS_BATCH}.log",
        params:
            fits=lambda w: [as_params(fit) for fit in CAUSALRIVERS_JOBS[w.methods]],
            limit=CONFIG.causalrivers.limit,
            time_limit=CONFIG.time_limit,
            code=lambda w: fitting_code("fit_causalrivers", CAUSALRIVERS_JOBS[w.methods]),
        wildcard_constraints:
            kind=r"\w+",
            batch=r"\d+",
            batches=r"\d+",
        priority: 1
        threads: 1
        resources:
            mem_mb=growing(2 * needs.BASE_MB),
            runtime=growing(60),
        conda:
            ENVIRONMENT
        script:
            "../scripts/fit_causalrivers.py"

    rule causalrivers_tables:
        localrule: True
        input:
            truths=expand(f"{OUT}/causalrivers/{{name}}/truth.csv", name=CAUSALRIVERS_SETS),
            fits=causalrivers_files(),
        output:
            leaderboards=[
                table_file(f"causalrivers_{name}", "Real data") for name in CAUSALRIVERS_SETS
            ],
            scores=table_file("causalrivers_scores", "Real data"),
        log:
            f"{OUT}/logs/causalrivers_tables.log",
        params:
            kinds=CONFIG.causalrivers.samples,
            metrics=OWN_METRICS,
            code=lambda w: scoring_code("causalrivers_tables"),
        threads: 1
        resources:
            mem_mb=2 * needs.BASE_MB,
            runtime=30,
        conda:
            ENVIRONMENT
        script:
            "../scripts/causalrivers_tables.py"
