"""The report as a user meets it, in headless Chromium."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tailcausal as tc
from tailcausal.graph import Edge, Graph
from tailcausal.methods.base import Separation
from tailcausal.settings import Settings

NAMES = ["</script>", "<script>alert(1)</script>", "$x$", "a\"b'c\\", "螺纹钢", "=SUM(A1)"]
A, B, C, D, E, F = NAMES
UNFOLDED = "#open=edge-section,truth,roles,notes,persistence,dependence,tails,repeat"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The report of a made-up result that has one of everything."""
    frame = tc.simulate(p=6, phi=0.6, n=2000)[0].set_axis(NAMES, axis=1)
    knowledge = {"required": [[E, F]], "forbidden": [[A, F]]}
    fitted = tc.discover(frame, "paper", knowledge=knowledge, tail={E: "lower"})
    edges = [
        Edge(A, B, 0, "directed", 0.9, 1e-9, "<i>mine</i>", "possible", 0.4, 0.3, 0.1),
        Edge(B, C, 0, "conflict", -0.5, 2e-4, frequency=1.0),
        Edge(C, D, 0, "undirected", 0.1, 3e-5, frequency=0.8),
        Edge(E, F, evidence="assumed"),
    ]
    result = replace(
        fitted,
        graph=Graph.of(fitted.graph.nodes, edges),
        separations={
            Edge(A, C).link: Separation(((B, 0),), 0.25),
            Edge(B, D).link: Separation((), np.nan),
        },
        notes=[f"A note on {B}."],
    )
    out = tmp_path_factory.mktemp("report")
    truth = pd.DataFrame({"source": [B, D], "target": [A, E]})
    tc.write_outputs(result, frame, out, truth, command=f"tailcausal discover '{B}'")
    return out


@pytest.fixture
def page(visit, folder):
    return visit(folder, UNFOLDED)


def column(page, number):
    return page.locator(f"#edges tbody tr:visible td:nth-child({number})").all_inner_texts()


def choose(page, a, b):
    page.select_option("#first", label=a)
    page.select_option("#second", label=b)
    return page.inner_text("#details")


def view(page):
    return page.evaluate("(({x, y, width}) => [x, y, width])(graph.viewBox.baseVal)")


def test_names_stay_text(page):
    for place in ".node title", "#first option", "#hill figcaption":
        assert sorted(page.locator(place).all_text_contents()) == sorted(NAMES)
    for place in "#notes", "#edges", "#repeat", "#persistence":
        assert B in page.inner_text(place)
    assert "<i>mine</i>" in page.inner_text("#edges")
    assert page.locator("script").count() == 2


def test_the_page_explains_what_it_shows(page):
    text = page.inner_text("body")
    for part in "hidden common cause, feedback", "bootstrap samples", "reversed", "tigramite":
        assert part in text
    assert f"{E} → {F}" in page.inner_text("#knowledge")
    assert page.locator(".states thead th").count() == 6
    assert page.locator("#hill polyline").count() == 5


def test_assumed_edges_pieces_and_missed_edges_are_counted_on_the_first_screen(page):
    findings = page.inner_text("#findings")
    assert "found 3 edges" in findings
    assert "1 more edge is assumed" in findings
    assert "2 separate pieces, of 4 and 2 variables" in findings
    assert "1 reversed, 2 extra, 1 missed" in page.inner_text("#trust")
    page.locator("#missed").get_by_role("link", name=f"{D} → {E}").click()
    assert f"has {D} → {E}, which was missed" in page.inner_text("#details")


def test_edges_from_the_common_driver_are_not_counted_as_found(tmp_path, rng):
    frame = pd.DataFrame(rng.pareto(3, (2000, 1)) * 3 + rng.pareto(3, (2000, 6))).add_prefix("v")
    result = tc.discover(frame, common_driver=True)
    assumed = sum(edge.source == "common driver" for edge in result.graph.edges)
    tc.write_outputs(result, frame, tmp_path, report_budget=0)
    text = (tmp_path / "report.html").read_text("utf-8")
    assert assumed == 6
    assert "6 more edges are assumed" in text
    assert text.count('class="grade assumed"') == 6


def test_the_table_sorts_numbers_as_numbers_with_missing_ones_last(page):
    page.get_by_role("button", name="p-value").press("Enter")
    assert column(page, 4) == ["1e−09", "3e−05", "0.0002", "–"]
    page.get_by_role("button", name="p-value").press("Enter")
    assert column(page, 4) == ["0.0002", "3e−05", "1e−09", "–"]


