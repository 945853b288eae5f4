"""The time axis: where each row lies in time, and so the step, the gaps and the lags.

Rows are placed at whole numbers of steps. A jump of more than one step is a gap, which no lag may
cross as if the rows on its two sides were consecutive. `step_inference` builds an axis from dates.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailcausal.errors import counted
from tailcausal.support.arrays import Bools, Floats, Ints
from tailcausal.support.limits import MAX_LAG, check_size

Real = TypeVar("Real", bound=np.floating)
StepKind = Literal["row", "irregular", "second", "day", "trading day", "week", "month"]

DAY_SECONDS = 86_400
MONTH_SECONDS = 365.25 / 12 * DAY_SECONDS
UNIT_SECONDS = {"day": DAY_SECONDS, "hour": 3600, "minute": 60, "second": 1}
"""The units in which a length of time is worded, longest first."""

_KIND_SECONDS = {
    "second": 1,
    "day": DAY_SECONDS,
    "trading day": DAY_SECONDS,
    "week": 7 * DAY_SECONDS,
    "month": MONTH_SECONDS,
}
_LOOK_BACK = MAX_LAG + 3
"""No lag reaches back this many steps, so a longer gap need not be told from one of this length."""


@dataclass(frozen=True)
class Step:
    """The time from one row to the next: a count of some unit. Its `str` is that in words."""

    kind: StepKind
    count: float = 1

    @classmethod
    def of_seconds(cls, seconds: float) -> Self:
        """The step of this length, in the longest unit that divides it."""
        if seconds % MONTH_SECONDS == 0:
            return cls("month", seconds / MONTH_SECONDS)
        if seconds % DAY_SECONDS == 0:
            return cls("day", seconds / DAY_SECONDS)
        return cls("second", seconds)

    @property
    def seconds(self) -> float:
        """The nominal length, with months at their mean. It is 0 for rows that are only counted."""
        return self.count * _KIND_SECONDS.get(self.kind, 0)

    def __str__(self) -> str:
        match self.kind:
            case "irregular":
                return "irregular"
            case "second":
                whole = [unit for unit, size in UNIT_SECONDS.items() if self.count % size == 0]
                unit = whole[0] if whole else "second"
                return counted(self.count / UNIT_SECONDS[unit], unit)
            case "day" if self.count % 7 == 0:
                return counted(self.count / 7, "week")
            case "month" if self.count % 12 == 0:
                return counted(self.count / 12, "year")
            case "month" if self.count == 3:
                return "1 quarter"
        return counted(self.count, self.kind)


ROW = Step("row")
IRREGULAR = Step("irregular")


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """The place in time of each row of a sample, oldest first."""

    times: Ints
    """Each row's position in steps, increasing. These decide which rows a lag joins."""
    index: pd.Index = field(default_factory=lambda: pd.RangeIndex(0))
    """Each row's date or, without dates, its label. By default the rows are numbered from 0.

    Dates may repeat from one run to the next.
    """
    regular: bool = False
    """Whether the rows are known to follow one another in time, at a regular step."""
    step: Step = ROW
    """The step that was inferred or given. `step_length` measures it from the dates."""
    drawn_from: Ints | None = None
    """In a resample, each row's position on the original axis. Read it through `elapsed`."""

    def __post_init__(self) -> None:
        if not len(self.index):
            object.__setattr__(self, "index", pd.RangeIndex(len(self.times)))

    def __len__(self) -> int:
        return len(self.times)

    @property
    def dates(self) -> pd.DatetimeIndex | None:
        """Each row's date, if the rows have dates."""
        return self.index if isinstance(self.index, pd.DatetimeIndex) else None

    @property
    def elapsed(self) -> Ints:
        """Each row's real time in steps, from which the phase of a tide or a cycle follows.

        It equals `times`, except in a resample, where it may repeat and go backwards.
        """
        return self.times if self.drawn_from is None else self.drawn_from

    @cached_property
    def consecutive(self) -> Ints:
        """The rows that come exactly one step after the row before them."""
        return np.flatnonzero(np.diff(self.times) == 1) + 1

    @property
    def gaps(self) -> int:
        """How many gaps there are."""
        return max(len(self) - 1, 0) - len(self.consecutive)

    @cached_property
    def step_length(self) -> pd.Timedelta | None:
        """The median time between consecutive rows. None unless the rows are dated and regular."""
        if self.dates is None or not self.regular or not len(self.consecutive):
            return None
        ticks = float(np.median(np.diff(self.dates.asi8)[self.consecutive - 1]))
        return pd.Timedelta(round(ticks), unit=self.dates.unit)

    @cached_property
    def step_days(self) -> float | None:
        """`step_length` in days."""
        return None if self.step_length is None else self.step_length / pd.Timedelta(days=1)

    def steps_in(self, days: float) -> int:
        """The number of steps in so many days, at least 1. A step of unknown length is a day."""
        return max(round(days / (self.step_days or 1)), 1)

    @cached_property
    def year_starts(self) -> tuple[Ints, Ints] | None:
        """The first row of each calendar year, and that year. None unless the dates increase."""
        if self.dates is None or not self.dates.is_monotonic_increasing:
            return None
        years, rows = np.unique(self.dates.year, return_index=True)
        return rows, years

    def take(self, rows: Ints | Bools | slice) -> Self:
        """Some of the rows, at their own times."""
        drawn_from = None if self.drawn_from is None else self.drawn_from[rows]
        return replace(self, times=self.times[rows], index=self.index[rows], drawn_from=drawn_from)

    def resampled(self, rows: Ints, block: int) -> Self:
        """The axis of a bootstrap sample, which has as many rows, drawn in blocks of `block`.

        A gap parts each block from the next, so that no lag joins two. The rows keep their dates
        and their `elapsed` time.
        """
        times = self.times
        if block > 1:
            jumps = np.diff(self.times[rows])
            jumps[(jumps < 1) | (np.arange(1, len(rows)) % block == 0)] = len(rows)
            times = np.concatenate([[0], np.cumsum(jumps)])
        return replace(self, times=times, index=self.index[rows], drawn_from=self.elapsed[rows])

    def positions(self, reach: int) -> Ints:
        """Each row's column in `pad(values, reach)`."""
        return np.concatenate([[0], np.cumsum(np.minimum(np.diff(self.times), reach + 1))])

    def pad(self, values: NDArray[Real], reach: int) -> NDArray[Real]:
        """The series (one a row) with NaN in the gaps, so that no shift up to `reach` spans one."""
        if not reach or not self.gaps:
            return values
        positions = self.positions(reach)
        check_size(int(positions[-1]) + 1, len(values))
        padded = np.full((len(values), positions[-1] + 1), np.nan, values.dtype)
        padded[:, positions] = values
        return padded

    @cached_property
    def lag_table(self) -> tuple[Ints, Ints]:
        """Each row's tick, and each tick's row or -1: `rows[ticks - lag]` looks back by a lag."""
        ticks = self.positions(_LOOK_BACK - 1) + _LOOK_BACK
        rows = np.full(ticks[-1] + 1, -1)
        rows[ticks] = np.arange(len(ticks))
        return ticks, rows

    def delayed(self, series: Floats, lag: int) -> Floats:
        """A series as it was `lag` steps earlier, and NaN where there was no row then."""
        if not lag:
            return series
        if not self.gaps and lag < len(self):
            return np.concatenate([np.full(lag, np.nan), series[:-lag]])
        ticks, rows = self.lag_table
        return np.append(series, np.nan)[rows[ticks - lag]]

    def rows_at(self, times: Ints) -> Ints:
        """The row at each of these times, or -1 where there is none."""
        rows = np.searchsorted(self.times, times).clip(max=len(self) - 1)
        return np.where(self.times[rows] == times, rows, -1)

    def labels(self, rows: Sequence[int]) -> list[str]:
        """The rows' dates, without the zeros that all end in; or else their own labels."""
        if self.dates is None:
            return [f"row {self.index[row]}" for row in rows]
        stamps = [self.dates[row].isoformat(" ")[:19] for row in rows]
        for ending in " 00:00:00", ":00":
            if all(stamp.endswith(ending) for stamp in stamps):
                return [stamp.removesuffix(ending) for stamp in stamps]
        return stamps
