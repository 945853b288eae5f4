"""Time-delay estimation by the prewhitened cross-correlation, and the groups of related series.

A pair's delay is the lag at which its shocks correlate best. All lags up to `LONGEST` working steps
come from one blockwise FFT. A far peak counts only if it is *prominent*: several times the mean
size of the pair's correlations over all lags. A shared cycle has no such peak, and heavy
tails raise the bar by themselves. The thresholds were set by judgement.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import fft
from scipy.sparse.csgraph import breadth_first_order, connected_components, minimum_spanning_tree

from tailcausal.methods.river_model.gappy import (
    TINY,
    Correlations,
    Matrix,
    Series,
    block_means,
    counts,
    means,
    shifted,
)
from tailcausal.methods.river_model.hydrographs import REACH, Hydrographs
from tailcausal.support.arrays import Bools, Floats, Ints

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]

LONGEST = 512
"""The longest delay searched, in working steps. It is at most an eighth of the record."""
UNRELATED = 0.1
"""Shocks that correlate less than this, at every lag, show no relation."""

_PROMINENCE = 6
_STANDARD_ERRORS = 6
# Each factor of e in the lag costs this share of the correlation, so a cycle's first peak wins.
_LAG_PENALTY = 0.04
_CHUNK = 4_000_000
"""About this many correlations are held at once."""
_LONG_RECORD = 6_000
SHORT_RECORD = 600
"""Fewer steps cannot show that two series are unrelated."""
_WIDTHS = (1, 4, 16)
"""A reservoir passes on only slow changes, so groups are compared over these numbers of steps."""


@dataclass(frozen=True)
class Peaks:
    """The highest cross-correlation of each pair of series."""

    lag: Ints
    """The steps by which the column follows the row. It is negative if it leads."""
    height: Matrix
    clear: Bools
    """Whether the peak is prominent, and beyond both `UNRELATED` and chance."""

    @classmethod
    def of(cls, shocks: Series) -> Self:
        """Search all lags."""
        pairs, (size, length) = Correlations(shocks), shocks.shape
        span = min(LONGEST, 1 << max((length // 8).bit_length() - 1, 2))
        # Each block of a source meets that block of the target and the next: overlap-save.
        padded = np.pad(pairs.centred, ((0, 0), (0, -length % span))).reshape(size, -1, span)
        spectra = fft.rfft(padded.transpose(2, 0, 1), 2 * span, axis=0)
        extended = spectra.copy()
        alternating = np.resize(np.array([1, -1], np.float32), span + 1)[:, None, None]
        extended[:, :, :-1] += alternating * spectra[:, :, 1:]
        discount = (1 - _LAG_PENALTY * np.log1p(np.arange(span))).astype(np.float32)
        lag, (height, usual) = np.empty((size, size), int), np.empty((2, size, size))
        chunk = max(_CHUNK // (size * span), 1)
        for rows in (slice(first, first + chunk) for first in range(0, size, chunk)):
            cross = spectra[:, rows].conj() @ extended.transpose(0, 2, 1)
            sums = fft.irfft(cross.transpose(1, 2, 0))[..., :span]
            usual[rows] = np.abs(sums).mean(axis=-1)
            sums = sums * discount
            lag[rows], height[rows] = sums.argmax(axis=-1), sums.max(axis=-1)
        height, usual = height / pairs.scale, usual / pairs.scale
        lag = np.where(height >= height.T, lag, -lag.T)
        height = np.maximum(height, height.T)
        clear = _beyond_chance(height, pairs.shared) & (
            height > _PROMINENCE * (usual + usual.T) / 2
        )
        return cls(np.triu(lag) - np.triu(lag).T, height, clear & ~np.eye(size, dtype=bool))

    def tree(self) -> Bools:
        """The maximum spanning forest of the peaks (Chow and Liu 1968), each link both ways."""
        links = minimum_spanning_tree(2 - self.height).toarray() > 0
        return links | links.T

    def offsets(self) -> Ints:
        """For each series, the steps to move it earlier so that the tree's long delays vanish."""
        links, offsets = self.tree(), np.zeros(len(self.lag), int)
        long = np.where(self.clear & (np.abs(self.lag) >= REACH), self.lag, 0)
        if not (links & (long != 0)).any():
            return offsets
        order, parents = breadth_first_order(links, 0, directed=False)
        for node in order[1:]:
            offsets[node] = offsets[parents[node]] + long[parents[node], node]
        return offsets - offsets.min()


