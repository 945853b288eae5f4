"""One data set, prepared once for the tail rank test and the direction scores.

It holds the preimages of the Pareto margins, each variable's exceedances, and whether its tail is
heavy. A test on n rows uses k = 3√n exceedances, and standard errors use blocks of 1.5 ∛n dated
rows. These rates are the usual ones. What chose their factors was not recorded.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from tailcausal.maths.independence_tests.base import Node, RowCounter, as_arrays
from tailcausal.maths.kernels.compiling import compiled
from tailcausal.maths.kernels.local_ranks import RowSorter
from tailcausal.maths.kernels.rank_scores import extremes
from tailcausal.maths.kernels.ranks import Ranks, Rows
from tailcausal.maths.kernels.top_rows import TopRowsRegression, regression, slopes_of, top_rows
from tailcausal.maths.margins import SHIFT, exceedance_count, pareto_margins
from tailcausal.maths.transformed_linear import preimage
from tailcausal.support.arrays import Bools, Floats, Ints

NEEDED_EXCEEDANCES = 10
_EXCEEDANCE_FACTOR = 3
_BLOCK_FACTOR = 1.5

Top = tuple[Ints, Floats, Floats]
"""Rows, weights and squared norms, as `top_rows` gives them."""

_QUANTILES_PER_DECILE = 4


def adaptive_count(n: int, quantile: float | None) -> int:
    """The number of exceedances: set by the quantile, or else 3√n but at most a third of n."""
    return (
        exceedance_count(n, quantile)
        if quantile
        else min(int(_EXCEEDANCE_FACTOR * math.sqrt(n)), n // 3)
    )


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
        self.block = math.ceil(_BLOCK_FACTOR * length ** (1 / 3)) if dated else 1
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

    def regression(
        self, given: Sequence[Node], observed: Sequence[Node], k: int
    ) -> TopRowsRegression:
        """The regression on a set, in those of the rows where `observed` are too."""
        nodes = as_arrays(given if self.ranks.complete else [*given, *observed])
        return regression(self.y, self.ranks.order, self.floor, *nodes, len(given), self.start, k)

    def slopes(self, responses: Sequence[Node], fit: TopRowsRegression) -> Floats:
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


def heavy_tailed(ranks: Ranks) -> Bools:
    """Whether each variable's top values stand further out than a logistic variable's would.

    With heavy tails, a sum is extreme because one of its terms is. With tails lighter than the
    normal's it is extreme only when all are, which reverses tail asymmetry. Ranks cannot tell the
    two apart, so this reads the values.

    The logistic lies between the normal, where asymmetry vanishes, and the exponential. The measure
    is how far the mean of the top 3√n exceeds the median, in units of the upper quartile's excess.
    """
    heavy = np.zeros(len(ranks.counts), bool)
    for v, n in enumerate(ranks.counts.tolist()):
        if k := min(int(_EXCEEDANCE_FACTOR * math.sqrt(n)), n // 8):
            values, order, share = ranks.values[v], ranks.order[v], k / n
            median, quartile = values[order[n // 2]], values[order[n // 4]]
            logistic = -math.log(share) - (1 / share - 1) * math.log1p(-share)
            excess = values[order[:k]].mean() - median
            heavy[v] = excess * math.log(3) > logistic * (quartile - median)
    return heavy


def coarse(ranks: Ranks) -> Bools:
    """Whether a tenth of each variable's rows are tied within its upper half, as zeros can be.

    Such ties make the rarer of two series look like the cause.
    """
    variables = np.arange(len(ranks.counts))[:, None]
    places = (ranks.counts[:, None] * np.linspace(0, 0.5, 5 * _QUANTILES_PER_DECILE + 1)).astype(
        int
    )
    quantiles = ranks.values[variables, ranks.order[variables, places]]
    # Removing a season leaves equal values a rounding error apart.
    tolerance = 1e-9 * np.abs(quantiles[:, :1])
    return (
        quantiles[:, :-_QUANTILES_PER_DECILE] - quantiles[:, _QUANTILES_PER_DECILE:] <= tolerance
    ).any(axis=1)
