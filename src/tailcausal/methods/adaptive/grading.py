"""How far each edge can be trusted.

A firm edge shows in each half of the record alone. So does its direction, which rests on evidence
whose assumptions were checked. Any other edge is tentative, for the first reason that applies.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import networkx as nx
import numpy as np

from tailcausal.maths.direction_scores import (
    LIKELY,
    asymmetry_in_halves,
    lead_at_lag,
    tail_asymmetry,
)
from tailcausal.maths.independence_tests.base import Node
from tailcausal.maths.independence_tests.tail_rank import ConditionalRanks
from tailcausal.maths.kernels.ranks import shared_ranks
from tailcausal.methods.adaptive.candidates import CandidateEdge
from tailcausal.methods.adaptive.differencing import DifferencedSample
from tailcausal.methods.adaptive.screening import DECISIVE_Z
from tailcausal.methods.adaptive.selection import SearchContext

_UNMOVED = 0.1
"""The share of a cause's greatest extremes that may leave its effect below the median."""
_GREATEST = 8
"""The greatest extremes are one in this many of the exceedances."""
_SHORTER = 0.8
"""With under this share of the rows, a true cause can score below a stand-in that has them all."""

_WEAK_EVIDENCE: dict[str | None, str] = {
    "lead and lag": "lead and lag, which a quicker response to a shared cause gives too",
    "collider": "a collider, which assumes that no cause is hidden",
}


