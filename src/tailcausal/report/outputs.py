"""Writing the folder of outputs."""

import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from tailcausal.errors import InputError
from tailcausal.export.networks import to_dot, to_graphml
from tailcausal.export.table import write_csv
from tailcausal.plots.graph import draw_scene
from tailcausal.plots.layout import Positions
from tailcausal.plots.scene import Scene, build_scene
from tailcausal.plots.style import save
from tailcausal.progress import Progress, silent
from tailcausal.readers import run_options
from tailcausal.report.html import render
from tailcausal.report.inputs import Invocation, ReportInputs
from tailcausal.report.maps import kilometres, to_geojson
from tailcausal.result import Result, Truth, true_graph
from tailcausal.sample.common_driver import DRIVER
from tailcausal.sample.prepare import prepare
from tailcausal.support.files import staged_folder

OUTPUTS = (
    "report.html",
    "edges.csv",
    "graph.png",
    "graph.svg",
    "graph.graphml",
    "graph.dot",
    "result.json",
)
OCCASIONAL_OUTPUTS = ("graph.geojson", run_options.NAME)

_DPI = 120


def write_outputs(
    result: Result,
    data: Any,
    folder: str | PathLike[str],
    truth: Truth | None = None,
    positions: Positions | None = None,
    *,
    command: str | None = None,
    progress: Progress = silent,
    lonlat: Positions | None = None,
    groups: Mapping[str, str] | None = None,
    conserved: bool = False,
    report: bool = True,
    report_budget: float | None = None,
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
        lonlat: The longitude and latitude of each node, for a map and `graph.geojson`.
        groups: The sector, river or other group of some nodes, to colour them by.
        conserved: As for `fit`, which gives the report its effects and shares.
        report: False leaves out `report.html`, and the fits that it needs.
        report_budget: The CPU seconds that those fits may take.

    Returns:
        Notes on the files, such as a missing font.
    """
    sample = prepare(data, result.settings)[0]
    if sample.names != result.graph.nodes or len(sample.times) != result.rows:
        raise InputError("These are not the data of this result. Pass what discover was given.")
    true = None if truth is None else true_graph(truth, sample.names)
    origin = Invocation(command)
    subject = ReportInputs(
        result, data, sample, true, positions, lonlat, groups or {}, conserved, origin
    )
    return write_folder(subject, Path(folder), report, report_budget, progress)


def write_folder(
    subject: ReportInputs, folder: Path, report: bool, budget: float | None, progress: Progress
) -> list[str]:
    """`write_outputs`, for data that have been prepared."""
    result, graph = subject.result, subject.result.graph
    lonlat, groups = subject.by_node(subject.lonlat or {}), subject.by_node(subject.groups)
    progress("Drawing the graph", 0, None)
    scene = build_scene(graph, _positions(subject), subject.truth)
    texts = {"graph.graphml": to_graphml(graph), "graph.dot": to_dot(graph)}
    if lonlat:
        texts["graph.geojson"] = to_geojson(graph, lonlat, groups)
    if options := run_options.chosen(subject.origin.read, subject.conserved):
        texts[run_options.NAME] = json.dumps(options, indent=2)
    with staged_folder(folder) as scratch:
        notes = save(_figure(subject, scene), scratch / "graph", ("png", "svg"), _DPI)
        write_csv(result.edges, scratch / "edges.csv")
        result.save(scratch / "result.json")
        if report:
            texts["report.html"], left_out = render(subject, scene, budget, progress)
            notes += left_out
        for name, text in texts.items():
            (scratch / name).write_text(text, encoding="utf-8")
    # What an earlier run left under these names would now describe another graph.
    for name in {"report.html", *OCCASIONAL_OUTPUTS} - set(texts):
        if (stale := folder.expanduser() / name).is_file():
            stale.unlink()
    return notes


def _positions(subject: ReportInputs) -> Positions | None:
    """Those given; but degrees are no distances, and become kilometres."""
    positions = subject.positions
    if subject.lonlat and positions in (None, subject.lonlat):
        positions = kilometres(subject.lonlat)
    if positions and subject.result.settings.common_driver:
        # The driver is nowhere, so it stands above the rest.
        x, y = np.array(list(positions.values()), dtype=float).T
        return {DRIVER: (x.mean(), y.max() + 0.1 * max(np.ptp(x), np.ptp(y))), **positions}
    return positions


def _figure(subject: ReportInputs, scene: Scene) -> Figure:
    fills = subject.group_colours
    colours = {node: fills[group] for node, group in subject.by_node(subject.groups).items()}
    topic = subject.origin.title or "What drives the extremes"
    title = f"{topic}, by method {subject.result.settings.method}"
    return draw_scene(scene, colours=colours, title=title, group_key=fills)[0]
