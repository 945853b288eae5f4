"""A finding of the data check, drawn beside the neighbours that contradict it."""

import textwrap
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from tailcausal.plots.style import (
    BLUE,
    GREEN,
    INK,
    VERMILION,
    new_figure,
    plain_ticks,
    printable,
    style,
)
from tailcausal.sample.faults.findings import Finding
from tailcausal.sample.sample import Sample

_COLOURS = (BLUE, GREEN)
_AROUND = 25
"""A short finding is shown with so many rows on either side, or with its own length."""
_PARTS = 40
"""A long one is shown as yearly values or, in a short record, as so many equal parts."""
_WIDE_RANGE = 30
"""Positive series that span a larger ratio get a logarithmic axis."""


def draw_finding(sample: Sample, finding: Finding) -> Figure:
    """The suspect series above its neighbours, in the view that shows this kind of fault best."""
    names = [finding.variable, *finding.neighbours[: len(_COLOURS)]]
    values = sample.values[[sample.names.index(name) for name in names]]
    in_order = sample.dates is not None and sample.dates.is_monotonic_increasing
    index = sample.axis.index if in_order else pd.RangeIndex(len(sample.axis))
    table = pd.DataFrame(values.T, index, [printable(name) for name in names])
    shown, label = _view(table, finding)
    with style():
        figure = new_figure(8, 5.2)
        top, below = figure.subplots(2, sharex=True, height_ratios=[3, 2])
        _lines(top, shown.iloc[:, :1], [INK], label)
        _mark(top, table.iloc[:, 0], shown.index, finding)
        if len(names) == 1:
            below.text(0.5, 0.5, "No neighbour was found", ha="center", transform=below.transAxes)
            below.set_yticks([])
        elif finding.kind in ("rating shift", "unit change") and label:
            ratios = shown.iloc[:, 1:].rdiv(shown.iloc[:, 0], axis=0)
            ratios = (ratios / ratios.median()).replace(np.inf, np.nan).add_prefix("over ")
            _lines(below, ratios, _COLOURS, "Ratio, over its median")
        else:
            _lines(below, shown.iloc[:, 1:], _COLOURS, label)
        if finding.kind == "shifted dates":
            for ax in top, below:
                ax.axvline(shown.iloc[:, 0].idxmax(), color=VERMILION, linewidth=0.8, linestyle=":")
        if in_order:
            below.xaxis.set_major_locator(locator := AutoDateLocator())
            below.xaxis.set_major_formatter(ConciseDateFormatter(locator))
        else:
            below.set_xlabel("Row")
        figure.suptitle(f"{table.columns[0]}: {finding.kind}", fontweight="bold")
        top.set_title(
            textwrap.fill(printable(finding.message), 118), loc="left", fontsize=8, pad=20
        )
    return figure


def _view(table: pd.DataFrame, finding: Finding) -> tuple[pd.DataFrame, str]:
    """The rows to draw, or their means or maxima by period; and which of those they are."""
    first, last = finding.span
    if finding.kind in ("shifted dates", "clipped", "unit"):
        # The largest flood that a neighbour saw too is where these show most plainly.
        part = table.iloc[first : last + 1]
        heights = part.iloc[:, :2].rank(pct=True).sum(axis=1).to_numpy()
        first = last = first + int(np.argmax(heights))
    reach = max(_AROUND, last - first) if finding.kind != "shifted dates" else _AROUND // 2
    if isinstance(table.index, pd.DatetimeIndex) and first == last:
        hour = pd.Timedelta(hours=1)
        reach *= int(np.clip(6 * hour / table.index.to_series().diff().median(), 1, 24))
    if 3 * (last - first) < len(table) / 10 and finding.kind not in ("trend", "rating shift"):
        return table.iloc[max(first - reach, 0) : last + reach + 1], ""
    years = table.index.year if isinstance(table.index, pd.DatetimeIndex) else pd.Index([0])
    by_years = years.nunique() >= _PARTS // 4
    parts = np.asarray(years) if by_years else np.arange(len(table)) * _PARTS // len(table)
    groups = table.groupby(parts)
    summary = groups.max() if finding.kind == "trend" else groups.mean()
    summary = summary.where(groups.count() > groups.size().median() / 2)
    summary.index = table.index[np.cumsum(groups.size()) - groups.size() // 2 - 1]
    statistic = "maximum" if finding.kind == "trend" else "mean"
    return summary, f"Yearly {statistic}" if by_years else f"Period's {statistic}"


def _lines(ax: Axes, table: pd.DataFrame, colours: Sequence[str], label: str) -> None:
    lines = [
        ax.plot(series.index, series, color=colour, marker="." * (len(table) < 120))[0]
        for (_, series), colour in zip(table.items(), colours, strict=False)
    ]
    low, high = table.min(axis=None), table.max(axis=None)
    if low > 0 and high > _WIDE_RANGE * low:
        ax.set_yscale("log")
        plain_ticks(ax.yaxis)
    ax.set_ylabel(label or "Value")
    # The names are given apart from the lines, since they may start with an underscore.
    ax.legend(lines, table.columns, ncols=2, loc="lower right", bbox_to_anchor=(1, 0.97))


def _mark(ax: Axes, series: pd.Series, shown: pd.Index, finding: Finding) -> None:
    """Shade the flagged stretch, or ring the flagged values."""
    if finding.rows is None:
        return
    flagged = series.iloc[finding.rows]
    if finding.kind in ("slipped decimal", "clipped"):
        flagged = flagged[(flagged.index >= shown[0]) & (flagged.index <= shown[-1])]
        ax.plot(flagged.index, flagged, "o", color=VERMILION, fillstyle="none", markersize=9)
    else:
        start, end = max(flagged.index[0], shown[0]), min(flagged.index[-1], shown[-1])
        ax.axvspan(start, end, color=VERMILION, alpha=0.12, linewidth=0)
