"""Which columns date the rows of a table."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.readers import words
from tailcausal.readers.cells import MISSING, Kind
from tailcausal.readers.dates import parse_dates, parse_short_months
from tailcausal.readers.options import ReadOptions
from tailcausal.readers.sheet import Column
from tailcausal.readers.spellings import short_month

_COMPACT = r"(1[7-9]|2[01])[0-9]{2}(0[1-9]|1[0-2])"
_COMPACT_DAY = _COMPACT + r"(0[1-9]|[12][0-9]|3[01])(\.0|[T ]?([0-9]{2}){1,3}Z?)?"
_YEAR = r"[12][0-9]{3}"
# The ranges cover 1927 to 2064 for Excel, and 1973 to 2096 for Unix.
_COUNTS = [
    (1e4, 6e4, 86_400, "1899-12-30", "Excel's days"),
    (1e8, 4e9, 1, "1970-01-01", "Unix seconds, in UTC"),
    (1e11, 4e12, 1e-3, "1970-01-01", "Unix milliseconds, in UTC"),
]


@dataclass(frozen=True)
class Dating:
    """The dates of the lines that have one, and the columns that they came from."""

    dates: pd.Series
    columns: list[Column]


def find_column(columns: list[Column], name: str, option: str) -> Column:
    """The column that an option names."""
    for spelt in (str, str.casefold, words.plain):
        found = [column for column in columns if spelt(column.name) == spelt(name)]
        if len(found) == 1:
            return found[0]
    names = listing((column.name for column in columns), 12)
    raise InputError(f"No single column is named {name!r}. Set {option} to one of {names}.")


def find_dates(columns: list[Column], options: ReadOptions, notes: list[str]) -> Dating | None:
    """Date the rows by one column, by a date and a time, or by year, month and day."""
    if options.date_column is None:
        found = [column for column in columns if _holds_dates(column)]
        column = min(found, key=lambda column: column.name not in words.DATE, default=None)
    elif options.date_column.lower() == "none":
        return None
    else:
        column = find_column(columns, options.date_column, "--date-column")
    if column is None:
        return _from_parts(columns, notes) or _from_short_months(columns, notes)
    if _holds_short_months(column):
        return _by_month(column, notes)
    if column.cells.dtype.kind == "M":
        dates = column.cells.dropna()
        if not (dates == dates.dt.normalize()).all():
            return Dating(dates, [column])
        column_text = dates.dt.tz_localize(None).astype("str")
    else:
        column_text = column.text[~column.text.str.lower().isin(MISSING)]
    if column_text.empty:
        raise InputError(f"Column {column.name!r} holds no dates. Set --date-column to another.")
    if not _is_compact(column) and (counted := _from_counts(column, notes)) is not None:
        return Dating(counted, [column])
    if column_text.str.fullmatch(_YEAR).all():
        column_text += "-01-01"
    text, used = _with_times(column_text, [other for other in columns if other is not column])
    dates = parse_dates(text, options.date_order, notes)
    return Dating(pd.Series(dates, text.index), [column, *used])


def _matches(column: Column, pattern: str) -> bool:
    matching = sum(map(bool, map(re.compile(pattern).fullmatch, column.sample)))
    return matching >= 0.9 * len(column.sample) > 0


def _is_compact(column: Column) -> bool:
    return _matches(column, _COMPACT_DAY) or _matches(column, _COMPACT)


def _holds_dates(column: Column) -> bool:
    if column.cells.dtype.kind == "M":
        return True
    if column.name in words.STATION or column.name in words.FLAG:
        return False
    if column.share(Kind.DATE) > 0.5:
        return True
    if column.name not in words.DATE:
        return _matches(column, _COMPACT_DAY) and len(set(column.sample)) > 2
    if _is_compact(column) or column.share(Kind.DATE):
        return True
    # "data" and "time" may name anything; text under a plain "date" must be read or refused.
    if words.plain(column.name) in {"date", "datum", "datetime", "timestamp", "日期"}:
        if column.share(Kind.TEXT) > 0.5 or _matches(column, _YEAR):
            return True
        return _from_counts(column, []) is not None
    counted = _from_counts(column, []) if column.name in words.TIME else None
    return counted is not None and counted.is_monotonic_increasing


def _holds_short_months(column: Column) -> bool:
    return sum(short_month(cell) is not None for cell in column.sample) > len(column.sample) / 2


def _from_short_months(columns: list[Column], notes: list[str]) -> Dating | None:
    """Date the rows by Jan-20 and its like, which under another heading may name contracts."""
    month = words.DATE_PARTS["month"]
    likely = [c for c in columns if not c.name or c.name in words.DATE or c.name in month]
    column = next(filter(_holds_short_months, likely), None)
    return _by_month(column, notes) if column else None


def _by_month(column: Column, notes: list[str]) -> Dating:
    text = column.text[~column.text.str.lower().isin(MISSING)]
    return Dating(pd.Series(parse_short_months(text, notes), text.index), [column])


def _from_counts(column: Column, notes: list[str]) -> pd.Series | None:
    """Read dates that are stored as a count of days or seconds."""
    if column.share(Kind.NUMBER) < 1:
        return None
    counts = pd.to_numeric(column.text.str.replace(",", "."), errors="coerce").dropna()
    for low, high, seconds, origin, name in _COUNTS:
        if len(counts) and counts.between(low, high).all():
            notes.append(f"The numbers in {column.name!r} were read as {name}.")
            digits = 0 if seconds > 1 else 3
            elapsed = np.round((counts * seconds).round(digits).to_numpy() * 1e3)
            return pd.Series(
                np.datetime64(origin) + elapsed.astype("timedelta64[ms]"), counts.index
            )
    return None


def _with_times(text: pd.Series, others: list[Column]) -> tuple[pd.Series, list[Column]]:
    """Append the time of day and the zone, where they have columns of their own."""
    used = []
    clocks = [column for column in others if column.share(Kind.CLOCK) > 0.5]
    hours = [column for column in others if column.name in words.DATE_PARTS["hour"]]
    days = text.str.replace(r"[ T]00:00(:00)?$", "", regex=True)
    if not days.str.contains(":", regex=False).any():
        if clocks:
            used = [min(clocks, key=lambda column: column.name not in words.TIME)]
            times = used[0].text[text.index]
            text = (days + " " + times.mask(times.str.lower().isin(MISSING), "")).str.strip()
        elif hours and _matches(hours[0], "[0-9]{1,2}"):
            text, used = days + " " + hours[0].text[text.index] + ":00", hours[:1]
    zones = [column for column in others if column.name in words.ZONE]
    if zones and _matches(zones[0], "[A-Z]{3,4}") and text.str.contains(r":[0-9]{2}$").all():
        return text + " " + zones[0].text[text.index], [*used, zones[0]]
    return text, used


def _from_parts(columns: list[Column], notes: list[str]) -> Dating | None:
    parts: list[Column] = []
    for names in words.DATE_PARTS.values():
        pattern = r"[0-9]{1,2}|[A-Z][a-z]{2,8}" if parts else _YEAR
        found = [column for column in columns if column.name in names and _matches(column, pattern)]
        if not found:
            break
        parts.append(found[0])
    if not parts:
        return None
    dated = parts[0].text != ""
    texts = [part.text[dated] for part in parts]
    year, month, day, hour, minute = texts + [
        pd.Series(default, texts[0].index) for default in ["", "1", "1", "0", "0"][len(parts) :]
    ]
    text = year + "-" + month + "-" + day + " " + hour + ":" + minute.str.zfill(2)
    # A year that repeats labels events, unless a column of names explains the repeats.
    keys = [column.text[dated] for column in columns if column.name in words.STATION]
    if len(parts) < 3 and pd.concat([text, *keys], axis=1).duplicated().any():
        return None
    return Dating(pd.Series(parse_dates(text, None, notes), text.index), parts)
