"""Keeping the rows and columns asked for, and putting rows in order."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.readers.columns.column import split_names
from tailcausal.readers.options import ReadOptions


def select_columns(
    frame: pd.DataFrame, options: ReadOptions, positions: Mapping[str, str | None]
) -> pd.DataFrame:
    """The variables asked for, in that order.

    `positions` has the variable at each position asked for, or None if it is a file's only one.
    """
    given = split_names(options.columns, frame.columns)
    found = [name if name in frame else positions.get(name, name) for name in given]
    names = list(dict.fromkeys(filter(None, found)))
    if unknown := [name for name in names if name not in frame]:
        raise InputError(
            f"No variable is named {listing(unknown)}. "
            f"Set --columns to some of {listing(frame.columns, 12)}."
        )
    return frame[names] if names else frame


def in_period(dates: pd.DatetimeIndex, options: ReadOptions) -> np.ndarray:
    """Which dates lie in the months asked for, from the start of `start` to the end of `end`."""
    wall = dates.tz_localize(None)
    kept = wall.month.isin(options.months) if options.months else np.ones(len(wall), dtype=bool)
    try:
        if options.start:
            kept &= wall >= pd.Period(options.start).start_time
        if options.end:
            kept &= wall <= pd.Period(options.end).end_time
    except ValueError:
        raise InputError("--start or --end is not a valid time. Check it.") from None
    return kept


def in_order(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Sort by date. Rows of one date are merged if they agree, and refused if they do not."""
    if frame.index.has_duplicates:
        repeated = frame.index.duplicated(keep=False)
        groups = frame[repeated].groupby(level=0)
        low, high = groups.min(), groups.max()
        clash = high > low
        if clash.to_numpy().any():
            _refuse_summer_time(pd.DatetimeIndex(low.index[clash.any(axis=1)]), frame.index)
            raise InputError(
                f"Dates repeat with different values of {listing(frame.columns[clash.any()], 3)}: "
                f"{listing(low.index[clash.any(axis=1)].astype(str))}. Keep one row for each, "
                "or set --name-column if the rows belong to different variables."
            )
        notes.append(f"Repeats of the same values were dropped: {listing(low.index.astype(str))}.")
        frame = pd.concat([frame[~repeated], low])
    return frame.sort_index()


def _refuse_summer_time(repeated: pd.DatetimeIndex, dates: pd.Index) -> None:
    """Clocks go back on a weekend night in autumn, which south of the equator is March or April."""
    night = repeated.hour.isin([23, 0, 1, 2, 3]) & (repeated.day_of_week >= 4)
    autumn = repeated.month.isin([3, 4, 9, 10, 11])
    hourly = pd.DatetimeIndex(dates).hour.nunique() > 2
    if repeated.tz is None and hourly and (night & autumn).all() and repeated.hour.nunique() <= 2:
        raise InputError(
            f"{repeated[0]} comes twice, as it does when summer time ends. Give the zone of the "
            "clock, as in --timezone Europe/Berlin."
        )
