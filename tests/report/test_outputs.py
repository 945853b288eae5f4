import time
from dataclasses import replace
from itertools import count

import pytest

import tailcausal as tc
from tailcausal.graph import Graph, default_names
from tailcausal.report import OUTPUTS
from tailcausal.report.budget import Budget, model_seconds

FRAME, TRUTH = tc.simulate(p=3, phi=0.6, n=2000)


@pytest.fixture(scope="module")
def result():
    return tc.discover(FRAME, "paper")


def test_every_output_is_written_and_the_same_on_a_slow_machine(result, tmp_path, monkeypatch):
    for run in "one", "two":
        assert tc.write_outputs(result, FRAME, tmp_path / run, TRUTH) == []
        for clock in "process_time", "perf_counter":
            monkeypatch.setattr(time, clock, count(0, 1000).__next__)
    assert sorted(path.name for path in (tmp_path / "one").iterdir()) == sorted(OUTPUTS)
    for name in OUTPUTS:
        assert (tmp_path / "one" / name).read_bytes() == (tmp_path / "two" / name).read_bytes()
    assert tc.load(tmp_path / "one") == result


def test_the_default_budget_grows_with_the_data_but_not_without_end(result):
    def fits_a_model(variables, rows):
        large = replace(result, graph=Graph.of(default_names(variables), []), rows=rows)
        return Budget.of(large, None).spend(model_seconds(large))

    assert fits_a_model(2000, 15_000)
    assert not fits_a_model(2000, 1_000_000)


def test_an_interruption_keeps_the_earlier_outputs(result, tmp_path):
    def interrupt(task, done, total):
        if task == "Writing the report":
            raise KeyboardInterrupt

    (tmp_path / "edges.csv").write_text("earlier")
    with pytest.raises(KeyboardInterrupt):
        tc.write_outputs(result, FRAME, tmp_path, progress=interrupt)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_other_data_are_refused(result, tmp_path):
    with pytest.raises(tc.InputError, match="not the data of this result"):
        tc.write_outputs(result, FRAME[:1000], tmp_path)


def test_drivers_are_given_as_they_were_to_discover(tmp_path):
    flows, rain = FRAME[["X2", "X3"]], FRAME[["X1"]]
    result = tc.discover(flows, "paper", drivers=rain)
    assert tc.write_outputs(result, flows, tmp_path, drivers=rain) == []
    assert "<title>X1</title>" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    "settings", [{"tail": "both"}, {"decluster": 3}, {"method": "emst", "directed": False}]
)
def test_the_report_follows_the_prepared_data(settings, tmp_path):
    result = tc.discover(FRAME, **settings)
    tc.write_outputs(result, FRAME, tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert f"The data are {result.rows:,} " in page
    assert all(f"<title>{name}</title>" in page for name in result.graph.nodes)
