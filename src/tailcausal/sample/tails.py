"""Lower and both tails, by turning each tail of interest into an upper one."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from tailcausal.errors import InputError, listing
from tailcausal.sample.sample import Sample
from tailcausal.settings import Tail


def tail_nodes(name: str, tail: Tail) -> dict[str, int]:
    """The nodes that a column becomes, each with the sign that turns its tail upwards."""
    if tail == "both":
        return {f"{name} (lower)": -1, f"{name} (upper)": 1}
    return {name: 1 if tail == "upper" else -1}


def select_tails(sample: Sample, tail: Tail | Mapping[str, Tail]) -> Sample:
    """Negate lower tails, and make two nodes of a column whose two tails both count."""
    if tail == "upper":
        return sample
    tails = sample.by_column("tail", tail)
    nodes = [
        (node, sign, column)
        for column, name in enumerate(sample.names)
        for node, sign in tail_nodes(name, tails.get(name, "upper")).items()
    ]
    names, signs, columns = zip(*nodes, strict=True)
    if clashes := sorted({name for name in names if names.count(name) > 1}):
        raise InputError(f"{listing(clashes)} names both a column and a tail. Rename the column.")
    values = sample.values[list(columns)] * np.array(signs)[:, None]
    twins = tuple((v, v + 1) for v, (a, b) in enumerate(pairwise(columns)) if a == b)
    raw = sample.raw[list(columns)]
    return replace(sample, names=names, values=values, twins=twins, unadjusted=raw, signs=signs)


def keep_own_halves(sample: Sample) -> Sample:
    """Floor the two tails of a column at its median, or to condition on one would be to on both."""
    if not sample.twins:
        return sample
    values, twins = sample.values.copy(), np.ravel(sample.twins)
    values[twins] = np.maximum(values[twins], np.nanmedian(values[twins], axis=1, keepdims=True))
    return replace(sample, values=values)
