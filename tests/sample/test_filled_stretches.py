import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from tailcausal.sample.prepare import cleaned, prepare
from tailcausal.settings import Settings

DAYS = pd.date_range("2000", periods=1500)


@pytest.fixture
def flows(rng):
    rain = rng.exponential(size=(1500, 2)) ** 3
    return pd.DataFrame(5 + lfilter([1], [1, -0.85], rain, axis=0), DAYS, ["a", "b"]).round(2)


@pytest.mark.parametrize("fill", [pd.DataFrame.interpolate, pd.DataFrame.ffill])
def test_a_filled_gap_is_missing_again_and_dated(flows, fill):
    flows.loc["2001-03-01":"2001-04-30", "b"] = np.nan
    notes, filled = [], fill(flows).round(2)
    sample = cleaned(filled, Settings(), notes)
    assert np.mean(np.isnan(sample.values.T) != flows.isna()) < 2 / 1500
    assert [note.kind for note in notes] == ["filled"]
    assert "'b', from 2001-03-01 to 2001-04" in notes[0]
    assert filled.notna().all(axis=None)


def test_series_that_are_straight_by_nature_stay_whole(rng):
    frame = pd.DataFrame(
        {
            "recession": np.round(np.tile(5 + 50 * 0.97 ** np.arange(150), 10)),
            "dry bed": np.round(np.tile(50 * 0.8 ** np.arange(150), 10), 2),
            "policy rate": np.repeat(3 + np.cumsum(rng.normal(0, 0.1, 25)), 60),
            "rain": (1 + rng.exponential(size=1500)) * (DAYS.month < 9),
        },
        DAYS,
    )
    frame["rain"] *= rng.random(1500) < 0.5
    assert not np.isnan(cleaned(frame, Settings(), []).values).any()


def test_transforming_one_column_costs_the_others_no_row(flows):
    sample, _ = prepare(flows.drop(DAYS[700]), Settings(transform={"a": "changes"}))
    assert np.isnan(sample.values).sum(axis=1).tolist() == [2, 0]
    assert len(sample.axis) == 1499
