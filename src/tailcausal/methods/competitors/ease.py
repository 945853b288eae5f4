"""EASE, the extremal ancestral search, followed by extremal pruning.

EASE (Gnecco, Meinshausen, Peters and Engelke 2021) orders the variables by their causal tail
coefficients, at k = n^0.4. An order has no edges to score, so extremal pruning (Engelke, Gnecco and
Röttger) thins its complete DAG by Fisher's z test in the Hüsler–Reiss model. Both follow their
authors' R code, causalXtreme and extremeSCM, with pruning in the fast form of their experiments.
"""

import math
from collections.abc import Callable, Sequence
from itertools import combinations

import networkx as nx
import numpy as np
from pydantic import Field
from scipy.special import ndtr
from scipy.stats import rankdata

from tailcausal.errors import InputError
from tailcausal.graph import Edge, Graph
from tailcausal.maths.variogram import empirical_variogram
from tailcausal.methods.base import Fit
from tailcausal.methods.common.constraints import without_twin_links
from tailcausal.methods.competitors.common import (
    NEEDED_EXCEEDANCES,
    NEEDED_ROWS,
    check_rows,
    check_width,
    scored_pairs,
)
from tailcausal.progress import Progress
from tailcausal.sample.sample import Sample
from tailcausal.sample.validation import too_few_exceedances
from tailcausal.settings import Settings
from tailcausal.support.arrays import Floats
from tailcausal.support.schemas import StrictModel

ALPHA = 0.05
QUANTILE = 0.9
_EXCEEDANCE_EXPONENT = 0.4
_MOST_VARIABLES = 200

Pair = tuple[int, int]
_MAX_CORRELATION = 0.9999999


class EaseOptions(StrictModel):
    """The settings of the order. `alpha` and `quantile` are those of the pruning."""

    k: int | None = Field(None, ge=2, description="How many rows are extreme. By default n^0.4.")
    both_tails: bool | None = Field(
        None, description="By default, if the data have both signs and no tail was chosen."
    )


def fit(sample: Sample, settings: Settings, progress: Progress) -> Fit:
    """A DAG with one root."""
    options, names, values = EaseOptions.parse(settings.options), sample.names, sample.values
    alpha, quantile = settings.alpha or ALPHA, settings.quantile or QUANTILE
    check_rows(sample)
    check_width(sample, _MOST_VARIABLES, "it inverts a matrix for every pair")
    both_tails = options.both_tails
    if both_tails is None:
        both_tails = settings.tail == "upper" and bool(np.nanmin(values) < 0 < np.nanmax(values))
    gamma = causal_tail_coefficients(values, options.k, both_tails)
    order = causal_order(gamma)
    test = ExtremalTest(values, quantile)
    candidates = [pair for pair in combinations(order, 2) if test.meets(*pair)]
    shuffled = np.random.default_rng(settings.seed).permutation(len(candidates))
    progress("Pruning", 0, None)
    kept = prune([candidates[index] for index in shuffled], order[0], test, alpha)
    graph = Graph.of(names, [Edge(names[source], names[target]) for source, target in kept])
    notes = [
        f"The order rests on {'both tails' if both_tails else 'one tail'} of each variable.",
        "Pruning leaves a cause to every variable but the first, even to an independent one.",
    ]
    pairs = scored_pairs(sample, gamma, only=kept)
    return Fit(without_twin_links(graph, sample), notes, alpha, quantile, pairs=pairs)


def causal_tail_coefficients(values: Floats, k: int | None, both_tails: bool) -> Floats:
    """Γ(i, j): how extreme j is in the k most extreme rows of i. It nears 1 if i causes j.

    `values` has one row a variable. Each pair uses the rows that it shares; with too few, NaN.
    """
    observed = np.isfinite(values)
    if k and k >= (most := observed.sum(axis=1).min()):
        raise InputError(f"k is {k:,}, but a column has only {most:,} values. Lower it.")
    ascending = np.argsort(values, axis=1, kind="stable")
    own_ranks = rankdata(values, "ordinal", axis=1, nan_policy="omit")
    gamma = np.full((len(values), len(values)), np.nan)
    for i, j in np.argwhere(~np.eye(len(values), dtype=bool)):
        shared = observed[i] & observed[j]
        n = int(shared.sum())
        size = k or int(n**_EXCEEDANCE_EXPONENT)
        if n < NEEDED_ROWS or size >= n:
            continue
        rows = ascending[i][shared[ascending[i]]]
        rows = np.r_[rows[: size // 2], rows[n - size // 2 :]] if both_tails else rows[n - size :]
        shared_below = shared[ascending[j]].cumsum()
        ranks = shared_below[own_ranks[j, rows].astype(int) - 1]
        gamma[i, j] = np.mean(np.abs(2 * ranks - n - 1) if both_tails else ranks) / n
    return gamma


def causal_order(gamma: Floats) -> list[int]:
    """Take next the variable that is least likely to have an ancestor among those left."""
    known = np.nan_to_num(gamma, nan=-np.inf)
    left, order = list(range(len(gamma))), []
    while left:
        order.append(left.pop(known[np.ix_(left, left)].max(axis=0).argmin()))
    return order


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
            return _MAX_CORRELATION
        centring = np.eye(len(gamma)) - 1 / len(gamma)
        theta = np.linalg.pinv(centring @ gamma @ centring / -2, 1.5e-8, hermitian=True)
        scale = theta[0, 0] * theta[1, 1]
        if scale <= 0:  # Entries from different rows need not make a valid variogram.
            return _MAX_CORRELATION
        return float(np.clip(-theta[0, 1] / math.sqrt(scale), -_MAX_CORRELATION, _MAX_CORRELATION))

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
        raise too_few_exceedances(n - dropped, NEEDED_EXCEEDANCES, n)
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
