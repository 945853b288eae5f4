"""Read what is known of each station: its position, and its river, sector or other group."""

import math
from collections.abc import Sequence
from pathlib import Path

from tailcausal.errors import InputError, listing
from tailcausal.readers import keywords
from tailcausal.readers.cells import MISSING
from tailcausal.readers.networks.records import read_records
from tailcausal.support.files import naming

Pairs = dict[str, tuple[float, float]]
_Axes = Sequence[tuple[str, str]]

_DEGREES = [(x, y) for x in ("longitude", "lon", "long", "lng") for y in ("latitude", "lat")]
# In order of preference: coordinates made for a drawing come before those of a map.
_AXES = [("plot x", "plot y"), ("x", "y"), *_DEGREES, ("easting", "northing")]
_GROUPS = ("group", "sector", "river", "category", "basin", "region", "industry")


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
        known = [
            i for i in others if headings[i] in keywords.STATION or headings[i] in keywords.LABEL
        ]
        label = (known or [i for i in others if headings[i]] or others)[0]
        positions: Pairs = {}
        for row in rows:
            name, cells = row.cells[label], [row.cells[axis] for axis in axes]
            if all(cell.lower() in MISSING for cell in cells):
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
        value = float(cell.replace(",", ".").replace("−", "-"))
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
