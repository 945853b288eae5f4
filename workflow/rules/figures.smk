"""Figures. Each rule names a function, which gets the paths in `data` and then the `options`."""


rule example_figure:
    localrule: True
    input:
        TOKEN,
        data=[],
    output:
        **figure_files("{name}", "examples", "Examples"),
    log:
        f"{OUT}/logs/figures/{{name}}.log",
    params:
        function="examples:example",
        code=lambda w: drawing_code("examples"),
        appearance=APPEARANCE,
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
        data=[f"{OUT}/scores/{{name}}.csv"],
    output:
        **figure_files("{name}", "experiments", "Simulations"),
    params:
        function=lambda w: (
            "accuracy:sensitivity"
            if CONFIG.experiments[w.name].alphas
            else "accuracy:accuracy"
        ),
        options=experiment_options,
        code=lambda w: drawing_code("accuracy"),
        appearance=APPEARANCE,
    wildcard_constraints:
        name=one_of(CONFIG.experiments),


use rule example_figure as curves_figure with:
    localrule: True
    input:
        data=[f"{OUT}/tables/sweep_{{name}}.csv"],
    output:
        **figure_files("{name}_{curve}", "curves", "Sweeps"),
    log:
        f"{OUT}/logs/figures/{{name}}_{{curve}}.log",
    params:
        function="curves:curves",
        options=lambda w: {"title": title_of(w.name), "curve": w.curve},
        code=lambda w: drawing_code("curves"),
        appearance=APPEARANCE,
    wildcard_constraints:
        name=one_of(plan.sweeps(CONFIG)),
        curve=one_of(plan.CURVES),


use rule example_figure as comparison_figure with:
    localrule: True
    input:
        data=[f"{OUT}/tables/mean_scores.csv"],
    output:
        **figure_files("{name}", "comparison", "Simulations"),
    params:
        function="comparison:method_comparison",
        code=lambda w: drawing_code("comparison"),
        appearance=APPEARANCE,
        options={"experiments": COMPARED},
    wildcard_constraints:
        name="method_comparison",


use rule example_figure as imported_figure with:
    localrule: True
    input:
        data=[f"{OUT}/scores/{plan.IMPORTED}.csv"],
    output:
        **figure_files("{name}", "imported", "Simulations"),
    params:
        function="comparison:imported",
        code=lambda w: drawing_code("comparison"),
        appearance=APPEARANCE,
        options={},
    wildcard_constraints:
        name=plan.IMPORTED,


use rule example_figure as real_scores_figure with:
    localrule: True
    input:
        data=[f"{OUT}/tables/real_scores.csv"],
    output:
        **figure_files("{name}", "real_scores", "Real data"),
    params:
        function="real_data:scores",
        code=lambda w: drawing_code("real_data"),
        appearance=APPEARANCE,
        options={"groups": catalogue.scored_groups(CONFIG), "metric": CONFIG.metric},
    wildcard_constraints:
        name="real_scores",


use rule example_figure as study_figure with:
    localrule: True
    input:
        data=[f"{OUT}/tables/study_{{name}}.csv"],
    output:
        **figure_files("{name}", "studies", "Studies"),
    params:
        function="studies:study",
        code=lambda w: drawing_code("studies", f"tailcausal.experiments.studies.{w.name}"),
        appearance=APPEARANCE,
        options=lambda w: {"name": w.name},
        caption=lambda w: (STUDIES | REAL_STUDIES)[w.name],
        simulated=lambda w: w.name in STUDIES,
    wildcard_constraints:
        name=one_of(CONFIG.studies),


use rule example_figure as market_figure with:
    localrule: True
    input:
        data=lambda w: market_tables(plan.market_figures(CONFIG)[w.name]),
    output:
        **figure_files("{name}", "futures", "Futures"),
    params:
        function="futures:market",
        code=lambda w: drawing_code("futures"),
        appearance=APPEARANCE,
        options={},
    wildcard_constraints:
        name=one_of(plan.market_figures(CONFIG)),


use rule example_figure as dataset_figure with:
    localrule: True
    input:
        data=[f"{OUT}/datasets/{{name}}/grid.json"],
    output:
        **figure_files("grid_{name}", "dataset_grid", "Datasets"),
    log:
        f"{OUT}/logs/figures/grid_{{name}}.log",
    params:
        function="graph_panels:dataset_grid",
        code=lambda w: drawing_code("graph_panels"),
        appearance=APPEARANCE,
        options=lambda w: {"name": w.name, "dataset": as_params(CONFIG.dataset(w.name))},
        data=dataset_content,
    wildcard_constraints:
        name=one_of(CONFIG.datasets),


if CONFIG.danube:

    use rule example_figure as danube_figure with:
        localrule: True
        input:
            data=lambda w: [danube_input(w), f"{OUT}/danube/fits.json"],
        output:
            **figure_files("{name}", "danube", "Danube"),
        params:
            function=lambda w: w.name.replace("_", ":"),
            code=lambda w: drawing_code("danube"),
            appearance=APPEARANCE,
            options=lambda w: (
                {"shown": CONFIG.danube.shown} if w.name == "danube_methods" else {}
            ),
        wildcard_constraints:
            name="danube_graphs|danube_methods",

    use rule example_figure as danube_grid_figure with:
        localrule: True
        input:
            data=danube_grid,
        output:
            **figure_files("danube_sensitivity_lag{lag}", "danube_grid", "Danube"),
        log:
            f"{OUT}/logs/figures/danube_sensitivity_lag{{lag}}.log",
        params:
            function="danube:sensitivity",
            code=lambda w: drawing_code("danube"),
            appearance=APPEARANCE,
            options={},


# One rule for each group, so that a study that fails holds up no table of the simulations.
for table_group, table_names in plan.table_groups(CONFIG).items():

    rule:
        name:
            f"latex_{table_group}"
        localrule: True
        input:
            expand(f"{OUT}/tables/{{name}}.csv", name=table_names),
        output:
            expand(f"{OUT}/tables/{{name}}.tex", name=table_names),
        log:
            f"{OUT}/logs/latex_{table_group}.log",
        params:
            appearance=APPEARANCE,
            code=lambda w: code("latex_tables", drawing=True),
        threads: 1
        resources:
            mem_mb=needs.BASE_MB,
            runtime=5,
        conda:
            ENVIRONMENT
        script:
            "../scripts/latex_tables.py"
