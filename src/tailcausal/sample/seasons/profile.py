"""Seasonal standardisation: (x - m(phase)) / s(phase), with m a median and s a quantile range.

Both curves are local quadratic fits to quantiles in bins of the cycle. Two-fold cross-validation
chooses the bandwidth.
"""

import numpy as np

from tailcausal.maths.kernels.ranks import Ranks
from tailcausal.sample.seasons.cycles import Phases
from tailcausal.support.arrays import Floats, Ints

_ROWS_IN_A_BIN = 24
_MOST_BINS = 72
_MOST_SLOTS = 400
"""Up to this many distinct phases, such as the bars of a trading day, each is a bin."""
_HIGH = 0.9
_WIDEST_RATIO = 20
"""No season's scale is taken to be further than this from the usual one."""
_BANDWIDTHS = 2.0 ** -np.arange(1, 8)
_NARROWEST_TREND = 1 / 16
"""Anything quicker is the series' own movement, which a trend must leave alone."""
_RANKED_PARTS = 24
_EXPECTED_MOVES = 7
_NUDGE = 1e-10


class SeasonalProfile:
    """Quantiles in bins of the cycle, smoothed so that half the rows best predict the rest."""

    def __init__(self, phases: Phases) -> None:
        self._phases = phases
        most = max(len(phases.slots) // _ROWS_IN_A_BIN, 4)
        if phases.cycle.periodic and phases.used.sum() <= min(most, _MOST_SLOTS):
            cells = 2 * phases.slots + phases.repeats % 2
        else:
            cells = phases.cells(min(most, _MOST_BINS), 2)
        bins = np.unique(cells // 2, return_inverse=True)[1]
        self._centres = np.bincount(bins, phases.positions) / np.bincount(bins)
        table = _rows_by_cell(2 * bins + cells % 2, 2 * len(self._centres))
        self._table = np.append(phases.rows, len(phases.cycle.slots))[table]
        self._positions = phases.of_slot[phases.used]
        self._slots = (np.cumsum(phases.used) - 1)[phases.cycle.slots]
        self._smoothers = _smoothers(self._centres, phases.cycle.periodic)

    def standardised(self, values: Floats) -> Floats:
        """The series with one median throughout, and one distance from there to its high values."""
        slots = self._slots
        medians = self._quantiles(values, 0.5)
        if np.isnan(medians).all():
            return values
        centred = values - self._curve(medians)[slots]
        highs = self._quantiles(centred, _HIGH)
        if (usual := np.median(highs[~np.isnan(highs)])) > 0:
            ratios = np.log(np.clip(highs / usual, 1 / _WIDEST_RATIO, _WIDEST_RATIO))
            centred *= np.exp(-self._curve(ratios))[slots]
        return centred + np.median(medians[~np.isnan(medians)])

    def without_idle(self, values: Floats) -> Floats:
        """The series, missing in the bins where it never moves, as sunshine does not at night."""
        table = np.append(values, np.nan)[self._table].reshape(len(self._centres), -1)
        counts = np.count_nonzero(~np.isnan(table), axis=1)
        lowest = np.fmin.reduce(table, axis=1)
        moving = np.count_nonzero(table > lowest[:, None], axis=1)
        # A series that seldom moves may be still throughout a bin by chance.
        idle = (moving == 0) & (counts * moving.sum() > _EXPECTED_MOVES * counts.sum())
        bins = np.searchsorted((self._centres[1:] + self._centres[:-1]) / 2, self._phases.of_slot)
        still = np.where(idle, lowest, np.nan)[bins][self._phases.cycle.slots]
        return np.where(values == still, np.nan, values)

    def ranked(self, values: Floats) -> Floats:
        """Each value replaced by the whole series' quantile at its rank in its part of the cycle.

        This is coarser than `standardised`, but it takes any change of shape, and ties.
        """
        phases = self._phases
        count = min(_RANKED_PARTS, len(self._centres))
        parts = (phases.of_slot * count).astype(np.int64)[phases.cycle.slots]
        table = _rows_by_cell(parts, count)
        ranks = Ranks(np.append(values, np.nan)[table])
        shares = np.empty(len(values) + 1)
        shares[table] = (ranks.doubled - 1) / np.maximum(2 * ranks.counts[:, None], 1)
        ordered = np.sort(values[~np.isnan(values)])
        quantiles = ordered[(shares[:-1].clip(min=0) * len(ordered)).astype(np.int64)]
        # A zero says less in a dry season than in a wet one, so ties between parts must not stand.
        nudges = _NUDGE * np.abs(ordered[[0, -1]]).max() * shares[:-1]
        return np.where(np.isnan(values), np.nan, quantiles + nudges)

    def _quantiles(self, values: Floats, level: float) -> Floats:
        """A quantile of each bin (row) and half (column). NaN where few values are observed."""
        table = np.append(values, np.nan)[self._table]
        table.sort()
        counts = table.shape[1] - np.isnan(table).sum(axis=1)
        place = level * np.maximum(counts - 1, 0)
        cells, below = np.arange(len(table)), place.astype(np.int64)
        low, high = table[cells, below], table[cells, np.ceil(place).astype(np.int64)]
        quantiles = low + (place - below) * (high - low)
        return np.where(counts >= _ROWS_IN_A_BIN // 6, quantiles, np.nan).reshape(-1, 2)

    def _curve(self, halves: Floats) -> Floats:
        """The smoothed value at each slot in use."""
        centres, phases = self._centres, self._phases
        halves = np.where(np.isnan(halves), halves[:, ::-1], halves)
        known = ~np.isnan(halves[:, 0])
        halves = np.transpose([np.interp(centres, centres[known], h[known]) for h in halves.T])
        fits = self._smoothers @ halves
        errors = np.abs(fits - halves[:, ::-1])[:, known].sum(axis=(1, 2))
        curve = fits[errors.argmin()].mean(axis=1)
        if phases.cycle.periodic:
            ends = curve[[-1, 0]], centres[[-1, 0]] + [-1, 1]
        else:
            ends = 2 * curve[[0, -1]] - curve[[1, -2]], 2 * centres[[0, -1]] - centres[[1, -2]]
        curve, centres = (
            np.concatenate([end[:1], inner, end[1:]])
            for end, inner in zip(ends, (curve, centres), strict=True)
        )
        return np.interp(self._positions, centres, curve)


def _rows_by_cell(cells: Ints, count: int) -> Ints:
    """The rows of each cell side by side, padded with the number of rows."""
    order, sizes = (
        np.argsort(cells.astype(np.int16), kind="stable"),
        np.bincount(cells, None, count),
    )
    table = np.full((count, sizes.max()), len(cells))
    table[np.arange(sizes.max()) < sizes[:, None]] = order
    return table


def _smoothers(centres: Floats, periodic: bool) -> Floats:
    """Matrices from the mean, through local quadratic fits, to no smoothing at all."""
    size = len(centres)
    distances = centres - centres[:, None]
    if periodic:
        distances = (distances + 0.5) % 1 - 0.5
    powers = distances[..., None] ** np.arange(3)
    matrices = [np.full((size, size), 1 / size)]
    for width in _BANDWIDTHS[max(1 / size, 0 if periodic else _NARROWEST_TREND) <= _BANDWIDTHS]:
        weighted = (powers * np.exp(-0.5 * (distances / width) ** 2)[..., None]).swapaxes(1, 2)
        matrices.append((np.linalg.pinv(weighted @ powers)[:, :1] @ weighted)[:, 0])
    return np.array([*matrices, np.eye(size)] if periodic else matrices)
