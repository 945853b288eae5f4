"""The paper's PTCC test as a tigramite `CondIndTest`, which is public as `tc.PTCC`."""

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
    """The paper's test of zero partial tail-correlation, for tigramite's `PCMCI` and `LPCMCI`.

    Give tigramite the raw data: margins are standardised here, by ranks. The statistic is the
    partial tail-covariance. A test that cannot be made reports dependence, with p-value 0, and is
    counted in the attribute `untestable`. A constant is independent of everything.

    Args:
        quantile: The rows whose norm is above this quantile count as extreme.
        **kwargs: Passed to tigramite's `CondIndTest`, such as `mask_type`.

    Raises:
        InputError: If the quantile is not between 0 and 1, or `significance` asks for shuffles.

    Example:
        >>> import tailcausal as tc
        >>> from tigramite.data_processing import DataFrame
        >>> from tigramite.pcmci import PCMCI
        >>> frame, _ = tc.simulate(p=2, phi=1, n=5000, seed=1)
        >>> search = PCMCI(DataFrame(frame.to_numpy()), tc.PTCC(quantile=0.99))
        >>> print(search.run_pcmciplus(tau_max=0, pc_alpha=0.005)["graph"][0, 1, 0])
        o-o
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
        """Take the data to test. tigramite's searches call this themselves.

        Args:
            dataframe: A tigramite `DataFrame` of the raw data.

        Example:
            >>> import tailcausal as tc
            >>> from tigramite.data_processing import DataFrame
            >>> tc.PTCC().set_dataframe(DataFrame(tc.simulate(n=500)[0].to_numpy()))
        """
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
        """Test X against Y given Z.

        Args:
            X: One variable, as `[(position, -lag)]`.
            Y: The other variable, in the same form.
            Z: The conditioning set, in the same form.
            tau_max: The largest lag of the search, which decides how many first rows are left out.
            cut_off: tigramite's rule for that. The default leaves out 2 × `tau_max` rows.
            alpha_or_thres: The significance level, if a decision is wanted.

        Returns:
            The partial tail-covariance and the p-value. Given a level, a third item says whether X
            and Y are dependent.

        Raises:
            InputError: If X or Y holds several variables.

        Example:
            >>> import tailcausal as tc
            >>> from tigramite.data_processing import DataFrame
            >>> test = tc.PTCC()
            >>> test.set_dataframe(DataFrame(tc.simulate(p=2, phi=1, seed=1)[0].to_numpy()))
            >>> test.run_test([(0, 0)], [(1, 0)], alpha_or_thres=0.005)[2]
            True
        """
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
        """Measure the dependence in an array that tigramite has built.

        Args:
            array: The values, with one row a variable.
            xyz: Each row's role: 0 for X, 1 for Y and 2 for the conditioning set.
            data_type: Ignored, since all variables are taken as continuous.

        Returns:
            The partial tail-covariance, or 0 if the test cannot be made.

        Raises:
            InputError: If X or Y holds several variables.

        Example:
            >>> import numpy as np
            >>> import tailcausal as tc
            >>> array = tc.simulate(p=2, phi=1, seed=1)[0].to_numpy().T
            >>> tc.PTCC().get_dependence_measure(array, np.array([0, 1])) > 0
            True
        """
        return verdict(self._test_array(array, xyz), None)[0]

    def get_analytic_significance(self, value: float, T: int, dim: int, xyz: Ints) -> float:
        """Give the p-value of the array last measured, since the statistic alone does not fix it.

        Args:
            value: Ignored. tigramite passes the statistic.
            T: Ignored. tigramite passes the number of rows.
            dim: Ignored. tigramite passes the number of variables.
            xyz: Ignored. tigramite passes the variables' roles.

        Returns:
            The two-sided p-value, or 0 if the test could not be made.

        Example:
            >>> import numpy as np
            >>> import tailcausal as tc
            >>> array, xyz = tc.simulate(p=2, phi=1, seed=1)[0].to_numpy().T, np.array([0, 1])
            >>> test = tc.PTCC()
            >>> value = test.get_dependence_measure(array, xyz)
            >>> test.get_analytic_significance(value, 5000, 2, xyz) < 0.005
            True
        """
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
