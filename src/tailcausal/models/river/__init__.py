"""A gauged river network: weather falls on catchments, runs off, travels and is measured."""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.random import Generator
from pydantic import Field, field_validator

from tailcausal.errors import InputError
from tailcausal.graph import Edge, Graph, default_names
from tailcausal.models.river import gauging
from tailcausal.models.river.basin import SimulatedBasin
from tailcausal.models.river.flow import flows
from tailcausal.models.river.weather import Clock
from tailcausal.support.arrays import Floats
from tailcausal.support.limits import check_size
from tailcausal.support.schemas import StrictModel

START = "1980-01-01"
_DAY = pd.Timedelta(days=1)
_LONGEST_TICK = pd.Timedelta(hours=6)
"""A longer step is simulated in parts and averaged, as daily flows are."""
_WARM_UP = pd.Timedelta(days=365)


class RiverOptions(StrictModel):
    """What kind of river, and what kind of record."""

    step: str = Field("1D", description="The time between rows, from 5min to 1D.")
    outlets: int = Field(1, ge=1, description="Neighbouring basins under the same weather.")
    reach_km: float = Field(25, gt=0, description="The median distance between linked gauges.")
    snow: float = Field(0.2, ge=0, le=1, description="The share of water that comes as melt.")
    regulated: float = Field(0.1, ge=0, le=1, description="The share of gauges below a dam.")
    error: float = Field(0.05, ge=0, le=0.5, description="The relative error of the gauges.")
    measure: Literal["flow", "level"] = Field("flow", description="m³/s, or cm above a datum.")
    staggered: bool = Field(False, description="Records start and end at different times.")
    gaps: float = Field(0, ge=0, le=0.5, description="About this share is lost in outages.")

    @field_validator("step")
    @classmethod
    def _check_step(cls, step: str) -> str:
        if not pd.Timedelta(minutes=5) <= pd.Timedelta(step) <= _DAY:
            raise ValueError(f"{step!r} is not between 5min and 1D.")
        return step


@dataclass(frozen=True)
class River:
    """Gauges on a forest of streams, each linked to the next one downstream."""

    basin: SimulatedBasin
    options: RiverOptions

    @classmethod
    def random(cls, p: int, phi: float, rng: Generator, **options: Any) -> Self:
        """p gauges. φ is the chance that one extends the latest branch, so 1 gives a chain."""
        chosen = RiverOptions.parse(options)
        if chosen.outlets >= p:
            raise InputError(f"{p} gauges with {chosen.outlets} outlets have no edge. Raise p.")
        basin = SimulatedBasin.random(
            p, phi, rng, chosen.outlets, chosen.reach_km, chosen.regulated
        )
        return cls(basin, chosen)

    @property
    def graph(self) -> Graph:
        """An edge at lag 0 from each gauge to the next, whatever the travel time."""
        names = default_names(len(self.basin.downstream))
        links = zip(names, self.basin.downstream, strict=True)
        return Graph.of(names, [Edge(name, names[below]) for name, below in links if below >= 0])

    def true_flows(self, n: int, rng: Generator) -> Floats:
        """The mean flow in each of n steps, in m³/s, with one row a gauge."""
        step = pd.Timedelta(self.options.step)
        parts = int(np.ceil(step / _LONGEST_TICK))
        warm_up = _WARM_UP // step
        ticks = (warm_up + n) * parts
        check_size(warm_up + n, len(self.basin.downstream))
        clock = Clock(ticks, step / parts / _DAY)
        flow = flows(self.basin, clock, self.options.snow, rng)
        return flow[:, warm_up * parts :].reshape(len(flow), n, parts).mean(axis=2)

    def sample(self, n: int, rng: Generator) -> pd.DataFrame:
        """Draw n dated rows, as the gauges record them."""
        options, step = self.options, pd.Timedelta(self.options.step)
        record = gauging.measured(self.true_flows(n, rng), options.error, step / _DAY, rng)
        if options.measure == "level":
            record = gauging.levels(record, rng)
        if options.staggered:
            gauging.stagger(record, rng)
        if options.gaps:
            gauging.interrupt(record, options.gaps, step / _DAY, rng)
        dates = pd.date_range(START, periods=n, freq=step, name="date", unit="s")
        return pd.DataFrame(record.T, dates, list(self.graph.nodes))
