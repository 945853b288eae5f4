"""Box plots of an experiment's scores: Figures 2 to 4 and 12 to 14 of the paper."""

from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from tailcausal.experiments.figures.appearance import (
    journal_width,
    method_colour,
    method_label,
    metric_of,
    model_title,
    panel_grid,
)
from tailcausal.experiments.figures.journal import NOTE
from tailcausal.experiments.tables import (
    SCORES,
    count_failed,
    count_timed_out,
    default_metric,
    read_scores,
    unswept,
)
from tailcausal.models import MODELS
from tailcausal.plots.style import INK, new_figure, printable, style
from tailcausal.scoring.scores import Metric

# Shades, since hues stand for methods.
_SCORE_COLOURS = {"NED": "#4d5966", "UNED": "#a9b4bf", "NED*": "#f3f5f7"}
_FEWEST_FOR_A_BOX = 5
"""A box shows five numbers, so fewer scores are drawn as they are."""
_DARK = 0.45
"""The luma under which a box gets a white median."""
_UNBOUNDED = ("shd", "sid")


def main_score(model: str, scores: pd.DataFrame, metric: str | None) -> tuple[str, Metric]:
    """The column by which methods are compared on a model's scores, and its label and direction."""
    column = metric or default_metric(scores)
    known = metric_of(column)
    assert known
    if column == "ned" and model in MODELS and MODELS[model].max_lag:
        return column, Metric("Lagged NED", known.higher_is_better)
    return column, known


def which_is_better(metric: Metric) -> str:
    """The words for a figure's note."""
    return f"{'higher' if metric.higher_is_better else 'lower'} is better"


def failures(failed: int, timed_out: int, fits: int) -> str:
    """Say how many fits a figure lacks. `failed` includes those that timed out."""
    late = f" and {timed_out:,} timed out" if timed_out else ""
    count = f"{failed - timed_out:,} of {fits:,} fits failed{late}."
    return f"{count} They are left out." if failed else count


def failures_in(scores: pd.DataFrame) -> str:
    """`failures`, for the rows of `scores.csv` that a figure shows."""
    return failures(count_failed(scores["status"]), count_timed_out(scores["status"]), len(scores))


