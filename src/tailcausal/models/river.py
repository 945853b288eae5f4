"""A simulated river network: a rainfall-runoff model with routing, dams and imperfect gauges.

Rain is a censored Gaussian field, correlated in space and time. Each catchment turns it into runoff
through linear reservoirs, and each reach delays and flattens the flow (lag and route). Gauges add
the errors of a rating curve. The constants are round, plausible values for a temperate river, set
by judgement and fitted to no record. Every array of series has one row a gauge.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import NDArray
from pydantic import Field, field_validator
from scipy.signal import lfilter
from scipy.spatial.distance import cdist

from tailcausal.errors import InputError, setting
from tailcausal.graph import Edge, Graph, default_names
from tailcausal.support.arrays import Floats, Ints
from tailcausal.support.limits import check_size
from tailcausal.support.schemas import StrictModel

_HOUR = 1 / 24
_FRONT_KM, _SHOWER_KM = 250, 20
"""The distances over which the correlation of each kind of rain falls to 1/e."""
_FRONT_KM_A_DAY = 700
_KM_A_DAY = 130
"""A flood wave at 1.5 m/s."""
_YIELD = 0.02
"""The mean flow from a km², in m³/s: 630 mm a year."""
_OUTAGE_DAYS = 20
START = "1980-01-01"
_DAY = pd.Timedelta(days=1)
_LONGEST_TICK = pd.Timedelta(hours=6)
"""A longer step is simulated in parts and averaged, as daily flows are."""
_WARM_UP = pd.Timedelta(days=365)


@dataclass(frozen=True)
class TimeGrid:
    """Even ticks from a first of January. Every duration is in days."""

    ticks: int
    tick: float

    @cached_property
    def days(self) -> Floats:
        """The time of each tick."""
        return np.arange(self.ticks, dtype=float) * self.tick

    def season(self, peak: float) -> Floats:
        """A yearly wave between −1 and 1, highest on the given day of the year."""
        return np.cos(2 * np.pi * (self.days - peak) / 365.25)

    def stored(self, inflow: Floats, days: float) -> Floats:
        """The outflow of a linear reservoir, which delays water by `days` on average."""
        kept = days / (days + self.tick)
        start = kept * inflow.mean(axis=-1, keepdims=True)
        return lfilter([1 - kept], [1, -kept], inflow, zi=start)[0]

    def delayed(self, series: Floats, days: float) -> Floats:
        """The series, later by a time that need not be a whole number of ticks."""
        whole, part = divmod(days / self.tick, 1)
        padded = np.concatenate([np.full(int(whole) + 1, series[0]), series])
        return (1 - part) * padded[1 : self.ticks + 1] + part * padded[: self.ticks]

    def noise(self, memory: float, rng: Generator, rows: int = 1) -> Floats:
        """Independent standard normal series, whose autocorrelation falls to 1/e in `memory`."""
        kept = np.exp(-self.tick / memory)
        shocks = rng.standard_normal((rows, self.ticks))
        start = kept * rng.standard_normal((rows, 1))
        return lfilter([np.sqrt(1 - kept**2)], [1, -kept], shocks, zi=start)[0]


def rain(position: Floats, clock: TimeGrid, rng: Generator) -> Floats:
    """Wide fronts that cross from the west, and local summer showers. Each row has mean 1."""
    held = max(1, round(_HOUR / clock.tick))  # Finer rain would cost time and change no flow.
    coarse = TimeGrid(-(-clock.ticks // held), clock.tick * held)
    fronts = _field(position, _FRONT_KM, 0.8, coarse, rng)
    showers = _field(position, _SHOWER_KM, 0.15, coarse, rng)
    severity = np.exp(0.4 * coarse.noise(3, rng)[0])
    summer = coarse.season(peak=200)
    arrival = (position[:, 0] - position[:, 0].min()) / _FRONT_KM_A_DAY
    for front, shower, late in zip(fronts, showers, arrival, strict=True):
        wide = coarse.delayed(severity * np.maximum(front - 0.7, 0) ** 1.5, late)
        front[:] = wide + 2 * np.maximum(shower - 1.9 + 0.4 * summer, 0) ** 1.5
        front /= front.mean()
    return fronts if held == 1 else np.repeat(fronts, held, axis=1)[:, : clock.ticks]


def _field(position: Floats, km: float, memory: float, clock: TimeGrid, rng: Generator) -> Floats:
    """A standard normal field, correlated in space and in time."""
    correlation = np.exp(-cdist(position, position) / km) + 1e-9 * np.eye(len(position))
    return np.linalg.cholesky(correlation) @ clock.noise(memory, rng, len(position))


@dataclass(frozen=True)
class SimulatedBasin:
    """Each array has one entry a gauge."""

    downstream: Ints
    """The next gauge, or −1 at an outlet."""
    order: Ints
    """The gauges, each before the one that it drains to."""
    position: Floats
    """East and north, in km."""
    area: Floats
    """The km² that drain to the gauge without passing another."""
    travel: Floats
    """Days to the next gauge."""
    dammed: NDArray[np.bool_]
    """Whether a reservoir lies just above the gauge."""

    @classmethod
    def random(
        cls, p: int, phi: float, rng: Generator, outlets: int, reach_km: float, regulated: float
    ) -> Self:
        """Grow the streams uphill from their outlets, then number the gauges at random."""
        downstream = np.full(p, -1)
        heading = np.full(p, np.pi / 2)
        position = np.zeros((p, 2))
        position[:outlets, 0] = 2 * reach_km * np.arange(outlets)
        length = reach_km * rng.lognormal(0, 0.6, p)
        for gauge in range(outlets, p):
            below = downstream[gauge] = gauge - 1 if rng.random() < phi else rng.integers(gauge)
            angle = heading[gauge] = heading[below] + rng.normal(0, 0.8)
            offset = length[gauge] * np.array([np.cos(angle), np.sin(angle)])
            position[gauge] = position[below] + offset
        area = 0.3 * reach_km**2 * rng.lognormal(0, 1.3, p)
        travel = length / (_KM_A_DAY * rng.lognormal(0, 0.3, p))
        dammed = rng.random(p) < regulated

        number = rng.permutation(p)
        grown = np.argsort(number)
        downstream = np.where(downstream < 0, -1, number[downstream])[grown]
        return cls(
            downstream, number[::-1], position[grown], area[grown], travel[grown], dammed[grown]
        )


def flows(basin: SimulatedBasin, clock: TimeGrid, snow: float, rng: Generator) -> Floats:
    """The flow at each gauge and tick: its own catchment's, plus what arrives from upstream."""
    flow = rain(basin.position, clock, rng)
    dryness = np.exp(0.6 * clock.season(peak=215))
    warmth = np.exp(0.4 * clock.noise(4, rng)[0])
    for gauge, area in enumerate(basin.area):
        water = _runoff(flow[gauge], dryness, area, clock, rng)
        if snow:
            melt = warmth * np.exp(3 * clock.season(peak=rng.uniform(110, 190)))
            share = snow ** rng.lognormal(0, 0.5)
            water = (1 - share) * water + share * melt / melt.mean()
        flow[gauge] = water * area * _YIELD * rng.lognormal(0, 0.3)
    for gauge in basin.order:
        if basin.dammed[gauge]:
            flow[gauge] = _released(flow[gauge], clock, rng)
        if (below := basin.downstream[gauge]) >= 0:
            flow[below] += _routed(flow[gauge], basin.travel[gauge], clock, rng)
    return flow


