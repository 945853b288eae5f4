"""Distributions over spanning forests, by the matrix-tree theorem.

    P(forest) ∝ exp(Σ over its edges of score[source, target])

The theorem (Tutte 1948; Koo, Globerson, Carreras and Collins 2007) gives the sum over all forests
as a determinant, and each edge's probability from an inverse. Square arrays have a row for each
source and a column for each target. The diagonal stands for having no target: an outlet.
"""

from dataclasses import dataclass

import numpy as np
from networkx.utils import UnionFind

from tailcausal.methods.river_model.gappy import Matrix
from tailcausal.support.arrays import Bools, Floats, Ints

# Odds longer than this change no answer, and would make the Laplacian singular.
_LONGEST_LOG_ODDS = 25

OUTLET_SHARES = (0.05, 0.5)
"""The prior chance that a series is an outlet: in one network, and among several.

Of three pairs of values that were tried, the widest apart made left-out regions likeliest.
"""


def probabilities(scores: Matrix) -> tuple[Matrix, Floats]:
    """Each edge's probability, and the log of the sum over all forests.

    Any leading axes of `scores` list separate problems.
    """
    diagonal = np.arange(scores.shape[-1])
    best = scores.max(axis=-1, keepdims=True)
    weights = np.exp(scores - best)
    outlet = np.maximum(weights[..., diagonal, diagonal], np.exp(-_LONGEST_LOG_ODDS))
    weights[..., diagonal, diagonal] = 0
    laplacian = -weights
    laplacian[..., diagonal, diagonal] = weights.sum(axis=-1) + outlet
    inverse = np.linalg.inv(laplacian)
    own = inverse[..., diagonal, diagonal]
    found = weights * (own[..., None] - inverse.mT)
    found[..., diagonal, diagonal] = outlet * own
    return np.clip(found, 0, 1), np.linalg.slogdet(laplacian)[1] + best.sum(axis=(-2, -1))


@dataclass(frozen=True)
class Posterior:
    """The average over what the network may be: one or several, and joining or forking."""

    edges: Matrix
    """Each edge's probability. The diagonal is unused."""
    forking: Floats
    """The probability that each series has one source, rather than one target."""
    log_total: Floats


def posterior(scores: Matrix, may_fork: bool) -> Posterior:
    """Average the edges' probabilities over the hypotheses, which are equally likely beforehand."""
    outlets = np.eye(scores.shape[-1], dtype=bool)
    shapes = (scores, scores.mT) if may_fork else (scores,)
    priors = [np.log(np.where(outlets, share, 1 - share)) for share in OUTLET_SHARES]
    edges, totals = probabilities(np.array([[s + prior for prior in priors] for s in shapes]))
    edges[1:] = edges[1:].mT
    log_total = np.logaddexp.reduce(totals, axis=(0, 1))
    weights = np.exp(totals - log_total)
    average = (weights[..., None, None] * edges).sum(axis=(0, 1))
    return Posterior(average, weights[1:].sum(axis=(0, 1)), log_total)


def likeliest(chances: Matrix, allowed: Bools) -> Ints:
    """Each series' target, or itself, taking the allowed edges from the likeliest on."""
    downstream = list(range(len(chances)))
    basins = UnionFind(downstream)
    edges = np.argwhere(allowed)[np.argsort(-chances[allowed], kind="stable")]
    for source, target in edges.tolist():
        if downstream[source] == source and basins[source] != basins[target]:
            basins.union(source, target)
            downstream[source] = target
    return np.array(downstream)
