"""Every method beside the others, as bars of mean scores."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from textwrap import fill

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tailcausal.errors import counted
from tailcausal.experiments.figures.accuracy import (
    failures,
    failures_in,
    main_score,
    which_is_better,
)
from tailcausal.experiments.figures.appearance import (
    journal_width,
    method_colour,
    method_label,
    model_title,
    panel_grid,
)
from tailcausal.experiments.tables import read_scores, read_summary
from tailcausal.plots.style import INK, new_figure, style


def method_comparison(means: Path, *, experiments: Mapping[str, str | None]) -> Figure:
    """A panel for each model and sample size, with each method's mean score over the cells.

    `experiments` gives each one's metric, if it chooses one.
    """
    names = list(experiments)
    table = read_summary(means).query("experiment in @names")
    table = table.sort_values("experiment", key=lambda c: c.map(names.index), kind="stable")
    panels = list(table.groupby(["experiment", "model", "n"], sort=False))
    # Panels with as many bars share a row, which keeps the figure short.
    panels.sort(key=lambda panel: -len(panel[1]))
    shown = [main_score(model, part, experiments[name]) for (name, model, _), part in panels]
    fewer = table["fits"] < table.groupby(["experiment", "model", "n"])["fits"].transform("max")
    with style():
        figure, axes = _panels([len(part) for _, part in panels])
        for ax, ((_, model, n), part), (column, metric) in zip(axes, panels, shown, strict=True):
            marks = fewer[part.index].map({True: "†", False: ""})
            marks += (part["failed"] > 0).map({True: "*", False: ""})
            bars = part.assign(mean=part[column], error=part[f"{column}_se"], mark=marks)
            _bars(ax, bars, metric.higher_is_better)
            models = counted(part["fits"].max(), "random model")
            ax.set_title(f"{model_title(model)}\nn = {n:,}; {models}", size=_points())
            ax.set_xlabel(f"Mean {metric.label.replace('Lagged', 'lagged')}", size=_points())
        _share_scales(axes, ["ned" if column == "uned" else column for column, _ in shown])
        figure.suptitle("The methods compared (simulated data)", fontweight="bold")
        better = {which_is_better(metric) for _, metric in shown}
        note = "Means over the (p, φ) cells, ± one standard error; "
        note += f"{better.pop() if len(better) == 1 else 'the best is on top'}. "
        note += failures(*table[["failed", "timed_out", "fits"]].sum())
        if table["failed"].any():
            note += " * Some of its fits gave no graph."
        if fewer.any():
            note += " † Run on fewer models than the others in its panel, so not quite comparable."
        figure.supxlabel(fill(note, int(16 * figure.get_figwidth())), size=8)
    return figure


def imported(path: Path) -> Figure:
    """Each method's mean UNED on the imported Hüsler–Reiss models of each size."""
    scores = read_scores(path).assign(failed=lambda rows: rows["status"] != "ok")
    panels = list(scores.groupby(["p", "n"]))
    with style():
        figure, axes = _panels([part["method"].nunique() for _, part in panels])
        for ax, ((p, n), part) in zip(axes, panels, strict=True):
            bars = part.groupby("method", as_index=False).agg(
                mean=("uned", "mean"),
                error=("uned", "sem"),
                fits=("uned", "size"),
                failed=("failed", "sum"),
            )
            _bars(ax, bars.assign(mark=""), higher_is_better=False)
            ax.set_title(f"p = {p}, n = {n:,}; models: {part['model'].nunique()}", size=9)
            ax.set_xlabel("Mean UNED")
        _share_scales(axes, ["uned"] * len(axes))
        figure.suptitle("Imported Hüsler–Reiss models (simulated data)", fontweight="bold")
        note = f"Means ± one standard error; lower is better. {failures_in(scores)}"
        figure.supxlabel(note, size=8)
    return figure


def _panels(bars: Sequence[int]) -> tuple[Figure, list[Axes]]:
    """Axes for these numbers of bars, with bars of one thickness."""
    _, columns, width = panel_grid(len(bars), 4, 2.9, 2.1)
    tallest = [max(bars[start : start + columns]) for start in range(0, len(bars), columns)]
    height = 0.9 + 0.95 * len(tallest) + 0.18 * sum(tallest)
    figure = new_figure(
        width, (0.72 if len(bars) > 9 else 0.9) * height if journal_width() else height
    )
    grid = figure.add_gridspec(len(tallest), columns, height_ratios=tallest)
    axes = [figure.add_subplot(grid[index]) for index in range(len(bars))]
    for index, ax in enumerate(axes):
        ax.set_ylim(tallest[index // columns] - 0.4, -0.6)
        ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5], prune="upper"))
    return figure, axes


def _share_scales(axes: Sequence[Axes], scales: Sequence[str]) -> None:
    """Give the panels of one metric the same range, with room for the bars' labels."""
    room = 1.6 if journal_width() else 1.3
    for scale in set(scales):
        alike = [ax for ax, other in zip(axes, scales, strict=True) if other == scale]
        low = min(0, *(ax.dataLim.x0 for ax in alike))
        high = max(0, *(ax.dataLim.x1 for ax in alike)) or 1
        for ax in alike:
            ax.set_xlim(room * low, room * high)


def _bars(ax: Axes, table: pd.DataFrame, higher_is_better: bool) -> None:
    """The best method first. Each mark follows its method's mean."""
    table = table.sort_values("mean", ascending=not higher_is_better, kind="stable")
    places = range(len(table))
    bars = ax.barh(
        places,
        table["mean"].fillna(0),
        xerr=table["error"].fillna(0),
        color=[method_colour(method) for method in table["method"]],
        error_kw={"ecolor": INK, "linewidth": 0.8},
    )
    lacking = (table["failed"] == table["fits"]).map({True: "all failed", False: "undefined"})
    labels = [
        why if math.isnan(mean) else f"{mean:.{3 if abs(mean) < 10 else 1}f}{mark}"
        for mean, mark, why in zip(table["mean"], table["mark"], lacking, strict=True)
    ]
    ax.bar_label(bars, labels, padding=3, size=_points() - 1)
    ax.set_yticks(places, map(method_label, table["method"]))
    ax.tick_params(axis="y", length=0)
    ax.tick_params(labelsize=_points())


def _points() -> int:
    return 7 if journal_width() else 9
