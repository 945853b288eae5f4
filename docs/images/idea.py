"""Draw idea.png, the extremes of a simulated chain X → Y → Z. `make pictures` runs this."""

from pathlib import Path

import numpy as np
import pandas as pd

import tailcausal as tc
from tailcausal.plots.style import BLUE, GREY, new_figure, save, style

QUANTILE = 0.99

chain = tc.XSCM(b=[[0, 0, 0], [0.8, 0, 0], [0, 0.8, 0]])
frame = pd.DataFrame(chain.sample(5000, np.random.default_rng(0)), columns=["X", "Y", "Z"])
margins = tc.rank_standardise(frame.to_numpy())
x, y, z = margins.T
sigma = tc.tpdm(margins, QUANTILE, mass=3)
residuals = [
    tc.preimage(v) - sigma[1, k] / sigma[1, 1] * tc.preimage(y) for k, v in ((0, x), (2, z))
]
panels = [
    ("A cause and its effect", ("X", "Y"), (), (x, y)),
    ("The ends of the chain", ("X", "Z"), (), (x, z)),
    ("The ends, given Y", ("X", "Z"), ("Y",), residuals),
]

with style():
    figure = new_figure(9, 3.2)
    for ax, (title, pair, given, points) in zip(figure.subplots(1, 3), panels, strict=True):
        radius = np.hypot(*points)
        extreme = radius > np.quantile(radius, QUANTILE)
        ax.scatter(*points, s=np.where(extreme, 14, 3), c=np.where(extreme, BLUE, GREY), lw=0)
        test = tc.tail_test(frame, *pair, given, method="paper", quantile=QUANTILE)
        labels = [f"{name} less what Y predicts" if given else name for name in pair]
        ax.set(title=f"{title}: PTCC {test.ptcc:z.2f}", xlabel=labels[0], ylabel=labels[1])
save(figure, Path(__file__).with_suffix(""), ["png"], dpi=110)
