"""Where a fitted model's assumptions fail, and what to do about it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tailcausal.errors import counted, listing
from tailcausal.graph import Graph
from tailcausal.impact.distributed_lags import longest_lag
from tailcausal.impact.labels import label_text
from tailcausal.impact.notes import edge_names
from tailcausal.impact.orientations import Orientations, Pair
from tailcausal.impact.propagation import own_shocks
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.sample.differencing import random_walk_warning, random_walks
from tailcausal.sample.sample import Sample
from tailcausal.sample.time_axis import TimeAxis

_TAIL = 0.05
_DEPENDENT = 0.2
"""The share of two shocks' extremes that they must have in common. By chance it is `_TAIL`."""
_CLEAR = 3
"""The standard errors by which an effect shows."""
_LONE = 10
"""A lost decimal point does this much. A Pareto tail of index 2 does it once in a hundred."""


class SuspectEdges(NamedTuple):
    """The edges whose effects gave trouble as they were fitted."""

    unfinished: set[Pair]
    """It goes on beyond the last lag."""
    negative: set[Pair]
    """It is clearly negative, between positive variables that rise together."""


def diagnose(
    fitted: StructuralModel, structure: Orientations, graph: Graph, oddities: SuspectEdges
) -> Iterator[str]:
    """Each is a cause, then a remedy."""
    record = fitted.record
    sample = Sample.of(record.names, record.values * record.signs[:, None], TimeAxis(record.times))
    if walks := [v for v in random_walks(sample) if not record.variables[v].recipe]:
        yield random_walk_warning(sample, walks)
    yield from _lone_peaks(fitted)
    if (unstable := np.any([network.unstable for network in fitted.networks], axis=0)).any():
        yield (
            f"As fitted, a change in {listing(np.array(record.names)[unstable])} feeds on itself "
            "and never dies away, so effects through it have no total. Set transform to "
            "'changes' for it, or drop its lagged edges."
        )
    yield from _about_edges(fitted, structure, graph)
    yield from _odd_effects(fitted, oddities)
    yield from _without_effect(fitted, oddities.unfinished | oddities.negative)
    yield from _dependent_shocks(fitted)
    if fitted.conserved:
        yield from _own_past(graph)
        yield from _not_conserved(fitted)


def _lone_peaks(fitted: StructuralModel) -> Iterator[str]:
    record, found = fitted.record, []
    for v, extremes in enumerate(fitted.extremes):
        if extremes.shape is None:
            continue
        series = record.values[v]
        peaks = extremes.events(series, record.times)[1]
        second, first = peaks[np.argsort(series[peaks])[-2:]]
        if series[first] - extremes.threshold > _LONE * (series[second] - extremes.threshold):
            value, at = record.signs[v] * series[first], label_text(record.index[first])
            found.append(f"{record.names[v]}: {value:g} at {at}")
    if found:
        yield (
            f"One event is over {_LONE} times as far out as any other, in {listing(found, 3)}. "
            "Return levels and shares rest heavily on it, so check that it is no error."
        )


def _about_edges(fitted: StructuralModel, structure: Orientations, graph: Graph) -> Iterator[str]:
    names = fitted.record.names
    if structure.cyclic:
        yield (
            f"The same-time edges {edge_names(names, structure.cyclic)} form a cycle, so their "
            "directions are taken as open. Remove one, or give it a lag."
        )
    if fitted.open_edges:
        yield (
            f"The direction of {counted(len(fitted.open_edges), 'edge')} is open: "
            f"{edge_names(names, fitted.open_edges, 3)}. Answers that rest on them are ranges; "
            "direct them in the graph for firm ones."
        )
    if tentative := sum(e.kind == "directed" and e.grade == "tentative" for e in graph.edges):
        yield (
            f"The answers take {counted(tentative, 'tentative arrow')} as given. "
            "Check them against what you know."
        )
    left_out = {
        (source, target)
        for way, network in zip(structure.ways, fitted.networks, strict=True)
        for target, causes in enumerate(way)
        for source, _ in causes
        if source not in network.equations[target].sources
    }
    if left_out:
        yield (
            f"The model lacks {edge_names(names, left_out)}: the source is too seldom observed "
            "with the target and its other causes. Use a record where they overlap."
        )


