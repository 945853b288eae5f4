"""The report's answers, on a river whose effects and travel times are known."""

import math
import re
from dataclasses import replace

import pytest

import tailcausal as tc
from tailcausal.graph import FIRM_RECORD
from tailcausal.settings import Settings

UPPER, MIDDLE, SIDE, TOWN = "<b>upper</b>", "middle", "side stream", "town"
UNFOLDED = "#open=origins,drives,events,levels,forecast,what-if,"
UNFOLDED += "edge-section,missing,roles,forecasts"


@pytest.fixture
def page(visit, river):
    return visit(river.folder, UNFOLDED)


def table(page, heading):
    """The rows under the side panel's first table with this heading, by their first cell."""
    rows = page.locator("#details table", has_text=heading).first.locator("tbody tr")
    return {cells[0]: cells[1:] for cells in (text.split("\t") for text in rows.all_inner_texts())}


def number(text):
    return float(re.search(r"-?\d+(\.\d+)?", text.replace(",", "").replace("−", "-"))[0])


def test_the_first_screen_names_the_data_the_findings_the_trust_and_the_warnings(visit, river):
    page = visit(river.folder, phone=True)
    assert page.inner_text("h1").endswith("The <i>Test</i> valley")
    record, findings, trust, warning = page.locator("header p").all_inner_texts()[:4]
    assert "6,000 rows of 4 variables, from 1 January 1990 to 5 June 2006" in record
    assert "2 firm and 1 tentative" in findings
    assert f"town from 3 other variables, and its extremes begin most at {UPPER}" in findings
    assert "a firm one's is 95% or more" in trust
    assert FIRM_RECORD in trust
    assert warning == "Warning. The levels wander. Use changes."
    assert page.locator("nav").bounding_box()["y"] < page.viewport_size["height"]


def test_a_variable_shows_its_causes_with_shares_and_travel_times(page, river):
    frame = river.frame
    assert page.inner_text("#details h3") == TOWN
    causes = table(page, "Direct cause")
    assert abs(number(causes.pop("The rest")[0])) < 10
    assert list(causes) == [f"{MIDDLE} firm", f"{SIDE} tentative"]
    shares, effects, _ = ([number(cell) for cell in c] for c in zip(*causes.values(), strict=True))
    assert effects == pytest.approx([0.8, 1], abs=0.05)
    expected = tc.fit(frame, river.result).explain(frame, TOWN).set_index("origin")["share"] * 100
    assert shares == pytest.approx([expected[UPPER] + expected[MIDDLE], expected[SIDE]], abs=3)
    share, travel = table(page, "Origin")[UPPER]
    assert (number(share), travel) == (round(expected[UPPER]), "2 days")


def test_the_largest_event_has_its_date_its_origin_and_its_plot(page, river):
    frame = river.frame
    assert page.inner_text(".events [aria-pressed=true]") == str(frame.index[3002].date())
    assert f"Origins: {UPPER} 100%" in page.inner_text("#event")
    assert page.locator("#event .record").count() == 3
    page.locator(".events button").nth(1).click()
    assert number(page.inner_text("#event")) == pytest.approx(frame[TOWN].nlargest(2).min(), 1e-3)


def test_events_are_explained_when_a_transform_has_dropped_rows(visit, river, tmp_path):
    frame = river.frame
    levels = (frame - frame.mean()).cumsum().drop(frame.index[100:110])
    result = replace(river.result, settings=Settings(transform="changes"), rows=len(levels) - 2)
    tc.write_outputs(result, levels, tmp_path)
    assert f"Origins: {UPPER} 100%" in visit(tmp_path, UNFOLDED).inner_text("#event")


def test_return_levels_are_the_models(page, river):
    frame = river.frame
    expected = tc.fit(frame, river.result).return_levels(10).set_index("variable")["level"][TOWN]
    assert number(table(page, "Passed once in")["10 years"][0]) == pytest.approx(expected, 0.01)


