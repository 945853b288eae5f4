"""Return levels: the level that is exceeded once in T years on average.

With λ events a year above the threshold u, and the tail of `peaks_over_threshold`, that level is

    u + scale × ((λ T) ^ shape − 1) / shape

Gauges miss years and seasons, and each misses others. So each variable's exposure is counted for
each calendar month, as the number of such months observed, over all members of an ensemble. An
event has the inverse of its month's exposure as its weight, as in Horvitz and Thompson's estimator,
and λ is the sum of the weights.
A summer gauge thus has one year for each summer, and a flood season that was often missed still
counts in full. Months that were hardly observed are left out of the year.

Low flows are fitted by their logarithms, so that they stay positive, and no level passes a limit at
which the record piles up. `_CROWDED` was chosen on simulated seasonal records other than those
of the study `return_level_coverage`, which checks the intervals. The other constants were set by
judgement.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import inv_boxcox

from tailcausal.impact.peaks_over_threshold import (
    ENOUGH_EVENTS,
    ParetoTail,
    PeaksOverThreshold,
    credible_tail,
    fit_peaks_over_threshold,
    is_yearly,
    level_intervals,
    pareto_level,
)
from tailcausal.sample.declustering import Clusters
from tailcausal.sample.sample import Sample
from tailcausal.sample.time_axis import TimeAxis
from tailcausal.support.arrays import Bools, Floats, Ints

YEAR_DAYS = 365.25
_MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_ALL_MONTHS = tuple(range(1, 13))
_LEAST_EXPOSURE = 0.1
"""A month is part of a variable's year if it has this share of the best month's exposure."""
_ROWS_FOR_MONTHS = 100
"""Irregular rows must be this many before a month without any is called unobserved."""
_CROWDED, _UNCROWDED = 0.05, 0.03
"""If a threshold is passed by the first share of some month's rows, it is raised to the second."""
_FEWEST_EVENTS = 0.9
"""No level is given for a period with fewer events, since it would lie below the threshold."""


class Exposure(NamedTuple):
    """How long a variable was observed. Without dates, the whole record counts as one year."""

    years: float
    months: tuple[int, ...]
    """The calendar months, from 1, that make up its year."""
    rows_a_year: float
    weights: Floats
    """For each row, the events a year that one event in that row stands for."""


def exposure(record: Sample, variable: int) -> Exposure:
    """Count the years and months for which a variable was observed."""
    seen, axis, dates = ~np.isnan(record.values[variable]), record.axis, record.dates
    if dates is None:
        return _uniform(seen, 1)
    if is_yearly(axis):
        return _uniform(seen, seen.sum() * max(round((axis.step_days or 0) / YEAR_DAYS), 1))
    month = record.shared("month", lambda: dates.month.to_numpy() - 1)
    counts = np.bincount(month[seen], minlength=12)
    if (step := axis.step_days) is None:
        span = (dates.max() - dates.min()).total_seconds() / 86_400 / YEAR_DAYS
        years = seen.sum() * span / max(dates.nunique() - 1, 1)
        months = _months(counts > 0) if seen.sum() >= _ROWS_FOR_MONTHS else _ALL_MONTHS
        return _uniform(seen, years)._replace(months=months)
    open_share = record.shared("open share", lambda: _open_share(axis, step))
    full = np.maximum(_MONTH_DAYS / step * open_share, 1)
    by_month = counts / full
    in_year = by_month >= _LEAST_EXPOSURE * by_month.max()
    years = counts[in_year].sum() / full[in_year].sum()
    weights = 1 / np.where(in_year, by_month, years)
    # A step of several months leaves out the months between, and is no season.
    months = _months(in_year) if step <= _MONTH_DAYS.max() else _ALL_MONTHS
    return Exposure(float(years), months, full[in_year].sum(), weights[month])


def _uniform(seen: Bools, years: float) -> Exposure:
    return Exposure(float(years), _ALL_MONTHS, seen.sum() / years, np.full(len(seen), 1 / years))


def _months(chosen: Bools) -> tuple[int, ...]:
    return tuple((np.flatnonzero(chosen) + 1).tolist())


def _open_share(axis: TimeAxis, step_days: float) -> float:
    """Return the share of a week's steps that ever have a row. A market's weekends are no gaps."""
    if step_days > 1 or axis.dates is None or len(axis) * step_days < 14:
        return 1
    days = axis.dates.tz_localize(None).to_numpy().astype("datetime64[ms]").astype(float) / 86.4e6
    slots = np.unique(np.floor(days % 7 / step_days + 1e-3))
    return min(len(slots) * step_days / 7, 1)


