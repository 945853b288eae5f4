"""Each edge judged against a true graph, by the conventions of the scores."""

from typing import Literal

from tailcausal.errors import InputError, listing
from tailcausal.graph import Arc, Edge, Graph

Verdict = Literal["right", "unoriented", "reversed", "extra", "missed"]


def check_truth(truth: Graph, nodes: tuple[str, ...]) -> None:
    """Refuse a truth that names other variables, which would be scored as missed edges."""
    known = set(nodes)
    if unknown := [name for name in truth.nodes if name not in known]:
        raise InputError(
            f"The true graph names {listing(unknown)}, which the data lack. "
            f"Use the names of the variables: {listing(nodes)}."
        )


def judge(graph: Graph, truth: Graph | None) -> list[tuple[Edge, Verdict | None]]:
    """The graph's edges in order, then the true edges that it missed.

    A truth without lags speaks for every lag, and is silent on a variable's own past.
    """
    if truth is None:
        return [(edge, None) for edge in graph.edges]
    check_truth(truth, graph.nodes)
    true, lagged = truth.arcs, any(edge.lag for edge in truth.edges)

    def both_ways(edge: Edge) -> tuple[Arc, Arc]:
        lag = edge.lag if lagged else 0
        return (edge.source, edge.target, lag), (edge.target, edge.source, lag)

    def verdict(edge: Edge) -> Verdict | None:
        if edge.source == edge.target and not lagged:
            return None
        forward, backward = (arc in true for arc in both_ways(edge))
        if not forward and not backward:
            return "extra"
        if edge.kind == "directed":
            return "right" if forward else "reversed"
        return "right" if forward and backward else "unoriented"

    judged = [(edge, verdict(edge)) for edge in graph.edges]
    found = {both_ways(edge)[0] for edge in graph.edges}
    found.update(both_ways(e)[1] for e, v in judged if v == "reversed" or e.kind != "directed")
    return judged + [(edge, "missed") for edge in truth.edges if found.isdisjoint(edge.arcs)]
