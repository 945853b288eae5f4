import json
import pickle
import signal
import sys
import time
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import psutil
import pytest
from scipy.sparse import csr_array

import tailcausal as tc
from tailcausal.methods import can_tune, check_settings, prepare_method, source_files, tune
from tailcausal.sample.prepare import prepare
from tailcausal.settings import Settings

NAMES = ["=c; d", "a", "b"]
SCORES = np.array([[0, 0, 0], [0.25, 0, 0.5], [0, 0.125, 0]])
SCORED = {("a", "=c; d"): 0.25, ("a", "b"): 0.5, ("b", "a"): 0.125}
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
        (np.empty((0, 2)), set()),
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
        (np.eye(2), r"shape \(2, 2\). Return one of 3 × 3"),
        (np.zeros((2, 3, 3)), r"shape \(2, 3, 3\)"),
        (np.full((3, 3), np.nan), "has nan from '=c; d' to 'a'"),
        (pd.DataFrame(np.ones((2, 3)), columns=NAMES), "has the rows '0', '1'"),
        (pd.DataFrame("x", NAMES, NAMES), "other than numbers"),
        (pd.DataFrame({"source": ["a"], "target": ["b"], "score": [None]}), "score on row 1"),
        (pd.DataFrame({"source": ["a"], "target": ["b"], "score": [np.inf]}), "is 'inf'"),
        (nx.DiGraph({"a": ["b"], "z": []}), "no variable named 'z'"),
        ([("a", "b", 0, "directed", 0.5)], "more than a source"),
        ([("a", "b", 0.5)], "To give a score"),
        (pd.DataFrame(1, [*"xyz"], [*"xyz"]), "has the labels 'x', 'y', 'z'"),
        ({"a": "b"}, "of type dict"),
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
    with pytest.raises(ZeroDivisionError, match=r"raised by the plug-in .*<lambda>"):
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


@pytest.mark.parametrize(
    "returned",
    [
        SCORES,
        SCORES.tolist(),
        csr_array(SCORES),
        pd.DataFrame(SCORES),
        pd.DataFrame(SCORES, NAMES, NAMES).iloc[[1, 2, 0], ::-1],
        pd.DataFrame(SCORES, NAMES, NAMES).iloc[::-1, ::-1].reset_index(drop=True),
        pd.DataFrame([(*p, v) for p, v in SCORED.items()], columns=["source", "target", "Score"]),
        nx.from_numpy_array(SCORES, create_using=nx.DiGraph),
        nx.MultiDiGraph([(*pair, {"score": value}) for pair, value in SCORED.items()]),
    ],
)
def test_every_form_of_scores_gives_the_same_result(frame, returned):
    result = tc.discover(frame, lambda frame: returned)
    assert result.pair_scores == SCORED
    assert {arc[:2] for arc in result.graph.arcs} == set(SCORED)
    assert len(result.graph.edges) == 2
    assert not result.notes


@pytest.mark.parametrize(
    ("returned", "scores"),
    [
        (SCORES > 0.2, {("a", "=c; d"): 1, ("a", "b"): 1}),
        (nx.Graph([("a", "b", {"weight": 3})]), {("a", "b"): 3, ("b", "a"): 3}),
        ((("a", "b"), ("b", "=c; d")), {("a", "b"): 1, ("b", "=c; d"): 1}),
        (np.array([["a", "b"]]), {("a", "b"): 1}),
        (
            pd.DataFrame({"source": "a", "target": [*"bba"], "lag": [1, 2, 1], "score": [4, 2, 9]}),
            {("a", "b"): 4},
        ),
    ],
)
def test_adjacency_scores_1_and_lags_collapse_to_the_highest_score(frame, returned, scores):
    table = tc.discover(frame, lambda frame: returned).pairs
    assert table.set_index(["source", "target"]).score.to_dict() == scores


