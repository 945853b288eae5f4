"""Lower tails and both tails. Each tail of interest becomes the upper tail of its own variable."""

from dataclasses import replace

import numpy as np

from tailcausal.sample.sample import Sample
from tailcausal.settings import Tail


def tail_nodes(name: str, tail: Tail) -> dict[str, int]:
    """The nodes that a column becomes, each with the sign that turns its tail upwards."""
    if tail == "both":
        return {f"{name} (lower)": -1, f"{name} (upper)": 1}
    return {name: 1 if tail == "upper" else -1}


def keep_own_halves(sample: Sample) -> Sample:
    """Floor the two tails of each column at their present median.

    Otherwise each would determine the other, and a test given one would be a test given both.
    """
    if not sample.twins:
        return sample
    values, twins = sample.values.copy(), np.ravel(sample.twins)
    values[twins] = np.maximum(values[twins], np.nanmedian(values[twins], axis=1, keepdims=True))
    return replace(sample, values=values)
