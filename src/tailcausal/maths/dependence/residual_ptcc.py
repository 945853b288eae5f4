"""The PTCC of residuals whose slopes come from the conditioning set's top rows alone."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from tailcausal.maths.dependence.base import Node, TailTest, as_arrays
from tailcausal.maths.dependence.tail_data import NEEDED_EXCEEDANCES, TailData
from tailcausal.maths.kernels.top_rows import residuals


def residual_ptcc(
    data: TailData, x: Node, y: Node, given: Sequence[Node], share: float = 1
) -> TailTest:
    """The PTCC, with a one-sided p-value whose standard error sums blocks of nearby rows.

    The statistic is biased below zero at any finite threshold, so the p-value is conservative.
    It uses this `share` of the usual number of exceedances.
    """
    nodes = [x, y, *given]
    n = data.count_rows(nodes)
    k = data.exceedances(n)
    if k < NEEDED_EXCEEDANCES:
        return TailTest.untestable(k, n)
    k = math.ceil(share * k)
    slopes = np.empty((2, 0))
    if given:
        slopes = data.slopes([x, y], data.regression(given, [x, y], k))
    if np.isnan(slopes).any():
        return TailTest.untestable(k, n)
    rows, weights, norms = data.top_rows(nodes, slopes, k)
    if not norms.all():
        return TailTest.untestable(k, n)
    angles = residuals(data.y, *as_arrays(nodes), slopes, rows) / np.sqrt(norms)
    moments = (angles * weights) @ angles.T / k
    if not moments.diagonal().min() > 1e-20:  # One of the pair is a copy of a given variable.
        return TailTest.untestable(k, n)
    mean = float(moments[0, 1])
    deviations = angles[0] * angles[1] - mean
    if data.dated:
        variance = (np.bincount(rows // data.block, weights * deviations) ** 2).sum()
    else:
        variance = weights @ deviations**2
    z = k * mean / math.sqrt(variance) if variance else math.copysign(math.inf, mean)
    mass = float(norms.min()) * k / n if given else 2
    ptcc = mean / math.sqrt(moments[0, 0] * moments[1, 1])
    return TailTest(mass * mean, ptcc, float(ndtr(-z)), k, n)
