"""What a river's floods add to its forecast.

Rain that raises the sources also falls between the gauges, so their rises say how much joins on
the way. Errors are largest at the peaks, which are few among the high days, so the intervals of
high flows are measured on the largest floods themselves.
"""

import numpy as np

from tailcausal.impact.events import largest_peaks
from tailcausal.impact.record import Record
from tailcausal.impact.structure import Term
from tailcausal.support.arrays import Floats
from tailcausal.support.strict import StrictModel

_RAMP = (0.85, 0.95)
"""Between these quantiles of the forecast, the part of floods grows from none to all."""
_FLOODS = 20
_RIDGE = 0.01
_ROWS_A_SIGN = 10


class Floods(StrictModel):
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


def fit_floods(
    record: Record, target: int, terms: tuple[Term, ...], plain: Floats
) -> Floods | None:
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
    return Floods(ramp=(start, end), weights=weights.tolist(), ratios=ratios.tolist())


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
