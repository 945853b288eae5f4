"""Temporal aggregation: bringing records to one time step.

A daily mean holds the whole day, so beside an hourly record it seems to know the future, and the
arrow between the two turns round. So the finer records are aggregated to the coarsest step. The
constants were set by judgement.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, counted, listing, setting
from tailcausal.sample.step_inference import counts_rows, parse_step
from tailcausal.sample.time_axis import DAY_SECONDS, MONTH_SECONDS, Step
from tailcausal.support.arrays import Floats

Aggregate = Literal["mean", "max", "sum", "last"]

_SHORTER = 0.75
"""A step is shorter than another under this ratio, which jitter and February stay above."""
_SPARSE_SHARE = 0.2
"""Up to this share of a table's columns may have a longer step without coarsening the rest."""
_TAKEN = {"mean": "means", "max": "maxima", "sum": "sums", "last": "last values"}
_EQUAL_INTERVALS = 8
"""So many equal intervals make a step. Fewer may be chance, in a record with many gaps."""


@dataclass(frozen=True)
class _Steps:
    """The steps at which one variable was recorded, in seconds."""

    main: list[float]
    brief: list[float]
    """Those that hold for so small a part of the record that they may count as gaps."""


def to_one_step(
    frame: pd.DataFrame,
    step: str | None,
    aggregate: Aggregate | None,
    notes: list[str],
    joined: bool = False,
) -> pd.DataFrame:
    """Aggregate sorted rows to `step`, or else to the longest step that a variable has.

    A frame that is already at one step, or has no dates, comes back as it is. A few sparse columns
    do not set the step of a table, unless it was `joined` from files that each had their own.
    """
    index = frame.index
    if not isinstance(index, pd.DatetimeIndex) or len(index) < 3 or counts_rows(step):
        return frame
    seconds = (index - index[0]).to_numpy() / np.timedelta64(1, "s")
    steps = _steps_by_variable(frame, seconds)
    sparse = {} if joined else _sparse_columns(steps)
    steps = {name: found for name, found in steps.items() if name not in sparse}
    longest = max((size for found in steps.values() for size in found.main), default=0)
    all_sizes = [size for found in steps.values() for size in found.main + found.brief]
    shortest = min([float(np.median(np.diff(seconds))), *all_sizes])
    coarse = [name for name, found in steps.items() if longest in found.main]
    asked = parse_step(step).seconds if step else None
    mixed = shortest < _SHORTER * longest
    if mixed and asked and asked < _SHORTER * longest:
        raise InputError(
            f"The step of {listing(coarse, 3)} is {Step.of_seconds(longest)}, which is longer than "
            f"{step!r}. Drop {setting('step')}, or use only the other variables."
        )
    size = asked or longest
    _note_sparse_columns(sparse, size, notes)
    if shortest >= _SHORTER * size:
        _note_brief_steps(steps, max(size, shortest), notes)
        return frame
    how = aggregate or "mean"
    cause = "" if asked else f"The steps differ, and the longest is in {listing(coarse, 3)}. "
    notes.append(f"{cause}The values are now {_TAKEN[how]} over {Step.of_seconds(size)}.")
    return _aggregated(frame, seconds, size, how, notes)


