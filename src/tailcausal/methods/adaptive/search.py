"""The search for a graph among the pairs that the rules allow."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from tailcausal.errors import InputError, listing
from tailcausal.graph import Arc, Graph
from tailcausal.maths.independence_tests.tail_data import (
    NEEDED_EXCEEDANCES,
    TailData,
    adaptive_count,
)
from tailcausal.maths.independence_tests.tail_rank import ConditionalRanks, RankTester
from tailcausal.methods.adaptive.candidates import CandidateEdge
from tailcausal.methods.adaptive.differencing import (
    DifferencedSample,
    difference_persistent,
    own_past,
)
from tailcausal.methods.adaptive.grading import Grader
from tailcausal.methods.adaptive.parametric import fit_groups
from tailcausal.methods.adaptive.screening import Mapper, PairScreen, survey
from tailcausal.methods.adaptive.selection import CauseSelector, SearchContext
from tailcausal.methods.adaptive.stages import (
    find_structure,
    list_findings,
    list_separations,
    search_notes,
)
from tailcausal.methods.base import Fit, Separation
from tailcausal.methods.common.constraints import EdgeConstraints
from tailcausal.progress import Progress
from tailcausal.sample.common_driver import driver_is_evident
from tailcausal.sample.sample import Sample
from tailcausal.sample.validation import check_threshold
from tailcausal.settings import Settings
from tailcausal.support.arrays import Bools

FALSE_CAUSES = 0.004
"""The default α is this, divided by the number of possible causes of one variable."""


@dataclass(frozen=True)
class _Outcome:
    findings: list[CandidateEdge]
    separations: dict[Arc, Separation]
    notes: list[str]


def significance_level(sample: Sample, settings: Settings) -> float:
    """The α of each test."""
    return settings.alpha or FALSE_CAUSES / (len(sample.names) * len(settings.lags))


def search_graph(
    sample: Sample, settings: Settings, rules: EdgeConstraints, progress: Progress
) -> Fit:
    """Find the edges, grade them, and say what the user should know."""
    searched = difference_persistent(sample, settings)
    notes = searched.notes + check_threshold(
        searched.sample, lambda n: adaptive_count(n, settings.quantile), NEEDED_EXCEEDANCES
    )
    data, alpha = _data(searched.sample, settings), significance_level(sample, settings)
    twins = {**dict(sample.twins), **{b: a for a, b in sample.twins}}
    search = SearchContext(data, alpha, -float(ndtri(alpha)), settings.max_conditions, twins)
    outcome = _find(search, settings, rules, progress)
    findings = outcome.findings
    if searched.replaced.any() and 1 in settings.lags:
        slow = searched.persistent & rules.lagged.diagonal()
        slow[[f.source for f in findings if (f.target, f.lag) == (f.source, 1)]] = False
        findings += [f for f in own_past(sample, slow, settings.quantile) if f.p_value <= alpha]
    graph = _graded(search, searched, findings, sample, settings)
    present = {edge.link for edge in graph.edges}
    rows = int(data.ranks.counts.max())
    return Fit(
        graph,
        notes + outcome.notes,
        alpha,
        settings.quantile or 1 - adaptive_count(rows, None) / rows,
        {link: test for link, test in outcome.separations.items() if link not in present},
        warnings=tuple(_warnings(search, searched, findings, settings)),
    )


def tester(sample: Sample, settings: Settings) -> RankTester:
    """The method's test of a pair."""
    searched = difference_persistent(sample, settings)
    return RankTester(_data(searched.sample, settings), two_sided=settings.hidden_causes)


def _find(
    search: SearchContext, settings: Settings, rules: EdgeConstraints, progress: Progress
) -> _Outcome:
    with _mapper(settings.threads, progress) as each:
        targets = [CauseSelector(search, variable) for variable in range(rules.size)]
        pairs = survey(search, targets, rules, settings.lags, each)
        if pairs.nothing_testable:
            raise InputError(
                f"No two columns share enough rows for {NEEDED_EXCEEDANCES} exceedances. "
                "Check that their dates overlap, or lower the quantile."
            )
        if settings.hidden_causes:
            return _with_hidden_causes(search, pairs, settings, rules, progress)
        structure = find_structure(search, targets, pairs, rules, settings, each)
    fitted = list(fit_groups(search, structure, rules, settings, progress))
    return _Outcome(
        list_findings(search, structure, fitted, rules),
        list_separations(search, structure, fitted, rules.names),
        search_notes(structure, fitted, rules.names, settings),
    )


