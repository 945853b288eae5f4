"""The network's links, each with how far it can be trusted."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from tailcausal.methods.rivers.evidence import UNRELATED, Evidence, gather
from tailcausal.methods.rivers.gappy import FEWEST_SHARED, shifted
from tailcausal.methods.rivers.hydrographs import Hydrographs
from tailcausal.methods.rivers.network import (
    FIRM_CHANCE,
    LEAST_CHANCE,
    DrainageForest,
    ForestConstraints,
    trace,
)
from tailcausal.methods.rivers.weights import Weights, fitted, kind

_BLOCK = 10


@dataclass(frozen=True)
class Link:
    """A gauge and the next one down, by position."""

    source: int
    target: int
    travel: int
    """In the sample's steps."""
    p_value: float
    """Of the test that their shocks are unrelated. It cannot show that the link is direct."""
    doubt: str | None
    """Why the link is not firm."""


@dataclass(frozen=True)
class Drainage:
    """What the record shows."""

    links: list[Link]
    sized: bool
    """Whether the gauges' sizes were used."""
    looks_sized: bool
    """Whether they look like flows in one unit."""
    shrinking: list[tuple[int, int]]
    """The pairs in which timing has a gauge drain to a far smaller one."""
    never_together: list[tuple[int, int]]
    """The pairs that share too few floods to be linked."""


@dataclass(frozen=True)
class LinkSearch:
    """The settings of a search for links."""

    limits: ForestConstraints
    alpha: float
    common_unit: bool | None = None
    """None leaves it to the data."""
    quantile: float | None = None
    threads: int = 1
    weights: Weights | None = None

    def drainage(self, record: Hydrographs, names: Sequence[str]) -> Drainage:
        """Find the links in the whole record, and look for them again in each half."""
        weights = self.weights or fitted()
        evidence, *halves = gather([record, *record.halves()], self.quantile, self.threads)
        positive = mostly_positive(record)
        timed = None
        if record.ordered:
            timed = trace(evidence, weights[kind(ordered=True, sized=False)], self.limits)
        looks_sized = positive and (timed is None or grows_downstream(evidence, timed))
        sized = looks_sized if self.common_unit is None else self.common_unit and positive
        chosen = weights[kind(record.ordered, sized)]
        with ThreadPoolExecutor(self.threads) as pool:
            whole, *parts = pool.map(lambda e: trace(e, chosen, self.limits), [evidence, *halves])
        checks, links = LinkChecks(record, evidence, whole, parts, timed or whole), []
        for source, target in enumerate(whole.downstream.tolist()):
            if source == target:
                continue
            travel = int(evidence.travel[source, target])
            p_value = _p_value(record, source, target, travel)
            doubt = None
            if source not in self.limits.required:
                if p_value <= self.alpha:
                    doubt = checks.doubt(source, names)
                elif self.limits.one_outlet:
                    doubt = "the two hardly rise together"
                else:
                    continue
            links.append(Link(source, target, travel * record.width, p_value, doubt))
        odd = shrinking(evidence, timed) if timed and sized and looks_sized else []
        return Drainage(links, sized, looks_sized, odd, _never_together(evidence))


def _p_value(record: Hydrographs, source: int, target: int, travel: int) -> float:
    """Test the pulses' correlation, with a standard error from blocks of nearby steps."""
    pair = np.stack([shifted(record.pulses[source], travel), record.pulses[target]]).astype(float)
    pair = pair.compress(~np.isnan(pair.sum(axis=0)), axis=1)
    if pair.shape[1] < FEWEST_SHARED or not pair.std(axis=1).all():
        return 1
    x, y = (pair - pair.mean(axis=1, keepdims=True)) / pair.std(axis=1, keepdims=True)
    correlation = float(np.mean(x * y))
    influence = x * y - correlation * (x**2 + y**2) / 2
    blocks = np.add.reduceat(influence, np.arange(0, len(x), _BLOCK if record.ordered else 1))
    error = math.sqrt(blocks @ blocks) / len(x)
    return float(ndtr((UNRELATED - correlation) / max(error, 1e-12)))


def _never_together(evidence: Evidence) -> list[tuple[int, int]]:
    apart = np.triu(~evidence.comparable & ~evidence.comparable.T, 1)
    return [(a, b) for a, b in np.argwhere(apart).tolist()]


# Among few gauges, a neighbour under the same rain has no rival, and is as likely as a true target.
# So the target must also carry the source's floods: to within this, times √gauges, in log flow.
_WIDEST_SPREAD = 0.2


@dataclass(frozen=True)
class LinkChecks:
    """The network of a record, and what its links are checked against."""

    record: Hydrographs
    evidence: Evidence
    whole: DrainageForest
    halves: Sequence[DrainageForest]
    timed: DrainageForest
    """The network traced without sizes. Events have no timing, so theirs is `whole`."""

    def doubt(self, source: int, names: Sequence[str]) -> str | None:
        """The first check that the link from this gauge fails."""
        target, chances = self.whole.downstream[source], self.whole.chances[source]
        if self.record.jittery:
            return "the series do not rise and fall as rivers do"
        if chances[target] < FIRM_CHANCE:
            others = np.where(np.arange(len(names)) == target, -1, chances)
            rival = int(others.argmax())
            other = "be an outlet" if rival == source else f"drain to {names[rival]}"
            return f"only {chances[target]:.0%} likely; it may {other} ({others[rival]:.0%})"
        if any(half.downstream[source] != target for half in self.halves):
            return "not found in both halves of the record"
        if self.record.tidal[source]:
            return "the tide reverses the timing here"
        if self.timed.chances[source, target] < LEAST_CHANCE:
            return "it rests on their sizes, and the floods' timing does not bear it out"
        widest = _WIDEST_SPREAD * math.sqrt(len(names))
        if self.evidence.terms["spread"][source, target] > math.log(widest):
            return "they may only share their rain, which so few gauges cannot rule out"
        return None


_NEGATIVE_SHARE = 0.05
# Levels, and flows per unit of area, are about as large on a brook as on a river.
_ALIKE = 0.5
_LEAST_GROWTH = 0.15
# Diversions seldom take more than this, and units differ by more: 35 cubic feet make a m³.
_MOST_SHRINKAGE = 5


def mostly_positive(record: Hydrographs) -> bool:
    """Whether no gauge is often below zero, as a flow is not."""
    seen = np.count_nonzero(~np.isnan(record.values), axis=1)
    return bool((np.count_nonzero(record.values < 0, axis=1) <= _NEGATIVE_SHARE * seen).all())


def grows_downstream(evidence: Evidence, timed: DrainageForest) -> bool:
    """Whether means grow along the edges of `timed`, the network traced without them."""
    trust = np.where(evidence.comparable, timed.chances**2, 0)
    if not trust.any():
        return True
    alike = np.sqrt(np.mean(evidence.growth[evidence.comparable] ** 2) / 2) < _ALIKE
    return bool(np.average(np.clip(evidence.growth, -1, 1), weights=trust) >= _LEAST_GROWTH * alike)


def shrinking(evidence: Evidence, timed: DrainageForest) -> list[tuple[int, int]]:
    """The likely edges of `timed` along which most flow would vanish: a sign of two units."""
    found = (timed.chances > FIRM_CHANCE) & (evidence.growth < -np.log(_MOST_SHRINKAGE))
    return [(source, target) for source, target in np.argwhere(found).tolist()]
