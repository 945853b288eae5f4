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
    """The result of one test of tail dependence, as `tail_test` returns it.

    The three statistics are NaN if the test could not be made.

    Attributes:
        covariance: The partial tail-covariance, on standardised margins.
        ptcc: The partial tail-correlation coefficient, from −1 to 1.
        p_value: The p-value against conditional independence in the tails.
        exceedances: How many extreme rows the test rests on.
        rows: How many rows have all of the test's variables observed.

    Example:
        >>> import tailcausal as tc
        >>> frame, _ = tc.simulate(p=2, phi=1, n=2000)
        >>> test = tc.tail_test(frame, "X1", "X2", method="paper")
        >>> test.exceedances, test.rows
        (20, 2000)
    """

    covariance: float
    ptcc: float
    p_value: float
    exceedances: int
    rows: int

    @classmethod
    def untestable(cls, exceedances: int, rows: int) -> "TailTest":
        """Make the result of a test with too few rows, or with a singular conditioning set.

        Args:
            exceedances: How many extreme rows there were.
            rows: How many rows had all of the test's variables observed.

        Returns:
            A result whose three statistics are NaN.

        Example:
            >>> import tailcausal as tc
            >>> tc.TailTest.untestable(2, 200).p_value
            nan
        """
        return cls(math.nan, math.nan, math.nan, exceedances, rows)


class Tester(Protocol):
    """A test of conditional independence, bound to one data set."""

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
