"""Inferring the time step of dated rows, and the gaps between them.

Each candidate step, such as an hour, a trading day or a month, gives a clock that counts the steps
from each row to the next. The step of the data is that of the clock on which most rows are one step
apart. The tolerances were set by judgement.
"""

import calendar
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.tseries import offsets
from pandas.tseries.frequencies import to_offset

from tailcausal.errors import InputError, counted, listing, setting
from tailcausal.sample.time_axis import DAY_SECONDS, IRREGULAR, Step, TimeAxis
from tailcausal.support.arrays import Floats, Ints
from tailcausal.support.limits import MAX_LAG

_USUAL_SECONDS = np.array(
    [unit * count for unit in (1, 60) for count in (1, 2, 5, 10, 15, 20, 30)]
    + [3600 * count for count in (1, 2, 3, 4, 6, 8, 12)]
)
_JITTER = 0.05
"""A logger's time stamps may be off by this share of a step."""
_LEAST_FIT, _LEAST_FIT_OFF_BEAT = 0.2, 0.45
"""The share of rows that must be one step apart: with gaps alone, and with rows off the beat."""
_MOST_STRAYS = 3
_MONTHS = {
    1: (offsets.MonthBegin, offsets.MonthEnd, offsets.BMonthBegin, offsets.BMonthEnd),
    3: (offsets.QuarterBegin, offsets.QuarterEnd, offsets.BQuarterBegin, offsets.BQuarterEnd),
    12: (offsets.YearBegin, offsets.YearEnd, offsets.BYearBegin, offsets.BYearEnd),
}
# Monday is 0.
_WEEKEND = (5, 6)
_OTHER_WEEKENDS = {(4, 5), (3, 4), (4,), (5,), (6,)}
# Words, and the spellings of pandas 2.
_SPELLINGS = {
    "s": "S",
    "min": "T minute minutes",
    "h": "H hour hours hourly",
    "D": "d day days daily",
    "B": "b weekday weekdays",
    "W": "w week weeks weekly",
    "MS": "M BM month months monthly",
    "QS": "Q BQ quarter quarters quarterly",
    "YS": "Y A AS year years yearly annual",
}


@dataclass(frozen=True)
class _StepClock:
    """A candidate step, and where it puts the rows."""

    step: Step
    jumps: Floats
    """The steps from each row to the next; not whole where a row is off the beat."""
    note: str | None = None

    @property
    def fit(self) -> float:
        return float(np.mean(self.jumps == 1))

    @property
    def off_beat(self) -> int:
        return int(np.count_nonzero(self.jumps % 1))

    @property
    def plausible(self) -> bool:
        # Sessions may start off the beat, and sparse records have many gaps; events have both.
        return bool(self.jumps.all()) and self.fit >= (
            _LEAST_FIT_OFF_BEAT if self.off_beat else _LEAST_FIT
        )


def infer_axis(
    dates: pd.DatetimeIndex, step: str | None = None, notes: list[str] | None = None
) -> TimeAxis:
    """Place sorted, unique dates in time. `notes` gains what a user should know of that.

    `step` overrides the inferred step: a pandas frequency such as "1D", "15min", "B" or "MS", or
    "rows" to take consecutive rows as consecutive.
    """
    notes, rows = [] if notes is None else notes, np.arange(len(dates), dtype=np.int64)
    if len(dates) < 2 or counts_rows(step):
        return TimeAxis(rows, dates, regular=True)
    if step is not None:
        return _axis(_given_clock(dates, step), dates, notes)
    clocks = [clock for clock in _clocks(dates) if clock.plausible]
    if not clocks:
        notes.append("The dates have no regular step, so the rows are taken as separate events.")
        return TimeAxis(rows, dates, regular=False, step=IRREGULAR)
    return _axis(max(clocks, key=lambda clock: clock.fit), dates, notes)


