"""Candidate edges: what the search found, by position, before the edges are named and graded."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from tailcausal.graph import Confounding, Edge, Kind
from tailcausal.support.arrays import Ints


@dataclass(frozen=True)
class CandidateEdge:
    """An edge before it is named and graded. A score that is not yet known is NaN."""

    source: int
    target: int
    lag: int
    kind: Kind
    ptcc: float
    p_value: float
    evidence: str | None = None
    confounded: Confounding | None = None
    link_in_halves: float = math.nan
    """The lesser of the link's normal scores in the two halves of the record."""
    beside_unexplained: bool = False
    """Whether both ends keep a faint dependence on other variables that no edge accounts for."""
    direction: float = math.nan
    """The normal score of its direction."""
    direction_in_halves: float = math.nan

    @classmethod
    def of(cls, edge: Edge, names: Sequence[str]) -> Self:
        """Another search's edge."""
        ends = names.index(edge.source), names.index(edge.target)
        numbers = edge.ptcc, edge.p_value
        return cls(*ends, edge.lag, edge.kind, *numbers, edge.evidence, edge.confounded)

    def named(self, names: Sequence[str], doubt: str | None) -> Edge:
        """The edge, which is firm unless there is a reason for doubt."""
        return Edge(
            names[self.source],
            names[self.target],
            self.lag,
            self.kind,
            self.ptcc,
            self.p_value,
            self.evidence,
            self.confounded,
            grade="tentative" if doubt else "firm",
            reason=doubt,
        )


GOODNESS_OF_FIT_LEVEL = 0.001
"""The chance that the checks of a parametric model refuse data that do follow it."""


@dataclass(frozen=True)
class ParametricFit:
    """The edges that a parametric model gives a group of variables, in place of the rank test's."""

    group: Ints
    description: str
    """What the variables were found to follow, as the end of a sentence."""
    candidates: list[CandidateEdge]
    absent: dict[tuple[int, int], tuple[list[int], float]]
    """For each pair without an edge, the variables that separate it, and the p-value."""
