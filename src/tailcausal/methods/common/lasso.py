"""Lasso paths on a correlation matrix, by the coordinate descent of R's glmnet.

It stops where glmnet does, short of convergence, since that decides a few of `eglearn`'s votes.
"""

import numpy as np

from tailcausal.maths.kernels.compiling import compiled
from tailcausal.support.arrays import Floats, Ints

_QUIET = 1e-7


@compiled
def lasso_paths(correlation: Floats, penalties: Floats) -> Floats:
    """Regress each variable on the others, with penalties from the largest down.

    Entry (r, i, j) is the coefficient of j in the regression of i with penalty r.
    """
    size = len(correlation)
    paths = np.zeros((len(penalties), size, size))
    everyone, active = np.arange(size), np.empty(size, np.int64)
    for target in range(size):
        b, residual = np.zeros(size), correlation[target].copy()
        entered, count = np.zeros(size, np.bool_), 0
        for step, penalty in enumerate(penalties):
            while True:
                while not _sweep(correlation, target, active[:count], penalty, b, residual):
                    pass
                quiet = _sweep(correlation, target, everyone, penalty, b, residual)
                for j in range(size):
                    if b[j] != 0 and not entered[j]:
                        entered[j], active[count] = True, j
                        count += 1
                if quiet:
                    break
            for j in range(size):
                paths[step, target, j] = b[j]
    return paths


@compiled
def _sweep(
    correlation: Floats, target: int, chosen: Ints, penalty: float, b: Floats, residual: Floats
) -> bool:
    """Update some coefficients and the correlations with the residual. True if little changed."""
    quiet = True
    for j in chosen:
        free = residual[j] + b[j]
        new = np.copysign(max(abs(free) - penalty, 0.0), free)
        if j != target and new != b[j]:
            change, b[j] = new - b[j], new
            quiet &= change**2 < _QUIET
            for k in range(len(b)):
                residual[k] -= change * correlation[j, k]
    return quiet
