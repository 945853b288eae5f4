import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import tailcausal as tc
from tailcausal.sample.common_driver import DRIVER
from tailcausal.sample.prepare import prepare
from tailcausal.settings import Settings


def warned(result, word):
    return any(word in warning for warning in result.warnings)


@pytest.fixture
def prices(rng):
    """The returns have a → b → c."""
    returns = 0.005 * rng.standard_t(3, (3000, 3))
    returns[:, 1] += 0.8 * returns[:, 0]
    returns[:, 2] += 0.8 * returns[:, 1]
    dates = pd.bdate_range("2010", periods=3000)
    return pd.DataFrame(100 * np.exp(returns.cumsum(axis=0)), dates, list("abc"))


@pytest.fixture
def market(rng):
    """One factor moves all fifteen, and X1 also drives X2."""
    data = rng.standard_t(3, (3000, 1)) * rng.uniform(0.5, 1.5, 15) + rng.standard_t(3, (3000, 15))
    data[:, 1] += 0.8 * data[:, 0]
    return data


def test_prices_get_a_warning_whose_remedy_finds_the_links(prices):
    assert warned(tc.discover(prices, "emst"), "transform='returns'")
    assert warned(tc.discover(prices - prices.mean(), "emst"), "transform='changes'")
    result = tc.discover(prices, transform="returns")
    assert result.graph.arcs == {("a", "b", 0), ("b", "c", 0)}
    assert not result.warnings


def test_series_that_return_to_a_level_do_not_wander(rng):
    t = np.arange(4000)[:, None]
    memory = lfilter([1], [1, -0.9], rng.normal(size=(4000, 4)), axis=0)
    for data in (
        memory,
        memory + 30 * np.sin(2 * np.pi * t / 800),
        t / 100 + rng.normal(size=(4000, 4)),
        tc.simulate("river", p=4, n=4000, options={"step": "1h"})[0],
    ):
        assert not prepare(data, Settings())[0].warnings


def test_returns_and_changes_by_column_and_never_across_a_gap():
    dates = pd.date_range("2000", periods=7).delete(3)
    frame = pd.DataFrame({"a": [1, 2, 8, 9, 3, 3], "b": [5, 4, 9, 0, 2, 9], "c": range(6)}, dates)
    settings = Settings(transform={"a": "returns", "b": "changes"})
    assert prepare(frame, settings)[0].values[2].tolist() == frame.c.tolist()
    sample, notes = prepare(frame[["a", "b"]], settings)
    expected = [np.log([2, 4, 1 / 3, 1]), [-1, 5, 2, 7]]
    np.testing.assert_allclose(sample.values, expected)
    assert sample.times.tolist() == [1, 2, 5, 6]
    assert sample.dates.day.tolist() == [2, 3, 6, 7]
    assert any("leaves out 1 row" in note for note in notes)


def test_a_return_spans_a_holiday_but_not_a_lost_week(prices):
    sample, _ = prepare(
        prices.drop(prices.index[[10, *range(20, 25)]]), Settings(transform="returns")
    )
    assert prices.index[25] not in sample.dates
    after = sample.dates.get_loc(prices.index[11])
    np.testing.assert_allclose(sample.values[:, after], np.log(prices.iloc[11] / prices.iloc[9]))


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        (lambda f: f.assign(b=f.b - 1e9), {"transform": "returns"}, "'b' falls to .*'changes'"),
        (lambda f: f, {"transform": {"z": "returns"}}, "transform names 'z'"),
        (lambda f: f, {"transform": "logs"}, "^transform cannot be 'logs'.*'returns' or 'changes'"),
        (lambda f: f, {"transform": {"a": "logs"}}, "^transform.a cannot be 'logs'"),
        (lambda f: f.assign(c=range(3000)), {"transform": "changes"}, "'c' is constant"),
        (lambda f: f.rename(lambda d: f"{d:%d/%m/%Y}"), {"transform": "changes"}, "to_datetime"),
        (lambda f: f, {"common_driver": True}, "at least 5 columns"),
    ],
)
def test_bad_input_is_named(prices, change, settings, message):
    with pytest.raises(tc.InputError, match=message):
        tc.discover(change(prices), **settings)


@pytest.mark.parametrize("tail", ["upper", "lower", {f"X{k}": "lower" for k in range(1, 16)}])
def test_a_factor_gets_a_warning_whose_remedy_leaves_the_real_link(market, tail):
    assert warned(tc.discover(market, tail=tail), "common_driver")
    result = tc.discover(market, tail=tail, common_driver=True)
    assert {edge.link for edge in result.graph.edges if edge.source != DRIVER} == {("X1", "X2", 0)}
    assert len(result.edges.query("source == @DRIVER")) >= 14
    assert not warned(result, "common_driver")


def test_the_driver_follows_the_factor_through_units_signs_and_gaps(rng):
    factor = rng.standard_t(3, 2000)
    data = (factor[:, None] + 0.5 * rng.normal(size=(2000, 8))) * [1, 1e3, -1, 5, 1, 1, -2, 1] + 50
    data[rng.random(data.shape) < 0.1] = np.nan
    sample, _ = prepare(data, Settings(common_driver=True))
    assert pd.Series(sample.values[-1]).corr(pd.Series(factor)) > 0.98


def test_a_measured_hub_is_no_hidden_factor(rng):
    hub = rng.standard_t(3, (3000, 1))
    result = tc.discover(np.hstack([hub, hub + rng.standard_t(3, (3000, 9))]))
    assert len(result.edges) == 9
    assert not warned(result, "One factor")
    assert warned(result, "'X1' seems to move all")
    assert not any("hidden" in (edge.reason or "") for edge in result.graph.edges)


def test_the_driver_has_the_unit_of_its_members(rng):
    market = 0.01 * rng.standard_t(4, 2000)
    frame = pd.DataFrame(market[:, None] + 0.003 * rng.standard_normal((2000, 9)))
    sample = prepare(frame, Settings(common_driver=True))[0]
    assert np.polyfit(market, sample.raw[-1], 1)[0] == pytest.approx(1, abs=0.05)


def test_blank_weekends_are_as_absent_ones_and_cost_no_monday(prices):
    settings = Settings(transform="returns", max_lag=1)
    plain, padded = (prepare(frame, settings)[0] for frame in (prices, prices.asfreq("D")))
    np.testing.assert_array_equal(padded.values, plain.values)
    np.testing.assert_array_equal(padded.times, plain.times)
    assert len(prepare(prices.asfreq("D"), Settings(step="1D"))[0].times) == len(prices.asfreq("D"))
