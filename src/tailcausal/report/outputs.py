"""Writing the folder of outputs."""

from os import PathLike
from pathlib import Path
from typing import Any

from tailcausal.errors import InputError
from tailcausal.export.networks import to_dot, to_graphml
from tailcausal.export.table import write_csv
from tailcausal.files import staged_folder
from tailcausal.plots.graph import draw_scene
from tailcausal.plots.layout import Positions
from tailcausal.plots.scene import compose
from tailcausal.plots.style import save
from tailcausal.progress import Progress, silent
from tailcausal.report.html import render
from tailcausal.result import Result, Truth, true_graph
from tailcausal.sample.prepare import prepare
from tailcausal.sample.sample import Sample

OUTPUTS = (
    "report.html",
    "edges.csv",
    "graph.png",
    "graph.svg",
    "graph.graphml",
    "graph.dot",
    "result.json",
)


def write_outputs(
    result: Result,
    data: Any,
    folder: str | PathLike[str],
    truth: Truth | None = None,
    positions: Positions | None = None,
    *,
    command: str | None = None,
    progress: Progress = silent,
) -> list[str]:
    """Write the report, the edge list, the figures and the exports: all of them, or none.

    Args:
        result: What `discover` returned.
        data: The frame or array that it was given.
        folder: Where to write. It is made if need be, and other files in it are left alone.
        truth: A true graph to compare with.
        positions: The x and y of each node.
        command: How to repeat the run, for the report to show.
        progress: Told of each stage.

    Returns:
        Notes on the files, such as a missing font.
    """
    # The command line and the pipeline have the prepared sample already.
    sample = data if isinstance(data, Sample) else prepare(data, result.settings)[0]
    if sample.names != result.graph.nodes or len(sample.times) != result.rows:
        raise InputError("These are not the data of this result. Pass what discover was given.")
    true = None if truth is None else true_graph(truth, sample.names)
    with staged_folder(Path(folder)) as scratch:
        progress("Drawing the graph", 0, None)
        scene = compose(result.graph, positions, true)
        notes = save(draw_scene(scene)[0], scratch / "graph", ("png", "svg"))
        write_csv(result.edges, scratch / "edges.csv")
        result.save(scratch / "result.json")
        texts = {
            "graph.graphml": to_graphml(result.graph),
            "graph.dot": to_dot(result.graph),
            "report.html": render(result, sample, scene, true, command, progress),
        }
        for name, text in texts.items():
            (scratch / name).write_text(text, encoding="utf-8")
    return notes
