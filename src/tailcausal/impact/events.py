"""A variable's extreme events: runs of high values, each counted once at its peak."""

import numpy as np
from pydantic import PositiveFloat, PositiveInt

from tailcausal.impact.record import Record
from tailcausal.impact.tails import FEWEST_EXCESSES, Tail, credible_tail, fit_pareto
from tailcausal.support.arrays import Bools, Floats, Ints
from tailcausal.support.strict import StrictModel

_QUANTILES = (0.98, 0.95, 0.9, 0.8)
"""The threshold is the first of these that leaves enough events."""
_YEARLY_QUANTILES = (*_QUANTILES, 0.5)
"""Yearly rows are few, and mostly maxima already."""
_ENOUGH_EVENTS = 50
_LONGEST_LULL_DAYS = 7


class Extremes(StrictModel):
    """What counts as an event, and the generalised Pareto tail of the peaks if there are enough."""

    threshold: float
    lull: PositiveInt | None
    """High values at most this many steps apart are one event. None: each row is its own."""
    shape: float | None = None
    scale: PositiveFloat | None = None

    def events(self, series: Floats, times: Ints) -> tuple[Ints, Ints, Ints]:
        """The first row, the peak's row and the last row of each event, in time order."""
        rows = np.flatnonzero(series > self.threshold)
        if not len(rows):
            return rows, rows, rows
        new = np.append(True, np.diff(times[rows]) > (self.lull or 0))
        first = np.flatnonzero(new)
        by_size = np.lexsort((-series[rows], np.cumsum(new)))
        return rows[first], rows[by_size[first]], rows[np.append(first[1:], len(rows)) - 1]

    def excesses(self, series: Floats, times: Ints) -> Floats:
        """How far each event's peak lies above the threshold."""
        return series[self.events(series, times)[1]] - self.threshold

    def tail(self, series: Floats, times: Ints) -> Tail | None:
        """The tail to extrapolate with, if it is `credible`. None if there are too few events."""
        if self.shape is None or self.scale is None:
            return None
        return credible_tail(Tail(0, self.excesses(series, times), self.shape, self.scale))


def fit_extremes(record: Record, variable: int) -> Extremes:
    """Choose the threshold and the lull, and fit the tail."""
    series = record.values[variable]
    ordered = np.sort(series[~np.isnan(series)])
    yearly = (record.step_days or 0) > 360
    quantiles = np.array(_YEARLY_QUANTILES if yearly else _QUANTILES)
    for threshold in ordered[(quantiles * (len(ordered) - 1)).astype(int)]:
        lull = None if yearly else _lull(record, series > threshold)
        extremes = Extremes(threshold=threshold, lull=lull)
        excesses = extremes.excesses(series, record.times)
        if len(excesses) >= _ENOUGH_EVENTS:
            break
    if len(excesses) < FEWEST_EXCESSES or not np.ptp(excesses):
        return extremes
    shape, scale = fit_pareto(excesses)
    return extremes.model_copy(update={"shape": shape, "scale": scale})


def _lull(record: Record, high: Bools) -> int | None:
    """The lull that leaves as many events as Ferro and Segers' (2003) extremal index implies."""
    waits = np.diff(np.flatnonzero(high)).astype(float)
    if not record.regular or not len(waits):
        return None
    longest = _longest_lull(record)
    if waits.max() <= 2:
        return min(2, longest)
    index = 2 * (waits - 1).mean() ** 2 / ((waits - 1) * (waits - 2)).mean()
    # Independent rows give an index near 1, with about this standard error.
    if index > 1 - 3 / np.sqrt(len(waits) + 9) and np.mean(waits == 1) < 0.1 + 2 * high.mean():
        return None
    return int(min(np.quantile(waits, 1 - min(index, 1), method="lower"), longest))


def largest_peaks(record: Record, series: Floats, count: int) -> Ints:
    """The rows of up to so many highest values, each over a week from a higher one."""
    rows = np.flatnonzero(~np.isnan(series))
    values, times, peaks = series[rows], record.times[rows], list[int]()
    week = _longest_lull(record)
    while len(peaks) < count and values.max(initial=-np.inf) > -np.inf:
        peaks.append(int(values.argmax()))
        first, last = np.searchsorted(times, times[peaks[-1]] + np.array([-week, week + 1]))
        values[first:last] = -np.inf
    return rows[peaks]


def _longest_lull(record: Record) -> int:
    return max(round(_LONGEST_LULL_DAYS / (record.step_days or 1)), 1)