def legend_below(figure: Figure, handles: Sequence[Artist], note: str) -> None:
    """A legend in as many columns as the figure has room for, under a note on the run."""
    longest = max(len(str(handle.get_label())) for handle in handles)
    room = max(1, int(figure.get_figwidth() / (0.55 + 0.068 * longest)))
    rows = -(-len(handles) // room)
    legend = figure.legend(
        handles=handles,
        title=fill(note, int(17 * figure.get_figwidth())),
        title_fontsize=8,
        loc="outside lower center",
        ncols=-(-len(handles) // rows),
    )
    legend.get_title().set_gid(NOTE)


def accuracy(
    *tables: Path, title: str, models: list[str], methods: list[str], metric: str | None = None
) -> Figure:
    """A panel for each model and sample size: the three scores of one method, or one of several."""
    scores = unswept(read_scores(*tables)).query("method in @methods").sort_values(["p", "phi"])
    scores["cell"] = [f"{p:g}\n{phi:g}" for p, phi in zip(scores["p"], scores["phi"], strict=True)]
    panels, cells = list(product(models, sorted(scores["n"].unique()))), scores["cell"].unique()
    main = {model: main_score(model, scores[scores["model"] == model], metric) for model in models}
    by_score = len(methods) == 1 and not metric and all(m.label == "NED" for _, m in main.values())
    colours = _SCORE_COLOURS if by_score else {method: method_colour(method) for method in methods}
    boxes = len(cells) * len(colours)
    usual = max(4.4, 0.6 * len(cells), 0.16 * boxes)
    rows, columns, width = panel_grid(len(panels), 2, usual, max(3, 0.6 + 0.12 * boxes))
    with style():
        figure = new_figure(width, 0.8 + 2.2 * rows if journal_width() else 1 + 2.7 * rows)
        axes = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
        for ax, (model, n) in zip(axes, panels, strict=False):
            part = scores[(scores["model"] == model) & (scores["n"] == n)]
            column, shown = main[model]
            if by_score:
                _boxes(ax, _by_score(part), "cell", list(cells), "score", colours)
            else:
                _boxes(ax, part.assign(value=part[column]), "cell", list(cells), "method", colours)
            if column not in _UNBOUNDED and scores[column].dropna().between(0, 1).all():
                ax.set_ylim(-0.03, 1.03)
            if len(cells) == 1 and not by_score:
                _name_methods(ax, methods, part.iloc[0])
            else:
                ax.set(xlabel="Variables p, and edge probability φ")
            ax.set(ylabel="Error" if by_score else shown.label)
            ax.set_title(f"{model_title(model)}, n = {n:,}", size=9)
        for ax in axes[len(panels) :]:
            ax.remove()
        _finish(figure, scores, title, colours, shown)
    return figure


def sensitivity(
    *tables: Path, title: str, models: list[str], methods: list[str], metric: None = None
) -> Figure:
    """α in rows, (p, φ) in columns and q along each panel."""
    scores = read_scores(*tables).query("method in @methods")
    alphas, quantiles = (sorted(scores[key].unique()) for key in ("alpha", "quantile"))
    cells = list(scores.groupby(["p", "phi"]))
    width = journal_width() or max(6.5, 0.6 + 2.1 * len(cells))
    with style():
        figure = new_figure(width, 1.2 + (1.3 if journal_width() else 1.7) * len(alphas))
        axes = figure.subplots(len(alphas), len(cells), sharex=True, sharey=True, squeeze=False)
        narrow = width / len(cells) < 0.45 * len(quantiles)
        for column, ((p, phi), cell) in zip(axes.T, cells, strict=True):
            for ax, alpha in zip(column, alphas, strict=True):
                part = _by_score(cell[cell["alpha"] == alpha])
                _boxes(ax, part, "quantile", quantiles, "score", _SCORE_COLOURS)
                ax.set_ylim(-0.03, 1.03)
            column[0].set_title(
                (",\n" if narrow else ", ").join([f"p = {p}", f"φ = {phi:g}"]), size=9
            )
            column[-1].set_xlabel("Quantile q")
            column[-1].tick_params(axis="x", rotation=90 * narrow)
        for ax, alpha in zip(axes[:, 0], alphas, strict=True):
            ax.set_ylabel(f"Error at α = {alpha:g}")
        title = f"{title}: {model_title(models[0])}, n = {scores['n'].iloc[0]:,}"
        _finish(figure, scores, title, _SCORE_COLOURS, main_score(models[0], scores, None)[1])
    return figure


def _by_score(scores: pd.DataFrame) -> pd.DataFrame:
    """A row for each fit and each of its three scores."""
    rest = [key for key in ("cell", "quantile") if key in scores]
    return scores.rename(columns=SCORES).melt(rest, list(SCORES.values()), "score", "value")


def _boxes(
    ax: Axes,
    table: pd.DataFrame,
    x: str,
    order: Sequence[object],
    hue: str,
    colours: Mapping[str, str],
) -> None:
    """At each value of `x`, a box of the values for each `hue`. Undefined ones are left out."""
    offsets = dict(zip(colours, _offsets(len(colours)), strict=True))
    for (place, name), values in table.dropna(subset="value").groupby([x, hue])["value"]:
        draw = _box if len(values) >= _FEWEST_FOR_A_BOX else _dots
        draw(ax, values, order.index(place) + offsets[name], 0.64 / len(colours), colours[name])
    if table["value"].isna().all():
        ax.text(0.5, 0.5, "No fit has this score.", ha="center", transform=ax.transAxes)
    ax.set_xticks(range(len(order)), map(str, order))
    ax.set_xlim(-0.55, len(order) - 0.45)
    ax.set_axisbelow(True)
    ax.grid(axis="y")


def _offsets(count: int) -> list[float]:
    """Where the boxes of one group stand, from its middle. Groups are 1 apart."""
    return [0.8 * ((index + 0.5) / count - 0.5) for index in range(count)]


def _name_methods(ax: Axes, methods: Sequence[str], cell: pd.Series) -> None:
    """With one cell, each box has room for its method's name."""
    look: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"}
    ax.set_xticks(_offsets(len(methods)), map(method_label, methods), **look)
    ax.set(xlabel=f"p = {cell['p']}, φ = {cell['phi']:g}", xlim=(-0.42, 0.42))


def _box(ax: Axes, values: pd.Series, centre: float, width: float, colour: str) -> None:
    line = {"color": INK, "linewidth": 0.6}
    median: dict[str, object] = {"color": "black", "linewidth": 1.4}
    if np.dot(to_rgb(colour), (0.299, 0.587, 0.114)) < _DARK:
        # The outline shows it where the box has no height.
        median |= {"color": "white", "path_effects": [withStroke(linewidth=2.6, foreground=colour)]}
    ax.boxplot(
        values,
        positions=[centre],
        widths=width,
        manage_ticks=False,
        patch_artist=True,
        boxprops={"facecolor": colour, "edgecolor": INK, "linewidth": 0.6},
        whiskerprops=line,
        capprops=line,
        medianprops=median,
        flierprops={"markersize": 2.5, "markeredgewidth": 0.4, "markeredgecolor": INK},
    )


def _dots(ax: Axes, values: pd.Series, centre: float, width: float, colour: str) -> None:
    """The scores side by side, so that equal ones do not hide each other."""
    places = centre + width / 2 * np.linspace(-1, 1, len(values) + 2)[1:-1]
    ax.plot(places, values, "o", ms=5, mfc=colour, mec=INK, mew=0.6)


def _finish(
    figure: Figure, scores: pd.DataFrame, title: str, colours: Mapping[str, str], metric: Metric
) -> None:
    methods = scores["method"].unique()
    note = f"Method {method_label(methods[0])}. " if len(methods) == 1 else ""
    note += f"{scores['seed'].nunique()} random models a cell; {which_is_better(metric)}. "
    figure.suptitle(f"{printable(title)} (simulated data)", fontweight="bold")
    handles = [Patch(fc=c, ec=INK, lw=0.6, label=method_label(name)) for name, c in colours.items()]
    legend_below(figure, handles, note + failures_in(scores))
