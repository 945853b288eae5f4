"""The extremal structural causal model: Definition 3.1 of the paper."""

from collections.abc import Sequence
from functools import partial
from typing import Self

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from tailcausal.errors import InputError
from tailcausal.graph import Graph
from tailcausal.maths.transformed_linear import multiply, preimage, transform
from tailcausal.models.base import (
    Sources,
    pareto,
    path_coefficients,
    random_dag,
    scale_matrix,
    sparse_uniform,
    with_an_edge,
)
from tailcausal.support.arrays import Floats


class XSCM:
    """X = A ∘ Z ⊕ B ∘ X, with path coefficient matrix B and scale matrix A."""

    def __init__(self, b: ArrayLike, a: ArrayLike | None = None, sources: Sources = pareto) -> None:
        self.b = path_coefficients(b, "B")
        self.a = scale_matrix(a, len(self.b))
        self.sources = sources

    @classmethod
    def random(cls, p: int, phi: float, rng: Generator) -> Self:
        """A model on p variables in which each edge is present with probability φ."""
        return cls(random_dag(p, phi, rng))

    @property
    def graph(self) -> Graph:
        """The DAG of B."""
        return Graph.from_coefficients([self.b])

    @property
    def loadings(self) -> Floats:
        """(I − B)⁻¹A, which gives the direct form X = (I − B)⁻¹A ∘ Z."""
        return np.linalg.solve(np.eye(len(self.b)) - self.b, self.a).astype(float)

    @property
    def tpdm(self) -> Floats:
        """The exact TPDM (Proposition 3.1), for sources with tail index 2 and unit scale."""
        return self.loadings @ self.loadings.T

    def sample(self, n: int, rng: Generator) -> Floats:
        """Draw n independent rows."""
        return multiply(self.loadings, self.sources(rng, (n, len(self.b))))


# The XSCM for time series: Section 3.3 of the paper.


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


# XSCMs that break the paper's simulation settings, to keep methods from fitting those alone.


def student_t(p: int, phi: float, rng: Generator) -> XSCM:
    """Sources whose preimages are Student's t with 3 degrees of freedom: no sharp lower bound."""
    return XSCM(random_dag(p, phi, rng), sources=_student_t_sources)


def unequal_scales(p: int, phi: float, rng: Generator) -> XSCM:
    """Source scales spread log-uniformly from 1/3 to 3."""
    return XSCM(random_dag(p, phi, rng), 3 ** rng.uniform(-1, 1, p))


def heavier_tails(p: int, phi: float, rng: Generator) -> XSCM:
    """Pareto sources with tail index 1."""
    return XSCM(random_dag(p, phi, rng), sources=partial(pareto, index=1.0))


def lighter_tails(p: int, phi: float, rng: Generator) -> XSCM:
    """Pareto sources with tail index 4."""
    return XSCM(random_dag(p, phi, rng), sources=partial(pareto, index=4.0))


def _student_t_sources(rng: Generator, shape: tuple[int, int]) -> Floats:
    # Below this, t(y) underflows to zero and has no preimage.
    return transform(np.maximum(rng.standard_t(3, shape), -700))
