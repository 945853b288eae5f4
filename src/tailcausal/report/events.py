"""Each variable's largest events, with its own record and that of its causes around each peak."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from tailcausal.report.diagnostics import rounded
from tailcausal.report.inputs import ReportInputs
from tailcausal.sample.declustering import largest_peaks
from tailcausal.sample.sample import Sample
from tailcausal.sample.time_axis import UNIT_SECONDS, TimeAxis
from tailcausal.support.arrays import Ints

_EVENTS_A_VARIABLE, _EVENTS_IN_ALL = 5, 900
_MOST_CAUSES = 3
# On either side of its peak, an event's plot spans so many days but no fewer steps, and has at
# most so many points.
_DAYS, _FEWEST_STEPS, _MOST_POINTS = 2, 8, 24


def largest_events(sample: Sample) -> list[Ints]:
    """For each variable, the rows of the peaks of its largest events."""
    count = min(_EVENTS_A_VARIABLE, max(_EVENTS_IN_ALL // len(sample.names), 1))
    separation = None if sample.axis.regular else 0
    return [
        largest_peaks(sign * series, sample.axis, count, separation)
        for sign, series in zip(sample.signs, sample.raw, strict=True)
    ]


def event_data(inputs: ReportInputs, peaks: Sequence[Ints]) -> dict[str, Any]:
    """The part of the page's data that is about events, and the units of its time and values."""
    sample, transform, index = inputs.sample, inputs.result.settings.transform, inputs.index
    causes: list[dict[int, None]] = [{} for _ in index]
    for edge in inputs.graph.edges:
        if edge.kind == "directed" and edge.source != edge.target:
            causes[index[edge.target]][index[edge.source]] = None
    offsets = _plot_offsets(sample.axis)
    size, unit = _step_size(sample.axis, offsets[-1])
    window = {"offsets": (size * offsets).tolist(), "unit": f"{unit}s"}
    return {
        "events": [_describe_events(sample, v, peaks[v], [*causes[v]]) for v in index.values()],
        "window": window if sample.axis.regular else None,
        "step": dict(zip(("size", "unit"), _step_size(sample.axis), strict=True)),
        "quantity": transform if isinstance(transform, str) else "value",
    }


def _step_size(axis: TimeAxis, steps: int = 1) -> tuple[float, str]:
    """The length of one step, in the largest unit of which so many steps make at least one."""
    if axis.step_length is None:
        return 1, "step"
    seconds = axis.step_length.total_seconds()
    unit = next((unit for unit, size in UNIT_SECONDS.items() if steps * seconds >= size), "second")
    return seconds / UNIT_SECONDS[unit], unit


def _plot_offsets(axis: TimeAxis) -> Ints:
    """The steps from a peak that its plot shows."""
    is_fast = axis.step_length is not None and axis.step_length.total_seconds() < 60
    reach = _FEWEST_STEPS if is_fast else max(_FEWEST_STEPS, axis.steps_in(_DAYS))
    stride = math.ceil(reach / _MOST_POINTS)
    return stride * np.arange(-(reach // stride), reach // stride + 1)


def _describe_events(
    sample: Sample, variable: int, peaks: Ints, causes: Sequence[int]
) -> list[dict[str, Any]]:
    """The date and size of each event, and if the rows are a series, what its plot shows."""
    axis = sample.axis
    shown = [variable, *causes[:_MOST_CAUSES]] if axis.regular else []
    around = axis.rows_at(axis.times[peaks, None] + _plot_offsets(axis))
    series = {v: np.where(around >= 0, sample.raw[v, around], np.nan) for v in shown}
    return [
        {
            "when": when,
            "value": float(sample.raw[variable, row]),
            "series": [[v, rounded(values[number], 5)] for v, values in series.items()],
        }
        for number, (row, when) in enumerate(zip(peaks, axis.labels(peaks.tolist()), strict=True))
    ]
