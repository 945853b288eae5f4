"""Graph learning under Laplacian spectral constraints (Kumar et al. 2020), for one component.

Weights w are a symmetric matrix with a zero diagonal, and L(w) is their Laplacian. The adjoint
L*(M) is the variogram of M. The stopping rule is loose, so this very iteration defines the graph.
"""

from dataclasses import dataclass

import numpy as np

from tailcausal.maths.kernels.compiling import compiled
from tailcausal.maths.variogram import variogram
from tailcausal.support.arrays import Floats, Ints

MAX_ITERATIONS = 10_000
_MAX_EIGENVALUE = 1e4
_OFFSET = 1e-4
"""Keeps the penalty α / w finite."""


@dataclass
class Descent:
    """One fit, which can be advanced a few iterations at a time."""

    tpdm: Floats
    weights: Floats
    alpha: float
    beta: float
    iterations: int = 0
    converged: bool = False

    @property
    def finished(self) -> bool:
        """Whether the weights are final."""
        return self.converged or self.iterations == MAX_ITERATIONS

    @property
    def only_loses_edges(self) -> bool:
        """Whether a weight of zero is sure to stay there.

        From the second iteration on, the penalty adds 2α / (β × offset) to its gradient. The
        TPDM's term is not negative, and the spectral term takes away at most 2 / √β.
        """
        return self.iterations > 0 and self.alpha / _OFFSET > self.beta**0.5

    def advance(self, iterations: int) -> None:
        """Iterate that many times more, or until finished."""
        if not self.finished:
            self.weights = self.weights.copy()
            last = min(self.iterations + iterations, MAX_ITERATIONS)
            self.iterations, self.converged = _descend(
                self.weights, variogram(self.tpdm), self.alpha, self.beta, self.iterations, last
            )


def starting_weights(tpdm: Floats) -> Floats:
    """The w ≥ 0 whose Laplacian is nearest to the TPDM's pseudo-inverse S⁺.

    Given the degrees u, it is wᵢⱼ = max(L*(S⁺)ᵢⱼ − uᵢ − uⱼ, 0) / 2. So Newton's method needs
    p unknowns, where a general non-negative least-squares solver would have p(p − 1)/2.
    """
    target = variogram(np.linalg.pinv(tpdm, 1.5e-8, hermitian=True).astype(float))

    def weights_at(degrees: Floats) -> Floats:
        weights = np.maximum(target - (degrees[:, None] + degrees), 0) / 2
        np.fill_diagonal(weights, 0)
        return (weights + weights.T) / 2

    def dual(degrees: Floats) -> float:
        return float(degrees @ degrees + (weights_at(degrees) ** 2).sum())

    degrees = np.zeros(len(tpdm))
    while True:
        weights = weights_at(degrees)
        active = weights > 0
        hessian = np.diag(1 + active.sum(axis=1) / 2) + active / 2
        step = np.linalg.solve(hessian, weights.sum(axis=1) - degrees)
        if np.array_equal(weights_at(degrees + step) > 0, active):
            return weights_at(degrees + step)
        while dual(degrees + step) >= dual(degrees):
            step /= 2
            if np.array_equal(degrees + step, degrees):  # Nothing but rounding is left.
                return weights
        degrees += step


@compiled
def _descend(
    weights: Floats, cost: Floats, alpha: float, beta: float, done: int, last: int
) -> tuple[int, bool]:
    """Take projected gradient steps in place. Returns the iteration reached, and convergence."""
    p = len(weights)
    gradient, excess, slope = np.empty((p, p)), np.empty((p, p)), np.empty((p, p))
    rewired = True
    for iteration in range(done, last):
        # Whatever depends only on which edges exist is kept until one comes or goes.
        if rewired or iteration == 1:
            nodes, bounds = _components(weights)
            edges = np.argwhere(weights > 0)
            for i in range(p):
                for j in range(p):
                    slope[i, j] = (cost[i, j] + 2 * alpha / (_OFFSET if iteration else 1)) / beta
                    excess[i, j] = 0
        for edge in range(len(edges) if iteration else 0):
            i, j = edges[edge, 0], edges[edge, 1]
            slope[i, j] = (cost[i, j] + 2 * alpha / (weights[i, j] + _OFFSET)) / beta
        for component in range(len(bounds) - 1):
            first, end = bounds[component], bounds[component + 1]
            if end - first == 1:
                excess[nodes[first], nodes[first]] = -1 / np.sqrt(beta)
            else:
                _spectral_excess(weights, nodes[first:end], beta, excess)
        size = _gradient(excess, slope, gradient)
        settled, rewired = _step(weights, gradient, size)
        if settled:
            return iteration + 1, True
    return last, False


