"""Which lines of a file hold its table: those of the longest regular block."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tailcausal.readers.cells.date_spellings import COMPACT_DAY, COMPACT_MONTH, TIME_SUFFIX
from tailcausal.readers.cells.kinds import Kind, is_comment, kind
from tailcausal.readers.rows.grid import Grid, Row

_MOST_BREAKS = 1000
"""More breaks than this are the file's own rhythm, such as a blank line after each row."""
_FEW = 3
"""So few rows are metadata or names, and no table."""


class _Look(NamedTuple):
    """What the rows of a block have in common."""

    dates: tuple[int, int] | None
    """The column of dates, and the number of their parts or digits."""
    labelled: bool
    numbers: frozenset[int]
    tabular: bool

    def is_like(self, other: "_Look") -> bool:
        return (self.dates, self.labelled) == (other.dates, other.labelled)


@dataclass
class Block:
    """Rows of values that belong together."""

    first: int
    last: int
    size: int
    look: _Look
    above: list[Row]
    """The words between the block before and this one."""
    remarks: list[int] = field(default_factory=list)
    """Lines of mere words between its rows."""


@dataclass(frozen=True)
class Span:
    """Where to look for the table."""

    top: int
    """The first line that may hold its names."""
    floor: int
    """The first line that may hold its values."""
    last: int
    remarks: list[int] = field(default_factory=list)
    others: list[Block] = field(default_factory=list)
    """The other tables in the file."""


def find_span(grid: Grid, first_line: int | None, last_line: int | None) -> Span:
    """The longest block. If the user gives the first line, it is the block that starts there."""
    first, last = first_line or 1, min(last_line or grid.length, grid.length)
    blocks = _blocks(grid, first, last)
    if len(blocks) < 2 or (first_line and last_line):
        return Span(first, first, last, [line for block in blocks for line in block.remarks])
    tables = [block for block in blocks if block.look.tabular and block.size >= _FEW]
    chosen = max(blocks, key=lambda block: block.size * (10 if block.look.tabular else 1))
    if first_line and tables:
        chosen = tables[0]
    before = blocks[: blocks.index(chosen)]
    # Station numbers as names look like a row of metadata, but not like one of another table.
    ends = [block.last for block in before if block.size > _FEW and not block.look.labelled]
    return Span(
        ends[-1] + 1 if ends else first,
        before[-1].last + 1 if before else first,
        last if chosen is blocks[-1] else chosen.last,
        chosen.remarks,
        [block for block in tables if block is not chosen],
    )


def _blocks(grid: Grid, first: int, last: int) -> list[Block]:
    edges = np.diff(grid.with_values[first - 1 : last], prepend=False, append=False)
    runs = (np.flatnonzero(edges) + first).reshape(-1, 2).tolist()
    if not 1 < len(runs) <= _MOST_BREAKS:
        return []
    blocks: list[Block] = []
    for start, end in runs:
        lines = range(blocks[-1].last + 1 if blocks else first, start)
        between = [grid.line(line) for line in lines[-50:]]
        run = Block(start, end - 1, end - start, _look(grid, start, end), _words(between))
        if not blocks or _starts_anew(blocks[-1], run, not all(row.width for row in between)):
            blocks.append(run)
            continue
        block = blocks[-1]
        if block.look.dates and run.look.dates:
            block.remarks += [row.line for row in run.above]
        block.look = max(block, run, key=lambda part: part.size).look
        block.last, block.size = run.last, block.size + run.size
    return blocks


def _words(rows: list[Row]) -> list[Row]:
    """The rows that hold words and no date. Comments and missing values divide nothing."""
    looks = [(row, set(map(kind, row.cells))) for row in rows if row.width]
    wordy = [row for row, kinds in looks if Kind.TEXT in kinds and Kind.DATE not in kinds]
    return [row for row in wordy if not is_comment(row.cells[0])]


def _starts_anew(block: Block, run: Block, blank_between: bool) -> bool:
    """Whether a run of rows is another table, and not the last one going on after a break."""
    known = [row.cells for row in block.above]
    news = [row for row in run.above if row.cells not in known and not _is_page_number(row)]
    if not news:
        return block.look.dates != run.look.dates and min(block.size, run.size) > 1
    if not block.look.is_like(run.look) or news[-1].cells[news[-1].width - 1].endswith(":"):
        return True
    # Without dates, a row of words may be a row of faulty values.
    headed = any(_heads(row, run.look) for row in run.above)
    return headed and (blank_between or run.look.dates is not None)


def _is_page_number(row: Row) -> bool:
    return bool(re.search(r"(?i)\b(page|seite|p[aá]gina) \d", " ".join(row.cells)))


def _heads(row: Row, look: _Look) -> bool:
    names = {cell for place, cell in enumerate(row.cells) if place in look.numbers}
    return sum(kind(name) is Kind.TEXT for name in names) > len(look.numbers) / 2


def _look(grid: Grid, start: int, end: int) -> _Look:
    rows = [grid.line(line).cells for line in range(end - 1, start - 1, (start - end) // 9)]
    kinds = [list(map(kind, row[:50])) for row in rows]
    counts = Counter(found for row in kinds for found in enumerate(row))
    usual = {found for found, count in counts.items() if count > len(rows) / 2}
    forms = Counter(filter(None, map(_date_form, rows)))
    dates = next((form for form, count in forms.items() if count >= len(rows) / 2), None)
    numbers = frozenset(place for place, found in usual if found is Kind.NUMBER)
    numbers -= set(dates[:1] if dates else ())
    texts = sum(found is Kind.TEXT for _, found in usual)
    return _Look(dates, (0, Kind.TEXT) in usual, numbers, bool(dates) or len(numbers) > texts)


def _date_form(cells: list[str]) -> tuple[int, int] | None:
    for place, cell in enumerate(cells[:50]):
        if re.fullmatch(f"{COMPACT_DAY}|{COMPACT_MONTH}", cell):
            return place, min(len(cell), 8)
        if kind(cell) is Kind.DATE:
            return place, len(re.findall(r"\d+|[A-Za-z]+", re.sub(TIME_SUFFIX, "", cell)))
    return None
