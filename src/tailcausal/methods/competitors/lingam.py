"""DirectLiNGAM (Shimizu et al. 2011), as causal-learn implements it.

It assumes X = BX + ε with independent, non-Gaussian noise. It orders the variables by how
independent their residuals are, and an adaptive lasso then chooses each one's parents. The limits
on rows and variables only bound the time, and were chosen by judgement.
"""

from dataclasses import replace

import numpy as np
from causallearn.search.FCMBased.lingam import DirectLiNGAM
from pydantic import Field

from tailcausal.errors import InputError
from tailcausal.graph import Edge, Graph
from tailcausal.methods.base import Fit
from tailcausal.methods.common.constraints import without_twin_links
from tailcausal.methods.competitors import common
from tailcausal.methods.competitors.common import complete_rows, scored_pairs
from tailcausal.progress import Progress
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings
from tailcausal.support.arrays import Floats
from tailcausal.support.schemas import StrictModel

_MOST_VARIABLES = 100


class LingamOptions(StrictModel):
    """The method's own settings."""

    logarithms: bool = Field(True, description="Take logarithms, if all values are positive.")
    max_rows: int = Field(
        10_000, ge=common.NEEDED_ROWS, description="Thin a longer record to this many rows."
    )


def fit(sample: Sample, settings: Settings, progress: Progress) -> Fit:
    """The DAG of the coefficients that the adaptive lasso keeps, given the causal order."""
    options, names = LingamOptions.parse(settings.options), sample.names
    common.check_rows(sample)
    common.check_width(sample, _MOST_VARIABLES, "its time grows with the cube of their number")
    logged = options.logarithms and np.nanmin(common.unflipped(sample)) > 0
    values, notes = complete_rows(
        replace(sample, values=common.logarithms(sample)) if logged else sample
    )
    notes.append(f"The model was fitted to {'logarithms' if logged else 'the values as they are'}.")
    if len(values) > options.max_rows:
        notes.append(f"It used {options.max_rows:,} evenly spaced rows of {len(values):,}.")
        values = values[np.linspace(0, len(values) - 1, options.max_rows).astype(int)]
    progress("Ordering the variables", 0, None)
    model = DirectLiNGAM()
    model.fit(_standardised(values))
    edges = [Edge(names[j], names[i]) for i, j in np.argwhere(model.adjacency_matrix_)]
    pairs = scored_pairs(sample, np.abs(model.adjacency_matrix_).T)
    return Fit(without_twin_links(Graph.of(names, edges), sample), notes, pairs=pairs)


def _standardised(values: Floats) -> Floats:
    """Give each column variance 1. The lasso's tolerances are absolute, so units would matter."""
    centred = values - values.mean(axis=0)
    spread = centred.std(axis=0)
    rows, columns = values.shape
    if rows < columns + 2 or not spread.all() or np.linalg.matrix_rank(centred / spread) < columns:
        raise InputError(
            f"In the {rows:,} rows used, a column is constant or a sum of others, and LiNGAM needs "
            "each to have noise of its own. Use a longer record, or leave that column out."
        )
    return centred / spread
