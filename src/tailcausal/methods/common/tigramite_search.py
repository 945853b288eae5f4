"""PCMCI+ (Runge 2020) and LPCMCI (Gerhardus and Runge 2020) in tigramite, with our tests.

`_PCMCI` overrides private methods of tigramite's class, for speed and to cap the conditioning sets.
A test compares it with the unmodified search.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from tigramite.data_processing import DataFrame
from tigramite.lpcmci import LPCMCI
from tigramite.pcmci import PCMCI

from tailcausal.errors import InputError, setting
from tailcausal.graph import Confounding, Graph, Kind
from tailcausal.maths.independence_tests.base import Tester
from tailcausal.maths.independence_tests.tigramite_adapter import Lagged, verdict
from tailcausal.methods.base import Fit, pair_mapping
from tailcausal.methods.common.constraints import EdgeConstraints
from tailcausal.methods.common.search_log import SearchLog, cap_note
from tailcausal.progress import Progress
from tailcausal.settings import Settings
from tailcausal.support.limits import MAX_TIGRAMITE_LINKS, check_links

Links = dict[int, dict[tuple[int, int], str]]
"""tigramite's `link_assumptions`: for each target, the mark on each link that may exist."""

_TESTS_PER_REPORT = 500
_LARGE_SET = 5

_PCMCI_MARKS: dict[str, tuple[Kind, Confounding | None]] = {
    "-->": ("directed", None),
    "o-o": ("undirected", None),
    "x-x": ("conflict", None),
}
_LPCMCI_MARKS: dict[str, tuple[Kind, Confounding | None]] = {
    "-->": ("directed", "no"),
    "o->": ("directed", "possible"),
    "x->": ("directed", "possible"),
    "o-o": ("undirected", "possible"),
    "<->": ("undirected", "likely"),
    "x-x": ("conflict", "possible"),
    "x-o": ("conflict", "possible"),
    "x--": ("conflict", "possible"),
}


def search(
    tester: Tester, rules: EdgeConstraints, settings: Settings, alpha: float, progress: Progress
) -> Fit:
    """Run PCMCI+, or LPCMCI if hidden causes are allowed."""
    check_links(rules.size, settings.max_lag + 1, MAX_TIGRAMITE_LINKS)
    log = SearchLog(rules.names, alpha)
    test = _RecordedTest(tester, log, progress)
    # The tester holds the data; the search reads only their shape.
    frame = DataFrame(np.zeros((len(rules.names) + 1, len(rules.names))))
    run = _lpcmci if settings.hidden_causes else _pcmci_plus
    marks, capped = run(frame, test, rules, settings, alpha)
    meanings = _LPCMCI_MARKS if settings.hidden_causes else _PCMCI_MARKS
    edges = {}
    for source, target, lag in np.argwhere(np.isin(marks, list(meanings))).tolist():
        kind, confounded = meanings[marks[source, target, lag]]
        edge = log.edge((source, lag), target, "directed" if lag else kind)
        evidence = rules.evidence(source, target, lag)
        edges[edge.link] = replace(edge, confounded=confounded, evidence=evidence)
    graph = Graph.of(rules.names, edges.values())
    notes = log.notes(graph) + ([cap_note(settings)] if capped else [])
    allowed = rules.allowed(settings.max_lag)  # What lag 0 allows, later lags allow too.
    pairs = pair_mapping(rules.names, log.significance(graph) * allowed)
    return Fit(graph, notes, alpha, separations=log.separations(graph), pairs=pairs)


class _RecordedTest:
    """The part of `CondIndTest` that the searches call, writing each test to a log."""

    significance = "analytic"

    def __init__(self, tester: Tester, log: SearchLog, progress: Progress) -> None:
        self._tester = tester
        self._log = log
        self._progress = progress
        self._count = 0

    def __deepcopy__(self, memo: Any) -> "_RecordedTest":
        # tigramite copies its test, which would copy the data and lose the log.
        return self

    def set_dataframe(self, dataframe: Any) -> None:
        """Ignore the placeholder."""

    def dependent_pairs(self, size: int, alpha: float) -> Links:
        """The links that the search's first round would leave, found without its overhead."""
        links: Links = {target: {} for target in range(size)}
        for i in range(size):
            for j in range(i + 1, size):
                test = self._tester((i, 0), (j, 0), ())
                self._log.record((i, 0), (j, 0), (), test)
                if not test.p_value > alpha:
                    links[j][i, 0] = links[i][j, 0] = "o?o"
            self._progress("Testing pairs", i + 1, size)
        return links

    def run_test(
        self, X: Lagged, Y: Lagged, Z: Lagged, tau_max: int, alpha_or_thres: float
    ) -> tuple[Any, ...]:
        x, y = (int(X[0][0]), -int(X[0][1])), (int(Y[0][0]), -int(Y[0][1]))
        given = [n for v, lag in Z if (n := (int(v), -int(lag))) != x and n != y]
        test = self._tester(x, y, given)
        self._log.record(x, y, given, test)
        self._count += 1
        if self._count % _TESTS_PER_REPORT == 0:
            hint = (
                f" ({setting('max_conditions')} would cap this)" if len(given) > _LARGE_SET else ""
            )
            self._progress(f"Testing, given {len(given)} others{hint}", self._count, None)
        return verdict(test, alpha_or_thres)


