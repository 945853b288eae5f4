"""New rows from the model, with extremes beyond the record.

Shocks are drawn as whole stretches of the record, all variables together, so they stay as
dependent as they were, on each other and in time. Then their tails are drawn afresh. The shock
that ranked r-th of n has an exceedance probability of Beta(r, n + 1 − r), and each stretch takes
one quantile of that law for all its shocks, as in a smoothed bootstrap. So each shock has exactly
its generalised Pareto tail, and those that were extreme together grow together.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import gammaincinv, ndtri
from scipy.stats import genpareto, rankdata

from tailcausal.impact.fitted import Fitted
from tailcausal.impact.shocks import own_shocks
from tailcausal.impact.tails import FEWEST_EXCESSES, fit_pareto
from tailcausal.support.arrays import Floats, Ints

_TAIL = 0.05
_STRETCH_DAYS = 30
_HIGHEST_SHAPE = 0.95
"""Keeps each shock's mean finite."""


def simulate(fitted: Fitted, count: int, rng: Generator, dependent: bool = True) -> pd.DataFrame:
    """Draw rows. Without `dependent`, each variable's shocks come from stretches of their own."""
    record, network, margins = fitted.record, fitted.networks[0], fitted.margins
    shocks = own_shocks(network, record, margins)
    usable = np.flatnonzero(~np.isnan(shocks).all(axis=0))
    missing = np.isnan(record.values)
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
    for row, shock in zip(change, shocks[:, usable], strict=True):
        own_rows, own_luck = (rows, luck) if dependent else draw()
        row[:] = shock[own_rows] - shock[rows]
        row += _redrawn(shock, own_rows, own_luck) - _redrawn(-shock, own_rows, own_luck)
    times = np.arange(count) + stretch * network.longest_lag
    drawn = replace(record, values=change, times=times, index=pd.RangeIndex(count))
    values = start[:, usable[rows]] + network.spread(drawn, change, np.ones(change.shape, bool))
    table = drawn.frame(values)
    return table.clip(lower=np.where(margins.positive, 0, -np.inf), axis="columns")


def _stretch_length(fitted: Fitted, rows: int) -> int:
    lag = fitted.networks[0].longest_lag
    if not lag and all(extremes.lull is None for extremes in fitted.extremes):
        return 1
    steps = max(round(_STRETCH_DAYS / (fitted.record.step_days or 1)), 10 * lag, 10)
    return min(steps, rows // 10)


def _redrawn(shock: Floats, rows: Ints, luck: Floats) -> Floats:
    """How much the upper tail's new draws add to the shock at these rows."""
    order = np.argsort(-shock, kind="stable")
    ordered = shock[order]
    threshold = ordered[max(int(_TAIL * len(shock)), FEWEST_EXCESSES) % len(shock)]
    excesses = ordered[ordered > threshold] - threshold
    change = np.zeros(len(rows))
    if len(excesses) < FEWEST_EXCESSES or not np.ptp(excesses):
        return change
    shape, scale = fit_pareto(excesses)
    ranks = np.argsort(order)[rows] + 1
    high = ranks <= 2 * len(excesses)
    # For r ≪ n, n × Beta(r, n + 1 − r) is Gamma(r).
    new_ranks = gammaincinv(ranks[high], luck[high] * (1 - 1e-12))
    tail = genpareto.isf(new_ranks / len(excesses), min(shape, _HIGHEST_SHAPE), threshold, scale)
    body = np.interp(new_ranks, np.arange(len(shock)), ordered)
    change[high] = np.where(new_ranks < len(excesses), tail, body) - shock[rows[high]]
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
