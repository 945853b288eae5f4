import numpy as np
import pandas as pd
import pytest

from tailcausal.sample.seasons.cycles import trend
from tailcausal.sample.step_inference import infer_axis, parse_step
from tailcausal.sample.time_axis import Step, TimeAxis


@pytest.fixture
def gappy(rng):
    hours = pd.date_range("2020", periods=400, freq="h")
    return infer_axis(hours[(rng.random(400) < 0.8) & (hours.day != 5)])


@pytest.mark.parametrize("lag", [0, 1, 3, 30])
def test_lags_agree_with_shifting_by_the_dates(gappy, rng, lag):
    series = pd.Series(rng.normal(size=len(gappy)), gappy.dates)
    expected = series.shift(lag, freq="h").reindex(gappy.dates).to_numpy()
    np.testing.assert_array_equal(gappy.delayed(series.to_numpy(), lag), expected)
    padded = pd.Series(gappy.pad(series.to_numpy()[None], lag)[0])
    np.testing.assert_array_equal(padded.shift(lag)[gappy.positions(lag)], expected)
    rows = gappy.rows_at(gappy.times - lag)
    np.testing.assert_array_equal(np.where(rows < 0, np.nan, series.iloc[rows]), expected)


def test_the_step_is_measured_between_consecutive_rows(gappy):
    assert (gappy.step_length, gappy.steps_in(7)) == (pd.Timedelta(hours=1), 168)
    assert TimeAxis(gappy.times, gappy.index, regular=False).step_length is None


def test_a_resample_keeps_real_time_through_later_selections(gappy, rng):
    rows = rng.integers(len(gappy), size=len(gappy))
    drawn = gappy.resampled(rows, 5).take(slice(10, None))
    assert (np.diff(drawn.times) > 0).all()
    hours = (drawn.dates - gappy.dates[0]) / pd.Timedelta(hours=1)
    assert drawn.elapsed.tolist() == hours.tolist()
    assert np.corrcoef(trend(drawn).slots, hours)[0, 1] > 0.99


@pytest.mark.parametrize(
    ("text", "step"),
    [("B", Step("trading day")), ("48h", Step("day", 2)), ("QE", Step("month", 3))],
)
def test_a_step_has_a_kind(text, step):
    assert parse_step(text) == step


def test_undated_rows_go_by_their_own_labels():
    assert TimeAxis(np.arange(3)).labels([0, 2]) == ["row 0", "row 2"]
    assert TimeAxis(np.arange(3), pd.Index([7, 8, 9])).labels([1]) == ["row 8"]
