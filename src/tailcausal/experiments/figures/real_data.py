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
from tailcausal.plots.style import GREY, INK, in_words, new_figure, printable, style

_PANELS = {"ned": "NED: links and directions", "uned": "UNED: links alone"}
_GROUP_TITLES = {"datasets": "Other data sets", "camels_ch": "CAMELS-CH"}
_CELL = (0.42, 0.21)
_NOTE = (
    "0 is the true graph, and 1 shares nothing with it. Darker is better, and each row's best is "
    "bold.\nA hatched fit failed or ran past the time limit, and an empty cell was not asked for. "
    "A mean in brackets lacks some cases."
)
_FITTED = (
    "\nThe river weights of adaptive and tree were fitted to tailcausal's 14 benchmark rivers, so "
    "their scores on those are optimistic."
)


def scores(table: Path, *, groups: Mapping[str, Sequence[str]]) -> Figure:
    """NED and UNED, with a row for each case and for each group's mean, and a column a method."""
    names = dict.fromkeys(["dataset", "method", "status"], str)
    rows = pd.read_csv(table, dtype=names, keep_default_na=False, na_values=[""])
    methods, scored = list(rows["method"].unique()), set(rows["dataset"])
    groups = {name: [case for case in cases if case in scored] for name, cases in groups.items()}
    groups = {name: cases for name, cases in groups.items() if cases}
    wide = rows.pivot(index="dataset", columns="method")
    heights = [len(cases) + (len(cases) > 1) for cases in groups.values()]
    with style():
        width = max(8.2, 2.9 + len(_PANELS) * len(methods) * _CELL[0])
        figure = new_figure(width, 2 + _CELL[1] * sum(heights) + 0.15 * len(groups))
        figure.suptitle("The methods compared on real data", fontweight="bold")
        if not groups:
            figure.text(0.5, 0.5, "No case has been scored.", ha="center", color=GREY)
            return figure
        axes = figure.subplots(len(groups), len(_PANELS), squeeze=False, height_ratios=heights)
        for row, (group, cases) in zip(axes, groups.items(), strict=True):
            part = wide.loc[cases]
            for ax, score in zip(row, _PANELS, strict=True):
                _cells(ax, part[score][methods], part["status"][methods])
            labels = [*map(printable, cases), *[f"Mean of {len(cases)}"] * (len(cases) > 1)]
            row[0].set_yticks(range(len(labels)), labels, size=8)
            if len(groups) > 1:
                name = fill(_GROUP_TITLES.get(group) or in_words(group), 10)
                row[0].set_ylabel(name, weight="bold", size=9, rotation=0, ha="right", va="center")
        for ax, title in zip(axes[0], _PANELS.values(), strict=True):
            ax.xaxis.tick_top()
            look = {"rotation": 40, "ha": "left", "rotation_mode": "anchor", "size": 8}
            ax.set_xticks(range(len(methods)), map(printable, methods), **look)
            ax.set_title(title)
        figure.align_ylabels()
        # The CAMELS-CH networks are among those rivers.
        figure.supxlabel(_NOTE + (_FITTED if scored & set(NETWORKS) else ""), size=8)
    return figure


def _cells(ax: Axes, values: pd.DataFrame, status: pd.DataFrame) -> None:
    """One group's scores, as a shaded table."""
    grid = values.to_numpy(float)
    partial = np.zeros(grid.shape, dtype=bool)
    if len(values) > 1:
        grid = np.vstack([grid, values.astype(float).mean()])
        partial = np.vstack([partial, values.isna().any()])
        ax.axhline(len(values) - 0.5, color=INK, lw=0.8)
    grid = grid.round(2)
    # A mean of fewer cases is not comparable, so it gets no shade and cannot be the best.
    comparable = np.where(partial, np.nan, grid)
    # Only the light blues, since neither white nor black reads well on the middle ones.
    ax.imshow(comparable, cmap="Blues_r", vmin=-0.85, vmax=1.02, aspect="auto")
    best = np.fmin.reduce(comparable, axis=1)
    for (row, column), value in np.ndenumerate(grid):
        if partial[row, column] and not np.isnan(value):
            _write(ax, column, row, f"({value:.2f})")
        elif not np.isnan(value):
            weight = "bold" if value == best[row] else "normal"
            _write(ax, column, row, f"{value:.2f}", weight)
    for (row, column), word in np.ndenumerate(status.fillna("ok").to_numpy()):
        if word != "ok":
            corner = (column - 0.5, row - 0.5)
            ax.add_patch(Rectangle(corner, 1, 1, fc="white", ec="#f0b9a0", hatch="////", lw=0))
            _write(ax, column, row, word)
    ax.set(xticks=[], yticks=[])
    ax.tick_params(length=0)
    ax.spines[:].set(visible=True, color=GREY)


def _write(ax: Axes, x: int, y: int, text: str, weight: str = "normal") -> None:
    size = 7.5 if len(text) < 6 else 6.5
    ax.text(x, y, text, ha="center", va="center_baseline", size=size, color="black", weight=weight)
