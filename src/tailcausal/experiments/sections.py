"""The sections of the pipeline's configuration."""

from collections.abc import Iterable
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    JsonValue,
    PositiveInt,
    ValidationInfo,
    create_model,
    field_validator,
    model_validator,
)

from tailcausal.errors import InputError, listing
from tailcausal.experiments import causalrivers
from tailcausal.experiments.camels import NETWORKS
from tailcausal.experiments.camels import URL as CAMELS_URL
from tailcausal.experiments.entries import DataSource, Variant, as_params
from tailcausal.impact.questions import QUESTIONS, load_question
from tailcausal.methods import accepted
from tailcausal.settings import Settings
from tailcausal.support.schemas import StrictModel, UserPath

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


def _one_option(sweep: dict[str, list[JsonValue]]) -> dict[str, list[JsonValue]]:
    if len(sweep) != 1:
        raise ValueError(f"It sweeps {len(sweep)} options. Give one, and a variant for another.")
    if len(*sweep.values()) < 2:
        raise ValueError("A sweep needs at least two values. Add more.")
    return sweep


def _listed(given: Any) -> Any:
    return given if isinstance(given, list) else [given]


Distinct = Annotated[list[Item], AfterValidator(_distinct)]
Name = Annotated[str, Field(pattern=r"^\w[\w-]*$")]
"""Becomes part of a file's name."""
Probability = Annotated[float, Field(gt=0, lt=1)]
GraphSize = tuple[Annotated[int, Field(ge=2)], Annotated[float, Field(gt=0, le=1)]]
"""The number of variables p and the edge probability φ."""
Methods = Literal["all"] | Distinct[str]
"""Names of methods. `all` is every built-in one and every entry under `methods`."""
Sweep = dict[str, Annotated[dict[str, Distinct[JsonValue]], AfterValidator(_one_option)]]
"""For some methods, one setting or option each, and its values."""


