"""The series as the river model compares them: at one working step, and prewhitened.

A series' *shock* is the innovation of an autoregression of order 3 on its logarithm. Correlating
shocks rather than values is Box and Jenkins's prewhitening, without which two slow series agree at
every lag. The constants were set with the 14 rivers of `data/rivers` in view.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from tailcausal.methods.river_model.gappy import (
    TINY,
    Matrix,
    Series,
    block_means,
    counts,
    filled,
    means,
    quantiles,
    shifted,
)
from tailcausal.sample.autocorrelation import autocorrelation
from tailcausal.sample.time_axis import TimeAxis
from tailcausal.support.arrays import Bools, Floats, Ints

REACH = 3
"""The steps over which a flood is taken to arrive. Longer delays are first shifted away."""

_DAY = pd.Timedelta(days=1)
# Over a longer step a flood comes and goes, and what leads is the season: rain before snowmelt.
_LONGEST_STEP = 14 * _DAY
# Above this autocorrelation, a step is so short that its change is mostly the sensor's noise.
_OVERSAMPLED = 0.97
_FEWEST_STEPS = 250
# The minimum may be an error, so this quantile stands for a series' lowest level.
_BASE_QUANTILE = 0.001
# Added before a logarithm, as a share of the mean, so that a nearly dry bed is not an event.
_LOW_FLOW = np.float32(0.3)
# `runs` is 0 for a random walk and -1/3 for noise about a level. This is halfway.
JITTER = -1 / 6
_CHUNK = 400_000


@dataclass(frozen=True)
class Hydrographs:
    """Readings, one row a series. A gap of any length is at least `REACH` missing steps."""

    values: Series
    """Each row is divided by its entry of `units`, so that any unit fits single precision."""
    units: Floats
    ordered: bool
    """Whether neighbouring columns follow each other in time. Otherwise each is an event."""
    tides: Floats
    """The tide's phase at each series, or NaN."""
    width: int = 1
    """How many of the sample's steps make one of the record's."""
    week: int = 7
    """The record's steps in a week. A record too short or too coarse for that keeps 7."""

    @classmethod
    def of(cls, rows: Sequence[Floats] | Floats, axis: TimeAxis | None) -> Self:
        """The record of these series on a time axis, or of events if there is none."""
        units = np.array([np.fmax.reduce(np.abs(row)) for row in rows])
        units = np.where(units > 0, units, 1)
        tides, width = np.full(len(rows), np.nan), 1
        if axis is not None and (step := axis.step_length or _DAY) < _DAY:
            tides = tide_phases(rows, axis.elapsed, step)
            widths = [_own_width(row, axis, _DAY // step) for row in rows]
            width = sorted(widths)[(len(rows) - 1) // 2]
        scaled = (_single(row) for row in rows)
        if axis is not None:
            scaled = (block_means(axis.pad(row[None], _gap(width))[0], width) for row in scaled)
        values, days = np.array(list(scaled)), (axis and axis.step_days) or 1
        week = round(7 / (days * width))
        week = week if 7 <= week < values.shape[1] / 4 else 7
        return cls(values, units, axis is not None, tides, width, week)

    def take(self, rows: Ints) -> Self:
        """The record of some of the series."""
        return replace(
            self, values=self.values[rows], units=self.units[rows], tides=self.tides[rows]
        )

    def chunks(self) -> list[Self]:
        """The record in parts of a few series, whose derived arrays are small enough to cache."""
        count = -(-self.values.size // _CHUNK)
        return [
            self.take(rows)
            for rows in np.array_split(np.arange(len(self.values)), count)
            if len(rows)
        ]

    def advanced(self, steps: Ints) -> Self:
        """The record with each series moved earlier by its number of steps."""
        if not steps.any():
            return self
        rows = [shifted(row, -k) for row, k in zip(self.values, steps.tolist(), strict=True)]
        return replace(self, values=np.array(rows))

    @property
    def tidal(self) -> Bools:
        """Whether the tide reaches each series."""
        return ~np.isnan(self.tides)

    @cached_property
    def moves(self) -> Series:
        """1 for a rise from one step to the next, -1 for a fall, and otherwise missing."""
        moves = np.sign(np.diff(self.values))
        with np.errstate(invalid="ignore"):
            return np.divide(moves, np.abs(moves), out=moves)

    @cached_property
    def runs(self) -> Floats:
        """Each series' correlation of one move with the next."""
        return autocorrelation(self.moves)

    @property
    def jittery(self) -> bool:
        """Whether most of the series turn at once, as noise does and no river."""
        return self.ordered and bool(np.median(self.runs) < JITTER)

    @property
    def excursions(self) -> float:
        """The median of n (1 - r), with r the autocorrelation: about how often a series forgets."""
        return float(np.median(counts(self.values) * (1 - autocorrelation(self.values))))

    @cached_property
    def excess(self) -> Series:
        """Each reading above the series' lowest."""
        return np.maximum(self.values - quantiles(self.values, _BASE_QUANTILE)[:, None], 0)

    @cached_property
    def relative(self) -> Series:
        """`excess` as a multiple of its mean. It has no unit."""
        return np.divide(self.excess, np.maximum(means(self.excess), TINY))

    @cached_property
    def logs(self) -> Series:
        """The logarithm of `relative`, centred, with low flows drawn together."""
        logs = damped_log(self.relative)
        return logs - means(logs)

    @cached_property
    def exceedances(self) -> Series:
        """The height above the 80% quantile, which levels off near 1 beyond the 98% one."""
        low, high = (quantiles(self.values, level)[:, None] for level in (0.8, 0.98))
        return np.tanh(np.maximum(self.values - low, 0) / np.maximum(high - low, 1e-9))

    @cached_property
    def uniform(self) -> Series:
        """Each reading's rank, between 0 and 1."""
        ranks = pd.DataFrame(self.values).rank(axis=1).to_numpy(np.float32)
        return ranks / (counts(self.values)[:, None] + 1).astype(np.float32)

    @cached_property
    def shocks(self) -> Series:
        """What is new at each step. Events have no last steps, so theirs are normal scores."""
        if not self.ordered:
            return ndtri(self.uniform)
        shocks = np.full_like(self.logs, np.nan)
        if (length := shocks.shape[1]) <= REACH:
            return shocks
        past = [self.logs[:, REACH - back : length - back] for back in range(REACH + 1)]
        whole = ~np.isnan(sum(past))
        known = past if whole.all() else [filled(values) * whole for values in past]
        moments = np.array([[np.vecdot(a, b) for a in known] for b in known], float).T
        slopes = (np.linalg.pinv(moments[:, 1:, 1:], 1e-6) @ moments[:, 1:, :1]).astype(np.float32)
        shocks[:, REACH:] = past[0] - sum(slopes[:, k] * past[k + 1] for k in range(REACH))
        return shocks

    @cached_property
    def pulses(self) -> Series:
        """Shocks summed over `REACH` steps, in which a flood passes from a gauge to the next."""
        backs = range(1, REACH) if self.ordered else ()
        return sum((filled(shifted(self.shocks, back)) for back in backs), self.shocks)


def shows_timing(axis: TimeAxis) -> bool:
    """Whether the rows follow one another at a step that is short enough to show what leads."""
    return axis.regular and (axis.step_length or _DAY) <= _LONGEST_STEP


def damped_log(relative: Series) -> Series:
    """The logarithm of values whose mean is 1, with the low ones drawn together."""
    return np.log(relative + _LOW_FLOW)


def _single(row: Floats) -> Series:
    return (row / (np.fmax.reduce(np.abs(row)) or 1)).astype(np.float32)


def _gap(width: int) -> int:
    """The missing steps that leave `REACH` whole blocks of this width empty."""
    return (REACH + 1) * width


def _own_width(row: Floats, axis: TimeAxis, widest: int) -> int:
    """How many steps must be averaged before this series is no longer oversampled."""
    series, width = axis.pad(_single(row)[None], _gap(min(widest, 32))), 1
    while (
        2 * width <= widest
        and len(axis) >= 2 * width * _FEWEST_STEPS
        and autocorrelation(series, most_pairs=20_000)[0] > _OVERSAMPLED
    ):
        series, width = block_means(series, 2), 2 * width
    return width


# The tide, which travels up a river and so reverses the evidence of timing.

_TIDAL_PERIOD = pd.Timedelta(hours=12.4206)
"""Of the moon's main tide, M2."""
_LONGEST_TIDAL_STEP = pd.Timedelta(hours=3)
# It takes this long to tell the moon from a twice-daily cycle of the clock, as of a power station.
_SHORTEST_RECORD = pd.Timedelta(days=60)
_LONGEST_NEEDED = pd.Timedelta(days=365)
# A pure tide has 2/π, and the leak from a cycle of the clock is under 0.05.
_AMPLITUDE = 0.15


def tide_phases(rows: Sequence[Floats] | Floats, times: Ints, step: pd.Timedelta) -> Floats:
    """When in its cycle the tide comes to each gauge, in radians. NaN where it does not."""
    if step > _LONGEST_TIDAL_STEP or len(times) < _SHORTEST_RECORD / step:
        return np.full(len(rows), np.nan)
    cycle, tides = np.exp(2j * np.pi * (step / _TIDAL_PERIOD) * times[1:]), []
    for series in rows:
        changes = np.diff(series)
        seen = np.flatnonzero(~np.isnan(changes))[: int(_LONGEST_NEEDED / step)]
        rising = np.sign(changes[seen])  # Signs, so that floods do not drown the tide.
        wave = (rising - means(rising)) @ cycle[seen]
        tides.append(wave / max(len(seen), _SHORTEST_RECORD / step))
    return np.where(np.abs(tides) > _AMPLITUDE, np.angle(tides), np.nan)


def seaward(phases: Floats) -> Matrix:
    """1 where the target is nearer the sea than the source, -1 for the reverse, else 0.

    The tide comes first to the lower gauge, and a gauge that it never reaches is the higher.
    """
    tidal = (~np.isnan(phases)).astype(float)
    return np.nan_to_num(np.sign(np.sin(phases[:, None] - phases))) + tidal - tidal[:, None]
