"""The terms that `probability` weighs: evidence on whether a pair is linked, and which way.

A term of the link lies between 0 and 1, and a term of the direction is a normal score for
source → target. Each depends only on the pair, its neighbours, or its connected group, so that
unrelated series change nothing. The scales below were set by judgement, with the real systems of
`experiments.studies.edge_probability` in view.
"""

import math
from collections.abc import Sequence, Set
from dataclasses import dataclass
from functools import cached_property

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from tailcausal.maths.direction_scores import (
    LIKELY,
    lead_and_lag,
    lead_at_lag,
    tail_asymmetry,
)
from tailcausal.maths.independence_tests.base import Node
from tailcausal.maths.independence_tests.tail_data import TailData
from tailcausal.maths.independence_tests.tail_rank import ConditionalRanks
from tailcausal.maths.kernels.local_ranks import Levels
from tailcausal.maths.kernels.ranks import shared_ranks
from tailcausal.methods.adaptive.candidates import CandidateEdge
from tailcausal.methods.adaptive.differencing import DifferencedSample
from tailcausal.methods.adaptive.pruning import Pair
from tailcausal.methods.adaptive.screening import DECISIVE_Z, PairScreen
from tailcausal.methods.adaptive.selection import SearchContext
from tailcausal.settings import Settings
from tailcausal.support.arrays import Bools, Floats, Ints

_STRONG_Z = 12.0
"""A normal score beyond this says no more of a link."""
_CORRELATION_SCALE = 0.1
"""Two correlations that differ by this much clearly differ."""
_MOST_ROWS = 5_000
"""Correlations use about this many rows, which gives them a standard error of 0.015."""
_CLOSEST = 10
"""Pairs without an edge are scored if one is among this many closest variables of the other."""
_SERIAL_Z = (2.5, 4.5)
"""Between these mean normal scores, a group's residuals go from independent to dependent."""
_SHORT_RECORD = (600, 2_000)
"""Dated rows count as dependent unless there are enough to show that they are not."""
_SERIAL_LAGS = 10
_GREATEST = 8
"""A variable's greatest extremes are one in this many of its exceedances."""
_UNMOVED = 0.1
"""The doubt is full once this share of the greatest extremes leave the other end low."""
_SHORTER = 0.8
"""With under this share of the rows, a true cause can score below a proxy that has them all."""


@dataclass(frozen=True)
class Terms:
    """The evidence on some pairs. Each array has one entry a pair."""

    ends: Ints
    """The source and the target of each."""
    serial: Floats
    """From 0 if the residuals of the pair's group are independent in time, to 1 if they are not."""
    link: dict[str, Floats]
    direction: dict[str, Floats]


