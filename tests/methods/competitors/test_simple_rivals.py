"""The vector autoregression and the correlation tree."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import f as f_distribution

import tailcausal as tc
from tailcausal.methods.competitors.correlation_tree import cross_correlations


def dated(**columns):
    frame = pd.DataFrame(columns)
    return frame.set_axis(pd.date_range("2000", periods=len(frame)))


def test_var_has_the_coefficients_and_f_tests_of_plain_least_squares(rng):
    a, b, c = rng.normal(size=(3, 400))
    frame = dated(a=1e-3 * a, b=50 + b + 0.3 * np.roll(a, 2), c=c)
    frame.iloc[100, 2] = np.nan
    frame = frame.drop(frame.index[200:205])
    result, daily = tc.discover(frame, "var"), frame.asfreq("D")
    past = pd.concat({lag: daily.shift(lag) for lag in (1, 2, 3)}, axis=1)
    past[0, "constant"] = 1
    rows = past.notna().all(axis=1) & daily.notna().all(axis=1)
    slopes, full = np.linalg.lstsq(past[rows], daily[rows])[:2]
    largest = pd.DataFrame(np.abs(slopes[:-1]).reshape(3, 3, 3).max(axis=0), [*"abc"], [*"abc"])
    assert result.pair_scores == pytest.approx(
        {pair: value for pair, value in largest.stack().items() if pair[0] != pair[1]}
    )
    reduced = np.linalg.lstsq(past[rows].drop(columns="a", level=1), daily.b[rows])[1][0]
    freedom = rows.sum() - 10
    (edge,) = result.graph.edges
    assert edge.arcs == {("a", "b", 2)}
    expected = f_distribution.sf((reduced / full[1] - 1) * freedom / 3, 3, freedom)
    assert edge.p_value == pytest.approx(expected, rel=1e-6)


def test_var_searches_the_lags_given_and_refuses_records_that_never_meet(rng):
    a, b = rng.normal(size=(2, 400))
    frame = dated(a=a, b=b + np.roll(a, 5))
    assert tc.discover(frame, "var", min_lag=4, max_lag=6).graph.arcs == {("a", "b", 5)}
    frame.iloc[:200, 0] = frame.iloc[200:, 1] = np.nan
    with pytest.raises(tc.InputError, match="'var' needs 36 rows"):
        tc.discover(frame, "var")


def test_cross_correlations_are_pearsons_on_the_rows_that_a_pair_shares(rng):
    series = rng.normal(size=(3, 3)) @ rng.normal(size=(3, 2000)) + 5
    series[1, 2:] += series[0, :-2]
    series[rng.random(series.shape) < 0.05] = np.nan
    frame, found = pd.DataFrame(series.T), cross_correlations(series, 2)
    for lag, a, b in np.ndindex(found.shape):
        # They differ only by the means, which are those of the whole record.
        assert found[lag, a, b] == pytest.approx(frame[a].corr(frame[b].shift(-lag)), abs=1e-3)


def test_the_correlation_tree_follows_delays_of_many_steps_and_of_under_one(rng):
    top, *noise = rng.normal(size=(4, 1500)).cumsum(axis=1)
    middle = np.r_[np.zeros(7), top[:-7]] + noise[0] / 2
    near = 0.7 * middle + 0.3 * np.r_[0, middle[:-1]] + noise[1] / 2
    frame = dated(z=top, m=middle, a=near)
    result = tc.discover(frame, "correlation_tree")
    assert result.graph.arcs == {("z", "m", 7), ("m", "a", 0)}
    assert result.pair_scores["z", "m"] == pytest.approx(1 / np.sqrt(1.25), abs=0.02)
    assert ("z", "m", 7) not in tc.discover(frame, "correlation_tree", max_lag=3).graph.arcs


def test_rows_in_no_order_get_a_tree_without_directions(rng):
    values = tc.XSCM(np.eye(3, k=-1)).sample(500, rng)
    graph = tc.discover(np.log(values), "correlation_tree").graph
    assert graph == tc.Graph.from_pairs(graph.nodes, [(0, 1), (1, 2)])
