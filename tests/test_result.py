import inspect
import json
import math
import re
from dataclasses import fields, replace
from pathlib import Path

import pandas as pd
import pytest

import tailcausal as tc
from tailcausal.graph import Edge, Graph
from tailcausal.methods.base import Separation
from tailcausal.settings import Settings

# Results outlive releases: never regenerate this file. A new format gets a file of its own.
VERSION_1 = Path(__file__).parent / "released" / "result_with_every_field.json"

RESULT = tc.Result(
    graph=Graph.of(
        ["<b>", "$x$", "螺纹钢 (lower)", "螺纹钢 (upper)"],
        [
            Edge("<b>", "$x$", 0, "directed", 0.5, 1e-9, "collider", "no", 0.9, 0.7, 0.1),
            Edge("$x$", "螺纹钢 (lower)", 0, "conflict", -0.25, 0.001, confounded="possible"),
            Edge("<b>", "螺纹钢 (upper)", 1, evidence="assumed"),
        ],
    ),
    notes=["A <note>."],
    settings=Settings.parse(
        {
            "method": "paper",
            "max_lag": 1,
            "tail": {"螺纹钢": "both"},
            "knowledge": {"required": [["<b>", "螺纹钢 (upper)", 1]], "tiers": [["<b>"], ["$x$"]]},
            "hidden_causes": True,
            "bootstrap": 10,
            "options": {"margins": "rank"},
        }
    ),
    alpha=0.005,
    quantile=0.99,
    rows=5000,
    separations={("<b>", "螺纹钢 (lower)", 0): Separation((("$x$", 0), ("$x$", 1)), 0.25)},
    versions={"tailcausal": "0.1.0"},
)
EMPTY = replace(RESULT, graph=Graph.of("a", []), alpha=None, quantile=None, separations=None)


GRADED = replace(
    RESULT,
    graph=Graph.of(
        "abc",
        [Edge("a", "b", grade="tentative", reason="weak"), Edge("b", "c", grade="firm")],
    ),
    settings=Settings(transform={"a": "returns"}, common_driver=True),
    warnings=("Levels <wander>. Use returns.",),
)


@pytest.mark.parametrize("result", [RESULT, GRADED, EMPTY, replace(RESULT, separations={})])
def test_a_result_loads_whole_from_strict_json(result, tmp_path):
    result.save(tmp_path / "result.json")
    json.loads((tmp_path / "result.json").read_bytes(), parse_constant=pytest.fail)
    loaded = tc.load(tmp_path)
    assert loaded == result
    for field in fields(result):
        assert repr(getattr(loaded, field.name)) == repr(getattr(result, field.name))


def test_a_fitted_result_loads_whole(tmp_path):
    result = tc.discover(tc.simulate("series_lagged", p=4, phi=0.4, n=2000)[0], max_lag=1)
    result.save(str(tmp_path / "a.json"))
    assert result.graph.edges
    pd.testing.assert_frame_equal(tc.load(tmp_path / "a.json").edges, result.edges)


def test_format_version_1_still_loads():
    assert tc.load(VERSION_1) == RESULT


@pytest.mark.parametrize(("min_lag", "kind"), [(0, "travel time"), (1, "exact")])
def test_format_version_2_gains_the_kinds_of_its_lags(min_lag, kind, tmp_path):
    edges = [Edge("a", "b", 1, evidence="flow balance", lag_kind=kind), Edge("rain", "a", 1)]
    settings = Settings(min_lag=min_lag, max_lag=1)
    graph = Graph.of(["a", "b", "rain"], edges)
    result = replace(EMPTY, graph=graph, settings=settings, network=("a", "b"))
    result.save(tmp_path / "result.json")
    stored = json.loads((tmp_path / "result.json").read_bytes()) | {"format_version": 2}
    del stored["network"], stored["edges"][0]["lag_kind"], stored["edges"][1]["lag_kind"]
    (tmp_path / "result.json").write_text(json.dumps(stored))
    assert tc.load(tmp_path) == result


