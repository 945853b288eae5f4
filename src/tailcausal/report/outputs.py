"""Writing the folder of outputs."""

import json
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from tailcausal.errors import InputError
from tailcausal.export.networks import to_dot, to_graphml
from tailcausal.export.table import write_csv
from tailcausal.plots.graph import draw_scene
from tailcausal.plots.layout import Positions, kilometres, projected
from tailcausal.plots.scene import Scene, build_scene
from tailcausal.plots.style import save
from tailcausal.progress import Progress, silent
from tailcausal.readers import run_options
from tailcausal.readers.drivers import with_drivers
from tailcausal.report.html import render
from tailcausal.report.inputs import Invocation, ReportInputs
from tailcausal.report.maps import to_geojson
from tailcausal.result import Result, Truth, true_graph
from tailcausal.sample.common_driver import DRIVER
from tailcausal.sample.prepare import prepare
from tailcausal.stations import station_places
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
    conserved: bool | None = None,
    report: bool = True,
    report_budget: float | None = None,
    title: str | None = None,
    drivers: Any = None,
) -> list[str]:
    """Write the report, the edge list, the figures and the exports: all of them, or none.

    The files are `report.html`, `edges.csv`, `graph.png`, `graph.svg`, `graph.graphml`,
    `graph.dot` and `result.json`, with `graph.geojson` if `lonlat` is given.

    Args:
        result: What `discover` returned.
        data: The frame or array that `discover` was given.
        folder: Where to write. It is made if need be, and other files in it are left alone.
        truth: A true graph to compare with: a `Graph`, a table of edges, or the file of one.
        positions: The x and y of each variable, in any unit. By default a layout is chosen.
        command: How to repeat the run, for the report to show.
        progress: Called now and then with a task, the amount done and the total.
        lonlat: The longitude and latitude of each variable, in degrees, for a map.
        groups: The sector, river or other group of some variables, to colour them by.
        conserved: As for `fit`, which gives the report its effects and shares.
        report: False leaves out `report.html`, and the fits that it needs.
        report_budget: About how many seconds those fits may take. Their cost is estimated from the
            size of the data, so every machine writes the same report. The default grows with it.
        title: What to call the data, in the report and the figures.
        drivers: The drivers that `discover` was given, if any.

    Returns:
        Notes on the files, such as that a font is missing or that the report left a part out.

    Raises:
        InputError: If the data are not those of the result, if the truth names other variables,
            or if a variable lacks a position. Nothing is then written.

    Example:
        >>> import tempfile
        >>> import tailcausal as tc
        >>> frame, truth = tc.simulate(p=3, phi=0.6, n=1000)
        >>> result = tc.discover(frame)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     notes = tc.write_outputs(result, frame, folder, truth, report=False)
        ...     tc.load(folder) == result
        True
    """
    data = with_drivers(data, drivers)[0]
    sample = prepare(data, result.settings)[0]
    if sample.names != result.graph.nodes or len(sample.times) != result.rows:
        raise InputError("These are not the data of this result. Pass what discover was given.")
    true = None if truth is None else true_graph(truth, sample.names)
    invocation = Invocation(command, title)
    inputs = ReportInputs(
        result, data, sample, true, positions, lonlat, groups or {}, conserved, invocation
    )
    return write_folder(inputs, Path(folder), report, report_budget, progress)


def write_folder(
    inputs: ReportInputs, folder: Path, report: bool, budget: float | None, progress: Progress
) -> list[str]:
    """`write_outputs`, for data that have been prepared."""
    result, graph, positions = inputs.result, inputs.result.graph, _positions(inputs)
    inputs = replace(inputs, lonlat=inputs.lonlat or station_places(result.settings.stations))
    lonlat, groups = inputs.by_node(inputs.lonlat or {}), inputs.by_node(inputs.groups)
    progress("Drawing the graph", 0, None)
    scene = build_scene(inputs.graph, positions, inputs.truth)
    texts = {"graph.graphml": to_graphml(graph), "graph.dot": to_dot(graph)}
    if lonlat:
        texts["graph.geojson"] = to_geojson(graph, lonlat, groups)
    if options := run_options.chosen(inputs.invocation.read, inputs.conserved):
        texts[run_options.NAME] = json.dumps(options, indent=2)
    with staged_folder(folder) as scratch:
        notes = save(_figure(inputs, scene), scratch / "graph", ("png", "svg"), _DPI)
        write_csv(result.edges, scratch / "edges.csv")
        result.save(scratch / "result.json")
        if report:
            texts["report.html"], left_out = render(inputs, scene, budget, progress)
            notes += left_out
        for name, text in texts.items():
            (scratch / name).write_text(text, encoding="utf-8")
    # What an earlier run left under these names would now describe another graph.
    for name in {"report.html", *OCCASIONAL_OUTPUTS} - set(texts):
        if (stale := folder.expanduser() / name).is_file():
            stale.unlink()
    return notes


def _positions(inputs: ReportInputs) -> Positions | None:
    """Those given, or else the stations'. Degrees are no distances, and become kilometres."""
    positions = inputs.positions
    if inputs.lonlat and positions in (None, inputs.lonlat):
        positions = kilometres(inputs.lonlat)
    elif positions is None:
        columns = [name for name in inputs.sample.names if not name.startswith(DRIVER)]
        positions = projected(columns, station_places(inputs.result.settings.stations))
    if positions and inputs.result.settings.common_driver:
        # The driver is nowhere, so it stands above the rest.
        x, y = np.array(list(positions.values()), dtype=float).T
        return {DRIVER: (x.mean(), y.max() + 0.1 * max(np.ptp(x), np.ptp(y))), **positions}
    return positions


def _figure(inputs: ReportInputs, scene: Scene) -> Figure:
    fills = inputs.group_colours
    colours = {node: fills[group] for node, group in inputs.by_node(inputs.groups).items()}
    topic = inputs.invocation.title or "What drives the extremes"
    title = f"{topic}, by method {inputs.result.settings.method}"
    return draw_scene(scene, colours=colours, title=title, group_key=fills)[0]
