"""What each pair of gauges shows of whether the first drains to the second."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import reduce

import numpy as np

from tailcausal.maths.independence_tests.tail_data import NEEDED_EXCEEDANCES
from tailcausal.maths.margins import exceedance_count
from tailcausal.methods.rivers.gappy import (
    TINY,
    Correlations,
    Matrix,
    Series,
    means,
    quantiles,
    shifted,
)
from tailcausal.methods.rivers.hydrographs import REACH, Hydrographs, seaward
from tailcausal.support.arrays import Bools, Ints

# Keeps the inverse steady when gauges are near copies, or their records overlap little.
_RIDGE = 0.01
# Flow gauges are good to about a tenth in a flood.
_GAUGE_ERROR = 1.1

UNRELATED = 0.1
"""A shared season alone leaves the shocks of unconnected rivers about this correlated."""


@dataclass(frozen=True)
class Evidence:
    """Each array has a row for each source and a column for each target."""

    terms: dict[str, Matrix]
    """The evidence that `weights.json` weighs."""
    growth: Matrix
    """The log ratio of the target's mean to the source's, on the rows that they share."""
    comparable: Bools
    """Whether the two share enough rows."""
    related: Bools
    """Whether their shocks agree by more than a season explains, at any delay."""
    travel: Ints
    """The delay, in the record's steps, at which the two agree best."""


