"""The general search of the adaptive method, from a sample to a graded graph.

The stages are `differencing`, `screening`, `selection`, `pruning`, `orientation`, `parametric` and
`grading`. The default level is Bonferroni's: α = `FAMILYWISE_ERROR` / (variables × lags). That
constant was chosen on the simulated families of `models`.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from tailcausal.errors import InputError, listing, setting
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
    autoregressive_edges,
    difference_persistent,
)
from tailcausal.methods.adaptive.grading import Grader
from tailcausal.methods.adaptive.parametric import fit_groups
from tailcausal.methods.adaptive.screening import Mapper, PairScreen, screen_pairs
from tailcausal.methods.adaptive.selection import CauseSelector, SearchContext
from tailcausal.methods.adaptive.stages import (
    list_candidates,
    list_separations,
    run_stages,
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

FAMILYWISE_ERROR = 0.004
"""The default α is this, divided by the number of possible causes of one variable."""

_POWER = 0.8
_LOW_POWER_RANK = 0.75
"""A test has little power if it needs the target's mean rank to be above this."""


@dataclass(frozen=True)
class _SearchOutcome:
    candidates: list[CandidateEdge]
    separations: dict[Arc, Separation]
    notes: list[str]


def significance_level(sample: Sample, settings: Settings) -> float:
    """The α of each test."""
    return settings.alpha or FAMILYWISE_ERROR / (len(sample.names) * len(settings.lags))


def search_graph(
    sample: Sample, settings: Settings, constraints: EdgeConstraints, progress: Progress
) -> Fit:
    """Find the edges, grade them, and say what the user should know."""
    differenced = difference_persistent(sample, settings)
    notes = differenced.notes + check_threshold(
        differenced.sample, lambda n: adaptive_count(n, settings.quantile), NEEDED_EXCEEDANCES
    )
    data, alpha = _data(differenced.sample, settings), significance_level(sample, settings)
    twins = {**dict(sample.twins), **{b: a for a, b in sample.twins}}
    context = SearchContext(data, alpha, -float(ndtri(alpha)), settings.max_conditions, twins)
    outcome = _find(context, settings, constraints, progress)
    candidates = outcome.candidates
    if differenced.is_differenced.any() and 1 in settings.lags:
        slow = differenced.persistent & constraints.lagged.diagonal()
        slow[[f.source for f in candidates if (f.target, f.lag) == (f.source, 1)]] = False
        candidates += [
            f for f in autoregressive_edges(sample, slow, settings.quantile) if f.p_value <= alpha
        ]
    graph = _graded(context, differenced, candidates, sample, settings)
    present = {edge.link for edge in graph.edges}
    rows = int(data.ranks.counts.max())
    return Fit(
        graph,
        notes + outcome.notes,
        alpha,
        settings.quantile or 1 - adaptive_count(rows, None) / rows,
        {link: test for link, test in outcome.separations.items() if link not in present},
        warnings=tuple(_warnings(context, differenced, candidates, settings)),
    )


def rank_tester(sample: Sample, settings: Settings) -> RankTester:
    """The tail rank test of a pair, on the series as the search sees them."""
    differenced = difference_persistent(sample, settings)
    return RankTester(_data(differenced.sample, settings), two_sided=settings.hidden_causes)


def _find(
    context: SearchContext, settings: Settings, constraints: EdgeConstraints, progress: Progress
) -> _SearchOutcome:
    with _mapper(settings.threads, progress) as each:
        selectors = [CauseSelector(context, variable) for variable in range(constraints.size)]
        pairs = screen_pairs(context, selectors, constraints, settings.lags, each)
        if pairs.nothing_testable:
            raise InputError(
                f"No two columns share enough rows for {NEEDED_EXCEEDANCES} exceedances. "
                f"Check that their dates overlap, or lower {setting('quantile')}."
            )
        if settings.hidden_causes:
            return _with_hidden_causes(context, pairs, settings, constraints, progress)
        stages = run_stages(context, selectors, pairs, constraints, settings, each)
    fitted = list(fit_groups(context, stages, constraints, settings, progress))
    return _SearchOutcome(
        list_candidates(context, stages, fitted, constraints),
        list_separations(context, stages, fitted, constraints.names),
        search_notes(stages, fitted, constraints.names, settings),
    )