def test_a_third_axis_holds_the_lags(frame):
    by_lag = np.zeros((3, 3, 3))
    by_lag[1, 2, 1:], by_lag[1, 1, 1], by_lag[2, 1, 1] = (0.5, 0.75), 9, 0.25
    result = tc.discover(frame, lambda frame: by_lag)
    assert result.graph.arcs == {("a", "b", 1), ("a", "b", 2), ("a", "a", 1), ("b", "a", 1)}
    assert result.pair_scores == {("a", "b"): 0.75, ("b", "a"): 0.25}


def test_pairs_of_stations_named_by_numbers_are_no_matrix(frame):
    two = frame[["a", "b"]].set_axis([1, 2], axis="columns")
    assert tc.discover(two, lambda frame: [[1, 2], [1, 2]]).graph.arcs == {("1", "2", 0)}
    assert tc.discover(two, lambda frame: [[0, 0], [1, 0]]).graph.arcs == {("2", "1", 0)}


def test_a_function_may_return_its_edges_and_the_scores_of_all_pairs(frame):
    result = tc.discover(frame, lambda frame: ([("a", "b")], SCORES))
    assert (result.graph.arcs, result.pair_scores) == ({("a", "b", 0)}, SCORED)


@pytest.mark.parametrize(
    ("returned", "said"),
    [
        (pd.DataFrame({"source": ["a"], "target": ["b"], "weight": [2]}), "'weight' went unused"),
        (nx.DiGraph([("a", "b", {"colour": "red"})]), "'colour' went unused"),
        (tc.Graph.of("abz", [tc.Edge("a", "b")]), "'node z' went unused"),
        (tc.Graph.of("ab", [tc.Edge("a", "b", grade="firm")]), "grades were not used"),
        (SCORES + np.eye(3), "diagonal"),
        (SCORES + 0.1, "graph is complete"),
        (-SCORES, "scores are negative"),
    ],
)
def test_what_is_not_used_or_may_mislead_is_said(frame, returned, said):
    assert said in " ".join(str(tc.discover(frame, lambda frame: returned)).split())


def test_a_link_between_a_columns_tails_is_left_out_with_a_note(frame):
    result = tc.discover(frame, lambda frame: [("a (lower)", "a (upper)")], tail={"a": "both"})
    assert result.edges.empty
    assert "1 same-time link between one column's tails" in result.notes[-1]


def test_a_function_gets_the_seed_if_it_takes_one_and_has_not_fixed_it(frame):
    seen = []

    def method(frame, seed=None):
        seen.append(seed)
        return []

    tc.discover(frame, method)
    tc.discover(frame, method, seed=5)
    tc.discover(frame, method, seed=5, options={"seed": 6})
    tc.discover(frame, partial(method, seed=7), seed=5)
    tc.discover(frame, lambda frame, **options: method(frame, **options), seed=5)
    assert seen == [0, 5, 6, 7, None]


def test_a_modules_tune_gets_frames_with_their_truths_and_the_options_it_takes(frame, desk):
    Path("my_module.py").write_text(
        MODULE + "def tune(training, seed, quantile=None):\n"
        "    (frame, truth), = training\n"
        "    return {'cut': frame.a.max() * 0 + seed + quantile + len(truth.edges)}"
    )
    settings = Settings(method="my_module:strongest", quantile=0.5, seed=2, options={"cut": 0})
    training = [(prepare(frame, settings)[0], tc.Graph.of("ab", [tc.Edge("a", "b")]))]
    assert json.dumps(tune(settings, training)) == '{"cut": 3.5}'
    assert can_tune(Settings(method="gong"))
    assert not can_tune(Settings(method="paper"))


@pytest.mark.parametrize(
    ("chosen", "message"),
    [(0.5, "of type float"), ({"cot": 1}, "'cot'. Its options"), ({"cut": print}, "cut cannot")],
)
def test_a_bad_result_of_tune_is_explained(chosen, message):
    def method(frame, cut=1):
        return []

    method.tune = lambda training: chosen
    with pytest.raises(tc.InputError, match=f"tune of .*method' returned.*{message}"):
        tune(Settings(method=method), [])


