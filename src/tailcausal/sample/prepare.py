"""Turning a user's table into a `Sample`, step by step."""

from dataclasses import replace
from statistics import mode
from typing import Any

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.graph import name_order
from tailcausal.sample.common_driver import DRIVER, with_driver
from tailcausal.sample.declustering import decluster
from tailcausal.sample.differencing import random_walk_warning, random_walks, transformed
from tailcausal.sample.frames import as_frame
from tailcausal.sample.missing_codes import without_codes
from tailcausal.sample.ordering import Rows, place_rows
from tailcausal.sample.sample import Sample
from tailcausal.sample.tails import keep_own_halves, select_tails
from tailcausal.sample.validation import check_copies, check_values, missing_notes
from tailcausal.settings import Settings
from tailcausal.support.arrays import Floats

_PREPARING = {"max_lag", "step", "tail", "decluster", "transform", "common_driver"}


def prepare(data: Any, settings: Settings) -> tuple[Sample, list[str]]:
    """Check the data and make of them what a method should see. Also returns notes on that.

    Variables are put in the order of their names, so that column order cannot affect a result.
    """
    frame, notes = _numeric(data)
    rows = place_rows(without_codes(frame, notes), settings, notes)
    sample = _as_sample(rows, settings)
    check_values(sample, rows.frame.index)
    if settings.transform:
        sample = transformed(sample, settings.transform, notes)
        check_values(sample, pd.RangeIndex(len(sample.times)))
    check_copies(sample)
    notes += missing_notes(sample)
    tail = settings.tail
    if settings.common_driver:
        if not isinstance(tail, str):
            tail = {DRIVER: mode(tail.get(name, "upper") for name in sample.names), **tail}
        sample = with_driver(sample, notes)
    sample = select_tails(sample, tail)
    walks = random_walks(sample)
    warnings = (random_walk_warning(sample, walks),) if walks else ()
    sample = keep_own_halves(sample)
    if settings.decluster:
        sample = _events(sample, settings.decluster, notes)
    return (replace(sample, warnings=warnings) if warnings else sample), notes


def preparation_key(settings: Settings) -> str:
    """A key that is equal for settings that prepare data alike."""
    return settings.model_dump_json(include=_PREPARING)


def aligned(data: Any, settings: Settings) -> Sample:
    """The data's numbers in time order, unchecked and unchanged."""
    frame, notes = _numeric(data)
    return _as_sample(place_rows(frame, settings, notes), settings)


def _as_sample(rows: Rows, settings: Settings) -> Sample:
    names = tuple(sorted(rows.frame.columns, key=name_order))
    values = np.ascontiguousarray(rows.frame[list(names)].to_numpy().T)
    return Sample(names, values, rows.times, rows.dated, threads=settings.threads, dates=rows.dates)


def _numeric(data: Any) -> tuple[pd.DataFrame, list[str]]:
    """The data as a frame of floats, and the notes that its reader left."""
    frame = as_frame(data)
    if frame.empty:
        raise InputError("The table has no rows or no columns. Check the file and the selection.")
    notes = [str(note) for note in frame.attrs.get("notes", [])]
    if (frame.dtypes == np.float64).all():
        return _with_values(frame, np.ascontiguousarray(frame.to_numpy().T)), notes
    values = np.empty(frame.shape[::-1])
    for row, (name, column) in zip(values, frame.items(), strict=True):
        advice = "Drop the column, or make it the index if it holds the dates."
        if column.dtype.kind == "M" and isinstance(frame.index, pd.DatetimeIndex):
            advice = "Drop it. But if it dates some of the series, index those by it and join them."
        if column.dtype.kind in "Mmc":
            raise InputError(f"Column {name!r} holds {column.dtype}, not real numbers. {advice}")
        try:
            row[:] = column.to_numpy(dtype=float, na_value=np.nan)
        except (TypeError, ValueError):
            text = column[pd.to_numeric(column, errors="coerce").isna() & column.notna()]
            raise InputError(
                f"Column {name!r} holds {listing(text, 1)}, not numbers. {advice}"
            ) from None
    return _with_values(frame, values), notes


def _with_values(frame: pd.DataFrame, values: Floats) -> pd.DataFrame:
    """The frame with one contiguous row of `values` for each column, as all later steps like."""
    floats = pd.DataFrame(values.T, frame.index, frame.columns, copy=False)
    floats.attrs = frame.attrs
    return floats


def _events(sample: Sample, window: int, notes: list[str]) -> Sample:
    if sample.dates is not None and not sample.dated:
        raise InputError("decluster needs a regular record, and these dates have no step. Drop it.")
    events = decluster(replace(sample, dated=True), window)
    notes.append(
        f"Declustering made {len(events.times):,} events of {len(sample.times):,} rows, "
        f"with windows of {window} steps."
    )
    check_values(events, pd.RangeIndex(len(events.times)))
    return events
