import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import rankdata

import tailcausal as tc
from tailcausal.maths.kernels.ranks import Ranks
from tailcausal.maths.margins import exceedance_count, hill_curve, pareto_margins


@pytest.mark.parametrize("seed", range(30))
def test_ranks_equal_scipys_with_ties_near_ties_and_missing_values(seed):
    rng = np.random.default_rng(seed)
    awkward = [0.0, -0.0, 1.0, np.nextafter(1, 2), np.nextafter(1, 0), -1.0, 5e-324, 1e308, -np.nan]
    values = rng.normal(size=(3, rng.integers(1, 300)))
    values = np.where(
        rng.random(values.shape) < seed / 30, rng.choice(awkward, values.shape), values
    )
    ranks = Ranks(values, threads=1 + seed % 2)
    assert_array_equal(
        ranks.doubled, np.nan_to_num(2 * rankdata(values, axis=1, nan_policy="omit"))
    )
    assert_array_equal(np.take_along_axis(values, ranks.order, 1), -np.sort(-values))


@pytest.mark.parametrize("threads", [1, 2])
def test_margins_are_right_across_blocks_of_variables(threads, rng):
    values = rng.normal(size=(7, 100_000))
    values[3], values[4, ::9], values[6, :50] = values[3].round(2), np.nan, np.nan
    ranks = rankdata(values, axis=1, nan_policy="omit")
    expected = (1 - (ranks - 1) / np.isfinite(values).sum(axis=1, keepdims=True)) ** -0.5
    assert_allclose(pareto_margins(Ranks(values, threads), lambda x: x), expected)


def test_rank_margins_share_ties_and_keep_missing_values_missing():
    x = tc.rank_standardise([5.0, np.nan, 1.0, 5.0, 9.0])
    assert_allclose(x + 0.9352, np.array([1 - 1.5 / 4, np.nan, 1, 1 - 1.5 / 4, 1 / 4]) ** -0.5)


def test_the_shift_centres_the_preimages():
    assert tc.preimage(tc.rank_standardise(np.arange(1e6))).mean() == pytest.approx(0, abs=2e-3)


@pytest.mark.parametrize(("n", "q", "k"), [(5000, 0.9, 500), (4692, 0.99, 46), (10**7, 0.9, 10**6)])
def test_exceedance_count_is_not_fooled_by_rounding(n, q, k):
    assert exceedance_count(n, q) == k


def test_hill_curve_has_its_closed_form():
    assert_allclose(hill_curve(np.exp([3, 0, 1, 2])), [1, 1 / 1.5, 1 / 2])


@pytest.mark.parametrize("index", [0.5, 2, 5])
def test_hill_margins_have_a_unit_pareto_tail(index, rng):
    x = tc.hill_standardise(7 * rng.random(400_000) ** (-1 / index))
    assert (x > 30).mean() * 31**2 == pytest.approx(1, abs=0.2)


def test_hill_margins_refuse_values_that_are_not_positive():
    with pytest.raises(ValueError, match="positive"):
        tc.hill_standardise(np.arange(1000.0))
