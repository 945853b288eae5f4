import math
import os
import time

import numpy as np
import pandas as pd
import pytest

import tailcausal as tc
from tailcausal.errors import InputError
from tailcausal.experiments.cases import fit_case
from tailcausal.experiments.entries import Case, GridCell, ModelSetup, Variant
from tailcausal.experiments.fitting import attempts
from tailcausal.experiments.scores import Scorer, score_imported
from tailcausal.experiments.sections import grid
from tailcausal.experiments.simulations import fit_batch, replicate, tune
from tailcausal.experiments.stored_fits import (
    Attempt,
    load_attempts,
    load_replicates,
    save_attempts,
    save_replicates,
)
from tailcausal.experiments.tables import read_scores, write_table
from tailcausal.graph import Edge, Graph
from tailcausal.methods.competitors import emst, gong
from tailcausal.models.husler_reiss import HuslerReiss
from tailcausal.scoring.scores import lagged_only, ned
from tailcausal.settings import Settings
from tailcausal.support.plugins import FunctionName

CELL = GridCell("xscm", 5, 0.4, 2000)


def variant(method="adaptive", **settings):
    return Variant.of(Settings(method=method, **settings))


PAPER, EMST = variant("paper"), variant("emst")


@pytest.fixture
def batch(score_batch):
    def run(seeds, fits, cell=CELL, **more):
        return score_batch(cell, seeds, fits, **more).drop(columns="seconds")

    return run


def test_each_parameter_gives_a_replicate_another_stream():
    others = [
        GridCell("max_linear", 5, 0.4, 2000),
        GridCell("xscm", 5, 0.5, 2000),
        GridCell("xscm", 5, 0.4, 9),
    ]
    draws = [replicate(CELL, 0), replicate(CELL, 1), replicate(CELL, 0, "training")]
    draws += [replicate(cell, 0) for cell in others]
    assert len({round(data.iat[0, 0], 9) for data, _ in draws}) == len(draws)
    np.testing.assert_array_equal(replicate(CELL, 0)[0], draws[0][0])


def test_scores_do_not_depend_on_the_batch_or_on_the_other_fits(batch):
    fits = [EMST, *grid(PAPER, [0.05, 0.005], [0.95, 0.99])]
    whole = batch(range(4), fits).query("method == 'paper' and alpha == 0.005 and quantile == 0.99")
    alone = pd.concat([batch(range(1), [PAPER]), batch(range(1, 4), [PAPER])])
    pd.testing.assert_frame_equal(whole.reset_index(drop=True), alone.reset_index(drop=True))


def test_a_row_holds_what_discover_finds(batch):
    data, truth = replicate(CELL, 3)
    result, row = tc.discover(data), batch(range(3, 4), [variant()]).iloc[0]
    assert (row["alpha"], row["quantile"]) == (result.alpha, result.quantile)
    assert row["ned"] == ned(truth, result.graph)


def test_a_series_is_scored_on_lagged_edges_and_a_network_on_its_skeleton(batch):
    cell = GridCell("series_contemporaneous", 5, 0.4, 2000)
    data, truth = replicate(cell, 0)
    found = tc.discover(data, "paper", max_lag=1).graph
    row = batch(range(1), [variant("paper", max_lag=1)], cell).iloc[0]
    assert row["ned"] == ned(lagged_only(truth), lagged_only(found)) != ned(truth, found)
    undirected = variant("paper", directed=False)
    row = batch(range(1), [undirected], GridCell("markov_network", 5, 0.4, 2000)).iloc[0]
    assert list(row[["uned", "ned", "ned_star"]].isna()) == [False, True, True]


def test_a_lagged_variant_is_scored_on_the_edges_that_the_model_has(batch):
    data, truth = replicate(CELL, 0)
    row = batch(range(1), [variant(max_lag=1)]).iloc[0]
    assert row["ned"] == tc.discover(data, max_lag=1).score(truth)["ned"] < 1


def test_firm_recall_counts_only_the_true_arcs_that_are_firm():
    truth = Graph.of("abcde", [Edge(*pair) for pair in ("ab", "bc", "cd", "de")])
    grades = {"ab": "firm", "bc": "tentative", "dc": "firm", "ae": "firm"}
    found = Graph.of("abcde", [Edge(*pair, grade=grade) for pair, grade in grades.items()])
    assert Scorer()(truth, Attempt("m", 0, None, None, found), Settings())["firm_recall"] == 0.25


