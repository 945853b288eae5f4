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
LAST_KEY = 2**63 - 1


class Ranks:
    """The order and ranks of variables given one to a row, with NaN for missing."""

    def __init__(self, values: Floats, threads: int = 1) -> None:
        self.threads = threads
        self.values = np.ascontiguousarray(values, dtype=float)
        self.order: Rows = np.empty(values.shape, np.int32)
        """Positions from the largest value down, the missing ones last."""
        self.doubled: Rows = np.empty(values.shape, np.int32)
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

    def lowest(self, margins: Floats) -> Floats:
        """Each variable's least value, on any scale that rises with its ranks."""
        variables = np.arange(len(margins))
        return margins[variables, self.order[variables, self.counts - 1]]

    def _sort(self, v: int) -> None:
        # Sorting integers is far quicker than arg-sorting, so a position rides in each key.
        column, position_bits = self.values[v], self.values.shape[1].bit_length()
        keys, count = _keys(column, position_bits)
        keys.sort()
        order, doubled, self.counts[v] = self.order[v], self.doubled[v], count
        # Values that agree in all the bits kept are few, unless they are ties.
        if _rank_by_place(keys, count, position_bits, order, doubled):
            close = _close_places(keys[:count], position_bits)
            rows = order[close]
            if (np.diff(column[rows]) > 0).any():
                rows = order[close] = rows[np.argsort(-column[rows])]
            self.tied[v] = (np.diff(column[rows]) == 0).any()
            _rank_close(column[rows], close, rows, count, doubled)

    def identical_pairs(self) -> list[tuple[int, int]]:
        """The variables that have the same ranks wherever both are observed."""
        originals = _first_identical(self.doubled, self.order, self.counts)
        return [(int(first), copy) for copy, first in enumerate(originals) if first >= 0]


@compiled
def _keys(column: Floats, position_bits: int) -> tuple[Ints, int]:
    """Integers that rise as the values fall, with the position in the low bits and NaN last.

    Also returns how many values are observed.
    """
    keys, count = np.empty(len(column), np.int64), 0
    for row in range(len(column)):
        missing = np.isnan(column[row])
        falling = LAST_KEY if missing else ~sort_key(column[row])
        keys[row] = falling >> position_bits << position_bits | row
        count += not missing
    return keys, count


@compiled
def sort_key(value: float) -> int:
    """An integer that rises with the value. Both zeros have the same one."""
    bits = np.float64(value + 0.0).view(np.int64)
    return bits ^ (bits >> 63 & LAST_KEY)


@compiled
def value_of(key: int) -> float:
    """The inverse of `sort_key`."""
    return np.int64(key ^ (key >> 63 & LAST_KEY)).view(np.float64)


@compiled
def _rank_by_place(keys: Ints, count: int, position_bits: int, order: Rows, doubled: Rows) -> int:
    """Fill in the order and ranks, and count the keys too close to the next to be trusted."""
    for place in range(len(keys)):
        order[place] = keys[place] & ((1 << position_bits) - 1)
    doubled[:] = 0  # In order, which also brings the memory in ahead of the scattered writes.
    for place in range(count):
        doubled[np.uint32(order[place])] = 2 * (count - place)
    close, following = 0, keys[1:]
    for place in range(count - 1):
        close += not (keys[place] ^ following[place]) >> position_bits
    return close


@compiled
def _close_places(keys: Ints, position_bits: int) -> Ints:
    close, size = np.empty(len(keys) + 1, np.int64), 0
    like_last = False
    for place in range(len(keys)):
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
