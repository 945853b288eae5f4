"""A file as numbered rows of text, and the search for the block of rows that holds its table."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailcausal.errors import InputError
from tailcausal.readers.cells import (
    COMPACT_DAY,
    COMPACT_MONTH,
    TIME_SUFFIX,
    CellType,
    cell_type,
    is_comment,
)
from tailcausal.support import limits
from tailcausal.support.arrays import Bools

EXCEL_EPOCH = "1899-12-30"
VALUE_START = r"""[ "'=]*[-+−–(.,$€£¥]*[0-9]"""

_MOST_BREAKS = 1000
"""A file with more breaks than this is one table, such as one with a blank line after each row."""
_FEWEST_ROWS = 3
"""A block needs this many rows to count as a table, and not as metadata."""


class Row(NamedTuple):
    """The stripped cells of one line. A blank line has none."""

    line: int
    cells: list[str]

    @property
    def width(self) -> int:
        """The number of cells up to the last that is filled."""
        return next((len(self.cells) - i for i, cell in enumerate(self.cells[::-1]) if cell), 0)


class Grid(ABC):
    """A file's rows, which can be read one by one or in bulk. Lines count from 1."""

    form: str
    """The kind of file, in words."""
    delimiter: str | None = None
    """None for a workbook."""
    guessed_encoding: str | None = None
    """The code page in which text was read, if it was neither given nor Unicode."""
    epoch: str = EXCEL_EPOCH
    """The day from which serial numbers count dates. A workbook may count from 1904."""
    with_values: Bools
    """Whether each line has a cell that starts as numbers and dates do."""

    @property
    def length(self) -> int:
        """The number of lines."""
        return len(self.with_values)

    @abstractmethod
    def line(self, number: int) -> Row:
        """The cells of one line."""

    @abstractmethod
    def rows(self, first: int = 1, last: int | None = None) -> Iterator[Row]:
        """The rows from one line to another."""

    def body(self, first: int, last: int) -> pd.DataFrame:
        """The cells of those rows, indexed by line. Those past the end of a row are NaN."""
        return _frame(self.rows(first, last))


def _frame(rows: Iterable[Row]) -> pd.DataFrame:
    """Convert in batches, since Python's strings take several times the memory of Arrow's."""
    batches, count, width = [], 0, 0
    while batch := list(islice(rows, 20_000)):
        count, width = count + len(batch), max(width, *(len(row.cells) for row in batch))
        limits.check_size(count, width)
        columns = dict(enumerate(zip_longest(*(row.cells for row in batch))))
        batches.append(pd.DataFrame(columns, index=[row.line for row in batch], dtype="str"))
    if not batches:
        raise NoTableError("The table has no rows. Check the file.")
    return pd.concat(batches).astype("str")


class NoTableError(InputError):
    """The file holds no table of numbers. In a folder, it is passed over."""


class _RowPattern(NamedTuple):
    """The types of cell that most rows of a block share."""

    dates: tuple[int, int] | None
    """The column of dates, and the number of their parts or digits."""
    labelled: bool
    """Whether the rows start with text."""
    numbers: frozenset[int]
    tabular: bool

    def is_like(self, other: "_RowPattern") -> bool:
        return (self.dates, self.labelled) == (other.dates, other.labelled)


@dataclass
class Block:
    """Consecutive rows of values that follow one pattern."""

    first: int
    last: int
    size: int
    pattern: _RowPattern
    above: list[Row]
    """The rows of text between the previous block and this one."""
    remarks: list[int] = field(default_factory=list)
    """The lines of text between its rows, which are to be skipped."""


@dataclass(frozen=True)
class TableExtent:
    """The lines within which the header and the values of a table lie."""

    top: int
    """The first line that may hold its names."""
    floor: int
    """The first line that may hold its values."""
    last: int
    remarks: list[int] = field(default_factory=list)
    others: list[Block] = field(default_factory=list)
    """The other tables in the file."""


def locate_table(grid: Grid, first_line: int | None, last_line: int | None) -> TableExtent:
    """Find the longest regular block of rows or, if `first_line` is given, the first from there."""
    first, last = first_line or 1, min(last_line or grid.length, grid.length)
    blocks = _blocks(grid, first, last)
    if len(blocks) < 2 or (first_line and last_line):
        return TableExtent(first, first, last, [line for block in blocks for line in block.remarks])
    tables = [block for block in blocks if block.pattern.tabular and block.size >= _FEWEST_ROWS]
    chosen = max(blocks, key=lambda block: block.size * (10 if block.pattern.tabular else 1))
    if first_line and tables:
        chosen = tables[0]
    before = blocks[: blocks.index(chosen)]
    # Station numbers as names look like a row of metadata, but not like one of another table.
    ends = [
        block.last for block in before if block.size > _FEWEST_ROWS and not block.pattern.labelled
    ]
    return TableExtent(
        ends[-1] + 1 if ends else first,
        before[-1].last + 1 if before else first,
        last if chosen is blocks[-1] else chosen.last,
        chosen.remarks,
        [block for block in tables if block is not chosen],
    )


def _blocks(grid: Grid, first: int, last: int) -> list[Block]:
    """Split the lines into blocks, joining runs of values that only remarks or blanks separate."""
    edges = np.diff(grid.with_values[first - 1 : last], prepend=False, append=False)
    runs = (np.flatnonzero(edges) + first).reshape(-1, 2).tolist()
    if not 1 < len(runs) <= _MOST_BREAKS:
        return []
    blocks: list[Block] = []
    for start, end in runs:
        lines = range(blocks[-1].last + 1 if blocks else first, start)
        between = [grid.line(line) for line in lines[-50:]]
        run = Block(start, end - 1, end - start, _row_pattern(grid, start, end), _words(between))
        if not blocks or _is_new_table(blocks[-1], run, not all(row.width for row in between)):
            blocks.append(run)
            continue
        block = blocks[-1]
        if block.pattern.dates and run.pattern.dates:
            block.remarks += [row.line for row in run.above]
        block.pattern = max(block, run, key=lambda part: part.size).pattern
        block.last, block.size = run.last, block.size + run.size
    return blocks


def _words(rows: list[Row]) -> list[Row]:
    """The rows that hold text and no date, apart from comments."""
    typed = [(row, set(map(cell_type, row.cells))) for row in rows if row.width]
    wordy = [row for row, kinds in typed if CellType.TEXT in kinds and CellType.DATE not in kinds]
    return [row for row in wordy if not is_comment(row.cells[0])]


def _is_new_table(block: Block, run: Block, blank_between: bool) -> bool:
    """Whether a run of rows starts another table, or only continues the last after a break."""
    known = [row.cells for row in block.above]
    news = [row for row in run.above if row.cells not in known and not _is_page_number(row)]
    if not news:
        return block.pattern.dates != run.pattern.dates and min(block.size, run.size) > 1
    if not block.pattern.is_like(run.pattern) or news[-1].cells[news[-1].width - 1].endswith(":"):
        return True
    # Without dates, a row of words may be a row of faulty values.
    headed = any(_heads(row, run.pattern) for row in run.above)
    return headed and (blank_between or run.pattern.dates is not None)


def _is_page_number(row: Row) -> bool:
    return bool(re.search(r"(?i)\b(page|seite|p[aá]gina) \d", " ".join(row.cells)))


def _heads(row: Row, pattern: _RowPattern) -> bool:
    """Whether a row has text above most of the columns of numbers."""
    names = {cell for place, cell in enumerate(row.cells) if place in pattern.numbers}
    return sum(cell_type(name) is CellType.TEXT for name in names) > len(pattern.numbers) / 2


def _row_pattern(grid: Grid, start: int, end: int) -> _RowPattern:
    rows = [grid.line(line).cells for line in range(end - 1, start - 1, (start - end) // 9)]
    kinds = [list(map(cell_type, row[:50])) for row in rows]
    counts = Counter(found for row in kinds for found in enumerate(row))
    usual = {found for found, count in counts.items() if count > len(rows) / 2}
    forms = Counter(filter(None, map(_date_form, rows)))
    dates = next((form for form, count in forms.items() if count >= len(rows) / 2), None)
    numbers = frozenset(place for place, found in usual if found is CellType.NUMBER)
    numbers -= set(dates[:1] if dates else ())
    texts = sum(found is CellType.TEXT for _, found in usual)
    return _RowPattern(
        dates, (0, CellType.TEXT) in usual, numbers, bool(dates) or len(numbers) > texts
    )


def _date_form(cells: list[str]) -> tuple[int, int] | None:
    for place, cell in enumerate(cells[:50]):
        if re.fullmatch(f"{COMPACT_DAY}|{COMPACT_MONTH}", cell):
            return place, min(len(cell), 8)
        if cell_type(cell) is CellType.DATE:
            return place, len(re.findall(r"\d+|[A-Za-z]+", re.sub(TIME_SUFFIX, "", cell)))
    return None
