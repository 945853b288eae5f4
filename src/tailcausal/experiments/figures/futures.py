"""A futures market's graph, with a disc for each cluster: Figure 6 of the paper."""

import textwrap
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle
from scipy.spatial.distance import cdist

from tailcausal.experiments.figures.appearance import journal_width
from tailcausal.experiments.figures.journal import NOTE
from tailcausal.experiments.futures.analysis import load_table
from tailcausal.graph import Edge, Graph
from tailcausal.plots.graph import add_legend, draw_scene
from tailcausal.plots.scene import Scene, build_scene
from tailcausal.plots.style import GREY, INK, new_figure, printable, style, tint
from tailcausal.support.arrays import Floats

# Lengths in the layout are in units of the distance between neighbouring nodes.
_RIM, _GAP = 0.5, 0.15
_RING = 8
_CORNERS = np.array([(1, -0.9), (-1, -0.9), (1, 0.9), (-1, 0.9), (0, -1.3), (0, 1.3)])


def market(*tables: Path) -> Figure:
    """The graph from the tables of an analysis. Edges from a product to itself are left out."""
    folder = tables[0].parent
    edges, products, summary = (
        load_table(folder / f"{name}.csv") for name in ("edges", "products", "summary")
    )
    between = edges[edges["source"] != edges["target"]]
    rows = between[["source", "target", "lag", "kind", "ptcc"]].to_dict("records")
    graph = Graph.of(products["product"], [Edge(**row) for row in rows])
    products, facts = products.set_index("product"), summary.iloc[0]
    categories, clusters = products["category"].to_dict(), products["cluster"].to_dict()
    return draw_market(graph, categories, clusters, facts["data"], _subtitle(facts))


def _subtitle(facts: pd.Series) -> str:
    rows = "days" if facts["bars"] == "daily" else "five-minute bars"
    period = f", {facts['first']} to {facts['last']}" if pd.notna(facts["first"]) else ""
    levels = {"α": facts["alpha"], "q": facts["quantile"]}
    settings = "".join(f", {name} = {v:g}" for name, v in levels.items() if pd.notna(v))
    return (
        f"{facts['products']} products, {facts['rows']:,} {rows}{period}. "
        f"Method {facts['method']}{settings}.\n"
        "Discs are k-means clusters; a dashed ring holds products with no same-time edge. "
        "Own lags are not drawn."
    )


def draw_market(
    graph: Graph,
    categories: Mapping[str, str],
    clusters: Mapping[str, int],
    title: str,
    subtitle: str = "",
) -> Figure:
    """Draw products by cluster and category, with edge width by PTCC and lagged edges red.

    Clusters count from 1. Products with the number 0 are in none, and share a dashed ring.
    """
    order = sorted(set(clusters.values()))
    groups = [[node for node in graph.nodes if clusters[node] == cluster] for cluster in order]
    positions, discs = _layout(graph, groups)
    scene, discs = _scene(graph, positions, discs)
    numbers = {name: n for n, name in enumerate(sorted(set(categories.values())), start=1)}
    width, height = np.maximum(scene.size / 72, (7, 1.5))
    with style():
        if printed := journal_width():
            figure = new_figure(printed, height * printed / width + 0.05 * len(numbers) + 0.7)
        else:
            figure = new_figure(width + 2.1, max(height, 0.22 * len(numbers)) + 1.4)
        heading = textwrap.fill(printable(title), int(8 * width))
        figure.suptitle(heading, size=13, weight="bold", x=0.01, ha="left")
        ax = figure.add_subplot()
        ax.set_title(subtitle, size=9, loc="left", x=0.006, gid=NOTE)
        fills = {node: tint(numbers[categories[node]] - 1) for node in graph.nodes}
        _category_legend(figure, numbers)
        if graph.edges:
            add_legend(figure, [graph])
        ax.set_axis_off()
        # The graph is scaled to the room that titles and legends leave.
        figure.draw_without_rendering()
        draw_scene(scene, ax, fills, legend=False)
        ax.set_anchor("NW")
        for cluster, (x, y, radius) in zip(order, discs, strict=True):
            fill, line = ("#f1f3f5", "-") if cluster else ("none", "--")
            ax.add_artist(Circle((x, y), radius, fc=fill, ec="#b9c0c7", ls=line, lw=0.6, zorder=0))
        _badges(ax, scene, [numbers[categories[node]] for node in scene.nodes])
    return figure


def _badges(ax: Axes, scene: Scene, numbers: list[int]) -> None:
    ground = {"boxstyle": "round,pad=0.12,rounding_size=0.5", "fc": "white", "ec": GREY, "lw": 0.4}
    ends = np.array([(np.inf, np.inf), *(end for s in scene.strokes for end in s.curve[[0, 3]])])
    for centre, box, number in zip(scene.centres, scene.boxes, numbers, strict=True):
        # The first corner clear of edges, or else the clearest, so that no arrowhead is hidden.
        corners = centre + box * _CORNERS
        x, y = corners[np.minimum(cdist(corners, ends).min(axis=1), 12).argmax()]
        ax.text(x, y, str(number), size=6, ha="center", va="center", bbox=ground, zorder=6)


