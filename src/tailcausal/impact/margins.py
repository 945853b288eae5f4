"""Each variable's centre, scale, high level and limits."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tailcausal.sample.sample import Sample
from tailcausal.support.arrays import Bools, Floats, Ints

HIGH = 0.9
"""Effects are fitted where a source lies above this quantile."""
_PILE, _EXCESS = 8, 2
"""A limit is reached this often, and this many times as often as the next values. By judgement."""


@dataclass(frozen=True)
class Margins:
    """Each array has one entry a variable, with its tail upwards."""

    median: Floats
    high: Floats
    """The `HIGH` quantile."""
    unit: Floats
    """The mean absolute deviation from the median."""
    positive: Bools
    """Whether the variable is never negative in the user's units, as a flow is."""
    floor: Floats
    ceiling: Floats
    """The limits at which values pile up, as at a dry river's 0 or at 100%. Else they are ±inf."""

    @classmethod
    def of(cls, record: Sample) -> Self:
        """Measure the margins of a record."""
        seen = [np.sort(row[~np.isnan(row)]) for row in record.values]
        median, high = (np.array([x[int(q * (len(x) - 1))] for x in seen]) for q in (0.5, HIGH))
        unit = np.array([np.abs(x - middle).mean() for x, middle in zip(seen, median, strict=True)])
        ends = np.array([x[[0, -1]] for x in seen]) * record.signs[:, None]
        floor, ceiling = np.array([(-_limit(-x[::-1]), _limit(x)) for x in seen]).T
        return cls(median, high, unit, (ends >= 0).all(axis=1), floor, ceiling)

    def bounds(self, signs: Ints) -> tuple[Floats, Floats]:
        """Return the least and greatest possible values: the limits, and 0 for a positive one."""
        floor = np.where(self.positive & (signs > 0), np.maximum(self.floor, 0), self.floor)
        ceiling = np.where(self.positive & (signs < 0), np.minimum(self.ceiling, 0), self.ceiling)
        return floor, ceiling


def _limit(ordered: Floats) -> float:
    """Return the largest value if it is far more frequent than rounding makes those below it."""
    if len(ordered) < _PILE or ordered[-_PILE] < ordered[-1]:
        return np.inf
    counts = np.unique_counts(ordered).counts
    return ordered[-1] if counts[-1] > _EXCESS * counts[-4:-1].max(initial=1) else np.inf
