"""The stages of the adaptive method that follow the survey, in order."""

from collections.abc import Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np

from tailcausal.maths.dependence.base import Node
from tailcausal.methods.adaptive.directions import Direction, direct
from tailcausal.methods.adaptive.pruning import Pruner
from tailcausal.methods.adaptive.selection import Search, Target, Trial
from tailcausal.methods.adaptive.survey import Mapper, Survey, closest_first
from tailcausal.methods.common.rules import Rules
from tailcausal.settings import Settings


@dataclass(frozen=True)
class Structure:
    """What each stage found."""

    survey: Survey
    targets: Sequence[Target]
    causes: Sequence[dict[Node, Trial]]
    """For each variable, the sources that it chose."""
    pruner: Pruner
    directions: Sequence[Direction]
    """The same-time edges."""


def find_structure(
    search: Search,
    targets: Sequence[Target],
    pairs: Survey,
    rules: Rules,
    settings: Settings,
    each: Mapper,
) -> Structure:
    """Choose each variable's causes, settle the edges in doubt, and direct them."""

    def choose(target: Target) -> dict[Node, Trial]:
        j = target.variable
        possible = np.zeros(pairs.scores.shape[:2], bool)
        possible[0] = rules.same_time[:, j] & ~pairs.precedes[j]
        possible[max(settings.min_lag, 1) :] = rules.lagged[:, j]
        lags, variables = np.ascontiguousarray(possible.nonzero())
        dependent = pairs.scores[lags, variables, j] > search.critical
        related = closest_first(search, j, variables[dependent], lags[dependent])
        required = sorted((source, lag) for source, to, lag in rules.required if to == j)
        return target.select(variables, lags, related, required)

    causes = list(each("Choosing causes", choose, targets))
    skeleton = nx.Graph([(i, j) for j, chosen in enumerate(causes) for i, lag in chosen if not lag])
    lagged = [[node for node in chosen if node[1]] for chosen in causes]
    pruner = Pruner(search, skeleton, lagged, pairs.precedes, rules, settings.directed, each)
    pruner.settle()
    lag_linked = {(i, j) for j, chosen in enumerate(lagged) for i, _ in chosen}
    directions = direct(search, skeleton, pairs, rules, lag_linked)
    return Structure(pairs, targets, causes, pruner, directions)
