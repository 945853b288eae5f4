"""The pipeline's configuration. `python -m tailcausal.experiments.config` prints its schema."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise, product
from pathlib import Path
from typing import Any, Self

from pydantic import Field, PositiveInt, field_validator, model_validator

from tailcausal.errors import InputError, listing
from tailcausal.experiments.entries import (
    MethodSetup,
    MetricSetup,
    ModelSetup,
    Variant,
    given,
    merged,
)
from tailcausal.experiments.futures.config import Market
from tailcausal.experiments.sections import (
    CausalRivers,
    DanubeConfig,
    Dataset,
    Distinct,
    Experiment,
    GraphSize,
    Imported,
    Journal,
    Methods,
    Name,
    Suite,
    check_known,
    grid,
)
from tailcausal.experiments.studies import REAL_STUDIES, STUDIES
from tailcausal.methods import COMMAND, METHODS, check_accepted, check_settings
from tailcausal.models import MODELS, check_options
from tailcausal.settings import Settings
from tailcausal.support.plugins import is_function_name
from tailcausal.support.schemas import StrictModel, UserPath

TOGETHER = "together"
"""Stands for the methods that share a job, where another job has its one method's name."""
_LATER_METHODS = {"var", "correlation_tree"}
"""Older configs may give these names to methods of their own, which then take their place."""


