"""Read small tables of text, such as edge lists, whose columns are found by their headings."""

from collections.abc import Callable
from pathlib import Path

from tailcausal.errors import InputError
from tailcausal.readers import keywords
from tailcausal.readers.cells import is_comment
from tailcausal.readers.columns.extraction import open_grid
from tailcausal.readers.options import ReadOptions
from tailcausal.readers.rows.grid import Row
from tailcausal.support import limits


def read_records(
    path: Path,
    is_header: Callable[[list[str]], bool],
    encoding: str | None = None,
    notes: list[str] | None = None,
) -> tuple[list[str], list[Row]] | None:
    """The normalised headings and the rows below them, or None if no row passes `is_header`."""
    for delimiter in [None, ",", ";", "\t", " "]:
        guesses: list[str] = []
        options = ReadOptions.parse({"delimiter": delimiter, "encoding": encoding})
        grid = open_grid(path.expanduser(), options, guesses)
        rows = (row for row in grid.rows() if row.width)
        for header in rows:
            headings = [keywords.normalise(cell) for cell in header.cells]
            if is_header(headings):
                limits.check_size(1, len(headings))
                records = [
                    Row(
                        row.line,
                        [*map(keywords.clean_name, row.cells), *[""] * (header.width - row.width)],
                    )
                    for row in rows
                    if row.cells != header.cells and not _is_remark(row)
                ]
                if long := [row.line for row in records if row.width > len(headings)]:
                    raise InputError(f"Line {long[0]} has more fields than names. Quote its text.")
                if code_page := grid.guessed_encoding:
                    guesses.append(
                        f"The text was read as {code_page}. If names look wrong, save it as UTF-8."
                    )
                if notes is not None:
                    notes += [f"{path.name}: {guess}" for guess in guesses]
                return headings, records
    return None


def _is_remark(row: Row) -> bool:
    """Whether a row is a comment. A name may start with #, so that needs a space or a lone cell."""
    return is_comment(row.cells[0]) and (row.width == 1 or row.cells[0].split()[0] in {"#", "//"})
