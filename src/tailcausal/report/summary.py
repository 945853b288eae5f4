"""The report's summary: its opening sentences, and who sends extremes and who receives them."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tailcausal.errors import counted
from tailcausal.graph import Graph
from tailcausal.report.inputs import ReportInputs
from tailcausal.result import Result
from tailcausal.support.arrays import Floats


@dataclass(frozen=True)
class Role:
    """One variable's part in the spread of extremes. Without a model, the shares are NaN."""

    variable: int
    reaches: int
    """How many others its arrows lead to, directly or not."""
    reached_by: int
    sends: float
    """The sum of its shares in the others' extremes."""
    receives: float
    """The others' share in its extremes."""


def roles(graph: Graph, shares: Floats | None) -> list[Role]:
    """Every variable, the greatest sender first. `shares[i, j]` is that of j in i's extremes."""
    reached = _reached(graph)
    reaches = [len(others) for others in reached]
    reached_by = np.bincount([v for others in reached for v in others], minlength=len(reached))
    sends = receives = np.full(len(reached), math.nan)
    if shares is not None:
        foreign = shares - np.diag(np.diag(shares))
        sends, receives = np.nansum(foreign, axis=0), foreign.sum(axis=1)
    found = [
        Role(v, reaches[v], int(reached_by[v]), float(sends[v]), float(receives[v]))
        for v in range(len(reached))
    ]
    return sorted(found, key=lambda role: (-np.nan_to_num(role.sends), -role.reaches))


def _reached(graph: Graph) -> list[set[int]]:
    index = {name: number for number, name in enumerate(graph.nodes)}
    targets: list[set[int]] = [set() for _ in index]
    for edge in graph.edges:
        if edge.kind == "directed":
            targets[index[edge.source]].add(index[edge.target])
    reached = []
    for start in range(len(index)):
        seen, front = {start}, {start}
        while front := {target for v in front for target in targets[v]} - seen:
            seen |= front
        reached.append(seen - {start})
    return reached


Prose = list[str | int]
"""Text, in which a number stands for the name of that variable."""

_TAILS = {"upper": "highest", "lower": "lowest", "both": "highest or lowest"}
_MOST_ORIGINS = 3


def record(inputs: ReportInputs) -> str:
    """The data, their period, and what counts as extreme."""
    result, dates = inputs.result, inputs.sample.dates
    settings = result.settings
    rows = counted(result.rows, "event" if settings.decluster else "row")
    period = ""
    if dates is not None:
        first, last = (f"{date.day} {date:%B %Y}" for date in (dates.min(), dates.max()))
        period = f", from {first} to {last}"
    sentences = [f"The data are {rows} of {counted(len(result.graph.nodes), 'variable')}{period}."]
    if isinstance(settings.transform, str):
        sentences.append(f"Their {settings.transform} were analysed, not their levels.")
    elif settings.transform:
        sentences.append(f"{len(settings.transform)} were analysed as returns or changes.")
    if result.quantile:
        end = _TAILS[settings.tail] if isinstance(settings.tail, str) else "most extreme"
        share = f"{100 * (1 - result.quantile):.2g}%"
        sentences.append(f"A variable's {end} {share} of values count as extreme.")
    if settings.max_lag:
        sentences.append(f"Lags of {settings.min_lag} to {settings.max_lag} steps were searched.")
    return " ".join(sentences)


def focus(roles: Sequence[Role]) -> Role:
    """The variable that most others lead to, such as a river's outlet."""
    return max(roles, key=lambda role: (role.reached_by, -role.variable))


def findings(result: Result, roles: Sequence[Role], shares: Floats | None) -> Prose:
    """How many edges there are and how sure, and where extremes gather and begin."""
    prose: Prose = [_edges(result)]
    end, start = focus(roles), roles[0]
    if not end.reached_by:
        return prose
    prose += [" Arrows lead to ", end.variable, f" from {counted(end.reached_by, 'other')}"]
    if shares is None:
        return [*prose, ", and from ", start.variable, f" to {counted(start.reaches, 'other')}."]
    own = np.nan_to_num(shares[end.variable])
    largest = [int(v) for v in np.argsort(-own)[:_MOST_ORIGINS] if own[v] >= 0.005]
    for number, origin in enumerate(largest):
        joint = " and " if number == len(largest) - 1 else ", "
        prose += [joint if number else "; its extremes begin most at "]
        prose += ["itself" if origin == end.variable else origin, f" ({own[origin]:.0%})"]
    return [*prose, ". Over all variables, ", start.variable, " sends the most."]


def _edges(result: Result) -> str:
    edges, opening = result.graph.edges, f"Method {result.settings.method} found"
    if not edges:
        return f"{opening} no edges."
    grades = Counter(edge.grade for edge in edges)
    sentence = f"{opening} {counted(len(edges), 'edge')}"
    if grades["firm"] or grades["tentative"]:
        sentence += f": {grades['firm']:,} firm and {grades['tentative']:,} tentative."
        sentence += " Check a tentative edge before you act on it." if grades["tentative"] else ""
    else:
        sentence += ", and does not grade them."
    if unknown := sum(edge.kind != "directed" for edge in edges):
        sentence += f" The direction of {counted(unknown, 'edge')} is not known."
    return sentence
