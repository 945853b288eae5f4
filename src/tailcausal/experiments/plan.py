"""From a config to jobs: what each one fits, and which figures and tables the run makes."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from tailcausal.errors import InputError, listing
from tailcausal.experiments import catalogue
from tailcausal.experiments.config import TOGETHER, Config, under
from tailcausal.experiments.entries import Case, Variant
from tailcausal.experiments.sections import check_known, grid, sweep_points
from tailcausal.impact.questions import QUESTIONS
from tailcausal.methods import METHODS, can_tune, check_settings
from tailcausal.models import check_options
from tailcausal.settings import Settings

EXAMPLES = (
    "xscm_example",
    "xscm_scatter",
    "markov_example",
    "markov_scatter",
    "series_example",
    "series_trajectory",
)
DANUBE_LAGS = (0, 1, 2)
IMPORTED = "husler_reiss_imported"
REAL_TABLES = ("real_scores", "real_means", "real_grades", "real_differences")
SUITE = "suite"
"""Stands for the suite where a sweep is named after its experiment."""
CURVES = ("roc", "precision_recall")
_SWEPT = ".sweep"
"""Ends the name of a job that fits sweeps, so that a new sweep repeats no other fit."""


def check(config: Config) -> None:
    """Refuse the mistakes that only a file, a program or an import can reveal."""
    for key, path in catalogue.named_paths(config):
        if not path.exists():
            raise InputError(f"{key}: There is no {path}. Check the path.")
    for name, model in config.models.items():
        with under(f"models.{name}"):
            check_options(model.use, model.options)
    for key, settings in all_fits(config):
        with under(key):
            check_settings(settings)
            _check_step(settings.step)
    for name, dataset in config.datasets.items():
        with under(f"datasets.{name}.read"):
            _check_step(dataset.read.step)
    # An entry that no experiment lists is never tuned.
    for name in dict.fromkeys(m for each in config.experiments.values() for m in each.methods):
        entry = config.setup(name)
        settings = Settings.parse(entry.settings(name))
        if entry.training_models and not can_tune(settings):
            raise InputError(
                f"methods.{name}: {settings.method!r} cannot be tuned. Drop training_models."
            )
    _check_metrics(config)
    for name, names in config.studies.items():
        if isinstance(names, list):
            with under(f"studies.{name}"):
                check_known("data set", names, catalogue.real_data(config))


def batches(config: Config) -> Iterator[dict[str, object]]:
    """The wildcards of every fitting job.

    A batch's name holds its first and last seed, so a full batch keeps its file when the number
    of seeds changes, and no file can hold more seeds than its name says.
    """
    for name, experiment in config.experiments.items():
        seeds, batch = experiment.seeds or config.seeds, experiment.batch or config.batch
        groups = [_group(config, method) for method in experiment.methods]
        groups += [_group(config, method) + _SWEPT for method in experiment.sweep]
        for model, n, (p, phi), group, first in product(
            experiment.models,
            experiment.sizes or config.sizes,
            experiment.cells or config.cells,
            dict.fromkeys(groups),
            range(0, seeds, batch),
        ):
            cell = {"model": model, "p": p, "phi": phi, "n": n}
            last = min(first + batch, seeds) - 1
            yield {"experiment": name, **cell, "methods": group, "first": first, "last": last}


def methods_of(config: Config, wildcards: Any) -> list[str]:
    """The methods that one job of an experiment fits."""
    experiment, group = config.experiments[wildcards.experiment], wildcards.methods
    listed = experiment.sweep if group.endswith(_SWEPT) else experiment.methods
    return sorted(m for m in listed if _group(config, m) == group.removesuffix(_SWEPT))


def fits_of(config: Config, wildcards: Any) -> list[Variant]:
    """The fits that one job of an experiment makes to each of its samples."""
    experiment = config.experiments[wildcards.experiment]
    fits = [config.variant(method, wildcards.model) for method in methods_of(config, wildcards)]
    if wildcards.methods.endswith(_SWEPT):
        return [point for fit in fits for point in sweep_points(fit, experiment.sweep)]
    return [point for fit in fits for point in grid(fit, experiment.alphas, experiment.quantiles)]


def case_jobs(config: Config) -> dict[tuple[str, str, str], Case]:
    """What each job on a case fits, by the case's collection, its name, and a group of methods."""
    jobs: dict[tuple[str, str, str], Case] = {}
    for collection, cases in catalogue.collections(config).items():
        for name, case in cases.items():
            groups: dict[str, list[Variant]] = {}
            for fit in case.fits:
                # The Danube's figures need their fits in order, and these are few and quick.
                apart = collection != "danube" and fit.name in config.names("all")
                groups.setdefault(_group(config, fit.name) if apart else TOGETHER, []).append(fit)
            for group, fits in groups.items():
                jobs[collection, name, group] = case.model_copy(update={"fits": fits})
    return jobs


