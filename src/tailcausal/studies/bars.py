"""The bar chart that the small studies share."""

import pandas as pd
from matplotlib.figure import Figure

from tailcausal.plots.names import in_words, model_title
from tailcausal.plots.style import method_colour, new_figure, style


def share_bars(
    table: pd.DataFrame, *, x: str, y: str, panel: str, labels: tuple[str, str], title: str
) -> Figure:
    """Labelled bars of column y by column x, with one panel for each value of `panel`."""
    groups = table.groupby(panel, sort=False)
    with style():
        figure = new_figure(8, 3.2)
        axes = figure.subplots(1, len(groups), sharey=True, squeeze=False)
        for ax, (name, rows) in zip(axes.flat, groups, strict=True):
            colour = method_colour(str(name) if panel == "method" else "adaptive")
            ax.bar_label(ax.bar(rows[x].astype(str), rows[y], color=colour), fmt="%.2f")
            ax.margins(y=0.12)
            ax.set(title=_title(panel, str(name)), xlabel=labels[0], ylabel=labels[1])
            ax.label_outer()
        figure.suptitle(title, fontweight="bold")
    return figure


def _title(panel: str, name: str) -> str:
    if panel == "method":
        return f"Method {name}"
    return model_title(name) if panel == "model" else in_words(name)
