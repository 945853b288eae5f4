"""Forecasts against closed forms, their freedom from the future, and the backtest."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from sklearn.metrics import brier_score_loss

import tailcausal as tc
from tailcausal.impact.location_scale import ErrorLaw, GaussianImputer
from tailcausal.impact.verification import brier_skill, count_events, reliability

pytestmark = pytest.mark.filterwarnings("ignore::tailcausal.impact.notes.AnswerWarning")
EDGE = pd.DataFrame({"source": ["x"], "target": ["y"], "lag": [1]})


def dated(**columns):
    frame = pd.DataFrame(columns)
    return frame.set_axis(pd.date_range("1950", periods=len(frame)))


@pytest.fixture(scope="module")
def linear():
    """y(t + 1) = 0.6 y(t) + 2 x(t) + a standard normal, beside a series that tells nothing."""
    x, noise, other = np.random.default_rng(0).normal(size=(3, 12_000))
    y = signal.lfilter([1], [1, -0.6], 2 * np.append(0, x[:-1]) + noise)
    frame = dated(x=x, y=y, other=other)
    return frame, tc.fit(frame, EDGE)


@pytest.fixture(scope="module")
def river():
    flows, network = tc.simulate("river", p=5, n=6000, seed=2)
    town = flows.mean().idxmax()
    return flows, network, town, tc.fit(flows.iloc[:4000], network)


@pytest.mark.parametrize(("horizon", "deviation"), [(1, 1), (2, np.sqrt(5.36))])
def test_a_linear_process_gets_its_conditional_law(linear, horizon, deviation):
    frame, model = linear
    found = model.forecast(frame, "y", horizon, above=4)
    mean = 0.6 ** (horizon - 1) * (0.6 * frame["y"] + 2 * frame["x"])
    assert found.attrs["predictors"] == ["y", "x"]
    assert (found["expected"] - mean).abs().mean() < 0.15 * deviation
    assert (found["high"] - found["low"]).mean() == pytest.approx(3.29 * deviation, rel=0.05)
    assert (found["probability"] - stats.norm.sf(4, mean, deviation)).abs().mean() < 0.01


def test_a_missing_cause_widens_the_interval_by_what_it_explained(linear):
    frame, model = linear
    with pytest.warns(UserWarning, match="no value of 'x'"):
        found = model.forecast(frame.drop(columns="x"), "y")
    assert (found["high"] - found["low"]).mean() == pytest.approx(3.29 * np.sqrt(5), rel=0.08)


def test_a_lower_tail_mirrors_the_upper(linear):
    frame, model = linear
    upper = model.forecast(frame, "y", above=4)
    lower = tc.fit(-frame, EDGE, tail="lower").forecast(-frame, "y", above=-4)
    np.testing.assert_allclose(lower[["expected", "high", "low"]], -upper.iloc[:, :3], atol=1e-9)
    np.testing.assert_allclose(lower["probability"], upper["probability"])


@pytest.mark.parametrize("seed", range(4))
def test_a_row_uses_nothing_later_than_its_own_time(river, seed):
    flows, _, town, model = river
    rng = np.random.default_rng(seed)
    gappy = flows.mask(rng.random(flows.shape) < 0.05).drop(flows.index[4100:4110])
    now, horizon = rng.integers(4000, 5900), int(rng.integers(1, 5))
    gappy.iloc[now - 5 : now + 60, 0] = gappy.iloc[:, 0].median()  # A sensor sticks.
    other_future = gappy.copy()
    other_future.iloc[now + 1 :] *= rng.lognormal(size=other_future.iloc[now + 1 :].shape)
    whole = model.forecast(gappy, town, horizon).iloc[: now + 1]
    for rows in (other_future, gappy.iloc[: now + 1]):
        pd.testing.assert_frame_equal(model.forecast(rows, town, horizon).iloc[: now + 1], whole)
    assert whole.iloc[3:].notna().all(axis=None)


def test_the_latest_rows_suffice_and_units_do_not_matter(river):
    flows, network, town, model = river
    whole = model.forecast(flows, town).iloc[-1]
    np.testing.assert_allclose(model.forecast(flows.iloc[-21:], town).iloc[-1], whole)
    litres = tc.fit(1000 * flows.iloc[:4000], network).forecast(1000 * flows, town).iloc[-1]
    np.testing.assert_allclose(litres / [1000, 1000, 1000, 1], whole, rtol=1e-5)


def test_a_level_beyond_the_record_is_unlikely_but_possible(river):
    flows, _, town, model = river
    record = flows[town].max()
    with pytest.warns(UserWarning, match="beyond the record"):
        near, far = (model.forecast(flows, town, above=k * record)["probability"] for k in (1.2, 3))
    assert (far <= near).all()
    assert 0 < far.sum() < near.sum() < 3


def test_a_saved_model_forecasts_alike(river, tmp_path):
    flows, _, town, model = river
    model.save(tmp_path / "model.json")
    loaded = tc.load_model(tmp_path / "model.json")
    pd.testing.assert_frame_equal(loaded.forecast(flows, town), model.forecast(flows, town))


def test_bad_questions_name_their_cause(river):
    flows, network, town, model = river
    undated = flows.reset_index(drop=True)
    for message, call in {
        "no variable 'nile'": lambda: model.forecast(flows, "nile"),
        "wrong side": lambda: model.forecast(flows, town, above=0),
        "horizon cannot be 0": lambda: model.forecast(flows, town, 0),
        "needs dates": lambda: tc.fit(undated, network).forecast(undated, town),
        "outside the record": lambda: tc.backtest(flows, town, "1800-01-01"),
        "cannot be 'soon'": lambda: tc.backtest(flows, town, "soon"),
        "cannot be '03/04/1995'": lambda: tc.backtest(flows, town, "03/04/1995"),
        "has seen": lambda: model.ask("forecast", flows, target=town, test_from=flows.index[99]),
    }.items():
        with pytest.raises(tc.InputError, match=message):
            call()


def test_a_backtest_credits_a_cause_and_admits_to_no_skill(linear):
    frame, _ = linear
    answer = tc.backtest(frame, "y", "1970", graph=EDGE)
    skill = answer.table.set_index("forecast")["skill"]
    assert skill["network"] > 2 * skill["own past"] > 2 * skill["persistence"] > 0
    assert "the other series add to it" in answer.heading
    assert answer.tables["forecasts"]["issued"].min() == pd.Timestamp("1970")
    assert answer.figures["reliability"]().axes[0].get_ylabel() == "Observed frequency"
    assert "no skill" in tc.backtest(frame, "other", "1970", graph=EDGE).heading


def test_a_backtest_discovers_its_graph_without_the_later_rows(river):
    flows, _, town, _ = river
    start = flows.index[4000]
    changed = flows.copy()
    changed.iloc[4500:] = flows.iloc[4500:].to_numpy()[:, ::-1]
    first, second = (
        tc.backtest(rows, town, start).tables["forecasts"] for rows in (flows, changed)
    )
    pd.testing.assert_frame_equal(first.iloc[:400], second.iloc[:400])


def test_skill_is_screened_or_the_reason_given(linear):
    frame, model = linear
    table = model.forecast_skill().set_index("variable")
    assert table.loc["y", "low"] > 0.3 > table.loc["other", "high"]
    short = tc.fit(frame.iloc[:300], EDGE).forecast_skill(["y"]).iloc[0]
    assert np.isnan(short["skill"])
    assert "event" in short["reason"]


def test_the_error_law_extrapolates_a_pareto_tail(rng):
    law = ErrorLaw.fit(stats.genpareto.rvs(0.2, size=20_000, random_state=rng))
    assert law.quantile(0.9999) == pytest.approx(stats.genpareto.ppf(0.9999, 0.2), rel=0.15)
    for probability in (0.05, 0.5, 0.95, 0.9999):
        assert law.survival(np.array(law.quantile(probability))) == pytest.approx(1 - probability)


def test_missing_entries_get_their_conditional_mean_and_variance(rng):
    imputer = GaussianImputer.fit(rng.multivariate_normal([1, 0], [[1, 0.8], [0.8, 1]], 50_000))
    rows = np.array([[3, np.nan], [np.nan, np.nan], [3, 5]])
    np.testing.assert_allclose(imputer.filled(rows), [[3, 1.6], [1, 0], [3, 5]], atol=0.03)
    np.testing.assert_allclose(imputer.variance(rows, np.array([0, 2])), [1.44, 4, 0], rtol=0.03)


def test_skill_and_reliability_of_calibrated_forecasts(rng):
    p = rng.beta(0.3, 3, 50_000)
    passed = rng.random(len(p)) < p
    skill, low, high = brier_skill(p, passed, 0.1)
    reference = brier_score_loss(passed, np.full(len(p), 0.1))
    assert skill == pytest.approx(1 - brier_score_loss(passed, p) / reference)
    assert low < skill < high < low + 0.05
    bins = reliability(p, passed).query("forecasts > 500")
    np.testing.assert_allclose(bins["frequency"], bins["probability"], atol=0.03)


def test_alarms_are_scored_by_event():
    times = np.arange(60)
    passed, alarms = np.isin(times, [10, 11, 13, 30, 50]), np.isin(times, [8, 9, 20, 21, 30, 49])
    # The alarm at 30 comes too late to be a hit, but is not false.
    assert count_events(times, passed, alarms, horizon=1, run_length=3) == (2, 1, 1, 1.5)
