"""All that a fit found, from which every answer follows."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from tailcausal.impact.margins import Margins
from tailcausal.impact.notes import edge_names
from tailcausal.impact.orientations import Pair
from tailcausal.impact.peaks_over_threshold import PeaksOverThreshold
from tailcausal.impact.propagation import EquationSystem
from tailcausal.impact.reading import AlignedFrame, read_rows
from tailcausal.impact.record import Record
from tailcausal.impact.residuals import ResidualBands
from tailcausal.impact.structural_equation import StructuralEquation
from tailcausal.settings import Settings


@dataclass(frozen=True, eq=False)
class StructuralModel:
    """Variables are known by their positions in the record."""

    record: Record
    margins: Margins
    settings: Settings
    """How frames are read: the tails, transforms and step."""
    conserved: bool
    equations: tuple[StructuralEquation, ...]
    """A variable has one for each set of causes that the open edges can give it."""
    forecasts: tuple[ResidualBands, ...]
    """One for each equation."""
    ways: tuple[tuple[int, ...], ...]
    """For each way of directing the open edges, the position of each variable's equation."""
    open_edges: tuple[Pair, ...]
    """The same-time edges that may run either way."""
    extremes: tuple[PeaksOverThreshold, ...]
    warnings: tuple[str, ...] = ()
    order: tuple[int, ...] = ()
    """The variables in the order of the user's columns."""

    @cached_property
    def networks(self) -> list[EquationSystem]:
        """One for each way. Only these are `conserved`: forecasts keep the effects as fitted."""
        lines = [line.conserving() if self.conserved else line for line in self.equations]
        return [EquationSystem([lines[e] for e in way]) for way in self.ways]

    def read(self, frame: Any) -> AlignedFrame:
        """A user's frame on the model's terms."""
        timed = bool(self.settings.transform) or any(n.longest_lag for n in self.networks)
        return read_rows(frame, self.record, self.settings, timed)

    def open_at(self, variables: Iterable[int]) -> list[Pair]:
        """The open edges that touch any of these variables."""
        touched = set(variables)
        return [pair for pair in self.open_edges if touched.intersection(pair)]

    def range_note(self, pairs: list[Pair]) -> list[str]:
        """What to say of an answer that rests on these open edges."""
        if not pairs:
            return []
        return [
            f"This rests on the direction of {edge_names(self.record.names, pairs)}. Low and high "
            f"span {len(self.ways)} ways to direct the graph, and the estimate is the mean of "
            "those that have one. Direct these edges for a firm answer."
        ]
