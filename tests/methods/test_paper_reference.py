"""Agreement with the authors' implementation."""

from pathlib import Path

import pandas as pd
import pytest

import tailcausal as tc
from tailcausal.graph import Edge, Graph
from tailcausal.scoring.scores import score

REFERENCE = Path(__file__).parents[1] / "reference/paper_method"
"""Simulated inputs, with what the authors' code makes of them."""


def test_every_reference_test_is_matched():
    frame = pd.read_csv(REFERENCE / "example6.csv.gz")
    expected = pd.read_csv(REFERENCE / "tests.csv", keep_default_na=False)
    assert len(expected) == 33
    for row in expected.itertuples():
        given = row.given.replace(";", " ").split()
        test = tc.tail_test(frame, row.x, row.y, given, method="paper", quantile=row.quantile)
        assert test.covariance == pytest.approx(row.covariance, abs=1e-6)
        assert test.p_value == pytest.approx(row.p_value, abs=1e-6)


def test_every_reference_graph_is_matched():
    columns = ["source", "target", "lag", "kind"]
    graphs = pd.read_csv(REFERENCE / "graphs.csv").groupby(["data", "min_lag", "max_lag"])
    assert len(graphs) >= 3
    for (data, min_lag, max_lag), expected in graphs:
        frame = pd.read_csv(REFERENCE / f"{data}.csv.gz")
        edges = tc.discover(frame, "paper", min_lag=min_lag, max_lag=max_lag).edges
        assert sorted(edges[columns].values.tolist()) == sorted(expected[columns].values.tolist())


def test_danube_scores_and_their_invariance_to_order(shared):
    folder = shared / "data" / "danube"
    frame = pd.read_csv(folder / "discharge.csv", index_col=0, parse_dates=True)
    truth = Graph.of(frame, [Edge(*pair) for pair in pd.read_csv(folder / "truth.csv").values])
    graph = tc.discover(frame, "paper").graph
    scores = score(truth, graph)
    assert (len(graph.edges), round(scores["uned"], 3), round(scores["ned"], 3)) == (
        29,
        0.153,
        0.432,
    )
    shuffled = frame.sample(frac=1, random_state=0).sample(frac=1, axis=1, random_state=0)
    assert tc.discover(shuffled.reset_index(drop=True), "paper").graph.arcs == graph.arcs
