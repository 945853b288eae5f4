"""Name the variables of several files, and join the files on their dates."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

import pandas as pd

from tailcausal.errors import InputError, listing, setting
from tailcausal.readers import keywords
from tailcausal.readers.cells import unaccented
from tailcausal.readers.keywords import parse_heading
from tailcausal.readers.variables.cleaning import align_time_zones
from tailcausal.readers.variables.file_table import FileTable
from tailcausal.support import limits

_DAY = r"(\d{4}-?\d\d-?\d\d|\d\d[.-]\d\d[.-]\d{4})"
_DATE_RANGE = rf"(?i)[ _-]+((from|von)[ _-])?{_DAY}[ _-]+((to|bis|until)[ _-]+)?{_DAY}(?!\d)"


def join_files(files: list[FileTable], notes: list[str]) -> pd.DataFrame:
    """Join files into one frame. Files that hold the same variable continue each other."""
    stations = {file.station for file in files}
    frames = [
        _named(file, name, len(stations) > 1)
        for file, name in zip(files, _names(files), strict=True)
    ]
    if len(files) == 1:
        return frames[0]
    if undated := [file.path for file in files if not file.dates]:
        raise InputError(
            f"Files are joined on their dates, and none were found in {listing(undated, 3)}. "
            f"Give one file, or set {setting('date_column')}."
        )
    frames = align_time_zones(frames, "files", notes)
    pieces: dict[str, list[tuple[FileTable, pd.Series]]] = {}
    headings: dict[str, set[tuple[str, str | None]]] = {}
    for file, frame in zip(files, frames, strict=True):
        for name, heading in zip(frame, file.headings, strict=True):
            pieces.setdefault(name, []).append((file, frame[name]))
            headings.setdefault(name, set()).add(heading)
    dates = frames[0].index.append([frame.index for frame in frames[1:]]).unique().sort_values()
    limits.check_size(len(dates), len(pieces))
    continued = [name for name, parts in pieces.items() if len(parts) > 1]
    if continued:
        notes.append(f"Put together from several files each: {listing(continued)}.")
    columns = {
        name: _continued(name, parts, headings[name]).reindex(dates)
        for name, parts in pieces.items()
    }
    return pd.DataFrame(columns, index=dates)


def _named(file: FileTable, name: str | None, several_stations: bool) -> pd.DataFrame:
    if name is not None:
        return file.frame.set_axis([name], axis=1)
    # One station's long table names its quantities, which the other stations have too.
    prefixed = file.layout == "long" and file.station and several_stations
    return file.frame.add_prefix(f"{file.station} ") if prefixed else file.frame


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
        return re.sub(_DATE_RANGE, "", stem).strip("_-. ") or stem

    return [
        unicodedata.normalize("NFC", name(file)) if file.layout == "single" else None
        for file in files
    ]


def _is_name(file: FileTable) -> bool:
    heading = file.value or ""
    return not (
        heading in keywords.GENERIC or heading in keywords.MEAN or keywords.market_field(heading)
    )


def _measure(file: FileTable) -> str:
    return f"{keywords.normalise(file.value or '')} {file.quantity}"


def _undated_stem(file: FileTable) -> str:
    """The file's name without the period that it covers: "passau_2019" is "passau"."""
    if not file.years:
        return file.stem
    first, last = file.years
    period = rf"(?<![0-9])(\d\d\.\d\d\.)?({first}|{last})(-?\d\d){{0,2}}(?![0-9])"
    stem = re.sub(period, "", re.sub(_DATE_RANGE, "", file.stem))
    return stem if stem == file.stem else stem.strip("_-. ")


def _continued(
    name: str, parts: list[tuple[FileTable, pd.Series]], headings: set[tuple[str, str | None]]
) -> pd.Series:
    if len(parts) == 1:
        return parts[0][1]
    files = [file for file, _ in parts]
    wide = all(file.layout == "wide" for file in files)
    advice = (
        f"If each file is a station, pick a column with {setting('value')}" if wide else "Keep one"
    )
    meanings = [parse_heading(*heading) for heading in headings] if len(headings) > 1 else []
    for what, found in [
        ("quantities", {file.quantity for file in files}),
        ("stations", {file.station for file in files}),
        ("quantities", {meant.quantity for meant in meanings}),
        ("statistics", {meant.statistic for meant in meanings}),
        ("units", {meant.unit for meant in meanings}),
    ]:
        if len(different := sorted(filter(None, found))) > 1:
            raise InputError(
                f"{listing((file.path for file in files), 3)} would each be part of {name!r}, but "
                f"hold the {what} {listing(different, 3)}. {advice}."
            )
    values = pd.concat([series.dropna() for _, series in parts]).groupby(level=0)
    low, high = values.min(), values.max()
    clash = low.index[low < high]
    if len(clash):
        files = [file for file, series in parts if clash[0] in series.index]
        raise InputError(
            f"{listing((file.path for file in files), 3)} give different values of {name!r} on "
            f"{listing(clash.astype(str), 3)}. {advice}."
        )
    return low


def note_near_names(names: Iterable[str], notes: list[str]) -> None:
    """Note names that differ only in case, accents or spacing, since they may be one station."""
    alike: dict[str, list[str]] = {}
    for name in names:
        alike.setdefault(re.sub(r"[\s_.-]+", "", unaccented(name)), []).append(name)
    if groups := [group for group in alike.values() if len(group) > 1]:
        more = f" (and so are {len(groups) - 1} more such groups)" if groups[1:] else ""
        notes.append(
            f"{listing(groups[0])} are separate variables{more}. If they are one, spell them alike."
        )
