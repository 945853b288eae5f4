import networkx as nx
import numpy as np
import pandas as pd
import pytest

import tailcausal as tc

DOWNSTREAM = {"a": "c", "b": "c", "c": "f", "d": "e", "e": "f", "f": "g"}
TRUE = {(source, target, 0) for source, target in DOWNSTREAM.items()}


@pytest.fixture
def flows(rng):
    """Each station adds its own runoff to its inflows, under shared rain."""
    rain = rng.lognormal(0, 0.5, 1500)
    frame = pd.DataFrame({name: rain * rng.pareto(2, 1500) for name in "abcdefg"})
    for source, target in DOWNSTREAM.items():
        frame[target] += frame[source]
    return frame * rng.lognormal(0, 0.05, frame.shape)


def test_a_simulated_river_is_recovered_and_the_assumptions_stated(flows):
    result = tc.discover(flows, "tree")
    assert result.graph.arcs == TRUE
    assert any("assumes" in note for note in result.notes)


def test_logarithms_give_the_same_tree_and_are_not_taken_for_flows(flows):
    assert tc.discover(np.log(flows), "tree", options={"scale": "log"}).graph.arcs == TRUE
    assert "logarithm" in tc.discover(np.log(flows), "tree").warnings[0]


def test_units_do_not_matter_once_declared_mixed(flows):
    mixed = flows * [1000, 1, 0.01, 35, 1, 0.001, 1e-6]
    assert tc.discover(mixed, "tree", options={"common_unit": False}).graph.arcs == TRUE


def test_zero_flows_short_records_and_pairs_never_observed_together(flows):
    flows = flows.where(flows > 0.3, 0.0)
    flows.loc[60:, "a"] = flows.loc[:700, "d"] = np.nan
    result = tc.discover(flows, "tree")
    assert len(result.graph.arcs & TRUE) >= 5
    assert nx.is_arborescence(nx.DiGraph([(b, a) for a, b, _ in result.graph.arcs]))
    assert any("'a - d'" in note for note in result.notes)


def test_groups_never_observed_together_are_not_joined(flows):
    flows.loc[:750, ["a", "b", "c"]] = flows.loc[750:, ["d", "e", "f", "g"]] = np.nan
    result = tc.discover(flows, "tree")
    assert result.graph.arcs == TRUE - {("c", "f", 0)}
    assert any("several outlets: 'c', 'g'" in note for note in result.notes)


def test_knowledge_binds_the_tree(flows):
    result = tc.discover(
        flows, "tree", knowledge={"required": [("a", "e")], "forbidden": [("c", "b")]}
    )
    assert ("a", "e", 0) in result.graph.arcs
    assert not result.graph.arcs & {("b", "c", 0), ("c", "b", 0)}
    with pytest.raises(ValueError, match="'a' drains to one"):
        tc.discover(flows, "tree", knowledge={"required": [("a", "e"), ("a", "c")]})


@pytest.mark.parametrize(
    ("file", "settings", "floor"),
    [
        ("danube/discharge.csv", {}, 0.1),
        ("danube/discharge.csv", {"decluster": 9}, 0.1),
        ("danube/events.csv", {}, 0.1),
        ("upper_colorado/data.csv", {"options": {"scale": "log"}}, 0.125),
    ],
)
def test_real_rivers(shared, file, settings, floor):
    path = shared / "data" / file
    truth = tc.read_edges(path.with_name("truth.csv"))
    assert tc.ned(truth, tc.discover(tc.read(path), "tree", **settings).graph) <= floor
