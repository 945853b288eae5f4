from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import tailcausal as tc
from tailcausal.impact.conditional_extremes import HeffernanTawn
from tailcausal.impact.notes import AnswerWarning

RHO = 0.7


@pytest.fixture(scope="module")
def normal():
    """Standard normal columns: `x`, `y` and `z` have correlation RHO, and `alone` has none."""
    draws = np.random.default_rng(0).standard_normal((20_000, 5))
    values = RHO**0.5 * draws[:, :1] + (1 - RHO) ** 0.5 * draws[:, 1:4]
    frame = pd.DataFrame(values, pd.date_range("1960-01-01", periods=len(draws)), list("zxy"))
    return frame.assign(alone=draws[:, 4])


@pytest.fixture(scope="module")
def losses(normal):
    return tc.fit(normal, tail="lower")


def by_variable(table):
    return table.set_index("variable")


def test_the_fit_recovers_alpha_and_beta():
    rng = np.random.default_rng(0)
    x = 2 + rng.exponential(size=40_000)
    y = np.array([a * x + x**b * rng.normal(0.3, 0.5, len(x)) for a, b in [(1, 0), (0.4, 0.5)]])
    y[1, ::3] = np.nan
    fit = HeffernanTawn.fitted(x, y, np.ones((1, len(x))))
    np.testing.assert_allclose([fit.alpha[:, 0], fit.beta[:, 0]], [[1, 0.4], [0, 0.5]], atol=0.04)


@pytest.mark.parametrize("level", [-1, -2.5, -3.5])
def test_normal_variables_have_the_closed_form(losses, level):
    answer = losses.ask("given", levels={"x": level})
    table, tail_mean = by_variable(answer.table), -norm.pdf(level) / norm.cdf(level)
    assert list(answer.table) == ["variable", "expected", "low", "high"]
    assert list(table.index) == ["z", "x", "y", "alone"]
    assert table.high["x"] <= level
    truth = [RHO * tail_mean, tail_mean, RHO * tail_mean, 0]
    assert table.expected.tolist() == pytest.approx(truth, abs=0.1 * abs(level))
    assert table.loc["alone", ["low", "high"]].tolist() == pytest.approx([-1.64, 1.64], abs=0.4)
    assert answer.tables["uncertainty"].eval("low < estimate < high").all()


def test_two_conditions_and_a_portfolio_match_a_long_simulation(losses):
    rng = np.random.default_rng(1)
    long = RHO**0.5 * rng.normal(size=(10**6, 1)) + (1 - RHO) ** 0.5 * rng.normal(size=(10**6, 3))
    outcomes = long[(long[:, 0] <= -2.6) & (long[:, 1] <= -2.3)] @ [0.5, 0, 0.5]
    at_risk = np.quantile(outcomes, 0.1)
    table = losses.given({"x": -2.6, "y": -2.3}, {"x": 0.5, "z": 0.5}, confidence=0.9)
    found = by_variable(table).loc["portfolio", ["expected", "value_at_risk", "expected_shortfall"]]
    truth = [outcomes.mean(), at_risk, outcomes[outcomes <= at_risk].mean()]
    assert found.tolist() == pytest.approx(truth, rel=0.06)


def test_a_mild_condition_gives_the_record_s_own_rows(losses, normal):
    table = by_variable(losses.given({"x": -1, "alone": -0.5}))
    observed = normal.query("x <= -1 and alone <= -0.5").mean()
    assert table.expected.tolist() == pytest.approx(observed.tolist(), abs=0.01)


def test_conditioning_moves_a_cause_and_intervening_does_not(model, flows):
    seen = model.given({"middle": flows.middle.quantile(0.99), "town": flows.town.quantile(0.99)})
    made = model.what_if(flows, add={"town": 20})
    assert by_variable(seen).expected["middle"] > 3 * flows.middle.mean()
    assert by_variable(model.given({"town": 12})).expected["middle"] > 2 * flows.middle.mean()
    assert made.middle.equals(flows.middle)
    assert "what_if" in seen.attrs["notes"][0]
    assert "given" in made.attrs["notes"][-1]


def test_the_graph_plays_no_part(model, flows):
    assert model.given({"town": 12}).equals(tc.fit(flows).given({"town": 12}))


def test_a_copy_follows_its_original_beyond_the_record(shocks):
    model = tc.fit(shocks.assign(copy=2 * shocks.upper))
    table = by_variable(model.given({"upper": "200y"}))
    level = by_variable(model.return_levels(200)).level["upper"]
    assert table.low["upper"] >= level > shocks.upper.max()
    assert table.expected["copy"] == pytest.approx(2 * table.expected["upper"], rel=1e-3)


