"""Shifted dates: a series whose rises come a day or more before or after all its neighbours'.

Each series is prewhitened to its unexpected rises. That removes the slow response of a lake or a
large basin, and leaves the day of the rain. The delay between two series is the centroid of their
cross-correlation's peak. The score is a series' median delay behind its neighbours, in days,
less the delays among those neighbours, which are large along a slow river. If the delay
holds for only part of the record, the score is how far that part differs from the rest.

Records finer than a day are compared as daily means, so a shift of a few hours is not found:
it looks like any travel time. A record of under 60 days is not tested.

The threshold comes from the study `data_check`. The other constants were set by judgement, with its
records in view.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from tailcausal.maths.kernels.compiling import compiled_sum
from tailcausal.sample.faults.findings import Finding
from tailcausal.sample.faults.neighbours import CLOSE, LONGEST_LAG, Neighbourhood, Singles
from tailcausal.sample.time_axis import Step
from tailcausal.support.arrays import Floats, Ints

_LAGS = np.arange(-LONGEST_LAG, LONGEST_LAG + 1)
_MOST_PARTS, _SHORTEST_PART = 16, 120
_PEAK_FOOT = 0.25
"""The centroid is that of the cross-correlation above this share of its peak."""
_CLEAR_PEAK = 5
"""A peak must be so many standard errors high to give a delay."""
_SPREAD_COSTS = (1.4, 0.7)
"""The weight of the delays among neighbours: usually, and if the delay goes against the flow."""
_LEAST_DELAY = 0.5
_FARTHEST = 400
_FAR_PEAK = 0.25


def shifted_dates(near: Neighbourhood, v: int, threshold: float) -> Iterator[Finding]:
    """The part of a series, or the whole, that is out of step with its neighbours."""
    days_known = (near.sample.axis.step_days or 0) * near.day_steps > 0.9
    if near.behaviour[v] == "other" or not days_known:
        return
    if near.correlations[v].max() < CLOSE and (found := _far_shift(near, v, threshold)):
        yield found
        return
    if not len(others := near.neighbours[v]):
        return
    days = near.innovations.shape[1]
    parts = min(max(days // _SHORTEST_PART, 1), _MOST_PARTS)
    bounds = np.arange(parts + 1) * days // parts
    products = _lagged_products(near.innovations, v, others, bounds)
    by_part = _delays(products.sum(axis=0))
    if not np.fmax.reduce(np.abs(by_part), initial=0) > _LEAST_DELAY:
        return
    varies = np.fmax.reduce(by_part) - np.fmin.reduce(by_part) > threshold
    found = _partial_shift(near, v, products, bounds, threshold) if varies else None
    if found := found or _whole_shift(near, v, _delays(products.sum(axis=1)), threshold):
        yield found


def _delays(products: Floats) -> Floats:
    """The delay that each cross-correlation shows, or NaN. Its last entry is its variance."""
    sums, peak = products[..., :-1], products[..., :-1].max(axis=-1, keepdims=True)
    weights = np.maximum(sums - _PEAK_FOOT * peak, 0)
    clear = peak[..., 0] > _CLEAR_PEAK * np.sqrt(products[..., -1].clip(min=1))
    return np.where(clear, weights @ _LAGS / np.maximum(weights.sum(axis=-1), 1e-9), np.nan)


def _whole_shift(near: Neighbourhood, v: int, delays: Floats, threshold: float) -> Finding | None:
    others, delays = near.neighbours[v][~np.isnan(delays)], delays[~np.isnan(delays)]
    if not len(others) or abs(delay := float(np.median(delays))) <= threshold:
        return None
    # A flood that comes to a gauge after the one below it is no travel time.
    upstream = any(
        ((v, other) if delay > 0 else (other, v)) in near.edges_at[v]
        for other in others[np.sign(delay) * delays > threshold].tolist()
    )
    if near.behaviour[v] == "level" and not near.edges_at[v]:
        upstream = (np.sign(delay) * (near.log_sizes[others] - near.log_sizes[v]) > 1).any()
    if len(others) < (2 if near.behaviour[v] == "level" else 3) and not (
        upstream and near.edges_at[v] and delay > 0
    ):
        return None
    pairs = {*combinations(sorted(others.tolist()), 2)}
    pairs |= {(min(a, b), max(a, b)) for a in others for b in near.neighbours[a] if b != v}
    whole = np.array([0, near.innovations.shape[1]])
    among = [
        abs(_delays(_lagged_products(near.innovations, a, np.array([b]), whole))[0, 0])
        for a, b in sorted(pairs)
    ]
    spread = np.mean(np.nan_to_num(among, nan=1)) if among else 0
    score = min(abs(delay), np.sqrt(abs(delay))) - spread * _SPREAD_COSTS[bool(upstream)]
    if score <= threshold:
        return None
    return _finding(near, v, near.observed_span(v), delay, score, others, whole=True)


def _partial_shift(
    near: Neighbourhood, v: int, products: Floats, bounds: Ints, threshold: float
) -> Finding | None:
    totals = np.cumsum(np.insert(products, 0, 0, axis=1), axis=1)
    firsts, stops = np.triu_indices(len(bounds), 1)
    together = totals.sum(axis=0)
    inside = together[stops] - together[firsts]
    within, beyond = _delays(inside), _delays(together[-1] - inside)
    share = inside[:, -1] / max(together[-1, -1], 1)
    clarity = np.nan_to_num(np.abs(within - beyond) * np.sqrt((share * (1 - share)).clip(min=0)))
    best = int(np.argmax(clarity * (np.abs(within) > np.abs(beyond))))
    if not abs(within[best] - beyond[best]) > 0.7 * threshold:
        return None
    part = totals[:, stops[best]] - totals[:, firsts[best]]
    changes = _delays(part) - _delays(totals[:, -1] - part)
    others, changes = near.neighbours[v][~np.isnan(changes)], changes[~np.isnan(changes)]
    if len(others) < 2:
        return None
    sign = np.sign(within[best] - beyond[best])
    score = np.sort(sign * changes)[(len(changes) - 1) // 2]
    if score <= threshold:
        return None
    lag = int(sign * max(round(score), 1))
    usual = round((within[best] + beyond[best] - lag) / 2)
    reference = near.innovations[others].sum(axis=0)
    gains = near.innovations[v] * (np.roll(reference, usual + lag) - np.roll(reference, usual))
    chosen = np.zeros(len(gains), bool)
    chosen[bounds[firsts[best]] : bounds[stops[best]]] = True
    groups = [gains[side & (gains != 0)] for side in (chosen, ~chosen)]
    error = np.sqrt(sum(group.var() / len(group) for group in groups))
    if groups[0].mean() - groups[1].mean() < _CLEAR_PEAK * error:
        return None
    middle = (groups[0].mean() + groups[1].mean()) / 2
    sums = np.append(0, np.cumsum(gains - middle * (gains != 0)))
    stop = int(np.argmax(sums - np.minimum.accumulate(sums)))
    rows = np.searchsorted(near.days, [int(sums[: stop + 1].argmin()), stop]) - [0, 1]
    first, last = rows.clip(*near.observed_span(v))
    return _finding(near, v, (first, last), lag, score, others, whole=False)


def _far_shift(near: Neighbourhood, v: int, threshold: float) -> Finding | None:
    """A shift of many days, found against the sum of the series that do have close neighbours."""
    if len(others := near.well_matched) < 2:
        return None
    own, reference = near.innovations[v], near.common_innovations
    reach = min(_FARTHEST, len(own) // 4)
    size, lags = next_fast_len(len(own) + reach, real=True), np.arange(-reach, reach + 1)
    products = irfft(rfft(own, size) * np.conj(rfft(reference, size)), size)[lags]
    correlations = products / np.sqrt((own @ own) * (reference @ reference) + 1e-9)
    lag, peak = int(lags[correlations.argmax()]), correlations.max()
    rival = correlations[np.abs(lags - lag) > LONGEST_LAG].max(initial=0)
    score = 1 - rival / peak / 2 if peak > _FAR_PEAK else 0
    if abs(lag) <= LONGEST_LAG or score <= max(threshold, 0.75):
        return None
    matches = near.innovations[others, ::2] @ np.roll(own, -lag)[::2]
    closest = others[np.argsort(-matches)[:2]]
    return _finding(near, v, near.observed_span(v), lag, score, closest, whole=True)


def _finding(
    near: Neighbourhood,
    v: int,
    span: tuple[int, int],
    delay: float,
    score: float,
    others: Ints,
    whole: bool,
) -> Finding:
    step = near.sample.axis.step if near.day_steps == 1 else Step("day")
    amount = Step(step.kind, step.count * max(round(abs(delay)), 1))
    when = "throughout" if whole else f"{near.when(*span)}, but not otherwise"
    message = (
        f"rises about {amount} {'after' if delay > 0 else 'before'} {near.named(others)} {when}. "
        f"Its dates may be shifted. Check how they were stamped, and if they are wrong, move them "
        f"{amount} {'earlier' if delay > 0 else 'later'}."
    )
    rows = None if whole else slice(span[0], span[1] + 1)
    return near.finding(v, "shifted dates", span, score, message, rows, others)


@compiled_sum
def _lagged_products(series: Singles, v: int, others: Ints, bounds: Ints) -> Floats:
    """For each other series and part of the record, the sums of own[t + lag] other[t].

    After those comes the number of days that both observe, which is the variance of such a sum.
    """
    found = np.zeros((len(others), len(bounds) - 1, 2 * LONGEST_LAG + 2))
    for place in range(len(others)):
        for part in range(len(bounds) - 1):
            first = max(bounds[part], LONGEST_LAG)
            stop = max(min(bounds[part + 1], series.shape[1] - LONGEST_LAG), first)
            other = series[others[place], first:stop]
            for lag in range(2 * LONGEST_LAG + 1):
                own = series[v, first + lag - LONGEST_LAG : stop + lag - LONGEST_LAG]
                total = np.float32(0)
                for day in range(len(other)):
                    total += own[day] * other[day]
                found[place, part, lag] = total
            own, shared = series[v, first:stop], np.float32(0)
            for day in range(len(other)):
                shared += np.float32(own[day] * other[day] != 0)
            found[place, part, -1] = shared
    return found
