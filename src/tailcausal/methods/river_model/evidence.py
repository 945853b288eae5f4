"""What each pair of series shows of whether the first feeds the second.

docs/rivers.md lists the terms. Each is free of the length of a step, and is bounded or logarithmic,
so that no single one decides an edge. They were chosen among some 120 candidates by the likelihood
of left-out regions, with all the networks of config/river_weights.csv in view. The numbers inside
a term only put it on a scale of about 1, and were set by judgement.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky
from scipy.optimize import nnls

from tailcausal.maths.independence_tests.tail_data import NEEDED_EXCEEDANCES
from tailcausal.maths.margins import exceedance_count
from tailcausal.methods.river_model.delays import Peaks, fractional_delays
from tailcausal.methods.river_model.gappy import (
    TINY,
    Correlations,
    Matrix,
    Series,
    block_means,
    counts,
    filled,
    highest,
    means,
    quantiles,
    shifted,
)
from tailcausal.methods.river_model.hydrographs import REACH, Hydrographs, damped_log, seaward
from tailcausal.support.arrays import Bools, Floats, Ints

Terms = dict[str, Matrix]

# Keeps an inverse steady when series are near copies, or their records overlap little.
_RIDGE = 0.01
# One false flood must not decide a mean, so the values above this quantile count as it.
_HIGHEST_TRUSTED = 0.998
# Two means are equal if they differ by less than this, in logarithms.
_GAUGE_ERROR = 0.05
_MOST_GROWTH = 4
"""A target over e⁴ times its source's size hides the source no better than one of that size."""
_BASE_FLOW = np.float32(0.05)
"""Added before a logarithm, as a share of the mean."""
_MOST_REGRESSORS = 48
_CHUNK = 2_000_000
"""About this many readings of floods are held at once."""


@dataclass(frozen=True)
class Evidence:
    """Each array has a row for each source and a column for each target."""

    terms: Terms
    growth: Matrix
    """The log ratio of the target's mean to the source's, on the rows that they share."""
    comparable: Bools
    """Whether the two share enough floods."""
    delay: Matrix
    """The record's steps by which the target follows the source. NaN for events."""

    @property
    def ordered(self) -> bool:
        """Whether the evidence is of time series, rather than of events."""
        return not np.isnan(self.delay).all()