@dataclass(frozen=True)
class SearchEvidence:
    """Measures the terms of the candidates that a search selected, and of its near misses."""

    context: SearchContext
    differenced: DifferencedSample
    screen: PairScreen
    candidates: Sequence[CandidateEdge]
    pruned: Set[Pair]
    """The pairs that the rank test linked, and that were then removed as faint."""
    common_factor: bool
    """Whether an unmeasured factor evidently moves all the variables."""
    settings: Settings

    @cached_property
    def selected(self) -> Terms:
        """The terms of the candidates, in their order."""
        ends = self._ends
        return Terms(ends, self._serial[ends[:, 0]], self._link_terms(), self._direction_terms())

    @cached_property
    def absent(self) -> Terms:
        """The terms of the closest pairs that have no candidate."""
        correlations, size = self._correlations, len(self._correlations)
        close = np.zeros((size, size), bool)
        np.put_along_axis(close, np.argsort(-correlations, axis=1)[:, :_CLOSEST], True, axis=1)
        marginal = np.fmax.reduce(self.screen.scores, axis=0)
        marginal = np.fmax(marginal, marginal.T)
        # A pair that is far from significant is most likely independent, and scores 0.
        close = (close | close.T) & (marginal > LIKELY)
        close[tuple(self._ends.T)] = close[tuple(self._ends.T[::-1])] = False
        ends = np.argwhere(np.triu(close, 1))
        a, b = ends.T
        link = {
            "shortcut": self._shortcut(ends),
            "pruned": np.array([pair in self.pruned for pair in map(tuple, ends.tolist())], float),
        }
        direction = {"tail asymmetry": self.screen.asymmetry[a, b]}
        return Terms(ends, np.maximum(self._serial[a], self._serial[b]), link, direction)

    def _link_terms(self) -> dict[str, Floats]:
        candidates, ends, same_time = self.candidates, self._ends, self._lags == 0
        heavy = self.context.data.heavy[ends[:, 0]] & self.context.data.heavy[ends[:, 1]]
        symmetric = (
            heavy
            * same_time
            * self.settings.directed
            * np.exp(-np.maximum(abs(self._asymmetry), self._noise) / 2)
        )
        marked = np.array([c.confounded in ("possible", "likely") for c in candidates], bool)
        weak = _weakness(np.array([self._in_weaker_half(c) for c in candidates]))
        unmoved = [
            h and not c.lag and self._unmoved(c) for c, h in zip(candidates, heavy, strict=True)
        ]
        terms = {
            "weak": weak,
            "shortcut": self._shortcut(ends),
            "outweighed": self._outweighed(),
            "symmetric group": self._group_mean(symmetric),
            "hidden cause": marked | self.common_factor,
            "shorter record": [self._has_shorter_explanation(c) for c in candidates],
            # A weak cause may leave its effect low, but a strong one cannot.
            "unmoved": np.minimum(np.array(unmoved) * (1 - weak) ** 2 / _UNMOVED, 1),
            "lagged": ~same_time,
        }
        return {name: np.asarray(term, float) for name, term in terms.items()}

    def _direction_terms(self) -> dict[str, Floats]:
        forward, backward = self._colliders.T
        return {
            "time order": np.where(self._lags, _STRONG_Z, 0),
            "tail asymmetry": self._asymmetry,
            "lead and lag": self._leads,
            "collider": np.where(self.colliders_at_both_ends, 0, forward - backward),
            "independent noise": self._noise,
        }

    @cached_property
    def colliders_at_both_ends(self) -> Bools:
        """Whether each candidate would have to point both ways, as under a hidden common cause."""
        return self._colliders.min(axis=1) > DECISIVE_Z

    @cached_property
    def _leads(self) -> Floats:
        data, leads = self.context.data, np.zeros(len(self.candidates))
        lagged = {(c.source, c.target) for c in self.candidates if c.lag}
        for k, (a, b) in enumerate(self._ends.tolist()):
            if self._lags[k]:
                leads[k] = lead_at_lag(data, a, b, int(self._lags[k])) if a != b else 0
            elif data.dated and self.settings.directed:
                lead = lead_and_lag(data, a, b, self._asymmetry[k])
                # A lagged edge accounts for a lead, so that lead cannot speak against the tails.
                explained = ((a, b) if lead > 0 else (b, a)) in lagged
                leads[k] = 0 if explained and abs(self._asymmetry[k]) > DECISIVE_Z else lead
        return leads

    @cached_property
    def _colliders(self) -> Floats:
        """The score of a collider at the target, and at the source, where nothing else decides."""
        scores = np.zeros(self._ends.shape)
        open_ = np.abs([self._asymmetry, self._leads, self._noise]).max(axis=0) <= DECISIVE_Z
        for k in np.flatnonzero(open_ & (self._lags == 0) & self.settings.directed):
            a, b = self._ends[k].tolist()
            scores[k] = self._collider(a, b), self._collider(b, a)
        return scores

    @cached_property
    def _ends(self) -> Ints:
        return np.array([(c.source, c.target) for c in self.candidates], np.int64).reshape(-1, 2)

    @cached_property
    def _lags(self) -> Ints:
        return np.array([candidate.lag for candidate in self.candidates], np.int64)

    @cached_property
    def _asymmetry(self) -> Floats:
        """That of the same-time candidates. A linear model's own score already includes it."""
        by_ranks = [not c.lag and math.isnan(c.noise_score) for c in self.candidates]
        return tail_asymmetry(self.context.data, self._ends) * by_ranks

    @cached_property
    def _noise(self) -> Floats:
        return np.nan_to_num([candidate.noise_score for candidate in self.candidates]).clip(0)

    @cached_property
    def _graph(self) -> nx.Graph:
        """All variables, linked where a candidate joins two at any lag."""
        graph = nx.empty_graph(len(self.context.data.y))
        graph.add_edges_from((a, b) for a, b in self._ends.tolist() if a != b)
        return graph

    @cached_property
    def _groups(self) -> Ints:
        """The number of each variable's connected group."""
        groups = np.empty(len(self._graph), np.int64)
        for number, members in enumerate(nx.connected_components(self._graph)):
            groups[list(members)] = number
        return groups

    @cached_property
    def _causes(self) -> list[list[Node]]:
        """For each variable, the other ends of its candidates that are not surely its effects."""
        causes: list[list[Node]] = [[] for _ in self._graph]
        for (a, b), lag in zip(self._ends.tolist(), self._lags.tolist(), strict=True):
            if lag or not self.screen.precedes[b, a]:
                causes[b].append((a, lag))
            if not lag and not self.screen.precedes[a, b]:
                causes[a].append((b, 0))
        return causes

    @cached_property
    def _correlations(self) -> Floats:
        return _peak_correlations(self.context.data, self.settings.lags)

    @cached_property
    def _serial(self) -> Floats:
        """For each variable, how surely its group's residuals depend on their past.

        They do not if the graph holds all that drives the variables. So this tells records that
        follow the model from those with slow, unmeasured drivers, on which any test errs more.
        """
        data, groups = self.context.data, self._groups

        def group_means(scores: ArrayLike) -> Floats:
            return (np.bincount(groups, scores) / np.bincount(groups))[groups]

        ranks = data.ranks.doubled[:, :_MOST_ROWS] if data.ranks.complete else data.ranks.doubled
        scores = [_serial_score(np.where(row > 0, row, np.nan)) for row in ranks]
        # Series that are independent in time have such residuals too.
        for v in np.flatnonzero(group_means(scores) > _SERIAL_Z[0]).tolist():
            given = [node for node in self._causes[v] if node[1] <= data.start]
            if given and (levels := ConditionalRanks(data, (v, 0), given).levels) is not None:
                scores[v] = _serial_score(levels)
        unproven = data.dated * np.interp(group_means(data.ranks.counts), _SHORT_RECORD, (1, 0))
        return np.maximum(np.interp(group_means(scores), _SERIAL_Z, (0, 1)), unproven)

    def _group_mean(self, term: Floats) -> Floats:
        groups = self._groups[self._ends[:, 0]]
        return np.bincount(groups, term)[groups] / np.bincount(groups)[groups]

    def _shortcut(self, ends: Ints) -> Floats:
        """Near 1 if a third variable is closer to both ends than they are to each other.

        Dependence fades along a chain (the data processing inequality), so that is how the ends of
        a → c → b look.
        """
        correlations = self._correlations
        rival = np.array([np.minimum(correlations[a], correlations[b]).max() for a, b in ends])
        excess = np.where(ends[:, 0] == ends[:, 1], -1, rival - correlations[tuple(ends.T)])
        return (1 + np.tanh(excess / _CORRELATION_SCALE)) / 2

    def _outweighed(self) -> Floats:
        """How far the pair's best normal score falls short of the best at either of its ends."""
        p_values = np.nan_to_num([candidate.p_value for candidate in self.candidates], nan=1)
        a, b = self._ends.T
        best = np.zeros((len(self._graph),) * 2)
        np.maximum.at(best, (a, b), -ndtri(p_values.clip(1e-300, 0.1)) * (a != b))
        best = np.maximum(best, best.T)
        at_ends = np.maximum(best.max(axis=1)[a], best.max(axis=1)[b])
        return (1 - best[a, b] / at_ends.clip(min=1)) * (a != b)

    def _in_weaker_half(self, candidate: CandidateEdge) -> float:
        if not math.isnan(candidate.link_in_halves):
            return candidate.link_in_halves
        source = candidate.source, candidate.lag
        given = [node for node in self._causes[candidate.target] if node != source]
        target = ConditionalRanks(self.context.data, (candidate.target, 0), given, [source])
        return target.score(source).weaker_half

    def _unmoved(self, candidate: CandidateEdge) -> float:
        """An extreme cause lifts its effect, but an extreme of a proxy of the cause need not."""
        data, shares = self.context.data, []
        ranks = data.ranks.doubled, data.ranks.order, data.ranks.counts
        for a, b in (candidate.source, candidate.target), (candidate.target, candidate.source):
            (_, order), (other, _) = shared_ranks(*ranks, a, b), shared_ranks(*ranks, b, a)
            greatest = order[: math.ceil(data.exceedances(len(order)) / _GREATEST)]
            shares.append(np.count_nonzero(other[greatest] <= len(order)) / max(len(greatest), 1))
        return min(shares)

    def _has_shorter_explanation(self, candidate: CandidateEdge) -> bool:
        """Whether a neighbour explains the link, and was passed over only for its fewer rows."""
        data, lag = self.context.data, candidate.lag
        if data.ranks.complete:
            return False
        ends = source, target = (candidate.source, lag), (candidate.target, 0)
        earlier = [(v, back + lag) for v, back in self._causes[candidate.source]]
        for other in {*self._causes[candidate.target], *earlier}:
            usable = other[0] not in (source[0], target[0]) and other[1] <= data.start
            if usable and data.count_rows([*ends, other]) < _SHORTER * data.count_rows(ends):
                alone, given = (
                    ConditionalRanks(data, target, nodes, [source, other]).score(source).whole
                    for nodes in ([], [other])
                )
                if given < LIKELY and alone > self.context.critical:
                    return True
        return False

    def _collider(self, source: int, middle: int) -> float:
        """How strongly the source competes, given `middle`, with an independent neighbour of it.

        Both facts are tested: a pair that the user forbade is not thereby independent.
        """
        scores = [0.0]
        for other, lag in self._causes[middle]:
            marginal = self.screen.scores[0, [source, other], [other, source]]
            apart = other != source and not lag and not self._graph.has_edge(source, other)
            if apart and (abs(marginal) < DECISIVE_Z).all():
                given = ConditionalRanks(
                    self.context.data, (source, 0), [(middle, 0)], [(other, 0)]
                )
                scores.append(-given.score((other, 0)).whole)
        return float(np.nanmax(scores))


