import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import tailcausal as tc

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

RESERVOIR = 0.8 ** np.arange(60)
GAMMA = stats.gamma.pdf(np.arange(60), 4, scale=3)


def routed(response, step="D", persistence=0):
    """All of a reaches b, spread in the proportions of the response."""
    news, own = np.random.default_rng(0).pareto(2.5, (2, 8500))
    a = signal.lfilter([1], [1, -persistence], news)
    b = signal.lfilter(response / response.sum(), [1], a) + 0.3 * own
    return pd.DataFrame({"a": a, "b": b}, pd.date_range("1990", periods=len(a), freq=step))[500:]


@pytest.mark.parametrize(
    ("response", "step", "persistence"),
    [
        (np.ones(6), "D", 0),
        (np.append(0, np.ones(7)), "D", 0),
        (RESERVOIR, "D", 0),
        (RESERVOIR, "D", 0.8),
        (GAMMA, "h", 0),
        (GAMMA, "h", 0.98),
    ],
)
def test_a_spread_effect_has_its_total_and_its_travel_time(response, step, persistence, edges):
    model = tc.fit(routed(response, step, persistence), edges("a>b"))
    mean_lag = np.average(np.arange(len(response)), weights=response)
    assert model.total_effects.effect.item() == pytest.approx(1, abs=0.03)
    assert model.travel_times.steps.item() == pytest.approx(mean_lag, rel=0.1)
    assert not any("a – b" in warning for warning in model.warnings)


def test_a_spread_effect_may_be_negative(edges):
    frame = routed(RESERVOIR)
    model = tc.fit(frame.assign(a=-frame.a), edges("a>b"), tail={"a": "lower"})
    against = tc.fit(frame.assign(b=-frame.b), edges("a>b"))
    for found in model, against:
        assert found.total_effects.effect.item() == pytest.approx(-1, abs=0.03)


def test_an_effect_that_outlasts_the_lags_is_warned_of(edges):
    model = tc.fit(routed(0.96 ** np.arange(300)), edges("a>b"))
    assert any("'a – b' seems to go on beyond" in warning for warning in model.warnings)


def test_a_gap_does_not_blank_every_row_that_a_spread_effect_reaches(edges, rng):
    frame = routed(RESERVOIR)
    frame["a"] = frame.a.mask(rng.random(len(frame)) < 0.05)
    model = tc.fit(frame, edges("a>b"))
    assert model.total_effects.effect.item() == pytest.approx(1, abs=0.08)
    assert model.predict(frame, "b").expected.notna().mean() > 0.9


def test_conserved_says_that_it_drops_a_self_lag_and_keeps_the_storage(edges):
    frame = routed(RESERVOIR)
    model = tc.fit(frame, edges("a>b b>b@1"), conserved=True)
    assert "from 'b' to its own future is left out" in model.warnings[0]
    change = model.what_if(frame, add={"a": pd.Series([100.0], frame.index[[50]])}) - frame
    np.testing.assert_allclose(change.b.iloc[50:56], 20 * RESERVOIR[:6], atol=1.5)
    assert change.b.sum() == pytest.approx(100)
