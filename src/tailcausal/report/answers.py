"""What the fitted model says of each variable: effects, shares, return levels and skill.

Each part is bounded, so that the page stays small.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import networkx as nx
import numpy as np
import pandas as pd

from tailcausal.errors import counted
from tailcausal.graph import Graph
from tailcausal.impact.fitting import fit
from tailcausal.impact.model import ImpactModel
from tailcausal.progress import Progress
from tailcausal.report.budget import Budget, backtest_seconds, too_long
from tailcausal.report.diagnostics import rounded
from tailcausal.report.inputs import ReportInputs
from tailcausal.report.roles import LEAST_SHARE
from tailcausal.support.arrays import Floats, Ints

_TABLED_YEARS = (2, 10, 100)
_PLOTTED_YEARS = (1, 2, 5, 10, 30, 100)
_MOST_ORIGINS, _MOST_ORIGINS_OF_AN_EVENT = 12, 6
_MOST_TOTALS = 20_000
_MOST_OBSERVED = 60
_DIGITS = 4
_NAME_COLUMNS = ("source", "target", "variable")

Record = dict[str, Any]


@dataclass(frozen=True)
class Answers:
    """Variables are given by their positions in the graph's nodes."""

    share_bounds: Floats
    """The least and the greatest share of each origin in each target: (2, target, origin)."""
    page: Record
    """What the page's script needs."""
    warnings: Sequence[str]


def fit_answers(
    inputs: ReportInputs, peaks: Sequence[Ints], budget: Budget, progress: Progress
) -> Answers:
    """Fit the model, and explain each variable's extremes and the events that peak in these rows.

    Raises:
        InputError: If no model can be fitted.
    """
    model = fit(inputs.frame, inputs.result, conserved=inputs.conserved, progress=progress)
    shares = _shares(model, inputs, None, progress)
    of_events = _shares_of_events(model, inputs, peaks, progress)
    causes = _by("target", _records(model.causes, inputs.index))
    events = {name: model.events(name) for name in inputs.sample.names}
    levels = _return_levels(model, inputs, events)
    conserved = {target for _, target in model.conserved_edges}
    variables = [
        {
            "origins": _largest(shares[:, v], _MOST_ORIGINS),
            "events": of_events[v],
            "causes": causes.get(v, []),
            "returnLevels": levels.get(name),
            "suggestedChange": _suggested_change(events[name]),
            "conserved": name in conserved,
        }
        for name, v in inputs.index.items()
    ]
    totals = model.total_effects.query("source != target")
    page = {
        "variables": variables,
        "totals": _records(_closest(totals, shares[0], inputs.index), inputs.index),
        "allTotals": len(totals) <= _MOST_TOTALS,
        "tabledYears": _TABLED_YEARS,
        **_forecast_skill(model, inputs, totals, budget, progress),
    }
    return Answers(shares[1:], page, model.warnings)


def _shares(
    model: ImpactModel, inputs: ReportInputs, times: dict[str, Ints] | None, progress: Progress
) -> Floats:
    """The mean, least and greatest share over the ways to direct the graph: (3, case, origin)."""
    names = list(inputs.sample.names)

    def shares(statistic: Literal["mean", "min", "max"]) -> pd.DataFrame:
        table = model.shares(times, statistic=statistic, progress=progress)[names]
        return table.loc[names] if times is None else table

    mean = shares("mean")
    is_settled = _has_one_orientation(inputs.graph)
    return np.array([mean] * 3 if is_settled else [mean, shares("min"), shares("max")])


def _has_one_orientation(graph: Graph) -> bool:
    """Whether no edge may run either way, as one does without a direction or on a cycle."""
    same_time = [arc[:2] for edge in graph.edges if not edge.lag for arc in edge.arcs]
    return bool(nx.is_directed_acyclic_graph(nx.DiGraph(same_time)))


def _shares_of_events(
    model: ImpactModel, inputs: ReportInputs, peaks: Sequence[Ints], progress: Progress
) -> list[list[list[Record]]]:
    """For each variable and each of its events, the largest origins."""
    if inputs.result.settings.decluster:  # The sample's rows are then not the model's.
        return [[] for _ in peaks]
    times = {name: inputs.sample.times[peaks[v]] for name, v in inputs.index.items()}
    cases = iter(_shares(model, inputs, times, progress).swapaxes(0, 1))
    return [[_largest(next(cases), _MOST_ORIGINS_OF_AN_EVENT) for _ in rows] for rows in peaks]