class _PCMCI(PCMCI):
    """PCMCI+ with quicker book-keeping, whose majority rule respects a cap on set sizes."""

    cap = math.inf
    capped = False
    rules: EdgeConstraints

    def _remaining_pairs(self, graph: Any, adjt: Any, tau_min: int, tau_max: int, p: int) -> Any:
        """The same list as tigramite's, without its loop over every neighbour of every pair."""
        neighbours = {j: set(nodes) for j, nodes in adjt.items()}
        return [
            (i, j, tau)
            for i, j, tau in np.argwhere(graph != "").tolist()
            if tau >= tau_min and len(neighbours[j]) - ((i, -tau) in neighbours[j]) >= p
        ]

    def _get_adj_time_series(
        self, graph: Any, include_conflicts: bool = True, sort_by: Any = None
    ) -> Any:
        """The same neighbours in one pass, and as Python integers, which compare far quicker."""
        linked = graph != ""
        if not include_conflicts:
            linked &= (graph != "x-x") & (graph != "x?x")
        neighbours: dict[int, list[tuple[int, int]]] = {j: [] for j in range(len(graph))}
        for i, j, tau in np.argwhere(linked).tolist():
            neighbours[j].append((i, -tau))
        if sort_by is not None:
            for j, nodes in neighbours.items():
                nodes.sort(key=sort_by[j].get, reverse=True)
        return neighbours

    def _pcmciplus_collider_phase(self, skeleton_graph: Any, **kwargs: Any) -> Any:
        neighbours = (skeleton_graph[:, :, 0] != "").sum(axis=0).max()
        parents = max(map(len, kwargs["lagged_parents"].values()))
        self.capped = max(neighbours, parents) > self.cap
        if neighbours > self.cap:  # The majority rule would try every subset of them.
            kwargs["contemp_collider_rule"] = "none"
            # A pair that was never tested has an unknown separating set, not an empty one.
            triples = super()._find_unshielded_triples
            self._find_unshielded_triples = lambda graph: [
                ((i, tau), k, j)
                for (i, tau), k, j in triples(graph)
                if self.rules.linkable(i, j, -tau)
            ]
        return super()._pcmciplus_collider_phase(skeleton_graph, **kwargs)


def _pcmci_plus(
    frame: DataFrame, test: _RecordedTest, rules: EdgeConstraints, settings: Settings, alpha: float
) -> tuple[Any, bool]:
    pcmci = _PCMCI(frame, test)
    cap = settings.max_conditions
    pcmci.cap, pcmci.rules = math.inf if cap is None else cap, rules
    links = _links(rules, settings.lags, "-?>") if rules.restrictive else None
    if links is None and not settings.max_lag:
        links = test.dependent_pairs(rules.size, alpha)
    elif links and pcmci._check_cyclic(links):
        raise InputError(
            "The directions that the knowledge leaves open form a cycle, which PCMCI+ cannot "
            "start from. Drop one forbidden direction, or use method 'adaptive'."
        )
    found = pcmci.run_pcmciplus(
        link_assumptions=links,
        tau_min=settings.min_lag,
        tau_max=settings.max_lag,
        pc_alpha=alpha,
        # A skeleton needs no directions, so it can skip the costly majority rule.
        contemp_collider_rule="majority" if settings.directed else "none",
        max_conds_dim=cap,
        max_conds_py=cap,
        max_conds_px=cap,
    )
    return found["graph"], pcmci.capped


def _lpcmci(
    frame: DataFrame, test: _RecordedTest, rules: EdgeConstraints, settings: Settings, alpha: float
) -> tuple[Any, bool]:
    cap = math.inf if settings.max_conditions is None else settings.max_conditions
    links = _links(rules, settings.lags, "o?>") if rules.restrictive else None
    marks = LPCMCI(frame, test).run_lpcmci(
        link_assumptions=links,
        tau_min=settings.min_lag,
        tau_max=settings.max_lag,
        pc_alpha=alpha,
        max_p_global=cap,
        max_p_non_ancestral=cap,
    )["graph"]
    return marks, (marks != "").sum(axis=(0, 2)).max() > cap


def _links(rules: EdgeConstraints, lags: Sequence[int], one_way: str) -> Links:
    links: Links = {target: {} for target in range(rules.size)}
    backwards = one_way[::-1].replace(">", "<")
    for source, target, lag in product(links, links, lags):
        if lag == 0 and source == target:
            continue
        forward = rules.allowed(lag)[source, target]
        backward = lag == 0 and rules.same_time[target, source]
        if (source, target, lag) in rules.required:
            links[target][source, -lag] = "-->"
        elif lag == 0 and (target, source, 0) in rules.required:
            links[target][source, 0] = "<--"
        elif forward:
            links[target][source, -lag] = "o?o" if backward else one_way
        elif backward:
            links[target][source, 0] = backwards
    return links
