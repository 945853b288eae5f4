"""The search for a graph among the pairs that the rules allow."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from scipy.special import ndtri

from tailcausal.errors import InputError, listing
from tailcausal.graph import Arc, Graph
from tailcausal.maths.dependence.tail_data import NEEDED_EXCEEDANCES, TailData, adaptive_count
from tailcausal.maths.dependence.tail_rank import RankTester
from tailcausal.methods.adaptive.assembly import list_findings, list_separations, search_notes
from tailcausal.methods.adaptive.finding import Finding
from tailcausal.methods.adaptive.grades import Grader
from tailcausal.methods.adaptive.power import empty_graph_warning
from tailcausal.methods.adaptive.rises import Searched, as_searched, own_past
from tailcausal.methods.adaptive.selection import Search, Target
from tailcausal.methods.adaptive.structure import find_structure
from tailcausal.methods.adaptive.survey import Mapper, Survey, survey
from tailcausal.methods.adaptive.values import fit_groups
from tailcausal.methods.base import Fit, Separation
from tailcausal.methods.common.rules import Rules
from tailcausal.sample.checks import check_threshold
from tailcausal.sample.driver import driver_is_evident
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings
from tailcausal.support.arrays import Bools
from tailcausal.support.progress import Progress

FALSE_CAUSES = 0.004
"""The default α is this, divided by the number of possible causes of one variable."""


@dataclass(frozen=True)
class _Outcome:
    findings: list[Finding]
    separations: dict[Arc, Separation]
    notes: list[str]


def significance_level(sample: Sample, settings: Settings) -> float:
    """The α of each test."""
    return settings.alpha or FALSE_CAUSES / (len(sample.names) * len(settings.lags))


def search_graph(sample: Sample, settings: Settings, rules: Rules, progress: Progress) -> Fit:
    """Find the edges, grade them, and say what the user should know."""
    searched = as_searched(sample, settings)
    notes = searched.notes + check_threshold(
        searched.sample, lambda n: adaptive_count(n, settings.quantile), NEEDED_EXCEEDANCES
    )
    data, alpha = _data(searched.sample, settings), significance_level(sample, settings)
    twins = {**dict(sample.twins), **{b: a for a, b in sample.twins}}
    search = Search(data, alpha, -float(ndtri(alpha)), settings.max_conditions, twins)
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
    searched = as_searched(sample, settings)
    return RankTester(_data(searched.sample, settings), two_sided=settings.hidden_causes)


def _find(search: Search, settings: Settings, rules: Rules, progress: Progress) -> _Outcome:
    with _mapper(settings.threads, progress) as each:
        targets = [Target(search, variable) for variable in range(rules.size)]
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
    search: Search, pairs: Survey, settings: Settings, rules: Rules, progress: Progress
) -> _Outcome:
    # Imported here because tigramite is slow to load, and nothing else needs it.
    from tailcausal.methods.common import searches

    # This holds with hidden causes too: it says only which is not the other's cause.
    rules.learn(pairs.precedes)
    test = RankTester(search.data, two_sided=True)
    found = searches.search(test, rules, settings, search.alpha, progress)
    findings = [Finding.of(edge, rules.names) for edge in found.graph.edges]
    return _Outcome(findings, found.separations or {}, found.notes)


def _graded(
    search: Search, searched: Searched, findings: list[Finding], sample: Sample, settings: Settings
) -> Graph:
    def graph(common_factor: bool) -> Graph:
        grader = Grader(search, searched, findings, settings.directed, common_factor)
        return Graph.of(sample.names, (f.named(sample.names, grader.doubt(f)) for f in findings))

    hopeful = graph(common_factor=False)
    at_stake = not settings.common_driver and any(edge.grade == "firm" for edge in hopeful.edges)
    return graph(common_factor=True) if at_stake and driver_is_evident(sample, hopeful) else hopeful


def _warnings(
    search: Search, searched: Searched, findings: Sequence[Finding], settings: Settings
) -> Iterator[str]:
    def ends(chosen: Iterable[Finding], marked: Bools) -> str:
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
