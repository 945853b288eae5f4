"""The tail pairwise dependence matrix (TPDM) and the partial tail-correlation coefficient (PTCC).

The TPDM of Cooley and Thibaud (2019) is the covariance matrix of the extremes' angles. Its
estimate is

    Σ = m/k × Σₜ xₜ xₜᵀ / rₜ²

over the k rows of largest Euclidean norm r, where m is the total angular mass. The PTCC is the
partial correlation of that matrix. `independence_tests.paper_ptcc` tests whether it is zero.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from tailcausal.errors import InputError
from tailcausal.maths.margins import exceedance_count
from tailcausal.support.arrays import Floats


def tpdm(x: ArrayLike, quantile: float = 0.99, mass: float | None = None) -> Floats:
    """Estimate the tail pairwise dependence matrix, from the complete rows of largest norm.

    Args:
        x: A table with one column a variable, each with tail index 2, as from `rank_standardise`.
        quantile: The rows whose norm is above this quantile are used.
        mass: The total angular mass m, which is the number of columns for standardised margins.
            None estimates it as r₀²k/n, where r₀ is the smallest norm among the k rows used.

    Returns:
        A symmetric p × p array, whose trace is the mass.

    Raises:
        InputError: If the quantile leaves no row.

    Example:
        >>> import tailcausal as tc
        >>> x = [[1, 1], [1, 2], [2, 1], [30, 40]]
        >>> tc.tpdm(x, quantile=0.75, mass=2).round(2).tolist()
        [[0.72, 0.96], [0.96, 1.28]]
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
    """Compute the partial tail-correlation coefficient γ_ij|S of a TPDM.

    Args:
        sigma: A TPDM, estimated by `tpdm` or taken from a model.
        i: The position of one variable, counted from 0.
        j: The position of the other.
        given: The positions of the conditioning set S.

    Returns:
        A number from −1 to 1. In an XSCM it is 0 when S separates i from j.

    Example:
        >>> import tailcausal as tc
        >>> chain = tc.XSCM([[0, 0, 0], [1, 0, 0], [0, 1, 0]])
        >>> round(tc.ptcc(chain.tpdm, 0, 2), 3), round(tc.ptcc(chain.tpdm, 0, 2, given=[1]), 3)
        (0.577, 0.0)
    """
    partial = partial_tail_covariance(sigma, i, j, given)
    return float(partial[0, 1] / np.sqrt(partial[0, 0] * partial[1, 1]))
