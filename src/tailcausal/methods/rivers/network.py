"""From the evidence to the likeliest network."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from tailcausal.methods.rivers.evidence import Evidence, balance_terms
from tailcausal.methods.rivers.forest import likeliest, probabilities
from tailcausal.methods.rivers.gappy import Matrix
from tailcausal.methods.rivers.weights import EDGE
from tailcausal.support.arrays import Bools, Ints

FIRM_CHANCE = 0.55
"""A firm link is at least this likely."""
LEAST_CHANCE = 0.25
"""Where outlets may be several, a gauge with no edge this likely is one of them."""
# The log odds against a second outlet, where there should be only one.
_SECOND_OUTLET = 10
# The balance depends on the network, and settles within a few rounds.
_ROUNDS = 4


@dataclass(frozen=True)
class ForestConstraints:
    """What is known before the data."""

    allowed: Bools
    one_outlet: bool
    required: Mapping[int, int] = field(default_factory=dict)
    """Gauges, with the one that each must drain to."""


@dataclass(frozen=True)
class DrainageForest:
    """Where each gauge drains."""

    downstream: Ints
    """The next gauge down. An outlet has itself."""
    chances: Matrix
    """Each edge's probability, with the sea on the diagonal. It never assumes one outlet."""


def trace(
    evidence: Evidence, weights: Mapping[str, float], limits: ForestConstraints
) -> DrainageForest:
    """The likeliest network, given the weights for this kind of record."""
    sea = np.eye(len(limits.allowed), dtype=bool)
    allowed = limits.allowed & evidence.comparable
    options = allowed | sea
    for source, target in limits.required.items():
        options[source] = allowed[source] = False
        options[source, target] = allowed[source, target] = True
    downstream = np.arange(len(sea))
    for _ in range(_ROUNDS):
        terms = evidence.terms | balance_terms(evidence, downstream)
        total = weights[EDGE] + sum(weights.get(name, 0) * term for name, term in terms.items())
        scores = np.where(options, np.where(sea, 0, total), -np.inf)
        chances = probabilities(scores)[0]
        previous = downstream
        if limits.one_outlet:
            downstream = likeliest(probabilities(scores - _SECOND_OUTLET * sea)[0], allowed)
        else:
            downstream = likeliest(chances, allowed & (chances >= LEAST_CHANCE))
        if (downstream == previous).all():
            break
    return DrainageForest(downstream, chances)
