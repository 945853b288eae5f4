"""An undirected graph from the Hüsler–Reiss graphical model (Engelke and Hitz 2020).

In that model, wherever another variable is extreme, log X_j given the rest is normal, with a mean
that is linear in the logarithms of its neighbours alone. So the t statistics of least squares test
each edge, of either sign. The share of rows used was set by judgement on simulations.
"""

import math
from itertools import combinations

import numpy as np
from scipy.special import ndtr, ndtri

from tailcausal.maths.independence_tests.tail_rank import residual_ptcc
from tailcausal.methods.adaptive.candidates import (
    GOODNESS_OF_FIT_LEVEL,
    CandidateEdge,
    ParametricFit,
)
from tailcausal.methods.adaptive.selection import SearchContext
from tailcausal.progress import Progress
from tailcausal.support.arrays import Bools, Floats, Ints

_SHARE_OF_ROWS = 0.5


def fit_husler_reiss(
    context: SearchContext, group: Ints, values: Floats, progress: Progress
) -> ParametricFit | None:
    """The edges among complete `values` (group, rows), or None unless the residuals are normal."""
    if not (values > 0).all():
        return None
    logs, k = np.log(values), context.data.exceedances(values.shape[1])
    logs -= np.partition(logs, -k, axis=1)[:, [-k]]
    highest = logs.max(axis=0)
    threshold = np.quantile(highest, 1 - _SHARE_OF_ROWS)
    logs = logs[:, highest > threshold]
    above = logs > threshold
    # A variable's own value must have no say in which rows its regression uses.
    used = ~above | (above.sum(axis=0) > 1)
    progress("Fitting a Hüsler–Reiss model", 0, None)
    try:
        scores, residuals = _regressions(logs, used)
        if not _normal(residuals, used):
            return None
        halves = zip(np.array_split(logs, 2, axis=1), np.array_split(used, 2, axis=1), strict=True)
        weaker = np.min([_regressions(*half)[0] * np.sign(scores) for half in halves], axis=0)
    except np.linalg.LinAlgError:
        return None
    p_values = 2 * ndtr(-np.abs(scores))
    linked = p_values <= context.alpha
    candidates, absent = [], {}
    for i, j in combinations(range(len(group)), 2):
        a, b, p_value = int(group[i]), int(group[j]), float(p_values[i, j])
        given = [v for v in group[linked[i] | linked[j]].tolist() if v not in (a, b)]
        if linked[i, j]:
            ptcc = residual_ptcc(context.data, (a, 0), (b, 0), [(v, 0) for v in given]).ptcc
            candidates.append(CandidateEdge(a, b, 0, ptcc, p_value, link_in_halves=weaker[i, j]))
        else:
            absent[a, b] = given, p_value
    description = "a Hüsler–Reiss model, in which an edge's partial correlation may be negative"
    return ParametricFit(group, description, candidates, absent)


def _regressions(logs: Floats, used: Bools) -> tuple[Floats, Floats]:
    """Each pair's mean t statistic, and the residuals, of every variable on all the others."""
    size = len(logs)
    design = np.vstack([logs, np.ones(logs.shape[1])])
    moments = design @ design.T
    scores, contrasts = np.zeros((size, size)), np.empty((size, size + 1))
    for j in range(size):
        left_out = design[:, ~used[j]]
        precision = np.linalg.inv(moments - left_out @ left_out.T)
        with np.errstate(invalid="ignore", divide="ignore"):  # NaN fails the check of normality.
            partial = -precision[j, :size] / np.sqrt(precision[j, j] * precision.diagonal()[:size])
            partial[j] = 0
            scores[j] = partial * np.sqrt((used[j].sum() - size) / (1 - partial**2))
        contrasts[j] = precision[j]
    return (scores + scores.T) / 2, contrasts @ design


def _normal(residuals: Floats, used: Bools) -> bool:
    """Whether no variable's skewness or kurtosis is further from the normal's than chance."""
    bar = -ndtri(GOODNESS_OF_FIT_LEVEL / (4 * len(residuals)))
    for own, rows in zip(residuals, used, strict=True):
        squares, n = own[rows] ** 2, int(rows.sum())
        variance = squares.mean()
        skewness = squares @ own[rows] / n / variance**1.5
        kurtosis = squares @ squares / n / variance**2
        # The logarithm evens out the kurtosis's own skew.
        deviations = skewness * math.sqrt(n / 6), np.log(kurtosis / 3) * 3 * math.sqrt(n / 24)
        if not np.abs(deviations).max() < bar:
            return False
    return True
