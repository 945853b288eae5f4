import json
import math
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from sklearn.metrics import average_precision_score, roc_auc_score

import tailcausal as tc
from tailcausal import Edge, Graph
from tailcausal.scoring.pairs import pair_table, ranking_scores


@pytest.mark.parametrize("seed", range(10))
def test_the_ranking_scores_are_scikit_learns_with_ties_and_pairs_left_out(seed):
    rng = np.random.default_rng(seed)
    truth = tc.XSCM.random(7, 0.3, rng).graph
    every = list(permutations(truth.nodes, 2))
    pairs = {pair: float(rng.integers(-2, 5)) for pair in every if rng.random() < 0.6}
    labels, scores = [(*pair, 0) in truth.arcs for pair in every], [pairs.get(p, 0) for p in every]
    assert ranking_scores(truth, Graph.of(truth.nodes, []), pairs) == pytest.approx(
        {
            "auroc": roc_auc_score(labels, scores),
            "average_precision": average_precision_score(labels, scores),
        }
    )


def test_a_ranking_score_is_blank_without_a_true_pair_or_a_false_one():
    empty, full = Graph.of("ab", []), Graph.from_pairs("ab", [(0, 1)])
    assert all(map(math.isnan, ranking_scores(empty, full).values()))
    assert math.isnan(ranking_scores(full, full)["auroc"])


def test_a_variable_without_a_true_edge_still_counts_among_the_false_pairs():
    truth, estimate = Graph.of("ab", [Edge("a", "b")]), Graph.of("abc", [Edge("a", "c")])
    assert ranking_scores(truth, estimate)["auroc"] == pytest.approx(2 / 5)


def test_without_scores_each_arc_has_1_with_lags_collapsed():
    edges = [Edge("a", "b", 1), Edge("a", "b", 2), Edge("a", "a", 1), Edge("c", "b", 0, "conflict")]
    table = pair_table(Graph.of("abc", edges))
    assert table.to_numpy().tolist() == [["a", "b", 1], ["b", "c", 1], ["c", "b", 1]]
    assert list(pair_table(Graph.of("ab", []))) == ["source", "target", "score"]


def test_a_results_pairs_are_saved_and_checked(tmp_path):
    frame, truth = tc.simulate(p=4, phi=0.5, n=500, shuffle=True)
    result, file = tc.discover(frame, "var"), tmp_path / "result.json"
    result.save(file)
    assert len(result.pairs) == 12
    assert result.pairs.score.is_monotonic_decreasing
    assert tc.load(file).pairs.equals(result.pairs)
    assert tc.load(file).score(truth)["auroc"] == result.score(truth)["auroc"]
    file.write_text(json.dumps(json.loads(file.read_text()) | {"pairs": [["X1", "z", 1]]}))
    with pytest.raises(tc.InputError, match="The pairs name 'z'"):
        tc.load(file)


def test_an_earlier_releases_result_has_the_pairs_of_its_graph():
    result = tc.load(Path(__file__).parents[1] / "released")
    arcs = {(source, target, 1) for source, target, _ in result.graph.arcs if source != target}
    assert set(result.pairs.itertuples(index=False)) == arcs


def test_an_undirected_search_scores_both_orders_alike():
    frame, _ = tc.simulate(p=4, phi=0.5, n=500, shuffle=True)
    scores = tc.discover(frame, "naive", directed=False).pair_scores
    assert scores
    assert scores == {(target, source): value for (source, target), value in scores.items()}
