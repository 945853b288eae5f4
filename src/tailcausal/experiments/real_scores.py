"""The tables of the methods' fits to real data. Lags are merged, unless the truth has some."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from tailcausal.experiments import causalrivers
from tailcausal.experiments.entries import DataSource
from tailcausal.experiments.scores import Scorer, describe
from tailcausal.experiments.stored_fits import Attempt
from tailcausal.experiments.tables import (
    FURTHER,
    INTERVAL,
    count_failed,
    count_timed_out,
    interval,
    own_metrics,
    sweep_table,
)
from tailcausal.graph import Edge, Grade, Graph
from tailcausal.scoring.scores import METRICS
from tailcausal.settings import Settings

Fits = Mapping[str, Sequence[Attempt]]
"""The fits to each data set."""
Groups = Mapping[str, Sequence[str]]
"""The data sets in each group. One may be in several."""
Pair = tuple[str, str]

_FIRST = ["uned", "ned", "precision", "recall", "reversed"]
_LATER = [name for name in FURTHER if name not in _FIRST]
_CHANCE = 0.5
"""The AUROC of scores that are all equal."""


def real_scores(fits: Fits, datasets: Mapping[str, DataSource], scorer: Scorer) -> pd.DataFrame:
    """A row for each data set and method. Without a truth or a graph, it has no scores."""
    columns = ["dataset", "method", *_FIRST, "seconds", "status", *_LATER, *scorer.own]
    return _scored(fits, datasets, scorer)[columns].round(4)


def real_means(scores: pd.DataFrame, groups: Groups) -> pd.DataFrame:
    """Each method's mean scores in each group of data sets, over the fits that did not fail."""
    by_method = _in_groups(scores, groups).groupby(["group", "method"], sort=False)
    totals = by_method.agg(
        datasets=("dataset", "size"),
        failed=("status", count_failed),
        **{name: (name, "mean") for name in [*_FIRST, "seconds", *_LATER, *own_metrics(scores)]},
        timed_out=("status", count_timed_out),
    )
    return totals.round(4).reset_index()


def real_differences(
    scores: pd.DataFrame, groups: Groups, regions: Mapping[str, str], reference: str | None
) -> pd.DataFrame:
    """Each method's score minus the reference's on the same data sets, with a 95% interval.

    The data sets of one region share their weather and their source, so they are averaged first,
    and Student's interval is over the regions. Without a reference, the first method is.
    """
    reference = reference if reference in set(scores["method"]) else scores["method"].iloc[0]
    metrics = [name for name in METRICS if name in scores] + own_metrics(scores)
    rows = scores.melt(["dataset", "method"], metrics, var_name="metric", value_name="score")
    is_reference = rows["method"] == reference
    both = rows[~is_reference].merge(
        rows[is_reference], on=["dataset", "metric"], suffixes=("", "0")
    )
    both = both.assign(
        difference=both["score"] - both["score0"], region=both["dataset"].map(regions)
    )
    both = _in_groups(both.dropna(subset="difference"), groups).assign(reference=reference)
    keys = ["group", "method", "reference", "metric"]
    by_region = both.groupby([*keys, "region"], sort=False)["difference"].agg(["mean", "size"])
    table = by_region.groupby(keys, sort=False).agg(
        datasets=("size", "sum"),
        regions=("size", "size"),
        mean=("mean", "mean"),
        se=("mean", "sem"),
    )
    table[INTERVAL] = interval(table["mean"], table["se"], table["regions"] - 1)
    return table[["datasets", "regions", *INTERVAL]].round(4).reset_index()


def real_sweep(
    fits: Fits, datasets: Mapping[str, DataSource], scorer: Scorer, groups: Groups
) -> pd.DataFrame:
    """In each group, the mean scores of each method, and of each point of its sweep."""
    return sweep_table(_in_groups(_scored(fits, datasets, scorer), groups), ["group"])


def causalrivers_scores(folder: Path, kind: str, fits: Fits, scorer: Scorer) -> pd.DataFrame:
    """Each method's mean scores on one kind of sample from the set in a folder.

    A fit without a graph counts as an AUROC of 0.5, so that failing on hard samples gains nothing.
    """
    network, rows = causalrivers.read_network(folder), []
    for name, made in fits.items():
        gauges = name.split()
        truth = Graph.of(gauges, [Edge(*pair) for pair in network.subgraph(gauges).edges])
        rows += [
            {"auroc": _CHANCE} | describe(fit) | scorer(truth, fit, Settings()) for fit in made
        ]
    metrics = list(dict.fromkeys(["auroc", *scorer.metrics]))
    table = pd.DataFrame(rows, columns=["method", "status", *metrics])
    means = table.groupby("method", sort=False).agg(
        samples=("status", "size"),
        failed=("status", count_failed),
        **{name: (name, "mean") for name in metrics},
    )
    return means.reset_index().assign(set=folder.name, kind=kind)[["set", "kind", "method", *means]]


