from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import tailcausal as tc

GRAPH = tc.Graph.of(["rain", "flow"], [tc.Edge("rain", "flow")])


def pair(p, phi, rng, weight=1.0):
    return SimpleNamespace(graph=GRAPH, sample=tc.XSCM([[0, 0], [weight, 0]]).sample)


def test_an_arrays_columns_take_the_names_of_the_models_nodes():
    frame, truth = tc.simulate(pair, options={"weight": 2})
    assert list(frame) == ["rain", "flow"]
    assert tc.ned(truth, tc.discover(frame).graph) == 0


def test_a_model_may_be_named_by_its_module():
    assert tc.simulate("tailcausal:XSCM.random", n=9)[0].equals(tc.simulate("xscm", n=9)[0])


@pytest.mark.parametrize(
    ("graph", "drawn", "message"),
    [
        (GRAPH, pd.DataFrame(np.ones((5, 2))), "has the columns '0', '1'"),
        (GRAPH, np.ones((5, 3)), "has the columns 'X1', 'X2', 'X3'"),
        (tc.Graph.of("ab", [tc.Edge("a", "z")]), np.ones((5, 2)), "nodes 'a', 'b', 'z'"),
        (GRAPH, np.ones((2, 5)), r"shape \(2, 5\)"),
        ([("rain", "flow")], np.ones((5, 2)), "needs `graph`"),
    ],
)
def test_a_sample_that_does_not_fit_the_graph_is_refused(graph, drawn, message):
    model = SimpleNamespace(graph=graph, sample=lambda n, rng: drawn)
    with pytest.raises(tc.InputError, match=message):
        tc.simulate(lambda p, phi, rng: model, n=5)


@pytest.mark.parametrize(
    ("model", "message"),
    [(pair, "Its options are 'weight'"), ("xscm", "It has none"), ("river", "Did you mean 'gaps'")],
)
def test_an_unknown_option_is_refused(model, message):
    with pytest.raises(tc.InputError, match=message):
        tc.simulate(model, options={"gap": 1})
