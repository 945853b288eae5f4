"""What a model of a group's values returns."""

from dataclasses import dataclass

from tailcausal.methods.adaptive.finding import Finding
from tailcausal.support.arrays import Ints

MISFIT = 0.001
"""A model is refused for this share of the samples that do follow it."""


@dataclass(frozen=True)
class GroupFit:
    """The links within a group of variables, in place of those that ranks gave."""

    group: Ints
    description: str
    """What the variables were found to follow, as the end of a sentence."""
    findings: list[Finding]
    absent: dict[tuple[int, int], tuple[list[int], float]]
    """For each pair without an edge, the variables that separate it, and the p-value."""
