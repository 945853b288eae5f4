"""What the page needs, besides the scene, to draw the variables as dots and on a map."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from tailcausal.plots.edge_styles import Stroke, stroke
from tailcausal.plots.layout import Positions, kilometres
from tailcausal.plots.scene import Scene
from tailcausal.support.arrays import Floats

_MAP_SIZE = 1000
_MAP_MARGIN = 60
_BEND = 0.08
_SHORT_LINE = np.outer(np.linspace(0, 18, 4), [1, 0])


def geometry(scene: Scene, lonlat: Positions) -> dict[str, Any]:
    """The variables' points, with y downwards. There is a map if every variable has a place."""
    index = {name: number for number, name in enumerate(scene.nodes)}
    earlier: Counter[frozenset[int]] = Counter()
    bends = []
    for edge, _ in scene.judged:
        source, target = index[edge.source], index[edge.target]
        pair = frozenset((source, target))
        side = (-1) ** earlier[pair] * (1 if source < target else -1)
        bends.append(_BEND * side * ((earlier[pair] + 1) // 2))
        earlier[pair] += 1
    return {
        "diagram": _view(scene.centres, scene.corner, scene.size),
        "map": _map(lonlat) if len(lonlat) == len(index) else None,
        "bends": bends,
        "fontSize": scene.font_size,
    }


def marks(scene: Scene) -> list[Stroke]:
    """Each edge's arrowhead or crosses about the origin, for the middle of a line."""
    found = []
    for edge, verdict in scene.judged:
        drawn = stroke(edge, verdict, _SHORT_LINE)
        middle = np.vstack([c for c, _ in drawn.shapes]).mean(axis=0) if drawn.shapes else 0
        found.append(replace(drawn, shapes=[(c - middle, filled) for c, filled in drawn.shapes]))
    return found


def _map(lonlat: Positions) -> dict[str, Any] | None:
    points = np.array(list(kilometres(lonlat).values()))
    unit = float(np.ptp(points, axis=0).max()) / _MAP_SIZE
    if not unit:
        return None
    points /= unit
    corner, size = points.min(axis=0) - _MAP_MARGIN, np.ptp(points, axis=0) + 2 * _MAP_MARGIN
    return _view(points, corner, size) | {"kilometres": unit}


def _view(points: Floats, corner: Floats, size: Floats) -> dict[str, Any]:
    area = np.round([corner[0], -corner[1] - size[1], *size], 1).tolist()
    return {
        "points": (points * [1, -1]).round(1).tolist(),
        "area": dict(zip(("x", "y", "width", "height"), area, strict=True)),
    }
