"""The adaptive method on river gauges, where shared rain defeats its tests.

Links among the gauges come from `methods.rivers`. Any other variable, such as rain, is linked by
the usual search, which takes those links as given.
"""

from dataclasses import replace

import numpy as np

from tailcausal.errors import listing
from tailcausal.graph import Edge, Graph
from tailcausal.maths.independence_tests.tail_data import NEEDED_EXCEEDANCES, TailData
from tailcausal.methods.adaptive.search import search_graph, significance_level
from tailcausal.methods.base import Fit
from tailcausal.methods.common.constraints import EdgeConstraints
from tailcausal.methods.rivers import messages
from tailcausal.methods.rivers.evidence import flood_count
from tailcausal.methods.rivers.hydrographs import Hydrographs
from tailcausal.methods.rivers.links import LinkSearch
from tailcausal.methods.rivers.network import ForestConstraints
from tailcausal.progress import Progress
from tailcausal.sample.sample import Sample
from tailcausal.sample.validation import check_threshold
from tailcausal.settings import Settings
from tailcausal.support.arrays import Ints


def fit_with_gauges(
    sample: Sample,
    settings: Settings,
    gauges: Ints,
    record: Hydrographs,
    common_unit: bool | None,
    progress: Progress,
) -> Fit:
    """The graph of a sample in which `gauges` are river gauges, with this record."""
    quantile, rules, among = (
        settings.quantile,
        EdgeConstraints(sample, settings),
        np.ix_(gauges, gauges),
    )
    names, positions = [sample.names[g] for g in gauges], gauges.tolist()
    notes = check_threshold(sample, lambda n: flood_count(n, quantile), NEEDED_EXCEEDANCES)
    place = {gauge: k for k, gauge in enumerate(positions)}
    given = sorted(arc for arc in rules.required if arc[0] in place and arc[1] in place)
    required = {place[a]: place[b] for a, b, _ in given if a != b}
    limits = ForestConstraints(rules.allowed(settings.min_lag)[among], False, required)
    alpha = significance_level(sample, settings)
    progress("Comparing gauges", 0, 1)
    found = LinkSearch(limits, alpha, common_unit, quantile, settings.threads).drainage(
        record, names
    )
    progress("Comparing gauges", 1, 1)

    data = TailData(sample.ranks(settings.max_lag), None, settings.max_lag, sample.dated)
    evidence = "flow balance" if found.sized else "flood timing"
    edges = [
        Edge(sample.names[a], sample.names[b], lag, evidence="assumed", grade="firm")
        for a, b, lag in given
    ]
    for link in found.links:
        if link.source not in required:
            lag = min(max(link.travel, settings.min_lag), settings.max_lag)
            edge = messages.graded_edge(link, positions, sample.names, data, lag, evidence)
            # A travel time may be spread over all lags from 0, which a least lag forbids.
            edges.append(replace(edge, lag_kind="exact" if settings.min_lag else "travel time"))
    notes += messages.notes(found, record, names)
    notes.append(_how(names, everything=len(names) == rules.size))
    if settings.alpha is not None or settings.max_conditions is not None:
        notes.append(
            "Among gauges, alpha only drops links whose ends hardly rise together, and "
            "max_conditions is not used. A graph that does not change with them is no surer."
        )
    if edges and len(outlets := sorted(set(names) - {edge.source for edge in edges})) > 1:
        notes.append(
            f"No gauge was found below {listing(outlets)}. If all are on one river, the method "
            "'tree' will join them."
        )
    warnings = messages.warnings(found, record, names, told=common_unit is False)
    if len(names) == rules.size:
        rows = int(sample.ranks().counts.max())
        quantile = quantile or 1 - flood_count(rows, None) / rows
        rest = Fit(Graph.of(sample.names, ()), [], alpha, quantile, separations={})
        if not edges:
            warnings.append(messages.no_links(record))
    else:
        rest = search_graph(sample, settings, _with_links(rules, gauges, edges), progress)
    edges += [e for e in rest.graph.edges if not (e.source in names and e.target in names)]
    graph = Graph.of(sample.names, edges)
    return replace(
        rest,
        graph=graph if settings.directed else graph.skeleton(),
        notes=list(dict.fromkeys(notes + rest.notes)),
        warnings=(*warnings, *rest.warnings),
        network=tuple(names),
    )


def _how(names: list[str], everything: bool) -> str:
    return (
        f"{'The series' if everything else listing(names)} rise fast and recede slowly, as rivers "
        "do. So each was linked to at most one other, by the balance of flow and the timing of "
        "floods, seasons included. If they are not rivers, set the option rivers to false "
        "(--no-rivers)."
    )


def _with_links(rules: EdgeConstraints, gauges: Ints, edges: list[Edge]) -> EdgeConstraints:
    """The rules, changed so that these are the only edges among the gauges."""
    among = np.ix_(gauges, gauges)
    rules.same_time[among] = False
    rules.lagged[among] = np.eye(len(gauges), dtype=bool) & rules.lagged[among]
    for edge in edges:
        source, target = rules.names.index(edge.source), rules.names.index(edge.target)
        rules.allowed(edge.lag)[source, target] = True
        rules.required.add((source, target, edge.lag))
    rules.restrictive = True
    return rules
