"""Neither the order nor the names of the columns tell a method anything."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import tailcausal as tc
from tailcausal.experiments.blinding import Blinding
from tailcausal.experiments.cases import fit_case
from tailcausal.experiments.entries import Case, GridCell, Variant
from tailcausal.experiments.fitting import attempts
from tailcausal.experiments.simulations import replicate, tune
from tailcausal.graph import Edge, Graph
from tailcausal.methods.base import Fit
from tailcausal.methods.competitors import complete, gong
from tailcausal.settings import Settings

CHEAT = Variant.of(Settings(method="complete"))


@pytest.fixture
def seen(monkeypatch):
    """Makes `complete` point every pair at its later column, and lists the names that it saw."""
    names = []

    def later_column(sample, *_):
        names.append(sample.names)
        return Fit(Graph.of(sample.names, [Edge(*pair) for pair in combinations(sample.names, 2)]))

    monkeypatch.setattr(complete, "fit", later_column)
    return names


@pytest.mark.usefixtures("seen")
def test_the_later_column_is_the_effect_only_by_chance(score_batch):
    fits = [CHEAT, CHEAT.model_copy(update={"name": "told", "keep_names": True})]
    recall = score_batch(GridCell("xscm", 9, 0.5, 200), range(30), fits).groupby("method").recall
    assert recall.min()["told"] == 1
    assert abs(recall.mean()["complete"] - 0.5) < 3 * recall.sem()["complete"] < 0.15


def test_a_real_case_hides_its_names_whatever_the_order_in_its_file(seen, tmp_path, rng):
    frame = pd.DataFrame(rng.random((200, 8)), columns=[f"km{number}" for number in range(8)])
    graphs = []
    for table in frame, frame.iloc[:, ::-1]:
        table.to_csv(tmp_path / "data.csv", index=False)
        (made,) = fit_case("river", Case(files=[tmp_path / "data.csv"], fits=[CHEAT]), 60)
        graphs.append(made.graph)
    assert seen[-1] == tuple(f"X{number}" for number in range(1, 9))
    assert graphs[0] == graphs[1]
    assert graphs[0].nodes == tuple(frame)
    assert 0 < sum(edge.source < edge.target for edge in graphs[0].edges) < 28


def test_training_samples_are_blinded_together_with_their_truths(monkeypatch):
    monkeypatch.setattr(gong, "tune", lambda training: training)
    cell = GridCell("xscm", 6, 0.5, 300)
    ((sample, truth),) = tune(cell, Variant.of(Settings(method="gong")), 1)
    data, original = replicate(cell, 0, "training")
    column = {data[name].max(): name for name in data}
    real = {
        alias: column[top]
        for alias, top in zip(sample.names, sample.values.max(axis=1), strict=True)
    }
    assert {(real[s], real[t], lag) for s, t, lag in truth.arcs} == original.arcs != truth.arcs


@pytest.mark.parametrize(
    "settings",
    [
        {"max_lag": 1},
        {"tail": {"b": "both", "d": "lower"}, "knowledge": {"required": [["e", "b (upper)"]]}},
        {"transform": {"a": "changes"}, "knowledge": {"tiers": [["e"], ["a", "c"]]}},
    ],
)
def test_settings_that_name_columns_mean_the_same_when_blinded(settings):
    frame = replicate(GridCell("xscm", 5, 0.6, 3000), 1)[0].set_axis(list("abcde"), axis=1)
    fits = [Variant.of(Settings(method="paper", **settings))]
    (made,) = attempts(frame, fits, 60, "", Blinding.of(frame, "key"))
    expected = tc.discover(frame, "paper", **settings)
    assert (made.graph.nodes, made.graph.arcs) == (expected.graph.nodes, expected.graph.arcs)
    assert made.pair_scores == pytest.approx(dict(expected.pair_scores))


def test_stations_and_a_plug_ins_options_follow_their_columns():
    blinding = Blinding({"inn": "X2", "isar": "X1"})
    options = {"outlet": "inn", "inn": 1, "weights": {"isar": 2}, "scale": "log"}
    settings = Settings(method="mine:fit", options=options, stations={"inn": {"area": 5}})
    hidden = blinding.settings(settings)
    assert hidden.options == {"outlet": "X2", "inn": 1, "weights": {"X1": 2}, "scale": "log"}
    assert hidden.stations["X2"].area == 5


def test_the_log_of_a_failure_says_which_column_an_alias_is(capsys):
    frame = pd.DataFrame({"flat": np.ones(100), "ramp": np.arange(100.0)})
    attempts(frame, [CHEAT], 60, "creek", Blinding({"flat": "X2", "ramp": "X1"}))
    log = capsys.readouterr().err
    assert "'X2'" in log
    assert "On creek, the methods saw X1 for ramp, X2 for flat." in log
