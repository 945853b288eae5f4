import json
from itertools import combinations

import numpy as np
import pytest

from tailcausal.maths.variogram import (
    centred_inverse,
    empirical_variogram,
    is_multivariate_pareto,
    multivariate_pareto,
    precision,
    variogram,
)
from tailcausal.models import random_model


@pytest.mark.parametrize("name", ["d5", "d9", "d15", "danube"])
def test_the_empirical_variogram_matches_r(baselines, request, name):
    if name == "danube":  # Real data, which the repository cannot hold.
        baselines = request.getfixturevalue("shared") / "reference/baselines"
    folder = baselines / "husler_reiss"
    expected = json.loads((folder / f"{name}_expected.json").read_text())
    y = np.loadtxt(folder / f"{name}_sample.csv", delimiter=",", skiprows=1)
    assert is_multivariate_pareto(y) == (expected["p"] is None)
    if expected["p"]:
        y = multivariate_pareto(y, expected["p"], "ordinal")
    assert len(y) == expected["rows_used"]
    assert (y > 1).sum(axis=0).tolist() == expected["exceedances"]
    np.testing.assert_allclose(empirical_variogram(y), expected["emp_vario"], atol=1e-8, rtol=0)


def test_each_pair_uses_the_rows_that_observe_it(rng):
    y = np.exp(rng.normal(size=(200, 4)))
    y[rng.random(y.shape) < 0.2] = np.nan
    gamma = empirical_variogram(y)
    for i, j in combinations(range(4), 2):
        ratios = np.log(y[:, i] / y[:, j])
        by_root = [np.nanvar(ratios[root > 1], ddof=1) for root in y.T]
        assert gamma[i, j] == pytest.approx(np.mean(by_root))


def test_a_trees_precision_is_its_laplacian_with_reciprocal_weights():
    gamma = np.array([[0, 1, 3], [1, 0, 2], [3, 2, 0.0]])
    theta = np.array([[1, -1, 0], [-1, 1.5, -0.5], [0, -0.5, 0.5]])
    np.testing.assert_allclose(precision(gamma), theta, atol=1e-12)
    np.testing.assert_allclose(variogram(centred_inverse(theta)), gamma)


def test_standardising_keeps_rows_above_the_quantile_and_shares_tied_ranks():
    values = np.array([[1, 4], [2, np.nan], [3, 2], [3, 1.0]])
    y = multivariate_pareto(values, 0.5)
    np.testing.assert_allclose(y, [[5 / 8, 2], [5 / 3, 1], [5 / 3, 2 / 3]])


def test_only_a_multivariate_pareto_sample_is_taken_for_one(rng):
    y = random_model("husler_reiss", 6, 0.4, rng).sample(2000, rng)
    assert is_multivariate_pareto(y)
    independent = 1 / rng.random(y.shape)
    others = [2 * y, y / 2, y**0.5, y - 1, independent, 100 * y[:30]]
    assert not any(map(is_multivariate_pareto, others))
