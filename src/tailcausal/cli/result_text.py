"""Print a result to the terminal: warnings, firm edges, tentative edges and notes."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from tailcausal.cli.console import print_meanings, print_table, say
from tailcausal.graph import Edge
from tailcausal.result import Result

_MARKS = {"directed": "->", "undirected": "--", "conflict": "x-x"}
_MARK_MEANINGS = {
    "directed": "Extremes of the source drive those of the target.",
    "undirected": "The two are linked, in no known direction.",
    "conflict": "A conflict: the tests support both directions. Likely causes are a hidden common "
    "cause, feedback, or a test that erred on few extremes.",
}
_HEADINGS = {
    "firm": "Firm edges",
    "tentative": "Tentative edges, to be checked before you act on them",
    None: "Edges without a grade",
}


@dataclass(frozen=True)
class _EdgeColumn:
    heading: str
    cell: Callable[[Edge], str]
    meaning: str


def _number(value: float, form: str) -> str:
    return "" if math.isnan(value) else f"{value:{form}}"


def _percentage(probability: float) -> str:
    """No estimate is certain, so one near 1 is not rounded up."""
    return ">99%" if probability > 0.99 else _number(probability, ".0%")


_COLUMNS = (
    _EdgeColumn(
        "Probability",
        lambda e: _percentage(e.probability),
        "The chance that the arrow is right. For an edge without one, that of its likelier way.",
    ),
    _EdgeColumn("Lag", lambda e: str(e.lag or ""), "The steps by which the source comes first."),
    _EdgeColumn(
        "Delay",
        lambda e: "" if math.isnan(e.delay) else f"{e.delay:.{int(abs(e.delay) < 10)}f}",
        "The estimated time from the source to the target, in steps of the data.",
    ),
    _EdgeColumn(
        "PTCC",
        lambda e: _number(e.ptcc, ".2f"),
        "Partial tail-correlation: how closely the two move in their extremes, once other "
        "variables are allowed for. It is not the size of an effect.",
    ),
    _EdgeColumn(
        "p-value",
        lambda e: "<1e-99" if e.p_value < 1e-99 else _number(e.p_value, ".1g"),
        "From the least significant test of the link. It says nothing of the direction.",
    ),
    _EdgeColumn("Evidence", lambda e: e.evidence or "", "What the direction rests on."),
    _EdgeColumn(
        "Hidden",
        lambda e: e.confounded or "",
        "Whether a hidden common cause could explain the link.",
    ),
    _EdgeColumn(
        "Found",
        lambda e: _number(e.frequency, ".0%"),
        "The share of bootstrap samples that link the pair.",
    ),
)


def print_result(result: Result) -> None:
    """Print the warnings, the summary, the edges and the notes of a search."""
    print_warnings(result.warnings)
    summary = result.summary
    used = [("alpha", result.alpha), ("quantile", result.quantile)]
    levels = ", ".join(f"{name} {value:.4g}" for name, value in used if value is not None)
    say(f"{summary[0].upper()}{summary[1:]}{f' ({levels})' if levels else ''}.")
    _print_edges(result.graph.edges, set(result.network))
    print_notes(result.notes)


def print_warnings(warnings: Iterable[str]) -> None:
    """Print each warning as a paragraph."""
    for warning in warnings:
        say(f"Warning: {warning}\n", indent="  ")


def print_notes(notes: Iterable[str]) -> None:
    """Print each note as a paragraph."""
    for note in notes:
        say(f"Note: {note}", indent="  ")


def _print_edges(edges: Sequence[Edge], network: set[str]) -> None:
    # Any two gauges under one sky pass the test, so between gauges it is no sign of trust.
    edges = [
        replace(edge, ptcc=math.nan, p_value=math.nan)
        if {edge.source, edge.target} <= network
        else edge
        for edge in edges
    ]
    columns = [column for column in _COLUMNS if any(map(column.cell, edges))]
    graded = any(edge.grade for edge in edges)
    if graded:
        say("")
    for grade, heading in _HEADINGS.items():
        if alike := [edge for edge in edges if edge.grade == grade]:
            if graded:
                say(f"{heading} ({len(alike):,}):")
            _print_grade(alike, columns)
    kinds = {edge.kind for edge in edges}
    meanings = [(_MARKS[kind], text) for kind, text in _MARK_MEANINGS.items() if kind in kinds]
    print_meanings([*meanings, *((column.heading, column.meaning) for column in columns)])


def _print_grade(edges: Sequence[Edge], columns: Sequence[_EdgeColumn]) -> None:
    """Print a table of edges, and below it the reasons why any are tentative."""
    reasons = dict.fromkeys(edge.reason for edge in edges if edge.reason)
    marks: dict[str | None, str] = {reason: f"[{n}]" for n, reason in enumerate(reasons, 1)}
    if marks:
        columns = [*columns, _EdgeColumn("Why", lambda edge: marks.get(edge.reason, ""), "")]
    print_table(
        ["Source", "", "Target", *(column.heading for column in columns)],
        [[e.source, _MARKS[e.kind], e.target, *(c.cell(e) for c in columns)] for e in edges],
    )
    if marks:
        say("\n".join([*(f"{marks[why]} {why}" for why in reasons), ""]), indent="    ")
