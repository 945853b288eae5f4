"""The k rows of largest norm, found without reading the rest, and sums over them.

A row cannot have a large norm unless one of its columns is large. Walking down the sorted columns
side by side bounds the norm of every row not yet met, and the walk stops once that bound is below
the k-th norm found (Fagin, Lotem and Naor's threshold algorithm). The result is exact.
"""

import numpy as np

from tailcausal.arrays import Bools, Floats, Ints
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
    length = values.shape[1]
    seen = np.zeros(length, np.bool_)
    rows, norms = np.empty(0, np.int64), np.empty(0)
    # Any first depth gives the same rows. This one meets about 2k of them.
    depth, goal, threshold = 0, min(2 * k // len(variables) + 1, length), 0.0
    while depth < goal:
        met = _unseen_rows(order, variables, lags, start, depth, goal, seen)
        rows = np.concatenate((rows, met))
        norms = np.concatenate((norms, _norms(values, variables, lags, slopes, met)))
        size = _keep_from(threshold, rows, norms)
        rows, norms, depth = rows[:size], norms[:size], goal
        goal = min(3 * depth, length)
        if size >= k:
            threshold = kth_largest(norms, k)
            # Bisect for the depth that is enough. A NaN bound means that a column has run out.
            low = depth
            while low < goal:
                middle = (low + goal) // 2
                if (
                    _bound(values, order, floor, variables, slopes, middle) * (1 + 1e-12)
                    >= threshold
                ):
                    low = middle + 1
                else:
                    goal = middle
    size = _keep_from(threshold, rows, norms)
    tied = norms[:size] == threshold
    weights = np.where(tied, (k - size + tied.sum()) / tied.sum(), 1.0)
    return rows[:size], weights, norms[:size]


@compiled
def kth_largest(values: Floats, k: int) -> float:
    """Quickselect without branches in its loop, which is several times quicker than numba's."""
    current, smaller, size = values.copy(), np.empty_like(values), len(values)
    while True:
        first, middle, last = current[0], current[size // 2], current[size - 1]
        pivot = max(min(first, middle), min(max(first, middle), last))
        above = below = 0
        for index in range(size):
            value = current[index]
            current[above], smaller[below] = value, value
            above += value > pivot
            below += value < pivot
        if k <= above:
            size = above
        elif k > size - below:
            current, smaller, k, size = smaller, current, k - (size - below), below
        else:
            return pivot


@compiled
def _unseen_rows(
    order: Rows, variables: Ints, lags: Ints, start: int, depth: int, goal: int, seen: Bools
) -> Ints:
    rows, size = np.empty(len(variables) * (goal - depth), np.int64), 0
    for c in range(len(variables)):
        for position in order[variables[c], depth:goal]:
            row = position + lags[c]
            if start <= row < len(seen):
                rows[size] = row
                size += not seen[row]
                seen[row] = True
    return rows[:size]


@compiled
def _norms(values: Floats, variables: Ints, lags: Ints, slopes: Floats, rows: Ints) -> Floats:
    # Reading a column at a time lets the processor overlap the scattered loads.
    points = np.empty((len(variables), len(rows)))
    for c in range(len(variables)):
        column, lag, gathered = values[variables[c]], lags[c], points[c]
        for index in range(len(rows)):
            gathered[index] = column[np.uint64(rows[index] - lag)]
    norms = np.zeros(len(rows))
    for a in range(len(slopes)):
        residuals = points[a]
        for b in range(slopes.shape[1]):
            slope, given = slopes[a, b], points[len(slopes) + b]
            for index in range(len(rows)):
                residuals[index] -= slope * given[index]
        for index in range(len(rows)):
            norms[index] += residuals[index] ** 2
    return norms


@compiled
def _keep_from(threshold: float, rows: Ints, norms: Floats) -> int:
    """Move the rows whose norm reaches the threshold to the front, and count them. NaN does not."""
    size = 0
    for index in range(len(norms)):
        norm = norms[index]
        rows[size], norms[size] = rows[index], norm
        size += norm >= threshold
    return size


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
def angular_moments(
    values: Floats, variables: Ints, lags: Ints, rows: Ints, weights: Floats, norms: Floats
) -> Floats:
    """The weighted mean of x xᵀ / r² over some rows."""
    width = len(variables)
    points, moments = np.empty((width, len(rows))), np.empty((width, width))
    scales = np.sqrt(weights / (norms * weights.sum()))
    for c in range(width):
        column, lag, angles = values[variables[c]], lags[c], points[c]
        for index in range(len(rows)):
            angles[index] = column[np.uint64(rows[index] - lag)] * scales[index]
    for a in range(width):
        for b in range(a + 1):
            total = 0.0
            for index in range(len(rows)):
                total += points[a, index] * points[b, index]
            moments[a, b] = moments[b, a] = total
    return moments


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
