"""The graph that models hold, methods return and scores compare."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from tailcausal.support.arrays import Floats

Kind = Literal["directed", "undirected", "conflict"]
Confounding = Literal["no", "possible", "likely"]
Grade = Literal["firm", "tentative"]
LagKind = Literal["exact", "travel time"]
Arc = tuple[str, str, int]
"""Source, target and lag."""

EVIDENCE = {
    "time order": "The source comes first, by the lag.",
    "lead and lag": "The source's extremes tend to come before the target's.",
    "tail asymmetry": "The source's extremes show in the target more surely than the reverse.",
    "collider": "Two otherwise separate variables both point to the target.",
    "independent noise": "A linear model leaves independent noise this way round only.",
    "propagated": "The other direction would contradict the arrows around it.",
    "knowledge": "The other direction was ruled out beforehand.",
    "assumed": "You required this edge, so it is no finding.",
    "flow balance": "The target carries the source's flow, and its floods follow the source's.",
    "flood timing": "The target's floods follow the source's; their sizes were not used.",
    "tree": "The edge points towards the outlet of the tree.",
}
"""What each label in `Edge.evidence` means. An edge may join several labels."""

# Edges from before `lag_kind` existed show a travel time only by these labels.
_EVIDENCE_OF_TRAVEL = ("flow balance", "flood timing", "tree")


def name_order(name: str) -> tuple[list[str | int], str]:
    """A sort key that puts X2 before X10."""
    parts = re.split(r"([0-9]{1,18})", name)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def default_names(count: int) -> tuple[str, ...]:
    """X1, X2, ...: the names of variables that come without any."""
    return tuple(f"X{number}" for number in range(1, count + 1))


class EqualByFields:
    """Equality in which two unknown numbers are alike.

    From Python 3.13, a dataclass that holds NaN is not equal even to its own copy.
    """

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and _known_fields(self) == _known_fields(other)

    def __hash__(self) -> int:
        return hash(_known_fields(self))


def _known_fields(item: object) -> tuple[object, ...]:
    return tuple(None if isinstance(v, float) and math.isnan(v) else v for v in vars(item).values())


@dataclass(frozen=True, eq=False)
class Edge(EqualByFields):
    """A link from `source`, `lag` steps earlier, to `target`.

    A number that the method does not compute is NaN, and a label that it does not give is None.
    """

    source: str
    target: str
    lag: int = 0
    kind: Kind = "directed"
    ptcc: float = math.nan
    p_value: float = math.nan
    evidence: str | None = None
    """What the direction rests on."""
    confounded: Confounding | None = None
    """Whether a hidden common cause could explain the edge."""
    frequency: float = math.nan
    """The share of bootstrap samples that link the pair at this lag."""
    forward_frequency: float = math.nan
    """The share that direct it from source to target."""
    backward_frequency: float = math.nan
    """The share that direct it from target to source."""
    grade: Grade | None = None
    """How far the edge can be trusted."""
    reason: str | None = None
    """Why it is tentative."""
    lag_kind: LagKind | None = None
    """An exact lag is the only one at which the effect comes. A travel time is the rounded delay of
    something whose effect is spread over several steps. If the kind is not given, it is inferred
    from `evidence`, so it is never None afterwards.
    """

    def __post_init__(self) -> None:
        if self.lag_kind is None:
            travels = self.evidence in _EVIDENCE_OF_TRAVEL
            object.__setattr__(self, "lag_kind", "travel time" if travels else "exact")

    @property
    def link(self) -> Arc:
        """The same value for either direction of a same-time edge."""
        if self.lag == 0 and name_order(self.target) < name_order(self.source):
            return self.target, self.source, 0
        return self.source, self.target, self.lag

    @property
    def arcs(self) -> set[Arc]:
        """One arc if the edge is directed, otherwise both."""
        forward = (self.source, self.target, self.lag)
        if self.kind == "directed":
            return {forward}
        return {forward, (self.target, self.source, self.lag)}


@dataclass(frozen=True)
class Graph:
    """Named nodes and their edges. Build one with `Graph.of`, which puts the edges in order."""

    nodes: tuple[str, ...]
    edges: tuple[Edge, ...]

    @classmethod
    def of(cls, nodes: Iterable[str], edges: Iterable[Edge]) -> Self:
        """A graph whose edge list depends on the names alone, not on the order given."""
        listed = [
            edge
            if edge.kind == "directed"
            else replace(edge, source=edge.link[0], target=edge.link[1])
            for edge in edges
        ]
        listed.sort(key=lambda edge: (edge.lag, name_order(edge.source), name_order(edge.target)))
        return cls(tuple(nodes), tuple(listed))

    @classmethod
    def from_coefficients(cls, by_lag: Sequence[Floats]) -> Self:
        """The graph with an arc from j to i at lag δ wherever `by_lag[δ][i, j]` is not zero."""
        names = default_names(len(by_lag[0]))
        edges = [
            Edge(names[source], names[target], lag)
            for lag, matrix in enumerate(by_lag)
            for target, source in np.argwhere(matrix)
        ]
        return cls.of(names, edges)

    @classmethod
    def from_pairs(cls, names: Sequence[str], pairs: Iterable[Sequence[int]]) -> Self:
        """The undirected graph on pairs of positions in `names`, each pair given once."""
        return cls.of(names, [Edge(names[i], names[j], kind="undirected") for i, j in pairs])

    @property
    def arcs(self) -> set[Arc]:
        """The arcs of all edges."""
        return {arc for edge in self.edges for arc in edge.arcs}

    def skeleton(self) -> Self:
        """The graph with its same-time edges undirected. Time still directs the lagged ones."""
        edges = {
            edge.link: edge if edge.lag else replace(edge, kind="undirected", evidence=None)
            for edge in self.edges
        }
        return self.of(self.nodes, edges.values())
