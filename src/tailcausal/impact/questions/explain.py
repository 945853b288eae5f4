"""Why this event: a variable's excess over its median, split among the shocks that made it."""

from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.impact.labels import label_text, rows_at
from tailcausal.impact.notes import INTERVENTIONAL, with_notes
from tailcausal.impact.propagation import EquationSystem, backwards
from tailcausal.impact.record import Record
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.support.arrays import Bools, Floats, Ints


class Explainer:
    """Explains many targets and dates of one record, sharing the work between them."""

    def __init__(self, fitted: StructuralModel, record: Record) -> None:
        self._fitted, self._record = fitted, record
        self._missing = np.isnan(record.values)
        self._known = np.where(self._missing, 0, record.values - fitted.margins.median[:, None])
        self._ancestry: dict[int, list[int]] = {}
        self._arguments: dict[EquationSystem, tuple[Any, ...]] = {}

    def explain(self, name: Any, at: Any = None) -> pd.DataFrame:
        """One row an origin, the largest share first."""
        fitted, record = self._fitted, self._record
        target = record.position(name)
        origins = self._origins(target)
        record.require(origins)
        rows = self._rows(target, at)
        open_edges = fitted.open_at(origins)
        amounts, shares, unseen = self._by_way(target, rows)
        by_way, shares = amounts[:, origins], shares[:, origins]
        sign, names = record.signs[target], np.array(record.names)
        columns = {"amount": sign * by_way.mean(axis=0), "share": shares.mean(axis=0)}
        if open_edges:
            columns |= {"low": shares.min(axis=0), "high": shares.max(axis=0)}
        table = pd.DataFrame({"origin": names[origins], **columns})
        table = table.sort_values("share", ascending=False, kind="stable", ignore_index=True)

        value, threshold = record.values[target, rows].mean(), fitted.margins.high[target]
        notes = fitted.range_note(open_edges)
        if ordinary := bool(value <= threshold):
            notes.append(
                f"{record.names[target]!r} is ordinary at {label_text(record.index[rows[0]])}: "
                f"{sign * value:.4g}, and one row in ten is beyond {sign * threshold:.4g}. "
                "The shares of so small an excess mean little."
            )
        if (lacking := names[unseen]).size and len(rows) == 1:
            notes.append(
                f"{listing(lacking)} was not observed at a time that matters, so its own part "
                "is counted to the variables after it."
            )
        with_notes(table, notes, INTERVENTIONAL).attrs |= {
            "at": record.index[rows[0]] if len(rows) == 1 else None,
            "events": len(rows),
            "value": float(sign * value),
            "usual": float(sign * fitted.margins.median[target]),
            "ordinary": ordinary,
        }
        return table

    def shares(self, target: int, rows: Ints | None = None) -> Floats:
        """Every variable's share of the target at these rows, or else at its events."""
        rows = self._rows(target, None) if rows is None else np.unique(rows)
        return self._by_way(target, rows)[1].mean(axis=0)

    def _origins(self, target: int) -> list[int]:
        if target not in self._ancestry:
            ancestors = (nx.ancestors(n.graph, target) for n in self._fitted.networks)
            self._ancestry[target] = sorted({target}.union(*ancestors))
        return self._ancestry[target]

    def _by_way(self, target: int, rows: Ints) -> tuple[Floats, Floats, Bools]:
        """The amounts and the shares for each way of directing, and which variables were unseen."""
        origins = self._origins(target)
        networks = self._fitted.networks[: None if self._fitted.open_at(origins) else 1]
        sums, unseen = zip(*(self._split(n, target, rows) for n in networks), strict=True)
        amounts, excess = np.array(sums) / len(rows), self._known[target, rows].mean()
        shares = amounts / excess if excess else np.zeros_like(amounts)
        shares[:, target] += not excess
        return amounts, shares, np.any(unseen, axis=0)

    def _rows(self, target: int, at: Any) -> Ints:
        """The peaks of the target's events, or its highest row among those named."""
        record = self._record
        series = record.values[target]
        if at is None and len(
            peaks := self._fitted.extremes[target].events(series, record.times)[1]
        ):
            return peaks
        rows = np.arange(len(series)) if at is None else rows_at(record, at)
        if np.isnan(series[rows]).all():
            where = "in this frame" if at is None else f"at {label_text(at)}"
            raise InputError(f"{record.names[target]!r} has no value {where}. Choose other rows.")
        return rows[[np.nanargmax(series[rows])]]

    def _split(self, network: EquationSystem, target: int, rows: Ints) -> tuple[Floats, Bools]:
        if network not in self._arguments:
            values = self._known
            if self._missing.any():  # A missing value is taken to be what its causes bring.
                values = network.spread(self._record, values, self._missing)
            units = self._fitted.margins.unit
            noise = np.array([(e.spread, e.growth, units[e.target]) for e in network.equations])
            layout = network.layout(self._record)
            self._arguments[network] = values, self._missing, *layout, network.covariances, noise
        return backwards(target, rows, *self._arguments[network])
