import json
import pickle
import signal
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

import tailcausal as tc
from tailcausal.methods import check_settings, source_files
from tailcausal.settings import Settings

MODULE = """
import pathlib
pathlib.Path("imported").touch()
CUT = 0.5

def strongest(frame, cut=CUT, quantile=None):
    related = frame.corr("spearman").stack()
    return [pair for pair, value in related.items() if pair[0] < pair[1] and value > cut]
"""


@pytest.fixture
def frame(rng):
    frame = pd.DataFrame(rng.pareto(2, (400, 3)) + 1, columns=["a", "b", "=c; d"])
    return frame.assign(b=3 * frame.a + frame.b)


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if entry])
    Path("my_module.py").write_text(MODULE)
    yield tmp_path
    sys.modules.pop("my_module", None)


def script(text, *words):
    Path("my script.py").write_text(f"import sys\ndata, edges = sys.argv[1:3]\n{text}")
    return {"command": [sys.executable, "-S", "my script.py", "{data}", "{edges}", *words]}


@pytest.mark.parametrize(
    ("returned", "arcs"),
    [
        (pd.DataFrame({"source": ["a"], "target": ["b"], "weight": [2]}), {("a", "b", 0)}),
        (pd.DataFrame({"From": ["a"], "To": ["a"], "lag": [2.0]}), {("a", "a", 2)}),
        ([("a", "b"), ("b", "a"), ("a", "b")], {("a", "b", 0), ("b", "a", 0)}),
        ([{"source": "b", "target": "=c; d"}], {("b", "=c; d", 0)}),
        (tc.Graph.of("ab", [tc.Edge("b", "a")]), {("b", "a", 0)}),
        (pd.DataFrame([]), set()),
        ([], set()),
    ],
)
def test_a_function_may_return_a_table_or_a_graph(frame, returned, arcs):
    graph = tc.discover(frame, lambda frame: returned).graph
    assert graph.arcs == arcs
    assert set(graph.nodes) == set(frame)


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (None, "of type NoneType"),
        (np.eye(3), "of type ndarray"),
        (pd.DataFrame({"x": ["a"], "y": ["b"]}), "columns source and target"),
        ([("a", "z")], "no variable named 'z'"),
        (tc.Graph.of(["X1", "X2"], [tc.Edge("X1", "X2")]), "no variable named 'X1', 'X2'"),
        ([("a", "a")], "to itself"),
        ([("a", "b", -1)], "lag on row 1"),
        ([("a", None)], "lacks a source or a target"),
    ],
)
def test_a_bad_return_is_explained(frame, returned, message):
    with pytest.raises(tc.InputError, match=f"<lambda>' returned.*{message}"):
        tc.discover(frame, lambda frame: returned)


def test_a_function_gets_its_own_dated_copy_with_the_chosen_tail_upwards(frame):
    frame.index = pd.date_range("2000", periods=len(frame))
    before, seen = frame.copy(), []

    def spoil(given):
        seen.append(given.copy())
        given.iloc[:] = 0
        return []

    tc.discover(frame, spoil, tail={"b": "lower"})
    pd.testing.assert_frame_equal(seen[0], before.assign(b=-before.b), check_like=True)
    tc.discover(frame, spoil)
    assert frame.equals(before)


def test_settings_reach_a_function_that_has_a_parameter_for_them(frame):
    seen = []

    def method(frame, min_lag, max_lag=7, alpha=0.1, **options):
        seen.append((min_lag, max_lag, alpha, options))
        return []

    tc.discover(frame, method, options={"cut": 1})
    tc.discover(frame, partial(method, cut=2), max_lag=2, alpha=0.3)
    assert seen == [(0, 7, 0.1, {"cut": 1}), (0, 2, 0.3, {"cut": 2})]
    with pytest.raises(tc.InputError, match="does not use quantile"):
        tc.discover(frame, method, quantile=0.9)
    with pytest.raises(tc.InputError, match="both a setting and an option"):
        tc.discover(frame, method, alpha=0.2, options={"alpha": 0.3})


def test_a_closure_is_bootstrapped_and_leaves_only_its_name_in_the_result(frame):
    edge = tc.Edge("a", "b", p_value=0.01, grade="firm")
    result = tc.discover(frame, lambda frame: tc.Graph.of(frame, [edge]), bootstrap=3)
    (found,) = result.graph.edges
    assert (found.frequency, found.p_value, found.grade) == (1, 0.01, None)
    assert pickle.loads(pickle.dumps(result)).settings.method.endswith(":<lambda>")


def test_a_functions_own_error_passes_through_but_exit_does_not(frame):
    with pytest.raises(ZeroDivisionError):
        tc.discover(frame, lambda frame: 1 / 0)
    with pytest.raises(tc.InputError, match=r"called exit\(0\)"):
        tc.discover(frame, lambda frame: sys.exit(0))


def test_a_module_in_the_working_directory_is_found(frame, desk):
    assert tc.discover(frame, "my_module:strongest").graph.arcs == {("a", "b", 0)}
    assert tc.discover(frame, "my_module:strongest", options={"cut": 0.999}).edges.empty
    assert source_files(Settings(method="my_module:strongest")) == [desk / "my_module.py"]


