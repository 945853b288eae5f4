"""The map of a river network: where the gauges stand, and what drains to each."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tailcausal.support.arrays import Floats, Ints

_KM_A_DAY = 130
"""A flood wave at 1.5 m/s."""


@dataclass(frozen=True)
class SimulatedBasin:
    """Each array has one entry a gauge."""

    downstream: Ints
    """The next gauge, or −1 at an outlet."""
    order: Ints
    """The gauges, each before the one that it drains to."""
    position: Floats
    """East and north, in km."""
    area: Floats
    """The km² that drain to the gauge without passing another."""
    travel: Floats
    """Days to the next gauge."""
    dammed: NDArray[np.bool_]
    """Whether a reservoir lies just above the gauge."""

    @classmethod
    def random(
        cls, p: int, phi: float, rng: Generator, outlets: int, reach_km: float, regulated: float
    ) -> Self:
        """Grow the streams uphill from their outlets, then number the gauges at random."""
        downstream = np.full(p, -1)
        heading = np.full(p, np.pi / 2)
        position = np.zeros((p, 2))
        position[:outlets, 0] = 2 * reach_km * np.arange(outlets)
        length = reach_km * rng.lognormal(0, 0.6, p)
        for gauge in range(outlets, p):
            below = downstream[gauge] = gauge - 1 if rng.random() < phi else rng.integers(gauge)
            angle = heading[gauge] = heading[below] + rng.normal(0, 0.8)
            offset = length[gauge] * np.array([np.cos(angle), np.sin(angle)])
            position[gauge] = position[below] + offset
        area = 0.3 * reach_km**2 * rng.lognormal(0, 1.3, p)
        travel = length / (_KM_A_DAY * rng.lognormal(0, 0.3, p))
        dammed = rng.random(p) < regulated

        number = rng.permutation(p)
        grown = np.argsort(number)
        downstream = np.where(downstream < 0, -1, number[downstream])[grown]
        return cls(
            downstream, number[::-1], position[grown], area[grown], travel[grown], dammed[grown]
        )
