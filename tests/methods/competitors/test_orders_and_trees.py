"""EASE, QTree and extremal pruning against their authors' code."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tailcausal as tc
from tailcausal.methods.competitors import qtree
from tailcausal.methods.competitors.ease import (
    ExtremalTest,
    causal_order,
    causal_tail_coefficients,
    exceedances,
    prune,
)


def expected(folder):
    return json.loads((folder / "expected.json").read_text())


def positions(edges):
    return {(int(source[1:]) - 1, int(target[1:]) - 1) for source, target in edges}


def test_ease_matches_r(baselines):
    for case in expected(baselines / "ease")["cases"]:
        frame = pd.read_csv(baselines / "ease" / case["input"]).astype(float)
        gamma = causal_tail_coefficients(frame.to_numpy().T, case["k"], case["both_tails"])
        assert_allclose(gamma, np.array(case["coefficients"], float), rtol=1e-12)
        assert list(frame.columns[causal_order(gamma)]) == case["order"]


def test_ease_by_default_follows_the_order_from_both_tails_of_signed_data(baselines):
    default = next(c for c in expected(baselines / "ease")["cases"] if c["both_tails"])
    result = tc.discover(pd.read_csv(baselines / "ease/input.csv"), "ease", alpha=1 - 1e-9)
    dag = nx.DiGraph([arc[:2] for arc in result.graph.arcs])
    assert list(nx.topological_sort(dag)) == default["order"]


def test_ease_ranks_each_pair_over_the_rows_that_it_shares(rng):
    values = tc.XSCM([[0, 0], [1, 0]]).sample(900, rng).T.copy()
    values[0, :200] = values[1, 700:] = np.nan
    gappy, shared = (causal_tail_coefficients(v, None, False) for v in (values, values[:, 200:700]))
    assert_allclose(gappy, shared)


def test_extremal_pruning_matches_r(baselines):
    values = pd.read_csv(baselines / "extremal_pruning/input.csv").to_numpy()
    for case in expected(baselines / "extremal_pruning")["cases"]:
        test, made = ExtremalTest(values.T, case["tau"]), []

        def recorded(i, j, given, test=test, made=made):
            made.append((i + 1, j + 1, [v + 1 for v in given], test.correlation(i, j, given)))
            made[-1] += (test(i, j, given),)
            return made[-1][-1]

        visits = [(i, j) for j in range(5, 0, -1) for i in range(j)]
        kept = prune(visits, 0, recorded, case["alpha"])
        assert len(exceedances(values, case["tau"])) == case["exceedances"]
        assert_allclose(test.variogram, case["variogram"], atol=1e-12)
        assert sorted([i + 1, j + 1] for i, j in kept) == case["edges"]
        for (*ours, rho, p), theirs in zip(made, case["tests"], strict=True):
            assert ours == [theirs["source"], theirs["target"], sorted(np.ravel(theirs["given"]))]
            assert_allclose(
                [rho, p], [theirs["partial_correlation"], theirs["p_value"]], atol=1e-11
            )


def test_qtree_matches_the_original(baselines):
    for case in expected(baselines / "qtree")["cases"]:
        logs = pd.read_csv(baselines / "qtree" / case["input"])
        costs = qtree.costs(logs.to_numpy().T, case["q"], case["r"])
        assert_allclose(costs, np.array(case["scores"], float), rtol=1e-10)
        settings = {"quantile": case["q"] or 1e-12, "options": {"r": case["r"]}}
        for data in logs, np.exp(logs):
            found = tc.discover(data, "qtree", **settings).graph
            assert sorted([edge.source, edge.target] for edge in found.edges) == case["edges"]


def test_qtrees_centroids_match_the_original(baselines):
    reference = expected(baselines / "qtree")
    for case in reference["automatic"]:
        logs = pd.read_csv(baselines / "qtree" / case["input"]).to_numpy().T
        for point in case["grid"]:
            found = qtree.centroid(logs, point["q"], case["r"], reference["subsample_rows"])
            assert found == (positions(point["centroid"]), pytest.approx(point["variability"]))


def test_qtree_chooses_the_first_of_the_steadiest_quantiles(monkeypatch):
    def centroid(logs, quantile, *_):
        return (frozenset({(0, 1)}), 0.1) if quantile > 0.76 else (frozenset({(1, 0)}), 0.2)

    monkeypatch.setattr(qtree, "centroid", centroid)
    result = tc.discover(tc.simulate(p=2, n=200)[0], "qtree", options={"subsamples": 2})
    assert (result.quantile, result.graph.arcs) == (0.775, {("X1", "X2", 0)})


def test_an_edge_that_costs_nothing_is_an_edge_and_a_dear_one_still_joins_the_tree():
    assert qtree.cheapest_tree({(0, 1): 0.0, (1, 0): 1.0, (2, 1): 1e9}) == {(0, 1), (2, 1)}