def test_return_levels_are_plotted_with_each_variables_own_record(visit, river, tmp_path):
    frame = river.frame.copy()
    frame.loc[~frame.index.month.isin([6, 7, 8]) | (frame.index.year < 1996), SIDE] = math.nan
    tc.write_outputs(river.result, frame, tmp_path)
    page = visit(tmp_path, "#open=levels")
    # The town's 16.4 years hold 16 events that came once a year at most.
    assert page.locator("#levels .observed").count() == 16
    assert "covers 16.4 years" in page.inner_text("#levels")
    assert "June" not in page.inner_text("#levels")
    page.select_option("#first", label=SIDE)
    assert "covers 10.1 years" in page.inner_text("#levels")
    assert "June to August" in page.inner_text("#levels")


def test_the_forecast_skill_is_the_models(page, river):
    skills = tc.fit(river.frame, river.result).forecast_skill().set_index("variable")["skill"]
    rows = (text.split("\t") for text in page.locator("#skills tbody tr").all_inner_texts())
    assert {row[0]: number(row[1]) for row in rows} == pytest.approx(dict(skills), abs=0.006)
    shown = table(page, "Forecast from")["Its past and what drives it"][0]
    assert number(shown) == pytest.approx(skills[TOWN], abs=0.006)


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
    assert page.locator("g.edge.chosen").count() == 2


def test_an_absent_link_is_not_denied_but_given_its_probability_and_a_way_to_add_it(page):
    # The pair of the town and the side stream has an edge, though it runs the other way.
    assert page.locator("#missing tbody tr").all_inner_texts() == [f"{SIDE} → {MIDDLE}\t30%"]
    page.click("#missing tbody a")
    assert "No link was found" in page.inner_text("#details")
    assert table(page, "Probability") == {
        f"{SIDE} → {MIDDLE}": ["30%"],
        f"{MIDDLE} → {SIDE}": ["2%"],
    }
    assert page.inner_text("#details code") == "--require 'side stream,middle'"
    assert "dependence, even before" not in page.inner_text("#details")


def test_the_surest_edge_comes_first_and_a_tentative_one_gives_its_reason(page):
    rows = [row.split("\t")[1:4] for row in page.locator("#edges tbody tr").all_inner_texts()]
    assert rows == [["firm", "over 99%", "2.0"], ["firm", "95%", "0.0"], ["tentative", "60%", "–"]]
    page.locator("#edges tbody tr").last.click()
    assert "tentative It is in one half only." in page.inner_text("#details")
    assert "Probability\n60%" in page.inner_text("#details")


def test_firm_only_hides_a_tentative_cause_in_the_panel_too(page):
    assert page.locator("#details table", has_text=SIDE).count() > 1
    page.check("#firm-only")
    assert page.locator("g.edge:visible").count() == 2
    assert page.locator("#details a", has_text=SIDE).count() == 0
    assert SIDE not in page.inner_text("#what-if-source")


def test_the_greatest_sender_comes_first_and_opens_its_view(page):
    name, _, receives, *rest = page.locator("#senders tbody tr").first.inner_text().split("\t")
    assert [name, receives, *rest] == [UPPER, "0%", "2", "0", "Main"]
    for groups in "#groups li", "#by-group td:first-child":
        assert set(page.locator(groups).all_inner_texts()) == {"<i>Brook</i>", "Main"}
    page.locator("#senders a").first.click()
    assert list(table(page, "In the extremes of")) == [MIDDLE, TOWN]


def test_the_map_is_to_scale(page, river):
    dots = [page.locator(".node circle").nth(v).bounding_box() for v in (0, 1)]
    pixels = math.dist(*((dot["x"], dot["y"]) for dot in dots))
    bar = page.locator("#scale-bar")
    # At 60° north, a degree of longitude is 55.6 km.
    scale = number(bar.inner_text()) / bar.bounding_box()["width"]
    assert pixels * scale == pytest.approx(55.6, rel=0.01)
    assert (river.folder / "graph.geojson").exists()


def test_without_time_for_the_model_the_page_says_so_and_keeps_the_rest(visit, river, tmp_path):
    (note,) = tc.write_outputs(
        replace(river.result, network=()), river.frame, tmp_path, report_budget=0
    )
    page = visit(tmp_path, UNFOLDED)
    assert page.inner_text(".lack") == note
    assert "too long" in note
    assert "about 2 of the 2 firm and 1 of the 1 tentative edges" in page.inner_text("#trust")
    assert f"{MIDDLE} firm, {SIDE} tentative" in page.inner_text("#details")
    assert page.locator("#event .record").count() == 3
