"""What an empty graph means."""

import math

import numpy as np
from scipy.special import ndtri

from tailcausal.maths.dependence.tail_rank import Conditioned
from tailcausal.methods.adaptive.selection import Search

_POWER = 0.8
_WEAK = 0.75
"""A test has little power if it needs the target's mean rank to be above this."""


def detectable_rank(search: Search) -> tuple[int, float]:
    """A typical pair's independent extremes, and the target's mean rank that they would reveal.

    Over k extremes with exponential weights, a mean rank of ½ + δ has the score δ√(6k).
    """
    data, size = search.data, len(search.data.y)
    rows = np.median(data.shared_rows[np.triu_indices(size, 1)])
    # Values tied with the threshold are not extremes.
    k = min(data.exceedances(int(rows)), np.median(np.count_nonzero(data.extreme_weights, axis=1)))
    if data.dated:
        memories = [Conditioned(data, (v, 0), ()).memory for v in range(size)]
        k /= np.median([1 + 2 * memory @ memory for memory in memories])
    return int(k), 0.5 + (search.critical + ndtri(_POWER)) / math.sqrt(6 * max(k, 1))


def empty_graph_warning(search: Search) -> str:
    """Say whether there was power to find an edge."""
    if len(search.data.y) < 2:
        return "No edge was found, since there is only one variable. Give two or more."
    extremes, rank = detectable_rank(search)
    if rank > _WEAK:
        return (
            f"No edge was found, but there was little power to find one: a typical pair has only "
            f"about {extremes:,} independent extremes. Use a longer record or a lower quantile."
        )
    return (
        f"No edge was found, though there was power: about {extremes:,} independent extremes a "
        f"pair would show a cause that lifts its effect's mean rank from 50% to {rank:.0%}. "
        "For delayed or negative effects, set max_lag or tail."
    )
