"""Whether the gauges' sizes can be compared: flows in one unit can, and levels cannot."""

import numpy as np

from tailcausal.methods.rivers.evidence import Evidence
from tailcausal.methods.rivers.network import FIRM_CHANCE, Network
from tailcausal.methods.rivers.record import Record

_NEGATIVE_SHARE = 0.05
# Levels, and flows per unit of area, are about as large on a brook as on a river.
_ALIKE = 0.5
_LEAST_GROWTH = 0.15
# Diversions seldom take more than this, and units differ by more: 35 cubic feet make a m³.
_MOST_SHRINKAGE = 5


def mostly_positive(record: Record) -> bool:
    """Whether no gauge is often below zero, as a flow is not."""
    seen = np.count_nonzero(~np.isnan(record.values), axis=1)
    return bool((np.count_nonzero(record.values < 0, axis=1) <= _NEGATIVE_SHARE * seen).all())


def grows_downstream(evidence: Evidence, timed: Network) -> bool:
    """Whether means grow along the edges of `timed`, the network traced without them."""
    trust = np.where(evidence.comparable, timed.chances**2, 0)
    if not trust.any():
        return True
    alike = np.sqrt(np.mean(evidence.growth[evidence.comparable] ** 2) / 2) < _ALIKE
    return bool(np.average(np.clip(evidence.growth, -1, 1), weights=trust) >= _LEAST_GROWTH * alike)


def shrinking(evidence: Evidence, timed: Network) -> list[tuple[int, int]]:
    """The likely edges of `timed` along which most flow would vanish: a sign of two units."""
    found = (timed.chances > FIRM_CHANCE) & (evidence.growth < -np.log(_MOST_SHRINKAGE))
    return [(source, target) for source, target in np.argwhere(found).tolist()]
