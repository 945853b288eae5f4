"""Background knowledge and hidden causes, under both searches."""

import numpy as np
import pandas as pd
import pytest

import tailcausal as tc

both_methods = pytest.mark.parametrize("method", ["adaptive", "paper"])


def sample(rng, names, *edges, n=8000):
    b = np.zeros((len(names), len(names)))
    for source, target in edges:
        b[names.index(target), names.index(source)] = 0.9
    return pd.DataFrame(tc.XSCM(b).sample(n, rng), columns=list(names))


def marks(result):
    return {edge.source + edge.target: edge.kind for edge in result.graph.edges}


@both_methods
@pytest.mark.parametrize("hidden", [False, True])
def test_required_and_forbidden_edges_are_honoured(method, hidden, rng):
    frame = sample(rng, "abcdef", "cd", "ef")
    knowledge = {
        "required": [("a", "b")],
        "forbidden_directions": [("c", "d")],
        "forbidden": [("f", "e")],
    }
    result = tc.discover(frame, method, knowledge=knowledge, hidden_causes=hidden, alpha=1e-4)
    assert marks(result) == {"ab": "directed", "dc": "directed"}
    assert list(result.edges.evidence) == ["assumed", "knowledge"]


def test_knowledge_that_the_tails_contradict_is_noted(rng):
    result = tc.discover(sample(rng, "cd", "cd"), knowledge={"tiers": [["d"], ["c"]]})
    assert any("other way" in note and "'d -> c'" in note for note in result.notes)


@both_methods
def test_tiers_and_required_edges_hold_at_lags(method, rng):
    data = tc.SeriesXSCM([np.zeros((2, 2)), [[0, 0.6], [0.6, 0]]]).sample(5000, rng)
    knowledge = tc.Knowledge(tiers=[["X1"], ["X2"]], required=[("X1", "X1", 1)])
    result = tc.discover(data, method, min_lag=1, max_lag=1, knowledge=knowledge)
    assert result.graph.arcs - {("X2", "X2", 1)} == {("X1", "X2", 1), ("X1", "X1", 1)}


@pytest.mark.parametrize(
    ("knowledge", "message"),
    [
        ({"required": [("a", "b")], "forbidden": [("b", "a")]}, "also forbidden"),
        ({"required": [("a", "b")], "tiers": [["b"], ["a"]]}, "also forbidden"),
        ({"required": [("a", "b"), ("b", "c"), ("c", "a")]}, "cycle"),
        ({"required": [("a", "a")]}, "cycle"),
        ({"required": [("a", "b", 2)]}, "lag 2"),
        ({"forbidden": [("a", "z")]}, "'z'"),
        ({"tiers": [["a"], ["a", "b"]]}, "twice"),
        ({"forbiden": []}, "Unknown setting 'knowledge.forbiden'"),
    ],
)
def test_bad_knowledge_fails_before_the_search(knowledge, message, rng):
    with pytest.raises(ValueError, match=message):
        tc.discover(sample(rng, "abc", n=100), knowledge=knowledge)


@both_methods
@pytest.mark.parametrize("cap", [None, 1])
def test_true_knowledge_creates_no_collider(method, cap, rng):
    frame = sample(rng, "abc", "ab", "bc")
    informed = tc.discover(frame, method, knowledge={"forbidden": [("a", "c")]}, max_conditions=cap)
    assert marks(informed) == marks(tc.discover(frame, method))
    assert "cb" not in marks(informed)


@both_methods
def test_two_colliders_make_a_conflict(method, rng):
    frame = sample(rng, "abcdh", "ab", "hb", "hc", "dc", n=30_000).drop(columns="h")
    assert marks(tc.discover(frame, method, alpha=1e-4))["bc"] == "conflict"


@both_methods
def test_a_hidden_cause_is_marked_and_a_real_edge_is_not(method, rng):
    frame = sample(rng, "abcdeh", "ab", "hb", "hc", "dc", "ce", n=30_000).drop(columns="h")
    edges = tc.discover(frame, method, hidden_causes=True, quantile=0.995).graph.edges
    found = {edge.source + edge.target: edge.confounded for edge in edges}
    assert (found["bc"], found["ce"], found["ab"]) == ("likely", "no", "possible")


def test_a_copy_has_its_own_bans_and_tiers():
    known = tc.Knowledge(forbidden=[("a", "b")], tiers=[["c"], ["d"]])
    assert not known.allows("a", "b")
    copy = known.model_copy(update={"forbidden": [("a", "c")], "tiers": [["d"], ["c"]]})
    pairs = ["ab", "ac", "cd", "dc"]
    assert [copy.allows(*pair) for pair in pairs] == [True, False, False, True]
    assert [known.allows(*pair) for pair in pairs] == [False, True, True, False]