def _with_hidden_causes(
    context: SearchContext,
    pairs: PairScreen,
    settings: Settings,
    constraints: EdgeConstraints,
    progress: Progress,
) -> _SearchOutcome:
    # Imported here because tigramite is slow to load, and nothing else needs it.
    from tailcausal.methods.common import tigramite_search

    # This holds with hidden causes too: it says only which is not the other's cause.
    constraints.learn(pairs.precedes)
    test = RankTester(context.data, two_sided=True)
    found = tigramite_search.search(test, constraints, settings, context.alpha, progress)
    candidates = [CandidateEdge.of(edge, constraints.names) for edge in found.graph.edges]
    return _SearchOutcome(candidates, found.separations or {}, found.notes)


def _graded(
    context: SearchContext,
    differenced: DifferencedSample,
    candidates: list[CandidateEdge],
    sample: Sample,
    settings: Settings,
) -> Graph:
    def graph(common_factor: bool) -> Graph:
        grader = Grader(context, differenced, candidates, settings.directed, common_factor)
        return Graph.of(sample.names, (f.named(sample.names, grader.doubt(f)) for f in candidates))

    hopeful = graph(common_factor=False)
    at_stake = not settings.common_driver and any(edge.grade == "firm" for edge in hopeful.edges)
    return graph(common_factor=True) if at_stake and driver_is_evident(sample, hopeful) else hopeful


def _warnings(
    context: SearchContext,
    differenced: DifferencedSample,
    candidates: Sequence[CandidateEdge],
    settings: Settings,
) -> Iterator[str]:
    def ends(chosen: Iterable[CandidateEdge], marked: Bools) -> str:
        variables = sorted({v for f in chosen for v in (f.source, f.target) if marked[v]})
        return listing(differenced.sample.names[v] for v in variables) if variables else ""

    if all(found.source == found.target for found in candidates):
        yield empty_graph_warning(context)
    memory = differenced.undated_persistent
    if names := ends((f for f in candidates if memory[f.source] and memory[f.target]), memory):
        yield (
            f"Neighbouring rows of {names} are alike, and such series get links by chance. If the "
            f"rows are in time order, give their dates, or use {setting('step', 'rows')}."
        )
    undirected = (found for found in candidates if found.kind == "undirected")
    if settings.directed and (names := ends(undirected, ~context.data.heavy)):
        yield (
            f"The tails of {names} are light, bounded or mostly ties, and so cannot show a "
            f"direction. Give the directions that you know with {setting('knowledge')}."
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


def detectable_rank(context: SearchContext) -> tuple[int, float]:
    """A typical pair's independent extremes, and the target's mean rank that they would reveal.

    Over k extremes with exponential weights, a mean rank of ½ + δ has the score δ√(6k).
    """
    data, size = context.data, len(context.data.y)
    rows = np.median(data.shared_rows[np.triu_indices(size, 1)])
    # Values tied with the threshold are not extremes.
    k = min(data.exceedances(int(rows)), np.median(np.count_nonzero(data.extreme_weights, axis=1)))
    if data.dated:
        memories = [ConditionalRanks(data, (v, 0), ()).memory for v in range(size)]
        k /= np.median([1 + 2 * memory @ memory for memory in memories])
    return int(k), 0.5 + (context.critical + ndtri(_POWER)) / math.sqrt(6 * max(k, 1))


def empty_graph_warning(context: SearchContext) -> str:
    """Say whether there was power to find an edge."""
    if len(context.data.y) < 2:
        return "No edge was found, since there is only one variable. Give two or more."
    extremes, rank = detectable_rank(context)
    if rank > _LOW_POWER_RANK:
        return (
            f"No edge was found, but there was little power to find one: a typical pair has only "
            f"about {extremes:,} independent extremes. Use a longer record or a lower "
            f"{setting('quantile')}."
        )
    return (
        f"No edge was found, though there was power: about {extremes:,} independent extremes a "
        f"pair would show a cause that lifts its effect's mean rank from 50% to {rank:.0%}. "
        f"For delayed or negative effects, set {setting('max_lag')} or {setting('tail')}."
    )