def flood_count(n: int, quantile: float | None) -> int:
    """How many of a series' n values count as floods."""
    return exceedance_count(n, quantile) if quantile else min(int(4 * math.sqrt(n)), n // 2)


def gather(record: Hydrographs, quantile: float | None = None) -> Evidence:
    """All the evidence that does not depend on the rest of the network."""
    growth = _growth(record)
    if record.ordered:
        terms, delay = _of_series(record, growth, quantile)
    else:
        terms, delay = _of_events(record, growth, quantile), np.full(growth.shape, np.nan)
    comparable = ~np.isnan(terms["floor"]) & ~np.eye(len(growth), dtype=bool)
    terms = {name: np.where(comparable, np.nan_to_num(term), 0) for name, term in terms.items()}
    return Evidence(terms, growth, comparable, delay)


def _of_series(record: Hydrographs, growth: Matrix, quantile: float | None) -> tuple[Terms, Matrix]:
    offsets = Peaks.of(record.shocks).offsets()
    record, apart = record.advanced(offsets), offsets - offsets[:, None]
    shocks = Correlations(record.shocks)
    lagged = np.array([shocks.at(lag) for lag in range(REACH + 1)])
    delay, pulses = fractional_delays(lagged), Correlations(record.pulses).at(0).clip(0)
    # Close gauges agree within a step, and far ones only over the time that a flood takes.
    any_lag = np.minimum(np.linalg.norm(np.maximum(lagged, 0), axis=0), 0.995)
    any_lag, ridge = np.maximum(any_lag, any_lag.T), _ridge(record.shocks)
    travel, tidal = np.round(delay).clip(0, REACH).astype(int), record.tidal | record.tidal[:, None]
    leads = {
        name: np.where(tidal, seaward(record.tides), np.where(apart == 0, lead, np.sign(apart)))
        for name, lead in _leads(record, lagged).items()
    }
    # A natural headwater falls on up to 70% of steps. Lakes, dams and tributaries even that out.
    balance = np.maximum(means(record.moves)[:, 0], -0.4)
    regulation = np.broadcast_to(np.tanh(balance / 0.3), growth.shape)
    terms = {
        "partial": np.mean(
            [_partial(view, ridge) for view in (lagged[0], pulses, any_lag)], axis=0
        ),
        "coincidence": pulses * (apart == 0),
        "shortcut": _shortcut(Correlations(record.logs).at(0)),
        "shortcut in size": _ordered_shortcut(pulses, growth > 0),
        "shortcut in time": _ordered_shortcut(pulses, leads["lead"] + leads["tail lead"] > 0),
        "floor": _floor(np.log(record.relative + _BASE_FLOW), record, travel, quantile),
        "response": _response(record, travel),
        "target's regulation": regulation,
        "source's regulation": regulation.T,
        "dilution": np.clip(growth, 0, _MOST_GROWTH) * any_lag,
        "foresight": np.sqrt(
            np.select([apart > 0, apart == 0], [any_lag, lagged[1:].max(0).clip(0)])
        ),
    }
    terms["floor"][np.isinf(shocks.scale)] = np.nan  # No run of steps in common: not comparable.
    return terms | leads | _regressions(record, growth), delay + apart


def _of_events(record: Hydrographs, growth: Matrix, quantile: float | None) -> Terms:
    closeness, ranked = Correlations(record.logs).at(0), Correlations(record.shocks).at(0)
    values = record.relative + _BASE_FLOW if (record.values < 0).any() else record.values
    # No flow at all is taken as half the least that the gauge has recorded.
    least = np.where(values > 0, values, 1).min(axis=1, keepdims=True)
    logs, at_once = np.log(np.maximum(values, least / 2)), np.zeros(growth.shape, int)
    rarity, ratio = -np.log1p(-record.uniform), np.empty(growth.shape)
    floods = _floods(record.values, quantile)
    for sources, differences in _differences(logs, logs, floods, at_once):
        ratio[sources] = quantiles(differences, 0.5)
    ratio += np.log(record.units / record.units[:, None])
    return {
        "floor": _floor(logs, record, at_once, quantile),
        "floor of ranks": _floor(rarity, record, at_once, quantile),
        "partial": _partial(ranked, _ridge(record.shocks)),
        "coincidence": np.maximum(ranked, 0) ** 2,
        "shortcut": _shortcut(closeness),
        "shortcut in size": _ordered_shortcut(closeness, growth > 0),
        "growth": np.clip(growth, 0, _MOST_GROWTH),
        "shrinkage": np.tanh(np.minimum(ratio, 0) / (2 * _GAUGE_ERROR)),
    }


def _growth(record: Hydrographs) -> Matrix:
    values = np.clip(record.values, 0, quantiles(record.values, _HIGHEST_TRUSTED)[:, None].clip(0))
    totals = filled(values) @ (~np.isnan(values)).astype(np.float32).T
    logs = np.log(np.maximum(totals.astype(float), 1e-30)) + np.log(record.units)[:, None]
    return np.clip(logs.T - logs, -20, 20)


# Dependence that the other series do not explain.


def _ridge(values: Series) -> float:
    """More for a short record, whose correlations are noisier."""
    return _RIDGE + 10 / max(float(np.median(counts(values))), 10)


def _positive_definite(correlations: Matrix, ridge: float) -> Matrix:
    """Correlations from different rows need not fit together, so negative eigenvalues are cut."""
    unit = np.eye(len(correlations), dtype=bool)
    values, vectors = np.linalg.eigh(np.where(unit, 1, (correlations + correlations.T) / 2))
    return (vectors * (np.maximum(values, 0) + ridge)) @ vectors.T


def _partial(correlations: Matrix, ridge: float) -> Matrix:
    """Correlations given all other series, which stand in for the driver that they share.

    The fewer those are, the more of the driver is left, and the less it counts.
    """
    precision = np.linalg.inv(_positive_definite(correlations, ridge))
    scale, others = np.sqrt(precision.diagonal()), max(len(correlations) - 2, 0)
    return -precision / np.outer(scale, scale) * others / (others + 1)


def _shortcut(correlations: Matrix, may_feed: Bools | bool = True) -> Matrix:
    """How much closer than the pair is the best route through a third series, from -1 to 1.

    A route is as close as its weaker leg, on Fisher's scale.
    """
    fisher = np.arctanh(np.clip(correlations, 0, 0.995))
    legs = np.where(may_feed & ~np.eye(len(fisher), dtype=bool), fisher, 0).astype(np.float32)
    through = np.array([np.minimum(first[:, None], legs).max(axis=0) for first in legs])
    return np.tanh((through - fisher) / 0.2)


def _ordered_shortcut(correlations: Matrix, may_feed: Bools) -> Matrix:
    """`_shortcut` over the routes whose legs both run the right way. It is 0 if none is closer."""
    return np.maximum(_shortcut(correlations, may_feed), 0)


def _regressions(record: Hydrographs, growth: Matrix) -> Terms:
    """Regress each series on the others' present and last step, with no negative coefficient.

    Flows add up, so these regressions are on the values and not on their logarithms. Each time is
    weighted down by the level of all the series, or the largest flood would be all that counts.
    Rises show what passes at once. Means over weeks show what passes through a lake or a dam.
    """
    smaller = growth > -_GAUGE_ERROR
    rises = _two_lags((record.relative - shifted(record.relative, REACH)) / _level(record.relative))
    slopes, residual = _nonnegative_regressions(rises, np.ones_like(smaller))
    terms = {"regression": np.log1p(20 * slopes / residual)}
    slopes, residual = _nonnegative_regressions(rises, smaller)
    terms["regression on smaller"] = np.tanh(slopes / 0.1) * (0.5 - np.log(residual))

    slow = block_means(record.relative, 16 if record.values.shape[1] > 2000 else 4)
    anomalies = (slow - means(slow)) / np.sqrt(_level(slow))
    spread = (np.sqrt(means(anomalies**2)) * means(record.excess))[:, 0] + TINY
    sizes = np.log(spread) + np.log(record.units)
    slopes, _ = _nonnegative_regressions(_two_lags(anomalies), smaller)
    # The share of the source's water that the target is seen to carry.
    terms["water balance"] = np.minimum(slopes * np.exp((sizes - sizes[:, None]).clip(max=20)), 1)
    together = np.clip(Correlations(np.diff(damped_log(slow))).at(0), 0, 0.995)
    terms["slow dependence"] = -np.log1p(-(together**2)) / 2  # Gaussian mutual information.
    return terms


def _level(relative: Series) -> Series:
    return means(relative.T)[:, 0] + np.float32(0.3)


def _two_lags(values: Series) -> Matrix:
    """The correlation matrix of all series now, and then of all one step earlier."""
    pairs = Correlations(values)
    now, earlier = pairs.at(0), pairs.at(1)
    return _positive_definite(np.block([[now, earlier.T], [earlier, now]]), _ridge(values) / 2)


def _nonnegative_regressions(moments: Matrix, allowed: Bools) -> tuple[Matrix, Floats]:
    """Each target's slopes on its allowed sources, summed over both lags, and its residual's sd."""
    size = len(allowed)
    slopes, residual = np.zeros((size, size)), np.ones(size)
    ranking = np.argsort(-np.maximum(moments[:size, :size], moments[size:, :size]), axis=0)
    for target, order in enumerate(ranking.T):
        sources = order[allowed[order, target] & (order != target)][:_MOST_REGRESSORS]
        if len(sources):
            terms = np.concatenate([sources, sources + size, [target]])
            root = cholesky(moments[terms[:, None], terms], check_finite=False)
            found, residual[target] = nnls(root[:, :-1], root[:, -1], maxiter=20 * len(terms))
            slopes[sources, target] = found[: len(sources)] + found[len(sources) :]
    return slopes, residual


# Timing.


def _leads(record: Hydrographs, lagged: Matrix) -> Terms:
    """How much better the source foretells the target than the reverse.

    Shocks show a long lead. The short one between close gauges shows in the mass of small falls,
    which no shared rain disturbs. Extremes may travel another way than the rest, as congestion
    does against the traffic.
    """
    changes = np.diff(record.logs)
    falls = np.arcsinh(2 * np.minimum(changes, 0) / np.maximum(means(np.abs(changes)), TINY))
    long = lagged[1:].sum(axis=0)
    fall, tail = Correlations(falls).at(1), Correlations(record.exceedances).at(1)
    return {
        "lead": np.sign(long - long.T) * np.sqrt(np.abs(long - long.T)),
        "recession lead": np.tanh((fall - fall.T) / 0.05),
        "tail lead": np.tanh((tail - tail.T) / 0.03),
    }


# What the target does in the source's extremes.


def _floor(logs: Series, record: Hydrographs, travel: Ints, quantile: float | None) -> Matrix:
    """QTree's statistic (Tran, Buck and Klüppelberg 2024), over each source's floods.

    It is the log gap between the mean and a low quantile of log(target / source), and is small
    when the target never fails to carry a fixed multiple of the source's flood.
    """
    floor, passing = np.empty(travel.shape), highest(logs, range(1 + record.ordered))
    for sources, ratios in _differences(passing, logs, _floods(record.values, quantile), travel):
        shared = counts(ratios)
        gap = np.abs(means(ratios)[..., 0] - quantiles(ratios, 0.05))
        # A few floods can agree by chance, and the best of many such pairs would win.
        chance = 2 / np.sqrt(np.maximum(shared, 1))
        floor[sources] = np.where(shared >= NEEDED_EXCEEDANCES, np.log(gap + 0.01) + chance, np.nan)
    return floor


def _response(record: Hydrographs, travel: Ints) -> Matrix:
    """How rare the target's rise is when the source rises most, in the weaker third of cases.

    A storm can miss a neighbour, but never the river that the water runs into. The value is on
    the exponential scale, less the source's own.
    """
    rises = record.values + highest(-record.values, range(-REACH, 0))
    risen = highest(rises, range(REACH))
    peaks = (rises > 0) & (rises >= np.fmax(risen, highest(rises, range(1 - REACH, 0))))
    events = _largest(rises * peaks, np.maximum(np.sqrt(counts(rises)).astype(int), 10))
    weaker = np.empty(travel.shape, np.float32)
    for sources, found in _differences(risen, np.zeros_like(risen), events, travel):
        weaker[sources] = quantiles(found, 0.3)
    below = [np.searchsorted(*pair) for pair in zip(np.sort(risen), weaker.T, strict=True)]
    rarity = -np.log1p(-np.transpose(below) / (counts(risen) + 1))
    return np.where(np.isnan(weaker), -3, rarity - rarity.diagonal()[:, None])


def _floods(values: Series, quantile: float | None) -> Ints:
    return _largest(values, np.array([flood_count(n, quantile) for n in counts(values).tolist()]))


def _largest(values: Series, numbers: Ints) -> Ints:
    """The times of each row's largest values, padded with -1. Its lowest is never one."""
    most = int(np.clip(numbers.max(), 1, values.shape[1]))
    times = np.argpartition(-np.fmax(values, -np.inf), most - 1, axis=1)[:, :most]
    top = np.take_along_axis(values, times, axis=1)
    places = np.argsort(np.argsort(-top, axis=1), axis=1)
    lowest = np.fmin.reduce(values, axis=1, keepdims=True)
    return np.where((places < numbers[:, None]) & (top > lowest), times, -1)


def _differences(
    targets: Series, sources: Series, times: Ints, travel: Ints
) -> Iterator[tuple[slice, Series]]:
    """For some sources at once, each target's values when their floods are due, less their own.

    The axes are source, target and flood. The target is read from one step before the arrival.
    """
    size, length = targets.shape
    by_time = np.full((length + REACH, size), np.nan, np.float32)
    by_time[:length] = targets.T
    own = np.where(times >= 0, np.take_along_axis(sources, times, axis=1), np.float32(np.nan))
    chunk = max(_CHUNK // (size * times.shape[1]), 1)
    for rows in (slice(first, first + chunk) for first in range(0, size, chunk)):
        found = np.ascontiguousarray(by_time[times[rows]].transpose(0, 2, 1))
        source, target = np.nonzero(travel[rows] > 1)
        later = times[rows][source] + travel[rows][source, target, None] - 1
        found[source, target] = by_time[later, target[:, None]]
        yield rows, found - own[rows, None]
