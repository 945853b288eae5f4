"""Which of two variables is the cause: tail asymmetry, and lead and lag.

Tail asymmetry is the difference Γ(a, b) − Γ(b, a) between the causal tail coefficients of Gnecco,
Meinshausen, Peters and Engelke (2021), where Γ(a, b) is the mean rank of b when a is extreme. Lead
and lag is Cov(aₜ, bₜ₊₁) − Cov(bₜ, aₜ₊₁) on exponential margins.

Each is ranked over the rows that the pair shares, and divided by a standard error from blocks of
rows. So each is a normal score, and a positive one favours the first variable as the cause. The
threshold of two standard errors is conventional. The limit on a slight lead was set after long
river records, with sharp rises and slow recessions, had turned right arrows into conflicts.
"""

import numpy as np

from tailcausal.maths.independence_tests.tail_data import NEEDED_EXCEEDANCES, TailData
from tailcausal.maths.kernels.compiling import compiled
from tailcausal.maths.kernels.ranks import Rows, middle_row, shared_ranks
from tailcausal.support.arrays import Floats, Ints

LIKELY = 2.0
"""A direction score above this directs an edge."""

# Sharp rises and slow falls make an effect seem to lead by up to about half of this.
_SLIGHT_LEAD = 0.15


def tail_asymmetry(data: TailData, pairs: Ints) -> Floats:
    """The gap between the two causal tail coefficients (Gnecco et al. 2021), for each pair.

    When a cause is extreme its effect is too, but an effect has other ways to be extreme. That
    holds for heavy tails only, so the score is 0 unless both variables have one.
    """
    return _asymmetry(data, pairs, halves=False)[:, 0]


def asymmetry_in_halves(data: TailData, pairs: Ints) -> Floats:
    """Each pair's `tail_asymmetry` in the first and the second half of its rows."""
    return _asymmetry(data, pairs, halves=True)


def _asymmetry(data: TailData, pairs: Ints, halves: bool) -> Floats:
    pairs, ranks = np.reshape(pairs, (-1, 2)).astype(np.int64), data.ranks
    if ranks.complete:
        rows = np.full(len(pairs), ranks.counts[0])
    else:
        rows = data.shared_rows[pairs[:, 0], pairs[:, 1]]
    sizes, which = np.unique(rows, return_inverse=True)
    ks = np.array([data.exceedances(n) for n in sizes], np.int64)[which]
    usable = data.heavy[pairs].all(axis=1) & (ks >= NEEDED_EXCEEDANCES) & (ks < rows)
    scores = np.zeros((len(pairs), 1 + halves))
    scores[usable] = asymmetry_scores(
        ranks.doubled, ranks.order, ranks.counts, pairs[usable], ks[usable], data.block, halves
    )
    return scores


def lead_and_lag(data: TailData, first: int, second: int, asymmetry: float) -> float:
    """Cov(first now, second next) − Cov(second now, first next).

    It is taken on exponential margins, which the extremes dominate. The score is 0 for a lead that
    is against the pair's tail `asymmetry` and slight, beside the mean squared change in a step.
    """
    a, b = _centred(data, first, second)
    lead = a[:-1] * b[1:] - b[:-1] * a[1:]
    rows = np.flatnonzero(~np.isnan(lead))
    change = (np.diff(a)[rows] ** 2 + np.diff(b)[rows] ** 2).sum() / 2
    total = lead[rows].sum()
    if np.sign(total) * asymmetry < -LIKELY and abs(total) < _SLIGHT_LEAD * change:
        return 0.0
    return _block_score(lead, data.block)


def lead_at_lag(data: TailData, first: int, second: int, lag: int) -> float:
    """Cov(first now, second `lag` rows later) − Cov(second now, first as much later)."""
    a, b = _centred(data, first, second)
    return _block_score(a[:-lag] * b[lag:] - b[:-lag] * a[lag:], max(data.block, 2 * lag))


