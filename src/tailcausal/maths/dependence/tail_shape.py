"""Which variables have an upper tail that can show a direction.

With heavy tails, a sum is extreme because one of its terms is. With tails lighter than the
normal's it is extreme only when all are, which turns tail asymmetry round. Ranks cannot tell the
two apart, so this reads the values.
"""

import math

import numpy as np

from tailcausal.maths.kernels.ranks import Ranks
from tailcausal.support.arrays import Bools

_STEPS = 4
"""Ties are sought between quantiles, this many to a tenth of the rows."""


def heavy_tailed(ranks: Ranks) -> Bools:
    """Whether each variable's top values stand further out than a logistic variable's would.

    The logistic lies between the normal, where asymmetry vanishes, and the exponential. The measure
    is how far the mean of the top 3√n exceeds the median, in units of the upper quartile's excess.
    """
    heavy = np.zeros(len(ranks.counts), bool)
    for v, n in enumerate(ranks.counts.tolist()):
        if k := min(int(3 * math.sqrt(n)), n // 8):
            values, order, share = ranks.values[v], ranks.order[v], k / n
            median, quartile = values[order[n // 2]], values[order[n // 4]]
            logistic = -math.log(share) - (1 / share - 1) * math.log1p(-share)
            excess = values[order[:k]].mean() - median
            heavy[v] = excess * math.log(3) > logistic * (quartile - median)
    return heavy


def coarse(ranks: Ranks) -> Bools:
    """Whether a tenth of each variable's rows are tied within its upper half, as zeros can be.

    Such ties make the rarer of two series look like the cause.
    """
    variables = np.arange(len(ranks.counts))[:, None]
    places = (ranks.counts[:, None] * np.linspace(0, 0.5, 5 * _STEPS + 1)).astype(int)
    quantiles = ranks.values[variables, ranks.order[variables, places]]
    # Removing a season leaves equal values a hair apart.
    hair = 1e-9 * np.abs(quantiles[:, :1])
    return (quantiles[:, :-_STEPS] - quantiles[:, _STEPS:] <= hair).any(axis=1)
