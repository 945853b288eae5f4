"""The paper's example models: its Figures 1 and 7 to 11."""

from collections.abc import Callable, Mapping
from itertools import product

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tailcausal.graph import Graph
from tailcausal.maths.margins import rank_standardise
from tailcausal.models.base import Model
from tailcausal.models.markov_network import MarkovNetwork
from tailcausal.models.xscm import XSCM, SeriesXSCM
from tailcausal.plots.graph import NODE_FILL
from tailcausal.plots.style import BLUE, GREY, INK, PALETTE, RED, new_figure, plain_ticks, style
from tailcausal.scoring.scores import unidentifiable
from tailcausal.support.arrays import Floats

Matrix = list[list[float]]

# The matrices as the paper prints them.
B: Matrix = [
    [0, 0, 0, 0, 0, 0],
    [0.13, 0, 0, 0, 0, 0],
    [0.26, 0, 0, 0, 0, 0],
    [0, 0.53, 0, 0, 0, 0],
    [0.86, 0.54, 0, 0.57, 0, 0],
    [0.12, 0.51, 0.37, 0.47, 0.84, 0],
]
Q: Matrix = [
    [2.02, -0.06, -0.63, -0.63, -0.35, -0.54],
    [-0.06, 2.02, -0.70, 0, -0.75, 0],
    [-0.63, -0.70, 2.02, -0.34, 0, 0],
    [-0.63, 0, -0.34, 2.02, 0, -0.13],
    [-0.35, -0.75, 0, 0, 2.02, -0.42],
    [-0.54, 0, 0, -0.13, -0.42, 2.02],
]
B0: Matrix = [[0, 0, 0], [0.33, 0, 0], [0.29, 0.22, 0]]
B1: Matrix = [[0.1, 0.31, 0.29], [0.26, 0.3, 0], [0, 0, 0]]

_ROWS = 5000
_HEXAGON = {f"X{i + 1}": (np.cos(i * np.pi / 3), np.sin(i * np.pi / 3)) for i in range(6)}


def example(*, name: str) -> Figure:
    """One of the six figures, by name."""
    with style():
        return _FIGURES[name]()


def _xscm_example() -> Figure:
    model = XSCM(B)
    figure, ax = _beside_matrices("The paper's example XSCM", {"B": model.b})
    loose = unidentifiable(model.graph)
    colours = {arc[:2]: RED if arc in loose else INK for arc in sorted(model.graph.arcs)}
    _network(ax, _HEXAGON, colours)
    ax.set_title("Its DAG. Red: direction not identifiable")
    return figure


def _markov_example() -> Figure:
    model = MarkovNetwork(Q)
    figure, ax = _beside_matrices("The paper's example extremal Markov network", {"Q": model.q})
    _network(ax, _HEXAGON, {(e.source, e.target): INK for e in model.graph.edges}, arrow="-")
    ax.set_title("Its undirected graph")
    return figure


def _series_example() -> Figure:
    model = SeriesXSCM([B0, B1])
    matrices = dict(zip(("B₀", "B₁"), model.b, strict=True))
    figure, ax = _beside_matrices("The paper's example time-series XSCM", matrices)
    times = ("t", "t − 1")
    places = {
        f"{name}\n{time}": (1 - 2 * back, 1 - row)
        for (row, name), (back, time) in product(enumerate(model.graph.nodes), enumerate(times))
    }
    _network(ax, places, _unrolled(model.graph, times))
    ax.set_title("Its DAG over two steps. Red: lagged")
    return figure


def _unrolled(graph: Graph, times: tuple[str, ...]) -> dict[tuple[str, str], str]:
    return {
        (f"{e.source}\n{times[back + e.lag]}", f"{e.target}\n{times[back]}"): RED if e.lag else INK
        for e in graph.edges
        for back in range(len(times) - e.lag)
    }


