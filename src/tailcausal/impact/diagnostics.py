"""Diagnostics of a fitted model: where its assumptions fail, and what to do about it.

Each warning gives a cause and then a remedy. The constants were set by judgement.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tailcausal.errors import Note, counted, listing, setting
from tailcausal.graph import Graph
from tailcausal.impact.conservation import amplifying_edges
from tailcausal.impact.distributed_lags import longest_lag
from tailcausal.impact.notes import edge_names
from tailcausal.impact.orientations import Orientations, Pair
from tailcausal.impact.propagation import structural_shocks
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.sample.differencing import random_walk_warning, random_walks

_TAIL = 0.05
"""The share of a shock's values that count as its extremes."""
_DEPENDENT = 0.2
"""The share of two shocks' extremes that they must have in common. By chance it is `_TAIL`."""
_SIGNIFICANT_Z = 3
"""The z-score from which an effect is said to show."""
_AMPLIFIED = 1.25
"""An effect between flows is called inflated from this size on."""


class SuspectEdges(NamedTuple):
    """The edges whose effects gave trouble as they were fitted."""

    truncated: set[Pair]
    """Their effects go on beyond the last lag."""
    negative: set[Pair]
    """Their effects are clearly negative, between positive variables that rise together."""


def diagnose(
    model: StructuralModel,
    orientations: Orientations,
    graph: Graph,
    suspects: SuspectEdges,
    conserved: bool | None,
) -> Iterator[str]:
    """Yield the model's warnings. `conserved` is what the user said of conservation."""
    record = model.record
    yield from record.warnings
    sample = replace(record, values=record.raw)
    if walks := [v for v in random_walks(sample) if not record.variables[v].recipe]:
        yield random_walk_warning(sample, walks)
    if (unstable := np.any([system.unstable for system in model.systems], axis=0)).any():
        yield (
            f"As fitted, a change in {listing(np.array(record.names)[unstable])} feeds on itself "
            "and never dies away, so effects through it have no total. Use "
            f"{setting('transform', 'changes')} for it, or drop its lagged edges."
        )
    yield from _about_edges(model, orientations, graph)
    yield from _suspect_effects(model, suspects)
    yield from _without_effect(model, suspects.truncated | suspects.negative)
    yield from _dependent_shocks(model)
    yield from _amplifying(model)
    if conserved:
        yield from _own_past(graph)


def _about_edges(model: StructuralModel, orientations: Orientations, graph: Graph) -> Iterator[str]:
    names = model.record.names
    if orientations.cyclic:
        yield (
            f"The same-time edges {edge_names(names, orientations.cyclic)} form a cycle, so their "
            "directions are taken as open. Remove one, or give it a lag."
        )
    if model.open_edges:
        yield (
            f"The direction of {counted(len(model.open_edges), 'edge')} is open: "
            f"{edge_names(names, model.open_edges, 3)}. Answers that rest on them are ranges; "
            "direct them in the graph for firm ones."
        )
    if tentative := sum(e.kind == "directed" and e.grade == "tentative" for e in graph.edges):
        yield (
            f"The answers take {counted(tentative, 'tentative arrow')} as given. "
            "Check them against what you know."
        )
    left_out = {
        (source, target)
        for by_target, system in zip(orientations.causes, model.systems, strict=True)
        for target, causes in enumerate(by_target)
        for source, _ in causes
        if source not in system.equations[target].sources
    }
    if left_out:
        yield (
            f"The model lacks {edge_names(names, left_out)}: the source is too seldom observed "
            "with the target and its other causes. Use a record where they overlap."
        )


def _suspect_effects(model: StructuralModel, suspects: SuspectEdges) -> Iterator[str]:
    names = model.record.names
    if suspects.truncated:
        harm = (
            "travel time is"
            if suspects.truncated <= set(model.conserved)
            else "total and travel time are"
        )
        yield (
            f"The effect of {edge_names(names, suspects.truncated, 3)} seems to go on beyond the "
            f"lags that were fitted. Unless a slow shared driver does that, its {harm} too small. "
            "For a slow response, fit to means over a longer step."
        )
    if suspects.negative:
        outcome = (
            "Since flow is conserved, it is 1 all the same. Check the edge."
            if suspects.negative <= set(model.conserved)
            else "A diversion does that, but so can a shared driver or a missing edge. "
            "If it cannot be real, drop the edge."
        )
        yield (
            f"The effect of {edge_names(names, suspects.negative, 3)} comes out clearly negative, "
            f"though the two are positive and rise together. {outcome}"
        )


