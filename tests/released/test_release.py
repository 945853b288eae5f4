"""What was written against a release, or by it, keeps working.

Release 59f5ba6 made the files beside this one, except `model.json` and `result_version_2.json`,
which are the first of their formats. Release 03c1d89 made those in its folder. Never regenerate
any of them.
"""

import json
import pkgutil
import runpy
from pathlib import Path

import pandas as pd
import pytest
import yaml

import tailcausal as tc
from tailcausal.experiments.config import Config
from tailcausal.export.table import write_csv
from tailcausal.methods import check_settings
from tailcausal.readers import run_options
from tailcausal.readers.options import ReadOptions
from tailcausal.sample.prepare import prepare
from tailcausal.settings import Settings

HERE = Path(__file__).parent
SECOND = HERE / "03c1d89"
DESCRIBE = runpy.run_path(str(HERE / "interface.py"))
RECORD = runpy.run_path(str(SECOND / "record.py"))


def read_json(path):
    return json.loads(path.read_bytes())


INTERFACE = read_json(SECOND / "interface.json")


@pytest.fixture(params=[HERE, SECOND], ids=["59f5ba6", "03c1d89"])
def released(request):
    return read_json(request.param / "interface.json")


def breaks(old, new):
    """Why a call that fitted the old parameters might not fit the new ones, if it might not."""
    if old is None or new is None:
        return None if old is new else "it is no longer called, or read, as it was"
    by_position = [p for p in old if p[1].startswith("POSITIONAL")]
    if [p[:2] for p in new[: len(by_position)]] != [p[:2] for p in by_position]:
        return "the order of its arguments changed"
    now = {name: default for name, _, *default in new}
    for name, _, *default in old:
        if name == "conserved" and now.get(name) == ["None"]:
            continue  # Its default of False gave inflated effects on rivers. False still does.
        if name not in now or (default and now[name] != default):
            return f"{name} is gone, or has another default"
    known = {name for name, *_ in old}
    needed = [p[0] for p in new if len(p) == 2 and p[0] not in known and "VAR" not in p[1]]
    return f"it now needs {needed}" if needed else None


def lost(stored, saved, path=""):
    """The paths of the stored values that a saved copy lacks. It may add keys, or rename them."""
    if isinstance(stored, list) and isinstance(saved, list) and len(stored) == len(saved):
        stored, saved = dict(enumerate(stored)), dict(enumerate(saved))
    if not (isinstance(stored, dict) and isinstance(saved, dict)):
        return [] if stored == saved else [path]
    missing, new = [], [value for key, value in saved.items() if key not in stored]
    for key, value in stored.items():
        if key in saved:
            missing += lost(value, saved[key], f"{path}/{key}")
        elif all(lost(value, renamed) for renamed in new):
            missing.append(f"{path}/{key}")
    return missing


def test_every_function_and_class_takes_the_calls_it_took(released):
    now = DESCRIBE["library"]()
    assert not released["library"].keys() - now.keys()
    broken = {name: breaks(old, now[name]) for name, old in released["library"].items()}
    assert not {name: why for name, why in broken.items() if why}
    assert issubclass(tc.InputError, ValueError)


@pytest.mark.parametrize(
    "changed",
    [
        lambda b, a, c=1: 0,
        lambda a, b, c=2: 0,
        lambda a, b: 0,
        lambda a, b, *, c=1: 0,
        lambda a, b, c=1, *, d: 0,
    ],
)
def test_a_breaking_change_would_be_seen(changed):
    parameters = DESCRIBE["parameters"]
    old = parameters(lambda a, b, c=1: 0)
    assert breaks(old, parameters(changed))
    assert not breaks(old, parameters(lambda a, b=0, c=1, d=2, **more: 0))


def test_every_flag_is_given_as_it_was(released):
    now = DESCRIBE["commands"]()
    assert {flag: now.get(flag) for flag in released["commands"]} == released["commands"]


def test_every_config_key_is_known(released):
    assert not released["config"].keys() - set(DESCRIBE["config_keys"]())


@pytest.mark.parametrize("file", sorted(SECOND.glob("config/*.yaml")), ids=lambda file: file.name)
def test_its_configs_are_accepted(file):
    stored = yaml.safe_load(file.read_bytes())
    assert Config.parse(stored).methods.keys() == stored.get("methods", {}).keys()


@pytest.mark.parametrize(("owner", "defaults"), INTERFACE["options"].items())
def test_every_keyword_option_is_accepted(owner, defaults):
    kind, _, name = owner.partition(" ")
    if kind == "read":
        assert tc.read(RECORD["RIVER"], **defaults).equals(tc.read(RECORD["RIVER"]))
    elif kind == "model":
        given, default = (tc.simulate(name, p=3, n=50, options=o)[0] for o in (defaults, None))
        assert given.equals(default)
    else:
        if name in ("lingam", "pc"):
            pytest.importorskip("causallearn")
        check_settings(Settings(method=name, options=defaults))
        with pytest.raises(tc.InputError, match="unheard_of"):
            check_settings(Settings(method=name, options={"unheard_of": 1}))


