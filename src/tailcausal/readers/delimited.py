"""Text files: their delimiter and their rows."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from tailcausal import limits
from tailcausal.errors import InputError
from tailcausal.readers.cells import Kind, is_comment, kind
from tailcausal.readers.compressed import open_unpacked
from tailcausal.readers.encoding import to_utf8
from tailcausal.readers.grid import Grid, Row
from tailcausal.readers.options import ReadOptions

_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_BLOCK = 1 << 20


def text_grid(path: Path, options: ReadOptions, notes: list[str]) -> Grid:
    """Open a delimited text file."""
    with open_unpacked(path) as file:
        _check_size(file)
        file.seek(0)
        data, encoding = to_utf8(file.read(), options.encoding, notes)
    delimiter = options.delimiter or _delimiter(data[:_BLOCK].decode(errors="ignore"))
    form = f"{encoding} text, separated by {_NAMES.get(delimiter, repr(delimiter))}"

    def rows() -> Iterator[Row]:
        return _rows(io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="\n"), delimiter)

    return Grid(form, rows, delimiter, partial(_bulk, data, delimiter))


def _check_size(file: IO[bytes]) -> None:
    """Count lines and fields a block at a time, and stop at the first limit passed."""
    lines, width = 0, 0
    while block := file.read(_BLOCK):
        ends = max(block.count(b"\n"), block.count(b"\r"))
        if not ends and len(block) == _BLOCK:
            raise InputError(
                f"A line is over {_BLOCK:,} bytes long, and the limit is "
                f"{limits.MAX_COLUMNS:,} columns. Check that this is a table."
            )
        counts = (block.count(mark) // (ends + 1) for mark in b"\t;|,")
        width = width or next(filter(None, counts), 1)
        lines += ends
        # Titles and quoted delimiters are not yet told from data, so leave them room.
        if (
            lines > limits.MAX_ROWS + 1000
            or width > 2 * limits.MAX_COLUMNS
            or lines * width > limits.MAX_CELLS
            or file.tell() > 40 * limits.MAX_CELLS
        ):
            raise InputError(
                f"The file is past the limit of {limits.MAX_ROWS:,} rows, "
                f"{limits.MAX_COLUMNS:,} columns or {limits.MAX_CELLS:,} values. "
                "Use fewer columns or a shorter period."
            )


def _delimiter(text: str) -> str:
    """The delimiter that splits most lines, and leaves most of their text as numbers and dates.

    General sniffers go by how evenly lines split, which decimal commas do as well.
    """
    lines = [line.strip(" ") for line in text.split("\n", 1000)[:1000]]
    lines = [line for line in lines if line.strip() and not is_comment(line)]
    sample = [line[:2000] for line in lines[-40:]]
    scores = {}
    for delimiter in _NAMES:
        rows = [next(_reader([line], delimiter)) for line in sample]
        if sum(len(row) > 1 for row in rows) >= 0.4 * len(rows) > 0:
            cells = [cell.strip() for row in rows if len(row) > 1 for cell in row]
            values = sum(len(cell) + 1 for cell in cells if kind(cell) is not Kind.TEXT)
            even = Counter(map(len, rows)).most_common(1)[0][1]
            scores[delimiter] = values, even
    # Spaces and commas occur inside cells, so a rarer delimiter that splits evenly is the one.
    for delimiter in "\t;|":
        if delimiter in scores and scores[delimiter][1] >= 0.9 * len(sample):
            return delimiter
    few_values = scores.get(" ", (0, 0))[0] < sum(map(len, sample)) / 2
    if len(scores) > 1 and (few_values or all(", " in line for line in sample[-3:])):
        scores.pop(" ", None)
    titles = [line for line in lines if kind(line) is Kind.TEXT]
    best = max(scores, key=scores.__getitem__, default=";")
    if 0 < len(titles) < len(lines) / 2 and best in ", " and best not in "".join(titles):
        return ";"  # One column, whose numbers hold commas or spaces.
    return best


def _reader(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    # A quotation mark in a comment need not be closed.
    lines = (line.replace('"', "") if is_comment(line) else line for line in lines)
    line, width = 1, 1
    try:
        for cells in _reader(lines, delimiter):
            inner = [part for cell in cells if "\n" in cell for part in cell.split("\n")[1:]]
            if width > 1 and any(part.count(delimiter) >= width - 1 for part in inner):
                raise csv.Error
            cells = [cell.strip() for cell in cells]
            yield Row(line, [] if cells == [""] else cells)
            line, width = line + 1 + len(inner), len(cells)
    except csv.Error:
        raise InputError(f"Line {line} opens a quotation that does not close. Mend it.") from None


def _bulk(data: bytes, delimiter: str, line: int) -> pd.DataFrame | None:
    """Read with Arrow if each line is a row, and all have the same number of fields."""
    file = io.BytesIO(data)
    for _ in range(line - 1):
        file.readline()
    start, end = file.tell(), len(data)
    while end > start and data[end - 1] == ord("\n"):
        end -= 1
    if delimiter == " " or (b'"' in data and data.find(b' "', start) >= 0):
        return None
    width = len(next(_reader([file.readline().decode()], delimiter), []))
    count = data.count(b"\n", start, end) + 1
    limits.check_size(count, width)
    names = [str(position) for position in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)[start:end]),
            pyarrow.csv.ReadOptions(column_names=names, block_size=16 * _BLOCK, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=delimiter),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != count:
        return None
    columns = table.columns
    del table  # So that each column is freed once it is trimmed.
    trimmed = {
        position: pd.array(pc.utf8_trim_whitespace(columns.pop(0)), dtype="str")
        for position in range(width)
    }
    return pd.DataFrame(trimmed, index=pd.RangeIndex(line, line + count), copy=False)
