"""From a user's frames to the model's series, and from dates and labels to its rows."""

import numbers
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.graph import Graph
from tailcausal.sample.differencing import differenced
from tailcausal.sample.frames import as_frame
from tailcausal.sample.ordering import ROWS_FOR_A_STEP, as_dates, on_axis_of
from tailcausal.sample.prepare import aligned, cleaned
from tailcausal.sample.sample import Sample
from tailcausal.sample.variables import as_variables, define_variables
from tailcausal.settings import Settings
from tailcausal.support.arrays import Ints

FEWEST_VALUES = 30
"""A column with fewer values than this has no tail to fit."""


@dataclass(frozen=True)
class AlignedFrame:
    """A frame that a model is asked about, with its series on the model's terms."""

    table: pd.DataFrame
    """The frame as given, with its columns named by text, or as brought to the model's step."""
    record: Sample
    order: Ints
    """Where each of the table's rows lies in the record, or -1 for a blank one that does not."""

    def restored(self, answer: pd.DataFrame) -> pd.DataFrame:
        """Give an answer for the record's rows the order and the labels of the user's."""
        return answer.reset_index(drop=True).reindex(self.order).set_axis(self.table.index)


def record_to_fit(
    table: pd.DataFrame, settings: Settings, notes: list[str], graph: Graph | None = None
) -> Sample:
    """Clean, check and transform a table as `discover` does, but keep every row."""
    sample = _transformed(cleaned(table, settings, notes, graph, check=True), settings)
    for column, series in zip(sample.names, sample.values, strict=True):
        seen = series[~np.isnan(series)]
        if len(seen) < FEWEST_VALUES or not np.ptp(seen):
            cause = "is constant" if len(seen) >= FEWEST_VALUES else f"has {len(seen)} values"
            raise InputError(f"Column {column!r} {cause}, so it has no tail. Leave it out.")
    return as_variables(sample, define_variables(sample, settings))


def align_frame(
    frame: Any, fitted: Sample, settings: Settings, timed: bool, clean: bool
) -> AlignedFrame:
    """Read another frame as the fitted one was. `timed` says that its step must be the same."""
    table = as_frame(frame)
    wanted = dict.fromkeys(variable.column for variable in fitted.variables if not variable.recipe)
    if not (columns := [column for column in wanted if column in table.columns]):
        raise InputError(f"The frame has none of the model's columns: {listing(wanted)}.")
    dated = table.select_dtypes(["datetime", "datetimetz"]).columns
    if fitted.dates is not None and len(dated) and pd.api.types.is_integer_dtype(table.index):
        raise InputError(f"The frame's dates are in column {dated[0]!r}. Make it the index.")
    if len(table) < ROWS_FOR_A_STEP and settings.step != "rows":
        settings = settings.model_copy(update={"step": None})
    read = partial(cleaned, check=False) if clean else aligned
    sample = read(table[columns], settings, [])
    order = np.arange(len(sample.times))
    if len(order) != len(table) and sample.dates is not None:
        places = sample.dates.get_indexer(as_dates(table.index))
        if (places >= 0).sum() == len(order) and table[columns][places < 0].isna().all(axis=None):
            order = places
        else:
            table = pd.DataFrame(sample.values.T, sample.dates, sample.names)
    elif not table.index.is_monotonic_increasing or table.index.nlevels > 1:
        numbered = pd.DataFrame({"row": order}, table.index)
        by_rows = settings.model_copy(update={"step": "rows"})
        order = aligned(numbered, by_rows, []).values[0].argsort()
    if timed and settings.step != "rows":
        sample = replace(sample, axis=on_axis_of(fitted.axis, sample.axis))
    record = as_variables(_transformed(sample, settings), fitted.variables)
    return AlignedFrame(table, _with_fitted_drivers(record, fitted, settings), order)


def _with_fitted_drivers(record: Sample, fitted: Sample, settings: Settings) -> Sample:
    """Give a frame that comes without the drivers their values at the dates that were fitted."""
    lacking = [v for v in record.absent if fitted.variables[v].column in settings.drivers]
    if not lacking or fitted.dates is None or not fitted.dates.is_unique:
        return record
    rows, values = fitted.dates.get_indexer(record.axis.index), record.values.copy()
    values[lacking] = np.where(rows < 0, np.nan, fitted.values[np.ix_(lacking, rows)])
    return replace(record, values=values, absent=record.absent.difference(lacking))


def _transformed(sample: Sample, settings: Settings) -> Sample:
    transform = settings.transform
    if isinstance(transform, Mapping):
        transform = {name: kind for name, kind in transform.items() if name in sample.names}
    return replace(sample, values=differenced(sample, transform)) if transform else sample


def rows_at(record: Sample, at: Any) -> Ints:
    """Find the rows of a label. A text such as "2002-08" names all the rows in that period."""
    dates, labels = record.dates, record.axis.index
    if dates is None:
        rows = np.flatnonzero(labels.astype(str) == str(at))
    else:
        at = str(at) if isinstance(at, numbers.Integral) and len(str(at)) == 4 else at  # A year.
        rows = _dated_rows(dates, at)
    if not len(rows):
        if dates is not None and (around := _around(dates, at)):
            raise InputError(f"The frame has no row at {label_text(at)}. The nearest are {around}.")
        first, last = (label_text(label) for label in labels[[0, -1]])
        kind = "labels" if dates is None else "dates"
        raise InputError(
            f"The frame has no row at {label_text(at)}. Its {kind} run from {first} to {last}."
        )
    return rows


def rows_of(record: Sample, labels: pd.Index) -> Ints:
    """Find the one row of each label."""
    if record.axis.index.is_unique and labels.dtype == record.axis.index.dtype:
        rows = record.axis.index.get_indexer(labels)
    else:
        rows = np.full(len(labels), -1)
    for n in np.flatnonzero(rows < 0):
        found = rows_at(record, labels[n])
        if len(found) > 1:
            raise InputError(f"{label_text(labels[n])} names {len(found):,} rows. Name each one.")
        rows[n] = found[0]
    return rows


def label_text(label: Any) -> str:
    """Write a label, leaving the time off a date at midnight."""
    return str(label).removesuffix(" 00:00:00")


def _start(at: Any) -> pd.Timestamp:
    return at.start_time if isinstance(at, pd.Period) else pd.Timestamp(at)


def _around(dates: pd.DatetimeIndex, at: Any) -> str:
    """Name the dates on either side of a gap, if `at` lies in one."""
    local, moment = dates.tz_localize(None), _start(at).tz_localize(None)
    before, after = local[local < moment], local[local > moment]
    if before.empty or after.empty:
        return ""
    return f"{label_text(before.max())} and {label_text(after.min())}"


def _dated_rows(dates: pd.DatetimeIndex, at: Any) -> Ints:
    try:
        # 03/04/2002 may be March or April, and a number would be read as nanoseconds.
        if isinstance(at, numbers.Number) or (isinstance(at, str) and not re.match(r"\d{4}", at)):
            raise ValueError
        moment = _start(at)
        if moment is pd.NaT:
            raise ValueError
        if moment.tz is not None:
            moment = moment.tz_convert(dates.tz) if dates.tz else moment.tz_localize(None)
            return np.flatnonzero(dates == moment)
        period = pd.Period(at) if isinstance(at, str | pd.Period) else None
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{at!r} is not a date. Write it year first: '2002-08-13'.") from None
    local = dates.tz_localize(None)
    if period is not None:
        return np.flatnonzero((local >= period.start_time) & (local <= period.end_time))
    exact = np.flatnonzero(local == moment)
    return exact if len(exact) else np.flatnonzero(local.normalize() == moment)
