"""Variables that have a longitude and a latitude: on a plane, and as GeoJSON."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from tailcausal.graph import Graph
from tailcausal.plots.layout import Positions

_EARTH_RADIUS_KM = 6371.0


def kilometres(lonlat: Positions) -> dict[str, tuple[float, float]]:
    """East and north of the places' centre, in the azimuthal equidistant projection."""
    lon, lat = np.radians(np.array(list(lonlat.values()), dtype=float)).T
    # A mean of directions, since one of numbers would fail across the date line.
    lon -= np.angle(np.exp(1j * lon).mean())
    centre = lat.mean()
    east = np.cos(lat) * np.sin(lon)
    north = np.cos(centre) * np.sin(lat) - np.sin(centre) * np.cos(lat) * np.cos(lon)
    up = np.sin(centre) * np.sin(lat) + np.cos(centre) * np.cos(lat) * np.cos(lon)
    scale = _EARTH_RADIUS_KM / np.sinc(np.arctan2(np.hypot(east, north), up) / np.pi)
    points = zip((scale * east).tolist(), (scale * north).tolist(), strict=True)
    return dict(zip(lonlat, points, strict=True))


def to_geojson(graph: Graph, lonlat: Positions, groups: Mapping[str, str]) -> str:
    """A point for each variable that has a place, and a line for each edge between two such."""
    places = {name: [lon - 360 * (lon > 180), lat] for name, (lon, lat) in lonlat.items()}
    points = [
        _feature("Point", place, {"name": name, "group": groups.get(name)})
        for name, place in places.items()
    ]
    lines = [
        _feature("LineString", [places[edge.source], places[edge.target]], asdict(edge))
        for edge in graph.edges
        if edge.source in places and edge.target in places
    ]
    collection = {"type": "FeatureCollection", "features": points + lines}
    return json.dumps(collection, ensure_ascii=False, allow_nan=False) + "\n"


def _feature(kind: str, coordinates: list[Any], facts: dict[str, Any]) -> dict[str, Any]:
    properties = {
        name: None if isinstance(value, float) and math.isnan(value) else value
        for name, value in facts.items()
    }
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
