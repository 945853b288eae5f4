"""One file as named columns, before their cells are read as dates and numbers."""

import re
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from tailcausal.errors import InputError
from tailcausal.readers.cells import words
from tailcausal.readers.cells.date_spellings import COMPACT_MONTH
from tailcausal.readers.cells.kinds import CLOCK, Kind, is_comment, kind
from tailcausal.readers.columns.column import Column, Sheet
from tailcausal.readers.columns.header import Header, find_header
from tailcausal.readers.columns.typed import NETCDF, PARQUET, netcdf_sheet, parquet_sheet
from tailcausal.readers.options import ReadOptions
from tailcausal.readers.rows.blocks import Span, find_span
from tailcausal.readers.rows.compressed import is_archive
from tailcausal.readers.rows.delimited import TextGrid
from tailcausal.readers.rows.grid import Grid, NoTableError, Row
from tailcausal.readers.rows.workbook import OLE, ZIP, WorkbookGrid
from tailcausal.support import limits


def is_workbook(path: Path) -> bool:
    """Whether the file starts as a workbook does."""
    signature = _signature(path)
    return signature == OLE or (signature == ZIP and not is_archive(path))


def open_grid(path: Path, options: ReadOptions, notes: list[str]) -> Grid:
    """Open a text file, compressed or not, or a workbook, whatever its name ends in."""
    if is_workbook(path):
        return WorkbookGrid(path, options.sheet, notes)
    return TextGrid(path, options, notes)


def read_sheet(path: Path, options: ReadOptions, notes: list[str]) -> Sheet:
    """Find the table in a file."""
    signature = _signature(path)
    if signature == PARQUET:
        sheet = parquet_sheet(path, notes)
    elif signature in NETCDF:
        sheet = netcdf_sheet(path, notes)
    else:
        sheet = _grid_sheet(open_grid(path, options, notes), options, notes)
    return _renamed(sheet, options.names) if options.names else sheet


def _grid_sheet(grid: Grid, options: ReadOptions, notes: list[str]) -> Sheet:
    if (options.first_line or 0) > min(grid.length, options.last_line or grid.length):
        raise InputError("The first line given lies past the last. Lower --first-line.")
    span = find_span(grid, options.first_line, options.last_line)
    head = _head(grid, 1 if options.first_line else span.top, span)
    _refuse_packed_months(head, grid)
    header = find_header(head, span.floor, options, notes)
    _note_surroundings(grid, span, header, options, notes)
    body = _data_rows(grid.body(header.start, span.last), header, span.remarks, notes)
    stated = replace(header, names=Row(0, [*options.names])) if options.names else header
    names = _names(body, stated, grid.delimiter, notes)
    body = body.reindex(columns=range(body.shape[1] if options.names else len(names)))
    tickers = header.tickers + [""] * len(names)
    columns = [
        Column(
            words.tidy(names[at]), cells.astype("str").fillna(""), at + 1, words.tidy(tickers[at])
        )
        for at, (_, cells) in enumerate(body.items())
    ]
    return Sheet(grid.form, columns, grid.delimiter, header.skipped, header.names is not None)


def _renamed(sheet: Sheet, names: tuple[str, ...]) -> Sheet:
    filled = max((column.position for column in sheet.columns if column.sample), default=0)
    if not filled <= len(names) <= len(sheet.columns):
        raise InputError(
            f"The table has {filled} columns and not {len(names)}. Give --names one name for each."
        )
    pairs = zip(sheet.columns, names, strict=False)
    return replace(sheet, columns=[replace(c, name=n) for c, n in pairs if n != "-"], named=True)


def _note_surroundings(
    grid: Grid, span: Span, header: Header, options: ReadOptions, notes: list[str]
) -> None:
    above = [row.line for row in header.skipped]
    if span.top > 1 and not options.first_line:
        above = [*range(1, span.top), *above]
    if above:
        notes.append(f"Skipped above the data, as titles, comments or units: {_lines(above)}.")
    if span.last < min(options.last_line or grid.length, grid.length):
        below = pd.RangeIndex(span.last + 1, (options.last_line or grid.length) + 1)
        notes.append(f"Skipped below the data, as no part of its table: {_lines(below)}.")
    if span.others:
        other = max(span.others, key=lambda block: block.size)
        notes.append(
            f"Another table, of {other.size:,} rows, was left out. To read it instead, set "
            f"--first-line {other.first} --last-line {other.last}."
        )


def _refuse_packed_months(head: list[Row], grid: Grid) -> None:
    """In such files, values and flags run together wherever they fill their width."""
    rows = [row.cells for row in head[-12:] if row.width]
    packed = [row for row in rows if re.fullmatch(rf"\w{{4,}}{COMPACT_MONTH}\D\S*", row[0])]
    if grid.delimiter == " " and rows and packed == rows and max(map(len, rows)) >= 28:
        raise InputError(
            "Each line holds a month of days, in fields of fixed width. That layout cannot be "
            "read. Fetch the record as CSV, with a row for each day."
        )


def _signature(path: Path) -> bytes:
    if path.exists() and not path.is_file():
        raise InputError("This is not a regular file. Give the path of one.")
    with path.open("rb") as file:
        return file.read(4)


def _head(grid: Grid, top: int, span: Span) -> list[Row]:
    """Enough rows to see past the titles, and past a start without values."""
    head: list[Row] = []
    numeric = 0
    for row in islice(grid.rows(top, span.last), span.floor - top + 100_000):
        limits.check_size(1, len(row.cells))
        head.append(row)
        if row.line >= span.floor and row.width and not is_comment(row.cells[0]):
            numeric += any(kind(cell) is Kind.NUMBER for cell in row.cells)
        if numeric == 150:
            break
    return head


def _data_rows(
    body: pd.DataFrame, header: Header, remarks: list[int], notes: list[str]
) -> pd.DataFrame:
    """Drop blank lines, comments, repeats of the header and what follows the table."""
    first = body[0].fillna("")
    other = first.str.startswith(("#", "//")).to_numpy(copy=True)
    other[other] = [is_comment(cell) for cell in first[other]]
    if remarks:
        other |= body.index.isin(remarks)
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
        line = int(another.idxmax())
        raise InputError(
            f"Another table starts on line {line}. Give it its own file, or leave it out with "
            f"--last-line {line - 1}."
        )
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
    return ":" in first or Kind.NUMBER not in map(kind, rest) or row.isna().any()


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
                "Quote values that hold the delimiter, or name every column with --names."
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
