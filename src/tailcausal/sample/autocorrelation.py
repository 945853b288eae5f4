"""Ranks as centred scores, for the checks that look at a series' course in time."""

import numpy as np
from numpy.typing import NDArray

from tailcausal.maths.kernels.ranks import Ranks
from tailcausal.support.arrays import Ints

Scores = NDArray[np.float32]
ALL = slice(None)


def uniform_scores(ranks: Ranks, variables: Ints | slice, rows: slice = ALL) -> Scores:
    """Ranks as shares, less one half, with a row a variable. Missing values are NaN."""
    doubled = ranks.doubled[variables, rows]
    shares = doubled.astype(np.float32) / (2 * ranks.counts[variables, None] + 2).astype(np.float32)
    return np.where(doubled > 0, shares - np.float32(0.5), np.float32(np.nan))


def tail_scores(ranks: Ranks, variables: Ints | slice, rows: slice = ALL) -> Scores:
    """Shares to the fourth power, which rise with the spread as well as the level.

    They are centred, and missing values are zero.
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
