"""Conditional prediction: a structural equation's value, plus the law of its residuals.

The equation is fitted at the extremes. To predict at any level, its residuals are grouped in bands
of the fitted value, and their mean and their 5% and 95% quantiles are interpolated between bands.

A river's floods get a further correction. Rain that raises the sources also falls between the
gauges, so the sources' latest rises tell how much water joins on the way. A ridge regression on
those rises corrects the high flows, and their intervals are measured on the largest floods.

The form and the constants were chosen on five rivers: the Danube, Aare, Thur, Doubs and Severn. The
study `flood_prediction` scores the other rivers apart.
"""

from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from tailcausal.impact.margins import Margins
from tailcausal.impact.orientations import Term
from tailcausal.impact.structural_equation import Z90, StructuralEquation
from tailcausal.sample.declustering import largest_peaks
from tailcausal.sample.sample import Sample
from tailcausal.support.arrays import Floats, Ints
from tailcausal.support.schemas import StrictModel

_BANDS = (0.1, 0.3, 0.5, 0.7, 0.85, 0.95)
"""The quantiles of the fitted value at which one band ends and the next begins."""
_FEWEST_ROWS, _MOST_ROWS = 100, 50_000
"""A band needs the first number of rows, and a record is thinned to the second."""
_PERSISTENT = 0.7
"""Residuals are called persistent if this share of them have the sign of the one before."""
_SWELLING = 1.5
"""Residuals grow with the flow if the top band's range is this multiple of the middle one's."""
_RAMP = (0.85, 0.95)
"""Between these quantiles of the prediction, the flood correction is phased in."""
_FLOODS = 20
"""The intervals of high flows are measured on this many floods."""
_RIDGE = 0.01
_ROWS_A_FEATURE = 10


class FloodCorrection(StrictModel):
    """The correction of a river's predicted floods, in the user's units."""

    ramp: tuple[float, float]
    weights: tuple[float, ...]
    """The ridge regression's coefficient for each of `_features`."""
    ratios: tuple[float, float]
    """The 5% and 95% quantiles of observed over expected, in the largest floods."""

    def adjusted(self, prediction: Floats, record: Sample, terms: tuple[Term, ...]) -> Floats:
        """Correct the three rows of a prediction: expected, low and high."""
        plain, low, high = prediction
        part = np.interp(plain, self.ramp, [0, 1])
        expected = _corrected(plain, part, np.array(self.weights) @ _features(record, terms, plain))
        below = np.maximum(plain - low, part * (1 - self.ratios[0]) * expected)
        above = np.maximum(high - plain, part * (self.ratios[1] - 1) * expected)
        return np.array([expected, expected - below, expected + above])


def fit_flood_correction(
    record: Sample, target: int, terms: tuple[Term, ...], plain: Floats
) -> FloodCorrection | None:
    """Fit the errors of the `plain` prediction. Return None if there are too few high flows."""
    flow = np.where(plain > 0, record.values[target], np.nan)
    if not (seen := ~np.isnan(flow)).any():
        return None
    start, middle, end = np.quantile(plain[seen], [_RAMP[0], np.mean(_RAMP), _RAMP[1]])
    features, high = _features(record, terms, plain), seen & (plain > middle)
    if high.sum() < _ROWS_A_FEATURE * len(features) or start == end:
        return None
    weighted = features[:, high] / plain[high]
    gram = weighted @ features[:, high].T
    # The features are standardised, so that neither the ridge nor rounding depends on their unit.
    sizes = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1))
    ridged = gram / np.outer(sizes, sizes) + _RIDGE * np.eye(len(sizes))
    weights = np.linalg.solve(ridged, weighted @ (flow - plain)[high] / sizes) / sizes
    expected = _corrected(plain, np.interp(plain, [start, end], [0, 1]), weights @ features)
    # Both the floods that came and those that were expected, or the ratios would lean one way.
    tops = (np.where(seen & (x > np.median(x[high]) / 2), x, np.nan) for x in (flow, expected))
    peaks = [largest_peaks(top, record.axis, _FLOODS) for top in tops]
    rows = np.union1d(*peaks)
    ratios = np.quantile(flow[rows] / expected[rows], [0.05, 0.95], method="weibull")
    return FloodCorrection(ramp=(start, end), weights=weights.tolist(), ratios=ratios.tolist())


def _count_features(terms: tuple[Term, ...]) -> int:
    """Count the features of an equation with these terms."""
    return 4 * len(dict(terms)) + 2


