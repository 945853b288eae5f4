"""The faults that users of similar tools have reported, numbered as they were collected."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import tailcausal as tc
from tailcausal.methods import METHODS
from tailcausal.methods.common import search_log
from tailcausal.support import limits

both_methods = pytest.mark.parametrize("method", ["adaptive", "paper"])
every_method = pytest.mark.parametrize("method", METHODS)


@pytest.fixture
def frame(rng):
    """a drives b; c and d are independent."""
    frame = pd.DataFrame(rng.pareto(2, (3000, 4)) + 1, columns=list("abcd"))
    return frame.assign(b=frame.a + frame.b)


def noted(result, *words):
    return any(all(word in note for word in words) for note in result.notes)


@every_method
def test_a_constant_column_is_named(frame, method):
    with pytest.raises(ValueError, match="'c' is constant"):
        tc.discover(frame.assign(c=np.where(frame.a > 2, 7, np.nan)), method)


def test_columns_with_identical_ranks_are_named(frame):
    with pytest.raises(ValueError, match=r"'a', 'b', 'c' have identical ranks.*Keep one"):
        tc.discover(frame.assign(b=2 * frame.a, c=frame.a**3))
    with pytest.raises(ValueError, match="'a', 'd' have identical ranks"):
        tc.discover(frame.assign(d=frame.a[:500]))


@both_methods
def test_a_singular_set_is_finite_or_untestable(frame, method):
    first, second = frame.a.argsort()[1500:1502]
    frame["b"] = frame.a.rename({first: second, second: first})
    test = tc.tail_test(frame, "c", "d", ["a", "b"], method)
    assert np.isnan([test.covariance, test.ptcc, test.p_value]).all()
    frame["c"] += frame.a
    frame["d"] += frame.c
    links = {edge.link for edge in tc.discover(frame, method).graph.edges}
    assert {("a", "b", 0), ("c", "d", 0)} <= links


def test_infinity_is_refused_with_its_row_and_column(frame):
    frame.loc[3, "b"] = -np.inf
    with pytest.raises(ValueError, match="'b' is infinite in row 3"):
        tc.discover(frame)


@both_methods
def test_a_missing_value_is_never_an_exceedance(frame, method):
    frame.loc[:299, ["c", "d"]] = np.nan
    test = tc.tail_test(frame, "c", "d", method=method)
    assert test.rows == 2700
    assert test.p_value > 0.005
    assert tc.tail_test(frame, "a", "b", method=method).rows == 3000


@both_methods
def test_each_test_uses_its_own_rows_and_disjoint_pairs_are_named(frame, method):
    frame.loc[:1499, "c"] = frame.loc[1500:, "d"] = np.nan
    result = tc.discover(frame, method, quantile=0.98)
    assert ("a", "b", 0) in result.graph.arcs
    assert noted(result, "1,500 to 3,000 rows")
    assert noted(result, "'c - d'")
    with pytest.raises(ValueError, match=r"share enough rows|Too few exceedances"):
        tc.discover(frame[["c", "d"]], method)


@both_methods
def test_no_edge_comes_from_the_order_of_tied_rows(method, rng):
    data = np.zeros((1000, 2))
    data[:5, 0], data[5:10, 1] = rng.random((2, 5))
    results = [tc.discover(rng.permutation(data), method, quantile=0.99) for _ in range(3)]
    assert len({frozenset(result.graph.arcs) for result in results}) == 1
    assert noted(results[0], "run of ties", "'X1', 'X2'")
    # The paper's two-sided test takes "never extreme together" for dependence.
    assert results[0].edges.empty if method == "adaptive" else noted(results[0], "negative PTCC")


@both_methods
def test_no_lag_joins_two_summers(method, rng):
    dates = pd.date_range("1940-01-01", "1999-12-31")
    dates = dates[dates.month.isin([6, 7, 8])]
    frame = pd.DataFrame(rng.pareto(2, (len(dates), 2)), dates, ["a", "b"])
    frame.loc[dates.strftime("%m%d") == "0831", "a"] += 100
    frame.loc[dates.strftime("%m%d") == "0601", "b"] += 100
    joined = tc.discover(frame, method, min_lag=1, max_lag=1, step="rows")
    result = tc.discover(frame, method, min_lag=1, max_lag=1)
    assert joined.edges.query("source == 'a' and target == 'b'").ptcc.max() > 0.1
    assert not result.edges.query("source == 'a' and target == 'b'").ptcc.max() > 0
    assert noted(result, "59 gaps")


def test_weekends_are_not_gaps_in_market_data(frame):
    frame = frame.assign(c=frame.c + frame.d.shift(fill_value=1))
    result = tc.discover(frame.set_axis(pd.bdate_range("2000-01-03", periods=3000)), max_lag=1)
    assert result.graph == tc.discover(frame, max_lag=1).graph
    assert ("d", "c", 1) in result.graph.arcs


def test_repeated_dates_are_listed_and_unsorted_ones_sorted(frame):
    dates = pd.date_range("2000-06-01", periods=3000)
    with pytest.raises(ValueError, match="repeated: '2000-06-02'"):
        tc.discover(frame.set_axis(dates[[0, 1, *range(1, 2999)]]))
    dated = frame.set_axis(dates)
    result = tc.discover(dated[::-1], max_lag=1)
    assert result.graph == tc.discover(dated, max_lag=1).graph
    assert noted(result, "sorted")


def test_irregular_dates_have_no_lags(frame, rng):
    dates = pd.to_datetime(rng.exponential(1e6, 3000).cumsum().round(3), unit="s")
    with pytest.raises(ValueError, match="no regular step"):
        tc.discover(frame.set_axis(dates), max_lag=1)


@pytest.mark.parametrize("method", ["adaptive", "paper", "tree"])
def test_too_few_exceedances_is_an_error_with_a_quantile_that_works(frame, method):
    with pytest.raises(ValueError, match=r"exceedances: 0 in 40 .* are needed. Try quantile=0.75"):
        tc.discover(frame[:40], method, quantile=0.99)
    assert noted(tc.discover(frame[:40], method, quantile=0.75), "Too few exceedances")


@pytest.mark.parametrize("method", [name for name in METHODS if name != "complete"])
def test_a_handful_of_rows_is_never_an_empty_graph(frame, method):
    with pytest.raises(tc.InputError):
        tc.discover(frame[:6], method)


def test_a_search_that_could_not_end_is_stopped(monkeypatch, rng):
    monkeypatch.setattr(search_log, "_MOST_UNTESTABLE", 500)
    data = rng.pareto(2, (2000, 14))
    data[200:, 2:] = np.nan
    with pytest.raises(ValueError, match="would not end"):
        tc.discover(data, "paper")


@both_methods
def test_all_column_orders_give_the_same_edges(method, rng):
    b = np.zeros((5, 5))
    b[2, :2] = b[3:, 2] = 0.8
    frame = pd.DataFrame(tc.XSCM(b).sample(3000, rng), columns=list("abcde"))
    graphs = {tc.discover(frame[list(order)], method).graph for order in permutations("abcde")}
    assert len(graphs) == 1
    assert graphs.pop().edges


@both_methods
def test_one_column_is_a_graph_without_edges(frame, method):
    result = tc.discover(frame[["a"]], method)
    assert list(result.edges)[:6] == ["source", "target", "lag", "kind", "ptcc", "p_value"]
    assert result.edges.empty


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        (lambda f: f.assign(c="text"), {}, "'c' holds 'text'"),
        (lambda f: f.assign(c=pd.Timestamp("2000")), {}, "make it the index"),
        (lambda f: f.assign(c=np.nan), {}, "No values.*'c'"),
        (lambda f: f.set_axis(list("aabc"), axis=1), {}, "named 'a'"),
        (lambda f: f[:0], {}, "no rows"),
        (lambda f: f.a, {}, "two-dimensional"),
        (lambda f: "data.csv", {}, "tailcausal.read"),
        (lambda f: np.broadcast_to(0.0, (limits.MAX_ROWS + 1, 2)), {}, "limit is 20,000,000"),
        (lambda f: np.broadcast_to(0.0, (9, limits.MAX_COLUMNS + 1)), {}, "limit is 5,000"),
        (lambda f: f, {"max_lag": 501}, "max_lag cannot be 501"),
        (lambda f: f[:100], {"max_lag": 50}, "too long for 100 rows"),
        (lambda f: f, {"min_lag": 2, "max_lag": 1}, "min_lag"),
        (lambda f: f, {"alpha": 5}, "alpha cannot be 5"),
        (lambda f: f, {"quantile": float("nan")}, "quantile"),
        (lambda f: f, {"method": "ges"}, "Unknown method 'ges'"),
        (lambda f: f, {"method": "emst", "alpha": 0.1}, "does not use alpha"),
        (lambda f: f, {"method": "naive", "options": {"a": 1}}, "does not use options"),
        (
            lambda f: f,
            {"method": "paper", "options": {"margin": "hill"}},
            "Unknown setting 'margin'",
        ),
        (lambda f: f, {"step": "1D"}, "no dates"),
        (lambda f: f, {"tail": {"z": "lower"}}, "tail names 'z'"),
    ],
)
def test_bad_input_is_named(frame, change, settings, message):
    with pytest.raises(ValueError, match=message):
        tc.discover(change(frame), **settings)


@pytest.mark.parametrize(("method", "max_lag"), [("adaptive", 400), ("paper", 20)])
def test_too_many_possible_links_are_refused(method, max_lag, rng):
    with pytest.raises(ValueError, match="possible links"):
        tc.discover(rng.random((1000, 400)), method, max_lag=max_lag)


def test_other_containers_and_dtypes_give_the_same_graph_and_are_left_unchanged(frame):
    frame = frame.set_axis(["X1", "X2", "X3", "X4"], axis=1).where(frame.to_numpy() < 30)
    before, expected = frame.copy(), tc.discover(frame, tail="both").graph
    for data in (frame.to_numpy(), frame.astype("Float64"), np.ma.masked_invalid(frame.to_numpy())):
        assert tc.discover(data, tail="both").graph == expected
    assert frame.equals(before)


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%Y/%m/%d", "%Y-%m-%dT%H:%M:%S+01:00"])
def test_dates_left_as_text_still_order_the_rows(form, rng):
    data = tc.SeriesXSCM([np.zeros((2, 2)), [[0, 0], [0.9, 0]]]).sample(2000, rng)
    frame = pd.DataFrame(data, pd.date_range("2000", periods=2000).strftime(form), ["a", "b"])
    assert tc.discover(frame[::-1], max_lag=1).graph.arcs == {("a", "b", 1)}


def test_ambiguous_text_dates_get_a_note_and_allow_no_lags(rng):
    frame = pd.DataFrame(rng.pareto(2, (500, 2)), [f"storm {i}" for i in range(500)])
    assert not any("index" in note for note in tc.discover(frame, max_lag=1).notes)
    frame.index = pd.date_range("2000", periods=500).strftime("%d/%m/%Y")
    assert "to_datetime" in tc.discover(frame).notes[0]
    with pytest.raises(tc.InputError, match="'01/01/2000'"):
        tc.discover(frame, max_lag=1)
