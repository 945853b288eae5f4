"""The PTCC test in the form that tigramite's searches take."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from tigramite.independence_tests.independence_tests_base import CondIndTest

from tailcausal.errors import InputError
from tailcausal.maths.independence_tests.base import Node, TailTest
from tailcausal.maths.independence_tests.paper_ptcc import PtccTester
from tailcausal.maths.kernels.ranks import Ranks
from tailcausal.support.arrays import Floats, Ints

Lagged = Sequence[tuple[int, int]]
"""Variables as tigramite gives them, with lags that are zero or negative."""


def verdict(test: TailTest, alpha: float | None) -> tuple[Any, ...]:
    """A test as `run_test` returns it. tigramite deletes an edge on NaN, so none is passed on."""
    made = not math.isnan(test.p_value)
    value, p_value = (test.covariance, test.p_value) if made else (0.0, 0.0)
    return (value, p_value) if alpha is None else (value, p_value, p_value <= alpha)


class PTCC(CondIndTest):
    """The test of zero partial tail-correlation, for `PCMCI`, `LPCMCI` and the like.

    Give tigramite the raw data: margins are standardised here, by ranks. The statistic is the
    partial tail-covariance. A test that cannot be made reports dependence, with p-value 0, and is
    counted in `untestable`. A constant is independent of everything. Other keyword arguments, such
    as `mask_type`, go to `CondIndTest`.
    """

    measure = "ptcc"
    two_sided = True
    residual_based = False

    def __init__(self, quantile: float = 0.99, **kwargs: Any) -> None:
        if not 0 < quantile < 1:
            raise InputError(f"quantile must lie between 0 and 1, not {quantile}.")
        super().__init__(**kwargs)
        if self.significance not in ("analytic", "fixed_thres"):
            raise InputError("significance must be 'analytic' or 'fixed_thres' for the PTCC test.")
        self.quantile = quantile
        self.untestable = 0
        self._testers: dict[int, PtccTester] = {}
        self._constant: dict[tuple[Node, int], bool] = {}

    def set_dataframe(self, dataframe: Any) -> None:
        """Take the data to test."""
        super().set_dataframe(dataframe)
        self._testers, self._constant = {}, {}

    def run_test(
        self,
        X: Lagged,
        Y: Lagged,
        Z: Lagged | None = None,
        tau_max: int = 0,
        cut_off: str = "2xtau_max",
        alpha_or_thres: float | None = None,
    ) -> tuple[Any, ...]:
        """The statistic, the p-value and, given a level, whether X and Y are dependent."""
        nodes = [(v, -lag) for v, lag in dict.fromkeys([*X, *Y, *(Z or ())])]
        start = 2 * tau_max
        in_place = len(X) == len(Y) == 1 and all(0 <= lag <= start for _, lag in nodes)
        in_place = in_place and cut_off == "2xtau_max" and self._is_one_plain_table()
        if in_place and not any(self._is_constant(node, start) for node in nodes):
            if start not in self._testers:
                (table,) = self.dataframe.values.values()
                self._testers[start] = PtccTester(Ranks(table.T), self.quantile, start)
            test = self._testers[start](nodes[0], nodes[1], nodes[2:])
            self.untestable += math.isnan(test.p_value)
            return verdict(test, alpha_or_thres)
        return super().run_test(X, Y, Z or [], tau_max, cut_off, alpha_or_thres)

    def get_dependence_measure(self, array: Floats, xyz: Ints, data_type: Any = None) -> float:
        """The partial tail-covariance of an array that tigramite has built."""
        return verdict(self._test_array(array, xyz), None)[0]

    def get_analytic_significance(self, value: float, T: int, dim: int, xyz: Ints) -> float:
        """The p-value of the array last measured. It cannot be had from the value alone."""
        return verdict(self._last, None)[1]

    def _test_array(self, array: Floats, xyz: Ints) -> TailTest:
        x, y, given = ([(int(v), 0) for v in np.flatnonzero(xyz == role)] for role in range(3))
        if len(x) != 1 or len(y) != 1:
            raise InputError("The PTCC test takes one variable as X and one as Y.")
        # tigramite's own check for constants misses those, such as 0.1, whose mean is rounded.
        if _varies(array[x[0][0]]) and _varies(array[y[0][0]]):
            given = [node for node in given if _varies(array[node[0]])]
            self._last = PtccTester(Ranks(array), self.quantile)(x[0], y[0], given)
        else:
            self._last = TailTest(0.0, 0.0, 1.0, 0, array.shape[1])
        self.untestable += math.isnan(self._last.p_value)
        return self._last

    def _is_constant(self, node: Node, start: int) -> bool:
        if (node, start) not in self._constant:
            (table,), (variable, lag) = self.dataframe.values.values(), node
            column = table[start - lag : len(table) - lag, variable]
            self._constant[node, start] = not _varies(column)
        return self._constant[node, start]

    def _is_one_plain_table(self) -> bool:
        """Whether every test reads whole columns, so that they can be ranked once for all."""
        frame = self.dataframe
        return (
            self.significance == "analytic"
            and self.mask_type is None
            and frame.bootstrap is None
            and len(frame.values) == 1
            and not frame.has_vector_data
            and not frame.remove_missing_upto_maxlag
            and len(frame.reference_points) == frame.largest_time_step
        )


def _varies(values: Floats) -> bool:
    return bool(np.fmin.reduce(values, initial=np.inf) < np.fmax.reduce(values, initial=-np.inf))
