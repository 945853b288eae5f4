"""The method of Gong et al. (2024): a sparse graph Laplacian fitted to the TPDM.

The fit is graph learning under Laplacian spectral constraints (Kumar et al. 2020), for one
component. Weights w are a symmetric matrix with a zero diagonal, and L(w) is their Laplacian. The
adjoint L*(M) is the variogram of M. The stopping rule is loose, so this very iteration defines the
graph, and its constants are those of R's spectralGraphTopology 0.2.3.

`tune` chooses the two penalties on training models, by an exact best-first search of their grid.
"""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from pydantic import Field

from tailcausal.errors import InputError
from tailcausal.graph import Graph
from tailcausal.maths.kernels.compiling import compiled
from tailcausal.maths.kernels.ranks import Ranks
from tailcausal.maths.variogram import variogram
from tailcausal.methods.base import Fit
from tailcausal.methods.common.constraints import without_twin_links
from tailcausal.methods.competitors.common import NEEDED_EXCEEDANCES, complete_rows, scored_pairs
from tailcausal.progress import Progress
from tailcausal.sample.sample import Sample
from tailcausal.sample.validation import too_few_exceedances
from tailcausal.settings import Settings
from tailcausal.support.arrays import Bools, Floats, Ints
from tailcausal.support.schemas import StrictModel

QUANTILE = 0.99

MAX_ITERATIONS = 10_000
_MAX_EIGENVALUE = 1e4
_OFFSET = 1e-4
"""Keeps the penalty α / w finite."""
GRID = list(product(np.logspace(-2, 0, 10).tolist(), np.logspace(-3, 1, 10).tolist()))
"""The pairs (α, β), in the order that settles ties."""


class GongOptions(StrictModel):
    """The two penalties. The defaults are those of the paper's authors."""

    alpha: float = Field(0.04, ge=0, le=1e6, description="Sparsity: higher gives fewer edges.")
    beta: float = Field(1.26, ge=1e-6, description="Weight of the spectral constraint.")


def fit(sample: Sample, settings: Settings, progress: Progress) -> Fit:
    """The undirected graph of the Laplacian's non-zero weights."""
    options, quantile = GongOptions.parse(settings.options), settings.quantile or QUANTILE
    values, notes = complete_rows(sample)
    sigma, exceedances = frechet_tpdm(values, quantile)
    descent = LaplacianDescent(sigma, starting_weights(sigma), options.alpha, options.beta)
    while not descent.finished:
        descent.advance(500)
        progress("Fitting the Laplacian", descent.iterations, None)
    if exceedances < 2 * len(sigma):
        notes.append(
            f"The TPDM of {len(sigma)} variables rests on {exceedances} extreme rows, so its "
            "inverse, from which the fit starts, is unreliable. Consider a lower quantile."
        )
    if not descent.converged:
        notes.append(f"The weights were still moving at the limit of {MAX_ITERATIONS:,} steps.")
    if not descent.weights.any():
        notes.append("The penalties removed every edge. Lower the option alpha, or raise beta.")
    graph = Graph.from_pairs(sample.names, np.argwhere(np.triu(descent.weights)))
    pairs = scored_pairs(sample, descent.weights)
    return Fit(without_twin_links(graph, sample), notes, quantile=quantile, pairs=pairs)


def tune(training: Sequence[tuple[Sample, Graph]], quantile: float = QUANTILE) -> dict[str, float]:
    """The options with the lowest mean UNED on samples whose true graphs are known."""
    if not training:
        raise InputError("Tuning needs samples with known graphs. Give at least one.")
    models = [
        (frechet_tpdm(complete_rows(sample)[0], quantile)[0], _adjacency(truth, sample.names))
        for sample, truth in training
    ]
    alpha, beta = best_penalties(models)
    return {"alpha": alpha, "beta": beta}


def frechet_tpdm(values: Floats, quantile: float) -> tuple[Floats, int]:
    """The TPDM of all columns at once, on Fréchet margins; and the number of rows it rests on."""
    n, p = values.shape
    x = 1 / np.sqrt(-np.log(Ranks(values.T).doubled.T / (2 * (n + 1))))
    radii = np.linalg.norm(x, axis=1)
    extreme = radii > np.quantile(radii, quantile)
    count = int(extreme.sum())
    if count < NEEDED_EXCEEDANCES:
        raise too_few_exceedances(count, NEEDED_EXCEEDANCES, n)
    # In one order whatever the rows' order, since rounding can tip a long descent.
    angles = x[extreme] / radii[extreme, None]
    angles = angles[np.lexsort(angles.T)]
    return p / count * (angles.T @ angles), count


def _adjacency(graph: Graph, names: Sequence[str]) -> Bools:
    linked = {frozenset(arc[:2]) for arc in graph.arcs}
    return np.array([[a != b and frozenset((a, b)) in linked for b in names] for a in names])


@dataclass
class LaplacianDescent:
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


def best_penalties(models: Sequence[tuple[Floats, Bools]]) -> tuple[float, float]:
    """The first pair with the lowest mean UNED, given each model's TPDM and true adjacency.

    Each pair has a lower bound on its score, which rises as its fits lose true edges or finish.
    Only the pair with the lowest bound is ever advanced. Once its fits have all finished, its
    bound is its score, and no other pair can beat it.
    """
    starts = [starting_weights(tpdm) for tpdm, _ in models]
    truths = [truth for _, truth in models]
    fits = [
        [
            LaplacianDescent(tpdm, start, *pair)
            for (tpdm, _), start in zip(models, starts, strict=True)
        ]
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


def least_uned(fit: LaplacianDescent, truth: Bools) -> float:
    """A finished fit's UNED, or the lowest that an unfinished one can still reach."""
    found = fit.weights > 0
    if not fit.finished:
        found = found & truth if fit.only_loses_edges else truth
    # The authors' script adds 1e-5, so that two empty graphs have a score.
    return int((found ^ truth).sum()) / (int(found.sum() + truth.sum()) + 1e-5)
