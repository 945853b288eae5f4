"""The variogram Γ of a Hüsler–Reiss distribution, and its estimate (Engelke and Volgushev 2022).

    Γᵢⱼ = Var(log Yᵢ − log Yⱼ | Yₖ > 1), for a multivariate Pareto vector Y and any root k

The level of the test for Pareto margins was chosen by judgement, so that a true sample all but
never fails it.
"""

from typing import Literal

import numpy as np
from scipy.stats import rankdata

from tailcausal.support.arrays import Floats

_PARETO_TEST_LEVEL = 1e-9


def variogram(covariance: Floats) -> Floats:
    """Γᵢⱼ = Σᵢᵢ + Σⱼⱼ − 2Σᵢⱼ: the variance of each difference."""
    variances = covariance.diagonal()
    return variances[:, None] + variances - covariance - covariance.T


def rooted_covariance(gamma: Floats, root: int) -> Floats:
    """The covariance of log(Y / Yₖ) given Yₖ > 1, for the root k, whose own row is zero."""
    return (gamma[root, :, None] + gamma[root] - gamma) / 2


def precision(gamma: Floats) -> Floats:
    """The Hüsler–Reiss precision matrix Θ, which is zero where the graph has no edge."""
    centring = np.eye(len(gamma)) - 1 / len(gamma)
    return centred_inverse(centring @ (-gamma / 2) @ centring)


def centred_inverse(matrix: Floats) -> Floats:
    """The pseudo-inverse of a symmetric matrix whose null space is the constant vectors."""
    # Filling that space needs no decision on which eigenvalues count as zero.
    scale = matrix.trace() / len(matrix)
    return np.linalg.inv(matrix + scale / len(matrix)) - 1 / (scale * len(matrix))


def multivariate_pareto(
    values: Floats, quantile: float, ties: Literal["average", "ordinal"] = "average"
) -> Floats:
    """The rows with a value above the quantile, on a Pareto scale where that threshold is 1."""
    ranks = rankdata(values, method=ties, axis=0, nan_policy="omit")
    observed = np.isfinite(values).sum(axis=0)
    y = 1 / (1 - ranks / (observed + 1)) / (1 / (1 - quantile))
    return y[(y > 1).any(axis=1)]


def is_multivariate_pareto(values: Floats) -> bool:
    """Whether each row's maximum, and each column above 1, could be standard Pareto."""
    if (values <= 0).any():
        return False
    maxima = values[np.isfinite(values).all(axis=1)].max(axis=1)
    tails = [maxima, *(column[column > 1] for column in values.T)]
    return bool((maxima >= 1).all()) and all(
        len(tail) and _uniform(1 / tail, level=_PARETO_TEST_LEVEL / len(tails)) for tail in tails
    )


def empirical_variogram(y: Floats, least: int = 2) -> Floats:
    """Γ̂: the variance of log Yᵢ − log Yⱼ given Yₖ > 1, averaged over the roots k.

    A root counts for a pair if `least` of its rows observe both. Without any, the entry is NaN.
    """
    logs = np.log(y)
    total, roots = np.zeros((2, y.shape[1], y.shape[1]))
    for root in range(y.shape[1]):
        rows = logs[logs[:, root] > 0]
        variances, counts = _variances_of_differences(rows - rows[:, [root]])
        total += np.where(counts >= least, variances, 0)
        roots += counts >= least
    return total / np.where(roots, roots, np.nan)


def _variances_of_differences(values: Floats) -> tuple[Floats, Floats]:
    """For each pair of columns, over the rows that observe both; and how many those are."""
    observed = np.isfinite(values).astype(float)
    z = np.where(observed, values, 0)
    counts, sums, squares = observed.T @ observed, z.T @ observed, (z**2).T @ observed
    with np.errstate(divide="ignore", invalid="ignore"):
        spread = squares + squares.T - 2 * z.T @ z - (sums - sums.T) ** 2 / counts
        variances = np.maximum(spread, 0) / (counts - 1)
    np.fill_diagonal(variances, 0)
    return variances, counts


def _uniform(values: Floats, level: float) -> bool:
    """Kolmogorov's test, at most of this level by the Dvoretzky–Kiefer–Wolfowitz inequality."""
    n = len(values)
    distance = np.abs(np.sort(values) - (np.arange(n) + 0.5) / n).max() + 0.5 / n
    return bool(2 * np.exp(-2 * n * distance**2) > level)
