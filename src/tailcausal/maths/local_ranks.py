"""Ranks among neighbours: how high a value is among the rows that predict about the same.

This conditions on a prediction without trusting its shape. Arrays here have one entry a row, and
rows that are not in use hold NaN.
"""

import numpy as np
from numpy.typing import NDArray

from tailcausal.arrays import Floats, Ints
from tailcausal.maths.compiling import compiled
from tailcausal.maths.ranks import Rows

Levels = NDArray[np.float32]

_NEGLIGIBLE_CORRELATION = 0.02
_LONGEST_MEMORY = 500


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
        keys = _sort_keys(prediction.astype(np.float32).view(np.int32), prediction, self._numbers)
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
    hashes = np.zeros(doubled_ranks.shape[1], np.uint64)
    for variable in range(len(doubled_ranks)):
        salt, ranks = _mix(np.uint64(variable + 1)), doubled_ranks[variable]
        for row in range(len(hashes)):
            hashes[row] += salt * np.uint64(ranks[row])
    return hashes


@compiled
def _spread(hashes: NDArray[np.uint64]) -> NDArray[np.uint64]:
    spread, repeat = np.empty_like(hashes), 0
    for index in range(len(hashes)):
        repeat = repeat + 1 if index and hashes[index] == hashes[index - 1] else 0
        spread[index] = _mix(hashes[index] + np.uint64(repeat))
    return spread


@compiled
def _sort_keys(bits: Rows, prediction: Floats, numbers: Rows) -> Ints:
    """Prediction and row number in one integer, since sorting is far quicker than arg-sorting."""
    keys, size = np.empty(len(bits), np.int64), 0
    for row in range(len(bits)):
        ascending = np.int64(bits[row])
        ascending ^= (ascending >> 31) & 0x7FFFFFFF
        keys[size] = (~ascending << 32) | numbers[row]
        size += not np.isnan(prediction[row])
    return keys[:size]


@compiled
def _rows_of(keys: Ints, rows_by_number: Rows) -> Rows:
    rows = np.empty(len(keys), np.int32)
    for index in range(len(keys)):
        rows[index] = rows_by_number[keys[index] & 0xFFFFFFFF]
    return rows


@compiled
def local_ranks(residuals: Floats, order: Rows, reach: int) -> Levels:
    """How many of each row's neighbours in `order` it exceeds, less how many exceed it.

    The window is symmetric, even at the ends, so a trend along the order cancels.
    """
    size = len(order)
    values, wins = np.empty(size, np.float32), np.zeros(size, np.int32)
    for index in range(size):
        values[index] = residuals[order[index]]
    for d in range(1, min(reach + 1, (size + 1) // 2)):
        before, own, after = values[: size - 2 * d], values[d : size - d], values[2 * d :]
        tally = wins[d : size - d]
        for t in range(len(own)):
            tally[t] += np.int32(own[t] > before[t]) - np.int32(own[t] < before[t])
            tally[t] += np.int32(own[t] > after[t]) - np.int32(own[t] < after[t])
    levels = np.full(len(residuals), np.nan, np.float32)
    for index in range(size):
        levels[order[index]] = wins[index]
    return levels


@compiled
def stratify(levels: Levels, order: Rows, strata: int) -> tuple[Levels, Rows, Floats]:
    """Cut `order` into equal strata, and centre the levels within each.

    Returns the centred levels, each row's stratum, and the variance, skewness and excess kurtosis.
    """
    centred = np.full(len(levels), np.nan, np.float32)
    stratum_of = np.empty(len(levels), np.int32)
    second = third = fourth = 0.0
    for stratum in range(strata):
        rows = order[stratum * len(order) // strata : (stratum + 1) * len(order) // strata]
        mean = 0.0
        for row in rows:
            mean += levels[np.uint32(row)]
        mean /= len(rows)
        for row in rows:
            at = np.uint32(row)  # An unsigned index spares numba its check for negative ones.
            level = levels[at] - mean
            centred[at], stratum_of[at] = level, stratum
            square = level * level
            second += square
            third += square * level
            fourth += square * square
    spread = second / len(order)
    skewness, kurtosis = third / len(order) / spread**1.5, fourth / len(order) / spread**2 - 3
    return centred, stratum_of, np.array([second / (len(order) - strata), skewness, kurtosis])


def autocorrelation(levels: Levels) -> Floats:
    """The autocorrelation of centred levels at lags 1, 2, …, until it dies out."""
    filled = np.nan_to_num(levels).astype(float)
    total, found = filled @ filled, []
    for lag in range(1, min(_LONGEST_MEMORY, len(filled) // 4)):
        product = filled[lag:] @ filled[:-lag]
        if product <= _NEGLIGIBLE_CORRELATION * total:
            break
        found.append(product / total)
    return np.array(found)
