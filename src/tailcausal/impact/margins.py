"""Each variable's centre, scale and high level, by which the fits standardise it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tailcausal.sample.sample import Sample
from tailcausal.support.arrays import Bools, Floats

HIGH = 0.9
"""Effects are fitted where a source lies above this quantile."""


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

    @classmethod
    def of(cls, record: Sample) -> Self:
        """Measure the margins of a record."""
        seen = [np.sort(row[~np.isnan(row)]) for row in record.values]
        median, high = (np.array([x[int(q * (len(x) - 1))] for x in seen]) for q in (0.5, HIGH))
        unit = np.array([np.abs(x - middle).mean() for x, middle in zip(seen, median, strict=True)])
        ends = np.array([x[[0, -1]] for x in seen]) * record.signs[:, None]
        return cls(median, high, unit, (ends >= 0).all(axis=1))
