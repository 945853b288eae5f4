"""The two tails of one column exclude each other, which says nothing of cause and effect."""

from tailcausal.graph import Graph
from tailcausal.sample.sample import Sample


def without_twin_links(graph: Graph, sample: Sample) -> Graph:
    """The graph without the same-time edges between a column's two tails."""
    twins = [{sample.names[a], sample.names[b]} for a, b in sample.twins]
    kept = [edge for edge in graph.edges if edge.lag or {edge.source, edge.target} not in twins]
    return Graph.of(graph.nodes, kept)
