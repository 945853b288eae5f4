"""Where the data start in a file, and which of the rows above them names the columns."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import dropwhile, pairwise, takewhile

from tailcausal.errors import InputError, listing
from tailcausal.readers.cells import words
from tailcausal.readers.cells.kinds import Kind, is_comment, kind
from tailcausal.readers.options import ReadOptions
from tailcausal.readers.rows.grid import NoTableError, Row

NO_NUMBERS = "No table of numbers was found. Check the file, or set --delimiter."
_UNIT = re.compile(
    r"(?i)|-|[\[(].*[\])]|\S{1,5}/\S{1,5}|\d+[sdn]|[cmk]?m[23²³]?|ft|cfs|cms|%|°\w?|nt|hpa|kg"
    r"|usd|eur|cny|chf|units?|einheit|[ymdhj:./ -]{8,}"
)


@dataclass(frozen=True)
class Header:
    """The top of a table."""

    start: int
    """The line on which the data start."""
    names: Row | None
    skipped: list[Row]
    """Titles, comments, metadata and units."""
    tickers: list[str] = field(default_factory=list)
    """Whose quotes each column holds, where a second row of names says so."""


@dataclass(frozen=True)
class _Shape:
    """What the rows of data look like."""

    date: int | None
    numbers: list[int]
    width: int

    def fits(self, row: Row) -> bool:
        if not row.width or is_comment(row.cells[0]):
            return False
        if self.date is not None:
            # A mistyped date must fit too, or its row would pass for a title.
            cell = _cell(row, self.date)
            if kind(cell) is Kind.BLANK:
                # Series with dates of their own may start on different rows.
                dated = (at for at in range(row.width) if _is_dated_value(row, at))
                return len(row.cells) > 3 and Kind.TEXT not in map(kind, row.cells) and any(dated)
            return kind(cell) is Kind.DATE or bool(re.match(r"\d+[-/.]\w+[-/.]", cell))
        kinds = Counter(kind(_cell(row, column)) for column in self.numbers)
        return kinds[Kind.NUMBER] > kinds[Kind.TEXT] + kinds[Kind.DATE]

    def nearly_fits(self, row: Row) -> bool:
        """Whether a row below the names is data with a fault, which must not pass for units."""
        label = "" if self.date is None else _cell(row, self.date)
        numeric = any(kind(_cell(row, column)) is Kind.NUMBER for column in self.numbers)
        return numeric and not label[:1].isalpha() and not is_comment(row.cells[0])

    def spans(self, row: Row) -> bool:
        """Whether the row has enough cells to name most columns."""
        filled = sum(map(bool, row.cells))
        # pandas leaves its index unnamed.
        needed = len({*self.numbers, self.date} - {None, None if row.cells[0] else 0})
        return filled >= min(needed, max(2, needed / 2))


def find_header(head: list[Row], floor: int, options: ReadOptions, notes: list[str]) -> Header:
    """Divide the first rows of a table, whose values start no earlier than the line `floor`."""
    below = [row for row in head if row.line >= floor]
    shape = _shape(below)
    if not options.first_line:
        first = len(head) - len(below) + _first_data(below, shape)
        return _divided(head, first, floor, shape, options.header, notes)
    top, *rest = dropwhile(lambda row: not row.width, below)
    if options.header is False:
        return Header(top.line, None, [])
    if options.header:
        start = rest[_first_data(rest, shape)].line
        start = next((row.line for row in rest if row.width and shape.nearly_fits(row)), start)
        names = _commented_names([top], shape) or [top]
        return Header(start, names[0], [row for row in rest if row.line < start and row.width])
    if not shape.fits(top):
        return _divided(below, _first_data(below, shape), floor, shape, None, notes)
    # The line given holds values, so the names may stand above it.
    above = [row for row in head if row.line < floor and not shape.fits(row)]
    return _divided([*above, top, *rest], len(above), floor, shape, None, notes)


def _divided(
    head: list[Row],
    first: int,
    floor: int,
    shape: _Shape,
    numeric_names: bool | None,
    notes: list[str],
) -> Header:
    """Find the names above `head[first]`. `numeric_names` settles a first row of whole numbers."""
    above = [row for row in head[:first] if row.width]
    block = _name_rows(above, shape)
    commented = _commented_names(above, shape)
    if block and commented and _fit(commented[0], shape) > max(_fit(row, shape) for row in block):
        block = commented
    if not block:
        data = [row for row in head[first:] if shape.fits(row)]
        if _holds_names(data, shape, numeric_names, notes):
            return Header(data[0].line + 1, data[0], above)
        block = commented
    if not block:
        return Header(head[first].line, None, above)
    quotes = [row for row in block if _names_quotes(row)]
    others = [row for row in block if row not in quotes]
    if quotes and others and (tickers := _tickers(quotes[0], others[-1])):
        names = Row(quotes[0].line, _filled_right(quotes[0].cells, len(tickers)))
        return Header(head[first].line, names, [row for row in above if row not in block], tickers)
    names = max(block, key=lambda row: _merit(row, shape))
    faulty = [
        row for row in above if row.line >= max(names.line + 1, floor) and shape.nearly_fits(row)
    ]
    start = [*faulty, head[first]][0].line
    return Header(start, names, [row for row in above if names.line != row.line < start])


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _shape(head: list[Row]) -> _Shape:
    rows = [row for row in head if row.width and not is_comment(row.cells[0])]
    looks = [(row, [kind(cell) for cell in row.cells]) for row in rows[-60:]]
    dated = [look for look in looks if Kind.DATE in look[1]]
    valued = [look for look in looks if Kind.NUMBER in look[1]]
    both = [look for look in dated if Kind.NUMBER in look[1]]
    if len(dated) > len(looks) / 2:
        data = dated[-len(dated) // 2 :] + both
    else:
        data = both if len(both) > 1 or both == valued[-1:] == looks[-1:] else valued
    if not data:
        raise NoTableError(NO_NUMBERS)
    width = Counter(row.width for row, _ in data[::-1]).most_common(1)[0][0]
    date, numbers = None, []
    for column in range(max(row.width for row, _ in data)):
        kinds = Counter(look[column] for _, look in data if column < len(look))
        if kinds[Kind.DATE] > len(data) / 2 and date is None:
            date = column
        elif kinds[Kind.NUMBER] > kinds[Kind.TEXT] + kinds[Kind.DATE]:
            numbers.append(column)
    if date is None and not numbers:
        raise NoTableError(NO_NUMBERS)
    return _Shape(date, numbers, width)


def _is_dated_value(row: Row, column: int) -> bool:
    return kind(_cell(row, column)) is Kind.DATE and kind(_cell(row, column + 1)) is Kind.NUMBER


def _first_data(head: list[Row], shape: _Shape) -> int:
    """Metadata may look like a short row of data, so start at a full row and walk back."""
    fitting = (i for i, row in enumerate(head) if row.width >= shape.width and shape.fits(row))
    first = next(fitting, None)
    if first is None:
        raise NoTableError(NO_NUMBERS)
    for position in range(first - 1, -1, -1):
        row = head[position]
        if row.width and is_comment(row.cells[0]):
            if row.width == shape.width:
                break
        elif shape.fits(row) and len(row.cells) >= min(shape.width, 2):
            first = position
        elif any(kind(cell) is not Kind.BLANK for cell in row.cells):
            break
        elif row.width and shape.date is None:
            first = position
    return first + (first > 0 and _is_unitless(head[first], head[first + 1 :]))


def _is_unitless(row: Row, below: list[Row]) -> bool:
    """Whether a row of dashes stands for units: it does unless dashes mark missing values below."""
    marks = set(row.cells) - {""}
    dashes = all(re.fullmatch("[-–—]+", mark) for mark in marks)
    return dashes and all(marks.isdisjoint(other.cells) for other in below)


def _name_rows(above: list[Row], shape: _Shape) -> list[Row]:
    """The last few adjacent rows that could name the columns."""
    block: list[Row] = []
    rows = [row for row in above if not is_comment(row.cells[0])]
    for position in range(len(rows) - 1, max(len(rows) - 7, -1), -1):
        row = rows[position]
        dated = any(kind(cell) is Kind.DATE for cell in row.cells)
        if dated and not block and sum(kind(cell) is Kind.DATE for cell in row.cells) > 2:
            raise InputError(f"The dates run along line {row.line}. Put them down a column.")
        keyed = position > 0 and row.cells[0] == rows[position - 1].cells[0] != ""
        if dated or (keyed and row.cells != rows[position - 1].cells) or row.cells[0][-1:] == ":":
            break  # Metadata.
        # Merged cells leave the upper of two rows of names mostly blank.
        upper = bool(block) and (_names_quotes(row) or _names_quotes(block[0]))
        if block and (row.line < block[0].line - 1 or not (shape.spans(row) or upper)):
            break
        if shape.spans(row) or upper:
            block.insert(0, row)
    return block


def _merit(row: Row, shape: _Shape) -> tuple[int, ...]:
    """Names are not units, differ from each other, and call the dates dates."""
    names = [_cell(row, column) for column in shape.numbers]
    return (
        not all(_UNIT.fullmatch(name) for name in names),
        shape.date is not None and _cell(row, shape.date) in words.DATE,
        len(set(names)) == len(names),
        sum(kind(name) is Kind.TEXT for name in names),
        -abs(row.width - shape.width),
        # Two cells may be a key and its value; more are a header, with remarks below it.
        row.line if shape.width <= 2 else -row.line,
    )


def _fit(row: Row, shape: _Shape) -> tuple[bool, bool]:
    """What a comment must do better than a plain row, to be taken for the names."""
    as_wide = shape.width - 1 <= row.width <= shape.width + 1
    return as_wide, not row.cells[0] or any(cell in words.DATE for cell in row.cells)


def _commented_names(above: list[Row], shape: _Shape) -> list[Row]:
    """NumPy and many loggers write the names as the last comment, or above one of units."""
    found: list[Row] = []
    for line, (first, *rest) in takewhile(lambda row: is_comment(row.cells[0]), above[:-3:-1]):
        readings = [Row(line, [first.lstrip("#/ "), *rest]), Row(line, rest)]
        fitting = [row for row in readings if row.width == shape.width and shape.spans(row)]
        found = fitting[:1] or found
        if not fitting or sum(bool(_UNIT.fullmatch(c)) for c in found[0].cells) < shape.width / 3:
            break
    return found


def _holds_names(data: list[Row], shape: _Shape, given: bool | None, notes: list[str]) -> bool:
    """Whether a first row that looks like data holds station numbers."""
    if given is not None or shape.date is not None:
        return bool(given)
    names = [_cell(data[0], column) for column in shape.numbers]
    if any(kind(name) is Kind.TEXT for name in names):
        return True
    if any(_runs_on([_cell(row, column) for row in data[:6]]) for column in shape.numbers):
        return False
    names = names if names[0] else names[1:]  # pandas leaves its row numbers unnamed.
    if not all(name.isdecimal() for name in names) or len(set(names)) < max(len(names), 1):
        return False
    whole = [all(_cell(row, i).isdecimal() for i in shape.numbers[-len(names) :]) for row in data]
    decimals = any(re.search("[.,]", _cell(row, i)) for row in data for i in shape.numbers)
    if not decimals or sum(whole[1:]) > len(whole) / 20:
        raise InputError(
            f"Line {data[0].line} ({listing(names, 3)}) could hold names or values. "
            "Say which with --header or --no-header."
        )
    notes.append(
        f"The whole numbers on line {data[0].line} were taken as names. "
        "If they are values, set --no-header."
    )
    return True


def _runs_on(cells: list[str]) -> bool:
    """Whether the first cell starts a run of years, dates or times, and so is no name."""
    if len(cells) < 3 or not all(re.fullmatch("[0-9]{4,19}", cell) for cell in cells):
        return False
    steps = [int(later) / max(int(earlier), 1) - 1 for earlier, later in pairwise(cells)]
    return all(0 <= step < 1e-3 for step in steps) or all(-1e-3 < step <= 0 for step in steps)


def _names_quotes(row: Row) -> bool:
    fields = set(map(words.market_field, row.cells)) - {None}
    return len(fields) >= (1 if row.cells[0] == "Price" else 3)


def _tickers(fields: Row, other: Row) -> list[str]:
    if other.cells[0] not in words.STATION and (other.cells[0] or fields.cells[0]):
        return []
    if all(_UNIT.fullmatch(cell) for cell in other.cells[1:]) and not other.cells[0]:
        return []
    return _filled_right(other.cells, max(fields.width, other.width))


def _filled_right(cells: list[str], width: int) -> list[str]:
    """A merged cell leaves blanks to its right."""
    filled = [""]
    for cell in (cells + [""] * width)[1:width]:
        filled.append(cell or filled[-1])
    return filled
