import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest
from scipy.signal import lfilter

import tailcausal as tc
from tailcausal.methods.common.bootstrap import block_length, resample
from tailcausal.sample.sample import Sample
from tailcausal.sample.time_axis import TimeAxis
from tailcausal.settings import Settings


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
    drawn = resample(Sample.of("t", times[None].astype(float), TimeAxis(times)), 20, rng)
    steps = np.diff(drawn.padded(1)[0])
    assert len(drawn.times) == 290
    assert drawn.axis.elapsed.tolist() == drawn.values[0].tolist()
    assert set(steps[~np.isnan(steps)]) == {1}
    assert np.isfinite(steps).sum() > 260


def test_a_series_keeps_its_lagged_edge(rng):
    data = tc.SeriesXSCM([np.zeros((2, 2)), [[0, 0], [0.8, 0]]]).sample(2000, rng)
    result = tc.discover(data, max_lag=1, bootstrap=10)
    assert result.edges.forward_frequency.tolist() == [1]
    assert any("blocks of 38 rows" in note for note in result.notes)


def test_a_method_that_uses_the_order_of_undated_rows_gets_blocks(rng):
    data = tc.SeriesXSCM([np.zeros((2, 2)), [[0, 0], [0.9, 0]]]).sample(2000, rng)
    edges = tc.discover(data, "bodik", bootstrap=10).edges
    assert edges.query("source == 'X1'").forward_frequency.tolist() == [1]


def test_blocks_outlast_the_memory_of_slow_series(rng):
    def length(memory, method="adaptive"):
        values = lfilter([1], [1, -memory], rng.normal(size=(3, 20_000)))
        sample = Sample.of("abc", values)
        return block_length(sample, Settings(method=method), tc.Graph.of("abc", []))

    assert length(0) == length(0.9, "paper") == 1
    assert length(0.9) == 82
    assert length(0.993) == 128  # The half-life is 99 steps.


def test_too_many_samples_are_refused(data):
    with pytest.raises(tc.InputError, match=r"bootstrap cannot be .* 100000"):
        tc.discover(data, bootstrap=10**9)


def test_sigterm_ends_the_workers():
    code = (
        "import tailcausal as tc\n"
        "def progress(task, done, total):\n"
        "    if task == 'Bootstrap' and done == 1: print(flush=True)\n"
        "tc.discover(tc.simulate(n=400)[0], 'emst', bootstrap=90000, threads=2, progress=progress)"
    )
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        children = psutil.Process(process.pid).children()
        workers = [child for child in children if "LokyProcess" in " ".join(child.cmdline())]
        process.terminate()
        assert process.wait() == -signal.SIGTERM
    assert len(workers) == 2
    assert not any(worker.is_running() for worker in workers)
