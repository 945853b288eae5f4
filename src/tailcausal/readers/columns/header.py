"""Find where a table's data start, and which of the rows above them name the columns."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from itertools import dropwhile, pairwise, takewhile, zip_longest

from tailcausal.errors import InputError, listing, setting
from tailcausal.readers import keywords
from tailcausal.readers.cells import CellType, cell_type, is_comment
from tailcausal.readers.options import ReadOptions
from tailcausal.readers.rows.grid import NoTableError, Row

_UNIT = re.compile(
    r"(?i)|-|[\[(].*[\])]|\S{1,5}/\S{1,5}|\d+[sdn]|[cmk]?m[23²³]?|ft|cfs|cms|%|°\w?|nt|hpa|kg"
    r"|usd|eur|cny|chf|units?|einheit|[ymdhj:./ -]{8,}"
)


@dataclass(frozen=True)
class Header:
    """The rows above a table's data, divided into the names and the rest."""

    start: int
    """The line on which the data start."""
    names: Row | None
    skipped: list[Row]
    """Titles, comments, metadata and units."""
    stations: list[str] = field(default_factory=list)
    """Each column's station or ticker, where one row names quantities and others their owners."""


@dataclass(frozen=True)
class _DataShape:
    """Which columns of the data hold the date and the numbers."""

    date: int | None
    numbers: list[int]
    width: int
    several_dates: bool

    def fits(self, row: Row) -> bool:
        """Whether a row looks like the data."""
        if not row.width or is_comment(row.cells[0]):
            return False
        if self.date is not None:
            # A mistyped date must fit too, or its row would pass for a title.
            cell = _cell(row, self.date)
            if cell_type(cell) is CellType.BLANK:
                # Series with dates of their own may start on different rows.
                dated = (at for at in range(row.width) if _is_dated_value(row, at))
                return (
                    len(row.cells) > 3
                    and CellType.TEXT not in map(cell_type, row.cells)
                    and any(dated)
                )
            return cell_type(cell) is CellType.DATE or bool(re.match(r"\d+[-/.]\w+[-/.]", cell))
        kinds = Counter(cell_type(_cell(row, column)) for column in self.numbers)
        return kinds[CellType.NUMBER] > kinds[CellType.TEXT] + kinds[CellType.DATE]

    def nearly_fits(self, row: Row) -> bool:
        """Whether a row below the names is data with a fault, which must not pass for units."""
        label = "" if self.date is None else _cell(row, self.date)
        numeric = any(cell_type(_cell(row, column)) is CellType.NUMBER for column in self.numbers)
        return numeric and not label[:1].isalpha() and not is_comment(row.cells[0])

    def spans(self, row: Row) -> bool:
        """Whether the row has enough cells to name most columns."""
        filled = sum(map(bool, row.cells))
        # pandas leaves its index unnamed.
        needed = len({*self.numbers, self.date} - {None, None if row.cells[0] else 0})
        return filled >= min(needed, max(2, needed / 2))


def no_numbers_error() -> NoTableError:
    """The error for a file in which no column holds numbers."""
    return NoTableError(
        f"No table of numbers was found. Check the file, or set {setting('delimiter')}."
    )


def find_header(head: list[Row], floor: int, options: ReadOptions, notes: list[str]) -> Header:
    """Find the header among a table's first rows. The values start no earlier than line `floor`."""
    below = [row for row in head if row.line >= floor]
    shape = _shape(below)
    if not options.first_line:
        first = len(head) - len(below) + _first_data(below, shape)
        return _find_names(head, first, floor, shape, options, notes)
    top, *rest = dropwhile(lambda row: not row.width, below)
    if options.header is False:
        return Header(top.line, None, [])
    if options.header:
        start = rest[_first_data(rest, shape)].line
        start = next((row.line for row in rest if row.width and shape.nearly_fits(row)), start)
        names = _commented_names([top], shape) or [top]
        return Header(start, names[0], [row for row in rest if row.line < start and row.width])
    if not shape.fits(top):
        return _find_names(below, _first_data(below, shape), floor, shape, options, notes)
    # The line given holds values, so the names may stand above it.
    above = [row for row in head if row.line < floor and not shape.fits(row)]
    return _find_names([*above, top, *rest], len(above), floor, shape, options, notes)


