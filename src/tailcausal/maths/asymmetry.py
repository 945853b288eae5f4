"""Evidence on which of two variables is the cause, as normal scores: positive favours the first."""

import numpy as np

from tailcausal.arrays import Floats, Ints
from tailcausal.maths.compiling import compiled
from tailcausal.maths.margins import exponential_margins
from tailcausal.maths.ranks import Rows
from tailcausal.maths.tail_data import NEEDED_EXCEEDANCES, TailData

LIKELY = 2.0
"""A direction score above this directs an edge."""

# Sharp rises and slow falls make an effect seem to lead by up to about half of this.
_SLIGHT_LEAD = 0.15


def tail_asymmetry(data: TailData, pairs: Ints) -> Floats:
    """The gap between the two causal tail coefficients (Gnecco et al. 2021), for each pair.

    When a cause is extreme its effect is too, but an effect has other ways to be extreme.
    """
    ranks = data.ranks
    return _tail_asymmetry(
        ranks.doubled,
        ranks.counts,
        data.extreme_rows,
        data.extreme_weights,
        np.ascontiguousarray(pairs).reshape(-1, 2),
        data.block,
    )


@compiled
def _tail_asymmetry(
    doubled: Rows, counts: Ints, rows: Rows, weights: Floats, pairs: Ints, block: int
) -> Floats:
    scores = np.zeros(len(pairs))
    influence = np.zeros(doubled.shape[1] // block + 1)
    blocks = rows // block
    shares, gaps = np.empty(rows.shape[1]), np.empty(rows.shape[1])
    for index, pair in enumerate(pairs):
        difference, enough = 0.0, True
        for side in range(2):
            own, other, sign = pair[side], pair[1 - side], 1 - 2 * side
            own_scale, other_scale = 0.5 / (counts[own] + 1), 0.5 / (counts[other] + 1)
            used, total, mean = 0, 1e-300, 0.0
            for e, row in enumerate(rows[own]):
                shares[e] = weights[own, e] if doubled[other, row] else 0.0
                gaps[e] = doubled[other, row] * other_scale - doubled[own, row] * own_scale
                used += shares[e] > 0
                total += shares[e]
                mean += shares[e] * gaps[e]
            mean /= total
            difference += sign * mean
            enough &= used >= NEEDED_EXCEEDANCES // 2
            scale = sign / total
            for e, at in enumerate(blocks[own]):
                influence[at] += scale * shares[e] * (gaps[e] - mean)
        variance = 0.0
        for own in pair:
            for at in blocks[own]:
                variance += influence[at] ** 2
                influence[at] = 0.0
        if enough and variance > 0:
            scores[index] = difference / np.sqrt(variance)
    return scores


def lead_and_lag(data: TailData, first: int, second: int, asymmetry: float) -> float:
    """Cov(first now, second next) − Cov(second now, first next).

    It is taken on exponential margins, which the extremes dominate. The score is 0 for a lead that
    is against the pair's tail `asymmetry` and slight, beside the mean squared change in a step.
    """
    a, b = exponential_margins(data.ranks, [first, second]) - 1
    lead = a[:-1] * b[1:] - b[:-1] * a[1:]
    rows = np.flatnonzero(~np.isnan(lead))
    if len(rows) < NEEDED_EXCEEDANCES * data.block:
        return 0.0
    change = (np.diff(a)[rows] ** 2 + np.diff(b)[rows] ** 2).sum() / 2
    total = lead[rows].sum()
    if np.sign(total) * asymmetry < -LIKELY and abs(total) < _SLIGHT_LEAD * change:
        return 0.0
    blocks = np.bincount(rows // data.block, lead[rows] - lead[rows].mean())
    return float(total / np.sqrt(blocks @ blocks)) if blocks.any() else 0.0
