"""Graph layout: where the nodes go, and the curves that the edges follow between them.

Nodes without given positions are placed by stress majorisation (Gansner, Koren and North, 2004),
which makes distances on the page follow path lengths in the graph. Each edge is a cubic Bézier
curve that keeps clear of other nodes. Lengths are in points, and each node is a box that is given
by its half-width and half-height. The constants were chosen by eye.

It needs numpy alone, since importing scipy's graph tools takes longer than most layouts.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np

from tailcausal.errors import InputError, listing
from tailcausal.graph import Graph
from tailcausal.sample.tails import tail_nodes
from tailcausal.support.arrays import Floats, Ints

Positions = Mapping[str, Sequence[float]]
"""The x and y of each node, in any unit."""

Value = TypeVar("Value")

CORNER = 11.0
"""The radius of a node's corners. A node with a short name is a circle."""

_ARROW_ROOM = 22.0
"""The room that an arrow needs between two nodes."""
_CLEARANCE = 12.0
"""The least room between any two nodes."""
_GAP = 1.5
"""The room between a node's rim and the end of an edge."""
_EARTH_RADIUS_KM = 6371.0
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_STEPS = np.linspace(0, 1, 128)[:, None]


def by_node(nodes: Sequence[str], by_column: Mapping[str, Value]) -> dict[str, Value]:
    """The value of each node that has one. The two tails of a column share the column's."""
    tails = {node: v for name, v in by_column.items() for node in tail_nodes(str(name), "both")}
    known = {**tails, **by_column}
    return {node: known[node] for node in nodes if node in known}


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


def projected(nodes: Sequence[str], lonlat: Positions) -> Positions | None:
    """The nodes' places in kilometres, or None unless every node has a longitude and latitude."""
    places = by_node(nodes, lonlat)
    return kilometres(places) if len(places) == len(nodes) else None


def coordinates(nodes: Sequence[str], positions: Positions) -> Floats:
    """The given positions as an array, with one row for each node.

    Raises:
        InputError: If a node has no position, or one that is not two finite numbers.
    """
    rows = {node: np.asarray(at, dtype=float) for node, at in by_node(nodes, positions).items()}
    if missing := [node for node in nodes if node not in rows]:
        raise InputError(f"The positions lack {listing(missing)}. Give every variable an x and y.")
    for node, row in rows.items():
        if row.shape != (2,) or not np.isfinite(row).all():
            raise InputError(f"The position of {node!r} is {row}. Give two finite numbers.")
    return np.array(list(rows.values()))


def spread(points: Floats, boxes: Floats) -> Floats:
    """Scale given points until most have room for an arrow, and part those that still overlap."""
    points = points - points.mean(axis=0)
    if extent := np.ptp(points, axis=0).max():
        points /= extent
        # A tight cluster must not blow up the whole map.
        points *= min(
            _scale_for_arrows(points, boxes, 0.6), 5 * np.sqrt(len(points)) * _node_spacing(boxes)
        )
    return _remove_overlaps(points, boxes)


def arrange(graph: Graph, boxes: Floats) -> Floats:
    """Lay out each component so that distances follow path lengths, then pack the components."""
    index = {name: number for number, name in enumerate(graph.nodes)}
    arrows = np.zeros((len(index), len(index)), dtype=bool)
    for edge in graph.edges:
        arrows[index[edge.source], index[edge.target]] = True
    hops = _path_lengths(arrows)
    # The first node that each node can reach names its component.
    component = (hops < len(hops)).argmax(axis=1)
    groups = [np.flatnonzero(component == first) for first in np.unique(component)]
    groups.sort(key=len, reverse=True)
    points = np.empty((len(index), 2))
    for group in groups:
        within = np.ix_(group, group)
        points[group] = _arrange_component(arrows[within], hops[within], boxes[group] + 3)
    return _pack(points, boxes, groups)


def _path_lengths(arrows: np.ndarray) -> Ints:
    """Floyd and Warshall's, with directions ignored. No path counts as the number of nodes."""
    hops = np.where(arrows | arrows.T, 1, len(arrows)).astype(np.int16)
    np.fill_diagonal(hops, 0)
    for via in hops:
        np.minimum(hops, via[:, None] + via, out=hops)
    return hops.astype(int)


def _distances(points: Floats) -> Floats:
    squares = (points**2).sum(axis=1)
    return np.sqrt(np.abs(squares[:, None] + squares - points @ (2 * points.T)))


