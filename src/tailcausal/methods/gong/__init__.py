"""The method of Gong et al. (2024): a sparse Laplacian fitted to the TPDM."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from tailcausal.errors import InputError
from tailcausal.graph import Graph
from tailcausal.maths.kernels.ranks import Ranks
from tailcausal.methods.base import Fit
from tailcausal.methods.common.complete_rows import NEEDED_EXCEEDANCES, complete_rows
from tailcausal.methods.common.twins import without_twin_links
from tailcausal.methods.gong.descent import MAX_ITERATIONS, Descent, starting_weights
from tailcausal.methods.gong.tuning import best_penalties
from tailcausal.sample.checks import too_few
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings
from tailcausal.support.arrays import Bools, Floats
from tailcausal.support.progress import Progress
from tailcausal.support.strict import StrictModel

QUANTILE = 0.99


class Options(StrictModel):
    """The two penalties. The defaults are those of the paper's authors."""

    alpha: float = Field(0.04, ge=0, le=1e6, description="Sparsity: higher gives fewer edges.")
    beta: float = Field(1.26, ge=1e-6, description="Weight of the spectral constraint.")


def fit(sample: Sample, settings: Settings, progress: Progress) -> Fit:
    """The undirected graph of the Laplacian's non-zero weights."""
    options, quantile = Options.parse(settings.options), settings.quantile or QUANTILE
    values, notes = complete_rows(sample)
    sigma, exceedances = frechet_tpdm(values, quantile)
    descent = Descent(sigma, starting_weights(sigma), options.alpha, options.beta)
    while not descent.finished:
        descent.advance(500)
        progress("Fitting the Laplacian", descent.iterations, None)
    if exceedances < 2 * len(sigma):
        notes.append(
            f"The TPDM of {len(sigma)} variables rests on {exceedances} extreme rows, so its "
            "inverse, from which the fit starts, is unreliable. Consider a lower quantile."
        )
    if not descent.converged:
        notes.append(f"The weights were still moving at the limit of {MAX_ITERATIONS:,} steps.")
    if not descent.weights.any():
        notes.append("The penalties removed every edge. Lower the option alpha, or raise beta.")
    graph = Graph.from_pairs(sample.names, np.argwhere(np.triu(descent.weights)))
    return Fit(without_twin_links(graph, sample), notes, quantile=quantile)


def tune(training: Sequence[tuple[Sample, Graph]], quantile: float = QUANTILE) -> dict[str, float]:
    """The options with the lowest mean UNED on samples whose true graphs are known."""
    if not training:
        raise InputError("Tuning needs samples with known graphs. Give at least one.")
    models = [
        (frechet_tpdm(complete_rows(sample)[0], quantile)[0], _adjacency(truth, sample.names))
        for sample, truth in training
    ]
    alpha, beta = best_penalties(models)
    return {"alpha": alpha, "beta": beta}


def frechet_tpdm(values: Floats, quantile: float) -> tuple[Floats, int]:
    """The TPDM of all columns at once, on Fréchet margins; and the number of rows it rests on."""
    n, p = values.shape
    x = 1 / np.sqrt(-np.log(Ranks(values.T).doubled.T / (2 * (n + 1))))
    radii = np.linalg.norm(x, axis=1)
    extreme = radii > np.quantile(radii, quantile)
    count = int(extreme.sum())
    if count < NEEDED_EXCEEDANCES:
        raise too_few(count, NEEDED_EXCEEDANCES, n)
    # In one order whatever the rows' order, since rounding can tip a long descent.
    angles = x[extreme] / radii[extreme, None]
    angles = angles[np.lexsort(angles.T)]
    return p / count * (angles.T @ angles), count


def _adjacency(graph: Graph, names: Sequence[str]) -> Bools:
    linked = {frozenset(arc[:2]) for arc in graph.arcs}
    return np.array([[a != b and frozenset((a, b)) in linked for b in names] for a in names])
