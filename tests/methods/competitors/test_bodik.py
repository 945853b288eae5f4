import json

import numpy as np
import pandas as pd
import pytest

import tailcausal as tc
from tailcausal.errors import InputError
from tailcausal.methods.competitors.bodik import GrangerTester


def reference(baselines, name, lag):
    folder = baselines / "granger"
    expected = json.loads((folder / f"{name}_expected.json").read_text())[f"lag{lag}"]
    return np.loadtxt(folder / f"{name}_series.csv", delimiter=",", skiprows=1), expected


def driven(rng, lag=1, n=3000):
    values = rng.pareto(2, (n, 3))
    values[lag:, 1] += values[:-lag, 0]
    return values


@pytest.mark.parametrize(
    ("name", "lag"), [("p3", 1), ("p3", 2), ("p5", 1), ("p5", 2), ("p9", 1), ("p4_signed", 1)]
)
def test_tests_and_graphs_match_r(baselines, name, lag):
    values, expected = reference(baselines, name, lag)
    tester = GrangerTester(values.T, range(1, lag + 1))
    for test in expected["step1"] + expected["step2"]:
        found = tester(test["cause"], test["effect"], test["given"])
        difference = max(abs(found.ctc - test["ctc"]), abs(found.baseline - test["baseline"]))
        # R folds several signed series around each other's medians.
        slipped = name == "p4_signed" and len(test["given"]) > 1
        assert (difference > 1e-10) == slipped
        assert found.causal == test["causal"]
    arcs = tc.discover(values, "bodik", max_lag=lag).graph.arcs
    assert arcs == {(f"X{i + 1}", f"X{j + 1}", lag) for i, j in expected["edges"]}


def test_each_signed_series_is_folded_around_its_own_median(rng):
    values = rng.standard_t(2, (4, 1001)) + np.arange(4)[:, None]
    folded = np.abs(values - np.median(values, axis=1, keepdims=True))
    signed, positive = (GrangerTester(v, range(1, 2))(0, 1, [2, 3]) for v in (values, folded))
    assert signed == positive
    assert "both tails" in tc.discover(values.T, "bodik").notes[-1]


def test_the_lag_is_at_least_one_and_spans_the_lags_asked_for(rng):
    assert tc.discover(driven(rng), "bodik").graph.arcs == {("X1", "X2", 1)}
    assert not tc.discover(driven(rng, lag=2), "bodik").graph.arcs
    assert tc.discover(driven(rng, lag=2), "bodik", max_lag=2).graph.arcs == {("X1", "X2", 2)}
    assert not tc.discover(driven(rng), "bodik", min_lag=2, max_lag=2).graph.arcs


def test_a_common_parent_explains_an_edge_away(rng):
    parent, x, y = values = rng.pareto(2, (3, 20_000))
    x += 3 * parent
    x[1:] += 3 * parent[:-1]
    y[1:] += 3 * parent[:-1]
    assert GrangerTester(values, range(1, 2))(1, 2, []).causal
    assert tc.discover(values.T, "bodik").graph.arcs == {("X1", "X2", 1), ("X1", "X3", 1)}


@pytest.mark.parametrize("lag", [1, 2])
def test_no_lag_spans_a_gap(lag, rng):
    days = pd.date_range("1980", "2009-12-31")
    frame = pd.DataFrame(rng.random((len(days), 2)), days, ["a", "b"])[days.month.isin([6, 7, 8])]
    frame.loc[frame.index.strftime("%m%d") == "0831", "a"] += 10
    frame.loc[frame.index.strftime("%m%d") == "0601", "b"] += 10
    assert tc.discover(frame, "bodik", max_lag=lag, step="rows").graph.arcs == {("a", "b", lag)}
    assert not tc.discover(frame, "bodik", max_lag=lag).graph.arcs


def test_each_test_uses_the_times_that_it_can(rng):
    values = driven(rng)
    values[:2500, 2] = np.nan
    values[rng.random(len(values)) < 0.2, 1] = np.nan
    result = tc.discover(values, "bodik")
    assert result.graph.arcs == {("X1", "X2", 1)}
    assert "its own series" in result.notes[-1]


def test_bad_input_is_refused(rng):
    with pytest.raises(InputError, match="Fewer than 50 times"):
        tc.discover(driven(rng, n=40), "bodik")


def test_the_lower_tail_is_the_upper_tail_of_the_negated_data(rng):
    values = rng.pareto(2, (3000, 2))
    values[1:, 1] += values[:-1, 0] * (values[:-1, 0] > 3)
    assert tc.discover(-values, "bodik", tail="lower").graph.arcs == {("X1", "X2", 1)}
    assert not tc.discover(values, "bodik", tail="lower").graph.arcs
    assert not tc.discover(-values, "bodik").graph.arcs


@pytest.mark.parametrize(
    ("settings", "arcs"),
    [
        ({"tail": {"X1": "lower", "X2": "upper"}}, {("X1", "X2", 1)}),
        ({"tail": "both"}, {("X1 (lower)", "X2 (upper)", 1)}),
        ({"tail": "lower"}, set()),
        ({"options": {"fold": False}}, set()),
    ],
)
def test_a_chosen_tail_is_not_joined_with_the_other(settings, arcs, rng):
    values = rng.standard_t(2, (5000, 2))
    values[1:, 1] += 2 * np.maximum(-values[:-1, 0], 0)
    result = tc.discover(values, "bodik", **settings)
    assert result.graph.arcs == arcs
    assert not any("both tails, by" in note for note in result.notes)
