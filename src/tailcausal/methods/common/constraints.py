"""Constraints on a search: which edges it may return, and which it must.

They come from the user's knowledge, from the common driver being no effect, and from a column's two
tails, or twins. Those exclude each other, which says nothing of cause and effect.
"""

import numpy as np

from tailcausal.graph import Graph
from tailcausal.sample.common_driver import DRIVER
from tailcausal.sample.sample import Sample
from tailcausal.sample.tails import tail_nodes
from tailcausal.settings import Settings
from tailcausal.support.arrays import Bools


class EdgeConstraints:
    """The allowed and required edges, by the positions of their variables."""

    def __init__(self, sample: Sample, settings: Settings) -> None:
        knowledge, names = settings.knowledge, sample.names
        self.names, self.size = names, len(names)
        self.restrictive = bool(knowledge or sample.twins or settings.common_driver)
        self.required = {(names.index(a), names.index(b), lag) for a, b, lag in knowledge.required}
        lagged = np.ones((self.size, self.size), bool)
        if knowledge:
            lagged[:] = [[knowledge.allows(a, b) for b in names] for a in names]
        if settings.common_driver:
            drivers = np.isin(names, [DRIVER, *tail_nodes(DRIVER, "both")])
            lagged[np.ix_(~drivers, drivers)] = False
        same_time = lagged & ~np.eye(self.size, dtype=bool) & (settings.min_lag == 0)
        for a, b in sample.twins:
            same_time[a, b] = same_time[b, a] = False
        for source, target, lag in self.required:
            same_time[target, source] &= lag > 0
        self.same_time, self.lagged = same_time, lagged
        """Whether each source (row) may cause each target (column), at lag 0 and at later ones."""
        self._learnt = np.zeros_like(same_time)

    def allowed(self, lag: int) -> Bools:
        """Whether each source, `lag` steps earlier, may cause each target."""
        return self.lagged if lag else self.same_time

    def learn(self, precedes: Bools) -> None:
        """Forbid the reverse of each same-time direction that tail asymmetry has settled."""
        self._learnt = precedes & self.same_time.T
        self.same_time &= ~precedes.T
        self.restrictive = True

    def linkable(self, a: int, b: int, lag: int) -> bool:
        """Whether a, `lag` steps earlier, may be adjacent to b."""
        return bool(self.allowed(lag)[a, b] or (lag == 0 and self.same_time[b, a]))

    def evidence(self, source: int, target: int, lag: int) -> str | None:
        """The label of an edge whose presence or direction these rules give."""
        if (source, target, lag) in self.required:
            return "assumed"
        if lag or self.same_time[target, source]:
            return None
        return "tail asymmetry" if self._learnt[source, target] else "knowledge"


def without_twin_links(graph: Graph, sample: Sample) -> Graph:
    """The graph without the same-time edges between a column's two tails."""
    twins = [{sample.names[a], sample.names[b]} for a, b in sample.twins]
    kept = [edge for edge in graph.edges if edge.lag or {edge.source, edge.target} not in twins]
    return Graph.of(graph.nodes, kept)
