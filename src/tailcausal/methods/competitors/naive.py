"""A rule of thumb for rivers, which any method for them should beat.

Each gauge drains to the one with the highest Spearman correlation, among those with a larger mean.
"""

import numpy as np
import pandas as pd

from tailcausal.graph import Edge, Graph
from tailcausal.methods.base import Fit
from tailcausal.methods.competitors.common import NEEDED_ROWS, check_rows, scored_pairs
from tailcausal.progress import Progress
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings


def fit(sample: Sample, settings: Settings, progress: Progress) -> Fit:
    """Link each column to the most rank-correlated one among those with a larger mean."""
    check_rows(sample)
    correlation = pd.DataFrame(sample.values.T).corr("spearman", NEEDED_ROWS).to_numpy()
    means = np.nanmean(sample.raw, axis=1)
    candidates = (means > means[:, None]) & np.isfinite(correlation)
    targets = np.where(candidates, correlation, -np.inf).argmax(axis=1)
    sources = np.flatnonzero(candidates.any(axis=1)).tolist()
    arcs = [(source, targets[source]) for source in sources]
    edges = [Edge(sample.names[source], sample.names[target]) for source, target in arcs]
    note = "Every arrow points to a larger mean, which suits only flows in a common unit."
    pairs = scored_pairs(sample, (1 + correlation) / 2, only=arcs)
    return Fit(Graph.of(sample.names, edges), [note], pairs=pairs)
