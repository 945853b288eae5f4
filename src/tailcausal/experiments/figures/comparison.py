"""Every method beside the others."""

import math
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tailcausal.experiments.figures.accuracy import failures, main_score, model_title
from tailcausal.experiments.tables import read_scores
from tailcausal.plots.style import INK, method_colour, new_figure, style

_COLUMNS = 4


def method_comparison(means: Path, *, experiments: list[str]) -> Figure:
    """A panel for each model and sample size, with each method's mean score over the cells."""
    table = pd.read_csv(means, dtype={"experiment": str}).query("experiment in @experiments")
    table = table.sort_values("experiment", key=lambda c: c.map(experiments.index), kind="stable")
    shared = table.groupby("model")["experiment"].nunique() > 1
    panels = list(table.groupby(["experiment", "model", "n"], sort=False))
    with style():
        figure, axes = _panels(len(panels), max(len(part) for _, part in panels))
        for ax, ((experiment, model, n), part) in zip(axes, panels, strict=True):
            column, label = main_score(model)
            _bars(ax, part["method"], part[column], part[f"{column}_se"])
            where = f", in {experiment}" if shared[model] else ""
            ax.set_title(f"{model_title(model)}\nn = {n:,}{where}", size=9)
            ax.set_xlabel(
                f"Mean {label[0].lower()}{label[1:]}" if " " in label else f"Mean {label}"
            )
        figure.suptitle("The methods compared (simulated data)", fontweight="bold")
        facts = "Means over the (p, φ) cells, ± one standard error; lower is better. "
        figure.supxlabel(facts + failures(table["failed"].sum(), table["fits"].sum()), size=8)
    return figure


def imported(path: Path) -> Figure:
    """Each method's mean UNED on the imported Hüsler–Reiss models of each size."""
    scores = read_scores(path)
    panels = list(scores.groupby(["p", "n"]))
    with style():
        figure, axes = _panels(len(panels), scores["method"].nunique())
        for ax, ((p, n), part) in zip(axes, panels, strict=True):
            uned = part.groupby("method")["uned"]
            _bars(ax, uned.mean().index.to_series(), uned.mean(), uned.sem())
            ax.set_title(f"p = {p}, n = {n:,}; models: {part['model'].nunique()}", size=9)
            ax.set_xlabel("Mean UNED")
        figure.suptitle("Imported Hüsler–Reiss models (simulated data)", fontweight="bold")
        facts = failures((scores["status"] != "ok").sum(), len(scores))
        figure.supxlabel(f"Means ± one standard error; lower is better. {facts}", size=8)
    return figure


def _panels(count: int, bars: int) -> tuple[Figure, list[Axes]]:
    columns = min(count, _COLUMNS)
    rows = math.ceil(count / columns)
    figure = new_figure(max(6.5, 2.9 * columns), 0.7 + rows * (1 + 0.2 * bars))
    first = figure.add_subplot(rows, columns, 1)
    rest = [figure.add_subplot(rows, columns, i + 1, sharex=first) for i in range(1, count)]
    for ax in (first, *rest):
        ax.set_ylim(bars - 0.4, -0.6)
        ax.margins(x=0.22)
    return figure, [first, *rest]


def _bars(ax: Axes, methods: pd.Series, means: pd.Series, errors: pd.Series) -> None:
    places = range(len(methods))
    bars = ax.barh(
        places,
        means.fillna(0),
        xerr=errors.fillna(0),
        color=[method_colour(method) for method in methods],
        error_kw={"ecolor": INK, "linewidth": 0.8},
    )
    labels = ["all failed" if math.isnan(mean) else f"{mean:.3f}" for mean in means]
    ax.bar_label(bars, labels, padding=3, size=8)
    ax.set_yticks(places, methods)
    ax.tick_params(axis="y", length=0)
