"""The Hüsler–Reiss graphical model of Engelke and Hitz (2020), used in the paper's appendix.

It is the multivariate Pareto distribution with variogram Γ, whose precision matrix Θ is zero where
the graph has no edge. Random models, and their constants, follow R's graphicalExtremes 0.3.4. The
limit on cliques and the tolerances were chosen by judgement.
"""

from itertools import islice
from typing import Self

import networkx as nx
import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from tailcausal.errors import InputError, setting
from tailcausal.graph import Graph, default_names
from tailcausal.maths.variogram import centred_inverse, precision, rooted_covariance, variogram
from tailcausal.support.arrays import Floats

_CONNECTION_TRIES = 1000
_MAX_CLIQUES = 100_000
# Partial correlations. Between the two, rounding in a saved Γ could explain either answer.
_SURELY_PRESENT, _SURELY_ABSENT = 1e-3, 1e-10


class HuslerReiss:
    """The Hüsler–Reiss multivariate Pareto distribution on an undirected graph.

    Args:
        gamma: The p × p variogram Γ, whose rows follow `graph.nodes`.
        graph: The graph, whose directions are ignored.

    Raises:
        InputError: If Γ is not a valid variogram, or the zeros of its precision matrix are not the
            graph's absent edges.

    Example:
        >>> import tailcausal as tc
        >>> chain = tc.Graph.from_pairs("abc", [(0, 1), (1, 2)])
        >>> tc.HuslerReiss([[0, 1, 2], [1, 0, 1], [2, 1, 0]], chain).graph.nodes
        ('a', 'b', 'c')
    """

    def __init__(self, gamma: ArrayLike, graph: Graph) -> None:
        self.gamma = _checked_variogram(gamma)
        self.graph = graph.skeleton()
        _check_graph(self.gamma, self.graph)

    @classmethod
    def random(cls, p: int, phi: float, rng: Generator) -> Self:
        """Draw a model on a random connected graph, as graphicalExtremes draws one.

        Args:
            p: The number of variables.
            phi: The probability of each edge.
            rng: The source of random numbers.

        Returns:
            A model on the variables X1 to Xp, with at least one edge.

        Example:
            >>> import numpy as np
            >>> import tailcausal as tc
            >>> len(tc.HuslerReiss.random(3, 1, np.random.default_rng(0)).graph.edges)
            3
        """
        graph = connected_graph(p, phi, rng)
        cliques = list(islice(nx.find_cliques(graph), _MAX_CLIQUES + 1))
        if len(cliques) > _MAX_CLIQUES:
            raise InputError(
                f"The graph has over {_MAX_CLIQUES:,} cliques. Lower {setting('phi')} or "
                f"{setting('p')}."
            )
        theta = np.zeros((p, p))
        # Sorted, so that a seed's model does not depend on the order of networkx's search.
        for clique in sorted(map(sorted, cliques)):
            factor = rng.uniform(-10, 10, (len(clique), len(clique)))
            theta[np.ix_(clique, clique)] += clique_block(factor)
        gamma = variogram(centred_inverse(theta))
        return cls(gamma, Graph.from_pairs(default_names(p), graph.edges))

    def sample(self, n: int, rng: Generator) -> Floats:
        """Draw independent rows, exactly.

        A row is a standard Pareto radius times a profile whose largest value is 1. A profile is
        proposed from a uniformly drawn root, and accepted if the root is its largest value.

        Args:
            n: The number of rows.
            rng: The source of random numbers.

        Returns:
            An n × p array of positive values, in which the largest of each row is above 1.

        Example:
            >>> import numpy as np
            >>> import tailcausal as tc
            >>> rng = np.random.default_rng(0)
            >>> tc.HuslerReiss.random(3, 0.5, rng).sample(100, rng).shape
            (100, 3)
        """
        p = len(self.gamma)
        batches, accepted, proposed = [np.empty((0, p))], 0, 0
        while accepted < n:
            size = int(1.05 * (n - accepted) * min(p, (proposed + 1) / (accepted + 1))) + p
            for root, count in enumerate(rng.multinomial(size, np.full(p, 1 / p))):
                batches.append(self._log_profiles(root, count, rng))
                accepted += len(batches[-1])
            proposed += size
        profiles = np.concatenate(batches)[rng.permutation(accepted)[:n]]
        return np.exp(profiles + rng.standard_exponential((n, 1)))

    def _log_profiles(self, root: int, proposals: int, rng: Generator) -> Floats:
        """The accepted ones among the proposals from one root."""
        others = np.argsort(self.gamma[root], kind="stable")[1:]
        factor = np.linalg.cholesky(rooted_covariance(self.gamma, root)[np.ix_(others, others)])
        mean = -self.gamma[root, others] / 2
        # Most proposals fail at the root's nearest variables, before the rest is drawn.
        normals, drawn = np.empty((proposals, 0)), 0
        while drawn < len(others):
            more = min(2 * drawn + 2, len(others) - drawn)
            drawn += more
            normals = np.hstack([normals, rng.standard_normal((len(normals), more))])
            logs = normals @ factor[:drawn, :drawn].T + mean[:drawn]
            below = (logs < 0).all(axis=1)
            normals = normals[below]
        profiles = np.zeros((len(normals), len(self.gamma)))
        profiles[:, others] = logs[below]
        return profiles


