"""What a river's floods add to its forecast.

Rain that raises the sources also falls between the gauges, so their rises say how much joins on
the way. Errors are largest at the peaks, which are few among the high days, so the intervals of
high flows are measured on the largest floods themselves.
"""

from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from tailcausal.impact.margins import Margins
from tailcausal.impact.orientations import Term
from tailcausal.impact.peaks_over_threshold import largest_peaks
from tailcausal.impact.record import Record
from tailcausal.impact.structural_equation import Z90, StructuralEquation
from tailcausal.support.arrays import Floats, Ints
from tailcausal.support.schemas import StrictModel

_RAMP = (0.85, 0.95)
"""Between these quantiles of the forecast, the part of floods grows from none to all."""
_FLOODS = 20
_RIDGE = 0.01
_ROWS_A_SIGN = 10


class FloodCorrection(StrictModel):
    """In the user's units."""

    ramp: tuple[float, float]
    weights: tuple[float, ...]
    """One for each of the `signs`."""
    ratios: tuple[float, float]
    """The 5% and 95% quantiles of observed over expected, in the largest floods."""

    def adjusted(self, forecast: Floats, record: Record, terms: tuple[Term, ...]) -> Floats:
        """The rows expected, low and high, with the part of floods."""
        plain, low, high = forecast
        part = np.interp(plain, self.ramp, [0, 1])
        expected = _corrected(plain, part, np.array(self.weights) @ _signs(record, terms, plain))
        below = np.maximum(plain - low, part * (1 - self.ratios[0]) * expected)
        above = np.maximum(high - plain, part * (self.ratios[1] - 1) * expected)
        return np.array([expected, expected - below, expected + above])


def fit_flood_correction(
    record: Record, target: int, terms: tuple[Term, ...], plain: Floats
) -> FloodCorrection | None:
    """Fit to the `plain` forecast of every row. None if there are too few high flows."""
    flow = np.where(plain > 0, record.values[target], np.nan)
    if not (seen := ~np.isnan(flow)).any():
        return None
    start, middle, end = np.quantile(plain[seen], [_RAMP[0], np.mean(_RAMP), _RAMP[1]])
    signs, high = _signs(record, terms, plain), seen & (plain > middle)
    if high.sum() < _ROWS_A_SIGN * len(signs) or start == end:
        return None
    weighted = signs[:, high] / plain[high]
    gram = weighted @ signs[:, high].T
    gram += _RIDGE * np.diag(gram.diagonal())
    weights = np.linalg.lstsq(gram, weighted @ (flow - plain)[high])[0]
    expected = _corrected(plain, np.interp(plain, [start, end], [0, 1]), weights @ signs)
    # Both the floods that came and those that were expected, or the ratios would lean one way.
    tops = (np.where(seen & (x > np.median(x[high]) / 2), x, np.nan) for x in (flow, expected))
    peaks = [largest_peaks(record, top, _FLOODS) for top in tops]
    rows = np.union1d(*peaks)
    ratios = np.quantile(flow[rows] / expected[rows], [0.05, 0.95], method="weibull")
    return FloodCorrection(ramp=(start, end), weights=weights.tolist(), ratios=ratios.tolist())


def count_signs(terms: tuple[Term, ...]) -> int:
    """How many weights `Floods` has for an equation's terms."""
    return 4 * len(dict(terms)) + 2


def _signs(record: Record, terms: tuple[Term, ...], plain: Floats) -> Floats:
    """Each source's flow and last two changes, at its shortest lag. An unknown change is none."""
    rows = [plain, np.ones(len(plain))]
    for source, lag in dict(sorted(terms, reverse=True)).items():
        now, last, before = record.lagged([(source, lag + back) for back in range(3)])
        rows += [now, now - last, np.maximum(now - last, 0), last - before]
    signs = np.array(rows)
    signs[np.isnan(signs)] = 0
    return signs


