"""Ranks and order statistics. Each column is sorted once, and every margin and test reuses that.

Floats are sorted and compared as integers in the same order (`sort_key`), which is far quicker.
Ties share their average rank. The constants here were chosen by judgement.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

from tailcausal.maths.kernels.compiling import compiled
from tailcausal.support.arrays import Floats, Ints

Rows = NDArray[np.int32]

# Fewer distinct values than this can fall in the same order by chance.
_MIN_DISTINCT_VALUES = 15
# This many values are worth handing to a thread.
_VALUES_PER_THREAD = 2**18

LAST_KEY = 2**63 - 1


class Ranks:
    """The order and ranks of each row of `values`, which is one variable with NaN for missing."""

    def __init__(self, values: Floats, threads: int = 1) -> None:
        self.threads = threads
        self.values = np.ascontiguousarray(values, dtype=float).view()
        self.values.flags.writeable = False  # They may be the user's own.
        self.order: Rows = np.empty(values.shape, np.int32)
        """(p, n): positions from the largest value down, the missing ones last."""
        self.doubled: Rows = np.empty(values.shape, np.int32)
        """(p, n): twice the average rank, a whole number from 2 to 2n. Missing is 0."""
        self.counts: Ints = np.empty(len(values), np.int64)
        """(p,): how many values are observed."""
        self.tied = np.zeros(len(values), bool)
        """(p,): whether any values are equal."""
        self.in_blocks(self._sort)
        self.complete = bool((self.counts == values.shape[1]).all())
        """Whether nothing is missing."""

    def in_blocks(self, work: Callable[[slice], object]) -> None:
        """Call `work` on slices that cover all variables, on the threads that were given."""
        size, length = self.values.shape
        step = max(_VALUES_PER_THREAD // max(length, 1), 1)
        blocks = [slice(first, min(first + step, size)) for first in range(0, size, step)]
        with ThreadPoolExecutor(self.threads) as pool:
            list(pool.map(work, blocks) if self.threads > 1 else map(work, blocks))

    def refresh(self, variables: Ints) -> None:
        """Rank some variables again, after the owner of the values has changed them."""
        for v in variables:
            self.tied[v] = False
            self._sort(slice(v, v + 1))
        self.complete = bool((self.counts == self.values.shape[1]).all())

    def lowest(self, margins: Floats) -> Floats:
        """Each variable's least value, on any scale that rises with its ranks."""
        variables = np.arange(len(margins))
        return margins[variables, self.order[variables, self.counts - 1]]

    def _sort(self, block: slice) -> None:
        # Sorting integers is far quicker than arg-sorting, so each key carries its position.
        counts, position_bits = self.counts[block], self.values.shape[1].bit_length()
        keys = _keys(self.values[block], position_bits, counts)
        keys.sort()
        close = _rank_by_place(keys, counts, position_bits, self.order[block], self.doubled[block])
        for v in np.flatnonzero(close):
            self._break_near_ties(
                block.start + v, _close_places(keys[v, : counts[v]], position_bits)
            )

    def _break_near_ties(self, v: int, places: Ints) -> None:
        """Order and rank the values that agree in all the bits kept: few, unless they are ties."""
        rows = self.order[v, places]
        values = self.values[v, rows]
        if (values[1:] > values[:-1]).any():
            falling = np.argsort(-values)
            rows, values = rows[falling], values[falling]
            self.order[v, places] = rows
        self.tied[v] = (values[1:] == values[:-1]).any()
        _rank_close(values, places, rows, self.counts[v], self.doubled[v])

    def identical_pairs(self) -> list[tuple[int, int]]:
        """The variables that have the same ranks wherever both are observed."""
        originals = _first_identical(self.doubled, self.order, self.counts)
        return [(int(first), copy) for copy, first in enumerate(originals) if first >= 0]


@compiled
def _keys(values: Floats, position_bits: int, counts: Ints) -> Ints:
    """Integers (p, n) that rise as the values fall, with the position in the low bits and NaN last.

    Also fills in how many values are observed.
    """
    keys = np.empty(values.shape, np.int64)
    for v in range(len(values)):
        column, own, count = values[v], keys[v], 0
        for row in range(len(column)):
            missing = np.isnan(column[row])
            falling = LAST_KEY if missing else ~sort_key(column[row])
            own[row] = falling >> position_bits << position_bits | row
            count += not missing
        counts[v] = count
    return keys


