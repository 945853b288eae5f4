"""What to expect of a variable when its causes are seen at given values.

The equation's line is for the extremes. The record says how the variable lay around that line at
each level, the ordinary ones included.
"""

from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from tailcausal.impact.floods import Floods, count_signs, fit_floods
from tailcausal.impact.line import Line
from tailcausal.impact.margins import Margins
from tailcausal.impact.record import Record
from tailcausal.impact.regression import Z90
from tailcausal.support.arrays import Floats, Ints
from tailcausal.support.strict import StrictModel

_BANDS = (0.1, 0.3, 0.5, 0.7, 0.85, 0.95)
_FEWEST_ROWS, _MOST_ROWS = 100, 50_000
_PERSISTENT = 0.7
"""Errors persist if so many have the sign of the one before."""
_SWELLING = 1.5
"""Errors swell if the top band's range is so many times the middle one's."""


class Forecast(StrictModel):
    """The errors of an equation's line, in bands of its value."""

    levels: tuple[float, ...] = Field(min_length=1)
    """The middle of each band, increasing."""
    errors: tuple[tuple[float, float, float], ...]
    """In each band: the mean error, and its 5% and 95% quantiles."""
    floods: Floods | None = None
    """For a flow whose errors persist, and swell with it."""

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        if len(self.levels) != len(self.errors):
            raise ValueError("A forecast's parts differ in length.")
        return self

    def suits(self, line: Line) -> bool:
        """Whether this can be the line's forecast."""
        return self.floods is None or len(self.floods.weights) == count_signs(line.terms)

    def at(self, line: Line, record: Record, margins: Margins) -> Floats:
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


def fit_forecast(line: Line, record: Record, margins: Margins) -> Forecast:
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
    forecast = Forecast(levels=means.tolist(), errors=np.c_[middles, ranges].tolist())
    widths = ranges[:, 1] - ranges[:, 0]
    flow = margins.positive[line.target] and record.signs[line.target] > 0
    if not (flow and persistent and widths[-1] > _SWELLING * widths[(len(bands) - 1) // 2]):
        return forecast
    plain = margins.median[line.target] + level + offsets
    return forecast.model_copy(
        update={"floods": fit_floods(record, line.target, line.terms, plain)}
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