def _weakness(scores: Floats) -> Floats:
    """From 1 for a normal score of 1 or less, to 0 for a strong one."""
    return 1 - np.log(np.nan_to_num(scores).clip(1, _STRONG_Z)) / math.log(_STRONG_Z)


def _peak_correlations(data: TailData, lags: range) -> Floats:
    """Each pair's highest correlation at any lag, on exponential margins. The diagonal is −1."""
    doubled, counts = data.ranks.doubled, data.ranks.counts[:, None].astype(np.float32)
    length = doubled.shape[1]

    def standardised(lag: int) -> tuple[Levels, Levels]:
        ranks = doubled[:, lags[-1] - lag : length - lag : length // _MOST_ROWS + 1]
        seen = (ranks > 0).astype(np.float32)
        scores = -np.log1p(-ranks.astype(np.float32) / (2 * counts + 2))
        rows = seen.sum(axis=1, keepdims=True).clip(min=1)
        scores -= seen * (scores.sum(axis=1, keepdims=True) / rows)
        spread = np.sqrt(np.vecdot(scores, scores)[:, None] / rows)
        return scores / spread.clip(min=1e-6), seen

    now, seen = standardised(0)
    peak = np.full((len(now),) * 2, -1.0)
    for lag in lags:
        earlier, seen_earlier = standardised(lag) if lag else (now, seen)
        shared = now.shape[1] if data.ranks.complete else (seen_earlier @ seen.T).clip(min=1)
        np.maximum(peak, earlier @ now.T / shared, out=peak)
    np.fill_diagonal(peak, -1)
    return np.maximum(peak, peak.T)


def _serial_score(levels: NDArray[np.floating]) -> float:
    """The largest normal score of the autocorrelation of some ranks, or of their sizes.

    It is taken at lag 1, and summed over the first few lags, where a slow driver shows best.
    """
    levels = levels[~np.isnan(levels)][:_MOST_ROWS]
    levels = levels - levels.mean()
    scores = [0.0]
    for series in levels, np.abs(levels) - np.abs(levels).mean():
        if (squares := series @ series) > 0:
            products = [series[lag:] @ series[:-lag] for lag in range(1, _SERIAL_LAGS + 1)]
            each = np.array(products) / squares * math.sqrt(len(series))
            scores += [abs(each[0]), each.sum() / math.sqrt(_SERIAL_LAGS)]
    return max(scores)
