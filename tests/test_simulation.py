"""A simulated sample's columns must be able to hide the directions of its graph."""

import warnings
from itertools import combinations

import numpy as np
import pytest

import tailcausal as tc
from tailcausal.simulation import CausalOrderWarning


def test_the_default_keeps_the_causal_order_and_warns_of_it():
    with pytest.warns(CausalOrderWarning, match="shuffle=True"):
        frame, truth = tc.simulate(n=50)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        plain, plain_truth = tc.simulate(n=50, shuffle=False)
        for model in "markov_network", "series_lagged", "dense_linear":
            tc.simulate(model, n=50)
    assert frame.equals(plain)
    assert truth == plain_truth


@pytest.mark.parametrize("model", ["xscm", "series_contemporaneous", "two_tailed", "river"])
def test_a_shuffle_gives_the_same_sample_and_graph_under_other_names(model):
    plain, before = tc.simulate(model, p=11, phi=0.4, n=60, shuffle=False)
    frame, after = tc.simulate(model, p=11, phi=0.4, n=60, shuffle=True)
    old = {new: name for new in frame for name in plain if frame[new].equals(plain[name])}
    assert list(frame) == [f"X{number}" for number in range(1, 12)] == list(old) != [*old.values()]

    def restored(node):
        column, space, tail = node.partition(" ")
        return old[column] + space + tail

    assert {(restored(a), restored(b), lag) for a, b, lag in after.arcs} == before.arcs
    assert [node.split()[0] for node in after.nodes[:: len(after.nodes) // 11]] == list(frame)


@pytest.mark.parametrize(("shuffle", "share"), [(False, 1), (True, 0.5)])
def test_pointing_at_the_later_column_is_a_guess_once_shuffled(shuffle, share):
    right = []
    for seed in range(40):
        frame, truth = tc.simulate(p=8, phi=0.5, n=5, seed=seed, shuffle=shuffle)
        right += [arc[:2] in combinations(frame, 2) for arc in truth.arcs]
    assert np.mean(right) == pytest.approx(share, abs=0.1)
