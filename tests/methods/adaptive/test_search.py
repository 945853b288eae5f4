import networkx as nx
import numpy as np
import pandas as pd
import pytest

import tailcausal as tc
from tailcausal.models import MODELS
from tailcausal.scoring.scores import lagged_only


def days(data, **columns):
    return pd.DataFrame(data, index=pd.date_range("2000-01-01", periods=len(data)), **columns)


@pytest.mark.parametrize(
    ("model", "floor"),
    [
        ("xscm", 0.08),
        ("max_linear", 0.125),
        ("markov_network", 0.08),
        ("series_lagged", 0.065),
        ("series_contemporaneous", 0.11),
        ("husler_reiss", 0.1),
        ("student_t", 0.125),
        ("two_tailed", 0.08),
    ],
)
def test_accuracy_on_simulated_models(model, floor):
    family, scores = MODELS[model], []
    for seed in range(8):
        frame, truth = tc.simulate(model, p=15, phi=0.1, seed=seed)
        settings = {
            name: getattr(family, name) for name in ("directed", "min_lag", "max_lag", "tail")
        }
        graph = tc.discover(frame, **settings).graph
        scores.append(tc.ned(*(lagged_only(g) if family.max_lag else g for g in (truth, graph))))
    assert np.mean(scores) < floor


def test_the_danube(shared):
    folder = shared / "data" / "danube"
    result = tc.discover(tc.read(folder / "discharge.csv"))
    scores = result.score(tc.read_edges(folder / "truth.csv"))
    assert scores["uned"] <= 0.105
    assert scores["ned"] <= 0.225


def test_independent_variables_rarely_get_an_edge(rng):
    assert sum(len(tc.discover(rng.pareto(2, (1000, 20))).edges) for _ in range(20)) <= 4


@pytest.mark.parametrize("model", ["xscm", "husler_reiss"])
def test_the_order_of_rows_and_columns_and_the_threads_do_not_matter(model, rng):
    frame, _ = tc.simulate(model, p=10, phi=0.3, n=2000)
    expected = tc.discover(frame)
    assert tc.discover(frame, threads=2).graph == expected.graph
    # Renaming too, so that sorting the columns by name cannot be what makes them agree.
    names = dict(zip(frame, rng.permutation(frame.columns), strict=True))
    found = tc.discover(frame.rename(columns=names).sample(frac=1, random_state=0))
    assert found.graph.arcs == {(names[a], names[b], 0) for a, b, _ in expected.graph.arcs}


def test_a_symmetric_pair_stays_undirected(rng):
    kinds = []
    for _ in range(20):
        common, *own = rng.pareto(2, (3, 2000))
        kinds += list(tc.discover((2 * common + own).T).edges.kind)
    assert len(kinds) == 20
    assert kinds.count("undirected") >= 17


def test_dates_direct_an_edge_that_the_tails_cannot(rng):
    flow = pd.Series(rng.pareto(2, 4000)).ewm(alpha=0.5).mean().to_numpy()
    data = np.column_stack([flow[1:] + flow[:-1], flow[1:]]) * rng.lognormal(0, 0.05, (3999, 2))
    (edge,) = tc.discover(days(data, columns=["down", "up"])).graph.edges
    assert (edge.source, edge.target, edge.kind) == ("up", "down", "directed")
    assert "lead and lag" in edge.evidence


@pytest.mark.parametrize("memory", [0.3, 0.6, 0.9])
@pytest.mark.parametrize("settings", [{}, {"method": "tree", "options": {"common_unit": False}}])
def test_slow_recessions_without_a_delay_do_not_turn_an_arrow(memory, settings, rng):
    shocks = rng.pareto(2.5, (30_000, 2)) * (rng.random((30_000, 2)) < 0.3)
    flows = pd.DataFrame(shocks).ewm(alpha=1 - memory).mean().cumsum(axis=1).to_numpy()
    frame = days(flows + 0.1 * rng.lognormal(0, 0.1, flows.shape), columns=["up", "down"])
    (edge,) = tc.discover(frame, **settings).graph.edges
    assert (edge.source, edge.kind) == ("up", "directed")


