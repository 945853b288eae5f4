import json

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from tailcausal.errors import InputError
from tailcausal.graph import Graph, default_names
from tailcausal.maths.variogram import empirical_variogram
from tailcausal.models import random_model
from tailcausal.models.husler_reiss import HuslerReiss, clique_block, connected_graph

CHAIN = Graph.from_pairs("abc", [(0, 1), (1, 2)])
CHAIN_GAMMA = np.array([[0, 1, 3], [1, 0, 2], [3, 2, 0.0]])


@pytest.fixture(scope="module")
def folder(baselines):
    return baselines / "husler_reiss"


@pytest.fixture(scope="module")
def generator(folder):
    return json.loads((folder / "generator.json").read_text())


def test_clique_blocks_match_r(generator):
    for example in generator["clique_block_examples"]:
        block = clique_block(np.array(example["B"]))
        np.testing.assert_allclose(block, example["block"], atol=1e-7, rtol=0)


@pytest.mark.parametrize("setting", range(6))
def test_random_models_match_r(generator, setting, rng):
    expected = generator["graph_statistics"][setting]
    p, draws, found = expected["d"], 100, []
    for _ in range(draws):
        model = HuslerReiss.random(p, expected["edge_probability"], rng)
        linked = nx.to_numpy_array(nx.Graph(a[:2] for a in model.graph.arcs), model.graph.nodes) > 0
        found.append(
            {
                "edges": linked.sum() / 2,
                "leaves": (linked.sum(axis=0) == 1).sum(),
                "mean_log_gamma_on_edges": np.log(model.gamma[linked]).mean(),
                "mean_log_gamma_all_pairs": np.log(model.gamma[np.triu_indices(p, 1)]).mean(),
            }
        )
    for key in found[0]:
        error = expected[key]["sd"] * np.sqrt(1 / draws + 1 / expected["draws"])
        assert abs(np.mean([row[key] for row in found]) - expected[key]["mean"]) < 4 * error, key


def test_sampler_moments_match_r(folder, generator, rng):
    truth = json.loads((folder / "d5_expected.json").read_text())
    graph = Graph.from_pairs(default_names(5), truth["true_edges"])
    expected = generator["sampler_statistics_d5"]
    logs = np.log(HuslerReiss(truth["true_gamma"], graph).sample(expected["n"], rng))
    np.testing.assert_allclose((logs > 0).mean(axis=0), expected["share_above_1"], atol=0.02)
    np.testing.assert_allclose(logs.mean(axis=0), expected["mean_log"], atol=0.02)
    np.testing.assert_allclose(logs.std(axis=0), expected["sd_log"], atol=0.02)


def test_two_variables_have_the_closed_form_extremal_coefficient(rng):
    y = HuslerReiss([[0, 2], [2, 0]], Graph.from_pairs("ab", [(0, 1)])).sample(100_000, rng)
    coefficient = 2 * stats.norm.cdf(np.sqrt(2) / 2)
    np.testing.assert_allclose((y > 1).mean(axis=0), 1 / coefficient, atol=0.006)


def test_a_sample_is_multivariate_pareto_with_the_models_variogram(rng):
    model = random_model("husler_reiss", 12, 0.2, rng)
    y = model.sample(40_000, rng)
    assert y.shape == (40_000, 12)
    assert stats.kstest(1 / y.max(axis=1), "uniform").pvalue > 1e-3
    np.testing.assert_allclose(empirical_variogram(y), model.gamma, rtol=0.04)
    ratios, gamma = np.log(y[:, 5] / y[:, 0])[y[:, 0] > 1], model.gamma[0, 5]
    assert stats.kstest(ratios, stats.norm(-gamma / 2, np.sqrt(gamma)).cdf).pvalue > 1e-3


def test_rows_come_in_no_order(rng):
    largest = HuslerReiss(CHAIN_GAMMA, CHAIN).sample(20_000, rng).argmax(axis=1)
    assert abs(np.corrcoef(largest[1:], largest[:-1])[0, 1]) < 0.03


@pytest.mark.parametrize(("p", "phi"), [(2, 1e-9), (2, 1), (3, 1e-9), (8, 1), (50, 0.03)])
def test_graphs_are_connected_at_any_density(p, phi, rng):
    graph = connected_graph(p, phi, rng)
    assert sorted(graph) == list(range(p))
    assert nx.is_connected(graph)
    assert HuslerReiss.random(p, phi, rng).sample(1, rng).shape == (1, p)


@pytest.mark.parametrize(
    ("gamma", "message"),
    [
        (CHAIN_GAMMA[:2], "square"),
        (CHAIN_GAMMA * np.nan, "finite"),
        (np.triu(CHAIN_GAMMA), "symmetric"),
        (CHAIN_GAMMA + np.eye(3), "diagonal"),
        ([[0, 1, 9], [1, 0, 1], [9, 1, 0]], "negative definite"),
        (np.zeros((3, 3)), "negative definite"),
        (1 - np.eye(3), "'a' and 'c' dependent"),
        (1 - np.eye(4), "4 variables and the graph 3"),
    ],
)
def test_a_bad_variogram_is_refused(gamma, message):
    with pytest.raises(InputError, match=message):
        HuslerReiss(gamma, CHAIN)


def test_an_edge_that_the_variogram_lacks_is_refused():
    with pytest.raises(InputError, match="'a' and 'c' independent"):
        HuslerReiss(CHAIN_GAMMA, Graph.from_pairs("abc", [(0, 1), (1, 2), (0, 2)]))