class Config(StrictModel):
    """One run of the pipeline. Paths are relative to the working directory."""

    results: UserPath = Field(description="The folder to write to. Give each config its own.")
    data_folder: UserPath = Field(Path("data"), description="Holds public data sets.")
    download: bool = Field(True, description="Download what that folder lacks.")
    cells: Distinct[GraphSize] = Field([], description="Pairs (p, φ): variables, edge probability.")
    sizes: Distinct[PositiveInt] = Field([], description="Sample sizes n.")
    seeds: PositiveInt = Field(50, description="Random models in each cell.")
    batch: PositiveInt = Field(50, description="Seeds in one job. No result depends on it.")
    time_limit: float = Field(600, gt=0, description="Seconds before one fit times out.")
    methods: dict[Name, MethodSetup] = Field({}, description="Settings, variants and plug-ins.")
    models: dict[Name, ModelSetup] = Field({}, description="Further families of random models.")
    together: Distinct[str] = Field(
        [], description="Methods that share their jobs. Any other gets jobs of its own."
    )
    experiments: dict[Name, Experiment] = Field({}, description="Simulations, by figure name.")
    metrics: dict[Name, MetricSetup] = Field({}, description="Your own scores.")
    metric: str | None = Field(None, description="The score in figures. Default: NED or UNED.")
    reference: str | None = Field(
        None, description="Paired differences are from this method. Default: the first listed."
    )
    journal: Journal | None = Field(None, description="Draw figures for print. `true` will do.")
    examples: bool = Field(
        False, description="Draw the paper's examples, and a simulated market if none is given."
    )
    studies: dict[str, PositiveInt | Distinct[str]] = Field(
        {}, description="The replicates of each study, or the data sets of one on real data."
    )
    imported: Imported | None = Field(None, description="Hüsler–Reiss models from R.")
    danube: DanubeConfig | None = Field(None, description="The Danube application.")
    futures: dict[Name, Market] = Field({}, description="Futures markets, by name.")
    suite: Suite | None = Field(None, description="Real systems whose graphs are known.")
    causalrivers: CausalRivers | None = Field(None, description="The CausalRivers benchmark.")
    datasets: dict[Name, Dataset] = Field({}, description="Your own data, by name.")

    def setup(self, method: str) -> MethodSetup:
        """A method's entry under `methods`, which a built-in one need not have."""
        return self.methods.get(method, MethodSetup())

    def model(self, name: str) -> ModelSetup:
        """A family's entry under `models`, which a built-in one need not have."""
        return self.models.get(name, ModelSetup(use=name))

    def names(self, methods: Methods) -> list[str]:
        """A list of methods, with `all` spelt out."""
        return list({**METHODS, **self.methods}) if methods == "all" else methods

    def variant(self, method: str, model: str) -> Variant:
        """How a method searches the data of a family of models."""
        return self.setup(method).variant(method, self.model(model).searched)

    def resolved(self, settings: Settings) -> Variant:
        """Arguments of `discover` as a fit. Their method may be one that `methods` defines."""
        name, entry = settings.method, self.setup(settings.method)
        own = entry.settings(name) if entry.is_new else {"method": name}
        values = merged(own, given(settings)) | {"method": own["method"]}
        return Variant(name=name, settings=Settings.parse(values), keep_names=entry.keep_names)

    def dataset(self, name: str) -> Dataset:
        """An entry of `datasets`, with its method resolved."""
        entry = self.datasets[name]
        return entry.model_copy(update={"settings": self.resolved(entry.settings).settings})

    def reference_of(self, experiment: Experiment) -> str:
        """The method from which an experiment's paired differences are taken."""
        usual = self.reference if self.reference in experiment.methods else None
        return experiment.reference or usual or experiment.methods[0]

    @property
    def markets(self) -> dict[str, Market]:
        """The markets to analyse."""
        return self.futures or ({"simulated": Market()} if self.examples else {})

    def fits(self) -> Iterator[tuple[str, Settings]]:
        """The settings that the config spells out, each after the key that holds it."""
        for name, entry in self.methods.items():
            yield f"methods.{name}", Settings.parse(entry.settings(name))
        for name, experiment in self.experiments.items():
            for model, method in product(experiment.models, experiment.methods):
                variant = self.variant(method, model)
                for point in grid(variant, experiment.alphas, experiment.quantiles):
                    yield f"experiments.{name}", point.settings
        for method in self.imported.methods if self.imported else []:
            yield "imported", self.variant(method, "husler_reiss").settings
        for fit in self.danube.fits if self.danube else []:
            yield "danube", self.resolved(fit).settings
        for name, market in self.futures.items():
            levels = {"alpha": market.alpha, "quantile": market.quantile}
            yield f"futures.{name}", Settings(method=market.method, **levels)
        for name in self.datasets:
            dataset = self.dataset(name)
            yield f"datasets.{name}", dataset.settings
            if dataset.settings.method in METHODS:
                yield from ((f"datasets.{name}", settings) for settings in dataset.grid)

    @field_validator("journal", mode="before", json_schema_input_type=Journal | bool | None)
    @classmethod
    def _switch(cls, value: Any) -> Any:
        return ({} if value else None) if isinstance(value, bool) else value

    @model_validator(mode="after")
    def _check(self) -> Self:
        if ("results", "published") in pairwise(self.results.resolve().parts):
            raise ValueError("results/published is written by `make publish`. Choose another.")
        self._check_entries()
        self._check_lists()
        self._check_studies()
        for name, experiment in self.experiments.items():
            with under(f"experiments.{name}"):
                self._check_experiment(experiment)
        # Whether a plug-in is there depends on the machine, so `plan.check` sees to those.
        for key, settings in self.fits():
            with under(key):
                if settings.method in METHODS and settings.options:
                    check_settings(settings)
                elif settings.method != COMMAND and not is_function_name(settings.method):
                    check_accepted(settings)
        return self

    def _check_entries(self) -> None:
        for name, entry in self.methods.items():
            if entry.is_new and name in {*METHODS, TOGETHER} - _LATER_METHODS:
                raise ValueError(f"methods.{name}: That name is taken. Choose another.")
            if not entry.is_new and name not in METHODS:
                raise ValueError(
                    f"Unknown method {name!r}. Define it with use or command, or choose from "
                    f"{listing(METHODS, len(METHODS))}."
                )
        marks = [entry.colour.lower() for entry in self.methods.values() if entry.colour]
        marks += [self.setup(name).label or name for name in self.names("all")]
        if shared := {mark for mark in marks if marks.count(mark) > 1}:
            raise ValueError(f"methods: Two methods share {listing(shared)}. Change one.")
        for name, model in self.models.items():
            with under(f"models.{name}"):
                if name in MODELS and model.use != name:
                    raise InputError("That name is taken. Choose another.")
                if not is_function_name(model.use):
                    check_options(model.use, model.options)

    def _check_lists(self) -> None:
        lists = {"together": self.together}
        lists |= {f"experiments.{name}": e.methods for name, e in self.experiments.items()}
        lists["imported"] = self.imported.methods if self.imported else []
        lists["suite"] = self.names(self.suite.methods) if self.suite else []
        lists["reference"] = [self.reference] if self.reference else []
        if self.causalrivers:
            lists["causalrivers"] = self.names(self.causalrivers.methods)
        for name, dataset in self.datasets.items():
            lists[f"datasets.{name}"] = [*self.names(dataset.methods or []), *dataset.halves]
        for key, methods in lists.items():
            with under(key):
                check_known("method", methods, self.names("all"))
        if self.suite:
            with under("suite"):
                check_known("method", [*self.suite.told_lags, *self.suite.sweep], lists["suite"])

    def _check_studies(self) -> None:
        check_known("study", self.studies, [*STUDIES, *REAL_STUDIES])
        for name, value in self.studies.items():
            if name in STUDIES and not isinstance(value, int):
                raise ValueError(f"studies.{name} is simulated. Give a number of replicates.")
            if name in REAL_STUDIES and not (isinstance(value, list) and value):
                raise ValueError(f"studies.{name} needs real data. Give a list of data sets.")

    def _check_experiment(self, experiment: Experiment) -> None:
        check_known("model", experiment.models, {**MODELS, **self.models})
        sizes = experiment.sizes or self.sizes
        if not (sizes and (experiment.cells or self.cells)):
            raise InputError("It needs cells and sizes. Add them here or at the top level.")
        shown = experiment.shown or experiment.methods
        if experiment.alphas and len(sizes) * len(experiment.models) * len(shown) > 1:
            raise InputError("A grid shows one model, one size and one method. Split it up.")


@contextmanager
def under(key: str) -> Iterator[None]:
    """Put a key of the config before any error in its value."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def schema() -> str:
    """The JSON schema, for editors."""
    return json.dumps(Config.model_json_schema(), indent=2, ensure_ascii=False)


if __name__ == "__main__":
    print(schema())
