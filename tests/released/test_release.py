"""What was written against a release, or by it, keeps working.

Release 59f5ba6 made the files beside this one, except `model.json` and `result_version_2.json`,
which are the first of their formats. Never regenerate them.
"""

import json
import pkgutil
import runpy
from pathlib import Path

import pandas as pd
import pytest

import tailcausal as tc
from tailcausal.export.table import write_csv
from tailcausal.sample.prepare import prepare
from tailcausal.settings import Settings

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "interface.json").read_bytes())
DESCRIBE = runpy.run_path(str(HERE / "interface.py"))


def breaks(old, new):
    """Why a call that fitted the old parameters might not fit the new ones, if it might not."""
    if old is None or new is None:
        return None if old is new else "it is no longer called, or read, as it was"
    by_position = [p for p in old if p[1].startswith("POSITIONAL")]
    if [p[:2] for p in new[: len(by_position)]] != [p[:2] for p in by_position]:
        return "the order of its arguments changed"
    now = {name: default for name, _, *default in new}
    for name, _, *default in old:
        if name not in now or (default and now[name] != default):
            return f"{name} is gone, or has another default"
    known = {name for name, *_ in old}
    needed = [p[0] for p in new if len(p) == 2 and p[0] not in known and "VAR" not in p[1]]
    return f"it now needs {needed}" if needed else None


def test_every_function_and_class_takes_the_calls_it_took():
    now = DESCRIBE["library"]()
    assert not RELEASED["library"].keys() - now.keys()
    broken = {name: breaks(old, now[name]) for name, old in RELEASED["library"].items()}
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


def test_every_flag_is_given_as_it_was():
    now = DESCRIBE["commands"]()
    assert {flag: now.get(flag) for flag in RELEASED["commands"]} == RELEASED["commands"]


def test_every_config_key_is_known():
    assert not RELEASED["config"].keys() - set(DESCRIBE["config_keys"]())


@pytest.mark.parametrize(
    "name",
    [
        "experiments.config:schema",
        "experiments.publish:publish",
        "methods:METHODS",
        "methods:Method",
        "models:MODELS",
        "models.max_linear",
        "progress:silent",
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


def test_a_stored_result_loads_whole(tmp_path):
    stored = json.loads((HERE / "result.json").read_bytes())
    result = tc.load(HERE)
    result.save(tmp_path / "result.json")
    saved = json.loads((tmp_path / "result.json").read_bytes())
    assert (stored.pop("format_version"), saved["format_version"]) == (1, 2)
    assert stored.pop("settings").items() <= saved["settings"].items()
    assert [edge | {"grade": None, "reason": None} for edge in stored.pop("edges")] == saved[
        "edges"
    ]
    assert stored.items() <= saved.items()
    assert result.warnings == ()


@pytest.mark.parametrize(
    ("name", "load"), [("result_version_2.json", tc.load), ("model.json", tc.load_model)]
)
def test_the_current_formats_load_whole(name, load, tmp_path):
    load(HERE / name).save(tmp_path / name)
    stored, saved = (json.loads((folder / name).read_bytes()) for folder in (HERE, tmp_path))
    stored.pop("written_by", None)
    assert stored.items() <= saved.items()


def test_a_stored_edge_list_opens():
    assert tc.read_edges(HERE / "edges.csv").arcs == tc.load(HERE).graph.arcs


def test_the_same_analysis_gives_the_same_edge_list_with_new_columns_last(tmp_path):
    frame, _ = tc.simulate("series_contemporaneous", p=5, phi=0.5, n=600, seed=1)
    frame.columns = ["=Inn", "Isar, Plattling", "螺纹钢", "007", "Lech"]
    frame.index = pd.date_range("2001", periods=600)
    result = tc.discover(frame.round(3), **dict(tc.load(HERE).settings))
    write_csv(result.edges, tmp_path / "edges.csv")
    old, new = (pd.read_csv(folder / "edges.csv") for folder in (HERE, tmp_path))
    pd.testing.assert_frame_equal(new.iloc[:, : old.shape[1]], old)
