"""The choice of the two penalties on training models, by an exact best-first search of the grid."""

import heapq
from collections.abc import Sequence
from itertools import product

import numpy as np

from tailcausal.methods.gong.descent import Descent, starting_weights
from tailcausal.support.arrays import Bools, Floats

GRID = list(product(np.logspace(-2, 0, 10).tolist(), np.logspace(-3, 1, 10).tolist()))
"""The pairs (α, β), in the order that settles ties."""


def best_penalties(models: Sequence[tuple[Floats, Bools]]) -> tuple[float, float]:
    """The first pair with the lowest mean UNED, given each model's TPDM and true adjacency.

    Each pair has a lower bound on its score, which rises as its fits lose true edges or finish.
    Only the pair with the lowest bound is ever advanced. Once its fits have all finished, its
    bound is its score, and no other pair can beat it.
    """
    starts = [starting_weights(tpdm) for tpdm, _ in models]
    truths = [truth for _, truth in models]
    fits = [
        [Descent(tpdm, start, *pair) for (tpdm, _), start in zip(models, starts, strict=True)]
        for pair in GRID
    ]
    queue = [(0.0, index) for index in range(len(GRID))]
    while True:
        _, index = queue[0]
        running = [fit for fit in fits[index] if not fit.finished]
        if not running:
            return GRID[index]
        fit = min(running, key=lambda fit: fit.iterations)
        fit.advance(max(20, fit.iterations))
        heapq.heapreplace(queue, (sum(map(least_uned, fits[index], truths)), index))


def least_uned(fit: Descent, truth: Bools) -> float:
    """A finished fit's UNED, or the lowest that an unfinished one can still reach."""
    found = fit.weights > 0
    if not fit.finished:
        found = found & truth if fit.only_loses_edges else truth
    # The authors' script adds 1e-5, so that two empty graphs have a score.
    return int((found ^ truth).sum()) / (int(found.sum() + truth.sum()) + 1e-5)
