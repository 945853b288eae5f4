"""Draw the two simulated pictures of methods.md. `make pictures` runs this."""

from pathlib import Path

import numpy as np
import pandas as pd

import tailcausal as tc
from tailcausal.plots.style import BLUE, GREY, ORANGE, new_figure, save, style

HERE = Path(__file__).parent
ROWS, EXTREMES = 5000, 200

rng = np.random.default_rng(0)


def pair_ranks(effect: float) -> pd.DataFrame:
    """Draw X → Y with this effect, as ranks from 0 to 1."""
    sample = tc.XSCM(b=[[0, 0], [effect, 0]]).sample(ROWS, rng)
    return pd.DataFrame(sample, columns=["X", "Y"]).rank(pct=True)


def when_extreme(ranks: pd.DataFrame, source: str, target: str) -> "pd.Series[float]":
    """The target's ranks in the rows where the source is extreme."""
    return ranks.nlargest(EXTREMES, source)[target]


with style():
    figure = new_figure(9, 2.9)
    link, direction, timing = figure.subplots(1, 3)
    bars = {"bins": np.linspace(0, 1, 11), "alpha": 0.65}

    link.hist(when_extreme(pair_ranks(0), "X", "Y"), color=GREY, label="No link", **bars)
    link.hist(when_extreme(pair_ranks(0.1), "X", "Y"), color=BLUE, label="A weak link", **bars)
    link.set(title="Is there a link?", xlabel="Rank of Y when X is extreme", ylabel="Rows")

    ranks = pair_ranks(0.5)
    direction.hist(when_extreme(ranks, "Y", "X"), color=ORANGE, label="X, when Y is", **bars)
    direction.hist(when_extreme(ranks, "X", "Y"), color=BLUE, label="Y, when X is", **bars)
    direction.set(title="Tail asymmetry, for X → Y", xlabel="Rank when the other is extreme")

    options = {"step": "1h", "reach_km": 60, "regulated": 0, "snow": 0, "error": 0}
    flows, river = tc.simulate("river", p=2, n=20_000, options=options, shuffle=False)
    (edge,) = river.edges
    peak, hours = int(flows[edge.source].argmax()), np.arange(-24, 72)
    for name, label, colour in (edge.source, "Upstream", BLUE), (edge.target, "Downstream", ORANGE):
        timing.plot(hours, flows[name].to_numpy()[peak + hours], color=colour, label=label)
    timing.set(title="Timing and size, on a river", xlabel="Hours", ylabel="Flow (m³/s)")
    for ax in figure.axes:
        ax.legend()
save(figure, HERE / "methods_evidence", ["png"], dpi=110)

frame, truth = tc.simulate(p=7, phi=0.5, n=ROWS, shuffle=True)
with style():
    figure = new_figure(9, 4.2)
    for ax, method in zip(figure.subplots(1, 2), ("paper", "adaptive"), strict=True):
        result = tc.discover(frame, method)
        angles = np.linspace(0, 2 * np.pi, frame.shape[1], endpoint=False)
        result.plot(ax, dict(zip(frame, np.c_[np.cos(angles), np.sin(angles)], strict=True)), truth)
        ax.set_title(f"Method {method}: NED {result.score(truth)['ned']:.2f}")
save(figure, HERE / "methods_graphs", ["png"], dpi=110)