def connected_graph(p: int, phi: float, rng: Generator) -> nx.Graph:
    """The first connected Erdős–Rényi graph in 1,000 tries, or else a random tree."""
    pairs = np.column_stack(np.triu_indices(p, 1))
    for size in rng.binomial(len(pairs), phi, _CONNECTION_TRIES):
        if size < p - 1:
            continue
        edges = pairs[rng.choice(len(pairs), size, replace=False)]
        if np.bincount(edges.ravel(), minlength=p).all():
            graph = nx.from_edgelist(edges.tolist())
            if nx.is_connected(graph):
                return graph
    # As in graphicalExtremes, the last two nodes are always leaves.
    return nx.from_prufer_sequence(rng.integers(p - 2, size=p - 2).tolist())


def clique_block(factor: Floats) -> Floats:
    """A clique's share of Θ: BBᵀ, centred, and scaled by powers of ten to a moderate size."""
    size = len(factor)
    block = factor @ factor.T
    block /= 10 ** np.floor(np.linalg.slogdet(block).logabsdet / np.log(10) / size)
    centring = np.eye(size) - 1 / size
    block = centring @ block @ centring
    return block / 10 ** np.floor(np.log10(np.linalg.eigvalsh(block)[1:]).sum() / size)


def _checked_variogram(matrix: ArrayLike) -> Floats:
    gamma = np.array(matrix, dtype=float)
    if fault := _variogram_fault(gamma):
        raise InputError(f"Γ is not a valid variogram: it must {fault}.")
    gamma = (gamma + gamma.T) / 2
    np.fill_diagonal(gamma, 0)
    return gamma


def _variogram_fault(gamma: Floats) -> str | None:
    if gamma.ndim != 2 or gamma.shape[0] != gamma.shape[1] or len(gamma) < 2:
        return f"be a square matrix of two rows or more, but its shape is {gamma.shape}"
    if not np.isfinite(gamma).all():
        return "have a finite number in every entry"
    rounding = 1e-8 * np.abs(gamma).max()
    if np.abs(gamma - gamma.T).max() > rounding:
        return "be symmetric"
    if np.abs(gamma.diagonal()).max() > rounding:
        return "be zero on the diagonal"
    eigenvalues = np.linalg.eigvalsh(rooted_covariance(gamma, 0)[1:, 1:])
    if eigenvalues[0] <= 1e-12 * abs(eigenvalues[-1]):
        return "be strictly conditionally negative definite"
    return None


def _check_graph(gamma: Floats, graph: Graph) -> None:
    """Refuse a graph whose edges are not the non-zero entries of Θ."""
    names = graph.nodes
    if len(names) != len(gamma):
        raise InputError(f"Γ has {len(gamma)} variables and the graph {len(names)}. Match them.")
    theta = precision(gamma)
    partial = np.abs(theta) / np.sqrt(np.outer(theta.diagonal(), theta.diagonal()))
    arcs = graph.arcs
    linked = np.array([[(a, b, 0) in arcs for b in names] for a in names])
    for wrong, fault in [
        (~linked & (partial > _SURELY_PRESENT), "dependent given the rest, but they have no edge"),
        (linked & (partial < _SURELY_ABSENT), "independent given the rest, but they have an edge"),
    ]:
        for i, j in np.argwhere(np.triu(wrong, 1)):
            raise InputError(
                f"Γ does not fit the graph: it makes {names[i]!r} and {names[j]!r} {fault}. "
                "Give the graph that Γ was made on, and Γ unrounded."
            )
