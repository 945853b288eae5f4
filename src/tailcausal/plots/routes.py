"""The course of each edge: a cubic Bézier curve that keeps clear of nodes and of its siblings."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from tailcausal.support.arrays import Floats

CORNER = 11.0
"""The radius of a node's corners. A node with a short name is a circle."""

_GAP = 1.5
_STEPS = np.linspace(0, 1, 128)[:, None]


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
            heading = _freest(headings[node])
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


def _freest(headings: Sequence[float]) -> float:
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
