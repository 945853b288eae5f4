"""Stuck and clipped sensors, which both repeat a value where the series should move.

Rounded readings repeat by themselves, above all at low flows. So each repeat is measured against
the series' own habits. A stuck run's score is its length over that of the third longest run at a
like or higher level, weighted by how much the neighbours moved meanwhile. A ceiling's score is how
often it is read, over the commonest of the ten readings below it.

The thresholds come from the study `data_check`. The other constants were set by judgement.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tailcausal.errors import counted
from tailcausal.sample.faults.findings import Finding
from tailcausal.sample.faults.neighbours import LOW_FLOW, NO_WITNESS, Neighbourhood

_SHORTEST_RUN = 5
"""In steps. A run must also last a day, unless that is over 1 / `_LONGEST_SHARE` of the record."""
_LONGEST_SHARE = 20
_MOSTLY_STILL = 0.9
"""A series that repeats itself more often than this, as an alarm does, cannot be seen to stick."""
_RANK = 2
_LIKE_LEVEL = 0.7
_NEARLY_DRY, _LOW = 0.03, 0.15
"""Shares of the usual level."""
_DRY_SPELLS = 3
_MOST_WEIGHT = 1.6
_CALM = 0.8
"""Under this `movement`, a straight stretch hides nothing, as under ice."""
_LONGEST_WALK = 15
"""After so many days, a river's range hardly grows."""
_READINGS_BELOW = 10
_HIGH_SHARE = 0.05
_THINNED = 1_000


def stuck_runs(near: Neighbourhood, v: int, threshold: float) -> Iterator[Finding]:
    """The runs of one value that are far longer than the series' others, while neighbours move."""
    if near.behaviour[v] == "other":
        return
    series = near.values[v]
    shortest = max(_SHORTEST_RUN, min(near.sample.axis.steps_in(1), len(series) // _LONGEST_SHARE))
    bounds = np.flatnonzero(np.diff(series[1:] == series[:-1], prepend=False, append=False))
    firsts, lengths = bounds[::2], bounds[1::2] - bounds[::2] + 1
    longest = np.flatnonzero(lengths >= shortest)
    if not len(longest) or lengths.sum() - len(lengths) > _MOSTLY_STILL * len(series):
        return
    levels = near.relative(v, firsts)
    for run in longest[np.argsort(-lengths[longest], kind="stable")[:_READINGS_BELOW]]:
        alike = np.sort(lengths[levels >= _LIKE_LEVEL * levels[run]])
        usual = alike[-_RANK - 1] if len(alike) > _RANK else 1
        first, last = firsts[run], firsts[run] + lengths[run] - 1
        score = lengths[run] / (usual + shortest / _SHORTEST_RUN)
        if score * _MOST_WEIGHT <= threshold or _is_dry(near, v, first):
            continue
        weight, witness = movement(near, v, first, last)
        if score * weight > threshold:
            message = (
                f"stays at {series[first]:g} for {counted(lengths[run], 'step')}, "
                f"{near.when(first, last)}, and {witness}. The sensor may have stuck. Unless the "
                "value was held there on purpose, mark the stretch as missing."
            )
            rows = slice(first, last + 1)
            yield near.finding(v, "stuck", (first, last), score * weight, message, rows)


def filled_gap(near: Neighbourhood, v: int, rows: slice) -> Iterator[Finding]:
    """A straight stretch that cleaning has left out, if the neighbours were not calm too."""
    first, last = rows.start, rows.stop - 1
    weight, witness = movement(near, v, first, last)
    if weight >= _CALM and not _is_dry(near, v, max(first - 1, 0)):
        message = (
            f"keeps to a straight line {near.when(first, last)}, as a stuck sensor or a filled gap "
            f"does, and {witness}. Analyses leave such a stretch out. Mark it as missing."
        )
        yield replace(near.finding(v, "stuck", (first, last), weight, message, rows), left_out=True)


def _is_dry(near: Neighbourhood, v: int, first: int) -> bool:
    """Whether a run is a dry bed: the flow had dwindled, or it often does so to zero."""
    if near.behaviour[v] != "level":
        return False
    if near.relative(v, slice(max(first - 2, 0), first + 1)).max() < _NEARLY_DRY:
        return True
    zero = near.values[v] == 0
    before = near.relative(v, np.flatnonzero(zero[1:] > zero[:-1]))
    return bool(zero[first] and np.count_nonzero(before < _LOW) > _DRY_SPELLS)


def movement(near: Neighbourhood, v: int, first: int, last: int) -> tuple[float, str]:
    """How much the neighbours moved in these rows, where 1 is about usual; and a clause on that.

    It is the root of their median range in logarithms, over that of a random walk with their steps.
    """
    others = near.neighbours[v]
    values = near.values[others, first : last + 1]
    low, high = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
    if not (seen := ~np.isnan(low)).any():
        return 1, NO_WITNESS
    others, low, high = others[seen], low[seen], high[seen]
    ends = np.maximum([low, high] - near.base[others], 0) / near.usual[others] + LOW_FLOW
    days = min((last - first + 1) / near.day_steps, _LONGEST_WALK)
    ranges = np.log(ends[1] / ends[0]) / (near.flashiness[others] * np.sqrt(days) + 1e-9)
    best = int(np.argmax(ranges >= np.median(ranges)))
    witness = f"{near.named([others[best]])} went between {low[best]:g} and {high[best]:g}"
    return min(float(np.sqrt(np.median(ranges))), _MOST_WEIGHT), witness


def ceilings(near: Neighbourhood, v: int, threshold: float) -> Iterator[Finding]:
    """A high value that is read far too often, and that nothing exceeds while it is in force."""
    series = near.values[v]
    top = np.fmax.reduce(series)
    some = series[:: len(series) // _THINNED + 1]
    if len(some := np.sort(some[some < top])) < _READINGS_BELOW:
        return
    high = series[series >= some[-max(int(_HIGH_SHARE * len(some)), _READINGS_BELOW)]]
    readings, counts = np.unique(high, return_counts=True)
    if len(counts) <= _READINGS_BELOW or counts[_READINGS_BELOW:].max() < 2 * threshold:
        return
    below = np.maximum.reduce([counts[k : k - _READINGS_BELOW] for k in range(_READINGS_BELOW)])
    scores = counts[_READINGS_BELOW:] / (below + 1)
    ceiling = readings[_READINGS_BELOW + scores.argmax()]
    if scores.max() <= threshold:
        return
    rows = np.flatnonzero(series == ceiling)
    first, last = rows[[0, -1]]
    one_run = last - first < len(rows) and ceiling < top
    # A bound that neighbours have too, such as 100%, belongs to the quantity.
    shared = any(np.fmax.reduce(near.values[other]) == ceiling for other in near.neighbours[v])
    if one_run or shared or np.fmax.reduce(series[first : last + 1]) > ceiling:
        return
    witness = NO_WITNESS
    for other in near.neighbours[v][::-1]:
        if len(theirs := near.values[other, rows][~np.isnan(near.values[other, rows])]):
            witness = f"{near.named([other])} then lay between {min(theirs):g} and {max(theirs):g}"
    message = (
        f"reads exactly {ceiling:g} in {counted(len(rows), 'step')} {near.when(first, last)}, and "
        f"never more, and {witness}. The sensor may be clipped, so that its extremes are too low. "
        "Find the true peaks, or do not rely on its tail."
    )
    yield near.finding(v, "clipped", (first, last), scores.max(), message, rows)
