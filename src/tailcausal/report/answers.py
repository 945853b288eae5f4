"""What a model fitted to the graph says of each variable. Each part is bounded."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tailcausal.impact.fitting import fit_parts
from tailcausal.impact.questions import effects
from tailcausal.impact.questions.explain import Explainer
from tailcausal.impact.questions.return_levels import return_levels
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.report.budget import Budget
from tailcausal.report.diagnostics import rounded
from tailcausal.report.inputs import ReportInputs
from tailcausal.support.arrays import Floats, Ints

_YEARS = np.array([2, 10, 100])
_MOST_ORIGINS, _MOST_ORIGINS_OF_AN_EVENT = 12, 6
_LEAST_SHARE = 0.005
_MOST_TOTALS = 20_000


@dataclass(frozen=True)
class Answers:
    """Variables are given by their positions in the graph's nodes."""

    shares: Floats
    """Entry (i, j) is the share of j in the extremes of i."""
    page: dict[str, Any]
    """What the page's script needs."""
    warnings: Sequence[str]


def answers(inputs: ReportInputs, events: Sequence[Ints], budget: Budget) -> Answers:
    """Fit the model, and explain each variable's extremes and these rows of the sample.

    Raises:
        InputError: If no model can be fitted.
        OutOfTimeError: If the budget is spent first.
    """
    watch = budget.start("Fitting effects")
    model = fit_parts(inputs.frame, inputs.result, conserved=inputs.conserved, progress=watch)
    names, record = inputs.sample.names, model.record
    index = {name: number for number, name in enumerate(names)}
    # The model's own position of each variable.
    own = np.array([record.position(name) for name in names])
    explainer = Explainer(model, record)
    # Declustering merges rows, so that the sample's are no longer the model's.
    merged = inputs.result.settings.decluster
    shares, variables = np.empty((len(names), len(names))), []
    for v, position in enumerate(own):
        watch("Explaining", v, len(names))
        shares[v] = explainer.shares(position)[own]
        rows = np.searchsorted(record.times, inputs.sample.times[[] if merged else events[v]])
        of_events = [explainer.shares(position, row) for row in rows[:, None]]
        variables.append(
            {
                "origins": _largest(shares[v], _MOST_ORIGINS),
                "events": [_largest(one[own], _MOST_ORIGINS_OF_AN_EVENT) for one in of_events],
                "nudge": _nudge(model, position),
                "causes": [],
                "levels": [],
            }
        )
    for target, *cause in _causes(model, index):
        variables[target]["causes"].append(cause)
    level_notes = []
    if record.dates is not None:
        levels = return_levels(model, _YEARS)
        level_notes = levels.attrs["notes"]
        for v, *level in _listed(levels.dropna(subset="level"), index):
            variables[v]["levels"].append(level)
    totals = effects.total_effects(model).query("source != target")
    page = {
        "variables": variables,
        "totals": _listed(_closest(totals, shares, index), index),
        "allTotals": len(totals) <= _MOST_TOTALS,
        "conserved": model.conserved,
        "levelNotes": level_notes,
    }
    return Answers(shares, page, model.warnings)


def _largest(shares: Floats, most: int) -> list[list[Any]]:
    """Pairs of an origin and its share. The origin None stands for all the rest."""
    order = np.argsort(-np.abs(shares), kind="stable")[:most]
    kept = sorted(order[np.abs(shares[order]) >= _LEAST_SHARE], key=lambda v: -shares[v])
    pairs: list[list[Any]] = [[int(v), round(float(shares[v]), 3)] for v in kept]
    rest = 1 - float(shares[kept].sum())
    return [*pairs, [None, round(rest, 3)]] if abs(rest) >= _LEAST_SHARE else pairs


def _nudge(model: StructuralModel, variable: int) -> float:
    """A round amount to start the what-if with: about that from the median to the extremes."""
    excess = model.extremes[variable].threshold - model.margins.median[variable]
    return float(f"{model.record.signs[variable] * (excess or 1):.1g}")


def _causes(model: StructuralModel, index: dict[str, int]) -> list[list[Any]]:
    """Target, source, share, effect over all lags, and travel time in steps. By falling share."""
    ends, direct = ["target", "source"], effects.direct_effects(model)
    table = direct.assign(share=_brought(model, direct)).groupby(ends)[["share", "effect"]].sum()
    table = table.join(effects.travel_times(model).set_index(ends)["steps"], how="inner")
    if not model.record.regular:
        table["steps"] = np.nan
    return _listed(table.reset_index().sort_values("share", ascending=False), index)


def _brought(model: StructuralModel, direct: pd.DataFrame) -> list[float]:
    """For each effect, its part in the target's mean excess at the peaks of the target's events."""
    record = model.record
    position = {name: v for v, name in enumerate(record.names)}
    peaks = [
        e.events(x, record.times)[1] for e, x in zip(model.extremes, record.values, strict=True)
    ]

    def excess(variable: int, times: Ints) -> float:
        rows = np.searchsorted(record.times, times)
        rows = rows[record.times[rows] == times]
        values = record.values[variable, rows] - model.margins.median[variable]
        values = values[~np.isnan(values)]
        return float(record.signs[variable] * values.mean()) if len(values) else np.nan

    shares = []
    for source, target, lag, effect in direct[["source", "target", "lag", "effect"]].to_numpy():
        times = record.times[peaks[position[target]]]
        brought = effect * excess(position[source], times - lag)
        shares.append(brought / excess(position[target], times))
    return shares


def _closest(totals: pd.DataFrame, shares: Floats, index: dict[str, int]) -> pd.DataFrame:
    """The pairs in which the source has most part in the target's extremes."""
    targets, sources = (totals[end].map(index).to_numpy(int) for end in ("target", "source"))
    return totals.iloc[np.argsort(-np.abs(shares[targets, sources]), kind="stable")[:_MOST_TOTALS]]


def _listed(table: pd.DataFrame, index: dict[str, int]) -> list[list[Any]]:
    """The rows, with positions for names and with numbers rounded."""
    columns = [
        [index[name] for name in column]
        if heading in ("source", "target", "variable")
        else rounded(column.to_numpy(float), 4)
        for heading, column in table.items()
    ]
    return [list(row) for row in zip(*columns, strict=True)]
