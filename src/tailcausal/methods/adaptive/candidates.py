"""Candidate edges: what the search found, by position, before the edges are named and graded."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from tailcausal.graph import FIRM_PROBABILITY, Confounding, Edge, Kind
from tailcausal.support.arrays import Ints


@dataclass(frozen=True)
class CandidateEdge:
    """An edge before it is named and graded. A number that is not yet known is NaN."""

    source: int
    target: int
    lag: int
    ptcc: float
    p_value: float
    kind: Kind | None = None
    """None until time, knowledge or the probability of its direction has decided it."""
    evidence: str | None = None
    confounded: Confounding | None = None
    link_in_halves: float = math.nan
    """The lesser of the link's normal scores in the two halves of the record."""
    noise_score: float = math.nan
    """The normal score of source → target in a linear model with independent noise."""
    link: float = math.nan
    """The probability that the two are directly linked."""
    forward: float = math.nan
    """The probability of source → target, given the link."""

    @classmethod
    def of(cls, edge: Edge, names: Sequence[str]) -> Self:
        """Another search's edge."""
        ends = names.index(edge.source), names.index(edge.target)
        numbers = edge.ptcc, edge.p_value
        return cls(*ends, edge.lag, *numbers, edge.kind, edge.evidence, edge.confounded)

    @property
    def probability(self) -> float:
        """The probability that the arrow is right."""
        return self.link * self.forward

    def named(self, names: Sequence[str], reason: str | None) -> Edge:
        """The graded edge. `reason` is why it is tentative, if it is."""
        return Edge(
            names[self.source],
            names[self.target],
            self.lag,
            self.kind or "undirected",
            self.ptcc,
            self.p_value,
            self.evidence,
            self.confounded,
            grade="firm" if self.probability >= FIRM_PROBABILITY else "tentative",
            reason=reason,
            probability=self.probability,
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
