"""From the weighted evidence to each edge's probability, and from those to one network."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from tailcausal.methods.river_model.evidence import Evidence, Terms
from tailcausal.methods.river_model.forest import Posterior, likeliest, posterior
from tailcausal.methods.river_model.gappy import Matrix
from tailcausal.methods.river_model.weights import EDGE, OVERFLOW
from tailcausal.support.arrays import Bools, Ints

LEAST_PROBABILITY = 0.25
"""Where outlets may be several, an edge this likely is drawn. It gave the least left-out error."""
# The log odds against a second outlet, where there should be only one.
_SECOND_OUTLET = 10
# The balance depends on the network, and settles within a few rounds.
_ROUNDS = 4
# A tributary ceases to fit over this share of the target's flow, for the gauges' errors.
_OVERFULL = 0.1


@dataclass(frozen=True)
class ForestConstraints:
    """What is known before the data."""

    allowed: Bools
    one_outlet: bool = False
    required: Mapping[int, int] = field(default_factory=dict)
    """Series, with the one that each must lead to."""

    def among(self, members: Ints) -> Self:
        """The constraints on some of the series, by their positions in `members`."""
        place = {member: k for k, member in enumerate(members.tolist())}
        required = {place[a]: place[b] for a, b in self.required.items() if {a, b} <= place.keys()}
        return replace(self, allowed=self.allowed[np.ix_(members, members)], required=required)

    def options(self, comparable: Bools) -> Bools:
        """The edges that may be chosen, with the outlets on the diagonal."""
        options = (self.allowed & comparable) | np.eye(len(comparable), dtype=bool)
        for source, target in self.required.items():
            options[source] = np.arange(len(options)) == target
        return options


def overflow(growth: Matrix, edges: Matrix) -> Matrix:
    """From 0 to -1, as the source ceases to fit into what is left of the target's mean flow.

    The gauges that are larger than the source take their shares first, as `edges` expects.
    """
    shares = np.exp(-growth)
    np.fill_diagonal(shares, 0)
    largest_first = np.argsort(growth.mean(axis=1), kind="stable")
    taken, left = (edges * shares)[largest_first], np.empty_like(growth)
    left[largest_first] = 1 - (np.cumsum(taken, axis=0) - taken)
    return np.tanh(np.minimum(left - shares, 0) / _OVERFULL)


def weighted(terms: Terms, weights: Mapping[str, float]) -> Matrix:
    """Each edge's log odds from those of the terms that have a weight."""
    products = (weights[name] * term for name, term in terms.items() if name in weights)
    return sum(products, np.zeros_like(next(iter(terms.values()))))


def infer(
    evidence: Evidence,
    weights: Mapping[str, float],
    known: ForestConstraints,
    may_fork: bool = False,
) -> Posterior:
    """Each edge's probability, given the weights for this kind of record."""
    options, outlets = known.options(evidence.comparable), np.eye(len(known.allowed), dtype=bool)
    fixed = weights.get(EDGE, 0) + weighted(evidence.terms, weights)
    edges = np.zeros_like(fixed)
    for _ in range(_ROUNDS if OVERFLOW in weights else 1):
        total = fixed + weights.get(OVERFLOW, 0) * overflow(evidence.growth, edges)
        scores = np.where(outlets, -_SECOND_OUTLET * known.one_outlet, total)
        found = posterior(np.where(options, scores, -np.inf), may_fork and not known.required)
        edges = found.edges * ~outlets
    return replace(found, edges=edges)


def choose(edges: Matrix, known: ForestConstraints, comparable: Bools) -> list[tuple[int, int]]:
    """The edges to draw: the likeliest forest, in which each series has at most one target."""
    allowed = known.options(comparable) & ~np.eye(len(edges), dtype=bool)
    if not known.one_outlet:
        allowed &= edges >= LEAST_PROBABILITY
    return [(a, b) for a, b in enumerate(likeliest(edges, allowed).tolist()) if a != b]