def _steps_by_variable(frame: pd.DataFrame, seconds: Floats) -> dict[str, _Steps]:
    within_days = bool(np.median(np.diff(seconds)) < DAY_SECONDS / 2)
    complete = _steps(seconds, within_days)
    observed = frame.notna().to_numpy()
    alone = observed[1:-1] & ~observed[:-2] & ~observed[2:]
    # In rows at one step, a longer step shows as values with no neighbour.
    sparse = alone.sum(axis=0) >= np.minimum(_EQUAL_INTERVALS - 1, observed.sum(axis=0) // 4)
    own = ~observed.all(axis=0) & (sparse | (len(complete.main + complete.brief) != 1))
    return {
        name: _steps(seconds[observed[:, at]], within_days) if own[at] else complete
        for at, name in enumerate(frame)
    }


def _steps(seconds: Floats, within_days: bool) -> _Steps:
    """The intervals that are most of a record, or that last for a fifth of it in runs."""
    intervals = np.diff(seconds)
    if not len(intervals):
        return _Steps([], [])
    # Summer time and the calendar vary the length of days and months.
    long = np.flatnonzero(intervals >= 23 * 3600)
    for length, slack in [
        (DAY_SECONDS, 3600),
        *((count * MONTH_SECONDS, 3.5 * DAY_SECONDS) for count in (1, 3, 12)),
    ]:
        intervals[long[np.abs(intervals[long] - length) <= slack]] = length
    starts = np.flatnonzero(np.diff(intervals, prepend=0))
    sizes, codes = np.unique(intervals[starts], return_inverse=True)
    runs = np.diff(starts, append=len(intervals))
    counts = np.bincount(codes, runs)
    # A week of trading days is a run of four intervals.
    in_runs = np.bincount(codes, runs * (runs >= 4))
    needed = np.where(within_days & (sizes == DAY_SECONDS), 2, _EQUAL_INTERVALS)
    shorter = np.cumsum(counts) - counts
    usual = (counts >= needed) & (counts >= len(intervals) / 2) & (shorter <= len(intervals) / 20)
    lasting = (in_runs >= _EQUAL_INTERVALS) & (in_runs * sizes >= (seconds[-1] - seconds[0]) / 5)
    main = usual | lasting
    brief = np.bincount(codes, runs >= 3 * _EQUAL_INTERVALS) > 0
    return _Steps(sizes[main].tolist(), sizes[brief & ~main].tolist())


def _sparse_columns(steps: dict[str, _Steps]) -> dict[str, float]:
    """The step of each variable whose step is longer than that of nearly all the others."""
    longest = {name: max(found.main) for name, found in steps.items() if found.main}
    usual = sorted(longest.values(), reverse=True)[int(_SPARSE_SHARE * len(longest)) :][:1]
    return {name: size for name, size in longest.items() if _SHORTER * size > usual[0]}


def _note_sparse_columns(sparse: dict[str, float], size: float, notes: list[str]) -> None:
    if names := [name for name, own in sparse.items() if _SHORTER * own > size]:
        note = (
            f"The step of {listing(names, 3)} is {Step.of_seconds(sparse[names[0]])}, so the other "
            "rows are missing there. If those values are means or sums, their arrows may be "
            f"reversed: leave them out, or ask for that {setting('step')}."
        )
        notes += [] if note in notes else [note]


def _note_brief_steps(steps: dict[str, _Steps], size: float, notes: list[str]) -> None:
    longer = {name: max(found.brief, default=0) for name, found in steps.items()}
    if names := [name for name, brief in longer.items() if _SHORTER * brief > size]:
        notes.append(
            f"For a while, the step of {listing(names, 3)} is {Step.of_seconds(longer[names[0]])}. "
            "If those values are means or sums, leave that period out."
        )


def _aggregated(
    frame: pd.DataFrame, seconds: Floats, size: float, how: Aggregate, notes: list[str]
) -> pd.DataFrame:
    periods = _period_starts(pd.DatetimeIndex(frame.index), size)
    groups = frame.groupby(periods)
    result = groups.sum(min_count=1) if how == "sum" else groups.agg(how)
    if how != "last":
        spans = {name: _spans(column, seconds, size) for name, column in frame.items()}
        covered = pd.DataFrame(spans).groupby(periods).sum().where(result.notna())
        # Against the usual cover, since a market is open for only part of each day.
        thin = covered < covered.median() / 2
        if count := int(thin.to_numpy().sum()):
            result = result.mask(thin)
            notes.append(
                f"Left missing, as under half the period was recorded: {counted(count, 'value')}."
            )
    result.attrs = frame.attrs
    return result


def _spans(column: pd.Series, seconds: Floats, size: float) -> Floats:
    """The time that each value stands for: that to its nearer neighbour."""
    observed = column.notna().to_numpy()
    intervals = np.diff(seconds[observed], prepend=-np.inf, append=np.inf)
    spans = np.zeros(len(column))
    spans[observed] = np.minimum(intervals[:-1], intervals[1:]).clip(max=size)
    return spans


def _period_starts(index: pd.DatetimeIndex, size: float) -> pd.DatetimeIndex:
    """The start of the period that holds each row. Days are local, and weeks start on Monday."""
    wall = index.tz_localize(None)
    if size % MONTH_SECONDS == 0:
        months = wall.to_numpy().astype("datetime64[M]")
        starts = pd.DatetimeIndex(months - months.astype(np.int64) % round(size / MONTH_SECONDS))
    else:
        clock = wall if size % DAY_SECONDS == 0 else index
        origin = clock[0] - (wall[0] - wall[0].normalize())
        origin -= pd.Timedelta(days=wall[0].weekday() if size % (7 * DAY_SECONDS) == 0 else 0)
        starts = clock - (clock - origin) % pd.Timedelta(seconds=size)
    return starts.as_unit(index.unit).rename(index.name)