def _without_effect(model: StructuralModel, explained: set[Pair]) -> Iterator[str]:
    shown: dict[Pair, bool] = {}
    for equation in model.equations:
        clear = np.abs(equation.effects) > _SIGNIFICANT_Z * np.sqrt(equation.matrix.diagonal())
        for source, is_clear in zip(equation.sources, clear, strict=True):
            shown[source, equation.target] = shown.get((source, equation.target), False) or is_clear
        for source in set(
            equation.sources
        ):  # A distributed lag may be significant only in its sum.
            own = np.equal(equation.sources, source)
            total, variance = own @ equation.effects, own @ equation.matrix @ own
            shown[source, equation.target] |= bool(total**2 > _SIGNIFICANT_Z**2 * variance)
    # An open edge has its own warning, and half of its orientations are backwards.
    either_way = {*model.open_edges, *((b, a) for a, b in model.open_edges)}
    if idle := [edge for edge in shown.keys() - either_way - explained if not shown[edge]]:
        reach = longest_lag(model.record)
        looked = f"Travel times of up to {counted(reach, 'step')} were tried. " if reach else ""
        yield (
            f"No effect shows for {edge_names(model.record.names, idle, 3)}. {looked}"
            "If the edge is real and takes longer, give its lag in the graph."
        )


def _dependent_shocks(model: StructuralModel) -> Iterator[str]:
    shocks = structural_shocks(model.systems[0], model.record, model.margins)
    seen = ~np.isnan(shocks)
    limits = [
        np.quantile(shock[known], 1 - _TAIL) if known.any() else np.inf
        for shock, known in zip(shocks, seen, strict=True)
    ]
    # An estimated driver is made of the others, so it shares their extremes by construction.
    shocks[[variable.recipe is not None for variable in model.record.variables]] = -np.inf
    high = (shocks > np.array(limits)[:, None]).astype(np.float32)
    together = high @ high.T
    chances = together.diagonal()[:, None] if seen.all() else high @ seen.T.astype(np.float32)
    by_chance = _TAIL * chances + 5 * np.sqrt(_TAIL * chances + 1)
    dependent = np.triu(together > np.maximum(_DEPENDENT * chances, by_chance), 1)
    if not dependent.any():
        return
    shares = dependent * together / np.maximum(chances, 1)
    first, second = (model.record.names[v] for v in np.unravel_index(shares.argmax(), shares.shape))
    remedy = "Effects, what-ifs and shares (“made high”) may be far off; predictions hold."
    if model.conserved:
        remedy = "The effects are fixed, but an origin's share includes what the driver adds there."
    elif model.margins.positive.all():
        remedy += f" For flows in one unit, fit with {setting('conserved')}."
    yield Note(
        f"The own shocks of {counted(dependent.sum(), 'pair')} are extreme together, most of all "
        f"{first!r} and {second!r}: a shared driver, such as rain or a market, or an edge is "
        f"missing from the graph. {remedy}",
        "shocks",
    )


def _amplifying(model: StructuralModel) -> Iterator[str]:
    """Warn where one seeming flow passes more than itself to another, as shared rain makes it."""
    edges = amplifying_edges(model.record, model.systems[0].equations)
    if totals := {edge: total for edge, total in edges.items() if total > _AMPLIFIED}:
        yield (
            f"The fitted effect of {edge_names(model.record.names, totals, 3)} is up to "
            f"{max(totals.values()):.2g}. Between flows in one unit it cannot pass 1, and a shared "
            f"driver such as rain inflates it. For such flows, use {setting('conserved', True)}."
        )


def _own_past(graph: Graph) -> Iterator[str]:
    if dropped := {a: None for edge in graph.edges for a, b, lag in edge.arcs if a == b and lag}:
        yield (
            f"With conserved, the edge from {listing(dropped)} to its own future is left out. An "
            "edge that has no lag in the graph is timed with that storage included. Give the "
            f"edges into it no lags, or fit without {setting('conserved')}."
        )
