"""Draw check.png, the figure of docs/check.md."""

from pathlib import Path

import tailcausal as tc
from tailcausal.checking import checked_sample
from tailcausal.plots.findings import draw_finding
from tailcausal.plots.style import save

flows, network = tc.simulate("river", p=5, n=6000, seed=1, shuffle=False)
flows.loc["1990-01-01":"1990-03-31", "X2"] *= 35.3
sample = checked_sample(flows, network, [])
save(draw_finding(sample, sample.findings[0]), Path(__file__).with_suffix(""), ["png"], dpi=110)
