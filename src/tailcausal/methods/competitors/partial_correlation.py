"""What `pc` and `pcmci` share: the partial correlation test, and a cap on its conditioning sets.

The test refers r √(d / (1 − r²)) to Student's t with d = n − |S| − 2 degrees of freedom. It looks
at all values, and not at the tails. Without a cap, neither search would finish on dense data. The
budgets and limits were chosen by judgement.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

import numpy as np
from scipy.linalg.lapack import dpotrf
from scipy.special import ndtri, stdtr
from scipy.stats import rankdata

from tailcausal.errors import setting
from tailcausal.maths.independence_tests.base import Node, TailTest
from tailcausal.support.arrays import Floats

_NEEDED_FREEDOM = 10
_SINGULAR = 1e-6
_KEPT_PATTERNS, _KEPT_PRODUCTS = 64, 10_000_000

Found = TypeVar("Found")
# Budgets count tests, not seconds, so that a result does not depend on the machine.
UNCAPPED_BUDGET = 20_000


def normal_scores(values: Floats) -> Floats:
    """Each row's values replaced by the standard normal quantiles of their ranks."""
    ranks = rankdata(values, axis=1, nan_policy="omit")
    return ndtri(ranks / (np.isfinite(values).sum(axis=1, keepdims=True) + 1))


class PartialCorrelation:
    """The t test of a partial correlation, on the rows that observe all of its variables.

    It is tigramite's `ParCorr`. On normal scores it is close to `RobustParCorr`, but that
    class ranks anew in each test's own rows, which takes minutes on ten daily records.
    """

    def __init__(self, values: Floats, reach: int = 0) -> None:
        self._size, length = values.shape
        centred = values - np.nanmean(values, axis=1, keepdims=True)
        lagged = [centred[:, reach - lag : length - lag] for lag in range(reach + 1)]
        series = np.vstack([np.ones(length - reach), *lagged])
        observed, series = np.isfinite(series), np.nan_to_num(series)
        # Rows that miss the same variables are summed once, and only rare ones in each test.
        _, first, pattern, counts = np.unique(
            np.packbits(observed, axis=0).T,
            axis=0,
            return_index=True,
            return_inverse=True,
            return_counts=True,
        )
        most = np.clip(_KEPT_PRODUCTS // len(series) ** 2, 1, _KEPT_PATTERNS)
        common, pattern = np.argsort(-counts)[:most], pattern.ravel()
        groups = (series[:, pattern == index] for index in common)
        self._products = np.stack([group @ group.T for group in groups], axis=-1)
        rare = ~np.isin(pattern, common)
        self._rare = np.ascontiguousarray(series[:, rare])
        self._observed = np.hstack([observed[:, first[common]], observed[:, rare]]).copy(order="C")

    def __call__(self, x: Node, y: Node, given: Sequence[Node], /) -> TailTest:
        """Test x against y given the others. Both statistics are the partial correlation.

        PCMCI+ orders its conditions by the first, and tigramite's own test gives it that.
        """
        chosen = np.array([0, *(1 + v + lag * self._size for v, lag in (*given, x, y))])
        usable, groups = self._observed[chosen].all(axis=0), self._products.shape[-1]
        products = self._products[chosen[:, None], chosen] @ usable[:groups]
        if self._rare.size:
            rare = self._rare[chosen] * usable[groups:]
            products += rare @ rare.T
        rows = round(products[0, 0])
        freedom = rows - len(given) - 2
        if freedom < _NEEDED_FREEDOM:
            # Records that never meet give no ground for a link, which a search would keep.
            apart = not given or self(x, y, []).rows - 2 < _NEEDED_FREEDOM
            return TailTest(0, 0, 1, rows, rows) if apart else TailTest.untestable(rows, rows)
        factor, failed = dpotrf(products, lower=True)
        if failed or (factor.diagonal() ** 2 < _SINGULAR**2 * products.diagonal()).any():
            return TailTest.untestable(rows, rows)
        # The factor's last row splits y's residual into its parts along x's and across it.
        along, across = factor[-1, -2:]
        p_value = 2 * float(stdtr(freedom, -abs(along / across) * math.sqrt(freedom)))
        correlation = along / math.hypot(along, across)
        return TailTest(correlation, correlation, p_value, rows, rows)


class _OverBudgetError(Exception):
    pass


def capped_search(
    search: Callable[[int | None, Callable[[], None]], Found],
    max_conditions: int | None,
    budget: int,
) -> tuple[Found, list[str]]:
    """Run `search(cap, spend)`, which calls `spend` before each test. Also returns its notes.

    Unless the user chose a cap, a short search has none. A longer one has 3, or 1 if that would
    take more than `budget` tests.
    """
    if max_conditions is not None:
        return search(max_conditions, _budget_counter(math.inf)), []
    with suppress(_OverBudgetError):
        return search(None, _budget_counter(UNCAPPED_BUDGET)), []
    with suppress(_OverBudgetError):
        return search(3, _budget_counter(budget)), [_cap_note(3)]
    return search(1, _budget_counter(math.inf)), [_cap_note(1)]


def _budget_counter(left: float) -> Callable[[], None]:
    def spend() -> None:
        nonlocal left
        left -= 1
        if left < 0:
            raise _OverBudgetError

    return spend


def _cap_note(cap: int) -> str:
    return (
        f"Conditioning sets were capped at {cap}, so that the search would finish. "
        "Some edges may remain that they would remove. "
        f"Set {setting('max_conditions')} to search further."
    )
