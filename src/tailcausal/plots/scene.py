"""A graph as shapes, in points with y upwards. Figures and the report draw the same scene."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from tailcausal.graph import Graph
from tailcausal.plots.edge_styles import Judged, Stroke, needs_lag_labels, stroke
from tailcausal.plots.layout import CORNER, Positions, arrange, coordinates, point_on, route, spread
from tailcausal.plots.style import printable, style
from tailcausal.scoring.scores import judge
from tailcausal.support.arrays import Floats

FONT_SIZE = 9.0
LINE_HEIGHT = 1.2 * FONT_SIZE

_LINE_LENGTH = 18
_LONGEST_NAME = 70
_MARGIN = 6.0


@dataclass(frozen=True)
class Scene:
    """Everything to draw. `labels`, `centres` and `boxes` follow the order of `nodes`."""

    nodes: tuple[str, ...]
    labels: list[list[str]]
    """Each name in lines."""
    font_size: float
    centres: Floats
    boxes: Floats
    """Half-widths and half-heights."""
    judged: list[Judged]
    strokes: list[Stroke]
    """One for each of `judged`."""
    corner: Floats
    """The lower left of the whole."""
    size: Floats


def build_scene(
    graph: Graph,
    positions: Positions | None = None,
    truth: Graph | None = None,
    labels: Mapping[str, str] | None = None,
    *,
    spacing: float = 1,
) -> Scene:
    """Lay a graph out. Nodes leave their given positions only where they would overlap.

    A `spacing` above 1 sets the nodes further apart, for a graph with many edges.
    """
    judged = judge(graph, truth)
    lines = [_wrap((labels or {}).get(name, name)) for name in graph.nodes]
    with style():
        boxes = np.array([_box(label) for label in lines])
    # Two letters can fill their circle, which keeps a small panel legible.
    font_size = FONT_SIZE * (1.3 if all(len("".join(s).encode()) < 3 for s in lines) else 1)
    if positions is None:
        whole = Graph(graph.nodes, tuple(edge for edge, _ in judged))
        # Leave room for loops.
        looped = np.isin(graph.nodes, [e.source for e in whole.edges if e.source == e.target])
        centres = arrange(whole, boxes + 6 * looped[:, None])
    else:
        centres = spread(coordinates(graph.nodes, positions), boxes)
    centres *= spacing
    index = {name: number for number, name in enumerate(graph.nodes)}
    curves = route([(index[e.source], index[e.target]) for e, _ in judged], centres, boxes)
    show_lag = needs_lag_labels(judged)
    strokes = [stroke(*one, curve, show_lag) for one, curve in zip(judged, curves, strict=True)]
    outline = np.vstack(
        [
            centres - boxes,
            centres + boxes,
            *(point_on(c, t) for c in curves for t in (0.3, 0.5, 0.7)),
        ]
    )
    corner, size = outline.min(axis=0) - _MARGIN, np.ptp(outline, axis=0) + 2 * _MARGIN
    return Scene(graph.nodes, lines, font_size, centres, boxes, judged, strokes, corner, size)


def _wrap(name: str) -> list[str]:
    if len(name) > _LONGEST_NAME:
        # Names that share a start often differ at the end.
        name = f"{name[: _LONGEST_NAME // 2]}…{name[-_LONGEST_NAME // 2 :]}"
    if len(name := printable(name)) > _LINE_LENGTH:
        # A blank that is taken out again lets a line end at an underscore.
        name = name.replace("_", "_\v")
    lines = textwrap.wrap(name, _LINE_LENGTH, replace_whitespace=False)
    return [line.replace("\v", "") for line in lines] or [""]


@cache
def _advance(character: str) -> float:
    """The room that a character takes. Adding these up is much quicker than setting each name."""
    font = FontProperties(size=FONT_SIZE)
    once, never = (
        text_to_path.get_text_width_height_descent(f"|{inner}|", font, False)[0]
        for inner in (character, "")
    )
    return once - never


def _box(lines: list[str]) -> tuple[float, float]:
    width = max(sum(map(_advance, line)) for line in lines)
    if len(lines) == 1 and width < 2 * CORNER - 2:
        return CORNER, CORNER
    return width / 2 + 6, max(CORNER, len(lines) * LINE_HEIGHT / 2 + 4)
