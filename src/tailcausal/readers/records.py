"""Small tables of text, such as edge lists, whose columns are known by name."""

from collections.abc import Callable
from pathlib import Path

from tailcausal import limits
from tailcausal.errors import InputError
from tailcausal.readers import words
from tailcausal.readers.cells import is_comment
from tailcausal.readers.grid import Row
from tailcausal.readers.options import ReadOptions
from tailcausal.readers.sheet import open_grid


def read_records(
    path: Path, is_header: Callable[[list[str]], bool]
) -> tuple[list[str], list[Row]] | None:
    """The plain headings and the rows below them, or None if no row is the header."""
    for delimiter in [None, ",", ";", "\t", " "]:
        grid = open_grid(path.expanduser(), ReadOptions(delimiter=delimiter), [])
        rows = (row for row in grid.rows() if row.width)
        for header in rows:
            headings = [words.plain(cell) for cell in header.cells]
            if is_header(headings):
                limits.check_size(1, len(headings))
                records = [
                    Row(row.line, [*map(words.tidy, row.cells), *[""] * (header.width - row.width)])
                    for row in rows
                    if row.cells != header.cells and not _is_remark(row)
                ]
                if long := [row.line for row in records if row.width > len(headings)]:
                    raise InputError(f"Line {long[0]} has more fields than names. Quote its text.")
                return headings, records
    return None


def _is_remark(row: Row) -> bool:
    """A name may start with #, so a comment needs a space after it or no second cell."""
    return is_comment(row.cells[0]) and (row.width == 1 or row.cells[0].split()[0] in {"#", "//"})