def thinned(series: Floats, axis: TimeAxis, events: PeaksOverThreshold) -> PeaksOverThreshold:
    """Raise a threshold that a flood season passes too often, as far as enough events remain.

    Separate floods of that season would be merged, and the largest of several is not Pareto.
    """
    if events.run_length is None or axis.dates is None:
        return events
    month, seen = axis.dates.month.to_numpy(), ~np.isnan(series)
    passed, counts = np.bincount(month, series > events.threshold), np.bincount(month, seen)
    busiest, peaks = passed.argmax(), np.sort(series[events.events(series, axis.times).peak])
    if passed[busiest] <= _CROWDED * counts[busiest] or len(peaks) <= ENOUGH_EVENTS:
        return events
    uncrowded = np.quantile(series[seen & (month == busiest)], 1 - _UNCROWDED, method="lower")
    return events.model_copy(update={"threshold": min(uncrowded, peaks[-ENOUGH_EVENTS - 1])})


@dataclass(frozen=True)
class ReturnCurve:
    """A series' levels by return period, with its tail upwards. NaN stands for unknown."""

    exposure: Exposure
    events: Clusters
    base: float
    """The threshold of the events. The tail's own is `threshold`."""
    tail: ParetoTail | None
    """None if there are too few events. Levels are given only if it is `credible`."""
    logarithmic: bool = False
    """Whether the tail is that of log(base / value), for a positive variable's low values."""
    limit: float = np.inf
    limit_rate: float = 0
    """The events a year that reach the limit."""

    @classmethod
    def fitted(
        cls,
        series: Floats,
        times: Ints,
        exposure: Exposure,
        events: PeaksOverThreshold,
        limit: float,
        refit: bool = True,
    ) -> Self:
        """Fit the tail of a series' events, which cannot pass `limit`.

        With `refit`, a tail that is not credible is fitted again to the largest events.
        """
        # Where the limit is reached often, it is the threshold, and nothing passes that.
        at_limit = events.model_copy(update={"threshold": np.nextafter(limit, -np.inf)})
        limit_rate = exposure.weights[at_limit.events(series, times).peak].sum()
        clusters = events.events(series, times)
        logarithmic = limit == 0 and not limit_rate
        excesses = _excess(series[clusters.peak], events.threshold, logarithmic)
        tail = ParetoTail.fitted(excesses, exposure.weights[clusters.peak])
        tail = credible_tail(tail) if tail and refit else tail
        return cls(exposure, clusters, events.threshold, tail, logarithmic, limit, limit_rate)

    def refitted(self, series: Floats, axis: TimeAxis, limit: float) -> Self:
        """Fit the curve of another series that was observed at the same times."""
        events = thinned(series, axis, fit_peaks_over_threshold(series, axis))
        return self.fitted(series, axis.times, self.exposure, events, limit)

    @property
    def credible_tail(self) -> ParetoTail | None:
        """The tail, if it may be followed beyond the record."""
        return self.tail if self.tail and self.tail.credible else None

    @property
    def rate(self) -> float:
        """The events a year that pass the threshold."""
        return float(self.tail.weights.sum()) if self.tail else np.nan

    @property
    def threshold(self) -> float:
        """The level from which the tail holds."""
        return float(self._value(np.zeros(())))

    def level(self, years: Floats) -> Floats:
        """Return the level that one event passes in so many years."""
        excess = np.full(np.shape(years), np.nan)
        if tail := self.credible_tail:
            excess = pareto_level(tail.shape, tail.scale, years * self.rate)
        return self._levels(excess, years)

    def interval(self, years: Floats) -> Floats:
        """Return the two ends of each level's 90% profile-likelihood interval, one row each."""
        excess = np.full((2, len(years)), np.nan)
        if tail := self.credible_tail:
            excess = level_intervals(tail.excesses, years * self.rate, tail.weights)
        return self._levels(excess, years)

    def rate_above(self, levels: Floats) -> Floats:
        """Return the events a year that pass these levels, which must pass the threshold."""
        if not (tail := self.credible_tail):
            return np.full(np.shape(levels), np.nan)
        with np.errstate(divide="ignore", invalid="ignore"):
            excess = _excess(levels, self.base, self.logarithmic) - tail.rise
            events = inv_boxcox(excess / tail.scale, tail.shape)
            rates = np.where(np.isnan(events) | (levels >= self.limit), 0, self.rate / events)
        return np.where(levels >= self.threshold, rates, np.nan)

    def _value(self, excess: Floats) -> Floats:
        excess = excess + (self.tail.rise if self.tail else 0)
        return self.base * np.exp(-excess) if self.logarithmic else self.base + excess

    def _levels(self, excess: Floats, years: Floats) -> Floats:
        levels = np.where(years * self.rate >= _FEWEST_EVENTS, self._value(excess), np.nan)
        return np.where(years * self.limit_rate >= 1, self.limit, np.minimum(levels, self.limit))


def _excess(values: Floats, threshold: float, logarithmic: bool) -> Floats:
    return np.log(threshold / values) if logarithmic else values - threshold
