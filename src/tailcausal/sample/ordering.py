"""Sorting a table's rows by run and date, and building their time axis."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, listing, setting
from tailcausal.sample.aggregation import to_one_step
from tailcausal.sample.step_inference import infer_axis
from tailcausal.sample.time_axis import TimeAxis
from tailcausal.settings import Settings
from tailcausal.support.arrays import Ints
from tailcausal.support.limits import MAX_LAG

_YEAR_FIRST = r"\d{4}[-/]\d\d"
_ANY_DATE = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:$|[ T])"
_TIMES_OF_DAY = {"hour", "minute", "second", "time", "step"}
# The search for hidden causes looks back twice as far as max_lag.
_BETWEEN_RUNS = 2 * MAX_LAG + 1
_CLOSED_SHARE = 0.1
"""A market that closes for one day a week has a larger share of blank rows than this."""
ROWS_FOR_A_STEP = 100
"""Fewer rows than this may not show their own step, or their weekends."""


def place_rows(
    frame: pd.DataFrame, settings: Settings, notes: list[str]
) -> tuple[pd.DataFrame, TimeAxis]:
    """The frame with each run's rows together and oldest first, and their time axis.

    An index of several levels holds separate runs, and no lag joins two.
    """
    runs, labels = _runs_and_labels(frame.index)
    if isinstance(labels, pd.DatetimeIndex):
        _check_dates(labels, runs)
        key = labels.asi8
    elif runs.any() and labels.dtype.kind in "iufm":
        key = labels.to_numpy()
    else:
        key = np.arange(len(labels))
    ends = runs[1:] != runs[:-1]
    if (runs[1:] < runs[:-1]).any() or ((key[1:] < key[:-1]) & ~ends).any():
        order = np.lexsort((key, runs))
        frame, runs, labels = frame.iloc[order], runs[order], labels[order]
        notes.append("The rows were not in date order and have been sorted.")
    if frame.index.nlevels == 1:
        frame = to_one_step(frame.set_axis(labels), settings.step, None, notes)
        frame = _without_closed_days(frame, settings.step)
        runs, labels = runs[: len(frame)], frame.index
    if isinstance(labels, pd.DatetimeIndex):
        axis = _axis_of_runs(labels, runs, settings.step, notes)
        if settings.max_lag and not axis.regular:
            raise InputError(
                "The dates have no regular step, so lags have no meaning. Set "
                f"{setting('max_lag')} to 0, or give the step ({setting('step', 'rows')} takes "
                "the rows as consecutive)."
            )
    else:
        notes += _undated_notes(labels, settings)
        in_order = bool(settings.max_lag or settings.step)
        axis = TimeAxis(np.arange(len(labels)), frame.index.to_flat_index(), in_order)
    if runs.any():
        jumps = np.where(np.diff(runs), _BETWEEN_RUNS, np.diff(axis.times))
        axis = replace(axis, times=np.concatenate([[0], np.cumsum(jumps)]))
        notes.append(f"The rows are {runs[-1] + 1:,} separate runs, and no lag joins two.")
    return frame, axis


def on_axis_of(known: TimeAxis, axis: TimeAxis) -> TimeAxis:
    """The axis of new rows, counted in the steps of the `known` rows that a model was fitted to.

    A few rows cannot show their own step, so they are placed among the known dates.
    """
    dates, old, step, own = axis.dates, known.dates, known.step_days, axis.step_days
    if dates is None or old is None or step is None or not dates.is_monotonic_increasing:
        return axis
    if own and own < 0.75 * step:
        raise InputError(
            f"The model's step is {pd.Timedelta(days=step).round('s')}, and these rows are "
            "closer together. Resample the frame to it."
        )
    if own and own < 1.25 * step and len(dates) >= ROWS_FOR_A_STEP:
        return axis
    new = dates.tz_convert(old.tz) if dates.tz and old.tz else dates.tz_localize(None)
    old = old if new.tz else old.tz_localize(None)
    if 0.9 < step < 1.1:  # Daily rows may be stamped at another hour.
        new, old = new.normalize(), old.normalize()
    together = infer_axis(old.unique().union(new))
    return replace(axis, times=together.times[together.index.get_indexer(new)], step=together.step)


def as_dates(labels: pd.Index) -> pd.Index:
    """The labels as a DatetimeIndex if they are dates in any standard form, else as they are."""
    if isinstance(labels, pd.CategoricalIndex):
        labels = pd.Index(np.asarray(labels))
    if isinstance(labels, pd.DatetimeIndex):
        return labels
    if isinstance(labels, pd.PeriodIndex):
        return labels.to_timestamp()
    if isinstance(labels.dtype, pd.ArrowDtype) and labels.dtype.kind == "M":
        return pd.DatetimeIndex(labels.array.__arrow_array__().to_pandas(date_as_object=False))
    if type(labels).__name__ == "CFTimeIndex":
        # A climate model's calendar may lack leap days or have a 30th of February.
        first = labels[0]
        return pd.Timestamp(first.year, first.month, 1) + pd.to_timedelta(
            labels - first.replace(day=1, hour=0, minute=0, second=0)
        )
    if labels.inferred_type in ("date", "datetime"):
        return pd.to_datetime(labels)
    if labels.inferred_type == "string" and labels.dropna().str.match(_YEAR_FIRST).all():
        zoned = bool(labels.str.contains(r":\d\d(?:\.\d+)? ?(?:Z|[+-]\d)").all())
        try:
            return pd.to_datetime(labels, format="ISO8601", utc=zoned)
        except ValueError:
            return labels
    return labels


def _without_closed_days(frame: pd.DataFrame, step: str | None) -> pd.DataFrame:
    """Drop a market's blank weekends. As gaps, they would cost every Monday's return."""
    dates = frame.index
    if step is not None or not isinstance(dates, pd.DatetimeIndex):
        return frame
    blank = np.isnan(frame.to_numpy()).all(axis=1)
    if blank.mean() < _CLOSED_SHARE:
        return frame
    trading = infer_axis(dates[~blank]).step.kind == "trading day"
    return frame[~blank] if trading else frame


def _runs_and_labels(index: pd.Index) -> tuple[Ints, pd.Index]:
    """Each row's run, and its label in that: a date if the index has one, else the last level."""
    if index.nlevels == 1:
        return np.zeros(len(index), np.int64), as_dates(index.get_level_values(0))
    levels = [as_dates(index.get_level_values(level)) for level in range(index.nlevels)]
    dated = [i for i, level in enumerate(levels) if isinstance(level, pd.DatetimeIndex)]
    last = levels[-1]
    # In a (date, hour) index, each date is a run.
    within_day = str(last.name).lower() in _TIMES_OF_DAY or last.inferred_type.startswith("time")
    labels = levels.pop(dated[-1] if dated and not within_day else -1)
    runs = pd.MultiIndex.from_arrays(levels).factorize(sort=True)[0]
    return runs.astype(np.int64), labels


