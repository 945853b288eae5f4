import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import nnls

import tailcausal as tc
from tailcausal.errors import InputError
from tailcausal.methods.competitors import gong
from tailcausal.methods.competitors.gong import (
    GRID,
    MAX_ITERATIONS,
    LaplacianDescent,
    best_penalties,
    least_uned,
    starting_weights,
)
from tailcausal.models import random_model
from tailcausal.sample.sample import Sample
from tailcausal.scoring.scores import uned


@pytest.fixture(scope="module")
def folder(baselines):
    return baselines / "spectral"


def reference(folder, p):
    expected = json.loads((folder / f"d{p}_expected.json").read_text())
    return np.array(expected["tpdm"]), expected


def upper(matrix):
    return matrix[np.triu_indices(len(matrix), 1)]


def laplacian(weights):
    return np.diag(weights.sum(axis=0)) - weights


def finished(tpdm, alpha, beta):
    descent = LaplacianDescent(tpdm, starting_weights(tpdm), float(alpha), float(beta))
    descent.advance(MAX_ITERATIONS)
    return descent


def network(rng, p, n=3000):
    model = random_model("markov_network", p, 2 / p, rng)
    return gong.frechet_tpdm(model.sample(n, rng), 0.99)[0], model.q < 0


@pytest.mark.parametrize("p", [5, 9])
def test_the_whole_method_matches_r(folder, p):
    tpdm, expected = reference(folder, p)
    values = np.loadtxt(folder / f"d{p}_sample.csv", delimiter=",", skiprows=1)
    found, exceedances = gong.frechet_tpdm(values, 0.99)
    np.testing.assert_allclose(found, tpdm, atol=1e-9, rtol=0)
    assert exceedances == expected["exceedances"]
    edges = [(e.source, e.target) for e in tc.discover(values, "gong").graph.edges]
    assert edges == [(f"X{i + 1}", f"X{j + 1}") for i, j in expected["fits"][0]["edges"]]


@pytest.mark.parametrize("p", [5, 9, 15, 35])
def test_weights_match_r(folder, p):
    tpdm, expected = reference(folder, p)
    start = starting_weights(tpdm)
    np.testing.assert_allclose(upper(start), expected["w_start"], atol=1e-7, rtol=0)
    for fit in expected["fits"]:
        descent = LaplacianDescent(tpdm, start, float(fit["alpha"]), float(fit["beta"]))
        for iterations, key in [(1, "w_after_1"), (2, "w_after_3"), (MAX_ITERATIONS, "w")]:
            descent.advance(iterations)
            np.testing.assert_allclose(upper(descent.weights), fit[key], atol=1e-4, rtol=0)
        assert (descent.iterations, descent.converged) == (fit["iterations"], fit["converged"])
        assert np.argwhere(np.triu(descent.weights)).tolist() == fit["edges"]


@pytest.mark.parametrize("p", [5, 9, 15])
def test_the_grid_matches_r(folder, p):
    tpdm, expected = reference(folder, p)
    grid = pd.read_csv(folder / f"d{p}_grid.csv")
    np.testing.assert_allclose(GRID, grid[["alpha", "beta"]])
    for pair, row in zip(GRID, grid.itertuples(), strict=True):
        descent = finished(tpdm, *pair)
        # R drops an arbitrary null vector of a disconnected graph, which moves one count by one.
        assert abs(descent.iterations - row.iterations) <= ((p, row.Index) == (5, 16))
        assert "b" + "".join(str(int(w > 0)) for w in upper(descent.weights)) == row.support
    truth = np.zeros((p, p), bool)
    truth[tuple(np.transpose(expected["true_edges"]))] = True
    assert grid.uned[GRID.index(best_penalties([(tpdm, truth | truth.T)]))] == grid.uned.min()


