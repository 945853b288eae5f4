"""Filled gaps and stuck sensors: stretches in which a series keeps to a straight line.

Linear interpolation, the last value carried forward and zeros all leave a stretch whose second
differences vanish, to within the rounding of the readings. A filled gauge sits still through every
flood, so it seems not to lie below its tributaries, and their water is credited to the wrong place.

The constants were set by judgement, with the daily and hourly river records of the accuracy
studies in view.
"""

from dataclasses import replace

import numpy as np

from tailcausal.errors import Note, listing
from tailcausal.maths.kernels.compiling import compiled
from tailcausal.sample.autocorrelation import PERSISTENT, persistence
from tailcausal.sample.sample import Sample
from tailcausal.support.arrays import Floats

FILLED_DAYS = 30
"""A river does not keep to a straight line for this long."""
_LONGEST_STEP_DAYS = 14
_NEARLY_DRY = 10
"""A stream that really runs dry passes through values this few roundings above zero."""


def without_filled_stretches(
    sample: Sample, found: list[tuple[int, slice]], notes: list[str]
) -> Sample:
    """The sample with its `filled_stretches` missing, which is noted."""
    if not found:
        return sample
    values = sample.values.copy()
    for variable, rows in found:
        values[variable, rows] = np.nan
    names = dict.fromkeys(sample.names[variable] for variable, _ in found)
    variable, longest = max(found, key=lambda stretch: stretch[1].stop - stretch[1].start)
    first, last = sample.axis.labels([longest.start, longest.stop - 1])
    text = (
        f"{listing(names)} kept to a straight line for {FILLED_DAYS} days or more, as a filled gap "
        f"or a stuck sensor does. Those stretches were not used. The longest is in "
        f"{sample.names[variable]!r}, from {first} to {last}."
    )
    notes.append(Note(text, "filled"))
    return replace(sample, values=values)


def filled_stretches(sample: Sample) -> list[tuple[int, slice]]:
    """Each variable and stretch of rows that is straight, in a series that otherwise moves.

    Rain, which has long dry spells, and a rate that is set in steps are straight by nature. So the
    series must be persistent, and must move for at least `FILLED_DAYS` days for each stretch.
    """
    days = sample.axis.step_days if sample.dates is not None else 1
    if not sample.axis.regular or days is None or days > _LONGEST_STEP_DAYS:
        return []
    stride, found = max(int(1 / days + 1e-9), 1), []
    for variable, series in enumerate(sample.values):
        daily = series[::stride].copy()
        if not (stretches := _straight_stretches(daily)):
            continue
        for first, last in stretches:
            daily[first : last + 1] = np.nan
        moves = np.count_nonzero(np.abs(np.diff(daily)) > 0)
        if moves >= FILLED_DAYS * len(stretches) and (
            persistence(series[None], sample.axis)[0] > PERSISTENT
        ):
            found += [(variable, slice(a * stride, b * stride + 1)) for a, b in stretches]
    return found


def _straight_stretches(series: Floats) -> list[tuple[int, int]]:
    """The first and last position of each stretch that is straight to within the rounding."""
    rounding, longest = _rounding_and_longest_run(series)
    if np.isinf(rounding) or longest < FILLED_DAYS:
        return []
    unbent = np.abs(np.diff(series, 2)) <= rounding
    runs = np.flatnonzero(np.diff(unbent, prepend=False, append=False)).reshape(-1, 2)
    runs_dry = np.abs(series[np.abs(series) > 0]).min() <= _NEARLY_DRY * rounding
    found = []
    for start, end in runs[np.diff(runs)[:, 0] >= FILLED_DAYS].tolist():
        inner = series[start + 1 : end + 1]
        straight = np.abs(inner - np.linspace(inner[0], inner[-1], len(inner))).max() <= rounding
        if straight and (inner.min() > 0 or not runs_dry):
            found.append((start + 1, end))
    return found


@compiled
def _rounding_and_longest_run(series: Floats) -> tuple[float, int]:
    """The smallest change, with a margin, and the most second differences in a row within it."""
    rounding = np.inf
    for row in range(1, len(series)):
        change = abs(series[row] - series[row - 1])
        if 0 < change < rounding:
            rounding = change
    rounding *= 1.01
    longest = run = 0
    for row in range(2, len(series)):
        bend = (series[row] - series[row - 1]) - (series[row - 1] - series[row - 2])
        run = run + 1 if abs(bend) <= rounding else 0
        longest = max(longest, run)
    return rounding, longest
