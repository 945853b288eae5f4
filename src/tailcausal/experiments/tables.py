"""`scores.csv`, and the small tables that sum it up."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tailcausal.graph import Graph
from tailcausal.scoring.scores import score
from tailcausal.support.files import staged_file

if TYPE_CHECKING:
    from tailcausal.experiments.fitting import Attempt

SCORES = {"ned": "NED", "uned": "UNED", "ned_star": "NED*"}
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
}
_SETTING = ["experiment", "model", "n", "method"]


def score_rows(rows: Iterable[Mapping[str, object]]) -> pd.DataFrame:
    """Rows as a table of scores. What a row lacks is missing."""
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS).round({"seconds": 4})


def read_scores(*paths: Path | str) -> pd.DataFrame:
    """Tables of scores as one, in an order that does not depend on how they were split."""
    options = {"dtype": COLUMNS, "keep_default_na": False, "na_values": [""]}
    table = pd.concat([pd.read_csv(path, **options) for path in paths])
    order = [*_SETTING, "p", "phi", "seed", "quantile", "alpha"]
    return table.reindex(columns=list(COLUMNS)).sort_values(order, ignore_index=True)


def write_table(table: pd.DataFrame, path: Path | str) -> None:
    """Write a CSV file, whole or not at all."""
    with staged_file(Path(path)) as scratch:
        table.to_csv(scratch, index=False, float_format="%.10g", lineterminator="\n")


def attempt_row(attempt: "Attempt", truth: Graph | None) -> dict[str, object]:
    """A fit to real data, as a row of a table."""
    keys = ("method", "max_lag", "alpha", "quantile", "status")
    row = {key: getattr(attempt, key) for key in keys}
    if attempt.graph is None:
        return row
    scores = score(truth, attempt.graph) if truth else {}
    rounded = {name: round(value, 4) for name, value in scores.items()}
    return row | {"edges": len(attempt.graph.edges), **rounded}


def mean_scores(scores: pd.DataFrame) -> pd.DataFrame:
    """The mean over cells of each score, with its standard error. Failed fits are counted.

    The cells are fixed, so the error is that of a stratified mean.
    """
    table = scores.groupby(_SETTING).agg(fits=("status", "size"), failed=("status", _failed))
    by_cell = scores.groupby([*_SETTING, "p", "phi"])
    for name in SCORES:
        cells = by_cell[name].agg(["mean", "sem"]).dropna(subset="mean").groupby(_SETTING)
        table[name] = cells["mean"].mean()
        table[f"{name}_se"] = cells["sem"].agg(lambda sem: np.linalg.norm(sem) / len(sem))
    table["firm_recall"] = by_cell["firm_recall"].mean().groupby(_SETTING).mean()
    return table.round(4).reset_index()


def time_by_method(scores: pd.DataFrame) -> pd.DataFrame:
    """The CPU seconds of the fits, costliest first."""
    seconds = scores.groupby(["experiment", "method"])["seconds"]
    table = seconds.agg(fits="size", cpu_seconds="sum", longest_fit="max")
    return table.round(2).sort_values("cpu_seconds", ascending=False).reset_index()


def _failed(status: pd.Series) -> int:
    return int((status != "ok").sum())
