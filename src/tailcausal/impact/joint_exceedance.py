"""The yearly rate of joint exceedances, by the min-projection of Wadsworth and Tawn (2013).

Each variable is put on an exponential scale, X = −log(the rate of its events that are so high), on
which its level is x. All pass their levels when the min-projection S = min X / x passes 1, and k of
them do when the k-th largest ratio does. The tail of S is exponential:

    rate(S > s) = rate(S > u) × exp(−(s − u) / m)

This holds whether the extremes stay dependent or become independent, and m says which. S is
declustered by runs, u leaves `_EVENTS` events, and m is their mean excess (Hill's estimator). If
the record has more events than that, they are simply counted.

The same estimator is applied to the one variable that limits the rate: the rarest, or the k-th most
frequent. The joint rate is that variable's rate from `return_curves`, times the ratio of the joint
estimate to the marginal one. So one variable has the rate and the interval of its return levels,
and a long record of it is used in full.

The interval comes from a block bootstrap. A level's own rate keeps its profile-likelihood
interval, and the bootstrap says only how the errors of the levels' rates go together.

The constants were set by judgement. The study `joint_coverage` checks the intervals.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from tailcausal.errors import InputError, listing
from tailcausal.impact.block_bootstrap import BlockBootstrap, resample_tail
from tailcausal.impact.named_levels import Level
from tailcausal.impact.peaks_over_threshold import FEWEST_EXCESSES, pareto_level
from tailcausal.impact.return_curves import ReturnCurve
from tailcausal.impact.structural_equation import Z90
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.sample.declustering import runs
from tailcausal.sample.time_axis import TimeAxis
from tailcausal.support.arrays import Floats, Ints

_EVENTS = 60
_MOST_ROWS = 0.25
"""The threshold leaves at most this share of the rows above it."""
_CANDIDATES = 5
"""Resamples look at this many times as many rows as pass the threshold in the record."""
_RESAMPLES = 199
"""The 10th lowest and the 10th highest of these end a 90% interval."""
_NEVER = 1e-9
"""A level whose yearly rate is this low is never reached."""
_ROOT = 4
"""A rate's error is normal on each side after this root, since its interval may reach 0."""


@dataclass(frozen=True)
class JointEvent:
    """At least `count` of the levels are reached in one step or, if it is given, in a window."""

    levels: Sequence[Level]
    count: int
    window: pd.Timedelta | None

    @property
    def variables(self) -> list[int]:
        """The variables that have a level."""
        return [level.variable for level in self.levels]

    def recent_maxima(self, values: Floats, axis: TimeAxis) -> Floats:
        """Return each series' highest value in the window that ends at each row."""
        if self.window is None:
            return values
        # Where dates repeat from one run to the next, only the steps keep the runs apart.
        ordered = axis.index.is_monotonic_increasing and axis.index.is_unique
        clock = axis.index if ordered else pd.Index(axis.times) * axis.step_length
        return pd.DataFrame(values.T, clock).rolling(self.window).max().to_numpy().T

    def projection(self, now: Floats, recent: Floats) -> Floats:
        """Return the k-th largest recent value, or less if none is that high at present.

        An event thus ends with its last exceedance, and a long window merges no events.
        """
        kth = recent.min(0) if self.count == len(recent) else np.sort(recent, 0)[-self.count]
        return np.minimum(kth, now.max(axis=0))

    def rows(self, model: StructuralModel) -> tuple[Ints, Ints]:
        """Return the record's rows in which all were observed, and those that hold the event."""
        above = model.record.values[self.variables] - [[level.value] for level in self.levels]
        margin = self.projection(above, self.recent_maxima(above, model.record.axis))
        return np.flatnonzero(~np.isnan(margin)), np.flatnonzero(margin >= 0)


def joint_rate(model: StructuralModel, event: JointEvent, seed: int) -> Floats:
    """Return the events a year, and the two ends of the 90% interval."""
    bootstrap = BlockBootstrap.of(model.record, _RESAMPLES, seed)
    margins = [EventRates.of(model, v) for v in event.variables]
    pairs = zip(margins, event.levels, strict=True)
    rates = np.array([margin.resampled(level, bootstrap) for margin, level in pairs]).T
    joint = rates[:, 0] if len(margins) == 1 else _project(model, event, margins, rates, bootstrap)
    joint = np.where(np.sort(rates)[:, -event.count] > _NEVER, joint, 0)
    return _with_interval(joint[0], joint[1:][~np.isnan(joint[1:])])


