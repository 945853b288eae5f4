"""Records at different steps are brought to one, as pandas would resample them."""

import numpy as np
import pandas as pd
import pytest

from tailcausal.errors import InputError
from tailcausal.sample.aggregation import to_one_step


def record(rng, step, end="2021-08-31 23:59", start="2021-06-01", zone=None):
    dates = pd.date_range(start, end, freq=step, tz=zone)
    return pd.Series(rng.pareto(2, len(dates)), dates)


def same(left, right):
    pd.testing.assert_frame_equal(left, right, check_freq=False)


@pytest.mark.parametrize("how", ["mean", "max", "sum", "last"])
@pytest.mark.parametrize(
    ("fine", "coarse", "end"),
    [("h", "D", "2021-06-04 23:59"), ("15min", "h", "2021-06-09 23:59"), ("D", "MS", "2023-12-31")],
)
def test_the_coarser_step_is_taken(rng, fine, coarse, end, how):
    frame = pd.DataFrame({"up": record(rng, fine, end), "down": record(rng, coarse, end)})
    notes = []
    same(to_one_step(frame, None, how, notes), frame.resample(coarse).agg(how))
    assert "the longest is in 'down'" in notes[0]


@pytest.mark.parametrize(("step", "rule"), [("6h", "6h"), ("daily", "D"), ("M", "MS")])
def test_a_coarser_step_on_request(rng, step, rule):
    frame = record(rng, "h").to_frame("a")
    same(to_one_step(frame, step, None, []), frame.resample(rule).mean())


def test_weeks_start_on_monday(rng):
    frame = record(rng, "D", "2021-08-29").to_frame("a")
    expected = frame.resample("W-MON", closed="left", label="left").max()
    same(to_one_step(frame, "W", "max", []), expected)


def test_days_are_local_across_summer_time(rng):
    frame = record(rng, "h", "2021-11-09 23:00", "2021-10-20", "Europe/Berlin").to_frame("a")
    same(to_one_step(frame, "1D", "sum", []), frame.resample("D").sum().tz_localize(None))


def test_a_record_that_changes_its_step(rng):
    parts = [record(rng, "D", "2021-05-31", "2020-01-01"), record(rng, "h", "2021-06-09 23:00")]
    frame = pd.concat(parts).to_frame("a")
    same(to_one_step(frame, None, None, []), frame.resample("D").mean())


def test_a_brief_spell_at_a_longer_step_is_noted(rng):
    parts = [record(rng, "D", "2021-05-31", "2021-05-01"), record(rng, "h", "2022-06-01")]
    frame, notes = pd.concat(parts).to_frame("a"), []
    assert to_one_step(frame, None, None, notes) is frame
    assert "is 1 day" in notes[0]


def test_a_day_with_few_of_its_hours_is_missing(rng):
    frame, notes = record(rng, "h").to_frame("a"), []
    frame.loc["2021-06-05 04:00":"2021-06-05 23:00"] = np.nan
    daily = to_one_step(frame, "1D", "sum", notes)
    assert daily.index[daily["a"].isna()].tolist() == [pd.Timestamp("2021-06-05")]
    assert "1 value" in notes[1]


def test_a_step_finer_than_a_record_is_refused(rng):
    frame = pd.DataFrame({"up": record(rng, "h"), "down": record(rng, "D")})
    with pytest.raises(InputError, match="'down' is 1 day"):
        to_one_step(frame, "1h", None, [])
    assert to_one_step(frame, "rows", None, []) is frame


@pytest.mark.parametrize("step", ["B", "D", "h"])
def test_gaps_and_sparse_columns_are_no_steps(rng, step):
    dates = pd.date_range("2020-01-01", periods=3000, freq=step)
    shares = np.geomspace(0.002, 1, 60)
    frame = pd.DataFrame(np.where(rng.random((3000, 60)) < shares, 1.0, np.nan), dates)
    notes = []
    assert to_one_step(frame, None, None, notes) is frame
    assert to_one_step(frame, step, None, notes) is frame
    assert notes == []
