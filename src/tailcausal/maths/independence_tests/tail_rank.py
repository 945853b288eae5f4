"""The tail rank test: where the source is extreme, is the target higher than the others predict?

This is the adaptive method's test of conditional independence, a stratified linear rank test.

1. Predict the target and the source from the conditioning set S, by least squares on its top rows.
2. Rank the target's residual among the rows with about the same prediction (`kernels.local_ranks`).
3. Sum those ranks over the k rows where the source most exceeds its own prediction, and refer the
   sum to its permutation distribution within strata (`kernels.rank_scores`).

Unlike the paper's statistic, the sum has mean zero under conditional independence at every
threshold. As in Shah and Peters (2020), only one of the two predictions need be right.
`residual_ptcc` gives the size of the dependence that is reported beside the p-value.

Centring along the main predictors was added because it halved the excess of false alarms given
several common causes. What chose the window of 24 rows was not recorded.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from tailcausal.maths.independence_tests.base import Node, TailTest, as_arrays
from tailcausal.maths.independence_tests.tail_data import NEEDED_EXCEEDANCES, TailData
from tailcausal.maths.kernels.local_ranks import (
    Levels,
    Strata,
    autocorrelation,
    in_order,
    rank_locally,
    restratify,
    stratify,
)
from tailcausal.maths.kernels.rank_scores import rough_scores, source_scores
from tailcausal.maths.kernels.ranks import Rows
from tailcausal.maths.kernels.top_rows import residuals
from tailcausal.support.arrays import Floats, Ints

_MAX_HALF_WINDOW = 24
_MOST_PREDICTORS = 3
_ZERO_VARIANCE = 1e-20
_NO_AUTOCORRELATION = np.empty(0)


class Score(NamedTuple):
    """A test's normal score in all its rows, and in the weaker of their two halves."""

    whole: float
    weaker_half: float


