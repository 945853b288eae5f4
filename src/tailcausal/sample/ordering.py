"""Putting a frame's rows in order, and placing them in time."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.sample.aggregation import to_one_step
from tailcausal.sample.step_inference import Timeline, timeline
from tailcausal.settings import Settings
from tailcausal.support.arrays import Ints
from tailcausal.support.limits import MAX_LAG

_YEAR_FIRST = r"\d{4}[-/]\d\d"
_ANY_DATE = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:$|[ T])"
_TIMES_OF_DAY = {"hour", "minute", "second", "time", "step"}
# The search for hidden causes looks back twice as far as max_lag.
_BETWEEN_RUNS = 2 * MAX_LAG + 1
_CLOSED_SHARE = 0.1
"""Under this share of blank rows, not even one day a week is."""


@dataclass(frozen=True)
class Rows:
    """A frame with each run's rows together and oldest first, and where they lie in time."""

    frame: pd.DataFrame
    times: Ints
    dated: bool
    """Whether the order is known to be one in time, at a regular step."""
    dates: pd.DatetimeIndex | None


def place_rows(frame: pd.DataFrame, settings: Settings, notes: list[str]) -> Rows:
    """Order the rows. An index of several levels holds separate runs, and no lag joins two."""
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
    dates = labels if isinstance(labels, pd.DatetimeIndex) else None
    if dates is None:
        notes += _undated_notes(labels, settings)
        times, dated = np.arange(len(labels)), bool(settings.max_lag or settings.step)
    else:
        line = _timeline_of_runs(dates, runs, settings.step)
        if settings.max_lag and not line.regular:
            raise InputError(
                "The dates have no regular step, so lags have no meaning. Set max_lag to 0, "
                "or give the step (step='rows' takes the rows as consecutive)."
            )
        notes += line.notes
        times, dated = line.times, line.regular
    if runs.any():
        jumps = np.where(np.diff(runs), _BETWEEN_RUNS, np.diff(times))
        times = np.concatenate([[0], np.cumsum(jumps)])
        notes.append(f"The rows are {runs[-1] + 1:,} separate runs, and no lag joins two.")
    return Rows(frame, times, dated, dates)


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
    """Blank weekends are no more gaps than absent ones: they would cost every Monday's return."""
    dates = frame.index
    if step is not None or not isinstance(dates, pd.DatetimeIndex):
        return frame
    blank = np.isnan(frame.to_numpy()).all(axis=1)
    if blank.mean() < _CLOSED_SHARE:
        return frame
    rest = timeline(dates[~blank])
    return frame[~blank] if "trading day" in rest.step else frame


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


def _timeline_of_runs(dates: pd.DatetimeIndex, runs: Ints, step: str | None) -> Timeline:
    """The step is read from all dates together, or from each run if they are out of step."""
    if not runs.any():
        return timeline(dates, step)
    within = np.diff(runs) == 0
    places, calendar = dates.factorize(sort=True)
    together = timeline(calendar)
    times = together.times[places]
    if step is None and together.regular and np.mean(np.diff(times)[within] == 1) > 0.5:
        return Timeline(times, together.step, 0, [])
    bounds = np.flatnonzero(np.r_[True, ~within, True])
    lines = [timeline(dates[a:b], step) for a, b in pairwise(bounds)]
    if len(steps := sorted({line.step for line in lines if len(line.times) > 1})) > 1:
        raise InputError(f"The runs have different steps: {listing(steps)}. Bring them to one.")
    longest = max(lines, key=lambda line: len(line.times))
    times = np.concatenate([line.times for line in lines])
    return Timeline(times, longest.step, 0, [], longest.regular)


def _undated_notes(labels: pd.Index, settings: Settings) -> list[str]:
    if settings.step == "rows":
        return []
    if settings.step is not None:
        raise InputError(f"step is {settings.step!r}, but the rows have no dates. Drop it.")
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
