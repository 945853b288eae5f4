"""Design floods under a change, from the record's hydrographs scaled to every return period.

Refitting the tail to a changed record will not do. A basin cuts small floods by more than large
ones, so the refitted tail has another shape, and its benefit can pass what the volume allows.

Instead, each of a gauge's largest events is scaled about the medians, at all gauges together, until
its peak has each size on the gauge's return curve. This is the design hydrograph method, and also
the split of a multivariate extreme into a Pareto radius and an empirical angle. The change is run
through every scaled event. With S(r) the events a year whose peak passes r, and gᵢ(r) the changed
peak of the i-th of K events at that size, the changed peaks pass y at the rate

    (1 / K) Σᵢ S(the least r for which gᵢ(r) > y)

The record's smaller events count as they are. Levels with and without the change come from the same
scaled events, so their difference never passes the most that any one event changes.

Shared rain confounds a fitted effect. Its local runoff may arrive with the source's water, or
before it, in which case the true travel time is longer. The estimate is the mean of the two cases.

The interval combines four errors in quadrature: the spread of the timings, the error of the level
itself, that of the events' shapes (by Rubin's Bayesian bootstrap), and that of the fitted effects.
It also takes in the change of the median event, which a single design hydrograph would give.
This form, `_AS_GOOD_AS` and `_TIMING_ERROR` were chosen on simulated rivers like those of the study
`design_floods`, with other seeds than the study's. The other constants were set by judgement.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple, Self

import networkx as nx
import numpy as np

from tailcausal.impact.interventions import Changes, apply_changes
from tailcausal.impact.peaks_over_threshold import FEWEST_EXCESSES
from tailcausal.impact.propagation import EquationSystem
from tailcausal.impact.return_curves import ReturnCurve
from tailcausal.impact.structural_equation import Z90
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.sample.declustering import Clusters, runs
from tailcausal.sample.sample import Sample
from tailcausal.sample.time_axis import TimeAxis
from tailcausal.support.arrays import Floats
from tailcausal.support.limits import MAX_LAG

_EVENTS = 40
"""How many of the largest events are scaled. More would differ in shape from a design flood."""
_LEAD_DAYS, _SPAN_DAYS = 20, 15
"""An event is followed from the first time before it, and for at most the second from its peak."""
_NODES, _SIZES = 24, 100
"""Each event is run at the first number of sizes, and interpolated to the second."""
_BEYOND = 100
"""The sizes reach this multiple of the longest return period that was asked for."""
_RESAMPLES, _AS_GOOD_AS = 200, 8
"""Shapes drift with size, so the events are resampled as if they were only the second number."""
_TIMING_ERROR = 0.15
"""The relative error allowed for the share of a change that arrives with the peak."""
_HIGH = 0.8
"""The smaller events are the runs above this quantile."""
_GOLDEN = (5**0.5 - 1) / 2


class ChangedLevels(NamedTuple):
    """What a change does to a variable's return levels. Each row has one entry a period."""

    change: Floats
    """Three rows: the estimate, and the two ends of its 90% interval."""
    margins: Floats
    """Two rows: how far the changed level's interval reaches below it and above it."""

    def applied_to(self, levels: Floats) -> tuple[Floats, Floats]:
        """Return the changed levels and the change, each with its interval, in three rows."""
        change = np.where(np.isnan(levels), np.nan, self.change)
        after = levels + change[0]
        return np.array([after, after - self.margins[0], after + self.margins[1]]), change


def changed_levels(
    model: StructuralModel, changes: Changes, targets: Iterable[int], years: Floats
) -> dict[int, ChangedLevels]:
    """Estimate the change in each target's return levels, if enough events can show it."""
    models, found = (model, _with_later_arrivals(model)), {}
    for target in targets:
        routings = [_Routing.of(one, changes, target) for one in models]
        if events := _LargestEvents.of(model, routings[0], target):
            found[target] = _compare(routings, events, years)
    return found


