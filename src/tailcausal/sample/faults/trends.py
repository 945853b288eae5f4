"""A trend in a series' extremes, by the Mann–Kendall test of `sample.trend`.

The yearly maxima are tested as they are, and as logarithms of their ratio to the neighbours'. The
second test is far more sensitive, since wet and dry years cancel, so it counts only if the change
is large and the series' own maxima move the same way. The score is -log10 of the smaller p-value.

The threshold comes from the study `data_check`. The other constants were set by judgement.
"""

from collections.abc import Iterator

import numpy as np

from tailcausal.sample.faults.findings import Finding
from tailcausal.sample.faults.neighbours import LOW_FLOW, NO_WITNESS, Neighbourhood, median
from tailcausal.sample.trend import Trend, mann_kendall

_LEAST_CHANGE = 0.3
"""Over the whole record, the log ratio to the neighbours must change by this much."""
_SHARED_ALPHA = 0.05
_HINT = 0.5
"""With a higher p-value, a series' own maxima show no sign of a trend."""


def trends(near: Neighbourhood, v: int, threshold: float) -> Iterator[Finding]:
    """A trend in a series' yearly maxima, and whether its neighbours share it."""
    axis, others, alpha = near.sample.axis, near.neighbours[v], 10**-threshold
    own = None if near.behaviour[v] == "price" else mann_kendall(near.yearly_maxima[v], axis)
    if own is None or own.p_value > _HINT:
        return
    p_value = min(own.p_value, _relative_p_value(near, v, own))
    if p_value >= alpha:
        return
    theirs = (mann_kendall(near.yearly_maxima[other], axis) for other in others)
    alike = [bool(t and t.slope * own.slope > 0 and t.p_value < _SHARED_ALPHA) for t in theirs]
    if p_value < own.p_value:
        witness = f"beyond those of {near.named(others)}. Its rating or catchment may have changed"
    elif any(alike):
        witness = f"as do those of {near.named(others[alike])}, so the change is probably real"
    else:
        witness = f"unlike those of {near.named(others)}" if len(others) else f"and {NO_WITNESS}"
    message = (
        f"has a trend in its extremes (p = {p_value:.1g}). From {own.years[0]:.0f} to "
        f"{own.years[-1]:.0f} its yearly maxima {'rise' if own.slope > 0 else 'fall'} by "
        f"{abs(10 * own.slope):.3g} a decade, {witness}. Return levels from the whole record "
        "describe its middle, so ask for those at its end."
    )
    score = -np.log10(max(p_value, np.finfo(float).tiny))
    yield near.finding(v, "trend", near.observed_span(v), score, message, None)


def _relative_p_value(near: Neighbourhood, v: int, own: Trend) -> float:
    """That of the trend against the neighbours, or 1 if it is slight or goes the other way."""
    company = np.append(v, near.neighbours[v])
    if not near.is_gauge(v) or len(company) < 3:
        return 1
    above = np.maximum(near.yearly_maxima[company] - near.base[company, None], 0)
    logs = np.log(above / near.usual[company, None] + LOW_FLOW)
    ratios = logs[0] - logs[1:]
    trend = mann_kendall(median(ratios - median(ratios.T)[:, None]), near.sample.axis)
    if trend is None or np.sign(own.slope) * trend.slope * np.ptp(trend.years) < _LEAST_CHANGE:
        return 1
    return trend.p_value
