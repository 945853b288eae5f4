"""Floats as integers in the same order, which sort and compare far quicker."""

import numpy as np

from tailcausal.maths.kernels.compiling import compiled
from tailcausal.support.arrays import Floats

LAST_KEY = 2**63 - 1


@compiled
def sort_key(value: float) -> int:
    """An integer that rises with the value. Both zeros have the same one."""
    bits = np.float64(value + 0.0).view(np.int64)
    return int(bits ^ (bits >> 63 & LAST_KEY))


@compiled
def _value_of(key: int) -> float:
    return np.int64(key ^ (key >> 63 & LAST_KEY)).view(np.float64)


@compiled
def kth_largest(values: Floats, k: int) -> float:
    """Bisect `values` (m,) for a cut with k above it. Counting vectorises; quickselect does not."""
    keys = np.empty(len(values), np.int64)
    low, high = LAST_KEY, -LAST_KEY
    for index in range(len(keys)):
        keys[index] = key = sort_key(values[index])
        low, high = min(low, key), max(high, key)
    above = len(keys)
    while above > k and low < high:
        cut, count = (low | high) - ((low ^ high) >> 1), 0  # Their mean, rounded up.
        for index in range(len(keys)):
            count += keys[index] >= cut
        if count >= k:
            low, above = cut, count
        else:
            high = cut - 1
    least = LAST_KEY
    for index in range(len(keys)):
        least = min(least, keys[index] if keys[index] >= low else LAST_KEY)
    return _value_of(least)
