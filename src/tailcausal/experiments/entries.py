"""The config's entries under `methods` and `models`, and the fits and cases made from them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, JsonValue, model_validator

from tailcausal.methods import COMMAND, OPTIONAL, accepted
from tailcausal.models import family
from tailcausal.readers.options import ReadOptions
from tailcausal.settings import Settings
from tailcausal.support.schemas import StrictModel, UserPath

if TYPE_CHECKING:
    from tailcausal.graph import Graph


def as_params(model: StrictModel, *only: str) -> dict[str, Any]:
    """Settings, or only some of their keys, in a form whose changes Snakemake can track."""
    return model.model_dump(mode="json", include=set(only) or None, exclude_defaults=True)


def given(settings: Settings) -> dict[str, Any]:
    """The settings that were set explicitly, as against left at their defaults."""
    return settings.model_dump(include=set(Settings.model_fields), exclude_unset=True)


class Variant(StrictModel):
    """A method with its settings, under the name that it has in tables and figures."""

    name: str
    settings: Settings
    sweep: str = ""
    """For one point of a sweep, its option and value, such as `cut=0.3`."""
    keep_names: bool = False
    """Whether it is exempt from blinding."""

    @classmethod
    def of(cls, settings: Settings) -> Self:
        """The settings under the name of their method."""
        return cls(name=settings.method, settings=settings)

    def changed(self, **settings: Any) -> Self:
        """The same with other values for some settings."""
        return self.model_copy(update={"settings": self.settings.model_copy(update=settings)})

    def swept(self, key: str, value: JsonValue) -> Self:
        """One point of a sweep. `key` names a setting if the method has it, and else an option."""
        unused = {"method", "options", *set(OPTIONAL).difference(accepted(self.settings))}
        is_setting = key in Settings.model_fields and key not in unused
        change = {key: value} if is_setting else {"options": {key.removeprefix("options."): value}}
        settings = Settings.parse(merged(given(self.settings), change))
        return self.model_copy(update={"settings": settings, "sweep": f"{key}={value}"})


class MethodSetup(Settings):
    """The settings of a built-in method, or with `use` or `command` a method of your own."""

    use: str | None = Field(None, description="A built-in method, or module:function.")
    command: str | list[str] | None = Field(
        None, description="A program that reads the CSV file {data} and writes {edges}."
    )
    training_models: int = Field(
        0, ge=0, description="Tune each cell on this many separate models, with its `tune`."
    )
    conda: str | None = Field(
        None, description="The command's conda environment: a YAML file, or an existing folder."
    )
    label: str | None = Field(
        None, min_length=1, description="Its name in figures and LaTeX tables. Default: the key."
    )
    colour: str | None = Field(
        None, pattern="^#[0-9A-Fa-f]{6}$", description="Its colour in every figure, as '#rrggbb'."
    )
    keep_names: bool = Field(
        False, description="Show it the columns' real names and order, which may give hints."
    )

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if "method" in self.model_fields_set:
            raise ValueError("An entry names its method with use. Write use in place of method.")
        if self.use and self.command:
            raise ValueError("A method has either use or command. Remove one.")
        if self.conda and not self.command:
            raise ValueError("conda is the environment of a command. Add command, or remove it.")
        return self

    @property
    def is_new(self) -> bool:
        """Whether the entry defines a method, where another only sets a built-in one's defaults."""
        return bool(self.use or self.command)

    def settings(self, name: str) -> dict[str, Any]:
        """What the entry of this name says, as arguments of `discover`."""
        if self.command:
            options = {**self.options, "command": self.command}
            options |= {"conda": self.conda} if self.conda else {}
            return given(self) | {"method": COMMAND, "options": options}
        return given(self) | {"method": self.use or name}

    def variant(self, name: str, search: Mapping[str, Any]) -> Variant:
        """The entry as one fit, with the `search` settings that the data need.

        Where both give a setting, a new method keeps its own and a built-in one takes the search's.
        """
        own = self.settings(name)
        values = merged(search, own) if self.is_new else merged(own, search)
        settings = Settings.parse(values | {"method": own["method"]})
        return Variant(name=name, settings=settings, keep_names=self.keep_names)

    def usable(self, name: str, settings: Settings) -> dict[str, Any]:
        """The part of a data set's settings that the entry's method can honour."""
        own = Settings.parse(self.settings(name))
        unused = set(OPTIONAL) - set(accepted(own))
        if own.method != settings.method or self.command:
            unused.add("options")
        return {key: value for key, value in given(settings).items() if key not in unused}


def merged(first: Mapping[str, Any], second: Mapping[str, Any]) -> dict[str, Any]:
    """Two sets of settings as one, in which the second wins, also among the options."""
    options = {**first.get("options", {}), **second.get("options", {})}
    return {**first, **second, **({"options": options} if options else {})}


class MetricSetup(StrictModel):
    """A score of your own: a function `(truth, estimate)` of two graphs that returns a number."""

    use: str = Field(pattern=":", description="The function, as module:function.")
    label: str | None = Field(None, min_length=1, description="Its name in figures and tables.")
    higher_is_better: bool = Field(False, description="False for an error, as NED is.")

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"use": value} if isinstance(value, str) else value


class ModelSetup(StrictModel):
    """A family of random models: a built-in one with options, or your own."""

    use: str = Field(description="A built-in family, or module:function.")
    options: dict[str, JsonValue] = Field({}, description="Further arguments of the function.")
    search: Settings = Field(
        Settings(), description="What its data call for, such as max_lag, directed or tail."
    )

    @property
    def searched(self) -> dict[str, Any]:
        """The settings with which every method searches the family's data."""
        usual = family(self.use)
        keys = ("directed", "min_lag", "max_lag", "tail")
        own = {
            key: getattr(usual, key)
            for key in keys
            if getattr(usual, key) != Settings.model_fields[key].default
        }
        return own | given(self.search)


@dataclass(frozen=True)
class GridCell:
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


class DataSource(StrictModel):
    """Where some data are, and the graph that they should give."""

    files: list[UserPath] = Field(min_length=1, description="Files or folders.")
    read: ReadOptions = Field(ReadOptions(), description="How to read them, and what to select.")
    settings: Settings = Field(Settings(), description="The method and its settings.")
    truth: UserPath | None = Field(None, description="An edge list to score against.")
    stations: UserPath | None = Field(None, description="Places, areas and elevations, by name.")
    drivers: UserPath | None = Field(None, description="Measured outside causes, such as rain.")

    @property
    def inputs(self) -> list[Path]:
        """The files and folders that it names."""
        return [*self.files, *filter(None, (self.truth, self.stations, self.drivers))]

    def with_stations(self, settings: Settings) -> Settings:
        """The settings with the stations of the file, if there is one."""
        from tailcausal.readers.networks.stations import read_stations  # It loads pandas.

        if not self.stations:
            return settings
        return settings.model_copy(update={"stations": read_stations(self.stations)})

    def true_graph(self, names: Iterable[str]) -> "Graph | None":
        """The truth, if there is one. It must use these names."""
        from tailcausal.readers.networks.edges import read_truth  # It loads pandas.

        return read_truth(self.truth, list(names), bool(self.read.columns), notes=[])


Part = Literal["whole", "first_half", "second_half", "summers", "events", "husler_reiss"]
"""What to take from a case's files: the rows of its tables or half of them, one of the two
records in danube.rda, or the sample among a model's graph, Γ and sample."""


class Case(DataSource):
    """Data that exist as files, and the fits to make to them."""

    part: Part = "whole"
    fits: Sequence[Variant] = ()
