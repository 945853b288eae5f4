"""The tables of the methods' fits to real data. Lags are merged, unless the truth has some."""

from collections.abc import Mapping, Sequence

import pandas as pd

from tailcausal.experiments.cases import truth_of
from tailcausal.experiments.entries import DataSource
from tailcausal.experiments.fitting import Attempt
from tailcausal.graph import Grade, Graph
from tailcausal.scoring.scores import score, shares

Fits = Mapping[str, Sequence[Attempt]]
"""The fits to each data set."""
Pair = tuple[str, str]

_SCORES = ["uned", "ned", "precision", "recall", "reversed"]


def real_scores(fits: Fits, datasets: Mapping[str, DataSource]) -> pd.DataFrame:
    """A row for each data set and method. Without a truth or a graph, it has no scores."""
    rows = []
    for name, made in fits.items():
        for fit in made:
            row = {"dataset": name, "method": fit.method, "seconds": fit.seconds}
            if fit.graph and (truth := truth_of(datasets[name], fit.graph.nodes)):
                row |= score(truth, fit.graph) | shares(truth, fit.graph)
            rows.append(row | {"status": fit.status})
    columns = ["dataset", "method", *_SCORES, "seconds", "status"]
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(_SCORES, float)).round(4)


def real_means(scores: pd.DataFrame, groups: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """Each method's mean scores in each group of data sets, over the fits that did not fail."""
    parts = [scores[scores.dataset.isin(names)].assign(group=g) for g, names in groups.items()]
    table = pd.concat(parts).assign(failed=lambda rows: rows.status != "ok")
    means = {name: (name, "mean") for name in [*_SCORES, "seconds"]}
    by_method = table.groupby(["group", "method"], sort=False)
    totals = by_method.agg(datasets=("dataset", "size"), failed=("failed", "sum"), **means)
    return totals.round(4).reset_index()


def real_grades(fits: Fits, datasets: Mapping[str, DataSource]) -> pd.DataFrame:
    """How many arrows of each grade are true edges, and how many are true edges reversed."""
    graphs = [(name, fit.method, fit.graph) for name in fits for fit in fits[name] if fit.graph]
    grading = {method for _, method, graph in graphs if any(edge.grade for edge in graph.edges)}
    rows = []
    for name, method, graph in graphs:
        if method in grading and (truth := truth_of(datasets[name], graph.nodes)):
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
