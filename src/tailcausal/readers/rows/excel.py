"""Read Excel workbooks (.xlsx and .xls) as rows of text."""

import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from tailcausal.errors import InputError, listing, setting
from tailcausal.readers.cells import AMBIGUOUS_NUMBER, CellType, cell_type
from tailcausal.readers.rows.grid import VALUE_START, Grid, Row
from tailcausal.support import limits

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
ALL_SHEETS = "all"
_LONGEST_BREAK = 1000
_Sheets = dict[str, Iterator[Row]]


class WorkbookGrid(Grid):
    """One sheet of a workbook: the one named, or else the only one that holds a table."""

    def __init__(self, path: Path, sheet: str | None, notes: list[str]) -> None:
        with _opened(path) as (sheets, from_1904):
            name, rows = _choose(sheets, sheet, notes)
        self.form = f"Excel, sheet {name!r}"
        if from_1904:
            self.epoch = "1904-01-01"
        self._rows = {row.line: row for row in rows}
        self.with_values = np.zeros(max(self._rows, default=0), dtype=bool)
        starts = re.compile(VALUE_START).match
        self.with_values[[row.line - 1 for row in rows if any(map(starts, row.cells))]] = True

    def line(self, number: int) -> Row:
        return self._rows.get(number) or Row(number, [""])

    def rows(self, first: int = 1, last: int | None = None) -> Iterator[Row]:
        return (row for row in self._rows.values() if first <= row.line <= (last or row.line))


def all_sheets(path: Path) -> list[str]:
    """The sheets that `ALL_SHEETS` stands for: one of that name, or else each with a table."""
    heads = first_rows_by_sheet(path)
    return [ALL_SHEETS] if ALL_SHEETS in heads else _with_tables(heads)


def first_rows_by_sheet(path: Path) -> dict[str, list[Row]]:
    """The first rows of each sheet, which show what it holds."""
    with _opened(path) as (sheets, _):
        return _heads(sheets)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[_Sheets, bool]]:
    """The rows of each sheet, and whether the workbook counts its days from 1904."""
    import openpyxl  # Slow to load, and most files are text.

    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            if file.read(4) == OLE:
                yield _old_sheets(path)
            else:
                with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
                    sheets = {page.title: _rows(_values(page)) for page in book.worksheets}
                    yield sheets, book.epoch.year == 1904
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails in many ways, deep in its parsers.
        raise InputError(
            "This is not a workbook that can be read. Unpack it, or save it as .xlsx or CSV."
        ) from error


def _choose(sheets: _Sheets, wanted: str | None, notes: list[str]) -> tuple[str, list[Row]]:
    if wanted is not None:
        if wanted not in sheets:
            raise InputError(
                f"No sheet is named {wanted!r}. Set {setting('sheet')} to one of {listing(sheets)}."
            )
        return wanted, list(sheets[wanted])
    heads = _heads(sheets)
    tables = _with_tables(heads)
    if len(tables) > 1:
        raise InputError(
            f"The sheets {listing(tables)} each hold data. Pick one with {setting('sheet')}, "
            f"or join them with {setting('sheet', ALL_SHEETS)}."
        )
    if len(_filled(heads)) > 1:
        notes.append(f"Only the sheet {tables[0]!r} was read; the others hold no table of numbers.")
    return tables[0], [*heads[tables[0]], *sheets[tables[0]]]


def _heads(sheets: _Sheets) -> dict[str, list[Row]]:
    return {name: list(islice(rows, 200)) for name, rows in sheets.items()}


def _filled(heads: dict[str, list[Row]]) -> list[str]:
    return [name for name, head in heads.items() if any(row.width for row in head)]


def _with_tables(heads: dict[str, list[Row]]) -> list[str]:
    return [name for name in heads if _holds_table(heads[name])] or _filled(heads) or [*heads][:1]


def _holds_table(rows: list[Row]) -> bool:
    numeric = sum(CellType.NUMBER in map(cell_type, row.cells) for row in rows)
    return numeric >= 3


def _values(page: Any) -> Iterator[Sequence[object]]:
    page.reset_dimensions()  # Some programs record the wrong ones.
    yield from page.iter_rows(values_only=True)


def _old_sheets(path: Path) -> tuple[_Sheets, bool]:
    import xlrd

    book = xlrd.open_workbook(path)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        # xlrd gives both of these as integers, which would pass for measurements.
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return None if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    sheets = {page.name: _rows([*map(value, row)] for row in page) for page in book.sheets()}
    return sheets, book.datemode == 1


def _rows(values: Iterable[Sequence[object]]) -> Iterator[Row]:
    """The rows up to the last value. A cell that is only formatted may lie far beyond it."""
    previous = 0
    for line, cells in enumerate(values, 1):
        if not (filled := len(cells) - cells.count(None)):
            continue
        texts = []
        for cell in cells:
            texts.append(_text(cell))
            if not (filled := filled - (cell is not None)):
                break
        if width := Row(line, texts).width:
            limits.check_size(line, width)
            yield from (Row(blank, [""]) for blank in range(previous + 1, line)[:_LONGEST_BREAK])
            yield Row(line, texts[:width])
            previous = line


def _text(value: object) -> str:
    if isinstance(value, float):
        # A further zero tells the number 1.434 from that text, which may mean 1434.
        text = repr(value).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and AMBIGUOUS_NUMBER.fullmatch(text) else text
    if isinstance(value, timedelta) and value <= timedelta(days=1):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime):
        # Excel stores fractions of a day, so a filled-down time may fall just short of its second.
        near = (value + timedelta(milliseconds=5)).replace(microsecond=0)
        value = near if abs(near - value) <= timedelta(milliseconds=5) else value
    return "" if value is None else str(value).strip()
