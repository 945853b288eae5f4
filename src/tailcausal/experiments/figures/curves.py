"""ROC and precision–recall figures: a line through the points of each swept method."""

from pathlib import Path
from typing import Any, Literal

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tailcausal.experiments.figures.accuracy import legend_below
from tailcausal.experiments.figures.appearance import (
    method_colour,
    method_label,
    model_title,
    panel_grid,
)
from tailcausal.experiments.tables import read_summary
from tailcausal.plots.style import INK, in_words, new_figure, printable, style

_AXES = {
    "roc": {"false_positive_rate": "False positive rate", "recall": "True positive rate"},
    "precision_recall": {"recall": "Recall", "precision": "Precision"},
}
_TITLES = {"roc": "ROC curves", "precision_recall": "precision and recall"}
_LOOK: dict[str, Any] = {"mec": INK, "mew": 0.5, "clip_on": False, "in_layout": False}


def curves(table: Path, *, title: str, curve: Literal["roc", "precision_recall"]) -> Figure:
    """A panel for each model and sample size, or for each group of real cases."""
    points = read_summary(table)
    simulated = "model" in points
    panels = list(points.groupby(["model", "n"] if simulated else ["group"], sort=False))
    (x, x_label), (y, y_label) = _AXES[curve].items()
    rows, columns, width = panel_grid(len(panels), 3, 3.4, 2.6)
    with style():
        figure = new_figure(width, 0.9 + rows * min(0.85 * width / columns, 3.6))
        axes = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
        for ax, (key, part) in zip(axes, panels, strict=False):
            for method, own in part.groupby("method", sort=False):
                _draw_method(ax, own.dropna(subset=[x, y]), x, y, method_colour(method))
            name = f"{model_title(key[0])}, n = {key[1]:,}" if simulated else in_words(key[0])
            ax.set_title(name, size=9)
            ax.set(xlabel=x_label, ylabel=y_label, ylim=(0, 1.02))
            # Sparse graphs have few false positives, which the whole range would hide.
            ax.set_xlim(0, 1.02 if curve != "roc" else min(1.02, max(0.01, 1.15 * part[x].max())))
            ax.grid()
        for ax in axes[len(panels) :]:
            ax.remove()
        data = "simulated" if simulated else "real"
        figure.suptitle(f"{printable(title)}: {_TITLES[curve]} ({data} data)", fontweight="bold")
        handles = [_handle(name, own) for name, own in points.groupby("method", sort=False)]
        note = "Each point is a mean over fits, and a diamond has the method's usual settings. "
        note += f"{points['failed'].sum():,} of {points['fits'].sum():,} fits gave no graph."
        legend_below(figure, handles, note)
    return figure


def _draw_method(ax: Axes, points: pd.DataFrame, x: str, y: str, colour: str) -> None:
    swept, usual = points[points["sweep"].notna()], points[points["sweep"].isna()]
    ax.plot(swept[x], swept[y], "o-", color=colour, lw=1.2, ms=3.5, **_LOOK)
    ax.plot(usual[x], usual[y], "D", color=colour, ms=5.5, zorder=3, **_LOOK)
    for _, end in swept.iloc[[0, -1] if len(swept) > 1 else []].iterrows():
        inwards = -1 if end[x] > 0.85 else 1, -1 if end[y] > 0.1 else 1
        ax.annotate(
            _value(end["sweep"]),
            (end[x], end[y]),
            (4 * inwards[0], 4 * inwards[1]),
            textcoords="offset points",
            ha="left" if inwards[0] > 0 else "right",
            va="bottom" if inwards[1] > 0 else "top",
            size=7,
        )


def _handle(method: str, points: pd.DataFrame) -> Line2D:
    swept, label = points["sweep"].dropna(), method_label(method)
    if swept.empty:
        return Line2D(
            [], [], ls="", marker="D", ms=5.5, color=method_colour(method), label=label, **_LOOK
        )
    label += f", by {printable(swept.iloc[0].partition('=')[0])}"
    return Line2D([], [], marker="o", ms=3.5, color=method_colour(method), label=label, **_LOOK)


def _value(point: str) -> str:
    return printable(point.partition("=")[2])
