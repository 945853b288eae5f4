"""Read what is known of each station: its position, area and elevation, and its group."""

import math
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from tailcausal.errors import InputError, listing, setting
from tailcausal.readers import keywords
from tailcausal.readers.cells import is_missing
from tailcausal.readers.networks.records import read_records
from tailcausal.sample.frames import as_frame, is_table
from tailcausal.stations import Station
from tailcausal.support.files import naming

Pairs = dict[str, tuple[float, float]]
_Axes = Sequence[tuple[str, str]]

_DEGREES = [(x, y) for x in ("longitude", "lon", "long", "lng") for y in ("latitude", "lat")]
# In order of preference: coordinates made for a drawing come before those of a map.
_AXES = [("plot x", "plot y"), ("x", "y"), *_DEGREES, ("easting", "northing")]
_GROUPS = ("group", "sector", "river", "category", "basin", "region", "industry")
_STATION_HEADINGS = {
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "long", "lng"),
    "area": ("area", "catchment area", "drainage area", "area km2"),
    "elevation": ("elevation", "altitude", "elevation m"),
}
_NO_STATIONS = "Stations need the column name, and any of latitude, longitude, area and elevation."


def read_stations(source: Any) -> dict[str, Station]:
    """Read the stations from a file, a table, or a mapping from each name to its values."""
    if isinstance(source, str | PathLike):
        with naming(Path(source)):
            found = read_records(Path(source), lambda headings: bool(_fields(headings)))
            if found is None:
                raise InputError(_NO_STATIONS)
            return _stations(found[0], (row.cells for row in found[1]))
    if isinstance(source, Mapping) and "name" not in source:
        return {str(name): _station(str(name), values) for name, values in source.items()}
    if not (is_table(source) or isinstance(source, Mapping)):
        raise InputError(
            f"{setting('stations')} must be a table or its file, not a {type(source).__name__}."
        )
    table = pd.DataFrame(source) if isinstance(source, Mapping) else as_frame(source)
    if not isinstance(table.index, pd.RangeIndex) and "name" not in table:
        table = table.reset_index(names="name")
    rows = table.astype("str").fillna("").to_numpy().tolist()
    return _stations([keywords.normalise(str(heading)) for heading in table.columns], rows)


def _fields(headings: list[str]) -> dict[str, int]:
    """The column of each field of `Station` that the headings have."""
    return {
        field: headings.index(heading)
        for field, spellings in _STATION_HEADINGS.items()
        for heading in reversed(spellings)
        if heading in headings
    }


def _stations(headings: list[str], rows: Iterable[Sequence[str]]) -> dict[str, Station]:
    fields, labels = _fields(headings), _label_columns(headings)
    if not (fields and labels):
        raise InputError(_NO_STATIONS)
    label = headings.index("name") if "name" in headings else labels[0]
    stations: dict[str, Station] = {}
    for cells in rows:
        values = {
            field: _plain_number(cells[column])
            for field, column in fields.items()
            if not is_missing(cells[column])
        }
        if name := cells[label]:
            station = _station(name, values)
            if stations.setdefault(name, station) != station:
                raise InputError(f"The station {name!r} has two different rows. Keep one.")
        elif values:
            raise InputError("A row of the stations has no name. Add it.")
    return stations


def _station(name: str, values: Any) -> Station:
    try:
        return Station.parse(values)
    except InputError as error:
        raise InputError(f"Station {name!r}: {error} Correct it, or leave it blank.") from None


def _label_columns(headings: list[str]) -> list[int]:
    """The columns whose headings say that they name a station."""
    return [
        column
        for column, heading in enumerate(headings)
        if heading in keywords.STATION or heading in keywords.LABEL
    ]


def _plain_number(cell: str) -> str:
    return cell.replace(",", ".").replace("−", "-")


def read_positions(path: Path | str) -> Pairs:
    """Read a name, and x and y or longitude and latitude, from each row that has them."""
    positions = _read(Path(path), _AXES)
    if positions is None:
        raise InputError(
            f"{path}: Positions need the columns name, x and y; or name, longitude and latitude."
        )
    return positions


def read_lonlat(path: Path | str) -> Pairs | None:
    """Each name's longitude and latitude, if the file has such columns and they hold degrees."""
    places = _read(Path(path), _DEGREES)
    in_degrees = places and all(abs(x) <= 360 and abs(y) <= 90 for x, y in places.values())
    return places if in_degrees else None


def _read(path: Path, wanted: _Axes) -> Pairs | None:
    with naming(path):
        found = read_records(path, lambda headings: bool(_axes(headings, wanted)))
        if found is None:
            return None
        headings, rows = found
        axes = _axes(headings, wanted)
        others = [column for column in range(len(headings)) if column not in axes]
        label = (_label_columns(headings) or [i for i in others if headings[i]] or others)[0]
        positions: Pairs = {}
        for row in rows:
            name, cells = row.cells[label], [row.cells[axis] for axis in axes]
            if all(map(is_missing, cells)):
                continue
            x, y = (_coordinate(cell, row.line) for cell in cells)
            if positions.setdefault(name, (x, y)) != (x, y):
                raise InputError(f"Line {row.line} gives {name!r} a second position. Keep one.")
    return positions


def _axes(headings: list[str], wanted: _Axes) -> list[int]:
    pairs = [pair for pair in wanted if set(pair) <= set(headings) and len(headings) > 2]
    return [headings.index(axis) for axis in pairs[0]] if pairs else []


def _coordinate(cell: str, line: int) -> float:
    try:
        value = float(_plain_number(cell))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{cell!r} on line {line} is not a coordinate. Write a plain number.")
    return value


def read_groups(path: Path, names: Sequence[str]) -> dict[str, str]:
    """The group of each of these names that the file lists."""
    with naming(path):
        found = read_records(path, lambda row: len(row) > 1 and not set(row).isdisjoint(_GROUPS))
        if found is None:
            raise InputError(
                f"Groups need a column of names, and one headed {listing(_GROUPS, len(_GROUPS))}."
            )
        headings, rows = found
        group = next(headings.index(heading) for heading in _GROUPS if heading in headings)
        known = set(names)
        label = max(
            (column for column in range(len(headings)) if column != group),
            key=lambda column: sum(row.cells[column] in known for row in rows),
        )
        groups: dict[str, str] = {}
        for row in rows:
            name, its_group = row.cells[label], row.cells[group]
            if name in known and its_group and groups.setdefault(name, its_group) != its_group:
                raise InputError(f"Line {row.line} gives {name!r} a second group. Keep one.")
        if not groups:
            raise InputError(f"It gives no variable a group. Use their names: {listing(names)}.")
    return groups
