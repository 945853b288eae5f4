"""`fit`: from a table and a graph to a model."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, Note, listing, setting
from tailcausal.graph import Graph, name_order
from tailcausal.impact.conservation import find_conservation
from tailcausal.impact.diagnostics import SuspectEdges, diagnose
from tailcausal.impact.distributed_lags import select_lags
from tailcausal.impact.frames import FEWEST_VALUES, record_to_fit
from tailcausal.impact.margins import Margins
from tailcausal.impact.model import ImpactModel
from tailcausal.impact.orientations import Orientations
from tailcausal.impact.peaks_over_threshold import fit_peaks_over_threshold
from tailcausal.impact.residuals import fit_residual_bands
from tailcausal.impact.structural_equation import fit_equation
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.progress import Progress, silent
from tailcausal.readers.drivers import with_drivers
from tailcausal.result import Result, open_graph
from tailcausal.sample.common_driver import DRIVER
from tailcausal.sample.frames import as_frame
from tailcausal.sample.sample import Sample
from tailcausal.sample.tails import tail_nodes
from tailcausal.settings import Settings, Tail, Transform


def fit(
    frame: Any,
    graph: Result | Graph | pd.DataFrame | str | PathLike[str] | None = None,
    *,
    conserved: bool | None = None,
    tail: Tail | Mapping[str, Tail] | None = None,
    transform: Transform | Mapping[str, Transform] | None = None,
    step: str | None = None,
    progress: Progress | None = None,
    drop_faults: bool | None = None,
    drivers: Any = None,
) -> ImpactModel:
    """Put numbers on a graph: fit a linear structural equation to each variable at the extremes.

    Where an edge has no lag, or only a travel time, its lags are fitted too.

    Args:
        frame: The data, as for `discover`. They are cleaned in the same way.
        graph: A `Result`, a `Graph`, a table of edges, or the file of a result or of edges.
            Without one the model has no edges, which is enough for return levels.
        conserved: Whether all of a source's flow reaches its target, so that each edge's total
            effect is 1 and only its timing is fitted. By default it does where the series behave
            like flows in one unit, except where the record shows a loss or the graph a fork. True
            holds there too, but still only among flows. False leaves every effect as fitted.
            Predictions always use the effects as fitted.
        tail: As for `discover`. By default that of the `Result`, or else "upper".
        transform: As for `discover`. By default that of the `Result`.
        step: As for `discover`. By default that of the `Result`, or else inferred.
        progress: Called now and then with a task, the amount done and the total.
        drop_faults: Leave out the stretches that `check` flags, rather than warn of them. By
            default as in the `Result`, or else False.
        drivers: Measured outside causes, as for `discover`. Forecasts read all of them. Effects
            and shares use those that the graph links.

    Returns:
        The model, whose methods answer questions. Read its `warnings` first.

    Raises:
        InputError: If the data or the graph cannot be used. The message says what to do.

    Example:
        >>> import tailcausal as tc
        >>> flows, network = tc.simulate("river", p=3, n=2000, seed=1)
        >>> model = tc.fit(flows, network)
        >>> model.total_effects["effect"].round(6).unique().tolist()
        [1.0]
    """
    progress = progress or silent
    progress("Fitting effects", 0, None)
    table, outside = with_drivers(as_frame(frame), drivers)
    source = Graph.of([], []) if graph is None else open_graph(graph, list(table.columns))
    edges = source.graph if isinstance(source, Result) else source
    given = {"tail": tail, "transform": transform, "step": step, "drop_faults": drop_faults}
    chosen = {key: value for key, value in given.items() if value is not None}
    if isinstance(source, Result):
        chosen = {key: getattr(source.settings, key) for key in given} | chosen
    driver = DRIVER not in table and not {DRIVER, *tail_nodes(DRIVER, "both")}.isdisjoint(
        edges.nodes
    )
    settings = Settings.parse(
        chosen | {"drivers": _drivers(table, source, outside), "common_driver": driver}
    )
    columns, notes = _columns(table, edges, settings, isinstance(source, Result)), list[str]()
    record = record_to_fit(table[columns], settings, notes, edges)
    model = _fit(record, edges, settings, conserved, progress)
    places = table.columns.append(pd.Index([DRIVER] * driver))
    order = np.argsort([places.get_loc(v.column) for v in record.variables], kind="stable")
    dropped = [
        note for note in notes if isinstance(note, Note) and note.kind in ("filled", "left out")
    ]
    warnings = (*dropped, *model.warnings)
    if graph is None:  # All dependence is then in the shocks, and no effect rests on it.
        warnings = tuple(w for w in warnings if not (isinstance(w, Note) and w.kind == "shocks"))
    return ImpactModel(replace(model, order=tuple(order.tolist()), warnings=warnings))


def _drivers(table: pd.DataFrame, source: Result | Graph, given: tuple[str, ...]) -> list[str]:
    """Name the drivers: those given, and those with which the graph was discovered."""
    names = [*given, *(source.settings.drivers if isinstance(source, Result) else ())]
    if absent := [name for name in names if name not in table.columns]:
        raise InputError(
            f"The data lack the drivers {listing(absent)}. Pass them with {setting('drivers')}."
        )
    return list(dict.fromkeys(names))


def _columns(table: pd.DataFrame, graph: Graph, settings: Settings, only_nodes: bool) -> list[str]:
    """Choose the graph's columns, and other numeric ones, since an edge list omits lone nodes."""
    offered = [*table.columns, *[DRIVER] * settings.common_driver]
    for key in ("tail", "transform"):
        by_column = getattr(settings, key)
        if isinstance(by_column, Mapping) and (absent := by_column.keys() - set(offered)):
            raise InputError(
                f"{setting(key)} names {listing(sorted(absent))}, which the data lack."
            )
    tails = settings.tail if isinstance(settings.tail, Mapping) else {}
    usual = "upper" if isinstance(settings.tail, Mapping) else settings.tail
    column_of = {node: c for c in offered for node in tail_nodes(c, tails.get(c, usual))}
    if unknown := [node for node in graph.nodes if node not in column_of]:
        advice = f"Use their names: {listing(column_of)}."
        if any(node in unknown for column in offered for node in tail_nodes(column, "both")):
            advice = f"Pass {setting('tail', 'both')}."
        raise InputError(f"The graph names {listing(unknown)}, which the data lack. {advice}")
    if driven := sorted({b for _, b, _ in graph.arcs if column_of[b] in settings.drivers}):
        raise InputError(
            f"The graph has an edge into {listing(driven)}, but a driver is never an effect. "
            "Remove that edge, or point it the other way."
        )
    columns = {column_of[node] for node in graph.nodes}.intersection(table.columns)
    columns.update(settings.drivers)
    if not only_nodes:
        others = table.drop(columns=list(columns)).select_dtypes("number")
        columns.update(
            others.columns[(others.count() > FEWEST_VALUES) & (others.max() > others.min())]
        )
    if not columns:
        raise InputError("The graph has no variables, and the data too few numbers to fit.")
    return sorted(columns, key=name_order)


