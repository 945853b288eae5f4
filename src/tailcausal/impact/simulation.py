"""New rows from the model, with extremes beyond the record.

Shocks are drawn as whole stretches of the record, all variables together, so they stay as
dependent as they were, on each other and in time. Then each shock's events are scaled to new
peaks, from a tail that is fitted as for return levels. The peak that ranked r-th of n has an
exceedance probability of Beta(r, n + 1 − r), and each stretch takes one quantile of that law for
all its shocks, as in a smoothed bootstrap. So the peaks have their generalised Pareto tail, and
those that were extreme together grow together.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import betaincinv, ndtri
from scipy.stats import rankdata

from tailcausal.impact.peaks_over_threshold import (
    HIGHEST_SHAPE,
    fit_peaks_over_threshold,
    pareto_level,
)
from tailcausal.impact.propagation import own_shocks
from tailcausal.impact.record import Record
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.support.arrays import Floats, Ints

_STRETCH_DAYS = 30


def simulate(
    fitted: StructuralModel, count: int, rng: Generator, dependent: bool = True
) -> pd.DataFrame:
    """Draw rows. Without `dependent`, each variable's shocks come from stretches of their own."""
    record, network, margins = fitted.record, fitted.networks[0], fitted.margins
    shocks = own_shocks(network, record, margins)
    usable = np.flatnonzero(~np.isnan(shocks).all(axis=0))
    missing = np.isnan(record.values)
    upper = replace(
        record, values=shocks[:, usable], times=record.times[usable], index=record.index[usable]
    )
    lower = replace(upper, values=-upper.values)
    shocks[:, usable] = _completed(shocks[:, usable], rng)
    shocks = np.nan_to_num(shocks)
    # A stretch starts from the state that was observed, so only the change in its shocks spreads.
    start = np.where(missing, shocks, record.values - margins.median[:, None])
    start = network.spread(record, start, missing) + margins.median[:, None]

    length = _stretch_length(fitted, len(usable))
    stretch, within = np.divmod(np.arange(count), length)

    def draw() -> tuple[Ints, Floats]:
        firsts = rng.integers(len(usable), size=stretch[-1] + 1)
        return (firsts[stretch] + within) % len(usable), 1 - rng.random(len(firsts))[stretch]

    rows, luck = draw()
    change = np.empty((len(shocks), count))
    for v, (row, shock) in enumerate(zip(change, shocks[:, usable], strict=True)):
        own_rows, own_luck = (rows, luck) if dependent else draw()
        row[:] = shock[own_rows] - shock[rows]
        row += _redrawn(upper, v, shock, own_rows, own_luck, _ceiling(fitted, v))
        row -= _redrawn(lower, v, -shock, own_rows, own_luck)
    times = np.arange(count) + stretch * network.longest_lag
    drawn = replace(record, values=change, times=times, index=pd.RangeIndex(count))
    values = start[:, usable[rows]] + network.spread(drawn, change, np.ones(change.shape, bool))
    table = drawn.frame(values)
    return table.clip(lower=np.where(margins.positive, 0, -np.inf), axis="columns")


def _stretch_length(fitted: StructuralModel, rows: int) -> int:
    lag = fitted.networks[0].longest_lag
    if not lag and all(extremes.lull is None for extremes in fitted.extremes):
        return 1
    steps = max(round(_STRETCH_DAYS / (fitted.record.step_days or 1)), 10 * lag, 10)
    return min(steps, rows // 10)


def _ceiling(fitted: StructuralModel, variable: int) -> Callable[[Floats], Floats] | None:
    """By the variable's own tail: the excess over its median that one row in so many passes."""
    series, extremes = fitted.record.values[variable], fitted.extremes[variable]
    tail = extremes.tail(series, fitted.record.times)
    if not (tail and tail.credible):
        return None
    start = extremes.threshold + tail.rise - fitted.margins.median[variable]
    rate = len(tail.excesses) / (~np.isnan(series)).sum()
    return lambda rows: start + pareto_level(tail.shape, tail.scale, np.maximum(rate * rows, 1))


def _redrawn(
    observed: Record,
    variable: int,
    shock: Floats,
    rows: Ints,
    luck: Floats,
    ceiling: Callable[[Floats], Floats] | None = None,
) -> Floats:
    """How much the upper tail's new draws add to the completed shock at these rows."""
    change = np.zeros(len(rows))
    if not (seen := (~np.isnan(observed.values[variable])).sum()):
        return change
    extremes = fit_peaks_over_threshold(observed, variable)
    if not (tail := extremes.tail(observed.values[variable], observed.times)):
        return change
    if tail.overshoots:  # The exponential tail: the heaviest that needs no evidence.
        tail = tail._replace(shape=0, scale=tail.excesses.mean())
    first, peak, _ = extremes.events(shock, observed.times)
    start = extremes.threshold + tail.rise
    excess = shock - start
    high = np.flatnonzero(excess[rows] > 0)
    peaks = excess[peak[np.searchsorted(first, rows[high], "right") - 1]]
    count = len(tail.excesses)
    ranks = np.clip(count - np.searchsorted(np.sort(tail.excesses), peaks * (1 - 1e-9)), 1, count)
    chances = betaincinv(ranks, count + 1 - ranks, luck[high])
    new_peaks = pareto_level(min(tail.shape, HIGHEST_SHAPE), tail.scale, 1 / chances)
    if ceiling:  # A shock is part of its variable, and so cannot outgrow the variable's own tail.
        most = ceiling(seen / count / chances) - start
        new_peaks = np.minimum(new_peaks, np.maximum(most, peaks))
    change[high] = excess[rows[high]] * (new_peaks / peaks - 1)
    return change


def _completed(shocks: Floats, rng: Generator) -> Floats:
    """Fill each missing shock from the likest one seen in its row, by a Gaussian copula."""
    seen = ~np.isnan(shocks)
    if seen.all():
        return shocks
    counts = seen.sum(axis=1, keepdims=True)
    scores = np.nan_to_num(ndtri(rankdata(shocks, axis=1, nan_policy="omit") / (counts + 1)))
    weights = seen.astype(float)
    likeness = np.clip(scores @ scores.T / (weights @ weights.T + 10), -1, 1)
    completed = shocks.copy()
    for v in np.flatnonzero(~seen.all(axis=1)):
        gaps = np.flatnonzero(~seen[v])
        donors = np.where(seen[:, gaps], np.abs(likeness[v])[:, None], -1).argmax(axis=0)
        alike = likeness[v, donors]
        drawn = alike * scores[donors, gaps] + np.sqrt(1 - alike**2) * rng.normal(size=len(gaps))
        completed[v, gaps] = np.interp(
            drawn, np.sort(scores[v, seen[v]]), np.sort(shocks[v, seen[v]])
        )
    return completed
