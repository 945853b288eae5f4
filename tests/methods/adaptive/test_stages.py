"""The stages of the adaptive method, each on a case where only it decides."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailcausal as tc
from tailcausal.maths.direction_scores import asymmetry_in_halves, lead_and_lag, tail_asymmetry
from tailcausal.maths.independence_tests.base import TailTest
from tailcausal.maths.independence_tests.tail_data import TailData, coarse, heavy_tailed
from tailcausal.maths.independence_tests.tail_rank import (
    ConditionalRanks,
    RankTester,
    residual_ptcc,
)
from tailcausal.maths.kernels.ranks import Ranks, shared_ranks
from tailcausal.methods.adaptive import pruning
from tailcausal.methods.adaptive.selection import SCREENING_SHARE, CauseSelector, SearchContext
from tailcausal.methods.common.constraints import EdgeConstraints
from tailcausal.sample.prepare import prepare
from tailcausal.settings import Settings

PAIR = np.array([[0, 1]])


def tail_data(columns, dated=False):
    return TailData(Ranks(np.transpose(columns)), None, 0, dated)


def search(columns):
    return SearchContext(tail_data(columns), 0.001, stats.norm.isf(0.001), None, {})


def test_a_collider_directs_edges_whose_tails_are_silent(rng):
    a, b, noise = rng.normal(size=(3, 4000))
    edges = tc.discover(pd.DataFrame({"a": a, "b": b, "c": a + b + noise / 2})).graph.edges
    assert [(e.source, e.target, e.evidence) for e in edges] == [
        (cause, "c", "collider") for cause in "ab"
    ]


def settled(monkeypatch, edges, ptcc):
    """The edges that the pruner leaves, where `ptcc(pair, given)` stands in for the test."""

    def retest(_, x, y, given, _share):
        value = ptcc((x[0], y[0]), {v for v, _ in given})
        return TailTest(value, value, value if math.isnan(value) else 0.0, 100, 1000)

    monkeypatch.setattr(pruning, "residual_ptcc", retest)
    columns, skeleton = np.random.default_rng(0).random((200, 5)), nx.Graph(edges)
    rules = EdgeConstraints(prepare(columns, Settings())[0], Settings())
    pruner = pruning.CyclePruner(
        search(columns), skeleton, [[]] * 5, np.zeros((5, 5), bool), rules, True,
        lambda _, function, items: map(function, items),
    )  # fmt: skip
    pruner.run()
    return pruning.sorted_pairs(skeleton)


@pytest.mark.parametrize(
    ("ptccs", "kept"),
    [
        ((0.05, 0.15, 0.1), [(0, 2), (1, 2)]),
        ((0.15, 0.05, 0.1), [(0, 1), (1, 2)]),
        ((0.25, 0.3, 0.9), [(0, 1), (0, 2), (1, 2)]),
        ((math.nan, 0.3, 0.9), [(0, 1), (0, 2), (1, 2)]),
    ],
)
def test_a_cycle_loses_its_weakest_failing_edge_and_no_other(monkeypatch, ptccs, kept):
    triangle = dict(zip([(0, 1), (0, 2), (1, 2)], ptccs, strict=True))
    assert settled(monkeypatch, list(triangle), lambda pair, _: triangle[pair]) == kept


def test_an_edge_is_tested_again_once_it_has_lost_a_neighbour(monkeypatch):
    def ptcc(pair, given):
        return {(0, 1): 0.01, (0, 2): 0.1 if 1 in given else 0.5}.get(pair, 0.5)

    edges = [(0, 1), (0, 2), (0, 3), (1, 4), (2, 3), (3, 4)]
    monkeypatch.setattr(pruning.CyclePruner, "_near_pairs", lambda _: [])
    assert settled(monkeypatch, edges, ptcc) == edges[1:]


def test_a_pair_that_selection_passed_over_is_added(monkeypatch):
    assert settled(monkeypatch, [(0, 1), (1, 2)], lambda *_: 0.5) == [(0, 1), (0, 2), (1, 2)]


def test_a_first_choice_is_dropped_when_the_true_causes_make_it_needless(rng):
    b = [[0, 0, 0, 0], [0, 0, 0, 0], [1, 1, 0, 0], [1, 1, 0, 0]]
    target = CauseSelector(search(tc.MaxLinear(b).sample(4000, rng)), 3)
    found = target.select(np.arange(3), np.zeros(3, np.int64), [(2, 0), (0, 0), (1, 0)], [])
    assert set(found) == {(0, 0), (1, 0)}
    assert target.rejected[2, 0].given == ((0, 0), (1, 0))


def test_rows_that_repeat_add_no_certainty_to_the_ptcc_when_they_are_dated(rng):
    once = rng.pareto(2, (1500, 1)) + rng.pareto(2, (1500, 2))
    undated, dated = (
        stats.norm.isf(residual_ptcc(data, (0, 0), (1, 0), ()).p_value)
        for data in (tail_data(np.repeat(once, 4, axis=0), dated) for dated in (False, True))
    )
    # Four copies of each row would halve an error that took them for independent.
    assert undated / dated == pytest.approx(2, rel=0.2)


def test_the_test_of_a_pair_joins_its_two_directions_by_sidaks_rule(rng):
    data = tail_data(tc.XSCM([[0, 0], [0.02, 0]]).sample(2000, rng))
    best = max(ConditionalRanks(data, (j, 0), ()).score((1 - j, 0)).whole for j in (0, 1))
    expected = 1 - stats.norm.cdf(best) ** 2
    assert RankTester(data)((0, 0), (1, 0), ()).p_value == pytest.approx(expected)


def test_a_source_with_gaps_is_screened_much_as_in_its_own_rows(rng):
    columns = tc.XSCM([[0, 0, 0], [1, 0, 0], [1, 0, 0]]).sample(6000, rng)
    columns[:3000, 1] += 2
    columns[3000:, 2] = np.nan
    for given in [], [(0, 0)]:
        (quick,) = ConditionalRanks(tail_data(columns), (1, 0), given).screen([(2, 0)])
        full = ConditionalRanks(tail_data(columns), (1, 0), given, [(2, 0)]).score((2, 0)).whole
        assert SCREENING_SHARE * full < quick < full + 2


def test_shared_ranks_are_those_of_the_shared_rows_alone(rng):
    values = np.where(rng.random((2, 300)) < 0.3, np.nan, rng.integers(0, 40, (2, 300)))
    ranks, shared = Ranks(values), ~np.isnan(values).any(axis=0)
    doubled, order = shared_ranks(ranks.doubled, ranks.order, ranks.counts, 0, 1)
    assert (doubled[shared] == 2 * stats.rankdata(values[0, shared])).all()
    assert not doubled[~shared].any()
    assert (values[0, order] == -np.sort(-values[0, shared])).all()


def test_rows_that_a_pair_does_not_share_have_no_say_in_its_direction(rng):
    shared = rng.pareto(2, (2000, 2)).cumsum(axis=1)
    longer = np.vstack([np.column_stack([5 + rng.pareto(2, 2000), [np.nan] * 2000]), shared])
    alone, within = tail_data(shared), tail_data(longer)
    for score in tail_asymmetry, asymmetry_in_halves:
        assert score(within, PAIR) == pytest.approx(score(alone, PAIR))
    assert lead_and_lag(within, 0, 1, 0) == pytest.approx(lead_and_lag(alone, 0, 1, 0))
    assert tail_asymmetry(alone, PAIR) == pytest.approx(-tail_asymmetry(alone, PAIR[:, ::-1]))
    assert tail_asymmetry(alone, PAIR) > 3


@pytest.mark.parametrize(
    ("law", "heavy"),
    [
        *((law, False) for law in (stats.uniform, stats.beta(2, 5), stats.norm)),
        *((law, True) for law in (stats.expon, stats.t(3), stats.pareto(4))),
    ],
)
def test_which_tails_count_as_heavy(law, heavy):
    values = law.ppf(np.arange(1, 5000) / 5000)
    assert heavy_tailed(Ranks(np.array([values, 7 * values - 100]))).tolist() == [heavy] * 2


def test_one_light_tail_is_enough_to_silence_the_asymmetry(rng):
    columns = rng.pareto(2, (2000, 2)).cumsum(axis=1)
    assert tail_asymmetry(tail_data(columns), PAIR) > 3
    columns[:, 1] = stats.rankdata(columns[:, 1])
    assert tail_asymmetry(tail_data(columns), PAIR) == 0


def test_an_edge_chosen_from_both_ends_reports_the_less_significant_test(rng):
    columns = rng.normal(size=(2000, 1)) + 1.5 * rng.normal(size=(2000, 2))
    scores = [
        ConditionalRanks(tail_data(columns), (j, 0), ()).score((1 - j, 0)).whole for j in (0, 1)
    ]
    (edge,) = tc.discover(columns).graph.edges
    assert stats.norm.isf(edge.p_value) == pytest.approx(min(scores))


def test_only_ties_in_the_upper_half_make_a_variable_coarse(rng):
    values = rng.pareto(2, 2000)
    zeros = [values * (rng.random(2000) > share) for share in (0.5, 0.7, 0.99)]
    nudged = zeros[1] + 1e-10 * rng.random(2000)
    found = coarse(Ranks(np.array([values.round(2), *zeros, nudged])))
    assert found.tolist() == [False, False, True, True, True]