def _with_hidden_causes(
    search: SearchContext,
    pairs: PairScreen,
    settings: Settings,
    rules: EdgeConstraints,
    progress: Progress,
) -> _Outcome:
    # Imported here because tigramite is slow to load, and nothing else needs it.
    from tailcausal.methods.common import tigramite_search

    # This holds with hidden causes too: it says only which is not the other's cause.
    rules.learn(pairs.precedes)
    test = RankTester(search.data, two_sided=True)
    found = tigramite_search.search(test, rules, settings, search.alpha, progress)
    findings = [CandidateEdge.of(edge, rules.names) for edge in found.graph.edges]
    return _Outcome(findings, found.separations or {}, found.notes)


def _graded(
    search: SearchContext,
    searched: DifferencedSample,
    findings: list[CandidateEdge],
    sample: Sample,
    settings: Settings,
) -> Graph:
    def graph(common_factor: bool) -> Graph:
        grader = Grader(search, searched, findings, settings.directed, common_factor)
        return Graph.of(sample.names, (f.named(sample.names, grader.doubt(f)) for f in findings))

    hopeful = graph(common_factor=False)
    at_stake = not settings.common_driver and any(edge.grade == "firm" for edge in hopeful.edges)
    return graph(common_factor=True) if at_stake and driver_is_evident(sample, hopeful) else hopeful


def _warnings(
    search: SearchContext,
    searched: DifferencedSample,
    findings: Sequence[CandidateEdge],
    settings: Settings,
) -> Iterator[str]:
    def ends(chosen: Iterable[CandidateEdge], marked: Bools) -> str:
        variables = sorted({v for f in chosen for v in (f.source, f.target) if marked[v]})
        return listing(searched.sample.names[v] for v in variables) if variables else ""

    if all(found.source == found.target for found in findings):
        yield empty_graph_warning(search)
    memory = searched.undated_memory
    if names := ends((f for f in findings if memory[f.source] and memory[f.target]), memory):
        yield (
            f"Neighbouring rows of {names} are alike, and such series get links by chance. If the "
            "rows are in time order, give their dates, or set step to 'rows'."
        )
    undirected = (found for found in findings if found.kind == "undirected")
    if settings.directed and (names := ends(undirected, ~search.data.heavy)):
        yield (
            f"The tails of {names} are light, bounded or mostly ties, and so cannot show a "
            "direction. Give the directions that you know as knowledge."
        )


@contextmanager
def _mapper(threads: int, progress: Progress) -> Iterator[Mapper]:
    """Map over targets on some threads. Each target's work is its own, so results do not vary."""
    with ThreadPoolExecutor(threads) as pool:

        def each(task: str, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
            results = pool.map(function, items) if threads > 1 else map(function, items)
            for done, result in enumerate(results, 1):
                progress(task, done, len(items))
                yield result

        yield each


def _data(sample: Sample, settings: Settings) -> TailData:
    start = settings.max_lag * (2 if settings.hidden_causes else 1)
    # Lead and lag look one step ahead even when no lag is searched.
    reach = max(start, sample.dated)
    return sample.shared(
        ("tail data", settings.quantile, start),
        lambda: TailData(sample.ranks(reach), settings.quantile, start, sample.dated),
    )


# What an empty graph means.


_POWER = 0.8
_WEAK = 0.75
"""A test has little power if it needs the target's mean rank to be above this."""


def detectable_rank(search: SearchContext) -> tuple[int, float]:
    """A typical pair's independent extremes, and the target's mean rank that they would reveal.

    Over k extremes with exponential weights, a mean rank of ½ + δ has the score δ√(6k).
    """
    data, size = search.data, len(search.data.y)
    rows = np.median(data.shared_rows[np.triu_indices(size, 1)])
    # Values tied with the threshold are not extremes.
    k = min(data.exceedances(int(rows)), np.median(np.count_nonzero(data.extreme_weights, axis=1)))
    if data.dated:
        memories = [ConditionalRanks(data, (v, 0), ()).memory for v in range(size)]
        k /= np.median([1 + 2 * memory @ memory for memory in memories])
    return int(k), 0.5 + (search.critical + ndtri(_POWER)) / math.sqrt(6 * max(k, 1))


def empty_graph_warning(search: SearchContext) -> str:
    """Say whether there was power to find an edge."""
    if len(search.data.y) < 2:
        return "No edge was found, since there is only one variable. Give two or more."
    extremes, rank = detectable_rank(search)
    if rank > _WEAK:
        return (
            f"No edge was found, but there was little power to find one: a typical pair has only "
            f"about {extremes:,} independent extremes. Use a longer record or a lower quantile."
        )
    return (
        f"No edge was found, though there was power: about {extremes:,} independent extremes a "
        f"pair would show a cause that lifts its effect's mean rank from 50% to {rank:.0%}. "
        "For delayed or negative effects, set max_lag or tail."
    )
