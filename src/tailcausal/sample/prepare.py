"""Turning a frame or an array into a `Sample`."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tailcausal.arrays import Floats, Ints
from tailcausal.errors import InputError, listing
from tailcausal.graph import default_names, name_order
from tailcausal.limits import check_size
from tailcausal.sample.checks import check_copies, check_values, missing_notes
from tailcausal.sample.decluster import decluster
from tailcausal.sample.sample import Sample
from tailcausal.sample.tails import select_tails
from tailcausal.sample.timeline import timeline
from tailcausal.settings import Settings

_YEAR_FIRST = r"\d{4}[-/]\d\d"
_ANY_DATE = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:$|[ T])"


def as_frame(data: Any) -> pd.DataFrame:
    """The data as a frame with distinct text names. An array's columns become X1, X2, …"""
    if not isinstance(data, pd.DataFrame):
        array = np.ma.filled(data.astype(float), np.nan) if np.ma.isMA(data) else np.asarray(data)
        if array.ndim != 2:
            raise InputError(
                "frame must be a DataFrame or a two-dimensional array with one column a variable. "
                "To use a file, pass it to tailcausal.read first."
            )
        check_size(*array.shape)
        return pd.DataFrame(
            array, columns=default_names(array.shape[1]), copy=False
        ).infer_objects()
    check_size(*data.shape)
    names = [" ".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in data.columns]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"Several columns are named {listing(repeated)}. Give each its own name.")
    return data.set_axis(names, axis="columns")


def prepare(data: Any, settings: Settings) -> tuple[Sample, list[str]]:
    """Check the data and align them in time. Also returns notes on what was found and done.

    Variables are put in the order of their names, so that column order cannot affect a result.
    """
    frame = as_frame(data)
    if frame.empty:
        raise InputError("The table has no rows or no columns. Check the file and the selection.")
    notes = [str(note) for note in frame.attrs.get("notes", [])]
    frame = _in_time_order(frame, notes)
    times, dated = _times(frame.index, settings, notes)
    names = tuple(sorted(frame.columns, key=name_order))
    sample = Sample(names, _numbers(frame, names), times, dated, threads=settings.threads)
    check_values(sample, frame.index)
    check_copies(sample)
    notes += missing_notes(sample)
    sample = select_tails(sample, settings.tail)
    if settings.decluster:
        if isinstance(frame.index, pd.DatetimeIndex) and not dated:
            raise InputError(
                "decluster needs a regular record, and these dates have no step. Drop it."
            )
        sample = decluster(replace(sample, dated=True), settings.decluster)
        notes.append(
            f"Declustering made {len(sample.times):,} events of {len(frame):,} rows, "
            f"with windows of {settings.decluster} steps."
        )
        check_values(sample, pd.RangeIndex(len(sample.times)))
    return sample, notes


def _numbers(frame: pd.DataFrame, names: tuple[str, ...]) -> Floats:
    if (frame.dtypes == np.float64).all():  # Often this needs no copy.
        return np.ascontiguousarray(frame[list(names)].to_numpy().T)
    values = np.empty((len(names), len(frame)))
    for row, name in zip(values, names, strict=True):
        column = frame[name]
        advice = "Drop the column, or make it the index if it holds the dates."
        if column.dtype.kind in "Mmc":
            raise InputError(f"Column {name!r} holds {column.dtype}, not real numbers. {advice}")
        try:
            row[:] = column.to_numpy(dtype=float, na_value=np.nan)
        except (TypeError, ValueError):
            text = column[pd.to_numeric(column, errors="coerce").isna() & column.notna()]
            raise InputError(
                f"Column {name!r} holds {listing(text, 1)}, not numbers. {advice}"
            ) from None
    return values


def _in_time_order(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    elif frame.index.inferred_type in ("date", "datetime"):
        frame = frame.set_axis(pd.to_datetime(frame.index))
    elif frame.index.inferred_type == "string":
        frame = frame.set_axis(_standard_dates(frame.index))
    dates = frame.index
    if not isinstance(dates, pd.DatetimeIndex):
        return frame
    if dates.hasnans:
        raise InputError(f"Row {dates.isna().argmax() + 1} has no date. Give it one, or drop it.")
    if not dates.is_unique:
        repeats = dates[dates.duplicated()].unique().astype(str)
        raise InputError(f"These dates are repeated: {listing(repeats)}. Keep one row for each.")
    if not dates.is_monotonic_increasing:
        notes.append("The rows were not in date order and have been sorted.")
        return frame.sort_index()
    return frame


def _standard_dates(labels: pd.Index) -> pd.Index:
    """The dates that `read_csv` left as text, if they have the year first. Else the labels."""
    if not labels.dropna().str.match(_YEAR_FIRST).all():
        return labels
    zoned = bool(labels.str.contains(r":\d\d(?:\.\d+)? ?(?:Z|[+-]\d)").all())
    try:
        return pd.to_datetime(labels, format="ISO8601", utc=zoned)
    except ValueError:
        return labels


def _times(index: pd.Index, settings: Settings, notes: list[str]) -> tuple[Ints, bool]:
    if isinstance(index, pd.DatetimeIndex):
        line = timeline(index, settings.step)
        if settings.max_lag and not line.regular:
            raise InputError(
                "The dates have no regular step, so lags have no meaning. Set max_lag to 0, "
                "or give the step (step='rows' takes the rows as consecutive)."
            )
        notes += line.notes
        return line.times, line.regular
    if settings.step not in (None, "rows"):
        raise InputError(f"step is {settings.step!r}, but the rows have no dates. Drop it.")
    if (
        settings.step is None
        and index.inferred_type == "string"
        and index.str.match(_ANY_DATE).any()
    ):
        advice = (
            f"The index holds dates as text in no standard form, such as {index[0]!r}. To use "
            "them, convert them with pandas.to_datetime, or read the file with tailcausal.read."
        )
        if settings.max_lag:  # The rows may be newest first, which would turn every lagged arrow.
            raise InputError(advice)
        notes.append(advice)
    if settings.max_lag and settings.step is None:
        notes.append("The rows have no dates, so they were taken as consecutive, oldest first.")
    return np.arange(len(index)), bool(settings.max_lag or settings.step)
