"""Convert water years, which do not start in January, to calendar years."""

import calendar
from dataclasses import replace

import numpy as np
import pandas as pd

from tailcausal.errors import InputError
from tailcausal.readers import keywords
from tailcausal.readers.cells import MONTHS, YEAR, CellType, unaccented
from tailcausal.readers.columns.column import RawColumn, names_option
from tailcausal.readers.dates.numeric import is_day_of_year


def in_calendar_years(
    parts: list[RawColumn], columns: list[RawColumn], notes: list[str]
) -> list[RawColumn]:
    """The parts of a date, with the year corrected if it turns at another month than January."""
    year = next((part for part in (parts[0], parts[-1]) if part.matches(YEAR)), None)
    if year is None:
        return parts
    rest = [part for part in parts if part is not year]
    if len(rest) == 1 and is_day_of_year(rest[0]):
        _refuse_days_of_year(year, rest[0], columns)
        return parts
    if year is not parts[0]:
        rest.sort(key=lambda part: len(set(part.sample)) + 100 * (part.start > 12).any())
    month, *day = rest
    runs = _runs(year, month)
    start = _first_month(runs, year, [column for column in columns if column not in parts])
    if start is None:
        if year.name in keywords.WATER_YEAR and (runs["month"] >= 10).any():
            raise _unknown_start(year, columns)
        return parts
    if year.name not in keywords.WATER_YEAR and not _turns(runs, start):
        raise InputError(
            f"January follows December with no change in {year.title!r}. If it holds water years, "
            f"set {names_option(columns, {year: 'water_year'})}. "
            "If not, sort the rows."
        )
    years, months = _numbers(year.digits), _numbers(month.digits)
    by_end = _named_by_end(years, months, _numbers(day[0].digits) if day else None, start)
    if by_end is None:
        raise InputError(
            f"The years in {year.title!r} start in {calendar.month_name[start]}, and may be named "
            "after their start or their end. Replace them with calendar years."
        )
    first, last = (start, 12) if by_end else (1, start - 1)
    moved = months.between(first, last) & years.notna()
    corrected = (years[moved] + (-1 if by_end else 1)).astype(int).astype("str")
    notes.append(
        f"{year.title!r} was read as years that start in {calendar.month_name[start]} and are "
        f"named after their {'end' if by_end else 'start'}, so {calendar.month_name[first]} to "
        f"{calendar.month_name[last]} lie in the calendar year {'before' if by_end else 'after'}."
    )
    year_cells = year.digits.mask(moved, corrected)
    return [replace(year, cells=year_cells) if part is year else part for part in parts]


def _numbers(text: pd.Series) -> pd.Series:
    """Years, days, or months by number or name. Each distinct cell is read once."""
    codes, cells = pd.factorize(text)
    plain = [unaccented(cell).removesuffix(".0").rstrip(".") for cell in cells]
    found = [float(cell) if cell.isdecimal() else MONTHS.get(cell, np.nan) for cell in plain]
    return pd.Series(np.array(found, dtype=float)[codes], text.index)


def _runs(year: RawColumn, month: RawColumn) -> pd.DataFrame:
    """The year and month at each line where either changes, oldest first."""
    changes = np.zeros(len(year.cells), dtype=bool)
    changes[0] = True
    for cells in (year.text.array, month.text.array):
        changes[1:] |= cells[1:] != cells[:-1]
    runs = pd.DataFrame(
        {"year": _numbers(year.text[changes]), "month": _numbers(month.text[changes])}
    ).dropna()
    steps = np.diff(runs["month"]) % 12
    return runs[::-1] if np.sum(steps == 11) > np.sum(steps == 1) else runs


def _first_month(runs: pd.DataFrame, year: RawColumn, others: list[RawColumn]) -> int | None:
    """The month in which the year must change for the rows to be in order, if there is one."""
    years, months = runs["year"].to_numpy(), runs["month"].to_numpy()
    same_year = np.diff(years) == 0
    falls = same_year & (np.diff(months) < 0)
    back = falls if year.name in keywords.WATER_YEAR else same_year & (np.diff(months) == -11)
    usual_turns = (np.diff(years) == 1) & (np.diff(months) == -11)
    if back.sum() <= 4 * usual_turns.sum():
        return None
    restarts = {
        start: np.sum(np.diff((years - (months >= start)) * 12 + months) < 0)
        for start in range(13, 1, -1)
    }
    start = min(restarts, key=restarts.__getitem__)
    cured = falls & (months[:-1] >= start) & (months[1:] < start)
    if cured.sum() < 0.8 * falls.sum():
        return None
    pairs = np.flatnonzero(cured)
    lines = runs.index[pairs], runs.index[pairs + 1]
    return None if any(_starts_next_station(column, *lines) for column in others) else start


def _starts_next_station(column: RawColumn, before: pd.Index, after: pd.Index) -> bool:
    """Whether the calendar steps back only because a long table goes on to its next name."""
    if column.name not in keywords.STATION and (
        column.name in keywords.FLAG or column.matches(YEAR)
    ):
        return False
    if column.share(CellType.NUMBER) > 0.5 and not column.is_whole:
        return False
    if (column.text[before].to_numpy() == column.text[after].to_numpy()).any():
        return False
    return bool((column.text != column.text.shift()).sum() <= 2 * len(before) + 2)


def _turns(runs: pd.DataFrame, start: int) -> bool:
    """Whether the year is seen to rise at that month, as it would not in rows out of order."""
    late = (runs["month"] >= start).to_numpy()
    return bool(((np.diff(runs["year"]) == 1) & ~late[:-1] & late[1:]).any())


def _named_by_end(
    years: pd.Series, months: pd.Series, days: pd.Series | None, start: int
) -> bool | None:
    """Whether years are named after their end, or None if that cannot be told.

    Leap days show it. Without any, years that start in autumn are named by their end, as is usual.
    """
    possible = {True, False}
    if days is not None:
        february = days[(months == 2) & years.notna()].groupby(years).agg(["max", "nunique"])
        long, full = february["max"] == 29, february["nunique"] == 28
        leap = {
            by_end: (february.index - (start == 2) + (not by_end)).map(calendar.isleap)
            for by_end in possible
        }
        possible = {by_end for by_end in possible if all(leap[by_end][long])}
        # Models leave out every leap day, so a February of 28 days is weaker evidence.
        possible = {e for e in possible if not any(leap[e][full & ~long])} or possible
    if len(possible) == 1:
        return possible.pop()
    return True if start >= 9 else None


def _refuse_days_of_year(year: RawColumn, day: RawColumn, columns: list[RawColumn]) -> None:
    """Refuse water years with days of the year, since leap years move their first day."""
    years, days = np.diff(year.start), np.diff(day.start)
    back, forward = (years == 0) & (abs(days) >= 364), (abs(years) == 1) & (days == years)
    if back.any() and forward.any():
        raise InputError(
            f"The years in {year.title!r} do not start with day 1 of {day.title!r}. "
            "Replace them with calendar years."
        )
    if year.name in keywords.WATER_YEAR:
        raise _unknown_start(year, columns)


def _unknown_start(year: RawColumn, columns: list[RawColumn]) -> InputError:
    return InputError(
        f"The rows do not show when the years in {year.title!r} start. Replace them with calendar "
        f"years or, if they are those, set {names_option(columns, {year: 'year'})}."
    )
