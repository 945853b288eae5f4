"""Distributed lags: at which lags an edge acts, where the graph does not say.

A flood leaves one gauge on one day and passes the next over several, so a source x acts on its
target y through a distributed lag (a hydrologist's unit hydrograph):

    y(t) = Σₗ β(l) x(t − l) + ε(t)

This module chooses the lags l. `structural_equation` then fits β at the extremes.

1. Forward selection picks up to four single lags a source. Both sides are quasi-differenced,
   x(t) − ρ x(t − 1), since all lags of a persistent series look alike in its levels.
2. Below a lake, no single lag need stand out. So the other lags are grouped into windows that
   widen with the lag, each with one coefficient, and are fitted together by Cochrane–Orcutt
   regression. The windows are kept if the single lags miss a significant part of the effect.

The constants of step 2 were chosen with simulated reservoirs and all ten real rivers of the study
`flood_prediction` in view. The others were set by judgement.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import NamedTuple

import numpy as np

from tailcausal.impact.margins import Margins
from tailcausal.impact.orientations import Term, Window
from tailcausal.sample.autocorrelation import autocorrelation
from tailcausal.sample.sample import Sample
from tailcausal.support.arrays import Bools, Floats, Ints

Z_THRESHOLD = 4.0
"""The z-score that a lag, or a set of lags, must reach."""
MOST_SINGLE_LAGS = 4
"""How many lags of each source forward selection may choose."""
_SMALLEST_SHARE = 0.05
"""A single lag that carries less of its edge's effect is dropped."""
_MISSED = 0.1
"""Windows replace the single lags only if those miss this share of the edge's effect."""
_TRUNCATED = 0.02
"""A response is called truncated if its last window holds this share. As much may lie beyond."""
_STRONG, _FADED = 0.2, 0.03
"""Fractions of the response's peak. After its last strong lag, it ends where it has faded."""
_LEFT = 0.25
"""A response is also called truncated if this share of the effect seems to follow that end."""
_RECESSION = 4
"""A response is followed for this multiple of the longest travel time."""
_MOST_LAGS = 100
"""No response is followed further, since explaining an event costs the square of this."""
_COARSE, _FINE = 1.0, 0.25
"""A window's width as a fraction of its first lag, in the screening fit and in the final one."""
_ROWS_A_WINDOW = 20
"""The complete rows that each window's coefficient needs."""
_BLOCKS = 40
"""The blocks of time from which standard errors are estimated."""
_WINSORISING_LIMIT = 5
"""Values are clipped at this multiple of their mean absolute size."""
_MOST_ROWS = 5_000
"""In a longer record, lags are chosen on this many rows."""


class LagWindows(NamedTuple):
    """The lags of one structural equation."""

    windows: list[Window]
    truncated: list[int]
    """The sources whose effect goes on beyond their last lag."""


@dataclass(frozen=True)
class LaggedLevels:
    """The standardised variables at each lag before some chosen rows."""

    record: Sample
    margins: Margins
    rows: Ints
    _known: dict[tuple[int, int], Floats] = field(default_factory=dict)

    def of(self, variable: int, first: int, last: int) -> Floats:
        """Return the variable at each lag from the first to the last, one row a lag."""
        known = self._known.get((variable, first))
        if known is None or len(known) <= last - first:
            ticks, row_at = self.record.axis.lag_table
            series = self.record.values[variable] - self.margins.median[variable]
            series = np.append(series / self.margins.unit[variable], np.nan)[row_at]
            known = series[ticks[self.rows] - np.arange(first, last + 1)[:, None]]
            self._known[variable, first] = known
        return known[: last - first + 1]


