"""Rain and warmth, which neighbouring catchments share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter
from scipy.spatial.distance import cdist

from tailcausal.support.arrays import Floats

_HOUR = 1 / 24
_FRONT_KM, _SHOWER_KM = 250, 20
"""The distances over which the correlation of each kind of rain falls to 1/e."""
_FRONT_KM_A_DAY = 700


@dataclass(frozen=True)
class Clock:
    """Even ticks from a first of January. Every duration is in days."""

    ticks: int
    tick: float

    @cached_property
    def days(self) -> Floats:
        """The time of each tick."""
        return np.arange(self.ticks, dtype=float) * self.tick

    def season(self, peak: float) -> Floats:
        """A yearly wave between −1 and 1, highest on the given day of the year."""
        return np.cos(2 * np.pi * (self.days - peak) / 365.25)

    def stored(self, inflow: Floats, days: float) -> Floats:
        """The outflow of a linear reservoir, which delays water by `days` on average."""
        kept = days / (days + self.tick)
        start = kept * inflow.mean(axis=-1, keepdims=True)
        return lfilter([1 - kept], [1, -kept], inflow, zi=start)[0]

    def delayed(self, series: Floats, days: float) -> Floats:
        """The series, later by a time that need not be a whole number of ticks."""
        whole, part = divmod(days / self.tick, 1)
        padded = np.concatenate([np.full(int(whole) + 1, series[0]), series])
        return (1 - part) * padded[1 : self.ticks + 1] + part * padded[: self.ticks]

    def noise(self, memory: float, rng: Generator, rows: int = 1) -> Floats:
        """Independent standard normal series, whose autocorrelation falls to 1/e in `memory`."""
        kept = np.exp(-self.tick / memory)
        shocks = rng.standard_normal((rows, self.ticks))
        start = kept * rng.standard_normal((rows, 1))
        return lfilter([np.sqrt(1 - kept**2)], [1, -kept], shocks, zi=start)[0]


def rain(position: Floats, clock: Clock, rng: Generator) -> Floats:
    """Wide fronts that cross from the west, and local summer showers. Each row has mean 1."""
    held = max(1, round(_HOUR / clock.tick))  # Finer rain would cost time and change no flow.
    coarse = Clock(-(-clock.ticks // held), clock.tick * held)
    fronts = _field(position, _FRONT_KM, 0.8, coarse, rng)
    showers = _field(position, _SHOWER_KM, 0.15, coarse, rng)
    severity = np.exp(0.4 * coarse.noise(3, rng)[0])
    summer = coarse.season(peak=200)
    arrival = (position[:, 0] - position[:, 0].min()) / _FRONT_KM_A_DAY
    for front, shower, late in zip(fronts, showers, arrival, strict=True):
        wide = coarse.delayed(severity * np.maximum(front - 0.7, 0) ** 1.5, late)
        front[:] = wide + 2 * np.maximum(shower - 1.9 + 0.4 * summer, 0) ** 1.5
        front /= front.mean()
    return fronts if held == 1 else np.repeat(fronts, held, axis=1)[:, : clock.ticks]


def _field(position: Floats, km: float, memory: float, clock: Clock, rng: Generator) -> Floats:
    """A standard normal field, correlated in space and in time."""
    correlation = np.exp(-cdist(position, position) / km) + 1e-9 * np.eye(len(position))
    return np.linalg.cholesky(correlation) @ clock.noise(memory, rng, len(position))
