"""A user's own files."""


rule fit_dataset:
    input:
        warm=ancient(WARM),
        code=dataset_code,
        data=dataset_files,
    output:
        multiext(f"{OUT}/datasets/{{name}}/graph", ".svg", ".graphml", ".dot"),
        f"{OUT}/datasets/{{name}}/edges.csv",
        f"{OUT}/datasets/{{name}}/result.json",
        figure=report(
            f"{OUT}/datasets/{{name}}/graph.png",
            caption="../report/dataset.rst",
            category="Datasets",
            labels={"name": "graph_{name}"},
        ),
        page=f"{OUT}/datasets/{{name}}/report.html",
        table=table_file("dataset_{name}", "Datasets"),
    log:
        f"{OUT}/logs/fit_dataset/{{name}}.log",
    params:
        dataset=lambda w: plain(CONFIG.datasets[w.name], "alphas", "quantiles"),
    threads: lambda w: CONFIG.datasets[w.name].settings.threads
    resources:
        mem_mb=growing(dataset_mb),
        runtime=growing(60),
    conda:
        ENVIRONMENT
    script:
        "../scripts/fit_dataset.py"


rule fit_dataset_grid:
    input:
        warm=ancient(WARM),
        code=dataset_code,
        data=dataset_files,
    output:
        fits=f"{OUT}/datasets/{{name}}/grid.json",
        table=table_file("grid_{name}", "Datasets"),
    log:
        f"{OUT}/logs/fit_dataset_grid/{{name}}.log",
    params:
        dataset=lambda w: plain(CONFIG.datasets[w.name]),
        time_limit=CONFIG.time_limit,
    threads: lambda w: CONFIG.datasets[w.name].settings.threads
    resources:
        mem_mb=growing(dataset_mb),
        runtime=growing(60),
    conda:
        ENVIRONMENT
    script:
        "../scripts/fit_dataset_grid.py"
