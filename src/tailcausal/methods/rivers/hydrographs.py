"""The gauges' series, at the step on which floods can be compared."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from tailcausal.methods.rivers.gappy import (
    TINY,
    Matrix,
    Series,
    means,
    quantiles,
    shifted,
)
from tailcausal.sample.autocorrelation import autocorrelation, persistence
from tailcausal.sample.sample import Sample
from tailcausal.sample.time_axis import TimeAxis
from tailcausal.support.arrays import Bools, Floats, Ints

REACH = 3
"""The longest travel time looked for, in the record's steps."""

_DAY = pd.Timedelta(days=1)
# Over a longer step a flood comes and goes, and what leads is the season: rain before snowmelt.
_LONGEST_STEP = 14 * _DAY
_PERSISTENT = 0.3
# Above this autocorrelation, a step is so short that its change is mostly the gauge's noise.
_OVERSAMPLED = 0.97
_FEWEST_STEPS = 250
# Added before a logarithm, as a share of the mean, so that a nearly dry bed is not an event.
_LOW_FLOW = 0.3
# `runs` is 0 for a random walk and -1/3 for noise about a level. This is halfway.
_JITTER = -1 / 6
_STRETCHES = 12


@dataclass(frozen=True)
class Hydrographs:
    """Readings, one row a gauge. A gap of any length is at least `REACH` missing steps."""

    values: Series
    ordered: bool
    """Whether neighbouring columns follow each other in time. Otherwise each is an event."""
    tides: Floats
    """The tide's phase at each gauge, or NaN."""
    width: int = 1
    """How many of the sample's steps make one of the record's."""

    @classmethod
    def of(cls, sample: Sample, values: Floats, persistent: bool = False) -> Self:
        """The record of `values`, which are some of the sample's variables, at its times.

        `persistent` says that they are already known to follow on from step to step.
        """
        readings, axis, calm = _single(values), sample.axis, np.full(len(values), np.nan)
        step = axis.step_length or _DAY
        if not axis.regular or step > _LONGEST_STEP:
            return cls(readings, False, calm)
        if not persistent and np.median(persistence(readings, axis)) < _PERSISTENT:
            return cls(readings, False, calm)
        series, width = axis.pad(readings, REACH), 1
        if step >= _DAY:
            return cls(series, True, calm)
        tides = tide_phases(readings, axis.elapsed, step)
        while (
            2 * width * step <= _DAY
            and len(axis) >= 2 * _FEWEST_STEPS
            and np.median(autocorrelation(series)) > _OVERSAMPLED
        ):
            readings, times = _in_pairs(readings, axis.times)
            axis, width = TimeAxis(times), 2 * width
            series = axis.pad(readings, REACH)
        return cls(series, True, tides, width)

    def take(self, gauges: Ints) -> Self:
        """The record of some gauges."""
        return replace(self, values=self.values[gauges], tides=self.tides[gauges])

    def halves(self) -> tuple[Self, Self]:
        """Two records with no row in common. They alternate, so each has every gauge's years."""
        stretches = np.array_split(self.values, _STRETCHES, axis=1)
        gap = np.full((len(self.values), REACH * self.ordered), np.nan, np.float32)
        first, second = (
            replace(self, values=np.hstack([a for part in stretches[k::2] for a in (part, gap)]))
            for k in (0, 1)
        )
        return first, second

    @property
    def tidal(self) -> Bools:
        """Whether the tide reaches each gauge."""
        return ~np.isnan(self.tides)

    @cached_property
    def moves(self) -> Series:
        """1 for a rise from one step to the next, -1 for a fall, and otherwise missing."""
        moves = np.sign(np.diff(self.values))
        moves[moves == 0] = np.nan
        return moves

    @cached_property
    def runs(self) -> Floats:
        """Each gauge's correlation of one move with the next."""
        return autocorrelation(self.moves)

    @property
    def jittery(self) -> bool:
        """Whether most of the series turn at once, as noise does and no river."""
        return self.ordered and bool(np.median(self.runs) < _JITTER)

    @cached_property
    def relative(self) -> Series:
        """Each reading above the gauge's lowest, as a multiple of the mean. It has no unit."""
        return _relative(self.values)

    @cached_property
    def logs(self) -> Series:
        """The logarithm of `relative`, centred, with low flows drawn together."""
        logs = np.log(self.relative + np.float32(_LOW_FLOW))
        return logs - means(logs)

    @cached_property
    def uniform(self) -> Series:
        """Each reading's rank, between 0 and 1."""
        ranks = pd.DataFrame(self.values).rank(axis=1)
        return ranks.div(ranks.count(axis=1) + 1, axis=0).to_numpy(np.float32)

    @cached_property
    def shocks(self) -> Series:
        """What is new at each step: the log flow less what its own last three steps predict.

        Events have no last steps, so theirs are normal scores.
        """
        if not self.ordered:
            return ndtri(self.uniform)
        shocks = self.logs.copy()
        for series in shocks:
            steps = np.stack([shifted(series, back) for back in range(4)])
            whole = np.where(np.isnan(steps.sum(axis=0)), 0, steps).astype(float)
            moments = whole @ whole.T
            series -= np.linalg.lstsq(moments[1:, 1:], moments[1:, 0])[0] @ steps[1:]
        return shocks

    @cached_property
    def pulses(self) -> Series:
        """Shocks summed over `REACH` steps, in which a flood passes from a gauge to the next."""
        backs = range(1, REACH) if self.ordered else ()
        return sum((shifted(self.shocks, back) for back in backs), self.shocks)


