"""A pair of variables in the rows that both have.

Ranks over different periods cannot be compared: a record that also covers wetter years ranks the
same flood lower.
"""

import numpy as np

from tailcausal.maths.kernels.compiling import compiled
from tailcausal.maths.kernels.ranks import Rows
from tailcausal.support.arrays import Ints


@compiled
def shared_ranks(
    doubled: Rows, order: Rows, counts: Ints, own: int, other: int
) -> tuple[Rows, Rows]:
    """One variable's doubled ranks (n,) and order (shared rows,) where another is observed too."""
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
