"""The pipeline's configuration. `python -m tailcausal.experiments.config` prints its schema."""

import json
from collections.abc import Iterable
from itertools import pairwise, product
from pathlib import Path
from typing import Annotated, Literal, Self, TypeVar

from pydantic import AfterValidator, Field, JsonValue, PositiveInt, model_validator

from tailcausal.errors import listing
from tailcausal.futures.config import Market
from tailcausal.methods import METHODS, check_accepted
from tailcausal.models import MODELS, family
from tailcausal.readers.options import ReadOptions
from tailcausal.settings import Settings
from tailcausal.strict import StrictModel
from tailcausal.studies import STUDIES

DANUBE_URL = (
    "https://raw.githubusercontent.com/sebastian-engelke/graphicalExtremes/"
    "5248c116cb0f9f73709cc7d0c4acaf8e4a008750/data/danube.rda"
)

_ALPHAS = [0.001, 0.005, 0.01, 0.05]
_QUANTILES = [0.995, 0.99, 0.95, 0.9]

Item = TypeVar("Item")


def _distinct(items: list[Item]) -> list[Item]:
    if repeated := [item for index, item in enumerate(items) if item in items[:index]]:
        raise ValueError(f"{listing(repeated)} is listed twice. Remove one.")
    return items


Distinct = Annotated[list[Item], AfterValidator(_distinct)]
Name = Annotated[str, Field(pattern=r"^\w[\w-]*$")]
"""Becomes part of a file's name."""
Probability = Annotated[float, Field(gt=0, lt=1)]
Cell = tuple[Annotated[int, Field(ge=2)], Annotated[float, Field(gt=0, le=1)]]


class MethodSetup(StrictModel):
    """How a method is run on simulated data. None leaves the choice to the method."""

    alpha: Probability | None = Field(None, description="Significance level of each test.")
    quantile: Probability | None = Field(None, description="Values above it count as extreme.")
    options: dict[str, JsonValue] = Field({}, description="Settings of the method itself.")
    training_models: int = Field(
        0, ge=0, description="Tune each cell on this many separate models, with its `tune`."
    )


