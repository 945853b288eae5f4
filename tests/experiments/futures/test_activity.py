from datetime import date

import numpy as np
import pandas as pd
import pytest

from tailcausal.errors import InputError
from tailcausal.experiments.futures.activity import daily_activity, intraday_activity, trading_days
from tailcausal.experiments.futures.bars import Bars

NAN = np.nan


def table(rows):
    return pd.DataFrame(rows.values(), pd.to_datetime([f"2024-{t}" for t in rows]), ["a", "b"])


@pytest.fixture
def volume():
    """From a Friday to a Monday night. Only `a` trades at night."""
    return table(
        {
            "03-01 09:00": [1, 1],
            "03-01 09:05": [3, 1],
            "03-01 21:00": [4, NAN],
            "03-02 00:30": [1, NAN],
            "03-04 09:00": [2, 0],
            "03-04 09:05": [3, 6],
            "03-04 21:00": [9, NAN],
        }
    )


@pytest.mark.parametrize("unit", ["s", "ns"])
def test_a_night_belongs_to_the_next_day_with_a_session(unit):
    days = {
        "03-28 14:55": "03-28",
        "03-28 21:00": "03-29",
        "03-29 02:25": "03-29",
        "03-29 09:00": "03-29",
        "03-29 21:00": "04-01",  # Friday night.
        "03-30 00:30": "04-01",
        "04-01 09:00": "04-01",
        "04-01 21:00": "04-08",  # A holiday follows.
        "04-08 09:00": "04-08",
    }
    times = pd.to_datetime([*(f"2024-{time}" for time in days), "2024-04-08 21:00"]).as_unit(unit)
    assert trading_days(times).tolist() == [
        *(pd.Timestamp(f"2024-{d}") for d in days.values()),
        pd.NaT,
    ]


@pytest.mark.parametrize("closed", [NAN, 0])
def test_shares_count_the_night_and_only_common_times_stay(volume, closed):
    volume = volume.fillna(closed)
    activity = intraday_activity(Bars(volume, 10 * volume))
    np.testing.assert_allclose(activity.values, [[0.25, 0.5], [0.75, 0.5], [0.2, 0], [0.3, 1]])
    assert activity.turnover.to_dict() == {"a": 70, "b": 40}
    assert "unfinished trading days left out: 1." in activity.notes[0]


def test_the_period_is_in_trading_days(volume):
    monday = intraday_activity(Bars(volume.assign(b=volume.b + 1)), start=date(2024, 3, 4))
    assert monday.values["a"].tolist() == [0.2, 0.3]
    assert intraday_activity(Bars(volume), end=date(2024, 3, 3)).values["a"].tolist() == [
        0.25,
        0.75,
    ]


def test_a_day_that_the_record_cuts_short_is_left_out(volume):
    longer = pd.concat([volume, table({"03-05 09:00": [1, 1]})])
    assert intraday_activity(Bars(longer)).values.index[-1] == pd.Timestamp("2024-03-04 09:05")


def test_a_late_listing_costs_no_rows_and_an_idle_product_is_noted(volume):
    volume = volume.assign(late=[NAN] * 4 + [1, 1, NAN], idle=0.0)
    activity = intraday_activity(Bars(volume))
    assert activity.values.count().to_dict() == {"a": 4, "b": 4, "late": 2}
    assert "'idle'" in activity.notes[0]


def test_daily_volumes_stay_as_they_are():
    volume = table({"03-01": [1, NAN], "03-02": [0, 0], "03-04": [3, 4]})
    activity = daily_activity(Bars(volume))
    np.testing.assert_array_equal(activity.values, [[1, NAN], [3, 4]])
    assert activity.turnover is None


def test_markets_that_cannot_be_used_are_refused(volume):
    with pytest.raises(InputError, match="no time of day"):
        intraday_activity(Bars(volume.assign(c=[NAN, NAN, 1, 1, NAN, NAN, 1])))
    with pytest.raises(InputError, match="Fewer than two products"):
        intraday_activity(Bars(volume), start=date(2030, 1, 1))
    with pytest.raises(InputError, match="Fewer than two products"):
        intraday_activity(Bars(volume.iloc[2:4]))
    with pytest.raises(InputError, match="No turnover for 'a', 'b'"):
        intraday_activity(Bars(volume, volume.shift(freq="400D")))
