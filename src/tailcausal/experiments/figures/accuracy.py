"""Box plots of an experiment's scores: Figures 2 to 4 and 12 to 14 of the paper."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from tailcausal.experiments.tables import SCORES, read_scores
from tailcausal.models import MODELS
from tailcausal.plots.style import INK, method_colours, model_title, new_figure, style

# Shades, since hues stand for methods.
_SCORE_COLOURS = {"NED": "#4d5966", "UNED": "#a9b4bf", "NED*": "#f3f5f7"}


def main_score(model: str, scores: pd.DataFrame) -> tuple[str, str]:
    """The column by which methods are compared on a model's scores, and its label."""
    if scores["ned"].isna().all() and scores["uned"].notna().any():
        return "uned", "UNED"
    return "ned", "Lagged NED" if model in MODELS and MODELS[model].max_lag else "NED"


def failures(failed: int, fits: int) -> str:
    """Say how many fits a figure lacks."""
    return f"{failed:,} of {fits:,} fits failed" + (" and are left out." if failed else ".")


def accuracy(*batches: Path, title: str, models: list[str], methods: list[str]) -> Figure:
    """A panel for each model and sample size: the three scores of one method, or one of several."""
    scores = read_scores(*batches).query("method in @methods")
    panels = list(product(models, sorted(scores["n"].unique())))
    columns = min(len(panels), 2)
    rows = math.ceil(len(panels) / columns)
    scores = scores.sort_values(["p", "phi"])
    scores["cell"] = [f"{p:g}\n{phi:g}" for p, phi in zip(scores["p"], scores["phi"], strict=True)]
    cells = list(scores["cell"].unique())
    main = {model: main_score(model, scores[scores["model"] == model]) for model in models}
    by_score = len(methods) == 1 and all(label == "NED" for _, label in main.values())
    colours = _SCORE_COLOURS if by_score else method_colours(methods)
    with style():
        width = max(4.4, len(cells) * max(0.6, 0.16 * len(colours)))
        figure = new_figure(max(6.5, columns * width), 1 + 2.7 * rows)
        axes = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
        for ax, (model, n) in zip(axes, panels, strict=False):
            part = scores[(scores["model"] == model) & (scores["n"] == n)]
            column, label = main[model]
            if by_score:
                _boxes(ax, _by_score(part), "cell", cells, "score", colours)
            else:
                _boxes(ax, part.assign(error=part[column]), "cell", cells, "method", colours)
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
                part = _by_score(cell[cell["alpha"] == alpha])
                _boxes(ax, part, "quantile", quantiles, "score", _SCORE_COLOURS)
            column[0].set_title(f"p = {p}, φ = {phi:g}")
            column[-1].set_xlabel("Quantile q")
        for ax, alpha in zip(axes[:, 0], alphas, strict=True):
            ax.set_ylabel(f"Error at α = {alpha:g}")
        title = f"{title}: {model_title(models[0])}, n = {scores['n'].iloc[0]:,}"
        _finish(figure, scores, title, _SCORE_COLOURS)
    return figure


def _by_score(scores: pd.DataFrame) -> pd.DataFrame:
    """A row for each fit and each of its three scores."""
    rest = [column for column in scores if column not in SCORES]
    return scores.rename(columns=SCORES).melt(rest, var_name="score", value_name="error")


def _boxes(
    ax: Axes,
    table: pd.DataFrame,
    x: str,
    order: Sequence[object],
    hue: str,
    colours: Mapping[str, str],
) -> None:
    """At each value of `x`, a box of errors for each `hue`. Undefined scores are left out."""
    if table["error"].notna().any():
        sns.boxplot(
            table,
            x=x,
            y="error",
            hue=hue,
            order=order,
            hue_order=list(colours),
            palette=dict(colours),
            dodge=True,
            gap=0.2,
            saturation=1,
            linecolor=INK,
            linewidth=0.6,
            medianprops={"color": "black", "linewidth": 1.4},
            flierprops={"markersize": 2.5, "markeredgewidth": 0.4},
            legend=False,
            ax=ax,
        )
    ax.set_xticks(range(len(order)), map(str, order))
    ax.set(xlabel="", ylabel="", xlim=(-0.55, len(order) - 0.45), ylim=(-0.03, 1.03))
    ax.set_axisbelow(True)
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
        ncols=len(handles) if len(handles) < 8 else 5,
    )