def test_filters_hide_weak_edges_in_the_graph_and_the_table(page):
    page.fill("#least-ptcc", "0.3")
    assert sorted(column(page, 3)) == sorted(["0.90", "−0.50", "–"])
    page.fill("#least-frequency", "0.5")
    assert page.locator("g.edge:visible").count() == 2 + 1  # And the missed one.
    assert page.inner_text("#shown") == "2 of 4 edges"


def test_the_graph_pans_and_zooms_by_mouse_and_by_keyboard(page):
    home = view(page)
    page.hover("#graph", position={"x": 20, "y": 20})
    page.mouse.down()
    page.mouse.move(400, 500)
    page.mouse.up()
    assert view(page)[0] < home[0]
    page.dispatch_event("#graph", "wheel", {"deltaY": -100, "ctrlKey": True})
    assert view(page)[2] < home[2]
    page.press("#graph", "0")
    assert view(page) == home
    page.press("#graph", "ArrowRight")
    page.press("#graph", "+")
    assert view(page)[0] > home[0]
    assert view(page)[2] == pytest.approx(home[2] / 1.4)


def test_a_chosen_edge_shows_its_joint_extremes(page):
    page.locator("#edges").get_by_role("link", name=E).press("Enter")
    assert page.inner_text("#details h3") == f"{E} → {F}"
    assert "was extreme 20 times" in page.inner_text("#details")
    both, one = (page.locator(f"#details .{kind}").count() for kind in ("both", "one"))
    assert 2 * both + one == 40
    # The lower tail is shown with the user's own, positive values.
    assert not any(t.startswith("−") for t in page.locator("#details text").all_text_contents())


def test_an_absent_pair_shows_why(page):
    for pair in (A, C), (C, A):
        assert f"Separated by {B}" in choose(page, *pair)
        assert page.locator(".separator title").all_text_contents() == [B]
    assert "share too few rows" in choose(page, B, D)
    assert "no clear dependence" in choose(page, A, D)
    assert "ruled out by your knowledge" in choose(page, F, A)


def test_clicks_on_nodes_or_on_the_tpdm_choose_a_pair(page):
    nodes = page.locator(".node title").all_text_contents()
    page.locator(".node").nth(nodes.index(A)).click()
    assert page.inner_text("#details h3") == A
    page.locator(".node").nth(nodes.index(C)).click(modifiers=["Shift"])
    assert f"Separated by {B}" in page.inner_text("#details")
    box = page.locator("#tpdm").bounding_box()
    page.click("#tpdm", position={"x": box["width"] - 60, "y": box["height"] - 10})
    assert page.locator(".pair option:checked").all_text_contents() == [nodes[-1], nodes[-2]]


def test_each_lag_of_a_pair_is_explained(visit, tmp_path):
    values = tc.SeriesXSCM([np.zeros((2, 2)), [[0, 0], [0.9, 0]]])
    values = values.sample(3000, np.random.default_rng(0))
    tc.write_outputs(tc.discover(values, "paper", max_lag=1), values, tmp_path)
    page = visit(tmp_path)
    assert "X2 (1 step earlier) to X1. Their extremes show no clear" in choose(page, "X1", "X2")
    page.get_by_role("link", name="Show the edge").click()
    assert page.inner_text("#details h3") == "X1 (1 step earlier) → X2"


def test_a_fault_in_the_data_is_counted_listed_and_shown_at_its_variable(visit, tmp_path):
    flows, _ = tc.simulate("river", p=4, n=4000, seed=1, shuffle=False)
    flows.loc[flows.index[2000] :, "X2"] *= 35.3
    result = tc.discover(flows)
    tc.write_outputs(result, flows, tmp_path, report_budget=0)
    (message,) = tc.check(flows)["message"]
    page = visit(tmp_path)
    assert any(message in warning for warning in result.warnings)
    assert "suspects 1 fault: unit change in X2." in page.inner_text("header")
    assert message not in page.inner_text("header")
    page.get_by_role("link", name="1 fault").click()
    assert message in page.inner_text("#check")
    page.click("#check a")
    assert page.inner_text("#details h3").strip() == "X2"
    assert message in page.inner_text("#faults")


@pytest.mark.parametrize("count", [1, 3, 70])
def test_a_report_without_edges(count, visit, rng, tmp_path):
    frame = pd.DataFrame(rng.random((300, count))).add_prefix("v")
    result = tc.Result(Graph.of(frame, []), [], Settings(method="bodik"), None, None, 300, None, {})
    tc.write_outputs(result, frame, tmp_path)
    page = visit(tmp_path, UNFOLDED)
    assert "found no edges" in page.inner_text("#findings")
    assert page.locator(".node").count() == count
    assert "used no quantile" in page.inner_text("#persistence")
    assert ("Shown are the 60" in page.inner_text("#dependence")) == (count > 60)
