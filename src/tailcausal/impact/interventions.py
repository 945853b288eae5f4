"""Interventions: adding to a variable, scaling it, holding it, or storing its floods in a basin.

The equations are linear, so the shocks need not be estimated to give the counterfactual of a
structural causal model. The change alone is run forwards through the system, and added to the data.

A retention basin of volume V above the flow q has a store S, which starts empty. Each step of
length Δt takes in (flow − q) Δt, or gives back as much if that is negative, within 0 ≤ S ≤ V.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from pydantic import NonNegativeFloat, model_validator

from tailcausal.errors import InputError, listing, setting
from tailcausal.impact.frames import rows_of
from tailcausal.impact.notes import edge_names
from tailcausal.impact.propagation import EquationSystem
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.maths.kernels.compiling import compiled
from tailcausal.sample.sample import Sample
from tailcausal.sample.time_axis import DAY_SECONDS
from tailcausal.support.arrays import Floats, Ints
from tailcausal.support.schemas import StrictModel

Changes = dict[int, tuple[str, Floats]]
"""For each changed variable, the kind of change and its amount.

The amount is one number, or one for each row with NaN for no change. That of a basin is its volume
in the flow's unit times steps, and the flow above which it fills.
"""


class RetentionBasin(StrictModel):
    """A basin that holds back the flow `above` a level until its `volume` is full."""

    volume: NonNegativeFloat
    """In the flow's unit times seconds: cubic metres, for a flow in m³/s."""
    above: NonNegativeFloat

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, given: Any) -> Any:
        """Read VOLUME,ABOVE, as it is typed on a command line."""
        if not isinstance(given, str):
            return given
        if given.count(",") != 1:
            raise ValueError("Give the volume and the flow above which it fills, as in 2e6,150.")
        return dict(zip(("volume", "above"), given.split(","), strict=True))


def parse_changes(record: Sample, asked: Mapping[str, Any]) -> Changes:
    """Check what a user asked for. Its keys are among add, scale, hold and storage."""
    changes: Changes = {}
    for kind, given in asked.items():
        for v, amounts in _amounts(record, kind, given):
            if v in changes:
                raise InputError(f"{record.names[v]!r} is changed twice. Name it once.")
            if kind != "add":
                record.require([v])
            changes[v] = kind, amounts
    if not changes:
        raise InputError(say_what_to_change())
    return changes


def _amounts(record: Sample, kind: str, given: Any) -> Iterable[tuple[int, Floats]]:
    if given is None:
        return []
    if kind == "storage":
        return [(record.position(name), _basin(record, x)) for name, x in given.items()]
    if hasattr(given, "items"):
        return [
            (record.position(name), _by_row(record, kind, name, x)) for name, x in given.items()
        ]
    if kind != "hold":
        raise InputError(f"{kind} must map names to numbers, as in {kind}={{'upper': 2}}.")
    names = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [(v, record.signs[v] * record.values[v]) for v in map(record.position, names)]


def _basin(record: Sample, basin: RetentionBasin) -> Floats:
    if record.axis.step_days is None:
        raise InputError(f"{setting('storage')} needs dates at a regular step, to fill a volume.")
    return np.array([basin.volume / (record.axis.step_days * DAY_SECONDS), basin.above])


def _by_row(record: Sample, kind: str, name: Any, amount: Any) -> Floats:
    """Check a number for all rows, or spell out a Series or mapping for the rows it names."""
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
    if pairs is None:
        return numbers
    amounts = np.full(len(record.times), np.nan)
    amounts[rows_of(record, pairs.index)] = numbers
    return amounts


def reach(model: StructuralModel, changed: Iterable[int]) -> set[int]:
    """Return the changed variables and their descendants, if what happens to them is settled."""
    graph, changes = model.systems[0].graph, set(changed)
    reached = changes.union(*(nx.descendants(graph, v) for v in changes))
    if open_edges := model.open_at(reached):
        edges = edge_names(model.record.names, open_edges, 20)
        raise InputError(
            f"The answer rests on the direction of {edges}. Direct those edges in the graph. "
            "Until then, total effects give the range for an added amount."
        )
    refuse_feedback(model, reached.difference(changes))
    return reached


def refuse_feedback(model: StructuralModel, reached: Iterable[int]) -> None:
    """Refuse a change that reaches a loop which never dies away."""
    if loop := [model.record.names[v] for v in sorted(reached) if model.systems[0].unstable[v]]:
        raise InputError(
            f"As fitted, a change in {listing(loop)} feeds on itself and grows without end, which "
            "cannot be true. Drop the lagged edges that close the loop."
        )


def apply_changes(system: EquationSystem, record: Sample, changes: Changes) -> Floats:
    """Apply the changes one by one, causes first, each to the result of those before it."""
    values = record.values.copy()
    free = np.ones(values.shape, bool)
    for v, (kind, amounts) in changes.items():
        if kind == "hold":
            free[v] = np.isnan(amounts)
    for v in sorted(changes, key=lambda v: (len(nx.ancestors(system.graph, v)), v)):
        (kind, amounts), sign, now = changes[v], record.signs[v], values[v]
        driven, push = free.copy(), np.zeros(values.shape)
        if kind == "storage":
            driven[v], push[v] = False, _basin_change(now, record.times, *amounts)
        else:
            moves = {
                "add": sign * amounts,
                "scale": (amounts - 1) * now,
                "hold": sign * amounts - now,
            }
            driven[v] &= np.isnan(amounts)
            push[v] = np.nan_to_num(moves[kind])
        values += system.propagate(record, push, driven)
        if kind == "hold":
            values[v] = np.where(np.isnan(amounts), values[v], sign * amounts)
    return values


def say_what_to_change() -> str:
    return f"Say what to change, with {setting('add')}, {setting('scale')} or {setting('hold')}."


@compiled
def _basin_change(flow: Floats, times: Ints, volume: float, above: float) -> Floats:
    """Return what a basin adds to each flow. It is taken to be empty after a gap."""
    change, store = np.zeros(len(flow)), 0.0
    for row in range(len(flow)):
        if row and times[row] > times[row - 1] + 1:
            store = 0.0
        if not np.isnan(flow[row]):
            filled = min(max(store + flow[row] - above, 0.0), volume)
            change[row], store = store - filled, filled
    return change
