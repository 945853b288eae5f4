"""Graphs of real data, side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tailcausal.experiments.figures.appearance import journal_width
from tailcausal.experiments.figures.journal import NOTE
from tailcausal.experiments.sections import Dataset
from tailcausal.experiments.stored_fits import Attempt, load_attempts
from tailcausal.graph import Edge, Graph
from tailcausal.plots.graph import add_legend, draw_scene
from tailcausal.plots.layout import Positions
from tailcausal.plots.scene import Scene, build_scene
from tailcausal.plots.style import GREY, in_words, new_figure, printable, style
from tailcausal.readers.networks.edges import read_truth
from tailcausal.readers.networks.stations import read_positions
from tailcausal.scoring.scores import score

_PANEL_FILL = "#f5f6f8"
_HAIRLINE = 0.45
_PAGE_INCHES = 9


@dataclass(frozen=True)
class GraphPanels:
    """What the panels of one figure share."""

    truth: Graph | None
    positions: Positions | None
    labels: Mapping[str, str] | None = None
    judged: bool = False
    """Whether edges are marked as right or wrong."""
    hairlines: bool = False
    """Whether links that the truth lacks are bare, thin lines, which keeps dense graphs legible."""

    def draw(self, ax: Axes, graph: Graph | None, title: str, scores: Sequence[str]) -> None:
        """Draw a graph under a title and some of its scores. None is a fit that failed."""
        if graph is None:
            ax.set_axis_off()
            ax.text(0.5, 0.5, "The fit failed.\nSee its log.", ha="center", color=GREY)
        else:
            draw_scene(self._scene(graph), ax, legend=False)
            if self.truth and scores:
                values = score(self.truth, graph)
                title += "\n" + ", ".join(f"{name.upper()} {values[name]:.3f}" for name in scores)
        if journal_width():
            title = "\n".join(fill(line, 28) for line in title.splitlines())
        # The padding keeps it clear of the words "no edges".
        ax.set_title(title, size=7 if journal_width() else 9, pad=11)

    def finish(self, figure: Figure, title: str, graphs: Sequence[Graph | None]) -> None:
        """Add the title, and one legend for all panels."""
        figure.suptitle(printable(title), fontweight="bold")
        drawn = [graph for graph in graphs if graph]
        notes = []
        if any(edge.source == edge.target for graph in drawn for edge in graph.edges):
            notes.append("Edges from a variable to its own future are not drawn.")
        if self.hairlines:
            notes.append("Hairlines are links that the true graph lacks, red at any lag.")
            if any(edge.lag > 1 for graph in drawn for edge in graph.edges):
                notes.append("A red arrow without a number has lag 1.")
        full = [self._split(graph)[0] for graph in drawn]
        if any(graph.edges for graph in full):
            truth = self.truth if self.judged else None
            look = {"title": "\n".join(notes) or None, "title_fontsize": 8}
            look |= {"ncols": int(width // 2.1)} if (width := journal_width()) else {}
            add_legend(figure, full, truth, **look).get_title().set_gid(NOTE)

    def _split(self, graph: Graph) -> tuple[Graph, Graph]:
        """The edges to draw in full, and the hairlines: for a pair, one lagged and one not."""
        edges = [edge for edge in graph.edges if edge.source != edge.target]
        if not (self.hairlines and self.truth):
            return Graph.of(graph.nodes, edges), Graph(graph.nodes, ())
        true = {_pair(edge) for edge in self.truth.edges}
        thin = {Edge(*_pair(e), min(e.lag, 1), "undirected") for e in edges if _pair(e) not in true}
        return Graph.of(graph.nodes, [edge for edge in edges if _pair(edge) in true]), Graph.of(
            graph.nodes, thin
        )

    def _scene(self, graph: Graph) -> Scene:
        full, thin = self._split(graph)
        if not self.hairlines:
            return build_scene(
                full, self.positions, self.truth if self.judged else None, self.labels
            )
        # The full edges come first, and so get the straightest routes.
        both = Graph(graph.nodes, full.edges + thin.edges)
        scene = build_scene(both, self.positions, None, self.labels, spacing=1.25)
        count = len(full.edges)
        strokes = [replace(s, label="") if s.label == "1" else s for s in scene.strokes[:count]]
        strokes += [replace(s, width=_HAIRLINE, label="") for s in scene.strokes[count:]]
        return replace(scene, strokes=strokes)


def graph_grid(
    fits: Sequence[Attempt],
    columns: int,
    panels: GraphPanels,
    title: str,
    size: tuple[float, float],
) -> Figure:
    """The graphs of a sensitivity grid, with q in rows and α in columns, each of this size."""
    rows = len(fits) // columns
    with style():
        width, height = max(6.5, size[0] * columns), 1 + size[1] * rows
        if printed := journal_width():
            width, height = printed, min(height * printed / width + 0.3 * rows, _PAGE_INCHES)
        figure = new_figure(width, height)
        frames = figure.subfigures(
            rows, columns, squeeze=False, wspace=0.04, hspace=0.02, facecolor=_PANEL_FILL
        )
        for frame, fit in zip(frames.flat, fits, strict=True):
            levels = {"q": fit.quantile, "α": fit.alpha}
            label = ", ".join(
                f"{name} = {_plain(value)}" for name, value in levels.items() if value
            )
            panels.draw(frame.add_subplot(), fit.graph, label, ["uned", "ned"])
        panels.finish(figure, title, [fit.graph for fit in fits])
    return figure


def _plain(level: float) -> str:
    return np.format_float_positional(
        level, precision=4 if level > 0.5 else 2, fractional=False, trim="-"
    )


def _pair(edge: Edge) -> tuple[str, str]:
    return min(edge.source, edge.target), max(edge.source, edge.target)


def dataset_grid(fits: Path, *, name: str, dataset: dict[str, Any]) -> Figure:
    """A dataset's graph at each q and α, with every node in one place throughout."""
    given, grid = Dataset.parse(dataset), load_attempts(fits)["grid"]
    graphs = [fit.graph for fit in grid if fit.graph]
    panels, size = GraphPanels(None, None), (2.0, 2.0)
    if graphs:
        nodes = graphs[0].nodes
        links = {edge.link: edge for graph in graphs for edge in graph.edges}
        given_places = read_positions(given.positions) if given.positions else None
        scene = build_scene(Graph.of(nodes, links.values()), given_places)
        places = {node: (x, y) for node, (x, y) in zip(nodes, scene.centres, strict=True)}
        panels = GraphPanels(
            read_truth(given.truth, nodes, bool(given.read.columns), notes=[]), places
        )
        width, height = (scene.size / 100).clip((2, 0.8), 8)
        size = (width + 0.2, height + 0.6)
    columns = len({settings.alpha for settings in given.grid})
    columns = len(grid) if columns == 1 else columns
    title = f"{dataset.get('title') or in_words(name)}: method {given.settings.method}"
    return graph_grid(grid, columns, panels, title, size)
