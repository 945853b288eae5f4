from itertools import product

import pandas as pd
import pytest
from matplotlib.colors import to_hex, to_rgb
from matplotlib.patches import FancyArrowPatch
from matplotlib.text import Text

from tailcausal.experiments.figures import accuracy, comparison, real_data
from tailcausal.experiments.figures.appearance import Appearance, method_colour, use
from tailcausal.experiments.figures.curves import curves
from tailcausal.experiments.figures.examples import example
from tailcausal.experiments.figures.graph_panels import GraphPanels, graph_grid
from tailcausal.experiments.figures.journal import for_print
from tailcausal.experiments.plan import EXAMPLES
from tailcausal.experiments.stored_fits import Attempt
from tailcausal.experiments.tables import mean_scores, score_rows, write_table
from tailcausal.graph import Edge, Graph
from tailcausal.methods import METHODS
from tailcausal.plots.style import BLUE, RED, save

BOTH = ["paper", "mine"]


def words(figure):
    return " | ".join(text.get_text() for text in figure.findobj(Text))


@pytest.fixture
def scores(tmp_path):
    """Method `mine` fails on every model with nine variables."""
    rows = [
        {"experiment": "e", "model": "xscm", "method": method, "p": p, "phi": 0.2, "n": 500}
        | {"alpha": 0.01, "quantile": 0.9, "seed": seed, "status": "failed"}
        | ({} if (method, p) == ("mine", 9) else {"ned": seed / 10, "uned": 0, "status": "ok"})
        | {"auroc": 0.9 if method == "paper" else 0.6}
        for method, p, seed in product(["paper", "mine"], [5, 9], range(3))
    ]
    write_table(score_rows(rows), tmp_path / "scores.csv")
    write_table(mean_scores(score_rows(rows)), tmp_path / "means.csv")
    return tmp_path / "scores.csv"


@pytest.mark.parametrize(
    ("draw", "methods", "count"),
    [
        (accuracy.accuracy, ["paper"], "0 of 6 fits failed"),
        (accuracy.accuracy, ["paper", "mine"], "3 of 12 fits failed"),
        (accuracy.sensitivity, ["mine"], "3 of 6 fits failed"),
    ],
)
def test_box_plots_say_that_they_are_simulated_and_what_failed(scores, draw, methods, count):
    figure = draw(scores, title="Title", models=["xscm"], methods=methods)
    assert figure.get_suptitle().endswith("(simulated data)")
    assert count in words(figure)


def test_each_box_holds_its_own_methods_scores_and_a_dark_one_has_a_white_median(scores):
    with use(Appearance({"mine": {"colour": "#221144"}})):
        figure = accuracy.accuracy(scores, scores, title="", models=["xscm"], methods=BOTH)
    (ax,) = figure.axes
    boxes = {
        (to_hex(box.get_facecolor()), round(extent.intervalx.mean(), 1), *extent.intervaly.round(3))
        for box in ax.patches
        for extent in [box.get_path().get_extents()]
    }
    places = [(method_colour("paper"), -0.2), ("#221144", 0.2), (method_colour("paper"), 0.8)]
    assert boxes == {(colour, x, 0.025, 0.175) for colour, x in places}
    medians = {round(m.get_xdata().mean(), 1): m.get_color() for m in ax.lines if m.get_lw() == 1.4}
    assert medians == {-0.2: "black", 0.2: "white", 0.8: "black"}


def test_a_few_scores_are_dots_and_no_box(scores):
    (ax,) = accuracy.accuracy(scores, title="", models=["xscm"], methods=BOTH).axes
    assert not ax.patches
    assert [list(line.get_ydata()) for line in ax.lines] == [[0, 0.1, 0.2]] * 3


def test_an_experiments_metric_is_drawn_and_ranks_the_methods(scores):
    figure = accuracy.accuracy(scores, title="", models=["xscm"], methods=BOTH, metric="auroc")
    assert figure.axes[0].get_ylabel() == "AUROC"
    assert "higher is better" in words(figure)
    (ax,) = comparison.method_comparison(
        scores.with_name("means.csv"), experiments={"e": "auroc"}
    ).axes
    assert [label.get_text() for label in ax.get_yticklabels()] == ["paper", "mine"]


