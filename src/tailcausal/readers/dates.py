"""From a column of text to moments in time."""

from datetime import date, timedelta, timezone

import numpy as np
import pandas as pd

from tailcausal.errors import InputError
from tailcausal.readers.options import DateOrder
from tailcausal.readers.spellings import TIME_SUFFIX, Spelling, short_month, spelling, time_of_day

_ISO = r"[0-9]{4}-[0-9]{2}-[0-9]{2}([ T][0-9]{2}:[0-9]{2}(:[0-9]{2})?)?"
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def parse_dates(text: pd.Series, order: DateOrder | None, notes: list[str]) -> pd.DatetimeIndex:
    """Read dates that are indexed by line. Each distinct day and time of day is parsed once."""
    if text.str.fullmatch(_ISO).all():
        moments = pd.to_datetime(text, format="ISO8601", errors="coerce")
        if moments.notna().all():
            return pd.DatetimeIndex(moments)
    spelt = _with_separators(text)
    day_codes, day_texts = pd.factorize(spelt.str.replace(TIME_SUFFIX, "", regex=True))
    times = spelt.str.replace(f"^.*?({TIME_SUFFIX})|^.*$", r"\1", regex=True)
    time_codes, time_texts = pd.factorize(times)
    days = _days(day_texts.tolist(), order, notes)[day_codes]
    clock = np.array([time_of_day(time) or (None, None) for time in time_texts], dtype=float)
    seconds, offsets = clock[time_codes].T
    bad = np.isnat(days) | np.isnan(seconds)
    if bad.any():
        raise InputError(
            f"{text[bad].iloc[0][:40]!r} on line {text.index[bad][0]} is not a date like the "
            "others. Correct it, or set --date-order or --date-column."
        )
    wall = pd.DatetimeIndex(days + np.round(seconds * 1e6).astype("timedelta64[us]"))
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
            "Save them with the year in full, or set --date-column none."
        )
    full = [f"1.{p[0]}.{p[1]:02}" if p else cell for p, cell in zip(found, spelt, strict=True)]
    notes.append(f"Dates such as {spelt[0]!r} were read as a month and a year.")
    return parse_dates(pd.Series(np.array(full)[codes], text.index, dtype="str"), "dmy", notes)


def _with_separators(text: pd.Series) -> pd.Series:
    """Respell 202001311230 and its like."""
    for pattern, replacement in [
        (r"^([0-9]{8})\.0$", r"\1"),
        (r"^([0-9]{8})[T ]?([0-9]{2})$", r"\1 \2:00"),
        (r"^([0-9]{8})[T ]?([0-9]{2})([0-9]{2})(Z?)$", r"\1 \2:\3\4"),
        (r"^([0-9]{8})[T ]?([0-9]{2})([0-9]{2})([0-9]{2})(Z?)$", r"\1 \2:\3:\4\5"),
    ]:
        text = text.str.replace(pattern, replacement, regex=True)
    return text


def _days(texts: list[str], given: DateOrder | None, notes: list[str]) -> np.ndarray:
    """The days under the one order that fits best, with NaT where it does not."""
    spellings = [spelling(text) for text in texts]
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
        order = _settle(readings, open_ones[0][0], notes)
    if any(found and max(found.numbers) < 100 for found in spellings):
        notes.append("Years of two digits were taken as the latest that are not in the future.")
    return readings[order]


def _settle(readings: dict[str, np.ndarray], example: str, notes: list[str]) -> str:
    """Choose among orders that all give valid dates, or refuse to."""
    first = next(iter(readings))
    # Taking days for years scatters a record over decades.
    if "ymd" in readings and np.ptp(readings["ymd"]) > np.ptp(readings[first]):
        del readings["ymd"]
    if all((days == readings[first]).all() for days in readings.values()):
        return first
    if set(readings) == {"dmy", "mdy"} and example.count(".") >= 2:
        notes.append(f"Dates such as {example!r} were read day first. If not, set --date-order.")
        return "dmy"
    ways = " or ".join(_ORDER_WORDS[order] for order in readings)
    flags = " or ".join(f"--date-order {order}" for order in readings)
    raise InputError(f"Dates such as {example!r} could be {ways}. Say which with {flags}.")


def _day(found: Spelling | None, order: str) -> date | None:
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
