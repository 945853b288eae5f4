"""`scores.csv`, and the tables that sum it up: means, paired differences and sweeps.

The (p, φ) cells are fixed and the seeds are random, so a mean over cells is a stratified mean. Its
variance is the sum of the cells' squared standard errors, over the squared number of cells. Its
95% interval is Student's, with Welch and Satterthwaite's degrees of freedom.
"""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from tailcausal.experiments.stored_fits import Attempt
from tailcausal.graph import Graph
from tailcausal.scoring.scores import METRICS, score
from tailcausal.support.files import staged_file

SCORES = {"ned": "NED", "uned": "UNED", "ned_star": "NED*"}
"""The paper's three."""
FURTHER = [name for name in METRICS if name not in SCORES]
COLUMNS = {
    "experiment": "str",
    "model": "str",
    "method": "str",
    "p": "Int64",
    "phi": "float",
    "n": "Int64",
    "alpha": "float",
    "quantile": "float",
    "seed": "Int64",
    "uned": "float",
    "ned": "float",
    "ned_star": "float",
    "seconds": "float",
    "status": "str",
    "firm_recall": "float",
    **dict.fromkeys(FURTHER, "float"),
    "false_positive_rate": "float",
    "sweep": "str",
}
"""Those of `scores.csv`. A user's own metrics follow."""
RESERVED = {*COLUMNS, "dataset", "group", "region", "reversed", "fits", "failed", "timed_out"}
"""Names that a user's metric cannot have."""
INTERVAL = ["difference", "difference_low", "difference_high"]

_PANEL = ["experiment", "model", "n"]
_SETTING = [*_PANEL, "method"]
_CELL = ["p", "phi"]


def score_rows(rows: Iterable[Mapping[str, object]], own: Iterable[str] = ()) -> pd.DataFrame:
    """Rows as a table of scores, with some `own` metrics. What a row lacks is missing."""
    types = COLUMNS | dict.fromkeys(own, "float")
    return pd.DataFrame(rows, columns=list(types)).astype(types).round({"seconds": 4})


def read_scores(*paths: Path | str) -> pd.DataFrame:
    """Tables of scores as one, in an order that does not depend on how they were split."""
    table = pd.concat([read_summary(path, COLUMNS) for path in paths])
    table = table.reindex(columns=[*COLUMNS, *own_metrics(table)]).astype(COLUMNS)
    # A sweep's points keep the order of the config, after the method's usual fit.
    swept = table["sweep"].notna()
    keys = {key: table[key].mask(swept) for key in ("quantile", "alpha")}
    order = table[[*_SETTING, *_CELL, "seed"]].assign(swept=swept, **keys).reset_index(drop=True)
    return table.iloc[order.sort_values(list(order)).index].reset_index(drop=True)


def read_summary(path: Path | str, types: Mapping[str, str] | None = None) -> pd.DataFrame:
    """Read one of the pipeline's tables. A data set or method named NA or 007 keeps its name."""
    names = dict.fromkeys(["experiment", "model", "method", "dataset", "group", "sweep"], "str")
    return pd.read_csv(
        path, dtype={**names, **(types or {})}, keep_default_na=False, na_values=[""]
    )


def write_table(table: pd.DataFrame, path: Path | str) -> None:
    """Write a CSV file, whole or not at all."""
    with staged_file(Path(path)) as scratch:
        table.to_csv(scratch, index=False, float_format="%.10g", lineterminator="\n")


def own_metrics(scores: pd.DataFrame) -> list[str]:
    """The columns of a table of scores that hold a user's own metrics."""
    return [name for name in scores if name not in RESERVED]


def unswept(scores: pd.DataFrame) -> pd.DataFrame:
    """The rows of each method with its usual settings."""
    return scores[scores["sweep"].isna()]


def default_metric(scores: pd.DataFrame) -> str:
    """NED, or UNED for the scores of an undirected model."""
    return "uned" if scores["ned"].isna().all() and scores["uned"].notna().any() else "ned"


def attempt_row(attempt: Attempt, truth: Graph | None) -> dict[str, object]:
    """A fit to real data, as a row of a table."""
    keys = ("method", "max_lag", "alpha", "quantile", "status")
    row = {key: getattr(attempt, key) for key in keys}
    if attempt.graph is None:
        return row
    scores = score(truth, attempt.graph) if truth else {}
    rounded = {name: round(value, 4) for name, value in scores.items() if name in SCORES}
    return row | {"edges": len(attempt.graph.edges), **rounded}


def count_failed(status: pd.Series) -> int:
    """The fits without a graph, whether they failed or timed out."""
    return int((status != "ok").sum())


def count_timed_out(status: pd.Series) -> int:
    """The fits that ran past the time limit."""
    return int((status == "timeout").sum())


