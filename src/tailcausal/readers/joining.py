"""Naming the variables of several files, and joining them on their dates."""

import re
import unicodedata
from collections import Counter

import pandas as pd

from tailcausal import limits
from tailcausal.errors import InputError, listing
from tailcausal.readers import words
from tailcausal.readers.layout import FileTable


def join(files: list[FileTable], notes: list[str]) -> pd.DataFrame:
    """One column a variable. Files that hold the same variable continue each other."""
    frames = [
        file.frame if name is None else file.frame.set_axis([name], axis=1)
        for file, name in zip(files, _names(files), strict=True)
    ]
    if len(files) == 1:
        return frames[0]
    if undated := [file.path for file in files if not file.dates]:
        raise InputError(
            f"Files are joined on their dates, and none were found in {listing(undated, 3)}. "
            "Give one file, or set --date-column."
        )
    frames = _on_one_clock(frames, notes)
    pieces: dict[str, list[tuple[FileTable, pd.Series]]] = {}
    for file, frame in zip(files, frames, strict=True):
        for name in frame:
            pieces.setdefault(name, []).append((file, frame[name]))
    dates = frames[0].index.append([frame.index for frame in frames[1:]]).unique().sort_values()
    limits.check_size(len(dates), len(pieces))
    continued = [name for name, parts in pieces.items() if len(parts) > 1]
    if continued:
        notes.append(f"Put together from several files each: {listing(continued)}.")
    columns = {name: _continued(name, parts).reindex(dates) for name, parts in pieces.items()}
    return pd.DataFrame(columns, index=dates)


def _names(files: list[FileTable]) -> list[str | None]:
    """The name of each single series: its heading, station or file, whichever tells it apart."""
    singles = [file for file in files if file.layout == "single"]
    headings = Counter(file.value for file in singles)
    stations = Counter(file.station for file in singles)
    measures = Counter((file.station, _measure(file)) for file in singles)
    stems = Counter(file.stem for file in singles)
    undated_stems = Counter(_undated_stem(file) for file in singles)
    telling = [file.value for file in singles if headings[file.value] == 1 and _is_name(file)]
    if 2 * len(telling) < len(singles):  # Among headings that are measures, an odd one is too.
        telling = []

    def name(file: FileTable) -> str:
        station, stem, heading = file.station, file.stem, file.value or ""
        one_measure = stations[station] == measures[station, _measure(file)]
        if station and one_measure and (station in stem or stations[station] > 1):
            return station
        if not (station or file.chosen) and (len(files) == 1 or heading in telling):
            return heading
        if stems[stem] > 1 and not file.sheet:
            folders = {other.path.parent for other in singles if other.stem == stem}
            return f"{file.path.parent.name}/{stem}" if len(folders) > 1 else file.path.name
        if undated_stems[_undated_stem(file)] > 1:
            return _undated_stem(file) or heading
        return stem

    return [
        unicodedata.normalize("NFC", name(file)) if file.layout == "single" else None
        for file in files
    ]


def _is_name(file: FileTable) -> bool:
    heading = file.value or ""
    return not (heading in words.GENERIC or heading in words.MEAN or words.market_field(heading))


def _measure(file: FileTable) -> str:
    return words.plain(file.value or "")


def _undated_stem(file: FileTable) -> str:
    """The file's name without the period that it covers: "passau_2019" is "passau"."""
    if not file.years:
        return file.stem
    first, last = file.years
    period = rf"(?<![0-9])(\d\d\.\d\d\.)?({first}|{last})(-?\d\d){{0,2}}(?![0-9])"
    stem = re.sub(period, "", file.stem)
    return stem if stem == file.stem else stem.strip("_-. ")


def _on_one_clock(frames: list[pd.DataFrame], notes: list[str]) -> list[pd.DataFrame]:
    indexes = [pd.DatetimeIndex(frame.index) for frame in frames]
    days = [index.tz_localize(None).normalize() for index in indexes]
    times = {
        frozenset(index.time) for index in indexes if len(index) and index.normalize().is_unique
    }
    if len(times) > 1 and all(day.is_unique for day in days):
        notes.append("The files are daily, at different times of day, and were joined by day.")
        return [frame.set_axis(day) for frame, day in zip(frames, days, strict=True)]
    zones = {index.tz for index in indexes}
    if len(zones) == 1:
        return frames
    if None in zones:
        raise InputError("Some files give a time zone and others do not. Save them alike.")
    notes.append("The files have different time zones, and were joined in UTC.")
    return [frame.tz_convert("UTC") for frame in frames]


def _continued(name: str, parts: list[tuple[FileTable, pd.Series]]) -> pd.Series:
    if len(parts) == 1:
        return parts[0][1]
    values = pd.concat([series.dropna() for _, series in parts]).groupby(level=0)
    low, high = values.min(), values.max()
    clash = low.index[low < high]
    if len(clash):
        files = [file for file, series in parts if clash[0] in series.index]
        wide = all(file.layout == "wide" for file in files)
        advice = "If each file is a station, pick a column with --value" if wide else "Keep one"
        raise InputError(
            f"{listing((file.path for file in files), 3)} give different values of {name!r} on "
            f"{listing(clash.astype(str), 3)}. {advice}."
        )
    return low
