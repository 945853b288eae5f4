"""The river model: which gauge drains to which. It also serves other things that travel on trees.

Rain falls on neighbouring rivers at once, so their floods are dependent whether or not water passes
between them, and no test of dependence can tell the two apart. This model asks instead which gauge
is the next one down from each. It is a distribution over spanning forests,

    P(forest) ∝ exp(Σ over its edges of weights · evidence),

which gives each ordered pair a probability. The weights were fitted to real and simulated networks
(`experiments.studies.river_weights`). Surges, congestion and the like have weights of their own.

`RiverModel` is the only entry point. `gauges` chooses the series, `hydrographs` prepares them, and
`delays` aligns them and splits them into unrelated groups. In each group, `evidence` and
`geography` score the pairs, `forest` and `network` give the probabilities, and `links` the edges.
"""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.sparse.csgraph import connected_components

from tailcausal.errors import listing, setting
from tailcausal.graph import Edge, Graph
from tailcausal.maths.independence_tests.tail_data import NEEDED_EXCEEDANCES, TailData
from tailcausal.maths.independence_tests.tail_rank import residual_ptcc
from tailcausal.maths.kernels.ranks import Ranks
from tailcausal.methods.base import Fit, pair_mapping
from tailcausal.methods.common.constraints import EdgeConstraints
from tailcausal.methods.river_model import messages, weights
from tailcausal.methods.river_model.delays import Mapper, refined_delay, related_groups
from tailcausal.methods.river_model.evidence import flood_count
from tailcausal.methods.river_model.gappy import Correlations
from tailcausal.methods.river_model.gauges import (
    GaugeSelection,
    excluded_by_settings,
    select_gauges,
    select_travelling,
)
from tailcausal.methods.river_model.hydrographs import Hydrographs, shows_timing
from tailcausal.methods.river_model.links import Drainage, LinkSearch
from tailcausal.methods.river_model.network import ForestConstraints
from tailcausal.progress import Progress
from tailcausal.sample.autocorrelation import persistence
from tailcausal.sample.sample import Sample
from tailcausal.sample.validation import check_exceedances
from tailcausal.settings import Settings
from tailcausal.stations import station_table
from tailcausal.support.arrays import Floats, Ints

# Rows that follow on less than this are separate events, even if they have dates.
_EVENTS = 0.3
_NEGLIGIBLE = 1e-6
"""A pair less likely than this is left out of the scores, and so counts as 0."""


