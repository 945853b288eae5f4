"""How well does the river model do on a region that did not set its weights?"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from tailcausal.errors import InputError
from tailcausal.experiments.studies.river_weights import KnownNetwork, examples, fit_weights
from tailcausal.graph import Edge, Graph
from tailcausal.methods import tree
from tailcausal.methods.adaptive.search import FAMILYWISE_ERROR
from tailcausal.methods.rivers.links import LinkSearch
from tailcausal.methods.rivers.network import ForestConstraints
from tailcausal.methods.rivers.weights import Weights, fitted
from tailcausal.plots.style import new_figure, style
from tailcausal.scoring.scores import ned
from tailcausal.settings import Settings

_COUNTS = ["true_edges", "firm", "firm_true", "tentative", "tentative_true"]
_FEW = (2, 3, 4, 6, 9)
_DRAWS = 8


def run(cases: Mapping[str, tuple[pd.DataFrame, Graph | None, Settings]]) -> pd.DataFrame:
    """Each network's scores with the packaged weights, and with those of the other regions.

    The last rows have the mean NED and the total counts of flows, of levels and of all; and
    then of `adaptive` on random sets of a few gauges from each network.
    """
    known = {}
    for name, (frame, truth, settings) in cases.items():
        if truth is None:
            raise InputError(f"The study river_left_out needs a truth, and {name} has none.")
        options = tree.TreeOptions.parse(settings.options)
        region = frame.attrs.get("facts", {}).get("region") or name
        river = KnownNetwork.of(frame, truth, region, flows=options.common_unit is not False)
        known[name] = river, truth, options
    regions = {river.region for river, _, _ in known.values()}
    if len({river.region for river, _, _ in known.values() if river.flows}) < 2:
        raise InputError("The study river_left_out needs flows from at least two regions.")
    seen = [example for river, _, _ in known.values() for example in examples(river)]
    without = {region: fit_weights([e for e in seen if e.region != region]) for region in regions}
    table = pd.DataFrame(
        {"dataset": name, "region": river.region, "measure": "flow" if river.flows else "level"}
        | {"method": method, "weights": label}
        | score_with(weights, river, truth, options if method == "tree" else None)
        for name, (river, truth, options) in known.items()
        for method in ("adaptive", "tree")
        for label, weights in (("fitted", fitted()), ("left out", without[river.region]))
    )
    few = pd.DataFrame(
        {"measure": f"{len(part.names)} gauges", "method": "adaptive", "weights": "left out"}
        | score_with(without[river.region], part, _true_graph(part), None)
        for river, _, _ in known.values()
        for part in _parts(river)
    )
    groups = pd.concat([table, table.assign(measure="all"), few]).groupby(
        ["measure", "method", "weights"]
    )
    means = groups.agg({"ned": "mean"} | dict.fromkeys(_COUNTS, "sum")).reset_index()
    return pd.concat([table, means.assign(dataset="all", region="all")], ignore_index=True)


def _parts(river: KnownNetwork) -> Iterator[KnownNetwork]:
    rng, size = np.random.default_rng(0), len(river.names)
    for count in (count for count in _FEW * _DRAWS if count < size):
        yield river.part(np.sort(rng.choice(size, count, replace=False)))


def _true_graph(river: KnownNetwork) -> Graph:
    pairs = [(source, below) for source, below in enumerate(river.downstream) if source != below]
    return Graph.of(river.names, [Edge(river.names[a], river.names[b]) for a, b in pairs])


def score_with(
    weights: Weights, river: KnownNetwork, truth: Graph, told: tree.TreeOptions | None
) -> dict[str, Any]:
    """The scores of `tree` with the options `told`, or else of `adaptive`, under some weights."""
    names, any_edge = river.names, ~np.eye(len(river.names), dtype=bool)
    if told:
        limits = ForestConstraints(any_edge, told.outlets == "one")
        surveyor = LinkSearch(limits, tree.ALPHA, told.common_unit, weights=weights)
    else:
        surveyor = LinkSearch(
            ForestConstraints(any_edge, False), FAMILYWISE_ERROR / len(names), weights=weights
        )
    links = surveyor.drainage(river.record, names).links
    graph = Graph.of(names, [Edge(names[link.source], names[link.target]) for link in links])
    scores: dict[str, Any] = {"ned": ned(truth, graph), "true_edges": len(truth.edges)}
    for grade, doubted in (("firm", False), ("tentative", True)):
        right = [river.downstream[k.source] == k.target for k in links if bool(k.doubt) == doubted]
        scores |= {grade: len(right), f"{grade}_true": int(sum(right))}
    return scores


def figure(table: pd.DataFrame) -> Figure:
    """Each network's NED under both sets of weights."""
    rows = table[table.dataset != "all"]
    with style():
        figure = new_figure(8, 1.4 + 0.28 * rows.dataset.nunique())
        axes = figure.subplots(1, 2, sharex=True, sharey=True)
        for ax, (method, scores) in zip(axes, rows.groupby("method"), strict=True):
            sns.barplot(scores, x="ned", y="dataset", hue="weights", legend=ax is axes[1], ax=ax)
            ax.set(title=method, xlabel="NED (0 is the true network)", ylabel=None, xlim=(0, 1))
        figure.suptitle("Real rivers, with each region left out of the fit", fontweight="bold")
    return figure
