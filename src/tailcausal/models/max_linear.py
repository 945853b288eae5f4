"""The max-linear structural causal model Xᵢ = max(Zᵢ, maxⱼ Bᵢⱼ Xⱼ), as the paper simulates it."""

from typing import Self

import networkx as nx
import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from tailcausal.graph import Graph
from tailcausal.models.base import pareto, path_coefficients, random_dag
from tailcausal.support.arrays import Floats


class MaxLinear:
    """The max-linear model Xᵢ = max(Zᵢ, maxⱼ Bᵢⱼ Xⱼ), with Pareto sources of tail index 2.

    Args:
        b: The p × p matrix B of path coefficients. Entry (i, j) is the effect of j on i.

    Raises:
        InputError: If B is not square, is negative, or has a cycle.

    Example:
        >>> import tailcausal as tc
        >>> tc.MaxLinear([[0, 0], [0.5, 0]]).graph.arcs
        {('X1', 'X2', 0)}
    """

    def __init__(self, b: ArrayLike) -> None:
        self.b = path_coefficients(b, "B")

    @classmethod
    def random(cls, p: int, phi: float, rng: Generator) -> Self:
        """Draw a model whose B is drawn as for the XSCM.

        Args:
            p: The number of variables.
            phi: The probability of each edge.
            rng: The source of random numbers.

        Returns:
            A model on the variables X1 to Xp, with at least one edge.

        Example:
            >>> import numpy as np
            >>> import tailcausal as tc
            >>> len(tc.MaxLinear.random(3, 1, np.random.default_rng(0)).graph.edges)
            3
        """
        return cls(random_dag(p, phi, rng))

    @property
    def graph(self) -> Graph:
        """The DAG of B."""
        return Graph.from_coefficients([self.b])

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
            >>> tc.MaxLinear.random(3, 0.5, rng).sample(100, rng).shape
            (100, 3)
        """
        x = pareto(rng, (len(self.b), n))
        for child in nx.topological_sort(nx.DiGraph(self.b.T)):
            for parent in np.flatnonzero(self.b[child]):
                np.maximum(x[child], self.b[child, parent] * x[parent], out=x[child])
        return x.T
