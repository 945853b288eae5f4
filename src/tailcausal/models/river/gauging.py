"""What a gauge makes of the flow. Every array has one row a gauge."""

import numpy as np
from numpy.random import Generator

from tailcausal.models.river.weather import Clock
from tailcausal.support.arrays import Floats

_OUTAGE_DAYS = 20


def measured(flow: Floats, error: float, step: float, rng: Generator) -> Floats:
    """Flows from a rating curve that is biased, more so in floods, and drifts with the bed."""
    clock = Clock(flow.shape[1], step)
    record = np.empty_like(flow)
    for gauge, true in enumerate(flow):
        bias = rng.normal() + 0.7 * rng.normal() * np.log(true / true.mean())
        drift = 0.7 * clock.noise(200, rng)[0]
        jitter = 0.4 * clock.noise(0.5, rng)[0]
        record[gauge] = true * np.exp(error * (bias + drift + jitter))
    return record


def levels(flow: Floats, rng: Generator) -> Floats:
    """Whole centimetres above each gauge's own datum, which say nothing of the river's size."""
    shape = (len(flow), 1)
    depth = (flow / flow.mean(axis=1, keepdims=True)) ** rng.uniform(0.35, 0.65, shape)
    return np.round(rng.uniform(0, 300, shape) + rng.uniform(60, 250, shape) * depth)


def stagger(record: Floats, rng: Generator) -> None:
    """Open most gauges late and close some early. All share the third quarter of the record."""
    n = record.shape[1]
    for series in record:
        if rng.random() < 0.7:
            series[: int(n * rng.uniform(0, 0.5))] = np.nan
        if rng.random() < 0.3:
            series[n - int(n * rng.uniform(0, 0.25)) :] = np.nan


def interrupt(record: Floats, share: float, step: float, rng: Generator) -> None:
    """Blank about this share of each series, in outages of some weeks."""
    n = record.shape[1]
    mean_length = max(1, min(_OUTAGE_DAYS / step, n / 50))
    for series in record:
        # Outages overlap, so it takes more than share × n steps of them.
        count = rng.poisson(-np.log1p(-share) * n / mean_length)
        lengths = rng.geometric(1 / mean_length, count)
        for start, length in zip(rng.integers(n, size=count), lengths, strict=True):
            series[start : start + length] = np.nan