def test_results_that_differ_are_unequal():
    edges = [replace(edge, ptcc=math.nan) for edge in RESULT.graph.edges]
    assert replace(RESULT, graph=Graph.of(RESULT.graph.nodes, edges)) != RESULT
    assert replace(RESULT, separations={}) != replace(RESULT, separations=None)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text.replace('"format_version": 1', '"format_version": 9'), "Upgrade"),
        (lambda text: text[:200], "not a tailcausal result"),
        (lambda text: "[1]", "not a tailcausal result"),
        (lambda text: '{"nodes": []}', "not a tailcausal result"),
        (lambda text: text.replace('"conflict"', '"odd"'), "damaged.*kind"),
        (lambda text: text.replace('    "$x$",\n', ""), "damaged.*nodes lack"),
    ],
)
def test_other_files_are_refused(change, message, tmp_path):
    (tmp_path / "a.json").write_text(change(VERSION_1.read_text("utf-8")), "utf-8")
    with pytest.raises(tc.InputError, match=message):
        tc.load(tmp_path / "a.json")


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(tc.InputError, match="Cannot read"):
        tc.load(tmp_path / "none.json")


def test_a_truth_may_be_a_graph_a_table_or_a_file(tmp_path):
    result = replace(RESULT, graph=Graph.of("abc", [Edge("a", "b"), Edge("c", "b")]))
    table = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"]})
    table.to_csv(tmp_path / "truth.csv", index=False)
    for truth in Graph.of("abc", [Edge("a", "b"), Edge("b", "c")]), table, tmp_path / "truth.csv":
        scores = result.score(truth)
        assert (scores["uned"], scores["ned"]) == (0, 0.5)
    for bad, message in [
        (table.replace("c", "z"), "names 'z'"),
        (table[["source"]], "columns source and target"),
        (table.assign(kind="odd"), "kind on row 1 is 'odd'"),
        (table.assign(lag=[0, 1.5]), "lag on row 2 is '1.5'"),
        (table.assign(lag=-1), "lag on row 1 is '-1'"),
    ]:
        with pytest.raises(tc.InputError, match=message):
            result.score(bad)


def test_the_array_spans_the_lags_searched_in_the_order_asked_for():
    result = replace(RESULT, graph=Graph.of("ab", [Edge("a", "b")]))
    assert result.to_tigramite().tolist() == [[["", ""], ["-->", ""]], [["<--", ""], ["", ""]]]
    assert result.to_tigramite(["b", "a"])[1, 0, 0] == "-->"
    with pytest.raises(tc.InputError, match="each variable once"):
        result.to_tigramite(["a"])


def test_displays():
    assert repr(RESULT) == (
        "<Result: 3 edges (2 directed, 1 conflict) among 4 variables, from 5,000 rows, "
        "by method paper; 1 note>"
    )
    page = RESULT._repr_html_()
    assert all(text in page for text in ("&lt;b&gt;", "&lt;note&gt;", "<img", "collider"))
    assert not any(text in page for text in ("<b>", ">NaN<", ">None<"))
    assert "no edges" in EMPTY._repr_html_()
    assert RESULT.plot()._repr_png_().startswith(b"\x89PNG")
    assert set(RESULT.to_networkx().edges(keys=True)) == RESULT.graph.arcs


def test_warnings_and_firm_edges_come_first():
    text, page = str(GRADED), GRADED._repr_html_()
    order = ["Warning:", "2 edges", "firm", "tentative", "A "]
    for shown in text, page[: page.index("<img")] + page[page.index("<table") :]:
        assert sorted(order, key=shown.index) == order
    assert repr(GRADED).startswith("Warning: Levels <wander>. Use returns.\n<Result: 2 edges")
    assert "&lt;wander&gt;" in page
    assert str(EMPTY).startswith("No edges among 1 variable")


def test_discover_takes_every_setting_with_its_default():
    arguments = dict(inspect.signature(tc.discover).parameters)
    del arguments["frame"], arguments["progress"]
    assert arguments.keys() == Settings.model_fields.keys()
    defaults = {name: p.default for name, p in arguments.items() if p.default is not None}
    assert Settings(**defaults) == Settings(**dict(Settings()))
    assert all(re.search(rf"^ +{name}: ", tc.discover.__doc__, re.M) for name in arguments)


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    RESULT.save("~/out/result.json")
    assert tc.load("~/out") == tc.load(tmp_path / "out") == RESULT
    (tmp_path / "truth.csv").write_text("source,target\na,b\n")
    assert tc.read_edges("~/truth.csv").arcs == {("a", "b", 0)}


def test_edges_with_unknown_numbers_equal_their_copies():
    edge, copy = (tc.Edge("a", "b", ptcc=float("nan")) for _ in range(2))
    assert len({edge, copy}) == 1
    assert tc.Graph.of("ab", [edge]) == tc.Graph.of("ab", [copy])
    assert edge != tc.Edge("a", "b", ptcc=0.0)
    assert edge != ("a", "b")
