"""Generalised Pareto tails, fitted by maximum likelihood, with profile-likelihood intervals.

With θ = shape / scale held fixed, the best shape is the mean of log(1 + θ × excess) (Grimshaw,
1993). So one search along θ finds what `scipy.stats.genpareto.fit` does, and far sooner.
"""

from typing import NamedTuple

import numpy as np
from pydantic import PositiveFloat, PositiveInt
from scipy.special import boxcox, chdtri, inv_boxcox

from tailcausal.impact.record import Record
from tailcausal.impact.structural_equation import Z90
from tailcausal.support.arrays import Bools, Floats, Ints
from tailcausal.support.schemas import StrictModel

FEWEST_EXCESSES = 10
_LOWEST_SHAPE = -0.5
"""Below this, the likelihood's theory fails."""
HIGHEST_SHAPE = 0.95
"""From 1 on there is no mean. Such a fit mostly comes from two kinds of event, small and large."""
_UNLIKELY = 0.05
"""A tail is refuted if it gives a record so low a maximum less often than this."""
_REACH = np.linspace(-8, 20, 280)
"""A grid of log(1 + θ × the largest excess)."""
_GRID = np.linspace(-1, 1, 21)


class ParetoTail(NamedTuple):
    """A generalised Pareto law for the excesses that pass `rise`."""

    rise: float
    excesses: Floats
    """Measured from `rise`."""
    shape: float
    scale: float

    @property
    def overshoots(self) -> bool:
        """Whether so many excesses would almost surely have passed the largest of them."""
        reduced = inv_boxcox(self.excesses.max() / self.scale, self.shape)
        return bool((1 - 1 / reduced) ** len(self.excesses) < _UNLIKELY)

    @property
    def credible(self) -> bool:
        """Whether it may be followed beyond the record."""
        # Of several tries one may pass by luck, so a refit must lie clearly below the limit.
        doubt = Z90 * (1 + HIGHEST_SHAPE) / len(self.excesses) ** 0.5 if self.rise else 0
        return self.shape + doubt < HIGHEST_SHAPE and not self.overshoots