@pytest.mark.parametrize("p", [2, 6, 12, 20])
def test_the_start_solves_its_least_squares_problem(p, rng):
    tpdm, _ = network(rng, p, n=1500)
    differences = [np.eye(p)[i] - np.eye(p)[j] for i, j in np.transpose(np.triu_indices(p, 1))]
    design = np.transpose([np.outer(d, d).ravel() for d in differences])
    expected, _ = nnls(design, np.linalg.pinv(tpdm, 1.5e-8).ravel())
    np.testing.assert_allclose(upper(starting_weights(tpdm)), expected, atol=1e-7)


@pytest.mark.parametrize(("alpha", "beta"), [(0.04, 1.26), (0.3, 1.0), (1e-6, 5.0)])
@pytest.mark.parametrize("scale", [1, 1e-4])  # The second reaches the cap on eigenvalues.
def test_steps_agree_with_plain_numpy(alpha, beta, scale, rng):
    tpdm = scale * network(rng, 8)[0]
    w = starting_weights(tpdm)
    descent = LaplacianDescent(tpdm, w, alpha, beta)
    descent.advance(30)
    for iteration in range(descent.iterations):
        e, u = np.linalg.eigh(laplacian(w))
        m = (
            laplacian(w)
            - u * np.minimum((e + np.sqrt(e**2 + 4 / beta)) / 2, 1e4) @ u.T
            + tpdm / beta
        )
        penalty = alpha / (w + 1e-4) if iteration else alpha
        g = (m.diagonal()[:, None] + m.diagonal() - 2 * m + 2 * penalty / beta) * (1 - np.eye(8))
        w = np.maximum(w - g * (upper(g) ** 2).sum() / (laplacian(g) ** 2).sum(), 0)
    np.testing.assert_allclose(descent.weights, w, atol=1e-9 / scale)


@pytest.mark.parametrize("p", [3, 5, 9, 14])
def test_tuning_picks_what_trying_every_pair_picks(p, rng):
    models = [network(rng, p) for _ in range(3)]
    scores = [sum(least_uned(finished(s, *pair), truth) for s, truth in models) for pair in GRID]
    assert best_penalties(models) == GRID[np.argmin(scores)]


def test_tuned_options_do_best_on_their_training_models(rng):
    models = [random_model("markov_network", 6, 0.4, rng) for _ in range(3)]
    training = [(Sample.of(m.graph.nodes, m.sample(5000, rng).T.copy()), m.graph) for m in models]

    def score(options):
        fits = [tc.discover(sample.values.T, "gong", options=options) for sample, _ in training]
        return sum(uned(m.graph, fit.graph) for m, fit in zip(models, fits, strict=True))

    others = [score({"alpha": alpha, "beta": beta}) for alpha, beta in GRID[::7]]
    assert score(gong.tune(training)) <= min(others) + 1e-9 < max(others)


def test_notes_say_what_was_dropped_and_why_a_graph_is_empty(rng):
    values = random_model("markov_network", 5, 0.5, rng).sample(3000, rng)
    values[:100, 2] = np.nan
    result = tc.discover(values, "gong")
    assert result.graph.arcs == tc.discover(values[100:], "gong").graph.arcs != set()
    assert "2,900 of 3,000 rows. 'X3'" in " ".join(result.notes)
    assert "removed every edge" in tc.discover(values, "gong", options={"beta": 0.001}).notes[-1]


def test_tied_values_give_the_same_tpdm_in_any_order(rng):
    values = np.round(rng.pareto(2, (2000, 4)))
    shuffled = rng.permutation(values)
    assert (gong.frechet_tpdm(values, 0.9)[0] == gong.frechet_tpdm(shuffled, 0.9)[0]).all()


def test_bad_input_is_refused(rng):
    with pytest.raises(InputError, match="Too few exceedances: 2 in 200"):
        tc.discover(rng.random((200, 3)), "gong")
    with pytest.raises(InputError, match="beta cannot be 0"):
        tc.discover(rng.random((2000, 3)), "gong", options={"beta": 0})
    with pytest.raises(InputError, match="at least one"):
        gong.tune([])