def causalrivers_jobs(config: Config) -> dict[str, list[Variant]]:
    """The fits that each job makes to a sample of CausalRivers, by its group of methods."""
    groups: dict[str, list[Variant]] = {}
    if section := config.causalrivers:
        with under("causalrivers"):
            for fit in catalogue.variants(config, section.methods, section.settings):
                groups.setdefault(_group(config, fit.name), []).append(fit)
    return groups


def sweeps(config: Config) -> list[str]:
    """The experiments that sweep an option, and `SUITE` if the suite does."""
    names = [name for name, experiment in config.experiments.items() if experiment.sweep]
    suite = config.suite and config.suite.sweep and catalogue.suite_cases(config)
    return [*names, SUITE] if suite else names


def environments(config: Config) -> list[str]:
    """The methods that run in a conda environment of their own."""
    return [name for name, entry in config.methods.items() if entry.conda]


def fitted_methods(config: Config) -> list[str]:
    """Every built-in method that the run uses."""
    methods = {settings.method for _, settings in all_fits(config)}
    methods |= {market.method for market in config.markets.values()}
    methods |= {"adaptive", "paper"} if config.studies else set()
    return sorted(methods & set(METHODS))


def market_figures(config: Config) -> dict[str, str]:
    """The market that each figure shows. The only one, if there is one, is `futures_graph`."""
    alone = len(config.markets) == 1
    return {"futures_graph" if alone else f"futures_graph_{name}": name for name in config.markets}


def danube_figures(config: Config) -> list[str]:
    """The figures that need the Danube's data."""
    if not config.danube:
        return []
    grids = [f"danube_sensitivity_lag{lag}" for lag in DANUBE_LAGS]
    return ["danube_graphs", *grids, *(["danube_methods"] if config.danube.shown else [])]


def compared(config: Config) -> list[str]:
    """The experiments in `method_comparison`: all but the sensitivity grids."""
    return [name for name, experiment in config.experiments.items() if not experiment.alphas]


def figures(config: Config) -> list[str]:
    """Every figure but the Danube's."""
    names = [*config.experiments, *config.studies, *market_figures(config)]
    names += EXAMPLES if config.examples else []
    names += ["method_comparison"] if compared(config) else []
    names += [IMPORTED] if config.imported else []
    names += ["real_scores"] if has_real_scores(config) else []
    names += _dataset_grids(config)
    names += [f"{name}_{curve}" for name in sweeps(config) for curve in CURVES]
    taken = [*names, *danube_figures(config)]
    if clashes := {name for name in taken if taken.count(name) > 1}:
        raise InputError(f"Two figures are named {listing(clashes)}. Rename the experiment.")
    return names


def has_scores(config: Config) -> bool:
    """Whether the run writes `scores.csv`."""
    return bool(config.experiments or config.imported)


def has_real_scores(config: Config) -> bool:
    """Whether the run writes `tables/real_scores.csv`."""
    return bool(catalogue.scored_groups(config))


def reported(config: Config) -> list[str]:
    """The data sets that get a report."""
    return [name for name, dataset in config.datasets.items() if dataset.report]


def answers(config: Config) -> list[tuple[str, str]]:
    """Each data set that asks questions, with each kind that it asks."""
    return [
        (name, kind)
        for name, dataset in config.datasets.items()
        for kind in QUESTIONS
        if getattr(dataset, kind)
    ]


