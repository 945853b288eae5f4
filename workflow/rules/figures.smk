"""Figures. Each rule names a function, which gets the paths in `data` and then the `options`."""


rule example_figure:
    localrule: True
    input:
        data=[],
        code=drawing_code(),
    output:
        **figure_files("{name}", "examples", "Examples"),
    log:
        f"{OUT}/logs/figures/{{name}}.log",
    params:
        function="examples:example",
        options=lambda w: {"name": w.name},
    wildcard_constraints:
        name=one_of(plan.EXAMPLES if CONFIG.examples else []),
    threads: 1
    resources:
        mem_mb=needs.BASE_MB,
        runtime=5,
    conda:
        ENVIRONMENT
    script:
        "../scripts/draw.py"


use rule example_figure as experiment_figure with:
    localrule: True
    input:
        data=lambda w: batch_files(w.name),
        code=drawing_code(),
    output:
        **figure_files("{name}", "experiments", "Simulations"),
    params:
        function=lambda w: (
            "accuracy:sensitivity"
            if CONFIG.experiments[w.name].alphas
            else "accuracy:accuracy"
        ),
        options=experiment_options,
    wildcard_constraints:
        name=one_of(CONFIG.experiments),


use rule example_figure as comparison_figure with:
    localrule: True
    input:
        data=[f"{OUT}/tables/mean_scores.csv"],
        code=drawing_code(),
    output:
        **figure_files("{name}", "comparison", "Simulations"),
    params:
        function="comparison:method_comparison",
        options={"experiments": plan.compared(CONFIG)},
    wildcard_constraints:
        name="method_comparison",


use rule example_figure as imported_figure with:
    localrule: True
    input:
        data=[f"{OUT}/fits/{plan.IMPORTED}.csv"],
        code=drawing_code(),
    output:
        **figure_files("{name}", "imported", "Simulations"),
    params:
        function="comparison:imported",
        options={},
    wildcard_constraints:
        name=plan.IMPORTED,


use rule example_figure as study_figure with:
    localrule: True
    input:
        data=[f"{OUT}/tables/study_{{name}}.csv"],
        code=lambda w: drawing_code(f"studies.{w.name}"),
    output:
        **figure_files("{name}", "studies", "Studies"),
    params:
        function="others:study",
        options=lambda w: {"name": w.name},
        caption=lambda w: STUDIES[w.name],
    wildcard_constraints:
        name=one_of(CONFIG.studies),


use rule example_figure as market_figure with:
    localrule: True
    input:
        data=lambda w: market_tables(plan.market_figures(CONFIG)[w.name]),
        code=drawing_code("futures.figure"),
    output:
        **figure_files("{name}", "futures", "Futures"),
    params:
        function="others:market",
        options={},
    wildcard_constraints:
        name=one_of(plan.market_figures(CONFIG)),


use rule example_figure as dataset_figure with:
    localrule: True
    input:
        data=[f"{OUT}/datasets/{{name}}/grid.json"],
        code=drawing_code(),
    output:
        **figure_files("grid_{name}", "dataset_grid", "Datasets"),
    log:
        f"{OUT}/logs/figures/grid_{{name}}.log",
    params:
        function="others:dataset_grid",
        options=lambda w: {"name": w.name, "dataset": plain(CONFIG.datasets[w.name])},
    wildcard_constraints:
        name=one_of(CONFIG.datasets),


if CONFIG.danube:

    use rule example_figure as danube_figure with:
        localrule: True
        input:
            data=lambda w: [danube_input(w), f"{OUT}/danube/fits.json"],
            code=drawing_code(),
        output:
            **figure_files("{name}", "danube", "Danube"),
        params:
            function=lambda w: w.name.replace("_", ":"),
            options=lambda w: (
                {"shown": CONFIG.danube.shown} if w.name == "danube_methods" else {}
            ),
        wildcard_constraints:
            name="danube_graphs|danube_methods",

    use rule example_figure as danube_grid_figure with:
        localrule: True
        input:
            data=danube_grid,
            code=drawing_code(),
        output:
            **figure_files("danube_sensitivity_lag{lag}", "danube_grid", "Danube"),
        log:
            f"{OUT}/logs/figures/danube_sensitivity_lag{{lag}}.log",
        params:
            function="danube:sensitivity",
            options={},
