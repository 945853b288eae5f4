"""Which of several columns of dates is the time of the values, and when that cannot be told."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from tailcausal.errors import InputError
from tailcausal.readers.cells import words
from tailcausal.readers.cells.kinds import Kind
from tailcausal.readers.columns.column import Column, names_option
from tailcausal.readers.columns.date_columns import (
    Dating,
    candidates,
    find_dates,
    holds_dates,
    read_dates,
)
from tailcausal.readers.columns.paired import is_measured, pairing_names
from tailcausal.readers.options import ReadOptions
from tailcausal.support.arrays import Floats

_HEAD = 1000
_ZONES = 14.5 * 3600
"""Local time lies within so many seconds of UTC."""


@dataclass(frozen=True, eq=False)
class _Axis:
    """Columns that may date the rows, judged by the first of those."""

    columns: list[Column]
    labels: list[Column]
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


def choose_dates(columns: list[Column], options: ReadOptions, notes: list[str]) -> Dating | None:
    """Date the rows by the likeliest columns, unless others have as good a claim."""
    found = candidates(columns) if options.date_column is None else []
    if len(found) < 2:
        return find_dates(columns, options, notes)
    found = _without_exports(found, columns)
    dating = {column for days in found for column in days}
    others = [column for column in columns if column not in dating]
    labels = [column for column in others if _is_label(column)]
    first, *rivals = (_Axis(days, labels, options) for days in found)
    for rival in rivals:
        if _outdoes(rival, first):
            raise InputError(
                f"Both {_titles(rival)} and {_titles(first)} hold dates, and they differ. Name "
                f"those of the values, as in --date-column {_option(rival, columns)}."
            )
        if _has_own_series(rival, first, others):
            raise _disagreement(first, rival, columns)
        if _is_open(rival) and rival.steady and rival.identifies and _differ(first, rival, _HEAD):
            notes.append(
                f"The rows are dated by {_titles(first)}. To take {_titles(rival)} instead, set "
                f"--date-column {_option(rival, columns)}."
            )
    return read_dates(first.columns, columns, options, notes)


def _without_exports(found: list[list[Column]], columns: list[Column]) -> list[list[Column]]:
    """A date that never changes is that of the export, unless the record lasts just that day."""
    varying = [
        days for days in found if not (all(map(_is_constant, days)) or days[0].share(Kind.CLOCK))
    ]
    if not varying:
        return found[:1]
    if found[0] in varying or found[0][0].name in words.PROCESSED:
        return varying
    timed = any(c.share(Kind.CLOCK) or c.name in words.DATE_PARTS["hour"] for c in columns)
    one_day = timed and found[0][0].name in words.DATE
    return found[:1] if one_day or varying[0][0].name in words.PROCESSED else varying


def _is_constant(column: Column) -> bool:
    return len(set(column.sample)) == 1 and column.text[column.text != ""].nunique() == 1


def _is_label(column: Column) -> bool:
    if column.share(Kind.DATE) > 0.5 or not column.sample:
        return False
    if column.share(Kind.NUMBER) < 0.5 or column.name in words.STATION:
        return True
    return column.is_whole and len(set(column.sample)) <= len(column.sample) / 3


def _is_open(axis: _Axis) -> bool:
    """Whether it is a column of dates whose heading gives it no lesser role."""
    lesser = axis.name in words.PROCESSED or axis.name in words.OTHER_TIME
    return not lesser and holds_dates(axis.columns[0])


def _outdoes(rival: _Axis, first: _Axis) -> bool:
    """Whether the likeliest dates look like the time of processing, and the rival's do not."""
    if rival.name in words.PROCESSED or first.head.empty:
        return False
    observed = rival.name in words.OBSERVED and first.name not in words.OBSERVED
    suspect = observed or first.name in words.PROCESSED
    if (first.steady and first.identifies and not suspect) or not rival.identifies:
        return False
    if not first.identifies:
        return rival.steady or suspect
    apart = (first.head - rival.head).abs().dropna()
    if suspect and rival.steady and not first.steady:
        return True
    if suspect:
        near = (apart < max(rival.step, _ZONES)).all()
        return not near and (rival.steady or not first.steady)
    # The time of a peak lies within its period, but it would not bring stations into one row.
    unnamed = not any(label.name in words.STATION for label in first.labels)
    merges = unnamed and 1.5 * len(rival.steps) < len(first.steps) and not rival.head.is_unique
    return rival.steady and not first.steady and (merges or (apart > 1.1 * rival.step).mean() > 0.5)


def _has_own_series(rival: _Axis, first: _Axis, others: list[Column]) -> bool:
    """Whether each stands beside values of its own, and they date some row differently."""
    if not _is_open(rival) or first.name in words.OTHER_TIME:
        return False
    left, right = sorted(axis.columns[0].position for axis in (first, rival))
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


def _differ(first: _Axis, rival: _Axis, rows: int | None) -> bool:
    """Whether they date some row further apart than a step, or than an unknown zone explains."""
    one, other = first.dates(rows), rival.dates(rows)
    zone = _ZONES if (one.dt.tz is None) != (other.dt.tz is None) else 1e-3
    least = max([zone, *(axis.step for axis in (first, rival) if axis.steady)])
    return bool(((_seconds(one) - _seconds(other)).abs() >= least).any())


def _disagreement(first: _Axis, rival: _Axis, columns: list[Column]) -> InputError:
    left, right = sorted(axis.columns[0].position for axis in (first, rival))
    if names := pairing_names(columns):
        advice = f"If each series has its own, set --names {names}"
    else:
        trailing = any(is_measured(column) for column in columns if column.position < left)
        end = left + 1 if trailing else right
        names = names_option(columns, {c: "-" for c in columns if c.position >= end})
        advice = f"To read the first series alone, set --names {names}"
    return InputError(
        f"The dates in columns {left} and {right} differ. {advice}. If one column dates all the "
        f"values, name it, as in --date-column {_option(first, columns)}."
    )


def _titles(axis: _Axis) -> str:
    return repr(",".join(column.title for column in axis.columns))


def _option(axis: _Axis, columns: list[Column]) -> str:
    """Columns by their headings, where those are safe to type and name no other."""
    names = [column.name.casefold() for column in columns]
    return ",".join(
        c.name if c.name.isidentifier() and names.count(c.name.casefold()) == 1 else str(c.position)
        for c in axis.columns
    )


def _seconds(dates: pd.Series) -> pd.Series:
    return pd.Series(pd.DatetimeIndex(dates).as_unit("ms").asi8 / 1e3, dates.index)
