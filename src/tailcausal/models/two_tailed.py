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
    """The model Xᵢ = Zᵢ + Σⱼ Bᵢⱼ eᵢⱼ max(cᵢⱼ Xⱼ, 0), with symmetric Pareto sources.

    Args:
        b: The p × p matrix B of path coefficients. Entry (i, j) is the effect of j on i.
        cause_signs: The tail of the cause that acts, c: 1 for upper and −1 for lower. Give one
            sign for all edges, or a p × p matrix.
        effect_signs: The tail of the effect that is pushed, e, in the same form.

    Raises:
        InputError: If B is negative or has a cycle, or an edge's sign is not 1 or −1.

    Example:
        >>> import tailcausal as tc
        >>> tc.TwoTailed([[0, 0], [1, 0]], cause_signs=1, effect_signs=-1).graph.arcs
        {('X1 (upper)', 'X2 (lower)', 0)}
    """

    def __init__(self, b: ArrayLike, cause_signs: ArrayLike, effect_signs: ArrayLike) -> None:
        self.b = path_coefficients(b, "B")
        self.cause_signs = np.broadcast_to(cause_signs, self.b.shape)
        self.effect_signs = np.broadcast_to(effect_signs, self.b.shape)
        if (np.abs([self.cause_signs, self.effect_signs])[:, self.b > 0] != 1).any():
            raise InputError("cause_signs and effect_signs must be 1 or -1 at every edge.")

    @classmethod
    def random(cls, p: int, phi: float, rng: Generator) -> Self:
        """Draw B as for the XSCM, and each edge's two tails by the toss of a coin.

        Args:
            p: The number of variables.
            phi: The probability of each edge.
            rng: The source of random numbers.

        Returns:
            A model on the two tails of X1 to Xp, with at least one edge.

        Example:
            >>> import numpy as np
            >>> import tailcausal as tc
            >>> len(tc.TwoTailed.random(3, 1, np.random.default_rng(0)).graph.edges)
            3
        """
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
        """Draw independent rows.

        Args:
            n: The number of rows.
            rng: The source of random numbers.

        Returns:
            An n × p array of signed values.

        Example:
            >>> import numpy as np
            >>> import tailcausal as tc
            >>> rng = np.random.default_rng(0)
            >>> tc.TwoTailed.random(3, 0.5, rng).sample(100, rng).shape
            (100, 3)
        """
        shape = (len(self.b), n)
        x = (pareto(rng, shape) - 1) * rng.choice([-1, 1], size=shape)
        for i in nx.topological_sort(nx.DiGraph(self.b.T)):
            for j in np.flatnonzero(self.b[i]):
                push = self.b[i, j] * np.maximum(self.cause_signs[i, j] * x[j], 0)
                x[i] += self.effect_signs[i, j] * push
        return x.T
