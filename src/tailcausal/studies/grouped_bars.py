"""Bars that lie side by side, for studies whose rows have long names."""

import pandas as pd
from matplotlib.figure import Figure

from tailcausal.plots.style import PALETTE, new_figure, style


def grouped_bars(table: pd.DataFrame, label: str, title: str, digits: int = 2) -> Figure:
    """One group of labelled bars for each row, and one colour for each column."""
    with style():
        figure = new_figure(8, 1.4 + 0.2 * len(table) * (table.shape[1] + 1))
        ax = figure.subplots()
        table.plot.barh(ax=ax, color=PALETTE[: table.shape[1]], width=0.8, legend=False)
        for bars in ax.containers:
            ax.bar_label(bars, fmt=f"%.{digits}f", padding=2)  # type: ignore[arg-type]
        ax.invert_yaxis()
        ax.margins(x=0.08)
        ax.set(xlabel=label, ylabel="")
        figure.legend(loc="outside lower center", ncols=2)
        figure.suptitle(title, fontweight="bold")
    return figure
