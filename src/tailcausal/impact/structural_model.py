"""The fitted structural causal model, from which every answer follows.

Only this package sees it. Everything else asks through `model.ImpactModel`.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from tailcausal.impact.conservation import conservation_note
from tailcausal.impact.frames import AlignedFrame, align_frame
from tailcausal.impact.margins import Margins
from tailcausal.impact.notes import edge_names
from tailcausal.impact.orientations import Pair
from tailcausal.impact.peaks_over_threshold import PeaksOverThreshold
from tailcausal.impact.propagation import EquationSystem
from tailcausal.impact.residuals import ResidualBands
from tailcausal.impact.return_curves import ReturnCurve, exposure, thinned
from tailcausal.impact.structural_equation import StructuralEquation
from tailcausal.sample.declustering import Clusters
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings


@dataclass(frozen=True, eq=False)
class StructuralModel:
    """All that a fit found. Variables are given by their positions in the record."""

    record: Sample
    """The cleaned and transformed series that were fitted, with each tail upwards."""
    margins: Margins
    settings: Settings
    """How frames are read: the tails, transforms and step."""
    conserved: tuple[Pair, ...]
    """The edges, as source and target, whose total effect is fixed at 1."""
    equations: tuple[StructuralEquation, ...]
    """A variable has one for each set of causes that the open edges can give it."""
    residuals: tuple[ResidualBands, ...]
    """One for each equation."""
    orientations: tuple[tuple[int, ...], ...]
    """For each orientation of the open edges, the position of each variable's equation."""
    open_edges: tuple[Pair, ...]
    """The same-time edges that may run in either direction."""
    peaks: tuple[PeaksOverThreshold, ...]
    """One for each variable."""
    warnings: tuple[str, ...] = ()
    order: tuple[int, ...] = ()
    """The variables in the order of the user's columns."""

    @cached_property
    def _curves(self) -> dict[int, ReturnCurve]:
        return {}

    @cached_property
    def systems(self) -> list[EquationSystem]:
        """One system an orientation. Only these conserve flow: predictions use `equations`."""
        sources = defaultdict(list)
        for source, target in self.conserved:
            sources[target].append(source)
        equations = [equation.conserving(sources[equation.target]) for equation in self.equations]
        return [EquationSystem([equations[e] for e in chosen]) for chosen in self.orientations]

    def read(self, frame: Any, clean: bool = False) -> AlignedFrame:
        """Put a user's frame on the model's terms. `clean` also cleans it as the record was."""
        timed = bool(self.settings.transform) or any(s.longest_lag for s in self.systems)
        return align_frame(frame, self.record, self.settings, timed, clean)

    def observations(self, frame: Any) -> Sample:
        """Return a frame's series, cleaned as the record was, or for None the record itself."""
        return self.record if frame is None else self.read(frame, clean=True).record

    def events(self, variable: int) -> Clusters:
        """Return the rows of the variable's events in the record."""
        return self.peaks[variable].events(self.record.values[variable], self.record.times)

    def return_curve(self, variable: int) -> ReturnCurve:
        """Return the variable's levels by return period, which are fitted on first use."""
        if variable not in self._curves:
            record, limit = self.record, self.margins.bounds(self.record.signs)[1][variable]
            observed = exposure(record, variable)
            events = thinned(record.values[variable], record.axis, self.peaks[variable])
            curve = ReturnCurve.fitted(
                record.values[variable], record.times, observed, events, limit
            )
            self._curves[variable] = curve
        return self._curves[variable]

    def quantity(self, name: Any) -> str:
        """Say what a variable's numbers are, since after a transform they are not its levels."""
        variable, kind = self.record.variables[self.record.position(name)], self.settings.transform
        if isinstance(kind, Mapping):
            kind = kind.get(variable.column)
        return variable.name + {None: "", "returns": "'s log return", "changes": "'s change"}[kind]

    def open_at(self, variables: Iterable[int]) -> list[Pair]:
        """Return the open edges that touch any of these variables."""
        touched = set(variables)
        return [pair for pair in self.open_edges if touched.intersection(pair)]

    def conservation_note(self, variables: Iterable[int] | None = None) -> list[str]:
        """Return the note, if any, on the conserved edges among these variables, or among all."""
        among = set(range(len(self.peaks)) if variables is None else variables)
        edges = [edge for edge in self.conserved if among.issuperset(edge)]
        return [conservation_note(self.record.names, edges)] if edges else []

    def range_note(self, pairs: list[Pair]) -> list[str]:
        """Return the note, if any, for an answer that rests on these open edges."""
        if not pairs:
            return []
        return [
            f"This rests on the direction of {edge_names(self.record.names, pairs)}. Low and high "
            f"span {len(self.orientations)} ways to direct the graph, and the estimate is the mean "
            "of those that have one. Direct these edges for a firm answer."
        ]
