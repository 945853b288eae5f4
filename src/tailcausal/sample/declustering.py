"""Declustering: from a series whose extremes come in clusters to roughly independent events.

- `runs` is runs declustering of one series: exceedances of a threshold that are at most a run
  length apart form one cluster, which counts once, at its peak.
- `run_length` chooses that length from the intervals estimator of the extremal index of Ferro and
  Segers (2003). With T the times between exceedances, it is
  θ = 2 mean(T - 1)² / mean((T - 1)(T - 2)), and the longest fraction θ of the T separate clusters.
- `largest_peaks` picks a series' highest values that lie apart, without a threshold.
- `decluster` makes events of all variables at once, after Asadi, Davison and Engelke (2015).

The cap of a week on the run length, and the margins by which exceedances count as independent, were
set by judgement.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tailcausal.errors import InputError, setting
from tailcausal.sample.sample import Sample
from tailcausal.sample.time_axis import TimeAxis
from tailcausal.support.arrays import Bools, Floats, Ints

_LONGEST_RUN_DAYS = 7
_STANDARD_ERRORS = 3
"""An extremal index within so many standard errors of 1 is that of independent rows."""
_ADJACENT_MARGIN = 0.1
"""Independent exceedances are adjacent no more often than this, plus twice their own rate."""


class Clusters(NamedTuple):
    """The first row, the peak's row and the last row of each cluster, in time order."""

    first: Ints
    peak: Ints
    last: Ints


def runs(series: Floats, times: Ints, threshold: float, run_length: int | None) -> Clusters:
    """The clusters of values above a threshold. Without a run length, each is its own cluster."""
    rows = np.flatnonzero(series > threshold)
    if not len(rows):
        return Clusters(rows, rows, rows)
    new = np.append(True, np.diff(times[rows]) > (run_length or 0))
    first = np.flatnonzero(new)
    by_size = np.lexsort((-series[rows], np.cumsum(new)))
    return Clusters(rows[first], rows[by_size[first]], rows[np.append(first[1:], len(rows)) - 1])


def run_length(axis: TimeAxis, high: Bools) -> int | None:
    """The run length that leaves as many clusters of the `high` rows as the extremal index implies.

    It is None if those rows are independent, or are not known to be in time order.
    """
    intervals = np.diff(np.flatnonzero(high)).astype(float)
    if not axis.regular or not len(intervals):
        return None
    longest = longest_run_length(axis)
    if intervals.max() <= 2:
        return min(2, longest)
    index = 2 * (intervals - 1).mean() ** 2 / ((intervals - 1) * (intervals - 2)).mean()
    near_one = index > 1 - _STANDARD_ERRORS / np.sqrt(len(intervals) + _STANDARD_ERRORS**2)
    if near_one and np.mean(intervals == 1) < _ADJACENT_MARGIN + 2 * high.mean():
        return None
    return int(min(np.quantile(intervals, 1 - min(index, 1), method="lower"), longest))


def longest_run_length(axis: TimeAxis) -> int:
    """A week, in steps. High values that are further apart are never one event."""
    return axis.steps_in(_LONGEST_RUN_DAYS)


def largest_peaks(
    series: Floats, axis: TimeAxis, count: int, separation: int | None = None
) -> Ints:
    """The rows of up to `count` highest values, each over `separation` steps from a higher one.

    The highest comes first. By default the separation is `longest_run_length`.
    """
    reach = longest_run_length(axis) if separation is None else separation
    values, peaks = np.where(np.isnan(series), -np.inf, series), list[int]()
    while len(peaks) < count and values.max(initial=-np.inf) > -np.inf:
        peaks.append(int(values.argmax()))
        time = axis.times[peaks[-1]]
        first, last = np.searchsorted(axis.times, [time - reach, time + reach + 1])
        values[first:last] = -np.inf
    return np.array(peaks, np.int64)


def decluster(sample: Sample, window: int) -> Sample:
    """Replace the rows by events, each holding every variable's maximum over a window.

    The row with the highest rank at any variable centres the first window. Each next window is
    centred on the highest row that leaves room for one, clear of the other windows and of gaps.
    """
    ranks = sample.ranks(1)
    levels = ranks.doubled / (2 * (ranks.counts[:, None] + 1))
    free = levels.max(axis=0) > 0
    starts = []
    for row in np.lexsort((-levels.sum(axis=0), -levels.max(axis=0))):
        start = row - window // 2
        span = free[max(start, 0) : start + window]
        if len(span) == window and span.all():
            span[:] = False
            starts.append(start)
    if len(starts) < 2:
        raise InputError(
            f"The record has too few runs of {window} steps without a gap. "
            f"Shorten {setting('decluster')}."
        )
    windows = np.sort(starts)[:, None] + np.arange(window)
    events = np.ascontiguousarray(np.fmax.reduce(ranks.values[:, windows], axis=2))
    raw = None
    if sample.unadjusted is not None:
        signs = sample.signs[:, None]
        raw = signs * np.fmax.reduce((signs * sample.padded(1, raw=True))[:, windows], axis=2)
    centres = np.searchsorted(sample.axis.positions(1), windows[:, window // 2])
    axis = TimeAxis(np.arange(len(starts)), sample.axis.index[centres])
    return replace(sample, values=events, axis=axis, unadjusted=raw)
