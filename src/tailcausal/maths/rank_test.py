"""The tail rank test: where the source is extreme, is the target higher than the others predict?

Given a set S, the target is ranked among the rows with about the same prediction from S, and those
ranks are summed over the rows where the source most exceeds its own prediction. The sum is referred
to its permutation distribution within strata, so the test needs no limit to have been reached.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from tailcausal.arrays import Floats, Ints
from tailcausal.maths.local_ranks import Levels, autocorrelation, local_ranks, stratify
from tailcausal.maths.rank_scores import extremes, normal_score, rough_scores
from tailcausal.maths.ranks import Rows
from tailcausal.maths.residual_ptcc import residual_ptcc
from tailcausal.maths.tail_data import NEEDED_EXCEEDANCES, TailData
from tailcausal.maths.testing import Node, TailTest, as_arrays

_WIDEST_REACH = 24
_MOST_PREDICTORS = 3
_NO_MEMORY = np.empty(0)
_NO_SLOPES = np.empty(0)


@dataclass(frozen=True)
class _Strata:
    """A target's levels, centred within strata of rows."""

    levels: Levels
    stratum_of: Rows
    count: int
    n: int
    moments: Floats
    dated: bool

    @classmethod
    def cut(cls, levels: Levels, order: Rows, count: int, dated: bool) -> "_Strata":
        centred, stratum_of, moments = stratify(levels, order, count)
        return cls(centred, stratum_of, count, len(order), moments, dated)

    @cached_property
    def memory(self) -> Floats:
        return autocorrelation(self.levels) if self.dated else _NO_MEMORY

    def score(self, rows: Ints, weights: Floats) -> float:
        return normal_score(
            self.levels,
            self.stratum_of,
            self.count,
            self.n,
            self.moments,
            self.memory,
            rows,
            weights,
        )


class Conditioned:
    """A target given a set, ready to be tested against any source.

    It uses the rows where the target, the set and the nodes in `observed` all have values.
    """

    def __init__(
        self, data: TailData, target: Node, given: Sequence[Node], observed: Sequence[Node] = ()
    ) -> None:
        self._data, self._given = data, list(given)
        self._present = [target, *observed]
        self.rows = data.count_rows([*self._present, *given])
        self.exceedances = data.exceedances(self.rows)
        self._strata: _Strata | None = None
        if NEEDED_EXCEEDANCES <= self.exceedances < self.rows:
            self._strata = self._rank_locally(target) if given else self._rank(target)

    @property
    def testable(self) -> bool:
        """Whether there are enough rows, and the set is not singular."""
        return self._strata is not None

    def score(self, source: Node, floor: float = -math.inf) -> float:
        """The normal score of one source, or NaN if the test cannot be made.

        The source must have values in all rows used. A score below `floor` is only an upper bound.
        """
        if self._strata is None:
            return math.nan
        data, given = self._data, self._given
        slopes = data.slopes([source], given, self._top)[0] if given else _NO_SLOPES
        nodes, k = as_arrays([source, *given]), self.exceedances
        rows, weights = extremes(data.y, data.ranks.order, *nodes, slopes, self._strata.levels, k)
        score = self._strata.score(rows, weights)
        if len(given) < 2 or not score >= floor:
            return score
        second = self._restratified(self._strata, slopes).score(rows, weights)
        # The score nearer zero, or zero if they differ in sign.
        return score if math.isnan(second) else sorted([score, second, 0.0])[1]

    def _restratified(self, strata: _Strata, slopes: Floats) -> _Strata:
        """Centre the levels again: along the source's main predictors, then its prediction.

        One prediction cannot capture several variables. After this, a false alarm needs the
        target's and the source's to be wrong in the same way.
        """
        main = np.argsort(-np.abs(slopes))[:_MOST_PREDICTORS]
        for coefficients in [*np.eye(len(slopes))[main], slopes]:
            order = self._order(coefficients)
            strata = _Strata.cut(strata.levels, order, strata.count, strata.dated)
        return strata

    def rough_scores(self, variables: Ints, lags: Ints) -> Floats:
        """Quick scores of many sources, right for those that are independent of the set."""
        if self._strata is None:
            return np.full(len(variables), np.nan)
        data = self._data
        sums = rough_scores(
            self._strata.levels, data.extreme_rows, data.extreme_weights, variables, lags
        )
        with np.errstate(invalid="ignore"):
            return sums / math.sqrt(self._strata.moments[0])

    def _rank(self, target: Node) -> _Strata:
        data = self._data
        ranks = np.roll(data.ranks.doubled[target[0]], target[1]).astype(np.float32)
        rows = np.arange(data.start, len(ranks), dtype=np.int32)
        if not data.ranks.complete:
            rows = rows[data.combine(self._present, [0] * len(self._present))[data.start :] == 0]
        return _Strata.cut(ranks, rows, 1, data.dated)

    def _rank_locally(self, target: Node) -> _Strata | None:
        data = self._data
        self._top = data.regression_rows(self._given, self._present, self.exceedances)
        slopes = data.slopes([target], self._given, self._top)[0]
        if math.isnan(slopes[0]):
            return None
        order = self._order(slopes)
        reach = min(math.isqrt(self.rows) // 2, _WIDEST_REACH)
        levels = local_ranks(data.combine([target, *self._given], [1, *-slopes]), order, reach)
        return _Strata.cut(levels, order, self.rows // (2 * reach), data.dated)

    def _order(self, slopes: Floats) -> Rows:
        """The rows in use, from the highest prediction down."""
        data = self._data
        # With one variable, conditioning is on that variable itself, whatever its slope.
        coefficients = [*slopes] if len(slopes) > 1 else [1.0]
        if (
            data.ranks.complete
            and not data.start
            and sum(map(bool, coefficients)) == 1 == sum(coefficients)
        ):
            variable, _ = self._given[coefficients.index(1)]
            if not data.ranks.tied[variable]:
                return data.ranks.order[variable]
        hiding = [] if data.ranks.complete else self._present
        return data.sort_rows(
            data.combine([*self._given, *hiding], coefficients + [0.0] * len(hiding))
        )


class RankTester:
    """The test of a pair: each variable is the source in turn, and Šidák's rule joins the two.

    Path coefficients are positive, so the test is one-sided unless a search needs to see the
    negative dependence that conditioning on a collider creates.
    """

    def __init__(self, data: TailData, two_sided: bool = False) -> None:
        self._data = data
        self._two_sided = two_sided
        self._results: dict[tuple[Node, ...], TailTest] = {}

    def __call__(self, x: Node, y: Node, given: Sequence[Node], /) -> TailTest:
        """Test x against y given the others. The order of either makes no difference."""
        nodes = (*sorted((x, y)), *sorted(given))
        if nodes not in self._results:
            self._results[nodes] = self._test(nodes[0], nodes[1], nodes[2:])
        return self._results[nodes]

    def _test(self, x: Node, y: Node, given: Sequence[Node]) -> TailTest:
        of_y, of_x = Conditioned(self._data, y, given, [x]), Conditioned(self._data, x, given, [y])
        scores = [z for z in (of_y.score(x), of_x.score(y)) if not math.isnan(z)]
        if not scores:
            return TailTest.untestable(of_y.exceedances, of_y.rows)
        least = min(2 * ndtr(-abs(z)) if self._two_sided else ndtr(-z) for z in scores)
        p_value = float(least * (2 - least) if len(scores) == 2 else least)
        size = residual_ptcc(self._data, x, y, given)
        return TailTest(size.covariance, size.ptcc, p_value, of_y.exceedances, of_y.rows)