@pytest.mark.parametrize("kind", ["function", "command"])
def test_nothing_that_a_saved_result_names_is_imported_or_run(frame, desk, kind):
    tc.discover(frame, "my_module:strongest", quantile=0.9).save("result.json")
    saved = json.loads(Path("result.json").read_text())
    if kind == "command":
        saved["settings"] |= {"method": "command", "options": script("open('imported', 'w')")}
    Path("result.json").write_text(json.dumps(saved))
    Path("imported").unlink()
    del sys.modules["my_module"]
    tc.write_outputs(tc.load("result.json"), frame, "again")
    assert Path("again/report.html").exists()
    assert not Path("imported").exists()


@pytest.mark.usefixtures("desk")
@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("paper", {"margns": "hill"}, "Did you mean 'margins'"),
        ("my_module:strongest", {"cot": 1}, "'cot'. Its options are 'cut', 'quantile'"),
        ("my_module:weakest", {}, "has no attribute 'weakest'"),
        ("my_module:CUT", {}, "a float, not a function"),
        ("my_modul:strongest", {}, "No module named 'my_modul'"),
        ("my_module.py:strongest", {}, "write my_module:strongest"),
        (lambda: [], {}, r"must take \(frame, \*\*options\)"),
        (lambda frame, cut: [], {}, "missing a required argument: 'cut'"),
        ("command", {}, "Give the option command"),
        ("command", {"command": "cp {data}"}, "no place for '{edges}'"),
        ("command", {"command": "cp {data} {edges}", "cut": 1}, "no place for '{cut}'"),
        ("command", {"command": "cp {data} {edges} {alpha}"}, "needs a value for 'alpha'"),
        ("command", {"command": "cp {data} {edges} {cut}"}, "needs a value for 'cut'"),
        ("command", {"command": "cp {data} {edges} --cut={cut}"}, "needs a value for 'cut'"),
        ("command", {"command": "cat {data} > {edges}"}, "No shell"),
        ("command", {"command": "cp '{data} {edges}"}, "Cannot split"),
        ("command", {"command": "no-such-program {data} {edges}"}, "Cannot find the program"),
    ],
)
def test_bad_options_are_refused_without_data(method, options, message):
    with pytest.raises(tc.InputError, match=message):
        check_settings(Settings(method=method, options=options))


@pytest.mark.usefixtures("desk")
def test_a_command_gets_the_data_exactly_and_its_arguments_as_text(frame):
    text = """
open("seen.csv", "w").write(open(data).read())
open("arguments", "w").write(repr(sys.argv[3:]))
open(edges, "w").write('"","source","target"\\n"1","=c; d","a"\\n')
"""
    options = script(text, "--lag={max_lag}", "{cut}", "f{other}") | {"cut": "$(touch x) {data}"}
    frame.index = pd.date_range("2000", periods=410).delete(range(200, 210))
    result = tc.discover(frame, "command", max_lag=1, options=options)
    assert result.graph.arcs == {("=c; d", "a", 0)}
    assert Path("arguments").read_text() == repr(["--lag=1", "$(touch x) {data}", "f{other}"])
    seen = pd.read_csv("seen.csv", dtype=str).astype(float)[list(frame)]
    assert np.flatnonzero(seen.isna().all(axis=1)).tolist() == [200]
    assert (seen.dropna().to_numpy() == frame.to_numpy()).all()
    assert Path("my script.py") in source_files(result.settings)


@pytest.mark.usefixtures("desk")
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("print('x' * 10**6); sys.exit('no package pcalg')", "status 1. Its output ended: "),
        ("sys.exit('no package pcalg')", "no package pcalg"),
        ("pass", "wrote no edge list"),
        ("open(edges, 'w')", "Cannot use what"),
        ("open(edges, 'w').write('source,target\\na,z')", "no variable named 'z'"),
    ],
)
def test_a_failed_command_is_never_an_empty_graph(frame, text, message):
    with pytest.raises(tc.InputError, match=message) as error:
        tc.discover(frame, "command", options=script(text))
    assert len(str(error.value)) < 1000


@pytest.mark.usefixtures("desk")
def test_an_interrupted_command_leaves_no_process_behind(frame):
    text = """
import os, signal, subprocess, time
child = subprocess.Popen(["sleep", "60"])
open("pids", "w").write(f"{os.getpid()} {child.pid}")
os.kill(os.getppid(), signal.SIGALRM)
time.sleep(60)
"""

    def interrupt(*_):
        raise TimeoutError

    previous = signal.signal(signal.SIGALRM, interrupt)
    try:
        with pytest.raises(TimeoutError):
            tc.discover(frame, "command", options=script(text))
    finally:
        signal.signal(signal.SIGALRM, previous)
    deadline = time.monotonic() + 10
    while any(running(int(pid)) for pid in Path("pids").read_text().split()):
        assert time.monotonic() < deadline
        time.sleep(0.01)


def running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.usefixtures("desk")
@pytest.mark.parametrize("flags", [[], ["-u", "-B"]])
def test_a_mistyped_script_is_refused_before_any_fit(flags):
    command = [sys.executable, *flags, "my_modul.py", "{data}", "{edges}"]
    with pytest.raises(ValueError, match=r"Cannot find the script 'my_modul\.py'"):
        check_settings(Settings(method="command", options={"command": command}))


@pytest.mark.usefixtures("desk")
@pytest.mark.parametrize(
    "start",
    [[sys.executable, "-uc", "import a.py"], [sys.executable, "-m", "a.r"], ["cp", "-b", "a.py"]],
)
def test_a_word_that_only_looks_like_a_script_is_let_through(start):
    check_settings(Settings(method="command", options={"command": [*start, "{data}", "{edges}"]}))