def test_no_two_methods_of_a_config_share_a_colour():
    own = {f"mine{number}": {} for number in range(12)} | {"blue": {"colour": BLUE.upper()}}
    with use(Appearance(own)):
        colours = [method_colour(name) for name in [*METHODS, *own]]
    assert len(set(colours)) == len(colours)
    assert colours[-1] == BLUE


def test_a_curve_joins_a_methods_points_in_order(tmp_path):
    (tmp_path / "sweep.csv").write_text(
        "group,method,sweep,fits,failed,false_positive_rate,recall,precision\n"
        "g,m,,1,0,0.2,0.6,0.5\ng,m,cut=9,1,0,0,0,\ng,m,cut=5,1,0,0.1,0.5,0.8\ng,m,cut=1,1,0,0.4,0.9,0.3\n"
    )
    for curve, line in {
        "roc": [[0, 0], [0.1, 0.5], [0.4, 0.9]],
        "precision_recall": [[0.5, 0.8], [0.9, 0.3]],
    }.items():
        figure = curves(tmp_path / "sweep.csv", title="", curve=curve)
        assert figure.axes[0].lines[0].get_xydata().tolist() == line
        assert "m, by cut" in words(figure)


def test_a_figure_for_print_has_its_width_no_notes_no_small_text_and_no_type_3(scores, tmp_path):
    truth = Graph.of("ab", [Edge("a", "b")])
    with use(Appearance({"mine": {"label": "Ours"}}, width=3.3)):
        boxes = accuracy.accuracy(scores, title="Title", models=["xscm"], methods=BOTH)
        fits = [Attempt("paper", 0, 0.01, 0.9, truth)] * 4
        graphs = graph_grid(fits, 4, GraphPanels(truth, None), "Title", (2, 2))
    for figure, kept in (boxes, "Ours"), (graphs, "a"):
        caption = for_print(figure, 3.3)
        save(figure, tmp_path / "figure", ["pdf"])
        texts = [text for text in figure.findobj(Text) if text.get_visible() and text.get_text()]
        assert caption[0].startswith("Title")
        assert kept in [text.get_text() for text in texts]
        assert not [
            text for text in texts if "Title" in text.get_text() or "fits" in text.get_text()
        ]
        assert min(text.get_fontsize() for text in texts) >= 7
        content = (tmp_path / "figure.pdf").read_bytes()
        assert b"/MediaBox [ 0 0 237.6 " in content
        assert b"/Type3" not in content


def test_an_added_method_is_in_the_comparison(scores):
    figure = comparison.method_comparison(scores.with_name("means.csv"), experiments={"e": None})
    (ax,) = figure.axes
    assert [label.get_text() for label in ax.get_yticklabels()] == ["mine", "paper"]
    bars = [(to_hex(bar.get_facecolor()), bar.get_width()) for bar in ax.patches]
    assert bars == [(method_colour("mine"), 0.1), (method_colour("paper"), 0.1)]
    assert "3 of 12 fits failed" in words(figure)
    assert [text.get_text() for text in ax.texts] == ["0.100*", "0.100"]


def test_the_comparison_puts_the_winner_first_and_marks_one_with_fewer_fits(tmp_path):
    means = {"method": ["adaptive", "pc"], "fits": [50, 10], "ned": [0.3, 0.1], "uned": 0}
    same = {
        "experiment": "e",
        "model": "my_model",
        "n": 500,
        "failed": 0,
        "timed_out": 0,
        "ned_se": 0,
    }
    write_table(pd.DataFrame(means | same), tmp_path / "means.csv")
    (ax,) = comparison.method_comparison(tmp_path / "means.csv", experiments={"e": None}).axes
    assert [text.get_text() for text in ax.texts] == ["0.100†", "0.300"]
    assert ax.get_title().startswith("My model")


