"""The statistic of the tail rank test: a target's local ranks, summed over a source's extremes.

    T = Σ wₜ ℓₜ over the source's k extreme rows t, with wₜ = log(1 + excessₜ / mean excess)

Here ℓ are the levels of `local_ranks`. T is divided by its standard deviation under permutations
within strata, which Bartlett's formula widens for serial dependence. It is then corrected for
skewness (Wilson and Hilferty) or kurtosis (Cornish and Fisher). What chose the constants was not
recorded.
"""

import numpy as np

from tailcausal.maths.kernels.compiling import compiled, compiled_sum
from tailcausal.maths.kernels.local_ranks import Levels, Strata
from tailcausal.maths.kernels.ranks import Rows, kth_largest
from tailcausal.maths.kernels.top_rows import residuals
from tailcausal.support.arrays import Floats, Ints

# A residual counts as extreme only where the source itself is among its top 4k values.
_POOL_FACTOR = 4
# Below this skewness, the sum is taken to be symmetric.
_NEGLIGIBLE_SKEWNESS = 0.05
# The correction for kurtosis is a cubic, which is held constant beyond this score.
_MAX_CORRECTED_SCORE = 4.0


@compiled
def extremes(
    y: Floats, order: Rows, variables: Ints, lags: Ints, slopes: Floats, levels: Levels, k: int
) -> tuple[Ints, Floats]:
    """The rows in use where the first node most exceeds what the others predict, with weights.

    `slopes` is (nodes − 1,), and `levels` (n,) is NaN in rows not in use. A weight is
    log(1 + excess / mean excess), which for a Pareto tail is Hill's log-excess. Rows tied at the
    threshold weigh nothing and are left out, so there may be fewer than k.
    """
    source, length = variables[0], len(levels)
    pool = (_POOL_FACTOR if len(slopes) else 1) * k + 1
    positions, column = order[source], y[source]
    rows, size, last = np.empty(length, np.int64), 0, np.inf
    for place in range(length):
        position = positions[place]
        value, row = column[np.uint32(position)], position + lags[0]
        if np.isnan(value) or (size >= pool and value < last):
            break
        if row < length and not np.isnan(levels[np.uint64(row)]):
            rows[np.uint64(size)], last = row, value
            size += 1
    if size <= k or np.isnan(slopes.sum()):
        return rows[:0], np.empty(0)
    excesses = residuals(y, variables, lags, slopes.reshape(1, -1), rows[:size])[0]
    threshold, kept = kth_largest(excesses, k + 1), 0
    for index in range(size):
        excess = excesses[index] - threshold
        rows[np.uint64(kept)], excesses[np.uint64(kept)] = rows[index], excess
        kept += excess > 0
    return rows[:kept].copy(), np.log1p(excesses[:kept] * (kept / excesses[:kept].sum()))


@compiled
def normal_score(
    strata: Strata, autocorrelation: Floats, rows: Ints, weights: Floats, centre: float = 0.0
) -> float:
    """Σ weight × (level − centre), as a standard normal deviate under permutations within strata.

    `rows` and `weights` are (k,). `autocorrelation` (lags,) is that of the levels, and
    widens the variance by Bartlett's formula.
    """
    levels, stratum_of = strata.levels, strata.stratum_of
    total = second = third = fourth = 0.0
    by_stratum = np.zeros(strata.number)
    for index in range(len(rows)):
        row, weight = np.uint64(rows[index]), weights[index]
        total += weight * (levels[row] - centre)
        by_stratum[np.uint32(stratum_of[row])] += weight
        second += weight**2
        third += weight**3
        fourth += weight**4
    variance = strata.variance * (second - (by_stratum**2).sum() * strata.number / strata.n)
    if not variance > 0:
        return np.nan
    inflation = _bartlett_factor(autocorrelation, rows, weights, strata.n, len(levels))
    z = total / np.sqrt(variance * inflation)
    skewness, kurtosis = strata.skewness * third / second**1.5, strata.kurtosis * fourth / second**2
    if skewness > _NEGLIGIBLE_SKEWNESS:  # Heavy ties cause this.
        return 6 / skewness * (np.cbrt(1 + skewness * z / 2) - 1) + skewness / 6
    if kurtosis < 0 and inflation == 1:  # Ranks are bounded, so their sums have thin tails.
        bounded = min(max(z, -_MAX_CORRECTED_SCORE), _MAX_CORRECTED_SCORE)
        return z - kurtosis / 24 * (bounded**3 - 3 * bounded)
    return z


