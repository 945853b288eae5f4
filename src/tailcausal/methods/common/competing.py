"""What the competing methods share: their limits, and the logarithmic scale."""

import numpy as np

from tailcausal.errors import InputError
from tailcausal.sample.sample import Sample
from tailcausal.support.arrays import Floats

NEEDED_ROWS = 30


def check_rows(sample: Sample) -> None:
    """Refuse a sample in which a column is too short to say anything."""
    counts = np.isfinite(sample.values).sum(axis=1)
    if counts.min() < NEEDED_ROWS:
        raise InputError(
            f"Column {sample.names[counts.argmin()]!r} has {counts.min()} values, and this method "
            f"needs {NEEDED_ROWS}. Use a longer record, or leave the column out."
        )


def check_width(sample: Sample, most: int, reason: str) -> None:
    """Refuse a sample on which the method would not finish."""
    if len(sample.names) > most:
        raise InputError(
            f"This method takes at most {most} variables, not {len(sample.names):,}, since "
            f"{reason}. Use fewer columns, or method 'adaptive'."
        )


def unflipped(sample: Sample) -> Floats:
    """The values with their own signs, whichever tail was chosen."""
    return sample.values * _signs(sample)


def logarithms(sample: Sample) -> Floats:
    """The logarithms, with the tail of interest still upwards. A zero becomes missing."""
    values = unflipped(sample)
    return np.log(np.where(values > 0, values, np.nan)) * _signs(sample)


def _signs(sample: Sample) -> Floats:
    return np.array(sample.signs or [1], float)[:, None]
