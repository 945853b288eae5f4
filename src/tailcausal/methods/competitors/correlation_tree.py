"""The correlation tree: a simple rule for anything that travels along a chain or a tree.

Each series is replaced by its changes. A pair's weight is the peak of their cross-correlation,

    w(a, b) = max over |ℓ| ≤ L of Corr(Δaₜ, Δbₜ₊ℓ),

and the graph is the maximum spanning tree of these weights, as in Chow and Liu (1968). The series
that leads is the cause. If the peak is at lag 0, the lead is under a step, and the higher of the
correlations at lags 1 and −1 tells its side. The default L = 10 steps was chosen by judgement.
"""

import networkx as nx
import numpy as np

from tailcausal.graph import Edge, Graph
from tailcausal.methods.base import Fit
from tailcausal.methods.competitors.common import NEEDED_ROWS, check_rows, scored_pairs
from tailcausal.progress import Progress
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings
from tailcausal.support.arrays import Floats

LONGEST_DELAY = 10


def fit(sample: Sample, settings: Settings, progress: Progress) -> Fit:
    """Join the series by their strongest cross-correlations, from the leader to the follower."""
    check_rows(sample)
    names, ordered = sample.names, sample.dated or settings.max_lag > 0
    longest = (settings.max_lag or LONGEST_DELAY) if ordered else 0
    series = np.diff(sample.padded(longest + 1)) if ordered else sample.values
    progress("Correlating", 0, None)
    by_lag = np.nan_to_num(cross_correlations(series, longest), nan=-np.inf)
    peak, delay = by_lag.max(axis=0), by_lag.argmax(axis=0)
    weight = np.maximum(peak, peak.T)
    # Where both orders peak at lag 0, their correlations at lag 1 break the tie.
    lead = np.where(peak == peak.T, by_lag[min(longest, 1)], peak)

    candidates = nx.Graph()
    candidates.add_weighted_edges_from(
        (a, b, weight[a, b]) for a, b in np.argwhere(np.triu(weight > 0, 1)).tolist()
    )
    candidates.remove_edges_from(sample.twins)
    tree = nx.maximum_spanning_tree(candidates)
    arcs = [(a, b) for a, b in tree.to_directed().edges if lead[a, b] >= lead[b, a]]
    edges = {
        frozenset((a, b)): Edge(names[a], names[b], int(delay[a, b]))
        if lead[a, b] > lead[b, a]
        else Edge(names[a], names[b], kind="undirected")
        for a, b in arcs
    }
    notes = [
        f"The tree joins the series by their changes, at delays of up to {longest} steps."
        if ordered
        else "The rows are in no known order, so the tree joins the values and has no directions."
    ]
    if len(edges) < len(names) - 1:
        notes.append("Some series have no positive correlation with the rest, so they stay apart.")
    return Fit(
        Graph.of(names, edges.values()), notes, pairs=scored_pairs(sample, weight, only=arcs)
    )


def cross_correlations(series: Floats, longest: int) -> Floats:
    """Entry (ℓ, a, b) is Corr(aₜ, bₜ₊ℓ) over the rows that observe both, or NaN if they are few.

    `series` has one row a variable, and each is centred on the mean of its whole record.
    """
    observed = np.isfinite(series).astype(float)
    means = np.nansum(series, axis=1) / observed.sum(axis=1).clip(1)
    centred = np.nan_to_num(series - means[:, None])
    squares, correlations = centred**2, np.empty((longest + 1, len(series), len(series)))
    for lag in range(longest + 1):
        early, late = slice(max(series.shape[1] - lag, 0)), slice(lag, None)
        products = centred[:, early] @ centred[:, late].T
        scale = np.sqrt(squares[:, early] @ observed[:, late].T)
        scale *= np.sqrt(observed[:, early] @ squares[:, late].T)
        usable = (observed[:, early] @ observed[:, late].T >= NEEDED_ROWS) & (scale > 0)
        correlations[lag] = products / np.where(usable, scale, np.nan)
    # Rounding must not make either order of a pair lead at lag 0.
    correlations[0] = (correlations[0] + correlations[0].T) / 2
    return correlations
