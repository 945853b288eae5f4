from dataclasses import replace

import pytest

import tailcausal as tc
from tailcausal.graph import Edge, Graph
from tailcausal.progress import silent
from tailcausal.report.budget import Budget, search_seconds
from tailcausal.report.sensitivity import ThresholdSensitivity, threshold_sensitivity
from tailcausal.sample.prepare import prepare

FRAME = tc.simulate(p=4, phi=0.6, n=3000)[0]


@pytest.fixture(scope="module")
def result():
    return tc.discover(FRAME, "paper")


def vary(result, frame=FRAME, seconds=5):
    sample = prepare(frame, result.settings)[0]
    return threshold_sensitivity(result, sample, Budget(seconds), silent)


def test_each_level_is_the_fit_at_that_quantile(result):
    levels = vary(result).levels
    assert list(levels) == [0.98, 0.986, 0.99, 0.993, 0.995]
    for quantile, links in levels.items():
        assert tuple(links.values()) == tc.discover(FRAME, "paper", quantile=quantile).graph.edges


def test_levels_with_too_few_exceedances_are_named_and_skipped():
    found = vary(tc.discover(FRAME[:1000], "paper"), FRAME[:1000])
    assert list(found.levels) == [0.98, 0.986, 0.99]
    assert found.notes == ["Left out q = 0.993, 0.995. Too few exceedances."]


def test_the_budget_allows_the_cheapest_refits_and_names_the_rest(result):
    found = vary(result, seconds=1.5 * search_seconds(result))
    assert list(found.levels) == [0.99, 0.995]
    assert "0.98, 0.986, 0.993. It would take too long" in found.notes[0]


def test_a_method_without_a_quantile_says_so(result):
    found = vary(replace(result, quantile=None))
    assert not found.levels
    assert "no quantile" in found.notes[0]


def test_states():
    edge, other = Edge("a", "b"), Edge("b", "c")
    graphs = [[edge], [Edge("b", "a")], [replace(edge, kind="undirected")], [other]]
    found = ThresholdSensitivity(
        {q: {e.link: e for e in edges} for q, edges in enumerate(graphs)}, []
    )
    assert found.states(edge) == ["same", "changed", "changed", "absent"]
    assert found.others(Graph.of("abc", [edge])) == [other]
