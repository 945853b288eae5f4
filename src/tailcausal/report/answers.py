"""What a model fitted to the graph says of each variable. Each part is bounded."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tailcausal.impact.fitting import fit
from tailcausal.impact.model import ImpactModel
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
    model = fit(inputs.frame, inputs.result, conserved=inputs.conserved, progress=watch)
    names = list(inputs.sample.names)
    index = {name: number for number, name in enumerate(names)}
    shares = model.shares(progress=watch).loc[names, names].to_numpy()
    # Declustering merges rows, so that the sample's are no longer the model's.
    merged = inputs.result.settings.decluster
    times = {name: inputs.sample.times[[] if merged else events[v]] for name, v in index.items()}
    of_events = iter(model.shares(times, progress=watch)[names].to_numpy())
    variables: list[dict[str, Any]] = [
        {
            "origins": _largest(shares[v], _MOST_ORIGINS),
            "events": [_largest(next(of_events), _MOST_ORIGINS_OF_AN_EVENT) for _ in times[name]],
            "nudge": _nudge(model, name),
            "causes": [],
            "levels": [],
        }
        for name, v in index.items()
    ]
    for source, target, *cause in _listed(model.causes, index):
        variables[target]["causes"].append([source, *cause])
    level_notes = []
    if inputs.sample.dates is not None:
        levels = model.return_levels(_YEARS)
        level_notes = levels.attrs["notes"]
        for v, *level in _listed(levels.dropna(subset="level"), index):
            variables[v]["levels"].append(level)
    totals = model.total_effects.query("source != target")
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


def _nudge(model: ImpactModel, name: str) -> float:
    """A round amount to start the what-if with: about that from the median to the extremes."""
    facts = model.events(name).attrs
    return float(f"{facts['threshold'] - facts['usual'] or 1:.1g}")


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
