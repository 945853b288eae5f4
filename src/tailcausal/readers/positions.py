"""Where to draw each variable."""

import math
from pathlib import Path

from tailcausal.errors import InputError
from tailcausal.files import naming
from tailcausal.readers import words
from tailcausal.readers.cells import MISSING
from tailcausal.readers.records import read_records

# In order of preference: coordinates made for a drawing come before those of a map.
_AXES = [
    ("plot x", "plot y"),
    ("x", "y"),
    *[(x, y) for x in ("longitude", "lon", "long", "lng") for y in ("latitude", "lat")],
    ("easting", "northing"),
]


def read_positions(path: Path | str) -> dict[str, tuple[float, float]]:
    """Read a name, and x and y or longitude and latitude, from each row that has them."""
    with naming(Path(path)):
        found = read_records(Path(path), lambda headings: bool(_axes(headings)))
        if found is None:
            raise InputError(
                "Positions need the columns name, x and y; or name, longitude and latitude."
            )
        headings, rows = found
        axes = _axes(headings)
        others = [column for column in range(len(headings)) if column not in axes]
        known = [i for i in others if headings[i] in words.STATION or headings[i] in words.LABEL]
        label = (known or [i for i in others if headings[i]] or others)[0]
        positions: dict[str, tuple[float, float]] = {}
        for row in rows:
            name, cells = row.cells[label], [row.cells[axis] for axis in axes]
            if all(cell.lower() in MISSING for cell in cells):
                continue
            x, y = (_coordinate(cell, row.line) for cell in cells)
            if positions.setdefault(name, (x, y)) != (x, y):
                raise InputError(f"Line {row.line} gives {name!r} a second position. Keep one.")
    return positions


def _axes(headings: list[str]) -> list[int]:
    pairs = [pair for pair in _AXES if set(pair) <= set(headings) and len(headings) > 2]
    return [headings.index(axis) for axis in pairs[0]] if pairs else []


def _coordinate(cell: str, line: int) -> float:
    try:
        value = float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{cell!r} on line {line} is not a coordinate. Write a plain number.")
    return value
