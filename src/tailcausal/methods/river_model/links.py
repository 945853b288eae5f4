"""One group's links, each with its probability, its delay and any reason to doubt it.

A river's record is read twice: with its sizes, as flows, and without them, as levels. The second
reading says whether the sizes can be believed. The grade follows from the probability, so a warning
sign that the fitted model has no term for caps the probability just below that of a firm edge.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np
import pandas as pd
from scipy.special import ndtr

from tailcausal.graph import FIRM_PROBABILITY, FIRM_RIVER_PROBABILITY
from tailcausal.methods.river_model.delays import UNRELATED
from tailcausal.methods.river_model.evidence import Evidence, gather
from tailcausal.methods.river_model.gappy import FEWEST_SHARED, Matrix, counts, shifted
from tailcausal.methods.river_model.geography import station_terms
from tailcausal.methods.river_model.hydrographs import Hydrographs
from tailcausal.methods.river_model.network import ForestConstraints, choose, infer
from tailcausal.methods.river_model.weights import STATIONS, TRAVELLING, Weights, kind
from tailcausal.support.arrays import Bools

# The prior chance that a table of stations misleads.
_STATIONS_MISLEAD = 0.1
_UNDER_THE_CUT = 0.01
_LIKELY = 0.5
_NEGATIVE_SHARE = 0.05
# Levels, and flows per unit of area, are about as large on a brook as on a river.
_ALIKE = 0.5
_LEAST_GROWTH = 0.15
# Diversions seldom take more than this, and units differ by more: 35 cubic feet make a m³.
_MOST_SHRINKAGE = 5
# The month of CausalRivers' flood set has 6, and three months of the Oudon have 11.
_FEWEST_EXCURSIONS = 10
_LEAST_LEAD = 0.2
"""A smaller `lead` is a difference of under 0.04 between two correlations, and shows no order."""
_NEAR_COPY = 0.9
_BLOCK = 10


class Doubt(Enum):
    """What may hold an edge below the cut for firm, whatever the weights say."""

    NOISE = auto()
    FAULTY_GAUGE = auto()
    ONE_FLOOD = auto()
    SIMULTANEOUS = auto()
    FORK = auto()
    TIDE = auto()
    TIMING = auto()
    STATIONS = auto()


@dataclass(frozen=True)
class Assessment:
    """The probabilities among one group of related series."""

    edges: Matrix
    cut: float = FIRM_RIVER_PROBABILITY
    """The least probability of a firm edge."""
    doubts: dict[Doubt, Bools] = field(default_factory=dict)
    """The edges that each doubt has held back."""
    forking: bool = False
    """Whether it is likelier that each series has one source than one target."""
    sized: bool = False
    """Whether the series' sizes were used."""
    looks_sized: bool = False
    """Whether they look like flows in one unit."""
    shrinking: tuple[tuple[int, int], ...] = ()
    """The pairs in which timing has a gauge drain to a far smaller one."""

    def doubting(self, doubt: Doubt, where: Bools) -> "Assessment":
        """The same, with these edges kept tentative."""
        held = where & (self.edges >= self.cut)
        # The doubted edges keep their order among themselves.
        edges = np.where(held, self.cut - _UNDER_THE_CUT * (2 - self.edges), self.edges)
        return replace(self, edges=edges, doubts=self.doubts | {doubt: held})

    def chosen(self, known: ForestConstraints, comparable: Bools) -> list[tuple[int, int]]:
        """The edges to draw."""
        if not self.forking:
            return choose(self.edges, known, comparable)
        reverse = replace(known, allowed=known.allowed.T)
        return [(source, target) for target, source in choose(self.edges.T, reverse, comparable.T)]


def assess_river(
    evidence: Evidence, weights: Weights, known: ForestConstraints, common_unit: bool | None
) -> Assessment:
    """The probabilities among gauges. `common_unit` is None to let the evidence decide."""
    levels = weights[kind(evidence.ordered, sized=False)]
    timed = infer(evidence, levels, replace(known, one_outlet=False)).edges
    looks_sized = not evidence.ordered or _grows_downstream(evidence, timed)
    sized = looks_sized if common_unit is None else common_unit
    own = weights[kind(evidence.ordered, sized)]

    def believed(extra: Mapping[str, float]) -> Matrix:
        edges = infer(evidence, {**own, **extra}, replace(known, one_outlet=False)).edges
        if known.one_outlet:  # The user's word gets even odds, so a forced link is never firm.
            edges = (edges + infer(evidence, {**own, **extra}, known).edges) / 2
        return edges

    found = Assessment(believed({}), sized=sized, looks_sized=looks_sized)
    if "located" in evidence.terms:
        found = _with_stations(found, believed(weights[STATIONS]))
    if not evidence.ordered:
        return found
    floor, at_once = evidence.terms["floor"], evidence.terms["lead"] < _LEAST_LEAD
    if not sized:
        leading = ~at_once | (evidence.terms["recession lead"] > _LIKELY)
        untimed = np.sum(found.edges * leading) < _LIKELY * found.edges.sum()
        return found.doubting(Doubt.SIMULTANEOUS, np.array(untimed))
    # At a fork each branch carries a fixed share of every flood, and its own floods never return.
    branches = at_once & (floor > floor.T) & (evidence.terms["coincidence"] > _NEAR_COPY)
    found = found.doubting(Doubt.FORK, branches & (np.sum(branches & (evidence.growth > 0), 0) > 1))
    vanishing = (timed > _LIKELY) & (evidence.growth < -np.log(_MOST_SHRINKAGE)) & looks_sized
    odd = vanishing.any(axis=0) | vanishing.any(axis=1)
    found = replace(found, shrinking=tuple((a, b) for a, b in np.argwhere(vanishing).tolist()))
    return found.doubting(Doubt.TIMING, (timed.T > _LIKELY) | odd | odd[:, None])


