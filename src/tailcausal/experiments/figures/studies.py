"""The figure of each study, and the two bar charts that the studies share."""

from importlib import import_module
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from tailcausal.experiments.figures.appearance import method_colour, method_label, model_title
from tailcausal.plots.style import PALETTE, in_words, new_figure, style


def study(table: Path, *, name: str) -> Figure:
    """A study's figure."""
    return import_module(f"tailcausal.experiments.studies.{name}").figure(pd.read_csv(table))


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
        return f"Method {method_label(name)}"
    return model_title(name) if panel == "model" else in_words(name)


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
