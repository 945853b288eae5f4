"""One file as named columns, before their cells are read as dates and numbers."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from tailcausal import limits
from tailcausal.errors import InputError
from tailcausal.readers import words
from tailcausal.readers.cells import CLOCK, MISSING, Kind, is_comment, kind
from tailcausal.readers.compressed import is_archive
from tailcausal.readers.delimited import text_grid
from tailcausal.readers.grid import Grid, NoTableError, Row
from tailcausal.readers.header import Header, find_header
from tailcausal.readers.options import ReadOptions
from tailcausal.readers.workbook import OLE, ZIP, workbook_grid


@dataclass(frozen=True, eq=False)
class Column:
    """A column's cells, indexed by line. They are text, except in Parquet files."""

    name: str
    cells: pd.Series
    ticker: str = ""

    @cached_property
    def text(self) -> pd.Series:
        """The cells as text."""
        if self.cells.dtype.kind == "f":
            return self.cells.astype("str").fillna("").str.removesuffix(".0")
        return self.cells.astype("str").fillna("")

    @cached_property
    def sample(self) -> list[str]:
        """Up to 200 cells that are not missing, from all along the column."""
        for stride in (len(self.cells) // 1000 + 1, 1):
            text = Column(self.name, self.cells.iloc[::stride]).text
            filled = [cell for cell in text.tolist() if cell.lower() not in MISSING]
            if len(filled) >= 20:
                break
        return filled[:: len(filled) // 200 + 1]

    @cached_property
    def _kinds(self) -> list[Kind]:
        return [kind(cell) for cell in self.sample]

    def share(self, wanted: Kind) -> float:
        """The share of the sample that has this look."""
        return self._kinds.count(wanted) / max(len(self._kinds), 1)


@dataclass(frozen=True)
class Sheet:
    """The table in a file."""

    form: str
    columns: list[Column]
    delimiter: str | None = None
    """None where numbers are stored as numbers."""
    metadata: list[Row] = field(default_factory=list)
    named: bool = True


def is_workbook(path: Path) -> bool:
    """Whether the file starts as a workbook does."""
    signature = _signature(path)
    return signature == OLE or (signature == ZIP and not is_archive(path))


def open_grid(path: Path, options: ReadOptions, notes: list[str]) -> Grid:
    """Open a text file, compressed or not, or a workbook, whatever its name ends in."""
    if is_workbook(path):
        return workbook_grid(path, options.sheet, notes)
    return text_grid(path, options, notes)


def read_sheet(path: Path, options: ReadOptions, notes: list[str]) -> Sheet:
    """Find the table in a file."""
    if _signature(path) == b"PAR1":
        return _parquet(path)
    grid = open_grid(path, options, notes)
    header = find_header(_head(grid), options.header, notes)
    if header.skipped:
        lines = _lines([row.line for row in header.skipped])
        notes.append(f"Skipped above the data, as titles, comments or units: {lines}.")
    body = _data_rows(grid.body(header.start), header, notes)
    names = _names(body, header, grid.delimiter, notes)
    body = body.reindex(columns=range(len(names)), fill_value="")
    tickers = header.tickers + [""] * len(names)
    columns = [
        Column(words.tidy(name), body[position].fillna(""), words.tidy(tickers[position]))
        for position, name in enumerate(names)
    ]
    return Sheet(grid.form, columns, grid.delimiter, header.skipped, header.names is not None)


def _signature(path: Path) -> bytes:
    if path.exists() and not path.is_file():
        raise InputError("This is not a regular file. Give the path of one.")
    with path.open("rb") as file:
        return file.read(4)


def _head(grid: Grid) -> list[Row]:
    """Enough rows to see past the titles, and past a start without values."""
    head: list[Row] = []
    numeric = 0
    for row in islice(grid.rows(), 100_000):
        limits.check_size(1, len(row.cells))
        head.append(row)
        if row.width and not is_comment(row.cells[0]):
            numeric += any(kind(cell) is Kind.NUMBER for cell in row.cells)
        if numeric == 150:
            break
    return head


def _data_rows(body: pd.DataFrame, header: Header, notes: list[str]) -> pd.DataFrame:
    """Drop blank lines, comments, repeats of the header and what follows the table."""
    first = body[0].fillna("")
    other = first.str.startswith(("#", "//")).to_numpy(copy=True)
    other[other] = [is_comment(cell) for cell in first[other]]
    below = [row for row in header.skipped if header.names and row.line > header.names.line]
    for row in [header.names, *below]:
        if row and row.width <= body.shape[1] and Kind.TEXT in map(kind, row.cells):
            alike = body[first == row.cells[0]].iloc[:, : row.width]
            other |= body.index.isin(_repeats(alike, row))
    if body.shape[1] > 1:
        other |= body[0].isna().to_numpy()
    end = len(body)
    while end and (other[end - 1] or _is_footer(body.iloc[end - 1], body.iloc[0])):
        end -= 1
    if not end:
        raise NoTableError("The table has no rows. Check the file.")
    after = body.iloc[end:].fillna("").ne("").any(axis=1)
    if after.any():
        notes.append(f"Skipped below the data, as notes or totals: {_lines(after.index[after])}.")
    body, other = body.iloc[:end], other[:end]
    if other.any():
        notes.append(f"Skipped as blank, comments or repeated names: {_lines(body.index[other])}.")
        return body[~other]
    return body


def _repeats(alike: pd.DataFrame, names: Row) -> pd.Index:
    """The lines that repeat a row of names. USGS numbers the same quantity anew for each site."""
    if alike.empty:
        return alike.index
    series = r"^\d+_(?=\d{5})"
    wanted = [re.sub(series, "", name) for name in names.cells[: names.width]]
    same = alike.replace(series, "", regex=True) == wanted
    another = ~same.all(axis=1) & (same.sum(axis=1) > 1)
    if names.cells[0] and another.any():
        raise InputError(f"Another table starts on line {another.idxmax()}. Give it its own file.")
    return alike.index[same.all(axis=1)]


def _is_footer(row: pd.Series, usual: pd.Series) -> bool:
    first, *rest = row.fillna("")
    if first in words.TOTAL and first != usual.iloc[0]:
        return kind(usual.fillna("").iloc[0]) is not Kind.TEXT or first.lower() == "total"
    if not first:
        return not any(rest)
    kinds = [kind(cell) for cell in usual.fillna("")]
    if kind(first) is not Kind.TEXT or first[0].isdigit():
        return False
    if kinds[0] is Kind.TEXT or (not rest and " " not in first):
        return bool(rest) and not any(rest)
    return first.endswith(":") or Kind.NUMBER not in map(kind, rest) or row.isna().any()


def _names(
    body: pd.DataFrame, header: Header, delimiter: str | None, notes: list[str]
) -> list[str]:
    """Line the names up with the fields, and refuse rows whose fields may have shifted."""
    counts = sum(body[position].notna().to_numpy(dtype=np.int32) for position in body)
    counts = pd.Series(counts, body.index)
    usual = int(counts.mode().max())
    names = list(header.names.cells) if header.names else [""] * body.shape[1]
    if len(names) == usual - 1 and body[usual - 1].fillna("").ne("").any():
        # A space splits a time from its date, and R does not name its row names.
        clocks = [i for i in range(1, usual) if body[i].head(20).str.fullmatch(CLOCK).all()]
        counted = (body[0].head(20) == [str(row + 1) for row in range(len(body[:20]))]).all()
        labelled = kind(body[0].iloc[0]) in (Kind.TEXT, Kind.DATE) and names[0] not in words.DATE
        if clocks or (delimiter and (counted or labelled)):
            names.insert(clocks[0] if clocks else 0, "")
    for position in range(len(names), body.shape[1]):
        extra = body[position].fillna("")
        extra = extra[extra != ""]
        if len(extra) and delimiter:
            raise InputError(
                f"Line {extra.index[0]} has more fields than the {len(names)} names. "
                "Quote values that hold the delimiter, or set --delimiter."
            )
        names.append("")
    short = counts.index[(counts < usual) & (counts > 0)]
    if len(short) and delimiter == " ":
        raise InputError(
            f"Line {short[0]} has fewer than {usual} fields, and spaces do not show which is "
            "missing. Write NA in its place."
        )
    if len(short) and delimiter:
        notes.append(f"The last fields are absent, and so missing, on {_lines(short)}.")
    return names


def _lines(numbers: list[int] | pd.Index) -> str:
    if len(numbers) == 1:
        return f"line {numbers[0]}"
    if numbers[-1] - numbers[0] == len(numbers) - 1:
        return f"lines {numbers[0]} to {numbers[-1]}"
    return f"{len(numbers):,} lines from {numbers[0]} to {numbers[-1]}"


def _parquet(path: Path) -> Sheet:
    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            limits.check_size(file.metadata.num_rows, file.metadata.num_columns)
            frame = file.read().to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise InputError("This Parquet file is damaged. Save it again.") from error
    if frame.empty:
        raise NoTableError("The table has no rows. Check the file.")
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    lines, columns = pd.RangeIndex(1, len(frame) + 1), []
    index = [] if isinstance(frame.index, pd.RangeIndex) else [(at.name or "", at) for at in levels]
    for label, cells in [*index, *frame.items()]:
        parts = [str(part) for part in label] if isinstance(label, tuple) else [str(label)]
        name, *rest = sorted(parts, key=lambda part: words.market_field(part) is None)
        if not words.market_field(name):
            name, rest = " ".join(parts).strip(), []
        columns.append(Column(name, pd.Series(cells.array, lines), " ".join(rest)))
    return Sheet("Parquet", columns)
