"""Simulated systems that break the assumptions of the tail rank test, each in one main way.

The families of `models` all follow the assumptions, so a probability fitted to them alone would
trust every edge. These have what real records have: errors of measurement, hidden causes, shared
drivers, ties and ragged ends. All ranges were set by judgement.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.signal import lfilter

from tailcausal.graph import Graph
from tailcausal.support.arrays import Floats

_SIZES, _LENGTHS = (2, 3, 3, 5, 8, 12), (800, 2500, 8000)
_NOISY_SHARE, _RAGGED_SHARE = 0.5, 0.25
"""Whatever their main flaw, these shares of the systems are measured with error, or start late."""


@dataclass
class _System:
    """A linear system X = B X + ε on a random graph, which a flaw then changes."""

    rng: Generator
    coefficients: Floats
    """B, with a row an effect. A flaw may remove edges from it."""
    noise: Floats
    dated: bool = False
    max_lag: int = 0

    def solved(self, noise: Floats) -> Floats:
        return np.linalg.solve(np.eye(len(noise)) - self.coefficients, noise).astype(float)

    def thin(self, kept: float) -> None:
        self.coefficients *= self.rng.random(self.coefficients.shape) < kept

    def in_time(self) -> None:
        self.dated, self.max_lag = True, int(self.rng.integers(3))

    def scales(self, low: float, high: float) -> Floats:
        return self.rng.uniform(low, high, (len(self.noise), 1))

    def pulses(self) -> Floats:
        return self.noise * (self.rng.random(self.noise.shape) < 0.15)

    def receding(self, series: Floats) -> Floats:
        """Each series through two linear reservoirs of its own."""
        poles = self.rng.uniform([0.3, 0.7], [0.5, 0.9], (len(series), 2))
        return np.array([lfilter([1], np.poly(p), x) for p, x in zip(poles, series, strict=True)])


def _measurement_error(s: _System) -> Floats:
    return s.solved(s.noise) * s.rng.lognormal(0, s.scales(0.05, 0.5), s.noise.shape)


def _hidden_causes(s: _System) -> Floats:
    s.thin(0.6)
    size, n = s.noise.shape
    hidden = s.rng.pareto(2.5, (size // 3 + 1, n))
    loadings = s.rng.uniform(0.5, 2, (size, len(hidden))) * (
        s.rng.random((size, len(hidden))) < 0.5
    )
    return s.solved(s.noise * s.scales(0.3, 3) + loadings @ hidden)


def _proxies(s: _System) -> Floats:
    """Each pair shares a hidden cause, which the first of the two follows more closely."""
    s.thin(0)
    hidden = s.rng.permuted(s.noise, axis=1)[np.arange(len(s.noise)) // 2]
    s.noise[1::2] *= 4
    return hidden + s.noise * s.scales(0.4, 1)


def _common_factor(s: _System) -> Floats:
    s.thin(0)
    factor, *own = s.rng.standard_t(3, (len(s.noise) + 1, s.noise.shape[1]))
    return factor + s.scales(0.3, 2) * own


def _light_tails(s: _System) -> Floats:
    draw = s.rng.standard_normal if s.rng.random() < 0.5 else s.rng.random
    return s.solved(draw(s.noise.shape))


def _counts(s: _System) -> Floats:
    counts = s.rng.poisson(s.scales(0.02, 0.5) * s.rng.gamma(0.5, 2, s.noise.shape))
    for effect, row in enumerate(s.coefficients):
        counts[effect] += s.rng.poisson(row @ counts)
    return counts.astype(float)


def _short_causes(s: _System) -> Floats:
    """The first variable drives all, and has a short record. One of its effects is a near copy."""
    s.thin(0.3)
    s.coefficients[1:, 0] = 1
    s.noise[1] *= s.rng.uniform(0.1, 0.4)
    s.noise[2:] *= s.scales(0.5, 4)[2:]
    values = s.solved(s.noise)
    values[0, : int(values.shape[1] * s.rng.uniform(0.3, 0.8))] = np.nan
    return values


def _undated_events(s: _System) -> Floats:
    """Storms of all sizes hit every site, which hides the asymmetry of true links."""
    severity = s.rng.pareto(3, s.noise.shape[1]) + 1
    s.coefficients[s.coefficients > 0] = 1
    values = s.solved(severity * s.rng.lognormal(0, s.rng.uniform(0.2, 0.8), s.noise.shape))
    return values * s.rng.lognormal(0, 0.05, values.shape)


def _shared_volatility(s: _System) -> Floats:
    s.thin(0.5)
    s.in_time()
    volatility = np.exp(lfilter([1], [1, -0.98], 0.1 * s.rng.normal(size=s.noise.shape[1])))
    return s.solved(volatility * np.abs(s.rng.standard_t(5, s.noise.shape)))


def _persistence(s: _System) -> Floats:
    s.in_time()
    return lfilter([1], [1, -s.rng.uniform(0.7, 0.98)], s.solved(s.noise))


def _lost_dates(s: _System) -> Floats:
    s.thin(0.4)
    return lfilter([1], [1, -0.98], s.solved(s.noise))


def _travel(s: _System) -> Floats:
    s.in_time()
    shared = s.rng.uniform(0, 0.5) * s.rng.pareto(3, s.noise.shape[1])
    memory = max(s.rng.uniform(-0.5, 0.9), 0)
    values = lfilter([1], [1, -memory], s.noise * s.scales(0.2, 1) + shared)
    for effect, row in enumerate(s.coefficients):
        late = s.rng.uniform(0.1, 1)
        values[effect] += lfilter([1 - late, late], [1], row @ values)
    return values * s.rng.lognormal(0, 0.05, values.shape)


def _shared_pulse(s: _System) -> Floats:
    s.thin(0)
    s.in_time()
    pulse = s.pulses()[0]
    arrivals = np.array([np.roll(pulse, delay) for delay in s.rng.integers(3, size=len(s.noise))])
    return s.receding(arrivals * s.rng.lognormal(0, 0.2, arrivals.shape) + 0.1 * s.pulses())


def _hub(s: _System) -> Floats:
    s.thin(0)
    s.in_time()
    s.coefficients[1:, 0] = 1
    return s.solved(s.receding(s.pulses()) * np.vstack([1, s.scales(0.1, 0.5)[1:]]))


FLAWS: dict[str, Callable[[_System], Floats]] = {
    "measurement error": _measurement_error,
    "hidden causes": _hidden_causes,
    "common factor": _common_factor,
    "light tails": _light_tails,
    "counts": _counts,
    "short causes": _short_causes,
    "shared volatility": _shared_volatility,
    "persistence": _persistence,
    "lost dates": _lost_dates,
    "travel": _travel,
    "shared pulse": _shared_pulse,
    "hub": _hub,
    "undated events": _undated_events,
    "proxies": _proxies,
}


def flawed_system(flaw: str, rng: Generator) -> tuple[pd.DataFrame, Graph, dict[str, Any]]:
    """Draw a record with this flaw. Returns it, its true graph, and the settings to search with."""
    size, n = int(rng.choice(_SIZES)), int(rng.choice(_LENGTHS))
    coefficients = np.zeros((size, size))
    for effect in range(1, size):
        causes = [effect - 1 if rng.random() < 0.5 else int(rng.integers(effect))]
        causes += [int(rng.integers(effect))] * (rng.random() < 0.25)
        coefficients[effect, causes] = rng.uniform(0.4, 1, len(causes))
    system = _System(rng, coefficients, rng.pareto(rng.uniform(2, 4), (size, n)))
    values = FLAWS[flaw](system)
    if rng.random() < _NOISY_SHARE:
        values = values * rng.lognormal(0, system.scales(0.05, 0.4), values.shape)
    if rng.random() < _RAGGED_SHARE:
        values[rng.integers(size), : int(n * rng.uniform(0.2, 0.7))] = np.nan
    truth = Graph.from_coefficients([system.coefficients])
    dates = pd.date_range("2000", periods=n) if system.dated else None
    return pd.DataFrame(values.T, dates, list(truth.nodes)), truth, {"max_lag": system.max_lag}
