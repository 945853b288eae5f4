"""Peaks over threshold: a generalised Pareto tail for the peaks of a variable's events.

Values above a threshold u are declustered by runs, and each event counts once, at its peak. The
peaks' excesses follow the generalised Pareto distribution (Davison and Smith, 1990):

    P(peak − u > y) = (1 + shape × y / scale) ^ (−1 / shape)

It is fitted by maximum likelihood. With θ = shape / scale held fixed, the best shape is the mean of
log(1 + θ y) (Grimshaw, 1993), so one search along θ finds what `scipy.stats.genpareto.fit` does,
and far sooner. Intervals come from the profile likelihood. Events may have weights, which are
scaled to add up to Kish's effective sample size, in which large excesses count for more.

The rule for tails that the record contradicts was chosen with all ten real rivers of the study
`flood_prediction` in view. The other constants were set by judgement, `_BARTLETT` after
a trial of the study `return_level_coverage` with other seeds than its own.
"""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from pydantic import PositiveFloat, PositiveInt
from scipy.special import boxcox, chdtri, inv_boxcox

from tailcausal.impact.structural_equation import Z90
from tailcausal.sample.declustering import Clusters, run_length, runs
from tailcausal.sample.time_axis import TimeAxis
from tailcausal.support.arrays import Floats, Ints
from tailcausal.support.schemas import StrictModel

_QUANTILES = (0.98, 0.95, 0.9, 0.8)
"""The threshold is the first of these quantiles that leaves `ENOUGH_EVENTS`."""
_YEARLY_QUANTILES = (*_QUANTILES, 0.5)
"""Yearly rows are few, and mostly maxima already, so their threshold may be lower."""
_YEARLY_DAYS = 270
ENOUGH_EVENTS = 50
FEWEST_EXCESSES = 10
"""No tail is fitted to fewer events."""
LOWEST_SHAPE = -0.5
"""Below this, the likelihood's theory fails."""
HIGHEST_SHAPE = 0.95
"""From 1 on there is no mean. Such a fit mostly comes from two kinds of event, small and large."""
_UNLIKELY = 0.05
"""A tail is refuted if it gives a record so low a maximum less often than this."""
_BARTLETT = 3
"""With n events, the deviance may be 1 + this / n times its χ² quantile, as few events need."""
_REACH = np.linspace(-8, 20, 280)
"""A grid of log(1 + θ × the largest excess)."""
_GRID = np.linspace(-1, 1, 21)


class ParetoTail(NamedTuple):
    """A generalised Pareto law for the excesses that pass `rise`."""

    rise: float
    excesses: Floats
    """Measured from `rise`."""
    weights: Floats
    shape: float
    scale: float

    @classmethod
    def fitted(cls, excesses: Floats, weights: Floats, rise: float = 0) -> Self | None:
        """Fit the excesses that pass `rise`. Return None if they are too few, or all alike."""
        kept = excesses > rise
        excesses, weights = excesses[kept] - rise, weights[kept]
        if len(excesses) < FEWEST_EXCESSES or not np.ptp(excesses):
            return None
        return cls(rise, excesses, weights, *fit_pareto(excesses, weights))

    @property
    def overshoots(self) -> bool:
        """Whether so many excesses would almost surely have passed the largest of them."""
        reduced = inv_boxcox(self.excesses.max() / self.scale, self.shape)
        return bool((1 - 1 / reduced) ** len(self.excesses) < _UNLIKELY)

    @property
    def credible(self) -> bool:
        """Whether it may be followed beyond the record."""
        # Of several tries one may pass by luck, so a refit must lie clearly below the limit.
        margin = Z90 * (1 + HIGHEST_SHAPE) / len(self.excesses) ** 0.5 if self.rise else 0
        return self.shape + margin < HIGHEST_SHAPE and not self.overshoots


