"""A vector autoregression (VAR) by least squares, with Granger's (1969) test of each pair.

    xₜ = c + A₁ xₜ₋₁ + … + A_L xₜ₋L + εₜ

A pair's score is its largest absolute coefficient over the lags, on the values as they are. With
L = 3 this is the VAR baseline of CausalRivers (Stein et al. 2025, arXiv:2503.17452). The scores
depend on the units: on rivers that helps, since a small source has a large coefficient in a large
target.

That baseline gives scores alone. Our graph has an edge where the F test of a pair's coefficients is
significant, at the lag of the largest. The default α = 0.01 is that of `pc` and `pcmci`.
"""

import numpy as np
from scipy.special import fdtrc

from tailcausal.errors import InputError, setting
from tailcausal.graph import Edge, Graph
from tailcausal.methods.base import Fit, pair_mapping
from tailcausal.methods.competitors.common import NEEDED_ROWS, check_rows
from tailcausal.progress import Progress
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings
from tailcausal.support.arrays import Floats
from tailcausal.support.limits import check_size

ALPHA = 0.01
ORDER = 3


def fit(sample: Sample, settings: Settings, progress: Progress) -> Fit:
    """Regress each variable on the past of all, and test each source."""
    check_rows(sample)
    names, alpha = sample.names, settings.alpha or ALPHA
    lags = range(max(settings.min_lag, 1), (settings.max_lag or ORDER) + 1)
    progress("Regressing", 0, None)
    past, present = _complete_rows(sample, lags)
    coefficients, p_values = granger_tests(past, present)
    sizes = np.abs(coefficients)
    strongest = sizes.argmax(axis=1)
    edges = [
        Edge(names[s], names[t], lags[strongest[s, t]], p_value=float(p_values[s, t]))
        for s, t in np.argwhere(p_values <= alpha)
        if s != t
    ]
    notes = [
        f"The autoregression has lags {lags[0]} to {lags[-1]}, and used the {present.shape[1]:,} "
        "rows that observe them all. It finds no same-time edge. Its scores depend on the units."
    ]
    if not sample.dated:
        notes.append("The rows have no regular dates, so they were taken in order.")
    return Fit(Graph.of(names, edges), notes, alpha, pairs=pair_mapping(names, sizes.max(axis=1)))


def granger_tests(past: Floats, present: Floats) -> tuple[Floats, Floats]:
    """Regress `present` (targets, rows) on `past` (sources, lags, rows) and a constant.

    Returns the coefficients (sources, lags, targets), and the p-values (sources, targets) of the
    F tests that all of a source's coefficients are zero.
    """
    sources, lags, rows = past.shape
    (x, x_scales), (y, y_scales) = _standardised(past.reshape(-1, rows)), _standardised(present)
    inverse = np.linalg.pinv(x @ x.T, hermitian=True)
    slopes = inverse @ (x @ y.T)
    freedom = rows - len(x) - 1
    variances = ((y - slopes.T @ x) ** 2).sum(axis=1) / freedom
    by_source = slopes.reshape(sources, lags, -1)
    own_blocks = np.einsum("sisj->sij", inverse.reshape(sources, lags, sources, lags))
    explained = (by_source * (np.linalg.pinv(own_blocks, hermitian=True) @ by_source)).sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):  # A target may be fitted exactly.
        p_values = fdtrc(lags, freedom, explained / lags / variances)
    return (slopes * y_scales / x_scales[:, None]).reshape(by_source.shape), p_values


def _complete_rows(sample: Sample, lags: range) -> tuple[Floats, Floats]:
    """The past and the present, in the rows where no value of either is missing."""
    size = len(sample.names)
    check_size(len(sample.times), size * len(lags))
    past = sample.lagged((variable, lag) for variable in range(size) for lag in lags)
    complete = np.isfinite(past).all(axis=0) & np.isfinite(sample.values).all(axis=0)
    if complete.sum() < (needed := len(past) + NEEDED_ROWS):
        raise InputError(
            f"Method 'var' needs {needed:,} rows that observe every column at every lag, and has "
            f"{complete.sum():,}. Leave out the shortest records, or lower {setting('max_lag')}."
        )
    return past[:, complete].reshape(size, len(lags), -1), sample.values[:, complete]


def _standardised(series: Floats) -> tuple[Floats, Floats]:
    """Centre and scale each row, so that the solution's accuracy does not depend on the units."""
    constant = np.ptp(series, axis=1) == 0
    scales = np.where(constant, 1, series.std(axis=1))
    centred = np.where(constant[:, None], 0, series - series.mean(axis=1, keepdims=True))
    return centred / scales[:, None], scales
