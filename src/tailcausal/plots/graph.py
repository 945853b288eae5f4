"""Drawing a graph, as a figure of its own or as one panel of many."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import Collection, PathCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.legend_handler import HandlerBase
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from tailcausal.graph import Graph
from tailcausal.plots.edge_styles import Stroke, legend_samples
from tailcausal.plots.layout import CORNER, Positions
from tailcausal.plots.scene import Scene, build_scene
from tailcausal.plots.style import GREY, INK, new_figure, printable, style
from tailcausal.scoring.scores import judge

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
    return draw_scene(build_scene(graph, positions, truth, labels), ax, legend=legend)


def draw_scene(
    scene: Scene,
    ax: Axes | None = None,
    colours: Mapping[str, str] | None = None,
    legend: bool = True,
    *,
    title: str = "",
    group_key: Mapping[str, str] | None = None,
) -> tuple[Figure, Axes]:
    """`draw_graph`, for a graph that is laid out already.

    `colours` fills some nodes, and `group_key` gives the legend each group's name and fill.
    """
    samples, groups = (legend_samples(scene.judged), group_key or {}) if legend else ({}, {})
    with style():
        if ax is None:
            ax = _own_axes(scene, len(samples) + len(groups), title)
        elif title:
            ax.set_title(printable(title))
        low, high = scene.corner, scene.corner + scene.size
        ax.set_axis_off()
        ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        parts = _edges(scene.strokes) + _nodes(scene, colours or {})
        for artist in [*parts, _Zoom(parts)]:
            artist.set_transform(ax.transData)
            artist.set_in_layout(False)
            ax.add_artist(artist).set_clip_on(False)
        if all(verdict == "missed" for _, verdict in scene.judged):
            ax.text(low[0] + scene.size[0] / 2, high[1], "no edges", ha="center", color=GREY)
        if samples or groups:
            pixels = ax.get_position(original=True).width * ax.figure.bbox.width
            points = 72 * pixels / ax.figure.dpi
            size = _legend_size(points)
            place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 0}
            _legend(ax, samples, groups, ncols=_columns(points, size), fontsize=size, **place)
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
        return _legend(figure, legend_samples(judged), {}, **{**place, **options})


def _columns(points: float, font_size: float = 8) -> int:
    return max(1, int(points // (19 * font_size)))


def _legend_size(points: float) -> float:
    """A wide figure is shown shrunk, so its title and legend grow with it."""
    return max(8, points / 90)


def _own_axes(scene: Scene, legend_entries: int, title: str) -> Axes:
    """Axes that fit the scene, on a figure with room for the title above and the legend below."""
    inches = scene.size / 72 * min(1.15, 72 * _LARGEST_INCHES / scene.size.max())
    width = max(inches[0] + 0.2, 6.5)
    size = _legend_size(72 * width)
    heading = textwrap.wrap(printable(title), int(72 * width / size))
    line = 1.8 * size / 72
    below = line * (0.5 + math.ceil(legend_entries / _columns(72 * width, size)))
    height = inches[1] + below + 0.25 + line * (len(heading) + 0.5 * bool(heading))
    figure = new_figure(width, height, constrained=False)
    if heading:
        top = 1 - 0.5 * line / height
        figure.suptitle("\n".join(heading), y=top, size=1.35 * size, weight="bold")
    return figure.add_axes((0, below / height, 1, inches[1] / height))


def _nodes(scene: Scene, colours: Mapping[str, str]) -> list[Collection | Text]:
    angles = (np.arange(48) + 0.5) * np.pi / 24
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    rims = scene.centres[:, None] + np.sign(circle) * (scene.boxes[:, None] - CORNER)
    fills = [colours.get(name, NODE_FILL) for name in scene.nodes]
    look: dict[str, Any] = {"ha": "center", "va": "center", "size": scene.font_size, "zorder": 5}
    return [
        PolyCollection(list(rims + CORNER * circle), fc=fills, ec=INK, lw=0.7, zorder=4),
        *(
            Text(x, y, "\n".join(lines), **look)
            for (x, y), lines in zip(scene.centres, scene.labels, strict=True)
        ),
    ]


def _edges(strokes: Sequence[Stroke]) -> list[Collection | Text]:
    """The lines as one artist and their marks as another, which draws large graphs quickly."""
    if not strokes:
        return []
    lines = PathCollection(
        [Path(stroke.curve, [Path.MOVETO, *[Path.CURVE4] * 3]) for stroke in strokes],
        facecolors="none",
        edgecolors=[stroke.colour for stroke in strokes],
        linewidths=[stroke.width for stroke in strokes],
        # Matplotlib measures dashes in line widths.
        linestyles=[(0, [d / s.width for d in s.dashes]) if s.dashes else "-" for s in strokes],
    )
    shapes = [(*shape, stroke.colour) for stroke in strokes for shape in stroke.shapes]
    marks = PolyCollection(
        [corners for corners, _, _ in shapes],
        facecolors=[colour if filled else "white" for _, filled, colour in shapes],
        edgecolors=[colour for _, _, colour in shapes],
        linewidths=0.8,
        zorder=2,
    )
    ground = {"boxstyle": "circle,pad=0.1", "fc": "white", "ec": "none"}
    look: dict[str, Any] = {"ha": "center", "va": "center", "size": 7, "bbox": ground, "zorder": 3}
    labels = [
        Text(s.label_at[0], s.label_at[1], s.label, color=s.colour, **look)
        for s in strokes
        if s.label
    ]
    return [lines, marks, *labels]


class _Zoom(Artist):
    """Scales text and lines with the axes, whose size is settled only when they are drawn."""

    zorder = -1

    def __init__(self, parts: Sequence[Collection | Text]) -> None:
        super().__init__()
        self._fonts = [(p, float(p.get_fontsize())) for p in parts if isinstance(p, Text)]
        self._lines = [(p, np.array(p.get_linewidth())) for p in parts if isinstance(p, Collection)]

    def draw(self, renderer: RendererBase) -> None:
        start, end = self.get_transform().transform([(0, 0), (1, 0)])
        zoom = (end[0] - start[0]) / renderer.points_to_pixels(1)
        for text, size in self._fonts:
            text.set_fontsize(max(size * zoom, 1))
        # In a small panel, lines shrink less than the rest, or they would vanish.
        for lines, widths in self._lines:
            lines.set_linewidth(list(widths * max(zoom, math.sqrt(0.4 * zoom))))


class _StrokeHandler(HandlerBase):
    """Draws a stroke in a legend just as it is drawn in the graph."""

    def __init__(self, stroke: Stroke) -> None:
        super().__init__()
        self._stroke = stroke

    def legend_artist(self, legend: Legend, handle: Any, fontsize: float, box: Any) -> Artist:
        zoom = box.width / 30
        transform = Affine2D().scale(zoom).translate(0, box.height / 2) + box.get_transform()
        enlarged = fontsize / 8
        dashes = tuple(enlarged * dash for dash in self._stroke.dashes)
        artists = _edges(
            [replace(self._stroke, width=enlarged * self._stroke.width, dashes=dashes)]
        )
        for artist in artists:
            artist.set_transform(transform)
            box.add_artist(artist)
        return artists[0]


def _legend(
    parent: Axes | Figure, samples: Mapping[str, Stroke], groups: Mapping[str, str], **options: Any
) -> Legend:
    handlers = {Patch(): _StrokeHandler(stroke) for stroke in samples.values()}
    fills = [Patch(fc=fill, ec=INK, lw=0.7) for fill in groups.values()]
    captions = [*samples, *map(printable, groups)]
    return parent.legend(
        [*handlers, *fills], captions, handler_map=handlers, handlelength=3.5, **options
    )
