"""The CSV files that an analysis writes and its figure reads."""

from pathlib import Path

import pandas as pd

from tailcausal.errors import InputError
from tailcausal.export.table import write_csv
from tailcausal.support.spreadsheet import unprotect

_TEXT = ("data", "source", "target", "product", "category", "note")


def save_table(table: pd.DataFrame, path: Path, data: str) -> None:
    """Write a table, with a last column that says which data it shows."""
    write_csv(table.assign(data=data), path)


def load_table(path: Path) -> pd.DataFrame:
    """Undo `save_table`. A product named NA or 007 keeps its name."""
    if not path.is_file():
        raise InputError(f"{path} does not exist. Analyse the market first.")
    converters = dict.fromkeys(_TEXT, unprotect)
    return pd.read_csv(path, converters=converters, keep_default_na=False, na_values=[""])
