"""The top rows, which are the k rows of largest Euclidean norm, and least squares on them.

A row cannot have a large norm unless one of its columns is large. Walking down the sorted columns
side by side bounds the norm of every row not yet met, and the walk stops once that bound is below
the k-th norm found (Fagin, Lotem and Naor's threshold algorithm). The result is exact.

A regression uses the top rows of its conditioning set alone, weighted by 1/r². If the responses
helped to choose the rows, they would bias their own slopes. So one solution serves every response.
"""

from typing import NamedTuple

import numpy as np

from tailcausal.maths.kernels.compiling import compiled, compiled_sum
from tailcausal.maths.kernels.ranks import Rows, kth_largest
from tailcausal.support.arrays import Bools, Floats, Ints

_SINGULAR_PIVOT = 1e-10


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
    """The top rows, their weights and their squared norms, each (k,) or longer if there are ties.

    The norm is that of the first r nodes, less `slopes` (r, nodes − r) times the others. No value
    may be below `-floor`, and at least k rows from `start` on must be complete. Rows tied at the
    k-th norm share the places left, so the weights add up to k whatever the order of rows.
    """
    length = values.shape[1]
    seen = np.zeros(length, np.bool_)
    rows, norms = np.empty(0, np.int64), np.empty(0)
    # Any first depth gives the same rows. Without slopes, this one is nearly always enough.
    depth, goal, threshold = 0, min(k, length), 0.0
    while depth < goal:
        met = _unseen_rows(order, variables, lags, start, depth, goal, seen)
        rows = np.concatenate((rows, met))
        norms = np.concatenate((norms, _norms(residuals(values, variables, lags, slopes, met))))
        size = _keep_from(threshold, rows, norms)
        rows, norms, depth = rows[:size], norms[:size], goal
        goal = min(3 * depth, length)
        if size >= k:
            threshold = kth_largest(norms, k)
            # Bisect for the depth that is enough. A NaN bound means that a column has run out.
            low = middle = depth
            while low < goal:
                if _bound(values, order, floor, variables, slopes, middle) >= threshold:
                    low = middle + 1
                else:
                    goal = middle
                middle = (low + goal) // 2
    size = _keep_from(threshold, rows, norms)
    weights = np.ones(size)
    if size > k:
        tied = norms[:size] == threshold
        weights[tied] = (k - size + tied.sum()) / tied.sum()
    return rows[:size], weights, norms[:size]


@compiled
def _unseen_rows(
    order: Rows, variables: Ints, lags: Ints, start: int, depth: int, goal: int, seen: Bools
) -> Ints:
    """The rows between two depths of the nodes' orders that `seen` (n,) lacks, and now gains."""
    rows, size = np.empty(len(variables) * (goal - depth), np.int64), 0
    for c in range(len(variables)):
        positions, lag = order[variables[c], depth:goal], lags[c]
        for index in range(len(positions)):
            row = positions[index] + lag
            if start <= row < len(seen):
                rows[np.uint64(size)] = row
                size += not seen[np.uint64(row)]
                seen[np.uint64(row)] = True
    return rows[:size]


@compiled
def residuals(values: Floats, variables: Ints, lags: Ints, slopes: Floats, rows: Ints) -> Floats:
    """The first r nodes less `slopes` (r, nodes − r) times the others, as (r, rows)."""
    points = gather(values, variables, lags, rows)
    for a in range(len(slopes)):
        own = points[a]
        for b in range(slopes.shape[1]):
            slope, given = slopes[a, b], points[len(slopes) + b]
            for index in range(len(rows)):
                own[index] -= slope * given[index]
    return points[: len(slopes)]


@compiled
def gather(values: Floats, variables: Ints, lags: Ints, rows: Ints) -> Floats:
    """The nodes' values as (nodes, rows). A column at a time lets the scattered loads overlap."""
    points = np.empty((len(variables), len(rows)))
    for c in range(len(variables)):
        column, lag, gathered = values[variables[c]], lags[c], points[c]
        for index in range(len(rows)):
            gathered[index] = column[np.uint64(rows[index] - lag)]
    return points


@compiled
def _norms(points: Floats) -> Floats:
    """The squared norms (rows,) of `points` (r, rows)."""
    norms = np.zeros(points.shape[1])
    for c in range(len(points)):
        own = points[c]
        for index in range(len(norms)):
            norms[index] += own[index] ** 2
    return norms


@compiled
def _keep_from(threshold: float, rows: Ints, norms: Floats) -> int:
    """Move the rows whose norm reaches the threshold to the front, and count them. NaN does not."""
    size = 0
    for index in range(len(norms)):
        norm = norms[index]
        rows[np.uint64(size)], norms[np.uint64(size)] = rows[index], norm
        size += norm >= threshold
    return size


@compiled
def _bound(
    values: Floats, order: Rows, floor: float, variables: Ints, slopes: Floats, depth: int
) -> float:
    """No row below this depth in every column has a greater squared norm."""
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
    return bound * (1 + 1e-12)  # Room for rounding.


class TopRowsRegression(NamedTuple):
    """The design of a regression: a conditioning set's values and moments in its top rows."""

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
) -> TopRowsRegression:
    """Prepare to regress on the first `size` nodes, where the others are observed too."""
    # The others join with slope zero: they add nothing to a norm, but their NaN spoils one.
    unused = np.zeros((size, len(variables) - size))
    rows, weights, norms = top_rows(y, order, floor, variables, lags, unused, start, k)
    points, scales = gather(y, variables[:size], lags[:size], rows), weights / norms
    return TopRowsRegression(rows, scales, points, cross_moments(scales, points, points))


@compiled
def slopes_of(fit: TopRowsRegression, y: Floats, variables: Ints, lags: Ints) -> Floats:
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
        if not reduced[pivot, pivot] > _SINGULAR_PIVOT * matrix[pivot, pivot]:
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
