"""A model in which either tail of a cause can drive either tail of its effect."""

from typing import Self

import networkx as nx
import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from tailcausal.errors import InputError
from tailcausal.graph import Edge, Graph, default_names
from tailcausal.models.base import pareto, path_coefficients, random_dag
from tailcausal.sample.tails import tail_nodes
from tailcausal.support.arrays import Floats


class TwoTailed:
    """Xᵢ = Zᵢ + Σⱼ Bᵢⱼ eᵢⱼ max(cᵢⱼ Xⱼ, 0), with symmetric Pareto sources.

    The sign cᵢⱼ picks the cause's tail and eᵢⱼ the effect's: 1 for upper and −1 for lower.
    """

    def __init__(self, b: ArrayLike, cause_signs: ArrayLike, effect_signs: ArrayLike) -> None:
        self.b = path_coefficients(b, "B")
        self.cause_signs = np.broadcast_to(cause_signs, self.b.shape)
        self.effect_signs = np.broadcast_to(effect_signs, self.b.shape)
        if (np.abs([self.cause_signs, self.effect_signs])[:, self.b > 0] != 1).any():
            raise InputError("cause_signs and effect_signs must be 1 or -1 at every edge.")

    @classmethod
    def random(cls, p: int, phi: float, rng: Generator) -> Self:
        """A model with B drawn as for the XSCM, and each edge's two tails chosen by coin."""
        return cls(random_dag(p, phi, rng), *rng.choice([-1, 1], size=(2, p, p)))

    @property
    def graph(self) -> Graph:
        """The DAG on two nodes a variable, named as `tail="both"` names them."""
        nodes = [
            {sign: node for node, sign in tail_nodes(name, "both").items()}
            for name in default_names(len(self.b))
        ]
        edges = [
            Edge(nodes[j][self.cause_signs[i, j]], nodes[i][self.effect_signs[i, j]])
            for i, j in np.argwhere(self.b)
        ]
        return Graph.of([node for tails in nodes for node in tails.values()], edges)

    def sample(self, n: int, rng: Generator) -> Floats:
        """Draw n independent rows, with one signed column a variable."""
        shape = (len(self.b), n)
        x = (pareto(rng, shape) - 1) * rng.choice([-1, 1], size=shape)
        for i in nx.topological_sort(nx.DiGraph(self.b.T)):
            for j in np.flatnonzero(self.b[i]):
                push = self.b[i, j] * np.maximum(self.cause_signs[i, j] * x[j], 0)
                x[i] += self.effect_signs[i, j] * push
        return x.T
