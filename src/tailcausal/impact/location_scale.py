"""Probabilistic forecasts by location-scale regression, with a generalised Pareto tail.

On a Box-Cox scale z, the target h steps ahead is

    z(t + h) = z(t) + μ(x_t) + σ(x_t) ε,

where x_t holds the level, the latest changes and the latest rise of the target and of each
predictor. μ and log σ are ridge regressions, weighted towards high values. ε has the residuals'
empirical distribution, with a generalised Pareto tail, as in McNeil and Frey (2000). A missing
reading is replaced by its conditional mean given the others, and σ grows by what that leaves open.

The power, the weights, the penalties and the number of predictors were chosen by Brier skill on
seven daily river networks, none of which is among the eight that the forecast study reports.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import boxcox, inv_boxcox

from tailcausal.errors import InputError, setting
from tailcausal.impact.peaks_over_threshold import fit_pareto
from tailcausal.sample.sample import Sample
from tailcausal.support.arrays import Bools, Floats, Ints

_POWER = 0.25
_OFFSET = 0.1
"""In units of the mean. It keeps the changes of a nearly dry river small."""
_WEIGHT_POWER, _LEAST_WEIGHT = 6, 0.02
"""A row's weight is its level's rank to this power, plus a little."""
_LOCATION_PENALTY, _SCALE_PENALTY = 0.01, 0.1
_MOST_PREDICTORS = 12
_VOLATILITY_STEPS = 20
_FEWEST_ROWS = 100
_ROWS_PER_READING = 10
_CLASS_QUANTILES = (0.5, 0.9)
"""ε is more skewed in a recession than in a flood, so these classes of forecast each have a law."""
_TAIL = 0.1
_SHAPES = (1e-6, 0.5)
"""ε is given no upper bound, so that no level is called impossible, and a finite variance."""


class BoxCox(NamedTuple):
    """A scale free of units: a power for a quantity that is never negative, or else linear."""

    sign: int
    """1 or -1 for a quantity of one sign, and 0 for the linear scale."""
    unit: float

    @classmethod
    def of(cls, series: Floats) -> Self:
        """The scale that suits a series."""
        seen = series[~np.isnan(series)]
        sign = 1 if seen.min() >= 0 else -1 if seen.max() <= 0 else 0
        return cls(sign, float(np.abs(seen - (0 if sign else seen.mean())).mean()) or 1.0)

    def forward(self, values: Floats) -> Floats:
        """Values on this scale. The map is increasing."""
        if not self.sign:
            return values / self.unit
        size = np.maximum(self.sign * values / self.unit, 0)
        return np.asarray(self.sign * boxcox(size + _OFFSET, _POWER))

    def inverse(self, scaled: Floats) -> Floats:
        """Values back in their units, with the sign that the record always has."""
        if not self.sign:
            return scaled * self.unit
        size = inv_boxcox(np.maximum(self.sign * scaled, boxcox(_OFFSET, _POWER)), _POWER)
        return np.asarray(self.sign * self.unit * np.maximum(size - _OFFSET, 0))


class Ridge(NamedTuple):
    """A weighted ridge regression on standardised columns."""

    intercept: float
    slopes: Floats

    @classmethod
    def fit(cls, design: Floats, response: Floats, weights: Floats, penalty: float) -> Self:
        """Minimise the weighted squared error, plus `penalty` times the squared slopes."""
        weights = weights / weights.sum()
        centre, mean = weights @ design, weights @ response
        centred = design - centre
        weighted = centred.T * weights
        gram = weighted @ centred
        gram[np.diag_indices_from(gram)] = (1 + penalty) * gram.diagonal() + 1e-12
        slopes = np.linalg.solve(gram, weighted @ (response - mean))
        return cls(float(mean - centre @ slopes), slopes)

    def __call__(self, design: Floats) -> Floats:
        return self.intercept + design @ self.slopes


class ErrorLaw(NamedTuple):
    """An empirical distribution whose top tenth is generalised Pareto."""

    body: Floats
    """Its quantiles at equal steps of probability, from 0 to where the tail starts."""
    shape: float
    scale: float

    @classmethod
    def fit(cls, errors: Floats) -> Self:
        """The law of these errors."""
        body = np.quantile(errors, np.linspace(0, 1 - _TAIL, 181))
        excesses = errors[errors > body[-1]] - body[-1]
        if not len(excesses):
            return cls(body, _SHAPES[0], 1e-12)
        shape, scale = fit_pareto(excesses)
        if not _SHAPES[0] < shape < _SHAPES[1]:
            shape = float(np.clip(shape, *_SHAPES))
            scale = float(np.median(excesses) / boxcox(2, shape))
        return cls(body, shape, scale)

    def survival(self, errors: Floats) -> Floats:
        """The probability of passing each value."""
        inside = np.interp(errors, self.body, np.linspace(1, _TAIL, len(self.body)))
        excess = np.maximum(errors - self.body[-1], 0) / self.scale
        return np.asarray(inside * np.exp(-np.log1p(self.shape * excess) / self.shape))

    def quantile(self, probability: float) -> float:
        """The inverse of the distribution function."""
        inside = np.interp(probability, np.linspace(0, 1 - _TAIL, len(self.body)), self.body)
        return float(inside + self.scale * boxcox(max(_TAIL / (1 - probability), 1), self.shape))


class GaussianImputer(NamedTuple):
    """The conditional means of missing entries, if rows were multivariate normal."""

    mean: Floats
    precision: Floats

    @classmethod
    def fit(cls, rows: Floats) -> Self:
        """From the complete rows."""
        complete = rows[~np.isnan(rows).any(axis=1)]
        covariance = np.cov(complete.T)
        ridge = np.diag(1e-3 * covariance.diagonal() + 1e-9)
        return cls(complete.mean(axis=0), np.linalg.inv(covariance + ridge).astype(float))

    def filled(self, rows: Floats) -> Floats:
        """The rows without NaN."""
        centred = np.nan_to_num(rows - self.mean)
        for where, missing in _patterns(np.isnan(rows)):
            precision = self.precision[missing]
            pull = precision @ centred[where].T
            centred[np.ix_(where, missing)] = -np.linalg.solve(precision[:, missing], pull).T
        return np.asarray(centred + self.mean)

    def variance(self, rows: Floats, slopes: Floats) -> Floats:
        """For each row, the conditional variance of `row @ slopes`."""
        variance = np.zeros(len(rows))
        for where, missing in _patterns(np.isnan(rows)):
            precision = self.precision[np.ix_(missing, missing)]
            variance[where] = slopes[missing] @ np.linalg.solve(precision, slopes[missing])
        return variance


def _patterns(missing: Bools) -> Iterator[tuple[Ints, Ints]]:
    """The incomplete rows, grouped by the columns that they lack."""
    rows = np.flatnonzero(missing.any(axis=1))
    if len(rows):
        packed = np.ascontiguousarray(np.packbits(missing[rows], axis=1))
        keys = packed.view(f"V{packed.shape[1]}").ravel()
        order = np.argsort(keys, kind="stable")
        starts = np.flatnonzero(keys[order][1:] != keys[order][:-1]) + 1
        for group in np.split(rows[order], starts):
            yield group, np.flatnonzero(missing[group[0]])


@dataclass(frozen=True, eq=False)
class Predictors:
    """The series that a forecast reads, the target first, and how they become x_t."""

    variables: tuple[int, ...]
    scales: tuple[BoxCox, ...]
    lags: tuple[int, ...]

    def readings(self, sample: Sample) -> Floats:
        """One row an issue time, with each series at each lag. NaN is missing."""
        columns = [
            sample.axis.delayed(scaled, lag)
            for variable, scale in zip(self.variables, self.scales, strict=True)
            for scaled in [scale.forward(sample.values[variable])]
            for lag in self.lags
        ]
        return np.array(columns).T

    def volatility(self, sample: Sample, readings: Floats) -> Floats:
        """The target's mean absolute change over the latest steps that have one."""
        change = np.abs(readings[:, 0] - readings[:, 1])
        recent = np.array([sample.axis.delayed(change, lag) for lag in range(_VOLATILITY_STEPS)])
        with np.errstate(invalid="ignore"):
            return np.asarray(np.nansum(recent, axis=0) / np.isfinite(recent).sum(axis=0))

    def design(self, filled: Floats) -> Floats:
        """Each series' level, its changes between the lags, and its latest rise."""
        levels = filled.reshape(len(filled), -1, len(self.lags))
        changes = -np.diff(levels, axis=2)
        terms = [levels[..., :1], changes, np.maximum(changes[..., :1], 0)]
        return np.concatenate(terms, axis=2).reshape(len(filled), -1)

    def gradient(self, location: Ridge) -> Floats:
        """How z(t) + μ moves with each reading, where a rise counts as half a change."""
        unit = np.eye(len(self.variables) * len(self.lags))
        return (location(self.design(unit)) - location(self.design(-unit))) / 2 + unit[0]


