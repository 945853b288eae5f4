import math
from itertools import combinations, pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.colors import to_hex, to_rgb

import tailcausal as tc
from tailcausal.errors import InputError
from tailcausal.graph import Edge, Graph, default_names
from tailcausal.plots.edge_styles import legend_samples
from tailcausal.plots.graph import add_legend, draw_graph, draw_scene
from tailcausal.plots.layout import point_on
from tailcausal.plots.scene import build_scene
from tailcausal.plots.style import RED, new_figure, save, to_png
from tailcausal.scoring.scores import judge

LINE = {name: (x, 0) for x, name in enumerate("abcd")}


def graph(*edges, nodes="abcd"):
    return Graph.of(nodes, edges)


def written(figure, tmp_path):
    save(figure, tmp_path / "graph", ["svg", "png"])
    return [text.text for text in ElementTree.parse(tmp_path / "graph.svg").iterfind(".//{*}text")]


def overlaps(scene):
    return [
        (a, b)
        for a, b in combinations(range(len(scene.nodes)), 2)
        if (abs(scene.centres[a] - scene.centres[b]) < scene.boxes[a] + scene.boxes[b]).all()
    ]


@pytest.mark.parametrize("nodes", ["a", "abc"])
def test_a_graph_without_edges_shows_its_nodes_and_says_so(nodes, tmp_path):
    assert set(written(draw_graph(graph(nodes=nodes))[0], tmp_path)) == {*nodes, "no edges"}


def test_names_stay_text(tmp_path):
    names = ["<script>", "$x$", r"$\frac$", 'a"b', "螺纹钢", "=SUM(A1)"]
    chain = Graph.of([*names, "be\x07ll"], [Edge(a, b) for a, b in pairwise(names)])
    assert {*names, "be ll"} <= set(written(draw_graph(chain)[0], tmp_path))


def test_width_follows_the_size_of_the_ptcc_alone():
    values = [0.2, 0.8, -0.8, 0.8, math.nan]
    names = default_names(6)
    edges = [Edge(a, b, ptcc=v) for (a, b), v in zip(pairwise(names), values, strict=True)]
    weak, strong, negative, same, unknown = (
        s.width for s in build_scene(Graph.of(names, edges)).strokes
    )
    assert 0 < weak < strong == negative == same
    assert unknown > 0


def test_lagged_edges_are_red_and_labelled_when_lags_differ():
    strokes = build_scene(graph(Edge("a", "b"), Edge("a", "b", 1), Edge("c", "c", 2))).strokes
    assert [(s.colour == RED, s.label) for s in strokes] == [(False, ""), (True, "1"), (True, "2")]


def test_every_meaning_has_a_legend_entry_that_differs_by_more_than_colour():
    found = graph(
        Edge("a", "b"),
        Edge("a", "c", kind="undirected"),
        Edge("a", "d", kind="conflict"),
        Edge("b", "c", evidence="assumed"),
        Edge("b", "d", confounded="possible"),
        Edge("c", "d", confounded="likely"),
    )
    truth = graph(Edge("a", "b"), Edge("a", "c"), Edge("c", "b"), Edge("d", "e"), nodes="abcde")
    for judged, count in (
        (judge(found, None), 6),
        (judge(graph(*found.edges, nodes="abcde"), truth), 9),
    ):
        looks = {
            (s.dashes, tuple((len(corners), filled) for corners, filled in s.shapes))
            for s in legend_samples(judged).values()
        }
        assert len(looks) == len(legend_samples(judged)) == count


@pytest.mark.parametrize("truth", [None, graph(Edge("a", "b"), Edge("c", "d"))])
@pytest.mark.parametrize("lag", [0, 1])
def test_a_tentative_arrow_differs_from_a_firm_one_in_grey_and_in_shape(truth, lag):
    found = graph(Edge("a", "b", lag, grade="firm"), Edge("c", "d", lag, grade="tentative"))
    scene = build_scene(found, truth=truth)
    firm, tentative = scene.strokes
    assert np.mean(to_rgb(tentative.colour)) > np.mean(to_rgb(firm.colour)) + 0.25
    assert len(tentative.shapes[0][0]) != len(firm.shapes[0][0])
    assert (firm.dashes, bool(tentative.dashes)) == ((), truth is None)
    assert {"firm", "tentative"} <= set(legend_samples(scene.judged)) - {"directed"}


@pytest.mark.parametrize("truth", [None, graph(Edge("a", "b"), Edge("c", "b"))])
@pytest.mark.parametrize("lag", [0, 1])
def test_the_legend_has_only_the_graphs_colours(truth, lag):
    edges = Edge("a", "b", lag, ptcc=0.5), Edge("b", "c", lag, confounded="likely")
    scene = build_scene(graph(*edges), truth=truth)
    assert {s.colour for s in legend_samples(scene.judged).values()} == {
        s.colour for s in scene.strokes
    }


def test_the_scale_of_widths_does_not_look_like_an_undirected_edge():
    undirected, scale = legend_samples(
        judge(graph(Edge("a", "b", 0, "undirected", 0.2)), None)
    ).values()
    assert (len(undirected.shapes), len(scale.shapes)) == (0, 1)


