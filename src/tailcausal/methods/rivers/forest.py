"""Forests in which each gauge drains to one other or to the sea.

Square arrays have a row for each source and a column for each target. The diagonal stands for
the sea: a gauge that drains to itself is an outlet.
"""

import numpy as np
from networkx.utils import UnionFind

from tailcausal.methods.rivers.gappy import Matrix
from tailcausal.support.arrays import Bools, Ints

# Odds longer than this change no answer, and would make the Laplacian singular.
_LONGEST_LOG_ODDS = 25


def probabilities(scores: Matrix) -> tuple[Matrix, float]:
    """Each edge's probability, if a forest's is in proportion to exp of its edges' total score.

    The second value is the log of that sum over all forests. Both come from the matrix-tree
    theorem (Tutte 1948; Koo, Globerson, Carreras and Collins 2007).
    """
    best = scores.max(axis=1, keepdims=True)
    weights = np.exp(scores - best)
    sea = np.maximum(weights.diagonal(), np.exp(-_LONGEST_LOG_ODDS))
    np.fill_diagonal(weights, 0)
    laplacian = np.diag(weights.sum(axis=1) + sea) - weights
    inverse = np.linalg.inv(laplacian)
    found = weights * (inverse.diagonal()[:, None] - inverse.T)
    np.fill_diagonal(found, sea * inverse.diagonal())
    return np.clip(found, 0, 1), float(np.linalg.slogdet(laplacian)[1] + best.sum())


def likeliest(chances: Matrix, allowed: Bools) -> Ints:
    """Each gauge's next one down, taking the allowed edges from the likeliest on."""
    downstream = list(range(len(chances)))
    basins = UnionFind(downstream)
    edges = np.argwhere(allowed)[np.argsort(-chances[allowed], kind="stable")]
    for source, target in edges.tolist():
        if downstream[source] == source and basins[source] != basins[target]:
            basins.union(source, target)
            downstream[source] = target
    return np.array(downstream)