def leaderboard(scores: pd.DataFrame, kinds: Sequence[str]) -> pd.DataFrame:
    """One set's AUROC as CausalRivers' leaderboard takes it: a column for each kind of sample."""
    table = scores.pivot(index="method", columns="kind", values="auroc")
    columns = {kind: each.heading for kind, each in causalrivers.SAMPLES.items() if kind in kinds}
    table = table.reindex(index=scores["method"].unique(), columns=list(columns))
    return table.rename(columns=columns).round(4).rename_axis("Method").reset_index()


def real_grades(fits: Fits, datasets: Mapping[str, DataSource]) -> pd.DataFrame:
    """How many arrows of each grade are true edges, and how many are true edges reversed."""
    graphs = [(name, fit.method, fit.graph) for name in fits for fit in fits[name] if fit.graph]
    grading = {method for _, method, graph in graphs if any(edge.grade for edge in graph.edges)}
    rows = []
    for name, method, graph in graphs:
        if method in grading and (truth := datasets[name].true_graph(graph.nodes)):
            true = {(source, target) for source, target, _ in truth.arcs if source != target}
            backwards = {(target, source) for source, target in true} - true
            for grade, found in _by_grade(graph).items():
                counts = [len(found), len(found & true), len(found & backwards), len(true)]
                rows.append([name, method, grade, *counts])
    columns = ["dataset", "method", "grade", "arrows", "true", "reversed", "true_edges"]
    return pd.DataFrame(rows, columns=columns)


def real_halves(first: Fits, second: Fits) -> pd.DataFrame:
    """How many arrows of each half of a record, and how many firm ones, the other half has too."""
    rows = []
    for name in first:
        for pair in zip(first[name], second[name], strict=True):
            for half, (one, other) in {"first": pair, "second": pair[::-1]}.items():
                row: dict[str, object] = {"dataset": name, "method": one.method, "half": half}
                if one.graph and other.graph:
                    found, again = _arrows(one.graph), _arrows(other.graph)
                    firm = _arrows(one.graph, "firm")
                    row |= {"arrows": len(found), "recurring": len(found & again)}
                    row |= {"firm": len(firm), "firm_recurring": len(firm & again)}
                rows.append(row | {"status": "ok" if "arrows" in row else "failed"})
    counts = ["arrows", "recurring", "firm", "firm_recurring"]
    table = pd.DataFrame(rows, columns=["dataset", "method", "half", *counts, "status"])
    return table.astype(dict.fromkeys(counts, "Int64"))


def real_edges(fits: Fits) -> pd.DataFrame:
    """Every edge that any method found."""
    keys = ["source", "target", "lag", "kind", "grade"]
    rows = [
        [name, fit.method, *(getattr(edge, key) for key in keys)]
        for name, made in fits.items()
        for fit in made
        for edge in (fit.graph.edges if fit.graph else ())
    ]
    return pd.DataFrame(rows, columns=["dataset", "method", *keys])


def _scored(fits: Fits, datasets: Mapping[str, DataSource], scorer: Scorer) -> pd.DataFrame:
    rows = []
    for name, made in fits.items():
        for fit in made:
            truth = fit.graph and datasets[name].true_graph(fit.graph.nodes)
            rows.append(
                {"dataset": name}
                | describe(fit)
                | (scorer(truth, fit, Settings()) if truth else {})
            )
    numbers = dict.fromkeys([*scorer.metrics, "reversed", "false_positive_rate", "seconds"], float)
    return pd.DataFrame(rows, columns=["dataset", "method", "status", "sweep", *numbers]).astype(
        numbers
    )


def _in_groups(rows: pd.DataFrame, groups: Groups) -> pd.DataFrame:
    return pd.concat(
        [rows[rows.dataset.isin(names)].assign(group=g) for g, names in groups.items()]
    )


def _arrows(graph: Graph, grade: Grade | None = None) -> set[Pair]:
    return {
        (edge.source, edge.target)
        for edge in graph.edges
        if edge.kind == "directed" and edge.source != edge.target and grade in (None, edge.grade)
    }


def _by_grade(graph: Graph) -> dict[Grade, set[Pair]]:
    """An arrow that is firm at any lag counts as firm alone."""
    firm = _arrows(graph, "firm")
    return {"firm": firm, "tentative": _arrows(graph, "tentative") - firm}
