"""The adaptive method, which is the default.

The river model (`river_model`) links the series that it takes for gauges. The general search
(`search`) links all other pairs with the tail rank test, and takes the gauges' links as given.
"""

from dataclasses import replace

import numpy as np
from pydantic import Field

from tailcausal.graph import Graph
from tailcausal.maths.independence_tests.tail_rank import RankTester
from tailcausal.methods.adaptive.search import (
    FAMILYWISE_ERROR,
    rank_tester,
    search_graph,
)
from tailcausal.methods.base import Fit
from tailcausal.methods.common.constraints import EdgeConstraints
from tailcausal.methods.river_model import RiverModel
from tailcausal.progress import Progress
from tailcausal.sample.sample import Sample
from tailcausal.sample.seasons import remove_seasons
from tailcausal.settings import Settings
from tailcausal.support.schemas import StrictModel


class AdaptiveOptions(StrictModel):
    """The method's own settings."""

    rivers: bool = Field(True, description="Link the series that look like river gauges as such.")
    common_unit: bool | None = Field(
        None, description="Whether those gauges measure flow in one unit. Default: inferred."
    )


def adjusted(sample: Sample, settings: Settings) -> tuple[Sample, list[str]]:
    """Remove the seasons, unless only the river model will see the sample. Also return notes."""
    rivers = _river_model(sample, settings)
    if rivers and len(rivers.gauges) == len(sample.names):
        return sample, []
    return _without_seasons(sample, settings)


def fit(sample: Sample, settings: Settings, progress: Progress) -> Fit:
    """Find the graph."""
    constraints, rivers = EdgeConstraints(sample, settings), _river_model(sample, settings)
    if rivers is None or not rivers.gauges:
        found = search_graph(sample, settings, constraints, progress)
        return replace(found, notes=[*(rivers.notes if rivers else ()), *found.notes])
    # Columns are counted, not variables, so that another column's second tail changes nothing.
    columns = len(sample.names) - len(sample.twins)
    alpha = settings.alpha or FAMILYWISE_ERROR / (columns * len(settings.lags))
    common_unit = AdaptiveOptions.parse(settings.options).common_unit
    network = rivers.fit(sample, settings, alpha, common_unit, progress)
    if len(rivers.gauges) == len(sample.names):
        return network
    _fix_links(constraints, network)
    return _joined(network, search_graph(sample, settings, constraints, progress))


def tester(sample: Sample, settings: Settings) -> RankTester:
    """The method's test of a pair, after any seasons are removed."""
    return rank_tester(_without_seasons(sample, settings)[0], settings)


def _river_model(sample: Sample, settings: Settings) -> RiverModel | None:
    wanted = AdaptiveOptions.parse(settings.options).rivers
    return RiverModel.select(sample, settings) if wanted else None


def _without_seasons(sample: Sample, settings: Settings) -> tuple[Sample, list[str]]:
    def remove() -> tuple[Sample, list[str]] | None:
        notes: list[str] = []
        changed = remove_seasons(sample, notes)
        # A sample that held itself would outlive its use, until the garbage collector ran.
        return None if changed is sample else (changed, notes)

    if settings.keep_seasons:
        return sample, []
    return sample.shared("without seasons", remove) or (sample, [])


def _fix_links(constraints: EdgeConstraints, network: Fit) -> None:
    """Change the constraints so that the network's edges are the only ones among its variables."""
    members = [constraints.names.index(name) for name in network.network]
    among = np.ix_(members, members)
    constraints.same_time[among] = False
    constraints.lagged[among] &= np.eye(len(members), dtype=bool)
    for edge in network.graph.edges:
        source, target = (constraints.names.index(name) for name in (edge.source, edge.target))
        constraints.allowed(edge.lag)[source, target] = True
        constraints.required.add((source, target, edge.lag))
    constraints.restrictive = True


def _joined(network: Fit, rest: Fit) -> Fit:
    """The network's edges among its own variables, and the general search's for all other pairs."""
    members = set(network.network)
    others = [edge for edge in rest.graph.edges if not {edge.source, edge.target} <= members]
    pairs = {pair: p for pair, p in (rest.pairs or {}).items() if not set(pair) <= members}
    return replace(
        rest,
        graph=Graph.of(rest.graph.nodes, [*network.graph.edges, *others]),
        notes=list(dict.fromkeys(network.notes + rest.notes)),
        warnings=(*network.warnings, *rest.warnings),
        network=network.network,
        pairs=pairs | dict(network.pairs or {}),
    )
