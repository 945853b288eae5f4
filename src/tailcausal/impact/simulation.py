"""Simulation from the fitted model, by a smoothed block bootstrap of its shocks.

Shocks are drawn in blocks of the record, all variables together, so they stay as dependent as they
were, on each other and in time. Then each shock's events are scaled to new peaks, from a tail that
is fitted as for return levels. The peak that ranked r-th of n has an exceedance probability of
Beta(r, n + 1 − r), and each block takes one quantile of that law for all its shocks. So the peaks
have their generalised Pareto tail, and those that were extreme together grow together.

The length of a block was set by judgement. The study `joint_extremes` checks the result.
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
from tailcausal.impact.propagation import structural_shocks
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.sample.sample import Sample
from tailcausal.sample.time_axis import TimeAxis
from tailcausal.support.arrays import Floats, Ints

_BLOCK_DAYS = 30


def simulate(
    model: StructuralModel, count: int, rng: Generator, dependent: bool = True
) -> pd.DataFrame:
    """Draw rows. Without `dependent`, each variable's shocks come from blocks of their own."""
    record, system, margins = model.record, model.systems[0], model.margins
    shocks = structural_shocks(system, record, margins)
    usable = np.flatnonzero(~np.isnan(shocks).all(axis=0))
    missing = np.isnan(record.values)
    upper = replace(record.take(usable), values=shocks[:, usable], unadjusted=None)
    lower = replace(upper, values=-upper.values)
    shocks[:, usable] = _completed(shocks[:, usable], rng)
    shocks = np.nan_to_num(shocks)
    # A block starts from the state that was observed, so only the change in its shocks spreads.
    start = np.where(missing, shocks, record.values - margins.median[:, None])
    start = system.propagate(record, start, missing) + margins.median[:, None]

    length = _block_length(model, len(usable))
    block, within = np.divmod(np.arange(count), length)

    def draw() -> tuple[Ints, Floats]:
        firsts = rng.integers(len(usable), size=block[-1] + 1)
        return (firsts[block] + within) % len(usable), 1 - rng.random(len(firsts))[block]

    rows, quantiles = draw()
    change = np.empty((len(shocks), count))
    for v, (row, shock) in enumerate(zip(change, shocks[:, usable], strict=True)):
        own_rows, own_quantiles = (rows, quantiles) if dependent else draw()
        row[:] = shock[own_rows] - shock[rows]
        row += _redrawn(upper, v, shock, own_rows, own_quantiles, _ceiling(model, v))
        row -= _redrawn(lower, v, -shock, own_rows, own_quantiles)
    times = np.arange(count) + block * system.longest_lag
    drawn = Sample(record.variables, change, TimeAxis(times, pd.RangeIndex(count)))
    values = start[:, usable[rows]] + system.propagate(drawn, change, np.ones(change.shape, bool))
    table = drawn.frame(values)
    return table.clip(lower=np.where(margins.positive, 0, -np.inf), axis="columns")


def _block_length(model: StructuralModel, rows: int) -> int:
    lag = model.systems[0].longest_lag
    if not lag and all(extremes.run_length is None for extremes in model.peaks):
        return 1
    steps = max(round(_BLOCK_DAYS / (model.record.axis.step_days or 1)), 10 * lag, 10)
    return min(steps, rows // 10)


def _ceiling(model: StructuralModel, variable: int) -> Callable[[Floats], Floats] | None:
    """Return the variable's own return level, less its median, as a function of the rows."""
    series, extremes = model.record.values[variable], model.peaks[variable]
    tail = extremes.tail(series, model.record.times)
    if not (tail and tail.credible):
        return None
    start = extremes.threshold + tail.rise - model.margins.median[variable]
    rate = len(tail.excesses) / (~np.isnan(series)).sum()
    return lambda rows: start + pareto_level(tail.shape, tail.scale, np.maximum(rate * rows, 1))


def _redrawn(
    observed: Sample,
    variable: int,
    shock: Floats,
    rows: Ints,
    quantiles: Floats,
    ceiling: Callable[[Floats], Floats] | None = None,
) -> Floats:
    """Return what the new draws from the upper tail add to the completed shock at these rows."""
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
    chances = betaincinv(ranks, count + 1 - ranks, quantiles[high])
    new_peaks = pareto_level(min(tail.shape, HIGHEST_SHAPE), tail.scale, 1 / chances)
    if ceiling:  # A shock is part of its variable, and so cannot outgrow the variable's own tail.
        most = ceiling(seen / count / chances) - start
        new_peaks = np.minimum(new_peaks, np.maximum(most, peaks))
    change[high] = excess[rows[high]] * (new_peaks / peaks - 1)
    return change


def _completed(shocks: Floats, rng: Generator) -> Floats:
    """Fill each missing shock from the most correlated one in its row, by a Gaussian copula."""
    seen = ~np.isnan(shocks)
    if seen.all():
        return shocks
    counts = seen.sum(axis=1, keepdims=True)
    scores = np.nan_to_num(ndtri(rankdata(shocks, axis=1, nan_policy="omit") / (counts + 1)))
    weights = seen.astype(float)
    correlations = np.clip(scores @ scores.T / (weights @ weights.T + 10), -1, 1)
    completed = shocks.copy()
    for v in np.flatnonzero(~seen.all(axis=1)):
        gaps = np.flatnonzero(~seen[v])
        donors = np.where(seen[:, gaps], np.abs(correlations[v])[:, None], -1).argmax(axis=0)
        rho = correlations[v, donors]
        drawn = rho * scores[donors, gaps] + np.sqrt(1 - rho**2) * rng.normal(size=len(gaps))
        completed[v, gaps] = np.interp(
            drawn, np.sort(scores[v, seen[v]]), np.sort(shocks[v, seen[v]])
        )
    return completed