def _runoff(rain: Floats, dryness: Floats, area: float, clock: TimeGrid, rng: Generator) -> Floats:
    """Floods and a slowly receding base flow, with mean 1. Wet ground sheds more of the rain."""
    wetness = clock.stored(rain, 15) / dryness
    shed = rain * wetness ** rng.uniform(0.5, 1.1)
    response = 0.8 * (area / 200) ** 0.2 * rng.lognormal(0, 0.5)
    quick = clock.stored(clock.stored(shed, response / 4), response)
    slow = clock.stored(shed, 40 * rng.lognormal(0, 0.6))
    base = rng.uniform(0.2, 0.6)
    return ((1 - base) * quick + base * slow) / shed.mean()


def _routed(flow: Floats, travel: float, clock: TimeGrid, rng: Generator) -> Floats:
    """What reaches the next gauge: later, flatter, and less what is taken out or seeps away."""
    bankfull = flow.mean() * rng.uniform(3, 8)
    spilt = rng.uniform(0, 0.5) * np.maximum(flow - bankfull, 0)
    moving = flow - spilt + clock.stored(spilt, 4 * travel)
    arriving = clock.stored(clock.delayed(moving, 0.7 * travel), 0.3 * travel)
    demand = flow.mean() * rng.exponential(0.04)
    return arriving * (1 - demand / (demand + arriving))


