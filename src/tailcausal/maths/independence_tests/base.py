"""What the tests of tail dependence share: their result, and variables taken at a lag."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from tailcausal.maths.kernels.ranks import Ranks
from tailcausal.support.arrays import Ints

Node = tuple[int, int]
"""A variable's position, and how many steps back it is taken."""


@dataclass(frozen=True, slots=True)
class TailTest:
    """One test of tail dependence. Its three statistics are NaN if it could not be made."""

    covariance: float
    """The partial tail-covariance."""
    ptcc: float
    """The partial tail-correlation coefficient."""
    p_value: float
    exceedances: int
    """How many extreme rows the test rests on."""
    rows: int
    """How many rows have all of the test's variables observed."""

    @classmethod
    def untestable(cls, exceedances: int, rows: int) -> "TailTest":
        """The result when there are too few rows, or the conditioning set is singular."""
        return cls(math.nan, math.nan, math.nan, exceedances, rows)


class Tester(Protocol):
    """Tests pairs of one data set."""

    def __call__(self, x: Node, y: Node, given: Sequence[Node], /) -> TailTest:
        """Test x against y given the others."""


def as_arrays(nodes: Sequence[Node]) -> tuple[Ints, Ints]:
    """The variables and the lags of some nodes, as compiled code takes them."""
    table = np.array([v for v, _ in nodes] + [lag for _, lag in nodes], np.int64)
    return table[: len(nodes)], table[len(nodes) :]


def as_nodes(variables: Ints, lags: Ints) -> list[Node]:
    """The inverse of `as_arrays`."""
    return list(zip(variables.tolist(), lags.tolist(), strict=True))


class RowCounter:
    """Counts the rows, from `start` on, in which given nodes are all observed."""

    def __init__(self, ranks: Ranks, start: int) -> None:
        self._ranks = ranks
        self._start = start
        self._length = ranks.values.shape[1]
        self._complete = ranks.complete
        self._bitsets: dict[Node, int] = {}

    def __call__(self, nodes: Iterable[Node]) -> int:
        if self._complete:
            return max(self._length - self._start, 0)
        return self.pattern(nodes).bit_count()

    def pattern(self, nodes: Iterable[Node]) -> int:
        """A number that is equal for two sets of nodes just when they have the same rows."""
        observed = -1
        if not self._complete:
            for node in nodes:
                observed &= self._bitset(node)
        return observed

    def _bitset(self, node: Node) -> int:
        if node not in self._bitsets:
            variable, lag = node
            observed = self._ranks.doubled[variable, self._start - lag : max(self._length - lag, 0)]
            self._bitsets[node] = int.from_bytes(np.packbits(observed > 0).tobytes())
        return self._bitsets[node]
