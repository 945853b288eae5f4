"""Pruning the same-time edges that lie on a cycle of the skeleton.

Where the causal order is unknown, selection may take a proxy for a true neighbour, or a variable
that only shares a driver. Such an edge lies on a cycle. It is kept only if its partial
tail-correlation (PTCC), given the neighbours of both ends, is significant and at least `MIN_PTCC`.

The constants date from the method's first tuning, and the history does not say on which data.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations, compress

import networkx as nx

from tailcausal.maths.independence_tests.base import Node, TailTest
from tailcausal.maths.independence_tests.tail_rank import residual_ptcc
from tailcausal.methods.adaptive.screening import Mapper
from tailcausal.methods.adaptive.selection import SearchContext
from tailcausal.methods.common.constraints import EdgeConstraints
from tailcausal.support.arrays import Bools

Pair = tuple[int, int]
Retest = tuple[TailTest, tuple[Node, ...]]

MIN_PTCC = 0.2
"""Weak shared drivers, such as rain, leave a smaller PTCC that a long record finds significant."""

# The PTCC's bias grows with the number of rows, so it takes fewer than the rank test.
_SHARE_OF_EXCEEDANCES = 2 / 3
_TASK = "Settling edges"


@dataclass
class CyclePruner:
    """Removes the edges on cycles that fail a second test. It changes `skeleton` in place."""

    context: SearchContext
    skeleton: nx.Graph
    lagged_causes: Sequence[Sequence[Node]]
    precedes: Bools
    constraints: EdgeConstraints
    directed: bool
    each: Mapper
    passed: dict[Pair, Retest] = field(default_factory=dict)
    """The last test that each edge passed, with its conditioning set."""
    removed: dict[Pair, Retest] = field(default_factory=dict)
    faint: set[Pair] = field(default_factory=set)
    """The edges that were removed, though the rank test had selected them."""
    capped: bool = False
    _tests: dict[tuple[Pair, tuple[Node, ...]], TailTest] = field(default_factory=dict)

    def run(self) -> None:
        """Prune, add the near pairs that selection passed over, and prune again."""
        uncertain = {pair for pair in sorted_pairs(self.skeleton) if self._needs_retest(*pair)}
        self._prune(uncertain)
        self.faint.update(self.removed)
        near = self._near_pairs()
        passes = self.each(_TASK, partial(self._passes, self.skeleton), near)
        if overlooked := list(compress(near, list(passes))):
            self.skeleton.add_edges_from(overlooked)
            self._prune(uncertain.union(overlooked))

    @property
    def untestable(self) -> int:
        """How many tests could not be made."""
        return sum(math.isnan(test.p_value) for test in self._tests.values())

    def _prune(self, uncertain: set[Pair]) -> None:
        """Remove the weakest failing edge until the rest pass or are the only path."""

        blocks = _cyclic_blocks(self.skeleton)
        # A block only loses edges, so a test stands until one of its ends loses a neighbour.
        failures: dict[tuple[Pair, int, int], Retest | None] = {}
        while blocks:
            block = blocks.pop()
            degree = dict(block.degree)
            keys = [(p, degree[p[0]], degree[p[1]]) for p in sorted_pairs(block) if p in uncertain]
            new = [key for key in keys if key not in failures]
            found = self.each(_TASK, partial(self._failure, block), [pair for pair, *_ in new])
            failures.update(zip(new, found, strict=True))
            if failed := {key[0]: retest for key in keys if (retest := failures[key])}:
                weakest = min(failed, key=lambda pair: failed[pair][0].ptcc)
                self.removed[weakest] = failed[weakest]
                self.skeleton.remove_edge(*weakest)
                block.remove_edge(*weakest)
                blocks += [block] if nx.is_biconnected(block) else _cyclic_blocks(block)

    def _failure(self, graph: nx.Graph, pair: Pair) -> Retest | None:
        """The test that the edge fails. One that could not be made is no reason to remove it."""
        if self._passes(graph, pair):
            return None
        retest = self._retest(pair, graph)
        return None if math.isnan(retest[0].ptcc) else retest

    def _unordered(self, a: int, b: int) -> bool:
        return not (self.precedes[a, b] or self.precedes[b, a])

    def _needs_retest(self, a: int, b: int) -> bool:
        if {(a, b, 0), (b, a, 0)} & self.constraints.required:
            return False
        # An undirected graph is one of partial tail-correlations, which a common effect can cancel.
        shared = () if self.directed else nx.common_neighbors(self.skeleton, a, b)
        return self._unordered(a, b) or any(not self.precedes[c, [a, b]].any() for c in shared)

    def _near_pairs(self) -> list[Pair]:
        """Pairs two steps apart, where no order is known among the three."""
        near: set[Pair] = set()
        for middle, neighbours in self.skeleton.adjacency():
            near.update(
                combinations(sorted(c for c in neighbours if self._unordered(c, middle)), 2)
            )
        absent = sorted(near - set(sorted_pairs(self.skeleton)))
        return [
            (a, b)
            for a, b in absent
            if self._unordered(a, b) and self.constraints.linkable(a, b, 0)
        ]

    def _passes(self, graph: nx.Graph, pair: Pair) -> bool:
        test, given = self._retest(pair, graph)
        clear = test.ptcc >= MIN_PTCC or not self._unordered(*pair)
        if passes := clear and test.p_value <= self.context.alpha:
            self.passed[pair] = test, given
        return passes

    def _retest(self, pair: Pair, graph: nx.Graph) -> Retest:
        a, b = pair
        shared = set(nx.common_neighbors(graph, a, b))
        neighbours = sorted({*graph[a], *graph[b]} - {a, b}, key=lambda c: (c not in shared, c))
        if self.directed:
            neighbours = [
                c for c in neighbours if not (self.precedes[a, c] and self.precedes[b, c])
            ]
        nodes = [(c, 0) for c in neighbours] + sorted(
            {*self.lagged_causes[a], *self.lagged_causes[b]}
        )
        given = tuple(nodes[: self.context.cap])
        if len(given) < len(nodes):
            self.capped = True
        if (pair, given) not in self._tests:
            self._tests[pair, given] = residual_ptcc(
                self.context.data, (a, 0), (b, 0), given, _SHARE_OF_EXCEEDANCES
            )
        return self._tests[pair, given], given


def sorted_pairs(graph: nx.Graph) -> list[Pair]:
    """The edges in an order that does not depend on how the graph was built."""
    return sorted((a, b) for a, others in graph.adjacency() for b in others if a < b)


def _cyclic_blocks(graph: nx.Graph) -> list[nx.Graph]:
    """The parts of a graph in which every edge lies on a cycle."""
    return [nx.Graph(edges) for edges in nx.biconnected_component_edges(graph) if len(edges) > 1]
