"""The k rows of largest norm, found without reading the rest, and sums over them.

A row cannot have a large norm unless one of its columns is large. Walking down the sorted columns
side by side bounds the norm of every row not yet met, and the walk stops once that bound is below
the k-th norm found (Fagin, Lotem and Naor's threshold algorithm). The result is exact.
"""

import numpy as np

from tailcausal.arrays import Floats, Ints
from tailcausal.maths.compiling import compiled
from tailcausal.maths.ranks import Rows

_SINGULAR = 1e-10


@compiled
def top_rows(
    values: Floats,
    order: Rows,
    floor: float,
    variables: Ints,
    lags: Ints,
    slopes: Floats,
    start: int,
    k: int,
) -> tuple[Ints, Floats, Floats]:
    """The top rows, their weights and their squared norms.

    The norm is that of the first `len(slopes)` nodes, less `slopes` times the others. No value
    may be below `-floor`, and at least k rows from `start` on must be complete. Rows tied at the
    k-th norm share the places left, so the weights add up to k whatever the order of rows.
    """
    length, width, kept = values.shape[1], len(variables), len(slopes)
    seen = np.zeros(length, np.bool_)
    rows, norms = np.empty(length, np.int64), np.empty(length)
    point = np.empty(width)
    found, threshold = 0, -1.0
    for depth in range(length):
        if depth % 8 == 0:
            if threshold < 0 and found >= k and depth >= k:
                threshold = np.partition(norms[:found], found - k)[found - k]
            # A NaN bound means that a column has run out, so every complete row has been met.
            bound = _bound(values, order, floor, variables, slopes, depth)
            if not bound * (1 + 1e-12) >= threshold:
                break
        for column in range(width):
            row = order[variables[column], depth] + lags[column]
            if row < start or row >= length or seen[row]:
                continue
            seen[row] = True
            for c in range(width):
                point[c] = values[variables[c], row - lags[c]]
            norm = 0.0
            for a in range(kept):
                residual = point[a]
                for b in range(width - kept):
                    residual -= slopes[a, b] * point[kept + b]
                norm += residual * residual
            rows[found], norms[found] = row, norm
            found += norm >= threshold
    return _largest(rows[:found], norms[:found], k)


@compiled
def _bound(
    values: Floats, order: Rows, floor: float, variables: Ints, slopes: Floats, depth: int
) -> float:
    kept, bound = len(slopes), 0.0
    for a in range(kept):
        high = values[variables[a], order[variables[a], depth]]
        low = floor
        for b in range(len(variables) - kept):
            variable, slope = variables[kept + b], slopes[a, b]
            top = values[variable, order[variable, depth]]
            high += slope * floor if slope > 0 else -slope * top
            low += slope * top if slope > 0 else -slope * floor
        if np.isnan(high + low):
            return np.nan
        bound += max(high, low) ** 2
    return bound


@compiled
def _largest(rows: Ints, norms: Floats, k: int) -> tuple[Ints, Floats, Floats]:
    threshold = np.partition(norms, len(norms) - k)[len(norms) - k]
    size = tied = 0
    for index in range(len(norms)):
        norm = norms[index]
        rows[size], norms[size] = rows[index], norm
        size += norm >= threshold
        tied += norm == threshold
    weights = np.ones(size)
    for index in range(size):
        if norms[index] == threshold:
            weights[index] = (k - size + tied) / tied
    return rows[:size], weights, norms[:size]


@compiled
def angular_moments(
    values: Floats, variables: Ints, lags: Ints, rows: Ints, weights: Floats, norms: Floats
) -> Floats:
    """The weighted mean of x xᵀ / r² over some rows."""
    width = len(variables)
    moments, point = np.zeros((width, width)), np.empty(width)
    for index in range(len(rows)):
        for c in range(width):
            point[c] = values[variables[c], rows[index] - lags[c]]
        share = weights[index] / norms[index]
        for a in range(width):
            for b in range(width):
                moments[a, b] += point[a] * point[b] * share
    return moments / weights.sum()


@compiled
def solve_rows(matrix: Floats, targets: Floats) -> Floats:
    """targets × matrix⁻¹ for a small positive definite matrix; all NaN if it is singular.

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