def _node_spacing(boxes: Floats) -> float:
    """The usual distance between two nodes with an arrow between them."""
    return float(2 * boxes.mean() + _ARROW_ROOM)


def _scale_for_arrows(points: Floats, boxes: Floats, share: float) -> float:
    """The scale at which this share of the nodes have room for an arrow to their nearest."""
    gaps = _distances(points)
    nearest = np.where(gaps < 1e-6, np.inf, gaps).argmin(axis=1)
    offsets = np.abs(points - points[nearest]) + 1e-9
    return float(np.quantile(((boxes + boxes[nearest] + _ARROW_ROOM) / offsets).min(axis=1), share))


def _arrange_component(arrows: np.ndarray, hops: Ints, boxes: Floats) -> Floats:
    if len(boxes) == 1:
        return np.zeros((1, 2))
    points = _stress_majorisation(arrows, hops.astype(float))
    # Edges stay short, unless the graph is so dense that its nodes would not fit.
    longest = _node_spacing(boxes) * max(
        1.2, 1.6 * np.sqrt(len(points)) / np.ptp(points, axis=0).max()
    )
    return _remove_overlaps(points * min(_scale_for_arrows(points, boxes, 0.85), longest), boxes)


def _stress_majorisation(arrows: np.ndarray, hops: Floats) -> Floats:
    """Points whose distances follow the path lengths, starting from classical scaling."""
    size = len(hops)
    squares = hops**2 - (hops**2).mean(axis=0)
    values, vectors = np.linalg.eigh(squares.mean(axis=1, keepdims=True) - squares)
    points = vectors[:, -2:] * np.sqrt(np.abs(values[-2:]) / 2)
    # Nodes with the same neighbours start in one spot, which they would never leave.
    crowded = (_distances(points) < 1e-3).sum(axis=1) > 1
    points[crowded] += 0.05 * _directions(crowded.sum())
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    laplacian = np.diag(weights.sum(axis=1)) - weights
    solver, pull = np.linalg.inv(laplacian + 1 / size), weights * hops
    for _ in range(300 if size < 100 else 60):
        ratios = pull / np.maximum(_distances(points), 1e-6)
        points = solver @ (ratios.sum(axis=1)[:, None] * points - ratios @ points)
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T
    # Causes go left and above.
    sources, targets = arrows.nonzero()
    return points * np.where((points[targets] - points[sources]).sum(axis=0) < 0, [-1, 1], [1, -1])


def _remove_overlaps(points: Floats, boxes: Floats) -> Floats:
    """Push overlapping boxes apart, a little at a time."""
    points, nudges = points.copy(), 1e-3 * _directions(len(points))
    reach = 2 * boxes.max() + _CLEARANCE
    for _ in range(20):
        a, b = np.triu(_distances(points) < 2 * reach, 1).nonzero()
        room = boxes[a] + boxes[b] + _CLEARANCE
        # Neighbours change slowly, so one search for them serves several pushes.
        for pushes in range(15):
            offsets = points[b] + nudges[b] - points[a] - nudges[a]
            overlap = np.minimum(*(room - np.abs(offsets)).T).clip(0)
            if not (overlap > 0.5).any():
                if not pushes:
                    return points
                break
            push = offsets * (0.5 * overlap / np.hypot(*offsets.T))[:, None]
            np.add.at(points, b, push)
            np.add.at(points, a, -push)
    return points


def _pack(points: Floats, boxes: Floats, groups: Sequence[np.ndarray]) -> Floats:
    """Set the groups in rows, like words on a page."""
    corners = [(points[g] - boxes[g]).min(axis=0) for g in groups]
    sizes = np.array([(points[g] + boxes[g]).max(axis=0) for g in groups]) - corners + _ARROW_ROOM
    width = max(sizes[:, 0].max(), 1.4 * np.sqrt(sizes.prod(axis=1).sum()), 200)
    x = top = row_height = 0.0
    for group, corner, (w, h) in zip(groups, corners, sizes, strict=True):
        if x + w > width:
            x, top, row_height = 0.0, top - row_height, 0.0
        points[group] += np.array([x, top - h]) - corner
        x, row_height = x + w, max(row_height, h)
    return points


