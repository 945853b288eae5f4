"""Box plots of an experiment's scores: Figures 2 to 4 and 12 to 14 of the paper."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from tailcausal.experiments.tables import SCORES, read_scores
from tailcausal.models import family
from tailcausal.plots.style import INK, method_colour, new_figure, style

# Shades, since hues stand for methods.
_SCORE_COLOURS = {"NED": "#4d5966", "UNED": "#a9b4bf", "NED*": "#f3f5f7"}
_MODEL_TITLES = {
    "xscm": "XSCM",
    "max_linear": "Max-linear",
    "markov_network": "Markov network",
    "husler_reiss": "Hüsler–Reiss",
    "series_lagged": "Series, lagged edges only",
    "series_contemporaneous": "Series with same-time edges",
    "student_t": "Student-t sources",
    "two_tailed": "Two-tailed",
}


def model_title(model: str) -> str:
    """A family's name in a figure."""
    return _MODEL_TITLES.get(model, model.replace("_", " ").capitalize())


def main_score(model: str) -> tuple[str, str]:
    """The column by which methods are compared on a family, and its label."""
    if not family(model).directed:
        return "uned", "UNED"
    return "ned", "Lagged NED" if family(model).max_lag else "NED"


def failures(failed: int, fits: int) -> str:
    """Say how many fits a figure lacks."""
    return f"{failed:,} of {fits:,} fits failed" + (" and are left out." if failed else ".")


def accuracy(*batches: Path, title: str, models: list[str], methods: list[str]) -> Figure:
    """A panel for each model and sample size: the three scores of one method, or one of several."""
    scores = read_scores(*batches).query("method in @methods")
    panels = list(product(models, sorted(scores["n"].unique())))
    columns = min(len(panels), 2)
    rows = math.ceil(len(panels) / columns)
    cells = scores[["p", "phi"]].drop_duplicates().sort_values(["p", "phi"]).to_numpy().tolist()
    by_score = len(methods) == 1 and all(main_score(model)[1] == "NED" for model in models)
    colours = _SCORE_COLOURS if by_score else {method: method_colour(method) for method in methods}
    with style():
        figure = new_figure(max(6.5, columns * max(4.4, 0.6 * len(cells))), 1 + 2.7 * rows)
        axes = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
        for ax, (model, n) in zip(axes, panels, strict=False):
            part = scores[(scores["model"] == model) & (scores["n"] == n)]
            groups = [part[(part["p"] == p) & (part["phi"] == phi)] for p, phi in cells]
            column, label = main_score(model)
            if by_score:
                _boxes(ax, _by_score(groups), colours)
            else:
                by_method = {m: [g.loc[g["method"] == m, column] for g in groups] for m in methods}
                _boxes(ax, by_method, colours)
            ax.set_xticks(range(len(cells)), [f"{p:g}\n{phi:g}" for p, phi in cells])
            ax.set(xlabel="Variables p, and edge probability φ")
            ax.set(ylabel="Error" if by_score else label, title=f"{model_title(model)}, n = {n:,}")
        for ax in axes[len(panels) :]:
            ax.remove()
        _finish(figure, scores, title, colours)
    return figure


def sensitivity(*batches: Path, title: str, models: list[str], methods: list[str]) -> Figure:
    """α in rows, (p, φ) in columns and q along each panel."""
    scores = read_scores(*batches).query("method in @methods")
    alphas, quantiles = (sorted(scores[key].unique()) for key in ("alpha", "quantile"))
    cells = list(scores.groupby(["p", "phi"]))
    with style():
        figure = new_figure(max(6.5, 0.6 + 2.1 * len(cells)), 1.2 + 1.7 * len(alphas))
        axes = figure.subplots(len(alphas), len(cells), sharex=True, sharey=True, squeeze=False)
        for column, ((p, phi), cell) in zip(axes.T, cells, strict=True):
            for ax, alpha in zip(column, alphas, strict=True):
                part = cell[cell["alpha"] == alpha]
                groups = [part[part["quantile"] == quantile] for quantile in quantiles]
                _boxes(ax, _by_score(groups), _SCORE_COLOURS)
                ax.set_xticks(range(len(quantiles)), [f"{q:g}" for q in quantiles])
            column[0].set_title(f"p = {p}, φ = {phi:g}")
            column[-1].set_xlabel("Quantile q")
        for ax, alpha in zip(axes[:, 0], alphas, strict=True):
            ax.set_ylabel(f"Error at α = {alpha:g}")
        title = f"{title}: {model_title(models[0])}, n = {scores['n'].iloc[0]:,}"
        _finish(figure, scores, title, _SCORE_COLOURS)
    return figure


def _by_score(groups: Sequence[pd.DataFrame]) -> dict[str, list[pd.Series]]:
    return {label: [group[column] for group in groups] for column, label in SCORES.items()}


def _boxes(ax: Axes, series: Mapping[str, Sequence[pd.Series]], colours: Mapping[str, str]) -> None:
    """At each place along the axis, one box for each series. Undefined scores are left out."""
    width, line = 0.8 / len(series), {"color": INK, "linewidth": 0.6}
    for index, (name, samples) in enumerate(series.items()):
        ax.boxplot(
            [sample.dropna().to_numpy() for sample in samples],
            positions=np.arange(len(samples)) - 0.4 + (index + 0.5) * width,
            widths=0.8 * width,
            patch_artist=True,
            manage_ticks=False,
            boxprops={"facecolor": colours[name], "edgecolor": INK, "linewidth": 0.6},
            medianprops={"color": "black", "linewidth": 1.4, "solid_capstyle": "butt"},
            whiskerprops=line,
            capprops=line,
            flierprops={"markersize": 2.5, "mfc": colours[name], "mec": INK, "mew": 0.4},
        )
        ax.set(xlim=(-0.55, len(samples) - 0.45), ylim=(-0.03, 1.03), axisbelow=True)
    ax.grid(axis="y")


def _finish(figure: Figure, scores: pd.DataFrame, title: str, colours: Mapping[str, str]) -> None:
    methods = scores["method"].unique()
    facts = f"Method {methods[0]}. " if len(methods) == 1 else ""
    facts += f"{scores['seed'].nunique()} random models a cell; lower is better. "
    facts += failures((scores["status"] != "ok").sum(), len(scores))
    figure.suptitle(f"{title} (simulated data)", fontweight="bold")
    handles = [Patch(fc=colour, ec=INK, lw=0.6, label=name) for name, colour in colours.items()]
    figure.legend(
        handles=handles,
        title=facts,
        title_fontsize=8,
        loc="outside lower center",
        ncols=len(handles),
    )