class Experiment(StrictModel):
    """Methods scored on random models, and the figure of the same name."""

    title: str | None = Field(None, description="Heads the figure. Default: the name.")
    models: Distinct[str] = Field(min_length=1, description="Families of random models.")
    methods: Distinct[str] = Field(min_length=1, description="The methods to fit.")
    shown: Distinct[str] = Field([], description="The methods in its own figure. Default: all.")
    cells: Distinct[Cell] = Field([], description="Replaces the top-level `cells`.")
    sizes: Distinct[PositiveInt] = Field([], description="Replaces the top-level `sizes`.")
    seeds: PositiveInt | None = Field(None, description="Replaces the top-level `seeds`.")
    batch: PositiveInt | None = Field(None, description="Replaces the top-level `batch`.")
    alphas: Distinct[Probability] = Field([], description="The α of a sensitivity grid.")
    quantiles: Distinct[Probability] = Field([], description="The q of a sensitivity grid.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if unfitted := [method for method in self.shown if method not in self.methods]:
            raise ValueError(f"{listing(unfitted)} is shown but not fitted. Add it to methods.")
        if bool(self.alphas) != bool(self.quantiles):
            raise ValueError("A sensitivity grid needs both alphas and quantiles. Add the other.")
        return self


class ImportedModel(StrictModel):
    """A Hüsler–Reiss model and its sample, saved from R as CSV or RDS."""

    graph: Path = Field(description="An edge list or an adjacency matrix.")
    gamma: Path = Field(description="The variogram Γ.")
    sample: Path = Field(description="The sample, one column a variable.")


class Imported(StrictModel):
    """Hüsler–Reiss models made elsewhere, and the methods to score on them."""

    models: dict[Name, ImportedModel] = Field(min_length=1, description="The models, by name.")
    methods: Distinct[str] = Field(["paper", "eglearn"], min_length=1, description="To fit.")


class DanubeFit(Settings):
    """One more row in the table of Danube scores."""

    record: Literal["summers", "events"] = Field(
        "summers", description="Daily discharge in June to August, or declustered events."
    )


_PAPER_FITS = (
    DanubeFit(method="paper"),
    DanubeFit(method="paper", max_lag=1),
    # The paper shows Engelke and Hitz's general graph, whose edge list is not available.
    DanubeFit(method="eglearn", record="events", quantile=0.9),
)


class Danube(StrictModel):
    """The Danube application. The three fits of the paper's Figure 5 are always made."""

    url: str = Field(DANUBE_URL, pattern="^https?://", description="Where danube.rda is.")
    alphas: Distinct[Probability] = Field(
        _ALPHAS, min_length=1, description="The α of the sensitivity grids."
    )
    quantiles: Distinct[Probability] = Field(
        _QUANTILES, min_length=1, description="The q of the sensitivity grids."
    )
    fits: list[DanubeFit] = Field([], description="Further fits to score.")
    shown: Distinct[str] = Field([], description="The methods drawn in `danube_methods`.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        for fit in self.fits:
            check_accepted(fit)
        if unfitted := set(self.shown) - {fit.method for fit in self.all_fits}:
            raise ValueError(f"{listing(unfitted)} is shown but not fitted. Add it to fits.")
        return self

    @property
    def all_fits(self) -> list[DanubeFit]:
        """The paper's three fits, then the further ones."""
        return [*_PAPER_FITS, *(fit for fit in self.fits if fit not in _PAPER_FITS)]


class Dataset(StrictModel):
    """A user's own files, analysed as `tailcausal discover` does."""

    files: list[Path] = Field(min_length=1, description="Files or folders.")
    read: ReadOptions = Field(ReadOptions(), description="How to read them, and what to select.")
    settings: Settings = Field(Settings(), description="The method and its settings.")
    truth: Path | None = Field(None, description="An edge list to score against.")
    positions: Path | None = Field(None, description="Coordinates of the nodes.")
    alphas: Distinct[Probability] | None = Field(
        None, description="The α of its grid. Default: the paper's four, if the method has an α."
    )
    quantiles: Distinct[Probability] | None = Field(
        None, description="The q of its grid, likewise. With both lists empty there is no grid."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_accepted(self.settings)
        for settings in self.grid:
            check_accepted(settings)
        return self

    @property
    def grid(self) -> list[Settings]:
        """The settings at each q and α."""
        accepts = METHODS[self.settings.method].accepts
        alphas, quantiles = self.alphas, self.quantiles
        if alphas is None:
            alphas = _ALPHAS if "alpha" in accepts else []
        if quantiles is None:
            quantiles = _QUANTILES if "quantile" in accepts else []
        return grid(self.settings, alphas, quantiles) if alphas or quantiles else []

    @property
    def inputs(self) -> list[Path]:
        """The files and folders that the analysis reads."""
        return [path for path in (*self.files, self.truth, self.positions) if path]


class Config(StrictModel):
    """One run of the pipeline. Paths are relative to the working directory."""

    results: Path = Field(description="The folder to write to. Give each config its own.")
    data_folder: Path = Field(Path("data"), description="Holds danube/danube.rda.")
    download: bool = Field(True, description="Download danube.rda if the folder lacks it.")
    cells: Distinct[Cell] = Field([], description="Pairs (p, φ): variables, edge probability.")
    sizes: Distinct[PositiveInt] = Field([], description="Sample sizes n.")
    seeds: PositiveInt = Field(50, description="Random models in each cell.")
    batch: PositiveInt = Field(50, description="Seeds in one job. No result depends on it.")
    time_limit: float = Field(600, gt=0, description="Seconds before one fit counts as failed.")
    methods: dict[str, MethodSetup] = Field({}, description="Settings on simulated data.")
    together: Distinct[str] = Field(
        [], description="Methods that share their jobs. Any other gets jobs of its own."
    )
    experiments: dict[Name, Experiment] = Field({}, description="Simulations, by figure name.")
    examples: bool = Field(
        False, description="Draw the paper's examples, and a simulated market if none is given."
    )
    studies: dict[str, PositiveInt] = Field({}, description="Replicates of each study.")
    imported: Imported | None = Field(None, description="Hüsler–Reiss models from R.")
    danube: Danube | None = Field(None, description="The Danube application.")
    futures: dict[Name, Market] = Field({}, description="Futures markets, by name.")
    datasets: dict[Name, Dataset] = Field({}, description="Your own data, by name.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if ("results", "published") in pairwise(self.results.resolve().parts):
            raise ValueError("results/published is written by `make publish`. Choose another.")
        _check_known("study", self.studies, STUDIES)
        _check_known("method", [*self.methods, *self.together], METHODS)
        _check_known("method", self.imported.methods if self.imported else [], METHODS)
        for market in self.futures.values():
            check_accepted(
                Settings(method=market.method, alpha=market.alpha, quantile=market.quantile)
            )
        for name, experiment in self.experiments.items():
            try:
                self._check_experiment(experiment)
            except ValueError as error:
                raise ValueError(f"experiments.{name}: {error}") from None
        return self

    def _check_experiment(self, experiment: Experiment) -> None:
        _check_known("model", experiment.models, MODELS)
        sizes = experiment.sizes or self.sizes
        if not (sizes and (experiment.cells or self.cells)):
            raise ValueError("It needs cells and sizes. Add them here or at the top level.")
        shown = experiment.shown or experiment.methods
        if experiment.alphas and len(sizes) * len(experiment.models) * len(shown) > 1:
            raise ValueError("A grid shows one model, one size and one method. Split it up.")
        for model in experiment.models:
            for method in experiment.methods:
                settings = self.settings(method, model)
                for point in grid(settings, experiment.alphas, experiment.quantiles):
                    check_accepted(point)

    def setup(self, method: str) -> MethodSetup:
        """A method's entry under `methods`, which is optional."""
        return self.methods.get(method, MethodSetup())

    def settings(self, method: str, model: str) -> Settings:
        """How a method searches the data of a family of models."""
        chosen = family(model)
        search = {key: getattr(chosen, key) for key in ("directed", "min_lag", "max_lag", "tail")}
        own = self.setup(method).model_dump(exclude={"training_models"})
        return Settings.parse({"method": method, **search, **own})

    @property
    def markets(self) -> dict[str, Market]:
        """The markets to analyse."""
        return self.futures or ({"simulated": Market()} if self.examples else {})


def grid(settings: Settings, alphas: list[float], quantiles: list[float]) -> list[Settings]:
    """The settings at each q and α. An empty list leaves that setting as it is."""
    axes = {"quantile": quantiles, "alpha": alphas}
    varied = {name: values for name, values in axes.items() if values}
    return [
        settings.model_copy(update=dict(zip(varied, point, strict=True)))
        for point in product(*varied.values())
    ]


def schema() -> str:
    """The JSON schema, for editors."""
    return json.dumps(Config.model_json_schema(), indent=2, ensure_ascii=False)


def _check_known(kind: str, names: Iterable[str], known: Iterable[str]) -> None:
    choices = list(known)
    if unknown := [name for name in names if name not in choices]:
        raise ValueError(
            f"Unknown {kind} {listing(unknown)}. Choose from {listing(choices, len(choices))}."
        )


if __name__ == "__main__":
    print(schema())
