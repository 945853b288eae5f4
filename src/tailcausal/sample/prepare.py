"""From a user's table to a `Sample`, in three stages.

1. `aligned` makes the table numbers on one time axis, with codes such as -9999 missing.
2. `cleaned` leaves out filled stretches and runs the data check. `discover` and `fit` start here.
3. `prepare` then transforms, chooses tails and declusters, as a discovery method needs.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from tailcausal.errors import InputError, setting
from tailcausal.graph import Graph, name_order
from tailcausal.sample.common_driver import check_driver, driver_note
from tailcausal.sample.declustering import decluster
from tailcausal.sample.differencing import random_walk_warning, random_walks, transformed
from tailcausal.sample.faults.findings import FAULT_KINDS, fault_warnings
from tailcausal.sample.faults.screening import find_faults, trusted_edges, without_faults
from tailcausal.sample.filled_stretches import filled_stretches, without_filled_stretches
from tailcausal.sample.frames import numeric_frame
from tailcausal.sample.missing_codes import without_codes
from tailcausal.sample.ordering import place_rows
from tailcausal.sample.sample import Sample
from tailcausal.sample.validation import check_copies, check_finite, check_values, missing_notes
from tailcausal.sample.variables import as_variables, define_variables
from tailcausal.settings import Settings
from tailcausal.support.limits import one_blas_thread

_PREPARING = {"max_lag", "step", "tail", "decluster", "transform", "common_driver", "drop_faults"}
_GRAPH_FAULTS = [kind for kind in FAULT_KINDS if kind not in ("rating shift", "trend")]
"""A slow or slight change of level bears on the size of extremes, but hardly on their graph."""


def aligned(data: Any, settings: Settings, notes: list[str]) -> Sample:
    """The data's columns in time order, at one step. `notes` gains what was found on the way.

    The columns are put in the order of their names, so that their order cannot affect a result.
    """
    frame = numeric_frame(data)
    notes += map(str, frame.attrs.get("notes", []))
    frame, axis = place_rows(without_codes(frame, notes), settings, notes)
    names = sorted(frame.columns, key=name_order)
    values = np.ascontiguousarray(frame[names].to_numpy().T)
    sample = replace(Sample.of(names, values, axis), threads=settings.threads)
    check_finite(sample)
    return sample


def cleaned(
    data: Any,
    settings: Settings,
    notes: list[str],
    graph: Graph | None = None,
    check: bool | None = None,
) -> Sample:
    """The `aligned` data, with the values that cannot be real missing. No row is dropped.

    `check` says whether to run the data check, whose findings become the sample's warnings. By
    default it runs on rows that are known to be a record in time. `drop_faults` always runs it.
    """
    sample = aligned(data, settings, notes)
    if check is None:
        check = sample.dates is not None or settings.step is not None
    if not (check or settings.drop_faults):
        return without_filled_stretches(sample, filled_stretches(sample), notes)
    sample = checked(sample, notes, trusted_edges(graph, sample.names) if graph is not None else ())
    if settings.drop_faults:
        sample = without_faults(sample, notes)
    bearing = [f for f in sample.findings if f.kind != "trend" or _has_floods(f.variable, settings)]
    return replace(sample, warnings=tuple(fault_warnings(bearing, FAULT_KINDS)))


def _has_floods(column: str, settings: Settings) -> bool:
    """Whether the column's own high values are what the analysis is about."""
    tail, transform = (
        choice.get(column) if isinstance(choice, dict) else choice
        for choice in (settings.tail, settings.transform)
    )
    return tail != "lower" and not transform


def checked(sample: Sample, notes: list[str], edges: Iterable[tuple[str, str]] = ()) -> Sample:
    """An `aligned` sample with its filled stretches missing, and with the data check's findings."""
    with one_blas_thread():
        filled = filled_stretches(sample)
        sample = without_filled_stretches(sample, filled, notes)
        return replace(sample, findings=find_faults(sample, edges, filled))


def prepare(data: Any, settings: Settings) -> tuple[Sample, list[str]]:
    """The sample that a discovery method should see, and notes on how it was made."""
    notes: list[str] = []
    sample = cleaned(data, settings, notes)
    check_values(sample)
    if settings.transform:
        sample = transformed(sample, settings.transform, notes)
        check_finite(sample)
        check_values(sample)
    check_copies(sample)
    notes += missing_notes(sample)
    walks = random_walks(sample)
    warnings: list[str] = [*fault_warnings(sample.findings, _GRAPH_FAULTS)]
    warnings += [random_walk_warning(sample, walks)] if walks else []
    if settings.common_driver:
        check_driver(sample)
    if settings.common_driver or settings.tail != "upper":
        sample = as_variables(sample, define_variables(sample, settings))
    if settings.common_driver:
        notes.append(driver_note(sample))
    if settings.decluster:
        sample = _events(sample, settings.decluster, notes)
    return sample.with_warnings(warnings), notes


def preparation_key(settings: Settings) -> str:
    """A key that is equal for settings that prepare data alike."""
    return settings.model_dump_json(include=_PREPARING)


def _events(sample: Sample, window: int, notes: list[str]) -> Sample:
    if sample.dates is not None and not sample.axis.regular:
        raise InputError(
            f"{setting('decluster')} needs a regular record, and these dates have no step. Drop it."
        )
    events = decluster(sample, window)
    notes.append(
        f"Declustering made {len(events.axis):,} events of {len(sample.axis):,} rows, "
        f"with windows of {window} steps."
    )
    check_values(events)
    return events
