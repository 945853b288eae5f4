"""How far an estimated graph is from the truth, as a whole and edge by edge.

Scores compare the true arcs T with the estimated arcs E. An undirected or conflicting edge is both
arcs. A score is NaN where it is undefined.

- NED is |T △ E| / (|T| + |E|). It, UNED and NED* are from Section 4.1 of the paper.
- Precision is |T ∩ E| / |E|, and recall |T ∩ E| / |T|. Their harmonic mean, F1, is 1 − NED.
- SHD, the structural Hamming distance, counts the links whose edges differ.
- SID, the structural intervention distance of Peters and Bühlmann (2015), counts the ordered pairs
  whose causal effect would be wrong if it were adjusted for the estimated parents.
"""

import math
from collections.abc import Set
from itertools import combinations
from typing import Literal, NamedTuple

import gadjid
import networkx as nx
import numpy as np

from tailcausal.errors import InputError, listing
from tailcausal.graph import Arc, Edge, Graph, PairScores
from tailcausal.scoring.pairs import ranking_scores

Verdict = Literal["right", "unoriented", "reversed", "extra", "missed"]


class Metric(NamedTuple):
    """How a score is shown and compared."""

    label: str
    higher_is_better: bool


METRICS = {
    "uned": Metric("UNED", False),
    "ned": Metric("NED", False),
    "ned_star": Metric("NED*", False),
    "auroc": Metric("AUROC", True),
    "average_precision": Metric("Average precision", True),
    "precision": Metric("Precision", True),
    "recall": Metric("Recall", True),
    "f1": Metric("F1", True),
    "shd": Metric("SHD", False),
    "sid": Metric("SID", False),
}


def ned(truth: Graph, estimate: Graph) -> float:
    """Compute the normalised edit distance |T △ E| / (|T| + |E|) between two sets of arcs.

    Args:
        truth: The true graph.
        estimate: The estimated graph. An undirected or conflicting edge counts as both arcs.

    Returns:
        A distance from 0 (equal) to 1 (nothing shared). It is NaN if both graphs are empty.

    Example:
        >>> import tailcausal as tc
        >>> truth = tc.Graph.of("abc", [tc.Edge("a", "b"), tc.Edge("c", "b")])
        >>> estimate = tc.Graph.of("abc", [tc.Edge("b", "a"), tc.Edge("c", "b")])
        >>> tc.ned(truth, estimate)
        0.5
    """
    return _distance(truth.arcs, estimate.arcs)


def uned(truth: Graph, estimate: Graph) -> float:
    """Compute the normalised edit distance with the directions ignored.

    Args:
        truth: The true graph.
        estimate: The estimated graph. An undirected or conflicting edge counts as both arcs.

    Returns:
        A distance from 0 (equal) to 1 (nothing shared). It is NaN if both graphs are empty.

    Example:
        >>> import tailcausal as tc
        >>> truth = tc.Graph.of("abc", [tc.Edge("a", "b"), tc.Edge("c", "b")])
        >>> estimate = tc.Graph.of("abc", [tc.Edge("b", "a"), tc.Edge("c", "b")])
        >>> tc.uned(truth, estimate)
        0.0
    """
    return _distance(_both_ways(truth.arcs), _both_ways(estimate.arcs))


def ned_star(truth: Graph, estimate: Graph) -> float:
    """Compute NED*: the NED without the pairs whose direction separation cannot identify.

    Args:
        truth: The true graph.
        estimate: The estimated graph. An undirected or conflicting edge counts as both arcs.

    Returns:
        A distance from 0 (equal) to 1 (nothing shared). It is NaN unless the truth is a DAG without
        lags, and if no arc is left to compare.

    Example:
        >>> import tailcausal as tc
        >>> truth = tc.Graph.of("abc", [tc.Edge("a", "b"), tc.Edge("c", "b")])
        >>> estimate = tc.Graph.of("abc", [tc.Edge("b", "a"), tc.Edge("c", "b")])
        >>> tc.ned_star(truth, estimate)
        0.5
    """
    if not _is_dag(truth):
        return math.nan
    dropped = _both_ways(unidentifiable(truth))
    return _distance(truth.arcs - dropped, estimate.arcs - dropped)


def shd(truth: Graph, estimate: Graph) -> float:
    """Count the links that are missing, extra or directed otherwise. A reversal counts once."""
    return float(len({Edge(*arc).link for arc in truth.arcs ^ estimate.arcs}))


def sid(truth: Graph, estimate: Graph) -> float:
    """Compute the structural intervention distance. It is NaN unless both are DAGs without lags."""
    place = {name: k for k, name in enumerate(dict.fromkeys([*truth.nodes, *estimate.nodes]))}
    if len(place) < 2 or not (_is_dag(truth) and _is_dag(estimate)):
        return math.nan
    true, found = np.zeros((2, len(place), len(place)), np.int8)
    for matrix, graph in (true, truth), (found, estimate):
        for edge in graph.edges:
            matrix[place[edge.source], place[edge.target]] = 1
    return float(gadjid.sid(true, found, "from row to column")[1])


def score(
    truth: Graph, estimate: Graph, pairs: PairScores | None = None, directed: bool = True
) -> dict[str, float]:
    """Compute all the `METRICS`. A truth without lags is compared with the summary graph.

    `pairs` are the estimate's own scores. If not `directed`, the skeletons are compared, and the
    scores that are about directions alone are NaN.
    """
    ranking = ranking_scores(truth, estimate, pairs, directed)
    estimate = _comparable(truth, estimate)
    if not directed:
        truth, estimate = truth.skeleton(), estimate.skeleton()
    distance, share = ned(truth, estimate), shares(truth, estimate)
    return {
        "uned": uned(truth, estimate),
        "ned": distance if directed else math.nan,
        "ned_star": ned_star(truth, estimate) if directed else math.nan,
        **ranking,
        "precision": share["precision"],
        "recall": share["recall"],
        "f1": 1 - distance,
        "shd": shd(truth, estimate),
        "sid": sid(truth, estimate) if directed else math.nan,
    }