def assess_travelling(evidence: Evidence, weights: Weights, known: ForestConstraints) -> Assessment:
    """The probabilities among series along which something other than water travels."""
    found = infer(evidence, weights[TRAVELLING], known, may_fork=True)
    forking = bool(found.forking > _LIKELY)
    return Assessment(found.edges, FIRM_PROBABILITY, forking=forking)


def _with_stations(alone: Assessment, edges: Matrix) -> Assessment:
    """A wrong coordinate cannot be told from a right one, so stations never make an edge firm."""
    edges = edges + _STATIONS_MISLEAD * (alone.edges - edges)
    found = replace(alone, edges=edges)
    return found.doubting(Doubt.STATIONS, alone.edges < alone.cut)


def _grows_downstream(evidence: Evidence, timed: Matrix) -> bool:
    """Whether means grow along the likely edges of `timed`, which was traced without them.

    Means that differ widely count as half an edge that grows, which decides if no edge is likely.
    """
    if not evidence.comparable.any():
        return True
    alike = np.sqrt(np.mean(evidence.growth[evidence.comparable] ** 2) / 2) < _ALIKE
    trust, prior = timed**2, 0.5 * (not alike)
    total = np.sum(trust * np.clip(evidence.growth, -1, 1)) + prior
    return bool(total >= _LEAST_GROWTH * alike * trust.sum())


@dataclass(frozen=True)
class ForestEdge:
    """A series and the one that it feeds, by their positions in the group."""

    source: int
    target: int
    delay: float
    """In the sample's steps. NaN for events."""
    p_value: float
    """Of the test that their shocks are unrelated. It cannot show that the link is direct."""


@dataclass(frozen=True)
class Drainage:
    """What the record of one group of related series shows."""

    names: tuple[str, ...]
    links: list[ForestEdge]
    assessment: Assessment
    comparable: Bools
    record: Hydrographs


@dataclass(frozen=True)
class LinkSearch:
    """The settings of a search for links."""

    weights: Weights
    rivers: bool
    common_unit: bool | None = None
    quantile: float | None = None
    faulty: Collection[str] = ()
    """The series whose dates or unit the data check doubts."""

    def run(
        self, record: Hydrographs, known: ForestConstraints, stations: pd.DataFrame
    ) -> Drainage:
        """ForestEdge one group. `stations` has a row for each of its series, indexed by name."""
        evidence = gather(record, self.quantile)
        if self.rivers:
            found = self._river(record, evidence, known, stations)
        else:
            found = assess_travelling(evidence, self.weights, known)
        faulty = stations.index.isin(self.faulty)
        found = found.doubting(Doubt.FAULTY_GAUGE, faulty | faulty[:, None])
        links = []
        for pair in found.chosen(known, evidence.comparable):
            delay = float(np.maximum(evidence.delay[pair], 0))
            unrelated = p_value(record, *pair, round(delay) if record.ordered else 0)
            links.append(ForestEdge(*pair, delay * record.width, unrelated))
        # The record is copied without its cached arrays.
        return Drainage(tuple(stations.index), links, found, evidence.comparable, replace(record))

    def _river(
        self,
        record: Hydrographs,
        evidence: Evidence,
        known: ForestConstraints,
        stations: pd.DataFrame,
    ) -> Assessment:
        if stations.notna().any(axis=None):
            evidence = replace(evidence, terms=evidence.terms | station_terms(stations))
        negative = np.count_nonzero(record.values < 0, axis=1)
        signed = (negative > _NEGATIVE_SHARE * counts(record.values)).any()
        found = assess_river(evidence, self.weights, known, not signed and self.common_unit)
        found = found.doubting(Doubt.NOISE, np.array(record.jittery))
        single = record.ordered and record.excursions < _FEWEST_EXCURSIONS
        found = found.doubting(Doubt.ONE_FLOOD, np.array(single))
        return found.doubting(Doubt.TIDE, record.tidal[:, None])


def p_value(record: Hydrographs, source: int, target: int, delay: int) -> float:
    """Test the pulses' correlation, with a standard error from blocks of nearby steps."""
    pair = np.stack([shifted(record.pulses[source], delay), record.pulses[target]]).astype(float)
    pair = pair.compress(~np.isnan(pair.sum(axis=0)), axis=1)
    if pair.shape[1] < FEWEST_SHARED or not (spread := pair.std(axis=1, keepdims=True)).all():
        return 1
    x, y = (pair - pair.mean(axis=1, keepdims=True)) / spread
    correlation = float(np.mean(x * y))
    influence = x * y - correlation * (x**2 + y**2) / 2
    blocks = np.add.reduceat(influence, np.arange(0, len(x), _BLOCK if record.ordered else 1))
    error = math.sqrt(blocks @ blocks) / len(x)
    return float(ndtr((UNRELATED - correlation) / max(error, 1e-12)))
