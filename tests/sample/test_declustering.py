import numpy as np
import pytest

from tailcausal.sample.declustering import largest_peaks, run_length, runs
from tailcausal.sample.time_axis import TimeAxis

SERIES = np.array([0, 5, 7, 0, 6, 0, 0, 9, np.nan, 8.0])
TIMES = np.array([0, 1, 2, 3, 4, 5, 6, 7, 8, 30])


def test_clusters_end_at_a_long_pause_or_a_gap():
    assert np.transpose(runs(SERIES, TIMES, 1, 2)).tolist() == [[1, 2, 4], [7, 7, 7], [9, 9, 9]]
    assert runs(SERIES, TIMES, 1, None).peak.tolist() == [1, 2, 4, 7, 9]


def test_the_largest_peaks_lie_apart_in_time():
    assert largest_peaks(SERIES, TimeAxis(TIMES), 3, separation=2).tolist() == [7, 9, 2]
    assert largest_peaks(SERIES, TimeAxis(TIMES), 5).tolist() == [7, 9]


def test_the_run_length_recovers_the_extremal_index_of_moving_maxima(rng):
    shocks = rng.random(30_002)
    series = np.maximum.reduce([shocks[2:], shocks[1:-1], shocks[:-2]])
    axis, high = TimeAxis(np.arange(30_000), regular=True), series > 0.995
    clusters = runs(series, axis.times, 0.995, run_length(axis, high))
    assert len(clusters.peak) / high.sum() == pytest.approx(1 / 3, abs=0.02)
    assert run_length(axis, shocks[2:] > 0.98) is None