def _with_later_arrivals(model: StructuralModel) -> StructuralModel:
    """Take what a conserved edge has beyond 1 from its earliest lags, rather than from all."""
    equations = []
    for equation in model.equations:
        effects = np.array(equation.effects)
        for source, total in equation.totals.items():
            if total > 1 and (source, equation.target) in model.conserved:
                own = np.equal(equation.sources, source)
                arrived = np.cumsum(np.maximum(effects[own], 0))
                surplus = arrived[-1] * (1 - 1 / total)
                effects[own] = np.diff(np.maximum(arrived - surplus, 0), prepend=0)
        equations.append(equation.model_copy(update={"effects": tuple(effects)}))
    return replace(model, equations=tuple(equations))


def _compare(routings: "list[_Routing]", events: "_LargestEvents", years: Floats) -> ChangedLevels:
    """Compare the levels with the change and without it, under each timing."""
    # The level's own error is followed by stretching the curve to the ends of its interval.
    curve = events.curve
    stretches = (curve.interval(years) - curve.threshold) / (curve.level(years) - curve.threshold)
    stretches = np.maximum(np.nan_to_num(stretches, nan=1, posinf=1), 0)
    variants = [_ScaledEvents(r, events, years.max(), max(stretches.max(), 1)) for r in routings]
    levels = np.array([variant.levels(years) for variant in variants])
    changes = levels[:, 1] - levels[:, 0]
    change, first = changes.mean(axis=0), variants[0]
    ends = np.array([np.hstack([*map(first.levels, years[:, None], row)]) for row in stretches])

    of_shapes = np.quantile(first.resampled_changes(years), [0.05, 0.95], axis=0) - changes[0]
    of_variants = np.array([changes.min(axis=0), changes.max(axis=0)]) - change
    of_effects = Z90 * routings[0].relative_error * np.abs(change)
    of_change = np.sqrt(of_shapes**2 + of_variants**2 + of_effects**2)
    shifts = ends[:, 1] - ends[:, 0] - changes[0]
    below, above = np.hypot(
        of_change, [shifts.min(axis=0, initial=0), shifts.max(axis=0, initial=0)]
    )
    # No level changes by more than any one event does, unless the effects are wrong.
    possible = np.array([variant.peaks[1] - variant.peaks[0] for variant in variants])
    low = np.maximum(change - below, np.minimum(possible.min(), change) - of_effects)
    high = np.minimum(change + above, np.maximum(possible.max(), change) + of_effects)
    # Scaling also swells the rises before a peak, which fill a basin too early.
    typical = first.median_changes(levels[0, 0])
    # How a change at the source is shared among the lags is uncertain, unless it is constant.
    timed = routings[0].system.longest_lag and np.ptp(possible) > 1e-6 * np.abs(possible).max()
    of_timing = _TIMING_ERROR * np.abs(typical) * bool(timed)
    low = np.minimum(low, np.maximum(typical - of_timing, routings[0].least_change))
    high = np.maximum(high, typical + of_timing)
    # The rule of three: a share 3 / K of all floods may find a basin full, though none of K did.
    if any(kind == "storage" for kind, _ in routings[0].changes.values()):
        high = np.maximum(high, change + np.abs(change) * 3 / len(events.sizes))
    margins = np.hypot(ends[:, 1] - levels[0, 1], of_change)
    return ChangedLevels(np.array([change, low, high]), margins)


