"""The upper Danube basin."""

if CONFIG.danube:

    # A checkpoint, since the figures that the run can make depend on whether it succeeds.
    checkpoint download_danube:
        localrule: True
        output:
            directory(downloads.danube_folder(CONFIG)),
        log:
            f"{OUT}/logs/download_danube.log",
        params:
            url=CONFIG.danube.url,
        priority: 2
        threads: 1
        resources:
            mem_mb=needs.BASE_MB,
            runtime=5,
        conda:
            ENVIRONMENT
        script:
            "../scripts/download_danube.py"

    rule danube_tables:
        localrule: True
        input:
            data=danube_input,
            fits=case_files("danube"),
        output:
            fits=f"{OUT}/danube/fits.json",
            discharge=f"{OUT}/danube/discharge.csv",
            scores=table_file("danube_scores", "Danube"),
        log:
            f"{OUT}/logs/danube_tables.log",
        params:
            code=lambda w: code("danube_tables"),
        threads: 1
        resources:
            mem_mb=needs.BASE_MB,
            runtime=5,
        conda:
            ENVIRONMENT
        script:
            "../scripts/danube_tables.py"

    # Fits share their tests only at one quantile, so each quantile can have a job.
    rule fit_danube_grid:
        input:
            READY,
            data=danube_input,
        output:
            f"{OUT}/danube/grid_lag{{lag}}_q{{quantile}}.json",
        log:
            f"{OUT}/logs/fit_danube_grid/lag{{lag}}_q{{quantile}}.log",
        params:
            alphas=CONFIG.danube.alphas,
            time_limit=CONFIG.time_limit,
            code=lambda w: code("fit_danube_grid", fits=[Settings(method="paper")]),
            data=danube_content,
        priority: 1
        threads: 1
        resources:
            mem_mb=growing(2 * needs.BASE_MB),
            runtime=growing(lambda w: 5 + 5 * int(w.lag) * (float(w.quantile) < 0.99)),
            turn=1,
        conda:
            ENVIRONMENT
        script:
            "../scripts/fit_danube_grid.py"
