"""From a config to jobs: what each one fits, and which files it depends on."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, Self

import tailcausal
from tailcausal.errors import InputError, listing
from tailcausal.experiments.config import Config, grid
from tailcausal.models import family
from tailcausal.strict import StrictModel

TOGETHER = "together"
"""Stands for the methods that share a job, where another job has its one method's name."""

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

_PACKAGE = Path(tailcausal.__file__).parent


@dataclass(frozen=True)
class Cell:
    """A family of models, with the size of its graphs and samples."""

    model: str
    p: int
    phi: float
    n: int

    @classmethod
    def of(cls, wildcards: Any) -> Self:
        """The cell that a job's wildcards name."""
        return cls(wildcards.model, int(wildcards.p), float(wildcards.phi), int(wildcards.n))


def seeds_of(wildcards: Any) -> range:
    """The seeds of the batch that a job's wildcards name."""
    return range(int(wildcards.first), int(wildcards.last) + 1)


def batches(config: Config) -> Iterator[dict[str, object]]:
    """The wildcards of every fitting job.

    A batch's name holds its first and last seed, so a full batch keeps its file when the number
    of seeds changes, and no file can hold more seeds than its name says.
    """
    for name, experiment in config.experiments.items():
        seeds, batch = experiment.seeds or config.seeds, experiment.batch or config.batch
        groups = dict.fromkeys(_group(config, method) for method in experiment.methods)
        for model, n, (p, phi), group, first in product(
            experiment.models,
            experiment.sizes or config.sizes,
            experiment.cells or config.cells,
            groups,
            range(0, seeds, batch),
        ):
            cell = {"model": model, "p": p, "phi": phi, "n": n}
            last = min(first + batch, seeds) - 1
            yield {"experiment": name, **cell, "methods": group, "first": first, "last": last}


def methods_of(config: Config, wildcards: Any) -> list[str]:
    """The methods that one job fits."""
    listed = config.experiments[wildcards.experiment].methods
    return sorted(method for method in listed if _group(config, method) == wildcards.methods)


def fits_of(config: Config, wildcards: Any) -> list[dict[str, Any]]:
    """The settings of each fit that one job makes to each of its samples."""
    experiment = config.experiments[wildcards.experiment]
    return [
        plain(settings)
        for method in methods_of(config, wildcards)
        for settings in grid(
            config.settings(method, wildcards.model), experiment.alphas, experiment.quantiles
        )
    ]


def fitted_methods(config: Config) -> list[str]:
    """Every method that the run uses."""
    methods = [method for e in config.experiments.values() for method in e.methods]
    methods += [dataset.settings.method for dataset in config.datasets.values()]
    methods += [market.method for market in config.markets.values()]
    methods += config.imported.methods if config.imported else []
    methods += ["adaptive", "paper"] if config.studies else []
    return sorted({*methods, *danube_methods(config)})


def danube_methods(config: Config) -> list[str]:
    """The methods that run on the Danube."""
    return [fit.method for fit in config.danube.all_fits] if config.danube else []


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
    names += _dataset_grids(config)
    taken = [*names, *danube_figures(config)]
    if clashes := {name for name in taken if taken.count(name) > 1}:
        raise InputError(f"Two figures are named {listing(clashes)}. Rename the experiment.")
    return names


def has_scores(config: Config) -> bool:
    """Whether the run writes `scores.csv`."""
    return bool(config.experiments or config.imported)


def tables(config: Config) -> list[str]:
    """The tables that rules write, but for the Danube's."""
    names = [f"study_{name}" for name in config.studies]
    names += [*(f"dataset_{name}" for name in config.datasets), *_dataset_grids(config)]
    names += ["mean_scores", "time_by_method"] if has_scores(config) else []
    names += ["futures_categories", "futures_summary"] if config.markets else []
    return names


def all_tables(config: Config) -> list[str]:
    """Every table of a complete run."""
    return [*tables(config), *(["danube_scores"] if config.danube else []), "time_by_rule"]


def local_danube(config: Config) -> Path | None:
    """danube.rda, if the data folder has it."""
    places = [config.data_folder / "danube" / "danube.rda", config.data_folder / "danube.rda"]
    return next((path for path in places if path.is_file()), None)


def left_out(config: Config, reason: str) -> str:
    """Say which figures are missing for want of the Danube's data, and how to supply it."""
    assert config.danube
    return (
        f"Left out: {', '.join(danube_figures(config))}. They need danube.rda, and {reason}. "
        f"Save {config.danube.url} as {config.data_folder / 'danube' / 'danube.rda'}, or point "
        "data_folder at a folder that holds it, and run again."
    )


def code(*modules: str) -> list[Path]:
    """The source files of some modules or subpackages, so that an edit reruns their jobs."""
    paths = [_PACKAGE.joinpath(*module.split(".")) for module in modules]
    return [
        file
        for path in paths
        for file in (sorted(path.rglob("*.py")) if path.is_dir() else [path.with_suffix(".py")])
    ]


def method_code(methods: list[str]) -> list[Path]:
    """The source files of some methods."""
    return code(*(f"methods.{method}" for method in sorted(set(methods))))


def model_code(model: str) -> list[Path]:
    """The source file of a family of models."""
    return code(f"models.{family(model).draw.partition(':')[0]}")


def files_in(paths: list[Path]) -> list[Path]:
    """The paths with each folder replaced by its files, whose edits a folder's date misses."""
    return [
        file
        for path in paths
        for file in (sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path])
    ]


def plain(settings: StrictModel, *omitted: str) -> dict[str, Any]:
    """Settings, without some keys, in a form whose changes Snakemake can track."""
    return settings.model_dump(mode="json", exclude=set(omitted), exclude_defaults=True)


def _dataset_grids(config: Config) -> list[str]:
    return [f"grid_{name}" for name, dataset in config.datasets.items() if dataset.grid]


def _group(config: Config, method: str) -> str:
    return TOGETHER if method in config.together else method
