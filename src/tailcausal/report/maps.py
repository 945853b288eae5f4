"""Variables that have a longitude and a latitude: as GeoJSON."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from tailcausal.graph import Graph
from tailcausal.plots.layout import Positions


def to_geojson(graph: Graph, lonlat: Positions, groups: Mapping[str, str]) -> str:
    """A point for each variable that has a place, and a line for each edge between two such."""
    places = {name: [lon - 360 * (lon > 180), lat] for name, (lon, lat) in lonlat.items()}
    points = [
        _feature("Point", place, {"name": name, "group": groups.get(name)})
        for name, place in places.items()
    ]
    lines = [
        _feature(*_line(places[edge.source], places[edge.target]), asdict(edge))
        for edge in graph.edges
        if edge.source in places and edge.target in places
    ]
    collection = {"type": "FeatureCollection", "features": points + lines}
    return json.dumps(collection, ensure_ascii=False, allow_nan=False) + "\n"


def _line(start: list[float], end: list[float]) -> tuple[str, list[Any]]:
    """The shorter way between two places, cut where it crosses 180° (RFC 7946, section 3.1.9)."""
    if abs(end[0] - start[0]) <= 180:
        return "LineString", [start, end]
    side = math.copysign(180, start[0])
    before, after = abs(side - start[0]), abs(side + end[0])
    latitude = start[1] + (end[1] - start[1]) * before / ((before + after) or 1)
    return "MultiLineString", [[start, [side, latitude]], [[-side, latitude], end]]


def _feature(kind: str, coordinates: list[Any], facts: dict[str, Any]) -> dict[str, Any]:
    properties = {
        name: None if isinstance(value, float) and math.isnan(value) else value
        for name, value in facts.items()
    }
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
