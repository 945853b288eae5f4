from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import tailcausal as tc
from tailcausal.maths.independence_tests.tail_data import TailData
from tailcausal.maths.independence_tests.tail_rank import ConditionalRanks, RankTester
from tailcausal.maths.kernels.local_ranks import (
    RowSorter,
    autocorrelation,
    local_ranks,
    rank_locally,
    stratify,
)
from tailcausal.maths.kernels.rank_scores import normal_score
from tailcausal.maths.kernels.ranks import Ranks


def null_p_values(draw, samples, quantile=None, given=(), dated=False):
    """The p-values of all pairs of the columns after those given."""
    found = []
    for _ in range(samples):
        data = draw()
        test = RankTester(TailData(Ranks(data.T), quantile, 0, dated))
        for i, j in combinations(range(len(given), data.shape[1]), 2):
            found.append(test((i, 0), (j, 0), [(c, 0) for c in given]).p_value)
    return np.array(found)


def assert_level(p_values, alpha, least=0.0):
    """The rejections are within a one-in-a-thousand binomial bound of α."""
    count = (p_values <= alpha).sum()
    assert count <= stats.binom.ppf(0.999, len(p_values), alpha)
    assert count >= least * alpha * len(p_values)


@pytest.mark.parametrize("size", [1, 8, 33, 300])
def test_local_ranks_count_symmetric_neighbours(size, rng):
    values = rng.integers(0, 9, size).astype(np.float32)
    reaches = [min(24, place, size - 1 - place) for place in range(size)]
    expected = [np.sign(values[i] - values[i - r : i + r + 1]).sum() for i, r in enumerate(reaches)]
    assert_array_equal(local_ranks(values, 24), expected)


