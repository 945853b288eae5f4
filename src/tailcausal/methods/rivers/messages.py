"""Links as the edges, notes and warnings of a fit."""

from collections.abc import Mapping, Sequence

import numpy as np

from tailcausal.errors import listing, setting
from tailcausal.graph import Edge
from tailcausal.maths.independence_tests.tail_data import TailData
from tailcausal.maths.independence_tests.tail_rank import residual_ptcc
from tailcausal.methods.rivers.hydrographs import Hydrographs
from tailcausal.methods.rivers.links import Drainage, Link

_ENOUGH_STEPS = 365


def graded_edge(
    link: Link,
    gauges: Sequence[int],
    names: Sequence[str],
    data: TailData,
    lags: range,
    evidence: str,
) -> Edge:
    """The edge of a link among `gauges`, which are positions in `names` and `data`."""
    source, target = gauges[link.source], gauges[link.target]
    lag = min(max(link.travel, lags[0]), lags[-1])
    return Edge(
        names[source],
        names[target],
        lag,
        ptcc=residual_ptcc(data, (source, lag), (target, 0), []).ptcc,
        p_value=link.p_value,
        evidence=evidence,
        grade="tentative" if link.doubt else "firm",
        reason=link.doubt,
        # A travel time may be spread over all lags from 0, which a least lag forbids.
        lag_kind="exact" if lags[0] else "travel time",
    )


def taken(names: Sequence[str], everything: bool) -> str:
    """The note on why these series were taken for gauges."""
    return (
        f"{'The series' if everything else listing(names)} rise fast and recede slowly, as rivers "
        "do. So each was linked to at most one other, by the balance of flow and the timing of "
        f"floods, seasons included. If they are not rivers, use {setting('rivers', False)}."
    )


def declined(reasons: Mapping[str, str]) -> tuple[str, ...]:
    """One note for each reason for which series were not taken for gauges."""
    return tuple(
        f"The river model left {listing(name for name in reasons if reasons[name] == reason)} to "
        f"the general search: {reason}."
        for reason in dict.fromkeys(reasons.values())
    )


def notes(found: Drainage, record: Hydrographs, names: Sequence[str]) -> list[str]:
    """What the user should know of the search."""
    said = []
    if record.width > 1:
        said.append(
            f"The gauges change slowly, so they were compared as means of {record.width} steps."
        )
    if found.never_together:
        pairs = listing(f"{names[a]} - {names[b]}" for a, b in found.never_together)
        said.append(f"These pairs share too few rows to be linked: {pairs}.")
    return said


def warnings(found: Drainage, record: Hydrographs, names: Sequence[str], told: bool) -> list[str]:
    """What changes how the links should be read. `told` is whether the user set `common_unit`."""
    if record.jittery:
        return [
            "The series turn from one step to the next, as noise does, where rivers rise and fall "
            "in runs. If they are not river gauges, use the method 'adaptive'."
        ]
    said, mixed_units = [], setting("common_unit", False)
    if not found.sized and not told:
        said.append(
            "The values do not grow downstream as flows in one unit do, so they were read as "
            f"levels and their sizes were not used, as with {mixed_units}. If they are flows, "
            "bring them to one unit, such as m³/s, and undo any logarithm."
        )
    if found.sized and not found.looks_sized:
        said.append(
            "The values do not grow downstream as flows in one unit do, so whole chains may be "
            f"reversed. For levels or mixed units, use {mixed_units}."
        )
    if found.shrinking:
        pairs = listing(f"{names[a]} -> {names[b]}" for a, b in found.shrinking)
        said.append(
            f"The floods' timing suggests {pairs}, but most of the flow would vanish on the way. "
            f"If the gauges' units differ, bring them to one, or use {mixed_units}."
        )
    if not found.sized and not record.ordered:
        said.append(
            "With neither sizes nor timing to go by, the directions are little better than "
            "guesses. Give dated series, or flows in one unit."
        )
    if tidal := [name for name, tide in zip(names, record.tidal, strict=True) if tide]:
        said.append(
            f"The tide reaches {listing(tidal)}, so they were ordered by which it reaches first. "
            "Check those arrows against a map."
        )
    return said


def no_links(record: Hydrographs) -> str:
    """Whether a graph without links had the power to find any."""
    steps, usable = (
        int(np.median(np.count_nonzero(~np.isnan(series), axis=1)))
        for series in (record.values, record.pulses)
    )
    if usable < _ENOUGH_STEPS <= steps / 2:
        return (
            f"No gauge was found to drain to another, but gaps leave only {usable:,} of the "
            f"{steps:,} steps in unbroken runs, which gives little power. Try a longer "
            f"{setting('step')}."
        )
    if steps < _ENOUGH_STEPS:
        return (
            f"No gauge was found to drain to another, but {steps:,} steps give little power to "
            "find one. Use a longer record."
        )
    return (
        f"No gauge was found to drain to another, though {steps:,} steps give the power to find "
        f"close ones. If they do share a river, use {setting('method', 'tree')}."
    )