def flood_count(n: int, quantile: float | None) -> int:
    """How many of a gauge's n values count as floods."""
    return exceedance_count(n, quantile) if quantile else min(int(4 * math.sqrt(n)), n // 2)


def gather(
    records: Sequence[Hydrographs], quantile: float | None = None, threads: int = 1
) -> list[Evidence]:
    """For each record, all the evidence that does not depend on the rest of the network."""
    with ThreadPoolExecutor(threads) as pool:
        # The long jobs go first, and the short ones even out the threads' loads.
        first = pool.map(lambda record: _from_shocks(record, quantile), records)
        second = pool.map(lambda record: _from_values(record, quantile), records)
        growths = pool.map(lambda record: _growth(record.values), records)
        return [
            _evidence(terms | more, growth, related, travel)
            for (terms, related, travel), more, growth in zip(first, second, growths, strict=True)
        ]


def _evidence(terms: dict[str, Matrix], growth: Matrix, related: Bools, travel: Ints) -> Evidence:
    comparable = ~np.isnan(sum(terms.values())) & ~np.eye(len(growth), dtype=bool)
    terms = {name: np.where(comparable, term, 0) for name, term in terms.items()}
    return Evidence(terms, growth, comparable, related, travel)


def _from_shocks(
    record: Hydrographs, quantile: float | None
) -> tuple[dict[str, Matrix], Bools, Ints]:
    """The terms that need the correlations of the shocks, the related pairs, and travel times."""
    shocks = Correlations(record.shocks)
    lagged = np.array([shocks.at(lag) for lag in range(REACH * record.ordered + 1)])
    travel = lagged.argmax(axis=0)
    spread, excess = _flood_terms(record, travel, quantile)
    terms = {"spread": spread, "excess": excess}
    if not record.ordered:
        return terms | {"partial": _partial(lagged[0])}, lagged[0] > UNRELATED, travel
    # Close gauges agree within a step, and far ones only over the time that a flood takes.
    any_lag = np.minimum(np.linalg.norm(np.maximum(lagged, 0), axis=0), 0.995)
    views = (lagged[0], Correlations(record.pulses).at(0), np.maximum(any_lag, any_lag.T))
    partial = np.mean([_partial(view) for view in views], axis=0)
    related = np.max(views, axis=0) > UNRELATED
    return terms | {"partial": partial, "lead": _lead(record, lagged)}, related, travel


def _from_values(record: Hydrographs, quantile: float | None) -> dict[str, Matrix]:
    if record.ordered:
        return {"response": _response(record)}
    return {"scatter": _scatter(record, quantile)}


def _partial(correlations: Matrix) -> Matrix:
    """Correlations given all other gauges, which stand in for the rain that they share.

    The fewer those are, the more of the rain is left, and the less it counts: for a pair, nothing.
    """
    values, vectors = np.linalg.eigh(np.where(np.eye(len(correlations)), 1, correlations))
    precision = (vectors / (np.maximum(values, 0) + _RIDGE)) @ vectors.T
    scale = np.sqrt(precision.diagonal())
    others = max(len(correlations) - 2, 0)
    return -precision / np.outer(scale, scale) * others / (others + 1)


def _lead(record: Hydrographs, lagged: Matrix) -> Matrix:
    """How much better the source foretells the target than the reverse.

    Floods show a long lead. The short one between close gauges shows only in the mass of small
    changes, and there its sign is what counts.
    """
    changes = np.diff(record.logs)
    usual = np.maximum(means(np.abs(changes)), TINY)
    long, short = lagged[1:].sum(axis=0), Correlations(np.arcsinh(2 * changes / usual)).at(1)
    long, short = long - long.T, short - short.T
    lead = np.sign(long) * np.sqrt(np.abs(long)) + np.tanh(short / 0.05) / 3
    return np.where(record.tidal | record.tidal[:, None], seaward(record.tides), lead)


def _flood_terms(
    record: Hydrographs, travel: Ints, quantile: float | None
) -> tuple[Matrix, Matrix]:
    """Over each source's floods: QTree's spread, and how often it exceeds the target.

    The spread is the log gap between the mean and a low quantile of log(target / source). It is
    small when the target never fails to carry a fixed multiple of the source's flood.
    """
    logs = np.log(record.relative + np.float32(0.05))
    passing_logs, passing = (_by_time(_soon(v, record, 1)) for v in (logs, record.values))
    spread, excess = np.full((2, len(logs), len(logs)), np.nan)
    for source, flows in enumerate(record.values):
        floods = _floods(flows, quantile)
        if len(floods) < NEEDED_EXCEEDANCES:
            continue
        ratios = _on_arrival(passing_logs, floods, travel[source]) - logs[source, floods]
        shared = np.count_nonzero(~np.isnan(ratios), axis=1)
        gap = np.abs(means(ratios)[:, 0] - quantiles(ratios, 0.05))
        # A few floods can agree by chance, and the best of many such pairs would win.
        chance = 2 / np.sqrt(np.maximum(shared, 1))
        spread[source] = np.where(shared >= NEEDED_EXCEEDANCES, np.log(gap + 0.01) + chance, np.nan)
        over = np.count_nonzero(passing[floods] < flows[floods, None] / _GAUGE_ERROR, axis=0)
        excess[source] = np.log(0.003 + over / (shared + 1))
    return spread, excess


def _on_arrival(by_time: Series, floods: Ints, travel: Ints) -> Series:
    """Each gauge's readings from one step before the floods are due there, one row a gauge."""
    readings = np.ascontiguousarray(by_time[floods].T)
    far = np.flatnonzero(travel > 1)[:, None]
    readings[far[:, 0]] = by_time[np.minimum(floods + travel[far] - 1, len(by_time) - 1), far]
    return readings


def _response(record: Hydrographs) -> Matrix:
    """How rare the target's rise is when the source rises most, in the weakest tenth of cases.

    A storm can miss a neighbour, but never the river that the water runs into. The value is on
    the exponential scale, less the source's own.
    """
    own, risen = _rises(record.values, 2), _soon(_rises(record.values, REACH), record, 2)
    by_time = _by_time(risen)
    weakest = np.full((len(own), len(own)), np.nan, np.float32)
    for source, rises in enumerate(own):
        count = max(int(math.sqrt(np.count_nonzero(~np.isnan(rises)))), 2 * NEEDED_EXCEEDANCES)
        peaks = rises >= reduce(np.fmax, (shifted(rises, k) for k in range(1 - REACH, REACH)))
        if len(events := _largest(np.where(peaks, np.maximum(rises, 0), 0), count)):
            weakest[:, source] = quantiles(np.ascontiguousarray(by_time[events].T), 0.1)
    rarity = np.empty(weakest.shape)
    for target, ordered in enumerate(np.sort(risen, axis=1)):
        n = np.count_nonzero(~np.isnan(ordered))
        below = np.searchsorted(ordered[:n], weakest[target])
        rarity[:, target] = np.where(np.isnan(weakest[target]), np.nan, -np.log1p(-below / (n + 1)))
    return rarity - rarity.diagonal()[:, None]


def _scatter(record: Hydrographs, quantile: float | None) -> Matrix:
    """The log of how far a pair's events differ in rarity, over the floods of each in turn."""
    rarity = _by_time(-np.log1p(-record.uniform))
    scatter = np.empty((len(record.values),) * 2)
    for source, flows in enumerate(record.values):
        floods = rarity[_floods(flows, quantile)].T
        differences = floods - floods[source]
        scatter[source] = np.log(means((differences - means(differences)) ** 2)[:, 0] + 1e-4) / 2
    return (scatter + scatter.T) / 2


def _growth(values: Series) -> Matrix:
    totals = np.nan_to_num(np.maximum(values, 0)) @ (~np.isnan(values)).astype(np.float32).T
    logs = np.log(np.maximum(totals.astype(float), 1e-30))
    return np.clip(logs.T - logs, -20, 20)


def _rises(values: Series, steps: int) -> Series:
    """The height above the lowest of the last few steps."""
    return values - reduce(np.minimum, (shifted(values, k) for k in range(1, steps + 1)))


def _soon(values: Series, record: Hydrographs, steps: int) -> Series:
    """The largest value from now to `steps` later, which allows for travel time."""
    later = range(1, steps * record.ordered + 1)
    return reduce(np.maximum, (shifted(values, -k) for k in later), values)


def _by_time(values: Series) -> Series:
    """One contiguous row a time, from which a flood's readings are quick to gather."""
    return np.ascontiguousarray(values.T)


def _floods(flows: Series, quantile: float | None) -> Ints:
    return _largest(flows, flood_count(int(np.count_nonzero(~np.isnan(flows))), quantile))


def _largest(values: Series, count: int) -> Ints:
    """Where the `count` largest values are. Ties all count, unless they are the lowest: no flow."""
    seen = np.sort(values[~np.isnan(values)])
    if not count or not len(seen):
        return np.empty(0, np.int64)
    return np.flatnonzero((values >= seen[-min(count, len(seen))]) & (values > seen[0]))


# Mean flows are good to a few per cent, so a reach that looks full may still have this room.
_SLACK = 0.03
_OVERFULL = 0.1


def balance_terms(evidence: Evidence, downstream: Ints) -> dict[str, Matrix]:
    """The evidence of sizes, when each gauge larger than the source drains as `downstream` says.

    `room` is the log of how many times the source fits into what is left of the target's flow.
    The more of the basin drains to a reach, the likelier it is that a given stream does.
    `overflow` falls from 0 to -1 as the source ceases to fit.
    """
    growth = evidence.growth
    shares = np.exp(-growth)
    np.fill_diagonal(shares, 0)
    largest_first = np.argsort(growth.mean(axis=1), kind="stable")
    taken = np.where(downstream[:, None] == np.arange(len(growth)), shares, 0)[largest_first]
    left = np.empty_like(growth)
    left[largest_first] = 1 - (np.cumsum(taken, axis=0) - taken)
    room = np.log(np.maximum(left, 0) + _SLACK) + growth
    return {
        # Or one huge series that has nothing to do with the rest would draw them all.
        "room": np.where(evidence.related, room, np.minimum(room, 0)),
        "overflow": np.tanh(np.minimum(left - shares, 0) / _OVERFULL),
    }
