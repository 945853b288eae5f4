"""Granger causality in extremes (Bodik and Pasche 2024).

X causes Y if the causal tail coefficient, the mean rank of Y after the k = n^0.3 largest values of
X, is nearer to 1 than to Y's mean rank after any time. Only times at which Y and the conditioning
series are not yet extreme count. The constants are the defaults of the authors' R functions, but
for the fewest usable times, which was chosen by judgement.
"""

from dataclasses import dataclass
from itertools import permutations

import numpy as np
from pydantic import Field

from tailcausal.errors import InputError, listing
from tailcausal.graph import Edge, Graph
from tailcausal.methods.base import Fit, pair_mapping
from tailcausal.progress import Progress
from tailcausal.sample.sample import Sample
from tailcausal.sample.tails import tail_nodes
from tailcausal.settings import Settings
from tailcausal.support.arrays import Bools, Floats
from tailcausal.support.schemas import StrictModel

_EXCEEDANCE_EXPONENT = 0.3
# A time is left out if the effect, or a given series, is among this share of its largest values.
_EFFECT_SHARE, _GIVEN_SHARE = 0.2, 0.1
_NEEDED_TIMES = 50


class BodikOptions(StrictModel):
    """The method's own settings."""

    fold: bool = Field(
        True, description="Join both tails of a column that has both signs and no chosen tail."
    )


@dataclass(frozen=True)
class GrangerTest:
    """How high the effect ranks after the cause's extremes, and after any usable time."""

    ctc: float
    """The causal tail coefficient."""
    baseline: float

    @property
    def strength(self) -> float:
        """How much of the way from the baseline to 1 the coefficient goes."""
        return max(self.ctc - self.baseline, 0) / ((1 - self.baseline) or 1)

    @property
    def causal(self) -> bool:
        """Whether the coefficient is nearer to 1 than to the baseline."""
        return self.ctc > (1 + self.baseline) / 2


class GrangerTester:
    """Tests whether an extreme of one series is followed, within some lags, by one of another."""

    def __init__(self, values: Floats, lags: range, foldable: Bools | None = None) -> None:
        """`foldable` marks the series whose two tails may be joined. By default all may."""
        foldable = np.ones(len(values), bool) if foldable is None else foldable
        self._values = values
        self._folded = np.where(foldable[:, None], _folded(values), values)
        both_signs = (np.nanmin(values, axis=1) < 0) & (np.nanmax(values, axis=1) > 0)
        self.signed: Bools = foldable & both_signs
        self._series = np.where(self.signed[:, None], self._folded, values)
        self._futures = [_future_ranks(y, lags) for y in self._series]
        self._not_extreme = [
            _not_extreme(y, _EFFECT_SHARE) & np.isfinite(future)
            for y, future in zip(self._series, self._futures, strict=True)
        ]

    def __call__(self, cause: int, effect: int, given: list[int]) -> GrangerTest | None:
        """The test, or None if too few times observe its series."""
        times = self._not_extreme[effect] & np.isfinite(self._series[cause])
        z = (self._folded if self.signed[given].any() else self._values)[given]
        for column in z:
            times &= _not_extreme(column, min(1, 2 / len(z)) * _GIVEN_SHARE)
        x, future = self._series[cause][times], self._futures[effect][times]
        if len(x) < _NEEDED_TIMES:
            return None
        k = round(len(x) ** _EXCEEDANCE_EXPONENT)
        return GrangerTest(future[x >= np.partition(x, -k)[-k]].mean(), future.mean())


def fit(sample: Sample, settings: Settings, progress: Progress) -> Fit:
    """Test every ordered pair, then test each edge again given the parents its ends share."""
    names, lag = sample.names, max(1, settings.max_lag)
    lags = range(max(1, settings.min_lag), lag + 1)
    values = sample.padded(lag)
    if sample.twins:  # Their nodes are flat below the median, and ties would raise the baseline.
        values = sample.padded(lag, raw=True) * np.array(sample.signs)[:, None]
    test = GrangerTester(values, lags, _foldable(sample, settings))
    first = np.zeros((len(names), len(names)), bool)
    strength = np.zeros(first.shape)
    for cause, effect in permutations(range(len(names)), 2):
        if (found := test(cause, effect, [])) is None:
            raise InputError(
                f"Fewer than {_NEEDED_TIMES} times observe {names[cause]!r}, and {names[effect]!r} "
                "both then and next. Use a longer record, or leave one of them out."
            )
        first[cause, effect], strength[cause, effect] = found.causal, found.strength
        progress("Testing pairs", cause + 1, len(names))
    second = {
        (cause, effect): test(
            cause, effect, np.flatnonzero(first[:, cause] & first[:, effect]).tolist()
        )
        for cause, effect in np.argwhere(first).tolist()
    }
    for pair, found in second.items():
        if found is not None:
            strength[pair] = found.strength
    edges = [
        Edge(names[cause], names[effect], lag)
        for (cause, effect), found in second.items()
        if found is None or found.causal
    ]
    notes = _notes(sample, settings, lags, test.signed)
    if untested := sum(found is None for found in second.values()):
        notes.append(f"Edges kept for lack of data to test them given their parents: {untested}.")
    return Fit(Graph.of(names, edges), notes, pairs=pair_mapping(names, strength))


def _foldable(sample: Sample, settings: Settings) -> Bools:
    """The variables whose tail the user left to the method."""
    tail, fold = settings.tail, BodikOptions.parse(settings.options).fold
    if isinstance(tail, str):
        return np.full(len(sample.names), fold and tail == "upper")
    chosen = {node for name in tail for node in tail_nodes(name, tail[name])}
    return np.array([fold and name not in chosen for name in sample.names])


def _notes(sample: Sample, settings: Settings, lags: range, signed: Bools) -> list[str]:
    notes = []
    if not settings.max_lag:
        notes.append("This method finds only lagged edges, so it took the rows in order, at lag 1.")
    if len(lags) > 1:
        notes.append(
            f"An edge at lag {lags[-1]} means an effect after {lags[0]} to {lags[-1]} steps."
        )
    if signed.any():
        notes.append(
            "Columns with both signs count as extreme in both tails, by the distance from their "
            f"own median: {listing(np.array(sample.names)[signed])}. Option fold=false stops this."
        )
    if np.isnan(sample.values).any():
        notes.append("Each test uses the times at which its own series are observed.")
    return notes


def _folded(values: Floats) -> Floats:
    # The original recycles the medians down the columns, which mixes them up.
    return np.abs(values - np.nanmedian(values, axis=1, keepdims=True))


def _not_extreme(series: Floats, share: float) -> Bools:
    """The times at which a series is observed, and not among that share of its largest values."""
    observed = series[np.isfinite(series)]
    rank = max(int(len(observed) - share * len(observed)), 1)
    return series <= np.partition(observed, rank - 1)[rank - 1]


def _future_ranks(y: Floats, lags: range) -> Floats:
    """F of the maximum over the lags ahead: 0 below the median, and NaN if any is missing."""
    # As in the original, the record's last value stands in for those after it.
    extended = np.append(y, np.full(lags[-1], y[-1]))
    future = extended[lags[0] :][: len(y)]
    for lag in lags[1:]:
        future = np.maximum(future, extended[lag:][: len(y)])
    observed = np.sort(y[np.isfinite(y)])
    ranks = np.searchsorted(observed, future, side="right") / len(observed)
    return np.where(np.isnan(future), np.nan, ranks * (future >= np.median(observed)))