def _released(flow: Floats, clock: TimeGrid, rng: Generator) -> Floats:
    """Below a dam, part of the water is held for weeks and let out when power is wanted."""
    held = rng.uniform(0.3, 0.9)
    working_day = clock.days % 7 < 5
    schedule = (0.6 + 0.56 * working_day) * (1 - 0.4 * np.cos(2 * np.pi * clock.days))
    whim = np.exp(0.3 * clock.noise(2, rng)[0] - 0.3**2 / 2)
    return (1 - held) * flow + held * clock.stored(flow, rng.uniform(10, 90)) * schedule * whim


def measured(flow: Floats, error: float, step: float, rng: Generator) -> Floats:
    """Flows from a rating curve that is biased, more so in floods, and drifts with the bed."""
    clock = TimeGrid(flow.shape[1], step)
    record = np.empty_like(flow)
    for gauge, true in enumerate(flow):
        bias = rng.normal() + 0.7 * rng.normal() * np.log(true / true.mean())
        drift = 0.7 * clock.noise(200, rng)[0]
        jitter = 0.4 * clock.noise(0.5, rng)[0]
        record[gauge] = true * np.exp(error * (bias + drift + jitter))
    return record


def levels(flow: Floats, rng: Generator) -> Floats:
    """Whole centimetres above each gauge's own datum, which say nothing of the river's size."""
    shape = (len(flow), 1)
    depth = (flow / flow.mean(axis=1, keepdims=True)) ** rng.uniform(0.35, 0.65, shape)
    return np.round(rng.uniform(0, 300, shape) + rng.uniform(60, 250, shape) * depth)


def stagger(record: Floats, rng: Generator) -> None:
    """Open most gauges late and close some early. All share the third quarter of the record."""
    n = record.shape[1]
    for series in record:
        if rng.random() < 0.7:
            series[: int(n * rng.uniform(0, 0.5))] = np.nan
        if rng.random() < 0.3:
            series[n - int(n * rng.uniform(0, 0.25)) :] = np.nan


def interrupt(record: Floats, share: float, step: float, rng: Generator) -> None:
    """Blank about this share of each series, in outages of some weeks."""
    n = record.shape[1]
    mean_length = max(1, min(_OUTAGE_DAYS / step, n / 50))
    for series in record:
        # Outages overlap, so it takes more than share × n steps of them.
        count = rng.poisson(-np.log1p(-share) * n / mean_length)
        lengths = rng.geometric(1 / mean_length, count)
        for start, length in zip(rng.integers(n, size=count), lengths, strict=True):
            series[start : start + length] = np.nan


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
            raise InputError(
                f"{p} gauges with {chosen.outlets} outlets have no edge. Raise {setting('p')}."
            )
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
        clock = TimeGrid(ticks, step / parts / _DAY)
        flow = flows(self.basin, clock, self.options.snow, rng)
        return flow[:, warm_up * parts :].reshape(len(flow), n, parts).mean(axis=2)

    def sample(self, n: int, rng: Generator) -> pd.DataFrame:
        """Draw n dated rows, as the gauges record them."""
        options, step = self.options, pd.Timedelta(self.options.step)
        record = measured(self.true_flows(n, rng), options.error, step / _DAY, rng)
        if options.measure == "level":
            record = levels(record, rng)
        if options.staggered:
            stagger(record, rng)
        if options.gaps:
            interrupt(record, options.gaps, step / _DAY, rng)
        dates = pd.date_range(START, periods=n, freq=step, name="date", unit="s")
        return pd.DataFrame(record.T, dates, list(self.graph.nodes))