def fractional_delays(lagged: Matrix) -> Matrix:
    """Each pair's delay to a fraction of a step, from its correlations at lags 0, 1, 2, ….

    Averaging over a step shares a delay between the two nearest lags, in proportion. So the delay
    is the centre of mass of the highest correlation and its two neighbours.
    """
    both_ways = np.maximum(np.concatenate([lagged[:0:-1].transpose(0, 2, 1), lagged]), 0)
    best = both_ways.argmax(axis=0)
    padded = np.pad(both_ways, ((1, 1), (0, 0), (0, 0)))
    before, peak, after = np.take_along_axis(padded, best + np.arange(3)[:, None, None], axis=0)
    return best - (len(lagged) - 1) + (after - before) / np.maximum(before + peak + after, TINY)


def refined_delay(pair: Floats, guess: float, width: int) -> float:
    """The delay of two series in their own steps, given a guess from means of `width` steps.

    Where steps were averaged, it is the lag near the guess at which the changes correlate best.
    Otherwise it is the centre of mass of the least-squares impulse response around the guess.
    """
    span = max(width // 2, 1)
    source, target = np.nan_to_num(pair[:, span:] - pair[:, :-span])
    lags = np.arange(max(round(guess) - span, 0), round(guess) + span + 1)
    if lags[-1] >= len(source):
        return guess
    earlier, later = (
        [source[lags[-1] - lag : len(source) - lag] for lag in lags],
        target[lags[-1] :],
    )
    products = np.array([series @ later for series in earlier])
    if width > 1:  # A best lag at either end is no peak, and 0 may hide a delay of under a step.
        return float(lags[best]) if 0 < (best := products.argmax()) < len(lags) - 1 else guess
    response = np.linalg.lstsq(np.inner(earlier, earlier), products)[0].clip(0)
    return float(lags @ response / response.sum()) if response.any() else guess


def related_groups(record: Hydrographs, each: Mapper = map) -> list[Ints]:
    """Split the series into groups, such as basins under other weather, that share no shocks.

    Pairs are compared at short lags, which takes one matrix product. The means of the groups that
    this gives are then compared at all lags. `each` may map over threads.
    """
    if np.median(counts(record.values)) < SHORT_RECORD:
        return [np.arange(len(record.values))]
    # Neighbouring pulses overlap, so taking one in `REACH` of a long record loses little.
    stride = REACH if record.ordered and record.values.shape[1] > _LONG_RECORD else 1
    signals = each(lambda part: _without_season(part, stride), record.chunks())
    pairs = Correlations(np.vstack(list(signals)))
    independent = pairs.shared * (stride / REACH if record.ordered else 1)
    count, labels = connected_components(_beyond_chance(pairs.at(0), independent))
    if record.ordered and count > 1:
        groups = (np.flatnonzero(labels == k) for k in range(count))
        pooled = np.array(list(each(lambda rows: _mean_series(record.take(rows)), groups)))
        coarse = (replace(record, values=block_means(pooled, width)) for width in _WIDTHS)
        clear = list(each(lambda means: Peaks.of(means.shocks).clear, coarse))
        # The cycle of a dam hides a peak, so the means are also compared without it.
        clear.append(Peaks.of(_without_season(replace(record, values=pooled), 1)).clear)
        count, merged = connected_components(np.any(clear, axis=0))
        labels = merged[labels]
    return [np.flatnonzero(labels == k) for k in range(count)]


def _without_season(record: Hydrographs, stride: int) -> Series:
    signal = replace(record).pulses  # A copy, so that its cached arrays are soon freed.
    if record.ordered:  # Seasons, and the working week of dams, add the same a week later.
        signal = (signal - shifted(signal, record.week))[:, ::stride]
    # The root keeps a few chance coincidences of huge shocks from relating two series.
    return np.copysign(np.sqrt(np.abs(signal)), signal)


def _beyond_chance(correlations: Matrix, shared: Series) -> Bools:
    return (correlations > UNRELATED) & (correlations * np.sqrt(shared) > _STANDARD_ERRORS)


def _mean_series(record: Hydrographs) -> Series:
    by_time = record.relative.T
    return np.where(counts(by_time) > 0, means(by_time)[:, 0], np.float32(np.nan))
