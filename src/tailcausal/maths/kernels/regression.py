"""Least squares on the top rows of a conditioning set, weighted by 1/r².

The responses have no say in which rows are used, or they would bias their own slopes. So one
solution serves every response.
"""

from typing import NamedTuple

import numpy as np

from tailcausal.maths.kernels.compiling import compiled, compiled_sum
from tailcausal.maths.kernels.ranks import Rows
from tailcausal.maths.kernels.top_rows import gather, top_rows
from tailcausal.support.arrays import Floats, Ints

_SINGULAR = 1e-10


class Regression(NamedTuple):
    """A conditioning set in its top rows."""

    rows: Ints
    scales: Floats
    """(rows,): the weights, 1/r²."""
    points: Floats
    """(set, rows)."""
    moments: Floats
    """(set, set)."""


@compiled
def regression(
    y: Floats, order: Rows, floor: float, variables: Ints, lags: Ints, size: int, start: int, k: int
) -> Regression:
    """Prepare to regress on the first `size` nodes, where the others are observed too."""
    # The others join with slope zero: they add nothing to a norm, but their NaN spoils one.
    unused = np.zeros((size, len(variables) - size))
    rows, weights, norms = top_rows(y, order, floor, variables, lags, unused, start, k)
    points, scales = gather(y, variables[:size], lags[:size], rows), weights / norms
    return Regression(rows, scales, points, cross_moments(scales, points, points))


@compiled
def slopes_of(fit: Regression, y: Floats, variables: Ints, lags: Ints) -> Floats:
    """The nodes' slopes (nodes, set), each from its own rows. NaN if the set is singular."""
    responses = gather(y, variables, lags, fit.rows)
    slopes = solve_rows(fit.moments, cross_moments(fit.scales, responses, fit.points))
    for node in range(len(slopes)):
        if np.isnan(slopes[node, 0]):
            own, scales = responses[node : node + 1], fit.scales.copy()
            for index in range(len(scales)):
                if np.isnan(own[0, index]):
                    own[0, index] = scales[index] = 0.0
            moments = cross_moments(scales, fit.points, fit.points)
            solved = solve_rows(moments, cross_moments(scales, own, fit.points))
            for column in range(slopes.shape[1]):
                slopes[node, column] = solved[0, column]
    return slopes


@compiled
def cross_moments(scales: Floats, first: Floats, second: Floats) -> Floats:
    """Σ scale × a bᵀ (i, j), over the columns a of `first` (i, m) and b of `second` (j, m)."""
    moments = np.empty((len(first), len(second)))
    for a in range(len(first)):
        for b in range(len(second)):
            moments[a, b] = weighted_inner(scales, first[a], second[b])
    return moments


@compiled_sum
def weighted_inner(weights: Floats, first: Floats, second: Floats) -> float:
    """Σ weight × first × second, each (m,)."""
    total = 0.0
    for index in range(len(weights)):
        total += weights[index] * first[index] * second[index]
    return total


@compiled
def solve_rows(matrix: Floats, targets: Floats) -> Floats:
    """`targets` (r, s) × `matrix`⁻¹ (s, s), if that is positive definite; else all NaN.

    LAPACK would raise, or return noise, where a test needs to be told that it cannot be made.
    """
    size = len(matrix)
    reduced, solution = matrix.copy(), targets.copy()
    for pivot in range(size):
        if not reduced[pivot, pivot] > _SINGULAR * matrix[pivot, pivot]:
            return solution * np.nan
        for other in range(size):
            if other != pivot:
                factor = reduced[other, pivot] / reduced[pivot, pivot]
                for column in range(size):
                    reduced[other, column] -= factor * reduced[pivot, column]
                for target in solution:
                    target[other] -= factor * target[pivot]
    for target in solution:
        for pivot in range(size):
            target[pivot] /= reduced[pivot, pivot]
    return solution