def _odd_effects(fitted: StructuralModel, oddities: SuspectEdges) -> Iterator[str]:
    names = fitted.record.names
    if oddities.unfinished:
        harm = "travel time is" if fitted.conserved else "total and travel time are"
        yield (
            f"The effect of {edge_names(names, oddities.unfinished, 3)} seems to go on beyond the "
            f"lags that were fitted. Unless a slow shared driver does that, its {harm} too small. "
            "For a slow response, fit to means over a longer step."
        )
    if oddities.negative:
        outcome = (
            "With conserved it is 1 all the same. Check the edge, or fit without conserved."
            if fitted.conserved
            else "A diversion does that, but so can a shared driver or a missing edge. "
            "If it cannot be real, drop the edge."
        )
        yield (
            f"The effect of {edge_names(names, oddities.negative, 3)} comes out clearly negative, "
            f"though the two are positive and rise together. {outcome}"
        )


def _without_effect(fitted: StructuralModel, explained: set[Pair]) -> Iterator[str]:
    shown: dict[Pair, bool] = {}
    for line in fitted.equations:
        clear = np.abs(line.effects) > _CLEAR * np.sqrt(line.matrix.diagonal())
        for source, is_clear in zip(line.sources, clear, strict=True):
            shown[source, line.target] = shown.get((source, line.target), False) or is_clear
        for source in set(line.sources):  # A spread effect may be clear only in its sum.
            own = np.equal(line.sources, source)
            total, variance = own @ line.effects, own @ line.matrix @ own
            shown[source, line.target] |= bool(total**2 > _CLEAR**2 * variance)
    # An open edge has its own warning, and half of its ways are backwards.
    either_way = {*fitted.open_edges, *((b, a) for a, b in fitted.open_edges)}
    if idle := [edge for edge in shown.keys() - either_way - explained if not shown[edge]]:
        reach = longest_lag(fitted.record)
        looked = f"Travel times of up to {counted(reach, 'step')} were tried. " if reach else ""
        yield (
            f"No effect shows for {edge_names(fitted.record.names, idle, 3)}. {looked}"
            "If the edge is real and takes longer, give its lag in the graph."
        )


def _dependent_shocks(fitted: StructuralModel) -> Iterator[str]:
    shocks = own_shocks(fitted.networks[0], fitted.record, fitted.margins)
    seen = ~np.isnan(shocks)
    limits = [
        np.quantile(shock[known], 1 - _TAIL) if known.any() else np.inf
        for shock, known in zip(shocks, seen, strict=True)
    ]
    # An estimated driver is made of the others, so it shares their extremes by construction.
    shocks[[variable.recipe is not None for variable in fitted.record.variables]] = -np.inf
    high = (shocks > np.array(limits)[:, None]).astype(np.float32)
    together = high @ high.T
    chances = together.diagonal()[:, None] if seen.all() else high @ seen.T.astype(np.float32)
    by_chance = _TAIL * chances + 5 * np.sqrt(_TAIL * chances + 1)
    dependent = np.triu(together > np.maximum(_DEPENDENT * chances, by_chance), 1)
    if not dependent.any():
        return
    shares = dependent * together / np.maximum(chances, 1)
    first, second = (
        fitted.record.names[v] for v in np.unravel_index(shares.argmax(), shares.shape)
    )
    remedy = "Effects, what-ifs and shares (“made high”) may be far off; predictions hold."
    if fitted.conserved:
        remedy = "The effects are fixed, but an origin's share includes what the driver adds there."
    elif fitted.margins.positive.all():
        remedy += " For flows in one unit, fit with conserved."
    yield (
        f"The own shocks of {counted(dependent.sum(), 'pair')} are extreme together, most of all "
        f"{first!r} and {second!r}: a shared driver, such as rain or a market, or an edge is "
        f"missing from the graph. {remedy}"
    )


def _own_past(graph: Graph) -> Iterator[str]:
    if dropped := {a: None for edge in graph.edges for a, b, lag in edge.arcs if a == b and lag}:
        yield (
            f"With conserved, the edge from {listing(dropped)} to its own future is left out. An "
            "edge that has no lag in the graph is timed with that storage included. Give the "
            "edges into it no lags, or fit without conserved."
        )


def _not_conserved(fitted: StructuralModel) -> Iterator[str]:
    record, network = fitted.record, fitted.networks[0]
    names = np.array(record.names)
    if (forks := names[(network.summed > 0).sum(axis=0) > 1]).size:
        yield (
            f"{listing(forks)} has several targets, and with conserved each gets all of its flow. "
            "Keep only the edge to the next gauge."
        )
    means = np.nanmean(record.values, axis=1) * record.signs
    if (losing := names[network.summed @ means > 1.25 * np.maximum(means, 0)]).size:
        yield (
            f"{listing(losing)} carries much less than its sources do, so their flow is not "
            "conserved. Check the units and the edges, or fit without conserved."
        )
