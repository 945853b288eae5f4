"""A river network: the directed tree, draining to one outlet, that best carries floods.

It builds on QTree (Tran, Buck and Klüppelberg 2024). When a station floods, the next one down
carries at least a fixed multiple of its flow, so their log ratio keeps close to a lower bound.
"""

import math
from itertools import permutations
from typing import Literal

import networkx as nx
import numpy as np

from tailcausal.arrays import Floats
from tailcausal.errors import InputError, listing
from tailcausal.graph import Edge, Graph
from tailcausal.maths.asymmetry import lead_and_lag, tail_asymmetry
from tailcausal.maths.margins import exceedance_count, exponential_margins
from tailcausal.maths.residual_ptcc import residual_ptcc
from tailcausal.maths.tail_data import NEEDED_EXCEEDANCES, TailData
from tailcausal.methods.base import Fit
from tailcausal.methods.rules import Rules
from tailcausal.progress import Progress
from tailcausal.sample.checks import check_threshold
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings
from tailcausal.strict import StrictModel

_DEPTHS = (2, 4, 8)
"""Floods are a station's top 2√n, 4√n and 8√n values. Using all three steadies the choice."""
_LOWER_BOUND_QUANTILE = 0.05
_UPHILL_PENALTY = 1.0
_FEW_FLOODS_PENALTY = 2.0
_OUTLET_COST = 1e6
# Edmonds' algorithm is slow on a complete graph, and never needs a station's poor candidates.
_CANDIDATES = 60


class Options(StrictModel):
    """The method's own settings."""

    scale: Literal["linear", "log"] = "linear"
    common_unit: bool = True


def fit(sample: Sample, settings: Settings, progress: Progress) -> Fit:
    """Find the tree of least cost."""
    options, names = Options.parse(settings.options), sample.names
    quantile = settings.quantile
    notes = check_threshold(sample, lambda n: flood_counts(n, quantile)[-1], NEEDED_EXCEEDANCES)
    rules = Rules(sample, settings)
    data = TailData(sample.ranks(sample.dated), None, 0, sample.dated)
    costs = edge_costs(sample, options, quantile, progress)
    if sample.dated and not options.common_unit:
        # Sizes cannot be compared, but a flood still reaches the upper station first.
        ends = np.argwhere(np.triu(np.ones_like(costs), 1))
        for (i, j), asymmetry in zip(ends, tail_asymmetry(data, ends), strict=True):
            lead = lead_and_lag(data, i, j, asymmetry) or asymmetry
            costs[(i, j) if lead < 0 else (j, i)] += _UPHILL_PENALTY * bool(lead)
    unknown = np.argwhere(np.triu(np.isnan(costs) & np.isnan(costs.T), 1))
    if len(unknown) and len(unknown) == math.comb(len(names), 2):
        raise InputError("No two stations share enough rows. Check that their dates overlap.")
    links = _cheapest_tree(_with_knowledge(costs, rules, names))
    edges = [
        Edge(
            names[i],
            names[j],
            ptcc=residual_ptcc(data, (i, 0), (j, 0), []).ptcc,
            evidence=rules.evidence(i, j, 0) or "tree",
        )
        for i, j in links
    ]
    notes.append(
        "The tree assumes that each station drains to exactly one other, apart from one outlet"
        + (
            ", and that all are in one unit, so flow grows downstream"
            if options.common_unit
            else ""
        )
        + ". It links the stations whether or not that holds, and makes no significance test."
    )
    if len(unknown):
        pairs = listing(f"{names[a]} - {names[b]}" for a, b in unknown)
        notes.append(f"These pairs share too few rows to be linked: {pairs}.")
    if len(outlets := sorted(set(names) - {edge.source for edge in edges})) > 1:
        notes.append(f"No one tree is possible, so there are several outlets: {listing(outlets)}.")
    rows = int(sample.ranks().counts.max())
    return Fit(
        Graph.of(names, edges), notes, quantile=quantile or 1 - flood_counts(rows, None)[1] / rows
    )


