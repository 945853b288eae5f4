"""Parse dates and times that are written as text, and place them in a time zone."""

from datetime import date, timedelta, timezone

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tailcausal.errors import InputError, setting
from tailcausal.readers.cells import TIME_SUFFIX, DateParts, short_month, split_date, time_of_day
from tailcausal.readers.options import DateOrder
from tailcausal.support.arrays import Bools

_ISO = r"[0-9]{4}-[0-9]{2}-[0-9]{2}([ T][0-9]{2}:[0-9]{2}(:[0-9]{2})?)?"
_FEWEST_SWAPS = 5
_CLEARLY_SHORTER = 5
"""Days and months are swapped back if that shortens the steps between rows by this factor."""
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def parse_dates(text: pd.Series, order: DateOrder | None, notes: list[str]) -> pd.DatetimeIndex:
    """Read dates that are indexed by line. Each distinct day and time of day is parsed once."""
    if text.str.fullmatch(_ISO).all():
        moments = pd.to_datetime(text, format="ISO8601", errors="coerce")
        if moments.notna().all():
            return _unswapped(pd.DatetimeIndex(moments), notes)
    (day_codes, day_texts), (time_codes, time_texts) = map(pd.factorize, _day_and_time(text))
    days = _days(day_texts.tolist(), order, notes)[day_codes]
    clock = np.array([time_of_day(time) or (None, None) for time in time_texts], dtype=float)
    seconds, offsets = clock[time_codes].T
    bad = np.isnat(days) | np.isnan(seconds)
    if bad.any():
        advice = "Correct it"
        if order and bad.mean() > 0.1:
            advice = f"Change {setting('date_order')}"
        elif bad.mean() > 0.5:
            advice = f"Name the column of dates with {setting('date_column')}, or set it to none"
        raise InputError(
            f"{text[bad].iloc[0][:40]!r} on line {text.index[bad][0]} is not a date. {advice}."
        )
    wall = pd.DatetimeIndex(days + np.round(seconds * 1e6).astype("timedelta64[us]"))
    wall = _unswapped(wall, notes, day_texts.str.match(_ISO)[day_codes])
    # Days that start at local midnight are just days, whatever the zone.
    if np.isnan(offsets).all() or not seconds.any():
        return wall
    if np.isnan(offsets).any():
        line = text.index[np.isnan(offsets)][0]
        raise InputError(f"The time on line {line} has no zone, and others have. Add it.")
    utc = (wall - offsets.astype("timedelta64[s]")).tz_localize("UTC")
    return utc.tz_convert(timezone(timedelta(seconds=offsets.min())))


def parse_short_months(text: pd.Series, notes: list[str]) -> pd.DatetimeIndex:
    """Read dates like Jan-20 as months, unless they may be days without a year."""
    codes, spelt = pd.factorize(text)
    found = [short_month(cell) for cell in spelt]
    numbers = np.array([parts[1] for parts in found if parts])
    # A year stays the same from most rows to the next, which a day does not.
    steady = 2 * np.count_nonzero(np.diff(numbers) == 0) >= len(numbers) - 1 > 0
    if not steady and ((numbers >= 1) & (numbers <= 31)).all():
        raise InputError(
            f"Dates such as {spelt[0]!r} could be months, or days without a year. "
            f"Save them with the year in full, or set {setting('date_column', 'none')}."
        )
    full = [f"1.{p[0]}.{p[1]:02}" if p else cell for p, cell in zip(found, spelt, strict=True)]
    notes.append(f"Dates such as {spelt[0]!r} were read as a month and a year.")
    return parse_dates(pd.Series(np.array(full)[codes], text.index, dtype="str"), "dmy", notes)


def _day_and_time(text: pd.Series) -> list[pd.Series]:
    # In Arrow, since pandas takes such a pattern through Python, a cell at a time.
    pattern = f"(?s)^(?P<day>.*?)(?P<time>{TIME_SUFFIX}|$)"
    parts = pc.extract_regex(pa.array(_with_separators(text)), pattern).flatten()
    return [pd.Series(part, dtype="str") for part in parts]


def _with_separators(text: pd.Series) -> pd.Series:
    """Put separators into compact times such as 202001311230."""
    if not text.str.match("[0-9]{8}").any():
        return text
    for pattern, replacement in [
        (r"^([0-9]{8})\.0$", r"\1"),
        (r"^([0-9]{8})[T /_:-]?([0-9]{2})$", r"\1 \2:00"),
        (r"^([0-9]{8})[T /_:-]?([0-9]{2})([0-9]{2})(Z?)$", r"\1 \2:\3\4"),
        (r"^([0-9]{8})[T /_:-]?([0-9]{2})([0-9]{2})([0-9]{2})(Z?)$", r"\1 \2:\3:\4\5"),
    ]:
        text = text.str.replace(pattern, replacement, regex=True)
    return text


