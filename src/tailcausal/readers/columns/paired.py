"""Series that stand side by side, each behind its own dates: `date, a, date, b`."""

import re
from dataclasses import dataclass, replace

import pandas as pd

from tailcausal.readers.cells import words
from tailcausal.readers.cells.kinds import Kind
from tailcausal.readers.columns.column import Column, Sheet, names_option
from tailcausal.readers.columns.date_columns import (
    Dating,
    find_dates,
    holds_dates,
    holds_short_months,
)
from tailcausal.readers.options import ReadOptions

_COPY = r"(?<=\D)[ ._]*(\(\d+\)|\d+|(?<=[._])[xy])$"
"""What pandas, R and people add to a heading that comes twice."""
_TO_SECONDS = r".*:\d\d:(?!00)\d\d.*"
_PERIODS = {"D": 1, "W": 7, "M": 30.4, "Q": 91, "Y": 365}


@dataclass(frozen=True)
class _Block:
    """Neighbouring columns of dates and times, and the columns up to the next such."""

    times: list[Column]
    rest: list[Column]

    @property
    def values(self) -> list[Column]:
        """Its columns of numbers, or else those that a series without any has left empty."""
        numbers = [column for column in self.rest if column.share(Kind.NUMBER) > 0.5]
        return numbers or [column for column in self.rest if column.name and not column.sample]


def own_dates(
    sheet: Sheet, options: ReadOptions, notes: list[str]
) -> tuple[Sheet, dict[int, Dating]]:
    """The dates of each column by its position, if series have their own and those differ."""
    blocks = _blocks(sheet.columns)
    if not blocks or not _are_alike(blocks) or options.name_column or options.layout == "long":
        return sheet, {}
    first, *others = (pd.DataFrame(dict(enumerate(c.cells for c in b.times))) for b in blocks)
    if all(map(first.equals, others)):
        return sheet, {}
    if options.date_column is not None:
        notes.append("The series have dates of their own. To use those, drop --date-column.")
        return sheet, {}
    said: list[str] = []
    datings = [dating for block in blocks if (dating := _dating(block, options, said))]
    if len(datings) < len(blocks) or all(_agree(datings[0], other) for other in datings[1:]):
        return sheet, {}
    notes += [*said, "Each series was put on the dates in front of it."]
    names = _names(blocks, sheet)
    columns = [replace(c, name=names[c]) if c in names else c for c in sheet.columns]
    return replace(sheet, columns=columns), {
        column.position: dating
        for block, dating in zip(blocks, datings, strict=True)
        for column in block.rest
    }


def pairing_names(columns: list[Column]) -> str | None:
    """What to give --names so that each series gets its own dates, if the layout allows that."""
    blocks = _blocks(columns)
    if len({len(block.times) for block in blocks}) != 1:
        return None
    alike = {
        column: model.name or "date"
        for block in blocks
        for column, model in zip(block.times, blocks[0].times, strict=True)
    }
    return names_option(columns, alike)


def is_measured(column: Column) -> bool:
    """Whether a column holds numbers that are no codes, names or times."""
    if column.share(Kind.NUMBER) <= 0.5 or _tells_time(column):
        return False
    if any(column.name in group for group in (words.STATION, words.FLAG, words.NUMBERING)):
        return not column.is_whole
    few = 3 if column.is_whole and not column.name else 1
    return len(set(column.sample)) > min(few, len(column.sample) / 2)


def _tells_time(column: Column) -> bool:
    if holds_dates(column) or column.share(Kind.CLOCK) > 0.5:
        return True
    name = re.sub(_COPY, "", column.name)
    if name in words.DATE and holds_short_months(column):
        return True
    return column.is_whole and any(name in part for part in words.DATE_PARTS.values())


