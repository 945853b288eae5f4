"""A river network: each station drains to the one next below it, or is an outlet."""

from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from tailcausal.errors import InputError, listing, setting
from tailcausal.graph import Graph
from tailcausal.methods.base import Fit
from tailcausal.methods.common.constraints import EdgeConstraints
from tailcausal.methods.river_model import RiverModel, messages
from tailcausal.methods.river_model.gappy import FEWEST_SHARED
from tailcausal.methods.river_model.network import ForestConstraints
from tailcausal.progress import Progress
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings
from tailcausal.support.arrays import Floats
from tailcausal.support.schemas import StrictModel

# No flow spans more than this on a log scale, so wider values are levels.
_WIDEST_LOG = 25


class TreeOptions(StrictModel):
    """The method's own settings."""

    scale: Literal["linear", "log"] = Field(
        "linear", description="Whether the values are flows, or their logarithms."
    )
    common_unit: bool | None = Field(
        None, description="Whether all gauges measure flow in one unit. Default: inferred."
    )
    outlets: Literal["one", "several"] = Field(
        "one", description="Whether all gauges drain to one of them, or lie in several basins."
    )


def fit(sample: Sample, settings: Settings, progress: Progress) -> Fit:
    """Find the likeliest tree, or forest."""
    options, names = TreeOptions.parse(settings.options), sample.names
    rules = EdgeConstraints(sample, settings)
    limits = ForestConstraints(rules.same_time, options.outlets == "one", _required(rules))
    model = RiverModel.of_all(sample, _flows(sample.values, options))
    groups, traced = model.trace(sample, settings, limits, options.common_unit, progress)
    if len(names) > 1 and not traced.graph.edges and not _overlap(sample.values):
        raise InputError("No two stations share enough rows. Check that their dates overlap.")
    edges = [
        replace(
            edge,
            evidence=rules.evidence(names.index(edge.source), names.index(edge.target), 0)
            or "tree",
        )
        for edge in traced.graph.edges
    ]
    notes = [
        *traced.notes,
        _assumptions(limits.one_outlet, any(group.assessment.sized for group in groups)),
    ]
    warnings, record = list(traced.warnings), model.record
    outlets = sorted(set(names) - {edge.source for edge in edges})
    if limits.one_outlet and len(outlets) > 1:
        notes.append(f"No one tree is possible, so there are several outlets: {listing(outlets)}.")
    unsure = edges and not any(edge.grade == "firm" for edge in edges)
    if limits.one_outlet and unsure and not record.jittery:
        warnings.append(
            "No edge is firm, so the stations may not be on one river. If they are not, use "
            f"{setting('outlets', 'several')}."
        )
    if not edges and len(names) > 1:
        warnings.append(messages.no_links(record))
    return replace(traced, graph=Graph.of(names, edges), notes=notes, warnings=tuple(warnings))


def _overlap(values: Floats) -> bool:
    """Whether any two stations share enough rows to be compared."""
    seen = (~np.isnan(values)).astype(np.float32)
    return bool(np.triu(seen @ seen.T, 1).max() >= FEWEST_SHARED)


def _assumptions(one_outlet: bool, sized: bool) -> str:
    growth = ", and that flow grows downstream" if sized else ""
    joining = " It joins all stations to one outlet, whether or not they share one."
    return f"The tree assumes that no river forks{growth}.{joining if one_outlet else ''}"


def _flows(values: Floats, options: TreeOptions) -> Floats:
    if options.scale == "linear" or np.nanmax(values) - np.nanmin(values) > _WIDEST_LOG:
        return values
    return np.exp(values - np.nanmax(values))


def _required(rules: EdgeConstraints) -> dict[int, int]:
    sources = [source for source, _, _ in rules.required]
    if forks := {rules.names[source] for source in sources if sources.count(source) > 1}:
        raise InputError(
            f"In a tree, {listing(forks)} drains to one station. Require one edge from it."
        )
    return {source: target for source, target, _ in rules.required}
