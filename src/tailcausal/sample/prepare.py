"""From a user's table to a `Sample`, in three stages.

1. `aligned` makes the table numbers on one time axis, with codes such as -9999 missing.
2. `cleaned` also leaves out filled and stuck stretches. `discover` and `fit` both start from it.
3. `prepare` then transforms, chooses tails and declusters, as a discovery method needs.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from tailcausal.errors import InputError, setting
from tailcausal.graph import name_order
from tailcausal.sample.common_driver import check_driver, driver_note
from tailcausal.sample.declustering import decluster
from tailcausal.sample.differencing import random_walk_warning, random_walks, transformed
from tailcausal.sample.filled_stretches import without_filled_stretches
from tailcausal.sample.frames import numeric_frame
from tailcausal.sample.missing_codes import without_codes
from tailcausal.sample.ordering import place_rows
from tailcausal.sample.sample import Sample
from tailcausal.sample.validation import check_copies, check_finite, check_values, missing_notes
from tailcausal.sample.variables import as_variables, define_variables
from tailcausal.settings import Settings

_PREPARING = {"max_lag", "step", "tail", "decluster", "transform", "common_driver"}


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


def cleaned(data: Any, settings: Settings, notes: list[str]) -> Sample:
    """The `aligned` data, with the values that cannot be real missing. No row is dropped."""
    return without_filled_stretches(aligned(data, settings, notes), notes)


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
    warnings = (random_walk_warning(sample, walks),) if walks else ()
    if settings.common_driver:
        check_driver(sample)
    if settings.common_driver or settings.tail != "upper":
        sample = as_variables(sample, define_variables(sample, settings))
    if settings.common_driver:
        notes.append(driver_note(sample))
    if settings.decluster:
        sample = _events(sample, settings.decluster, notes)
    return (replace(sample, warnings=warnings) if warnings else sample), notes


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