def table_groups(config: Config) -> dict[str, list[str]]:
    """The summary tables, in groups that depend on different jobs."""
    simulated = ["mean_scores", "time_by_method", "paired_differences"] * has_scores(config)
    simulated += [f"summary_{name}" for name in compared(config)]
    simulated += [f"sweep_{name}" for name in sweeps(config) if name in config.experiments]
    real = [*REAL_TABLES] * has_real_scores(config)
    real += [f"sweep_{name}" for name in sweeps(config) if name not in config.experiments]
    real += ["real_halves"] * any(dataset.halves for dataset in config.datasets.values())
    sets = [f"causalrivers_{name}" for name in catalogue.causalrivers_sources(config)]
    others = [*(f"dataset_{name}" for name in reported(config)), *_dataset_grids(config)]
    others += ["futures_categories", "futures_summary"] * bool(config.markets)
    others += [f"study_{name}" for name in config.studies]
    groups = {
        "simulations": simulated,
        "real": real,
        "causalrivers": [*sets, "causalrivers_scores"] if sets else [],
        "others": others,
        "danube": ["danube_scores"] * bool(config.danube),
    }
    return {group: names for group, names in groups.items() if names}


def tables(config: Config) -> list[str]:
    """The tables that rules write, but for the Danube's."""
    groups = table_groups(config).items()
    return [name for group, names in groups if group != "danube" for name in names]


def all_tables(config: Config) -> list[str]:
    """Every table of a complete run."""
    return [*tables(config), *(["danube_scores"] if config.danube else []), "time_by_rule"]


def outputs(config: Config) -> list[str]:
    """The scores, PNG figures and tables of a complete run, from the results' folder."""
    files = ["scores.csv"] if has_scores(config) else []
    files += [f"figures/{name}.png" for name in [*figures(config), *danube_figures(config)]]
    files += [f"tables/{name}.tex" for names in table_groups(config).values() for name in names]
    return files + [f"tables/{name}.csv" for name in all_tables(config)]


def left_over(config: Config) -> list[str]:
    """The figures, tables and reports in the results' folder that this config does not make."""
    made = [*outputs(config), *(["real_edges.csv"] if has_real_scores(config) else [])]
    made += [f"datasets/{name}/report.html" for name in reported(config)]
    made += [f"datasets/{name}/{kind}.csv" for name, kind in answers(config)]
    made += [f"futures/{name}/summary.csv" for name in config.markets]
    patterns = ["scores.csv", "real_edges.csv", "figures/*.png", "tables/*.csv", "tables/*.tex"]
    patterns += ["datasets/*/report.html", *(f"datasets/*/{kind}.csv" for kind in QUESTIONS)]
    patterns += ["futures/*/summary.csv"]
    folder = config.results
    found = {path.relative_to(folder).as_posix() for p in patterns for path in folder.glob(p)}
    return sorted(found.difference(made))


def all_fits(config: Config) -> Iterator[tuple[str, Settings]]:
    """The settings of every fit outside the studies, each after the words that locate it."""
    yield from config.fits()
    for name, experiment in config.experiments.items():
        key = f"experiments.{name}.sweep"
        for model, method in product(experiment.models, experiment.sweep):
            with under(f"{key}.{method}"):
                points = sweep_points(config.variant(method, model), experiment.sweep)
            yield from ((f"{key}.{method}", point.settings) for point in points)
    for fits in causalrivers_jobs(config).values():
        yield from ((f"{fit.name} on CausalRivers", fit.settings) for fit in fits)
    for name in config.datasets:
        dataset = config.dataset(name)
        if dataset.settings.method not in METHODS:  # Its grid depends on what the plug-in takes.
            yield from ((f"datasets.{name}", settings) for settings in dataset.grid)
    for (_, name, _), case in case_jobs(config).items():
        yield from ((f"{fit.name} on {name}", fit.settings) for fit in case.fits)


def _check_metrics(config: Config) -> None:
    keys = {f"experiments.{name}.metric": e.metric for name, e in config.experiments.items()}
    chosen = {key: name for key, name in {"metric": config.metric, **keys}.items() if name}
    if not (chosen or config.metrics):
        return
    from tailcausal.experiments.scores import Scorer  # It loads pandas.

    known = Scorer(config.metrics).metrics
    for key, name in chosen.items():
        with under(key):
            check_known("metric", [name], known)


def _check_step(step: str | None) -> None:
    if step:
        # Imported late, since it needs pandas and most configs give no step.
        from tailcausal.sample.step_inference import counts_rows, step_offset

        if not counts_rows(step):
            step_offset(step)


def _dataset_grids(config: Config) -> list[str]:
    return [f"grid_{name}" for name in config.datasets if config.dataset(name).grid]


def _group(config: Config, method: str) -> str:
    return TOGETHER if method in config.together else method
