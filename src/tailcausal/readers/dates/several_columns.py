"""Tables with several columns of dates.

Either each series stands behind its own dates, as in `date, a, date, b`, which `own_dates` handles.
Or one column dates all the values and the others are secondary, such as the time of an export,
and `choose_dates` picks that column or refuses to guess.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, setting
from tailcausal.readers import keywords
from tailcausal.readers.cells import CellType
from tailcausal.readers.columns.column import RawColumn, RawTable, names_option
from tailcausal.readers.dates.detection import (
    RowDates,
    date_candidates,
    find_dates,
    holds_dates,
    holds_short_months,
    read_dates,
)
from tailcausal.readers.options import ReadOptions
from tailcausal.support.arrays import Floats

_COPY = r"(?<=\D)[ ._]*(\(\d+\)|\d+|(?<=[._])[xy])$"
"""What pandas, R and people add to a heading that comes twice."""
_TO_SECONDS = r".*:\d\d:(?!00)\d\d.*"
_PERIODS = {"D": 1, "W": 7, "M": 30.4, "Q": 91, "Y": 365}

_HEAD = 1000
_WIDEST_OFFSET = 14.5 * 3600
"""Local time lies within so many seconds of UTC."""


@dataclass(frozen=True)
class _SeriesBlock:
    """Adjacent columns of dates and times, and the other columns up to the next dates."""

    times: list[RawColumn]
    rest: list[RawColumn]

    @property
    def values(self) -> list[RawColumn]:
        """Its columns of numbers, or else those that a series without any has left empty."""
        numbers = [column for column in self.rest if column.share(CellType.NUMBER) > 0.5]
        return numbers or [column for column in self.rest if column.name and not column.sample]


def own_dates(
    raw: RawTable, options: ReadOptions, notes: list[str]
) -> tuple[RawTable, dict[int, RowDates]]:
    """The dates of each column by its position, if series have their own and those differ."""
    blocks = _blocks(raw.columns)
    if not blocks or not _are_alike(blocks) or options.name_column or options.layout == "long":
        return raw, {}
    first, *others = (pd.DataFrame(dict(enumerate(c.cells for c in b.times))) for b in blocks)
    if all(map(first.equals, others)):
        return raw, {}
    if options.date_column is not None:
        notes.append(
            f"The series have dates of their own. To use those, drop {setting('date_column')}."
        )
        return raw, {}
    said: list[str] = []
    each_dates = [
        row_dates for block in blocks if (row_dates := _block_dates(block, options, said))
    ]
    if len(each_dates) < len(blocks) or all(
        _agree(each_dates[0], other) for other in each_dates[1:]
    ):
        return raw, {}
    notes += [*said, "Each series was put on the dates in front of it."]
    names = _names(blocks, raw)
    columns = [replace(c, name=names[c]) if c in names else c for c in raw.columns]
    return replace(raw, columns=columns), {
        column.position: row_dates
        for block, row_dates in zip(blocks, each_dates, strict=True)
        for column in block.rest
    }


def pairing_names(columns: list[RawColumn]) -> str | None:
    """The `names` setting that gives each series its own dates, if the layout allows one."""
    blocks = _blocks(columns)
    if len({len(block.times) for block in blocks}) != 1:
        return None
    alike = {
        column: model.name or "date"
        for block in blocks
        for column, model in zip(block.times, blocks[0].times, strict=True)
    }
    return names_option(columns, alike)


def is_measured(column: RawColumn) -> bool:
    """Whether a column holds measurements, and not codes, names or times."""
    if column.share(CellType.NUMBER) <= 0.5 or _is_date_or_time(column):
        return False
    if any(column.name in group for group in (keywords.STATION, keywords.FLAG, keywords.NUMBERING)):
        return not column.is_whole
    few = 3 if column.is_whole and not column.name else 1
    return len(set(column.sample)) > min(few, len(column.sample) / 2)


def _is_date_or_time(column: RawColumn) -> bool:
    if holds_dates(column) or column.share(CellType.CLOCK) > 0.5:
        return True
    name = re.sub(_COPY, "", column.name)
    if name in keywords.DATE and holds_short_months(column):
        return True
    return column.is_whole and any(name in part for part in keywords.DATE_PARTS.values())


def _blocks(columns: list[RawColumn]) -> list[_SeriesBlock]:
    """The blocks of a table, if it has several, each with values, and no values outside them."""
    blocks = [_SeriesBlock([], [])]
    for column in columns:
        if not _is_date_or_time(column):
            blocks[-1].rest.append(column)
        elif blocks[-1].times and not blocks[-1].rest:
            blocks[-1].times.append(column)
        else:
            blocks.append(_SeriesBlock([column], []))
    front, *blocks = blocks
    if len(blocks) < 2 or not all(block.values for block in blocks):
        return []
    if any(is_measured(column) and (column.name or not column.is_whole) for column in front.rest):
        return []
    named = [c for c in columns if c.name in keywords.STATION or c.name in keywords.LABEL]
    long = any(1 < len(set(c.sample)) <= len(c.sample) / 2 and not is_measured(c) for c in named)
    return [] if long or any(map(_repeats, blocks)) else blocks


def _repeats(block: _SeriesBlock) -> bool:
    """Whether the dates repeat, as those of a long table or of an export do."""
    rows = list(zip(*(column.cells.iloc[:1000].dropna() for column in block.times), strict=False))
    filled = [row for row in rows if row[0] != "" and not str(row[0]).startswith("#")]
    return len(set(filled)) < 0.6 * len(filled)


def _are_alike(blocks: list[_SeriesBlock]) -> bool:
    """Whether the headings or their lack show the dates to be of one kind."""
    headings = [
        [keywords.normalise(re.sub(_COPY, "", c.name)) for c in block.times] for block in blocks
    ]
    if not any(name for names in headings for name in names):
        # Without headings, the blocks must look the same.
        shapes = {(len(b.times), len(b.values), b.times[0].matches(_TO_SECONDS)) for b in blocks}
        return len(shapes) == 1 and all(any(map(is_measured, block.rest)) for block in blocks)
    if all(names == headings[0] for names in headings):
        return True
    if not any(column.name for block in blocks for column in block.rest):
        return all(block.times[0].name for block in blocks)
    # Dates may carry the name of their series: date_a, flow_a, date_b, flow_b.
    parts = [set(keywords.normalise(block.times[0].name).split()) for block in blocks]
    shared = set.intersection(*parts)
    return bool(shared) and all(
        not (own - shared).isdisjoint(keywords.normalise(block.values[0].name).split())
        and not all(
            part in keywords.OTHER_TIME or part in keywords.PROCESSED for part in own - shared
        )
        for own, block in zip(parts, blocks, strict=True)
    )


def _titles(blocks: list[_SeriesBlock], raw: RawTable) -> list[str]:
    """A title for each block from the rows above it, if headings do not tell the series apart."""
    names = [column.name for block in blocks for column in block.values]
    if all(names) and len(set(names)) == len(names):
        return [""] * len(blocks)
    found = [[block.times[0].name for block in blocks]] if not any(names) else []
    for row in raw.metadata[::-1]:
        spans = [row.cells[b.times[0].position - 1 : b.rest[-1].position] for b in blocks]
        found.append(
            [keywords.clean_name(" ".join(dict.fromkeys(filter(None, span)))) for span in spans]
        )
    telling = (titles for titles in found if all(titles) and len(set(titles)) == len(titles))
    return next(telling, [""] * len(blocks))


def _names(blocks: list[_SeriesBlock], raw: RawTable) -> dict[RawColumn, str]:
    """The new names of the values that stand under a title."""
    return {
        column: f"{title} {column.name}".strip() if block.values[1:] else title
        for block, title in zip(blocks, _titles(blocks, raw), strict=True)
        for column in block.values
        if title
    }


def _block_dates(block: _SeriesBlock, options: ReadOptions, notes: list[str]) -> RowDates | None:
    given = {replace(column, name=re.sub(_COPY, "", column.name)): column for column in block.times}
    row_dates = find_dates([*given, *block.rest], options, notes)
    return row_dates and replace(row_dates, columns=[given.get(c, c) for c in row_dates.columns])


def _agree(first: RowDates, other: RowDates) -> bool:
    """Whether both give each row the same time, or times within the same period of the record."""
    if not first.dates.index.equals(other.dates.index):
        return False
    if (first.dates == other.dates).all():
        return True
    one, two = (row_dates.dates.dt.tz_localize(None) for row_dates in (first, other))
    days = one.diff().abs().median() / pd.Timedelta("1D")
    periods = [period for period, length in _PERIODS.items() if 0.9 < days / length < 1.1]
    return any((one.dt.to_period(period) == two.dt.to_period(period)).all() for period in periods)


@dataclass(frozen=True, eq=False)
class _DateCandidate:
    """Columns that may date the rows. They are judged by their first rows."""

    columns: list[RawColumn]
    labels: list[RawColumn]
    options: ReadOptions

    @property
    def name(self) -> str:
        return self.columns[0].name

    def dates(self, rows: int | None = None) -> pd.Series:
        """The dates by line. There are none if they cannot be read."""
        days = [replace(column, cells=column.cells.iloc[:rows]) for column in self.columns]
        for order in [self.options.date_order, "dmy"]:
            with suppress(InputError):
                options = self.options.model_copy(update={"date_order": order})
                return read_dates(days, days, options, []).dates
        return pd.Series(dtype="datetime64[us]")

    @cached_property
    def head(self) -> pd.Series:
        return _seconds(self.dates(_HEAD))

    @cached_property
    def steps(self) -> Floats:
        return np.diff(np.unique(self.head))

    @cached_property
    def step(self) -> float:
        return float(np.median(self.steps)) if len(self.steps) else np.inf

    @cached_property
    def steady(self) -> bool:
        """Whether most steps are alike, as those of months and of trading days are too."""
        return len(self.steps) > 1 and bool(np.mean(abs(self.steps / self.step - 1) < 0.11) >= 0.7)

    @cached_property
    def identifies(self) -> bool:
        """Whether these dates tell the rows apart, with the help of any names."""
        keys = [self.head, *(label.cells[self.head.index] for label in self.labels)]
        return len(self.steps) > 0 and pd.concat(keys, axis=1).duplicated().mean() < 0.1


def choose_dates(
    columns: list[RawColumn], options: ReadOptions, notes: list[str]
) -> RowDates | None:
    """Date the rows by the likeliest columns, and refuse if others are as likely."""
    found = date_candidates(columns) if options.date_column is None else []
    if len(found) < 2:
        return find_dates(columns, options, notes)
    found = _without_exports(found, columns)
    row_dates = {column for days in found for column in days}
    others = [column for column in columns if column not in row_dates]
    labels = [column for column in others if _is_label(column)]
    first, *rivals = (_DateCandidate(days, labels, options) for days in found)
    for rival in rivals:
        if _is_likelier(rival, first):
            raise InputError(
                f"Both {_quoted_titles(rival)} and {_quoted_titles(first)} hold dates, and they "
                f"differ. Name those of the values, as in {_date_column_option(rival, columns)}."
            )
        if _has_own_series(rival, first, others):
            raise _disagreement(first, rival, columns)
        if (
            _has_no_other_role(rival)
            and rival.steady
            and rival.identifies
            and _differ(first, rival, _HEAD)
        ):
            notes.append(
                f"The rows are dated by {_quoted_titles(first)}. To take {_quoted_titles(rival)} "
                f"instead, set {_date_column_option(rival, columns)}."
            )
    return read_dates(first.columns, columns, options, notes)


def _without_exports(
    found: list[list[RawColumn]], columns: list[RawColumn]
) -> list[list[RawColumn]]:
    """Drop dates that never change, as those of an export, unless the record lasts one day."""
    varying = [
        days
        for days in found
        if not (all(map(_is_constant, days)) or days[0].share(CellType.CLOCK))
    ]
    if not varying:
        return found[:1]
    if found[0] in varying or found[0][0].name in keywords.PROCESSED:
        return varying
    timed = any(c.share(CellType.CLOCK) or c.name in keywords.DATE_PARTS["hour"] for c in columns)
    one_day = timed and found[0][0].name in keywords.DATE
    return found[:1] if one_day or varying[0][0].name in keywords.PROCESSED else varying


def _is_constant(column: RawColumn) -> bool:
    return len(set(column.sample)) == 1 and column.text[column.text != ""].nunique() == 1


def _is_label(column: RawColumn) -> bool:
    if column.share(CellType.DATE) > 0.5 or not column.sample:
        return False
    if column.share(CellType.NUMBER) < 0.5 or column.name in keywords.STATION:
        return True
    return column.is_whole and len(set(column.sample)) <= len(column.sample) / 3


def _has_no_other_role(candidate: _DateCandidate) -> bool:
    """Whether a candidate holds dates, and its heading does not mark them as secondary."""
    lesser = candidate.name in keywords.PROCESSED or candidate.name in keywords.OTHER_TIME
    return not lesser and holds_dates(candidate.columns[0])


def _is_likelier(rival: _DateCandidate, first: _DateCandidate) -> bool:
    """Whether the likeliest dates look like the time of processing, and the rival's do not."""
    if rival.name in keywords.PROCESSED or first.head.empty:
        return False
    observed = rival.name in keywords.OBSERVED and first.name not in keywords.OBSERVED
    suspect = observed or first.name in keywords.PROCESSED
    if (first.steady and first.identifies and not suspect) or not rival.identifies:
        return False
    if not first.identifies:
        return rival.steady or suspect
    apart = (first.head - rival.head).abs().dropna()
    if suspect and rival.steady and not first.steady:
        return True
    if suspect:
        near = (apart < max(rival.step, _WIDEST_OFFSET)).all()
        return not near and (rival.steady or not first.steady)
    # The time of a peak lies within its period, but it would not bring stations into one row.
    unnamed = not any(label.name in keywords.STATION for label in first.labels)
    merges = unnamed and 1.5 * len(rival.steps) < len(first.steps) and not rival.head.is_unique
    return rival.steady and not first.steady and (merges or (apart > 1.1 * rival.step).mean() > 0.5)


