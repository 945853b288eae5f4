"""The probability of each arrow, and the graph and grades that follow from it.

    P(a → b) = P(a and b are linked) · P(a → b | linked)

Each factor is a logistic regression on the terms of `evidence`. Each term has two weights: one for
groups of variables whose residuals are independent in time, as the test assumes, and one for those
whose residuals are not, as in most real records. `weights.json` holds them. They were fitted to
simulations and real systems by `experiments.studies.edge_probability`.

The cuts were set by judgement. An edge lowers the expected NED from a probability of (1 − NED) / 2,
and `LEAST_PROBABILITY` is that for the hardest real records.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files

import networkx as nx
import numpy as np
from scipy.special import expit

from tailcausal.graph import FIRM_PROBABILITY, Edge
from tailcausal.methods.adaptive.candidates import CandidateEdge
from tailcausal.methods.adaptive.evidence import SearchEvidence, Terms
from tailcausal.methods.adaptive.orientation import DIRECTED_PROBABILITY, break_cycles, orient
from tailcausal.methods.common.constraints import EdgeConstraints
from tailcausal.support.arrays import Bools, Floats

Regression = Mapping[str, Sequence[float]]
"""The log odds that each term adds, with independent residuals and with dependent ones."""
Weights = Mapping[str, Regression]
"""The regressions "link" and "direction", and "absent link" for pairs that the search left out."""

INTERCEPT = "intercept"
LEAST_PROBABILITY = 0.2
"""A less likely link is left out of the graph, unless the user chose the level of the tests."""
_LEAST_SCORE = 0.005
_NOISE_Z = 1.6
"""A direction score under this says nothing, so that a symmetric pair seldom gets an arrow."""

DOUBTS = {
    "weak": "the link is weak in at least one half of the record",
    "shortcut": "a third variable is as close to both, so the link may be indirect",
    "outweighed": "a much stronger link at one of its ends may account for it",
    "hidden cause": "a hidden common cause could explain it",
    "symmetric group": "the tails here hardly show directions, as under a hidden common cause",
    "shorter record": "a neighbour with a shorter record explains it, in the rows that it has",
    "unmoved": "some of the greatest extremes of each leave the other low",
}
"""The terms that can only count against a link, each with the reason that it gives."""
_SERIAL_DOUBT = "the graph leaves slow changes unexplained, and their driver could make such a link"
_DIRECTION_DOUBTS: dict[str | None, str] = {
    "lead and lag": "its direction rests on lead and lag, which a quicker response to a shared "
    "cause gives too",
    "collider": "its direction rests on a collider, which assumes that no cause is hidden",
}


@dataclass(frozen=True)
class GradedGraph:
    """The edges that are likely enough, the others, and the probability of every arrow."""

    edges: list[Edge]
    unlikely: list[Edge]
    scores: Floats
    """One row a source and one column a target, with lags collapsed."""


@cache
def fitted_weights() -> Weights:
    """The weights that come with the package."""
    weights: Weights = json.loads((files(__package__) / "weights.json").read_text("utf-8"))
    return weights


def saturated(scores: Floats) -> Floats:
    """Direction scores on a scale of ±1. Real records give large ones for many wrong reasons."""
    return np.sign(scores) * np.tanh((np.abs(scores) - _NOISE_Z).clip(0) / 2)


def contributions(terms: Mapping[str, Floats], serial: Floats, weights: Regression) -> Floats:
    """The log odds that each of the `weights` adds to each pair, one row a weight."""
    values: dict[str, Floats | float] = {INTERCEPT: 1, **terms}
    return np.array(
        [
            values.get(name, 0) * ((1 - serial) * independent + serial * dependent)
            for name, (independent, dependent) in weights.items()
        ]
    )


def grade(evidence: SearchEvidence, constraints: EdgeConstraints, weights: Weights) -> GradedGraph:
    """Direct, keep and grade each candidate by its probability, and score the near misses."""
    settings, terms = evidence.settings, evidence.selected
    allowed = constraints.same_time | (constraints.lagged & (settings.max_lag > 0))
    parts = contributions(terms.link, terms.serial, weights["link"])
    links, forwards = expit(parts.sum(axis=0)), _forward(terms, weights, allowed)
    edges = []
    for k, edge in enumerate(evidence.candidates):
        required = edge.evidence == "assumed"
        edge = replace(edge, link=1.0 if required else float(links[k]))
        if required or edge.evidence == "knowledge" or edge.source == edge.target:
            edge = replace(edge, forward=1.0)
        elif edge.lag:
            edge = replace(edge, forward=float(forwards[k]))
        elif settings.directed:
            scores = {name: float(term[k]) for name, term in terms.direction.items()}
            edge = orient(edge, float(forwards[k]), scores)
            if edge.kind == "undirected" and evidence.colliders_at_both_ends[k]:
                edge = replace(edge, kind="conflict", evidence="colliders at both ends")
        else:
            edge = replace(edge, kind="undirected", forward=1.0)
        edges.append(edge)
    # Undated rows that are not independent may merely be sorted, and their halves then mislead.
    judged = evidence.context.data.dated | (terms.serial == 0)
    unlikely = [] if settings.alpha else _unlikely(edges, np.flatnonzero(judged).tolist())
    kept = sorted(set(range(len(edges))) - set(unlikely))
    for k, edge in zip(kept, break_cycles([edges[k] for k in kept]), strict=True):
        edges[k] = edge
    named = [
        edge.named(constraints.names, _reason(edge, own, weights["link"], serial))
        for edge, own, serial in zip(edges, parts.T, terms.serial, strict=True)
    ]
    return GradedGraph(
        [named[k] for k in kept],
        [named[k] for k in unlikely],
        _scores(edges, evidence, weights, allowed),
    )


def _unlikely(edges: Sequence[CandidateEdge], among: Sequence[int]) -> list[int]:
    """The edges to leave out. Two dependent variables always keep some path between them."""
    graph, found = nx.MultiGraph([(edge.source, edge.target) for edge in edges]), []
    for k in sorted(among, key=lambda k: edges[k].link):
        if edges[k].link >= LEAST_PROBABILITY:
            break
        ends = edges[k].source, edges[k].target
        graph.remove_edge(*ends)
        if nx.has_path(graph, *ends):
            found.append(k)
        else:
            graph.add_edge(*ends)
    return found


def _forward(terms: Terms, weights: Weights, allowed: Bools) -> Floats:
    """The probability of source → target given the link. It is 1 if the reverse is forbidden."""
    scores = {name: saturated(term) for name, term in terms.direction.items()}
    forward = expit(contributions(scores, terms.serial, weights["direction"]).sum(axis=0))
    a, b = terms.ends.T
    return np.where(allowed[b, a], forward * allowed[a, b], 1)


def _scores(
    edges: Sequence[CandidateEdge], evidence: SearchEvidence, weights: Weights, allowed: Bools
) -> Floats:
    """Each ordered pair's highest probability at any lag. Negligible ones are 0."""
    absent, directed = evidence.absent, evidence.settings.directed
    links = expit(contributions(absent.link, absent.serial, weights["absent link"]).sum(axis=0))
    forward, (a, b) = _forward(absent, weights, allowed), absent.ends.T
    scores = np.zeros(allowed.shape)
    scores[a, b] = links * forward if directed else links
    scores[b, a] = links * (1 - forward) if directed else links
    for edge in edges:
        pair = edge.source, edge.target
        scores[pair] = max(scores[pair], edge.probability)
        scores[pair[::-1]] = max(scores[pair[::-1]], edge.link - edge.probability)
    return np.where(allowed & (scores >= _LEAST_SCORE), scores, 0)


def _reason(edge: CandidateEdge, parts: Floats, weights: Regression, serial: float) -> str | None:
    """What counts most against an edge that is not firm. `parts` are its link's log odds."""
    if edge.probability >= FIRM_PROBABILITY:
        return None
    if edge.forward < DIRECTED_PROBABILITY and not edge.lag:
        conflict = edge.kind == "conflict"
        return "the evidence on direction conflicts" if conflict else "its direction is unknown"
    if edge.forward < edge.link:
        if edge.lag:
            return "the source comes first, but so would a quicker response to a shared cause"
        return _DIRECTION_DOUBTS.get(edge.evidence, "the evidence for its direction is weak")
    doubts = {
        DOUBTS[name]: part for name, part in zip(weights, parts, strict=True) if name in DOUBTS
    }
    independent, dependent = weights[INTERCEPT]
    doubts[_SERIAL_DOUBT] = serial * (dependent - independent)
    return min(doubts, key=doubts.__getitem__)
