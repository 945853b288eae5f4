"""Change points: a unit that changes, a rating shift, and a drift against the neighbours.

The first test is a double-mass analysis. Each year's log volume, less b times a neighbour's, should
stay level; b is the slope of their year-to-year changes, which a step does not bias. These series
are averaged over the neighbours, weighted by precision, and cut where the cumulative sum turns.
The score is the shift that most neighbours confirm, less a few standard errors: a lower bound on
the log of the factor.

The second test finds shorter stretches. A river cannot fall to a small fraction within one step,
but a stretch in another unit must do so at one of its ends. The score is the largest fall over the
series' own sixth largest. The other end is where the ratio to the neighbours comes back.

The first threshold comes from the study `data_check`. The other constants were set by judgement,
with its records in view.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tailcausal.maths.kernels.compiling import compiled_sum
from tailcausal.sample.faults.findings import FaultKind, Finding
from tailcausal.sample.faults.neighbours import NO_WITNESS, Neighbourhood, Singles, median
from tailcausal.sample.faults.units import factor_text, unit_hint
from tailcausal.support.arrays import Floats, Ints

_UNIT_FACTOR = np.log(2.5)
"""No rating shifts by more than this, and no two units of one quantity are closer."""
_FEWEST_PERIODS = 6
_FULL_PERIOD = 0.6
"""A period counts if the pair shares this much of it."""
_SEASONS_CANCEL = 4
"""From so many years on, each side of a change holds all seasons."""
_LEAST_NOISE = 0.01
_CONFIRMED = 0.77
"""Most neighbours must show this share of a shift."""
_BRIEF = 3
"""A shift of fewer periods must also show in the median row."""
_STANDARD_ERRORS = 3.5
_TEMPORARY_COST = 1.3
"""A shift that ends again has two free dates, so it must be this much clearer."""
_LOW_FLOW, _FLOOR = 0.02, 0.002
"""These shares of the usual level are added before the logarithm of a volume, and of a row."""
_RANK = 5
_LEAST_FALL = 0.3
"""In logarithms. A series is never held to a stricter standard than this."""
_NEARLY_DRY = 0.1
"""Below this share of the usual level, a small change is a large factor."""
_LONGEST_TYPO = 3


class _Shift(NamedTuple):
    """Periods `first` to before `stop` lie `size` above the others."""

    first: int
    stop: int
    size: float
    error: float
    gradual: bool


def level_shifts(near: Neighbourhood, v: int, threshold: float) -> Iterator[Finding]:
    """A lasting change in a series' ratio to its neighbours."""
    if near.behaviour[v] != "level":
        return
    others = near.neighbours[v]
    ratios = _log_ratios(near, v, others)
    noise = median(np.abs(np.diff(ratios)).T) + _LEAST_NOISE
    weights = np.nan_to_num(noise**-2)[:, None] * ~np.isnan(ratios)
    with np.errstate(invalid="ignore"):
        combined = np.nansum(ratios * weights, axis=0) / weights.sum(axis=0)
    periods = np.flatnonzero(~np.isnan(combined))
    if len(periods) < _FEWEST_PERIODS:
        return
    shift = _best_shift(combined[periods], near.years >= _SEASONS_CANCEL)
    if abs(shift.size) - shift.error <= threshold:
        return
    inside = np.isin(np.arange(len(combined)), periods[shift.first : shift.stop])
    sizes = np.sign(shift.size) * (median(ratios[:, inside].T) - median(ratios[:, ~inside].T))
    if not len(sizes := np.sort(sizes[~np.isnan(sizes)])):
        return
    score = min(abs(shift.size), sizes[(len(sizes) - 1) // 2] / _CONFIRMED) - shift.error
    if score <= threshold:
        return
    residuals = _residuals(near, v)
    span = _rows_of(near, v, shift, periods, residuals)
    cut = span[0] if shift.first else span[1] + 1
    typical = _median_shift(residuals, *span)
    brief_or_large = shift.stop - shift.first < _BRIEF or abs(shift.size) > _UNIT_FACTOR
    if brief_or_large and not typical / shift.size > 0.5:
        return  # A few wrong values have moved the volume.
    large = min(abs(shift.size), abs(typical)) > _UNIT_FACTOR
    if large and _own_jump(near, v, cut) > abs(typical) / 2:
        yield _stretch(near, v, "unit change", span[0], span[1], typical, score)
    elif len(sizes) < 2 or not near.is_gauge(v):
        return  # One neighbour cannot tell which of the two changed.
    elif shift.gradual:
        yield _drift(near, v, shift.size * (-1 if shift.first == 0 else 1), score)
    else:
        yield _stretch(near, v, "rating shift", span[0], span[1], shift.size, score)


def _rows_of(
    near: Neighbourhood, v: int, shift: _Shift, periods: Ints, residuals: Floats
) -> list[int]:
    """The first and last row of a shift. Each is sought within two periods of its bound."""
    span, starts = list(near.observed_span(v)), np.searchsorted(near.blocks, near.period_blocks)
    for end, place, sign in (0, shift.first, 1), (1, shift.stop, -1):
        if 0 < place < len(periods):
            nearby = periods[max(place - 2, 0) : place + 2]
            rows = slice(starts[nearby[0]], starts[nearby[-1] + 1])
            span[end] = _step_row(residuals, rows, sign * shift.size) - end
    return sorted(span)


def _log_ratios(near: Neighbourhood, v: int, others: Ints) -> Floats:
    """For each neighbour and period, the log volume that the neighbour does not explain.

    A series without neighbours has only its own log volumes.
    """
    theirs = near.means[others] if len(others) else np.ones((1, near.means.shape[1]), np.float32)
    ratios = _unexplained_volumes(near.means[v], theirs, near.period_blocks)
    # Neighbours with different years must be centred alike, or the median would step between them.
    fullest = ratios[np.isnan(ratios).sum(axis=1).argmin()]
    return ratios - median((ratios - fullest).T)[:, None]


@compiled_sum
def _unexplained_volumes(own: Singles, theirs: Singles, bounds: Ints) -> Floats:
    """y - b x for each neighbour and period, over the blocks that both have, if those suffice."""
    periods, zero = len(bounds) - 1, np.float32(0)
    ratios = np.full((len(theirs), periods), np.nan)
    for other in range(len(theirs)):
        x, y, counts = np.zeros(periods), np.zeros(periods), np.zeros(periods)
        for period in range(periods):
            first, stop = bounds[period], bounds[period + 1]
            a, b = own[first:stop], theirs[other, first:stop]
            sum_a = sum_b = count = zero
            for block in range(len(a)):
                both = a[block] + b[block] >= 0
                sum_a += a[block] if both else zero
                sum_b += b[block] if both else zero
                count += np.float32(both)
            y[period], x[period] = (
                np.log(sum_a / count + _LOW_FLOW),
                np.log(sum_b / count + _LOW_FLOW),
            )
            counts[period] = count
        enough, products, squares = _FULL_PERIOD * counts.max(), 0.0, 1e-9
        for period in range(1, periods):
            if min(counts[period], counts[period - 1]) > enough:
                dx = min(max(x[period] - x[period - 1], -1.0), 1.0)
                dy = min(max(y[period] - y[period - 1], -1.0), 1.0)
                products, squares = products + dx * dy, squares + dx * dx
        slope = min(max(products / squares, 0.0), 2.0)
        for period in range(periods):
            if counts[period] > enough:
                ratios[other, period] = y[period] - slope * x[period]
    return ratios


def _best_shift(series: Floats, many_seasons: bool) -> _Shift:
    """The stretch whose mean differs most clearly from the rest. It may reach the record's end."""
    n, centred = len(series), series - series.mean()
    sums = np.append(0, np.cumsum(centred))
    cuts = np.arange(1, n)
    explained = sums[1:-1] ** 2 * n / (cuts * (n - cuts))
    first, stop, best = int(explained.argmax()) + 1, n, explained.max()
    a, b = sorted([int(sums.argmin()), int(sums.argmax())])
    if 0 < a < b - 1 < n - 1:
        inner = (sums[b] - sums[a]) ** 2 * n / ((b - a) * (n - b + a))
        if inner > _TEMPORARY_COST * best:
            first, stop, best = a, b, inner
    if stop == n and 4 * first < n:  # The later part is the suspect, unless it is nearly all.
        first, stop = 0, first
    inside = np.zeros(n, bool)
    inside[first:stop] = True
    means = centred[inside].mean(), centred[~inside].mean()
    residuals = centred - np.where(inside, *means)
    squares = residuals @ residuals + 1e-12
    memory = np.clip(residuals[1:] @ residuals[:-1] / squares, 0, 0.8)
    # Parts of a year differ by their season, so averaging them does not lessen the error.
    share = 1 / (stop - first) + 1 / (n - stop + first) if many_seasons else 1
    error = np.sqrt(squares / (n - 2) * min(share * (1 + memory) / (1 - memory), 2))
    line = np.arange(n) - (n - 1) / 2
    gradual = (line @ centred) ** 2 / (line @ line) > best
    error *= _STANDARD_ERRORS * np.sqrt(_TEMPORARY_COST if first > 0 and stop < n else 1)
    return _Shift(first, stop, means[0] - means[1], error, bool(gradual))


def sudden_falls(near: Neighbourhood, v: int, threshold: float) -> Iterator[Finding]:
    """A stretch that begins or ends with a fall far beyond any other of the series."""
    if near.behaviour[v] not in ("level", "price"):
        return
    series, times = near.course(v) + _FLOOR, near.sample.times
    rows = np.flatnonzero(series[:-1] > np.exp(_LEAST_FALL) * series[1:])
    rows = rows[(times[rows + 1] - times[rows] == 1) & (series[rows + 1] > _FLOOR)]
    falls = np.log(series[rows] / series[rows + 1])
    if not len(rows) or (size := falls.max()) < _UNIT_FACTOR:
        return
    score = size / (np.sort(falls)[-_RANK - 1] if len(rows) > _RANK else _LEAST_FALL)
    cut, others = int(rows[falls.argmax()]) + 1, near.neighbours[v]
    if score <= threshold or series[cut - 1] < _NEARLY_DRY:
        return
    if any(_own_jump(near, other, cut) > size / 2 for other in others):
        return
    residuals, (first, last) = _residuals(near, v), near.observed_span(v)
    residuals -= np.nanmedian(residuals)
    before = np.nancumsum(residuals[first:cut][::-1] - size / 2)
    after = np.nancumsum(-residuals[cut : last + 1] - size / 2)
    if before.max() > after.max():
        span, size = (cut - 1 - int(before.argmax()), cut - 1), size
    else:
        span, size = (cut, cut + int(after.argmax())), -size
    other_end = span[0] if size > 0 else span[1] + 1
    lasting = min(other_end - first, last + 1 - other_end) <= _LONGEST_TYPO * near.day_steps
    if lasting:
        span = (cut, last) if 4 * (cut - first) >= last - first else (first, cut - 1)
        size = abs(size) * (-1 if span[0] == cut else 1)
    elif span[0] == span[1] or _own_jump(near, v, other_end) < abs(size) / 2:
        return
    shift = _median_shift(residuals, *span)
    if not abs(shift - size) < abs(size) / 3:
        return
    if near.behaviour[v] == "level" or not lasting:  # In a price, that is a split.
        kind: FaultKind = "slipped decimal" if span[1] - span[0] < _LONGEST_TYPO else "unit change"
        yield _stretch(near, v, kind, span[0], span[1], shift, score)


def _residuals(near: Neighbourhood, v: int) -> Floats:
    """In each row, the series' logarithm less the median of its neighbours' centred ones."""
    own = np.log(near.course(v) + _FLOOR)
    if not len(others := near.neighbours[v]):
        return own
    return own - np.nan_to_num(median(np.log(near.relative(others) + _FLOOR)))


def _median_shift(residuals: Floats, first: int, last: int) -> float:
    """How far the residuals of these rows lie above the others. NaN if either side has none."""
    inside, outside = residuals[first : last + 1], np.delete(residuals, np.s_[first : last + 1])
    return float(
        median(np.append(inside, np.nan)[:, None])[0]
        - median(np.append(outside, np.nan)[:, None])[0]
    )


def _step_row(residuals: Floats, rows: slice, size: float) -> int:
    """The first row after a step of this size that lies within `rows`."""
    seen = np.flatnonzero(~np.isnan(residuals[rows])) + rows.start
    n, sums = len(seen), np.cumsum(residuals[seen] - residuals[seen].mean())[:-1]
    cuts = np.arange(1, n)
    return int(seen[np.argmax(-np.sign(size) * sums / np.sqrt(cuts * (n - cuts))) + 1])


def _own_jump(near: Neighbourhood, v: int, row: int) -> float:
    """The largest change in a series' logarithm at or next to a row, across any missing values."""
    seen = np.flatnonzero(~np.isnan(near.values[v]))
    place = int(np.searchsorted(seen, row))
    logs = np.log(near.relative(v, seen[max(place - 2, 0) : place + 2]) + _FLOOR / 10)
    return float(np.abs(np.diff(logs)).max(initial=0))


def _stretch(
    near: Neighbourhood, v: int, kind: FaultKind, first: int, last: int, size: float, score: float
) -> Finding:
    others = near.witnesses(v, first, last)
    witness = f"{near.named(others)} did not follow" if len(others) else NO_WITNESS
    if kind == "rating shift":
        seen = f"is {abs(np.expm1(size)):.0%} {'higher' if size > 0 else 'lower'}"
        advice = (
            "The rating curve, the gauge's site or the use of the water may have changed. The date "
            "is approximate. Ask the provider, or use only one side of the change."
        )
    else:
        seen = f"jumps in scale: it is {factor_text(size)}"
        advice = f"{unit_hint(size)} Check those values, and bring the record to one scale."
        if kind == "slipped decimal":
            advice = "Check those values at their source, and correct them or mark them as missing."
    message = f"{seen} {near.when(first, last)} than in the rest of its record, and {witness}. "
    return near.finding(v, kind, (first, last), score, message + advice, slice(first, last + 1))


def _drift(near: Neighbourhood, v: int, size: float, score: float) -> Finding:
    first, last = near.observed_span(v)
    message = (
        f"drifts {'up' if size > 0 else 'down'} {near.when(first, last)}: its later years are "
        f"{abs(np.expm1(size)):.0%} {'higher' if size > 0 else 'lower'} than its earlier ones, "
        f"measured against {near.named(near.neighbours[v])}. Its rating or its catchment may have "
        "changed. For today's extremes, fit to the later years."
    )
    return near.finding(v, "trend", (first, last), score, message, None)
