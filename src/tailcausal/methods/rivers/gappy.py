"""Operations on series with gaps. Arrays hold one row a gauge, and NaN is missing."""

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


def means(values: Series) -> Series:
    """Each row's mean as a column, or 0 for an empty row."""
    seen = ~np.isnan(values)
    counts = np.maximum(np.count_nonzero(seen, axis=-1, keepdims=True), 1)
    return (np.where(seen, values, 0).sum(axis=-1, keepdims=True) / counts).astype(np.float32)


def quantiles(values: Series, level: float) -> Series:
    """Each row's order statistic at `level`. Unlike `np.nanquantile`, it sorts rows at once."""
    last = np.maximum(np.count_nonzero(~np.isnan(values), axis=-1) - 1, 0)
    return np.sort(values, axis=-1)[np.arange(len(values)), (level * last).astype(int)]


class Correlations:
    """Correlations of all pairs, each scaled on the rows that the pair shares."""

    def __init__(self, values: Series) -> None:
        seen = (~np.isnan(values)).astype(np.float32)
        self.centred = np.nan_to_num(values - means(values), copy=False)
        self.shared = seen @ seen.T
        squares = (self.centred**2 @ seen.T).astype(float)
        scale = np.sqrt(squares * squares.T)
        self._scale = np.where((self.shared >= FEWEST_SHARED) & (scale > 0), scale, np.inf)

    def at(self, lag: int) -> Matrix:
        """Of each source, `lag` steps earlier, with each target."""
        earlier = self.centred[:, : self.centred.shape[1] - lag]
        return np.clip(earlier @ self.centred[:, lag:].T / self._scale, -1, 1)
