"""The extremal structural causal model: Definition 3.1 of the paper."""

from typing import Self

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from tailcausal.graph import Graph
from tailcausal.maths.algebra import multiply
from tailcausal.models.base import Sources, pareto, path_coefficients, random_dag, scale_matrix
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
