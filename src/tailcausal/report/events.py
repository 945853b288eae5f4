"""Each variable's largest events, with the record of it and its causes around each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from tailcausal.report.diagnostics import rounded
from tailcausal.sample.sample import Sample
from tailcausal.support.arrays import Ints

_DAY = 86_400
_UNITS = {"day": _DAY, "hour": 3600, "minute": 60, "second": 1}
_FEWEST_STEPS, _MOST_POINTS = 8, 24
"""On either side of a peak."""
_MOST_CAUSES = 3
_EVENTS_A_VARIABLE, _EVENTS_IN_ALL = 5, 900


@dataclass(frozen=True)
class Step:
    """The time from one row to the next."""

    seconds: float | None
    """None if the rows have no regular dates."""

    @classmethod
    def of(cls, sample: Sample) -> Self:
        """The usual time between neighbouring rows."""
        rows = np.flatnonzero(np.diff(sample.times) == 1)[:1000]
        if sample.dates is None or not sample.dated or not len(rows):
            return cls(None)
        return cls(float(np.median((sample.dates[rows + 1] - sample.dates[rows]).total_seconds())))

    def in_units(self, steps: int = 1) -> tuple[float, str]:
        """One step, in the largest unit of which so many steps make at least one."""
        if self.seconds is None:
            return 1, "step"
        fitting = [unit for unit, size in _UNITS.items() if steps * self.seconds >= size]
        unit = (fitting or ["second"])[0]
        return self.seconds / _UNITS[unit], unit

    @property
    def reach(self) -> int:
        """How many steps on either side of a peak belong to its event: two days, or more."""
        if self.seconds is None or self.seconds < 60:
            return _FEWEST_STEPS
        return max(_FEWEST_STEPS, round(2 * _DAY / self.seconds))

    @property
    def offsets(self) -> Ints:
        """The steps from a peak that its plot shows."""
        stride = math.ceil(self.reach / _MOST_POINTS)
        return stride * np.arange(-(self.reach // stride), self.reach // stride + 1)


def largest(sample: Sample) -> list[list[int]]:
    """For each variable, the rows of its largest events."""
    count = min(_EVENTS_A_VARIABLE, max(_EVENTS_IN_ALL // len(sample.names), 1))
    reach = Step.of(sample).reach if sample.dated else 0
    return [_peaks(sample, variable, count, reach) for variable in range(len(sample.names))]


def _peaks(sample: Sample, variable: int, count: int, reach: int) -> list[int]:
    """The rows of the most extreme values that lie more than `reach` steps apart."""
    values = sample.raw[variable] * sample.signs[variable]
    values[np.isnan(values)] = -np.inf
    rows: list[int] = []
    while len(rows) < count and values[row := int(values.argmax())] > -np.inf:
        rows.append(row)
        time = sample.times[row]
        first, last = np.searchsorted(sample.times, [time - reach, time + reach + 1])
        values[first:last] = -np.inf
    return rows


def describe(
    sample: Sample, step: Step, variable: int, rows: Sequence[int], causes: Sequence[int]
) -> list[dict[str, Any]]:
    """The date and size of each event, and if the rows are a series, what its plot shows."""
    shown = [variable, *causes[:_MOST_CAUSES]] if sample.dated else []
    wanted = sample.times[list(rows), None] + step.offsets
    around = np.searchsorted(sample.times, wanted).clip(max=len(sample.times) - 1)
    held = sample.times[around] == wanted
    series = {v: np.where(held, sample.raw[v, around], np.nan) for v in shown}
    return [
        {
            "when": when,
            "value": float(sample.raw[variable, row]),
            "series": [[v, rounded(values[number], 5)] for v, values in series.items()],
        }
        for number, (row, when) in enumerate(zip(rows, labels(sample, rows), strict=True))
    ]


def labels(sample: Sample, rows: Sequence[int]) -> list[str]:
    """The rows' dates, as --at takes them; or else their numbers, from 1."""
    if sample.dates is None:
        return [f"row {row + 1}" for row in rows]
    stamps = [sample.dates[row].isoformat(" ")[:19] for row in rows]
    for ending in " 00:00:00", ":00":
        if all(stamp.endswith(ending) for stamp in stamps):
            return [stamp.removesuffix(ending) for stamp in stamps]
    return stamps
