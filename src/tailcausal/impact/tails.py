"""Generalised Pareto tails, fitted by maximum likelihood, with profile-likelihood intervals.

With θ = shape / scale held fixed, the best shape is the mean of log(1 + θ × excess) (Grimshaw,
1993). So one search along θ finds what `scipy.stats.genpareto.fit` does, and far sooner.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import boxcox, chdtri, inv_boxcox

from tailcausal.impact.regression import Z90
from tailcausal.support.arrays import Floats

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


class Tail(NamedTuple):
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


def credible_tail(tail: Tail) -> Tail:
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
        tail = Tail(tail.rise + rise, excesses, *fit_pareto(excesses))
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
