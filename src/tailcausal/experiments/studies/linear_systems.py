"""Random linear systems whose effects, return levels and origins of events are known."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import optimize, signal, stats

from tailcausal.graph import Graph, default_names
from tailcausal.maths.transformed_linear import preimage, transform
from tailcausal.models.base import random_dag
from tailcausal.support.arrays import Floats, Ints

KINDS = {
    "xscm": "The paper's model",
    "student": "Student's t shocks",
    "delayed": "Lasting shocks, unknown lags",
}
_PERSISTENCE = 0.7
_LONGEST_LAG = 2


@dataclass(frozen=True)
class LinearSystem:
    """Xₜ = Σ Bₗ Xₜ₋ₗ + shocks, with the variables in causal order."""

    kind: str
    b: Floats
    lags: Ints
    """The one lag of each edge."""

    @classmethod
    def random(cls, kind: str, p: int, phi: float, rng: Generator) -> Self:
        b = random_dag(p, phi, rng)
        return cls(kind, b, rng.integers(_LONGEST_LAG + 1, size=b.shape) * (kind == "delayed"))

    @property
    def graph(self) -> Graph:
        """The true edges, without their lags."""
        return Graph.from_coefficients([self.b])

    def shocks(self, n: int, rng: Generator) -> Floats:
        """One row a variable."""
        news = self._news.rvs(size=(len(self.b), n), random_state=rng)
        return preimage(news) if self.kind == "xscm" else self._persisting(news)

    def response(self, shocks: Floats) -> Floats:
        """What the variables do under these shocks. Time is the last axis, variables the first."""
        values = shocks.copy()
        for target, source in np.argwhere(self.b):
            lag, n = int(self.lags[target, source]), values.shape[-1]
            values[target, ..., lag:] += self.b[target, source] * values[source, ..., : n - lag]
        return values

    def frame(self, shocks: Floats) -> pd.DataFrame:
        """The observations, as daily rows."""
        values = self.response(shocks).T
        days = pd.date_range("2000-01-01", periods=len(values))
        observed = transform(values) if self.kind == "xscm" else values
        return pd.DataFrame(observed, days, default_names(len(self.b)))

    def contributions(self, shocks: Floats) -> Floats:
        """Entry (j, i, t): what the shocks of i, beyond their median, add to j at time t."""
        centred = shocks - np.median(shocks, axis=1, keepdims=True)
        return self.response(np.eye(len(self.b))[:, :, None] * centred)

    def return_level(self, variable: int, days: float, rng: Generator) -> float:
        """So far out, an event is one large shock at the peak of its effect, on ordinary others."""
        pulse = self._persisting(np.eye(1, 8 * len(self.b))[0])
        peaks = self.response(np.eye(len(self.b))[:, :, None] * pulse)[variable].max(axis=1)
        peaks = peaks[peaks > 0, None]
        others = self.response(self.shocks(2_000, rng))[variable]
        others = np.quantile(others, np.linspace(0.005, 0.995, 100)) - peaks * self._news.mean()

        def surplus(level: float) -> float:
            return float(self._news.sf((level - others) / peaks).mean(axis=1).sum() * days - 1)

        return float(optimize.brentq(surplus, 0, 1e6))

    @property
    def _news(self) -> stats.rv_continuous:
        return _STUDENT if self.kind == "student" else _PARETO

    def _persisting(self, news: Floats) -> Floats:
        return np.asarray(signal.lfilter([1], [1, -_PERSISTENCE * (self.kind == "delayed")], news))


_PARETO, _STUDENT = stats.pareto(2), stats.t(3)
