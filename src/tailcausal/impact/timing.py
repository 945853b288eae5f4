"""Travel times: the lags at which an edge acts, where the graph gives none.

Lags are chosen on each step's new movement, with the part that persists from the step before taken
out. On the levels themselves, every lag of a slow series looks alike.
"""

from typing import NamedTuple

import numpy as np

from tailcausal.impact.margins import Margins
from tailcausal.impact.record import Record
from tailcausal.impact.spreading import CLEAR, Levels, capped, spread_windows
from tailcausal.impact.structure import Term, Window
from tailcausal.support.arrays import Floats, Ints

_MOST_ROWS = 5_000
_SMALLEST_SHARE = 0.05
"""A lag that carries less of its edge is dropped."""
LAGS_AN_EDGE = 4
"""Up to so many are chosen singly. `spreading` takes over where they miss part of the effect."""


class Timing(NamedTuple):
    """The lags of one equation."""

    windows: list[Window]
    unfinished: list[int]
    """The sources whose effect goes on beyond their last lag."""


def longest_lag(record: Record) -> int:
    """A week of daily steps, three days of shorter ones, and two of longer ones."""
    days = record.step_days
    if days is None:
        return 0
    steps = 7 / days if days > 0.9 else min(max(3 / days, 7), 200)
    return min(max(round(steps), 2), len(record.times) // 20)


def fit_timing(record: Record, margins: Margins, target: int, causes: tuple[Term, ...]) -> Timing:
    """The graph's lags for a source that has any, and at least one for each other source."""
    timed = {source for source, lag in causes if lag}
    stated = [(source, lag) for source, lag in causes if source in timed]
    untimed = [source for source, _ in causes if source not in timed]
    as_given = Timing([(source, (lag,)) for source, lag in causes], [])
    if not untimed or not (longest := longest_lag(record)):
        return as_given
    if not len(rows := _busiest_rows(record, margins, target, untimed, longest)):
        return as_given
    levels = Levels(record, margins, rows)

    def movements(variable: int, first: int, last: int) -> Floats:
        level = levels.of(variable, first, last + 1)
        moved = level[:-1] - persistence * level[1:]
        moved[np.isnan(moved)] = 0
        return moved

    persistence = _persistence(record, margins, target)
    candidates = np.vstack([movements(source, 0, longest) for source in untimed])
    given = [np.ones((1, len(rows))), *(movements(source, lag, lag) for source, lag in stated)]
    chosen = _select(movements(target, 0, 0)[0], candidates, np.vstack(given), len(untimed))
    terms = [*stated, *((untimed[i // (longest + 1)], i % (longest + 1)) for i in chosen)]
    return Timing(*spread_windows(levels, target, sorted(terms), untimed, longest))


def _busiest_rows(
    record: Record, margins: Margins, target: int, sources: list[int], longest: int
) -> Ints:
    """The observed rows, or in a long record those that follow the sources' highest values."""
    rows = np.flatnonzero(~np.isnan(record.values[target]))
    if len(rows) <= _MOST_ROWS:
        return rows
    heights = (record.values[sources] - margins.median[sources, None]) / margins.unit[sources, None]
    height, window = np.fmax.reduce(heights), 1
    while window <= longest:
        height[window:] = np.fmax(height[window:], height[:-window])
        window *= 2
    return np.sort(rows[np.argpartition(-height[rows], _MOST_ROWS)[:_MOST_ROWS]])


def _persistence(record: Record, margins: Margins, variable: int) -> float:
    """The correlation from one step to the next, with the extremes damped."""
    level = (record.values[variable] - margins.median[variable]) / margins.unit[variable]
    pairs = np.array([level, record.delayed(level, 1)])[:, :: len(level) // _MOST_ROWS + 1]
    now, before = np.arcsinh(pairs[:, ~np.isnan(pairs).any(axis=0)])
    if len(now) < 2 or not (np.ptp(now) and np.ptp(before)):
        return 0.0
    return float(np.corrcoef(now, before)[0, 1])


def _select(y: Floats, x: Floats, given: Floats, sources: int) -> list[int]:
    """Forward selection among the rows of x, which hold each source's lags in turn."""
    lags = len(x) // sources
    bounded = capped(x)
    squared = bounded**2

    def scores(residuals: Floats) -> Floats:
        # Capped and self-normalised, so that two extremes which meet by chance make no lag.
        r = capped(residuals)
        return bounded @ r / np.sqrt(squared @ r**2 + 1e-300)

    def fitted(chosen: list[int]) -> tuple[Floats, Floats]:
        design = np.vstack([x[chosen], given])
        slopes = np.linalg.lstsq(design @ design.T, design @ y)[0]
        return slopes[: len(chosen)], y - slopes @ design

    first = scores(y).reshape(sources, lags)
    best = np.where(np.abs(first).max(axis=1) > CLEAR, np.abs(first).argmax(axis=1), 0)
    signs = np.repeat(np.where(first[range(sources), best] < -CLEAR, -1, 1), lags)
    chosen = list(np.arange(sources) * lags + best)
    slopes, residuals = fitted(chosen)
    while len(chosen) < LAGS_AN_EDGE * sources:
        gains = signs * scores(residuals)
        gains[chosen] = 0
        if gains.max() < CLEAR:
            break
        chosen.append(gains.argmax())
        slopes, residuals = fitted(chosen)
    edge, size = np.array(chosen) // lags, signs[chosen] * slopes
    kept = size > _SMALLEST_SHARE * np.bincount(edge, np.maximum(size, 0))[edge]
    kept[:sources] |= np.bincount(edge, kept) == 0
    return [int(i) for i, keep in zip(chosen, kept, strict=True) if keep]