def credible_tail(tail: ParetoTail) -> ParetoTail:
    """Refit the tail to the upper half of its excesses until it is credible or they run out.

    Below a dam, many small releases and a few floods look together like one very heavy tail.
    """
    while not tail.credible:
        ordered = np.sort(tail.excesses)
        if len(ordered) <= FEWEST_EXCESSES:
            break
        rise = ordered[-max(len(ordered) // 2, FEWEST_EXCESSES) - 1]
        if not (higher := ParetoTail.fitted(tail.excesses, tail.weights, rise)):
            break
        tail = higher._replace(rise=tail.rise + rise)
    return tail


def fit_pareto(excesses: Floats, weights: Floats | None = None) -> tuple[float, float]:
    """Return the maximum-likelihood shape and scale."""
    weights = _effective(excesses, weights)
    best, width = _REACH.mean(), np.ptp(_REACH) / 2
    while width > 1e-4:  # A grid that closes in. scipy.optimize takes longer to import.
        reach = best + width * _GRID
        best, width = (
            reach[_profile(excesses, weights, reach)[2].argmin()],
            width * (_GRID[1] - _GRID[0]),
        )
    theta, total, _ = _profile(excesses, weights, np.array([best]))
    shape = max(total[0] / weights.sum(), LOWEST_SHAPE)
    return float(shape), float(shape / theta[0])


def pareto_level(shape: Floats | float, scale: Floats | float, events: Floats | float) -> Floats:
    """Return the excess that one in so many events passes: `genpareto.isf(1 / events)`."""
    return np.asarray(scale * boxcox(events, shape))


def level_intervals(excesses: Floats, events: Floats, weights: Floats | None = None) -> Floats:
    """Return the two ends of each level's 90% interval. The rate of events is uncertain too."""
    weights = _effective(excesses, weights)
    count = weights.sum()
    allowed = chdtri(1, 0.1) * (1 + _BARTLETT / count)
    costs = _profile(excesses, weights, _REACH)[2]
    near = _REACH[2 * (costs - costs.min()) < allowed]
    spacing = _REACH[1] - _REACH[0]
    theta, total, _ = _profile(
        excesses, weights, np.linspace(near[0] - spacing, near[-1] + spacing, 100)
    )
    shapes = total / count * np.exp(np.linspace(-2, 2, 41) / np.sqrt(count))[:, None]
    shapes = np.maximum(shapes, LOWEST_SHAPE)
    costs = _negative_log_likelihood(count, shapes, theta, total)
    spare = allowed - 2 * (costs - costs.min())
    inside = spare >= 0
    shapes, scales = shapes[inside], (shapes / theta)[inside]
    rate = np.exp(np.sqrt(spare[inside] / count))
    low = pareto_level(shapes, scales, events[:, None] / rate).min(axis=1)
    return np.array([low, pareto_level(shapes, scales, events[:, None] * rate).max(axis=1)])


def _effective(excesses: Floats, weights: Floats | None) -> Floats:
    """Scale the weights so that the likelihood's curvature matches the variance of its score."""
    if weights is None:
        return np.ones(len(excesses))
    # The score of the scale is about an excess's exponential quantile, less 1.
    order = np.argsort(-excesses)
    chances = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    information = weights[order] * (1 + (np.log(chances) + 1) ** 2)
    return weights * information.sum() / (information @ weights[order])


def _profile(excesses: Floats, weights: Floats, reach: Floats) -> tuple[Floats, Floats, Floats]:
    """Return θ, the sum of log(1 + θ × excess), and the least negative log-likelihood there."""
    theta = np.expm1(np.where(np.abs(reach) > 1e-9, reach, 1e-9)) / excesses.max()
    total = np.log1p(theta[:, None] * excesses) @ weights
    shape = np.maximum(total / weights.sum(), LOWEST_SHAPE)
    return theta, total, _negative_log_likelihood(weights.sum(), shape, theta, total)


def _negative_log_likelihood(count: float, shape: Floats, theta: Floats, total: Floats) -> Floats:
    return count * np.log(shape / theta) + (1 + 1 / shape) * total


class PeaksOverThreshold(StrictModel):
    """What counts as an event, and the generalised Pareto tail of the peaks if there are enough."""

    threshold: float
    run_length: PositiveInt | None
    """High values at most this many steps apart are one event. If None, each is its own."""
    shape: float | None = None
    scale: PositiveFloat | None = None

    def events(self, series: Floats, times: Ints) -> Clusters:
        """Return the first row, the peak's row and the last row of each event, in time order."""
        return runs(series, times, self.threshold, self.run_length)

    def excesses(self, series: Floats, times: Ints) -> Floats:
        """Return how far each event's peak lies above the threshold."""
        return series[self.events(series, times).peak] - self.threshold

    def tail(self, series: Floats, times: Ints) -> ParetoTail | None:
        """Return the tail, refitted if it was not credible, or None if there are too few events."""
        if self.shape is None or self.scale is None:
            return None
        excesses = self.excesses(series, times)
        return credible_tail(
            ParetoTail(0, excesses, np.ones(len(excesses)), self.shape, self.scale)
        )


def is_yearly(axis: TimeAxis) -> bool:
    """Say whether the rows are about a year apart or more, whether or not regularly."""
    if axis.regular or axis.dates is None:
        return (axis.step_days or 0) > _YEARLY_DAYS
    return bool(pd.Series(axis.dates).diff().median() > pd.Timedelta(days=_YEARLY_DAYS))


def fit_peaks_over_threshold(series: Floats, axis: TimeAxis) -> PeaksOverThreshold:
    """Choose a variable's threshold and run length, and fit the tail of its peaks."""
    ordered = np.sort(series[~np.isnan(series)])
    yearly = is_yearly(axis)
    quantiles = np.array(_YEARLY_QUANTILES if yearly else _QUANTILES)
    for threshold in ordered[(quantiles * (len(ordered) - 1)).astype(int)]:
        run = None if yearly else run_length(axis, series > threshold)
        peaks = PeaksOverThreshold(threshold=threshold, run_length=run)
        excesses = peaks.excesses(series, axis.times)
        if len(excesses) >= ENOUGH_EVENTS:
            break
    if len(excesses) < FEWEST_EXCESSES or not np.ptp(excesses):
        return peaks
    shape, scale = fit_pareto(excesses)
    return peaks.model_copy(update={"shape": shape, "scale": scale})