def _check_dates(dates: pd.DatetimeIndex, runs: Ints) -> None:
    if dates.hasnans:
        raise InputError(f"Row {dates.isna().argmax() + 1} has no date. Give it one, or drop it.")
    rows = pd.MultiIndex.from_arrays([runs, dates]) if runs.any() else dates
    if not rows.is_unique:
        repeats = dates[rows.duplicated()].unique().astype(str)
        raise InputError(f"These dates are repeated: {listing(repeats)}. Keep one row for each.")


def _axis_of_runs(
    dates: pd.DatetimeIndex, runs: Ints, step: str | None, notes: list[str]
) -> TimeAxis:
    """The step is read from all dates together, or from each run if they are out of step."""
    if not runs.any():
        return infer_axis(dates, step, notes)
    within = np.diff(runs) == 0
    places, calendar = dates.factorize(sort=True)
    together = infer_axis(calendar)
    times = together.times[places]
    if step is None and together.regular and np.mean(np.diff(times)[within] == 1) > 0.5:
        return replace(together, times=times, index=dates)
    bounds = np.flatnonzero(np.r_[True, ~within, True])
    axes = [infer_axis(dates[a:b], step) for a, b in pairwise(bounds)]
    if len(steps := {axis.step.seconds: axis.step for axis in axes if len(axis) > 1}) > 1:
        words = listing(sorted(map(str, steps.values())))
        raise InputError(f"The runs have different steps: {words}. Bring them to one.")
    times = np.concatenate([axis.times for axis in axes])
    return replace(max(axes, key=len), times=times, index=dates)


def _undated_notes(labels: pd.Index, settings: Settings) -> list[str]:
    if settings.step == "rows":
        return []
    if settings.step is not None:
        raise InputError(
            f"{setting('step')} is {settings.step!r}, but the rows have no dates. Drop it."
        )
    order_matters = settings.max_lag or settings.transform
    if labels.inferred_type == "string" and labels.str.match(_ANY_DATE).any():
        advice = (
            f"The index holds dates as text in no standard form, such as {labels[0]!r}. To use "
            "them, convert them with pandas.to_datetime, or read the file with tailcausal.read."
        )
        if order_matters:  # The rows may be newest first, which would turn every lagged arrow.
            raise InputError(advice)
        return [advice]
    if order_matters:
        return ["The rows have no dates, so they were taken as consecutive, oldest first."]
    return []
