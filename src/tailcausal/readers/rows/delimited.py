"""Read delimited text, such as CSV, and infer its delimiter."""

import csv
import io
import re
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from tailcausal.errors import InputError
from tailcausal.readers.cells import TIME_SUFFIX, CellType, cell_type, is_comment, time_of_day
from tailcausal.readers.options import ReadOptions
from tailcausal.readers.rows.decoding import open_unpacked, to_utf8
from tailcausal.readers.rows.grid import VALUE_START, Grid, Row
from tailcausal.support import limits
from tailcausal.support.arrays import Bools, Ints

_BLOCK = 1 << 20
_LARGE = 256 * _BLOCK
_NEARLY_AS_WELL = 0.8

DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}


class TextGrid(Grid):
    """A delimited text file."""

    delimiter: str

    def __init__(self, path: Path, options: ReadOptions) -> None:
        with open_unpacked(path) as file:
            _check_size(file)
            file.seek(0)
            self._data, encoding = to_utf8(file.read(), options.encoding)
        if not (options.encoding or encoding.startswith("utf-")):
            self.guessed_encoding = encoding
        start = self._data[:_BLOCK].decode(errors="ignore")
        self.delimiter = options.delimiter or infer_delimiter(start)
        separator = DELIMITERS.get(self.delimiter, repr(self.delimiter))
        self.form = f"{encoding} text, separated by {separator}"
        self._offsets = np.concatenate([[0], _positions(self._data, "\n") + 1])
        if self._offsets[-1] < len(self._data):
            self._offsets = np.append(self._offsets, len(self._data))
        self.with_values = _with_values(self._data, self._offsets, self.delimiter)

    def line(self, number: int) -> Row:
        text = self._data[self._offsets[number - 1] : self._offsets[number]].decode()
        return Row(number, split_line(text[:100_000].rstrip("\n"), self.delimiter))

    def rows(self, first: int = 1, last: int | None = None) -> Iterator[Row]:
        file = io.BytesIO(self._data)
        file.seek(self._offsets[min(first - 1, self.length)])
        lines = io.TextIOWrapper(file, "utf-8", newline="\n")
        count = max((last or self.length) - first + 1, 0)
        return _rows(islice(lines, count), self.delimiter, first)

    def body(self, first: int, last: int) -> pd.DataFrame:
        frame = self._bulk(first, last) if first <= last else None
        return super().body(first, last) if frame is None else frame

    def _bulk(self, first: int, last: int) -> pd.DataFrame | None:
        """Read with Arrow if each line is a row, and all have the same number of fields."""
        while last > first and not self.line(last).cells:
            last -= 1
        data, start, end = self._data, int(self._offsets[first - 1]), int(self._offsets[last])
        if self.delimiter == " " or (b'"' in data and data.find(b' "', start, end) >= 0):
            return None
        width = max(len(self.line(first).cells), 1)
        limits.check_size(last - first + 1, width)
        columns = _arrow_columns(pa.py_buffer(data)[start:end], self.delimiter, width)
        if not columns or len(columns[0]) != last - first + 1:
            return None
        # Each column is freed once it is trimmed.
        trimmed = {
            position: pd.array(pc.utf8_trim_whitespace(columns.pop(0)), dtype="str")
            for position in range(width)
        }
        return pd.DataFrame(trimmed, index=pd.RangeIndex(first, last + 1), copy=False)


def _positions(data: bytes, character: str) -> Ints:
    """The offsets of a character, found in blocks so that the file is not copied."""
    codes = np.frombuffer(data, np.uint8)
    blocks = range(0, len(codes) + 1, _BLOCK)
    return np.concatenate(
        [np.flatnonzero(codes[at : at + _BLOCK] == ord(character)) + at for at in blocks]
    )


def _with_values(data: bytes, offsets: Ints, delimiter: str) -> Bools:
    initials = np.frombuffer(data, np.uint8)[offsets[:-1]]
    found = (initials >= ord("0")) & (initials <= ord("9"))
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    lines = pa.Array.from_buffers(pa.large_string(), len(found), buffers)
    rest = ~found & (initials != ord("#"))
    separator = r"\s" if delimiter == " " else rf"\x{ord(delimiter):02x}"
    matches = pc.match_substring_regex(lines.filter(rest), f"(^|{separator}){VALUE_START}")
    found[rest] = matches.to_numpy(zero_copy_only=False)
    if b'"' in data and np.count_nonzero(np.diff(found)) > 2:
        # A line that starts inside quotation marks goes on with the row above it.
        quotes = np.searchsorted(_positions(data, '"'), offsets)
        found |= (quotes[:-1] % 2 == 1) & (quotes[-1] % 2 == 0)
    return found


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
        if file.tell() > _LARGE and _is_padding(block):
            raise InputError(
                f"The file holds over {_LARGE >> 20} MB of text that is nearly all padding, which "
                "is the limit. Save it without."
            )