def _relative(values: Series) -> Series:
    above = np.maximum(values - quantiles(values, 0.001)[:, None], 0)
    return above / np.maximum(means(above), TINY)


def _single(values: Floats) -> Series:
    """One scale for all keeps sizes comparable, and any unit within single precision."""
    scale = max(np.nanmax(values), -np.nanmin(values)) or 1
    return np.divide(values, scale, np.empty(values.shape, np.float32), casting="same_kind")


def _in_pairs(values: Series, times: Ints) -> tuple[Series, Ints]:
    """The means of each two steps. Where one is missing, the other stands for both."""
    halved = times // 2
    first = np.flatnonzero(np.diff(halved, prepend=halved[0] - 1))
    a, b = values[:, first], values[:, np.append(first[1:], len(times)) - 1]
    return (np.fmin(a, b) + np.fmax(a, b)) / np.float32(2), halved[first]


_PERIOD = pd.Timedelta(hours=12.4206)
"""Of the moon's main tide."""
_LONGEST_STEP_TIDES = pd.Timedelta(hours=3)
# It takes this long to tell the moon from a twice-daily cycle of the clock, as of a power station.
_SHORTEST_RECORD = pd.Timedelta(days=60)
_LONGEST_NEEDED = pd.Timedelta(days=365)
# A pure tide has 2/π, and the leak from a cycle of the clock is under 0.05.
_AMPLITUDE = 0.15


def tide_phases(values: Series, times: Ints, step: pd.Timedelta) -> Floats:
    """When in its cycle the tide comes to each gauge, in radians. NaN where it does not."""
    if step > _LONGEST_STEP_TIDES or len(times) < _SHORTEST_RECORD / step:
        return np.full(len(values), np.nan)
    phases = 2 * np.pi * (step / _PERIOD) * times[1:]
    tides = []
    for series in values:
        # Signs, so that floods do not drown the tide.
        rising = np.sign(np.diff(series))
        rows = np.flatnonzero(~np.isnan(rising))[: int(_LONGEST_NEEDED / step)]
        waves = (rising[rows] - means(rising[rows])) * np.exp(1j * phases[rows])
        tides.append(waves.sum() / max(len(rows), _SHORTEST_RECORD / step))
    return np.where(np.abs(tides) > _AMPLITUDE, np.angle(tides), np.nan)


def seaward(phases: Floats) -> Matrix:
    """1 where the target is nearer the sea than the source, -1 for the reverse, else 0.

    The tide comes first to the lower gauge, and a gauge that it never reaches is the higher.
    """
    tidal = (~np.isnan(phases)).astype(float)
    return np.nan_to_num(np.sign(np.sin(phases[:, None] - phases))) + tidal - tidal[:, None]
