"""The log of a search's tests, which gives its edges their p-values and its separating sets."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from tailcausal.errors import InputError, listing, setting
from tailcausal.graph import Arc, Edge, Graph, Kind
from tailcausal.maths.independence_tests.base import Node, TailTest
from tailcausal.methods.base import Separation
from tailcausal.sample.validation import FEW_EXCEEDANCES, too_few_exceedances
from tailcausal.settings import Settings
from tailcausal.support.arrays import Floats

Link = tuple[int, int, int]

# An untestable edge stays, and each edge that stays doubles the sets that a search must try.
_MOST_UNTESTABLE = 100_000


class SearchLog:
    """Keeps each link's least significant test, and the set that first separated it."""

    def __init__(self, names: Sequence[str], alpha: float) -> None:
        self._names = names
        self._alpha = alpha
        self._weakest: dict[Link, TailTest] = {}
        self._separated: dict[Link, tuple[Sequence[Node], float]] = {}
        self._untestable: dict[tuple[Link, frozenset[Node]], TailTest] = {}
        self._sizes: set[tuple[int, int]] = set()

    def record(self, x: Node, y: Node, given: Sequence[Node], test: TailTest) -> None:
        """Write one test down."""
        link = _link(x, y)
        if math.isnan(test.p_value):
            self._untestable[link, frozenset(given)] = test
            if len(self._untestable) > _MOST_UNTESTABLE:
                raise InputError(
                    f"Over {_MOST_UNTESTABLE:,} tests could not be made, the last with only "
                    f"{test.exceedances} exceedances, so the search would not end. Lower the "
                    "quantile, leave out the shortest records, or set "
                    f"{setting('max_conditions')}."
                )
            return
        self._sizes.add((test.rows, test.exceedances))
        if test.p_value > self._alpha:
            self._separated.setdefault(link, (given, test.p_value))
        weakest = self._weakest.get(link)
        if weakest is None or test.p_value > weakest.p_value:
            self._weakest[link] = test

    def edge(self, source: Node, target: int, kind: Kind) -> Edge:
        """An edge with the numbers of its least significant test, if any could be made."""
        test = self._weakest.get(_link(source, (target, 0)), TailTest.untestable(0, 0))
        names = self._names[source[0]], self._names[target]
        return Edge(*names, source[1], kind, test.ptcc, test.p_value)

    def separations(self, graph: Graph) -> dict[Arc, Separation]:
        """The links absent from the graph that a non-empty set separated."""
        present = {edge.link for edge in graph.edges}
        found = {
            self._named(link): Separation(
                tuple((self._names[v], lag) for v, lag in sorted(given)), p
            )
            for link, (given, p) in sorted(self._separated.items())
            if given
        }
        return {link: separation for link, separation in found.items() if link not in present}

    def significance(self, graph: Graph) -> Floats:
        """Score each ordered pair by its least significant test, as `significance_scores` does."""
        largest = {link: test.p_value for link, test in self._weakest.items()}
        return significance_scores(largest, graph, self._alpha)

    def notes(self, graph: Graph) -> list[str]:
        """What the user should know of the tests. If none could be made, that is an error."""
        if self._untestable and not self._sizes:
            best = max(self._untestable.values(), key=lambda test: test.rows)
            raise too_few_exceedances(best.exceedances, max(best.exceedances + 1, 5), best.rows)
        notes = [rows_note(self._sizes)] if self._sizes else []
        if self._untestable:
            present = {edge.link for edge in graph.edges}
            kept = sorted({self._named(link) for link, _ in self._untestable} & present)
            notes.append(untestable_note(len(self._untestable), kept))
        return notes

    def _named(self, link: Link) -> Arc:
        return Edge(self._names[link[0]], self._names[link[1]], link[2]).link


def significance_scores(largest_p: Mapping[Link, float], graph: Graph, alpha: float) -> Floats:
    """Score each source (row) and target (column) by −log₁₀ of their link's largest p-value.

    The best lag counts. An edge scores at least −log₁₀ α, even if it could not be tested, and the
    reverse of a same-time arrow scores 0. So the pairs from that score up are those of the graph.
    """
    place = {name: k for k, name in enumerate(graph.nodes)}
    same_time, lagged = scores = np.zeros((2, len(place), len(place)))
    sources, targets, lags = np.array(list(largest_p), int).reshape(-1, 3).T
    p_values = np.fromiter(largest_p.values(), float).clip(np.finfo(float).tiny, 1)
    np.maximum.at(scores, (lags.clip(max=1), sources, targets), -np.log10(p_values))
    same_time[:] = np.maximum(same_time, same_time.T)
    for edge in graph.edges:
        source, target = place[edge.source], place[edge.target]
        own = lagged if edge.lag else same_time
        own[source, target] = max(own[source, target], -math.log10(alpha))
        if not edge.lag:
            own[target, source] = 0 if edge.kind == "directed" else own[source, target]
    return scores.max(axis=0)


def rows_note(sizes: set[tuple[int, int]]) -> str:
    """Say how many rows and exceedances the tests used, given those two counts of each."""
    rows, exceedances = (
        f"{min(counts):,}" if min(counts) == max(counts) else f"{min(counts):,} to {max(counts):,}"
        for counts in zip(*sizes, strict=True)
    )
    few = min(k for _, k in sizes) < FEW_EXCEEDANCES
    return (
        f"Each test used the rows where its own variables are observed: {rows} rows, "
        f"with {exceedances} exceedances."
    ) + (f" Tests with under {FEW_EXCEEDANCES} can miss real edges." if few else "")


def untestable_note(count: int, kept: Sequence[Arc]) -> str:
    """Say how many tests could not be made, and which edges that concerns."""
    pairs = listing(dict.fromkeys(f"{source} - {target}" for source, target, _ in kept))
    return (
        f"{count:,} tests could not be made (too few shared rows, or a singular conditioning set). "
        "An untestable edge is kept" + (f", which concerns {pairs}." if kept else ".")
    )


def cap_note(settings: Settings) -> str:
    """Say that the cap cut the search short."""
    return (
        f"The cap on conditioning sets ({setting('max_conditions')} = {settings.max_conditions}) "
        "applied, so some edges may remain that a larger set would remove."
    )


def _link(x: Node, y: Node) -> Link:
    (source, early), (target, late) = (x, y) if (-x[1], x[0]) < (-y[1], y[0]) else (y, x)
    return source, target, early - late
