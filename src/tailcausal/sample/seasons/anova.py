"""Whether series follow a cycle: an analysis of variance that allows for persistence.

It compares parts of the cycle, with the means of batches of rows as replicates. Batches are
different repeats of the cycle or, where those are few, stretches of one.
"""

import numpy as np
from scipy.special import fdtrc

from tailcausal.maths.kernels.compiling import compiled
from tailcausal.maths.kernels.ranks import Ranks, Rows
from tailcausal.sample.seasons.cycles import Phases
from tailcausal.support.arrays import Floats, Ints

_PARTS = 12
_BATCHES = 8
_MOST_MEMORY = 0.9
"""A steep cycle looks like memory within its parts, and must still be found."""


def cycle_anova(phases: Phases, ranks: Ranks, variables: Ints) -> tuple[Floats, Floats]:
    """Each variable's p-value, and the share of its scores' variance that the cycle explains."""
    cells = phases.cells(_PARTS, _BATCHES)
    sums, sizes, total = _tally(ranks.doubled, ranks.counts, variables, phases.rows, cells)
    weights = sizes.sum(axis=2)
    means = sums.sum(axis=2) / np.maximum(weights, 1)
    parts = np.count_nonzero(weights, axis=1)
    freedom = np.count_nonzero(sizes, axis=(1, 2)) - parts
    errors = (sums - sizes * means[..., None]) / np.sqrt(np.maximum(sizes, 1))
    between = (weights * means**2).sum(axis=1)
    # Most cycles are smooth, and a test of the smoothest shapes has more power against them.
    smooth = _smooth_part(means, weights, phases.cycle.periodic)
    with np.errstate(divide="ignore", invalid="ignore"):
        noise = _inflated_squares(errors) / freedom
        least = np.minimum(
            fdtrc(parts - 1, freedom, between / (parts - 1) / noise),
            fdtrc(2, freedom, smooth / 2 / noise),
        )
        return np.where(freedom >= parts, 2 * least, 1.0), between / total


def _inflated_squares(errors: Floats) -> Floats:
    """The sum of squares, raised for the correlation of neighbouring batches."""
    squares = (errors**2).sum(axis=(1, 2))
    memory = (errors[..., 1:] * errors[..., :-1]).sum(axis=(1, 2)) / squares
    # Centring so few batches lowers their autocorrelation by about this much.
    memory = np.clip(memory + (1 + 4 * memory) / (_BATCHES - 1), 0, _MOST_MEMORY)
    return squares * (1 + memory) / (1 - memory)


def _smooth_part(means: Floats, weights: Floats, periodic: bool) -> Floats:
    """The sum of squares that one sine wave explains, or for a trend a parabola."""
    x = (np.arange(_PARTS) + 0.5) / _PARTS
    shapes = [np.cos(2 * np.pi * x), np.sin(2 * np.pi * x)] if periodic else [x, x**2]
    basis = np.array([np.ones(_PARTS), *shapes])
    gram = (basis * weights[:, None]) @ basis.T + 1e-9 * np.eye(3)
    moments = (weights * means) @ basis.T
    return (moments * np.linalg.solve(gram, moments[..., None])[..., 0]).sum(axis=1)


@compiled
def _tally(
    doubled: Rows, counts: Ints, variables: Ints, rows: Ints, cells: Ints
) -> tuple[Floats, Floats, Floats]:
    """Sums of centred `tail_scores` and counts, each (v, parts, batches), and of squares (v,)."""
    sums = np.zeros((len(variables), _PARTS * _BATCHES))
    sizes, total = np.zeros(sums.shape), np.zeros(len(variables))
    for k in range(len(variables)):
        ranks, scale = doubled[variables[k]], 0.5 / counts[variables[k]]
        own_sums, own_sizes = sums[k], sizes[k]
        first = second = observed = 0.0
        for index in range(len(rows)):
            rank, cell = ranks[np.uint32(rows[index])], np.uint32(cells[index])
            square = (rank * scale) * (rank * scale)
            height = square * square
            own_sums[cell] += height
            own_sizes[cell] += rank > 0
            first, second = first + height, second + height * height
            observed += rank > 0
        for place in range(len(own_sums)):
            own_sums[place] -= own_sizes[place] * first / observed
        total[k] = second - first * first / observed
    shape = (len(variables), _PARTS, _BATCHES)
    return sums.reshape(shape), sizes.reshape(shape), total
