"""Local ranks: how high a value is among the rows that have about the same prediction.

This is how the tail rank test conditions on a prediction without assuming its shape. Rows are
sorted by the prediction, each residual is ranked among its neighbours, and the ranks are centred
within strata. The centred ranks are called levels. The constants were chosen by judgement.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tailcausal.maths.kernels.compiling import compiled, compiled_sum
from tailcausal.maths.kernels.ranks import LAST_KEY, Rows
from tailcausal.support.arrays import Floats, Ints

Levels = NDArray[np.float32]

_NEGLIGIBLE_CORRELATION = 0.02
_MAX_AUTOCORRELATION_LAG = 500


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
    products = np.zeros(max(min(_MAX_AUTOCORRELATION_LAG, len(filled) // 4), 1))
    for lag in range(len(products)):
        later, product = filled[lag:], 0.0
        for row in range(len(later)):
            product += filled[row] * later[row]
        if lag and product <= _NEGLIGIBLE_CORRELATION * products[0]:
            return products[1:lag] / products[0]
        products[lag] = product
    return products[1:] / products[0]


class RowSorter:
    """Sorts rows by a prediction, breaking ties in a way that the order of rows cannot affect."""

    def __init__(self, doubled_ranks: Rows) -> None:
        hashes = _row_hashes(doubled_ranks)
        by_hash = np.argsort(hashes)
        # Equal rows are interchangeable, but must not stay side by side.
        self._rows = by_hash[np.argsort(_spread(hashes[by_hash]))].astype(np.int32)
        self._numbers = np.empty_like(self._rows)
        self._numbers[self._rows] = np.arange(len(hashes))

    def __call__(self, prediction: Floats) -> Rows:
        """The rows in use, from the highest prediction down."""
        keys = _sort_keys(prediction, self._numbers)
        keys.sort()
        return _rows_of(keys, self._rows)


@compiled
def _mix(state: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@compiled
def _row_hashes(doubled_ranks: Rows) -> NDArray[np.uint64]:
    """One hash a row (n,), of ranks (p, n)."""
    hashes = np.zeros(doubled_ranks.shape[1], np.uint64)
    for variable in range(len(doubled_ranks)):
        salt, ranks = _mix(np.uint64(variable + 1)), doubled_ranks[variable]
        for row in range(len(hashes)):
            hashes[row] += salt * np.uint64(ranks[row])
    return hashes


@compiled
def _spread(hashes: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Sorted `hashes` (n,), mixed so that equal ones differ."""
    spread, repeat = np.empty_like(hashes), 0
    for index in range(len(hashes)):
        repeat = repeat + 1 if index and hashes[index] == hashes[index - 1] else 0
        spread[index] = _mix(hashes[index] + np.uint64(repeat))
    return spread


@compiled
def _sort_keys(prediction: Floats, numbers: Rows) -> Ints:
    """Prediction (n,) and row number (n,) in one integer, since arg-sorting is slow."""
    keys = np.empty(len(prediction), np.int64)
    for row in range(len(keys)):
        bits = np.int64(np.float32(prediction[row]).view(np.int32))
        falling = ~(bits ^ (bits >> 31 & 0x7FFFFFFF))
        keys[row] = LAST_KEY if np.isnan(prediction[row]) else falling << 32 | numbers[row]
    return keys


@compiled
def _rows_of(keys: Ints, rows_by_number: Rows) -> Rows:
    """The rows of sorted `keys` (n,), without those that have no prediction."""
    rows = np.empty(np.searchsorted(keys, LAST_KEY), np.int32)
    for index in range(len(rows)):
        rows[index] = rows_by_number[np.uint32(keys[index])]
    return rows
