"""From rain to the flow at each gauge."""

import numpy as np
from numpy.random import Generator

from tailcausal.models.river.basin import SimulatedBasin
from tailcausal.models.river.weather import Clock, rain
from tailcausal.support.arrays import Floats

_YIELD = 0.02
"""The mean flow from a km², in m³/s: 630 mm a year."""


def flows(basin: SimulatedBasin, clock: Clock, snow: float, rng: Generator) -> Floats:
    """The flow at each gauge and tick: its own catchment's, plus what arrives from upstream."""
    flow = rain(basin.position, clock, rng)
    dryness = np.exp(0.6 * clock.season(peak=215))
    warmth = np.exp(0.4 * clock.noise(4, rng)[0])
    for gauge, area in enumerate(basin.area):
        water = _runoff(flow[gauge], dryness, area, clock, rng)
        if snow:
            melt = warmth * np.exp(3 * clock.season(peak=rng.uniform(110, 190)))
            share = snow ** rng.lognormal(0, 0.5)
            water = (1 - share) * water + share * melt / melt.mean()
        flow[gauge] = water * area * _YIELD * rng.lognormal(0, 0.3)
    for gauge in basin.order:
        if basin.dammed[gauge]:
            flow[gauge] = _released(flow[gauge], clock, rng)
        if (below := basin.downstream[gauge]) >= 0:
            flow[below] += _routed(flow[gauge], basin.travel[gauge], clock, rng)
    return flow


def _runoff(rain: Floats, dryness: Floats, area: float, clock: Clock, rng: Generator) -> Floats:
    """Floods and a slowly receding base flow, with mean 1. Wet ground sheds more of the rain."""
    wetness = clock.stored(rain, 15) / dryness
    shed = rain * wetness ** rng.uniform(0.5, 1.1)
    response = 0.8 * (area / 200) ** 0.2 * rng.lognormal(0, 0.5)
    quick = clock.stored(clock.stored(shed, response / 4), response)
    slow = clock.stored(shed, 40 * rng.lognormal(0, 0.6))
    base = rng.uniform(0.2, 0.6)
    return ((1 - base) * quick + base * slow) / shed.mean()


def _routed(flow: Floats, travel: float, clock: Clock, rng: Generator) -> Floats:
    """What reaches the next gauge: later, flatter, and less what is taken out or seeps away."""
    bankfull = flow.mean() * rng.uniform(3, 8)
    spilt = rng.uniform(0, 0.5) * np.maximum(flow - bankfull, 0)
    moving = flow - spilt + clock.stored(spilt, 4 * travel)
    arriving = clock.stored(clock.delayed(moving, 0.7 * travel), 0.3 * travel)
    demand = flow.mean() * rng.exponential(0.04)
    return arriving * (1 - demand / (demand + arriving))


def _released(flow: Floats, clock: Clock, rng: Generator) -> Floats:
    """Below a dam, part of the water is held for weeks and let out when power is wanted."""
    held = rng.uniform(0.3, 0.9)
    working_day = clock.days % 7 < 5
    schedule = (0.6 + 0.56 * working_day) * (1 - 0.4 * np.cos(2 * np.pi * clock.days))
    whim = np.exp(0.3 * clock.noise(2, rng)[0] - 0.3**2 / 2)
    return (1 - held) * flow + held * clock.stored(flow, rng.uniform(10, 90)) * schedule * whim
