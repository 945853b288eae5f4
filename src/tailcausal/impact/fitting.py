"""The entry point: from a table and a graph to a model."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.graph import Graph, name_order
from tailcausal.impact.diagnostics import SuspectEdges, diagnose
from tailcausal.impact.distributed_lags import select_lags
from tailcausal.impact.margins import Margins
from tailcausal.impact.model import ImpactModel
from tailcausal.impact.orientations import Orientations
from tailcausal.impact.peaks_over_threshold import fit_peaks_over_threshold
from tailcausal.impact.reading import FEWEST_VALUES, first_record, nodes_of
from tailcausal.impact.record import Record
from tailcausal.impact.residuals import fit_residual_bands
from tailcausal.impact.structural_equation import fit_equation
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.progress import Progress, silent
from tailcausal.readers.networks.edges import read_edges, table_graph
from tailcausal.result import Result, load
from tailcausal.sample.common_driver import DRIVER
from tailcausal.sample.frames import as_frame, is_table
from tailcausal.sample.tails import tail_nodes
from tailcausal.settings import Settings, Tail, Transform

_READING = ("tail", "transform", "step")


def fit(
    frame: Any,
    graph: Result | Graph | pd.DataFrame | str | PathLike[str],
    *,
    conserved: bool = False,
    tail: Tail | Mapping[str, Tail] | None = None,
    transform: Transform | Mapping[str, Transform] | None = None,
    step: str | None = None,
    progress: Progress | None = None,
) -> ImpactModel:
    """Put numbers on a graph: fit the structural model at the extremes.

    Args:
        frame: The data, as for `discover`.
        graph: A `Result`, a `Graph`, a table of edges, or the file of a result or of edges.
        conserved: For flows in one unit: fix each edge's total effect at 1, and fit its timing.
        tail: As for `discover`. By default that of the `Result`, or else "upper".
        transform: As for `discover`. By default that of the `Result`.
        step: As for `discover`. By default that of the `Result`, or else inferred.
        progress: Called now and then with a task, the amount done and the total.

    Raises:
        ValueError: If the data or the graph cannot be used. The message says what to do.
    """
    given = {"tail": tail, "transform": transform, "step": step}
    return ImpactModel(fit_parts(frame, graph, conserved=conserved, progress=progress, **given))


def fit_parts(
    frame: Any,
    graph: Any,
    *,
    conserved: bool = False,
    progress: Progress | None = None,
    **given: Any,
) -> StructuralModel:
    """`fit`, without the wrapping that users get. `given` may hold tail, transform and step."""
    progress = progress or silent
    progress("Fitting effects", 0, None)
    table = as_frame(frame)
    source = _opened(graph, list(table.columns))
    edges = source.graph if isinstance(source, Result) else source
    chosen = {key: value for key, value in given.items() if value is not None}
    if isinstance(source, Result):
        chosen = {key: getattr(source.settings, key) for key in _READING} | chosen
    driver = DRIVER not in table and not {DRIVER, *tail_nodes(DRIVER, "both")}.isdisjoint(
        edges.nodes
    )
    settings = Settings.parse(chosen | {"common_driver": driver})
    columns = _columns(table, edges, settings, only_nodes=isinstance(source, Result))
    record = first_record(table, columns, settings)
    if conserved and (len(set(record.signs)) > 1 or "returns" in str(settings.transform)):
        raise InputError("conserved is for flows in one unit, with one tail, and not for returns.")
    fitted = _fit(record, edges, settings, conserved, progress)
    places = table.columns.append(pd.Index([DRIVER] * driver))
    order = np.argsort([places.get_loc(v.column) for v in record.variables], kind="stable")
    return replace(fitted, order=tuple(order.tolist()))


def _opened(graph: Any, columns: list[str]) -> Result | Graph:
    if isinstance(graph, Result | Graph):
        return graph
    if is_table(graph):
        return table_graph(as_frame(graph))
    if not isinstance(graph, str | PathLike):
        raise InputError(
            "graph must be a Result, a Graph, a DataFrame with the columns source and target, "
            f"or a file of those, not a {type(graph).__name__}."
        )
    path = Path(graph).expanduser()
    if path.is_dir() or path.suffix.lower() == ".json":
        return load(path)
    halves = [node for column in columns for node in tail_nodes(column, "both")]
    try:  # Given the names, the reader undoes what was done to keep spreadsheets safe.
        edges = read_edges(path, [*columns, *halves]).edges
    except InputError:
        return read_edges(path)
    return Graph.of({name: None for e in edges for name in (e.source, e.target)}, edges)


def _columns(table: pd.DataFrame, graph: Graph, settings: Settings, only_nodes: bool) -> list[str]:
    """The graph's columns. An edge list cannot name a lone variable, so others with numbers too."""
    offered = [*table.columns, *[DRIVER] * settings.common_driver]
    for key in ("tail", "transform"):
        by_column = getattr(settings, key)
        if isinstance(by_column, Mapping) and (absent := by_column.keys() - set(offered)):
            raise InputError(f"{key} names {listing(sorted(absent))}, which the data lack.")
    column_of = {node: column for column in offered for node in nodes_of(column, settings.tail)}
    if unknown := [node for node in graph.nodes if node not in column_of]:
        halves = any(node.endswith((" (lower)", " (upper)")) for node in unknown)
        advice = "Pass tail='both'." if halves else f"Use their names: {listing(column_of)}."
        raise InputError(f"The graph names {listing(unknown)}, which the data lack. {advice}")
    columns = {column_of[node] for node in graph.nodes}.intersection(table.columns)
    if not only_nodes:
        others = table.drop(columns=list(columns)).select_dtypes("number")
        columns.update(
            others.columns[(others.count() > FEWEST_VALUES) & (others.max() > others.min())]
        )
    if not columns:
        raise InputError("The graph has no variables, and the data too few numbers to fit.")
    return sorted(columns, key=name_order)


def _fit(
    record: Record, graph: Graph, settings: Settings, conserved: bool, progress: Progress
) -> StructuralModel:
    # Water that stays in a reach is still the same water. The lags of its edges hold that delay.
    structure = Orientations.of(graph, record.names, own_past=not conserved)
    if structure.lagged and not record.regular:
        if record.dates is not None:
            raise InputError(
                "The graph has lags, but the dates have no regular step. Give the step "
                "(step='rows' takes the rows as consecutive)."
            )
        record = replace(record, regular=True)
    margins = Margins.of(record)
    needed = dict.fromkeys(key for way in structure.ways for key in enumerate(way))
    equations, forecasts, oddities = [], [], SuspectEdges(set(), set())
    for done, (target, causes) in enumerate(needed):
        progress("Fitting effects", done, len(needed))
        timing = select_lags(record, margins, target, causes)
        line, negative = fit_equation(record, margins, target, timing.windows)
        equations.append(line)
        forecasts.append(fit_residual_bands(line, record, margins))
        oddities.unfinished.update((source, target) for source in timing.unfinished)
        oddities.negative.update((source, target) for source in negative)
    position = {key: n for n, key in enumerate(needed)}
    fitted = StructuralModel(
        record=record,
        margins=margins,
        settings=settings,
        conserved=conserved,
        equations=tuple(equations),
        forecasts=tuple(forecasts),
        ways=tuple(tuple(position[key] for key in enumerate(way)) for way in structure.ways),
        open_edges=tuple(structure.open_edges),
        extremes=tuple(fit_peaks_over_threshold(record, v) for v in range(len(record.names))),
    )
    return replace(fitted, warnings=tuple(diagnose(fitted, structure, graph, oddities)))
