"""The first screen: what the data are, what was found, and how far to trust it."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple, get_args

import networkx as nx
import numpy as np

from tailcausal.errors import Note, counted
from tailcausal.graph import FIRM_RECORD, Edge, Grade, Graph
from tailcausal.plots.edge_styles import ASSUMED, Judged
from tailcausal.report.answers import Answers
from tailcausal.report.inputs import ReportInputs
from tailcausal.report.roles import LEAST_SHARE, VariableRole
from tailcausal.sample.faults.findings import FAULT_KINDS
from tailcausal.scoring.scores import Verdict

_TAILS = {"upper": "highest", "lower": "lowest", "both": "highest or lowest"}
_MOST_ORIGINS = 2
_MOST_PIECES = 4
_VERDICTS: dict[Verdict, str] = {
    "right": "right",
    "unoriented": "right but for a direction",
    "reversed": "reversed",
    "extra": "extra",
}


class PageLink(NamedTuple):
    """Text that leads to a state of the page. `page/address.js` lists the keys of an address."""

    text: str
    address: dict[str, str]


Prose = list[str | PageLink]


def describe_data(inputs: ReportInputs) -> str:
    """The size of the data, their period, and what counts as extreme."""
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


def focus(roles: Sequence[VariableRole], names: Sequence[str]) -> VariableRole:
    """The variable that the page opens with: the one that most others lead to."""
    return max(roles, key=lambda role: (role.reached_by, -names.index(role.name)))


def describe_findings(
    inputs: ReportInputs, end: VariableRole, answers: Answers | None, has_missing_links: bool
) -> Prose:
    """How many edges there are, whether they hang together, and where extremes gather."""
    prose: Prose = [_count_edges(inputs.graph.edges, inputs.result.settings.method)]
    if pieces := _describe_pieces(inputs.graph):
        prose.append(f" {pieces}")
        if has_missing_links:
            prose += [" See the ", _section("likeliest missing links", "missing"), "."]
    if end.reached_by.low:
        others = counted(end.reached_by.low, "other variable")
        prose += [" Arrows lead to ", _variable(end.name), f" from {others}"]
        prose += [*(_largest_origins(inputs, end.name, answers) if answers else []), "."]
    return prose


def describe_trust(inputs: ReportInputs, judged: Sequence[Judged]) -> Prose:
    """What an arrow and its grade mean, and how the edges compare with any true graph."""
    found = [edge for edge in inputs.graph.edges if edge.evidence != ASSUMED]
    prose: Prose = []
    if any(edge.kind == "directed" for edge in found):
        prose.append("An arrow says that extremes of one variable drive those of the other. ")
    if graded := [edge for edge in found if edge.grade]:
        prose.append(_explain_grades(graded, bool(inputs.result.network)))
    elif found:
        prose.append("This method does not say how sure an edge is, so check each before you act. ")
    if inputs.truth is not None:
        counts = Counter(v for edge, v in judged if edge.evidence != ASSUMED or v == "missed")
        tally = [f"{counts[v]:,} {words}" for v, words in _VERDICTS.items() if counts[v]]
        missed = _section(f"{counts['missed']:,} missed", "truth")
        prose += ["Against the true graph: ", *(f"{part}, " for part in tally), missed, "."]
    return prose


def describe_warnings(inputs: ReportInputs) -> list[Prose]:
    """The result's warnings. Those of the data check become one, which leads to their section."""
    warnings: list[Prose] = [[text] for text in beyond_the_check(inputs, inputs.result.warnings)]
    columns: dict[str, dict[str, None]] = defaultdict(dict)
    for finding in (findings := inputs.sample.findings):
        columns[finding.kind][finding.variable] = None
    if findings:
        kinds = "; ".join(f"{kind} in {_some(names)}" for kind, names in columns.items())
        faults = _section(counted(len(findings), "fault"), "check")
        warnings.append(["The data check suspects ", faults, f": {kinds}."])
    return warnings