class Experiment(StrictModel):
    """Methods scored on random models, and the figure of the same name."""

    title: str | None = Field(None, description="Heads the figure. Default: the name.")
    models: Distinct[str] = Field(min_length=1, description="Families of random models.")
    methods: Distinct[str] = Field(min_length=1, description="The methods to fit.")
    shown: Distinct[str] = Field([], description="The methods in its own figure. Default: all.")
    cells: Distinct[GraphSize] = Field([], description="Replaces the top-level `cells`.")
    sizes: Distinct[PositiveInt] = Field([], description="Replaces the top-level `sizes`.")
    seeds: PositiveInt | None = Field(None, description="Replaces the top-level `seeds`.")
    batch: PositiveInt | None = Field(None, description="Replaces the top-level `batch`.")
    alphas: Distinct[Probability] = Field([], description="The α of a sensitivity grid.")
    quantiles: Distinct[Probability] = Field([], description="The q of a sensitivity grid.")
    metric: str | None = Field(None, description="Replaces the top-level `metric`.")
    reference: str | None = Field(None, description="Replaces the top-level `reference`.")
    sweep: Sweep = Field({}, description="By method, an option and its values, for ROC curves.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        roles = {"shown": self.shown, "swept": self.sweep, "the reference": [self.reference]}
        for role, methods in roles.items():
            if unfitted := [method for method in methods if method and method not in self.methods]:
                raise ValueError(
                    f"{listing(unfitted)} is {role} but not fitted. Add it to methods."
                )
        if self.alphas and (self.sweep or self.metric or self.reference):
            raise ValueError("A sensitivity grid has no sweep, metric or reference. Split it up.")
        if bool(self.alphas) != bool(self.quantiles):
            raise ValueError("A sensitivity grid needs both alphas and quantiles. Add the other.")
        return self


class ImportedModel(StrictModel):
    """A Hüsler–Reiss model and its sample, saved from R as CSV or RDS."""

    graph: UserPath = Field(description="An edge list or an adjacency matrix.")
    gamma: UserPath = Field(description="The variogram Γ.")
    sample: UserPath = Field(description="The sample, one column a variable.")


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


class DanubeConfig(StrictModel):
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
        if unfitted := set(self.shown) - {fit.method for fit in self.all_fits}:
            raise ValueError(f"{listing(unfitted)} is shown but not fitted. Add it to fits.")
        return self

    @property
    def all_fits(self) -> list[DanubeFit]:
        """The paper's three fits, then the further ones."""
        return [*_PAPER_FITS, *(fit for fit in self.fits if fit not in _PAPER_FITS)]


_QUESTION_KEYS: dict[str, Any] = {
    name: (list[dict[str, Any]], Field([], description=f"{summary} Keys: the command's own flags."))
    for name, summary in QUESTIONS.items()
}
_Questioned: Any = create_model("_Questioned", __base__=DataSource, **_QUESTION_KEYS)


class Dataset(_Questioned):
    """A user's own files, analysed as `tailcausal discover` does."""

    title: str | None = Field(None, description="Heads its figures. Default: the name.")
    positions: UserPath | None = Field(None, description="Coordinates of the nodes.")
    groups: UserPath | None = Field(None, description="A group for each node, to colour it by.")
    region: str | None = Field(None, description="Data sets of one region count once in intervals.")
    report: bool = Field(True, description="False leaves out the report, and the default grid.")
    methods: Methods | None = Field(
        None,
        description="The methods in `real_scores`. Default: its own, if it has a truth. Each takes "
        "what it can use of `settings`, and the stations, but not the drivers.",
    )
    halves: Distinct[str] = Field(
        [], description="Methods to fit to each half of the rows, to see which arrows recur."
    )
    alphas: Distinct[Probability] | None = Field(
        None, description="The α of its grid. Default: the paper's four, if the method has an α."
    )
    quantiles: Distinct[Probability] | None = Field(
        None, description="The q of its grid, likewise. With both lists empty there is no grid."
    )
    graph: UserPath | None = Field(None, description="An edge list for the questions to use.")
    conserved: bool | None = Field(
        None, description="Whether each edge passes on all of its source's flow. Default: inferred."
    )

    @field_validator(*QUESTIONS)
    @classmethod
    def _check_questions(cls, asked: list[Any], info: ValidationInfo) -> list[dict[str, Any]]:
        kind = load_question(str(info.field_name))
        return [as_params(kind.parse(question)) for question in asked]

    @property
    def grid(self) -> list[Settings]:
        """The settings at each q and α."""
        varied = accepted(self.settings) if self.report else ()
        alphas, quantiles = self.alphas, self.quantiles
        if alphas is None:
            alphas = _ALPHAS if "alpha" in varied else []
        if quantiles is None:
            quantiles = _QUANTILES if "quantile" in varied else []
        points = grid(Variant.of(self.settings), alphas, quantiles) if alphas or quantiles else []
        return [point.settings for point in points]

    @property
    def scored(self) -> bool:
        """Whether it has rows in `real_scores`."""
        return bool(self.truth if self.methods is None else self.methods)

    @property
    def inputs(self) -> list[Path]:
        """The files and folders that the analysis reads."""
        return [*super().inputs, *filter(None, (self.positions, self.groups, self.graph))]


class Suite(StrictModel):
    """Real systems whose graphs are known, and the methods to score on them."""

    cases: Annotated[Distinct[UserPath], BeforeValidator(_listed)] = Field(
        [], description="Folders of cases. A case is a folder with data.csv and truth.csv."
    )
    camels: Distinct[str] = Field(
        [], description=f"River networks to build from CAMELS-CH: any of {', '.join(NETWORKS)}."
    )
    url: str = Field(CAMELS_URL, pattern="^https?://", description="Where CAMELS-CH is.")
    methods: Methods = Field("all", description="The methods to score.")
    told_lags: Distinct[str] = Field([], description="The methods that get cases.csv's max_lag.")
    sweep: Sweep = Field({}, description="By method, an option and its values, for ROC curves.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.cases or self.camels):
            raise ValueError("It has no cases. Add cases or camels.")
        check_known("network", self.camels, NETWORKS)
        return self


class CausalRivers(StrictModel):
    """The CausalRivers benchmark: each method's mean AUROC on small samples of a river's gauges."""

    sets: Distinct[str] = Field(
        ["flood"], min_length=1, description="Any of flood, east_germany and bavaria."
    )
    samples: Distinct[str] = Field(["random_5"], min_length=1, description="The kinds of sample.")
    methods: Methods = Field(["var"], description="The methods to score.")
    settings: Settings = Field(Settings(), description="What the methods share, such as step.")
    limit: PositiveInt | None = Field(None, description="Draw at most this many of each kind.")
    batches: PositiveInt = Field(1, description="The jobs among which each kind is divided.")
    url: str = Field(causalrivers.URL, pattern="^https?://", description="Where product.zip is.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_known("set", self.sets, causalrivers.SETS)
        check_known("kind of sample", self.samples, causalrivers.SAMPLES)
        return self


class Journal(StrictModel):
    """Figures for print: one width, no titles or notes, and no text under 7 pt."""

    width: float = Field(6.5, ge=3, le=12, description="The width of every figure, in inches.")


def sweep_points(variant: Variant, sweep: Sweep) -> list[Variant]:
    """The method at each value of its swept option. There are none if it is not swept."""
    options = sweep.get(variant.name, {})
    return [variant.swept(key, value) for key, values in options.items() for value in values]


def grid(variant: Variant, alphas: list[float], quantiles: list[float]) -> list[Variant]:
    """The method at each q and α. An empty list leaves that setting as it is."""
    axes = {"quantile": quantiles, "alpha": alphas}
    varied = {name: values for name, values in axes.items() if values}
    return [
        variant.changed(**dict(zip(varied, point, strict=True)))
        for point in product(*varied.values())
    ]


def check_known(kind: str, names: Iterable[str], known: Iterable[str]) -> None:
    """Refuse names that are not among the known ones."""
    choices = list(known)
    if unknown := [name for name in names if name not in choices]:
        raise InputError(
            f"Unknown {kind} {listing(unknown)}. Choose from {listing(choices, len(choices))}."
        )
