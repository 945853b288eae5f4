"""The XSCM for time series: Section 3.3 of the paper."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from tailcausal.errors import InputError
from tailcausal.graph import Graph
from tailcausal.maths.algebra import preimage, transform
from tailcausal.models.base import (
    pareto,
    path_coefficients,
    scale_matrix,
    sparse_uniform,
    with_an_edge,
)
from tailcausal.support.arrays import Floats

BURN_IN = 1_000


class SeriesXSCM:
    """Xₜ = B₀ ∘ Xₜ ⊕ B₁ ∘ Xₜ₋₁ ⊕ … ⊕ A ∘ Zₜ, given the matrices B₀, B₁, … in order."""

    def __init__(self, b: Sequence[ArrayLike], a: ArrayLike | None = None) -> None:
        self.b = [path_coefficients(m, f"B{lag}", acyclic=lag == 0) for lag, m in enumerate(b)]
        if len(self.b) < 2 or len({matrix.shape for matrix in self.b}) > 1:
            raise InputError("A series needs B0 and at least B1, all of one size.")
        self.a = scale_matrix(a, len(self.b[0]))
        if (radius := spectral_radius(self.b)) > 1:
            raise InputError(
                f"The series explodes: its spectral radius is {radius:.3g}. Scale B down."
            )

    @classmethod
    def random(
        cls, p: int, phi: float, rng: Generator, max_lag: int = 1, contemporaneous: bool = True
    ) -> Self:
        """A stationary model in which each edge is present with probability φ."""
        if max_lag < 1:
            raise InputError(f"max_lag must be at least 1 for a series, not {max_lag}.")
        lagged = [with_an_edge(lambda: sparse_uniform(p, phi, rng))]
        lagged += [sparse_uniform(p, phi, rng) for _ in range(max_lag - 1)]
        b = [np.tril(sparse_uniform(p, phi, rng), -1) * contemporaneous, *lagged]
        # One division is enough at lag 1. The radius of a longer memory falls more slowly.
        while (radius := spectral_radius(b)) > 1:
            b = [matrix / (1.1 * radius) for matrix in b]
        return cls(b)

    @classmethod
    def random_lagged(cls, p: int, phi: float, rng: Generator, max_lag: int = 1) -> Self:
        """As `random`, with B₀ = 0."""
        return cls.random(p, phi, rng, max_lag, contemporaneous=False)

    @property
    def graph(self) -> Graph:
        """The edges at every lag, those from a variable to itself included."""
        return Graph.from_coefficients(self.b)

    def sample(self, n: int, rng: Generator) -> Floats:
        """Draw n consecutive steps, after a burn-in."""
        p, max_lag = len(self.a), len(self.b) - 1
        memory = _reduced_form(self.b)
        loadings = np.linalg.solve(np.eye(p) - self.b[0], self.a)
        y = preimage(pareto(rng, (BURN_IN + n, p))) @ loadings.T
        for t in range(max_lag, len(y)):
            y[t] += memory @ y[t - max_lag : t][::-1].ravel()
        return transform(y[BURN_IN:])


def spectral_radius(b: Sequence[Floats]) -> float:
    """The spectral radius of the companion matrix: of (I − B₀)⁻¹B₁ at lag 1."""
    memory = _reduced_form(b)
    p, size = memory.shape
    companion = np.vstack([memory, np.eye(size - p, size)])
    return float(np.abs(np.linalg.eigvals(companion)).max())


def _reduced_form(b: Sequence[Floats]) -> Floats:
    """(I − B₀)⁻¹[B₁ B₂ …]."""
    return np.linalg.solve(np.eye(len(b[0])) - b[0], np.hstack(b[1:])).astype(float)
