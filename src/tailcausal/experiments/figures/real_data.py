"""Every method on every real case."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from tailcausal.experiments.camels import NETWORKS
from tailcausal.experiments.figures.appearance import journal_width, method_label, metric_of
from tailcausal.experiments.tables import read_summary
from tailcausal.plots.style import GREY, INK, in_words, new_figure, printable, style

_PANELS = {"ned": "NED: links and directions", "uned": "UNED: links alone"}
_GROUP_TITLES = {"datasets": "Other data sets", "camels_ch": "CAMELS-CH"}
_STATUS_WORDS = {"failed": "fail", "timeout": "time"}
_CELL = (0.42, 0.21)
_PRINTED_CELL = (0.27, 0.15)
_NED_NOTE = "0 is the true graph, and 1 shares nothing with it. "
_NOTE = (
    "Darker is better, and each row's best is bold. A hatched fit failed or ran out of time, and "
    "an empty cell has no score. A mean in brackets lacks some cases."
)
_FITTED = (
    " The weights of adaptive and tree were fitted to tailcausal's benchmark cases, so their "
    "scores on those are optimistic."
)


def scores(
    table: Path, *, groups: Mapping[str, Sequence[str]], metric: str | None = None
) -> Figure:
    """One metric, or NED and UNED, with a row for each case and mean, and a column a method."""
    rows = read_summary(table)
    methods, scored = list(rows["method"].unique()), set(rows["dataset"])
    groups = {name: [case for case in cases if case in scored] for name, cases in groups.items()}
    groups = {name: cases for name, cases in groups.items() if cases}
    wide = rows.pivot(index="dataset", columns="method")
    heights = [len(cases) + (len(cases) > 1) for cases in groups.values()]
    known = metric_of(metric or "ned")
    assert known
    panels = {metric: known.label} if metric else _PANELS
    cell = _PRINTED_CELL if journal_width() else _CELL
    width = journal_width() or max(8.2, 2.9 + len(panels) * len(methods) * cell[0])
    if 1.7 + len(panels) * len(methods) * cell[0] > width:
        panels = dict([next(iter(panels.items()))])
    size = 7 if journal_width() else 8
    with style():
        margins = 1.1 if journal_width() else 2.2
        figure = new_figure(width, margins + cell[1] * sum(heights) + 0.15 * len(groups))
        figure.suptitle("The methods compared on real data", fontweight="bold")
        if not groups:
            figure.text(0.5, 0.5, "No case has been scored.", ha="center", color=GREY)
            return figure
        axes = figure.subplots(len(groups), len(panels), squeeze=False, height_ratios=heights)
        for row, (group, cases) in zip(axes, groups.items(), strict=True):
            part = wide.loc[cases]
            for ax, score in zip(row, panels, strict=True):
                _cells(ax, part[score][methods], part["status"][methods], known.higher_is_better)
            labels = [*map(printable, cases), *[f"Mean of {len(cases)}"] * (len(cases) > 1)]
            row[0].set_yticks(range(len(labels)), labels, size=size)
            if len(groups) > 1:
                _name_group(row[0], _GROUP_TITLES.get(group) or in_words(group))
        for ax, title in zip(axes[0], panels.values(), strict=True):
            ax.xaxis.tick_top()
            look = {"rotation": 40, "ha": "left", "rotation_mode": "anchor", "size": size}
            ax.set_xticks(range(len(methods)), map(method_label, methods), **look)
            ax.set_title(title)
        figure.align_ylabels()
        # The CAMELS-CH networks are among the benchmark cases.
        note = _NED_NOTE * (not metric) + _NOTE + _FITTED * bool(scored & set(NETWORKS))
        figure.supxlabel(fill(note, int(15 * width)), size=8)
    return figure


def _name_group(ax: Axes, name: str) -> None:
    if journal_width():
        ax.set_ylabel(fill(name, 11), weight="bold", size=7)
    else:
        ax.set_ylabel(fill(name, 11), weight="bold", size=9, rotation=0, ha="right", va="center")


def _cells(ax: Axes, values: pd.DataFrame, status: pd.DataFrame, higher_is_better: bool) -> None:
    """One group's scores, as a shaded table."""
    grid = values.to_numpy(float)
    partial = np.zeros(grid.shape, dtype=bool)
    if len(values) > 1:
        grid = np.vstack([grid, values.astype(float).mean()])
        partial = np.vstack([partial, values.isna().any()])
        ax.axhline(len(values) - 0.5, color=INK, lw=0.8)
    # Counts such as SHD are shaded as shares of the row's largest.
    largest = np.fmax.reduce(np.abs(grid), axis=1, initial=1, keepdims=True)
    digits = 2 if largest.max() < 10 else 0
    grid = grid.round(digits)
    # A mean of fewer cases is not comparable, so it gets no shade and cannot be the best.
    errors = np.where(partial, np.nan, 1 - grid / largest if higher_is_better else grid / largest)
    # Only the light blues, since neither white nor black reads well on the middle ones.
    ax.imshow(errors.clip(0, 1), cmap="Blues_r", vmin=-0.85, vmax=1.02, aspect="auto")
    best = np.fmin.reduce(errors, axis=1)
    for (row, column), value in np.ndenumerate(grid):
        text = f"{value:.{digits}f}"
        if partial[row, column] and not np.isnan(value):
            _write(ax, column, row, f"({text.replace('0.', '.', text.startswith('0.'))})")
        elif not np.isnan(value):
            _write(ax, column, row, text, "bold" if errors[row, column] == best[row] else "normal")
    for (row, column), word in np.ndenumerate(status.fillna("ok").to_numpy()):
        if word != "ok":
            corner = (column - 0.5, row - 0.5)
            ax.add_patch(Rectangle(corner, 1, 1, fc="white", ec="#f0b9a0", hatch="////", lw=0))
            _write(ax, column, row, _STATUS_WORDS[word])
    ax.set(xticks=[], yticks=[])
    ax.tick_params(length=0)
    ax.spines[:].set(visible=True, color=GREY)


def _write(ax: Axes, x: int, y: int, text: str, weight: str = "normal") -> None:
    size = 7 if journal_width() else 7.5
    ax.text(x, y, text, ha="center", va="center_baseline", size=size, color="black", weight=weight)
