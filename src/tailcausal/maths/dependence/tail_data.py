"""One data set, prepared once for the tests and direction scores of the adaptive method."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from tailcausal.maths.algebra import preimage
from tailcausal.maths.dependence.base import Node, RowCounter, as_arrays
from tailcausal.maths.dependence.tail_shape import coarse, heavy_tailed
from tailcausal.maths.kernels.compiling import compiled
from tailcausal.maths.kernels.rank_scores import extremes
from tailcausal.maths.kernels.ranks import Ranks, Rows
from tailcausal.maths.kernels.regression import Regression, regression, slopes_of
from tailcausal.maths.kernels.row_order import RowSorter
from tailcausal.maths.kernels.top_rows import top_rows
from tailcausal.maths.margins import SHIFT, exceedance_count, pareto_margins
from tailcausal.support.arrays import Floats, Ints

NEEDED_EXCEEDANCES = 10

Top = tuple[Ints, Floats, Floats]
"""Rows, weights and squared norms, as `top_rows` gives them."""


def adaptive_count(n: int, quantile: float | None) -> int:
    """The number of exceedances: set by the quantile, or else 3√n but at most a third of n."""
    return exceedance_count(n, quantile) if quantile else min(int(3 * math.sqrt(n)), n // 3)


class TailData:
    """Preimages and each variable's extremes. Rows before `start` serve only as lagged values."""

    def __init__(self, ranks: Ranks, quantile: float | None, start: int, dated: bool) -> None:
        self.ranks, self.quantile, self.start, self.dated = ranks, quantile, start, dated
        self.y = pareto_margins(ranks, lambda x: preimage(x - SHIFT))
        self.floor = -float(preimage(1 - SHIFT))
        self.count_rows = RowCounter(ranks, start)
        self.sort_rows = RowSorter(ranks.doubled)
        self.heavy = heavy_tailed(ranks) & ~coarse(ranks)
        """Whether each variable has a tail from which a direction can be read."""
        size, length = self.y.shape
        self.block = math.ceil(1.5 * length ** (1 / 3)) if dated else 1
        """Rows this close are treated as one observation by standard errors."""
        width = self.exceedances(length)
        self.extreme_rows = np.zeros((size, width), np.int32)
        self.extreme_weights = np.zeros((size, width))
        """Each variable's extremes over its whole record, padded with zero weights."""
        counts = np.array([self.exceedances(n) for n in ranks.counts])
        ranks.in_blocks(
            lambda block: _own_extremes(
                self.y[block],
                ranks.order[block],
                counts[block],
                self.extreme_rows[block],
                self.extreme_weights[block],
            )
        )

    @cached_property
    def shared_rows(self) -> Ints:
        """How many rows each pair of variables has in common."""
        bits = np.packbits(self.ranks.doubled > 0, axis=1)
        return np.array([np.bitwise_count(bits & own).sum(axis=1, dtype=np.int64) for own in bits])

    def exceedances(self, n: int) -> int:
        """The number of exceedances for a test on n rows."""
        return adaptive_count(n, self.quantile)

    def top_rows(self, nodes: Sequence[Node], slopes: Floats, k: int) -> Top:
        """The top rows of the first nodes' residuals on the rest."""
        variables, lags = as_arrays(nodes)
        return top_rows(
            self.y, self.ranks.order, self.floor, variables, lags, slopes, self.start, k
        )

    def regression(self, given: Sequence[Node], observed: Sequence[Node], k: int) -> Regression:
        """The regression on a set, in those of the rows where `observed` are too."""
        nodes = as_arrays(given if self.ranks.complete else [*given, *observed])
        return regression(self.y, self.ranks.order, self.floor, *nodes, len(given), self.start, k)

    def slopes(self, responses: Sequence[Node], fit: Regression) -> Floats:
        """One row of slopes a response. They are NaN if the set is singular."""
        return slopes_of(fit, self.y, *as_arrays(responses))

    def combine(self, nodes: Sequence[Node], coefficients: Sequence[float] | Floats) -> Floats:
        """A linear combination of preimages. It is NaN wherever one of the nodes is missing."""
        return _combine(self.y, *as_arrays(nodes), np.asarray(coefficients, float), self.start)


@compiled
def _own_extremes(y: Floats, order: Rows, counts: Ints, rows: Rows, weights: Floats) -> None:
    """Fill in `rows` and `weights` (p, k) with each variable's top `counts` (p,) extremes."""
    every_row, no_lag = np.zeros(y.shape[1], np.float32), np.zeros(1, np.int64)
    for v, k in enumerate(counts):
        found, heights = extremes(y, order, np.array([v]), no_lag, np.empty(0), every_row, k)
        for index in range(len(found)):
            rows[v, index], weights[v, index] = found[index], heights[index]


@compiled
def _combine(y: Floats, variables: Ints, lags: Ints, coefficients: Floats, start: int) -> Floats:
    """Σ coefficient (nodes,) × node, as (n,)."""
    length = y.shape[1]
    total = np.zeros(length)
    total[:start] = np.nan
    in_use = total[start:]
    for c in range(len(variables)):
        column, coefficient = y[variables[c], start - lags[c] : length - lags[c]], coefficients[c]
        for row in range(len(in_use)):
            in_use[row] += coefficient * column[row]
    return total
