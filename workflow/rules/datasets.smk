"""A user's own files."""


rule fit_dataset:
    input:
        READY,
    output:
        f"{OUT}/fits/datasets/{{name}}.json",
    log:
        f"{OUT}/logs/fit_dataset/{{name}}.log",
    params:
        dataset=dataset_params("truth", "positions", "groups"),
        code=dataset_code("fit_dataset"),
        data=dataset_content,
    threads: lambda w: CONFIG.dataset(w.name).settings.threads
    resources:
        mem_mb=growing(dataset_mb),
        runtime=growing(60),
    conda:
        ENVIRONMENT
    script:
        "../scripts/fit_dataset.py"


# Apart from the fit, so that restyling a plot does not repeat the search.
rule report_dataset:
    input:
        result=rules.fit_dataset.output[0],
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
        f"{OUT}/logs/report_dataset/{{name}}.log",
    params:
        dataset=dataset_params("truth", "positions", "groups", "title", "conserved"),
        method=lambda w: CONFIG.datasets[w.name].settings.method,
        code=dataset_code("report_dataset", drawing=True),
    threads: lambda w: CONFIG.dataset(w.name).settings.threads
    resources:
        mem_mb=growing(dataset_mb),
        runtime=growing(60),
    conda:
        ENVIRONMENT
    script:
        "../scripts/report_dataset.py"


rule fit_dataset_grid:
    input:
        READY,
    output:
        fits=f"{OUT}/datasets/{{name}}/grid.json",
        table=table_file("grid_{name}", "Datasets"),
    log:
        f"{OUT}/logs/fit_dataset_grid/{{name}}.log",
    params:
        dataset=dataset_params("truth", "report", "alphas", "quantiles"),
        method=lambda w: CONFIG.datasets[w.name].settings.method,
        time_limit=CONFIG.time_limit,
        code=dataset_code("fit_dataset_grid"),
        data=dataset_content,
    threads: lambda w: CONFIG.dataset(w.name).settings.threads
    resources:
        mem_mb=growing(dataset_mb),
        runtime=growing(60),
    conda:
        ENVIRONMENT
    script:
        "../scripts/fit_dataset_grid.py"


rule answer_dataset:
    input:
        READY,
        result=discovered_graph,
    output:
        table=f"{OUT}/datasets/{{name}}/{{kind}}.csv",
        each=directory(f"{OUT}/datasets/{{name}}/{{kind}}"),
    log:
        f"{OUT}/logs/answer_dataset/{{name}}_{{kind}}.log",
    params:
        dataset=lambda w: dataset_params("graph", "conserved", w.kind)(w),
        code=lambda w: code("answer_dataset"),
        data=dataset_content,
    wildcard_constraints:
        kind="|".join(plan.QUESTIONS),
    threads: 1
    resources:
        mem_mb=growing(dataset_mb),
        runtime=growing(30),
    conda:
        ENVIRONMENT
    script:
        "../scripts/answer_dataset.py"
