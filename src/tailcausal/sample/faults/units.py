"""A series in another unit than its neighbours, throughout its record.

Size alone proves nothing, since a river may carry a thousand times as much as the brook beside it.
Two things do. Along an edge of the graph, water does not vanish; the score is the log of the loss.
And the more alike two hydrographs are, the closer are their sizes, while the larger is the
smoother. With r a neighbour's correlation and d = 1.1 - r, that score is proportional to

    mean(log(size / their size) - log(their flashiness / flashiness)) / √min(d),

where the mean is weighted by 1 / d².

A small stream in a small unit, which stays below the river that it joins, cannot be found.

The threshold comes from the study `data_check`. The other constants were set by judgement, with its
records in view.
"""

from collections.abc import Iterator

import numpy as np

from tailcausal.sample.faults.findings import Finding
from tailcausal.sample.faults.neighbours import Neighbourhood

_UNITS = {
    3.281: "feet and metres",
    10: "a slipped decimal point",
    35.31: "ft³/s and m³/s",
    100: "centimetres and metres",
    1000: "litres and cubic metres",
    86_400: "a day's volume and a flow per second",
}
_CLOSE = np.log(1.35)
_UNLIKE = 1.1
_SCALE = 3
"""This brings the second score to the scale of the first."""
_ALIKE = 0.5
"""Water levels, unlike flows, are of one size: their logarithms lie within this of the median."""
_MOST = 0.8
_VANISHING = 0.2
"""Added to the score of flow that shrinks along an edge, which needs less proof than size does."""
_SHRINKAGE_COST = 5
_GROWTH = 4
"""A gauge under so many times the size of its sources together is accounted for by them."""


def factor_text(size: float) -> str:
    """`about 35 times larger`, for the logarithm of a factor."""
    return (
        f"about {float(f'{np.exp(abs(size)):.2g}'):,g} times {'larger' if size > 0 else 'smaller'}"
    )


def unit_hint(size: float) -> str:
    """A sentence that names the units which differ by about this factor, if some do."""
    factor = min(_UNITS, key=lambda factor: abs(np.log(factor) - abs(size)))
    if abs(np.log(factor) - abs(size)) > _CLOSE:
        return "Its unit may differ there."
    return f"A factor of {factor:,g} would fit {_UNITS[factor]}."


def other_units(near: Neighbourhood, v: int, threshold: float) -> Iterator[Finding]:
    """A gauge whose size contradicts the graph, or its neighbours."""
    if not _has_size(near, v):
        return
    for score, size, others, reason in _contradictions(near, v):
        if score > threshold and _holds_throughout(near, v, others[0], size):
            message = (
                f"is {factor_text(size)} than {near.named(others[:1])}, {reason}. It may be "
                "in another unit, such as ft³/s for m³/s. Bring all series to one unit."
            )
            yield near.finding(v, "unit", near.observed_span(v), score, message, None, others)
            return


def _has_size(near: Neighbourhood, v: int) -> bool:
    """Whether a series is a gauge's, with a true zero."""
    return near.is_gauge(v) and not near.base[v]


def _holds_throughout(near: Neighbourhood, v: int, other: int, size: float) -> bool:
    """Whether two series differ so at both ends of their shared record. If not, a unit changes."""
    pair = near.means[[v, other]].astype(float)
    pair = pair[:, ~np.isnan(pair.sum(axis=0))]
    quarter = max(pair.shape[1] // 4, 1)
    (a, b), (c, d) = pair[:, :quarter].sum(axis=1), pair[:, -quarter:].sum(axis=1)
    return bool(a * b * c * d > 0 and abs(np.log(a / b * d / c)) < max(abs(size) / 2, 1))


def _contradictions(near: Neighbourhood, v: int) -> Iterator[tuple[float, float, list[int], str]]:
    """Each score, with the gauge's log size over some others, those others, and the reason."""
    sizes = near.log_sizes
    for source, target in near.edges_at[v]:
        other, loss = source + target - v, sizes[source] - sizes[target]
        if loss > 0 and _has_size(near, other) and _culprit(near, source, target) == v:
            reason = "into which it flows" if v == source else "which flows into it"
            reason += ", more than most diversions explain"
            yield loss + _VANISHING, sizes[v] - sizes[other], [other], reason
    others = near.neighbours[v][near.base[near.neighbours[v]] == 0]
    inflow = sum(near.usual[source] for source, target in near.edges_at[v] if target == v)
    fits_below = any(sizes[target] > sizes[v] for _, target in near.edges_at[v])
    if len(others) < 2 or near.usual[v] < _GROWTH * inflow or (inflow and fits_below):
        return
    gaps = sizes[v] - sizes[others]
    excess = gaps - np.log(near.flashiness[others] / near.flashiness[v])
    distances = _UNLIKE - near.correlations[v, others]
    score = excess @ distances**-2 / (distances**-2).sum() / np.sqrt(distances.min()) / _SCALE
    # The message names the most alike of the neighbours that differ much in size.
    named = np.lexsort((distances, np.abs(gaps) < 1))
    gap, closest = gaps[named[0]], others[named].tolist()
    if gap > 1:
        yield score, gap, closest, "though the two rise and fall much alike"
    if np.abs(gaps).min() > _ALIKE and len(related := sizes[near.correlations[v] > 0]) > 2:
        typical = np.median(related)
        if np.mean(np.abs(related - typical) < _ALIKE) >= _MOST:
            yield abs(sizes[v] - typical), gap, closest, "though the others are all of one size"


def _culprit(near: Neighbourhood, source: int, target: int) -> int:
    """The end of an edge that loses water whose unit, if changed, best restores the balance."""
    edges = np.array(sorted({*near.edges_at[source], *near.edges_at[target]}))

    def cost(gauge: int, change: float) -> float:
        sizes = near.log_sizes[edges] + change * (edges == gauge)
        growth = sizes[:, 1] - sizes[:, 0]
        return float(np.maximum(growth, -_SHRINKAGE_COST * growth).sum())

    changes = np.log(list(_UNITS))
    smaller = min(cost(source, -change) for change in changes)
    return source if smaller <= min(cost(target, change) for change in changes) + 1e-9 else target
