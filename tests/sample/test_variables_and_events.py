import numpy as np
import pandas as pd
import pytest

import tailcausal as tc
from tailcausal.sample.prepare import prepare
from tailcausal.settings import Settings


@pytest.fixture
def market(rng):
    """A crash in the index drives a spike in fear."""
    data = tc.TwoTailed([[0, 0], [0.8, 0]], cause_signs=-1, effect_signs=1).sample(5000, rng)
    return pd.DataFrame(data, columns=["index", "fear"])


@pytest.mark.parametrize(
    ("tail", "arcs"),
    [
        ("both", {("index (lower)", "fear (upper)", 0)}),
        ({"index": "lower"}, {("index", "fear", 0)}),
        ({"index": "both"}, {("index (lower)", "fear", 0)}),
        ("upper", set()),
    ],
)
def test_a_crash_can_cause_a_spike(market, tail, arcs):
    assert tc.discover(market, tail=tail).graph.arcs == arcs


@pytest.mark.parametrize("method", ["adaptive", "paper"])
def test_the_lower_tail_is_the_upper_tail_of_the_negative(method):
    frame, _ = tc.simulate()
    assert tc.discover(-frame, method, tail="lower").graph == tc.discover(frame, method).graph


@pytest.mark.parametrize("method", ["adaptive", "paper"])
def test_a_columns_two_tails_are_never_linked_at_the_same_time(market, method):
    edges = tc.discover(market, method, tail="both", alpha=0.2).graph.edges
    assert edges
    assert all(edge.source.split()[0] != edge.target.split()[0] for edge in edges)


def test_an_event_holds_each_stations_peak_and_no_window_spans_a_gap():
    dates = pd.date_range("2000-01-01", periods=12).delete(6)
    a = [1, 9, 2, 0, 3, 8, 7, 1, 6, 0, 2]
    b = [1, 2, 7, 0, 1, 5, np.nan, 3, 2, 4, 0]
    sample, notes = prepare(pd.DataFrame({"a": a, "b": b}, dates), Settings(decluster=3))
    assert sample.values.tolist() == [[9, 8, 6], [7, 5, 4]]
    assert not sample.dated
    assert any("3 events" in note for note in notes)
