"""The statistic of the tail rank test: a target's levels, summed over a source's extremes."""

import numpy as np

from tailcausal.arrays import Floats, Ints
from tailcausal.maths.compiling import compiled
from tailcausal.maths.local_ranks import Levels
from tailcausal.maths.ranks import Rows
from tailcausal.maths.top_rows import kth_largest

# A residual counts as extreme only where the source itself is among its top 4k values.
_POOL = 4


@compiled
def extremes(
    y: Floats, order: Rows, variables: Ints, lags: Ints, slopes: Floats, levels: Levels, k: int
) -> tuple[Ints, Floats]:
    """The rows in use where the first node most exceeds what the others predict, with weights.

    A weight is log(1 + excess / mean excess), which for a Pareto tail is Hill's log-excess. Rows
    tied at the threshold weigh nothing and are left out, so there may be fewer than k.
    """
    source, length = variables[0], len(levels)
    pool = (_POOL if len(slopes) else 1) * k + 1
    rows, residuals = np.empty(length, np.int64), np.empty(length)
    size, last = 0, np.inf
    for position in order[source]:
        value, row = y[source, position], position + lags[0]
        if np.isnan(value) or (size >= pool and value < last):
            break
        if row < length and not np.isnan(levels[row]):
            rows[size], residuals[size], last = row, value, value
            size += 1
    for c in range(len(slopes)):
        column, lag, slope = y[variables[c + 1]], lags[c + 1], slopes[c]
        for index in range(size):
            residuals[index] -= slope * column[np.uint64(rows[index] - lag)]
    if size <= k:
        return rows[:0], residuals[:0]
    threshold = kth_largest(residuals[:size], k + 1)
    kept = 0
    for index in range(size):
        excess = residuals[index] - threshold
        rows[kept], residuals[kept] = rows[index], excess
        kept += excess > 0
    excesses = residuals[:kept]
    return rows[:kept].copy(), np.log1p(excesses * (kept / excesses.sum()))


@compiled
def normal_score(
    levels: Levels,
    stratum_of: Rows,
    strata: int,
    n: int,
    moments: Floats,
    memory: Floats,
    rows: Ints,
    weights: Floats,
) -> float:
    """Σ weight × level, as a standard normal deviate under permutations within strata.

    `memory` is the autocorrelation of the levels, which widens the variance by Bartlett's formula.
    """
    total = second = third = fourth = 0.0
    by_stratum = np.zeros(strata)
    for index in range(len(rows)):
        weight = weights[index]
        total += weight * levels[rows[index]]
        by_stratum[stratum_of[rows[index]]] += weight
        second += weight**2
        third += weight**3
        fourth += weight**4
    variance = moments[0] * (second - (by_stratum**2).sum() * strata / n)
    if not variance > 0:
        return np.nan
    inflation = _inflation(memory, rows, weights, n, len(levels))
    z = total / np.sqrt(variance * inflation)
    skewness, kurtosis = moments[1] * third / second**1.5, moments[2] * fourth / second**2
    if skewness > 0.05:  # Heavy ties. Wilson and Hilferty's transformation undoes the skew.
        return 6 / skewness * (np.cbrt(1 + skewness * z / 2) - 1) + skewness / 6
    if kurtosis < 0 and inflation == 1:  # Ranks are bounded, so their sums have thin tails.
        bounded = min(max(z, -4.0), 4.0)
        return z - kurtosis / 24 * (bounded**3 - 3 * bounded)
    return z


@compiled
def _inflation(memory: Floats, rows: Ints, weights: Floats, n: int, length: int) -> float:
    if len(memory) == 0:
        return 1.0
    by_row = np.zeros(length + len(memory))
    for index in range(len(rows)):
        by_row[rows[index]] = weights[index]
    chance, covariance = weights.sum() ** 2 / n, -(weights.sum() ** 2) / n * memory.sum()
    for index in range(len(rows)):
        for h in range(len(memory)):
            covariance += weights[index] * by_row[rows[index] + h + 1] * memory[h]
    return max(1.0, 1 + 2 * covariance / ((weights**2).sum() - chance))


@compiled
def rough_scores(
    levels: Levels, rows: Ints, weights: Floats, variables: Ints, lags: Ints
) -> Floats:
    """Σ weight × level / √Σ weight², for many sources and their own extremes at once.

    It is NaN for a source whose extremes fall mostly in rows that are not in use.
    """
    scores = np.empty(len(variables))
    for node in range(len(variables)):
        own_rows, own_weights = rows[variables[node]], weights[variables[node]]
        total = used = unused = 0.0
        for index in range(len(own_rows)):
            row, weight = own_rows[index] + lags[node], own_weights[index]
            if row < len(levels) and not np.isnan(levels[row]):
                total += weight * levels[row]
                used += weight**2
            else:
                unused += weight**2
        scores[node] = total / np.sqrt(used) if used > unused else np.nan
    return scores