class Forecasts(NamedTuple):
    """The predictive distribution at each issue time. It is NaN where nothing was observed."""

    location: Floats
    scale: Floats
    classes: Ints
    model: "LocationScaleModel"

    def quantile(self, probability: float) -> Floats:
        """The value that the target stays below with this probability."""
        errors = np.array([law.quantile(probability) for law in self.model.laws])[self.classes]
        return self.model.predictors.scales[0].inverse(self.location + self.scale * errors)

    def exceedance(self, level: float) -> Floats:
        """The probability that the target passes a level."""
        scaled = self.model.predictors.scales[0].forward(np.array(level))
        errors = (scaled - self.location) / self.scale
        return np.choose(self.classes, [law.survival(errors) for law in self.model.laws])


@dataclass(frozen=True, eq=False)
class LocationScaleModel:
    """The forecast of one target at one horizon."""

    predictors: Predictors
    imputer: GaussianImputer
    location: Ridge
    residual_variance: float
    usual_volatility: float
    log_scale: Ridge
    log_scale_range: tuple[float, float]
    class_bounds: Floats
    laws: tuple[ErrorLaw, ...]

    def __call__(self, sample: Sample) -> Forecasts:
        """Forecast from each row of a sample, with nothing later than that row."""
        readings = self.predictors.readings(sample)
        design = self.predictors.design(self.imputer.filled(readings))
        change = self.location(design)
        volatility = self.predictors.volatility(sample, readings)
        log_scale = self.log_scale(_scale_design(design, change, volatility, self.usual_volatility))
        unknown = self.imputer.variance(readings, self.predictors.gradient(self.location))
        scale = np.exp(np.clip(log_scale, *self.log_scale_range))
        scale *= np.sqrt(1 + unknown / self.residual_variance)
        location = np.where(np.isnan(readings).all(axis=1), np.nan, design[:, 0] + change)
        return Forecasts(location, scale, np.searchsorted(self.class_bounds, location), self)


