"""Tables whose rows each hold a period of one series: a month of days, or a year of months."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailcausal.readers.cells.date_spellings import MONTHS
from tailcausal.readers.cells.kinds import MISSING
from tailcausal.readers.columns.column import Column

_HOUR = r"(h|hr|he|hour|stunde|hora|heure)[ _]?#|#:00(:00)?|# ?h"


@dataclass(frozen=True)
class Fold:
    """The columns that run through each row's period, in order."""

    unit: str
    """hour, day or month."""
    columns: list[Column]
    first: int = 0
    """How many units after the row's date its first column lies."""

    def unfold(
        self, frame: pd.DataFrame, dates: pd.DatetimeIndex
    ) -> tuple[pd.Series, pd.DatetimeIndex]:
        """Each value, indexed by its line, and its date."""
        steps = np.arange(len(self.columns)) + self.first
        starts = dates.tz_localize(None).to_numpy()[:, None]
        exists = np.ones(frame.shape, dtype=bool)
        if self.unit == "day":
            moments = starts.astype("datetime64[M]").astype("datetime64[D]") + steps
            exists = moments.astype("datetime64[M]") == starts.astype("datetime64[M]")
        else:
            moments = starts.astype(f"datetime64[{'M' if self.unit == 'month' else 'h'}]") + steps
        values = pd.Series(frame.to_numpy()[exists], frame.index.repeat(exists.sum(axis=1)))
        return values, pd.DatetimeIndex(moments[exists].astype("datetime64[us]"), name="date")


def find_fold(columns: list[Column], dates: pd.Series) -> Fold | None:
    """The fold of a table, if its headings and dates show one."""
    if len(columns) < 12:
        return None
    index = pd.DatetimeIndex(dates)
    months = [column for column in columns if column.name.lower().rstrip(".") in MONTHS]
    in_order = [MONTHS[column.name.lower().rstrip(".")] for column in months] == [*range(1, 13)]
    if in_order and (index.day_of_year == 1).all():
        return Fold("month", months)
    for pattern, numbered in _numbered(columns).items():
        numbers, group = list(numbered), list(numbered.values())
        if (
            numbers == [*range(1, 32)]
            and (index.day == 1).all()
            and _ends_with_months(group, dates)
        ):
            return Fold("day", group)
        hourly = numbers in ([*range(24)], [*range(1, 25)]) and re.fullmatch(_HOUR, pattern)
        if hourly and (index == index.normalize()).all():
            return Fold("hour", group, numbers[0])
    return None


def _numbered(columns: list[Column]) -> dict[str, dict[int, Column]]:
    """Columns by the form of their heading, with # for its number, and by that number."""
    if not any(column.name for column in columns):
        return {"": dict(enumerate(columns[-31:], 1))}
    groups: dict[str, dict[int, Column]] = {}
    for column in columns:
        if found := re.search("[0-9]{1,2}", column.name):
            pattern = column.name.lower().replace(found[0], "#", 1)
            groups.setdefault(pattern, {})[int(found[0])] = column
    return groups


def _ends_with_months(days: list[Column], dates: pd.Series) -> bool:
    """What tells 31 days from 31 stations: there is no value for 31 April."""
    short = dates.index[dates.dt.days_in_month < 31]
    beyond = days[-1].text[short]
    blank = beyond.str.lower().isin(MISSING) | beyond.str.fullmatch(r"-9{2,}[.,]?[09]*")
    return bool(len(short) and blank.all() and days[0].sample)
