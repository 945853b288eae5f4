"""Whether the gauges' sizes can be compared: flows in one unit can, and levels cannot."""

import numpy as np

from tailcausal.methods.rivers.evidence import Evidence
from tailcausal.methods.rivers.network import Limits, trace
from tailcausal.methods.rivers.record import Record
from tailcausal.methods.rivers.weights import Weights, kind

_NEGATIVE_SHARE = 0.05
# Levels, and flows per unit of area, are about as large on a brook as on a river.
_ALIKE = 0.5
_LEAST_GROWTH = 0.15


def mostly_positive(record: Record) -> bool:
    """Whether no gauge is often below zero, as a flow is not."""
    seen = np.count_nonzero(~np.isnan(record.values), axis=1)
    return bool((np.count_nonzero(record.values < 0, axis=1) <= _NEGATIVE_SHARE * seen).all())


def grows_downstream(record: Record, evidence: Evidence, weights: Weights) -> bool:
    """Whether means grow along the edges that timing finds without them.

    Events have no timing to go by, so theirs are taken to.
    """
    if not record.ordered:
        return True
    limits = Limits(evidence.comparable, one_outlet=False)
    chances = trace(evidence, weights[kind(ordered=True, sized=False)], limits).chances
    trust = np.where(evidence.comparable, chances**2, 0)
    if not trust.any():
        return True
    alike = np.sqrt(np.mean(evidence.growth[evidence.comparable] ** 2) / 2) < _ALIKE
    return bool(np.average(np.clip(evidence.growth, -1, 1), weights=trust) >= _LEAST_GROWTH * alike)
