"""The river model: which gauge drains to which, from the balance of flow and the timing of floods.

Rain falls on neighbouring rivers at once, so their floods are dependent whether or not water passes
between them, and no test of dependence can tell the two apart. This model asks instead which gauge
is the next one down from each. It is a distribution over spanning forests,

    P(forest) ∝ exp(Σ over its edges of weights · evidence),

whose weights were fitted to 14 real networks (`experiments.studies.river_weights`).

`RiverModel` is the only entry point. `gauges` chooses the series, `hydrographs` prepares them,
`evidence` scores each pair, `forest` and `network` find the forest, and `links` grades its edges.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tailcausal.errors import listing, setting
from tailcausal.graph import Edge, Graph
from tailcausal.maths.independence_tests.tail_data import NEEDED_EXCEEDANCES, TailData
from tailcausal.methods.base import Fit
from tailcausal.methods.common.constraints import EdgeConstraints
from tailcausal.methods.rivers import messages
from tailcausal.methods.rivers.evidence import flood_count
from tailcausal.methods.rivers.gauges import GaugeSelection, excluded_by_settings, select_gauges
from tailcausal.methods.rivers.hydrographs import Hydrographs
from tailcausal.methods.rivers.links import Drainage, LinkSearch
from tailcausal.methods.rivers.network import ForestConstraints
from tailcausal.progress import Progress
from tailcausal.sample.sample import Sample
from tailcausal.sample.validation import check_threshold
from tailcausal.settings import Settings
from tailcausal.support.arrays import Floats


@dataclass(frozen=True)
class RiverModel:
    """The series of a sample that the river model takes, and its reasons."""

    gauges: tuple[int, ...]
    """The positions of the series taken. There are none, or at least two."""
    hydrographs: Hydrographs | None
    reasons: Mapping[str, str]
    """For every series, why it is taken or declined."""
    notes: tuple[str, ...] = ()
    """What to tell the user of the series declined, if any look like gauges."""

    @classmethod
    def select(cls, sample: Sample, settings: Settings) -> Self:
        """Take the series that look like river gauges, and that the settings leave to the model."""
        excluded = excluded_by_settings(sample, settings)
        found = _selection(sample, excluded)
        declined = {n: r for v, (n, r) in enumerate(found.reasons.items()) if v not in found.gauges}
        if not found.gauges:
            unhindered = _selection(sample, {}).gauges
            declined = {sample.names[v]: declined[sample.names[v]] for v in unhindered}
        return cls(found.gauges, found.hydrographs, found.reasons, messages.declined(declined))

    @classmethod
    def of_all(cls, sample: Sample, flows: Floats) -> Self:
        """Take every series, with these values, because the user says that all are gauges."""
        reasons = dict.fromkeys(sample.names, "all series were said to be gauges")
        return cls(tuple(range(len(flows))), Hydrographs.of(sample, flows), reasons)

    def fit(
        self,
        sample: Sample,
        settings: Settings,
        alpha: float,
        common_unit: bool | None,
        progress: Progress,
    ) -> Fit:
        """Link the gauges into a forest with any number of outlets, beside the required edges."""
        constraints, names = EdgeConstraints(sample, settings), sample.names
        place = {gauge: k for k, gauge in enumerate(self.gauges)}
        given = sorted(arc for arc in constraints.required if arc[0] in place and arc[1] in place)
        required = {place[a]: place[b] for a, b, _ in given if a != b}
        allowed = constraints.allowed(settings.min_lag)[np.ix_(self.gauges, self.gauges)]
        known = ForestConstraints(allowed, False, required)
        _, found = self.trace(sample, settings, known, alpha, common_unit, progress)
        forced = {names[self.gauges[source]] for source in required}
        edges = [Edge(names[a], names[b], k, evidence="assumed", grade="firm") for a, b, k in given]
        edges += [edge for edge in found.graph.edges if edge.source not in forced]
        everything = len(self.gauges) == len(names)
        notes = [*found.notes, messages.taken(found.network, everything), *self.notes]
        if settings.alpha is not None or settings.max_conditions is not None:
            notes.append(
                f"Among gauges, {setting('alpha')} only drops links whose ends hardly rise "
                f"together, and {setting('max_conditions')} is not used. A graph that does not "
                "change with them is no surer."
            )
        if edges and len(outlets := sorted(set(found.network) - {e.source for e in edges})) > 1:
            notes.append(
                f"No gauge was found below {listing(outlets)}. If all are on one river, "
                f"{setting('method', 'tree')} will join them."
            )
        warnings = list(found.warnings)
        if everything and not edges:
            warnings.append(messages.no_links(self.record))
        graph = Graph.of(names, edges)
        return replace(
            found, graph=graph, notes=notes, alpha=alpha, separations={}, warnings=tuple(warnings)
        )

    def trace(
        self,
        sample: Sample,
        settings: Settings,
        known: ForestConstraints,
        alpha: float,
        common_unit: bool | None,
        progress: Progress,
    ) -> tuple[Drainage, Fit]:
        """Find the likeliest forest under the constraints, and word it as a fit."""
        quantile, names = settings.quantile, tuple(sample.names[g] for g in self.gauges)
        notes = check_threshold(sample, lambda n: flood_count(n, quantile), NEEDED_EXCEEDANCES)
        progress("Comparing gauges", 0, 1)
        search = LinkSearch(known, alpha, common_unit, quantile, settings.threads)
        found = search.drainage(self.record, names)
        progress("Comparing gauges", 1, 1)
        data = TailData(sample.ranks(settings.max_lag), None, settings.max_lag, sample.dated)
        evidence = "flow balance" if found.sized else "flood timing"
        edges = [
            messages.graded_edge(link, self.gauges, sample.names, data, settings.lags, evidence)
            for link in found.links
        ]
        rows = int(sample.ranks().counts.max())
        return found, Fit(
            Graph.of(sample.names, edges),
            notes + messages.notes(found, self.record, names),
            quantile=quantile or 1 - flood_count(rows, None) / rows,
            warnings=tuple(messages.warnings(found, self.record, names, common_unit is False)),
            network=names,
        )

    @property
    def record(self) -> Hydrographs:
        """The gauges' series. Only a model that has taken some has them."""
        assert self.hydrographs is not None
        return self.hydrographs


def _selection(sample: Sample, excluded: Mapping[str, str]) -> GaugeSelection:
    return sample.shared(("gauges", *excluded.items()), lambda: select_gauges(sample, excluded))