def _category_legend(figure: Figure, numbers: Mapping[str, int]) -> None:
    handles = [
        Line2D([], [], ls="", marker="o", ms=10, mfc=tint(number - 1), mec=INK, mew=0.6)
        for number in numbers.values()
    ]
    labels = [textwrap.fill(f"{n}  {printable(name)}", 26) for name, n in numbers.items()]
    if width := journal_width():
        figure.legend(handles, labels, loc="outside upper center", ncols=int(width // 1.6))
    else:
        figure.legend(
            handles, labels, loc="outside right center", title="Category", labelspacing=0.9
        )


def _scene(graph: Graph, positions: Floats, discs: Floats) -> tuple[Scene, Floats]:
    """The scene at these positions, grown to hold the discs; and the discs in its units."""
    scene = build_scene(graph, dict(zip(graph.nodes, positions.tolist(), strict=True)), spacing=1.1)
    scale = np.linalg.norm(scene.centres.std(axis=0)) / np.linalg.norm(positions.std(axis=0))
    centres = scale * (discs[:, :2] - positions.mean(axis=0)) + scene.centres.mean(axis=0)
    radii = scale * discs[:, 2:]
    low = np.minimum(scene.corner, (centres - radii).min(axis=0) - 2)
    high = np.maximum(scene.corner + scene.size, (centres + radii).max(axis=0) + 2)
    return replace(scene, corner=low, size=high - low), np.hstack([centres, radii])


def _layout(graph: Graph, groups: list[list[str]]) -> tuple[Floats, Floats]:
    """The position of each node, and the x, y and radius of each group's disc."""
    index = {node: number for number, node in enumerate(graph.nodes)}
    links = np.zeros((len(index), len(index)))
    for edge in graph.edges:
        links[index[edge.source], index[edge.target]] = 1
    links = np.maximum(links, links.T)
    members = [[index[node] for node in group] for group in groups]
    seats = [_seats(len(group)) for group in groups]
    radii = np.array([np.linalg.norm(ring, axis=1).max() + _RIM for ring in seats])
    between = np.array([[links[np.ix_(a, b)].sum() for b in members] for a in members])
    centres = _pack(radii, between)
    positions = np.empty((len(index), 2))
    for group, centre, ring in zip(members, centres, seats, strict=True):
        positions[group] = centre + ring
    _shorten(positions, members, links)
    return positions, np.column_stack([centres, radii])


def _seats(count: int) -> Floats:
    """Places one unit apart on a ring around the origin, or on several rings if they are many."""
    inner = 0 if count <= _RING else max(1, round((np.sqrt(count / np.pi) - 1) ** 2 * np.pi))
    outer = count - inner
    inside = _seats(inner) if inner else np.empty((0, 2))
    radius = 0.5 / np.sin(np.pi / outer) if outer > 1 else 0
    if inner:
        radius = max(radius, np.linalg.norm(inside, axis=1).max() + 1)
    angles = 2 * np.pi * np.arange(outer) / outer
    return np.vstack([inside, radius * np.column_stack([np.cos(angles), np.sin(angles)])])


def _pack(radii: Floats, between: Floats) -> Floats:
    """Of the packings that start from each disc, the one with the shortest edges."""

    def cost(centres: Floats) -> float:
        # Squares, since a few long edges cross more than many short ones.
        lengths = (between * cdist(centres, centres, "sqeuclidean")).sum()
        return float(lengths + np.ptp(centres, axis=0).max() ** 2)

    return min((_pack_from(first, radii, between) for first in range(len(radii))), key=cost)


def _pack_from(first: int, radii: Floats, between: Floats) -> Floats:
    """Place discs one by one, each touching another, near its neighbours and near the middle."""
    centres, placed = np.zeros((len(radii), 2)), [first]
    angles = np.linspace(0, 2 * np.pi, 72, endpoint=False)
    compass = np.column_stack([np.cos(angles), np.sin(angles)])
    while rest := [disc for disc in range(len(radii)) if disc not in placed]:
        disc = max(rest, key=lambda disc: (between[disc, placed].sum(), radii[disc]))
        reach = radii[placed] + radii[disc] + _GAP
        spots = (centres[placed, None] + reach[:, None, None] * compass).reshape(-1, 2)
        distances = cdist(spots, centres[placed])
        offsets = np.abs(spots - centres[placed].mean(axis=0))
        cost = distances**2 @ between[disc, placed] + offsets.max(axis=1) ** 2
        centres[disc] = spots[
            np.where((distances > reach - 1e-9).all(axis=1), cost, np.inf).argmin()
        ]
        placed.append(disc)
    return centres


def _shorten(positions: Floats, members: list[list[int]], links: Floats) -> None:
    """Swap the seats of nodes in one group for as long as that shortens the edges."""

    def length(pair: list[int]) -> float:
        return float((links[pair] * cdist(positions[pair], positions)).sum())

    improved = True
    while improved:
        improved = False
        for pair in (list(pair) for group in members for pair in combinations(group, 2)):
            before = length(pair)
            positions[pair] = positions[pair[::-1]]
            if length(pair) < before - 1e-9:
                improved = True
            else:
                positions[pair] = positions[pair[::-1]]
