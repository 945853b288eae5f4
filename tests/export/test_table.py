import codecs
import csv
from itertools import pairwise

import pandas as pd
import pytest

from tailcausal.export.table import edge_table, write_csv, write_data
from tailcausal.graph import Edge, Graph
from tailcausal.readers.networks.edges import read_edges, table_graph

NAMES = ["=SUM(A1)", "+1", "-x", "@a", "'q", "螺纹钢", 'a,"b"', "NA", "007", "#1", "a;b"]
GRAPH = Graph.of(
    NAMES,
    [
        *(Edge(a, b, ptcc=-0.5) for a, b in pairwise(NAMES)),
        Edge("NA", "NA", 2),
        Edge("+1", "NA", kind="undirected"),
        Edge("-x", "007", kind="conflict"),
    ],
)


def test_a_spreadsheet_finds_the_encoding_numbers_and_no_formula(tmp_path):
    write_csv(edge_table(GRAPH), tmp_path / "edges.csv")
    text = (tmp_path / "edges.csv").read_text("utf-8")
    assert text.startswith("\ufeffsource,")
    rows = list(csv.DictReader(text[1:].splitlines()))
    assert not any(row[end][0] in "=+-@" for row in rows for end in ("source", "target"))
    assert {row["ptcc"] for row in rows} == {"-0.5", ""}


@pytest.mark.parametrize("graph", [GRAPH, Graph.of("ab", [])])
def test_edges_read_back(graph, tmp_path):
    write_csv(edge_table(graph), tmp_path / "edges.csv")
    back = read_edges(tmp_path / "edges.csv")
    assert [(e.arcs, e.kind) for e in back.edges] == [(e.arcs, e.kind) for e in graph.edges]


def test_every_form_of_a_graph_keeps_its_labels(tmp_path):
    edges = [
        Edge("a", "b", 2, evidence="flow balance", grade="tentative", reason="only 40% likely"),
        Edge("b", "c", 1, evidence="time order", confounded="no", probability=0.97, delay=1.25),
        Edge("c", "d", 1, evidence="flood timing", lag_kind="exact"),
    ]
    graph = Graph.of("abcd", edges)
    write_csv(edge_table(graph), tmp_path / "edges.csv")
    assert read_edges(tmp_path / "edges.csv") == table_graph(edge_table(graph)) == graph
    old = table_graph(edge_table(graph).drop(columns="lag_kind"))
    assert [edge.lag_kind for edge in old.edges] == ["exact", "travel time", "travel time"]


def test_a_users_own_grades_are_no_fault():
    table = pd.DataFrame({"source": ["a"], "target": ["b"], "grade": ["A+"]})
    assert table_graph(table).edges == (Edge("a", "b"),)


def test_columns_appear_where_they_apply():
    always = ["source", "target", "lag", "kind", "ptcc", "p_value"]
    last = ["grade", "reason", "lag_kind", "probability", "delay"]
    empty = edge_table(Graph.of("ab", []))
    assert list(empty) == [*always, "evidence", *last]
    assert empty.dtypes.equals(edge_table(GRAPH).dtypes)
    for edge, extra in [
        (Edge("a", "b", frequency=1), ["frequency", "evidence"]),
        (Edge("a", "b", frequency=1, evidence="time", grade="firm"), ["evidence", "frequency"]),
    ]:
        assert list(edge_table(Graph.of("ab", [edge]))) == [*always, *extra, *last]


def test_names_beyond_ascii_get_the_mark_that_excel_needs(tmp_path):
    for name, start in ("Inn", b"Inn"), ("长江", codecs.BOM_UTF8):
        write_data(pd.DataFrame({name: [1.5, 2.5]}), tmp_path / "clean.csv")
        assert (tmp_path / "clean.csv").read_bytes().startswith(start)
