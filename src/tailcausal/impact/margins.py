"""What is ordinary and what is high for each variable."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tailcausal.impact.record import Record
from tailcausal.support.arrays import Bools, Floats

HIGH = 0.9
"""Effects are fitted where a source lies above this quantile."""


@dataclass(frozen=True)
class Margins:
    """One entry a variable, on the record's scale."""

    median: Floats
    high: Floats
    unit: Floats
    """A positive size of an ordinary deviation."""
    positive: Bools
    """Whether the variable is never negative in the user's units, as a flow is."""

    @classmethod
    def of(cls, record: Record) -> Self:
        seen = [np.sort(row[~np.isnan(row)]) for row in record.values]
        median, high = (np.array([x[int(q * (len(x) - 1))] for x in seen]) for q in (0.5, HIGH))
        unit = np.array([np.abs(x - middle).mean() for x, middle in zip(seen, median, strict=True)])
        ends = np.array([x[[0, -1]] for x in seen]) * record.signs[:, None]
        return cls(median, high, unit, (ends >= 0).all(axis=1))