def _is_padding(block: bytes) -> bool:
    """Whether text compresses twentyfold, which tables of measurements never do."""
    part = block[: _BLOCK // 16]
    return 20 * len(zlib.compress(part, 1)) < len(part)


def _rows(lines: Iterable[str], delimiter: str, line: int) -> Iterator[Row]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    # A quotation mark in a comment need not be closed.
    lines = (line.replace('"', "") if is_comment(line) else line for line in lines)
    width = 1
    try:
        for cells in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
            inner = [part for cell in cells if "\n" in cell for part in cell.split("\n")[1:]]
            if width > 1 and any(part.count(delimiter) >= width - 1 for part in inner):
                raise csv.Error
            cells = [cell.strip() for cell in cells]
            yield Row(line, [] if cells == [""] else cells)
            line, width = line + 1 + len(inner), len(cells)
    except csv.Error:
        raise InputError(f"Line {line} opens a quotation that does not close. Mend it.") from None


def _arrow_columns(text: pa.Buffer, delimiter: str, width: int) -> list[pa.ChunkedArray]:
    names = [str(position) for position in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text),
            pyarrow.csv.ReadOptions(column_names=names, block_size=16 * _BLOCK, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=delimiter),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return []
    return list(table.columns)


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of one line, without padding."""
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    return _cells(line, delimiter) if line.strip(" ") else []


def _cells(line: str, delimiter: str) -> list[str]:
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def infer_delimiter(text: str) -> str:
    """The character between the fields of a file that starts with this text."""
    lines = [line.strip(" ") for line in text.split("\n", 1000)[:1000]]
    lines = [line for line in lines if line.strip() and not is_comment(line)]
    delimiter = _likeliest(lines)
    return " " if delimiter == "\t" and _mixes_blanks(lines) else delimiter


def _likeliest(lines: list[str]) -> str:
    """The delimiter that splits most lines, and leaves most of their text as numbers and dates.

    General sniffers go by how evenly lines split, which decimal commas do as well.
    """
    sample = [line[:2000] for line in lines[-40:]]
    scores = {}
    for delimiter in DELIMITERS:
        rows = [_cells(line, delimiter) for line in sample]
        if sum(len(row) > 1 for row in rows) >= 0.4 * len(rows) > 0:
            cells = [cell for row in rows if len(row) > 1 for cell in row]
            values = sum(len(cell) + 1 for cell in cells if _parses(cell))
            even = Counter(map(len, rows)).most_common(1)[0][1]
            scores[delimiter] = values, even
    few_values = scores.get(" ", (0, 0))[0] < sum(map(len, sample)) / 2
    if len(scores) > 1 and (few_values or all(", " in line for line in sample[-3:])):
        scores.pop(" ", None)
    best = max(scores, key=scores.__getitem__, default=";")
    # Spaces and commas occur inside cells, so a rarer delimiter wins if it does nearly as well.
    for delimiter in filter(scores.__contains__, "\t;|"):
        values, even = scores[delimiter]
        if even >= 0.9 * len(sample) and values >= _NEARLY_AS_WELL * scores[best][0]:
            return delimiter
    titles = [line for line in lines if cell_type(line) is CellType.TEXT]
    if 0 < len(titles) < len(lines) / 2 and best in ", " and best not in "".join(titles):
        return ";"  # One column, whose numbers hold commas or spaces.
    return best


def _parses(cell: str) -> bool:
    """Whether a whole cell is a value. A date with further fields after its time is not."""
    if cell_type(cell) is CellType.DATE and (time := re.search(TIME_SUFFIX, cell)):
        return time_of_day(time[0]) is not None or not re.search(r"[\t;|,]", time[0][1:])
    return cell_type(cell) is not CellType.TEXT


def _mixes_blanks(lines: list[str]) -> bool:
    """Whether spaces separate fields as well as tabs do."""
    rows = [at for at, line in enumerate(lines) if "\t" in line and line[0].isdigit()]
    if not rows:
        return False
    row = lines[rows[len(rows) // 2]][:2000]
    cells, parts = row.split("\t"), row.split()
    if len(parts) <= len(cells) or not all(map(str.strip, cells)):
        return False
    titles = [line for line in lines[: rows[0]] if cell_type(line.split()[0]) is CellType.TEXT]
    if titles and "\t" in titles[-1]:
        return False
    if titles and len(titles[-1].split()) == len(parts):
        return all(cell_type(part) is not CellType.TEXT for part in parts)
    return any(
        cell_type(cell) is CellType.TEXT
        and {cell_type(part) for part in cell.split()} == {CellType.NUMBER}
        for cell in cells
    )
