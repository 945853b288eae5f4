"""Choosing the groups of linked variables that a parametric model fits again.

Ranks need no model, but they blur sums, and so miss edges where a variable has many neighbours. A
directed search tries `linear_model`, and an undirected one `husler_reiss`. Either is kept only if
the group passes its goodness-of-fit checks. The limits were set by judgement on simulations.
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

_MIN_DENSITY = 1.2
"""Ranks do as well as a linear model until a group has this many times the edges of a tree."""
_MAX_LINEAR_SIZE = 60
"""Ordering a group takes time in the cube of its size."""
_MIN_ROWS_PER_VARIABLE = 50


def fit_groups(
    context: SearchContext,
    stages: SearchStages,
    constraints: EdgeConstraints,
    settings: Settings,
    progress: Progress,
) -> Iterator[ParametricFit]:
    """The groups that a model fits, each with its edges."""
    if settings.max_lag or context.cap is not None:
        return
    data, skeleton = context.data, stages.pruner.skeleton
    for group in _free_groups(context, stages, constraints):
        size, links = len(group), skeleton.subgraph(group.tolist()).number_of_edges()
        if settings.directed:
            model = fit_linear
            suited = links >= _MIN_DENSITY * (size - 1) and size <= _MAX_LINEAR_SIZE
        else:
            model, suited = fit_husler_reiss, not data.dated
        if suited:
            values = data.ranks.values[group]
            values = values[:, ~np.isnan(values).any(axis=0)]
            rows = values.shape[1]
            enough = rows >= max(_MIN_ROWS_PER_VARIABLE * size, data.ranks.counts[group].max() / 2)
            if enough and (fitted := model(context, group, values, progress)):
                yield fitted


def _free_groups(
    context: SearchContext, stages: SearchStages, constraints: EdgeConstraints
) -> Iterator[Ints]:
    """The connected groups of three or more, within which the rules leave every edge open."""
    linked = nx.Graph(stages.pruner.skeleton)
    linked.add_edges_from(np.argwhere(stages.screen.scores[0] > context.critical).tolist())
    required = {source for source, _, _ in constraints.required}
    for members in nx.connected_components(linked):
        group, size = np.array(sorted(members)), len(members)
        free = constraints.same_time[np.ix_(group, group)].sum() == size * (size - 1)
        if size > 2 and free and not members & required:
            yield group
