"""Orientation of the same-time edges by the probability of their direction, with no cycle.

An edge gets an arrow if one direction, given the link, has at least `DIRECTED_PROBABILITY`. That is
the cut (1 + NED) / 2 at which an arrow lowers the expected normalised edit distance (NED), where
that is 0.4, as on difficult real records.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import networkx as nx

from tailcausal.maths.direction_scores import LIKELY
from tailcausal.methods.adaptive.candidates import CandidateEdge

DIRECTED_PROBABILITY = 0.7
_LABELS = ("tail asymmetry", "lead and lag", "collider")


def orient(edge: CandidateEdge, forward: float, scores: Mapping[str, float]) -> CandidateEdge:
    """Direct an edge, given the probability of source → target and the scores that it rests on."""
    if edge.kind is not None:  # Another search has marked it, which is evidence of that much.
        marked = max(forward, DIRECTED_PROBABILITY) if edge.kind == "directed" else 0.5
        return replace(edge, forward=marked)
    sign = 1 if forward >= 0.5 else -1
    if sign < 0:
        edge, forward = replace(edge, source=edge.target, target=edge.source), 1 - forward
    agreement = {name: sign * scores[name] for name in _LABELS}
    if forward >= DIRECTED_PROBABILITY:
        if sign * scores["independent noise"] > LIKELY:
            return replace(edge, kind="directed", evidence="independent noise", forward=forward)
        labels = [name for name, score in agreement.items() if score > LIKELY]
        evidence = ", ".join(labels) or max(agreement, key=agreement.__getitem__)
        return replace(edge, kind="directed", evidence=evidence, forward=forward)
    heard = {name: score for name, score in agreement.items() if abs(score) > LIKELY}
    if heard and min(heard.values()) < 0 < max(heard.values()):
        return replace(edge, kind="conflict", evidence=" against ".join(heard), forward=forward)
    return replace(edge, kind="undirected", forward=forward)


def break_cycles(edges: Sequence[CandidateEdge]) -> list[CandidateEdge]:
    """Mark the least likely arrows of each same-time cycle as conflicts, until none is left."""
    edges = list(edges)
    while True:
        arrows = {k: e for k, e in enumerate(edges) if e.kind == "directed" and not e.lag}
        graph = nx.DiGraph([(edge.source, edge.target) for edge in arrows.values()])
        parts = nx.strongly_connected_components(graph)
        part_of = {node: index for index, part in enumerate(parts) for node in part}
        cyclic = [k for k, edge in arrows.items() if part_of[edge.source] == part_of[edge.target]]
        if not cyclic:
            return edges
        # A required edge outranks one that is only as certain in its direction.
        strength = {k: (edges[k].forward, edges[k].evidence == "assumed") for k in cyclic}
        weakest = min(strength.values())
        for k in (k for k in cyclic if strength[k] == weakest):
            edges[k] = replace(
                edges[k], kind="conflict", evidence="would close a cycle", forward=0.5
            )