def _block_score(terms: Floats, block: int) -> float:
    """The normal score of the terms' sum, with a standard error from blocks of rows."""
    rows = np.flatnonzero(~np.isnan(terms))
    if len(rows) < NEEDED_EXCEEDANCES * block:
        return 0.0
    blocks = np.bincount(rows // block, terms[rows] - terms[rows].mean())
    return float(terms[rows].sum() / np.sqrt(blocks @ blocks)) if blocks.any() else 0.0


def _centred(data: TailData, first: int, second: int) -> tuple[Floats, Floats]:
    return _exponential(data, first, second) - 1, _exponential(data, second, first) - 1


def _exponential(data: TailData, own: int, other: int) -> Floats:
    ranks = data.ranks
    doubled, order = shared_ranks(ranks.doubled, ranks.order, ranks.counts, int(own), int(other))
    return np.where(doubled > 0, -np.log1p(-doubled / (2 * len(order) + 2)), np.nan)


@compiled
def asymmetry_scores(
    doubled: Rows, order: Rows, counts: Ints, pairs: Ints, ks: Ints, block: int, halves: bool
) -> Floats:
    """Normal scores (pairs, 1) for `pairs` (pairs, 2), each with its number of exceedances.

    With `halves`, they are (pairs, 2): one for each half of the rows that the pair shares.
    """
    length = doubled.shape[1]
    scores, influence = np.zeros((len(pairs), 1 + halves)), np.zeros(length // block + 1)
    for index in range(len(pairs)):
        a, b, k = pairs[index, 0], pairs[index, 1], ks[index]
        ranks_a, order_a = shared_ranks(doubled, order, counts, a, b)
        ranks_b, order_b = shared_ranks(doubled, order, counts, b, a)
        # A run of zeros hides how low the one variable is, so as much of the other is hidden.
        tied = max(ranks_a[order_a[-1]], ranks_b[order_b[-1]]) / (len(order_a) + 1)
        at_a = _rank_differences(ranks_a, order_a, ranks_b, tied, k)
        at_b = _rank_differences(ranks_b, order_b, ranks_a, tied, k)
        middle = middle_row(ranks_a, len(order_a)) if halves else length
        for part in range(1 + halves):
            first, stop = (middle, length) if part else (0, middle)
            difference = _mean_difference(order_a, *at_a, first, stop, 1.0, block, influence)
            difference += _mean_difference(order_b, *at_b, first, stop, -1.0, block, influence)
            variance = _take_sum_of_squares(order_a[:k], block, influence)
            variance += _take_sum_of_squares(order_b[:k], block, influence)
            if variance > 0 and not np.isnan(difference):
                scores[index, part] = difference / np.sqrt(variance)
    return scores


@compiled
def _rank_differences(
    own: Rows, order: Rows, other: Rows, tied: float, k: int
) -> tuple[Floats, Floats]:
    """At a variable's top k rows, its weights (k,) and how much higher the other ranks (k,).

    Ranks run from 0 to 1, and the lowest share `tied` of the other's count as equal. A weight is
    the log of how far inside the top k a row lies. Rows tied at the threshold weigh nothing.
    """
    top = 2 * len(order) + 2
    weights, gaps, threshold = np.empty(k), np.empty(k), top - own[order[k]]
    for place in range(k):
        row = np.uint32(order[place])
        weights[place] = np.log(threshold / (top - own[row]))
        level = other[row] / top
        gaps[place] = (level if level > tied else tied / 2) - own[row] / top
    return weights, gaps


@compiled
def _mean_difference(
    rows: Rows,
    weights: Floats,
    gaps: Floats,
    first: int,
    stop: int,
    sign: float,
    block: int,
    influence: Floats,
) -> float:
    """The signed mean gap in a range of rows. Each block's influence is added to `influence`."""
    total = mean = 0.0
    for place in range(len(gaps)):
        weight = weights[place] * (first <= rows[place] < stop)
        total += weight
        mean += weight * gaps[place]
    if not total > 0:
        return np.nan
    mean /= total
    for place in range(len(gaps)):
        weight = weights[place] * (first <= rows[place] < stop)
        at = np.uint32(rows[place]) // np.uint32(block)
        influence[at] += sign / total * weight * (gaps[place] - mean)
    return sign * mean


@compiled
def _take_sum_of_squares(rows: Rows, block: int, influence: Floats) -> float:
    """The sum of squares over the blocks of some rows, which are then set to zero."""
    total = 0.0
    for row in rows:
        at = np.uint32(row) // np.uint32(block)
        total += influence[at] ** 2
        influence[at] = 0.0
    return total
