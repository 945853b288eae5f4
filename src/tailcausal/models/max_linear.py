"""The max-linear structural causal model."""

from typing import Self

import networkx as nx
import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from tailcausal.graph import Graph
from tailcausal.models.base import pareto, path_coefficients, random_dag
from tailcausal.support.arrays import Floats


class MaxLinear:
    """Xᵢ = max(Zᵢ, maxⱼ Bᵢⱼ Xⱼ)."""

    def __init__(self, b: ArrayLike) -> None:
        self.b = path_coefficients(b, "B")

    @classmethod
    def random(cls, p: int, phi: float, rng: Generator) -> Self:
        """A model with B drawn as for the XSCM."""
        return cls(random_dag(p, phi, rng))

    @property
    def graph(self) -> Graph:
        """The DAG of B."""
        return Graph.from_coefficients([self.b])

    def sample(self, n: int, rng: Generator) -> Floats:
        """Draw n independent rows."""
        x = pareto(rng, (len(self.b), n))
        for child in nx.topological_sort(nx.DiGraph(self.b.T)):
            for parent in np.flatnonzero(self.b[child]):
                np.maximum(x[child], self.b[child, parent] * x[parent], out=x[child])
        return x.T
