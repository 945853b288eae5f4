"""Select and sort the rows of a frame, mask codes for missing values, and align time zones."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, listing, setting
from tailcausal.readers.columns.column import split_names
from tailcausal.readers.options import ReadOptions
from tailcausal.readers.rows.grid import Row
from tailcausal.sample.missing_codes import KEPT, code_sentence, code_text, mask_codes

_DECLARES = re.compile(
    r"(?i)missing|no[ _-]?data|inval|fill[ _]?value|fehl(wert|kenn|end)|lücke|manquant|faltante"
)
# A count of missing days is no marker, and is seldom negative or this large.
_MARKER = re.compile(r"(?<![0-9.])(-[0-9]+|[0-9]{4,}|9{3})(\.[0-9]+)?(?![0-9/:-])")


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
            f"Set {setting('columns')} to some of {listing(frame.columns, 12)}."
        )
    return frame[names] if names else frame


def is_in_period(dates: pd.DatetimeIndex, options: ReadOptions) -> np.ndarray:
    """Which dates lie in the months asked for, from the start of `start` to the end of `end`."""
    wall = dates.tz_localize(None)
    kept = wall.month.isin(options.months) if options.months else np.ones(len(wall), dtype=bool)
    try:
        if options.start:
            kept &= wall >= pd.Period(options.start).start_time
        if options.end:
            kept &= wall <= pd.Period(options.end).end_time
    except ValueError:
        raise InputError(
            f"{setting('start')} or {setting('end')} is not a valid time. Check it."
        ) from None
    return kept


def sort_by_date(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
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
                f"or set {setting('name_column')} if the rows belong to different variables."
            )
        notes.append(f"Repeats of the same values were dropped: {listing(low.index.astype(str))}.")
        frame = pd.concat([frame[~repeated], low])
    return frame.sort_index()


def _refuse_summer_time(repeated: pd.DatetimeIndex, dates: pd.Index) -> None:
    """Refuse an hour that repeats on a weekend night in autumn, when summer time ends."""
    night = repeated.hour.isin([23, 0, 1, 2, 3]) & (repeated.day_of_week >= 4)
    autumn = repeated.month.isin([3, 4, 9, 10, 11])
    hourly = pd.DatetimeIndex(dates).hour.nunique() > 2
    if repeated.tz is None and hourly and (night & autumn).all() and repeated.hour.nunique() <= 2:
        raise InputError(
            f"{repeated[0]} comes twice, as it does when summer time ends. Give the zone of the "
            f"clock, as in {setting('timezone', 'Europe/Berlin')}."
        )


def declared_codes(metadata: list[Row]) -> list[float]:
    """The numbers that the lines above a table give for missing values."""
    parts = [part for row in metadata for part in " ".join(row.cells).split("|")]
    return [float(m[0]) for part in parts if _DECLARES.search(part) for m in _MARKER.finditer(part)]


def mask_missing_codes(
    frame: pd.DataFrame, declared: list[float], options: ReadOptions, notes: list[str]
) -> pd.DataFrame:
    """Mask the clear codes in one file. Doubtful ones are judged later, on all files together."""
    frame, found = mask_codes(frame, options.keep, declared)
    notes += [_note(code, masked, names) for (code, masked), names in found.items() if masked]
    return frame


def note_suspect_codes(frame: pd.DataFrame, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    """Mask or note the codes in the joined table, and list those kept so that no check repeats."""
    frame, found = mask_codes(frame, options.keep)
    notes += [_note(code, masked, names) for (code, masked), names in found.items()]
    if kept := [*options.keep, *(code for code, masked in found if not masked)]:
        frame.attrs[KEPT] = kept
    return frame


def _note(code: float, masked: bool, names: list[str]) -> str:
    found = code_sentence(code, masked, names)
    if masked:
        return f"{found} If it is real, set {setting('keep', code)}."
    return f"{found} If it marks a missing one, set {setting('missing', code_text(code))}."


def align_time_zones(frames: list[pd.DataFrame], what: str, notes: list[str]) -> list[pd.DataFrame]:
    """Bring frames to one time zone, or to plain days. Messages call the frames `what`."""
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
            f"Some {what} give a time zone and others do not. Give theirs, as in "
            f"{setting('timezone', 'UTC')}."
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