class _Routing(NamedTuple):
    """The part of a model that lies between the changes and one target, numbered anew."""

    system: EquationSystem
    record: Sample
    medians: Floats
    changes: Changes
    target: int

    @classmethod
    def of(cls, model: StructuralModel, changes: Changes, target: int) -> Self:
        whole, graph = model.record, model.systems[0].graph
        upstream = nx.ancestors(graph, target) | {target}
        moved = upstream.intersection(changes)
        kept = sorted(upstream & moved.union(*(nx.descendants(graph, v) for v in moved)))
        record = Sample(tuple(whole.variables[v] for v in kept), whole.values[kept], whole.axis)
        own = {kept.index(v): changes[v] for v in moved}
        medians = model.margins.median[kept]
        return cls(model.systems[0].among(kept), record, medians, own, kept.index(target))

    @property
    def relative_error(self) -> float:
        """The standard error of the changes' total effects on the target, over their size."""
        totals, variances = (
            matrix[self.target, [*self.changes]] for matrix in self.system.totals()
        )
        return float(np.sqrt(max(variances.sum(), 0)) / max(np.abs(totals).sum(), 1e-300))

    @property
    def least_change(self) -> float:
        """The most by which basins alone can lower the target, as a negative number."""
        if any(kind != "storage" for kind, _ in self.changes.values()):
            return -np.inf
        totals = np.abs(self.system.totals()[0][self.target])
        return -float(sum(totals[v] * basin[0] for v, (_, basin) in self.changes.items()))

    def run(self, record: Sample) -> Floats:
        """Return the target's series without the changes and with them."""
        changed = apply_changes(self.system, record, self.changes)
        both = np.array([record.values[self.target], changed[self.target]])
        return np.where(np.isnan(both[0]), np.nan, both)


class _LargestEvents(NamedTuple):
    """A target's largest events, which are to be scaled, and the rest, which are not."""

    curve: ReturnCurve
    """The law of the events' sizes."""
    clusters: Clusters
    sizes: Floats
    weights: Floats
    """The events a year that each stands for."""
    rest: list[tuple[Floats, Floats]]
    """The peaks and the weights of the smaller events, without the change and with it."""

    @classmethod
    def of(cls, model: StructuralModel, routing: _Routing, target: int) -> Self | None:
        record, curve = routing.record, model.return_curve(target)
        size, after = both = routing.run(record)
        # A change that raises floods can make large ones of ordinary days, so it sets their size.
        if any(kind == "scale" and factor > 1 for kind, factor in routing.changes.values()):
            size = np.maximum(size, after - np.nanmedian(after) + model.margins.median[target])
            curve = curve.refitted(size, record.axis, curve.limit)
        clusters = np.array(curve.events)[:, np.argsort(-size[curve.events.peak], kind="stable")]
        needed = [v for v, (kind, _) in routing.changes.items() if kind != "add"]
        known = ~np.isnan(record.values[needed][:, clusters[1]]).any(axis=0)
        chosen = np.flatnonzero(known & (size[clusters[1]] > curve.threshold))[:_EVENTS]
        if not curve.credible_tail or len(chosen) < FEWEST_EXCESSES:
            return None
        # The chosen events also stand for those as large in which a changed gauge was down.
        first, peak, last = clusters[:, : chosen[-1] + 1]
        weights, rest = curve.exposure.weights, []
        shares = weights[peak[chosen]] * weights[peak].sum() / weights[peak[chosen]].sum()
        taken = np.concatenate([np.arange(a, b + 1) for a, b in zip(first, last, strict=True)])
        for series in both:
            high = np.nanquantile(series, _HIGH)
            series = series.copy()
            series[taken] = np.nan
            rows = runs(series, record.times, high, model.peaks[target].run_length).peak
            rest.append((series[rows], weights[rows]))
        return cls(curve, Clusters(*clusters[:, chosen]), size[peak[chosen]], shares, rest)


