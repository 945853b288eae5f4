"""Telling river gauges from other series, by the shape of a hydrograph."""

import numpy as np

from tailcausal.methods.rivers.gappy import means
from tailcausal.methods.rivers.hydrographs import Hydrographs, persistence
from tailcausal.sample.sample import Sample
from tailcausal.support.arrays import Ints

# Rain and alarms forget a step at once. Temperatures and prices persist, but have no floods.
_PERSISTENT = 0.6
_SKEWED = 0.5
# A river falls on most steps, in runs. Noise around a slow level, as in trading volumes, falls on
# half of them and turns at once, and an autoregression's rises come at random.
_FALLING = 0.53
_RUNS = 0.05
# Dams hide the shape, so the gauges below them are known by the company they keep.
_SHARE_PLAIN = 1 / 6


def find_gauges(sample: Sample) -> tuple[Ints, Hydrographs] | None:
    """The variables that are river gauges, and their record. None if under two are."""
    if sample.dates is None or not sample.dated:
        return None
    candidates = np.flatnonzero(persistence(sample) > _PERSISTENT)
    if len(candidates) < 2:
        return None
    record = Hydrographs.of(sample, sample.raw[candidates], persistent=True)
    centred = record.relative - means(record.relative)
    squares = centred * centred
    skewed = (means(squares * centred) > _SKEWED * means(squares) ** 1.5)[:, 0]
    falling = means(record.moves)[:, 0] < 1 - 2 * _FALLING
    plain = skewed & falling & (record.runs > _RUNS)
    gauges = np.flatnonzero(skewed | falling)
    if not record.ordered or len(gauges) < 2 or plain.sum() < _SHARE_PLAIN * len(gauges):
        return None
    if len(gauges) < len(candidates):
        record = record.take(gauges)
    return None if record.jittery else (candidates[gauges], record)
