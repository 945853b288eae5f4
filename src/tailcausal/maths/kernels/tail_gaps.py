"""The statistic of tail asymmetry: the gap between a pair's two causal tail coefficients."""

import numpy as np

from tailcausal.maths.kernels.compiling import compiled
from tailcausal.maths.kernels.ranks import Rows
from tailcausal.maths.kernels.shared_rows import middle_row, shared_ranks
from tailcausal.support.arrays import Floats, Ints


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
        at_a = _gaps(ranks_a, order_a, ranks_b, tied, k)
        at_b = _gaps(ranks_b, order_b, ranks_a, tied, k)
        middle = middle_row(ranks_a, len(order_a)) if halves else length
        for part in range(1 + halves):
            first, stop = (middle, length) if part else (0, middle)
            difference = _mean_gap(order_a, *at_a, first, stop, 1.0, block, influence)
            difference += _mean_gap(order_b, *at_b, first, stop, -1.0, block, influence)
            variance = _collect(order_a[:k], block, influence)
            variance += _collect(order_b[:k], block, influence)
            if variance > 0 and not np.isnan(difference):
                scores[index, part] = difference / np.sqrt(variance)
    return scores


@compiled
def _gaps(own: Rows, order: Rows, other: Rows, tied: float, k: int) -> tuple[Floats, Floats]:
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
def _mean_gap(
    rows: Rows,
    weights: Floats,
    gaps: Floats,
    first: int,
    stop: int,
    sign: float,
    block: int,
    influence: Floats,
) -> float:
    """The signed mean gap in a range of rows. Each block's sway on it is added to `influence`."""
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
def _collect(rows: Rows, block: int, influence: Floats) -> float:
    """The sum of squares over the blocks of some rows, which are then set to zero."""
    total = 0.0
    for row in rows:
        at = np.uint32(row) // np.uint32(block)
        total += influence[at] ** 2
        influence[at] = 0.0
    return total
