"""The report's answers, on a river whose effects and travel times are known."""

import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tailcausal as tc
from tailcausal.graph import Edge, Graph
from tailcausal.settings import Settings

UPPER, MIDDLE, SIDE, TOWN = NAMES = "<b>upper</b>", "middle", "side stream", "town"
LONLAT = {UPPER: (10, 60), MIDDLE: (11, 60), SIDE: (11.98, 60.5), TOWN: (12, 60.5)}
EDGES = [
    Edge(UPPER, MIDDLE, grade="firm"),
    Edge(MIDDLE, TOWN, grade="firm"),
    Edge(SIDE, TOWN, grade="tentative", reason="It is found in one half only."),
]
RESULT = tc.Result(Graph.of(NAMES, EDGES), [], Settings(), None, None, 6000, {}, {})


@pytest.fixture(scope="module")
def frame():
    upper, middle, side, town = np.random.default_rng(0).pareto(3, (4, 6000)) * [[9], [1], [3], [1]]
    upper[3000] = 1000
    middle += 0.5 * np.roll(upper, 2)
    town += 0.8 * middle + side
    dates = pd.date_range("1990-01-01", periods=6000)
    return pd.DataFrame(np.column_stack([upper, middle, side, town]), dates, NAMES)


@pytest.fixture(scope="module")
def folder(frame, tmp_path_factory):
    out = tmp_path_factory.mktemp("river")
    result = replace(RESULT, warnings=("The levels wander. Use changes.",))
    groups = {UPPER: "Main", MIDDLE: "Main", SIDE: "<i>Brook</i>"}
    tc.write_outputs(result, frame, out, lonlat=LONLAT, groups=groups, report_budget=1e6)
    return out


@pytest.fixture
def page(visit, folder):
    return visit(folder)


def table(page, heading):
    """The rows under the side panel's first table with this heading, by their first cell."""
    rows = page.locator("#details table", has_text=heading).first.locator("tbody tr")
    return {cells[0]: cells[1:] for cells in (text.split("\t") for text in rows.all_inner_texts())}


def number(text):
    return float(re.search(r"-?\d+(\.\d+)?", text.replace(",", "").replace("−", "-"))[0])


def test_it_opens_with_the_data_the_warnings_and_the_findings(page):
    record, warning, findings = page.locator("header p").all_inner_texts()
    assert "6,000 rows of 4 variables, from 1 January 1990 to 5 June 2006" in record
    assert warning == "Warning. The levels wander. Use changes."
    assert "2 firm and 1 tentative" in findings
    assert f"to town from 3 others; its extremes begin most at {UPPER}" in findings
    assert "Strength" not in page.content()


def test_a_variable_shows_its_causes_with_shares_and_travel_times(page, frame):
    assert page.inner_text("#details h3") == TOWN
    causes = table(page, "Direct cause")
    assert abs(number(causes.pop("The rest")[0])) < 10
    assert list(causes) == [f"{MIDDLE} firm", f"{SIDE} tentative"]
    shares, effects, _ = ([number(cell) for cell in c] for c in zip(*causes.values(), strict=True))
    assert effects == pytest.approx([0.8, 1], abs=0.05)
    expected = tc.fit(frame, RESULT).explain(frame, TOWN).set_index("origin")["share"] * 100
    assert shares == pytest.approx([expected[UPPER] + expected[MIDDLE], expected[SIDE]], abs=3)
    share, travel = table(page, "Origin")[UPPER]
    assert (number(share), travel) == (round(expected[UPPER]), "2 days")


def test_the_largest_event_has_its_date_its_origin_and_its_plot(page, frame):
    assert page.inner_text(".events [aria-pressed=true]") == str(frame.index[3002].date())
    assert f"Origins: {UPPER} 100%" in page.inner_text("#event")
    assert page.locator("#event .record").count() == 3
    page.locator(".events button").nth(1).click()
    assert number(page.inner_text("#event")) == pytest.approx(frame[TOWN].nlargest(2).min(), 1e-3)


