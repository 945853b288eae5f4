"""Effects that are spread over many lags, as a lake or a long reach spreads a flood.

No single lag of such an effect need stand out. So neighbouring lags are taken together, in windows
that widen with the lag, and all windows are fitted at once.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tailcausal.impact.margins import Margins
from tailcausal.impact.orientations import Term, Window
from tailcausal.impact.record import Record
from tailcausal.support.arrays import Bools, Floats, Ints

Z_THRESHOLD = 4.0
"""The standard score that a lag, or a set of them, must reach."""
_MISSED = 0.1
"""The single lags stand unless they miss this share of an edge's effect."""
_UNFINISHED = 0.02
"""About as much lies beyond the last window as in it, and this share is worth a warning."""
_STRONG, _FADED = 0.2, 0.03
"""In parts of the peak: after its last strong lag, a response ends where it has faded."""
_LEFT = 0.25
"""If this share of the effect seems to come after that end, it is worth a warning too."""
_RECESSION = 4
"""An effect that starts within the longest travel time is followed for so many times as long."""
_MOST_LAGS = 100
"""Explaining an event costs the square of this."""
_COARSE, _FINE = 1.0, 0.25
"""A window's width, as a part of its first lag."""
_ROWS_A_WINDOW = 20
_BLOCKS = 40


@dataclass(frozen=True)
class LaggedLevels:
    """The variables before some rows, in ordinary deviations from their medians."""

    record: Record
    margins: Margins
    rows: Ints
    _known: dict[tuple[int, int], Floats] = field(default_factory=dict)

    def of(self, variable: int, first: int, last: int) -> Floats:
        """One row for each lag from the first to the last."""
        known = self._known.get((variable, first))
        if known is None or len(known) <= last - first:
            ticks, row_at = self.record.clock
            series = self.record.values[variable] - self.margins.median[variable]
            series = np.append(series / self.margins.unit[variable], np.nan)[row_at]
            known = series[ticks[self.rows] - np.arange(first, last + 1)[:, None]]
            self._known[variable, first] = known
        return known[: last - first + 1]


class _Response(NamedTuple):
    effects: Floats
    covariance: Floats

    def clear(self, part: Bools, whole: Bools, share: float) -> bool:
        """Whether these windows surely carry more than a share of what the whole does."""
        total = float(self.effects @ whole)
        size = float(self.effects @ part) * (1 if total > 0 else -1)
        error = max(float(part @ self.covariance @ part), 0) ** 0.5
        return bool(size > max(Z_THRESHOLD * error, share * abs(total)))


