"""The tail pairwise dependence matrix and the partial tail-correlation coefficient."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from tailcausal.errors import InputError
from tailcausal.maths.margins import exceedance_count
from tailcausal.support.arrays import Floats


def tpdm(x: ArrayLike, quantile: float = 0.99, mass: float | None = None) -> Floats:
    """Estimate the TPDM of columns with tail index 2, from the complete rows of largest norm.

    `mass` is the total angular mass m, which is the number of columns for standardised margins.
    None estimates it as r₀²k/n.
    """
    x = np.asarray(x, dtype=float)
    x = x[~np.isnan(x).any(axis=1)]
    k = exceedance_count(len(x), quantile)
    if not 0 < k <= len(x):
        raise InputError(
            f"The quantile {quantile} leaves no exceedances among {len(x)} complete rows. Lower it."
        )
    r2 = (x**2).sum(axis=1)
    threshold = np.partition(r2, -k)[-k]
    # Rows tied at the threshold share the places left, so that row order cannot matter.
    weights = np.where(r2 == threshold, (k - (r2 > threshold).sum()) / (r2 == threshold).sum(), 1)
    top = r2 >= threshold
    mass = threshold * k / len(x) if mass is None else mass
    return mass / k * (x[top].T * (weights[top] / r2[top])) @ x[top]


def partial_tail_covariance(sigma: ArrayLike, i: int, j: int, given: Sequence[int] = ()) -> Floats:
    """The 2 × 2 matrix Σ_ij|S = Σ_ij,ij − Σ_ij,S Σ_S,S⁻¹ Σ_S,ij of a TPDM."""
    sigma = np.asarray(sigma, dtype=float)
    pair, rest = [i, j], list(given)
    cross = sigma[np.ix_(rest, pair)]
    return sigma[np.ix_(pair, pair)] - cross.T @ np.linalg.solve(sigma[np.ix_(rest, rest)], cross)


def ptcc(sigma: ArrayLike, i: int, j: int, given: Sequence[int] = ()) -> float:
    """The partial tail-correlation coefficient γ_ij|S of a TPDM."""
    partial = partial_tail_covariance(sigma, i, j, given)
    return float(partial[0, 1] / np.sqrt(partial[0, 0] * partial[1, 1]))
