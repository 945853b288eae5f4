from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose

import tailcausal as tc
from tailcausal.models.base import random_dag


def test_exact_tpdm_and_ptcc_of_one_edge():
    model = tc.XSCM([[0, 0], [0.5, 0]], a=[2, 3])
    assert_allclose(model.tpdm, [[4, 2], [2, 10]])
    assert tc.ptcc(model.tpdm, 0, 1) == pytest.approx(2 / np.sqrt(40))


@pytest.mark.parametrize("seed", range(12))
def test_ptcc_is_zero_for_the_d_separated_pairs_and_no_others(seed):
    rng = np.random.default_rng(seed)
    model = tc.XSCM(random_dag(6, 0.4, rng), a=rng.uniform(0.5, 2, 6))
    dag, sigma = nx.DiGraph(model.b.T), model.tpdm
    for i, j in combinations(dag, 2):
        for size in range(5):
            for given in combinations(set(dag) - {i, j}, size):
                zero = abs(tc.ptcc(sigma, i, j, given)) < 1e-12
                assert zero == nx.is_d_separator(dag, i, j, set(given))


def test_the_estimate_approaches_the_exact_tpdm(rng):
    model = tc.XSCM([[0, 0, 0], [0.8, 0, 0], [0.3, 0.6, 0]], a=[1, 0.7, 1.2])
    errors = [
        np.abs(tc.tpdm(model.sample(n, rng), q) - model.tpdm).max() / model.tpdm.max()
        for n, q in [(2_000, 0.9), (100_000, 0.99), (3_000_000, 0.999)]
    ]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < 0.2 * errors[0]


def test_the_trace_is_the_mass_and_tied_rows_share_their_place(rng):
    x = rng.integers(1, 5, (500, 3))
    assert np.trace(tc.tpdm(x, 0.9, mass=3)) == pytest.approx(3)
    assert_allclose(tc.tpdm(x, 0.9), tc.tpdm(rng.permutation(x), 0.9))
