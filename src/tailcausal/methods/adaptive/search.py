"""The general search of the adaptive method, from a sample to a graded graph.

The stages are `differencing`, `screening`, `selection`, `pruning` and `parametric`, which find the
candidates; then `evidence`, `probability` and `orientation`, which judge them. The default level is
Bonferroni's: α = `FAMILYWISE_ERROR` / (variables × lags). That constant was chosen on the simulated
families of `models`.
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
from tailcausal.graph import Arc, Edge, Graph
from tailcausal.maths.independence_tests.tail_data import (
    NEEDED_EXCEEDANCES,
    TailData,
    adaptive_count,
)
from tailcausal.maths.independence_tests.tail_rank import ConditionalRanks, RankTester
from tailcausal.methods.adaptive.candidates import CandidateEdge
from tailcausal.methods.adaptive.differencing import (
    autoregressive_edges,
    difference_persistent,
)
from tailcausal.methods.adaptive.evidence import SearchEvidence
from tailcausal.methods.adaptive.parametric import fit_groups
from tailcausal.methods.adaptive.probability import LEAST_PROBABILITY, fitted_weights, grade
from tailcausal.methods.adaptive.pruning import Pair
from tailcausal.methods.adaptive.screening import DECISIVE_Z, Mapper, PairScreen, screen_pairs
from tailcausal.methods.adaptive.selection import CauseSelector, SearchContext
from tailcausal.methods.adaptive.stages import (
    list_candidates,
    list_separations,
    run_stages,
    search_notes,
)
from tailcausal.methods.base import Fit, Separation, pair_mapping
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
    screen: PairScreen
    candidates: list[CandidateEdge]
    pruned: set[Pair]
    separations: dict[Arc, Separation]
    notes: list[str]


def search_graph(
    sample: Sample, settings: Settings, constraints: EdgeConstraints, progress: Progress
) -> Fit:
    """Find the edges, grade them, and say what the user should know."""
    evidence, separations, notes = gather_evidence(sample, settings, constraints, progress)
    graded, context = grade(evidence, constraints, fitted_weights()), evidence.context
    graph = Graph.of(sample.names, graded.edges)
    present = {edge.link for edge in graph.edges}
    rows = int(context.data.ranks.counts.max())
    return Fit(
        graph,
        [*notes, *_notes(evidence, graph, graded.unlikely)],
        context.alpha,
        settings.quantile or 1 - adaptive_count(rows, None) / rows,
        {link: test for link, test in separations.items() if link not in present},
        warnings=tuple(_warnings(evidence, graph)),
        pairs=pair_mapping(sample.names, graded.scores),
    )


def gather_evidence(
    sample: Sample, settings: Settings, constraints: EdgeConstraints, progress: Progress
) -> tuple[SearchEvidence, dict[Arc, Separation], list[str]]:
    """Run the tests. Returns the evidence on the candidates, the separating sets, and notes."""
    differenced = difference_persistent(sample, settings)
    notes = differenced.notes + check_threshold(
        differenced.sample, lambda n: adaptive_count(n, settings.quantile), NEEDED_EXCEEDANCES
    )
    alpha = settings.alpha or FAMILYWISE_ERROR / (len(sample.names) * len(settings.lags))
    data, names = _data(differenced.sample, settings), sample.names
    twins = {**dict(sample.twins), **{b: a for a, b in sample.twins}}
    context = SearchContext(data, alpha, -float(ndtri(alpha)), settings.max_conditions, twins)
    found = _find(context, settings, constraints, progress)
    candidates = found.candidates
    if differenced.is_differenced.any() and 1 in settings.lags:
        slow = differenced.persistent & constraints.lagged.diagonal()
        slow[[c.source for c in candidates if (c.target, c.lag) == (c.source, 1)]] = False
        own = autoregressive_edges(sample, slow, settings.quantile)
        candidates += [candidate for candidate in own if candidate.p_value <= alpha]
    links = Graph.of(names, [Edge(names[c.source], names[c.target], c.lag) for c in candidates])
    factor = not settings.common_driver and driver_is_evident(sample, links)
    evidence = SearchEvidence(
        context, differenced, found.screen, candidates, found.pruned, factor, settings
    )
    return evidence, found.separations, notes + found.notes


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
        pairs,
        list_candidates(context, stages, fitted, constraints),
        stages.pruner.faint,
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
    return _SearchOutcome(pairs, candidates, set(), found.separations or {}, found.notes)


def _notes(evidence: SearchEvidence, graph: Graph, unlikely: Sequence[Edge]) -> Iterator[str]:
    def pairs(edges: Iterable[Edge], mark: str = "-") -> str:
        return listing(dict.fromkeys(f"{edge.source} {mark} {edge.target}" for edge in edges))

    def against_the_tails(edge: Edge) -> bool:
        ends = graph.nodes.index(edge.source), graph.nodes.index(edge.target)
        return not edge.lag and evidence.screen.asymmetry[ends] < -DECISIVE_Z

    if unlikely:
        yield (
            f"Edges that passed the tests were left out as under {LEAST_PROBABILITY:.0%} likely: "
            f"{pairs(unlikely)}. Set {setting('alpha')} to keep all that pass."
        )
    if not evidence.settings.directed or evidence.settings.hidden_causes:
        return
    if disputed := [edge for edge in graph.edges if edge.kind == "conflict"]:
        yield (
            f"The evidence on direction conflicts for {pairs(disputed)}. A hidden common cause "
            "or feedback within one step can do that."
        )
    given = [edge for edge in graph.edges if edge.evidence in ("assumed", "knowledge")]
    if against := list(filter(against_the_tails, given)):
        yield f"The tails point the other way than the knowledge for {pairs(against, '->')}."


def _warnings(evidence: SearchEvidence, graph: Graph) -> Iterator[str]:
    def ends(chosen: Iterable[tuple[int, int]], marked: Bools) -> str:
        variables = sorted({v for pair in chosen for v in pair if marked[v]})
        return listing(graph.nodes[v] for v in variables)

    linked = [(c.source, c.target) for c in evidence.candidates]
    if all(source == target for source, target in linked):
        yield empty_graph_warning(evidence.context)
    memory = evidence.differenced.undated_persistent
    if names := ends(((a, b) for a, b in linked if memory[a] and memory[b]), memory):
        yield (
            f"Neighbouring rows of {names} are alike, and such series get links by chance. If the "
            f"rows are in time order, give their dates, or use {setting('step', 'rows')}."
        )
    place = {name: v for v, name in enumerate(graph.nodes)}
    undirected = [(place[e.source], place[e.target]) for e in graph.edges if e.kind == "undirected"]
    if evidence.settings.directed and (names := ends(undirected, ~evidence.context.data.heavy)):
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