def _days(texts: list[str], given: DateOrder | None, notes: list[str]) -> np.ndarray:
    """The days under the one order that fits best, with NaT where it does not."""
    spellings = [split_date(text) for text in texts]
    open_ones = [(text, s) for text, s in zip(texts, spellings, strict=True) if s and s.orders[1:]]
    orders = [given] if given else open_ones[0][1].orders if open_ones else ["ymd"]
    readings = {
        order: np.array([_day(found, order) for found in spellings], dtype="datetime64[D]")
        for order in orders
    }
    fewest = min(np.isnat(days).sum() for days in readings.values())
    readings = {order: days for order, days in readings.items() if np.isnat(days).sum() == fewest}
    order = next(iter(readings))
    if len(readings) > 1 and not fewest:
        order = _resolve_order(readings, open_ones[0][0], notes)
    if any(found and max(found.numbers) < 100 for found in spellings):
        notes.append("Years of two digits were taken as the latest that are not in the future.")
    return readings[order]


def _unswapped(
    times: pd.DatetimeIndex, notes: list[str], iso: Bools | None = None
) -> pd.DatetimeIndex:
    """Undo what a spreadsheet does to dates in another order than its own.

    It takes days 1 to 12 for months, and leaves the later days as text. The rows then jump about
    the year, and swapping those days and months back puts them in order. `iso` marks the dates
    that are written year first, as a workbook's true dates are.
    """
    if times.is_monotonic_increasing or times.is_monotonic_decreasing:
        return times
    codes, days = pd.factorize(times.normalize())
    early = days.day <= 12
    half_text = iso is not None and (iso == early[codes]).all()
    if early.all() or (early & (days.day != days.month)).sum() < (
        1 if half_text else _FEWEST_SWAPS
    ):
        return times
    month, day = np.where(early, [days.day, days.month], [days.month, days.day])
    swapped = pd.DatetimeIndex(pd.to_datetime({"year": days.year, "month": month, "day": day}))
    as_stored, as_swapped = (
        np.abs(one.diff()[1:].days).to_numpy().sum() for one in (days, swapped)
    )
    if as_stored > _CLEARLY_SHORTER * as_swapped:
        notes.append(
            "Days 1 to 12 had been taken for months, as a spreadsheet may do. They were swapped "
            "back, which puts the rows in order."
        )
        return times + (swapped - days)[codes]
    if half_text and 2 * as_stored > as_swapped:
        raise InputError(
            "Days above 12 are text and the others are stored as dates, so a spreadsheet may have "
            "swapped their day and month. Import the original again, with its dates as text."
        )
    return times


def _resolve_order(readings: dict[str, np.ndarray], example: str, notes: list[str]) -> str:
    """Choose among orders that all give valid dates, or refuse to."""
    first = next(iter(readings))
    # Taking days for years scatters a record over decades.
    if "ymd" in readings and np.ptp(readings["ymd"]) > np.ptp(readings[first]):
        del readings["ymd"]
    if all((days == readings[first]).all() for days in readings.values()):
        return first
    if set(readings) == {"dmy", "mdy"} and example.count(".") >= 2:
        notes.append(
            f"Dates such as {example!r} were read day first. If not, set {setting('date_order')}."
        )
        return "dmy"
    for order, days in readings.items():
        if _are_month_starts(days):
            notes.append(
                f"Dates such as {example!r} were read {_ORDER_WORDS[order]}, which makes them "
                f"months. If not, set {setting('date_order')}."
            )
            return order
    ways = " or ".join(_ORDER_WORDS[order] for order in readings)
    choices = " or ".join(setting("date_order", order) for order in readings)
    raise InputError(f"Dates such as {example!r} could be {ways}. Say which with {choices}.")


def _are_month_starts(days: np.ndarray) -> bool:
    """Whether the days are the starts of evenly spaced months, over more than one year."""
    months = np.unique(days.astype("datetime64[M]"))
    steps = np.diff(months).astype(int)
    even = len(steps) >= 4 and np.mean(steps == steps.min()) >= 0.8 and steps.min() <= 6
    return bool(even and np.isin(days, months).all() and np.ptp(days.astype("datetime64[Y]")))


def _day(found: DateParts | None, order: str) -> date | None:
    if found is None:
        return None
    parts = dict(
        zip(order if order in found.orders else found.orders[0], found.numbers, strict=True)
    )
    year = parts["y"]
    if year < 100:
        this_year = date.today().year
        year = this_year - (this_year - year) % 100
    try:
        return date(year, parts["m"], parts["d"])
    except ValueError:
        return None


def in_zone(dates: pd.DatetimeIndex, names: pd.Series | None, zone: str) -> pd.DatetimeIndex:
    """Place clock times in a zone. Of an hour that comes twice, the earlier is summer time.

    `names` holds each row's variable, in a long table.
    """
    if dates.tz is not None:
        return dates.tz_convert(zone)
    if (dates == dates.normalize()).all():
        return dates
    rows = pd.DataFrame({"date": dates, "name": 0 if names is None else names.to_numpy()})
    newest_first = np.sign(np.diff(dates.asi8)).sum() < 0
    summer = ~rows.duplicated(keep="last" if newest_first else "first").to_numpy()
    placed = dates.tz_localize(zone, ambiguous=summer, nonexistent="NaT")
    if placed.hasnans:
        raise InputError(
            f"Clocks in {zone} never showed {dates[placed.isna()][0]}, so these do not follow its "
            f"summer time. Drop {setting('timezone')}."
        )
    return placed
