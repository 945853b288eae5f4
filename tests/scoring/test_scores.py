import math
from itertools import combinations, product
from statistics import harmonic_mean

import networkx as nx
import numpy as np
import pytest

import tailcausal as tc
from tailcausal import Edge, Graph
from tailcausal.scoring.scores import METRICS, lagged_only, score, shares, unidentifiable


def graph(*edges):
    """`ab` is a → b, and `a-b` is undirected."""
    return Graph.of(
        "abcd", [Edge(e[0], e[-1], kind="undirected" if "-" in e else "directed") for e in edges]
    )


@pytest.mark.parametrize(
    ("estimate", "uned", "ned"),
    [
        (["ab", "cb"], 0, 0),
        (["ba", "cb"], 0, 1 / 2),
        (["a-b", "cb"], 0, 1 / 5),
        (["ab"], 1 / 3, 1 / 3),
        (["ab", "cb", "ad"], 1 / 5, 1 / 5),
        ([], 1, 1),
    ],
)
def test_distances_have_their_closed_forms(estimate, uned, ned):
    truth = graph("ab", "cb")
    found = score(truth, graph(*estimate))
    assert list(found) == list(METRICS)
    expected = {"uned": uned, "ned": ned, "ned_star": ned, "f1": 1 - ned}
    assert {name: found[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("estimate", "precision", "recall", "wrong_way"),
    [
        (["ab", "cb"], 1, 1, 0),
        (["ba", "cb", "ad"], 1 / 3, 1 / 2, 1 / 2),
        (["a-b", "cb"], 2 / 3, 1, 0),
        (["a-b"], 1 / 2, 1 / 2, math.nan),
        (["ad"], 0, 0, math.nan),
        ([], math.nan, 0, math.nan),
    ],
)
def test_shares_have_their_closed_forms(estimate, precision, recall, wrong_way):
    assert shares(graph("ab", "cb"), graph(*estimate)) == pytest.approx(
        {"precision": precision, "recall": recall, "reversed": wrong_way}, nan_ok=True
    )


@pytest.mark.parametrize("seed", range(5))
def test_ned_is_one_minus_the_harmonic_mean_of_precision_and_recall(seed):
    rng = np.random.default_rng(seed)
    truth, estimate = (tc.XSCM.random(8, 0.6, rng).graph for _ in range(2))
    found = shares(truth, estimate)
    mean = harmonic_mean([found["precision"], found["recall"]])
    assert tc.ned(truth, estimate) == pytest.approx(1 - mean)


def test_ned_star_drops_unidentifiable_pairs_and_is_undefined_when_none_is_left():
    chain = graph("ab", "bc")
    assert math.isnan(tc.ned_star(chain, graph("ba", "b-c")))
    assert tc.ned_star(chain, graph("ba", "cd")) == 1
    assert math.isnan(tc.ned_star(graph("a-b"), graph("ab")))


def colliders(dag):
    return {
        (frozenset((a, b)), child)
        for child in dag
        for a, b in combinations(dag.pred[child], 2)
        if not (dag.has_edge(a, b) or dag.has_edge(b, a))
    }


@pytest.mark.parametrize("seed", range(60))
def test_unidentifiable_arcs_are_those_that_vary_among_all_equivalent_dags(seed):
    truth = tc.XSCM.random(5, 0.6, np.random.default_rng(seed)).graph
    arcs = [arc[:2] for arc in truth.arcs]
    varying = set()
    for flips in product([1, -1], repeat=len(arcs)):
        dag = nx.DiGraph([arc[::flip] for arc, flip in zip(arcs, flips, strict=True)])
        if nx.is_directed_acyclic_graph(dag) and colliders(dag) == colliders(nx.DiGraph(arcs)):
            varying |= {(*arc, 0) for arc in arcs if not dag.has_edge(*arc)}
    assert unidentifiable(truth) == varying


def test_a_lagged_estimate_is_summarised_for_a_truth_without_lags():
    edges = [
        Edge("a", "b", 1),
        Edge("a", "b", 2),
        Edge("a", "a", 1),
        Edge("a", "b", 0, "undirected"),
    ]
    estimate = Graph.of("abcd", edges)
    assert score(graph("ab"), estimate)["ned"] == 0
    assert shares(graph("ab"), estimate) == {"precision": 1, "recall": 1, "reversed": 0}
    assert lagged_only(estimate).arcs == {("a", "b", 1), ("a", "b", 2)}


@pytest.mark.parametrize(
    ("estimate", "shd"),
    [(["ab", "cb"], 0), (["ba", "cb"], 1), (["a-b", "cb"], 1), (["ad"], 3), (["ab", "ba"], 2)],
)
def test_shd_counts_each_wrong_link_once(estimate, shd):
    assert score(graph("ab", "cb"), graph(*estimate))["shd"] == shd


def test_shd_tells_lags_apart_only_if_the_truth_has_them():
    late = Graph.of("abcd", [Edge("a", "b", 2)])
    assert score(Graph.of("abcd", [Edge("a", "b", 1)]), late)["shd"] == 2
    assert score(graph("ab"), late)["shd"] == 0


@pytest.mark.parametrize("seed", range(20))
def test_sid_counts_the_effects_that_adjusting_for_the_estimated_parents_gets_wrong(seed):
    """The definition itself, on a linear Gaussian model whose coefficients are generic."""
    rng = np.random.default_rng(seed)
    b, other = (tc.XSCM.random(6, 0.4, rng).b for _ in range(2))
    order = rng.permutation(6)
    b, other = b + 0.3 * (b > 0), other[np.ix_(order, order)]
    effects = np.linalg.inv(np.eye(6) - b)
    covariance = effects @ np.diag(rng.uniform(0.5, 2, 6)) @ effects.T
    wrong = 0
    for cause, effect in np.argwhere(~np.eye(6, dtype=bool)):
        given = [cause, *np.flatnonzero(other[cause])]
        slope = np.linalg.solve(covariance[np.ix_(given, given)], covariance[given, effect])[0]
        wrong += abs(slope - effects[effect, cause]) > 1e-9
    truth, estimate = (Graph.from_coefficients([matrix]) for matrix in (b, other))
    assert score(truth, estimate)["sid"] == wrong


@pytest.mark.parametrize(
    ("truth", "estimate"),
    [
        (graph("ab"), graph("a-b")),
        (graph("a-b"), graph("ab")),
        (graph("ab"), graph("ab", "bc", "ca")),
        (Graph.of("abcd", [Edge("a", "b", 1)]), graph("ab")),
    ],
)
def test_sid_is_blank_unless_both_graphs_are_dags(truth, estimate):
    assert math.isnan(score(truth, estimate)["sid"])


def test_an_undirected_comparison_ignores_directions_and_has_no_directed_score():
    found = score(graph("a-b", "c-b"), graph("ba", "bc"), directed=False)
    assert [name for name, value in found.items() if math.isnan(value)] == [
        "ned",
        "ned_star",
        "sid",
    ]
    assert (found["f1"], found["shd"], found["auroc"]) == (1, 0, 1)