@compiled
def source_scores(
    y: Floats,
    order: Rows,
    strata: Strata,
    autocorrelation: Floats,
    variables: Ints,
    lags: Ints,
    slopes: Floats,
    k: int,
    middle: int,
    gaps: bool,
) -> Floats:
    """Normal scores (r, 2) of the first r nodes, given the others by `slopes` (r, nodes − r).

    The first is of all rows, and the second of the weaker half: before `middle`, or from it on.
    With `gaps`, a source may lack rows that are in use, and is compared with those that it has.
    """
    count = len(slopes)
    scores, nodes = np.empty((count, 2)), np.arange(count - 1, len(variables))
    for source in range(count):
        nodes[0] = source
        rows, weights = extremes(
            y, order, variables[nodes], lags[nodes], slopes[source], strata.levels, k
        )
        centre = _mean_level(strata.levels[lags[source] :], y[variables[source]]) if gaps else 0.0
        scores[source, 0] = score = normal_score(strata, autocorrelation, rows, weights, centre)
        scores[source, 1] = score * _weaker_half(strata.levels, rows, weights, middle)
    return scores


@compiled_sum
def _mean_level(levels: Levels, source: Floats) -> float:
    """The mean of `levels` (m,) where neither they nor `source` (at least m,) are NaN."""
    total = count = 0.0
    for row in range(len(levels)):
        absent = np.isnan(levels[row] + source[row])
        total += 0.0 if absent else levels[row]
        count += 0.0 if absent else 1.0
    return total / count


@compiled
def _weaker_half(levels: Levels, rows: Ints, weights: Floats, middle: int) -> float:
    """The lesser of the two halves' standardised sums, as a share of that of the whole."""
    early = early_squares = whole = squares = 0.0
    for index in range(len(rows)):
        weight, is_early = weights[index], rows[index] < middle
        term = weight * levels[np.uint64(rows[index])]
        whole += term
        squares += weight**2
        early += term * is_early
        early_squares += weight**2 * is_early
    if not 0 < early_squares < squares:
        return 0.0
    weaker = min(early / np.sqrt(early_squares), (whole - early) / np.sqrt(squares - early_squares))
    return weaker * np.sqrt(squares) / whole


@compiled
def _bartlett_factor(
    autocorrelation: Floats, rows: Ints, weights: Floats, n: int, length: int
) -> float:
    """Bartlett's factor on the variance, for n rows in use among `length`."""
    if len(autocorrelation) == 0:
        return 1.0
    by_row = np.zeros(length + len(autocorrelation))
    for index in range(len(rows)):
        by_row[rows[index]] = weights[index]
    chance, covariance = weights.sum() ** 2 / n, -(weights.sum() ** 2) / n * autocorrelation.sum()
    for index in range(len(rows)):
        for h in range(len(autocorrelation)):
            covariance += weights[index] * by_row[rows[index] + h + 1] * autocorrelation[h]
    return max(1.0, 1 + 2 * covariance / ((weights**2).sum() - chance))


@compiled_sum
def rough_scores(
    levels: Levels, rows: Rows, weights: Floats, variables: Ints, lags: Ints
) -> Floats:
    """Σ weight × level / √Σ weight², for many sources and their own extremes at once.

    `levels` is (n,), and `rows` and `weights` are (p, k). The result is (nodes,), and NaN for a
    source whose extremes fall mostly in rows that are not in use.
    """
    scores = np.empty(len(variables))
    for node in range(len(variables)):
        own_rows, own_weights = rows[variables[node]], weights[variables[node]]
        later, total, used, unused = levels[lags[node] :], 0.0, 0.0, 0.0
        for index in range(len(own_rows)):
            row, weight = np.uint32(own_rows[index]), own_weights[index]
            level = later[row] if row < len(later) else np.float32(np.nan)
            # Without branches, this vectorises.
            total += 0.0 if np.isnan(level) else weight * level
            used += 0.0 if np.isnan(level) else weight**2
            unused += weight**2 if np.isnan(level) else 0.0
        scores[node] = total / np.sqrt(used) if used > unused else np.nan
    return scores
