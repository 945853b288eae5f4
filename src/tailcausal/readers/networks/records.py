"""Read small tables of text, such as edge lists, whose columns are found by their headings."""

from collections.abc import Callable, Iterable
from pathlib import Path

from tailcausal.errors import InputError, listing
from tailcausal.readers import keywords
from tailcausal.readers.cells import is_comment
from tailcausal.readers.columns.extraction import is_workbook, open_grid
from tailcausal.readers.options import ReadOptions
from tailcausal.readers.rows.excel import first_rows_by_sheet
from tailcausal.readers.rows.grid import Row
from tailcausal.support import limits


def read_records(
    path: Path,
    is_header: Callable[[list[str]], bool],
    encoding: str | None = None,
    notes: list[str] | None = None,
) -> tuple[list[str], list[Row]] | None:
    """The normalised headings and the rows below them, or None if no row passes `is_header`."""
    path = path.expanduser()
    for choice in _choices(path, is_header):
        grid = open_grid(path, ReadOptions.parse(choice | {"encoding": encoding}), [])
        rows = (row for row in grid.rows() if row.width)
        if header := next((row for row in rows if is_header(_headings(row))), None):
            if grid.guessed_encoding and notes is not None:
                notes.append(
                    f"{path.name}: The text was read as {grid.guessed_encoding}. "
                    "If names look wrong, save it as UTF-8."
                )
            return _headings(header), _records(header, rows)
    return None


def _choices(path: Path, is_header: Callable[[list[str]], bool]) -> list[dict[str, str | None]]:
    """The options to try in turn: the sheet that has the header, or each likely delimiter."""
    if not is_workbook(path):
        return [{"delimiter": delimiter} for delimiter in (None, ",", ";", "\t", " ")]
    heads = first_rows_by_sheet(path)
    sheets = [name for name, rows in heads.items() if any(map(is_header, map(_headings, rows)))]
    if len(sheets) > 1:
        raise InputError(f"The sheets {listing(sheets)} each have the columns needed. Keep one.")
    return [{"sheet": sheet} for sheet in sheets]


def _headings(row: Row) -> list[str]:
    return [keywords.normalise(cell) for cell in row.cells]


def _records(header: Row, rows: Iterable[Row]) -> list[Row]:
    limits.check_size(1, len(header.cells))
    records = [
        Row(row.line, [*map(keywords.clean_name, row.cells), *[""] * (header.width - row.width)])
        for row in rows
        if row.cells != header.cells and not _is_remark(row)
    ]
    if long := [row.line for row in records if row.width > len(header.cells)]:
        raise InputError(f"Line {long[0]} has more fields than names. Quote its text.")
    return records


def _is_remark(row: Row) -> bool:
    """Whether a row is a comment. A name may start with #, so that needs a space or a lone cell."""
    return is_comment(row.cells[0]) and (row.width == 1 or row.cells[0].split()[0] in {"#", "//"})