def fit_location_scale(
    sample: Sample, target: int, horizon: int, *candidates: Sequence[int]
) -> LocationScaleModel:
    """Fit a target's forecast, from its own past and the best of each group of other variables."""
    predictors = _select_predictors(sample, target, horizon, candidates)
    readings = predictors.readings(sample)
    volatility = predictors.volatility(sample, readings)
    change = ahead(sample, readings[:, 0], horizon) - readings[:, 0]
    imputer, known = GaussianImputer.fit(readings), ~np.isnan(change)
    readings, volatility, change = readings[known], volatility[known], change[known]
    design = predictors.design(imputer.filled(readings))

    weights = _weights(design[:, 0])
    location = Ridge.fit(design, change, weights, _LOCATION_PENALTY)
    expected = location(design)
    level, residuals = design[:, 0] + expected, change - expected
    variance = max(float(np.average(residuals**2, weights=weights)), 1e-12)
    residuals /= np.sqrt(1 + imputer.variance(readings, predictors.gradient(location)) / variance)

    usual = float(np.nanmean(volatility)) or 1.0
    design = _scale_design(design, expected, volatility, usual)
    sizes = np.log(np.abs(residuals) + 0.1 * np.abs(residuals).mean() + 1e-12)
    log_scale = Ridge.fit(design, sizes, _weights(level), _SCALE_PENALTY)
    fitted = log_scale(design)

    errors = residuals / np.exp(fitted)
    bounds = np.quantile(level, _CLASS_QUANTILES)
    if np.bincount(np.searchsorted(bounds, level), minlength=len(bounds) + 1).min() < _FEWEST_ROWS:
        bounds = bounds[:0]
    classes = np.searchsorted(bounds, level)
    laws = tuple(ErrorLaw.fit(errors[classes == k]) for k in range(len(bounds) + 1))
    limits = (float(fitted.min()), float(fitted.max()))
    return LocationScaleModel(
        predictors, imputer, location, variance, usual, log_scale, limits, bounds, laws
    )


def ahead(sample: Sample, series: Floats, horizon: int) -> Floats:
    """A series as it will be `horizon` steps later, or NaN."""
    return np.append(series, np.nan)[sample.axis.rows_at(sample.times + horizon)]


def _select_predictors(
    sample: Sample, target: int, horizon: int, candidates: Sequence[Sequence[int]]
) -> Predictors:
    """Keep, in the order given, those that share enough rows with the ones already kept."""
    lags = (0, 1, 2) if horizon <= 2 else (0, 1, 2, 2 + horizon)

    def observed(variable: int) -> Bools:
        delayed = [sample.axis.delayed(sample.values[variable], lag) for lag in lags]
        return np.asarray(np.isfinite(delayed).all(axis=0))

    complete = observed(target) & ~np.isnan(ahead(sample, sample.values[target], horizon))
    if (rows := int(complete.sum())) < _FEWEST_ROWS:
        raise InputError(
            f"{sample.names[target]!r} has {rows} rows with its past and its value {horizon} "
            f"steps on, and a forecast needs {_FEWEST_ROWS}. Fit a longer record, or lower "
            f"{setting('horizon')}."
        )
    chosen = [target]
    for group in candidates:
        most = len(chosen) + _MOST_PREDICTORS
        for variable in group:
            shared = complete & observed(variable)
            if shared.sum() >= max(rows / 4, _ROWS_PER_READING * len(lags) * (len(chosen) + 1)):
                complete = shared
                chosen.append(variable)
            if len(chosen) == most:
                break
    return Predictors(tuple(chosen), tuple(BoxCox.of(sample.values[v]) for v in chosen), lags)


def _weights(levels: Floats) -> Floats:
    ranks = np.searchsorted(np.sort(levels), levels) / len(levels)
    return np.asarray(ranks**_WEIGHT_POWER + _LEAST_WEIGHT)


def _scale_design(design: Floats, change: Floats, volatility: Floats, usual: float) -> Floats:
    relative = np.nan_to_num(volatility / usual, nan=1)
    return np.column_stack([design, np.abs(change), np.log(relative + 0.1)])