def _directions(count: int) -> Floats:
    """Unit vectors, no two alike."""
    angles = _GOLDEN_ANGLE * np.arange(count)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def route(pairs: Sequence[tuple[int, int]], centres: Floats, boxes: Floats) -> list[Floats]:
    """Four control points for each pair of nodes, from the rim of one to the rim of the other."""
    taken: dict[tuple[int, int], list[int]] = defaultdict(list)
    headings: dict[int, list[float]] = defaultdict(list)
    curves = {}
    for number, (source, target) in enumerate(pairs):
        if source != target:
            a, b = sorted((source, target))
            curve = _arc(a, b, centres, boxes, taken[a, b])
            curves[number] = curve if source == a else curve[::-1]
            for node, end in (a, curve[0]), (b, curve[-1]):
                headings[node].append(np.arctan2(*(end - centres[node])[::-1]))
    loops: Counter[int] = Counter()
    for number, (node, target) in enumerate(pairs):
        if node == target:
            heading = _emptiest_heading(headings[node])
            curves[number] = centres[node] + _loop(boxes[node], heading, loops[node])
            loops[node] += 1
    return [curves[number] for number in range(len(pairs))]


def point_on(curve: Floats, t: float) -> Floats:
    """The point of a cubic curve at t, from 0 to 1."""
    return np.array([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3]) @ curve


def _arc(a: int, b: int, centres: Floats, boxes: Floats, taken: list[int]) -> Floats:
    """The flattest parabola that meets the fewest nodes, of those that the pair has not used."""
    chord = centres[b] - centres[a]
    length = max(math.hypot(*chord), 1e-9)
    normal = np.array([-chord[1], chord[0]]) / length
    along, across = (centres - centres[a]) @ chord / length**2, (centres - centres[a]) @ normal
    between = (along > 0) & (along < 1)
    between[[a, b]] = False
    reach = ((boxes[between] - CORNER) @ np.abs(normal) + CORNER + 4)[:, None]

    most = 5 + len(taken)
    levels = np.array([level for level in range(-most, most + 1) if level not in taken])
    heights = levels * max(11.0, 0.045 * length)
    rise = np.outer(4 * along[between] * (1 - along[between]), heights)
    depth = (1 - np.abs(across[between, None] - rise) / reach).clip(0)
    best = np.argmin(np.sqrt(depth).sum(axis=0) + 0.08 * np.abs(levels))
    taken.append(int(levels[best]))

    control = centres[a] + chord / 2 + 2 * heights[best] * normal
    points = np.array([centres[a], control, centres[b]])
    first, last = _exit(points, boxes[a]), 1 - _exit(points[::-1], boxes[b])
    start, middle, end = (
        _blossom(points, *ts) for ts in [(first, first), (first, last), (last, last)]
    )
    return np.array([start, (start + 2 * middle) / 3, (end + 2 * middle) / 3, end])


def _blossom(points: Floats, s: float, t: float) -> Floats:
    """The polar form of a quadratic curve, which gives the control points of any part of it."""
    return np.array([(1 - s) * (1 - t), s + t - 2 * s * t, s * t]) @ points


def _exit(points: Floats, box: Floats) -> float:
    """Where a quadratic curve that starts at a node's centre leaves the node."""
    _, control, end = points - points[0]
    t = _STEPS * min(1, 2 * max(box) / max(math.hypot(*end), 1e-9))
    inside = _inside(2 * t * (1 - t) * control + t**2 * end, box)
    return float(t[min(inside.sum(), len(t) - 1), 0])


def _inside(offsets: Floats, box: Floats) -> np.ndarray:
    return np.hypot(*np.maximum(np.abs(offsets) - box + CORNER, 0).T) < CORNER + _GAP


def _emptiest_heading(headings: Sequence[float]) -> float:
    """The direction furthest from those in which a node's edges leave it."""
    if not headings:
        return np.pi / 2
    angles = np.sort(headings)
    gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
    return float(angles[gaps.argmax()] + gaps.max() / 2)


def _loop(box: Floats, heading: float, earlier: int) -> Floats:
    """A loop about the origin, outside those that the node has already."""
    out = np.array([np.cos(heading), np.sin(heading)])
    side = np.array([-out[1], out[0]])
    steps = _STEPS * 2 * max(box)
    feet = []
    for sign in 1, -1:
        ray = sign * 6 * side + steps * out
        feet.append(ray[np.flatnonzero(_inside(ray, box))[-1]])
    rise, splay = (20 + 14 * earlier) * out, (8 + 9 * earlier) * side
    return np.array([feet[0], feet[0] + rise + splay, feet[1] + rise - splay, feet[1]])