def _corrected(plain: Floats, part: Floats, correction: Floats) -> Floats:
    return plain + part * np.clip(correction, -np.abs(plain) / 2, np.abs(plain))


# What to expect of a variable when its causes are seen at given values.
#
# The equation's line is for the extremes. The record says how the variable lay around that line at
# each level, the ordinary ones included.


_BANDS = (0.1, 0.3, 0.5, 0.7, 0.85, 0.95)
_FEWEST_ROWS, _MOST_ROWS = 100, 50_000
_PERSISTENT = 0.7
"""Errors persist if so many have the sign of the one before."""
_SWELLING = 1.5
"""Errors swell if the top band's range is so many times the middle one's."""


class ResidualBands(StrictModel):
    """The errors of an equation's line, in bands of its value."""

    levels: tuple[float, ...] = Field(min_length=1)
    """The middle of each band, increasing."""
    errors: tuple[tuple[float, float, float], ...]
    """In each band: the mean error, and its 5% and 95% quantiles."""
    floods: FloodCorrection | None = None
    """For a flow whose errors persist, and swell with it."""

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        if len(self.levels) != len(self.errors):
            raise ValueError("A forecast's parts differ in length.")
        return self

    def suits(self, line: StructuralEquation) -> bool:
        """Whether this can be the line's forecast."""
        return self.floods is None or len(self.floods.weights) == count_signs(line.terms)

    def at(self, line: StructuralEquation, record: Record, margins: Margins) -> Floats:
        """Three rows: expected, low and high. Beyond the last band, errors keep their growth."""
        causes, unit = line.causes(record, margins), margins.unit[line.target]
        level = np.array(line.effects) @ causes
        mean, low, high = (np.interp(level, self.levels, e) for e in np.transpose(self.errors))
        beyond = np.maximum((unit + np.abs(level)) / (unit + np.abs(self.levels).max()), 1)
        # Far out, the doubt about the effects can outweigh the shock.
        doubt = Z90**2 * np.maximum(((line.matrix @ causes) * causes).sum(axis=0), 0)
        sides = np.maximum([mean - low, high - mean], 0) * beyond**line.growth
        below, above = np.sqrt(sides**2 + doubt)
        expected = margins.median[line.target] + level + mean
        forecast = np.array([expected, expected - below, expected + above])
        return self.floods.adjusted(forecast, record, line.terms) if self.floods else forecast


def fit_residual_bands(line: StructuralEquation, record: Record, margins: Margins) -> ResidualBands:
    """Measure the line's errors on the rows where it and its target are known."""
    level = np.array(line.effects) @ line.causes(record, margins)
    errors = record.values[line.target] - margins.median[line.target] - level
    rows = np.flatnonzero(~np.isnan(errors))
    bands = _bands(level, rows[:: len(rows) // _MOST_ROWS + 1])
    means = np.array([level[band].mean() for band in bands])
    middles = np.array([errors[band].mean() for band in bands])
    offsets = np.interp(level, means, middles)
    above = (errors - offsets)[rows]
    above = above > np.median(above[:: len(rows) // 1000 + 1])
    persistent = record.regular and np.mean(above[1:] == above[:-1]) > _PERSISTENT
    # Errors that persist may drift too, so each half of the record must keep within the range.
    ranges = np.array([_range(errors[band], 1 + persistent) for band in bands])
    forecast = ResidualBands(levels=means.tolist(), errors=np.c_[middles, ranges].tolist())
    widths = ranges[:, 1] - ranges[:, 0]
    flow = margins.positive[line.target] and record.signs[line.target] > 0
    if not (flow and persistent and widths[-1] > _SWELLING * widths[(len(bands) - 1) // 2]):
        return forecast
    plain = margins.median[line.target] + level + offsets
    return forecast.model_copy(
        update={"floods": fit_flood_correction(record, line.target, line.terms, plain)}
    )


def _bands(level: Floats, rows: Ints) -> list[Ints]:
    """The rows of each band, in time order. Rows of one level stay together."""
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
