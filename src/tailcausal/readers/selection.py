"""Keeping the rows and columns asked for, and putting rows in order."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.readers.options import ReadOptions


def wanted_columns(options: ReadOptions, known: Collection[str]) -> list[str]:
    """The names in `columns`, split at commas unless a variable has just that name."""
    groups = [[item] if item in known else item.split(",") for item in options.columns]
    names = [name if name in known else name.strip() for group in groups for name in group]
    return list(dict.fromkeys(filter(None, names)))


def select_columns(frame: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    """The variables asked for, in that order."""
    names = wanted_columns(options, frame.columns)
    if unknown := [name for name in names if name not in frame]:
        raise InputError(
            f"No variable is named {listing(unknown)}. "
            f"Set --columns to some of {listing(frame.columns, 12)}."
        )
    return frame[names] if names else frame


def in_period(dates: pd.DatetimeIndex, options: ReadOptions) -> np.ndarray:
    """Which dates lie in the months asked for, from the start of `start` to the end of `end`."""
    wall = dates.tz_localize(None)
    kept = wall.month.isin(options.months or range(1, 13))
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
            raise InputError(
                f"Dates repeat with different values of {listing(frame.columns[clash.any()], 3)}: "
                f"{listing(low.index[clash.any(axis=1)].astype(str))}. Keep one row for each, "
                "or set --name-column if the rows belong to different variables."
            )
        notes.append(f"Repeats of the same values were dropped: {listing(low.index.astype(str))}.")
        frame = pd.concat([frame[~repeated], low])
    return frame.sort_index()
