import json

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Lasso

import tailcausal as tc
from tailcausal.errors import InputError
from tailcausal.graph import Graph, default_names
from tailcausal.maths.variogram import multivariate_pareto
from tailcausal.methods.competitors.eglearn import EglearnOptions, absent_votes, lasso_paths
from tailcausal.models import random_model
from tailcausal.models.husler_reiss import HuslerReiss
from tailcausal.scoring.scores import uned

both = pytest.mark.parametrize("method", ["eglearn", "emst"])


@pytest.fixture(params=["d5", "d9", "d15", "danube"])
def case(request, baselines):
    if request.param == "danube":  # Real data, which the repository cannot hold.
        baselines = request.getfixturevalue("shared") / "reference/baselines"
    stem = baselines / "husler_reiss" / request.param
    with stem.with_name(f"{request.param}_expected.json").open() as file:
        return np.loadtxt(f"{stem}_sample.csv", delimiter=",", skiprows=1), json.load(file)


@pytest.fixture
def chain():
    graph = Graph.from_pairs(default_names(5), [(i, i + 1) for i in range(4)])
    return HuslerReiss(0.5 * np.abs(np.arange(5)[:, None] - np.arange(5)), graph)


def test_every_vote_matches_r(case):
    y, expected = case
    if expected["p"]:
        y = multivariate_pareto(y, expected["p"], "ordinal")
    votes = absent_votes(y, default_names(y.shape[1]), EglearnOptions().penalties)
    assert {str(key): v.tolist() for key, v in votes.items()} == expected["eglearn_absent_votes"]


@both
def test_graphs_match_r(case, method):
    values, expected = case
    edges = expected["emst_edges"] if method == "emst" else expected["eglearn_edges"]["mbic"]
    result = tc.discover(values, method, options={"ties": "ordinal"})
    assert result.graph.arcs == Graph.from_pairs(result.graph.nodes, edges).arcs
    assert result.quantile == expected["p"]


@both
@pytest.mark.parametrize("p", [5, 9, 15])
def test_accuracy_matches_r(baselines, method, p, rng):
    table = pd.read_csv(baselines / "husler_reiss/accuracy.csv")
    expected = table.set_index(["d", "estimate"]).loc[p, "emst" if method == "emst" else "mbic"]
    models = [random_model("husler_reiss", p, expected.edge_probability, rng) for _ in range(30)]
    scores = [uned(m.graph, tc.discover(m.sample(5000, rng), method).graph) for m in models]
    error = np.sqrt(np.var(scores, ddof=1) / 30 + expected.uned_sd**2 / expected.models)
    assert abs(np.mean(scores) - expected.uned_mean) < 4 * error


def test_the_lasso_agrees_with_scikit_learn(rng):
    x = rng.normal(size=(300, 6)) @ (np.eye(6) + 0.3 * rng.normal(size=(6, 6)))
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    penalties = np.array([0.3, 0.05])
    for penalty, b in zip(penalties, lasso_paths(x.T @ x / 300, penalties), strict=True):
        expected = Lasso(penalty, tol=1e-10).fit(x[:, 1:], x[:, 0]).coef_
        np.testing.assert_allclose(b[0], [0, *expected], atol=2e-3)


@both
def test_a_pareto_sample_is_used_as_it_is_and_raw_data_are_ranked(chain, method, rng):
    y = chain.sample(5000, rng)
    as_given, raw = tc.discover(y, method), tc.discover(np.log(y), method)
    assert uned(chain.graph, as_given.graph) < 0.15
    assert uned(chain.graph, raw.graph) < 0.15
    assert (as_given.quantile, raw.quantile) == (None, 0.9)
    assert "as they are" in " ".join(as_given.notes)
    assert "above quantile 0.9" in " ".join(raw.notes)
    assert tc.discover(y, method, quantile=0.8).quantile == 0.8
    assert tc.discover(y, method, options={"margins": "rank"}).quantile == 0.9
    assert tc.discover(2 * y, method, options={"margins": "pareto"}).quantile is None
    assert raw.edges[["ptcc", "p_value"]].isna().all(axis=None)


@both
def test_ties_do_not_bring_in_the_order_of_rows(method, rng):
    values = np.round(np.log(random_model("husler_reiss", 10, 0.3, rng).sample(400, rng)))
    graphs = {frozenset(tc.discover(rng.permutation(values), method).graph.arcs) for _ in range(5)}
    assert len(graphs) == 1


@pytest.mark.parametrize(("method", "note"), [("eglearn", "4,000 of 5,000"), ("emst", "both are")])
def test_missing_values_are_left_out_and_noted(chain, method, note, rng):
    values = np.log(chain.sample(5000, rng))
    values[:500, 1] = values[500:1000, 3] = np.nan
    result = tc.discover(values, method)
    assert result.graph.arcs == tc.discover(values[1000:], method).graph.arcs
    assert note in " ".join(result.notes)


def test_records_that_never_meet_suit_the_tree_while_others_join_them(chain, rng):
    values = np.log(chain.sample(4000, rng))
    values[:2000, 0] = values[2000:, 4] = np.nan
    result = tc.discover(values, "emst")
    assert result.graph.arcs == chain.graph.arcs
    assert "too rarely to be linked: 1." in result.notes[-1]
    with pytest.raises(InputError, match="only 0 of 4,000 rows"):
        tc.discover(values, "eglearn")
    with pytest.raises(InputError, match="observed together"):
        tc.discover(values[:, [0, 4]], "emst")


@both
def test_bad_input_is_refused(chain, method, rng):
    values = np.log(chain.sample(500, rng))
    with pytest.raises(InputError, match=r"Too few exceedances: 4 in 40 .* Try quantile"):
        tc.discover(values[:40], method)
    with pytest.raises(InputError, match="positive, unlike column 'X"):
        tc.discover(values, method, options={"margins": "pareto"})
    with pytest.raises(InputError, match="Drop quantile"):
        tc.discover(np.exp(values), method, quantile=0.9, options={"margins": "pareto"})
    values[:, 2] = np.minimum(values[:, 2], np.median(values[:, 2]))
    with pytest.raises(InputError, match="'X3': Ties"):
        tc.discover(values, method)


def test_eglearn_needs_four_distinct_columns(rng):
    values = rng.random((500, 4))
    with pytest.raises(InputError, match="4 columns"):
        tc.discover(values[:, :3], "eglearn")
    values[:, 1] = np.where(values[:, 0] > 0.5, values[:, 0], values[:, 1] / 2)
    with pytest.raises(InputError, match="'X1' and 'X2' have identical extremes"):
        tc.discover(values, "eglearn")