def test_returns_with_both_tails_take_a_column_s_name(losses, normal):
    prices = np.exp(normal.cumsum() / 100)
    both = tc.fit(prices, transform="returns", tail="both")
    table = by_variable(both.given({"x": -0.025}, {"y": 1}))
    one_tail = by_variable(losses.given({"x": -2.5}, {"y": 1}))
    pd.testing.assert_frame_equal(100 * table, one_tail, atol=0.1)
    assert by_variable(both.given({"x": 0.025})).expected["y"] > 0.015
    with pytest.raises(tc.InputError, match="two levels"):
        both.given({"x": -0.02, "x (lower)": -0.03})


def test_a_short_position_loses_when_its_variable_rises(losses):
    row = losses.given({"x": -2.5}, {"alone": -1}).iloc[-1]
    assert row.expected_shortfall < row.value_at_risk < -1


def test_the_seed_moves_only_the_ranges(losses):
    first, again, other = (losses.given({"x": -3}, {"y": 1}, seed=seed) for seed in (0, 0, 1))
    assert first.equals(again)
    assert first.drop(columns=["low", "high"]).equals(other.drop(columns=["low", "high"]))
    assert not first.low.equals(other.low)


def test_a_variable_that_was_not_observed_then_has_no_answer(normal):
    model = tc.fit(normal.assign(x=normal.x[:"1989"], y=normal.y["1990":], z=normal.z["1975":]))
    with pytest.warns(AnswerWarning, match="'y', 'portfolio' had too few values"):
        table = by_variable(model.given({"x": 3}, {"y": 1}))
    assert table.loc[["y", "portfolio"]].isna().all(axis=None)
    assert table.expected["z"] == pytest.approx(RHO * 3.28, abs=0.4)


def test_an_answer_from_one_crisis_says_so(normal):
    crisis = normal.mul(np.where(normal.index.year == 2008, 4, 1), axis=0)[-4000:]
    with pytest.warns(AnswerWarning, match="one spell, from .* to 2008-12"):
        tc.fit(crisis).given({"x": 4})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"levels": {"w": -3}}, "no variable 'w'"),
        ({"levels": {"x": 3}}, "wrong side for x, whose extremes lie below"),
        ({"levels": {"x": -30}}, "cannot reach x at or below -30"),
        ({"levels": {"x": "0.001y"}}, "no tail is fitted for that period"),
        ({"levels": {"x": -3.5, "alone": -3.5}}, "cannot reach these levels together"),
        ({"levels": {"x": -3}, "weights": {"w": 1}}, "weights names 'w'"),
        ({"levels": {"x": -3}, "weights": {"y": 0}}, "all 0"),
        ({"levels": {"x": -3}, "weights": {"y": np.nan}}, "finite"),
        ({"levels": {"x": -3}, "confidence": 95}, "confidence cannot be 95"),
    ],
)
def test_a_bad_question_is_refused(losses, arguments, message):
    with pytest.raises(tc.InputError, match=message):
        losses.given(**arguments)


def test_undated_rows_answer_but_have_no_return_periods(losses, normal):
    undated = tc.fit(normal.reset_index(drop=True), tail="lower")
    expected = losses.given({"x": -3}).expected
    assert undated.given({"x": -3}).expected.tolist() == pytest.approx(expected.tolist(), abs=0.02)
    with pytest.raises(tc.InputError, match="Return periods need dates"):
        undated.given({"x": "10y"})


def test_two_banks_in_distress(shared):
    prices = tc.read(shared / "data" / "us_stocks" / "close.csv")
    returns = np.log(prices).diff()
    observed = returns.query("JPM <= -0.07 and GS <= -0.07").mean(axis=None)
    model = tc.fit(prices, transform="returns", tail="lower")
    answer = model.ask("given", levels={"JPM": -0.07, "GS": -0.07}, equal_weights=True)
    assert answer.table.expected.iloc[-1] == pytest.approx(observed, rel=0.2)


def test_a_model_saved_by_an_earlier_release_answers_both_questions():
    model = tc.load_model(Path(__file__).parents[1] / "released" / "03c1d89" / "model.json")
    first, second = model.variables[:2]
    table = by_variable(model.given({first: "1y"}))
    assert table.expected[first] > by_variable(model.return_levels(1)).level[first]
    assert table.eval("low < expected < high").all()
    assert 0 < model.probability({first: "1y", second: "1y"}, "7D").probability[0] < 1 - np.exp(-1)
