"""How much each kind of evidence counts.

`weights.json` is written by `python -m tailcausal.studies.river_weights`.
"""

import json
from collections.abc import Mapping
from functools import cache
from importlib.resources import files

Weights = Mapping[str, Mapping[str, float]]
"""For each kind of record, the log odds that one unit of each term adds to an edge."""

EDGE = "edge"
"""The term that is 1 for every edge. It sets the odds against draining to the sea."""
NEED_SIZES = ("excess", "room", "overflow")
"""The terms that mean nothing unless all gauges measure flow in one unit."""


def kind(ordered: bool, sized: bool) -> str:
    """The name of a kind of record."""
    return f"{'series' if ordered else 'events'} of {'flows' if sized else 'levels'}"


@cache
def fitted() -> Weights:
    """The weights that come with the package."""
    weights: Weights = json.loads((files(__package__) / "weights.json").read_text("utf-8"))
    return weights
