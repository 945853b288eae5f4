"""The eigendecomposition of a small symmetric matrix, where nearly all of the method's time goes.

This is the textbook algorithm (Golub and Van Loan, Section 8.3). At 50 rows and fewer, LAPACK
spends most of its time on calls between its routines, which one compiled loop avoids.
"""

import numpy as np

from tailcausal.arrays import Floats
from tailcausal.maths.compiling import compiled

_EPSILON = float(np.finfo(float).eps)


@compiled
def eigendecompose(matrix: Floats) -> tuple[Floats, Floats]:
    """The eigenvalues, in no order, and the eigenvectors as rows. Overwrites `matrix`."""
    diagonal, beside = _tridiagonalise(matrix)
    vectors = _multiply_reflections(matrix)
    _diagonalise(diagonal, beside, vectors)
    return diagonal, vectors


@compiled
def _tridiagonalise(a: Floats) -> tuple[Floats, Floats]:
    """Reduce by reflections I − vvᵀ, each left in the row that it cleared."""
    n = len(a)
    diagonal, beside, v, p = np.empty(n), np.zeros(n), np.empty(n), np.empty(n)
    for i in range(n - 1, 0, -1):
        diagonal[i] = a[i, i]
        norm = 0.0
        for k in range(i):
            norm += a[i, k] ** 2
        if norm < 1e-200:
            a[i, :i] = 0.0
            continue
        beside[i - 1] = -np.copysign(np.sqrt(norm), a[i, i - 1])
        scale = 1 / np.sqrt(norm - beside[i - 1] * a[i, i - 1])
        a[i, i - 1] -= beside[i - 1]
        for k in range(i):
            v[k] = a[i, k] = a[i, k] * scale
        _combine_rows(a, v, i, p)
        half = 0.0
        for k in range(i):
            half += v[k] * p[k] / 2
        for k in range(i):
            p[k] -= half * v[k]
        for j in range(i):
            vj, pj = v[j], p[j]
            for k in range(i):
                a[j, k] -= vj * p[k] + pj * v[k]
    diagonal[0] = a[0, 0]
    return diagonal, beside


@compiled
def _multiply_reflections(reflections: Floats) -> Floats:
    """The basis, as rows, in which the matrix is tridiagonal."""
    n = len(reflections)
    basis, v, p = np.eye(n), np.empty(n), np.empty(n)
    for i in range(1, n):
        for k in range(i):
            v[k] = reflections[i, k]
        _combine_rows(basis, v, i, p)
        for j in range(i):
            vj = v[j]
            for k in range(i):
                basis[j, k] -= vj * p[k]
    return np.ascontiguousarray(basis.T)


@compiled
def _combine_rows(a: Floats, v: Floats, size: int, out: Floats) -> None:
    """out = vᵀa on the leading block, in the order of loops that vectorises."""
    for k in range(size):
        out[k] = 0
    for j in range(size):
        vj = v[j]
        for k in range(size):
            out[k] += vj * a[j, k]


@compiled
def _diagonalise(diagonal: Floats, beside: Floats, vectors: Floats) -> None:
    """Implicit QL steps with Wilkinson's shift, which always converge, rotating `vectors` too."""
    n = len(diagonal)
    negligible = _EPSILON * max(np.abs(diagonal).max(), np.abs(beside).max())
    top = 0
    while top < n:
        end = top
        while abs(beside[end]) > negligible:
            end += 1
        if end == top:
            top += 1
            continue
        ratio = (diagonal[top + 1] - diagonal[top]) / (2 * beside[top])
        shift = diagonal[top] - beside[top] / (ratio + np.copysign(np.sqrt(ratio**2 + 1), ratio))
        pivot, sine, cosine, moved = diagonal[end] - shift, 1.0, 1.0, 0.0
        for i in range(end - 1, top - 1, -1):
            bulge, inner = sine * beside[i], cosine * beside[i]
            beside[i + 1] = radius = np.sqrt(bulge**2 + pivot**2)
            sine, cosine = (bulge / radius, pivot / radius) if radius else (0.0, 1.0)
            lower = diagonal[i + 1] - moved
            mixed = (diagonal[i] - lower) * sine + 2 * cosine * inner
            moved = sine * mixed
            diagonal[i + 1] = lower + moved
            pivot = cosine * mixed - inner
            for k in range(n):
                x, y = vectors[i, k], vectors[i + 1, k]
                vectors[i, k], vectors[i + 1, k] = cosine * x - sine * y, sine * x + cosine * y
        diagonal[top] -= moved
        beside[top], beside[end] = pivot, 0.0
