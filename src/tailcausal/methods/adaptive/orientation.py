"""Orientation of the same-time edges: by knowledge, tail asymmetry, lead and lag, or colliders.

The normal scores come from `maths.direction_scores`. An edge without evidence stays undirected.
The thresholds of two and three standard errors are conventional.
"""

import math
from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass

import networkx as nx

from tailcausal.graph import Kind
from tailcausal.maths.direction_scores import LIKELY, lead_and_lag
from tailcausal.maths.independence_tests.tail_rank import ConditionalRanks
from tailcausal.methods.adaptive.pruning import Pair, sorted_pairs
from tailcausal.methods.adaptive.screening import DECISIVE_Z, PairScreen
from tailcausal.methods.adaptive.selection import SearchContext
from tailcausal.methods.common.constraints import EdgeConstraints


@dataclass(frozen=True)
class EdgeOrientation:
    """The direction of one edge, and the evidence for it."""

    source: int
    target: int
    kind: Kind = "undirected"
    evidence: str | None = None
    strength: float = 0.0


def orient(
    context: SearchContext,
    skeleton: nx.Graph,
    screen: PairScreen,
    constraints: EdgeConstraints,
    lag_linked: Set[Pair],
) -> list[EdgeOrientation]:
    """Direct each edge by knowledge, else by the tails and time, else by colliders."""

    def collider_score(source: int, target: int) -> float:
        return _collider_score(context, skeleton, screen, source, target)

    orientations = []
    for a, b in sorted_pairs(skeleton):
        scores = {"tail asymmetry": float(screen.asymmetry[a, b])}
        if context.data.dated:
            lead = lead_and_lag(context.data, a, b, scores["tail asymmetry"])
            # A lagged edge accounts for a lead, so it cannot speak against the tails.
            explained = ((a, b) if lead > 0 else (b, a)) in lag_linked
            if not (explained and abs(scores["tail asymmetry"]) > DECISIVE_Z):
                scores["lead and lag"] = lead
        orientations.append(
            _known(a, b, constraints) or weigh(a, b, scores) or by_colliders(a, b, collider_score)
        )
    return break_cycles(orientations)


def weigh(a: int, b: int, scores: Mapping[str, float]) -> EdgeOrientation | None:
    """The direction that scores for a → b support. Sure ones outrank those merely likely."""
    for bar in (DECISIVE_Z, LIKELY):
        if heard := {name: score for name, score in scores.items() if abs(score) > bar}:
            if min(heard.values()) < 0 < max(heard.values()):
                return EdgeOrientation(a, b, "conflict", " against ".join(heard))
            strongest = max(heard.values(), key=abs)
            source, target = (a, b) if strongest > 0 else (b, a)
            return EdgeOrientation(source, target, "directed", ", ".join(heard), abs(strongest))
    return None


def by_colliders(a: int, b: int, collider_score: Callable[[int, int], float]) -> EdgeOrientation:
    """Point the edge at whichever end is a collider. If both are, the claims conflict."""
    forward, backward = collider_score(a, b), collider_score(b, a)
    if min(forward, backward) > DECISIVE_Z:
        return EdgeOrientation(a, b, "conflict", "colliders at both ends")
    if max(forward, backward) > DECISIVE_Z:
        source, target = (a, b) if forward > backward else (b, a)
        return EdgeOrientation(source, target, "directed", "collider", max(forward, backward))
    return EdgeOrientation(a, b)


def break_cycles(orientations: list[EdgeOrientation]) -> list[EdgeOrientation]:
    """Mark the weakest arrows of each cycle as conflicts, until no cycle is left."""
    while True:
        arrows = [d for d in orientations if d.kind == "directed"]
        parts = nx.strongly_connected_components(nx.DiGraph([(d.source, d.target) for d in arrows]))
        part_of = {node: index for index, part in enumerate(parts) for node in part}
        cyclic = [d for d in arrows if part_of[d.source] == part_of[d.target]]
        if not cyclic:
            return orientations
        weakest = min(d.strength for d in cyclic)
        orientations = [
            EdgeOrientation(d.source, d.target, "conflict", "would close a cycle")
            if d in cyclic and d.strength == weakest
            else d
            for d in orientations
        ]


def _known(a: int, b: int, constraints: EdgeConstraints) -> EdgeOrientation | None:
    for source, target in ((a, b), (b, a)):
        if evidence := constraints.evidence(source, target, 0):
            strength = math.inf if evidence == "assumed" else 1e300
            return EdgeOrientation(source, target, "directed", evidence, strength)
    return None


def _collider_score(
    context: SearchContext, skeleton: nx.Graph, screen: PairScreen, source: int, middle: int
) -> float:
    """How strongly the source competes, given `middle`, with an independent neighbour of it.

    Both facts are tested: a pair that the user forbade is not thereby independent.
    """
    scores = [0.0]
    for other in skeleton[middle]:
        marginal = screen.scores[0, [source, other], [other, source]]
        if (
            other != source
            and not skeleton.has_edge(source, other)
            and (abs(marginal) < DECISIVE_Z).all()
        ):
            given = ConditionalRanks(context.data, (source, 0), [(middle, 0)], [(other, 0)])
            scores.append(-given.score((other, 0)).whole)
    return max(score for score in scores if not math.isnan(score))
