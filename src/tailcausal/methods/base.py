"""What a discovery method returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from tailcausal.graph import Arc, EqualByFields, Graph, PairScores
from tailcausal.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Separation(EqualByFields):
    """The test that removed an edge."""

    given: tuple[tuple[str, int], ...]
    """The conditioning set, as names and lags."""
    p_value: float


@dataclass(frozen=True)
class Fit:
    """A method's answer."""

    graph: Graph
    notes: list[str] = field(default_factory=list)
    """Whole sentences on what the user should know."""
    alpha: float | None = None
    """The significance level used, if the method has one."""
    quantile: float | None = None
    """The threshold used, if the method has one."""
    separations: dict[Arc, Separation] | None = None
    """Absent links, keyed as `Edge.link`, that a non-empty set separated.

    Any other absent link was independent outright or was never allowed. None if the method
    does not work by separation.
    """
    warnings: tuple[str, ...] = ()
    """The few notes that change how the graph should be read: each a cause, then its remedy."""
    network: tuple[str, ...] = ()
    """The variables that were linked as one network, with no test of separation among them."""
    pairs: PairScores | None = None
    """The method's natural strength of each ordered pair. None gives 1 to the graph's arcs."""
    versions: dict[str, str] = field(default_factory=dict)
    """The versions of the packages that the method ran with, beyond this package's own."""


def pair_mapping(names: Sequence[str], scores: Floats) -> PairScores:
    """Turn a matrix, row by source, into `Fit.pairs`. It keeps no zero, NaN or diagonal."""
    scored = np.isfinite(scores) & (scores != 0) & ~np.eye(len(names), dtype=bool)
    sources, targets = np.array(names, object)[np.argwhere(scored).T]
    return dict(zip(zip(sources, targets, strict=True), scores[scored].tolist(), strict=True))
