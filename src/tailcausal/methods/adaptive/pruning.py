"""Removing the same-time edges that another path explains.

Where a pair's order is unknown, either may have chosen the other as a stand-in for a neighbour.
Such an edge lies on a cycle, and must keep a positive PTCC given the neighbours of both its ends.
"""

import math
from collections.abc import Sequence, Set
from dataclasses import dataclass, field

import networkx as nx

from tailcausal.arrays import Bools
from tailcausal.maths.residual_ptcc import residual_ptcc
from tailcausal.maths.testing import Node, TailTest
from tailcausal.methods.adaptive.selection import Search

Pair = tuple[int, int]
Retest = tuple[TailTest, tuple[Node, ...]]


@dataclass
class Pruner:
    """Removes edges from `skeleton`, least significant first."""

    search: Search
    skeleton: nx.Graph
    lagged_causes: Sequence[Sequence[Node]]
    precedes: Bools
    required: Set[Pair]
    directed: bool
    retests: dict[Pair, Retest] = field(default_factory=dict)
    """The last test of each edge that had one, with its conditioning set."""
    capped: bool = False

    def prune(self, alpha: float) -> None:
        """Remove edges until all that are left pass, or are the only path between their ends."""
        blocks = _cyclic_blocks(self.skeleton)
        while blocks:
            block = blocks.pop()
            pairs = sorted((min(edge), max(edge)) for edge in block.edges)
            p_values = {pair: self._retest(pair, block) for pair in pairs if self._in_doubt(*pair)}
            if failing := [pair for pair, p_value in p_values.items() if p_value > alpha]:
                weakest = max(failing, key=p_values.__getitem__)
                self.skeleton.remove_edge(*weakest)
                block.remove_edge(*weakest)
                blocks += _cyclic_blocks(block)

    def _in_doubt(self, a: int, b: int) -> bool:
        if (a, b) in self.required or (b, a) in self.required:
            return False
        if not (self.precedes[a, b] or self.precedes[b, a]):
            return True
        # An undirected graph is one of partial tail-correlations, which a common effect can cancel.
        return not self.directed and any(
            not (self.precedes[c, a] or self.precedes[c, b])
            for c in nx.common_neighbors(self.skeleton, a, b)
        )

    def _retest(self, pair: Pair, block: nx.Graph) -> float:
        a, b = pair
        shared = set(nx.common_neighbors(block, a, b))
        neighbours = sorted({*block[a], *block[b]} - {a, b}, key=lambda c: (c not in shared, c))
        if self.directed:
            neighbours = [
                c for c in neighbours if not (self.precedes[a, c] and self.precedes[b, c])
            ]
        given = [(c, 0) for c in neighbours] + sorted(
            {*self.lagged_causes[a], *self.lagged_causes[b]}
        )
        nodes = tuple(given[: self.search.cap])
        self.capped |= len(nodes) < len(given)
        if pair not in self.retests or self.retests[pair][1] != nodes:
            self.retests[pair] = residual_ptcc(self.search.data, (a, 0), (b, 0), nodes), nodes
        return self.retests[pair][0].p_value

    @property
    def untestable(self) -> int:
        """How many edges stayed because their test could not be made."""
        return sum(math.isnan(test.p_value) for test, _ in self.retests.values())


def _cyclic_blocks(graph: nx.Graph) -> list[nx.Graph]:
    """The parts of a graph in which every edge lies on a cycle."""
    return [nx.Graph(edges) for edges in nx.biconnected_component_edges(graph) if len(edges) > 1]