def _fit(
    record: Sample, graph: Graph, settings: Settings, conserved: bool | None, progress: Progress
) -> StructuralModel:
    # Water that stays in a reach is still the same water. The lags of its edges hold that delay.
    orientations = Orientations.of(graph, record.names, own_past=not conserved)
    if orientations.lagged and not record.axis.regular:
        if record.dates is not None:
            raise InputError(
                "The graph has lags, but the dates have no regular step. Give the step "
                f"({setting('step', 'rows')} takes the rows as consecutive)."
            )
        record = record.in_time_order()
    margins = Margins.of(record)
    needed = dict.fromkeys(key for causes in orientations.causes for key in enumerate(causes))
    equations, residuals, suspects = [], [], SuspectEdges(set(), set())
    for done, (target, causes) in enumerate(needed):
        progress("Fitting effects", done, len(needed))
        lags = select_lags(record, margins, target, causes)
        equation, negative = fit_equation(record, margins, target, lags.windows)
        equations.append(equation)
        residuals.append(fit_residual_bands(equation, record, margins))
        suspects.truncated.update((source, target) for source in lags.truncated)
        suspects.negative.update((source, target) for source in negative)
    conservation = find_conservation(record, settings, equations, conserved)
    if conserved and not conservation.edges and any(equation.totals for equation in equations):
        raise InputError(
            f"{setting('conserved')} is for flows in one unit, with one tail, and not for returns."
        )
    position = {key: n for n, key in enumerate(needed)}
    model = StructuralModel(
        record=record,
        margins=margins,
        settings=settings,
        conserved=conservation.edges,
        equations=tuple(equations),
        residuals=tuple(residuals),
        orientations=tuple(
            tuple(position[key] for key in enumerate(causes)) for causes in orientations.causes
        ),
        open_edges=tuple(orientations.open_edges),
        peaks=tuple(fit_peaks_over_threshold(series, record.axis) for series in record.values),
    )
    warnings = diagnose(model, orientations, graph, suspects, conserved)
    return replace(model, warnings=(*warnings, *conservation.warnings))
