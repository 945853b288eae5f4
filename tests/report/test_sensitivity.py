from dataclasses import replace
from itertools import count

import pytest
from numba.core.compiler_lock import global_compiler_lock

import tailcausal as tc
from tailcausal.graph import Edge, Graph
from tailcausal.progress import silent
from tailcausal.report.budget import Budget, OutOfTimeError, stopwatch
from tailcausal.report.sensitivity import ThresholdSensitivity, threshold_sensitivity
from tailcausal.sample.prepare import prepare

FRAME = tc.simulate(p=4, phi=0.6, n=3000)[0]


@pytest.fixture(scope="module")
def result():
    return tc.discover(FRAME, "paper")


def vary(result, frame=FRAME, clock=lambda: 0, search_seconds=0):
    sample = prepare(frame, result.settings)[0]
    return threshold_sensitivity(result, sample, Budget(5, clock, silent), search_seconds)


def test_each_level_is_the_fit_at_that_quantile(result):
    levels = vary(result).levels
    assert list(levels) == [0.98, 0.986, 0.99, 0.993, 0.995]
    for quantile, links in levels.items():
        assert tuple(links.values()) == tc.discover(FRAME, "paper", quantile=quantile).graph.edges


def test_levels_with_too_few_exceedances_are_named_and_skipped():
    found = vary(tc.discover(FRAME[:1000], "paper"), FRAME[:1000])
    assert list(found.levels) == [0.98, 0.986, 0.99]
    assert found.notes == ["Left out q = 0.993, 0.995. Too few exceedances."]


def test_the_budget_stops_even_the_first_refit(result):
    found = vary(result, clock=count().__next__)
    assert list(found.levels) == [0.99]
    assert "0.98, 0.986, 0.993, 0.995. It would have taken too long" in found.notes[0]


def test_no_refit_starts_if_the_search_took_longer_than_the_budget(result, monkeypatch):
    monkeypatch.delattr("tailcausal.report.sensitivity.fit")
    assert list(vary(result, search_seconds=6).levels) == [0.99]


def test_a_stage_is_given_up_as_soon_as_its_pace_shows_that_it_cannot_fit():
    watch = Budget(100, iter([0, 0, 0, 10, 20, 30]).__next__, silent).start("Fitting")
    watch("slow", 0, 10)
    watch("slow", 1, 10)
    watch("slow", 5, 10)
    with pytest.raises(OutOfTimeError):
        watch("slow", 6, 30)


def test_compiling_is_not_charged_to_the_budget(monkeypatch):
    monkeypatch.setattr("tailcausal.report.budget.process_time", iter([1, 2, 30, 33]).__next__)
    with stopwatch() as clock, global_compiler_lock:
        pass
    assert clock() == (33 - 1) - (30 - 2)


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
