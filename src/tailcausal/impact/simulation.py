"""Simulation from the fitted model, by a smoothed block bootstrap of its shocks.

1. Shocks are drawn in blocks of the record, all variables together, so they stay as dependent as
   they were, on each other and in time.
2. Each shock's events are scaled to new peaks, from its own generalised Pareto tail. The peak that
   ranked r-th of n has an exceedance probability of Beta(r, n + 1 − r), and each block takes one
   quantile of that law for all its shocks. So those that were extreme together grow together.
3. The changes are run through the structural equations.
4. A sum of fitted tails is not the fitted tail of the sum. So each variable's extremes are mapped,
   in their order, onto its own return curve. Simulated and fitted return levels then agree, except
   that no variable may fall further below what its causes bring than it ever did in the record.

No record supports a power law without end: a stock would lose 99% in a day. So far beyond the
record the tail goes on exponentially, and the opposite tail, which the user did not ask about, is
exponential throughout. The constants were set by judgement, with US stocks in view. The study
`joint_extremes` checks the result.
"""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.interpolate import PchipInterpolator
from scipy.special import betaincinv, expit, ndtri
from scipy.stats import rankdata

from tailcausal.impact.peaks_over_threshold import (
    HIGHEST_SHAPE,
    fit_peaks_over_threshold,
    pareto_level,
)
from tailcausal.impact.propagation import structural_shocks
from tailcausal.impact.return_curves import ReturnCurve
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.sample.declustering import runs
from tailcausal.sample.sample import Sample
from tailcausal.sample.time_axis import TimeAxis
from tailcausal.support.arrays import Floats, Ints

_BLOCK_DAYS = 30
_SUPPORTED = 10
"""A power law is followed for return periods of up to this many times the record's length."""
_LOGITS = np.array([-16, -10, -6, -3.5, -1.5, 0, 2, 6])
"""The record is replayed at the quantiles with these logits, to find the law of the new peaks."""
_GRID, _KNOTS = 220, 80
"""How many quantiles that law is summed over, and at how many levels it is mapped."""


def simulate(
    model: StructuralModel, count: int, rng: Generator, dependent: bool = True
) -> pd.DataFrame:
    """Draw rows. Without `dependent`, each variable's shocks come from blocks of their own."""
    bootstrap = _ShockBootstrap(model, rng)
    record, size = model.record, len(bootstrap.times)
    block, within = np.divmod(np.arange(count), _block_length(model, size))

    def draw() -> tuple[Ints, Floats]:
        firsts = rng.integers(size, size=block[-1] + 1)
        return (firsts[block] + within) % size, 1 - rng.random(len(firsts))[block]

    shared = draw()
    draws = [shared if dependent else draw() for _ in record.names]
    times = np.arange(count) + block * model.systems[0].longest_lag
    axis = TimeAxis(times)
    values = bootstrap.replay(shared[0], axis, draws)
    for series, margin in zip(values, _margin_maps(model, bootstrap), strict=True):
        if margin is not None:
            high = series > margin[0, 0]
            series[high] = np.interp(series[high], *margin)
    drawn, system = Sample(record.variables, values, axis), model.systems[0]
    for equation in (system.equations[v] for v in system.order if system.equations[v].terms):
        v, brought = (
            equation.target,
            np.array(equation.effects) @ equation.causes(drawn, model.margins),
        )
        np.fmax(values[v], model.margins.median[v] + brought + bootstrap.lowest[v], out=values[v])
    floor, ceiling = model.margins.bounds(record.signs)
    return pd.DataFrame(values.T.clip(floor, ceiling) * record.signs, columns=list(record.names))


class _ShockTail(NamedTuple):
    """One tail of a shock: its law, and each row's place in it."""

    shape: float
    scale: float
    events: int
    excess: Floats
    """Each row's excess over the threshold, or 0."""
    peak: Floats
    rank: Ints
    """The excess at the peak of each row's event, and the rank of that peak from the top."""

    @classmethod
    def fitted(cls, seen: Floats, completed: Floats, axis: TimeAxis, heavy: bool) -> Self | None:
        """Fit a shock where it was seen. Unless it may be `heavy`, the tail is exponential."""
        if np.isnan(seen).all():
            return None
        peaks = fit_peaks_over_threshold(seen, axis)
        if not (tail := peaks.tail(seen, axis.times)):
            return None
        shape, scale = min(tail.shape, HIGHEST_SHAPE), tail.scale
        if tail.overshoots or (shape > 0 and not heavy):
            shape, scale = 0, tail.excesses.mean()
        excess = np.maximum(completed - peaks.threshold - tail.rise, 0)
        first, rows, _ = peaks.events(completed, axis.times)
        peak = excess[rows[np.searchsorted(first, np.arange(len(excess)), "right") - 1]]
        count = len(tail.excesses)
        below = np.searchsorted(np.sort(tail.excesses), peak * (1 - 1e-9))
        return cls(shape, scale, count, excess, peak, np.clip(count - below, 1, count))

    def change(self, rows: Ints, quantiles: Floats) -> Floats:
        """Return what new peaks at these quantiles add to the shock in these rows."""
        change = self.excess[rows]
        high = np.flatnonzero(change)
        rank = self.rank[rows[high]]
        chances = betaincinv(rank, self.events + 1 - rank, quantiles[high])
        new_peaks = pareto_level(self.shape, self.scale, 1 / chances)
        change[high] *= new_peaks / self.peak[rows[high]] - 1
        return change