def stratified_mean(values: pd.DataFrame, keys: Sequence[str], column: str) -> pd.DataFrame:
    """By some keys, a column's `mean` over the cells, its `se`, their `freedom` and the `count`.

    Missing values are left out. A cell with one value leaves the standard error unknown.
    """
    cells = values.groupby([*keys, *_CELL], dropna=False)[column].agg(["mean", "sem", "count"])
    cells = cells[cells["count"] > 0]
    cells = cells.assign(
        variance=cells["sem"] ** 2, square=cells["sem"] ** 4 / (cells["count"] - 1)
    )
    groups = cells.groupby(keys)
    variance = groups["variance"].sum(skipna=False)
    return pd.DataFrame(
        {
            "mean": groups["mean"].mean(),
            "se": np.sqrt(variance) / groups.size(),
            # Differences that are all equal have no spread, whatever the degrees of freedom.
            "freedom": (variance**2 / groups["square"].sum()).fillna(1),
            "count": groups["count"].sum(),
        }
    )


def interval(mean: pd.Series, se: pd.Series, freedom: pd.Series) -> pd.DataFrame:
    """Mean differences with the ends of Student's 95% intervals."""
    from scipy.special import stdtrit  # Only two jobs need it.

    half = stdtrit(freedom.astype(float), 0.975) * se
    return pd.DataFrame(dict(zip(INTERVAL, (mean, mean - half, mean + half), strict=True)))


def mean_scores(scores: pd.DataFrame) -> pd.DataFrame:
    """The mean over cells of each score, with its standard error. Failed fits are counted."""
    scores = unswept(scores)
    status = scores.groupby(_SETTING)["status"]
    table = status.agg(fits="size", failed=count_failed)
    for name in [*SCORES, "firm_recall", *FURTHER, *own_metrics(scores)]:
        means = stratified_mean(scores, _SETTING, name)
        table[name] = means["mean"]
        if name != "firm_recall":
            table[f"{name}_se"] = means["se"]
    return table.assign(timed_out=status.agg(count_timed_out)).round(4).reset_index()


def paired_differences(scores: pd.DataFrame, references: Mapping[str, str]) -> pd.DataFrame:
    """Each method's score minus that of its experiment's reference, on the same samples.

    A sample on which either has no score is left out, and `pairs` counts the rest.
    """
    metrics, sample = [*SCORES, *FURTHER, *own_metrics(scores)], [*_PANEL, *_CELL, "seed"]
    rows = unswept(scores).assign(reference=lambda rows: rows["experiment"].map(references))
    is_reference = rows["method"] == rows["reference"]
    both = rows[~is_reference].merge(rows[is_reference], on=sample, suffixes=("", " reference"))
    keys = [*_SETTING, "reference"]
    parts = []
    for name in metrics:
        differences = both.assign(difference=both[name] - both[f"{name} reference"])
        means = stratified_mean(differences, keys, "difference")
        ends = interval(means["mean"], means["se"], means["freedom"])
        parts.append(ends.assign(metric=name, pairs=means["count"]).reset_index())
    table = pd.concat(parts).sort_values(_SETTING, ignore_index=True)
    return table[[*keys, "metric", "pairs", *INTERVAL]].round(4)


def summary_table(
    means: pd.DataFrame, differences: pd.DataFrame, experiment: str, metric: str | None
) -> pd.DataFrame:
    """One experiment's metric for each method, and its difference from the reference."""
    rows = means[means["experiment"] == experiment]
    chosen = {model: metric or default_metric(part) for model, part in rows.groupby("model")}
    rows = rows.assign(metric=rows["model"].map(chosen))
    rows = rows.merge(differences, "left", [*_SETTING, "metric"])
    columns = [name + end for name in dict.fromkeys(chosen.values()) for end in ("", "_se")]
    return rows[["model", "n", "method", *columns, "reference", *INTERVAL, "fits", "failed"]]


def sweep_table(scores: pd.DataFrame, panel: Sequence[str]) -> pd.DataFrame:
    """In each panel, the mean scores of each method, and of each point of its sweep."""
    metrics = ["false_positive_rate", *METRICS, *own_metrics(scores)]
    groups = scores.groupby([*panel, "method", "sweep"], sort=False, dropna=False)
    counts = groups["status"].agg(fits="size", failed=count_failed)
    return pd.concat([counts, groups[metrics].mean()], axis="columns").round(4).reset_index()


def time_by_method(scores: pd.DataFrame) -> pd.DataFrame:
    """The CPU seconds of the fits, costliest first."""
    seconds = scores.groupby(["experiment", "method"])["seconds"]
    table = seconds.agg(fits="size", cpu_seconds="sum", longest_fit="max")
    return table.round(2).sort_values("cpu_seconds", ascending=False).reset_index()
