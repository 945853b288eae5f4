import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter

from tailcausal.sample.step_inference import infer_axis
from tailcausal.sample.trend import trend_in_extremes, yearly_maxima

YEARS = infer_axis(pd.date_range("1960", periods=50, freq="YS"))


def test_it_agrees_with_scipy_where_the_years_have_no_memory(rng):
    maxima = 0.05 * np.arange(50) + rng.normal(size=50) + (-1) ** np.arange(50)
    trend, sen = trend_in_extremes(maxima, YEARS), stats.theilslopes(maxima)
    assert trend.slope == pytest.approx(sen.slope)
    assert 3.92 * trend.slope_se == pytest.approx(sen.high_slope - sen.low_slope, rel=0.05)
    exact = stats.kendalltau(range(50), maxima, method="asymptotic").pvalue
    assert trend.p_value == pytest.approx(exact, rel=0.05)


def test_runs_of_wet_years_are_seldom_a_trend(rng):
    records = lfilter([1], [1, -0.4], rng.gumbel(size=(400, 50)))
    assert np.mean([trend_in_extremes(x, YEARS).p_value < 0.05 for x in records]) < 0.1


def test_a_year_that_is_mostly_missing_has_no_maximum():
    days = pd.date_range("2000", "2003-12-31")
    series = np.where((days.year == 2001) & (days.month > 3), np.nan, days.year)
    np.testing.assert_array_equal(
        yearly_maxima(series, infer_axis(days)), [2000, np.nan, 2002, 2003]
    )
    assert trend_in_extremes(series, infer_axis(days)) is None