@pytest.mark.usefixtures("desk")
@pytest.mark.parametrize(
    "written",
    [
        "from,to,score\na,=c; d,0.25\na,b,0.5\nb,a,0.125",
        "=c; d,a,b\n0,0,0\n0.25,NA,0.5\n0,0.125,0",
        '"","b","a","=c; d"\n"a",0.5,0,0.25\n"b",0,0.125,0\n"=c; d",FALSE,0,0',
    ],
)
def test_a_command_gets_the_seed_and_may_write_scores_as_a_list_or_a_matrix(frame, written):
    options = script(f"assert sys.argv[3] == '0'\nopen(edges, 'w').write({written!r})", "{seed}")
    assert tc.discover(frame, "command", options=options).pair_scores == SCORED


@pytest.mark.usefixtures("desk")
def test_a_command_may_write_its_edges_and_its_scores_apart(frame):
    text = "open(edges, 'w').write('source,target\\na,b')"
    with pytest.raises(tc.InputError, match="wrote no scores"):
        tc.discover(frame, "command", options=script(text, "{scores}"))
    text += "\nopen(sys.argv[3], 'w').write('source,target,score\\na,b,2\\nb,a,1')"
    result = tc.discover(frame, "command", options=script(text, "{scores}"))
    assert result.graph.arcs == {("a", "b", 0)}
    assert result.pair_scores == {("a", "b"): 2, ("b", "a"): 1}


FAKE_INSTALLER = """#!/bin/sh
echo "$1" >> calls
if [ "$1" = env ]; then
    mkdir -p "$6/bin" "$6/conda-meta"
    grep -q nothing "$8" && echo "nothing provides it" && exit 1
    touch "$6/conda-meta/r-tool-1.2-h0_1.json"
    printf '#!/bin/sh\\nprintf "source,target\\\\n$SOURCE$R_LIBS,b" > "$2"' > "$6/bin/tool"
    chmod +x "$6/bin/tool"
else
    export PATH="$3/bin:$PATH" SOURCE=a
    shift 3
    exec "$@"
fi
"""


@pytest.fixture
def in_conda(desk, monkeypatch):
    """The options of a command in an environment, which a stand-in for micromamba builds."""
    Path("micromamba").write_text(FAKE_INSTALLER)
    Path("micromamba").chmod(0o755)
    monkeypatch.setenv("PATH", str(desk), prepend=":")
    monkeypatch.setenv("R_LIBS", "the user's own")
    monkeypatch.delenv("TAILCAUSAL_CONDA_PREFIX", raising=False)
    Path("env.yaml").write_text("dependencies: [r-tool]")
    return {"command": "tool {data} {edges}", "conda": "env.yaml"}


def test_an_environment_is_built_once_for_its_content_and_its_versions_are_kept(frame, in_conda):
    settings = Settings(method="command", options=in_conda)
    check_settings(settings)
    assert not Path("calls").exists()
    assert prepare_method(settings) == {"conda:r-tool": "1.2"}
    result = tc.discover(frame, "command", options=in_conda)
    assert (result.graph.arcs, result.versions["conda:r-tool"]) == ({("a", "b", 0)}, "1.2")
    assert Path("calls").read_text().split() == ["env", "run"]
    assert Path("env.yaml") in source_files(settings)
    (existing,) = Path(".tailcausal/conda").iterdir()
    assert tc.discover(frame, "command", options=in_conda | {"conda": str(existing)}).graph.edges
    Path("env.yaml").write_text("dependencies: [r-tool=1.2]")
    prepare_method(settings)
    assert Path("calls").read_text().split().count("env") == 2


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"conda": "none.yaml"}, "Cannot find the conda environment 'none.yaml'"),
        ({"conda": "bad.yaml"}, "environment bad.yaml ended with status 1.*nothing provides"),
        ({"command": "other {data} {edges}"}, "env.yaml has no 'other'"),
    ],
)
def test_a_bad_environment_is_named_and_a_failed_build_is_never_used(in_conda, changed, message):
    Path("bad.yaml").write_text("dependencies: [nothing]")
    for _ in range(2):
        with pytest.raises(tc.InputError, match=message):
            prepare_method(Settings(method="command", options=in_conda | changed))
