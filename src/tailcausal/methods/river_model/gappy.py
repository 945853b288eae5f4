"""Operations on series with gaps. Arrays hold one row a series, and NaN is missing."""

from functools import reduce

import numpy as np
from numpy.typing import NDArray

Series = NDArray[np.float32]
"""Single precision halves the time of the matrix products, and is finer than any gauge."""
Matrix = NDArray[np.float64]
"""One value for each source (row) and target (column)."""

TINY = np.finfo(np.float32).tiny
FEWEST_SHARED = 20
"""A pair with fewer rows in common has no correlation worth the name."""


def shifted(values: Series, steps: int) -> Series:
    """The values `steps` earlier, or later if negative."""
    moved = np.full_like(values, np.nan)
    if steps >= 0:
        moved[..., steps:] = values[..., : max(values.shape[-1] - steps, 0)]
    else:
        moved[..., :steps] = values[..., -steps:]
    return moved


def highest(values: Series, steps: range) -> Series:
    """At each time, the largest of the values that lie these steps later."""
    return reduce(np.fmax, (shifted(values, -k) if k else values for k in steps))


def counts(values: Series) -> NDArray[np.int64]:
    """How many values each row has."""
    return np.count_nonzero(values == values, axis=-1)


def filled(values: Series) -> Series:
    """The values with 0 for the missing ones."""
    return np.where(values == values, values, np.float32(0))


def means(values: Series) -> Series:
    """Each row's mean as a column, or 0 for an empty row."""
    totals = values.sum(axis=-1, keepdims=True)
    if not np.isnan(totals).any():
        return totals / np.float32(max(values.shape[-1], 1))
    totals = filled(values).sum(axis=-1, keepdims=True)
    return totals / np.maximum(counts(values), 1)[..., None].astype(np.float32)


def quantiles(values: Series, level: float) -> Series:
    """Each row's order statistic at `level`. Unlike `np.nanquantile`, it sorts rows at once."""
    places = (level * np.maximum(counts(values) - 1, 0)).astype(int)
    return np.take_along_axis(np.sort(values, axis=-1), places[..., None], axis=-1)[..., 0]


def block_means(values: Series, width: int) -> Series:
    """The mean of what was observed in each `width` steps, where `width` is a power of 2."""
    for _ in range(width.bit_length() - 1):
        first, second = values[..., :-1:2], values[..., 1::2]
        values = (np.fmin(first, second) + np.fmax(first, second)) / np.float32(2)
    return values


class Correlations:
    """Correlations of all pairs, each scaled on the rows that the pair shares."""

    def __init__(self, values: Series) -> None:
        self.centred = values - means(values)
        missing = np.isnan(self.centred)
        gaps = missing.all(axis=0)
        self.centred[missing] = 0
        if (missing != gaps).any():
            seen = (~missing).astype(np.float32)
            self.shared, squares = seen @ seen.T, (self.centred**2 @ seen.T).astype(float)
        else:
            self.shared = np.full((len(values),) * 2, np.count_nonzero(~gaps), np.float32)
            squares = np.vecdot(self.centred, self.centred).astype(float)[:, None]
        scale = np.sqrt(squares * squares.T)
        self.scale = np.where((self.shared >= FEWEST_SHARED) & (scale > 0), scale, np.inf)

    def at(self, lag: int) -> Matrix:
        """Of each source, `lag` steps earlier, with each target."""
        earlier = self.centred[:, : max(self.centred.shape[1] - lag, 0)]
        return np.clip(earlier @ self.centred[:, lag:].T / self.scale, -1, 1)