def _with_interval(estimate: float, resamples: Floats) -> Floats:
    """Span the percentile interval and Efron's bias-corrected one.

    Any error in the levels' rates tends to lower the rate of all together, so the percentile
    interval alone lies too low.
    """
    below = (np.sum(resamples < estimate) + np.sum(resamples <= estimate) + 1) / 2
    bias = 2 * ndtri(below / (len(resamples) + 1))
    ends = ndtr([min(bias, 0) - Z90, max(bias, 0) + Z90])
    low, high = np.quantile(resamples, ends, method="weibull")
    return np.array([estimate, min(low, estimate), max(high, estimate)])


class EventRates(NamedTuple):
    """How often one variable's events reach each value, in the body as in the tail."""

    name: str
    series: Floats
    curve: ReturnCurve
    peaks: Ints
    """The rows of the return curve's peaks, and of the local maxima below its threshold."""
    heights: Floats
    log_rates: Floats
    """The logarithm of the peaks a year that reach each of the increasing `heights`."""

    @classmethod
    def of(cls, model: StructuralModel, variable: int) -> Self:
        """Count the peaks of a variable's record."""
        record, curve = model.record, model.return_curve(variable)
        series = record.values[variable]
        lesser = _local_maxima(series, record.axis, model.peaks[variable].run_length or 0)
        peaks = np.union1d(curve.events.peak, lesser[series[lesser] <= curve.base])
        rows = np.union1d(peaks, np.nanargmin(series))
        heights, position = np.unique(series[rows], return_inverse=True)
        rates = np.bincount(position, curve.exposure.weights[rows])[::-1].cumsum()[::-1]
        return cls(record.names[variable], series, curve, peaks, heights, np.log(rates))

    def log_rate(self, values: Floats | float) -> Floats:
        """Return the logarithm of the counted rate at these values."""
        return np.asarray(np.interp(values, self.heights, self.log_rates))

    def resampled(self, level: Level, bootstrap: BlockBootstrap) -> Floats:
        """Return the level's rate in each resample. That of a return period is certain."""
        if level.years is not None:
            return np.full(len(bootstrap.weights), 1 / level.years)
        curve, tail = self.curve, self.curve.credible_tail
        if tail and curve.threshold <= level.value < curve.limit:
            rate = float(curve.rate_above(np.array(level.value)))
            low, high = _rate_interval(curve, level.value, len(tail.excesses))
            refit = resample_tail(self.series, curve, tail, bootstrap)
            # The resamples are ranked by their level for this rate, which has no ties at 0.
            errors = pareto_level(refit.shape, refit.scale, refit.rate / max(rate, _NEVER))
        elif len(reached := self.peaks[self.series[self.peaks] >= level.value]):
            rate, errors = float(np.exp(self.log_rate(level.value))), bootstrap.at(reached).sum(1)
            low, high = rate * np.exp(np.array([-Z90, Z90]) / np.sqrt(len(reached)))
        else:
            raise InputError(
                f"The model cannot reach the level of {self.name!r}: the record never does, and "
                "no credible tail fits its events. Give a milder level, or a return period."
            )
        scores = np.append(0, ndtri((errors[1:].argsort().argsort() + 1) / len(errors))) / Z90
        low, middle, high = np.array([min(low, rate), rate, max(high, rate)]) ** (1 / _ROOT)
        roots = middle + scores * np.where(scores > 0, high - middle, middle - low)
        return np.maximum(np.maximum(roots, 0) ** _ROOT, _NEVER)


def _local_maxima(series: Floats, axis: TimeAxis, reach: int) -> Ints:
    """Return the rows that are highest within `reach` steps. A plateau counts once."""
    padded = pd.Series(axis.pad(series[None], reach)[0])
    highest = padded.rolling(2 * reach + 1, min_periods=1, center=True).max().to_numpy()
    rows = np.flatnonzero(series == highest[axis.positions(reach)])
    return rows[np.diff(axis.times[rows], prepend=-np.inf) > reach]


