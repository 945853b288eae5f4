"""Ranks among neighbours: how high a value is among the rows that predict about the same.

This conditions on a prediction without trusting its shape.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tailcausal.maths.kernels.compiling import compiled, compiled_sum
from tailcausal.maths.kernels.ranks import Rows
from tailcausal.support.arrays import Floats

Levels = NDArray[np.float32]

_NEGLIGIBLE_CORRELATION = 0.02
_LONGEST_MEMORY = 500


class Strata(NamedTuple):
    """A target's levels, centred within equal strata of rows."""

    levels: Levels
    """(n,). Rows that are not in use hold NaN."""
    stratum_of: Rows
    """(n,). It is undefined for rows that are not in use."""
    number: int
    """How many strata there are."""
    n: int
    """How many rows are in use."""
    variance: float
    skewness: float
    kurtosis: float
    """In excess of the normal's."""


@compiled
def in_order(values: Floats | Levels | Rows, order: Rows) -> Levels:
    """`values` (n,) in the rows that `order` (m,) lists, as (m,)."""
    ordered = np.empty(len(order), np.float32)
    for index in range(len(order)):
        # An unsigned index spares numba its check for negative ones.
        ordered[index] = values[np.uint32(order[index])]
    return ordered


@compiled
def local_ranks(values: Levels, reach: int) -> Levels:
    """How many of its neighbours each of `values` (m,) exceeds, less how many exceed it.

    The window is symmetric, even at the ends, so a trend along the values cancels. Tallies are
    single bytes, so `reach` must be below 64.
    """
    size = len(values)
    wins, beats_later = np.zeros(size, np.int8), np.empty(size, np.int8)
    for d in range(1, min(reach + 1, (size + 1) // 2)):
        later = values[d:]
        for t in range(size - d):
            beats_later[t] = (values[t] > later[t]) - (values[t] < later[t])
        tally, own = wins[d : size - d], beats_later[d:]
        for t in range(len(tally)):
            tally[t] += own[t] - beats_later[t]
    return wins.astype(np.float32)


@compiled
def stratify(ordered: Levels, order: Rows, number: int, length: int) -> Strata:
    """Cut `ordered` (m,), the levels of the rows in `order` (m,), into strata, and centre each.

    `ordered` is changed. `length` is n.
    """
    n = len(order)
    levels, stratum_of = np.full(length, np.nan, np.float32), np.empty(length, np.int32)
    for stratum in range(number):
        first, last = stratum * n // number, (stratum + 1) * n // number
        own, rows = ordered[first:last], order[first:last]
        _centre(own)
        for index in range(len(own)):
            levels[np.uint32(rows[index])], stratum_of[np.uint32(rows[index])] = own[index], stratum
    second, third, fourth = _power_sums(ordered)
    spread = second / n
    skewness, kurtosis = third / n / spread**1.5, fourth / n / spread**2 - 3
    return Strata(levels, stratum_of, number, n, second / (n - number), skewness, kurtosis)


@compiled_sum
def _centre(levels: Levels) -> None:
    total = 0.0
    for index in range(len(levels)):
        total += levels[index]
    mean = total / len(levels)
    for index in range(len(levels)):
        levels[index] = levels[index] - mean


@compiled_sum
def _power_sums(levels: Levels) -> tuple[float, float, float]:
    second = third = fourth = 0.0
    for index in range(len(levels)):
        level = np.float64(levels[index])
        second += level**2
        third += level**3
        fourth += level**4
    return second, third, fourth


@compiled
def rank_locally(residuals: Floats, order: Rows, reach: int) -> Strata:
    """The local ranks of `residuals` (n,) along `order` (m,), in strata as wide as their window."""
    ranks = local_ranks(in_order(residuals, order), reach)
    return stratify(ranks, order, len(order) // (2 * reach), len(residuals))


@compiled
def restratify(strata: Strata, order: Rows) -> Strata:
    """Centre the levels again, in strata along another order of the same rows."""
    return stratify(in_order(strata.levels, order), order, strata.number, len(strata.levels))


@compiled_sum
def autocorrelation(levels: Levels) -> Floats:
    """The autocorrelation of centred `levels` (n,) at lags 1, 2, …, until it dies out."""
    filled = np.where(np.isnan(levels), 0.0, levels)
    products = np.zeros(max(min(_LONGEST_MEMORY, len(filled) // 4), 1))
    for lag in range(len(products)):
        later, product = filled[lag:], 0.0
        for row in range(len(later)):
            product += filled[row] * later[row]
        if lag and product <= _NEGLIGIBLE_CORRELATION * products[0]:
            return products[1:lag] / products[0]
        products[lag] = product
    return products[1:] / products[0]