def test_a_model_with_its_own_node_names_is_scored_by_them(batch, tmp_path, monkeypatch):
    (tmp_path / "named_model.py").write_text(
        "from types import SimpleNamespace\n"
        "import tailcausal as tc\n"
        "def draw(p, phi, rng, weight):\n"
        "    graph = tc.Graph.of(['rain', 'flow'], [tc.Edge('rain', 'flow')])\n"
        "    sample = tc.XSCM([[0, 0], [weight, 0]]).sample\n"
        "    return SimpleNamespace(graph=graph, sample=sample)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    model = ModelSetup(use="named_model:draw", options={"weight": 0.8})
    table = batch(range(1), [variant()], GridCell("mine", 2, 1, 5000), model=model)
    assert table["ned"].item() == 0


def test_tuning_never_sees_the_models_that_are_scored(monkeypatch):
    monkeypatch.setattr(gong, "tune", lambda training: [s.values.max() for s, _ in training])
    seen = tune(CELL, variant("gong"), 5)
    assert len(set(seen)) == 5
    assert set(seen).isdisjoint(replicate(CELL, seed)[0].max(axis=None) for seed in range(50))
    with pytest.raises(InputError, match="'paper' has no tune function"):
        tune(CELL, PAPER, 5)


def test_tuned_options_reach_the_fit(batch):
    fits = [variant("gong")]
    assert batch(range(1), fits)["uned"].item() < 1
    assert batch(range(1), fits, tuned={"gong": {"alpha": 1e5}})["uned"].item() == 1


def hang(sample, *_):
    try:
        time.sleep(30 * (len(sample.times) == CELL.n))
    except Exception:
        time.sleep(30)


@pytest.mark.parametrize(
    ("fault", "reason", "status"),
    [(lambda *_: 1 / 0, "ZeroDivisionError", "failed"), (hang, "time limit of 1 s", "timeout")],
)
def test_a_failed_fit_has_no_scores_and_spares_the_others(
    batch, monkeypatch, capsys, fault, reason, status
):
    monkeypatch.setattr(emst, "fit", fault)
    table = batch(range(7, 8), [EMST, PAPER], limit=1)
    assert list(table["status"]) == [status, "ok"]
    assert list(table["uned"].isna()) == [True, False]
    log = capsys.readouterr().err
    assert "Failed: emst on seed 7" in log
    assert reason in log


def test_too_little_data_is_a_failure_and_not_an_empty_graph(batch):
    table = batch(range(1), [PAPER], GridCell("xscm", 5, 0.4, 50))
    assert (table["status"].item(), math.isnan(table["uned"].item())) == ("failed", True)


def test_lack_of_memory_fails_the_job_so_that_it_is_retried(monkeypatch):
    def greedy(*_):
        raise MemoryError

    monkeypatch.setattr(emst, "fit", greedy)
    with pytest.raises(MemoryError):
        attempts(replicate(CELL, 0)[0], [EMST], 60, "")


def test_saved_fits_read_back_with_their_missing_numbers(tmp_path):
    made = attempts(replicate(CELL, 0)[0], [PAPER, EMST, *grid(PAPER, [], [0.9999])], 60, "")
    assert [attempt.status for attempt in made] == ["ok", "ok", "failed"]
    save_attempts({"a": made}, tmp_path / "fits.json")
    assert repr(load_attempts(tmp_path / "fits.json")) == repr({"a": made})


def test_imported_models_are_scored_under_their_names(tmp_path, rng):
    model = HuslerReiss.random(5, 0.4, rng)
    sample = model.sample(3000, rng)
    adjacency = np.zeros((5, 5))
    for source, target, _ in model.graph.arcs:
        adjacency[int(source[1:]) - 1, int(target[1:]) - 1] = 1
    for name, matrix in {"graph": adjacency, "gamma": model.gamma, "sample": sample}.items():
        np.savetxt(tmp_path / f"{name}.csv", matrix, delimiter=",")
    files = [tmp_path / f"{name}.csv" for name in ("graph", "gamma", "sample")]
    case = Case(files=files, part="husler_reiss", fits=[variant("emst", directed=False)])
    row = score_imported("imported", {"NA": files}, {"NA": fit_case("NA", case, 60)}, Scorer())
    write_table(row, tmp_path / "scores.csv")
    row = read_scores(tmp_path / "scores.csv").iloc[0]
    assert (row["model"], row["p"], row["n"]) == ("NA", 5, 3000)
    assert row["uned"] == pytest.approx(tc.discover(sample, "emst").score(model.graph)["uned"])


def test_a_function_that_crashes_or_hangs_in_compiled_code_fails_only_its_own_fit(capfd):
    functions = [lambda _: os._exit(3), lambda _: sum(range(10**12)), lambda _: [("X1", "X2")]]
    fits = [variant(FunctionName.of(function)) for function in functions]
    made = attempts(replicate(CELL, 0)[0], fits, 1, "seed 0")
    assert [attempt.status for attempt in made] == ["failed", "timeout", "ok"]
    assert made[-1].graph.arcs == {("X1", "X2", 0)}
    log = capfd.readouterr().err
    assert log.count("on seed 0: Its process crashed.") == log.count("time limit of 1 s") == 1


def test_stored_replicates_read_back_with_their_truth_and_their_scores_of_pairs(tmp_path):
    replicates = fit_batch(CELL, range(2), [PAPER], {}, 60)
    assert replicates[0].fits[0].pairs
    save_replicates(replicates, tmp_path / "fits.json.gz")
    assert list(load_replicates([tmp_path / "fits.json.gz"])) == replicates


def test_a_plug_in_gets_another_seed_in_each_replicate():
    def seeded(frame, seed):
        return pd.DataFrame({"source": ["X1"], "target": ["X2"], "score": [seed]})

    made = fit_batch(CELL, range(3, 5), [variant(FunctionName.of(seeded), seed=10)], {}, 60)
    assert [each.fits[0].pairs[0][2] for each in made] == [13, 14]


def test_a_swept_option_is_not_overruled_by_its_tuned_value(batch):
    point = variant("gong").swept("alpha", 0.1)
    assert batch(range(1), [point], tuned={"gong": {"alpha": 1e5}})["uned"].item() < 1
