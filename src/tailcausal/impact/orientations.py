"""The causes that a graph gives each variable, under each orientation of its open edges.

An edge is open if it is undirected or in conflict, or if it is an arrow on a same-time cycle. An
orientation directs all open edges without making such a cycle.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Self

import networkx as nx
import numpy as np

from tailcausal.graph import Graph

Pair = tuple[int, int]
Term = tuple[int, int]
"""A source and a lag."""
Window = tuple[int, tuple[int, ...]]
"""A source, and lags that share one effect equally."""

_MOST_ORIENTATIONS = 16
"""Beyond this many orientations, a fixed sample of them stands for all."""


@dataclass(frozen=True)
class Orientations:
    """The orientations of a graph. Variables are given by their positions."""

    causes: list[list[tuple[Term, ...]]]
    """For each orientation, each variable's causes. None has a same-time cycle."""
    open_edges: list[Pair]
    """The same-time edges that may run in either direction."""
    cyclic: list[Pair]
    """The arrows taken as open because they form a cycle, of which at least one must be wrong."""

    @classmethod
    def of(cls, graph: Graph, names: Sequence[str], own_past: bool = True) -> Self:
        """Orient a graph. Without `own_past`, edges from a variable to itself are left out."""
        place = {name: v for v, name in enumerate(names)}
        arcs = {
            # A travel time is a rounded mean of several lags, so those lags are left to be fitted.
            (place[source], place[target], 0 if edge.lag_kind == "travel time" else lag)
            for edge in graph.edges
            for source, target, lag in edge.arcs
            if source != target or (lag and own_past)
        }
        same_time = sorted((source, target) for source, target, lag in arcs if not lag)
        arrows = [(a, b) for a, b in same_time if (b, a, 0) not in arcs]
        cyclic = _on_cycles(arrows)
        fixed = sorted(set(arrows) - set(cyclic))
        pairs = sorted({(min(pair), max(pair)) for pair in set(same_time) - set(fixed)})
        orientations = _orientations(len(names), fixed, pairs)
        known = [arc for arc in arcs if arc[2]] + [(*pair, 0) for pair in fixed]
        return cls(
            [
                _causes(len(names), known + [(*pair, 0) for pair in directed])
                for directed in orientations
            ],
            [
                pair
                for n, pair in enumerate(pairs)
                if len({directed[n] for directed in orientations}) > 1
            ],
            cyclic,
        )

    @property
    def lagged(self) -> bool:
        """Whether the graph has lags of its own."""
        return any(lag for terms in self.causes[0] for _, lag in terms)


def _on_cycles(arrows: list[Pair]) -> list[Pair]:
    parts = nx.strongly_connected_components(nx.DiGraph(arrows))
    part = {v: n for n, nodes in enumerate(parts) for v in nodes}
    return [(source, target) for source, target in arrows if part[source] == part[target]]


def _orientations(count: int, fixed: list[Pair], pairs: list[Pair]) -> list[tuple[Pair, ...]]:
    """List the orientations, each as the pairs in their directions. There is at least one."""
    if len(pairs) <= np.log2(_MOST_ORIENTATIONS):
        orientations = product(*[(pair, pair[::-1]) for pair in pairs])
        return [
            directed
            for directed in orientations
            if nx.is_directed_acyclic_graph(nx.DiGraph([*fixed, *directed]))
        ]
    return list(dict.fromkeys(_sampled(count, fixed, pairs)))


def _sampled(count: int, fixed: list[Pair], pairs: list[Pair]) -> Iterator[tuple[Pair, ...]]:
    """Draw orientations in twos. The second turns round every edge of the first that it can."""
    rng = np.random.default_rng(0)
    directed: list[Pair] = []
    for turn in range(_MOST_ORIENTATIONS):
        wishes = [pair[::-1] for pair in directed] if turn % 2 else _at_random(pairs, rng)
        graph, directed = nx.DiGraph(fixed), list(wishes)
        graph.add_nodes_from(range(count))
        for n in rng.permutation(len(pairs)):
            if nx.has_path(graph, *wishes[n][::-1]):
                directed[n] = wishes[n][::-1]
            graph.add_edge(*directed[n])
        yield tuple(directed)


def _at_random(pairs: list[Pair], rng: np.random.Generator) -> list[Pair]:
    return [pair[::-1] if rng.random() < 0.5 else pair for pair in pairs]


def _causes(count: int, arcs: list[tuple[int, int, int]]) -> list[tuple[Term, ...]]:
    terms: list[list[Term]] = [[] for _ in range(count)]
    for source, target, lag in sorted(arcs):
        terms[target].append((source, lag))
    return [tuple(causes) for causes in terms]
