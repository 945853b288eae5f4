"""Find the columns that date the rows of a table, and combine them into one time each."""

from dataclasses import dataclass

import pandas as pd

from tailcausal.errors import InputError, setting
from tailcausal.readers import keywords
from tailcausal.readers.cells import COMPACT_DAY, COMPACT_MONTH, CellType, short_month
from tailcausal.readers.columns.column import RawColumn, find_column, split_names
from tailcausal.readers.dates import numeric
from tailcausal.readers.dates.parsing import parse_dates, parse_short_months
from tailcausal.readers.dates.water_years import in_calendar_years
from tailcausal.readers.options import ReadOptions

_YEAR = r"[12][0-9]{3}"
_FIRST_LIKELY_YEAR = 1928
"""The first year whose days Excel counts with five digits throughout."""
_MIDNIGHT = r"[ T]00:00(:00)?$"


@dataclass(frozen=True)
class RowDates:
    """The dates of the lines that have one, and the columns that they came from."""

    dates: pd.Series
    columns: list[RawColumn]


def find_dates(columns: list[RawColumn], options: ReadOptions, notes: list[str]) -> RowDates | None:
    """Date the rows by one column or by year, month and day, with any columns of the time."""
    if options.date_column is None:
        days, clock = _inferred(columns), None
    elif options.date_column.lower() == "none":
        return None
    else:
        names = split_names([options.date_column], [column.name for column in columns]) or [""]
        stated = [find_column(columns, name, "date_column") for name in names]
        count = 3 if all(part.matches(r"[0-9]{1,4}|[A-Za-z]{3,9}") for part in stated[:2]) else 1
        days, clock = stated[:count], stated[count:] or None
    return read_dates(days, columns, options, notes, clock) if days else None


def read_dates(
    days: list[RawColumn],
    columns: list[RawColumn],
    options: ReadOptions,
    notes: list[str],
    clock: list[RawColumn] | None = None,
) -> RowDates:
    """The dates in `days`, at the times in `clock` or else in any of the other columns."""
    if len(days) == 1 and (dates := _stored_dates(days[0], options, notes)) is not None:
        return RowDates(dates, days)
    text = _day_text(in_calendar_years(days, columns, notes) if days[1:] else days)
    others = [column for column in columns if column not in days]
    clock = clock or _clock_columns(text, days, others)
    if clock:
        text = (
            text.str.replace(_MIDNIGHT, "", regex=True) + " " + _clock_text(clock, text.index)
        ).str.strip()
    zones = [c for c in others if c.name in keywords.ZONE and c.matches("[A-Z]{3,4}")][:1]
    if zones and text.str.contains(r":[0-9]{2}$").all():
        text, clock = text + " " + zones[0].text[text.index], [*clock, *zones]
    parsed = parse_dates(text, options.date_order, notes)
    return RowDates(pd.Series(parsed, text.index), [*days, *clock])


def date_candidates(columns: list[RawColumn]) -> list[list[RawColumn]]:
    """The ways to date a table that has a column of dates, the likeliest first."""
    spelt = sorted(
        filter(holds_dates, columns), key=lambda column: column.name not in keywords.DATE
    )
    if not spelt:
        return []
    rest = [column for column in columns if column not in spelt]
    named = _named_parts(rest)
    parts = named if len(named) == 3 else numeric.calendar_columns(rest) or named
    counted = [
        column
        for column in rest
        if numeric.is_numeric_timestamp(column)
        or (column.name in keywords.MOMENT and numeric.is_year_or_serial_day(column))
    ]
    return [[column] for column in [*spelt, *counted]] + ([parts] if parts else [])


def _inferred(columns: list[RawColumn]) -> list[RawColumn]:
    """The columns that give the day, by the strongest evidence there is."""
    if spelt := [column for column in columns if holds_dates(column)]:
        return [min(spelt, key=lambda column: column.name not in keywords.DATE)]
    named = _named_parts(columns)
    if len(named) == 3:
        return named
    if parts := numeric.calendar_columns(columns):
        return parts
    if counted := [column for column in columns if numeric.is_numeric_timestamp(column)]:
        return counted[:1]
    if named:
        # A year that repeats labels events, unless a column of names explains the repeats.
        keys = [*named, *(column for column in columns if column.name in keywords.STATION)]
        rows = pd.concat([key.text for key in keys], axis=1)[named[0].text != ""]
        if not rows.duplicated().any():
            return named
    # Under another heading, Jan-20 and its like may name contracts.
    month = keywords.DATE_PARTS["month"]
    likely = [c for c in columns if not c.name or c.name in keywords.DATE or c.name in month]
    first = [column for column in columns if column.sample][:1]
    return [*filter(holds_short_months, likely), *filter(numeric.is_year_or_serial_day, first)][:1]


def _is_compact(column: RawColumn) -> bool:
    return column.matches(COMPACT_DAY) or column.matches(COMPACT_MONTH)


