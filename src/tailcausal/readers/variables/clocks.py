"""Bringing records with different zones or times of day to one clock."""

import numpy as np
import pandas as pd

from tailcausal.errors import InputError


def on_one_clock(frames: list[pd.DataFrame], what: str, notes: list[str]) -> list[pd.DataFrame]:
    """The frames with dates that can be compared. Messages call them `what`."""
    indexes = [pd.DatetimeIndex(frame.index) for frame in frames]
    days = [index.tz_localize(None).normalize() for index in indexes]
    times = {
        frozenset(index.time) for index in indexes if len(index) and index.normalize().is_unique
    }
    if len(times) > 1 and all(day.is_unique for day in days):
        notes.append(f"The {what} are daily, at different times of day, and were joined by day.")
        return [frame.set_axis(day) for frame, day in zip(frames, days, strict=True)]
    zones = {index.tz for index in indexes} - {None}
    if not zones:
        return frames
    if any(
        index.tz is None and not day.is_unique for index, day in zip(indexes, days, strict=True)
    ):
        raise InputError(
            f"Some {what} give a time zone and others do not. Give theirs, as in --timezone UTC."
        )
    if len(zones) > 1:
        notes.append(f"The {what} have different time zones, and were joined in UTC.")
    zone = zones.pop() if len(zones) == 1 else "UTC"
    return [
        frame.tz_convert(zone)
        if index.tz
        else frame.tz_localize(
            zone, ambiguous=np.ones(len(index), bool), nonexistent="shift_forward"
        )
        for frame, index in zip(frames, indexes, strict=True)
    ]