def _scatter(model: Model, name: str) -> Figure:
    x = rank_standardise(model.sample(_ROWS, np.random.default_rng(0)), shift=0)
    p = x.shape[1]
    figure = new_figure(7.5, 7.7)
    axes = figure.subplots(p - 1, p - 1, sharex=True, sharey=True)
    for (row, column), ax in np.ndenumerate(axes):
        if column > row:
            ax.remove()
            continue
        ax.plot(x[:, column], x[:, row + 1], ".", color=BLUE, ms=3, alpha=0.6, rasterized=True)
        ax.set(xlabel=f"X{column + 1}", ylabel=f"X{row + 2}")
        ax.label_outer()
    figure.suptitle(f"Pairs of the example {name} (simulated data)", fontweight="bold")
    figure.supxlabel(f"n = {_ROWS:,}, on Pareto margins with unit scale and shape 2.", size=8)
    return figure


def _series_trajectory() -> Figure:
    x = SeriesXSCM([B0, B1]).sample(_ROWS, np.random.default_rng(0))
    figure = new_figure(8, 4.4)
    axes = figure.subplots(x.shape[1], sharex=True, sharey=True, squeeze=False).ravel()
    for index, ax in enumerate(axes):
        ax.plot(np.arange(1, _ROWS + 1), x[:, index], color=PALETTE[index], lw=0.6)
        ax.set(ylabel=f"X{index + 1}", xlim=(0, _ROWS), yscale="log")
        plain_ticks(ax.yaxis)
    axes[-1].set_xlabel("Time t")
    figure.supylabel("Value, on a logarithmic scale", size=9)
    figure.suptitle("The example time-series XSCM (simulated data)", fontweight="bold")
    return figure


def _beside_matrices(title: str, matrices: Mapping[str, Floats]) -> tuple[Figure, Axes]:
    """A figure with matrices on the left, and the axes on its right."""
    figure = new_figure(8, 3.8)
    axes = figure.subplot_mosaic([[name, "graph"] for name in matrices])
    for name, matrix in matrices.items():
        ax, p = axes[name], len(matrix)
        ax.imshow(np.abs(matrix), cmap="Blues", vmin=0, vmax=2.5 * np.abs(matrix).max())
        for (row, column), value in np.ndenumerate(matrix):
            text = f"{value:.2f}".replace("-", "−") if value else "0"
            ax.text(column, row, text, ha="center", va="center", color=INK if value else GREY)
        ticks, names = range(p), [f"X{i + 1}" for i in range(p)]
        ax.set(title=name, xticks=ticks, xticklabels=names, yticks=ticks, yticklabels=names)
        ax.tick_params(length=0)
        ax.spines[:].set_visible(False)
    figure.suptitle(title, fontweight="bold")
    return figure, axes["graph"]


def _network(
    ax: Axes,
    places: Mapping[str, tuple[float, float]],
    colours: Mapping[tuple[str, str], str],
    arrow: str = "-|>",
) -> None:
    """A small graph with a colour for each edge, which `draw_graph` would choose itself."""
    graph, size = nx.DiGraph(list(colours)), 1000
    for (source, target), colour in colours.items():
        (x0, y0), (x1, y1) = places[source], places[target]
        # An edge bends outwards around a node that is in its way.
        bend = -0.35 * x0 if x0 == x1 and abs(y1 - y0) == 2 else 0
        look = {"arrowstyle": arrow, "arrowsize": 13, "connectionstyle": f"arc3,rad={bend}"}
        edges = [(source, target)]
        nx.draw_networkx_edges(graph, places, edges, 1.2, colour, ax=ax, node_size=size, **look)
    nx.draw_networkx_nodes(
        graph, places, ax=ax, node_size=size, node_color=NODE_FILL, edgecolors=INK, linewidths=0.7
    )
    nx.draw_networkx_labels(graph, places, ax=ax, font_size=9, font_color=INK)
    ax.set(xlim=(-1.5, 1.5), ylim=(-1.25, 1.25), aspect="equal")
    ax.set_axis_off()


_FIGURES: dict[str, Callable[[], Figure]] = {
    "xscm_example": _xscm_example,
    "xscm_scatter": lambda: _scatter(XSCM(B), "XSCM"),
    "markov_example": _markov_example,
    "markov_scatter": lambda: _scatter(MarkovNetwork(Q), "extremal Markov network"),
    "series_example": _series_example,
    "series_trajectory": _series_trajectory,
}