def test_a_title_and_the_groups_are_written_as_text(tmp_path):
    groups = {"_$x$": "#ffeecc"}
    figure, ax = draw_scene(
        build_scene(graph()), None, {"a": "#ffeecc"}, title="<b>", group_key=groups
    )
    assert {"<b>", "_$x$"} <= set(written(figure, tmp_path))
    assert to_hex(ax.collections[-1].get_facecolor()[0]) == "#ffeecc"


def test_verdicts():
    truth = graph(Edge("a", "b"), Edge("b", "c"), Edge("c", "d"), Edge("a", "d"))
    found = graph(
        Edge("a", "b", 1),
        Edge("c", "b"),
        Edge("c", "d", kind="conflict"),
        Edge("a", "c"),
        Edge("a", "a", 1),
    )
    assert {(e.source + e.target, v) for e, v in judge(found, truth)} == {
        ("ab", "right"),
        ("cb", "reversed"),
        ("cd", "unoriented"),
        ("ac", "extra"),
        ("aa", None),
        ("ad", "missed"),
    }


def test_a_lagged_truth_judges_each_lag_and_direction():
    truth = graph(Edge("a", "b", 1), Edge("b", "a", 1))
    judged = judge(graph(Edge("a", "b", 1), Edge("a", "b", 2)), truth)
    assert [(e.source, e.lag, v) for e, v in judged] == [
        ("a", 1, "right"),
        ("a", 2, "extra"),
        ("b", 1, "missed"),
    ]


def test_edges_go_round_collinear_nodes():
    scene = build_scene(graph(Edge("a", "d"), Edge("a", "b")), LINE)
    short, long = (np.array([point_on(s.curve, t / 50) for t in range(51)]) for s in scene.strokes)
    assert np.allclose(short[:, 1], 0)
    for node in 1, 2:
        assert np.linalg.norm(long - scene.centres[node], axis=1).min() > scene.boxes[node].max()


def test_the_edges_of_one_pair_keep_apart():
    edges = [Edge("a", "b", lag) for lag in range(3)] + [Edge("b", "a", 1)]
    loops = [Edge("a", "a", lag) for lag in (1, 2)]
    middles = [s.label_at for s in build_scene(graph(*edges, *loops), LINE).strokes]
    assert min(np.linalg.norm(a - b) for a, b in combinations(middles, 2)) > 8


def test_an_arrow_points_at_its_target():
    scene = build_scene(graph(Edge("b", "a")), LINE)
    ((head, _),) = scene.strokes[0].shapes
    assert 0 < head[0, 0] - scene.centres[0, 0] - scene.boxes[0, 0] < 3
    assert (head[1:, 0] > head[0, 0]).all()


@pytest.mark.parametrize(("p", "phi"), [(3, 0.5), (20, 0.05), (30, 0.5), (150, 0.015)])
def test_the_layout_is_repeatable_and_no_nodes_overlap(p, phi):
    _, truth = tc.simulate(p=p, phi=phi, n=1)
    labels = {name: f"The gauge at {name} " * 3 for name in truth.nodes[::4]}
    scene = build_scene(truth, labels=labels)
    assert overlaps(scene) == []
    assert np.array_equal(scene.centres, build_scene(truth, labels=labels).centres)


def test_a_long_chain_is_drawn_straight_with_its_cause_on_the_left():
    names = default_names(60)
    centres = build_scene(Graph.of(names, [Edge(a, b) for a, b in pairwise(names)])).centres
    assert (np.diff(centres[:, 0]) > 35).all()


def test_positions_are_kept_up_to_scale():
    positions = {"a": (10, 48), "b": (10.1, 48), "c": (10, 48.1), "d": (10.2, 48.2)}
    given, drawn = np.array(list(positions.values())), build_scene(graph(), positions).centres
    scale = np.ptp(drawn) / np.ptp(given - given.mean(axis=0))
    assert np.allclose(drawn, scale * (given - given.mean(axis=0)))


def test_the_two_tails_of_a_column_share_its_position_without_overlap():
    nodes = ["a (lower)", "a (upper)", "b"]
    assert overlaps(build_scene(graph(nodes=nodes), LINE)) == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"positions": {"a": (0, 0)}}, "lack 'b', 'c', 'd'"),
        ({"positions": LINE | {"a": (0, math.nan)}}, "position of 'a'"),
        ({"truth": graph(Edge("a", "z"), nodes="az")}, "names 'z'"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        draw_graph(graph(), **arguments)


def test_names_stay_inside_their_nodes_in_a_small_panel():
    found = Graph.of(["Regensburg", "Passau"], [Edge("Regensburg", "Passau", 1)])
    figure = new_figure(3, 3)
    for ax in figure.subplots(3, 3).flat:
        draw_graph(found, ax, legend=False)
    legend = add_legend(figure, [found])
    to_png(figure)
    assert [text.get_text() for text in legend.get_texts()] == ["lag 1"]
    for text, node in zip(ax.texts, ax.collections[-1].get_paths(), strict=True):
        assert 0.5 < text.get_window_extent().width / node.get_extents(ax.transData).width < 1


def test_a_long_name_breaks_at_an_underscore():
    names = ["Severn_Bewdley_54001", "Avon_Evesham_54002"]
    lines = build_scene(Graph.of(names, ())).labels
    assert sorted(lines) == [["Avon_Evesham_54002"], ["Severn_Bewdley_", "54001"]]
