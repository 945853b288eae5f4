"""Extremal pruning (Engelke, Gnecco and Röttger), in the fast form of its authors' experiments."""

import math
from collections.abc import Callable, Sequence

import networkx as nx
import numpy as np
from scipy.special import ndtr
from scipy.stats import rankdata

from tailcausal.maths.variogram import empirical_variogram
from tailcausal.methods.common.complete_rows import NEEDED_EXCEEDANCES
from tailcausal.sample.checks import too_few
from tailcausal.support.arrays import Floats

Pair = tuple[int, int]
_HIGHEST = 0.9999999


class ExtremalTest:
    """Fisher's z test of a partial correlation in the Hüsler–Reiss model."""

    def __init__(self, values: Floats, quantile: float) -> None:
        y = exceedances(values.T, quantile)
        self.variogram = empirical_variogram(y)
        observed = np.isfinite(y).astype(float)
        self._shared = observed.T @ observed

    def meets(self, i: int, j: int) -> bool:
        """Whether enough extreme rows observe both variables."""
        return self._shared[i, j] >= NEEDED_EXCEEDANCES and np.isfinite(self.variogram[i, j])

    def correlation(self, i: int, j: int, given: Sequence[int]) -> float:
        """The partial correlation. The model has no independent pairs, so given none it is 1."""
        gamma = self.variogram[np.ix_([i, j, *given], [i, j, *given])]
        if not given or np.isnan(gamma).any():
            return _HIGHEST
        centring = np.eye(len(gamma)) - 1 / len(gamma)
        theta = np.linalg.pinv(centring @ gamma @ centring / -2, 1.5e-8, hermitian=True)
        scale = theta[0, 0] * theta[1, 1]
        if scale <= 0:  # Entries from different rows need not make a valid variogram.
            return _HIGHEST
        return float(np.clip(-theta[0, 1] / math.sqrt(scale), -_HIGHEST, _HIGHEST))

    def __call__(self, i: int, j: int, given: Sequence[int]) -> float:
        """The p-value, which is 0 where there are too few rows for a test."""
        freedom = self._shared[i, j] - len(given) - 2
        if freedom <= 0:
            return 0.0
        z = math.sqrt(freedom) * math.atanh(self.correlation(i, j, given))
        return 2 * float(ndtr(-abs(z)))


def exceedances(values: Floats, quantile: float) -> Floats:
    """The rows with the largest maxima on the Pareto scale, divided by the next largest."""
    n = len(values)
    dropped = max(int(n * quantile), 1)
    if n - dropped < NEEDED_EXCEEDANCES:
        raise too_few(n - dropped, NEEDED_EXCEEDANCES, n)
    ranks = rankdata(values, "ordinal", axis=0, nan_policy="omit")
    pareto = 1 / (1 - ranks / (np.isfinite(values).sum(axis=0) + 1))
    maxima = np.nan_to_num(pareto, nan=1).max(axis=1)
    rows = np.argsort(maxima, kind="stable")
    return pareto[rows[dropped:]] / maxima[rows[dropped - 1]]


def prune(
    edges: Sequence[Pair], root: int, test: Callable[[int, int, list[int]], float], alpha: float
) -> set[Pair]:
    """Visit each edge of a DAG in turn, and drop it if the target's Markov blanket explains it."""
    dag = nx.DiGraph(list(edges))
    for source, target in edges:
        if dag.in_degree(target) == 1:
            continue
        dag.remove_edge(source, target)
        children = set(dag.succ[target])
        spouses = {parent for child in children for parent in dag.pred[child]}
        blanket = {*dag.pred[target], *children, *spouses}
        if source in spouses:  # To condition on a common child would link the two.
            blanket -= children
        if test(source, target, sorted((blanket | {root}) - {source, target})) <= alpha:
            dag.add_edge(source, target)
    return set(dag.edges)
