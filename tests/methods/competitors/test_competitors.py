"""The general-purpose competitors and the floors, and what all competitors must do alike."""

import sys

import numpy as np
import pandas as pd
import pytest
from tigramite.data_processing import DataFrame
from tigramite.independence_tests.parcorr import ParCorr
from tigramite.pcmci import PCMCI

import tailcausal as tc
from tailcausal.methods.competitors import partial_correlation
from tailcausal.methods.competitors.partial_correlation import PartialCorrelation, normal_scores

SAME_TIME = ["gong", "eglearn", "emst", "qtree", "ease", "lingam", "pc", "pcmci", "naive"]


def needs(method):
    if method in ("lingam", "pc"):
        pytest.importorskip("causallearn")
    return method


def pairs(result):
    return {frozenset(arc[:2]) for arc in result.graph.arcs}


def test_the_partial_correlation_is_tigramites_on_the_rows_of_each_test(rng):
    values = rng.normal(size=(9, 9)) @ rng.normal(size=(9, 600)) + 50
    values[rng.random(values.shape) < 0.1] = np.nan
    values[2, :150] = np.nan
    found = PartialCorrelation(values, reach=2)((0, 1), (1, 0), [(2, 0), (1, 2)])
    array = np.array([values[0, 1:-1], values[1, 2:], values[2, 2:], values[1, :-2]])
    array = array[:, np.isfinite(array).all(axis=0)]
    value = ParCorr().get_dependence_measure(array, np.array([0, 1, 2, 2]))
    p_value = ParCorr().get_analytic_significance(value, array.shape[1], 4, None)
    assert (found.rows, found.ptcc) == (array.shape[1], pytest.approx(value))
    assert found.p_value == pytest.approx(p_value)


def test_a_singular_set_cannot_be_tested_and_records_that_never_meet_are_independent(rng):
    values = rng.normal(size=(5, 200))
    values[2] = values[0] + values[1]
    values[3, :100] = values[4, 100:] = np.nan
    test = PartialCorrelation(values)
    assert np.isnan(test((0, 0), (1, 0), [(2, 0)]).p_value)
    assert np.isnan(test((0, 0), (4, 0), [(3, 0)]).p_value)
    assert test((3, 0), (4, 0), []).p_value == test((3, 0), (4, 0), [(0, 0)]).p_value == 1


def test_pcmci_returns_the_graph_of_tigramites_own_test_on_the_same_scores():
    # Here the order in which conditions are tried decides a link.
    frame, _ = tc.simulate("series_contemporaneous", p=5, phi=0.3, n=600, seed=11)
    search = PCMCI(DataFrame(normal_scores(frame.to_numpy().T).T), ParCorr())
    marks = search.run_pcmciplus(tau_max=2)["graph"]
    arcs = np.argwhere(np.isin(marks, ["-->", "o-o", "x-x"]))
    result = tc.discover(frame, "pcmci", max_lag=2)
    assert result.graph.arcs == {(f"X{i + 1}", f"X{j + 1}", lag) for i, j, lag in arcs}
    assert ("X5", "X3", 1) in result.graph.arcs
    assert result.edges.ptcc.isna().all()


def test_pc_directs_a_collider_and_what_follows_from_it_but_not_a_lone_link(rng):
    a, b, c, d, e, f = rng.normal(size=(6, 3000))
    c += a + b
    frame = pd.DataFrame({"a": a, "b": b, "c": c, "d": d + c, "e": e, "f": f + e})
    arcs = {"".join(arc[:2]) for arc in tc.discover(frame, needs("pc")).graph.arcs}
    assert arcs == {"ac", "bc", "cd", "ef", "fe"}


def test_pc_returns_the_graph_of_causal_learns_own_test():
    needs("pc")
    from causallearn.search.ConstraintBased.PC import pc

    frame, _ = tc.simulate("dense_linear", p=7, phi=0.4, n=2000)
    marks = pc(frame.to_numpy(), 0.01, "fisherz", show_progress=False).G.graph
    tails = {(f"X{i + 1}", f"X{j + 1}", 0) for i, j in np.argwhere(marks == -1)}
    assert tc.discover(frame, "pc").graph.arcs == tails


@pytest.mark.parametrize("method", ["pc", "pcmci"])
def test_a_search_past_its_budget_is_capped_and_says_so(method, monkeypatch):
    frame, _ = tc.simulate("dense_linear", p=7, phi=0.6, n=2000)
    full = tc.discover(frame, needs(method))
    monkeypatch.setattr(partial_correlation, "UNCAPPED_BUDGET", 10)
    assert "capped at 3" in tc.discover(frame, method).notes[-1]
    monkeypatch.setattr(f"tailcausal.methods.competitors.{method}.BUDGET", 10)
    capped = tc.discover(frame, method)
    assert "capped at 1" in capped.notes[-1]
    assert capped.graph == tc.discover(frame, method, max_conditions=1).graph
    assert pairs(full) < pairs(capped)
    assert pairs(tc.discover(frame, method, max_conditions=6)) == pairs(full)


