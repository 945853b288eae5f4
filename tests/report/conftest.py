import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tailcausal as tc
from tailcausal.graph import Edge, Graph
from tailcausal.settings import Settings

FLAGS = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
DESKTOP = {"viewport": {"width": 1280, "height": 800}}
PHONE = {"viewport": {"width": 390, "height": 720}, "has_touch": True, "is_mobile": True}


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    path = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
    if path is None:
        pytest.skip("needs Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture
def visit(browser):
    """Opens a report, and afterwards checks that it fetched nothing and raised nothing."""
    pages, troubles = [], []

    def go(folder, address="", phone=False):
        pages.append(page := browser.new_page(**(PHONE if phone else DESKTOP)))
        for event in "pageerror", "dialog", "console":
            page.on(event, lambda trouble: troubles.append(trouble))
        page.on("request", lambda r: r.is_navigation_request() or troubles.append(r.url))
        page.goto((folder / "report.html").as_uri() + address)
        return page

    yield go
    for page in pages:
        page.close()
    assert troubles == []


@dataclass(frozen=True)
class River:
    """Four gauges whose effects and travel times are known, with a made-up result."""

    frame: pd.DataFrame
    result: tc.Result
    folder: Path


@pytest.fixture(scope="session")
def river(tmp_path_factory):
    names = upper, middle, side, town = "<b>upper</b>", "middle", "side stream", "town"
    flows = np.random.default_rng(0).pareto(3, (4, 6000)) * [[9], [1], [3], [1]]
    flows[0, 3000] = 1000
    flows[1] += 0.5 * np.roll(flows[0], 2)
    flows[3] += 0.8 * flows[1] + flows[2]
    frame = pd.DataFrame(flows.T, pd.date_range("1990-01-01", periods=6000), names)
    edges = [
        Edge(upper, middle, grade="firm", probability=0.999, delay=2),
        Edge(middle, town, grade="firm", probability=0.95, delay=0),
        Edge(side, town, grade="tentative", reason="It is in one half only.", probability=0.6),
    ]
    scores = {(edge.source, edge.target): edge.probability for edge in edges}
    result = replace(
        tc.Result(Graph.of(names, edges), [], Settings(), None, None, 6000, {}, {}),
        warnings=("The levels wander. Use changes.",),
        pair_scores=scores | {(side, middle): 0.3, (middle, side): 0.02, (town, side): 0.2},
        network=names,
    )
    folder = tmp_path_factory.mktemp("river")
    tc.write_outputs(
        result,
        frame,
        folder,
        command="tailcausal discover gauges",
        title="The <i>Test</i> valley",
        lonlat={upper: (10, 60), middle: (11, 60), side: (11.9, 60.5), town: (12, 60.5)},
        groups={upper: "Main", middle: "Main", side: "<i>Brook</i>"},
    )
    return River(frame, result, folder)
