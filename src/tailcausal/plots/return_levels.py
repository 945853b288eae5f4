"""The plots by which a reviewer judges a return level (Coles, 2001, chapter 4)."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tailcausal.plots.style import BLUE, INK, VERMILION, new_figure, plain_ticks, printable, style

_WIDTH, _ROW_HEIGHT = 10, 2.7


class TailFit(NamedTuple):
    """One variable's fitted tail, in the tables that `ImpactModel` gives."""

    name: str
    levels: pd.DataFrame
    events: pd.DataFrame
    stability: pd.DataFrame


def draw_tail_fits(fits: Sequence[TailFit], years: float) -> Figure:
    """Draw a row for each variable: its levels and events, and two plots across thresholds."""
    with style():
        figure = new_figure(_WIDTH, _ROW_HEIGHT * len(fits))
        grid = figure.subplots(len(fits), 3, squeeze=False, width_ratios=[1.4, 1, 1])
        for fit, (levels, shapes, stability) in zip(fits, grid, strict=True):
            _draw_levels(levels, fit)
            _draw_stability(shapes, fit.stability, ["shape", "shape_low", "shape_high"], "Shape")
            title = f"{years:g}-year level"
            _draw_stability(stability, fit.stability, ["level", "low", "high"], title)
            if (known := fit.stability["level"].astype(float).dropna()).size:
                # One interval from few events would otherwise flatten all the others.
                room, (bottom, top) = (
                    np.ptp([*known, fit.stability.attrs["threshold"]]),
                    stability.get_ylim(),
                )
                stability.set_ylim(max(bottom, known.min() - room), min(top, known.max() + room))
        handles = [h for axes in grid[0, :2] for h in axes.get_legend_handles_labels()[0]]
        figure.legend(handles=handles, loc="outside lower center", ncols=len(handles))
    return figure


def _draw_levels(axes: Axes, fit: TailFit) -> None:
    levels = fit.levels
    events = fit.events[fit.events["years"] >= levels["years"].min()]
    axes.plot(levels["years"], levels["level"], color=BLUE, label="Fitted")
    band: dict[str, Any] = {"color": BLUE, "alpha": 0.15, "linewidth": 0, "label": "90% interval"}
    axes.fill_between(levels["years"], levels["low"], levels["high"], **band)
    axes.plot(events["years"], events["value"], ".", color=INK, ms=4, label="Observed events")
    axes.set(xscale="log", xlabel="Return period (years)", ylabel="Level")
    axes.set_title(printable(fit.name), loc="left")
    plain_ticks(axes.xaxis)
    axes.grid()


def _draw_stability(axes: Axes, table: pd.DataFrame, columns: list[str], label: str) -> None:
    estimate, low, high = (table[name].astype(float) for name in columns)
    axes.vlines(table["threshold"], low, high, color=BLUE, alpha=0.4)
    axes.plot(table["threshold"], estimate, "o", color=BLUE, ms=3)
    axes.axvline(table.attrs["threshold"], color=VERMILION, ls="--", lw=1, label="Threshold used")
    axes.set(xlabel="Threshold", ylabel=label)
    axes.grid(axis="y")
