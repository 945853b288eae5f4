"""Link the pairs whose tail dependence is above one half."""

import numpy as np

from tailcausal.graph import Graph
from tailcausal.maths.margins import rank_standardise
from tailcausal.maths.tpdm import tpdm
from tailcausal.methods.base import Fit
from tailcausal.progress import Progress
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings


def fit(sample: Sample, settings: Settings, progress: Progress) -> Fit:
    """Threshold the TPDM."""
    quantile = settings.quantile or 0.95
    sigma = tpdm(rank_standardise(sample.values.T), quantile, mass=len(sample.names))
    pairs = np.argwhere(np.triu(sigma, 1) > 0.5)
    return Fit(Graph.from_pairs(sample.names, pairs), quantile=quantile)
