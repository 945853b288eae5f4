import numpy as np
import pytest

import tailcausal as tc
from tailcausal.bootstrap import resample
from tailcausal.sample.sample import Sample


@pytest.fixture
def data(rng):
    return tc.XSCM([[0, 0, 0], [0.9, 0, 0], [0, 0.07, 0]]).sample(1000, rng)


def test_a_strong_edge_always_returns_and_a_weak_one_does_not(data):
    strong, weak = tc.discover(data, bootstrap=40).graph.edges
    assert (strong.frequency, strong.forward_frequency, strong.backward_frequency) == (1, 1, 0)
    assert 0 < weak.forward_frequency + weak.backward_frequency < 1
    assert weak.forward_frequency + weak.backward_frequency <= weak.frequency


def test_frequencies_depend_on_the_seed_and_not_on_the_threads():
    data, _ = tc.simulate(p=12, n=400)
    one, two, other = (
        tc.discover(data, bootstrap=30, seed=seed, threads=threads).edges
        for seed, threads in [(1, 1), (1, 2), (2, 1)]
    )
    assert one.equals(two)
    assert not one.equals(other)


def test_a_lag_in_a_resample_joins_only_rows_that_it_joined_before(rng):
    times = np.delete(np.arange(300), np.s_[100:110])
    drawn = resample(Sample(("t",), times[None].astype(float), times, dated=True), 20, rng)
    steps = np.diff(drawn.padded(1)[0])
    assert len(drawn.times) == 290
    assert set(steps[~np.isnan(steps)]) == {1}
    assert np.isfinite(steps).sum() > 260


def test_a_series_keeps_its_lagged_edge(rng):
    data = tc.SeriesXSCM([np.zeros((2, 2)), [[0, 0], [0.8, 0]]]).sample(2000, rng)
    result = tc.discover(data, max_lag=1, bootstrap=10)
    assert result.edges.forward_frequency.tolist() == [1]
    assert any("blocks of 38 rows" in note for note in result.notes)
