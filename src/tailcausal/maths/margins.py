"""Standardising margins to a Pareto tail with index 2, by ranks or by Hill's (1975) estimator.

By ranks, x = (1 − (rank − 1)/n)^(−1/2) − 0.9352. The shift comes from the implementation of the
paper's authors.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from tailcausal.errors import InputError
from tailcausal.maths.kernels.compiling import compiled
from tailcausal.maths.kernels.ranks import Ranks, Rows
from tailcausal.maths.transformed_linear import preimage, transform
from tailcausal.support.arrays import Floats, Ints

SHIFT = 0.9352
"""Gives the preimages of a Pareto variable mean zero. The paper omits it; its results need it."""


def exceedance_count(n: int, quantile: float) -> int:
    """k = ⌊n(1 − q)⌋, guarded against rounding: 1 − 0.9 is a little under 0.1."""
    return int(n * (1 - quantile) * (1 + 1e-9))


def rank_standardise(data: ArrayLike, shift: float = SHIFT) -> Floats:
    """Give each column a Pareto tail with index 2, as (1 − (rank − 1)/n)^(−1/2) − shift.

    Args:
        data: One series, or a table with one column a variable. NaN is missing.
        shift: What to subtract. The default gives the preimages mean zero.

    Returns:
        An array in the shape of `data`. Ties share their average rank, and missing values stay
        missing.

    Example:
        >>> import tailcausal as tc
        >>> tc.rank_standardise([10, 40, 20, 30], shift=0).round(2).tolist()
        [1.0, 2.0, 1.15, 1.41]
    """
    data = np.asarray(data, dtype=float)
    ranks = Ranks(data.reshape(len(data), -1).T)
    return pareto_margins(ranks, lambda x: x - shift).T.reshape(data.shape)


def pareto_margins(ranks: Ranks, then: Callable[[Floats], Floats]) -> Floats:
    """Apply `then` to the unit Pareto margins, once for each rank and not for each value."""
    margins = np.empty(ranks.values.shape)

    @lru_cache(maxsize=2)
    def table(n: int, tied: bool) -> Floats:
        # Only ties have half ranks. Rank 0 is a missing value.
        rank = np.arange(2, 2 * n + 1, 1 if tied else 2) / 2
        return np.concatenate([[np.nan] * (1 + tied), then(1 / np.sqrt(1 - (rank - 1) / n))])

    def fill(block: slice) -> None:
        counts, tied = ranks.counts[block], bool(ranks.tied[block].any())
        for n in np.unique(counts):
            variables = block.start + np.flatnonzero(counts == n)
            _look_up(table(n, tied), ranks.doubled, variables, int(not tied), margins)

    ranks.in_blocks(fill)
    return margins


@compiled
def _look_up(table: Floats, doubled: Rows, variables: Ints, halvings: int, margins: Floats) -> None:
    for v in variables:
        ranks, margin = doubled[v], margins[v]
        for row in range(len(ranks)):
            margin[row] = table[np.uint32(ranks[row] >> halvings)]


def hill_curve(values: ArrayLike) -> Floats:
    """Hill's (1975) estimate of the tail index from the top k positive values, for k = 1, 2, …"""
    values = np.asarray(values, dtype=float)
    logs = np.log(np.sort(values[values > 0])[::-1])
    k = np.arange(1, len(logs))
    mean_excess = np.cumsum(logs[:-1]) / k - logs[1:]
    # A run of ties at the top has no excess, and so no estimate.
    return 1 / np.where(logs[:1] > logs[1:], mean_excess, np.nan)


def hill_standardise(data: ArrayLike, quantile: float = 0.99) -> Floats:
    """Give each column a Pareto tail with index 2, using Hill's estimate of its own index.

    A column is raised to half its tail index, and its tail is scaled to a unit Pareto's. The
    preimages are then centred, as the shift does in `rank_standardise`.

    Args:
        data: One positive series, or a table with one column a variable. NaN is missing.
        quantile: The tail index is estimated from the values above this quantile.

    Returns:
        Positive numbers in the shape of `data`.

    Raises:
        InputError: If a value is not positive, or none lies above the quantile.

    Example:
        >>> import tailcausal as tc
        >>> frame, _ = tc.simulate("heavier_tails", p=3, n=1000)
        >>> tc.hill_standardise(frame, quantile=0.95).shape
        (1000, 3)
    """
    data = np.asarray(data, dtype=float)
    if data.ndim > 1:
        return np.column_stack([hill_standardise(column, quantile) for column in data.T])
    observed = np.sort(data[~np.isnan(data)])
    if (observed <= 0).any():
        raise InputError("Hill margins need positive values. Use rank margins.")
    k = exceedance_count(len(observed), quantile)
    index = hill_curve(observed)[k - 1] if 0 < k < len(observed) else np.nan
    if np.isnan(index):
        raise InputError(
            f"No value lies above the quantile {quantile} for a Hill estimate. Lower it."
        )
    x = (data / observed[-k - 1]) ** (index / 2) * np.sqrt(len(observed) / k)
    y = preimage(np.maximum(x, np.finfo(float).tiny))
    return transform(y - np.nanmean(y))
