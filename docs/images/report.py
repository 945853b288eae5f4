"""Make report.png, the report of a simulated river. It needs playwright and Chromium.

Run it with `python docs/images/report.py`.
"""

import shutil
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

import tailcausal as tc
from tailcausal.models.river import River

GAUGES, DAYS, KILOMETRES_A_DEGREE = 16, 15_000, 111.2

rng = np.random.default_rng(0)
river = River.random(GAUGES, 0.2, rng)
frame = river.sample(DAYS, rng).set_axis([f"Gauge {n + 1}" for n in range(GAUGES)], axis="columns")
lonlat = dict(zip(frame, (river.basin.position / KILOMETRES_A_DEGREE).tolist(), strict=True))

with TemporaryDirectory() as folder, sync_playwright() as driver:
    result = tc.discover(frame)
    tc.write_outputs(result, frame, folder, lonlat=lonlat, title="A simulated river")
    browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1200, "height": 990})
    page.goto(Path(folder, "report.html").as_uri())
    image = Image.open(BytesIO(page.screenshot()))
image = image.quantize(256, Image.Quantize.FASTOCTREE)
image.save(Path(__file__).with_suffix(".png"), optimize=True)
