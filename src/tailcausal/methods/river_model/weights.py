"""How much each term of the evidence counts.

`weights.json` is written by `python -m tailcausal.studies.river_weights`.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib.resources import files

Weights = Mapping[str, Mapping[str, float]]
"""For each kind of record, the log odds that one unit of each term adds to an edge."""

EDGE = "edge"
"""The term that is 1 for every edge. It sets the odds against having no target."""
OVERFLOW = "overflow"
"""The one term that depends on the rest of the network."""
TRAVELLING = "series that travel"
"""The kind of record that is not of rivers."""
STATIONS = "stations"
"""The weights of a table of stations, which add to those of the record's kind."""

_SUBSTITUTE: ContextVar[Weights | None] = ContextVar("weights", default=None)


def kind(ordered: bool, sized: bool) -> str:
    """The name of a kind of river record."""
    return f"{'series' if ordered else 'events'} of {'flows' if sized else 'levels'}"


@cache
def fitted() -> Weights:
    """The weights that come with the package."""
    weights: Weights = json.loads((files(__package__) / "weights.json").read_text("utf-8"))
    return weights


def current() -> Weights:
    """The weights that a search uses now."""
    return _SUBSTITUTE.get() or fitted()


@contextmanager
def using(weights: Weights) -> Iterator[None]:
    """Search with other weights, such as those fitted without the region that is being scored."""
    token = _SUBSTITUTE.set(weights)
    try:
        yield
    finally:
        _SUBSTITUTE.reset(token)
