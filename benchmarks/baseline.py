"""The yardstick: the paper's test in plain vectorised numpy, under tigramite's PCMCI+.

Margins and preimages are computed once, each variable is contiguous, each set of top rows takes
one `argpartition`, results are cached, and no array is hashed.
"""

from typing import Any

import numpy as np
from scipy.special import stdtr
from scipy.stats import rankdata
from tigramite.data_processing import DataFrame
from tigramite.independence_tests.independence_tests_base import CondIndTest
from tigramite.pcmci import PCMCI

from tailcausal.maths.margins import SHIFT, exceedance_count
from tailcausal.maths.transformed_linear import preimage
from tailcausal.support.arrays import Floats, Ints


class PlainTest(CondIndTest):
    """The PTCC test for complete cross-sections without ties."""

    measure = "plain ptcc"

    def __init__(self, quantile: float) -> None:
        super().__init__()
        self.quantile = quantile
        self.results: dict[tuple[frozenset[int], frozenset[int]], tuple[float, float]] = {}

    def set_dataframe(self, dataframe: Any) -> None:
        """Standardise the margins."""
        columns = np.ascontiguousarray(dataframe.values[0].T)
        self.n = columns.shape[1]
        self.k = exceedance_count(self.n, self.quantile)
        self.x = (1 - (rankdata(columns, axis=1) - 1) / self.n) ** -0.5 - SHIFT
        self.y = preimage(self.x)

    def get_dependence_measure(self, array: Floats, xyz: Ints, data_type: Any = None) -> float:
        """tigramite requires this, and `run_test` makes it needless."""
        raise NotImplementedError

    def run_test(self, X: Any, Y: Any, Z: Any, alpha_or_thres: float, **_: Any) -> tuple[Any, ...]:
        """The statistic, the p-value and the verdict."""
        pair, given = [X[0][0], Y[0][0]], [variable for variable, _ in Z]
        key = frozenset(pair), frozenset(given)
        if key not in self.results:
            self.results[key] = self._test(pair, given)
        value, p_value = self.results[key]
        return value, p_value, p_value <= alpha_or_thres

    def _test(self, pair: list[int], given: list[int]) -> tuple[float, float]:
        k, residuals = self.k, self.y[pair]
        if given:
            slopes = np.linalg.solve(self._tpdm(given), self._tpdm(pair + given)[2:, :2])
            residuals = residuals - slopes.T @ self.y[given]
        top, r2 = self._top(residuals)
        w = residuals[0, top] * residuals[1, top] / r2
        mass = r2.min() * k / self.n if given else 2
        variance, freedom = w @ w / (k - 1) - (w.sum() / (k - 1)) ** 2, k - 2 - len(given)
        t = w.mean() * np.sqrt(freedom / variance) if variance > 0 else np.inf
        return mass * w.mean(), 2 * stdtr(freedom, -abs(t))

    def _tpdm(self, variables: list[int]) -> Floats:
        x = self.x[variables]
        top, r2 = self._top(x)
        return len(variables) / self.k * (x[:, top] / r2) @ x[:, top].T

    def _top(self, columns: Floats) -> tuple[Ints, Floats]:
        r2 = np.einsum("ij,ij->j", columns, columns)
        top = np.argpartition(r2, -self.k)[-self.k :]
        return top, r2[top]


def baseline(data: Floats) -> Any:
    """tigramite's graph array at the paper's settings."""
    return PCMCI(DataFrame(data), PlainTest(0.99)).run_pcmciplus(tau_max=0, pc_alpha=0.005)["graph"]
