"""Recognise dates stored as numbers: Excel's serial days, Unix times, or year, month and day.

Numbers that form a valid calendar which advances are taken as dates, whatever their headings.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from tailcausal.readers import keywords
from tailcausal.readers.cells import COMPACT_DAY, COMPACT_MONTH, YEAR, CellType
from tailcausal.readers.columns.column import RawColumn
from tailcausal.support.arrays import Floats

# Each covers 1973 to 2096.
_UNIX_UNITS = {"seconds": 1, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_UNIX_RANGE = (1e8, 4e9)
# Excel's days from March 1900 to 2064. Smaller numbers are likelier to count rows.
_EXCEL_RANGE = (61, 6e4)
_LAST_YEAR = 2500
"""Numbers that all lie below this are years or days of the year, and not Excel's days."""


def regularity(moments: Floats, least: int = 4) -> float:
    """The share of the steps that are the usual one, or 0 unless the moments run one way.

    They may repeat and start again, as in a long table.
    """
    steps = np.diff(moments[~np.isnan(moments)])
    steps = steps[steps != 0]
    if len(steps) < least or abs(np.sign(steps).mean()) < 0.6:
        return 0
    return float(np.unique(steps, return_counts=True)[1].max() / len(steps))


def is_numeric_timestamp(column: RawColumn) -> bool:
    """Whether a column holds 20200131, 202001 or Unix times, which no measurement resembles."""
    if column.name in keywords.STATION or column.share(CellType.NUMBER) < 0.9:
        return False
    if column.matches(COMPACT_DAY):
        return regularity(column.start) > 0
    if column.matches(COMPACT_MONTH):
        return regularity(column.start // 100 * 12 + column.start % 100) >= 0.5
    if not column.matches(r"[0-9]{9,19}(\.[0-9]*)?"):
        return False
    seconds = _unix_seconds(column.start[~np.isnan(column.start)])
    if seconds is None or not (steady := regularity(seconds.round(3))):
        return False
    if column.name in keywords.MOMENT:
        return True
    # Trades come at no step, but close together. A total that grows has a wider range.
    close = len(seconds) >= 20 and bool(np.ptp(seconds) < 1e6 and np.nanmin(column.start) > 1e11)
    return column.name not in keywords.NUMBERING and (steady >= 0.4 or close)


def is_year_or_serial_day(column: RawColumn) -> bool:
    """Whether a column advances evenly through years, or through Excel's days of recent decades."""
    if not column.is_whole or column.name in keywords.NUMBERING or column.name in keywords.STATION:
        return False
    if column.matches(YEAR):
        return regularity(column.start) >= 0.8 and bool(
            np.mean(abs(np.diff(column.start)) == 1) >= 0.8
        )
    return column.matches("[2-4][0-9]{4}") and regularity(column.start, least=9) >= 0.7


def from_serial_numbers(
    column: RawColumn, notes: list[str], zone: str | None = None
) -> pd.Series | None:
    """Read dates that are stored as a count of days or seconds. Unix times move to `zone`."""
    if column.share(CellType.NUMBER) < 1:
        return None
    counts = pd.to_numeric(column.text.str.replace(",", "."), errors="coerce").dropna()
    if counts.empty:
        return None
    if serial := counts.between(*_EXCEL_RANGE).all() and counts.max() > _LAST_YEAR:
        seconds, origin, name = (counts.to_numpy() * 86_400).round(), column.epoch, "Excel's days"
    elif (unix := _unix_seconds(counts.to_numpy(float))) is not None:
        unit = next(unit for unit, size in _UNIX_UNITS.items() if counts.iloc[0] / size <= 4e9)
        seconds, origin, name = unix, "1970-01-01", f"Unix {unit}, in UTC"
    else:
        return None
    notes.append(f"The numbers in {column.title!r} were read as {name}.")
    elapsed = np.round(seconds * 1e3).astype("timedelta64[ms]")
    dates = pd.Series(np.datetime64(origin) + elapsed, counts.index)
    return dates.dt.tz_localize("UTC").dt.tz_convert(zone) if zone and not serial else dates


def _unix_seconds(counts: Floats) -> Floats | None:
    """Convert Unix times to seconds. Each goes by its own size, since providers change units."""
    seconds = counts
    for _ in range(len(_UNIX_UNITS) - 1):
        seconds = np.where(seconds > _UNIX_RANGE[1], seconds / 1e3, seconds)
    return seconds if ((seconds >= _UNIX_RANGE[0]) & (seconds <= _UNIX_RANGE[1])).all() else None


def calendar_columns(columns: list[RawColumn]) -> list[RawColumn]:
    """Find adjacent columns of year, month and day; year and month; or year and day of year."""
    for size in (3, 2):
        for group in _neighbours(columns, size):
            if _is_calendar(group):
                return group
    return []


def _neighbours(columns: list[RawColumn], size: int) -> Iterator[list[RawColumn]]:
    for first in range(len(columns) - size + 1):
        group = columns[first : first + size]
        whole = all(column.is_whole and column.name not in keywords.STATION for column in group)
        if whole and (group[0].matches(YEAR) or group[-1].matches(YEAR)):
            yield group


def _is_calendar(group: list[RawColumn]) -> bool:
    parts = [column.start for column in group]
    if np.isfinite(sum(parts)).sum() < 3:
        return False
    year_first = group[0].matches(YEAR)
    if len(parts) == 2:
        year, part = parts if year_first else parts[::-1]
        by_day = year_first and is_day_of_year(group[1])
        monthly = bool(np.nanmin(part) >= 1 and np.nanmax(part) <= 12)
        return (by_day or monthly) and regularity(year * (366 if by_day else 12) + part) >= 0.75
    if year_first:
        year, month, day = parts
        # With a row a month, a third column that wanders is a measurement.
        monthly = bool(np.mean(np.abs(np.diff(year * 12 + month)) == 1) >= 0.9)
        wanders = np.nanmin(day) < 28 and np.nanmax(day) - np.nanmin(day) > 3
        return not (monthly and wanders) and _advances(year, month, day)
    return _advances(parts[2], parts[1], parts[0]) or _advances(parts[2], parts[0], parts[1])


def is_day_of_year(column: RawColumn) -> bool:
    """Whether a column that follows the year is too large for months, and fits days."""
    return column.is_whole and 12 < max(float(cell.lstrip("'")) for cell in column.sample) <= 366


def _advances(year: Floats, month: Floats, day: Floats) -> bool:
    # A mistyped date must not hide the calendar: it is named later.
    valid = (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    ordinal = (year * 372 + month * 31 + day)[valid]
    brief = len(ordinal) >= 12 and int(np.count_nonzero(np.diff(ordinal))) <= 1
    return bool(valid.mean() >= 0.95) and (brief or regularity(ordinal, least=2) > 0)


def clock_columns(following: list[RawColumn]) -> list[RawColumn]:
    """The hour and minute, or the one column such as 1230, right after the columns of the date."""
    hour = following[0] if following else None
    if (
        hour is None
        or not hour.is_whole
        or hour.name in keywords.STATION
        or hour.name in keywords.LABEL
    ):
        return []
    times = np.unique(hour.start[~np.isnan(hour.start)])
    if len(times) < 2 or times[-1] > 2400 or (times[-1] > 24 and (times % 100).max() > 59):
        return []
    minutes = times // 100 * 60 + times % 100 if times[-1] > 24 else times * 60
    # Numbered stations advance too, but do not divide a day evenly.
    if {later - earlier for earlier, later in pairwise(minutes)} != {1440 / len(minutes)}:
        return []
    minute = following[1] if times[-1] <= 24 and following[1:] else None
    if minute and minute.is_whole and np.nanmax(minute.start) < 60:
        clock = hour.start * 60 + minute.start
        if np.mean(np.diff(hour.start) == 0) >= 0.4 and regularity(clock % 1440) >= 0.7:
            return [hour, minute]
    return [hour]
