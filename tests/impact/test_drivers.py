"""Measured outside causes: never effects, free to share headings, and of use to forecasts."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal
from typer.testing import CliRunner

import tailcausal as tc
from tailcausal.cli import app

pytestmark = pytest.mark.filterwarnings("ignore::tailcausal.impact.notes.AnswerWarning")
RAIN = "town (driver)"


@pytest.fixture(scope="module")
def catchment():
    """Rain reaches the town on the day it falls, and mostly on the next."""
    rng = np.random.default_rng(0)
    rain, other = rng.pareto(3, (2, 4000))
    town = signal.lfilter([0.5, 1], [1, -0.5], rain) + 0.1 * rng.pareto(3, 4000)
    dates = pd.date_range("1990", periods=4000, name="date")
    return pd.DataFrame({"town": town, "other": other}, dates), pd.DataFrame({"town": rain}, dates)


@pytest.mark.parametrize("method", ["adaptive", "paper"])
def test_a_driver_is_never_an_effect_even_if_it_looks_like_one(catchment, method):
    flows, rain = catchment
    late = tc.discover(rain, method, drivers=flows[["town"]], max_lag=1)
    assert RAIN in late.graph.nodes
    assert RAIN not in {target for _, target, _ in late.graph.arcs}
    found = tc.discover(flows, method, drivers=rain[::-1], max_lag=1)
    assert (RAIN, "town", 1) in found.graph.arcs


def test_rain_improves_the_forecast_and_survives_saving(catchment, tmp_path):
    flows, rain = catchment
    wet, dry = (
        tc.backtest(flows, "town", "1996", drivers=d).table["skill"][0] for d in (rain, None)
    )
    assert wet > dry + 0.1
    tc.fit(flows[:3000], drivers=rain).save(tmp_path / "model.json")
    model = tc.load_model(tmp_path / "model.json")
    given, recalled = model.forecast(flows, "town", drivers=rain), model.forecast(flows, "town")
    pd.testing.assert_frame_equal(given[:3000], recalled[:3000])
    assert RAIN in recalled.attrs["notes"][0]
    assert not given.attrs["notes"]


def test_unusable_drivers_are_refused_with_their_cause(catchment):
    flows, rain = catchment
    into_rain = pd.DataFrame({"source": ["town"], "target": [RAIN]})
    for message, call in {
        "no value at any": lambda: tc.discover(flows, drivers=rain.shift(freq="9h")),
        "shorter than": lambda: tc.discover(flows, drivers=rain.asfreq("12h")),
        "two rows": lambda: tc.discover(flows, drivers=pd.concat([rain, rain])),
        "the data lack": lambda: tc.discover(flows, drivers=["snow"]),
        "does not use drivers": lambda: tc.discover(flows, "lingam", drivers=rain),
        "never an effect": lambda: tc.fit(flows, into_rain, drivers=rain),
        "Pass them": lambda: tc.fit(flows, tc.discover(flows, drivers=rain)),
    }.items():
        with pytest.raises(tc.InputError, match=message):
            call()


def test_the_command_backtests_with_drivers_as_python_does(catchment, tmp_path, monkeypatch):
    flows, rain = catchment
    monkeypatch.chdir(tmp_path)
    flows.to_csv("flows.csv")
    rain.to_csv("rain.csv")
    words = "forecast flows.csv --target town --test-from 1996 --drivers rain.csv --out skill.csv"
    assert CliRunner().invoke(app, words.split(), catch_exceptions=False).exit_code == 0
    expected = tc.backtest(flows, "town", "1996", drivers=rain).table
    np.testing.assert_allclose(pd.read_csv("skill.csv")["skill"], expected["skill"], atol=1e-4)
    assert (tmp_path / "skill_reliability.png").exists()
