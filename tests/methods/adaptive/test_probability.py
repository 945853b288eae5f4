"""Edge probabilities: their evidence, and the graph and grades that follow from them."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.special import expit

import tailcausal as tc
from tailcausal.experiments.studies import edge_probability
from tailcausal.experiments.studies.flawed_systems import flawed_system
from tailcausal.graph import FIRM_PROBABILITY
from tailcausal.methods.adaptive.candidates import CandidateEdge
from tailcausal.methods.adaptive.orientation import break_cycles, orient
from tailcausal.methods.adaptive.probability import _unlikely, fitted_weights

NO_RIVERS = {"rivers": False}


def candidate(source, target, **known):
    return CandidateEdge(source, target, 0, 0.5, 1e-9, **known)


def scores(result):
    return result.pairs.set_index(["source", "target"]).score


def chain(rng, n=3000):
    return pd.DataFrame(rng.pareto(2.5, (n, 3)).cumsum(axis=1), columns=list("abc"))


def measured(frame, **settings):
    return edge_probability.measure(frame, tc.Graph.of(frame, []), settings).set_index(["a", "b"])


@pytest.mark.parametrize("flaw", ["measurement error", "hidden causes", "travel", "light tails"])
def test_edges_grades_and_pairs_tell_one_story(flaw):
    frame, _, settings = flawed_system(flaw, np.random.default_rng(4))
    result = tc.discover(frame, options=NO_RIVERS, **settings)
    found = scores(result)
    assert found.between(0, 1).all()
    assert result.graph.edges
    for edge in result.graph.edges:
        assert (edge.grade == "firm") == (edge.probability >= FIRM_PROBABILITY) == (not edge.reason)
        if edge.source != edge.target:
            best = max(found.get((source, target), 0) for source, target, _ in edge.arcs)
            assert best >= edge.probability - 1e-9
            assert settings["max_lag"] or best == pytest.approx(edge.probability)


def test_the_study_scores_what_the_method_returns():
    frame, truth = tc.simulate(p=6, phi=0.4, n=1500, shuffle=True)
    table = edge_probability.measure(frame, truth, {}).assign(source="", kind="", case="")
    arrows = edge_probability.arrows(table, fitted_weights()).set_index(["a", "b"]).probability
    for (source, target), score in scores(tc.discover(frame)).items():
        assert arrows[int(source[1:]) - 1, int(target[1:]) - 1] == pytest.approx(score)


def test_knowledge_is_certain(rng):
    knowledge = {"required": [("a", "b")], "forbidden_directions": [("c", "b"), ("c", "a")]}
    found = scores(tc.discover(chain(rng), knowledge=knowledge))
    assert found["a", "b"] == 1
    assert set(found.index) == {("a", "b"), ("b", "c"), ("a", "c")}
    assert found["a", "c"] < 0.2


def test_unrelated_series_change_no_probability(rng):
    frame = chain(rng)
    slow = lfilter([1], [1, -0.9], rng.pareto(2, (3000, 4)), axis=0).cumsum(axis=1)
    wider = frame.join(pd.DataFrame(slow, columns=list("wxyz")))
    alone, beside = (scores(tc.discover(f, alpha=1e-4)) for f in (frame, wider))
    assert beside[alone.index].to_numpy() == pytest.approx(alone.to_numpy(), abs=0.005)


def test_the_ends_of_a_chain_look_like_a_shortcut(rng):
    table = measured(chain(rng))
    assert table["absent link: shortcut"][0, 2] > 0.8
    assert (table["link: shortcut"] < 0.5).all()


def test_only_what_the_graph_leaves_unexplained_counts_as_serial_dependence(rng):
    frame, _ = tc.simulate("series_lagged", p=4, phi=0.4, shuffle=True)
    assert (measured(frame, min_lag=1, max_lag=1).serial == 0).all()
    assert (measured(chain(rng)).serial == 0).all()
    volatility = np.exp(lfilter([1], [1, -0.98], 0.2 * rng.normal(size=(3000, 3)), axis=0))
    assert (measured(chain(rng) * volatility).serial == 1).all()
    short = chain(rng, 500).set_axis(pd.date_range("2000", periods=500))
    assert (measured(short).serial == 1).all()


@pytest.mark.parametrize(
    ("forward", "tails", "time", "expected"),
    [
        (0.5, 1.9, -1.9, (0, "undirected", None)),
        (0.8, 2.5, 0, (0, "directed", "tail asymmetry")),
        (0.2, 2.5, -6, (1, "directed", "lead and lag")),
        (0.99, 4, 4, (0, "directed", "tail asymmetry, lead and lag")),
        (0.6, 4, -4, (0, "conflict", "tail asymmetry against lead and lag")),
    ],
)
def test_an_arrow_follows_its_probability_and_names_what_supports_it(
    forward, tails, time, expected
):
    terms = {"tail asymmetry": tails, "lead and lag": time, "collider": 0, "independent noise": 0}
    edge = orient(candidate(0, 1), forward, terms)
    assert (edge.source, edge.kind, edge.evidence) == expected
    assert edge.forward == max(forward, 1 - forward)


@pytest.mark.parametrize(("chances", "disputed"), [([0.8] * 3, [0, 1, 2]), ([0.8, 0.9, 0.75], [2])])
def test_the_least_likely_arrows_of_a_cycle_become_conflicts(chances, disputed):
    triangle = [
        candidate(v, (v + 1) % 3, kind="directed", forward=p) for v, p in enumerate(chances)
    ]
    leaves = [candidate(v + 3, v, kind="directed", forward=0.7) for v in range(3)]
    kinds = [edge.kind for edge in break_cycles(triangle + leaves)]
    assert [v for v, kind in enumerate(kinds) if kind == "conflict"] == disputed


def test_an_unlikely_edge_is_left_out_only_while_another_path_joins_its_ends():
    links = {(0, 1): 0.9, (1, 2): 0.15, (0, 2): 0.1, (2, 3): 0.01}
    edges = [candidate(*ends, link=link) for ends, link in links.items()]
    assert _unlikely(edges, range(4)) == [2]


@pytest.mark.parametrize("flaw", ["shared pulse", "hub"])
def test_a_shared_pulse_and_a_hub_get_no_wrong_firm_arrow(flaw):
    for seed in range(4):
        frame, truth, settings = flawed_system(flaw, np.random.default_rng(seed))
        edges = tc.discover(frame, options=NO_RIVERS, **settings).graph.edges
        firm = {
            (e.source, e.target, 0) for e in edges if e.grade == "firm" and e.source != e.target
        }
        assert firm <= truth.arcs


@pytest.mark.parametrize("max_lag", [0, 2])
def test_tail_asymmetry_makes_no_wrong_arrow_firm_on_a_motorway(shared, max_lag):
    folder = shared / "data/propagation/motorway_i405"
    frame, truth = tc.read(folder / "data.csv"), tc.read_edges(folder / "truth.csv")
    found = scores(tc.discover(frame, tail="lower", max_lag=max_lag, options=NO_RIVERS))
    assert {(*pair, 0) for pair in found.index[found >= FIRM_PROBABILITY]} <= truth.arcs


def test_the_fit_recovers_known_weights(rng):
    n = 20_000
    weak, serial = rng.random(n), rng.integers(2, size=n)
    true = rng.random(n) < expit(np.where(serial, -1 + 0 * weak, 2 - 3 * weak))
    table = pd.DataFrame({"link: weak": weak, "serial": serial, "forward": true, "b": range(n)})
    table = table.assign(regression="link", backward=False, a=0, source="real", kind="", case="")
    weights = edge_probability._logistic(table, "link")
    assert weights["intercept"] == pytest.approx([2, -1], abs=0.15)
    assert weights["weak"] == pytest.approx([-3, 0], abs=0.2)


def test_the_stored_evidence_has_the_terms_of_the_packaged_weights():
    stored = {column for column in edge_probability.real_evidence() if ": " in column}
    weighed = {f"{name}: {term}" for name, terms in fitted_weights().items() for term in terms}
    assert stored == weighed - {"link: intercept", "absent link: intercept"}


def test_the_stored_evidence_is_what_the_real_data_give(shared):
    folder = shared / "data/systems/it_web"
    now = edge_probability.measure(
        tc.read(folder / "data.csv"), tc.read_edges(folder / "truth.csv"), {}
    )
    stored = edge_probability.real_evidence().query("case == 'it_web 0'").reset_index()
    pd.testing.assert_frame_equal(now, stored[now.columns], check_dtype=False, atol=0.011)