@dataclass(frozen=True)
class RiverModel:
    """The series of a sample that the river model takes, and its reasons."""

    gauges: tuple[int, ...]
    """The positions of the series taken. There are none, or at least two."""
    hydrographs: Hydrographs | None
    reasons: Mapping[str, str]
    """For every series, why it is taken or declined."""
    values: Floats
    """All the sample's series, as the model reads them."""
    rivers: bool = True
    """Whether the series are river gauges, rather than anything else that extremes travel along."""
    notes: tuple[str, ...] = ()
    """What to tell the user of the series declined, if any look like gauges."""

    @classmethod
    def select(cls, sample: Sample, settings: Settings) -> Self:
        """Take the series that look like river gauges, or else those that extremes travel along."""
        excluded = excluded_by_settings(sample, settings)
        lower = [name for name, sign in zip(sample.names, sample.signs, strict=True) if sign < 0]
        floods = dict.fromkeys(lower, "a lower tail is asked for, and the model knows only floods")
        found = _gauges(sample, excluded | floods)
        declined = {n: r for v, (n, r) in enumerate(found.reasons.items()) if v not in found.gauges}
        if not found.gauges:
            declined = {
                sample.names[v]: declined[sample.names[v]] for v in _gauges(sample, {}).gauges
            }
        if not found.gauges and not declined:
            lags = settings.max_lag > 0
            key = ("travelling", lags, *excluded.items())
            others = sample.shared(key, lambda: select_travelling(sample, excluded, lags))
            if others.gauges:
                values = sample.raw * sample.signs[:, None]
                return cls(others.gauges, others.hydrographs, others.reasons, values, rivers=False)
        notes = messages.declined(declined)
        return cls(found.gauges, found.hydrographs, found.reasons, sample.raw, notes=notes)

    @classmethod
    def of_all(cls, sample: Sample, flows: Floats) -> Self:
        """Take every series, with these values, because the user says that all are gauges."""
        reasons, axis = (
            dict.fromkeys(sample.names, "all series were said to be gauges"),
            sample.axis,
        )
        ordered = shows_timing(axis) and np.median(persistence(flows, axis)) >= _EVENTS
        record = Hydrographs.of(flows, axis if ordered else None)
        return cls(tuple(range(len(flows))), record, reasons, flows)

    def fit(
        self,
        sample: Sample,
        settings: Settings,
        alpha: float,
        common_unit: bool | None,
        progress: Progress,
    ) -> Fit:
        """Link the series into a forest with any number of outlets, beside the required edges."""
        constraints, names = EdgeConstraints(sample, settings), sample.names
        place = {gauge: k for k, gauge in enumerate(self.gauges)}
        given = sorted(arc for arc in constraints.required if arc[0] in place and arc[1] in place)
        required = {place[a]: place[b] for a, b, _ in given if a != b}
        allowed = constraints.allowed(settings.min_lag)[np.ix_(self.gauges, self.gauges)]
        known = ForestConstraints(allowed, False, required)
        _, found = self.trace(sample, settings, known, common_unit, progress)
        forced = {names[self.gauges[source]] for source in required}
        edges = [
            Edge(names[a], names[b], lag, evidence="assumed", grade="firm", probability=1)
            for a, b, lag in given
        ]
        pairs = {
            **(found.pairs or {}),
            **{(e.source, e.target): 1 for e in edges if e.source != e.target},
        }
        edges += [
            edge
            for edge in found.graph.edges
            if edge.source not in forced and edge.p_value <= (settings.alpha or 1)
        ]
        everything = len(self.gauges) == len(names)
        notes = [*found.notes, messages.taken(found.network, everything, self.rivers), *self.notes]
        if settings.alpha is not None or settings.max_conditions is not None:
            notes.append(
                f"Among these series, {setting('alpha')} only drops links whose ends hardly rise "
                f"together, and {setting('max_conditions')} is not used. A graph that does not "
                "change with them is no surer."
            )
        outlets = sorted(set(found.network) - {edge.source for edge in edges})
        if self.rivers and edges and len(outlets) > 1:
            notes.append(
                f"No gauge was found below {listing(outlets)}. If all are on one river, "
                f"{setting('method', 'tree')} will join them."
            )
        warnings = list(found.warnings)
        if self.rivers and everything and not edges:
            warnings.append(messages.no_links(self.record))
        return replace(
            found,
            graph=Graph.of(names, edges),
            notes=notes,
            alpha=alpha,
            separations={},
            warnings=tuple(warnings),
            pairs=pairs,
        )

    def trace(
        self,
        sample: Sample,
        settings: Settings,
        known: ForestConstraints,
        common_unit: bool | None,
        progress: Progress,
    ) -> tuple[list[Drainage], Fit]:
        """Find the likeliest forest in each group of related series, and word them as one fit."""
        quantile, names = settings.quantile, [sample.names[g] for g in self.gauges]
        stations, faults = station_table(settings.stations, names), sample.suspects
        search = LinkSearch(weights.current(), self.rivers, common_unit, quantile, tuple(faults))

        def link(members: Ints) -> tuple[Drainage, list[Edge]]:
            record = self._record_of(members, sample)
            found = search.run(record, known.among(members), stations.iloc[members])
            return found, self._edges(found, sample, settings)

        rows = np.array([np.count_nonzero(~np.isnan(sample.values[g])) for g in self.gauges])
        notes = check_exceedances(
            names, rows, lambda n: flood_count(n, quantile), NEEDED_EXCEEDANCES
        )
        groups, edges = [], []
        pairs: dict[tuple[str, str], float] = {}
        with _mapper(settings.threads) as each:
            members = self._groups(known, each)
            progress("Comparing series", 0, len(members))
            for found, own in each(link, members):
                groups.append(found)
                edges += own
                scores = found.assessment.edges
                pairs |= pair_mapping(found.names, scores * (scores >= _NEGLIGIBLE))
                progress("Comparing series", len(groups), len(members))
        warnings = messages.river_warnings(groups, common_unit is False) if self.rivers else []
        if known.one_outlet:
            edges += self._between_groups(members, groups, known, names)
        else:
            warnings += messages.shared_driver(groups, self.rivers)
        longest = int(rows.max())
        return groups, Fit(
            Graph.of(sample.names, edges),
            notes + messages.notes(groups),
            quantile=quantile or 1 - flood_count(longest, None) / longest,
            warnings=tuple(warnings),
            network=tuple(names),
            pairs=pairs,
        )

    @property
    def record(self) -> Hydrographs:
        """The series taken. Only a model that has taken some has them."""
        assert self.hydrographs is not None
        return self.hydrographs

    def _groups(self, known: ForestConstraints, each: Mapper) -> list[Ints]:
        """The groups of related series. A required edge relates its ends."""
        if known.one_outlet and not self.record.ordered:
            return [np.arange(len(self.gauges))]
        related = np.zeros_like(known.allowed)
        for members in related_groups(self.record, each):
            related[members[0], members] = True
        related[list(known.required), list(known.required.values())] = True
        count, labels = connected_components(related)
        return [np.flatnonzero(labels == k) for k in range(count)]

    def _record_of(self, members: Ints, sample: Sample) -> Hydrographs:
        """A group's record at the working step that suits it, whatever else the table holds."""
        if len(members) == len(self.gauges):
            return replace(self.record)
        rows = [self.values[self.gauges[member]] for member in members]
        return Hydrographs.of(rows, sample.axis if self.record.ordered else None)

    def _edges(self, found: Drainage, sample: Sample, settings: Settings) -> list[Edge]:
        label = "flow balance" if found.assessment.sized else "flood timing"
        edges, lags = [], settings.lags
        for link in found.links:
            ends = found.names[link.source], found.names[link.target]
            rows, delay = [sample.names.index(name) for name in ends], link.delay
            if found.record.ordered:
                width = found.record.width
                pair = sample.axis.pad(self.values[rows], round(delay) + 2 * width)
                delay = refined_delay(pair, delay, width)
            lag = min(max(round(np.nan_to_num(delay)), lags[0]), lags[-1])
            reason = messages.reason(found, link, self.rivers, sample.suspects)
            edge = Edge(
                *ends,
                lag,
                ptcc=_ptcc(sample, rows, lag),
                p_value=link.p_value,
                evidence=label if self.rivers else "travel",
                grade="tentative" if reason else "firm",
                reason=reason,
                # A travel time may be spread over all lags from 0, which a least lag forbids.
                lag_kind="exact" if lags[0] else "travel time",
                probability=float(found.assessment.edges[link.source, link.target]),
                delay=delay,
            )
            edges.append(edge)
        return edges

    def _between_groups(
        self,
        members: Sequence[Ints],
        groups: Sequence[Drainage],
        known: ForestConstraints,
        names: Sequence[str],
    ) -> Iterator[Edge]:
        """Join each group's outlet to the closest series of a larger group, as the user insists."""
        if len(groups) < 2:
            return
        pairs, joined = Correlations(self.record.logs), np.zeros(len(names), bool)
        closeness = np.where(known.allowed & np.isfinite(pairs.scale), pairs.at(0), -np.inf)
        for k in np.argsort([-len(own) for own in members], kind="stable"):
            for outlet in np.delete(members[k], [link.source for link in groups[k].links]):
                if np.isfinite(candidates := np.where(joined, closeness[outlet], -np.inf)).any():
                    ends = names[outlet], names[int(candidates.argmax())]
                    yield Edge(*ends, grade="tentative", reason=messages.UNRELATED, probability=0)
            joined[members[k]] = True


def _gauges(sample: Sample, excluded: Mapping[str, str]) -> GaugeSelection:
    def select() -> GaugeSelection:
        with _mapper(sample.threads) as each:
            return select_gauges(sample, excluded, each)

    return sample.shared(("gauges", *excluded.items()), select)


@contextmanager
def _mapper(threads: int) -> Iterator[Mapper]:
    with ThreadPoolExecutor(threads) as pool:
        yield pool.map if threads > 1 else map


def _ptcc(sample: Sample, rows: list[int], lag: int) -> float:
    """The pair's plain tail dependence. Ranking two series at a time saves the memory of all."""
    pair = sample.axis.pad(sample.values[rows], lag)
    return residual_ptcc(TailData(Ranks(pair), None, lag, sample.dated), (0, lag), (1, 0), []).ptcc
