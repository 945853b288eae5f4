"""The extremal Markov network: Definition 3.2 of the paper.

X = L ∘ Z with LLᵀ = Q⁻¹. The diagonal of a random Q, which is 1.2 × (0.1 + the spectral radius of
the rest), follows the authors' implementation.
"""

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
    """The extremal Markov network X = L ∘ Z, whose TPDM LLᵀ is the inverse of Q.

    Args:
        q: The p × p precision matrix Q. Its non-zero entries are the undirected edges.

    Raises:
        InputError: If Q is not symmetric and positive definite, or is positive off the diagonal.

    Example:
        >>> import tailcausal as tc
        >>> sorted(tc.MarkovNetwork([[2, -1], [-1, 2]]).graph.arcs)
        [('X1', 'X2', 0), ('X2', 'X1', 0)]
    """

    def __init__(self, q: ArrayLike) -> None:
        self.q = np.array(q, dtype=float)
        if not _is_m_matrix(self.q):
            raise InputError(
                "Q must be symmetric and positive definite, and not positive off the diagonal."
            )

    @classmethod
    def random(cls, p: int, phi: float, rng: Generator) -> Self:
        """Draw a model whose Q is uniform on [−1, 0] at each edge.

        Args:
            p: The number of variables.
            phi: The probability of each edge.
            rng: The source of random numbers.

        Returns:
            A model on the variables X1 to Xp, with at least one edge.

        Example:
            >>> import numpy as np
            >>> import tailcausal as tc
            >>> len(tc.MarkovNetwork.random(3, 1, np.random.default_rng(0)).graph.edges)
            3
        """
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
        """Draw independent rows.

        Args:
            n: The number of rows.
            rng: The source of random numbers.

        Returns:
            An n × p array of positive values.

        Example:
            >>> import numpy as np
            >>> import tailcausal as tc
            >>> rng = np.random.default_rng(0)
            >>> tc.MarkovNetwork.random(3, 0.5, rng).sample(100, rng).shape
            (100, 3)
        """
        return multiply(np.linalg.cholesky(self.tpdm), pareto(rng, (n, len(self.q))))


def _is_m_matrix(q: Floats) -> bool:
    if q.ndim != 2 or q.shape[0] != q.shape[1] or not np.allclose(q, q.T):
        return False
    return bool((np.triu(q, 1) <= 0).all() and np.linalg.eigvalsh(q)[0] > 0)
