import json
import shutil
import subprocess
from itertools import pairwise
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest

from tailcausal.export.networks import to_dot, to_graphml, to_networkx, to_tigramite
from tailcausal.graph import Edge, Graph

NAMES = ["</script>", "$x$", 'say "a"', "back\\", r"\N\n", "螺纹钢", "=SUM(A1)", "&amp;", "node"]
AWKWARD = Graph.of(NAMES, [Edge(a, b, ptcc=np.float64(0.5)) for a, b in pairwise(NAMES)])
MIXED = Graph.of(
    "abcde",
    [
        Edge("b", "a", ptcc=-0.25, evidence="collider"),
        Edge("b", "c", kind="undirected", forward_frequency=0.6, backward_frequency=0.1),
        Edge("c", "d", kind="conflict"),
        Edge("b", "a", 2),
        Edge("d", "d", 1),
    ],
)
needs_graphviz = pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")


def dot(graph, form):
    done = subprocess.run(["dot", f"-T{form}"], input=to_dot(graph).encode(), capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    return done.stdout


def test_networkx_has_every_arc_and_only_what_is_known():
    network = to_networkx(MIXED)
    assert set(network.edges(keys=True)) == MIXED.arcs
    assert list(network) == list("abcde")
    assert network["b"]["a"][2] == {"lag": 2, "kind": "directed"}
    assert network["d"]["c"][0]["kind"] == "conflict"
    assert network["b"]["c"][0]["forward_frequency"] == 0.6
    assert network["c"]["b"][0]["forward_frequency"] == 0.1


@pytest.mark.parametrize("graph", [AWKWARD, MIXED, Graph.of("a", [])])
def test_graphml_reads_back(graph):
    def arcs(network):
        return sorted((a, b, sorted(d.items())) for a, b, d in network.edges(data=True))

    text = to_graphml(graph)
    network = nx.parse_graphml(text, force_multigraph=True)
    assert tuple(network) == graph.nodes
    assert arcs(network) == arcs(to_networkx(graph))
    ids = [edge.get("id") for edge in ElementTree.fromstring(text).iterfind(".//{*}edge")]
    assert len(set(ids)) == len(graph.arcs)


def test_graphml_survives_a_control_character():
    assert len(nx.parse_graphml(to_graphml(Graph.of(["a\x01", "b"], [])))) == 2


@needs_graphviz
def test_graphviz_shows_names_as_they_are():
    drawing = ElementTree.fromstring(dot(AWKWARD, "svg"))
    assert sorted(text.text for text in drawing.iterfind(".//{*}text")) == sorted(NAMES)


@needs_graphviz
def test_graphviz_tells_the_kinds_apart():
    edges = json.loads(dot(MIXED, "json"))["edges"]
    ends = {edge["kind"]: edge.get("dir") for edge in edges}
    assert ends == {"directed": None, "undirected": "none", "conflict": "both"}
    assert {edge["label"] for edge in edges} == {"", "conflict", "lag 1", "lag 2"}


def test_the_array_follows_tigramites_conventions():
    from tigramite.toymodels.structural_causal_processes import links_to_graph

    links = {0: [((1, 0), 1, None), ((1, -2), 1, None)], 1: [((1, -1), 1, None)]}
    graph = Graph.of("ab", [Edge("b", "a"), Edge("b", "a", 2), Edge("b", "b", 1)])
    assert np.array_equal(to_tigramite(graph, 2, "ab"), links_to_graph(links))


def test_tigramite_accepts_every_mark():
    from tigramite.plotting import _check_matrices

    hidden = [
        Edge("a", "e", confounded="possible"),
        Edge("b", "e", kind="undirected", confounded="likely"),
    ]
    marks = to_tigramite(Graph.of("abcde", [*MIXED.edges, *hidden]), 2, "abcde")
    _check_matrices(marks, None, None, None)
    pairs = [(1, 2), (2, 3), (0, 4), (4, 0), (1, 4)]
    assert [marks[i, j, 0] for i, j in pairs] == ["o-o", "x-x", "o->", "<-o", "<->"]


def test_characters_that_xml_forbids_are_replaced():
    names = ["a\ufffe", "b\x01", "c\ud800"]
    graph = Graph.of(names, [Edge(*names[:2], grade="tentative", reason=f"or {names[2]}")])
    assert list(nx.parse_graphml(to_graphml(graph))) == ["a\ufffd", "b\ufffd", "c\ufffd"]


def test_graphviz_dashes_tentative_edges():
    edges = [Edge("a", "b", grade="firm"), Edge("b", "c", grade="tentative")]
    arrows = [line for line in to_dot(Graph.of("abc", edges)).splitlines() if "->" in line]
    assert ['style="dashed"' in line for line in arrows] == [False, True]