def _find_names(
    head: list[Row],
    first: int,
    floor: int,
    shape: _DataShape,
    options: ReadOptions,
    notes: list[str],
) -> Header:
    """Find the names above `head[first]`."""
    above = [row for row in head[:first] if row.width]
    block = _name_rows(above, shape)
    commented = _commented_names(above, shape)
    if block and commented and _fit(commented[0], shape) > max(_fit(row, shape) for row in block):
        block = commented
    if not block:
        data = [row for row in head[first:] if shape.fits(row)]
        if _holds_names(data, shape, options.header, notes):
            return Header(data[0].line + 1, data[0], above)
        block = commented
    if not block:
        return Header(head[first].line, None, above)
    names = max(block, key=lambda row: _header_score(row, shape))
    joined = _joined(block, names, above, shape, options.value) if block[1:] else None
    if joined and not joined.stations:
        notes.append(
            "The names were joined from several rows. To take one quantity of each station, "
            f"name it with {setting('value')}."
        )
    header = joined or Header(0, names, [row for row in above if row is not names])
    # A row of data with a fault must be refused later, and not skipped as a remark.
    after = max(names.line + 1, floor)
    faulty = [row for row in header.skipped if row.line >= after and shape.nearly_fits(row)]
    start = [*faulty, head[first]][0].line
    return replace(header, start=start, skipped=[row for row in header.skipped if row.line < start])


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _shape(head: list[Row]) -> _DataShape:
    rows = [row for row in head if row.width and not is_comment(row.cells[0])]
    typed = [(row, [cell_type(cell) for cell in row.cells]) for row in rows[-60:]]
    dated = [types for types in typed if CellType.DATE in types[1]]
    valued = [types for types in typed if CellType.NUMBER in types[1]]
    both = [types for types in dated if CellType.NUMBER in types[1]]
    if len(dated) > len(typed) / 2:
        data = dated[-len(dated) // 2 :] + both
    else:
        data = both if len(both) > 1 or both == valued[-1:] == typed[-1:] else valued
    if not data:
        raise no_numbers_error()
    width = Counter(row.width for row, _ in data[::-1]).most_common(1)[0][0]
    dates, numbers = [], []
    for column in range(max(row.width for row, _ in data)):
        kinds = Counter(types[column] for _, types in data if column < len(types))
        if kinds[CellType.DATE] > len(data) / 2:
            dates.append(column)
        elif kinds[CellType.NUMBER] > kinds[CellType.TEXT] + kinds[CellType.DATE]:
            numbers.append(column)
    if not dates and not numbers:
        raise no_numbers_error()
    return _DataShape(min(dates, default=None), numbers, width, len(dates) > 1)


def _is_dated_value(row: Row, column: int) -> bool:
    return (
        cell_type(_cell(row, column)) is CellType.DATE
        and cell_type(_cell(row, column + 1)) is CellType.NUMBER
    )


def _first_data(head: list[Row], shape: _DataShape) -> int:
    """The position of the first row of data.

    Metadata may look like a short row of data, so this starts at a full row and walks back.
    """
    fitting = (i for i, row in enumerate(head) if row.width >= shape.width and shape.fits(row))
    first = next(fitting, None)
    if first is None:
        raise no_numbers_error()
    for position in range(first - 1, -1, -1):
        row = head[position]
        if row.width and is_comment(row.cells[0]):
            if row.width == shape.width:
                break
        elif shape.fits(row) and len(row.cells) >= min(shape.width, 2):
            first = position
        elif any(cell_type(cell) is not CellType.BLANK for cell in row.cells):
            break
        elif row.width and shape.date is None:
            first = position
    return first + (first > 0 and _is_unitless(head[first], head[first + 1 :]))


def _is_unitless(row: Row, below: list[Row]) -> bool:
    """Whether a row of dashes stands for units: it does unless dashes mark missing values below."""
    marks = set(row.cells) - {""}
    dashes = all(re.fullmatch("[-–—]+", mark) for mark in marks)
    return dashes and all(marks.isdisjoint(other.cells) for other in below)


def _name_rows(above: list[Row], shape: _DataShape) -> list[Row]:
    """The last few adjacent rows that could name the columns."""
    block: list[Row] = []
    rows = [row for row in above if not is_comment(row.cells[0])]
    for position in range(len(rows) - 1, max(len(rows) - 7, -1), -1):
        row = rows[position]
        dated = any(cell_type(cell) is CellType.DATE for cell in row.cells)
        if dated and not block and sum(cell_type(cell) is CellType.DATE for cell in row.cells) > 2:
            raise InputError(f"The dates run along line {row.line}. Put them down a column.")
        keyed = position > 0 and row.cells[0] == rows[position - 1].cells[0] != ""
        keyed = keyed and row.cells != rows[position - 1].cells
        if dated or (keyed and row.cells[0] not in keywords.DATE) or row.cells[0][-1:] == ":":
            break  # Metadata.
        # Merged cells leave the upper rows of a header mostly blank.
        upper = bool(block) and (
            _names_quotes(row) or _names_quotes(block[0]) or not _is_distinct(block[0], shape)
        )
        if block and (row.line < block[0].line - 1 or not (shape.spans(row) or upper)):
            break
        if shape.spans(row) or upper:
            block.insert(0, row)
    return block


def _header_score(row: Row, shape: _DataShape) -> tuple[int, ...]:
    """Rank a row as the header: it should hold distinct names, not units, and a date heading."""
    names = [_cell(row, column) for column in shape.numbers]
    return (
        not _is_units(row, shape),
        shape.date is not None and _cell(row, shape.date) in keywords.DATE,
        _is_distinct(row, shape),
        sum(cell_type(name) is CellType.TEXT for name in names),
        -abs(row.width - shape.width),
        # Two cells may be a key and its value; more are a header, with remarks below it.
        row.line if shape.width <= 2 else -row.line,
    )


def _fit(row: Row, shape: _DataShape) -> tuple[bool, bool]:
    """How well a row matches the data. A comment must beat the plain rows to be the header."""
    as_wide = shape.width - 1 <= row.width <= shape.width + 1
    return as_wide, not row.cells[0] or any(cell in keywords.DATE for cell in row.cells)


def _commented_names(above: list[Row], shape: _DataShape) -> list[Row]:
    """The header in the last comments, where NumPy and many loggers write it, if it is there."""
    found: list[Row] = []
    for line, (first, *rest) in takewhile(lambda row: is_comment(row.cells[0]), above[:-3:-1]):
        readings = [Row(line, [first.lstrip("#/ "), *rest]), Row(line, rest)]
        fitting = [row for row in readings if row.width == shape.width and shape.spans(row)]
        found = fitting[:1] or found
        if not fitting or sum(bool(_UNIT.fullmatch(c)) for c in found[0].cells) < shape.width / 3:
            break
    return found


def _holds_names(data: list[Row], shape: _DataShape, given: bool | None, notes: list[str]) -> bool:
    """Whether a first row that looks like data holds station numbers."""
    if given is not None or shape.date is not None:
        return bool(given)
    names = [_cell(data[0], column) for column in shape.numbers]
    if any(cell_type(name) is CellType.TEXT for name in names):
        return True
    if any(_starts_sequence([_cell(row, column) for row in data[:6]]) for column in shape.numbers):
        return False
    names = names if names[0] else names[1:]  # pandas leaves its row numbers unnamed.
    if not all(name.isdecimal() for name in names) or len(set(names)) < max(len(names), 1):
        return False
    whole = [all(_cell(row, i).isdecimal() for i in shape.numbers[-len(names) :]) for row in data]
    decimals = any(re.search("[.,]", _cell(row, i)) for row in data for i in shape.numbers)
    if not decimals or sum(whole[1:]) > len(whole) / 20:
        raise InputError(
            f"Line {data[0].line} ({listing(names, 3)}) could hold names or values. "
            f"Say which with {setting('header', True)} or {setting('header', False)}."
        )
    notes.append(
        f"The whole numbers on line {data[0].line} were taken as names. "
        f"If they are values, set {setting('header', False)}."
    )
    return True


def _starts_sequence(cells: list[str]) -> bool:
    """Whether the first cell starts a run of years, dates or times, and so is no name."""
    if len(cells) < 3 or not all(re.fullmatch("[0-9]{4,19}", cell) for cell in cells):
        return False
    steps = [int(later) / max(int(earlier), 1) - 1 for earlier, later in pairwise(cells)]
    return all(0 <= step < 1e-3 for step in steps) or all(-1e-3 < step <= 0 for step in steps)


def _names_quotes(row: Row) -> bool:
    fields = set(map(keywords.market_field, row.cells)) - {None}
    return len(fields) >= (1 if row.cells[0] == "Price" else 3)


def _is_units(row: Row, shape: _DataShape) -> bool:
    return all(_UNIT.fullmatch(_cell(row, column)) for column in shape.numbers)


def _is_distinct(row: Row, shape: _DataShape) -> bool:
    return len({_cell(row, column) for column in shape.numbers}) == len(shape.numbers)


def _joined(
    block: list[Row], names: Row, above: list[Row], shape: _DataShape, value: str | None
) -> Header | None:
    """Join a header of several rows, such as stations above quantities, if `names` is not enough.

    If one row holds `value` or market quotes, it names the quantities and the others name their
    stations. Otherwise each column's cells are joined into one name.
    """
    # A row of station numbers differs from a faulty row of data in having no date at all.
    faulty = [row for row in block if row.cells[0] and shape.nearly_fits(row)]
    rows = [row for row in block if row not in faulty and not _is_units(row, shape)]
    headings = [cell for cell in names.cells if cell in keywords.DATE]
    # Series with dates of their own get their titles when those dates are found.
    if names not in rows or shape.several_dates or len(set(headings)) < len(headings):
        return None
    # pandas names its index in a row of its own, below the header.
    index = {0: above[-1].cells[0]} if above[-1].width == 1 else {}
    if shape.date is not None:
        labels = (_cell(row, shape.date) for row in [*rows, above[-1]])
        index[shape.date] = next((cell for cell in labels if cell in keywords.DATE), "")
    quantities = _quantity_row([names, *rows], value)
    level = rows.index(quantities or names)
    rows = _unmerged(rows, index)
    first = rows[level]
    others = _rows_needed(first, rows, shape)
    if quantities and not others:  # A single ticker tells no columns apart, but names the file.
        labelled = [
            row.line for row in block if row.cells[0] in keywords.STATION or not row.cells[0]
        ]
        others = [
            r for r in rows if r.line in labelled and r != first and len({*r.cells} - {""}) == 1
        ]
    if not others and first.line == names.line:
        return None
    own, whole = _join_cells([first] if quantities else [first, *others]), _join_cells(rows)
    cells = [index.get(at, name or whole[at]) for at, name in enumerate(own)]
    lines = [row.line for row in (first, *others)]
    skipped = [row for row in above if row.line not in lines]
    return Header(0, Row(min(lines), cells), skipped, _join_cells(others) if quantities else [])


def _rows_needed(first: Row, rows: list[Row], shape: _DataShape) -> list[Row]:
    """The further rows of a header that each tell more columns apart, from the top down."""

    def distinct(used: list[Row]) -> int:
        return len({tuple(_cell(row, column) for row in used) for column in shape.numbers})

    used = [first]
    for row in rows:
        if distinct([*used, row]) > distinct(used):
            used.append(row)
    return used[1:]


def _join_cells(rows: list[Row]) -> list[str]:
    columns = zip(*(row.cells for row in sorted(rows)), strict=True)
    return [" ".join(filter(None, cells)) for cells in columns]


def _quantity_row(rows: list[Row], value: str | None) -> Row | None:
    """The first row that mentions `value`, or else that names market quotes."""
    if value and not value.isdecimal():  # A number is the position of a column.
        for row in rows:
            if any(keywords.mentions(cell, value) for cell in row.cells):
                return row
    return next(filter(_names_quotes, rows), None)


def _unmerged(rows: list[Row], index: Collection[int]) -> list[Row]:
    """Fill in merged cells: the blanks above a column's first cell continue those on their left.

    The columns in `index` are blanked, since their headings belong to no other column.
    """
    columns = [blank := ("",) * len(rows)]
    for at, cells in enumerate(zip_longest(*(row.cells for row in rows), fillvalue="")):
        top = next((level for level, cell in enumerate(cells) if cell), 0)
        columns.append(blank if at in index else (*columns[-1][:top], *cells[top:]))
    return [Row(row.line, [cells[at] for cells in columns[1:]]) for at, row in enumerate(rows)]