def spread_windows(
    levels: LaggedLevels, target: int, terms: list[Term], untimed: list[int], longest: int
) -> tuple[list[Window], list[int]]:
    """The terms as windows, more where they miss an effect; and the sources that outlast them."""
    single: list[Window] = [(source, (lag,)) for source, lag in terms]

    def others(sources: list[int], last: int, widening: float) -> list[Window]:
        windows = (
            (source, tuple(lag for lag in lags if (source, lag) not in terms))
            for source in sources
            for lags in _bands(last, widening)
        )
        return [window for window in windows if window[1]]

    # Most edges need nothing more, which a few wide windows show cheaply.
    windows = single + others(untimed, longest, _COARSE)
    if not (response := _response(levels, target, windows)):
        return single, []
    owners = np.array([source for source, _ in windows])
    added = np.array([window not in single for window in windows])
    wide = [v for v in untimed if response.clear(added & (owners == v), owners == v, _MISSED)]
    if not wide:
        return single, []

    last = max(longest, min(_RECESSION * longest, _MOST_LAGS, len(levels.record.times) // 20))
    windows = sorted(single + others(wide, last, _FINE))
    if not (response := _response(levels, target, windows)):
        return single, wide
    owners = np.array([source for source, _ in windows])
    added = np.array([window not in single for window in windows])
    kept, unfinished = ~added, []
    firsts, widths = np.array([(lags[0], len(lags)) for _, lags in windows]).T
    for source in wide:
        own = owners == source
        whole = _best_run(response, own)
        if not whole.any() or firsts[whole].min() > longest:
            continue
        # Among sources that move alike, one may take a spread of the wrong sign to offset another.
        if response.effects @ whole * _together(levels, source, target, longest) < 0:
            continue
        run = _until_faded(response, whole, widths)
        if response.clear(added & run, run, _MISSED):
            kept[own] = run[own]
        end = run & (firsts == firsts[own].max())
        if response.clear(end, run, _UNFINISHED) or response.clear(whole & ~run, whole, _LEFT):
            unfinished.append(source)
    return [window for window, keep in zip(windows, kept, strict=True) if keep], unfinished


def window_means(lagged: Sequence[Floats]) -> Floats:
    """The mean of the rows that are known, so that one gap does not blank a whole window."""
    if len(lagged) == 1:
        return lagged[0]
    means = sum(lagged[1:], lagged[0]) / len(lagged)
    if len(gaps := np.flatnonzero(np.isnan(means))):
        parts = np.array([row[gaps] for row in lagged])
        with np.errstate(invalid="ignore"):
            means[gaps] = np.nansum(parts, axis=0) / (~np.isnan(parts)).sum(axis=0)
    return means


def capped(x: Floats) -> Floats:
    """Each row centred, with its extremes drawn in to five times its mean size."""
    cap = 5 * np.abs(x).mean(axis=-1, keepdims=True)
    clipped = np.clip(x, -cap, cap)
    return clipped - clipped.mean(axis=-1, keepdims=True)


def _bands(last: int, widening: float) -> Iterator[range]:
    first = 0
    while first <= last:
        width = max(int(widening * first), 1)
        # The last band takes in what would be too narrow a remainder.
        end = last + 1 if first + 1.5 * width > last + 1 else first + width
        yield range(first, end)
        first = end


def _response(levels: LaggedLevels, target: int, windows: list[Window]) -> _Response | None:
    """Least squares, with the part of the errors that persists taken out. None if rows are few."""
    reach = {source: lags[-1] + 1 for source, lags in sorted(windows, key=lambda w: w[1][-1])}
    past = {source: levels.of(source, 0, last) for source, last in reach.items()}
    both = np.ones((2, len(windows) + 2, len(levels.rows)))
    both[:, -1] = levels.of(target, 0, 1)
    for n, (source, lags) in enumerate(windows):
        for back in (0, 1):
            both[back, n] = window_means([past[source][lag + back] for lag in lags])
    complete = ~np.isnan(both.sum(axis=(0, 1)))
    if complete.sum() < _ROWS_A_WINDOW * (len(windows) + 1):
        return None
    now, before = both if complete.all() else both.compress(complete, axis=2)
    gram = now @ now.T
    line = np.append(-_inverse(gram[:-1, :-1]) @ gram[:-1, -1], 1)
    errors, earlier = capped(line @ now), capped(line @ before)
    moved = now - errors @ earlier / (earlier @ earlier + 1e-300) * before
    x, y = moved[:-1], moved[-1]
    inverse = _inverse(x @ x.T)
    effects = inverse @ (x @ y)
    for _ in range(2):  # Steps towards Huber's fit, so that one shock of the target sets no effect.
        errors = capped(y - effects @ x)
        effects += inverse @ (x @ errors)
    # Blocks of time show errors that persist or swell, but not those of a slope that one event set.
    starts = np.linspace(0, len(y), _BLOCKS, endpoint=False).astype(int)
    pulls = inverse @ np.add.reduceat(x * errors, starts, axis=1)
    covariance = (pulls @ pulls.T + inverse * errors.var()) / 2
    return _Response(effects[:-1], covariance[:-1, :-1])


def _together(levels: LaggedLevels, source: int, target: int, longest: int) -> float:
    """Positive if the target is high when the source has lately been so."""
    pair = np.array([window_means([*levels.of(source, 0, longest)]), *levels.of(target, 0, 0)])
    x, y = pair[:, ~np.isnan(pair).any(axis=0)]
    return float(x @ (y - y.mean()))


def _best_run(response: _Response, own: Bools) -> Bools:
    """The consecutive windows with most evidence, where each must bring one standard error."""
    places = np.flatnonzero(own)
    effects = response.effects[own] * np.sign(response.effects @ own)
    scores = effects / np.sqrt(response.covariance.diagonal()[own] + 1e-300)
    sums = np.append(0, np.cumsum(scores - 1))
    end = (sums - np.minimum.accumulate(sums)).argmax()
    return np.isin(np.arange(len(own)), places[sums[: end + 1].argmin() : end])


def _until_faded(response: _Response, run: Bools, widths: Ints) -> Bools:
    """The run, up to where it has died away.

    A wet month raises the base flow at both ends of an edge, which looks like a faint, long tail.
    """
    effects = run * response.effects * np.sign(response.effects @ run) / widths
    errors = np.sqrt(response.covariance.diagonal()) / widths
    places = np.arange(len(run))
    falling = places > places[effects >= _STRONG * effects.max()][-1]
    faded = falling & (effects + errors < _FADED * effects.max())
    rest = run & (places > places[faded].min(initial=len(run)))
    # What is left of a true recession by then is as faint, and may as well stay.
    return run & ~rest if effects @ (widths * rest) > _FADED * (effects @ widths) else run


def _inverse(gram: Floats) -> Floats:
    # Lets a source that copies another, or never moves, through.
    return np.linalg.inv(gram + np.diag(1e-10 * (gram.diagonal() + 1))).astype(float)


# Travel times: the lags at which an edge acts, where the graph gives none.
#
# Lags are chosen on each step's new movement, with the part that persists from the step before
# taken
# out. On the levels themselves, every lag of a slow series looks alike.


_MOST_ROWS = 5_000
_SMALLEST_SHARE = 0.05
"""A lag that carries less of its edge is dropped."""
LAGS_AN_EDGE = 4
"""Up to so many are chosen singly. `spreading` takes over where they miss part of the effect."""


class LagWindows(NamedTuple):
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


def select_lags(
    record: Record, margins: Margins, target: int, causes: tuple[Term, ...]
) -> LagWindows:
    """The graph's lags for a source that has any, and at least one for each other source."""
    timed = {source for source, lag in causes if lag}
    stated = [(source, lag) for source, lag in causes if source in timed]
    untimed = [source for source, _ in causes if source not in timed]
    as_given = LagWindows([(source, (lag,)) for source, lag in causes], [])
    if not untimed or not (longest := longest_lag(record)):
        return as_given
    if not len(rows := _busiest_rows(record, margins, target, untimed, longest)):
        return as_given
    levels = LaggedLevels(record, margins, rows)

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
    return LagWindows(*spread_windows(levels, target, sorted(terms), untimed, longest))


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
    best = np.where(np.abs(first).max(axis=1) > Z_THRESHOLD, np.abs(first).argmax(axis=1), 0)
    signs = np.repeat(np.where(first[range(sources), best] < -Z_THRESHOLD, -1, 1), lags)
    chosen = list(np.arange(sources) * lags + best)
    slopes, residuals = fitted(chosen)
    while len(chosen) < LAGS_AN_EDGE * sources:
        gains = signs * scores(residuals)
        gains[chosen] = 0
        if gains.max() < Z_THRESHOLD:
            break
        chosen.append(gains.argmax())
        slopes, residuals = fitted(chosen)
    edge, size = np.array(chosen) // lags, signs[chosen] * slopes
    kept = size > _SMALLEST_SHARE * np.bincount(edge, np.maximum(size, 0))[edge]
    kept[:sources] |= np.bincount(edge, kept) == 0
    return [int(i) for i, keep in zip(chosen, kept, strict=True) if keep]
