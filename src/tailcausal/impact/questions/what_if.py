"""What if: the same rows with the same shocks, after some variables are changed by hand."""

from collections.abc import Iterable, Mapping
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.impact.labels import rows_of
from tailcausal.impact.notes import INTERVENTIONAL, edge_names, with_notes
from tailcausal.impact.propagation import EquationSystem
from tailcausal.impact.reading import AlignedFrame
from tailcausal.impact.record import Record
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.support.arrays import Floats

Changes = dict[int, tuple[str, Floats]]
"""For each changed variable, the kind of change and its amount in each row, NaN for none."""


def what_if(fitted: StructuralModel, rows: AlignedFrame, asked: Mapping[str, Any]) -> pd.DataFrame:
    """The user's table as it would have been. `asked` holds add, scale and hold."""
    record, network = rows.record, fitted.networks[0]
    changes = _changes(record, asked)
    reached = set(changes).union(*(nx.descendants(network.graph, v) for v in changes))
    if open_edges := fitted.open_at(reached):
        raise InputError(
            f"The answer rests on the direction of {edge_names(record.names, open_edges, 20)}. "
            "Direct those edges in the graph; total_effects gives the range meanwhile."
        )
    values = _changed(network, record, changes)
    changed = rows.restored(record.frame(values))
    table = rows.table.copy()
    for v, variable in enumerate(record.variables):
        if v not in record.absent and (
            v in reached or fitted.settings.transform or variable.name != variable.column
        ):
            table[variable.name] = changed[variable.name].to_numpy()
    table = table.drop(
        columns={v.column for v in record.variables} - set(record.names), errors="ignore"
    )
    return with_notes(table, negative_note(fitted, values), INTERVENTIONAL)


def negative_note(fitted: StructuralModel, values: Floats) -> list[str]:
    """What to say if changed values, with their tails upwards, fall below zero as no flow does."""
    record = fitted.record
    negative = (values * record.signs[:, None] < 0).any(axis=1) & fitted.margins.positive
    if not negative.any():
        return []
    return [
        f"This makes {listing(np.array(record.names)[negative])} negative, which the record "
        "never is. Effects are fitted at the extremes, and may not hold so far below them."
    ]


def _changed(network: EquationSystem, record: Record, changes: Changes) -> Floats:
    """Apply the changes one by one, causes first, each to the result of those before it."""
    values = record.values.copy()
    free = np.ones(values.shape, bool)
    for v, (kind, amounts) in changes.items():
        free[v] = np.isnan(amounts) | (kind != "hold")
    for v in sorted(changes, key=lambda v: (len(nx.ancestors(network.graph, v)), v)):
        kind, amounts = changes[v]
        sign, now, chosen = record.signs[v], values[v], ~np.isnan(amounts)
        moves = {"add": sign * amounts, "scale": (amounts - 1) * now, "hold": sign * amounts - now}
        driven, push = free.copy(), np.zeros(values.shape)
        driven[v] &= ~chosen
        push[v, chosen] = np.nan_to_num(moves[kind][chosen])
        values += network.spread(record, push, driven)
        if (unknown := chosen & np.isnan(moves[kind])).any():
            # How far a missing value moved is unknown, and so is all that it reaches.
            push[v] = unknown
            trace = np.abs(network.spread(record, push, driven))
            values[trace > 0.01 * trace.max(axis=1, keepdims=True)] = np.nan
        if kind == "hold":
            values[v, chosen] = sign * amounts[chosen]
    return values


def _changes(record: Record, asked: Mapping[str, Any]) -> Changes:
    changes: Changes = {}
    for kind, given in asked.items():
        for v, amounts in _amounts(record, kind, given):
            if v in changes:
                raise InputError(f"{record.names[v]!r} is changed twice. Name it once.")
            if kind != "add":
                record.require([v])
            changes[v] = kind, amounts
    if not changes:
        raise InputError("Say what to change, with add, scale or hold: add={'upper': 500}.")
    return changes


def _amounts(record: Record, kind: str, given: Any) -> Iterable[tuple[int, Floats]]:
    if given is None:
        return []
    if hasattr(given, "items"):
        return [
            (record.position(name), _by_row(record, kind, name, x)) for name, x in given.items()
        ]
    if kind != "hold":
        raise InputError(f"{kind} must map names to numbers, as in {kind}={{'upper': 2}}.")
    names = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [(v, record.signs[v] * record.values[v]) for v in map(record.position, names)]


def _by_row(record: Record, kind: str, name: Any, amount: Any) -> Floats:
    """A number for all rows, or a Series or mapping for the rows that it names."""
    some = hasattr(amount, "items")
    pairs = pd.Series(amount).dropna() if some else None
    try:
        numbers = np.array(float(amount)) if pairs is None else pairs.to_numpy(float)
    except (TypeError, ValueError):
        numbers = np.array(np.nan)
    if not np.isfinite(numbers).all():
        raise InputError(
            f"{kind} for {name!r} must be a finite number, or a Series of them by date."
        )
    amounts = np.full(len(record.times), np.nan)
    amounts[slice(None) if pairs is None else rows_of(record, pairs.index)] = numbers
    return amounts