class _ShockBootstrap:
    """The rows of the record in which some shock is known, ready to be replayed."""

    def __init__(self, model: StructuralModel, rng: Generator) -> None:
        record, median = model.record, model.margins.median[:, None]
        self._record, self._system = record, model.systems[0]
        shocks = structural_shocks(self._system, record, model.margins)
        usable = np.flatnonzero(~np.isnan(shocks).all(axis=0))
        seen, self.axis = shocks[:, usable], record.axis.take(usable)
        self.times = self.axis.times
        shocks[:, usable] = _completed(seen, rng)
        shocks, missing = np.nan_to_num(shocks), np.isnan(record.values)
        # A block starts from the state that was observed, so only the change in its shocks spreads.
        start = np.where(missing, shocks, record.values - median)
        self._start = (self._system.propagate(record, start, missing) + median)[:, usable]
        self._shocks = shocks[:, usable]
        self.lowest = self._shocks.min(axis=1)
        self._tails = [
            [_ShockTail.fitted(side * x, side * filled, self.axis, side > 0) for side in (1, -1)]
            for x, filled in zip(seen, self._shocks, strict=True)
        ]

    def replay(self, rows: Ints, axis: TimeAxis, draws: list[tuple[Ints, Floats]]) -> Floats:
        """Return the variables in these rows, with each shock from its own rows and quantiles."""
        change = np.empty((len(draws), len(rows)))
        for v, (own_rows, quantiles) in enumerate(draws):
            change[v] = self._shocks[v, own_rows] - self._shocks[v, rows]
            for side, tail in zip((1, -1), self._tails[v], strict=True):
                change[v] += side * tail.change(own_rows, quantiles) if tail else 0
        drawn = Sample(self._record.variables, change, axis)
        everywhere = np.ones(change.shape, bool)
        return self._start[:, rows] + self._system.propagate(drawn, change, everywhere)


def _margin_maps(model: StructuralModel, bootstrap: _ShockBootstrap) -> list[Floats | None]:
    """For each variable, return some simulated levels and the fitted ones that are as rare."""
    rows, count = np.arange(len(bootstrap.times)), len(model.peaks)
    peaks: list[list[Floats]] = [[] for _ in range(count)]
    curves = [*map(model.return_curve, range(count))]
    for quantile in expit(_LOGITS):
        draws = [(rows, np.full(len(rows), quantile))] * count
        replayed = bootstrap.replay(rows, bootstrap.axis, draws)
        for own, series, curve, events in zip(peaks, replayed, curves, model.peaks, strict=True):
            clusters = runs(series, bootstrap.times, curve.base, events.run_length)
            own.append(np.sort(series[clusters.peak])[::-1] - curve.base)
    return [_margin_map(curves[v], peaks[v], len(rows)) for v in range(count)]


def _margin_map(curve: ReturnCurve, excesses: list[Floats], rows: int) -> Floats | None:
    """Match the peaks that each of `_LOGITS` gave, largest first, to the curve by their rates."""
    if not curve.credible_tail or not (events := min(map(len, excesses))):
        return None
    edges = np.linspace(_LOGITS[0], _LOGITS[-1], _GRID + 1)
    between = PchipInterpolator(_LOGITS, np.log([x[:events] for x in excesses]))
    simulated = curve.base + np.exp(between((edges[1:] + edges[:-1]) / 2)).ravel()
    order = np.argsort(-simulated)
    chances = np.repeat(np.diff(expit(edges)), events)[order]
    rates = (np.cumsum(chances) - chances / 2) * curve.exposure.rows_a_year / rows
    knots = np.geomspace(min(curve.rate, rates[-1]) / 2, rates[0], _KNOTS)
    levels = np.interp(np.log(knots), np.log(rates), simulated[order])
    return np.c_[[curve.base, curve.base], [levels, _tapered(curve, 1 / knots)]]


def _tapered(curve: ReturnCurve, years: Floats) -> Floats:
    """Follow the curve as far as the record supports it, and then its tangent in log T."""
    start, nudge = _SUPPORTED * curve.exposure.years, 1e-3
    level, nudged = curve.level(start * np.exp([0, nudge]))
    tangent = level + (nudged - level) / nudge * np.log(years / start)
    return np.fmin(curve.level(years), np.where(years > start, tangent, np.inf))


def _block_length(model: StructuralModel, rows: int) -> int:
    lag = model.systems[0].longest_lag
    if not lag and all(peaks.run_length is None for peaks in model.peaks):
        return 1
    return min(max(model.record.axis.steps_in(_BLOCK_DAYS), 10 * lag, 10), rows // 10)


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