@compiled
def _spectral_excess(weights: Floats, nodes: Ints, beta: float, out: Floats) -> None:
    """One connected component's block of L(w) − U diag(λ) Uᵀ.

    The eigenvector that the method drops is taken to be the constant one. L* takes that to zero,
    so it can stay in, and then each block can be decomposed alone, which is much faster.
    """
    size = len(nodes)
    laplacian, scaled = np.empty((size, size)), np.empty((size, size))
    for i in range(size):
        degree = 0.0
        for j in range(size):
            weight = weights[nodes[i], nodes[j]]
            laplacian[i, j] = -weight
            degree += weight
        laplacian[i, i] = degree
    values, vectors = np.linalg.eigh(laplacian)
    for i in range(size):
        value = values[i]
        gap = value - min((value + np.sqrt(value**2 + 4 / beta)) / 2, _MAX_EIGENVALUE)
        for j in range(size):
            scaled[i, j] = gap * vectors[j, i]
    block = np.dot(vectors, scaled)
    for i in range(size):
        for j in range(size):
            out[nodes[i], nodes[j]] = block[i, j]


@compiled
def _gradient(excess: Floats, slope: Floats, out: Floats) -> float:
    """Write g = L*(excess) + slope, and return the step size gᵀg / ‖L(g)‖²."""
    p = len(out)
    diagonal, degrees = np.empty(p), np.zeros(p)
    for i in range(p):
        diagonal[i] = excess[i, i]
    for i in range(p):
        own = diagonal[i]
        for j in range(p):
            out[i, j] = own + diagonal[j] - 2 * excess[i, j] + slope[i, j]
        out[i, i] = 0
        for j in range(p):
            degrees[j] += out[i, j]
    squares = np.dot(out.ravel(), out.ravel())
    return squares / 2 / (squares + np.dot(degrees, degrees)) if squares else 0.0


@compiled
def _step(weights: Floats, gradient: Floats, size: float) -> tuple[bool, bool]:
    """Move the weights. Returns whether they have settled, and whether an edge came or went."""
    relative, absolute, rewired = True, True, False
    for i in range(len(weights)):
        for j in range(i):
            old = weights[i, j]
            if old > 0 or gradient[i, j] < 0:
                new = weights[i, j] = weights[j, i] = max(old - size * gradient[i, j], 0.0)
                relative &= abs(new - old) <= 0.5e-4 * (new + old)
                absolute &= abs(new - old) <= 1e-3
                rewired |= old == 0 or new == 0
    return relative or absolute, rewired


@compiled
def _components(weights: Floats) -> tuple[Ints, Ints]:
    """The nodes in order of connected component, and the positions at which those change."""
    p = len(weights)
    nodes, bounds, seen = np.empty(p, np.int64), np.zeros(p + 1, np.int64), np.zeros(p, np.bool_)
    found = components = 0
    for start in range(p):
        if seen[start]:
            continue
        nodes[found], seen[start] = start, True
        visited, found = found, found + 1
        while visited < found:
            for other in range(p):
                if weights[nodes[visited], other] > 0 and not seen[other]:
                    nodes[found], seen[other] = other, True
                    found += 1
            visited += 1
        components += 1
        bounds[components] = found
    return nodes, bounds[: components + 1]
