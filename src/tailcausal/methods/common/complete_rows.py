"""The rows that a method can use when it needs every variable at once."""

import numpy as np

from tailcausal.errors import InputError
from tailcausal.sample.sample import Sample
from tailcausal.support.arrays import Floats

NEEDED_EXCEEDANCES = 10
"""The fewest extreme rows from which a competing method estimates a matrix."""


def complete_rows(sample: Sample) -> tuple[Floats, list[str]]:
    """The observations without a missing value, one a row; and a note if any were dropped."""
    missing = np.isnan(sample.values)
    complete = ~missing.any(axis=0)
    if complete.all():
        return sample.values.T, []
    kept = f"{complete.sum():,} of {len(sample.times):,} rows"
    worst = sample.names[missing.sum(axis=1).argmax()]
    if complete.sum() <= NEEDED_EXCEEDANCES:
        raise InputError(
            f"This method needs rows without a missing value, and only {kept} have none. "
            f"Leave out the columns that miss most, starting with {worst!r}."
        )
    return sample.values.T[complete], [
        f"This method needs rows without a missing value, so it used {kept}. "
        f"{worst!r} misses the most."
    ]
