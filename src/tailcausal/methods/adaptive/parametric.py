"""Models of the values themselves, for groups of linked variables that pass the models' checks.

Ranks need no model, but they blur sums, and so miss edges where a variable has many neighbours.
"""

from collections.abc import Iterator

import networkx as nx
import numpy as np

from tailcausal.methods.adaptive.candidates import ParametricFit
from tailcausal.methods.adaptive.husler_reiss import fit_husler_reiss
from tailcausal.methods.adaptive.linear_model import fit_linear
from tailcausal.methods.adaptive.selection import SearchContext
from tailcausal.methods.adaptive.stages import SearchStages
from tailcausal.methods.common.constraints import EdgeConstraints
from tailcausal.progress import Progress
from tailcausal.settings import Settings
from tailcausal.support.arrays import Ints

_DENSE = 1.2
"""Ranks do as well as a linear model until a group has this many times the edges of a tree."""
_MOST_LINEAR = 60
"""Ordering a group takes time in the cube of its size."""
_ROWS_A_VARIABLE = 50


def fit_groups(
    search: SearchContext,
    found: SearchStages,
    rules: EdgeConstraints,
    settings: Settings,
    progress: Progress,
) -> Iterator[ParametricFit]:
    """The groups that a model fits, each with its edges."""
    if settings.max_lag or search.cap is not None:
        return
    data, skeleton = search.data, found.pruner.skeleton
    for group in _free_groups(search, found, rules):
        size, links = len(group), skeleton.subgraph(group.tolist()).number_of_edges()
        if settings.directed:
            model = fit_linear
            suited = links >= _DENSE * (size - 1) and size <= _MOST_LINEAR
        else:
            model, suited = fit_husler_reiss, not data.dated
        if suited:
            values = data.ranks.values[group]
            values = values[:, ~np.isnan(values).any(axis=0)]
            rows = values.shape[1]
            enough = rows >= max(_ROWS_A_VARIABLE * size, data.ranks.counts[group].max() / 2)
            if enough and (fitted := model(search, group, values, progress)):
                yield fitted


def _free_groups(
    search: SearchContext, found: SearchStages, rules: EdgeConstraints
) -> Iterator[Ints]:
    """The connected groups of three or more, within which the rules leave every edge open."""
    linked = nx.Graph(found.pruner.skeleton)
    linked.add_edges_from(np.argwhere(found.survey.scores[0] > search.critical).tolist())
    required = {source for source, _, _ in rules.required}
    for members in nx.connected_components(linked):
        group, size = np.array(sorted(members)), len(members)
        free = rules.same_time[np.ix_(group, group)].sum() == size * (size - 1)
        if size > 2 and free and not members & required:
            yield group
