"""Marginal screening: the first stage, which tests every pair with nothing given.

Each pair gets the normal score of the tail rank test at each lag. Each dependent pair also gets its
tail asymmetry (Gnecco et al. 2021), which can rule out one direction before causes are selected.
The thresholds, in standard errors, were set by judgement and checked on simulated XSCMs.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tailcausal.maths.direction_scores import tail_asymmetry
from tailcausal.maths.independence_tests.base import Node, as_nodes
from tailcausal.maths.kernels.rank_scores import rough_scores
from tailcausal.methods.adaptive.selection import CauseSelector, SearchContext
from tailcausal.methods.common.constraints import EdgeConstraints
from tailcausal.support.arrays import Bools, Floats, Ints

DECISIVE_Z = 3.0
"""A direction score above this settles a direction, and so rules causes out."""

_NEAR_MISS_Z = 1.5
"""Asymmetry is also scored for pairs that fall short of significance by this much."""
_BATCH_SIZE = 1000

Mapper = Callable[[str, Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
"""Applies a function to each item, perhaps on threads, and reports progress under a task's name."""


@dataclass(frozen=True)
class PairScreen:
    """The marginal tests. Arrays are indexed by source and target, and `scores` first by lag."""

    scores: Floats
    """The tail rank test with nothing given. NaN where it could not be made, and −∞ where the
    constraints allow no link.
    """
    asymmetry: Floats
    """The normal score of tail asymmetry for source → target, or 0 if the pair is independent."""
    precedes: Bools
    """Whether the source is surely not an effect of the target."""

    @property
    def nothing_testable(self) -> bool:
        """Whether tests of different variables were tried, and none could be made."""
        scores = self.scores[:, ~np.eye(self.scores.shape[1], dtype=bool)]
        return bool(np.isnan(scores).any() and not np.isfinite(scores).any())

    @property
    def untested(self) -> list[list[int]]:
        """The lag, source and target of each link that could not be tested in any direction."""
        missing = np.isnan(self.scores)
        missing[0] = np.triu(missing[0] & missing[0].T)
        return np.argwhere(missing).tolist()


def screen_pairs(
    context: SearchContext,
    selectors: Sequence[CauseSelector],
    constraints: EdgeConstraints,
    lags: range,
    each: Mapper,
) -> PairScreen:
    """Score the pairs that may be linked, at all lags."""
    size = len(selectors)
    linkable = np.zeros((lags.stop, size, size), bool)
    linkable[0] = constraints.same_time | constraints.same_time.T
    linkable[max(lags.start, 1) :] = constraints.lagged
    scores = np.full(linkable.shape, -np.inf)

    def score_sources(target: CauseSelector) -> None:
        back, variables = np.ascontiguousarray(linkable[:, :, target.variable].nonzero())
        scores[back, variables, target.variable] = target.marginal_scores(variables, back)

    list(each("Testing pairs", score_sources, selectors))
    # An edge too weak to show alone may show once other causes are given, so look a little wider.
    pairs = np.argwhere(np.triu(np.fmax(scores[0], scores[0].T) > context.critical - _NEAR_MISS_Z))
    batches = np.array_split(pairs, len(pairs) // _BATCH_SIZE + 1)
    found = each("Comparing tails", lambda batch: tail_asymmetry(context.data, batch), batches)
    asymmetry = np.zeros((size, size))
    asymmetry[tuple(pairs.T)] = np.concatenate(list(found))
    asymmetry -= asymmetry.T
    allowed = constraints.same_time
    # What the user knows outranks what the data suggest.
    precedes = allowed & ((asymmetry > DECISIVE_Z) | ~allowed.T)
    return PairScreen(scores, asymmetry, precedes)


def closest_first(context: SearchContext, target: int, variables: Ints, lags: Ints) -> list[Node]:
    """Order sources by how extreme the target is at their extremes.

    Scores cannot order the strong ones, as ranks near the top are all much the same.
    """
    if len(variables) < 2:
        return as_nodes(variables, lags)
    data = context.data
    heights = np.log(data.y[target].astype(np.float32) + np.float32(data.floor + 1))
    closeness = rough_scores(heights, data.extreme_rows, data.extreme_weights, variables, lags)
    order = np.argsort(-closeness, kind="stable")
    return as_nodes(variables[order], lags[order])
