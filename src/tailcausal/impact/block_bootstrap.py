"""The Bayesian bootstrap (Rubin, 1981) over blocks of time, and Pareto tails refitted under it.

Each resample gives every block a Dirichlet weight, so that an event stays whole, a wet year
stays wet at all gauges, and no resample is left without events. A block is a year, unless that
gives too few or too many. The constants were set by judgement.
"""

from typing import NamedTuple, Self

import numpy as np

from tailcausal.impact.peaks_over_threshold import HIGHEST_SHAPE, LOWEST_SHAPE, ParetoTail
from tailcausal.impact.return_curves import YEAR_DAYS, ReturnCurve
from tailcausal.sample.sample import Sample
from tailcausal.support.arrays import Floats, Ints

_FEWEST_BLOCKS, _MOST_BLOCKS = 20, 100
_REACH = np.linspace(-4, 4, 161)
"""Steps in log(1 + θ × the largest excess), around the record's own fit."""


class BlockBootstrap(NamedTuple):
    """Weights for the rows of a record. The first resample is the record itself."""

    blocks: Ints
    """The block of each row."""
    weights: Floats
    """One row a resample, and one column a block."""

    @classmethod
    def of(cls, record: Sample, resamples: int, seed: int) -> Self:
        """Draw so many resamples, beside the first."""
        dates, rows = record.dates, len(record.times)
        years = 0 if dates is None else round((dates.max() - dates.min()).days / YEAR_DAYS)
        count = min(max(years, _FEWEST_BLOCKS), _MOST_BLOCKS)
        # Rubin's concentration of 1 is too sure of a few blocks. A mean gets Student's variance.
        concentration = np.full(count, 1 - 4 / count)
        drawn = count * np.random.default_rng(seed).dirichlet(concentration, resamples)
        return cls(np.arange(rows) * count // rows, np.vstack([np.ones(count), drawn]))

    def at(self, rows: Ints) -> Floats:
        """Return each resample's weights for these rows."""
        return self.weights[:, self.blocks[rows]]


class ResampledTail(NamedTuple):
    """A return curve's generalised Pareto tail in each resample."""

    rate: Floats
    """The events a year that pass the threshold."""
    shape: Floats
    scale: Floats


def resample_tail(
    series: Floats, curve: ReturnCurve, tail: ParetoTail, bootstrap: BlockBootstrap
) -> ResampledTail:
    """Maximise each resample's likelihood along one shared grid of θ = shape / scale."""
    rows = np.sort(curve.events.peak[np.argsort(series[curve.events.peak])[-len(tail.excesses) :]])
    weights = bootstrap.at(rows) * tail.weights
    rate, largest = weights.sum(axis=1), tail.excesses.max()
    reach = np.log1p(tail.shape / tail.scale * largest) + _REACH
    theta = np.expm1(reach) / largest
    mean = weights @ np.log1p(np.outer(tail.excesses, theta)) / rate[:, None]
    shapes = np.clip(mean, LOWEST_SHAPE, HIGHEST_SHAPE)
    best = (np.log(shapes / theta) + (1 + 1 / shapes) * mean).argmin(axis=1)
    shape = shapes[np.arange(len(best)), best]
    return ResampledTail(rate, shape, shape / theta[best])
