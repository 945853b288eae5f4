"""The network's links, each with how far it can be trusted."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from tailcausal.methods.rivers.doubts import Checks
from tailcausal.methods.rivers.evidence import UNRELATED, Evidence, gather
from tailcausal.methods.rivers.network import Limits, trace
from tailcausal.methods.rivers.record import Record
from tailcausal.methods.rivers.series import FEWEST_SHARED, shifted
from tailcausal.methods.rivers.sizes import grows_downstream, mostly_positive, shrinking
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
class Surveyor:
    """The settings of a search for links."""

    limits: Limits
    alpha: float
    common_unit: bool | None = None
    """None leaves it to the data."""
    quantile: float | None = None
    threads: int = 1
    weights: Weights | None = None

    def drainage(self, record: Record, names: Sequence[str]) -> Drainage:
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
        checks, links = Checks(record, evidence, whole, parts, timed or whole), []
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


def _p_value(record: Record, source: int, target: int, travel: int) -> float:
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
