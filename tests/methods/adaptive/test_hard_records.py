"""Grades, warnings, and the records that invite a wrong answer."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter

import tailcausal as tc
from tailcausal.experiments.studies.calibration import STRESS_TESTS


def days(values):
    index = pd.date_range("2000-01-01", periods=len(values))
    return pd.DataFrame(values, index, list("abcdef")[: values.shape[1]])


def slow(rng, size, memory=0.98):
    return lfilter([1], [1, -memory], rng.standard_t(3, (4000, size)), axis=0)


def only_edge(data, **settings):
    (edge,) = tc.discover(data, **settings).graph.edges
    return edge


def by_values(result):
    return any("come from their values" in note for note in result.notes)


@pytest.mark.parametrize("name", STRESS_TESTS)
def test_traps_catch_the_search_no_more_often_than_its_level(name, rng):
    trap = STRESS_TESTS[name]
    runs = 2 if trap.error == "false link" else 6
    chances, errors, firm = np.sum([trap.errors(rng) for _ in range(runs)], axis=0)
    assert errors <= stats.binom.ppf(0.999, chances, np.nan_to_num(trap.level))
    assert firm <= (trap.error == "false link")


def test_most_true_arcs_of_an_xscm_are_firm_and_no_false_one_is():
    samples = [tc.simulate(p=15, phi=0.1, seed=seed) for seed in range(5)]
    found = true = 0
    for frame, truth in samples:
        edges = tc.discover(frame).graph.edges
        assert all((edge.grade == "firm") == (edge.reason is None) for edge in edges)
        assert all(edge.ptcc >= 0 for edge in edges)
        firm = {arc for edge in edges if edge.grade == "firm" for arc in edge.arcs}
        assert firm <= truth.arcs
        found, true = found + len(firm), true + len(truth.arcs)
    assert found > 0.8 * true


@pytest.mark.parametrize("late", [False, True])
def test_a_link_in_one_half_of_the_record_is_tentative(late, rng):
    data = rng.pareto(2, (6000, 2))
    half = slice(3000, None) if late else slice(3000)
    data[half, 1] += data[half, 0]
    data[half, 1] = np.quantile(data[:, 0], stats.rankdata(data[half, 1]) / 3001)
    assert only_edge(data).grade == "tentative"


def test_the_halves_are_those_of_the_rows_that_a_pair_shares(rng):
    data = rng.pareto(2, (8000, 2)).cumsum(axis=1)
    data[:5000, 1] = np.nan
    assert only_edge(data).grade == "firm"


def test_a_proxy_of_the_cause_gets_no_firm_arrow(rng):
    hidden, own, other = rng.pareto(2, (3, 40_000))
    edge = only_edge(np.column_stack([hidden + 0.7 * own, hidden + 3 * other]))
    assert edge.kind == "directed"
    assert "leave the other low" in edge.reason


@pytest.mark.parametrize(("law", "grade"), [(stats.pareto(2), "firm"), (stats.norm, "tentative")])
def test_a_lag_is_no_firmer_than_the_same_time_edge_beside_it(law, grade, rng):
    cause, noise = law.rvs(size=(2, 8001), random_state=rng)
    data = days(np.column_stack([cause[1:], cause[1:] + cause[:-1] / 2 + noise[1:]]))
    edges = tc.discover(data, max_lag=1).graph.edges
    assert {e.lag: e.grade for e in edges if e.source != e.target} == {0: grade, 1: grade}


def test_an_arrow_from_lead_and_lag_alone_is_tentative(rng):
    shocks = rng.uniform(size=4001)
    data = np.column_stack([shocks[1:], shocks[1:] + shocks[:-1] + rng.uniform(size=4000)])
    edge = only_edge(days(data))
    assert (edge.source, edge.evidence, edge.grade) == ("a", "lead and lag", "tentative")


def test_a_bounded_pair_stays_undirected_and_says_why_unless_no_direction_is_asked(rng):
    data = rng.uniform(size=(4000, 2)).cumsum(axis=1)
    result = tc.discover(data)
    assert list(result.edges.reason) == ["its direction is unknown"]
    assert "bounded" in result.warnings[0]
    assert only_edge(data, directed=False).grade == "firm"
    assert only_edge(data, knowledge={"tiers": [["X1"], ["X2"]]}).grade == "firm"


def test_edges_are_graded_when_hidden_causes_are_allowed(rng):
    edge = only_edge(rng.pareto(2, (3000, 2)).cumsum(axis=1), hidden_causes=True)
    assert (edge.confounded, edge.reason) == ("possible", "a hidden common cause could explain it")


def test_an_empty_graph_says_whether_there_was_power(rng):
    (long,), (short,) = (tc.discover(rng.pareto(2, (n, 3))).warnings for n in (5000, 100))
    assert "there was power" in long
    assert "little power" in short


def test_the_effect_that_an_empty_graph_rules_out_is_found_four_times_in_five(rng):
    (warning,) = tc.discover(rng.pareto(2, (2500, 2))).warnings
    rank, found = int(re.search(r"to (\d+)%", warning)[1]) / 100, 0
    for _ in range(40):
        data = rng.random((2500, 2))
        data[data[:, 0] > 1 - 150 / 2500, 1] **= 1 / rank - 1
        found += len(tc.discover(data).edges)
    assert 24 <= found <= 39


@pytest.mark.parametrize("max_lag", [0, 1])
def test_persistent_series_are_directed_by_their_rises(max_lag, rng):
    result = tc.discover(days(slow(rng, 2).cumsum(axis=1)), max_lag=max_lag)
    own_past = {("a", "a", 1), ("b", "b", 1)} if max_lag else set()
    assert result.graph.arcs == {("a", "b", 0)} | own_past
    assert any("rises" in note for note in result.notes)


def test_no_rise_spans_a_gap(rng):
    steps = np.repeat(100 * rng.pareto(1, 200), 20)[:, None]
    frame = days(slow(rng, 2) + steps)[np.arange(4000) % 20 > 0]
    assert tc.discover(frame, keep_seasons=True, options={"rivers": False}).edges.empty


def test_undated_series_with_memory_get_a_warning_and_nothing_firm(rng):
    result = tc.discover(slow(rng, 2, 0.8).cumsum(axis=1))
    assert list(result.edges.grade) == ["tentative"]
    assert any("give their dates" in warning for warning in result.warnings)


def test_a_dense_linear_model_is_found_whole_whatever_the_units(rng):
    frame, truth = tc.simulate("dense_linear", p=8, phi=0.6, n=4000)
    result = tc.discover(frame * rng.lognormal(0, 3, 8) + rng.normal(size=8))
    assert result.graph.arcs == truth.arcs
    assert set(result.edges.evidence) == {"independent noise"}
    assert (result.edges.grade == "firm").mean() > 0.9
    assert all(test.p_value > result.alpha for test in result.separations.values())


@pytest.mark.parametrize("fault", ["curved", "shared volatility", "normal noise"])
def test_the_linear_model_is_refused_where_it_does_not_hold(fault, rng):
    noise = rng.normal(size=(4000, 4)) if fault == "normal noise" else rng.standard_t(3, (4000, 4))
    noise *= rng.lognormal(0, 0.4, (4000, 1)) if fault == "shared volatility" else 1
    data = noise @ np.linalg.inv(np.eye(4) - 0.6 * np.tri(4, k=-1)).T
    data[:, 2] = np.sinh(data[:, 2] / 4) if fault == "curved" else data[:, 2]
    result = tc.discover(data)
    assert len(result.edges) >= 4
    assert not by_values(result)


def test_a_husler_reiss_graph_comes_from_the_values_only_while_they_fit(rng):
    frame, truth = tc.simulate("husler_reiss", p=8, phi=0.4, n=20_000)
    result = tc.discover(frame * rng.lognormal(0, 3, 8), directed=False)
    assert by_values(result)
    assert tc.uned(truth, result.graph) < 0.05
    assert not by_values(tc.discover(frame + 1, directed=False))
    assert not by_values(tc.discover(tc.simulate("markov_network", phi=0.5)[0], directed=False))


@pytest.mark.parametrize("max_lag", [0, 1])
def test_two_banks_trading_volumes_are_linked(shared, max_lag):
    volumes = tc.read(shared / "data/us_stocks/volume.csv")[["GS", "JPM"]]
    assert ("GS", "JPM", 0) in [e.link for e in tc.discover(volumes, max_lag=max_lag).graph.edges]


def test_half_of_the_firm_arrows_among_stocks_recur_in_the_other_half(shared):
    prices = tc.read(shared / "data/us_stocks/close.csv")
    halves = prices[: len(prices) // 2], prices[len(prices) // 2 :]
    graphs = [tc.discover(half, transform="returns", tail="lower").graph for half in halves]
    for own, other in graphs, graphs[::-1]:
        arrows = [edge.arcs for edge in other.edges if edge.kind == "directed"]
        firm = [edge.arcs in arrows for edge in own.edges if edge.grade == "firm"]
        assert own.edges
        assert 2 * sum(firm) >= len(firm)


def firm(result):
    edges = result.graph.edges
    return {(e.source, e.target) for e in edges if e.grade == "firm" and e.source != e.target}


@pytest.mark.parametrize("missing", [2500, 3750])
def test_a_cause_with_a_short_record_leaves_no_firm_link_between_its_effects(rng, missing):
    for a, own_b, own_c in rng.pareto(2.5, (5, 3, 5000)):
        frame = pd.DataFrame({"a": a, "b": a + 0.2 * own_b, "c": a + 3 * own_c})
        frame.loc[:missing, "a"] = np.nan
        assert firm(tc.discover(frame)) <= {("a", "b"), ("a", "c")}


def test_a_shared_slow_volatility_gives_no_likely_lag_and_hides_no_true_one(rng):
    volatility = np.exp(lfilter([1], [1, -0.98], 0.1 * rng.normal(size=5000)))
    values = volatility * np.abs(rng.standard_t(5, (4, 5000)))
    values[1, 2:] += 0.8 * values[0, :-2]
    frame = pd.DataFrame(values.T, pd.date_range("1990", periods=5000), list("abcd"))
    result = tc.discover(frame, max_lag=2)
    best, second = result.pairs[:2].itertuples(index=False)
    assert (best.source, best.target) == ("a", "b")
    assert best.score > 0.7 > second.score


def test_a_series_that_may_only_follow_the_factor_is_named(rng):
    noise = np.linspace(0.2, 2, 15) * rng.standard_t(3, (5000, 15))
    (warning,) = tc.discover(rng.standard_t(3, (5000, 1)) + noise).warnings
    assert warning.startswith("'X1' seems to move all the series")
