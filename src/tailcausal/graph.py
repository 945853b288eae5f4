"""The graph that models hold, methods return and scores compare."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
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
PairScores = Mapping[tuple[str, str], float]
"""How strongly a method believes in each (source, target), at any lag. A pair left out scores 0."""

FIRM_PROBABILITY = 0.9
"""An edge is firm if its probability is at least this."""
FIRM_RIVER_PROBABILITY = 0.65
"""The same for an edge between river gauges. Both cuts leave nine firm arrows in ten right."""
FIRM_RECORD = (
    "On real rivers that were left out of the fit, about nine firm arrows in ten were right, and "
    "about half of the tentative ones. Away from rivers, few arrows are firm."
)
"""How far the grades can be trusted, as the study `river_left_out` measures it."""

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
    "travel": "The target's extremes follow the source's, as they do along a chain or a tree.",
    "tree": "The edge points towards the outlet of the tree.",
}
"""What each label in `Edge.evidence` means. An edge may join several labels."""

# Edges from before `lag_kind` existed show a travel time only by these labels.
_EVIDENCE_OF_TRAVEL = ("flow balance", "flood timing", "travel", "tree")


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

    Attributes:
        source: The name of the cause, or of either end if the edge has no direction.
        target: The name of the effect.
        lag: How many steps the source comes before the target.
        kind: "directed", "undirected", or "conflict" if the evidence points both ways.
        ptcc: The partial tail-correlation in the least significant test that kept the edge.
        p_value: The p-value of that test.
        evidence: What the direction rests on, such as "time order" or "tail asymmetry".
        confounded: Whether a hidden common cause could explain the edge: "no", "possible" or
            "likely".
        frequency: The share of bootstrap samples that link the pair at this lag.
        forward_frequency: The share that direct it from source to target.
        backward_frequency: The share that direct it from target to source.
        grade: How far the edge can be trusted: "firm" or "tentative".
        reason: Why it is tentative, in plain words.
        lag_kind: "exact" if the effect comes at this lag only, or "travel time" if the lag is the
            rounded delay of an effect that is spread over several steps. If it is not given, it is
            inferred from `evidence`.
        probability: The calibrated probability that the arrow is right. For an edge without a
            direction, it is that of the likelier one, or of the link in an undirected search.
        delay: The estimated time from source to target, in steps, which need not be whole.

    Example:
        >>> import tailcausal as tc
        >>> tc.Edge("rain", "flow", lag=1).arcs
        {('rain', 'flow', 1)}
    """

    source: str
    target: str
    lag: int = 0
    kind: Kind = "directed"
    ptcc: float = math.nan
    p_value: float = math.nan
    evidence: str | None = None
    confounded: Confounding | None = None
    frequency: float = math.nan
    forward_frequency: float = math.nan
    backward_frequency: float = math.nan
    grade: Grade | None = None
    reason: str | None = None
    lag_kind: LagKind | None = None
    probability: float = math.nan
    delay: float = math.nan

    def __post_init__(self) -> None:
        if self.lag_kind is None:
            travels = self.evidence in _EVIDENCE_OF_TRAVEL
            object.__setattr__(self, "lag_kind", "travel time" if travels else "exact")

    @property
    def link(self) -> Arc:
        """The edge as (name, name, lag), which is the same for both directions at lag 0."""
        if self.lag == 0 and name_order(self.target) < name_order(self.source):
            return self.target, self.source, 0
        return self.source, self.target, self.lag

    @property
    def arcs(self) -> set[Arc]:
        """The set of (source, target, lag): one arc if the edge is directed, otherwise both."""
        forward = (self.source, self.target, self.lag)
        if self.kind == "directed":
            return {forward}
        return {forward, (self.target, self.source, self.lag)}


@dataclass(frozen=True)
class Graph:
    """Named nodes and their edges. Build one with `Graph.of`, which puts the edges in order.

    Attributes:
        nodes: The names of the variables.
        edges: The edges, each an `Edge`.

    Example:
        >>> import tailcausal as tc
        >>> _, truth = tc.simulate(p=2, phi=1, n=10, shuffle=False)
        >>> truth.nodes, truth.arcs
        (('X1', 'X2'), {('X1', 'X2', 0)})
    """

    nodes: tuple[str, ...]
    edges: tuple[Edge, ...]

    @classmethod
    def of(cls, nodes: Iterable[str], edges: Iterable[Edge]) -> Self:
        """Build a graph whose edges are sorted by lag and name, whatever order they came in.

        Args:
            nodes: The names of the variables.
            edges: The edges among them.

        Returns:
            The graph.

        Example:
            >>> import tailcausal as tc
            >>> graph = tc.Graph.of("abc", [tc.Edge("b", "c"), tc.Edge("a", "b")])
            >>> [edge.source for edge in graph.edges]
            ['a', 'b']
        """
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
        """Build the graph of the non-zero path coefficients.

        Args:
            by_lag: One p × p array for each lag from 0. Entry (i, j) is the effect of j on i.

        Returns:
            A directed graph on X1 to Xp.

        Example:
            >>> import numpy as np
            >>> import tailcausal as tc
            >>> tc.Graph.from_coefficients([np.array([[0, 0], [0.5, 0]])]).arcs
            {('X1', 'X2', 0)}
        """
        names = default_names(len(by_lag[0]))
        edges = [
            Edge(names[source], names[target], lag)
            for lag, matrix in enumerate(by_lag)
            for target, source in np.argwhere(matrix)
        ]
        return cls.of(names, edges)

    @classmethod
    def from_pairs(cls, names: Sequence[str], pairs: Iterable[Sequence[int]]) -> Self:
        """Build an undirected graph from pairs of positions.

        Args:
            names: The names of the variables.
            pairs: The linked pairs, each given once, as positions in `names` counted from 0.

        Returns:
            The graph.

        Example:
            >>> import tailcausal as tc
            >>> sorted(tc.Graph.from_pairs(["a", "b", "c"], [(0, 2)]).arcs)
            [('a', 'c', 0), ('c', 'a', 0)]
        """
        return cls.of(names, [Edge(names[i], names[j], kind="undirected") for i, j in pairs])

    @property
    def arcs(self) -> set[Arc]:
        """The set of (source, target, lag) of all edges. An undirected edge gives both arcs."""
        return {arc for edge in self.edges for arc in edge.arcs}

    def skeleton(self) -> Self:
        """Drop the directions of the same-time edges. Time still directs the lagged ones.

        Returns:
            A new graph on the same nodes.

        Example:
            >>> import tailcausal as tc
            >>> tc.Graph.of("ab", [tc.Edge("a", "b")]).skeleton().edges[0].kind
            'undirected'
        """
        edges = {
            edge.link: edge if edge.lag else replace(edge, kind="undirected", evidence=None)
            for edge in self.edges
        }
        return self.of(self.nodes, edges.values())


def arc_scores(graph: Graph) -> dict[tuple[str, str], float]:
    """Score 1 for each ordered pair of different nodes that the graph has an arc for."""
    return {(source, target): 1.0 for source, target, _ in sorted(graph.arcs) if source != target}