def flood_counts(n: int, quantile: float | None) -> list[int]:
    """How many of a station's n values count as floods, at each threshold used."""
    if quantile:
        return [exceedance_count(n, quantile)]
    return [min(int(depth * math.sqrt(n)), n // 2) for depth in _DEPTHS]


def edge_costs(
    sample: Sample, options: Options, quantile: float | None, progress: Progress
) -> Floats:
    """The cost of each edge, on the rows that its two stations share. NaN if they are too few."""
    ranks, logs = sample.ranks(), _logarithms(sample, options)
    exponential = exponential_margins(ranks, range(len(logs)))
    size = len(logs)
    own, spread = np.full((2, size, size), np.nan)
    for done, (i, j) in enumerate(permutations(range(size), 2)):
        shared = ranks.order[i, : ranks.counts[i]]
        shared = shared[ranks.doubled[j, shared] > 0]
        upstream, terms = logs[i, shared], []
        for k in flood_counts(len(shared), quantile):
            # Ties at the threshold all count, unless they are the station's lowest: zero flows.
            floods = shared[(upstream >= upstream[k - 1]) & (upstream > upstream[-1])] if k else []
            if len(floods) >= NEEDED_EXCEEDANCES:
                differences = exponential[j, floods] - exponential[i, floods]
                cost = _ratio_cost(logs[j, floods] - logs[i, floods], options.common_unit)
                terms.append((cost, _log(differences.std())))
        if terms:
            own[i, j], spread[i, j] = np.mean(terms, axis=0)
        progress("Comparing stations", done + 1, size * (size - 1))
    return own + (spread + np.where(np.isnan(spread.T), spread, spread.T)) / 2


def _ratio_cost(log_ratios: Floats, common_unit: bool) -> float:
    lower_bound, median = np.quantile(log_ratios, [_LOWER_BOUND_QUANTILE, 0.5])
    cost = _log(abs(log_ratios.mean() - lower_bound))
    # A few floods can agree by chance, and the cheapest of many such edges would win.
    cost += _FEW_FLOODS_PENALTY / math.sqrt(len(log_ratios))
    return cost + _UPHILL_PENALTY * (common_unit and median < 0)


def _log(spread: float) -> float:
    return math.log(spread + 1e-9)


def _logarithms(sample: Sample, options: Options) -> Floats:
    values = sample.values
    if options.scale == "log":
        return values
    if negative := [name for name, v in zip(sample.names, values, strict=True) if (v < 0).any()]:
        raise InputError(
            f"Method 'tree' takes flows, but {listing(negative)} has negative values. If they are "
            "logarithms or levels, set the option scale to 'log' (--log-values)."
        )
    # Zero flow is taken as half of the least flow that the station has recorded.
    least = np.where(values > 0, values, np.inf).min(axis=1, keepdims=True)
    return np.log(np.maximum(values, least / 2))


def _with_knowledge(costs: Floats, rules: Rules, names: tuple[str, ...]) -> Floats:
    costs = np.where(rules.allowed[False], costs, np.nan)
    sources = [source for source, _, _ in rules.required]
    if forks := {names[source] for source in sources if sources.count(source) > 1}:
        raise InputError(
            f"In a tree, {listing(forks)} drains to one station. Require one edge from it."
        )
    for source, target, _ in rules.required:
        costs[source] = np.nan
        costs[source, target] = -_OUTLET_COST
    return costs


def _cheapest_tree(costs: Floats) -> list[tuple[int, int]]:
    """Each station's next one down. Draining to a costly sea leaves as few outlets as can be."""
    sea = len(costs)
    upstream = nx.DiGraph()
    for station, row in enumerate(costs):
        upstream.add_edge(sea, station, weight=_OUTLET_COST)
        candidates = [
            j for j in np.argsort(row, kind="stable")[:_CANDIDATES].tolist() if row[j] < np.inf
        ]
        upstream.add_weighted_edges_from((j, station, row[j]) for j in candidates)
    return [(i, j) for j, i in nx.minimum_spanning_arborescence(upstream).edges if j != sea]
