"""Graphs of real data, side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tailcausal.experiments.attempts import Attempt
from tailcausal.graph import Graph
from tailcausal.plots.graph import add_legend, draw_graph
from tailcausal.plots.layout import Positions
from tailcausal.plots.style import GREY, new_figure, printable, style
from tailcausal.scores import score


@dataclass(frozen=True)
class Canvas:
    """What the panels of one figure share."""

    truth: Graph | None
    positions: Positions | None
    labels: Mapping[str, str] | None = None
    judged: bool = False
    """Whether edges are marked as right or wrong."""

    def draw(self, ax: Axes, graph: Graph | None, title: str, scores: Sequence[str]) -> None:
        """Draw a graph under a title and some of its scores. None is a fit that failed."""
        if graph is None:
            ax.set_axis_off()
            ax.text(0.5, 0.5, "The fit failed.\nSee its log.", ha="center", color=GREY)
        else:
            truth = self.truth if self.judged else None
            draw_graph(_between(graph), ax, self.positions, truth, labels=self.labels, legend=False)
            if self.truth and scores:
                values = score(self.truth, graph)
                title += "\n" + ", ".join(f"{name.upper()} {values[name]:.3f}" for name in scores)
        ax.set_title(title, size=9, pad=11)  # Clear of the words "no edges".

    def finish(self, figure: Figure, title: str, graphs: Sequence[Graph | None]) -> None:
        """Add the title, and one legend for all panels."""
        figure.suptitle(printable(title), fontweight="bold")
        drawn = [graph for graph in graphs if graph]
        looped = any(_between(graph) != graph for graph in drawn)
        note = "Edges from a variable to its own future are not drawn." if looped else None
        truth = self.truth if self.judged else None
        if any(graph.edges for graph in drawn):
            add_legend(figure, map(_between, drawn), truth, title=note, title_fontsize=8)


def graph_grid(
    fits: Sequence[Attempt], columns: int, canvas: Canvas, title: str, size: tuple[float, float]
) -> Figure:
    """The graphs of a sensitivity grid, with q in rows and α in columns, each of this size."""
    rows = len(fits) // columns
    with style():
        figure = new_figure(max(6.5, size[0] * columns), 1 + size[1] * rows)
        axes = figure.subplots(rows, columns, squeeze=False)
        for ax, fit in zip(axes.flat, fits, strict=True):
            levels = {"q": fit.quantile, "α": fit.alpha}
            label = ", ".join(f"{name} = {value:.3g}" for name, value in levels.items() if value)
            canvas.draw(ax, fit.graph, label, ["uned", "ned"])
        canvas.finish(figure, title, [fit.graph for fit in fits])
    return figure


def _between(graph: Graph) -> Graph:
    return Graph.of(graph.nodes, [edge for edge in graph.edges if edge.source != edge.target])