def _axis(clock: _StepClock, dates: pd.DatetimeIndex, notes: list[str]) -> TimeAxis:
    # No whole number of steps leads to a row that is off the beat, so no lag may reach it.
    jumps = np.where(clock.jumps % 1, np.ceil(clock.jumps) + MAX_LAG, clock.jumps)
    times = np.concatenate([[0], np.cumsum(jumps.astype(np.int64))])
    axis = TimeAxis(times, dates, regular=True, step=clock.step)
    if clock.note:
        notes.append(clock.note)
    if axis.gaps:
        notes.append(
            f"The step is {clock.step}, and the dates have {counted(axis.gaps, 'gap')}. "
            "No lag joins the rows on either side of a gap as if they were consecutive."
        )
        if len(strays := _strays(dates)):
            notes.append(
                f"{listing(strays.astype(str))} lies far from all other dates. If its year is "
                "mistyped, correct it."
            )
    return axis


def _strays(index: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The first or last few dates, if over a year and half the record part them from the rest."""
    if len(index) < 10 * _MOST_STRAYS:
        return index[:0]
    far = max((index[-_MOST_STRAYS - 1] - index[_MOST_STRAYS]).days / 2, 366)
    days = _intervals(index) / DAY_SECONDS
    early = np.flatnonzero(days[:_MOST_STRAYS] > far).max(initial=-1) + 1
    late = np.flatnonzero(days[::-1][:_MOST_STRAYS] > far).max(initial=-1) + 1
    return index[:early].append(index[len(index) - late :])


def _clocks(index: pd.DatetimeIndex) -> Iterator[_StepClock]:
    """The clocks worth trying. The first wins a tie."""
    days = _days(index)
    if np.diff(days).all():
        months = _months(days)
        drift = days - months * 365.25 / 12
        if np.diff(months).all() and np.ptp(drift) < 10:
            yield _month_clock(days, int(_usual(np.diff(months))))
        yield _day_clock(days, int(_usual(np.diff(days))))
        if np.bincount(days % 7).max() >= 0.8 * len(days):
            yield _week_clock(days, 1)
        closed = tuple(day for day in range(7) if day not in _weekdays(days))
        if closed == _WEEKEND or (closed in _OTHER_WEEKENDS and np.ptp(days) >= 21):
            yield _trading_clock(days, closed, 1)
    # Across a change to summer time, a logger keeps to elapsed time and an office to the wall.
    for moments in [index] if index.tz is None else [index, index.tz_localize(None)]:
        seconds = _intervals(moments)
        if (seconds > 0).all():
            yield _fixed_clock(seconds, _usual(seconds))
            nearest = np.abs(np.log(_USUAL_SECONDS / np.median(seconds))).argmin()
            yield _fixed_clock(seconds, _USUAL_SECONDS[nearest], _JITTER)


def _given_clock(index: pd.DatetimeIndex, text: str) -> _StepClock:
    step, days = parse_step(text), _days(index)
    unfit = f"{setting('step', text)} does not fit the dates"
    if step.kind == "trading day":
        if len(weekend := index[np.isin(_weekdays(days), _WEEKEND)]):
            raise InputError(
                f"{unfit}: {weekend[0].date()} is at a weekend. Use 1D, or leave the step out."
            )
        clock = _trading_clock(days, _WEEKEND, int(step.count))
    elif step.kind == "second":
        clock = _fixed_clock(_intervals(index), step.count, _JITTER)
    else:
        by_kind = {"day": _day_clock, "week": _week_clock, "month": _month_clock}
        clock = by_kind[step.kind](days, int(step.count))
    if clock.jumps.min() < 1:
        row = int(np.argmax(clock.jumps < 1))
        cause = f"{index[row]} and {index[row + 1]} are less than one step apart"
    elif not clock.fit:
        cause = "no two rows are one step apart"
    else:
        return clock
    raise InputError(f"{unfit}: {cause}. Change it, or leave it out.")


def counts_rows(step: str | None) -> bool:
    """Whether a step asks for the rows as they are, and so stands for no offset."""
    return (step or "").strip().lower() in {"row", "rows"}


def parse_step(text: str) -> Step:
    """The step that a text such as "15min", "B" or "monthly" stands for."""
    offset = step_offset(text)
    for months, kinds in _MONTHS.items():
        if isinstance(offset, kinds):
            return Step("month", offset.n * months)
    if isinstance(offset, offsets.BusinessDay):
        return Step("trading day", offset.n)
    if isinstance(offset, offsets.Week):
        return Step("week", offset.n)
    if isinstance(offset, offsets.Day):
        return Step("day", offset.n)
    if isinstance(offset, offsets.Tick):
        days, rest = divmod(offset.nanos, DAY_SECONDS * 10**9)
        return Step("second", offset.nanos / 1e9) if rest else Step("day", days)
    raise _unknown_step(text)


def step_offset(step: str) -> offsets.BaseOffset:
    """The pandas offset that a step such as "15min" or "daily" stands for."""
    count, unit = re.findall(r"^([0-9.]*)\s*(.*)$", step.strip(), re.DOTALL)[0]
    unit = next((new for new, old in _SPELLINGS.items() if unit in old.split()), unit)
    try:
        with warnings.catch_warnings(action="ignore"):
            offset = to_offset(count + unit)
    except (ValueError, OverflowError):
        raise _unknown_step(step) from None
    if not unit or offset.n < 1:
        raise _unknown_step(step)
    return offset


def _unknown_step(step: str) -> InputError:
    return InputError(
        f"{setting('step')} cannot be {step!r}. Use one such as 15min, 1h, 1D, B, W, MS or rows."
    )


def _fixed_clock(seconds: Floats, step: float, jitter: float = 1e-9) -> _StepClock:
    jumps = seconds / step
    whole = np.maximum(np.round(jumps), 1)
    return _StepClock(
        Step("second", float(step)), np.where(np.abs(jumps - whole) <= jitter, whole, jumps)
    )


def _day_clock(days: Ints, count: int) -> _StepClock:
    return _StepClock(Step("day", count), np.diff(days) / count)


def _week_clock(days: Ints, count: int) -> _StepClock:
    """Weeks centred on the usual weekday, which a holiday may shift."""
    weeks = (days - np.bincount(days % 7).argmax() + 3) // 7
    return _StepClock(Step("week", count), np.diff(weeks) / count)


def _month_clock(days: Ints, count: int) -> _StepClock:
    return _StepClock(Step("month", count), np.diff(_months(days)) / count)


def _trading_clock(days: Ints, closed: tuple[int, ...], count: int) -> _StepClock:
    """Dates cannot tell a holiday from a lost day, so both are gaps."""
    dates = days.astype("datetime64[D]")
    jumps = np.busday_count(dates[:-1], dates[1:], [day not in closed for day in range(7)]) / count
    weekend = " or ".join(calendar.day_name[day] for day in closed)
    note = f"No row falls on a {weekend}, so weekends are not gaps."
    if (jumps > 1).any():
        note += f" Holidays are; use {setting('step', 'rows')} to let lags cross them."
    return _StepClock(Step("trading day", count), jumps, note)


def _days(index: pd.DatetimeIndex) -> Ints:
    """Each date's local day since 1970. A stamp that wanders past midnight keeps its usual day."""
    days = (index.tz_localize(None).to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "D")
    usual = np.angle(np.exp(2j * np.pi * (days % 1)).sum()) / (2 * np.pi)
    nearest = np.round(days - usual)
    return (nearest - np.round(np.median(nearest - np.floor(days)))).astype(np.int64)


def _weekdays(days: Ints) -> Ints:
    return (days + 3) % 7


def _months(days: Ints) -> Ints:
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def _intervals(index: pd.DatetimeIndex) -> Floats:
    return (index[1:] - index[:-1]).to_numpy() / np.timedelta64(1, "s")


def _usual(intervals: Floats | Ints) -> float:
    """The shortest interval that is common: longer ones may be gaps, and rare ones slips."""
    values, counts = np.unique(intervals, return_counts=True)
    return float(values[counts >= counts.max() / 2][0])
