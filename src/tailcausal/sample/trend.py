"""A trend in the extremes: the Mann–Kendall test and Theil–Sen slope of the yearly maxima.

For n maxima x at years t, S is the sum of sign(x[j] - x[i]) over the pairs i < j. Without a trend
it is about normal, with variance n(n - 1)(2n + 5) / 18. Wet and dry years come in runs, so that
variance is multiplied by (1 + r) / (1 - r), where r is the lag-one autocorrelation of the ranks of
the detrended maxima, if it is positive. The slope is the median of (x[j] - x[i]) / (t[j] - t[i]).

The level, about 0.002, is strict because every variable is tested. The study `data_check` chose it.
The other constants were set by judgement.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from tailcausal.sample.time_axis import TimeAxis
from tailcausal.support.arrays import Floats

TREND_ALPHA = 10**-2.75
FEWEST_YEARS = 15
_FULL_YEAR = 0.75
"""A year counts if it has this share of the values that the variable's usual year has."""


class Trend(NamedTuple):
    """How a variable's yearly maxima change."""

    slope: float
    """In the variable's unit a year."""
    slope_se: float
    p_value: float
    years: Floats
    """The calendar years that were observed well enough to have a maximum."""
    maxima: Floats

    @property
    def clear(self) -> bool:
        """Whether the trend is too strong to be chance."""
        return self.p_value < TREND_ALPHA


def trend_in_extremes(series: Floats, axis: TimeAxis) -> Trend | None:
    """The trend in a series' yearly maxima. None without dates, or with too few full years."""
    return mann_kendall(yearly_maxima(series, axis), axis)


def mann_kendall(yearly: Floats, axis: TimeAxis) -> Trend | None:
    """The trend in one value for each of the axis' calendar years, some of which may be NaN."""
    seen = ~np.isnan(yearly)
    if axis.year_starts is None or (n := int(seen.sum())) < FEWEST_YEARS:
        return None
    years, maxima = axis.year_starts[1][seen].astype(float), yearly[seen]
    earlier, later = np.nonzero(years[:, None] < years)
    slopes = np.sort((maxima[later] - maxima[earlier]) / (years[later] - years[earlier]))
    slope = float(slopes[len(slopes) // 2] + slopes[(len(slopes) - 1) // 2]) / 2
    ranks = (maxima - slope * years).argsort().argsort() - (n - 1) / 2
    memory = max(float(ranks[1:] @ ranks[:-1] / (ranks @ ranks)), 0)
    spread = np.sqrt(n * (n - 1) * (2 * n + 5) / 18 * (1 + memory) / (1 - memory))
    p_value = 2 * ndtr(-max(abs(np.sign(slopes).sum()) - 1, 0) / spread)
    # Sen's interval of two standard deviations of S to either side.
    ends = np.clip(len(slopes) / 2 + np.array([-spread, spread]), 0, len(slopes) - 1).astype(int)
    return Trend(slope, float(np.ptp(slopes[ends])) / 4, float(p_value), years, maxima)


def yearly_maxima(series: Floats, axis: TimeAxis) -> Floats:
    """Each calendar year's maximum, or NaN if it is not full. Runs that repeat dates have none."""
    if axis.year_starts is None:
        return np.empty(0)
    rows = axis.year_starts[0]
    counts = np.add.reduceat(~np.isnan(series), rows, dtype=np.int32)
    seen = np.sort(counts[counts > 0])
    full = counts >= (_FULL_YEAR * seen[len(seen) // 2] if len(seen) else 1)
    return np.where(full, np.fmax.reduceat(series, rows), np.nan)
