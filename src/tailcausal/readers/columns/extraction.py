"""Open a file of any format, and cut its table out from among titles, comments and totals."""

import re
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, Note, setting
from tailcausal.readers import keywords
from tailcausal.readers.cells import CLOCK, COMPACT_MONTH, CellType, cell_type, is_comment
from tailcausal.readers.columns.column import RawColumn, RawTable
from tailcausal.readers.columns.header import Header, find_header
from tailcausal.readers.columns.parquet_netcdf import NETCDF, PARQUET, read_netcdf, read_parquet
from tailcausal.readers.options import ReadOptions
from tailcausal.readers.rows.decoding import is_archive
from tailcausal.readers.rows.delimited import TextGrid
from tailcausal.readers.rows.excel import OLE, ZIP, WorkbookGrid
from tailcausal.readers.rows.grid import Grid, NoTableError, Row, TableExtent, locate_table
from tailcausal.support import limits


def is_workbook(path: Path) -> bool:
    """Whether the file starts as a workbook does."""
    signature = _signature(path)
    return signature == OLE or (signature == ZIP and not is_archive(path))


def open_grid(path: Path, options: ReadOptions, notes: list[str]) -> Grid:
    """Open a text file, compressed or not, or a workbook, whatever its name ends in."""
    if is_workbook(path):
        return WorkbookGrid(path, options.sheet, notes)
    return TextGrid(path, options)


def read_raw_table(path: Path, options: ReadOptions, notes: list[str]) -> RawTable:
    """Read the table in a file as named columns."""
    signature = _signature(path)
    if signature == PARQUET:
        raw = read_parquet(path, notes)
    elif signature in NETCDF:
        raw = read_netcdf(path, options, notes)
    else:
        raw = _from_grid(open_grid(path, options, notes), options, notes)
    return _renamed(raw, options.names) if options.names else raw


def _from_grid(grid: Grid, options: ReadOptions, notes: list[str]) -> RawTable:
    if code_page := grid.guessed_encoding:
        notes.append(
            f"The text was read as {code_page}. If names look wrong, set {setting('encoding')}."
        )
    if (options.first_line or 0) > min(grid.length, options.last_line or grid.length):
        raise InputError(f"The first line given lies past the last. Lower {setting('first_line')}.")
    extent = locate_table(grid, options.first_line, options.last_line)
    head = _head(grid, 1 if options.first_line else extent.top, extent)
    _refuse_packed_months(head, grid)
    header = find_header(head, extent.floor, options, notes)
    _note_surroundings(grid, extent, header, options, notes)
    body = _data_rows(grid.body(header.start, extent.last), header, extent.remarks, notes)
    stated = replace(header, names=Row(0, [*options.names])) if options.names else header
    names = _names(body, stated, grid.delimiter, notes)
    body = body.reindex(columns=range(body.shape[1] if options.names else len(names)))
    names = [*map(keywords.clean_name, names)]
    stations = [*map(keywords.clean_name, header.stations), *[""] * len(names)]
    columns = [
        RawColumn(names[at], cells.astype("str").fillna(""), at + 1, stations[at], grid.epoch)
        for at, (_, cells) in enumerate(body.items())
    ]
    return RawTable(grid.form, columns, grid.delimiter, header.skipped, header.names is not None)


def _renamed(raw: RawTable, names: tuple[str, ...]) -> RawTable:
    filled = max((column.position for column in raw.columns if column.sample), default=0)
    if not filled <= len(names) <= len(raw.columns):
        raise InputError(
            f"The table has {filled} columns and not {len(names)}. Give {setting('names')} one "
            "name for each."
        )
    pairs = zip(raw.columns, names, strict=False)
    return replace(raw, columns=[replace(c, name=n) for c, n in pairs if n != "-"], named=True)


