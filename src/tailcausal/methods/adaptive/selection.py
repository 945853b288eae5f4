"""Choosing one variable's direct causes, by adding and dropping one at a time.

A search that tries every conditioning set loses real edges, because some set always holds a near
copy of the source. Here a source is tested only against the others that explain the target.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from tailcausal.arrays import Floats, Ints
from tailcausal.maths.rank_test import Conditioned, Recent
from tailcausal.maths.tail_data import TailData
from tailcausal.maths.testing import Node, as_nodes

# A source that is unrelated to the target and has a rough score below this is not tested further.
_PROMISING = 2.0


@dataclass(frozen=True)
class Search:
    """What the stages of the method share."""

    data: TailData
    alpha: float
    critical: float
    """The normal score above which a test is significant."""
    cap: int | None
    twins: Mapping[int, int]


@dataclass(frozen=True)
class Trial:
    """A source's score against a target, and the set that it was given."""

    score: float
    given: tuple[Node, ...]


@dataclass
class Target:
    """The tests of one variable against its possible causes."""

    search: Search
    variable: int
    sizes: set[tuple[int, int]] = field(default_factory=set)
    """The rows and exceedances of the tests made."""
    shortened: int = 0
    """How many tests could not be made with their whole conditioning set."""
    capped: bool = False
    rejected: dict[Node, Trial] = field(default_factory=dict)
    """The related sources that `select` turned down, each with its test given the causes."""
    _trials: dict[tuple[Node, frozenset[Node]], Trial] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._conditioned = Recent(self.search.data, 4)

    def marginal_scores(self, variables: Ints, lags: Ints) -> Floats:
        """Each source's score with nothing given. NaN where the pair cannot be tested."""
        scores = self._given(()).rough_scores(variables, lags)
        unsure = ~(scores < _PROMISING) & ((variables != self.variable) | (lags != 0))
        scores[unsure] = self._scores(as_nodes(variables[unsure], lags[unsure]), ())
        self._conditioned.clear()
        return scores

    def select(
        self, variables: Ints, lags: Ints, related: Sequence[Node], required: Sequence[Node]
    ) -> dict[Node, Trial]:
        """The causes among some candidates, each with its test given the other causes.

        `related` are the candidates that are dependent with nothing given, closest first.
        """
        chosen, visited = list(required or related[:1]), set()
        self._drop_needless(chosen, required)
        # A set can come round again when two sources take turns to displace each other.
        while (chosen or related) and frozenset(chosen) not in visited:
            visited.add(frozenset(chosen))
            rough = self._given(chosen[: self.search.cap]).rough_scores(variables, lags)
            high = rough > _PROMISING
            promising = {*related, *as_nodes(variables[high], lags[high])}
            trials = self.trials(sorted(promising - set(chosen)), chosen)
            scores = {s: t.score for s, t in trials.items() if t.score > self.search.critical}
            if scores:
                chosen.append(max(scores, key=scores.__getitem__))
                self._drop_needless(chosen, required)
        found = self.trials(chosen, chosen)
        self.rejected = self.trials([source for source in related if source not in chosen], chosen)
        self._conditioned.clear()
        return found

    def trials(self, sources: Sequence[Node], others: Sequence[Node]) -> dict[Node, Trial]:
        """Test each source given the others, or given as many of the first as allow a test."""
        sets = {source: self._set_for(source, others) for source in sources}
        untried = defaultdict(list)
        for source, given in sets.items():
            if (source, frozenset(given)) not in self._trials:
                untried[given].append(source)
        for given, group in untried.items():
            for source, score in zip(group, self._scores(group, given), strict=True):
                self._trials[source, frozenset(given)] = self._trial(source, given, score)
        return {source: self._trials[source, frozenset(given)] for source, given in sets.items()}

    def _set_for(self, source: Node, others: Sequence[Node]) -> tuple[Node, ...]:
        given = tuple(node for node in others if node != source)
        if self.search.cap is not None and len(given) > self.search.cap:
            given, self.capped = given[: self.search.cap], True
        # Being in one tail means not being in the other, which is no effect of the first.
        twin = (self.search.twins.get(source[0], -1), source[1])
        return (twin, *given) if twin[0] >= 0 and twin not in given else given

    def _trial(self, source: Node, given: Sequence[Node], score: float) -> Trial:
        """A score as it is, or if it is NaN, that given a shorter set."""
        self.shortened += math.isnan(score)
        while math.isnan(score) and given:
            given = given[:-1]
            (score,) = self._scores([source], given)
        return Trial(score, tuple(sorted(given)))

    def _drop_needless(self, chosen: list[Node], required: Sequence[Node]) -> None:
        while trials := self.trials([node for node in chosen if node not in required], chosen):
            weakest = min(trials, key=lambda source: trials[source].score)
            if trials[weakest].score > self.search.critical:
                return
            chosen.remove(weakest)

    def _scores(self, sources: Sequence[Node], given: Sequence[Node]) -> list[float]:
        """Sources that are observed in the same rows are scored together."""
        groups = defaultdict(list)
        for source in sources:
            groups[self.search.data.count_rows.pattern([source])].append(source)
        scores: dict[Node, float] = {}
        for group in groups.values():
            found = self._given(given, group[:1]).scores(group, self.search.critical)
            scores.update(zip(group, found, strict=True))
        return [scores[source] for source in sources]

    def _given(self, given: Sequence[Node], observed: Sequence[Node] = ()) -> Conditioned:
        conditioned = self._conditioned((self.variable, 0), given, observed)
        if conditioned.testable:
            self.sizes.add((conditioned.rows, conditioned.exceedances))
        return conditioned