def _blocks(columns: list[Column]) -> list[_Block]:
    """The blocks of a table, if it has several, each with values, and no values outside them."""
    blocks = [_Block([], [])]
    for column in columns:
        if not _tells_time(column):
            blocks[-1].rest.append(column)
        elif blocks[-1].times and not blocks[-1].rest:
            blocks[-1].times.append(column)
        else:
            blocks.append(_Block([column], []))
    front, *blocks = blocks
    if len(blocks) < 2 or not all(block.values for block in blocks):
        return []
    if any(is_measured(column) and (column.name or not column.is_whole) for column in front.rest):
        return []
    named = [c for c in columns if c.name in words.STATION or c.name in words.LABEL]
    long = any(1 < len(set(c.sample)) <= len(c.sample) / 2 and not is_measured(c) for c in named)
    return [] if long or any(map(_repeats, blocks)) else blocks


def _repeats(block: _Block) -> bool:
    """Whether the dates repeat, as those of a long table or of an export do."""
    rows = list(zip(*(column.cells.iloc[:1000].dropna() for column in block.times), strict=False))
    filled = [row for row in rows if row[0] != "" and not str(row[0]).startswith("#")]
    return len(set(filled)) < 0.6 * len(filled)


def _are_alike(blocks: list[_Block]) -> bool:
    """Whether the headings or their lack show the dates to be of one kind."""
    headings = [[words.plain(re.sub(_COPY, "", c.name)) for c in block.times] for block in blocks]
    if not any(name for names in headings for name in names):
        # Without headings, the blocks must look the same.
        shapes = {(len(b.times), len(b.values), b.times[0].matches(_TO_SECONDS)) for b in blocks}
        return len(shapes) == 1 and all(any(map(is_measured, block.rest)) for block in blocks)
    if all(names == headings[0] for names in headings):
        return True
    if not any(column.name for block in blocks for column in block.rest):
        return all(block.times[0].name for block in blocks)
    # Dates may carry the name of their series: date_a, flow_a, date_b, flow_b.
    parts = [set(words.plain(block.times[0].name).split()) for block in blocks]
    shared = set.intersection(*parts)
    return bool(shared) and all(
        not (own - shared).isdisjoint(words.plain(block.values[0].name).split())
        and not all(part in words.OTHER_TIME or part in words.PROCESSED for part in own - shared)
        for own, block in zip(parts, blocks, strict=True)
    )


def _titles(blocks: list[_Block], sheet: Sheet) -> list[str]:
    """Where the headings do not tell the series apart, what stands above each block may."""
    names = [column.name for block in blocks for column in block.values]
    if all(names) and len(set(names)) == len(names):
        return [""] * len(blocks)
    found = [[block.times[0].name for block in blocks]] if not any(names) else []
    for row in sheet.metadata[::-1]:
        spans = [row.cells[b.times[0].position - 1 : b.rest[-1].position] for b in blocks]
        found.append([words.tidy(" ".join(dict.fromkeys(filter(None, span)))) for span in spans])
    telling = (titles for titles in found if all(titles) and len(set(titles)) == len(titles))
    return next(telling, [""] * len(blocks))


def _names(blocks: list[_Block], sheet: Sheet) -> dict[Column, str]:
    """The new names of the values that stand under a title."""
    return {
        column: f"{title} {column.name}".strip() if block.values[1:] else title
        for block, title in zip(blocks, _titles(blocks, sheet), strict=True)
        for column in block.values
        if title
    }


def _dating(block: _Block, options: ReadOptions, notes: list[str]) -> Dating | None:
    given = {replace(column, name=re.sub(_COPY, "", column.name)): column for column in block.times}
    dating = find_dates([*given, *block.rest], options, notes)
    return dating and replace(dating, columns=[given.get(c, c) for c in dating.columns])


def _agree(first: Dating, other: Dating) -> bool:
    """Whether each row has one moment, or one period that both date in their own way."""
    if not first.dates.index.equals(other.dates.index):
        return False
    if (first.dates == other.dates).all():
        return True
    one, two = (dating.dates.dt.tz_localize(None) for dating in (first, other))
    days = one.diff().abs().median() / pd.Timedelta("1D")
    periods = [period for period, length in _PERIODS.items() if 0.9 < days / length < 1.1]
    return any((one.dt.to_period(period) == two.dt.to_period(period)).all() for period in periods)
