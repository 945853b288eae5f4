"""The paper's test of zero partial tail-correlation, as its authors compute it."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from scipy.special import stdtr

from tailcausal.arrays import Floats, Ints
from tailcausal.maths.algebra import preimage
from tailcausal.maths.compiling import compiled
from tailcausal.maths.margins import SHIFT, exceedance_count, hill_standardise, pareto_margins
from tailcausal.maths.ranks import Ranks, Rows
from tailcausal.maths.testing import Node, RowCounter, TailTest, as_arrays
from tailcausal.maths.top_rows import angular_moments, solve_rows, top_rows

Margins = Literal["rank", "hill"]

_NO_SLOPES = np.empty((2, 0))


class PtccTester:
    """Tests pairs on the rows from `start` on where the test's own variables are observed."""

    def __init__(
        self, ranks: Ranks, quantile: float, start: int = 0, margins: Margins = "rank"
    ) -> None:
        if margins == "rank":
            self._x = pareto_margins(ranks, lambda x: x - SHIFT)
            self._y = pareto_margins(ranks, lambda x: preimage(x - SHIFT))
        else:
            self._x = np.array([hill_standardise(column, quantile) for column in ranks.values])
            self._y = preimage(self._x)
        self._floor = max(-float(np.nanmin(self._y)), 0.0)
        self._order = ranks.order
        self._quantile = quantile
        self._start = start
        self._count_rows = RowCounter(ranks, start)
        self._results: dict[tuple[Node, ...], TailTest] = {}
        self._set_moments: dict[tuple[tuple[Node, ...], int], Floats] = {}

    def __call__(self, x: Node, y: Node, given: Sequence[Node], /) -> TailTest:
        """Test x against y given the others. The order of either makes no difference."""
        nodes = (x, y, *sorted(given)) if x < y else (y, x, *sorted(given))
        if (result := self._results.get(nodes)) is None:
            result = self._results[nodes] = self._test(nodes)
        return result

    def _test(self, nodes: tuple[Node, ...]) -> TailTest:
        n = self._count_rows(nodes)
        k = exceedance_count(n, self._quantile)
        freedom = k - len(nodes)
        if freedom < 1:
            return TailTest.untestable(k, n)
        variables, lags = as_arrays(nodes)
        slopes = self._slopes(nodes, variables, lags, n) if nodes[2:] else _NO_SLOPES
        if nodes[2:] and math.isnan(slopes[0, 0]):
            return TailTest.untestable(k, n)
        total, squares, ptcc, threshold = residual_sums(
            self._y, self._order, self._floor, variables, lags, slopes, self._start, k
        )
        if math.isnan(ptcc):
            return TailTest.untestable(k, n)
        mass = threshold * k / n if nodes[2:] else 2
        variance = squares / (k - 1) - (total / (k - 1)) ** 2
        # This variance turns negative when the pair is almost perfectly dependent.
        t = total / k * math.sqrt(freedom / variance) if variance > 0 else math.inf
        return TailTest(mass * total / k, ptcc, 2 * float(stdtr(freedom, -abs(t))), k, n)

    def _slopes(self, nodes: tuple[Node, ...], variables: Ints, lags: Ints, n: int) -> Floats:
        """(Σ_SS⁻¹ Σ_S,ij)ᵀ, each block from its own top rows."""
        k = exceedance_count(n, self._quantile)
        given = nodes[2:]
        if len(given) == 1:
            within = np.ones((1, 1))
        elif self._count_rows(given) > n:
            # The pair hides some rows, so no other test shares this estimate.
            within = self._tpdm_where_observed(variables, lags, k)
        elif (known := self._set_moments.get((given, k))) is not None:
            within = known
        else:
            within = _tpdm(self._x, self._order, variables[2:], lags[2:], self._start, k)
            self._set_moments[given, k] = within
        joint = _tpdm(self._x, self._order, variables, lags, self._start, k)
        return solve_rows(within, joint[:2, 2:].copy())

    def _tpdm_where_observed(self, variables: Ints, lags: Ints, k: int) -> Floats:
        # The pair joins with slope zero: it adds nothing to a norm, but its NaN spoils one.
        variables, lags = np.roll(variables, -2), np.roll(lags, -2)
        size = len(variables) - 2
        top = top_rows(
            self._x, self._order, 0.0, variables, lags, np.zeros((size, 2)), self._start, k
        )
        return size * angular_moments(self._x, variables[:size], lags[:size], *top)


@compiled
def _tpdm(x: Floats, order: Rows, variables: Ints, lags: Ints, start: int, k: int) -> Floats:
    size = len(variables)
    rows, weights, norms = top_rows(x, order, 0.0, variables, lags, np.empty((size, 0)), start, k)
    return size * angular_moments(x, variables, lags, rows, weights, norms)


@compiled
def residual_sums(
    y: Floats,
    order: Rows,
    floor: float,
    variables: Ints,
    lags: Ints,
    slopes: Floats,
    start: int,
    k: int,
) -> tuple[float, float, float, float]:
    """Σw, Σw², the PTCC and r₀² over the top rows of the residuals, where w = εᵢεⱼ / r²."""
    rows, weights, norms = top_rows(y, order, floor, variables, lags, slopes, start, k)
    total = squares = first = second = 0.0
    for index in range(len(rows)):
        row = rows[index]
        e_i, e_j = y[variables[0], row - lags[0]], y[variables[1], row - lags[1]]
        for b in range(2, len(variables)):
            value = y[variables[b], row - lags[b]]
            e_i -= slopes[0, b - 2] * value
            e_j -= slopes[1, b - 2] * value
        w = e_i * e_j / norms[index]
        total += weights[index] * w
        squares += weights[index] * w * w
        first += weights[index] * e_i * e_i / norms[index]
        second += weights[index] * e_j * e_j / norms[index]
    return total, squares, total / np.sqrt(first * second), norms.min()
