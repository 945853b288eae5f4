"""The extremal minimum spanning tree of Engelke and Volgushev (2022).

It is the spanning tree with the smallest sum of the empirical variogram Γ̂ over its edges.
"""

import networkx as nx
import numpy as np
from scipy.special import ndtr

from tailcausal.errors import InputError, listing
from tailcausal.graph import Graph
from tailcausal.maths.variogram import empirical_variogram
from tailcausal.methods.base import Fit
from tailcausal.methods.competitors.common import (
    NEEDED_EXCEEDANCES,
    ScaleOptions,
    pareto_scale,
    scored_pairs,
)
from tailcausal.progress import Progress
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings


class EmstOptions(ScaleOptions):
    """The method's own settings."""


def fit(sample: Sample, settings: Settings, progress: Progress) -> Fit:
    """The spanning tree with the smallest sum of the empirical variogram."""
    options = EmstOptions.parse(settings.options)
    scaled = pareto_scale(sample.values.T, sample.names, settings.quantile, options)
    gamma = empirical_variogram(scaled.y, least=NEEDED_EXCEEDANCES)
    pairs = nx.complete_graph(len(gamma))
    pairs.remove_edges_from(np.argwhere(np.isnan(gamma)).tolist())
    if not nx.is_connected(pairs):
        apart = [sample.names[v] for v in sorted(min(nx.connected_components(pairs), key=len))]
        raise InputError(
            f"{listing(apart)} and the other columns are observed together in fewer than "
            f"{NEEDED_EXCEEDANCES} extreme rows. Lower the quantile, or analyse them apart."
        )
    nx.set_edge_attributes(pairs, {pair: gamma[pair] for pair in pairs.edges}, "weight")
    notes = [scaled.note]
    if np.isnan(sample.values).any():
        notes.append("Each pair's variogram uses the extreme rows in which both are observed.")
    if unknown := np.isnan(gamma).sum() // 2:
        notes.append(f"Pairs observed together too rarely to be linked: {unknown:,}.")
    pairs.remove_edges_from(sample.twins)
    tree = nx.minimum_spanning_tree(pairs)
    chi = 2 * ndtr(-np.sqrt(gamma) / 2)  # The extremal correlation of a Hüsler–Reiss pair.
    return Fit(
        Graph.from_pairs(sample.names, tree.edges),
        notes,
        quantile=scaled.quantile,
        pairs=scored_pairs(sample, chi, only=tree.to_directed().edges),
    )
