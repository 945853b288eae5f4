"""A graph as a table of edges."""

from dataclasses import asdict, fields
from pathlib import Path

import pandas as pd

from tailcausal.files import staged_file
from tailcausal.graph import Edge, Graph
from tailcausal.spreadsheet import protect

_ALWAYS = {
    "source": "str",
    "target": "str",
    "lag": "int64",
    "kind": "str",
    "ptcc": "float64",
    "p_value": "float64",
}


def edge_table(graph: Graph) -> pd.DataFrame:
    """One row an edge: source, target, lag, kind, ptcc and p_value, then any that apply."""
    columns = [field.name for field in fields(Edge)]
    table = pd.DataFrame([asdict(edge) for edge in graph.edges], columns=columns).astype(_ALWAYS)
    return table[[name for name in columns if name in _ALWAYS or table[name].notna().any()]]


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table that a spreadsheet opens rightly, with no text that it would run."""
    table = table.map(lambda cell: protect(cell) if isinstance(cell, str) else cell)
    with staged_file(path) as scratch:
        # Excel reads a file as UTF-8 only if it starts with a byte-order mark.
        plain = table.to_csv(index=False, lineterminator="\r\n")
        scratch.write_text(plain, encoding="utf-8" if plain.isascii() else "utf-8-sig", newline="")
