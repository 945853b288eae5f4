"""Choosing one variable's direct causes, by adding and dropping one at a time.

A search that tries every conditioning set loses real edges, because some set always holds a near
copy of the source. Here a source is tested only against the others that explain the target.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from tailcausal.arrays import Floats
from tailcausal.maths.rank_test import Conditioned
from tailcausal.maths.tail_data import TailData
from tailcausal.maths.testing import Node, as_arrays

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
    _trials: dict[tuple[Node, tuple[Node, ...]], Trial] = field(default_factory=dict)
    _conditioned: dict[tuple[tuple[Node, ...], int], Conditioned] = field(default_factory=dict)

    def marginal_scores(self, sources: Sequence[Node]) -> Floats:
        """Each source's score with nothing given. NaN where the pair cannot be tested."""
        scores = self._given(()).rough_scores(*as_arrays(sources))
        for index in np.flatnonzero(~(scores < _PROMISING)).tolist():
            if sources[index] != (self.variable, 0):
                scores[index] = self._score(sources[index], ())
        self._conditioned.clear()
        return scores

    def select(
        self, candidates: Sequence[Node], related: Sequence[Node], required: Sequence[Node]
    ) -> dict[Node, Trial]:
        """The causes among the candidates, each with its test given the other causes.

        `related` are the candidates that are dependent with nothing given, closest first.
        """
        nodes, known = as_arrays(candidates), set(related)
        chosen, visited = list(required or related[:1]), set()
        self._drop_needless(chosen, required)
        # A set can come round again when two sources take turns to displace each other.
        while (chosen or related) and frozenset(chosen) not in visited:
            visited.add(frozenset(chosen))
            rough = self._given(chosen[: self.search.cap]).rough_scores(*nodes)
            promising = known.union(
                candidates[i] for i in np.flatnonzero(rough > _PROMISING).tolist()
            )
            scores = {
                source: score
                for source in sorted(promising - set(chosen))
                if (score := self.trial(source, chosen).score) > self.search.critical
            }
            if scores:
                chosen.append(max(scores, key=scores.__getitem__))
                self._drop_needless(chosen, required)
        found = {source: self.trial(source, chosen) for source in chosen}
        self.rejected = {s: self.trial(s, chosen) for s in related if s not in chosen}
        self._conditioned.clear()
        return found

    def trial(self, source: Node, others: Sequence[Node]) -> Trial:
        """Test a source given the others, or given as many of the first as allow a test."""
        given = [node for node in others if node != source]
        if self.search.cap is not None and len(given) > self.search.cap:
            given, self.capped = given[: self.search.cap], True
        # Being in one tail means not being in the other, which is no effect of the first.
        twin = (self.search.twins.get(source[0], -1), source[1])
        if twin[0] >= 0 and twin not in given:
            given.insert(0, twin)
        key = (source, tuple(sorted(given)))
        if key not in self._trials:
            score = self._score(source, given)
            self.shortened += math.isnan(score)
            while math.isnan(score) and given:
                given.pop()
                score = self._score(source, given)
            self._trials[key] = Trial(score, tuple(sorted(given)))
        return self._trials[key]

    def _drop_needless(self, chosen: list[Node], required: Sequence[Node]) -> None:
        while optional := [source for source in chosen if source not in required]:
            weakest = min(optional, key=lambda source: self.trial(source, chosen).score)
            if self.trial(weakest, chosen).score > self.search.critical:
                return
            chosen.remove(weakest)

    def _score(self, source: Node, given: Sequence[Node]) -> float:
        return self._given(given, [source]).score(source, self.search.critical)

    def _given(self, given: Sequence[Node], observed: Sequence[Node] = ()) -> Conditioned:
        data, target, given = self.search.data, (self.variable, 0), tuple(sorted(given))
        key = (given, data.count_rows.pattern([target, *given, *observed]))
        # Each holds arrays as long as the data, so only the latest few are kept.
        conditioned = self._conditioned.pop(key, None) or Conditioned(data, target, given, observed)
        self._conditioned[key] = conditioned
        if len(self._conditioned) > 4:
            del self._conditioned[next(iter(self._conditioned))]
        if conditioned.testable:
            self.sizes.add((conditioned.rows, conditioned.exceedances))
        return conditioned