def beyond_the_check(inputs: ReportInputs, warnings: Iterable[str]) -> list[str]:
    """The warnings that do not just repeat a finding of the data check."""
    repeats = {w for w in inputs.sample.warnings if isinstance(w, Note) and w.kind in FAULT_KINDS}
    return [warning for warning in warnings if warning not in repeats]


def _count_edges(edges: Sequence[Edge], method: str) -> str:
    found = [edge for edge in edges if edge.evidence != ASSUMED]
    text = f"Method {method} found {counted(len(found), 'edge') if found else 'no edges'}"
    grades = Counter(edge.grade for edge in found)
    if grades["firm"] or grades["tentative"]:
        text += f": {grades['firm']:,} firm and {grades['tentative']:,} tentative"
    if unknown := sum(edge.kind != "directed" for edge in found):
        text += f". The direction of {counted(unknown, 'edge')} is not known"
    if assumed := len(edges) - len(found):
        are = "is" if assumed == 1 else "are"
        text += f". {counted(assumed, 'more edge')} {are} assumed by your settings, not found"
    return f"{text}."


def _explain_grades(edges: Sequence[Edge], has_network: bool) -> str:
    """What firm means, and how often each grade is right: as measured, or else as expected."""
    if any(math.isnan(edge.probability) for edge in edges):
        return "A firm edge passed all of the method's checks. Check a tentative one yourself. "
    chances = {g: [e.probability for e in edges if e.grade == g] for g in get_args(Grade)}
    text = "Each edge has a probability that was calibrated on known systems"
    if chances["firm"]:
        text += f", and a firm one's is {math.floor(100 * min(chances['firm']))}% or more"
    if has_network:
        return f"{text}. {FIRM_RECORD} "
    right = _and(f"{sum(p):,.0f} of the {len(p):,} {grade}" for grade, p in chances.items() if p)
    direction = ", direction included" if any(e.kind != "directed" for e in edges) else ""
    return f"{text}. If yours is like those, about {right} edges are right{direction}. "


def _describe_pieces(graph: Graph) -> str:
    """The connected components, unless there is just one or there is no edge at all."""
    linked = nx.Graph((e.source, e.target) for e in graph.edges if e.source != e.target)
    sizes = sorted(map(len, nx.connected_components(linked)), reverse=True)
    alone = [name for name in graph.nodes if name not in linked] if sizes else []
    sentences = []
    if len(sizes) > 1:
        of = f", of {_and(map(str, sizes))} variables" if len(sizes) <= _MOST_PIECES else ""
        sentences.append(f"The graph is in {len(sizes):,} separate pieces{of}.")
    if alone:
        sentences.append(f"No link was found for {_some(alone)}.")
    return " ".join(sentences)


def _largest_origins(inputs: ReportInputs, target: str, answers: Answers) -> Prose:
    low, high = np.nan_to_num(answers.share_bounds[:, inputs.index[target]])
    prose: Prose = []
    for origin in np.argsort(-low, kind="stable")[:_MOST_ORIGINS]:
        if low[origin] >= LEAST_SHARE:
            name = inputs.sample.names[origin]
            share = " to ".join(dict.fromkeys(f"{end[origin]:.0%}" for end in (low, high)))
            prose.append(" and " if prose else ", and its extremes begin most at ")
            prose += ["itself" if name == target else _variable(name), f" ({share})"]
    if prose and (warnings := beyond_the_check(inputs, answers.warnings)):
        cautions = counted(len(warnings), "caution")
        prose += [", with ", PageLink(cautions, {"variable": target, "open": "cautions"})]
    return prose


def _some(names: Collection[str]) -> str:
    return _and(names) if len(names) <= 2 else counted(len(names), "variable")


def _and(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def _variable(name: str) -> PageLink:
    return PageLink(name, {"variable": name})


def _section(text: str, section: str) -> PageLink:
    return PageLink(text, {"section": section})
