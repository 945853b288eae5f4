import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tailcausal as tc
from tailcausal.models.river import River, TimeGrid, rain


def network(graph):
    found = nx.DiGraph([arc[:2] for arc in graph.arcs])
    found.add_nodes_from(graph.nodes)
    return found


@pytest.mark.parametrize("outlets", [1, 3])
def test_each_gauge_drains_to_one_other_and_names_give_no_hint(outlets):
    _, truth = tc.simulate("river", p=40, n=5, options={"outlets": outlets})
    assert nx.is_branching(network(truth).reverse())
    assert len(truth.edges) == 40 - outlets
    assert 10 < sum(edge.link[0] == edge.source for edge in truth.edges) < 30


def test_phi_of_one_gives_a_chain():
    assert nx.dag_longest_path_length(network(tc.simulate("river", p=8, phi=1, n=5)[1])) == 7


def test_flows_add_up_only_roughly():
    frame, truth = tc.simulate("river", p=30, n=3000)
    streams = network(truth)
    arriving = pd.DataFrame(
        {name: frame[list(above)].sum(axis=1) for name, above in streams.pred.items() if above}
    )
    below = frame[list(arriving)]
    assert (below.mean() > 0.75 * arriving.mean()).all()
    assert 0.05 < (below < arriving).mean(axis=None) < 0.4
    assert frame.mean().max() > 50 * frame.mean().min()


def test_floods_rise_faster_than_they_recede_and_follow_the_seasons():
    frame, _ = tc.simulate("river", n=4000, options={"snow": 0, "regulated": 0})
    assert (np.log(frame).diff().skew() > 0.5).all()
    monthly = frame.groupby(frame.index.month).median()
    assert (monthly.max() / monthly.min()).median() > 1.5
    assert monthly.idxmin().between(7, 11).all()


def test_a_flood_takes_the_travel_time_to_reach_the_next_gauge(rng):
    river = River.random(2, 1, rng, step="1h", reach_km=200, regulated=0)
    source, target = river.basin.order
    river.basin.area[[source, target]] = 100, 1e-6
    changes = np.diff(river.true_flows(5000, rng))
    lags = np.arange(1, 200)
    best = lags[np.argmax([changes[source, :-lag] @ changes[target, lag:] for lag in lags])]
    assert 0.7 <= best / 24 / river.basin.travel[source] <= 1


def test_near_catchments_share_more_rain_than_far_ones(rng):
    position = np.array([[0, 0], [0, 5], [0, 100], [0, 5000]], float)
    near, far, apart = np.corrcoef(rain(position, TimeGrid(20_000, 0.25), rng))[0, 1:]
    assert near > far + 0.1 > 0.4
    assert abs(apart) < 0.1


def test_reservoirs_and_delays_keep_the_water_and_hold_it_as_long_as_asked():
    clock, pulse = TimeGrid(4000, 0.25), np.eye(1, 4000, 2000)[0]
    for moved in clock.stored(pulse, 3.1), clock.delayed(pulse, 3.1):
        assert_allclose([moved[2000:].sum(), moved[2000:] @ clock.days[:2000]], [1, 3.1])


def test_records_may_be_staggered_and_interrupted():
    whole = tc.simulate("river", p=20, n=2000)[0]
    staggered = tc.simulate("river", p=20, n=2000, options={"staggered": True})[0]
    assert staggered.equals(whole.where(staggered.notna()))
    assert 500 <= len(staggered.dropna()) < 1300
    gappy = tc.simulate("river", p=20, n=2000, options={"gaps": 0.2})[0]
    assert gappy.isna().mean(axis=None) == pytest.approx(0.2, abs=0.04)


def test_levels_hide_the_sizes_at_any_step():
    frame, _ = tc.simulate("river", n=100, options={"step": "15min", "measure": "level"})
    assert frame.index[1] - frame.index[0] == pd.Timedelta(minutes=15)
    assert frame.equals(frame.round())
    assert frame.mean().max() < 20 * frame.mean().min()


@pytest.mark.parametrize(
    ("options", "message"),
    [({"step": "7D"}, "between 5min and 1D"), ({"step": "x"}, "step"), ({"outlets": 9}, "no edge")],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(tc.InputError, match=message):
        tc.simulate("river", options=options)