def shares(truth: Graph, estimate: Graph) -> dict[str, float]:
    """`precision`, `recall` and `reversed`, with lags treated as in `score`.

    Precision is the share of the estimate's arcs that are true, and recall the share of the true
    arcs that it has, so NED is one minus their harmonic mean. `reversed` is the share of its
    arrows on true links that point the wrong way.
    """
    estimate = _comparable(truth, estimate)
    true, found = truth.arcs, estimate.arcs
    on_true_links = arrows(estimate).arcs & _both_ways(true)
    return {
        "precision": _share(found & true, found),
        "recall": _share(found & true, true),
        "reversed": _share(on_true_links - true, on_true_links),
    }


def arrows(graph: Graph) -> Graph:
    """The graph's directed edges alone."""
    return Graph.of(graph.nodes, [edge for edge in graph.edges if edge.kind == "directed"])


def lagged_only(graph: Graph) -> Graph:
    """The lagged edges between different variables, on which the paper scores series."""
    return Graph.of(graph.nodes, [e for e in graph.edges if e.lag and e.source != e.target])


def summary(graph: Graph) -> Graph:
    """The graph with lags merged: one edge for each ordered pair of different variables.

    An edge without a direction is kept only where no lag directs its pair.
    """
    between = [edge for edge in graph.edges if edge.source != edge.target]
    directed = {(edge.source, edge.target) for edge in between if edge.kind == "directed"}
    linked = {frozenset(pair) for pair in directed}
    rest = [edge for edge in between if frozenset((edge.source, edge.target)) not in linked]
    return Graph.of(graph.nodes, [*(Edge(*pair) for pair in directed), *rest])


def unidentifiable(dag: Graph) -> set[Arc]:
    """The arcs whose direction differs among the DAGs that are Markov equivalent to `dag`.

    Colliders fix some directions, and Meek's (1995) first three rules give all that follow.
    """
    true = nx.DiGraph([arc[:2] for arc in dag.arcs])
    adjacent = true.to_undirected().has_edge
    fixed = nx.create_empty_copy(true)
    for child in true:
        for a, b in combinations(true.pred[child], 2):
            if not adjacent(a, b):
                fixed.add_edges_from([(a, child), (b, child)])

    def follows(a: str, b: str) -> bool:
        loose = [c for c in fixed.pred[b] if adjacent(a, c) and not fixed.has_edge(c, a)]
        return (
            any(not adjacent(c, b) for c in fixed.pred[a])
            or any(fixed.has_edge(c, b) for c in fixed.succ[a])
            or any(not adjacent(c, d) for c, d in combinations(loose, 2))
        )

    while found := [arc for arc in true.edges - fixed.edges if follows(*arc)]:
        fixed.add_edges_from(found)
    return {(a, b, 0) for a, b in true.edges - fixed.edges}


def _is_dag(graph: Graph) -> bool:
    """Whether the graph has no lag and no cycle. An undirected edge is a cycle of two arcs."""
    arcs = nx.DiGraph([arc[:2] for arc in graph.arcs])
    return not any(edge.lag for edge in graph.edges) and nx.is_directed_acyclic_graph(arcs)


def _comparable(truth: Graph, estimate: Graph) -> Graph:
    return estimate if any(edge.lag for edge in truth.edges) else summary(estimate)


def _share(part: Set[Arc], whole: Set[Arc]) -> float:
    return len(part) / len(whole) if whole else math.nan


def _both_ways(arcs: Set[Arc]) -> set[Arc]:
    return {*arcs, *((target, source, lag) for source, target, lag in arcs)}


def _distance(truth: Set[Arc], estimate: Set[Arc]) -> float:
    size = len(truth) + len(estimate)
    return len(truth ^ estimate) / size if size else math.nan


def check_truth(truth: Graph, nodes: tuple[str, ...]) -> None:
    """Refuse a truth that names other variables, which would be scored as missed edges."""
    known = set(nodes)
    if unknown := [name for name in truth.nodes if name not in known]:
        raise InputError(
            f"The true graph names {listing(unknown)}, which the data lack. "
            f"Use the names of the variables: {listing(nodes)}."
        )


def judge(graph: Graph, truth: Graph | None) -> list[tuple[Edge, Verdict | None]]:
    """The graph's edges in order, then the true edges that it missed.

    A truth without lags speaks for every lag, and is silent on a variable's own past.
    """
    if truth is None:
        return [(edge, None) for edge in graph.edges]
    check_truth(truth, graph.nodes)
    true, lagged = truth.arcs, any(edge.lag for edge in truth.edges)

    def both_ways(edge: Edge) -> tuple[Arc, Arc]:
        lag = edge.lag if lagged else 0
        return (edge.source, edge.target, lag), (edge.target, edge.source, lag)

    def verdict(edge: Edge) -> Verdict | None:
        if edge.source == edge.target and not lagged:
            return None
        forward, backward = (arc in true for arc in both_ways(edge))
        if not forward and not backward:
            return "extra"
        if edge.kind == "directed":
            return "right" if forward else "reversed"
        return "right" if forward and backward else "unoriented"

    judged = [(edge, verdict(edge)) for edge in graph.edges]
    found = {both_ways(edge)[0] for edge in graph.edges}
    found.update(both_ways(e)[1] for e, v in judged if v == "reversed" or e.kind != "directed")
    return judged + [(edge, "missed") for edge in truth.edges if found.isdisjoint(edge.arcs)]
