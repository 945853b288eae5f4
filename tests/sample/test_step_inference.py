import numpy as np
import pandas as pd
import pytest

from tailcausal.errors import InputError
from tailcausal.sample.step_inference import infer_axis
from tailcausal.sample.time_axis import Step
from tailcausal.support.limits import MAX_LAG


def dates(freq, periods=60, start="2020-01-01", **options):
    return pd.date_range(start, periods=periods, freq=freq, **options)


def notes_on(index):
    notes = []
    infer_axis(index, notes=notes)
    return notes


@pytest.mark.parametrize(
    ("freq", "step"),
    [
        ("100ms", "0.1 seconds"),
        ("15min", "15 minutes"),
        ("h", "1 hour"),
        ("36h", "36 hours"),
        ("D", "1 day"),
        ("10D", "10 days"),
        ("B", "1 trading day"),
        ("W", "1 week"),
        ("4W", "4 weeks"),
        ("MS", "1 month"),
        ("BME", "1 month"),
        ("QE", "1 quarter"),
        ("YS", "1 year"),
    ],
)
@pytest.mark.parametrize("given", [False, True])
def test_a_step_is_found_and_absent_rows_keep_their_place(freq, step, given):
    kept = np.delete(np.arange(60), [7, 30, 31])
    found = infer_axis(dates(freq)[kept], freq if given else None)
    assert (str(found.step), found.gaps, found.regular) == (step, 2, True)
    assert found.times.tolist() == kept.tolist()


def test_absent_days_are_gaps_whatever_the_weekday():
    for start in dates("D", 7):
        index = start + pd.to_timedelta([0, 1, 3, 4], unit="D")
        assert infer_axis(index).times.tolist() == [0, 1, 3, 4]


def test_seasons_are_not_joined():
    days = dates("D", 1096)
    found = infer_axis(days[days.month.isin([6, 7, 8])])
    assert found.gaps == 2
    assert np.diff(found.times).max() == 274


def test_a_week_from_sunday_to_thursday_has_no_gaps():
    index = pd.bdate_range("2020-01-05", periods=40, freq="C", weekmask="Sun Mon Tue Wed Thu")
    assert infer_axis(index).gaps == 0
    assert "Friday or Saturday" in notes_on(index)[0]


def test_weekends_are_gaps_on_request():
    assert infer_axis(dates("B", 15, "2020-01-06"), "1D").gaps == 2


def test_weekly_rows_may_move_for_a_holiday():
    index = dates("W-FRI") - pd.to_timedelta(np.eye(60)[14], unit="D")
    assert infer_axis(index).times.tolist() == list(range(60))


def test_no_lag_crosses_a_break_that_is_off_the_beat():
    hours = ["10:30", "11:30", "14:00", "15:00"]
    index = pd.DatetimeIndex([f"2020-01-0{day} {hour}" for day in (6, 7, 8) for hour in hours])
    jumps = np.diff(infer_axis(index).times)
    assert (jumps[::2] == 1).all()
    assert (jumps[1::2] > MAX_LAG).all()


@pytest.mark.parametrize("freq", ["h", "D", "B"])
@pytest.mark.parametrize("zone", ["Europe/London", "UTC"])
def test_summer_time_makes_no_gap(freq, zone):
    index = pd.date_range("2020-03-01", "2020-11-30", freq=freq, tz="Europe/London")
    assert infer_axis(index.tz_convert(zone)).gaps == 0


@pytest.mark.parametrize(("freq", "seconds"), [("D", 7200), ("10min", 5)])
def test_times_may_jitter(rng, freq, seconds):
    index = dates(freq) + pd.to_timedelta(rng.integers(-seconds, seconds, 60), unit="s")
    assert infer_axis(index).times.tolist() == list(range(60))


@pytest.mark.parametrize("unit", ["D", "h"])
def test_events_are_irregular(rng, unit):
    index = pd.Timestamp("2000") + pd.to_timedelta(rng.integers(5, 40, 200).cumsum(), unit=unit)
    found = infer_axis(index)
    assert not found.regular
    assert "no regular step" in notes_on(index)[0]
    assert infer_axis(index, "rows").regular


@pytest.mark.parametrize("step", ["1D", "1d", "24h", "24H", "1 day", "daily"])
def test_spellings_of_a_step(step):
    assert infer_axis(dates("D"), step).step == Step("day")


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ("2D", "less than one step apart"),
        ("MS", "less than one step apart"),
        ("1h", "no two rows"),
        ("B", "2020-01-04 is at a weekend"),
        *[(step, "step cannot be") for step in ["often", "", "0D", "-1D", "3", "SMS"]],
    ],
)
def test_a_step_that_does_not_fit_is_refused(step, message):
    with pytest.raises(InputError, match=message):
        infer_axis(dates("D"), step)


@pytest.mark.parametrize("stray", ["2202-03-01", "1022-03-01"])
def test_a_mistyped_year_is_named(stray):
    index = pd.date_range("2022", periods=400, unit="s")
    assert not any("mistyped" in note for note in notes_on(index.delete(np.s_[9:300])))
    notes = notes_on(index.delete(59).union(pd.DatetimeIndex([stray])))
    assert notes[-1].startswith(f"'{stray}' lies far")
