"""The Danube's graphs: Figures 5 and 15 to 17 of the paper, and our methods against the truth."""

from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure

from tailcausal.experiments.danube import published_graphs
from tailcausal.experiments.figures.appearance import method_label, panel_grid
from tailcausal.experiments.figures.graph_panels import GraphPanels, graph_grid
from tailcausal.experiments.stored_fits import load_attempts
from tailcausal.plots.style import new_figure, style
from tailcausal.readers.networks.danube import STATIONS, read_danube

_PANEL = (2.5, 3.7)


def graphs(data: Path, fits: Path) -> Figure:
    """The river network, and the six estimates that the paper shows."""
    panels, records = _panels(data), load_attempts(fits)
    (lag0, lag1, *_), (general, *_) = records["summers"], records["events"]
    paper = method_label("paper")
    tree, kim, gong, _ = ((f"{s}\nAs published", g) for s, g in published_graphs().items())
    titled = [
        (f"Method {paper}, lag 0\nComputed", lag0.graph),
        (f"Method {paper}, lags 0 and 1\nComputed", lag1.graph),
        tree,
        ("General Hüsler–Reiss graph\nComputed by eglearn, on events", general.graph),
        kim,
        gong,
    ]
    with style():
        figure = new_figure(4 * _PANEL[0] + 0.5, 2 * _PANEL[1] + 1.2)
        axes = figure.subplot_mosaic("TABC;TDEF")
        panels.draw(axes.pop("T"), panels.truth, "The river network\nAs published", [])
        for ax, (title, graph) in zip(axes.values(), titled, strict=True):
            panels.draw(ax, graph, title, ["uned"])
        panels.finish(figure, "The upper Danube basin", [panels.truth, *dict(titled).values()])
    return figure


def sensitivity(data: Path, *rows: Path) -> Figure:
    """The paper's method at each q and α, from one file for each q."""
    grid = [fit for row in rows for fit in load_attempts(row)["grid"]]
    title = f"The Danube's summers: method paper with maximum lag {grid[0].max_lag}"
    return graph_grid(
        grid, len(grid) // len(rows), replace(_panels(data), hairlines=True), title, _PANEL
    )


def methods(data: Path, fits: Path, *, shown: list[str]) -> Figure:
    """Some methods' graphs, with each edge judged against the river network."""
    panels = _panels(data, judged=True)
    titled = [
        (
            f"Method {method_label(method)}, on {record}"
            + (f", lag {a.max_lag}" if a.max_lag else ""),
            a.graph,
        )
        for method in shown
        for record, made in load_attempts(fits).items()
        for a in made
        if a.method == method
    ]
    rows, columns, width = panel_grid(len(titled), 4, _PANEL[0] + 0.2, 1.6)
    with style():
        figure = new_figure(width, rows * _PANEL[1] + 1.4)
        for index, (title, graph) in enumerate(titled, 1):
            panels.draw(figure.add_subplot(rows, columns, index), graph, title, ["uned", "ned"])
        title = "The upper Danube basin: computed graphs against the river network"
        panels.finish(figure, title, [graph for _, graph in titled])
    return figure


def _panels(data: Path, judged: bool = False) -> GraphPanels:
    basin = read_danube(data)
    return GraphPanels(basin.truth, basin.positions, {name: name[1:] for name in STATIONS}, judged)
