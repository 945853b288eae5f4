"""Every setting of one analysis, defined once for the library, command line and config."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import Field, JsonValue, field_validator, model_validator

from tailcausal.errors import InputError, listing, setting
from tailcausal.knowledge import Knowledge
from tailcausal.stations import Station
from tailcausal.support.limits import MAX_BOOTSTRAP, MAX_LAG
from tailcausal.support.plugins import FunctionName
from tailcausal.support.schemas import StrictModel

Tail = Literal["upper", "lower", "both"]
Transform = Literal["returns", "changes"]


class Settings(StrictModel):
    """The arguments of `discover`. None leaves the choice to the method or the data."""

    method: str = Field("adaptive", description="The discovery method.")
    alpha: float | None = Field(None, gt=0, lt=1, description="Significance level of each test.")
    quantile: float | None = Field(
        None, gt=0, lt=1, description="Values above this quantile count as extreme."
    )
    min_lag: int = Field(0, ge=0, le=MAX_LAG, description="Smallest lag searched, in steps.")
    max_lag: int = Field(0, ge=0, le=MAX_LAG, description="Largest lag searched, in steps.")
    directed: bool = Field(True, description="False asks for an undirected graph.")
    threads: int = Field(1, ge=1, description="Threads or processes to use.")
    step: str | None = Field(
        None, description="The time that one lag spans, such as 1D or 15min; or rows."
    )
    tail: Tail | dict[str, Tail] = Field(
        "upper", description="Which tail is extreme, for all columns or by column."
    )
    decluster: int | None = Field(
        None, ge=1, description="Turn the record into events, with windows of this many steps."
    )
    knowledge: Knowledge = Field(Knowledge(), description="Required and forbidden edges, tiers.")
    hidden_causes: bool = Field(False, description="Allow for hidden common causes, with LPCMCI.")
    max_conditions: int | None = Field(
        None, ge=0, description="Cap on the size of conditioning sets."
    )
    bootstrap: int = Field(0, ge=0, le=MAX_BOOTSTRAP, description="Number of bootstrap samples.")
    seed: int = Field(0, ge=0, description="Seed of the bootstrap.")
    options: dict[str, JsonValue] = Field({}, description="Settings of the method itself.")
    transform: Transform | dict[str, Transform] | None = Field(
        None, description="Analyse returns or changes instead of levels, in all columns or some."
    )
    common_driver: bool = Field(
        False, description="Estimate a factor that moves all columns, and add it as a variable."
    )
    keep_seasons: bool = Field(
        False, description="Leave in the shared cycles and trends that adaptive would take out."
    )
    stations: dict[str, Station] = Field(
        {}, description="For some columns: any of latitude, longitude, area and elevation."
    )
    drivers: tuple[str, ...] = Field(
        (), description="Columns that are measured outside causes, such as rain, and never effects."
    )
    drop_faults: bool = Field(
        False, description="Leave out the stretches that the data check flags as faulty."
    )

    @field_validator("method", mode="wrap")
    @classmethod
    def _name_function(cls, method: Any, as_text: Any) -> str:
        if callable(method):
            return FunctionName.of(method)
        return method if isinstance(method, FunctionName) else as_text(method)

    @model_validator(mode="after")
    def _check_lags(self) -> Self:
        if self.min_lag > self.max_lag:
            raise ValueError(
                f"{setting('min_lag')} ({self.min_lag}) is above {setting('max_lag')} "
                f"({self.max_lag}). Raise {setting('max_lag')}."
            )
        if self.decluster and self.max_lag:
            raise ValueError(
                f"Declustered events have no lags. Drop {setting('decluster')} or "
                f"{setting('max_lag')}."
            )
        return self

    def knowledge_with_drivers(self, columns: Mapping[str, str]) -> Knowledge:
        """The knowledge, with every edge into a driver forbidden. `columns` has each variable's."""
        if unknown := [name for name in self.drivers if name not in columns.values()]:
            raise InputError(f"{setting('drivers')} names {listing(unknown)}, which the data lack.")
        if not self.drivers:
            return self.knowledge
        bans = [(a, b) for b, column in columns.items() if column in self.drivers for a in columns]
        return self.knowledge.model_copy(
            update={"forbidden_directions": (*self.knowledge.forbidden_directions, *bans)}
        )

    @property
    def lags(self) -> range:
        """The lags searched."""
        return range(self.min_lag, self.max_lag + 1)
