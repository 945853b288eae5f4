"""The river model's reasons, notes and warnings, in words."""

from collections.abc import Mapping, Sequence

import numpy as np

from tailcausal.errors import listing, setting
from tailcausal.methods.river_model.gappy import counts
from tailcausal.methods.river_model.hydrographs import Hydrographs
from tailcausal.methods.river_model.links import Doubt, Drainage, ForestEdge

_ENOUGH_STEPS = 365
_DOUBTS = {
    Doubt.NOISE: "the series do not rise and fall as rivers do",
    Doubt.ONE_FLOOD: "the record holds hardly more than one flood",
    Doubt.SIMULTANEOUS: "the series move at once, so they may only share a driver",
    Doubt.FORK: "the two move at once, and the river may fork here instead",
    Doubt.TIDE: "the tide reverses the timing here",
    Doubt.TIMING: "it rests on their sizes, and the floods' timing does not bear it out",
    Doubt.STATIONS: "it rests on the table of stations, and the records alone leave it open",
}
UNRELATED = "the two hardly rise together"


def reason(
    found: Drainage, link: ForestEdge, rivers: bool, faults: Mapping[str, str]
) -> str | None:
    """Why a link is tentative, or None if it is firm."""
    belief, names, (source, target) = found.assessment, found.names, (link.source, link.target)
    if belief.edges[source, target] >= belief.cut:
        return None
    if rivers and found.record.jittery:
        return _DOUBTS[Doubt.NOISE]
    for doubt in (doubt for doubt, held in belief.doubts.items() if held[source, target]):
        ends = [f"{names[v]}: {faults[names[v]]}" for v in (source, target) if names[v] in faults]
        return _DOUBTS.get(doubt) or ends[0]
    own = belief.edges[:, target] if belief.forking else belief.edges[source]
    rival = int(np.where(np.isin(range(len(own)), (source, target)), -1, own).argmax())
    another = (
        "the source may be" if belief.forking else f"it may {'drain' if rivers else 'lead'} to"
    )
    chances = {
        f"they may only share {'their rain' if rivers else 'a driver'}": 1 - own.sum(),
        "it may run the other way": belief.edges[target, source],
    }
    if len(own) > 2:
        chances[f"{another} {names[rival]}"] = own[rival]
    # A source that has no target because its target feeds it is counted once, as the reverse.
    chances[next(iter(chances))] -= belief.edges[target, source]
    other = max(chances, key=lambda words: chances[words])
    return f"only {int(100 * belief.edges[source, target])}% likely; {other} ({chances[other]:.0%})"


def taken(names: Sequence[str], everything: bool, rivers: bool) -> str:
    """The note on why these series were taken."""
    subject, remedy = "The series" if everything else listing(names), setting("rivers", False)
    if rivers:
        return (
            f"{subject} rise fast and recede slowly, as rivers do. So each was linked to at most "
            "one other, by the balance of flow and the timing of floods, seasons included. If they "
            f"are not rivers, use {remedy}."
        )
    return (
        f"{subject} change slowly and pass their extremes on. So they were linked as chains or "
        f"trees, with a delay for each link. To search among all graphs instead, use {remedy}."
    )


def declined(reasons: Mapping[str, str]) -> tuple[str, ...]:
    """One note for each reason for which series were not taken for gauges."""
    return tuple(
        f"The river model left {listing(name for name in reasons if reasons[name] == reason)} to "
        f"the general search: {reason}."
        for reason in dict.fromkeys(reasons.values())
    )


def notes(groups: Sequence[Drainage]) -> list[str]:
    """What the user should know of the search."""
    said = []
    if widths := sorted({group.record.width for group in groups} - {1}):
        steps = " or ".join(map(str, widths))
        said.append(f"The series change slowly, so they were compared as means of {steps} steps.")
    never_together = [
        f"{group.names[a]} - {group.names[b]}"
        for group in groups
        for a, b in np.argwhere(np.triu(~group.comparable & ~group.comparable.T, 1))
    ]
    if never_together:
        said.append(f"These pairs share too few rows to be linked: {listing(never_together)}.")
    return said


def river_warnings(groups: Sequence[Drainage], told: bool) -> list[str]:
    """What changes how a river's links should be read. `told` is whether its units are mixed."""
    groups = [group for group in groups if len(group.names) > 1]
    if groups and all(group.record.jittery for group in groups):
        return [
            "The series turn from one step to the next, as noise does, where rivers rise and fall "
            "in runs. If they are not river gauges, use the method 'adaptive'."
        ]
    said, mixed_units = [], setting("common_unit", False)

    def values_of(chosen: Sequence[Drainage]) -> str:
        some = listing(name for group in chosen for name in group.names)
        return "The values" if len(chosen) == len(groups) else f"The values of {some}"

    if not told and (levels := [group for group in groups if not group.assessment.sized]):
        said.append(
            f"{values_of(levels)} do not grow downstream as flows in one unit do, so they were "
            f"read as levels and their sizes were not used, as with {mixed_units}. If they are "
            "flows, bring them to one unit, such as m³/s, and undo any logarithm."
        )
    if forced := [g for g in groups if g.assessment.sized and not g.assessment.looks_sized]:
        said.append(
            f"{values_of(forced)} do not grow downstream as flows in one unit do, so whole chains "
            f"may be reversed. For levels or mixed units, use {mixed_units}."
        )
    if odd := [f"{g.names[a]} -> {g.names[b]}" for g in groups for a, b in g.assessment.shrinking]:
        said.append(
            f"The floods' timing suggests {listing(odd)}, but most of the flow would vanish on the "
            f"way. If the gauges' units differ, bring them to one, or use {mixed_units}."
        )
    if any(not group.assessment.sized and not group.record.ordered for group in groups):
        said.append(
            "With neither sizes nor timing to go by, the directions are little better than "
            "guesses. Give dated series, or flows in one unit."
        )
    if tidal := [g.names[v] for g in groups for v in np.flatnonzero(g.record.tidal)]:
        said.append(
            f"The tide reaches {listing(tidal)}, so they were ordered by which it reaches first. "
            "Check those arrows against a map."
        )
    return said


def shared_driver(groups: Sequence[Drainage], rivers: bool) -> list[str]:
    """The warning for groups with links, in which a quarter are expected to be extra outlets."""
    apart = [g for g in groups if g.links and g.assessment.edges.sum() < 0.75 * len(g.names) - 1]
    if not apart:
        return []
    names = [name for group in apart for name in group.names]
    subject = "The series" if len(apart) == len(groups) else listing(names)
    driver = "a shared driver, such as rain," if rivers else "a shared driver"
    return [
        f"{subject} move together, but many show no direct link, and {driver} can make "
        "neighbours look linked. Check each arrow against what you know of their places."
    ]


def no_links(record: Hydrographs) -> str:
    """Whether a graph of gauges without links had the power to find any."""
    steps, usable = (int(np.median(counts(series))) for series in (record.values, record.pulses))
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
        "close ones. If they do share a river, use the method 'tree'."
    )