def _has_own_series(rival: _DateCandidate, first: _DateCandidate, others: list[RawColumn]) -> bool:
    """Whether each stands beside values of its own, and they date some row differently."""
    if not _has_no_other_role(rival) or first.name in keywords.OTHER_TIME:
        return False
    left, right = sorted(candidate.columns[0].position for candidate in (first, rival))
    places = [column.position for column in others if is_measured(column)]
    between = sum(left < place < right for place in places)
    if not 0 < between < len(places):
        return False
    if rival.columns[0].cells.equals(first.columns[0].cells) or not rival.identifies:
        return False
    moves = np.sign(np.diff(rival.head))
    if abs(moves.sum()) < 0.6 * np.count_nonzero(moves):
        return False
    return _differ(first, rival, None)


def _differ(first: _DateCandidate, rival: _DateCandidate, rows: int | None) -> bool:
    """Whether they date some row further apart than a step, or than an unknown zone explains."""
    one, other = first.dates(rows), rival.dates(rows)
    zone = _WIDEST_OFFSET if (one.dt.tz is None) != (other.dt.tz is None) else 1e-3
    least = max([zone, *(candidate.step for candidate in (first, rival) if candidate.steady)])
    return bool(((_seconds(one) - _seconds(other)).abs() >= least).any())


