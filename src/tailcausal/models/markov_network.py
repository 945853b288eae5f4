"""The extremal Markov network: Definition 3.2 of the paper."""

from typing import Self

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from tailcausal.errors import InputError
from tailcausal.graph import Graph, default_names
from tailcausal.maths.transformed_linear import multiply
from tailcausal.models.base import pareto, random_dag
from tailcausal.support.arrays import Floats


class MarkovNetwork:
    """X = L ∘ Z, whose TPDM LLᵀ is the inverse of the precision matrix Q."""

    def __init__(self, q: ArrayLike) -> None:
        self.q = np.array(q, dtype=float)
        if not _is_m_matrix(self.q):
            raise InputError(
                "Q must be symmetric and positive definite, and not positive off the diagonal."
            )

    @classmethod
    def random(cls, p: int, phi: float, rng: Generator) -> Self:
        """A model on p variables in which each edge is present with probability φ."""
        lower = random_dag(p, phi, rng)
        weights = lower + lower.T
        spectral_radius = np.abs(np.linalg.eigvalsh(weights)).max()
        return cls(1.2 * (0.1 + spectral_radius) * np.eye(p) - weights)

    @property
    def graph(self) -> Graph:
        """The undirected graph of Q's non-zero entries."""
        return Graph.from_pairs(default_names(len(self.q)), np.argwhere(np.triu(self.q, 1)))

    @property
    def tpdm(self) -> Floats:
        """The exact TPDM, Q⁻¹."""
        return np.linalg.inv(self.q).astype(float)

    def sample(self, n: int, rng: Generator) -> Floats:
        """Draw n independent rows."""
        return multiply(np.linalg.cholesky(self.tpdm), pareto(rng, (n, len(self.q))))


def _is_m_matrix(q: Floats) -> bool:
    if q.ndim != 2 or q.shape[0] != q.shape[1] or not np.allclose(q, q.T):
        return False
    return bool((np.triu(q, 1) <= 0).all() and np.linalg.eigvalsh(q)[0] > 0)
