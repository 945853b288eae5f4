"""Every method beside the others."""

import math
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tailcausal.errors import counted
from tailcausal.experiments.figures.accuracy import failures, main_score
from tailcausal.experiments.tables import read_scores
from tailcausal.plots.style import INK, method_colour, model_title, new_figure, printable, style

_COLUMNS = 4


def method_comparison(means: Path, *, experiments: list[str]) -> Figure:
    """A panel for each model and sample size, with each method's mean score over the cells."""
    names = dict.fromkeys(["experiment", "model", "method"], str)
    table = pd.read_csv(means, dtype=names).query("experiment in @experiments")
    table = table.sort_values("experiment", key=lambda c: c.map(experiments.index), kind="stable")
    panels = list(table.groupby(["experiment", "model", "n"], sort=False))
    # Panels with as many bars share a row, which keeps the figure short.
    panels.sort(key=lambda panel: -len(panel[1]))
    most = table.groupby(["experiment", "model", "n"])["fits"].transform("max")
    fewer = table["fits"] < most
    with style():
        figure, axes = _panels(
            [len(part) for _, part in panels], table[["ned", "uned"]].max(axis=None)
        )
        for ax, ((_, model, n), part) in zip(axes, panels, strict=True):
            column, label = main_score(model, part)
            marks = fewer[part.index].map({True: "†", False: ""})
            marks += (part["failed"] > 0).map({True: "*", False: ""})
            _bars(ax, part["method"], part[column], part[f"{column}_se"], marks)
            models = counted(part["fits"].max(), "random model")
            ax.set_title(f"{model_title(model)}\nn = {n:,}; {models}", size=9)
            ax.set_xlabel(f"Mean {label.replace('Lagged', 'lagged')}")
        figure.suptitle("The methods compared (simulated data)", fontweight="bold")
        facts = "Means over the (p, φ) cells, ± one standard error; lower is better. "
        facts += failures(table["failed"].sum(), table["fits"].sum())
        if table["failed"].any():
            facts += "\n* Some of its fits failed."
        if fewer.any():
            facts += (
                "\n† Run on fewer models than the others in its panel, so not quite comparable."
            )
        figure.supxlabel(facts, size=8)
    return figure


def imported(path: Path) -> Figure:
    """Each method's mean UNED on the imported Hüsler–Reiss models of each size."""
    scores = read_scores(path)
    panels = list(scores.groupby(["p", "n"]))
    with style():
        figure, axes = _panels(
            [part["method"].nunique() for _, part in panels], scores["uned"].max()
        )
        for ax, ((p, n), part) in zip(axes, panels, strict=True):
            uned = part.groupby("method")["uned"]
            _bars(ax, uned.mean().index.to_series(), uned.mean(), uned.sem())
            ax.set_title(f"p = {p}, n = {n:,}; models: {part['model'].nunique()}", size=9)
            ax.set_xlabel("Mean UNED")
        figure.suptitle("Imported Hüsler–Reiss models (simulated data)", fontweight="bold")
        facts = failures((scores["status"] != "ok").sum(), len(scores))
        figure.supxlabel(f"Means ± one standard error; lower is better. {facts}", size=8)
    return figure


def _panels(bars: Sequence[int], longest: float) -> tuple[Figure, list[Axes]]:
    """Axes for these numbers of bars, on one scale and with bars of one thickness."""
    longest = longest if longest > 0 else 1
    columns = min(len(bars), _COLUMNS)
    tallest = [max(bars[start : start + columns]) for start in range(0, len(bars), columns)]
    figure = new_figure(max(6.5, 2.9 * columns), 0.9 + 0.95 * len(tallest) + 0.18 * sum(tallest))
    grid = figure.add_gridspec(len(tallest), columns, height_ratios=tallest)
    axes: list[Axes] = []
    for index in range(len(bars)):
        ax = figure.add_subplot(grid[index], sharex=axes[0] if axes else None)
        ax.set_ylim(tallest[index // columns] - 0.4, -0.6)
        ax.set_xlim(0, 1.3 * longest)
        ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5], prune="upper"))
        axes.append(ax)
    return figure, axes


def _bars(
    ax: Axes, methods: pd.Series, means: pd.Series, errors: pd.Series, marks: pd.Series | str = ""
) -> None:
    """The best method first. Each mark follows its method's mean."""
    table = pd.DataFrame({"method": methods, "mean": means, "error": errors, "mark": marks})
    table = table.sort_values("mean", kind="stable")
    places = range(len(table))
    bars = ax.barh(
        places,
        table["mean"].fillna(0),
        xerr=table["error"].fillna(0),
        color=[method_colour(method) for method in table["method"]],
        error_kw={"ecolor": INK, "linewidth": 0.8},
    )
    labels = [
        "all failed" if math.isnan(mean) else f"{mean:.3f}{mark}"
        for mean, mark in zip(table["mean"], table["mark"], strict=True)
    ]
    ax.bar_label(bars, labels, padding=3, size=8)
    ax.set_yticks(places, map(printable, table["method"]))
    ax.tick_params(axis="y", length=0)
