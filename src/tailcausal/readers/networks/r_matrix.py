"""A matrix or data frame as R saves it: by saveRDS, write.csv, write.csv2 or write.table."""

import csv
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import rdata

from tailcausal.errors import InputError
from tailcausal.readers.rows.decoding import to_utf8
from tailcausal.support.files import reading

_LOGICAL = {"TRUE": "1", "FALSE": "0", "NA": "nan"}


def read_r_matrix(path: Path) -> pd.DataFrame:
    """The cells, without row names. Columns that R did not name are numbered from 0."""
    with reading(path):
        table = _from_rds(path) if path.suffix.lower() == ".rds" else _from_text(path)
    if table.empty:
        raise InputError(f"{path} holds no values. Write it again.")
    if list(table.columns) == [f"V{number + 1}" for number in range(table.shape[1])]:
        table.columns = pd.RangeIndex(table.shape[1])
    return table.reset_index(drop=True)


def numbers(table: pd.DataFrame, path: Path) -> pd.DataFrame:
    """The table as real numbers."""
    try:
        return table.replace(_LOGICAL).astype(float)
    except (TypeError, ValueError):
        raise InputError(f"{path} holds text among its numbers. Write the matrix alone.") from None


def _from_rds(path: Path) -> pd.DataFrame:
    advice = "Save a plain matrix: for an igraph object, igraph::as_edgelist(graph)."
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        try:
            value = rdata.read_rds(file)
        except Exception:  # rdata has no error type of its own.
            raise InputError(f"{path} is not an RDS file of a matrix. {advice}") from None
    if isinstance(value, pd.DataFrame):
        return value.rename(columns=str)
    if getattr(value, "ndim", 0) != 2:
        raise InputError(f"{path} holds neither a matrix nor a data frame. {advice}")
    # A matrix with dimnames comes as an xarray.
    labels = dict(getattr(value, "indexes", {}))
    axes = [1, 0] if value.shape[0] == value.shape[1] else [1]
    names = next((labels[value.dims[a]] for a in axes if labels and value.dims[a] in labels), None)
    return pd.DataFrame(np.asarray(value), columns=None if names is None else names.map(str))


def _from_text(path: Path) -> pd.DataFrame:
    text = to_utf8(path.read_bytes(), None)[0].decode()
    lines = [line.strip(" ") for line in text.splitlines() if line.strip()]
    if not lines:
        return pd.DataFrame()
    unquoted = "".join(lines[0].split('"')[::2])
    delimiter = next((mark for mark in ";\t," if mark in unquoted), " ")
    try:
        rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"{path} is not a table: {error}. Write it with write.csv.") from None
    # R quotes its column names, even those that are numbers.
    named = lines[0].endswith('"') or not _is_number(rows[0][-1])
    header = rows.pop(0) if named else None
    if header and not header[0]:
        header = header[1:]
    width = len(header or rows[0])
    if {len(row) - width for row in rows} not in ({0}, {1}, set()):
        raise InputError(f"The rows of {path} differ in length. Write it again with write.csv.")
    table = pd.DataFrame([row[-width:] for row in rows], columns=header, dtype=object)
    return table if delimiter == "," else table.replace(r"^(-?\d+),(?=\d)", r"\1.", regex=True)


def _is_number(cell: str) -> bool:
    try:
        float(_LOGICAL.get(cell, cell).replace(",", "."))
    except ValueError:
        return False
    return True
