"""The paper's test: is the partial tail-correlation coefficient (PTCC) of i and j given S zero?

From Jiang, Richards, Huser and Bolin, "Separation-based causal discovery for extremes". The margins
x are standardised to tail index 2, k = ⌊n(1 − q)⌋, and the "top rows" of some columns are the k
rows with the largest Euclidean norm r over them.

1. Regress the pair on S through the TPDM Σ. The residuals are
   ε = t⁻¹(x_ij) − (Σ_SS⁻¹ Σ_S,ij)ᵀ t⁻¹(x_S). Σ_SS is estimated on the top rows of S, and Σ_S,ij on
   those of i, j and S together.
2. Over the top rows of ε, let w = εᵢεⱼ / r². The partial tail-covariance is m × mean(w), where the
   mass m is 2 if S is empty, and otherwise r₀²k/n for the smallest of those norms, r₀.
3. With v = Σw²/(k − 1) − (Σw/(k − 1))² and d = k − 2 − |S|, refer mean(w) √(d/v) to Student's t
   with d degrees of freedom, two-sided.

No constant is ours. Where the paper is silent, this follows its authors' implementation
(github.com/junshujiang/tailSCM), whose p-values the tests reproduce.
"""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from scipy.special.cython_special import stdtr

from tailcausal.maths.independence_tests.base import Node, RowCounter, TailTest, as_arrays
from tailcausal.maths.kernels.compiling import compiled
from tailcausal.maths.kernels.ranks import Ranks, Rows, kth_largest
from tailcausal.maths.kernels.top_rows import (
    regression,
    residuals,
    solve_rows,
    top_rows,
    weighted_inner,
)
from tailcausal.maths.margins import SHIFT, exceedance_count, hill_standardise, pareto_margins
from tailcausal.maths.transformed_linear import preimage
from tailcausal.support.arrays import Floats, Ints

Margins = Literal["rank", "hill"]

_NO_SLOPES = np.empty((2, 0))
_UNIT = np.ones((1, 1))


class PtccTester:
    """The paper's test on one data set. It keeps its results and TPDMs for reuse.

    Each test uses the rows, from `start` on, in which its own variables are all observed.
    """

    def __init__(
        self, ranks: Ranks, quantile: float, start: int = 0, margins: Margins = "rank"
    ) -> None:
        if margins == "rank":
            self._x = pareto_margins(ranks, lambda x: x - SHIFT)
            self._y = pareto_margins(ranks, lambda x: preimage(x - SHIFT))
        else:
            self._x = np.array([hill_standardise(column, quantile) for column in ranks.values])
            self._y = preimage(self._x)
        self._floor = -float(np.fmin.reduce(ranks.lowest(self._y), initial=0))
        self._order = ranks.order
        self._quantile = quantile
        self._start = start
        self._count_rows = RowCounter(ranks, start)
        self._results: dict[tuple[Node, ...], TailTest] = {}
        self._tpdms: dict[tuple[Node, ...], Floats] = {}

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
        slopes = self._slopes(nodes, n, k) if nodes[2:] else _NO_SLOPES
        if nodes[2:] and math.isnan(slopes[0, 0]):
            return TailTest.untestable(k, n)
        total, squares, ptcc, threshold = residual_sums(
            self._y, self._order, self._floor, *as_arrays(nodes), slopes, self._start, k
        )
        if math.isnan(ptcc):
            return TailTest.untestable(k, n)
        mass = threshold * k / n if nodes[2:] else 2
        variance = squares / (k - 1) - (total / (k - 1)) ** 2
        # This variance turns negative when the pair is almost perfectly dependent.
        t = total / k * math.sqrt(freedom / variance) if variance > 0 else math.inf
        return TailTest(mass * total / k, ptcc, 2 * stdtr(float(freedom), -abs(t)), k, n)

    def _slopes(self, nodes: tuple[Node, ...], n: int, k: int) -> Floats:
        """The slopes (Σ_SS⁻¹ Σ_S,ij)ᵀ of step 1, with each block estimated on its own top rows."""
        given, ordered = nodes[2:], tuple(sorted(nodes))
        if len(given) == 1:
            within = _UNIT
        elif self._count_rows(given) > n:
            # The pair is missing in some rows, so no other test shares this estimate.
            within = _tpdm(
                self._x, self._order, *as_arrays(given + nodes[:2]), len(given), self._start, k
            )
        else:
            within = self._tpdm(given, k)
        return _regress(within, self._tpdm(ordered, k), *map(ordered.index, nodes[:2]))

    def _tpdm(self, nodes: tuple[Node, ...], k: int) -> Floats:
        """The TPDM of some nodes, kept for every later test on them or given them."""
        if (found := self._tpdms.get(nodes)) is None:
            found = self._tpdms[nodes] = _tpdm(
                self._x, self._order, *as_arrays(nodes), len(nodes), self._start, k
            )
        return found


@compiled
def _tpdm(
    x: Floats, order: Rows, variables: Ints, lags: Ints, size: int, start: int, k: int
) -> Floats:
    """The TPDM of the first nodes, on the rows where the others are observed too."""
    return size / k * regression(x, order, 0.0, variables, lags, size, start, k).moments


@compiled
def _regress(within: Floats, joint: Floats, i: int, j: int) -> Floats:
    """The slopes of two of the joint TPDM's nodes on the rest."""
    across, size = np.empty((2, len(within))), 0
    for c in range(len(joint)):
        if c not in (i, j):
            across[0, size], across[1, size] = joint[i, c], joint[j, c]
            size += 1
    return solve_rows(within, across)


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
    errors = residuals(y, variables, lags, slopes, rows)
    e_i, e_j, scales = errors[0], errors[1], weights / norms
    w = e_i * e_j / norms
    total = weighted_inner(scales, e_i, e_j)
    ptcc = total / np.sqrt(weighted_inner(scales, e_i, e_i) * weighted_inner(scales, e_j, e_j))
    return total, weighted_inner(weights, w, w), ptcc, kth_largest(norms, len(norms))
