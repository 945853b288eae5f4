"""Rows in the order of a prediction."""

import numpy as np
from numpy.typing import NDArray

from tailcausal.maths.kernels.compiling import compiled
from tailcausal.maths.kernels.ranks import Rows
from tailcausal.maths.kernels.sort_keys import LAST_KEY
from tailcausal.support.arrays import Floats, Ints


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
