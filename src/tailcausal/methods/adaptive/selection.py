"""Forward-backward selection of each variable's direct causes.

As in the grow-shrink algorithm (Margaritis and Thrun 1999), the most significant source given those
chosen is added, and any that is no longer significant is dropped, until nothing changes. The test
is the tail rank test. A search over every conditioning set, as in PC, loses real edges, because
some set always holds a near copy of the source.

The two screening constants only decide which full tests are skipped. They were set by judgement.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from tailcausal.maths.independence_tests.base import Node, as_nodes
from tailcausal.maths.independence_tests.tail_data import TailData
from tailcausal.maths.independence_tests.tail_rank import (
    ConditionalRanks,
    ConditionalRanksCache,
    Score,
)
from tailcausal.support.arrays import Floats, Ints

# A source that is unrelated to the target and has a rough score below this is not tested further.
_SCREENING_Z = 2.0
SCREENING_SHARE = 0.7
"""With gaps, a quick score can be as little as this share of the full test's."""
_CACHED_SETS = 4


@dataclass(frozen=True)
class SearchContext:
    """The data and the settings that all stages of the search share."""

    data: TailData
    alpha: float
    critical: float
    """The normal score above which a test is significant."""
    cap: int | None
    """The largest size of a conditioning set."""
    twins: Mapping[int, int]
    """For a variable that is one tail of a column, the variable that is its other tail."""


@dataclass(frozen=True)
class ConditionalTest:
    """A source's score against a target, and the set that it was given."""

    score: float
    given: tuple[Node, ...]
    weaker_half: float = math.nan
    """The lesser of its scores in the two halves of the rows."""


@dataclass
class CauseSelector:
    """Selects the causes of one variable, and keeps a record of the tests made."""

    context: SearchContext
    variable: int
    sizes: set[tuple[int, int]] = field(default_factory=set)
    """The rows and exceedances of the tests made."""
    shortened: int = 0
    """How many tests could not be made with their whole conditioning set."""
    capped: bool = False
    rejected: dict[Node, ConditionalTest] = field(default_factory=dict)
    """The related sources that `select` turned down, each with its test given the causes."""
    _tests: dict[tuple[Node, frozenset[Node]], ConditionalTest] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._conditioned = ConditionalRanksCache(self.context.data, _CACHED_SETS)

    def marginal_scores(self, variables: Ints, lags: Ints) -> Floats:
        """Each source's score with nothing given. NaN where the pair cannot be tested."""
        alone, critical = self._given(()), self.context.critical
        scores = alone.rough_scores(variables, lags)
        unsure = np.flatnonzero(~(scores < _SCREENING_Z))
        sources = as_nodes(variables[unsure], lags[unsure])
        scores[unsure] = alone.screen(sources)
        if not self.context.data.ranks.complete:
            # Ranking each pair's own rows is slow, and matters only near the critical score.
            for index, source in zip(unsure, sources, strict=True):
                if not (scores[index] < _SCREENING_Z or scores[index] > 2 * critical):
                    scores[index] = self._given((), [source]).score(source).whole
        self._conditioned.clear()
        return scores

    def select(
        self, variables: Ints, lags: Ints, related: Sequence[Node], required: Sequence[Node]
    ) -> dict[Node, ConditionalTest]:
        """The causes among some candidates, each with its test given the other causes.

        `related` are the candidates that are dependent with nothing given, closest first.
        """
        chosen, visited, screened = list(required or related[:1]), set(), {}
        self._backward_step(chosen, required)
        # A set can come round again when two sources take turns to displace each other.
        while (chosen or related) and frozenset(chosen) not in visited:
            visited.add(frozenset(chosen))
            rough = self._given(chosen[: self.context.cap]).rough_scores(variables, lags)
            high = rough > _SCREENING_Z
            promising = {*related, *as_nodes(variables[high], lags[high])}
            screened = self._screen(sorted(promising - set(chosen)), chosen)
            if best := self._forward_step(screened, chosen):
                chosen.append(best)
                self._backward_step(chosen, required)
        self.rejected = {s: screened[s] for s in related if s in screened and s not in chosen}
        found = {source: self.test(source, chosen) for source in chosen}
        self._conditioned.clear()
        return found

    def test(self, source: Node, others: Sequence[Node]) -> ConditionalTest:
        """Test a source given the others, or given as many of the first as allow a test."""
        given = self._set_for(source, others)
        key = source, frozenset(given)
        if key not in self._tests:
            score = self._score(source, given)
            self.shortened += math.isnan(score.whole)
            while math.isnan(score.whole) and given:
                given = given[:-1]
                score = self._score(source, given)
            self._tests[key] = ConditionalTest(score.whole, tuple(sorted(given)), score.weaker_half)
        return self._tests[key]

    def _screen(
        self, sources: Sequence[Node], chosen: Sequence[Node]
    ) -> dict[Node, ConditionalTest]:
        """Quick tests of many sources, whose scores the full tests will hardly exceed."""
        groups = defaultdict(list)
        if self.context.twins:
            for source in sources:
                groups[self._set_for(source, chosen)].append(source)
        elif sources:
            groups[self._set_for(sources[0], chosen)] = list(sources)
        screened, critical = {}, self.context.critical
        uncertain = critical if self.context.data.ranks.complete else SCREENING_SHARE * critical
        for given, group in groups.items():
            ordered = tuple(sorted(given))
            for source, score in zip(group, self._given(given).screen(group), strict=True):
                unsure = math.isnan(score) or uncertain < score <= critical
                screened[source] = (
                    self.test(source, chosen) if unsure else ConditionalTest(score, ordered)
                )
        return screened

    def _forward_step(
        self, screened: dict[Node, ConditionalTest], chosen: Sequence[Node]
    ) -> Node | None:
        """The most significant source, if any is. Full tests replace the quick ones as needed."""
        best, to_beat = None, self.context.critical
        hopeful = [source for source, quick in screened.items() if quick.score > to_beat]
        for source in sorted(hopeful, key=lambda source: -screened[source].score):
            if screened[source].score <= to_beat:
                break
            screened[source] = test = self.test(source, chosen)
            if test.score > to_beat:
                best, to_beat = source, test.score
        return best

    def _set_for(self, source: Node, others: Sequence[Node]) -> tuple[Node, ...]:
        given = tuple(node for node in others if node != source)
        if self.context.cap is not None and len(given) > self.context.cap:
            given, self.capped = given[: self.context.cap], True
        # Being in one tail means not being in the other, which is no effect of the first.
        twin = (self.context.twins.get(source[0], -1), source[1])
        return (twin, *given) if twin[0] >= 0 and twin not in given else given

    def _backward_step(self, chosen: list[Node], required: Sequence[Node]) -> None:
        while scores := {s: self.test(s, chosen).score for s in chosen if s not in required}:
            weakest = min(scores, key=scores.__getitem__)
            if scores[weakest] > self.context.critical:
                return
            chosen.remove(weakest)

    def _score(self, source: Node, given: Sequence[Node]) -> Score:
        return self._given(given, [source]).score(source, self.context.critical)

    def _given(self, given: Sequence[Node], observed: Sequence[Node] = ()) -> ConditionalRanks:
        conditioned = self._conditioned((self.variable, 0), given, observed)
        if conditioned.testable:
            self.sizes.add((conditioned.rows, conditioned.exceedances))
        return conditioned