def longest_lag(record: Sample) -> int:
    """Return the longest travel time that is tried, in steps.

    It is a week for daily steps, three days for shorter ones, and at least two steps.
    """
    days = record.axis.step_days
    if days is None:
        return 0
    steps = 7 / days if days > 0.9 else min(max(3 / days, 7), 200)
    return min(max(round(steps), 2), len(record.times) // 20)


def select_lags(
    record: Sample, margins: Margins, target: int, causes: tuple[Term, ...]
) -> LagWindows:
    """Keep the graph's lags for each source that has any, and choose those of the others."""
    timed = {source for source, lag in causes if lag}
    stated = [(source, lag) for source, lag in causes if source in timed]
    untimed = [source for source, _ in causes if source not in timed]
    as_given = LagWindows([(source, (lag,)) for source, lag in causes], [])
    if not untimed or not (longest := longest_lag(record)):
        return as_given
    if not len(rows := _busiest_rows(record, margins, target, untimed, longest)):
        return as_given
    levels = LaggedLevels(record, margins, rows)

    def quasi_differences(variable: int, first: int, last: int) -> Floats:
        level = levels.of(variable, first, last + 1)
        moved = level[:-1] - persistence * level[1:]
        moved[np.isnan(moved)] = 0
        return moved

    # The inverse hyperbolic sine keeps a few extremes from setting the correlation.
    damped = np.arcsinh((record.values[[target]] - margins.median[target]) / margins.unit[target])
    persistence = autocorrelation(damped, record.axis, _MOST_ROWS)[0]
    candidates = np.vstack([quasi_differences(source, 0, longest) for source in untimed])
    given = [
        np.ones((1, len(rows))),
        *(quasi_differences(source, lag, lag) for source, lag in stated),
    ]
    chosen = _forward_selection(
        quasi_differences(target, 0, 0)[0], candidates, np.vstack(given), len(untimed)
    )
    terms = [*stated, *((untimed[i // (longest + 1)], i % (longest + 1)) for i in chosen)]
    return _with_windows(levels, target, sorted(terms), untimed, longest)


def _busiest_rows(
    record: Sample, margins: Margins, target: int, sources: list[int], longest: int
) -> Ints:
    """Return the observed rows, or in a long record those after the sources' highest values."""
    rows = np.flatnonzero(~np.isnan(record.values[target]))
    if len(rows) <= _MOST_ROWS:
        return rows
    heights = (record.values[sources] - margins.median[sources, None]) / margins.unit[sources, None]
    height, window = np.fmax.reduce(heights), 1
    while window <= longest:
        height[window:] = np.fmax(height[window:], height[:-window])
        window *= 2
    return np.sort(rows[np.argpartition(-height[rows], _MOST_ROWS)[:_MOST_ROWS]])


def _forward_selection(y: Floats, x: Floats, given: Floats, sources: int) -> list[int]:
    """Choose among the rows of x, which hold each source's lags in turn."""
    lags = len(x) // sources
    bounded = _winsorised(x)
    squared = bounded**2

    def scores(residuals: Floats) -> Floats:
        # Winsorised and self-normalised, so that two extremes which meet by chance make no lag.
        r = _winsorised(residuals)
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
    while len(chosen) < MOST_SINGLE_LAGS * sources:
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


class _ImpulseResponse(NamedTuple):
    effects: Floats
    covariance: Floats

    def significant(self, part: Bools, whole: Bools, share: float) -> bool:
        """Test whether the windows in `part` carry more than a share of the effect of `whole`."""
        total = float(self.effects @ whole)
        size = float(self.effects @ part) * (1 if total > 0 else -1)
        error = max(float(part @ self.covariance @ part), 0) ** 0.5
        return bool(size > max(Z_THRESHOLD * error, share * abs(total)))


def _with_windows(
    levels: LaggedLevels, target: int, terms: list[Term], untimed: list[int], longest: int
) -> LagWindows:
    """Add windows of lags for each untimed source whose single lags miss part of its effect."""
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
    if not (response := _impulse_response(levels, target, windows)):
        return LagWindows(single, [])
    owners = np.array([source for source, _ in windows])
    added = np.array([window not in single for window in windows])
    wide = [v for v in untimed if response.significant(added & (owners == v), owners == v, _MISSED)]
    if not wide:
        return LagWindows(single, [])

    last = max(longest, min(_RECESSION * longest, _MOST_LAGS, len(levels.record.times) // 20))
    windows = sorted(single + others(wide, last, _FINE))
    if not (response := _impulse_response(levels, target, windows)):
        return LagWindows(single, wide)
    owners = np.array([source for source, _ in windows])
    added = np.array([window not in single for window in windows])
    kept, truncated = ~added, []
    firsts, widths = np.array([(lags[0], len(lags)) for _, lags in windows]).T
    for source in wide:
        own = owners == source
        whole = _best_run(response, own)
        if not whole.any() or firsts[whole].min() > longest:
            continue
        # Among sources that move alike, one may take lags of the wrong sign to offset another.
        if response.effects @ whole * _covariation(levels, source, target, longest) < 0:
            continue
        run = _until_faded(response, whole, widths)
        if response.significant(added & run, run, _MISSED):
            kept[own] = run[own]
        end = run & (firsts == firsts[own].max())
        if response.significant(end, run, _TRUNCATED) or response.significant(
            whole & ~run, whole, _LEFT
        ):
            truncated.append(source)
    return LagWindows(list(compress(windows, kept)), truncated)


def window_means(lagged: Sequence[Floats]) -> Floats:
    """Average the lags that are known, so that one gap does not blank a whole window."""
    if len(lagged) == 1:
        return lagged[0]
    means = sum(lagged[1:], lagged[0]) / len(lagged)
    if len(gaps := np.flatnonzero(np.isnan(means))):
        parts = np.array([row[gaps] for row in lagged])
        with np.errstate(invalid="ignore"):
            means[gaps] = np.nansum(parts, axis=0) / (~np.isnan(parts)).sum(axis=0)
    return means


def _winsorised(x: Floats) -> Floats:
    """Clip the extremes of each row, and centre it."""
    cap = _WINSORISING_LIMIT * np.abs(x).mean(axis=-1, keepdims=True)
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


def _impulse_response(
    levels: LaggedLevels, target: int, windows: list[Window]
) -> _ImpulseResponse | None:
    """Fit the windows by Cochrane–Orcutt regression. Return None if too few rows are complete."""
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
    errors, earlier = _winsorised(line @ now), _winsorised(line @ before)
    moved = now - errors @ earlier / (earlier @ earlier + 1e-300) * before
    x, y = moved[:-1], moved[-1]
    inverse = _inverse(x @ x.T)
    effects = inverse @ (x @ y)
    for _ in range(2):  # Steps towards Huber's fit, so that one shock of the target sets no effect.
        errors = _winsorised(y - effects @ x)
        effects += inverse @ (x @ errors)
    # Blocks of time show errors that persist or swell, but not those of a slope that one event set.
    starts = np.linspace(0, len(y), _BLOCKS, endpoint=False).astype(int)
    pulls = inverse @ np.add.reduceat(x * errors, starts, axis=1)
    covariance = (pulls @ pulls.T + inverse * errors.var()) / 2
    return _ImpulseResponse(effects[:-1], covariance[:-1, :-1])


def _covariation(levels: LaggedLevels, source: int, target: int, longest: int) -> float:
    """Return a number that is positive if the target is high when the source has lately been."""
    pair = np.array([window_means([*levels.of(source, 0, longest)]), *levels.of(target, 0, 0)])
    x, y = pair[:, ~np.isnan(pair).any(axis=0)]
    return float(x @ (y - y.mean()))


def _best_run(response: _ImpulseResponse, own: Bools) -> Bools:
    """Find the consecutive windows with the largest sum of z-scores, less 1 for each window."""
    places = np.flatnonzero(own)
    effects = response.effects[own] * np.sign(response.effects @ own)
    scores = effects / np.sqrt(response.covariance.diagonal()[own] + 1e-300)
    sums = np.append(0, np.cumsum(scores - 1))
    end = (sums - np.minimum.accumulate(sums)).argmax()
    return np.isin(np.arange(len(own)), places[sums[: end + 1].argmin() : end])


def _until_faded(response: _ImpulseResponse, run: Bools, widths: Ints) -> Bools:
    """Cut the run of windows where the response has died away.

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
    # A tiny ridge keeps the matrix regular if a source copies another, or is constant.
    return np.linalg.inv(gram + np.diag(1e-10 * (gram.diagonal() + 1))).astype(float)