def holds_dates(column: RawColumn) -> bool:
    """Whether a column holds whole dates, with no need of another column."""
    if column.cells.dtype.kind == "M":
        return True
    if column.name in keywords.STATION or column.name in keywords.FLAG:
        return False
    if column.share(CellType.DATE) > 0.5:
        return True
    if column.name not in keywords.DATE:
        return column.matches(COMPACT_DAY) and len(set(column.sample)) > 2
    if _is_compact(column) or column.share(CellType.DATE):
        return True
    # "data" and "time" may name anything; text under a plain "date" must be read or refused.
    plain = column.name in keywords.PLAIN_DATE
    stamped = keywords.normalise(column.name) == "timestamp"
    if (plain or stamped) and (column.share(CellType.TEXT) > 0.5 or column.matches(_YEAR)):
        return True
    timed = plain or column.name in keywords.TIME or column.name in keywords.MOMENT
    counted = numeric.from_serial_numbers(column, []) if timed else None
    if counted is None or plain:
        return counted is not None
    # A long table starts again for each station, and some tables run newest first.
    ordered = counted.is_monotonic_increasing or numeric.regularity(column.start) > 0
    # Under a vaguer heading, small numbers are likelier to be elapsed time than early dates.
    return counted.min().year >= _FIRST_LIKELY_YEAR and (stamped or ordered)


def holds_short_months(column: RawColumn) -> bool:
    """Whether a column holds dates like Jan-20."""
    return sum(short_month(cell) is not None for cell in column.sample) > len(column.sample) / 2


def _named_parts(columns: list[RawColumn]) -> list[RawColumn]:
    parts: list[RawColumn] = []
    for part in ("year", "month", "day"):
        pattern = r"[0-9]{1,2}|[A-Z][a-z]{2,8}" if parts else _YEAR
        found = [c for c in columns if c.name in keywords.DATE_PARTS[part] and c.matches(pattern)]
        if part == "year":
            found += [c for c in columns if c.name in keywords.WATER_YEAR and c.matches(pattern)]
        if not found:
            break
        parts.append(found[0])
    return [] if len(parts) == 1 and parts[0].name in keywords.WATER_YEAR else parts


def _stored_dates(column: RawColumn, options: ReadOptions, notes: list[str]) -> pd.Series | None:
    """The dates of a column that is complete in itself: typed times, months or serial numbers."""
    if column.cells.dtype.kind == "M":
        dates = column.cells.dropna()
        return None if (dates == dates.dt.normalize()).all() else dates
    if holds_short_months(column):
        text = _filled(column)
        return pd.Series(parse_short_months(text, notes), text.index)
    return (
        None
        if _is_compact(column)
        else numeric.from_serial_numbers(column, notes, options.timezone)
    )


def _filled(column: RawColumn) -> pd.Series:
    if column.cells.dtype.kind == "M":
        text = column.cells.dropna().dt.tz_localize(None).astype("str")
    else:
        text = column.digits[~column.missing]
    if text.empty:
        raise InputError(
            f"Column {column.title!r} holds no dates. Set {setting('date_column')} to another."
        )
    return text


def _day_text(parts: list[RawColumn]) -> pd.Series:
    """The day as one text. Where the year comes last, parsing settles the order of the rest."""
    text = _filled(parts[0])
    if len(parts) == 1:
        return text + "-01-01" if text.str.fullmatch(_YEAR).all() else text
    if len(parts) == 2 and parts[0].matches(_YEAR) and numeric.is_day_of_year(parts[1]):
        text = text + "-" + parts[1].digits[text.index]
        days = pd.to_datetime(text, format="%Y-%j", errors="coerce")
        return days.astype("str").where(days.notna(), text)
    if len(parts) == 3 and not parts[0].matches(_YEAR):
        parts = _in_named_order(parts)
        text = parts[0].digits[text.index]
    for part in parts[1:]:
        text = text + "-" + part.digits[text.index]
    return text


def _in_named_order(parts: list[RawColumn]) -> list[RawColumn]:
    """Year, month and day, if a heading tells the month or the day."""
    first, second, year = parts
    if first.name in keywords.DATE_PARTS["day"] or second.name in keywords.DATE_PARTS["month"]:
        return [year, second, first] if year.matches(_YEAR) else parts
    if first.name in keywords.DATE_PARTS["month"] or second.name in keywords.DATE_PARTS["day"]:
        return [year, first, second]
    return parts


def _clock_columns(
    text: pd.Series, days: list[RawColumn], others: list[RawColumn]
) -> list[RawColumn]:
    """The columns that give the time of day, where the dates do not."""
    clocks = [column for column in others if column.share(CellType.CLOCK) > 0.5]
    hours, minutes = (
        [c for c in others if c.name in keywords.DATE_PARTS[part] and c.matches("[0-9]{1,2}")][:1]
        for part in ("hour", "minute")
    )
    found = [min(clocks, key=lambda column: column.name not in keywords.TIME)] if clocks else []
    found = found or (hours + minutes if hours and minutes else [])
    if not found and text.iloc[:2000].duplicated().any():
        after = max(column.position for column in days)
        following = [column for column in others if column.position > after]
        by_values = numeric.clock_columns(following)
        found = by_values if not hours or hours == by_values[:1] else []
    found = found or hours
    timed = found and text.str.replace(_MIDNIGHT, "", regex=True).str.contains(":").any()
    return [] if timed else found


def _clock_text(clock: list[RawColumn], lines: pd.Index) -> pd.Series:
    first, *rest = (column.digits[lines] for column in clock)
    if not clock[0].is_whole:
        # Excel stores 24:00 as its first day.
        times = first.str.replace(r"^(1900-01-01|1904-01-02) 00:00:00$", "24:00", regex=True)
        return times.mask(clock[0].missing[lines], "")
    if not rest and first.str.len().max() > 2:
        return first.str.zfill(4).str.replace("^(..)(..)", r"\1:\2", regex=True)
    for part in rest or [pd.Series("", lines, dtype="str")]:
        first = first + ":" + part.str.zfill(2)
    return first