def _features(record: Sample, terms: tuple[Term, ...], plain: Floats) -> Floats:
    """Return each source's flow, rise and last two changes at its shortest lag, 0 if unknown."""
    rows = [plain, np.ones(len(plain))]
    for source, lag in dict(sorted(terms, reverse=True)).items():
        now, last, before = record.lagged([(source, lag + back) for back in range(3)])
        rows += [now, now - last, np.maximum(now - last, 0), last - before]
    features = np.array(rows)
    features[np.isnan(features)] = 0
    return features


def _corrected(plain: Floats, part: Floats, correction: Floats) -> Floats:
    return plain + part * np.clip(correction, -np.abs(plain) / 2, np.abs(plain))


class ResidualBands(StrictModel):
    """The residuals of a structural equation, in bands of its fitted value."""

    levels: tuple[float, ...] = Field(min_length=1)
    """The middle of each band, increasing."""
    errors: tuple[tuple[float, float, float], ...]
    """In each band: the mean error, and its 5% and 95% quantiles."""
    floods: FloodCorrection | None = None
    """Present for a flow whose residuals persist and grow with it."""

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        if len(self.levels) != len(self.errors):
            raise ValueError("The parts of some residuals differ in length.")
        return self

    def suits(self, equation: StructuralEquation) -> bool:
        """Say whether these can be the equation's residuals."""
        return self.floods is None or len(self.floods.weights) == _count_features(equation.terms)

    def predict(self, equation: StructuralEquation, record: Sample, margins: Margins) -> Floats:
        """Predict three rows: expected, low and high. Beyond the last band, errors grow on."""
        causes, unit = equation.causes(record, margins), margins.unit[equation.target]
        level = np.array(equation.effects) @ causes
        mean, low, high = (np.interp(level, self.levels, e) for e in np.transpose(self.errors))
        beyond = np.maximum((unit + np.abs(level)) / (unit + np.abs(self.levels).max()), 1)
        # Far out, the uncertainty of the effects can outweigh the shock.
        fit_error = Z90**2 * np.maximum(((equation.matrix @ causes) * causes).sum(axis=0), 0)
        sides = np.maximum([mean - low, high - mean], 0) * beyond**equation.growth
        below, above = np.sqrt(sides**2 + fit_error)
        expected = margins.median[equation.target] + level + mean
        prediction = np.array([expected, expected - below, expected + above])
        return (
            self.floods.adjusted(prediction, record, equation.terms) if self.floods else prediction
        )


def fit_residual_bands(
    equation: StructuralEquation, record: Sample, margins: Margins
) -> ResidualBands:
    """Measure the residuals on the rows where the target and its causes are known."""
    level = np.array(equation.effects) @ equation.causes(record, margins)
    errors = record.values[equation.target] - margins.median[equation.target] - level
    rows = np.flatnonzero(~np.isnan(errors))
    bands = _bands(level, rows[:: len(rows) // _MOST_ROWS + 1])
    means = np.array([level[band].mean() for band in bands])
    middles = np.array([errors[band].mean() for band in bands])
    offsets = np.interp(level, means, middles)
    above = (errors - offsets)[rows]
    above = above > np.median(above[:: len(rows) // 1000 + 1])
    persistent = record.axis.regular and np.mean(above[1:] == above[:-1]) > _PERSISTENT
    # Errors that persist may drift too, so each half of the record must keep within the range.
    ranges = np.array([_range(errors[band], 1 + persistent) for band in bands])
    residuals = ResidualBands(levels=means.tolist(), errors=np.c_[middles, ranges].tolist())
    widths = ranges[:, 1] - ranges[:, 0]
    flow = margins.positive[equation.target] and record.signs[equation.target] > 0
    if not (flow and persistent and widths[-1] > _SWELLING * widths[(len(bands) - 1) // 2]):
        return residuals
    plain = margins.median[equation.target] + level + offsets
    return residuals.model_copy(
        update={"floods": fit_flood_correction(record, equation.target, equation.terms, plain)}
    )


def _bands(level: Floats, rows: Ints) -> list[Ints]:
    """Return the rows of each band, in time order. Rows of one level stay together."""
    level = level[rows]
    ordered, edges, above = np.sort(level), [np.inf], len(rows)
    for edge in ordered[(np.array(_BANDS[::-1]) * len(rows)).astype(int)]:
        below = np.searchsorted(ordered, edge)
        if min(above - below, below) >= _FEWEST_ROWS:
            edges, above = [edge, *edges], below
    return [rows[(level >= low) & (level < high)] for low, high in pairwise([-np.inf, *edges])]


def _range(errors: Floats, parts: int) -> tuple[float, float]:
    ends = []
    for part in np.array_split(errors, parts):
        ordered, margin = np.sort(part), max(int(0.05 * (len(part) + 1)), 1)
        ends.append((ordered[margin - 1], ordered[-margin]))
    return np.min(ends), np.max(ends)