def test_a_failed_fit_on_real_data_is_marked_and_cannot_win_the_mean(tmp_path):
    (tmp_path / "real.csv").write_text(
        "dataset,method,uned,ned,status\n"
        "NA,a,0,0.5,ok\nNA,b,0,0.1,ok\n007,a,0,0.7,ok\n007,b,,,failed\nother,b,0,0.3,ok\n"
    )
    groups = {"rivers": ["NA", "007"], "systems": ["other"], "unscored": ["x"]}
    rivers, _, systems, _ = real_data.scores(tmp_path / "real.csv", groups=groups).axes
    cells = {text.get_position(): text.get_text() for text in rivers.texts}
    assert [[cells[x, y] for x in range(2)] for y in range(3)] == [
        ["0.50", "0.10"],
        ["0.70", "fail"],
        ["0.60", "(.10)"],
    ]
    bold = [text.get_text() for text in rivers.texts if text.get_weight() == "bold"]
    assert bold == ["0.10", "0.70", "0.60"]
    assert [(text.get_position(), text.get_text()) for text in systems.texts] == [((1, 0), "0.30")]


@pytest.mark.parametrize(("case", "warned"), [("mine", False), ("ch_thur", True)])
def test_real_scores_are_legible_and_name_the_fitted_rivers_only_beside_them(
    tmp_path, case, warned
):
    def luminance(colour):
        linear = [((part + 0.055) / 1.055) ** 2.4 * (part > 0) for part in to_rgb(colour)]
        return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2] + 0.05

    rows = "".join(f"{case},m{step},0,{step / 50},ok\n" for step in range(51))
    (tmp_path / "real.csv").write_text(f"dataset,method,uned,ned,status\n{rows}")
    figure = real_data.scores(tmp_path / "real.csv", groups={"datasets": [case]})
    (image,), texts = figure.axes[0].images, figure.axes[0].texts
    for shade, text in zip(image.to_rgba(image.get_array())[0], texts, strict=True):
        dark, light = sorted(map(luminance, (shade, text.get_color())))
        assert light / dark >= 7, text  # WCAG's enhanced contrast.
    assert ("optimistic" in figure.get_supxlabel()) == warned


def test_imported_models_get_a_panel_for_each_size(scores):
    figure = comparison.imported(scores)
    assert [ax.get_title().split(",")[0] for ax in figure.axes] == ["p = 5", "p = 9"]
    assert "all failed" in words(figure.axes[1])


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_with_data_say_that_they_are_simulated(name):
    assert ("simulated" in example(name=name).get_suptitle()) != name.endswith("example")


@pytest.mark.parametrize(("name", "red"), [("xscm_example", 3), ("series_example", 5)])
def test_the_example_dags_have_the_papers_eleven_arrows(name, red):
    arrows = example(name=name).findobj(FancyArrowPatch)
    assert len(arrows) == 11
    assert sum(to_hex(arrow.get_edgecolor()) == RED for arrow in arrows) == red


def test_links_that_the_truth_lacks_can_be_hairlines():
    nodes = ["S2", "S10", "S11"]
    edges = [Edge("S2", "S10", lag) for lag in range(3)] + [Edge("S11", "S10")]
    canvas = GraphPanels(Graph.of(nodes, [Edge("S10", "S11")]), None, hairlines=True)
    figure = graph_grid(
        [Attempt("paper", 2, 0.01, 0.9, Graph.of(nodes, edges))], 1, canvas, "", (2, 2)
    )
    lines, heads, _ = figure.axes[0].collections
    assert list(lines.get_linewidth()) == [1.3, 0.45, 0.45]
    assert len(heads.get_paths()) == 1


def test_a_grid_tells_a_failed_fit_from_an_empty_graph():
    truth, empty = Graph.of("ab", [Edge("a", "b")]), Graph.of("ab", [])
    fits = [Attempt("paper", 0, 0.01, 0.9, graph) for graph in (truth, empty, None)]
    figure = graph_grid(fits, 3, GraphPanels(truth, None), "Title", (2, 2))
    right, nothing, failed = map(words, figure.axes)
    assert "UNED 0.000" in right
    assert "UNED 1.000" in nothing
    assert "The fit failed" in failed
    assert "UNED" not in failed