@dataclass(frozen=True)
class Grader:
    """Finds the reason to doubt each of a graph's edges."""

    context: SearchContext
    differenced: DifferencedSample
    candidates: Sequence[CandidateEdge]
    directed: bool
    common_factor: bool
    """Whether an unmeasured factor evidently moves all the variables."""

    def doubt(self, found: CandidateEdge) -> str | None:
        """Why the edge is tentative, or None if it is firm."""
        return self._doubt_of_link(found) or self._doubt_of_direction(found)

    def _doubt_of_link(self, found: CandidateEdge) -> str | None:
        if not self._link_in_halves(found) > LIKELY:
            return "the link does not show in both halves of the record"
        if self.differenced.undated_persistent[[found.source, found.target]].all():
            return "the rows have no dates, yet follow on from each other, so it may be chance"
        if self.common_factor or found.confounded in ("possible", "likely"):
            return "a hidden common cause could explain it"
        if self.differenced.is_differenced[found.target] and self._has_detour(found):
            return "it runs beside a path, and errors of measurement leave such edges among rises"
        if (other := self._shorter_explanation(found)) is not None:
            name = self.differenced.sample.names[other]
            return f"{name} explains it, in the part of the record that has {name}"
        return None

    def _doubt_of_direction(self, found: CandidateEdge) -> str | None:
        if not self.directed or found.evidence in ("assumed", "knowledge"):
            return None
        if found.lag:
            return self._doubt_of_lag(found)
        if found.kind != "directed":
            unknown = found.kind == "undirected"
            return "its direction is unknown" if unknown else "the evidence on direction conflicts"
        score, in_halves = found.direction, found.direction_in_halves
        if math.isnan(score):
            if "tail asymmetry" not in (found.evidence or ""):
                return f"its direction rests on {_WEAK_EVIDENCE.get(found.evidence, 'other edges')}"
            if self._unmoved(found) > _UNMOVED:
                return "some of the source's greatest extremes leave the target low"
            if found.beside_unexplained:
                return "both ends depend faintly on other variables, as under a hidden common cause"
            score, in_halves = self._asymmetry[found.source, found.target]
        if not score > self.context.critical:
            return "the evidence for its direction is weak"
        return (
            None
            if in_halves > LIKELY
            else "its direction does not show in both halves of the record"
        )

    def _doubt_of_lag(self, found: CandidateEdge) -> str | None:
        """A variable's past foretells its own cause, if that is persistent and seen with error."""
        beside = self._same_time.get(frozenset((found.source, found.target)))
        if beside and (beside.source != found.source or self.doubt(beside)):
            return "the two are also linked within a step, which can leave a lag either way"
        if found.source != found.target and self._shows_backwards(found):
            return "each foretells the other about as well, as under a slow shared driver"
        return None

    def _shows_backwards(self, found: CandidateEdge) -> bool:
        data, earlier = self.context.data, (found.target, found.lag)
        backwards = ConditionalRanks(data, (found.source, 0), [], [earlier]).score(earlier).whole
        return (
            backwards > LIKELY
            and lead_at_lag(data, found.source, found.target, found.lag) < DECISIVE_Z
        )

    def _shorter_explanation(self, found: CandidateEdge) -> int | None:
        """A neighbour that lost the selection only by having fewer rows than the source."""
        data, source, target = self.context.data, (found.source, found.lag), (found.target, 0)
        if data.ranks.complete:
            return None
        rows = data.count_rows([source, target])
        for other in self._possible_causes(found):
            if data.count_rows([source, target, other]) < _SHORTER * rows:
                alone, given = (
                    ConditionalRanks(data, target, nodes, [source, other]).score(source).whole
                    for nodes in ([], [other])
                )
                if given < LIKELY and alone > self.context.critical:
                    return other[0]
        return None

    def _possible_causes(self, found: CandidateEdge) -> list[Node]:
        """The nodes that an edge may lead from to either end, with their lags from the target."""
        behind = {found.target: 0, found.source: found.lag}
        links = [(f.source, f.target, f.lag) for f in self.candidates]
        links += [(f.target, f.source, 0) for f in self.candidates if f.kind != "directed"]
        nodes = {(a, lag + behind[b]) for a, b, lag in links if b in behind and a not in behind}
        return sorted(node for node in nodes if node[1] <= self.context.data.start)

    def _link_in_halves(self, found: CandidateEdge) -> float:
        if not math.isnan(found.link_in_halves):
            return found.link_in_halves
        source = found.source, found.lag
        given = [
            (other.source, other.lag)
            for other in self.candidates
            if other.target == found.target and other.kind == "directed" and other is not found
        ]
        target = ConditionalRanks(self.context.data, (found.target, 0), given, [source])
        return target.score(source).weaker_half

    def _unmoved(self, found: CandidateEdge) -> float:
        """Tail asymmetry assumes that an extreme cause lifts its effect. A proxy's need not."""
        data = self.context.data
        ranks = data.ranks.doubled, data.ranks.order, data.ranks.counts
        _, order = shared_ranks(*ranks, found.source, found.target)
        target, _ = shared_ranks(*ranks, found.target, found.source)
        greatest = order[: math.ceil(data.exceedances(len(order)) / _GREATEST)]
        return np.count_nonzero(target[greatest] <= len(order)) / len(greatest)

    def _has_detour(self, found: CandidateEdge) -> bool:
        ends = found.source, found.target
        return ends[0] != ends[1] and any(
            middle not in ends and self._arrows.has_edge(middle, found.target)
            for middle in self._arrows[found.source]
        )

    @cached_property
    def _same_time(self) -> dict[frozenset[int], CandidateEdge]:
        return {frozenset((f.source, f.target)): f for f in self.candidates if not f.lag}

    @cached_property
    def _arrows(self) -> nx.DiGraph:
        forward = [(found.source, found.target) for found in self.candidates]
        backward = [(f.target, f.source) for f in self.candidates if f.kind != "directed"]
        return nx.DiGraph(forward + backward)

    @cached_property
    def _asymmetry(self) -> dict[tuple[int, int], list[float]]:
        """Each same-time edge's score, in all rows and in the weaker half."""
        pairs = [(found.source, found.target) for found in self.candidates if not found.lag]
        data, ends = self.context.data, np.array(pairs)
        scores = tail_asymmetry(data, ends), asymmetry_in_halves(data, ends).min(axis=1)
        return dict(zip(pairs, np.column_stack(scores).tolist(), strict=True))