def test_strata_hold_centred_ranks_in_the_rows_of_the_order(rng):
    residuals, order = rng.random(50), rng.permutation(50)[:40].astype(np.int32)
    strata = rank_locally(residuals, order, 5)
    ranks = local_ranks(residuals[order].astype(np.float32), 5).reshape(4, 10)
    centred = (ranks - ranks.mean(axis=1, keepdims=True)).ravel()
    assert strata.levels[order] == pytest.approx(centred, abs=1e-6)
    assert np.isnan(np.delete(strata.levels, order)).all()
    assert_array_equal(strata.stratum_of[order], np.arange(40) // 10)
    moments = centred.var(ddof=4), stats.skew(centred), stats.kurtosis(centred)
    assert (strata.variance, strata.skewness, strata.kurtosis) == pytest.approx(moments, abs=1e-5)


def test_the_autocorrelation_of_a_square_wave_falls_linearly_and_ends_at_zero():
    wave = np.tile(np.repeat(np.float32([1, -1]), 10), 500)
    wave[0] = np.nan
    assert autocorrelation(wave) == pytest.approx([0.8, 0.6, 0.4, 0.2], abs=1e-3)


def test_slopes_are_weighted_least_squares_on_the_sets_top_rows(rng):
    data = TailData(Ranks(tc.XSCM.random(4, 0.8, rng).sample(2000, rng).T), None, 0, False)
    radii = np.hypot(*data.y[2:])
    top = np.argsort(radii)[-100:]
    angles = (data.y[:, top] / radii[top]).T
    found = data.slopes([(0, 0), (1, 0)], data.regression([(2, 0), (3, 0)], [], 100))
    assert pytest.approx(np.linalg.lstsq(angles[:, 2:], angles[:, :2])[0]) == found.T


@pytest.mark.parametrize("given", [[], [(1, 0)], [(1, 0), (2, 1)]])
def test_sources_score_together_as_they_do_alone(given, rng):
    data = TailData(Ranks(tc.XSCM.random(6, 0.6, rng).sample(2000, rng).T), None, 1, True)
    target, sources = ConditionalRanks(data, (0, 0), given), [(3, 0), (4, 1), (5, 0), (0, 1)]
    assert target.screen(sources) == [target.screen([source])[0] for source in sources]


def test_the_sorter_orders_by_prediction_and_breaks_ties_by_content(rng):
    data = rng.integers(-3, 3, (2, 500)).astype(float)
    data[0, :20] = np.nan
    shuffled = rng.permutation(data, axis=1)
    first, second = (d[:, RowSorter(Ranks(d).doubled)(d[0])] for d in (data, shuffled))
    assert_array_equal(first, second)
    assert_array_equal(first[0], -np.sort(-data[0])[:480])


def test_scores_are_standard_normal_under_permutations_within_strata(rng):
    order, rows, weights = (
        np.arange(600, dtype=np.int32),
        np.arange(0, 180, 3),
        rng.exponential(size=60),
    )
    base, scores = rng.random((10, 60)) + np.arange(10)[:, None], []
    for _ in range(4000):
        levels = rng.permuted(base, axis=1).ravel().astype(np.float32)
        scores.append(normal_score(stratify(levels, order, 10, 600), np.empty(0), rows, weights))
    assert stats.kstest(scores, "norm").pvalue > 0.001


@pytest.mark.parametrize(("n", "quantile"), [(500, 0.96), (500, None), (5000, 0.95)])
def test_an_independent_pair_is_rejected_at_the_level(n, quantile, rng):
    p_values = null_p_values(lambda: rng.pareto(2, (n, 20)), 10, quantile)
    assert_level(p_values, 0.05, least=0.6)
    assert_level(p_values, 0.005)


@pytest.mark.parametrize(("causes", "excess"), [(1, 1), (2, 2)])
@pytest.mark.parametrize("model", [tc.XSCM, tc.MaxLinear])
def test_the_level_is_exact_given_one_cause_and_within_twice_given_two(model, causes, excess, rng):
    b = np.zeros((8 + causes, 8 + causes))
    b[causes:, :causes] = rng.uniform(0.3, 1.5, (8, causes))
    p_values = null_p_values(lambda: model(b).sample(2000, rng), 20, given=range(causes))
    assert 0.3 * 28 <= (p_values <= 0.05).sum() <= stats.binom.ppf(0.999, 560, 0.05 * excess)


def test_the_level_holds_when_most_values_are_zero(rng):
    p_values = null_p_values(lambda: rng.random((1000, 20)) * (rng.random((1000, 20)) < 0.04), 8)
    assert_level(p_values, 0.05)
    assert_level(p_values, 0.005)


def test_the_level_holds_for_persistent_series_only_when_they_are_dated(rng):
    model = tc.SeriesXSCM([np.zeros((12, 12)), 0.9 * np.eye(12)])
    dated, undated = (
        null_p_values(lambda: model.sample(4000, rng), 6, dated=d) for d in (True, False)
    )
    assert_level(dated, 0.05)
    assert (undated <= 0.05).mean() > 0.2


def test_the_level_holds_when_a_record_covers_only_the_wet_years(rng):
    def draw():
        data = rng.pareto(2, (1500, 10))
        data[:500] += 3
        data[500:, ::2] = np.nan
        return data

    shortened = [i % 2 == 0 or j % 2 == 0 for i, j in combinations(range(10), 2)]
    assert_level(null_p_values(draw, 15)[np.tile(shortened, 15)], 0.05, least=0.3)


def test_a_weak_edge_is_seen_far_more_often_than_by_the_papers_test(rng):
    samples = [tc.XSCM([[0, 0], [0.04, 0]]).sample(5000, rng) for _ in range(20)]
    ours, papers = (
        sum(tc.tail_test(data, "X1", "X2", method=method).p_value < 0.005 for data in samples)
        for method in ("adaptive", "paper")
    )
    assert ours >= 18
    assert papers <= 5


def test_the_ptcc_is_near_the_exact_one(rng):
    model = tc.XSCM([[0, 0, 0], [0.7, 0, 0], [0.5, 0.8, 0]])
    test = tc.tail_test(model.sample(300_000, rng), "X2", "X3", ["X1"])
    assert test.ptcc == pytest.approx(tc.ptcc(model.tpdm, 1, 2, [0]), abs=0.05)
    assert (test.exceedances, test.rows) == (1643, 300_000)


def test_only_ranks_matter_and_not_their_order(rng):
    frame = pd.DataFrame(
        tc.XSCM.random(4, 0.8, rng).sample(2000, rng).round(), columns=list("abcd")
    )
    first = tc.tail_test(frame, "a", "b", ["c", "d"])
    second = tc.tail_test(np.exp(frame / 50).sample(frac=1, random_state=1), "b", "a", ["d", "c"])
    assert (second.ptcc, second.p_value) == pytest.approx((first.ptcc, first.p_value), rel=1e-6)
