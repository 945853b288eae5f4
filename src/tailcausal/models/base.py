"""What the models share: their interface, Pareto sources, and random path coefficients."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import ArrayLike

from tailcausal.errors import InputError, listing, setting
from tailcausal.graph import Graph, default_names
from tailcausal.sample.tails import tail_nodes
from tailcausal.support.arrays import Floats

Sources = Callable[[Generator, tuple[int, int]], Floats]
"""Draws independent positive source variables Z, in an array of the given shape."""

_MAX_DRAWS = 10_000


class Model(Protocol):
    """A distribution with a known graph."""

    @property
    def graph(self) -> Graph:
        """The true graph."""

    def sample(self, n: int, rng: Generator) -> Floats | pd.DataFrame:
        """Draw n rows, with one column a variable. A frame can carry names and dates."""


def named_sample(model: Model, n: int, rng: Generator) -> pd.DataFrame:
    """Draw n rows, in columns that the model's graph names. Otherwise no edge could be right."""
    if not isinstance(getattr(model, "graph", None), Graph) or not hasattr(model, "sample"):
        raise InputError(
            "A model needs `graph`, a tailcausal.Graph, and the method `sample(n, rng)`. "
            f"This {type(model).__name__} lacks one."
        )
    drawn, graph = model.sample(n, rng), model.graph
    if np.ndim(drawn) != 2 or len(drawn) != n:
        raise InputError(
            f"The model's sample has the shape {np.shape(drawn)}. Return {n:,} rows, "
            "with one column a variable."
        )
    if isinstance(drawn, pd.DataFrame):
        frame = drawn.rename(columns=str)
    else:
        width = np.shape(drawn)[1]
        names = graph.nodes if len(graph.nodes) == width else default_names(width)
        frame = pd.DataFrame(drawn, columns=list(names), copy=False)
    nodes = {*graph.nodes, *(end for arc in graph.arcs for end in arc[:2])}
    tails = {node for name in frame for node in tail_nodes(name, "both")}
    if nodes not in (set(frame), tails):
        raise InputError(
            f"The model's graph has the nodes {listing(sorted(nodes, key=str))}, but its sample "
            f"has the columns {listing(frame)}. Give them the same names."
        )
    return frame


def pareto(rng: Generator, shape: tuple[int, int], index: float = 2.0) -> Floats:
    """Pareto sources with unit scale. The paper's have tail index 2."""
    return (1 - rng.random(shape)) ** (-1 / index)


def sparse_uniform(p: int, phi: float, rng: Generator) -> Floats:
    """A p × p matrix whose entries are non-zero with probability φ, then uniform on [0, 1]."""
    return (rng.random((p, p)) < phi) * rng.random((p, p))


def with_an_edge(draw: Callable[[], Floats]) -> Floats:
    """Draw a matrix until it has an off-diagonal entry, since an empty graph has no score."""
    for _ in range(_MAX_DRAWS):
        matrix = draw()
        if np.count_nonzero(matrix) > np.count_nonzero(matrix.diagonal()):
            return matrix
    raise InputError(
        f"No edge came up in {_MAX_DRAWS:,} random models. "
        f"Raise {setting('phi')} or {setting('p')}."
    )


def random_dag(p: int, phi: float, rng: Generator) -> Floats:
    """A strictly lower triangular path coefficient matrix B with at least one edge."""
    return with_an_edge(lambda: np.tril(sparse_uniform(p, phi, rng), -1))


def path_coefficients(matrix: ArrayLike, name: str, *, acyclic: bool = True) -> Floats:
    """Check a matrix of path coefficients, where entry (i, j) is the effect of j on i."""
    import networkx as nx

    b = np.array(matrix, dtype=float)
    if b.ndim != 2 or b.shape[0] != b.shape[1]:
        raise InputError(f"{name} must be a square matrix, but its shape is {b.shape}.")
    if not (np.isfinite(b) & (b >= 0)).all():
        raise InputError(f"{name} must hold finite, non-negative path coefficients.")
    if acyclic and not nx.is_directed_acyclic_graph(nx.DiGraph(b)):
        raise InputError(f"{name} has a cycle. Same-time effects must form a DAG.")
    return b


def scale_matrix(matrix: ArrayLike | None, p: int) -> Floats:
    """Check a scale matrix A, given whole or as its diagonal. None is the identity."""
    a = np.eye(p) if matrix is None else np.array(matrix, dtype=float)
    a = np.diag(a) if a.ndim == 1 else a
    if a.shape != (p, p) or not (np.isfinite(a) & (a >= 0)).all() or not a.diagonal().all():
        raise InputError(
            f"A must be a non-negative {p} × {p} matrix with a positive diagonal, or that diagonal."
        )
    return a