def test_events_are_explained_when_a_transform_has_dropped_rows(visit, frame, tmp_path):
    levels = (frame - frame.mean()).cumsum().drop(frame.index[100:110])
    result = replace(RESULT, settings=Settings(transform="changes"), rows=len(levels) - 2)
    tc.write_outputs(result, levels, tmp_path, report_budget=1e6)
    assert f"Origins: {UPPER} 100%" in visit(tmp_path).inner_text("#event")


def test_return_levels_are_the_models(page, frame):
    expected = tc.fit(frame, RESULT).return_levels(10).set_index("variable")["level"][TOWN]
    assert number(table(page, "Passed once in")["10 years"][0]) == pytest.approx(expected, 0.01)


def test_the_what_if_control_follows_the_paths(page):
    page.select_option("#what-if-source", label=UPPER)
    page.fill("#what-if-amount", "-1000")
    changes = table(page, "changes by")
    assert {name: number(row[0]) for name, row in changes.items()} == pytest.approx(
        {TOWN: -400, MIDDLE: -500}, abs=20
    )
    low, high = map(number, changes[TOWN][1].split(" to "))
    assert low <= number(changes[TOWN][0]) <= high


def test_a_pair_with_a_path_shows_it(page):
    page.select_option("#second", label=UPPER)
    assert page.inner_text("#details .path") == f"{UPPER} → {MIDDLE} → {TOWN}"
    assert "No edge" not in page.inner_text("#details")
    assert page.locator("g.edge.chosen").count() == 2
    page.select_option("#first", label=SIDE)
    assert "No edge" in page.inner_text("#details")


def test_a_tentative_edge_comes_last_gives_its_reason_and_can_be_hidden(page):
    assert page.locator("#edges .grade").all_inner_texts() == ["firm", "firm", "tentative"]
    page.locator("#edges tbody tr").last.click()
    assert "tentative It is found in one half only." in page.inner_text("#details")
    page.check("#firm-only")
    assert page.locator("g[data-edge]:visible").count() == 2


def test_the_greatest_sender_comes_first_and_opens_its_view(page):
    name, _, receives, *rest = page.locator("#roles tbody tr").first.inner_text().split("\t")
    assert [name, receives, *rest] == [UPPER, "0%", "2", "0", "Main"]
    page.locator("#roles .link").first.click()
    assert list(table(page, "In the extremes of")) == [MIDDLE, TOWN]
    assert page.locator("#groups li").all_inner_texts() == ["<i>Brook</i>", "Main"]


def test_the_map_is_to_scale(page, folder):
    dots = [page.locator(".node .reach").nth(v).bounding_box() for v in (0, 1)]
    pixels = math.dist(*((dot["x"], dot["y"]) for dot in dots))
    bar = page.locator("#scale-bar")
    # At 60° north, a degree of longitude is 55.6 km.
    scale = number(bar.inner_text()) / bar.bounding_box()["width"]
    assert pixels * scale == pytest.approx(55.6, rel=0.01)
    assert (folder / "graph.geojson").exists()


@pytest.mark.parametrize("clicks", [0, 1], ids=["map", "diagram"])
def test_names_are_legible_on_a_phone(page, clicks):
    page.set_viewport_size({"width": 360, "height": 700})
    page.reload()
    for _ in range(clicks):
        page.click("#switch-view")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    labels = page.locator(".node text:visible")
    sizes = labels.evaluate_all(
        "all => all.map(t => parseFloat(getComputedStyle(t).fontSize) * t.getScreenCTM().a)"
    )
    assert len(sizes) == 4
    assert min(sizes) >= 10.5
    boxes = [label.bounding_box() for label in labels.all()]
    assert all(box["x"] >= 0 and box["x"] + box["width"] <= 360 for box in boxes)


def test_without_time_for_the_model_the_page_says_so_and_keeps_the_rest(visit, frame, tmp_path):
    (note,) = tc.write_outputs(RESULT, frame, tmp_path, report_budget=0)
    page = visit(tmp_path)
    assert page.inner_text("#lack") == note
    assert "too long" in note
    assert f"{MIDDLE} firm, {SIDE} tentative" in page.inner_text("#details")
    assert page.locator("#event .record").count() == 3
