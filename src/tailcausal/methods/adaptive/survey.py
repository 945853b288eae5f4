"""The first look at every pair: whether it is dependent, and which way it leans."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tailcausal.arrays import Bools, Floats, Ints
from tailcausal.maths.asymmetry import tail_asymmetry
from tailcausal.maths.rank_scores import rough_scores
from tailcausal.maths.testing import Node, as_arrays, as_nodes
from tailcausal.methods.adaptive.selection import Search, Target
from tailcausal.methods.rules import Rules

SURE = 3.0
"""A direction score above this settles a direction, and so rules causes out."""

Mapper = Callable[[str, Callable[[Any], Any], Sequence[Any]], Iterable[Any]]


@dataclass(frozen=True)
class Survey:
    """Arrays indexed by source and target, and by lag first where that applies."""

    scores: Floats
    """The tail rank test with nothing given. NaN where it could not be made."""
    asymmetry: Floats
    precedes: Bools
    """Whether the source is surely not an effect of the target."""

    @property
    def anything_tested(self) -> bool:
        """Whether at least one pair of different variables could be tested."""
        tested = np.isfinite(self.scores).sum(axis=0)
        return bool(tested.sum() > tested.trace())

    @property
    def untested(self) -> list[list[int]]:
        """The lag, source and target of each link that could not be tested in any direction."""
        missing = np.isnan(self.scores)
        missing[0] = np.triu(missing[0] & missing[0].T)
        return np.argwhere(missing).tolist()


def survey(
    search: Search, targets: Sequence[Target], rules: Rules, lags: range, each: Mapper
) -> Survey:
    """Score all pairs at all lags."""
    size = len(targets)
    sources = as_arrays([(variable, lag) for lag in lags for variable in range(size)])
    columns = list(each("Testing pairs", lambda target: target.marginal_scores(*sources), targets))
    scores = np.full((lags.stop, size, size), -np.inf)
    scores[lags.start :] = np.array(columns).T.reshape(len(lags), size, size)
    np.fill_diagonal(scores[0], -np.inf)
    # An edge too weak to show alone may show once other causes are given, so look a little wider.
    pairs = np.argwhere(np.triu(np.fmax(scores[0], scores[0].T) > search.critical - 1.5))
    asymmetry = np.zeros((size, size))
    asymmetry[tuple(pairs.T)] = tail_asymmetry(search.data, pairs)
    asymmetry -= asymmetry.T
    allowed = rules.allowed[False]
    # What the user knows outranks what the data suggest.
    precedes = allowed & ((asymmetry > SURE) | ~allowed.T)
    return Survey(scores, asymmetry, precedes)


def closest_first(search: Search, target: int, variables: Ints, lags: Ints) -> list[Node]:
    """Order sources by how extreme the target is at their extremes.

    Scores cannot order the strong ones, as ranks near the top are all much the same.
    """
    if len(variables) < 2:
        return as_nodes(variables, lags)
    data = search.data
    heights = np.log(data.y[target].astype(np.float32) + np.float32(data.floor + 1))
    closeness = rough_scores(heights, data.extreme_rows, data.extreme_weights, variables, lags)
    order = np.argsort(-closeness, kind="stable")
    return as_nodes(variables[order], lags[order])