def test_a_clear_lead_against_the_tails_is_a_conflict(rng):
    # The lower gauge also has a fast tributary, which the same rain fills a step earlier.
    rain, local = pd.DataFrame(rng.pareto(2, (20_000, 2))).ewm(alpha=0.4).mean().to_numpy().T
    data = np.column_stack([rain[:-1], rain[:-1] + rain[1:] + 2 * local[1:]])
    (edge,) = tc.discover(days(data, columns=["up", "down"]), options={"rivers": False}).graph.edges
    assert (edge.kind, edge.evidence) == ("conflict", "tail asymmetry against lead and lag")


def test_dates_on_independent_rows_leave_the_tails_to_decide():
    frame, truth = tc.simulate(p=9, phi=0.3, seed=1)
    assert tc.ned(truth, tc.discover(days(frame.to_numpy(), columns=frame.columns)).graph) < 0.1


def test_longer_lags_are_found_and_labelled(rng):
    b = np.zeros((4, 3, 3))
    b[3, 1, 0], b[1, 2, 1], b[1, 0, 0] = 0.7, 0.6, 0.4
    model = tc.SeriesXSCM(b)
    result = tc.discover(model.sample(4000, rng), max_lag=3)
    assert result.graph.arcs == model.graph.arcs
    assert set(result.edges.evidence) == {"time order"}


def test_a_chain_names_its_separating_set_and_every_edge_is_significant(rng):
    result = tc.discover(tc.XSCM([[0, 0, 0], [1, 0, 0], [0, 1, 0]]).sample(3000, rng))
    assert result.separations["X1", "X3", 0].given == (("X2", 0),)
    assert result.separations["X1", "X3", 0].p_value > result.alpha
    assert (result.edges.p_value <= result.alpha).all()
    assert list(result.edges.ptcc) == pytest.approx([np.sqrt(1 / 2), np.sqrt(2 / 3)], abs=0.1)


def test_an_undirected_graph_has_no_edge_where_a_common_effect_cancels_it(rng):
    model = tc.MarkovNetwork([[1, 0, -0.55], [0, 1, -0.55], [-0.55, -0.55, 1]])
    data = model.sample(5000, rng)
    assert tc.discover(data, directed=False).graph.arcs == model.graph.arcs
    assert len(tc.discover(data).edges) == 3


@pytest.mark.parametrize("seed", range(10))
def test_same_time_arrows_are_acyclic_even_with_feedback(seed):
    rng = np.random.default_rng(seed)
    b = 0.6 * np.roll(np.eye(5), 1, axis=0)
    edges = tc.discover(rng.pareto(2, (3000, 5)) @ np.linalg.inv(np.eye(5) - b).T).graph.edges
    assert len(edges) >= 5
    arrows = nx.DiGraph([(edge.source, edge.target) for edge in edges if edge.kind == "directed"])
    assert nx.is_directed_acyclic_graph(arrows)


@pytest.mark.parametrize(("method", "cap"), [("adaptive", None), ("paper", 2)])
def test_a_hub_finishes_shows_progress_and_records_the_cap(method, cap, rng):
    b = np.zeros((40, 40))
    b[1:31, 0] = 0.8
    model, calls = tc.XSCM(b), []
    result = tc.discover(
        model.sample(5000, rng),
        method,
        max_conditions=cap,
        progress=lambda *call: calls.append(call),
    )
    assert calls
    if cap:
        assert any("max_conditions = 2" in note for note in result.notes)
    else:
        assert tc.ned(model.graph, result.graph) < 0.05


@pytest.mark.parametrize("method", ["adaptive", "paper"])
def test_the_cap_is_noted_only_when_it_applies(method, rng):
    data = tc.XSCM([[0, 0, 0], [1, 0, 0], [0, 1, 0]]).sample(5000, rng)
    free, capped = (tc.discover(data, method, max_conditions=cap) for cap in (5, 0))
    assert (len(free.edges), len(capped.edges)) == (2, 3)
    assert ["cap" in " ".join(result.notes) for result in (free, capped)] == [False, True]
