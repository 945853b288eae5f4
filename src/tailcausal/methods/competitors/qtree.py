"""QTree (Tran, Buck and Klüppelberg 2024): a max-linear tree, from differences of logarithms.

The cost of an edge is how far the mean of log(target / source) lies above its r-quantile, in the
source's extremes. The tree is the cheapest arborescence. The method follows its authors' code, but
for the limits on shared rows and on variables, which were chosen by judgement.
"""

from collections import Counter
from collections.abc import Mapping, Sequence

import networkx as nx
import numpy as np
from pydantic import Field

from tailcausal.graph import Edge, Graph
from tailcausal.methods.base import Fit
from tailcausal.methods.competitors import common
from tailcausal.methods.competitors.common import scored_pairs
from tailcausal.progress import Progress
from tailcausal.sample.sample import Sample
from tailcausal.sample.validation import too_few_exceedances
from tailcausal.settings import Settings
from tailcausal.support.arrays import Floats, Ints
from tailcausal.support.schemas import StrictModel

QUANTILE = 0.8
GRID = tuple(round(0.7 + 0.025 * step, 3) for step in range(9))
_SUBSAMPLE_SHARE = 0.75
_MOST_VARIABLES = 200
_NEEDED_SHARED = 5
"""On fewer rows a cost is near zero by chance. The original sets no limit."""

Pair = tuple[int, int]
Tree = frozenset[Pair]


class QtreeOptions(StrictModel):
    """The method's own settings."""

    r: float = Field(0.05, ge=0, le=1, description="The low quantile that stands for the minimum.")
    subsamples: int = Field(
        0, ge=0, le=10_000, description="Choose the quantile on this many. The authors use 1,000."
    )


def fit(sample: Sample, settings: Settings, progress: Progress) -> Fit:
    """The cheapest tree in which each variable but one has a single target."""
    options, names, quantile = QtreeOptions.parse(settings.options), sample.names, settings.quantile
    common.check_rows(sample)
    common.check_width(sample, _MOST_VARIABLES, "its search for the tree is slow")
    if np.nanmin(common.unflipped(sample)) < 0:
        logs, notes = sample.values, ["The data have negative values, so they count as logarithms."]
    else:
        logs, notes = common.logarithms(sample), ["It used logarithms, and so no zeros."]
    n = logs.shape[1]
    if options.subsamples:
        rng = np.random.default_rng(settings.seed)
        size = int(_SUBSAMPLE_SHARE * n)
        subsamples = [rng.choice(n, size, replace=False) for _ in range(options.subsamples)]
        grid, found = [quantile] if quantile else GRID, {}
        for done, level in enumerate(grid):
            progress("Choosing the quantile", done, len(grid))
            found[level] = centroid(logs, level, options.r, subsamples, sample.twins)
        quantile = min(grid, key=lambda level: found[level][1])
        tree, cost = found[quantile][0], costs(logs, quantile, options.r)
    else:
        quantile = quantile or QUANTILE
        cost = costs(logs, quantile, options.r)
        tree = cheapest_tree(_pairs(cost, sample.twins))
    if not tree and (exceedances := int(n * (1 - quantile))) < _NEEDED_SHARED:
        raise too_few_exceedances(exceedances, _NEEDED_SHARED, n)
    if len(tree) < len(names) - 1:
        notes.append("Some columns share too few extreme rows to be joined into one tree.")
    edges = [Edge(names[source], names[target]) for source, target in tree]
    pairs = scored_pairs(sample, 1 / (1 + cost), only=tree)
    return Fit(Graph.of(names, edges), notes, quantile=quantile, pairs=pairs)


def costs(logs: Floats, quantile: float, r: float) -> Floats:
    """How far log(target / source) lies above its floor in the source's extremes, squared.

    `logs` has one row a variable. A pair that shares too few of those extremes has NaN.
    """
    counts = np.isfinite(logs).sum(axis=1)
    found = np.full((len(logs), len(logs)), np.nan)
    for source in np.flatnonzero(counts):
        extreme = logs[:, logs[source] >= np.nanquantile(logs[source], quantile)]
        targets = np.isfinite(extreme).sum(axis=1) >= _NEEDED_SHARED
        targets[source] = False
        if targets.any():
            differences = extreme[targets] - extreme[source]
            gap = np.nanmean(differences, axis=1) - np.nanquantile(differences, r, axis=1)
            found[source, targets] = gap**2 / counts[targets]
    return found


def cheapest_tree(cost: Mapping[Pair, float]) -> Tree:
    """Chu–Liu/Edmonds with a free outlet. Where no tree spans the pairs, the fewest trees do."""
    highest = max(map(abs, cost.values()), default=0) or 1
    # Worth more than any saving in cost, so that no edge is left out to make one.
    bonus = 2 * len({node for pair in cost for node in pair})
    upstream = nx.DiGraph()
    upstream.add_weighted_edges_from((j, i, bonus - w / highest) for (i, j), w in cost.items())
    return frozenset((i, j) for j, i in nx.maximum_branching(upstream).edges)


def centroid(
    logs: Floats, quantile: float, r: float, subsamples: Sequence[Ints], twins: Sequence[Pair] = ()
) -> tuple[Tree, float]:
    """The tree whose edges recur most in the subsamples, and its mean distance from theirs."""
    trees = [cheapest_tree(_pairs(costs(logs[:, rows], quantile, r), twins)) for rows in subsamples]
    frequency = Counter(pair for tree in trees for pair in tree)
    centre = cheapest_tree({pair: -count for pair, count in sorted(frequency.items())})
    if not centre:
        return centre, np.inf
    reach = _ancestry(centre)
    distances = [
        len(tree ^ centre) / (len(logs) - 1) + len(_ancestry(tree) ^ reach) / len(reach)
        for tree in trees
    ]
    return centre, float(np.mean(distances))


def _pairs(cost: Floats, twins: Sequence[Pair]) -> dict[Pair, float]:
    known = np.argwhere(np.isfinite(cost)).tolist()
    return {(i, j): cost[i, j] for i, j in known if (min(i, j), max(i, j)) not in twins}


def _ancestry(tree: Tree) -> set[Pair]:
    return set(nx.transitive_closure_dag(nx.DiGraph(list(tree))).edges)