@compiled
def _rank_by_place(
    keys: Ints, counts: Ints, position_bits: int, order: Rows, doubled: Rows
) -> Ints:
    """From sorted `keys` (p, n), fill in orders and ranks. Count (p,) keys too close to trust."""
    close = np.empty(len(keys), np.int64)
    for v, count in enumerate(counts):
        own, following, positions, ranks = keys[v], keys[v, 1:], order[v], doubled[v]
        for place in range(len(own)):
            positions[place] = own[place] & ((1 << position_bits) - 1)
        ranks[:] = 0
        for place in range(count):
            ranks[np.uint32(positions[place])] = 2 * (count - place)
        alike = 0
        for place in range(count - 1):
            alike += not (own[place] ^ following[place]) >> position_bits
        close[v] = alike
    return close


@compiled
def _close_places(keys: Ints, position_bits: int) -> Ints:
    """The places in one variable's sorted `keys` (count,) that are too close to a neighbour."""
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
    """Rank ties in `doubled` (n,), given the close keys' values, places and rows, each (m,)."""
    first = 0
    for last in range(len(values)):
        if last + 1 == len(values) or values[last + 1] != values[first]:
            for row in rows[first : last + 1]:
                doubled[row] = 2 * count - places[first] - places[last]
            first = last + 1


@compiled
def _first_identical(doubled: Rows, order: Rows, counts: Ints) -> Ints:
    """For each variable (p,), the first earlier one with the same ranks, or -1."""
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
            conclusive = distinct >= _MIN_DISTINCT_VALUES or shared == counts[a] == counts[b]
            if same and conclusive and originals[b] < 0:
                originals[b] = a
    return originals


@compiled
def sort_key(value: float) -> int:
    """An integer that rises with the value. Both zeros have the same one."""
    bits = np.float64(value + 0.0).view(np.int64)
    return int(bits ^ (bits >> 63 & LAST_KEY))


@compiled
def _value_of(key: int) -> float:
    return np.int64(key ^ (key >> 63 & LAST_KEY)).view(np.float64)


@compiled
def kth_largest(values: Floats, k: int) -> float:
    """Bisect `values` (m,) for a cut with k above it. Counting vectorises; quickselect does not."""
    keys = np.empty(len(values), np.int64)
    low, high = LAST_KEY, -LAST_KEY
    for index in range(len(keys)):
        keys[index] = key = sort_key(values[index])
        low, high = min(low, key), max(high, key)
    above = len(keys)
    while above > k and low < high:
        cut, count = (low | high) - ((low ^ high) >> 1), 0  # Their mean, rounded up.
        for index in range(len(keys)):
            count += keys[index] >= cut
        if count >= k:
            low, above = cut, count
        else:
            high = cut - 1
    least = LAST_KEY
    for index in range(len(keys)):
        least = min(least, keys[index] if keys[index] >= low else LAST_KEY)
    return _value_of(least)


@compiled
def shared_ranks(
    doubled: Rows, order: Rows, counts: Ints, own: int, other: int
) -> tuple[Rows, Rows]:
    """One variable's doubled ranks (n,) and order (shared rows,) where another is observed too.

    Ranks over different periods cannot be compared: a record that also covers wetter years ranks
    the same flood lower.
    """
    before, present, positions = doubled[own], doubled[other], order[own, : counts[own]]
    if counts[other] == len(present):
        return before, positions
    rows, size = np.empty(len(positions) + 1, np.int32), 0
    for row in positions:
        rows[np.uint32(size)] = row
        size += present[np.uint32(row)] > 0
    ranks, first = np.zeros(len(before), np.int32), 0
    while first < size:
        last, old = first, before[np.uint32(rows[first])]
        while last + 1 < size and before[np.uint32(rows[last + 1])] == old:
            last += 1
        for place in range(first, last + 1):
            ranks[np.uint32(rows[place])] = 2 * size - first - last
        first = last + 1
    return ranks, rows[:size]


@compiled
def middle_row(in_use: Rows, count: int) -> int:
    """The row that starts the second half of the `count` rows where `in_use` (n,) is not zero."""
    if count == len(in_use):
        return count // 2
    row = seen = 0
    while seen < count // 2:
        seen += in_use[row] != 0
        row += 1
    return row
