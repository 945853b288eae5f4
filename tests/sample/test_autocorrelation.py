import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from tailcausal.sample.autocorrelation import autocorrelation, persistence, rank_autocorrelation
from tailcausal.sample.sample import Sample
from tailcausal.sample.time_axis import TimeAxis


@pytest.fixture
def ar(rng):
    return lfilter([1], [1, -0.8], rng.normal(size=(1, 4000)))


def test_it_agrees_with_pandas_across_gaps_and_missing_values(ar, rng):
    ar[0, rng.random(4000) < 0.1] = np.nan
    kept = np.flatnonzero(rng.random(4000) < 0.7)
    expected = pd.Series(ar[0, kept], kept).reindex(range(4000)).autocorr()
    assert autocorrelation(ar[:, kept], TimeAxis(kept)) == pytest.approx([expected])


def test_ranks_of_a_gaussian_series_follow_the_arcsine_law(ar):
    expected = 6 / np.pi * np.arcsin(0.8 / 2)
    assert rank_autocorrelation(Sample.of("x", ar)) == pytest.approx([expected], abs=0.03)


def test_persistence_has_no_unit_and_is_zero_where_unknown(ar):
    flows = np.exp(ar[0])
    values = np.array([flows, 35 * flows + 4, np.ones(4000), np.full(4000, np.nan)])
    first, *others = persistence(values, TimeAxis(np.arange(4000)))
    assert 0.7 < first < 0.8
    assert others == pytest.approx([first, 0, 0])