def test_lingam_finds_a_dense_linear_model_and_takes_logarithms_of_positive_data():
    frame, truth = tc.simulate("dense_linear", p=5, phi=0.7, n=4000)
    positive = np.exp(frame / 5)
    assert tc.discover(frame, needs("lingam")).graph == truth
    assert tc.discover(positive, "lingam", tail="lower").graph == truth
    assert tc.discover(positive, "lingam", options={"logarithms": False}).graph != truth
    assert "500 evenly spaced" in tc.discover(frame, "lingam", options={"max_rows": 500}).notes[-1]
    with pytest.raises(tc.InputError, match="a sum of others"):
        tc.discover(frame.assign(total=frame.X1 + frame.X2), "lingam")


@pytest.mark.parametrize("method", ["lingam", "pc"])
def test_without_causal_learn_the_error_names_the_extra(method, monkeypatch):
    for name in [name for name in sys.modules if name.startswith("causallearn.")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "causallearn", None)
    monkeypatch.delitem(sys.modules, f"tailcausal.methods.competitors.{method}", raising=False)
    with pytest.raises(tc.InputError, match=r"tailcausal\[competitors\]"):
        tc.discover(tc.simulate(n=100)[0], method)


def test_the_naive_rule_drains_to_the_most_correlated_larger_gauge(rng):
    a, b, c = rng.pareto(3, (3, 1000))
    frame = pd.DataFrame({"a": a, "b": 2 * b, "mid": 3 * a + c, "end": 3 * a + c + 4 * b})
    arcs = tc.discover(frame, "naive").graph.arcs
    assert arcs == {("a", "mid", 0), ("b", "end", 0), ("mid", "end", 0)}


def test_the_complete_graph_has_every_arc():
    frame, _ = tc.simulate(p=4, n=100)
    assert len(tc.discover(frame, "complete").graph.arcs) == 12
    assert len(tc.discover(frame, "complete", min_lag=1, max_lag=2).graph.arcs) == 32


@pytest.mark.parametrize("method", SAME_TIME)
def test_strong_links_survive_gaps_and_staggered_records(method, rng):
    values = tc.XSCM(np.eye(4, k=-1)).sample(4000, rng)
    values[rng.random(values.shape) < 0.03] = values[:1000, 0] = values[3500:, 2] = np.nan
    chain = {frozenset((f"X{i}", f"X{i + 1}")) for i in (1, 2, 3)}
    assert chain <= pairs(tc.discover(values, needs(method)))


@pytest.mark.parametrize("method", ["qtree", "ease", "pc", "pcmci", "naive"])
def test_records_that_never_meet_are_not_linked(method, rng):
    values = tc.XSCM(np.eye(3, k=-1)).sample(3000, rng)
    values[:1500, 0] = values[1500:, 2] = np.nan
    found = pairs(tc.discover(values, needs(method)))
    assert found == {frozenset(("X1", "X2")), frozenset(("X2", "X3"))}


@pytest.mark.parametrize("method", [*SAME_TIME, "correlation_tree", "complete"])
def test_the_two_tails_of_a_column_are_never_linked(method):
    frame, truth = tc.simulate("two_tailed", p=3, phi=1, n=2000)
    result = tc.discover(frame, needs(method), tail="both")
    assert set(result.graph.nodes) == set(truth.nodes)
    assert result.graph.edges
    assert not [arc for arc in result.graph.arcs if arc[0][:2] == arc[1][:2]]
    assert not (result.pairs.source.str[:2] == result.pairs.target.str[:2]).any()


@pytest.mark.parametrize("method", ["gong", "eglearn", "emst", "qtree", "ease"])
def test_the_lower_tail_is_the_upper_tail_of_the_negated_data(method):
    frame, _ = tc.simulate(p=5, phi=0.6, n=2000)
    assert tc.discover(-frame, method, tail="lower").graph == tc.discover(frame, method).graph


@pytest.mark.parametrize("method", ["qtree", "ease", "lingam", "pc", "pcmci"])
def test_a_table_too_wide_to_finish_is_refused(method, rng):
    with pytest.raises(tc.InputError, match=r"at most [12]00 variables"):
        tc.discover(rng.random((50, 201)), needs(method))


@pytest.mark.parametrize("units", [1e-4, 1e6, [1e-5, 1, 1e3, 1e-2]])
def test_lingam_gives_the_same_graph_and_scores_in_any_units(units):
    frame, truth = tc.simulate("dense_linear", p=4, phi=0.7, n=1000)
    plain, scaled = (tc.discover(data, needs("lingam")) for data in (frame, frame * units))
    assert scaled.graph == plain.graph == truth
    assert scaled.pair_scores == pytest.approx(plain.pair_scores)


@pytest.mark.parametrize("method", [*SAME_TIME, "paper", "bodik"])
def test_the_pairs_that_score_highest_are_the_graphs_arcs(method):
    series = method in ("bodik", "pcmci")
    frame, _ = tc.simulate("series_lagged" if series else "xscm", p=5, phi=0.5, shuffle=True)
    result = tc.discover(frame, needs(method), max_lag=int(series))
    arcs = {(source, target) for source, target, _ in result.graph.arcs if source != target}
    assert set(result.pairs[["source", "target"]][: len(arcs)].itertuples(index=False)) == arcs
    assert result.pairs.score.min() > 0
    assert result.pairs.score.nunique() > 1
