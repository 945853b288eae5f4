from dataclasses import replace
from itertools import count

import pytest

import tailcausal as tc
from tailcausal.graph import Edge, Graph
from tailcausal.progress import silent
from tailcausal.report.persistence import Persistence, persistence
from tailcausal.sample.prepare import prepare

FRAME = tc.simulate(p=4, phi=0.6, n=3000)[0]


@pytest.fixture(scope="module")
def result():
    return tc.discover(FRAME, "paper")


def vary(result, frame=FRAME, clock=lambda: 0):
    return persistence(result, prepare(frame, result.settings)[0], silent, clock)


def test_each_level_is_the_fit_at_that_quantile(result):
    levels = vary(result).levels
    assert list(levels) == [0.98, 0.986, 0.99, 0.993, 0.995]
    for quantile, links in levels.items():
        assert tuple(links.values()) == tc.discover(FRAME, "paper", quantile=quantile).graph.edges


def test_levels_with_too_few_exceedances_are_named_and_skipped():
    found = vary(tc.discover(FRAME[:1000], "paper"), FRAME[:1000])
    assert list(found.levels) == [0.98, 0.986, 0.99]
    assert found.notes == ["Left out q = 0.993, 0.995. Too few exceedances."]


def test_slow_refits_stop_and_say_so(result):
    found = vary(result, clock=count(step=100).__next__)
    assert {0.99, 0.995} <= set(found.levels)
    assert 0.98 not in found.levels
    assert "0.98" in found.notes[0]
    assert "too long" in found.notes[0]


def test_a_method_without_a_quantile_says_so(result):
    found = vary(replace(result, quantile=None))
    assert not found.levels
    assert "no quantile" in found.notes[0]


def test_states():
    edge, other = Edge("a", "b"), Edge("b", "c")
    graphs = [[edge], [Edge("b", "a")], [replace(edge, kind="undirected")], [other]]
    found = Persistence({q: {e.link: e for e in edges} for q, edges in enumerate(graphs)}, [])
    assert found.states(edge) == ["same", "changed", "changed", "absent"]
    assert found.others(Graph.of("abc", [edge])) == [other]
