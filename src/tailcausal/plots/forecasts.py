"""The reliability diagram of probability forecasts."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from tailcausal.plots.style import GREY, PALETTE, in_words, new_figure, style


def reliability_diagram(binned: pd.DataFrame) -> Figure:
    """Draw observed frequency against forecast probability, one line a `forecast`."""
    with style():
        figure = new_figure(4.6, 4.6)
        ax = figure.add_subplot()
        ax.plot([0, 1], [0, 1], color=GREY, linestyle="--", linewidth=1, label="Perfectly reliable")
        for (name, bins), colour in zip(
            binned.groupby("forecast", sort=False), PALETTE, strict=False
        ):
            points = bins["probability"], bins["frequency"]
            ax.plot(*points, color=colour, linewidth=1.2, label=in_words(str(name)))
            ax.scatter(*points, s=6 + 6 * np.log(bins["forecasts"]), color=colour, clip_on=False)
        ax.set(xlim=(0, 1), ylim=(0, 1), aspect="equal")
        ax.set_xlabel("Forecast probability (larger dots hold more forecasts)")
        ax.set_ylabel("Observed frequency")
        ax.legend(loc="upper left")
    return figure
