"""The causes that a graph gives each variable, for each way to direct its open edges."""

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

_MOST_WAYS = 16
"""Beyond this many ways, a fixed sample of them stands for all."""
_RIVER_EVIDENCE = ("flow balance", "flood timing")


@dataclass(frozen=True)
class Orientations:
    """Variables are known by their positions."""

    ways: list[list[tuple[Term, ...]]]
    """For each way, each variable's causes. No way has a same-time cycle."""
    open_edges: list[Pair]
    """The same-time edges that may run either way."""
    cyclic: list[Pair]
    """The arrows taken as open because they form a cycle, of which at least one must be wrong."""

    @classmethod
    def of(cls, graph: Graph, names: Sequence[str], own_past: bool = True) -> Self:
        place = {name: v for v, name in enumerate(names)}
        arcs = {
            # A river edge's one lag is its travel time rounded, and a flood spreads over several.
            (place[source], place[target], 0 if edge.evidence in _RIVER_EVIDENCE else lag)
            for edge in graph.edges
            for source, target, lag in edge.arcs
            if source != target or (lag and own_past)
        }
        same_time = sorted((source, target) for source, target, lag in arcs if not lag)
        arrows = [(a, b) for a, b in same_time if (b, a, 0) not in arcs]
        cyclic = _on_cycles(arrows)
        fixed = sorted(set(arrows) - set(cyclic))
        pairs = sorted({(min(pair), max(pair)) for pair in set(same_time) - set(fixed)})
        ways = _directions(len(names), fixed, pairs)
        known = [arc for arc in arcs if arc[2]] + [(*pair, 0) for pair in fixed]
        return cls(
            [_causes(len(names), known + [(*pair, 0) for pair in way]) for way in ways],
            [pair for n, pair in enumerate(pairs) if len({way[n] for way in ways}) > 1],
            cyclic,
        )

    @property
    def lagged(self) -> bool:
        """Whether the graph has lags of its own."""
        return any(lag for terms in self.ways[0] for _, lag in terms)


def _on_cycles(arrows: list[Pair]) -> list[Pair]:
    parts = nx.strongly_connected_components(nx.DiGraph(arrows))
    part = {v: n for n, nodes in enumerate(parts) for v in nodes}
    return [(source, target) for source, target in arrows if part[source] == part[target]]


def _directions(count: int, fixed: list[Pair], pairs: list[Pair]) -> list[tuple[Pair, ...]]:
    """Each way, as the pairs in their directions. There is always at least one."""
    if len(pairs) <= np.log2(_MOST_WAYS):
        ways = product(*[(pair, pair[::-1]) for pair in pairs])
        return [way for way in ways if nx.is_directed_acyclic_graph(nx.DiGraph([*fixed, *way]))]
    return list(dict.fromkeys(_sampled(count, fixed, pairs)))


def _sampled(count: int, fixed: list[Pair], pairs: list[Pair]) -> Iterator[tuple[Pair, ...]]:
    """Ways come in twos. The second turns round every edge of the first that it can."""
    rng = np.random.default_rng(0)
    way: list[Pair] = []
    for turn in range(_MOST_WAYS):
        wishes = [pair[::-1] for pair in way] if turn % 2 else _at_random(pairs, rng)
        graph, way = nx.DiGraph(fixed), list(wishes)
        graph.add_nodes_from(range(count))
        for n in rng.permutation(len(pairs)):
            if nx.has_path(graph, *wishes[n][::-1]):
                way[n] = wishes[n][::-1]
            graph.add_edge(*way[n])
        yield tuple(way)


def _at_random(pairs: list[Pair], rng: np.random.Generator) -> list[Pair]:
    return [pair[::-1] if rng.random() < 0.5 else pair for pair in pairs]


def _causes(count: int, arcs: list[tuple[int, int, int]]) -> list[tuple[Term, ...]]:
    terms: list[list[Term]] = [[] for _ in range(count)]
    for source, target, lag in sorted(arcs):
        terms[target].append((source, lag))
    return [tuple(causes) for causes in terms]