class ConditionalRanks:
    """A target's local ranks given a set, ready to be tested against any source.

    It uses the rows where the target, the set and the nodes in `observed` all have values.
    """

    def __init__(
        self, data: TailData, target: Node, given: Sequence[Node], observed: Sequence[Node] = ()
    ) -> None:
        self._data, self._given = data, list(given)
        self._present = [target, *observed]
        self.rows = data.count_rows([*self._present, *given])
        self.exceedances = data.exceedances(self.rows)
        self._strata: Strata | None = None
        if NEEDED_EXCEEDANCES <= self.exceedances < self.rows:
            self._strata = self._rank_locally(target) if given else self._rank(target)
        self.memory = self._autocorrelation_of(self._strata)
        """The autocorrelation of the target's levels at lags 1, 2, …, if the rows are dated."""
        self._middle = self._middle_row()

    @property
    def testable(self) -> bool:
        """Whether there are enough rows, and the set is not singular."""
        return self._strata is not None

    @property
    def levels(self) -> Levels | None:
        """The target's centred local rank in each row, or None if it cannot be tested."""
        return None if self._strata is None else self._strata.levels

    def screen(self, sources: Sequence[Node]) -> list[float]:
        """Many sources' scores at once, before the second centring that can only lower them.

        A source may lack some of the rows in use. Its score is then close to that in its own rows.
        """
        if (strata := self._strata) is None:
            return [math.nan] * len(sources)
        gaps = not self._data.ranks.complete
        scores = self._scores(strata, self.memory, sources, self._slopes(sources), gaps)
        return [whole for whole, _ in scores]

    def score(self, source: Node, floor: float = -math.inf) -> Score:
        """The normal score of a source that has values in all rows used.

        It is NaN if the test cannot be made. A score below `floor` is only an upper bound.
        """
        if (strata := self._strata) is None:
            return Score(math.nan, math.nan)
        slopes = self._slopes([source])
        first = Score(*self._scores(strata, self.memory, [source], slopes)[0])
        if len(self._given) < 2 or not first.whole >= floor:
            return first
        finer = self._restratified(strata, slopes[0])
        second = Score(*self._scores(finer, self._autocorrelation_of(finer), [source], slopes)[0])
        if first.whole * second.whole < 0:
            return Score(0.0, 0.0)
        return second if abs(second.whole) < abs(first.whole) else first

    def rough_scores(self, variables: Ints, lags: Ints) -> Floats:
        """Quick scores of many sources, right for those that are independent of the set."""
        if self._strata is None:
            return np.full(len(variables), np.nan)
        data = self._data
        sums = rough_scores(
            self._strata.levels, data.extreme_rows, data.extreme_weights, variables, lags
        )
        return sums / (math.sqrt(self._strata.variance) or math.nan)

    def _slopes(self, sources: Sequence[Node]) -> Floats:
        return self._data.slopes(sources, self._fit) if self._given else np.empty((len(sources), 0))

    def _scores(
        self,
        strata: Strata,
        memory: Floats,
        sources: Sequence[Node],
        slopes: Floats,
        gaps: bool = False,
    ) -> list[list[float]]:
        data, nodes, k = self._data, as_arrays([*sources, *self._given]), self.exceedances
        return source_scores(
            data.y, data.ranks.order, strata, memory, *nodes, slopes, k, self._middle, gaps
        ).tolist()

    def _middle_row(self) -> int:
        if self._strata is None or self._data.ranks.complete:
            return self._data.start + self.rows // 2
        return int(np.flatnonzero(~np.isnan(self._strata.levels))[self.rows // 2])

    def _autocorrelation_of(self, strata: Strata | None) -> Floats:
        return (
            autocorrelation(strata.levels) if strata and self._data.dated else _NO_AUTOCORRELATION
        )

    def _rank(self, target: Node) -> Strata:
        data, (variable, lag) = self._data, target
        rows = np.arange(data.start, data.y.shape[1], dtype=np.int32)
        if not data.ranks.complete:
            rows = rows[data.combine(self._present, [0] * len(self._present))[data.start :] == 0]
        return stratify(
            in_order(data.ranks.doubled[variable], rows - lag), rows, 1, data.y.shape[1]
        )

    def _rank_locally(self, target: Node) -> Strata | None:
        data = self._data
        self._fit = data.regression(self._given, self._present, self.exceedances)
        (slopes,) = data.slopes([target], self._fit)
        if math.isnan(slopes[0]):
            return None
        # With one variable, conditioning is on that variable itself, whatever its slope.
        order = self._order_by(slopes) if len(slopes) > 1 else self._order_of(self._given[0])
        reach = min(math.isqrt(self.rows) // 2, _MAX_HALF_WINDOW)
        return rank_locally(data.combine([target, *self._given], [1, *-slopes]), order, reach)

    def _restratified(self, strata: Strata, slopes: Floats) -> Strata:
        """Centre the levels again: along the source's main predictors, then its prediction.

        One prediction cannot capture several variables. After this, a false alarm needs the
        target's and the source's to be wrong in the same way.
        """
        for main in np.argsort(-np.abs(slopes))[:_MOST_PREDICTORS]:
            strata = restratify(strata, self._order_of(self._given[main]))
        return restratify(strata, self._order_by(slopes))

    def _order_of(self, node: Node) -> Rows:
        """The rows in use, from one given node's highest value down."""
        ranks = self._data.ranks
        if ranks.complete and not self._data.start and not ranks.tied[node[0]]:
            return ranks.order[node[0]]
        return self._order_by(np.array([other == node for other in self._given], float))

    def _order_by(self, slopes: Floats) -> Rows:
        """The rows in use, from the highest prediction down."""
        data = self._data
        required = [] if data.ranks.complete else self._present
        return data.sort_rows(
            data.combine([*self._given, *required], [*slopes] + [0.0] * len(required))
        )


class ConditionalRanksCache:
    """The latest few `ConditionalRanks`. Each is as long as the data, so not all are kept."""

    def __init__(self, data: TailData, size: int) -> None:
        self._data, self._size = data, size
        self._kept: dict[tuple[Node, tuple[Node, ...], int], ConditionalRanks] = {}

    def __call__(
        self, target: Node, given: Sequence[Node], observed: Sequence[Node]
    ) -> ConditionalRanks:
        """The target given the set, in the rows where `observed` have values too."""
        given = tuple(sorted(given))
        key = (target, given, self._data.count_rows.pattern([target, *given, *observed]))
        found = self._kept.pop(key, None) or ConditionalRanks(self._data, target, given, observed)
        self._kept[key] = found
        if len(self._kept) > self._size:
            del self._kept[next(iter(self._kept))]
        return found

    def clear(self) -> None:
        """Free their memory."""
        self._kept.clear()


class RankTester:
    """The test of a pair: each variable is the source in turn, and Šidák's rule joins the two.

    Path coefficients are positive, so the test is one-sided unless a search needs to see the
    negative dependence that conditioning on a collider creates.
    """

    def __init__(self, data: TailData, two_sided: bool = False) -> None:
        self._data = data
        self._two_sided = two_sided
        self._conditioned = ConditionalRanksCache(data, len(data.y))
        self._results: dict[tuple[Node, ...], TailTest] = {}

    def __call__(self, x: Node, y: Node, given: Sequence[Node], /) -> TailTest:
        """Test x against y given the others. The order of either makes no difference."""
        nodes = (*sorted((x, y)), *sorted(given))
        if nodes not in self._results:
            self._results[nodes] = self._test(nodes[0], nodes[1], nodes[2:])
        return self._results[nodes]

    def _test(self, x: Node, y: Node, given: Sequence[Node]) -> TailTest:
        of_y, of_x = self._conditioned(y, given, [x]), self._conditioned(x, given, [y])
        scores = [z for z, _ in (of_y.score(x), of_x.score(y)) if not math.isnan(z)]
        if not scores:
            return TailTest.untestable(of_y.exceedances, of_y.rows)
        least = min(2 * ndtr(-abs(z)) if self._two_sided else ndtr(-z) for z in scores)
        p_value = float(least * (2 - least) if len(scores) == 2 else least)
        size = residual_ptcc(self._data, x, y, given)
        return TailTest(size.covariance, size.ptcc, p_value, of_y.exceedances, of_y.rows)


def residual_ptcc(
    data: TailData, x: Node, y: Node, given: Sequence[Node], share: float = 1
) -> TailTest:
    """The PTCC of residuals whose slopes come from the top rows of the conditioning set alone.

    Its p-value is one-sided, with a standard error that sums blocks of nearby rows.
    The statistic is biased below zero at any finite threshold, so the p-value is conservative.
    It uses this `share` of the usual number of exceedances.
    """
    nodes = [x, y, *given]
    n = data.count_rows(nodes)
    k = data.exceedances(n)
    if k < NEEDED_EXCEEDANCES:
        return TailTest.untestable(k, n)
    k = math.ceil(share * k)
    slopes = np.empty((2, 0))
    if given:
        slopes = data.slopes([x, y], data.regression(given, [x, y], k))
    if np.isnan(slopes).any():
        return TailTest.untestable(k, n)
    rows, weights, norms = data.top_rows(nodes, slopes, k)
    if not norms.all():
        return TailTest.untestable(k, n)
    angles = residuals(data.y, *as_arrays(nodes), slopes, rows) / np.sqrt(norms)
    moments = (angles * weights) @ angles.T / k
    if not moments.diagonal().min() > _ZERO_VARIANCE:  # One is a copy of a given variable.
        return TailTest.untestable(k, n)
    mean = float(moments[0, 1])
    deviations = angles[0] * angles[1] - mean
    if data.dated:
        variance = (np.bincount(rows // data.block, weights * deviations) ** 2).sum()
    else:
        variance = weights @ deviations**2
    z = k * mean / math.sqrt(variance) if variance else math.copysign(math.inf, mean)
    mass = float(norms.min()) * k / n if given else 2
    ptcc = mean / math.sqrt(moments[0, 0] * moments[1, 1])
    return TailTest(mass * mean, ptcc, float(ndtr(-z)), k, n)
