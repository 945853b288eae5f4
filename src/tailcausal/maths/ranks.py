"""Each column sorted once. Every margin and test is built from this."""

import numpy as np
from numpy.typing import NDArray

from tailcausal.arrays import Floats, Ints
from tailcausal.maths.compiling import compiled

Rows = NDArray[np.int32]

# Fewer distinct values than this can fall in the same order by chance.
_TELLING_VALUES = 15


class Ranks:
    """The order and ranks of variables given one to a row, with NaN for missing."""

    def __init__(self, values: Floats) -> None:
        self.values = np.ascontiguousarray(values, dtype=float)
        self.order: Rows = np.empty(values.shape, np.int32)
        """Positions from the largest value down, the missing ones last."""
        self.doubled: Rows = np.zeros(values.shape, np.int32)
        """Twice the average rank, which is a whole number from 2 to 2n. Missing is 0."""
        self.counts: Ints = np.empty(len(values), np.int64)
        """How many values are observed."""
        for v, column in enumerate(self.values):
            order = np.argsort(-column)
            self.order[v] = order
            self.counts[v] = _rank(column, order, self.doubled[v])

    @property
    def complete(self) -> bool:
        """Whether nothing is missing."""
        return bool((self.counts == self.values.shape[1]).all())

    def identical_pairs(self) -> list[tuple[int, int]]:
        """The variables that have the same ranks wherever both are observed."""
        originals = _first_identical(self.doubled, self.order, self.counts)
        return [(int(first), copy) for copy, first in enumerate(originals) if first >= 0]


@compiled
def _rank(column: Floats, order: Ints, doubled: Rows) -> int:
    count = len(column)
    while count and np.isnan(column[order[count - 1]]):
        count -= 1
    first = 0
    while first < count:
        end = first + 1
        while end < count and column[order[end]] == column[order[first]]:
            end += 1
        for position in range(first, end):
            doubled[order[position]] = 2 * count - first - end + 1
        first = end
    return count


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