def test_every_table_has_its_columns_with_new_ones_last(tmp_path):
    now = RECORD["table_columns"](tmp_path)
    for name, (columns, attrs) in INTERFACE["tables"].items():
        assert now[name][0][: len(columns)] == columns, name
        assert set(attrs) <= set(now[name][1]), name


@pytest.mark.parametrize(
    "name",
    [
        "experiments.config:schema",
        "experiments.publish:publish",
        "methods:METHODS",
        "methods:Method",
        "models:MODELS",
        "models.max_linear",
        "models.river:River",
        "progress:silent",
        "readers.networks.danube:read_danube",
        "studies.river_weights",
    ],
)
def test_the_modules_that_its_manual_named_are_there(name):
    assert pkgutil.resolve_name(f"tailcausal.{name}")


def test_its_manuals_example_method_imports_and_fits():
    fit = runpy.run_path(str(HERE / "strongest.py"))["fit"]
    frame, _ = tc.simulate(p=3, phi=1, n=500, seed=1)
    found = fit(prepare(frame, Settings())[0], Settings(), print)
    assert found.graph.edges
    assert found.quantile == 0.95


@pytest.mark.parametrize(
    "name",
    [
        "result.json",
        "result_version_2.json",
        "model.json",
        "03c1d89/river/result.json",
        "03c1d89/lagged/result.json",
        "03c1d89/model.json",
    ],
)
def test_a_stored_file_loads_whole(name, tmp_path):
    load = tc.load_model if "model" in name else tc.load
    load(HERE / name).save(tmp_path / "saved.json")
    stored, saved = read_json(HERE / name), read_json(tmp_path / "saved.json")
    assert stored.pop("format_version") <= saved["format_version"]
    stored.pop("written_by", None)
    assert not lost(stored, saved)


def test_a_loss_would_be_seen():
    stored = {"rows": 9, "edges": [{"lag": 1, "grade": "firm"}]}
    assert not lost(stored, {"count": 9, "edges": [{"lag": 1, "grade": "firm", "new": 0}]})
    assert lost(stored, {"edges": [{"lag": 2, "grade": "firm"}]}) == ["/rows", "/edges/0/lag"]
    assert lost(stored, {"rows": 9, "edges": [{"lag": 1, "new": None}]}) == ["/edges/0/grade"]
    assert lost(stored, {"rows": 9, "edges": []}) == ["/edges"]


def test_a_result_of_the_first_format_has_no_warnings_or_grades():
    result = tc.load(HERE)
    assert result.warnings == ()
    assert {(edge.grade, edge.reason) for edge in result.graph.edges} == {(None, None)}


def test_a_stored_model_gives_the_answers_it_gave():
    now = RECORD["answers"](tc.load_model(SECOND / "model.json"))
    for question, stored in read_json(SECOND / "answers.json").items():
        assert now[question] == pytest.approx(stored), question


@pytest.mark.parametrize("folder", [HERE, SECOND / "river", SECOND / "lagged"])
def test_a_stored_edge_list_opens_with_its_labels(folder):
    def labelled(graph):
        return {(*sorted(e.arcs), e.kind, e.evidence, e.grade, e.reason) for e in graph.edges}

    assert labelled(tc.read_edges(folder / "edges.csv")) == labelled(tc.load(folder).graph)


@pytest.mark.parametrize("folder", [SECOND / "river", SECOND / "lagged"])
def test_a_stored_result_gives_its_edge_list_with_new_columns_last(folder, tmp_path):
    write_csv(tc.load(folder).edges, tmp_path / "edges.csv")
    old, new = (pd.read_csv(place / "edges.csv") for place in (folder, tmp_path))
    pd.testing.assert_frame_equal(new.iloc[:, : old.shape[1]], old)


def test_the_stored_options_of_a_run_are_understood():
    dropped = run_options.dropped(SECOND / "river", ReadOptions(date_order="ymd"), None)
    assert dropped == ["conserved", "missing"]


def test_the_same_analysis_gives_the_same_edge_list_with_new_columns_last(tmp_path):
    frame, _ = tc.simulate("series_contemporaneous", p=5, phi=0.5, n=600, seed=1)
    frame.columns = ["=Inn", "Isar, Plattling", "螺纹钢", "007", "Lech"]
    frame.index = pd.date_range("2001", periods=600)
    result = tc.discover(frame.round(3), **dict(tc.load(HERE).settings))
    write_csv(result.edges, tmp_path / "edges.csv")
    old, new = (pd.read_csv(folder / "edges.csv") for folder in (HERE, tmp_path))
    pd.testing.assert_frame_equal(new.iloc[:, : old.shape[1]], old)