def _largest(shares: Floats, most: int) -> list[Record]:
    """The origins with the largest shares, given their mean, least and greatest."""
    mean, low, high = np.nan_to_num(shares).round(3)
    order = np.argsort(-np.abs(mean), kind="stable")[:most]
    kept = sorted(order[np.abs(mean[order]) >= LEAST_SHARE], key=lambda v: -mean[v])
    return [
        {"origin": int(v), "share": mean[v]}
        | ({"low": low[v], "high": high[v]} if low[v] < high[v] else {})
        for v in kept
    ]


def _suggested_change(events: pd.DataFrame) -> float:
    """A round amount to start the what-if with: about that from the median to the threshold."""
    return float(f"{events.attrs['threshold'] - events.attrs['usual'] or 1:.1g}")


def _return_levels(
    model: ImpactModel, inputs: ReportInputs, events: dict[str, pd.DataFrame]
) -> dict[str, Record]:
    """For each variable: its fitted levels, its largest events, and notes on its own record."""
    if inputs.sample.dates is None:
        return {}
    table = model.return_levels(_PLOTTED_YEARS)
    levels = _by("variable", _records(table.dropna(subset="level"), inputs.index))
    found = {}
    for name, v in inputs.index.items():
        record = table.attrs["by_variable"][name]
        periods, values = (events[name][key].to_numpy(float) for key in ("years", "value"))
        shown = min(np.count_nonzero(periods >= _PLOTTED_YEARS[0]), _MOST_OBSERVED)
        points = zip(rounded(periods[:shown], 3), rounded(values[:shown], _DIGITS), strict=True)
        found[name] = {
            "levels": levels.get(v, []),
            "observed": [{"years": years, "value": value} for years, value in points],
            "notes": [f"Its record covers {record['years']:,.1f} years.", *record["notes"]],
        }
    return found


def _forecast_skill(
    model: ImpactModel,
    inputs: ReportInputs,
    totals: pd.DataFrame,
    budget: Budget,
    progress: Progress,
) -> Record:
    """Backtests of as many variables as the budget allows, those with most ancestors first."""
    if not inputs.sample.axis.regular:
        return {"forecasts": [], "forecastNotes": []}
    ancestors = Counter(totals["target"])
    ranked = sorted(inputs.sample.names, key=lambda name: -ancestors[name])
    targets = [name for name in ranked if budget.spend(backtest_seconds(inputs.result))]
    progress("Backtesting forecasts", 0, None)
    table = model.forecast_skill(targets)
    notes = list(table.attrs["notes"])
    if left_out := len(ranked) - len(targets):
        notes.append(f"{counted(left_out, 'variable')} got no backtest. {too_long()}")
    forecasts = _records(table.drop(columns=["test_from", "reason"]), inputs.index)
    for record, start, reason in zip(forecasts, table["test_from"], table["reason"], strict=True):
        record["testFrom"] = str(
            start.date() if isinstance(start, pd.Timestamp) else f"row {start}"
        )
        record["reason"] = None if pd.isna(reason) else reason
    return {"forecasts": forecasts, "forecastNotes": notes}


def _closest(totals: pd.DataFrame, shares: Floats, index: dict[str, int]) -> pd.DataFrame:
    """The pairs in which the source has most part in the target's extremes."""
    targets, sources = (totals[end].map(index).to_numpy(int) for end in ("target", "source"))
    return totals.iloc[np.argsort(-np.abs(shares[targets, sources]), kind="stable")[:_MOST_TOTALS]]


def _records(table: pd.DataFrame, index: dict[str, int]) -> list[Record]:
    """The rows, with positions for names and with numbers rounded."""
    columns = [
        [index[name] for name in column]
        if heading in _NAME_COLUMNS
        else rounded(column.to_numpy(float), _DIGITS)
        for heading, column in table.items()
    ]
    return [dict(zip(table, row, strict=True)) for row in zip(*columns, strict=True)]


def _by(key: str, records: list[Record]) -> dict[int, list[Record]]:
    grouped: dict[int, list[Record]] = {}
    for record in records:
        grouped.setdefault(record.pop(key), []).append(record)
    return grouped
