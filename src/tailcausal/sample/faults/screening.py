"""Running the data check's tests, and leaving out what they find.

The study `data_check` chose `THRESHOLDS` on real rivers, and gives their scores on regions that had
no part in that choice. Those of sudden falls, splits and lone peaks were set by judgement.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from tailcausal.errors import Note, counted, listing
from tailcausal.graph import Graph
from tailcausal.sample.faults.change_points import level_shifts, sudden_falls
from tailcausal.sample.faults.date_shifts import shifted_dates
from tailcausal.sample.faults.findings import SUSPECT_REASONS, FaultKind, Finding
from tailcausal.sample.faults.neighbours import Neighbourhood
from tailcausal.sample.faults.sensors import ceilings, filled_gap, stuck_runs
from tailcausal.sample.faults.spikes import lone_peaks, slipped_decimals, splits
from tailcausal.sample.faults.trends import trends
from tailcausal.sample.faults.units import other_units
from tailcausal.sample.sample import Sample
from tailcausal.sample.tails import tail_nodes
from tailcausal.sample.trend import TREND_ALPHA

Test = Callable[[Neighbourhood, int, float], Iterator[Finding]]


TESTS: dict[str, Test] = {
    "sudden fall": sudden_falls,
    "level shift": level_shifts,
    "unit": other_units,
    "date shift": shifted_dates,
    "spike": slipped_decimals,
    "split": splits,
    "lone peak": lone_peaks,
    "ceiling": ceilings,
    "stuck run": stuck_runs,
    "trend": trends,
}
"""Where two tests find one fault, the earlier names it."""

THRESHOLDS = {
    "sudden fall": 2.0,
    "level shift": 0.09,
    "unit": 1.6,
    "date shift": 0.6,
    "spike": 2.8,
    "split": 10.0,
    "lone peak": 10.0,
    "ceiling": 3.0,
    "stuck run": 2.0,
    "trend": -float(np.log10(TREND_ALPHA)),
}

_EXPLAINS: dict[FaultKind, set[FaultKind]] = {
    "unit change": {"unit change", "unit", "rating shift", "trend", "slipped decimal"},
    "rating shift": {"trend"},
    "trend": {"trend"},
    "clipped": {"stuck"},
    "slipped decimal": {"slipped decimal"},
    "stuck": {"stuck"},
}
"""A fault of one kind also sets off the tests of these, in the same rows of the same series."""
FEWEST_ROWS = 60


def find_faults(
    sample: Sample,
    edges: Iterable[tuple[str, str]] = (),
    filled: Sequence[tuple[int, slice]] = (),
) -> tuple[Finding, ...]:
    """The findings in a sample of plain columns, by column and date.

    `edges` are pairs of source and target, where a graph is known. `filled` are the stretches that
    cleaning has already left out, which are reported with the rest.
    """
    if len(sample.axis) < FEWEST_ROWS:
        return ()
    near = neighbourhood(sample, edges)
    found = [finding for v, rows in filled for finding in filled_gap(near, v, rows)]
    found += [finding for _, finding in scored(near)]
    place = {name: v for v, name in enumerate(sample.names)}
    return tuple(sorted(distinct(found), key=lambda f: (place[f.variable], f.span)))


def columns_of_nodes(columns: Iterable[str]) -> dict[str, str]:
    """Each name that a graph may have for one of these columns, with that column."""
    return {node: column for column in columns for node in [*tail_nodes(column, "both"), column]}


def trusted_edges(graph: Graph, columns: Iterable[str]) -> list[tuple[str, str]]:
    """The graph's arrows between columns. Tentative ones are no ground for doubting the data."""
    column = columns_of_nodes(columns)
    return [
        (column[edge.source], column[edge.target])
        for edge in graph.edges
        if edge.kind == "directed"
        and edge.grade != "tentative"
        and {edge.source, edge.target} <= column.keys()
    ]


def neighbourhood(sample: Sample, edges: Iterable[tuple[str, str]]) -> Neighbourhood:
    """The sample's neighbourhood, with the edges whose ends are both among its columns."""
    place = {name: v for v, name in enumerate(sample.names)}
    return Neighbourhood(sample, [(place[a], place[b]) for a, b in edges if {a, b} <= place.keys()])


def scored(
    near: Neighbourhood, thresholds: Mapping[str, float] = THRESHOLDS
) -> Iterator[tuple[str, Finding]]:
    """Each test's name with each of its findings, in the order of `TESTS` for each series."""
    for v in range(len(near.names)):
        for name, test in TESTS.items():
            for finding in test(near, v, thresholds[name]):
                yield name, finding


def distinct(findings: Iterable[Finding]) -> list[Finding]:
    """The findings that no other explains."""
    kept: dict[str, list[Finding]] = {}
    for new in findings:
        earlier = kept.setdefault(new.variable, [])
        if not any(
            new.kind in _EXPLAINS.get(old.kind, ())
            and new.span[0] <= old.span[1] + 1
            and old.span[0] <= new.span[1] + 1
            for old in earlier
        ):
            earlier.append(new)
    found = [finding for own in kept.values() for finding in own]
    unreliable = [finding for finding in found if finding.kind in SUSPECT_REASONS]
    return [f for f in found if f.kind != "unit" or not any(_excuses(o, f) for o in unreliable)]


def _excuses(other: Finding, unit: Finding) -> bool:
    """Whether a gauge may look too large only because the one that would vouch for it is faulty."""
    adjacent = other.variable in unit.neighbours or unit.variable in other.neighbours
    return adjacent and (other.kind != "unit" or other.score > unit.score)


def without_faults(sample: Sample, notes: list[str]) -> Sample:
    """The sample with the values that its findings doubt missing, which is noted."""
    dropped = [f for f in sample.findings if f.rows is not None and not f.left_out]
    if not dropped:
        notes.append(Note("The data check flagged no stretch to leave out.", "left out"))
        return sample
    values = sample.values.copy()
    for finding in dropped:
        values[sample.names.index(finding.variable), finding.rows] = np.nan
    count = int(np.isnan(values).sum() - np.isnan(sample.values).sum())
    stretches = (
        f"{f.variable}: {f.kind}, {' to '.join(dict.fromkeys(sample.axis.labels(f.span)))}"
        for f in dropped
    )
    text = f"The data check flagged {counted(count, 'value')}, now left out: {listing(stretches)}."
    notes.append(Note(text, "left out"))
    findings = tuple(replace(f, left_out=f.rows is not None) for f in sample.findings)
    return replace(sample, values=values, findings=findings)
