"""The figures of the data sets that the config names."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from tailcausal.experiments.attempts import load_attempts
from tailcausal.experiments.config import Dataset
from tailcausal.experiments.figures.panels import Canvas, graph_grid
from tailcausal.graph import Graph
from tailcausal.plots.names import in_words
from tailcausal.plots.scene import compose
from tailcausal.readers.networks.edges import read_truth
from tailcausal.readers.networks.positions import read_positions


def dataset_grid(fits: Path, *, name: str, dataset: dict[str, Any]) -> Figure:
    """A dataset's graph at each q and α, with every node in one place throughout."""
    given, grid = Dataset.parse(dataset), load_attempts(fits)["grid"]
    graphs = [fit.graph for fit in grid if fit.graph]
    canvas, size = Canvas(None, None), (2.0, 2.0)
    if graphs:
        nodes = graphs[0].nodes
        links = {edge.link: edge for graph in graphs for edge in graph.edges}
        given_places = read_positions(given.positions) if given.positions else None
        scene = compose(Graph.of(nodes, links.values()), given_places)
        places = {node: (x, y) for node, (x, y) in zip(nodes, scene.centres, strict=True)}
        canvas = Canvas(read_truth(given.truth, nodes, bool(given.read.columns), notes=[]), places)
        width, height = (scene.size / 100).clip((2, 0.8), 8)
        size = (width + 0.2, height + 0.6)
    columns = len({settings.alpha for settings in given.grid})
    columns = len(grid) if columns == 1 else columns
    title = f"{dataset.get('title') or in_words(name)}: method {given.settings.method}"
    return graph_grid(grid, columns, canvas, title, size)
