"""Serial dependence: how strongly a series follows its own past.

Every measure is the sample autocorrelation r(k) = corr(x[t], x[t - k]) of some scale of the series.
`autocorrelation` takes the values as they are, `persistence` damps the floods first, and
`rank_autocorrelation` and `half_life` take ranks, as the tests of the search do.

The numbers of pairs were set by judgement: 2,000 give r a standard error of about 0.02.
"""

import numpy as np
from numpy.typing import NDArray

from tailcausal.maths.kernels.ranks import Ranks
from tailcausal.sample.sample import Sample
from tailcausal.sample.time_axis import TimeAxis
from tailcausal.support.arrays import Floats, Ints

Scores = NDArray[np.float32]
ALL = slice(None)

PERSISTENT = 0.6
"""Rivers, temperatures and prices have a `persistence` above this. Rain and returns do not."""

_FEWEST_PAIRS = 20
_PAIRS_OF_RANKS = 2_000
_PERSISTENCE_STEPS = 20_000
_BASE_QUANTILE = 0.001
"""This quantile stands for a series' lowest level, since the minimum may be an error."""


def autocorrelation(
    values: NDArray[np.floating], axis: TimeAxis | None = None, most_pairs: int | None = None
) -> Floats:
    """Each row's Pearson correlation with its value one step earlier, or 0 if that is unknown.

    Without an axis, neighbouring columns are one step apart. A long series is thinned evenly to at
    most `most_pairs` pairs of steps.
    """
    stride = 1 if most_pairs is None else values.shape[1] // most_pairs + 1
    found = np.zeros(len(values))
    for row, series in enumerate(values):
        if axis is None or not axis.gaps:
            now, before = series[stride::stride], series[stride - 1 : -1 : stride]
        else:
            later = axis.consecutive[axis.consecutive % stride == 0]
            now, before = series[later], series[later - 1]
        if not (seen := ~np.isnan(now + before)).all():
            now, before = now[seen], before[seen]
        if len(now) >= _FEWEST_PAIRS and np.ptp(now) and np.ptp(before):
            found[row] = _cosine(now - now.mean(), before - before.mean())
    return found


def persistence(values: NDArray[np.floating], axis: TimeAxis) -> Floats:
    """Each row's autocorrelation of log(1 + x / mean x), with x measured from the lowest level.

    The logarithm keeps a few floods from deciding it, and the ratio frees it of the unit.
    """
    found = np.zeros(len(values))
    for row, series in enumerate(values):
        start = int(np.isnan(series).argmin())
        rows = slice(start, start + _PERSISTENCE_STEPS)
        if not len(seen := series[rows][~np.isnan(series[rows])]):
            continue
        place = int(_BASE_QUANTILE * (len(seen) - 1))
        above = np.maximum(series[rows] - np.partition(seen, place)[place], 0)
        if (mean := np.nanmean(above)) > 0:
            own = TimeAxis(axis.times[rows]) if axis.gaps else None
            found[row] = autocorrelation(np.log1p(above / mean)[None], own)[0]
    return found


def rank_autocorrelation(sample: Sample) -> Floats:
    """Each variable's rank correlation with its next value. It is 0 if few values have a next."""
    later, ranks = sample.axis.consecutive, sample.ranks()
    if 2 * len(later) < len(sample.axis):
        return np.zeros(len(sample.names))
    later = later[:: len(later) // _PAIRS_OF_RANKS + 1]
    now, then = (ranks.doubled.take(rows, axis=1).astype(np.float32) for rows in (later - 1, later))
    both = (now > 0) & (then > 0)
    followed = 2 * both.sum(axis=1) >= np.count_nonzero(now, axis=1)
    middle = (ranks.counts[:, None] + 1).astype(np.float32)
    return followed * _cosine((now - middle) * both, (then - middle) * both)


def half_life(sample: Sample, longest: int) -> int:
    """The longest lag of 1, 2, 4, … rows up to which the median rank autocorrelation is over 1/2.

    It is 0 if even the first is not, and at most `longest`.
    """
    scores = np.nan_to_num(uniform_scores(sample.ranks(), ALL))
    squares, lag = np.vecdot(scores, scores), 1
    while (
        lag <= longest and np.median(np.vecdot(scores[:, lag:], scores[:, :-lag]) / squares) > 0.5
    ):
        lag *= 2
    return lag // 2


def _cosine(first: NDArray[np.floating], second: NDArray[np.floating]) -> Floats:
    """The correlation of centred series along the last axis, or 0 if one is all zeros."""
    spread = np.sqrt(np.vecdot(first, first)) * np.sqrt(np.vecdot(second, second))
    return np.vecdot(first, second) / np.where(spread > 0, spread, np.inf).astype(float)


def uniform_scores(ranks: Ranks, variables: Ints | slice, rows: slice = ALL) -> Scores:
    """Each value's rank over n + 1, less one half, with a row a variable. Missing is NaN."""
    doubled = ranks.doubled[variables, rows]
    shares = doubled.astype(np.float32) / (2 * ranks.counts[variables, None] + 2).astype(np.float32)
    return np.where(doubled > 0, shares - np.float32(0.5), np.float32(np.nan))


def tail_scores(ranks: Ranks, variables: Ints | slice, rows: slice = ALL) -> Scores:
    """The fourth power of each value's rank over n, centred. Missing values are zero.

    The power weights the upper tail, so the scores rise with a series' spread as with its level.
    """
    doubled, counts = (
        ranks.doubled[variables, rows],
        ranks.counts[variables, None].astype(np.float32),
    )
    scores = doubled.astype(np.float32)
    scores /= 2 * counts
    scores *= scores
    scores *= scores
    if ranks.complete:
        return np.subtract(scores, scores.mean(axis=1, keepdims=True), out=scores)
    observed = doubled > 0
    means = scores.sum(axis=1) / np.maximum(observed.sum(axis=1), 1)
    return scores - means[:, None].astype(np.float32) * observed
