"""Each column sorted once. Every margin and test is built from this."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

from tailcausal.arrays import Floats, Ints
from tailcausal.maths.compiling import compiled

Rows = NDArray[np.int32]

# Fewer distinct values than this can fall in the same order by chance.
_TELLING_VALUES = 15
_LARGEST = 2**63 - 1


class Ranks:
    """The order and ranks of variables given one to a row, with NaN for missing."""

    def __init__(self, values: Floats, threads: int = 1) -> None:
        self.threads = threads
        self.values = np.ascontiguousarray(values, dtype=float)
        self.order: Rows = np.empty(values.shape, np.int32)
        """Positions from the largest value down, the missing ones last."""
        self.doubled: Rows = np.zeros(values.shape, np.int32)
        """Twice the average rank, which is a whole number from 2 to 2n. Missing is 0."""
        self.counts: Ints = np.empty(len(values), np.int64)
        """How many values are observed."""
        self.tied = np.zeros(len(values), bool)
        """Whether any values are equal."""
        self.for_each(self._sort)
        self.complete = bool((self.counts == values.shape[1]).all())
        """Whether nothing is missing."""

    def for_each(self, work: Callable[[int], object]) -> None:
        """Do something for every variable, on as many threads as the ranks were given."""
        variables = range(len(self.values))
        with ThreadPoolExecutor(self.threads) as pool:
            list(pool.map(work, variables) if self.threads > 1 else map(work, variables))

    def _sort(self, v: int) -> None:
        # Sorting integers is far quicker than arg-sorting, so a position rides in each key.
        column, position_bits = self.values[v], self.values.shape[1].bit_length()
        keys = _keys((column + 0.0).view(np.int64), column, position_bits)
        keys.sort()
        order = self.order[v]
        np.bitwise_and(keys, (1 << position_bits) - 1, out=order, casting="unsafe")
        count = self.counts[v] = len(column) - int(np.count_nonzero(np.isnan(column)))
        # Values that agree in all the bits kept are few, unless they are ties.
        close = _rank_distinct(keys[:count], position_bits, order, self.doubled[v])
        rows = order[close]
        if (np.diff(column[rows]) > 0).any():
            rows = order[close] = rows[np.argsort(-column[rows])]
        self.tied[v] = (np.diff(column[rows]) == 0).any()
        _rank_close(column[rows], close, rows, count, self.doubled[v])

    def identical_pairs(self) -> list[tuple[int, int]]:
        """The variables that have the same ranks wherever both are observed."""
        originals = _first_identical(self.doubled, self.order, self.counts)
        return [(int(first), copy) for copy, first in enumerate(originals) if first >= 0]


@compiled
def _keys(bits: Ints, column: Floats, position_bits: int) -> Ints:
    """Integers that rise as the values fall, with NaN last and the position in the low bits."""
    keys = np.empty_like(bits)
    for row in range(len(bits)):
        falling = _LARGEST if np.isnan(column[row]) else ~(bits[row] ^ (bits[row] >> 63 & _LARGEST))
        keys[row] = falling >> position_bits << position_bits | row
    return keys


@compiled
def _rank_distinct(keys: Ints, position_bits: int, order: Rows, doubled: Rows) -> Ints:
    """Rank by place, and return the places whose key is too close to a neighbour's to trust."""
    close, size = np.empty(len(keys) + 1, np.int64), 0
    like_last = False
    for place in range(len(keys)):
        doubled[order[place]] = 2 * (len(keys) - place)
        like_next = place + 1 < len(keys) and not (keys[place] ^ keys[place + 1]) >> position_bits
        close[size] = place
        size += like_last or like_next
        like_last = like_next
    return close[:size]


@compiled
def _rank_close(values: Floats, places: Ints, rows: Rows, count: int, doubled: Rows) -> None:
    first = 0
    for last in range(len(values)):
        if last + 1 == len(values) or values[last + 1] != values[first]:
            for row in rows[first : last + 1]:
                doubled[row] = 2 * count - places[first] - places[last]
            first = last + 1


@compiled
def _first_identical(doubled: Rows, order: Rows, counts: Ints) -> Ints:
    originals = np.full(len(counts), -1)
    for a in range(len(counts)):
        for b in range(a + 1, len(counts)):
            last_a = last_b = 2**31
            shared = distinct = 0
            same = True
            for row in order[a, : counts[a]]:
                rank_a, rank_b = doubled[a, row], doubled[b, row]
                if rank_b == 0:
                    continue
                if rank_b > last_b or (rank_a == last_a) != (rank_b == last_b):
                    same = False
                    break
                shared += 1
                distinct += rank_a != last_a
                last_a, last_b = rank_a, rank_b
            telling = distinct >= _TELLING_VALUES or shared == counts[a] == counts[b]
            if same and telling and originals[b] < 0:
                originals[b] = a
    return originals