class _ScaledEvents:
    """Each hydrograph's peak at many sizes, without the change and with it."""

    def __init__(
        self, routing: _Routing, events: _LargestEvents, longest: float, stretch: float
    ) -> None:
        self._events, curve = events, events.curve
        edges = np.geomspace(events.weights.sum(), 1 / (_BEYOND * max(longest, 1)), _SIZES + 1)
        self._chances = -np.diff(edges[:-1], append=0) / edges[0]
        # Each event has sizes of its own, so that together they resolve the curve finely.
        offsets = (np.arange(len(events.sizes))[:, None] * _GOLDEN + 0.5) % 1
        rates = edges[:-1] * (edges[1] / edges[0]) ** offsets
        self._excesses = np.maximum(curve.level(1 / rates) - curve.threshold, 0)
        unit = np.median(events.sizes) - curve.threshold
        reach = np.log1p(stretch * self._excesses.max() / unit)
        self._nodes = unit * np.expm1(np.linspace(0, reach, _NODES))
        self.peaks = _peaks_at(routing, events, curve.threshold + self._nodes)

    def levels(self, years: Floats, stretch: float = 1) -> Floats:
        """Return the levels without the change and with it, with the sizes' excesses stretched."""
        return self._levels(years, stretch, self._events.weights[None])[:, 0]

    def median_changes(self, levels: Floats) -> Floats:
        """Return the median over the events of the change in a peak at each of these levels."""
        before, after = self.peaks
        changes = [np.interp(levels, x, y - x) for x, y in zip(before, after, strict=True)]
        return np.median(changes, axis=0)

    def resampled_changes(self, years: Floats) -> Floats:
        """Return the changes in the levels, one row for each random weighting of the events."""
        weights = self._events.weights
        drawn = weights * np.random.default_rng(0).gamma(
            _AS_GOOD_AS / len(weights), size=(_RESAMPLES, len(weights))
        )
        before, after = self._levels(years, 1, drawn * weights.sum() / drawn.sum(axis=1)[:, None])
        return after - before

    def _levels(self, years: Floats, stretch: float, weights: Floats) -> Floats:
        masses, found = (weights[:, :, None] * self._chances).reshape(len(weights), -1), []
        for peaks, (rest, rest_masses) in zip(self.peaks, self._events.rest, strict=True):
            pairs = zip(stretch * self._excesses, peaks, strict=True)
            scaled = [np.interp(excesses, self._nodes, own) for excesses, own in pairs]
            every = np.hstack([masses, np.tile(rest_masses, (len(weights), 1))])
            found.append(_level_at_rate(np.append(scaled, rest), every, 1 / years))
        return np.array(found)


def _peaks_at(routing: _Routing, events: _LargestEvents, sizes: Floats) -> Floats:
    """Run each event at each size, and return its peak without the change and with it."""
    record, axis = routing.record, routing.record.axis
    first, peak, last = (axis.times[rows][:, None] for rows in events.clusters)
    span = min(max((peak - first).max(), (last - peak).max()), axis.steps_in(_SPAN_DAYS))
    lead = axis.steps_in(_LEAD_DAYS) + _delay(routing.system) if axis.regular else 0
    times = peak + np.arange(-span - lead, span + 1)
    rows, inside = axis.rows_at(times), (times >= first) & (times <= last)
    medians, median = routing.medians[:, None, None], routing.medians[routing.target]
    deviations = np.where(rows >= 0, record.values[:, rows] - medians, np.nan)
    factors = (sizes[:, None] - median) / (events.sizes - median)
    scaled = medians[:, None] + factors[:, :, None] * deviations[:, None]
    # A gap parts each scaled event from the next, so that no lag or store joins them.
    starts = np.arange(factors.size)[:, None] * (times.shape[1] + MAX_LAG + 1)
    apart = TimeAxis((starts + np.arange(times.shape[1])).ravel())
    both = routing.run(Sample(record.variables, scaled.reshape(len(scaled), -1), apart))
    return np.nanmax(np.where(inside, both.reshape(2, *scaled.shape[1:]), np.nan), axis=3).mT


def _delay(system: EquationSystem) -> int:
    """Return a bound on the steps that a change takes to pass through the system."""
    return sum(max((lag for _, lag in e.terms), default=0) for e in system.equations)


def _level_at_rate(peaks: Floats, masses: Floats, rates: Floats) -> Floats:
    """For each row of events a year at these peaks, return the levels passed at these rates."""
    order = np.argsort(-peaks)
    passed = np.cumsum(masses[:, order], axis=1)
    places = np.array([np.searchsorted(row, rates) for row in passed])
    return peaks[order[places.clip(max=len(order) - 1)]]
