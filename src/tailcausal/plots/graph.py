"""Drawing a graph, as a figure of its own or as one panel of many."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.legend_handler import HandlerBase
from matplotlib.patches import Patch, PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from tailcausal.graph import Graph
from tailcausal.plots.layout import Positions
from tailcausal.plots.marks import Judged, Stroke, key
from tailcausal.plots.routes import CORNER
from tailcausal.plots.scene import Scene, compose
from tailcausal.plots.style import GREY, INK, new_figure, style
from tailcausal.verdicts import judge

NODE_FILL = "#eef2f6"

_LARGEST_INCHES = 60


def draw_graph(
    graph: Graph,
    ax: Axes | None = None,
    positions: Positions | None = None,
    truth: Graph | None = None,
    *,
    labels: Mapping[str, str] | None = None,
    legend: bool = True,
) -> tuple[Figure, Axes]:
    """Draw a graph, with edge width by |PTCC| and lagged edges red.

    Args:
        graph: The graph.
        ax: The axes to fill; everything is scaled to fit. By default a new figure grows to fit.
        positions: The x and y of each node. By default they are chosen.
        truth: A true graph, against which right, reversed, extra and missed edges are marked.
        labels: What to write on some nodes in place of their names.
        legend: Whether to add a legend below. Panels can share one through `add_legend`.
    """
    return draw_scene(compose(graph, positions, truth, labels), ax, legend=legend)


def draw_scene(
    scene: Scene,
    ax: Axes | None = None,
    colours: Mapping[str, str] | None = None,
    legend: bool = True,
) -> tuple[Figure, Axes]:
    """`draw_graph`, for a graph that is laid out already. `colours` fills some nodes."""
    with style():
        if ax is None:
            ax = _own_axes(scene, len(key(scene.judged)) if legend else 0)
        low, high = scene.corner, scene.corner + scene.size
        ax.set_axis_off()
        ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        strokes = [artist for stroke in scene.strokes for artist in _artists(stroke)]
        parts = strokes + _nodes(scene, colours or {})
        for artist in [*parts, _Zoom(parts)]:
            ax.add_artist(artist).set(in_layout=False, clip_on=False)
        if all(verdict == "missed" for _, verdict in scene.judged):
            ax.text(low[0] + scene.size[0] / 2, high[1], "no edges", ha="center", color=GREY)
        if legend and scene.judged:
            pixels = ax.get_position(original=True).width * ax.figure.bbox.width
            place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 0}
            _legend(ax, scene.judged, ncols=_columns(72 * pixels / ax.figure.dpi), **place)
    figure = ax.get_figure(root=True)
    assert figure is not None
    return figure, ax


def add_legend(
    figure: Figure, graphs: Iterable[Graph], truth: Graph | None = None, **options: Any
) -> Legend:
    """One legend below a figure, for the graphs in its panels. Options go to matplotlib."""
    judged = [one for graph in graphs for one in judge(graph, truth)]
    place = {"loc": "outside lower center", "ncols": _columns(72 * figure.get_figwidth())}
    with style():
        return _legend(figure, judged, **{**place, **options})


def _columns(points: float) -> int:
    return max(1, int(points // 150))


def _own_axes(scene: Scene, legend_entries: int) -> Axes:
    """Axes that fit the scene, on a figure with room below for the legend."""
    inches = scene.size / 72 * min(1.15, 72 * _LARGEST_INCHES / scene.size.max())
    width = max(inches[0] + 0.2, 6.5)
    below = 0.1 + 0.2 * math.ceil(legend_entries / _columns(72 * width))
    height = inches[1] + below + 0.25
    figure = new_figure(width, height)
    figure.set_layout_engine("none")
    return figure.add_axes((0, below / height, 1, inches[1] / height))


def _nodes(scene: Scene, colours: Mapping[str, str]) -> list[Patch | Text]:
    angles = (np.arange(48) + 0.5) * np.pi / 24
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    look: dict[str, Any] = {"ha": "center", "va": "center", "size": scene.font_size, "zorder": 5}
    artists: list[Patch | Text] = []
    for name, lines, centre, box in zip(
        scene.nodes, scene.labels, scene.centres, scene.boxes, strict=True
    ):
        rim = centre + np.sign(circle) * (box - CORNER) + CORNER * circle
        fill = colours.get(name, NODE_FILL)
        artists.append(Polygon(rim, fc=fill, ec=INK, lw=0.7, zorder=4))
        artists.append(Text(centre[0], centre[1], "\n".join(lines), **look))
    return artists


def _artists(stroke: Stroke) -> list[Patch | Text]:
    line = PathPatch(
        Path(stroke.curve, [Path.MOVETO, *[Path.CURVE4] * 3]),
        fill=False,
        edgecolor=stroke.colour,
        linewidth=stroke.width,
        # Matplotlib measures dashes in line widths.
        linestyle=(0, [dash / stroke.width for dash in stroke.dashes]) if stroke.dashes else "-",
    )
    artists: list[Patch | Text] = [line]
    for corners, filled in stroke.shapes:
        fill = stroke.colour if filled else "white"
        artists.append(Polygon(corners, fc=fill, ec=stroke.colour, lw=0.8, zorder=2))
    if stroke.label:
        look: dict[str, Any] = {"ha": "center", "va": "center", "color": stroke.colour, "zorder": 3}
        ground = {"boxstyle": "circle,pad=0.1", "fc": "white", "ec": "none"}
        x, y = stroke.label_at
        artists.append(Text(x, y, stroke.label, size=7, bbox=ground, **look))
    return artists


class _Zoom(Artist):
    """Scales text and lines with the axes, whose size is settled only when they are drawn."""

    zorder = -1

    def __init__(self, parts: Sequence[Patch | Text]) -> None:
        super().__init__()
        self._fonts = [(p, float(p.get_fontsize())) for p in parts if isinstance(p, Text)]
        self._lines = [(p, p.get_linewidth()) for p in parts if isinstance(p, Patch)]

    def draw(self, renderer: RendererBase) -> None:
        start, end = self.get_transform().transform([(0, 0), (1, 0)])
        zoom = (end[0] - start[0]) / renderer.points_to_pixels(1)
        for text, size in self._fonts:
            text.set_fontsize(max(size * zoom, 1))
        # In a small panel, lines shrink less than the rest, or they would vanish.
        for patch, width in self._lines:
            patch.set_linewidth(width * max(zoom, math.sqrt(0.4 * zoom)))


class _Sample(HandlerBase):
    """Draws a stroke in a legend just as it is drawn in the graph."""

    def __init__(self, stroke: Stroke) -> None:
        super().__init__()
        self._stroke = stroke

    def legend_artist(self, legend: Legend, handle: Any, fontsize: float, box: Any) -> Artist:
        zoom = box.width / 30
        transform = Affine2D().scale(zoom).translate(0, box.height / 2) + box.get_transform()
        artists = _artists(self._stroke)
        for artist in artists:
            artist.set_transform(transform)
            box.add_artist(artist)
        return artists[0]


def _legend(parent: Axes | Figure, judged: Sequence[Judged], **options: Any) -> Legend:
    samples = key(judged)
    handlers = {Patch(label=caption): _Sample(stroke) for caption, stroke in samples.items()}
    return parent.legend(handles=list(handlers), handler_map=handlers, handlelength=3.5, **options)