def _note_surroundings(
    grid: Grid, extent: TableExtent, header: Header, options: ReadOptions, notes: list[str]
) -> None:
    """Note the lines that were skipped above and below the table, and any other table."""
    above = [row.line for row in header.skipped]
    if extent.top > 1 and not options.first_line:
        above = [*range(1, extent.top), *above]
    if above:
        notes.append(_lines_note("Skipped above the data, as titles, comments or units:", above))
    if extent.last < min(options.last_line or grid.length, grid.length):
        below = pd.RangeIndex(extent.last + 1, (options.last_line or grid.length) + 1)
        notes.append(_lines_note("Skipped below the data, as no part of its table:", below))
    if extent.others:
        other = max(extent.others, key=lambda block: block.size)
        notes.append(
            f"Another table, of {other.size:,} rows, was left out. To read it instead, set "
            f"{setting('first_line', other.first)} and {setting('last_line', other.last)}."
        )


def _refuse_packed_months(head: list[Row], grid: Grid) -> None:
    """Refuse fixed-width lines that each hold a month, whose values and flags run together."""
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


def _head(grid: Grid, top: int, extent: TableExtent) -> list[Row]:
    """The first rows, enough to reach past any titles and past a start without values."""
    head: list[Row] = []
    numeric = 0
    for row in islice(grid.rows(top, extent.last), extent.floor - top + 100_000):
        limits.check_size(1, len(row.cells))
        head.append(row)
        if row.line >= extent.floor and row.width and not is_comment(row.cells[0]):
            numeric += any(cell_type(cell) is CellType.NUMBER for cell in row.cells)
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
        if row and row.width <= body.shape[1] and CellType.TEXT in map(cell_type, row.cells):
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
        notes.append(_lines_note("Skipped below the data, as notes or totals:", after.index[after]))
    body, other = body.iloc[:end], other[:end]
    if other.any():
        notes.append(
            _lines_note("Skipped as blank, comments or repeated names:", body.index[other])
        )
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
            f"{setting('last_line', line - 1)}."
        )
    return alike.index[same.all(axis=1)]


def _is_footer(row: pd.Series, usual: pd.Series) -> bool:
    first, *rest = row.fillna("")
    if first in keywords.TOTAL and first != usual.iloc[0]:
        return cell_type(usual.fillna("").iloc[0]) is not CellType.TEXT or first.lower() == "total"
    if not first:
        return not any(rest)
    kinds = [cell_type(cell) for cell in usual.fillna("")]
    if cell_type(first) is not CellType.TEXT or first[0].isdigit():
        return False
    if kinds[0] is CellType.TEXT or (not rest and " " not in first):
        return bool(rest) and not any(rest)
    return ":" in first or CellType.NUMBER not in map(cell_type, rest) or row.isna().any()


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
        labelled = (
            cell_type(body[0].iloc[0]) in (CellType.TEXT, CellType.DATE)
            and names[0] not in keywords.DATE
        )
        if clocks or (delimiter and (counted or labelled)):
            names.insert(clocks[0] if clocks else 0, "")
    for position in range(len(names), body.shape[1]):
        extra = body[position].fillna("")
        extra = extra[extra != ""]
        if len(extra) and delimiter:
            raise InputError(
                f"Line {extra.index[0]} has more fields than the {len(names)} names. Quote values "
                f"that hold the delimiter, or name every column with {setting('names')}."
            )
        names.append("")
    short = counts.index[(counts < usual) & (counts > 0)]
    if len(short) and delimiter == " ":
        raise InputError(
            f"Line {short[0]} has fewer than {usual} fields, and spaces do not show which is "
            "missing. Write NA in its place."
        )
    if len(short) and delimiter:
        notes.append(_lines_note("The last fields are absent, and so missing, on", short))
    return names


def _lines_note(opening: str, numbers: list[int] | pd.Index) -> Note:
    """A note that ends in line numbers. Its kind leaves them out, so that files can share it."""
    if len(numbers) == 1:
        lines = f"line {numbers[0]}"
    elif numbers[-1] - numbers[0] == len(numbers) - 1:
        lines = f"lines {numbers[0]} to {numbers[-1]}"
    else:
        lines = f"{len(numbers):,} lines from {numbers[0]} to {numbers[-1]}"
    return Note(f"{opening} {lines}.", kind=opening)
