"""A graph as a table of edges, and tables as CSV files."""

import math
from dataclasses import asdict, fields
from pathlib import Path

import pandas as pd

from tailcausal.graph import Edge, Graph
from tailcausal.support.files import staged_file
from tailcausal.support.spreadsheet import protect

_ALWAYS = {
    "source": "str",
    "target": "str",
    "lag": "int64",
    "kind": "str",
    "ptcc": "float64",
    "p_value": "float64",
    "lag_kind": "str",
    "probability": "float64",
    "delay": "float64",
}
_LAST = ("grade", "reason", "lag_kind", "probability", "delay")


def edge_table(graph: Graph) -> pd.DataFrame:
    """One row an edge. The columns of the bootstrap and of hidden causes appear only if filled.

    An empty `evidence` follows them, so that every column keeps the place it had in release 0.1.
    """
    columns = [field.name for field in fields(Edge)]
    table = pd.DataFrame([asdict(edge) for edge in graph.edges], columns=columns).astype(_ALWAYS)
    shown = [name for name in columns if name in _ALWAYS or table[name].notna().any()]
    shown = [name for name in shown if name not in _LAST]
    if "evidence" not in shown:
        shown.append("evidence")
    return table[[*shown, *_LAST]]


def firm_first(graph: Graph) -> pd.DataFrame:
    """`edge_table` for reading: firm edges first, and no column that says nothing."""
    table = edge_table(graph).sort_values("grade", kind="stable")
    if not table.lag[table.lag_kind == "travel time"].any():
        table = table.drop(columns="lag_kind")
    return table.dropna(axis="columns", how="all").fillna(math.nan)


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table that a spreadsheet opens rightly, with no text that it would run."""
    table = table.map(lambda cell: protect(cell) if isinstance(cell, str) else cell)
    plain = table.to_csv(index=False, lineterminator="\r\n")
    with staged_file(path) as scratch:
        scratch.write_text(plain, encoding=_encoding(plain), newline="")


def write_data(frame: pd.DataFrame, path: Path) -> None:
    """Write variables as plain CSV, dates first, so that they read back the same."""
    with staged_file(path) as scratch:
        frame.rename(columns=protect).to_csv(
            scratch,
            index=isinstance(frame.index, pd.DatetimeIndex),
            index_label="date",
            lineterminator="\n",
            encoding=_encoding("".join(frame.columns)),
            compression=None,
        )


def _encoding(text: str) -> str:
    """Excel reads a file as UTF-8 only if it starts with a byte-order mark."""
    return "utf-8" if text.isascii() else "utf-8-sig"
