"""Gaps that someone has filled with a straight line, the last value or zeros.

A filled gauge sits still through every flood, and so seems not to lie below its tributaries.
"""

from collections.abc import Iterator

import numpy as np

from tailcausal.support.arrays import Floats

DAYS = 30
"""A river does not keep to a straight line for this long."""
# A stream that really runs dry passes through values this few roundings above zero.
_NEARLY_DRY = 10


def filled_stretches(values: Floats, steps_a_day: int) -> Iterator[tuple[int, slice]]:
    """Each gauge and stretch that is straight to within the gauge's rounding."""
    for gauge, series in enumerate(values[:, ::steps_a_day]):
        for first, last in _straight(series):
            yield gauge, slice(first * steps_a_day, last * steps_a_day + 1)


def _straight(series: Floats) -> Iterator[tuple[int, int]]:
    changes = np.diff(series)
    rounding = 1.01 * np.min(np.abs(changes), where=np.abs(changes) > 0, initial=np.inf)
    if np.isinf(rounding):
        return
    unbent = np.abs(np.diff(changes)) <= rounding
    runs = np.flatnonzero(np.diff(unbent, prepend=False, append=False)).reshape(-1, 2)
    for start, end in runs[np.diff(runs)[:, 0] >= DAYS].tolist():
        inner = series[start + 1 : end + 1]
        if np.abs(inner - np.linspace(inner[0], inner[-1], len(inner))).max() > rounding:
            continue
        if inner.min() > 0 or np.abs(series[np.abs(series) > 0]).min() > _NEARLY_DRY * rounding:
            yield start + 1, end