def _disagreement(
    first: _DateCandidate, rival: _DateCandidate, columns: list[RawColumn]
) -> InputError:
    left, right = sorted(candidate.columns[0].position for candidate in (first, rival))
    if names := pairing_names(columns):
        advice = f"If each series has its own, set {names}"
    else:
        trailing = any(is_measured(column) for column in columns if column.position < left)
        end = left + 1 if trailing else right
        names = names_option(columns, {c: "-" for c in columns if c.position >= end})
        advice = f"To read the first series alone, set {names}"
    return InputError(
        f"The dates in columns {left} and {right} differ. {advice}. If one column dates all the "
        f"values, name it, as in {_date_column_option(first, columns)}."
    )


def _quoted_titles(candidate: _DateCandidate) -> str:
    return repr(",".join(column.title for column in candidate.columns))


def _date_column_option(candidate: _DateCandidate, columns: list[RawColumn]) -> str:
    """The `date_column` setting for a candidate: headings that are safe to type, else positions."""
    names = [column.name.casefold() for column in columns]
    parts = (
        c.name if c.name.isidentifier() and names.count(c.name.casefold()) == 1 else str(c.position)
        for c in candidate.columns
    )
    return setting("date_column", ",".join(parts))


def _seconds(dates: pd.Series) -> pd.Series:
    return pd.Series(pd.DatetimeIndex(dates).as_unit("ms").asi8 / 1e3, dates.index)
