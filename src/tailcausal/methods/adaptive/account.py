"""Telling the user what the stages found: edges with their tests, separations and notes."""

import math
from collections.abc import Iterable, Sequence

from scipy.special import ndtr

from tailcausal.errors import listing
from tailcausal.graph import Arc, Edge, Graph
from tailcausal.maths.residual_ptcc import residual_ptcc
from tailcausal.maths.testing import Node
from tailcausal.methods.adaptive.selection import Search
from tailcausal.methods.adaptive.structure import Structure
from tailcausal.methods.adaptive.survey import SURE
from tailcausal.methods.base import Fit, Separation
from tailcausal.methods.ledger import cap_note, rows_note
from tailcausal.methods.rules import Rules
from tailcausal.settings import Settings


def account(search: Search, found: Structure, rules: Rules, settings: Settings) -> Fit:
    """The method's answer."""
    graph = _edges(search, found, rules, rules.names)
    separations = _separations(found, graph, search.alpha)
    return Fit(graph, _notes(found, rules.names, settings), search.alpha, separations=separations)


def _edges(search: Search, found: Structure, rules: Rules, names: Sequence[str]) -> Graph:
    """The graph, each edge with the least significant of the tests that kept it."""
    listed = [
        Edge(names[i], names[j], lag, "directed", *_weakest(search, found, (i, lag), j), evidence)
        for j, chosen in enumerate(found.causes)
        for i, lag in chosen
        if lag and (evidence := rules.evidence(i, j, lag) or "time order")
    ]
    for d in found.directions:
        numbers = _weakest(search, found, (d.source, 0), d.target)
        listed.append(Edge(names[d.source], names[d.target], 0, d.kind, *numbers, d.evidence))
    return Graph.of(names, listed)


def _weakest(search: Search, found: Structure, source: Node, target: int) -> tuple[float, float]:
    i, lag = source
    trials = [found.causes[target].get(source), None if lag else found.causes[i].get((target, 0))]
    tests = [(float(ndtr(-trial.score)), trial.given) for trial in trials if trial]
    if not lag and (retest := found.pruner.passed.get((min(i, target), max(i, target)))):
        tests.append((retest[0].p_value, retest[1]))
    p_value, given = max(tests)
    return residual_ptcc(search.data, source, (target, 0), given).ptcc, p_value


def _separations(found: Structure, graph: Graph, alpha: float) -> dict[Arc, Separation]:
    """The sets that separated dependent pairs. A pair that could not be tested has p-value NaN."""
    names = graph.nodes
    tests: list[tuple[Node, int, Iterable[Node], float]] = [
        ((i, lag), j, (), math.nan) for lag, i, j in found.survey.untested
    ]
    for target in found.targets:
        for source, trial in target.rejected.items():
            if not (p_value := float(ndtr(-trial.score))) <= alpha:
                tests.append((source, target.variable, trial.given, p_value))
    tests += [((a, 0), b, given, t.p_value) for (a, b), (t, given) in found.pruner.removed.items()]
    present = {edge.link for edge in graph.edges}
    return {
        link: Separation(tuple((names[v], back) for v, back in sorted(given)), p_value)
        for (i, lag), j, given, p_value in tests
        if (link := Edge(names[i], names[j], lag).link) not in present
    }


def _notes(found: Structure, names: Sequence[str], settings: Settings) -> list[str]:
    """What the user should know of the search."""

    def pairs(indices: Iterable[Sequence[int]], mark: str = "-") -> str:
        return listing(dict.fromkeys(f"{names[a]} {mark} {names[b]}" for a, b in indices))

    said = [rows_note(set().union(*(target.sizes for target in found.targets)))]
    if untested := found.survey.untested:
        said.append(
            f"These pairs share too few rows to be tested, so the lack of an edge says nothing: "
            f"{pairs(sorted(pair) for _, *pair in untested)}."
        )
    if count := sum(target.shortened for target in found.targets) + found.pruner.untestable:
        said.append(
            f"{count:,} tests could not be made with their whole conditioning set (too few shared "
            "rows, or a singular set). No edge was removed for that."
        )
    if found.pruner.capped or any(target.capped for target in found.targets):
        said.append(cap_note(settings))
    if not settings.directed:
        return said
    if disputed := [(d.source, d.target) for d in found.directions if d.kind == "conflict"]:
        said.append(
            f"The evidence on direction conflicts for {pairs(disputed)}. A hidden common cause "
            "or feedback within one step can do that."
        )
    given = [
        (d.source, d.target) for d in found.directions if d.evidence in ("assumed", "knowledge")
    ]
    if against := [pair for pair in given if found.survey.asymmetry[pair] < -SURE]:
        said.append(f"The tails point the other way than the knowledge for {pairs(against, '->')}.")
    return said