def credible_tail(tail: ParetoTail) -> ParetoTail:
    """The tail, refitted to the upper half of its excesses until it is credible or they run out.

    Below a dam, many small releases and a few floods look together like one very heavy tail.
    """
    while not tail.credible:
        ordered = np.sort(tail.excesses)
        if len(ordered) <= FEWEST_EXCESSES:
            break
        rise = ordered[-max(len(ordered) // 2, FEWEST_EXCESSES) - 1]
        excesses = ordered[ordered > rise] - rise
        if len(excesses) < FEWEST_EXCESSES or not np.ptp(excesses):
            break
        tail = ParetoTail(tail.rise + rise, excesses, *fit_pareto(excesses))
    return tail


def fit_pareto(excesses: Floats) -> tuple[float, float]:
    """The shape and the scale."""
    best, width = _REACH.mean(), np.ptp(_REACH) / 2
    while width > 1e-4:  # A grid that closes in. scipy.optimize takes longer to import.
        reach = best + width * _GRID
        best, width = reach[_profile(excesses, reach)[2].argmin()], width * (_GRID[1] - _GRID[0])
    theta, total, _ = _profile(excesses, np.array([best]))
    shape = max(total[0] / len(excesses), _LOWEST_SHAPE)
    return float(shape), float(shape / theta[0])


def pareto_level(shape: Floats | float, scale: Floats | float, events: Floats | float) -> Floats:
    """The excess that one in so many events passes: `genpareto.isf(1 / events)`."""
    return np.asarray(scale * boxcox(events, shape))


def level_intervals(excesses: Floats, events: Floats) -> Floats:
    """Two rows, the ends of each level's 90% interval. The rate of events is uncertain too."""
    count, allowed = len(excesses), chdtri(1, 0.1)
    costs = _profile(excesses, _REACH)[2]
    near = _REACH[2 * (costs - costs.min()) < allowed]
    spacing = _REACH[1] - _REACH[0]
    theta, total, _ = _profile(excesses, np.linspace(near[0] - spacing, near[-1] + spacing, 100))
    shapes = total / count * np.exp(np.linspace(-2, 2, 41) / np.sqrt(count))[:, None]
    shapes = np.maximum(shapes, _LOWEST_SHAPE)
    costs = _cost(count, shapes, theta, total)
    spare = allowed - 2 * (costs - costs.min())
    inside = spare >= 0
    shapes, scales = shapes[inside], (shapes / theta)[inside]
    rate = np.exp(np.sqrt(spare[inside] / count))
    low = pareto_level(shapes, scales, events[:, None] / rate).min(axis=1)
    return np.array([low, pareto_level(shapes, scales, events[:, None] * rate).max(axis=1)])


def _profile(excesses: Floats, reach: Floats) -> tuple[Floats, Floats, Floats]:
    """θ, the sum of log(1 + θ × excess), and the least negative log-likelihood there."""
    theta = np.expm1(np.where(np.abs(reach) > 1e-9, reach, 1e-9)) / excesses.max()
    total = np.log1p(theta[:, None] * excesses).sum(axis=1)
    shape = np.maximum(total / len(excesses), _LOWEST_SHAPE)
    return theta, total, _cost(len(excesses), shape, theta, total)


def _cost(count: int, shape: Floats, theta: Floats, total: Floats) -> Floats:
    return count * np.log(shape / theta) + (1 + 1 / shape) * total


# A variable's extreme events: runs of high values, each counted once at its peak.


_QUANTILES = (0.98, 0.95, 0.9, 0.8)
"""The threshold is the first of these that leaves enough events."""
_YEARLY_QUANTILES = (*_QUANTILES, 0.5)
"""Yearly rows are few, and mostly maxima already."""
_ENOUGH_EVENTS = 50
_LONGEST_LULL_DAYS = 7


class PeaksOverThreshold(StrictModel):
    """What counts as an event, and the generalised Pareto tail of the peaks if there are enough."""

    threshold: float
    lull: PositiveInt | None
    """High values at most this many steps apart are one event. None: each row is its own."""
    shape: float | None = None
    scale: PositiveFloat | None = None

    def events(self, series: Floats, times: Ints) -> tuple[Ints, Ints, Ints]:
        """The first row, the peak's row and the last row of each event, in time order."""
        rows = np.flatnonzero(series > self.threshold)
        if not len(rows):
            return rows, rows, rows
        new = np.append(True, np.diff(times[rows]) > (self.lull or 0))
        first = np.flatnonzero(new)
        by_size = np.lexsort((-series[rows], np.cumsum(new)))
        return rows[first], rows[by_size[first]], rows[np.append(first[1:], len(rows)) - 1]

    def excesses(self, series: Floats, times: Ints) -> Floats:
        """How far each event's peak lies above the threshold."""
        return series[self.events(series, times)[1]] - self.threshold

    def tail(self, series: Floats, times: Ints) -> ParetoTail | None:
        """The tail to extrapolate with, if it is `credible`. None if there are too few events."""
        if self.shape is None or self.scale is None:
            return None
        return credible_tail(ParetoTail(0, self.excesses(series, times), self.shape, self.scale))


def fit_peaks_over_threshold(record: Record, variable: int) -> PeaksOverThreshold:
    """Choose the threshold and the lull, and fit the tail."""
    series = record.values[variable]
    ordered = np.sort(series[~np.isnan(series)])
    yearly = (record.step_days or 0) > 360
    quantiles = np.array(_YEARLY_QUANTILES if yearly else _QUANTILES)
    for threshold in ordered[(quantiles * (len(ordered) - 1)).astype(int)]:
        lull = None if yearly else _lull(record, series > threshold)
        extremes = PeaksOverThreshold(threshold=threshold, lull=lull)
        excesses = extremes.excesses(series, record.times)
        if len(excesses) >= _ENOUGH_EVENTS:
            break
    if len(excesses) < FEWEST_EXCESSES or not np.ptp(excesses):
        return extremes
    shape, scale = fit_pareto(excesses)
    return extremes.model_copy(update={"shape": shape, "scale": scale})


def _lull(record: Record, high: Bools) -> int | None:
    """The lull that leaves as many events as Ferro and Segers' (2003) extremal index implies."""
    waits = np.diff(np.flatnonzero(high)).astype(float)
    if not record.regular or not len(waits):
        return None
    longest = _longest_lull(record)
    if waits.max() <= 2:
        return min(2, longest)
    index = 2 * (waits - 1).mean() ** 2 / ((waits - 1) * (waits - 2)).mean()
    # Independent rows give an index near 1, with about this standard error.
    if index > 1 - 3 / np.sqrt(len(waits) + 9) and np.mean(waits == 1) < 0.1 + 2 * high.mean():
        return None
    return int(min(np.quantile(waits, 1 - min(index, 1), method="lower"), longest))


def largest_peaks(record: Record, series: Floats, count: int) -> Ints:
    """The rows of up to so many highest values, each over a week from a higher one."""
    rows = np.flatnonzero(~np.isnan(series))
    values, times, peaks = series[rows], record.times[rows], list[int]()
    week = _longest_lull(record)
    while len(peaks) < count and values.max(initial=-np.inf) > -np.inf:
        peaks.append(int(values.argmax()))
        first, last = np.searchsorted(times, times[peaks[-1]] + np.array([-week, week + 1]))
        values[first:last] = -np.inf
    return rows[peaks]


def _longest_lull(record: Record) -> int:
    return max(round(_LONGEST_LULL_DAYS / (record.step_days or 1)), 1)
