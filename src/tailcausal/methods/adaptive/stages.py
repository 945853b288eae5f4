"""The stages that follow screening (selection and pruning), and what they report.

`run_stages` runs them. The other functions turn their output into edges, separating sets and notes.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np
from scipy.special import ndtr

from tailcausal.errors import listing
from tailcausal.graph import Arc, Edge, Kind
from tailcausal.maths.independence_tests.base import Node
from tailcausal.maths.independence_tests.tail_rank import residual_ptcc
from tailcausal.methods.adaptive.candidates import CandidateEdge, ParametricFit
from tailcausal.methods.adaptive.pruning import CyclePruner, sorted_pairs
from tailcausal.methods.adaptive.screening import Mapper, PairScreen, closest_first
from tailcausal.methods.adaptive.selection import CauseSelector, ConditionalTest, SearchContext
from tailcausal.methods.base import Separation
from tailcausal.methods.common.constraints import EdgeConstraints
from tailcausal.methods.common.search_log import cap_note, rows_note
from tailcausal.settings import Settings


@dataclass(frozen=True)
class SearchStages:
    """What each stage found."""

    screen: PairScreen
    selectors: Sequence[CauseSelector]
    causes: Sequence[dict[Node, ConditionalTest]]
    """For each variable, the sources that it chose."""
    pruner: CyclePruner


def run_stages(
    context: SearchContext,
    selectors: Sequence[CauseSelector],
    pairs: PairScreen,
    constraints: EdgeConstraints,
    settings: Settings,
    each: Mapper,
) -> SearchStages:
    """Select each variable's causes, and prune the same-time edges on cycles."""

    def choose(target: CauseSelector) -> dict[Node, ConditionalTest]:
        j = target.variable
        possible = np.zeros(pairs.scores.shape[:2], bool)
        possible[0] = constraints.same_time[:, j] & ~pairs.precedes[j]
        possible[max(settings.min_lag, 1) :] = constraints.lagged[:, j]
        lags, variables = np.ascontiguousarray(possible.nonzero())
        dependent = pairs.scores[lags, variables, j] > context.critical
        related = closest_first(context, j, variables[dependent], lags[dependent])
        required = sorted((source, lag) for source, to, lag in constraints.required if to == j)
        return target.select(variables, lags, related, required)

    causes = list(each("Choosing causes", choose, selectors))
    skeleton = nx.Graph([(i, j) for j, chosen in enumerate(causes) for i, lag in chosen if not lag])
    lagged = [[node for node in chosen if node[1]] for chosen in causes]
    pruner = CyclePruner(
        context, skeleton, lagged, pairs.precedes, constraints, settings.directed, each
    )
    pruner.run()
    return SearchStages(pairs, selectors, causes, pruner)


def list_candidates(
    context: SearchContext,
    stages: SearchStages,
    fitted: Sequence[ParametricFit],
    constraints: EdgeConstraints,
) -> list[CandidateEdge]:
    """All edges. Those of the groups that a model fitted are the model's."""
    modelled = _members(fitted)
    links = [(i, j, lag) for j, chosen in enumerate(stages.causes) for i, lag in chosen if lag]
    for a, b in sorted_pairs(stages.pruner.skeleton):
        if a not in modelled:
            links.append((b, a, 0) if constraints.evidence(b, a, 0) else (a, b, 0))
    by_ranks = [_candidate(context, stages, *link, constraints.evidence(*link)) for link in links]
    return by_ranks + [candidate for group in fitted for candidate in group.candidates]


def _candidate(
    context: SearchContext, stages: SearchStages, i: int, j: int, lag: int, known: str | None
) -> CandidateEdge:
    """An edge with the least significant of the tests that kept it, and any `known` evidence."""
    either = stages.causes[j].get((i, lag)), None if lag else stages.causes[i].get((j, 0))
    selected = [test for test in either if test]
    tests = [(float(ndtr(-test.score)), test.given) for test in selected]
    if not lag and (retest := stages.pruner.passed.get((min(i, j), max(i, j)))):
        tests.append((retest[0].p_value, retest[1]))
    p_value, given = max(tests)
    # The test found a positive effect, and the estimate is biased below zero.
    ptcc = max(residual_ptcc(context.data, (i, lag), (j, 0), given).ptcc, 0.0)
    in_halves = min((test.weaker_half for test in selected), default=math.nan)
    evidence = known or ("time order" if lag else None)
    kind: Kind | None = "directed" if evidence else None
    return CandidateEdge(i, j, lag, ptcc, p_value, kind, evidence, link_in_halves=in_halves)


def list_separations(
    context: SearchContext,
    stages: SearchStages,
    fitted: Sequence[ParametricFit],
    names: Sequence[str],
) -> dict[Arc, Separation]:
    """The sets that separated dependent pairs. A pair that could not be tested has p-value NaN."""
    tests: list[tuple[Node, int, Iterable[Node], float]] = [
        ((i, lag), j, (), math.nan) for lag, i, j in stages.screen.untested
    ]
    for target in stages.selectors:
        for source, test in target.rejected.items():
            if not test.score > context.critical:
                tests.append((source, target.variable, test.given, float(ndtr(-test.score))))
    tests += [((a, 0), b, given, t.p_value) for (a, b), (t, given) in stages.pruner.removed.items()]
    tests += [
        ((a, 0), b, [(v, 0) for v in given], p_value)
        for group in fitted
        for (a, b), (given, p_value) in group.absent.items()
        if given and stages.screen.scores[0, a, b] > context.critical
    ]
    return {
        Edge(names[i], names[j], lag).link: Separation(
            tuple((names[v], back) for v, back in sorted(given)), p_value
        )
        for (i, lag), j, given, p_value in tests
    }


def search_notes(
    stages: SearchStages, fitted: Sequence[ParametricFit], names: Sequence[str], settings: Settings
) -> list[str]:
    """Word the notes on the tests that were made, and on those that could not be."""

    def pairs(indices: Iterable[Sequence[int]]) -> str:
        return listing(dict.fromkeys(f"{names[a]} - {names[b]}" for a, b in indices))

    sizes = set().union(*(target.sizes for target in stages.selectors))
    said = [rows_note(sizes)] if sizes else []
    said += [
        f"The edges among {listing(names[v] for v in group.group)} come from their values, not "
        f"their ranks, as these pass the checks of {group.description}."
        for group in fitted
    ]
    if untested := stages.screen.untested:
        said.append(
            f"These pairs share too few rows to be tested, so the lack of an edge says nothing: "
            f"{pairs(sorted(pair) for _, *pair in untested)}."
        )
    if count := sum(target.shortened for target in stages.selectors) + stages.pruner.untestable:
        said.append(
            f"{count:,} tests could not be made with their whole conditioning set (too few shared "
            "rows, or a singular set). No edge was removed for that."
        )
    if stages.pruner.capped or any(target.capped for target in stages.selectors):
        said.append(cap_note(settings))
    return said


def _members(fitted: Sequence[ParametricFit]) -> set[int]:
    return {v for group in fitted for v in group.group.tolist()}