def _rate_interval(curve: ReturnCurve, value: float, events: int) -> tuple[float, float]:
    """Return the rates for which the value is an end of the return level's interval."""
    log_rates = np.linspace(np.log(curve.rate), np.log(_NEVER), 60)
    lower, upper = curve.interval(np.exp(-log_rates))
    # Just above the threshold, the upper end is that of the count of events.
    counted = log_rates[0] + Z90 / np.sqrt(events)
    return (
        np.exp(np.interp(value, lower, log_rates, right=-np.inf)),
        np.exp(np.interp(value, [curve.threshold, *upper], [counted, *log_rates], right=-np.inf)),
    )


def _project(
    model: StructuralModel,
    event: JointEvent,
    margins: list[EventRates],
    rates: Floats,
    bootstrap: BlockBootstrap,
) -> Floats:
    """Return the joint rate in each resample, given the levels' own rates in it."""
    record, count = model.record, event.count
    origin = max(np.log(rates.max()) + 1, *(margin.log_rates[0] for margin in margins))
    scaled = origin - np.array([margin.log_rate(margin.series) for margin in margins])
    recent, rays = event.recent_maxima(scaled, record.axis), origin - np.log(rates)[:, :, None]
    run_length = max(model.peaks[v].run_length or 0 for v in event.variables)

    observed = event.projection(scaled / rays[0], recent / rays[0])
    shared = ~np.isnan(observed)
    above = _rows_above_threshold(observed[shared], record.times[shared], run_length)
    if above is None:
        raise InputError(
            f"{listing(margin.name for margin in margins)} were observed together in too few "
            "events to tell how their extremes go together. Leave out the shortest record."
        )
    candidates = min(_CANDIDATES * max(above, (observed >= 1).sum()), shared.sum())
    rows = np.sort(np.argsort(-observed)[:candidates])
    now, recent, times = scaled[:, rows], recent[:, rows], record.times[rows]
    own_peaks = [margin.peaks[shared[margin.peaks]] for margin in margins]

    joint = np.empty(len(rates))
    for b, (ray, limiting) in enumerate(zip(rays, rates.argsort(axis=1)[:, -count], strict=True)):
        projected = event.projection(now / ray, recent / ray)
        threshold = min(np.partition(projected, -above - 1)[-above - 1], np.nextafter(1, 0))
        peaks, own = runs(projected, times, threshold, run_length).peak, own_peaks[limiting]
        together, alone = (
            _exponential_tail(
                heights,
                threshold,
                bootstrap.weights[b, bootstrap.blocks[at]]
                * margins[limiting].curve.exposure.weights[at],
            )
            for heights, at in (
                (projected[peaks], rows[peaks]),
                (scaled[limiting, own] / ray[limiting], own),
            )
        )
        with np.errstate(invalid="ignore", over="ignore"):
            joint[b] = rates[b, limiting] * np.exp(together - alone)
    return np.clip(joint, *_frechet_bounds(rates, count))


def _rows_above_threshold(projected: Floats, times: Ints, run_length: int) -> int | None:
    """Return how many of the highest rows hold `_EVENTS` events, or None if far fewer exist."""
    ordered, most = -np.sort(-projected), int(_MOST_ROWS * len(projected))
    if most < FEWEST_EXCESSES:
        return None
    above = min(_EVENTS, most)
    while (events := len(runs(projected, times, ordered[above], run_length).peak)) < _EVENTS:
        if above == most:
            break
        above = min(above + _EVENTS - events + above // 20, most)
    return above if events >= FEWEST_EXCESSES else None


def _exponential_tail(heights: Floats, threshold: float, weights: Floats) -> float:
    """Return the logarithm of the weight of the peaks beyond 1, from those beyond the threshold."""
    high = heights > threshold
    if not high.any():
        return -np.inf
    total = weights[high].sum()
    return np.log(total) - (1 - threshold) * total / (weights[high] @ (heights[high] - threshold))


def _frechet_bounds(rates: Floats, count: int) -> tuple[Floats, Floats]:
    """Return the least and the greatest rate that any dependence allows k of the levels."""
    ordered, size = np.sort(rates, axis=1), rates.shape[1]
    # Leaving out the j most frequent variables, k − j of the others must pass.
    most = [ordered[:, : size - j].sum(axis=1) / (count - j) for j in range(count)]
    return ordered[:, -1] * (count == 1), np.min(most, axis=0)
