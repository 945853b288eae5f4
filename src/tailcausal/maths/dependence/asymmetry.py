"""Evidence on which of two variables is the cause, as normal scores: positive favours the first.

Both kinds rank a pair over the rows that it shares.
"""

import numpy as np

from tailcausal.maths.dependence.tail_data import NEEDED_EXCEEDANCES, TailData
from tailcausal.maths.kernels.shared_rows import shared_ranks
from tailcausal.maths.kernels.tail_gaps import asymmetry_scores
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
