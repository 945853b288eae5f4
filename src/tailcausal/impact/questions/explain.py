"""Why this event: a variable's excess over its median, split among the shocks that made it.

The structural equations are linear, so y(t) − median(y) = Σₓ Σₗ h(x, l) ε(x, t − l), where h is the
impulse response of y to the shock ε of x. The inner sum is the amount that arose at the origin x.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any, ClassVar

import networkx as nx
import numpy as np
import pandas as pd
from pydantic import Field

from tailcausal.errors import InputError, counted, listing, setting
from tailcausal.impact.frames import label_text, rows_at
from tailcausal.impact.notes import INTERVENTIONAL, with_notes
from tailcausal.impact.propagation import EquationSystem, backwards
from tailcausal.impact.questions.base import Answer, Column, Date, Flag, Question, figure, percent
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.progress import Progress
from tailcausal.sample.sample import Sample
from tailcausal.support.arrays import Bools, Floats, Ints

_STATISTICS: dict[str, Callable[..., Floats]] = {"mean": np.mean, "min": np.min, "max": np.max}


_IMPOSSIBLE = 10
"""No origin brings this many times the largest excess that its target has had. By judgement."""


class Explain(Question):
    """Say where a variable's extremes began, on one date or on average.

    Examples:
        tailcausal explain gauges/ --target town --at 2002-08-13
        tailcausal explain gauges/ --target town --graph network.csv --conserved
    """

    target: Annotated[str, Flag("NAME")] = Field(description="The variable to explain.")
    at: Date = Field(
        None, description="A date, or a month or year for its peak. Default: all its events."
    )

    columns: ClassVar = {
        "origin": Column(
            "Origin",
            str,
            "Where the excess first shows. That includes what the variable gets from sources that "
            "are not measured.",
        ),
        "amount": Column(
            "Amount", figure, "How much of it reached the target, in the target's unit."
        ),
        "share": Column(
            "Share", percent, "The same as a share. An origin that held it back is negative."
        ),
        "low": Column(
            "Low", percent, "The least share, over the directions of the undirected edges."
        ),
        "high": Column("High", percent, "The greatest."),
    }

    @property
    def names(self) -> list[str]:
        return [self.target]

    def answer(self, model: StructuralModel, frame: Any) -> Answer:
        table = Explainer(model, model.observations(frame)).explain(self.target, self.at)
        facts = table.attrs
        value, usual, target = facts["value"], facts["usual"], model.quantity(self.target)
        if facts["at"] is None:
            event = f"At the peaks of its {counted(facts['events'], 'event')}, {target} averaged"
        else:
            event = f"At {label_text(facts['at'])}, {target} was"
        heading = (
            f"{event} {figure(value)}. That is {figure(abs(value - usual))} "
            f"{'above' if value >= usual else 'below'} its median, and this is where it began:"
        )
        return Answer(heading, table, [*facts["notes"], INTERVENTIONAL])


def share_table(
    model: StructuralModel,
    times: Mapping[Any, Iterable[int]] | None,
    statistic: str,
    progress: Progress,
) -> pd.DataFrame:
    """Tabulate each origin's share in each target: over its events, or at each of these times."""
    if statistic not in _STATISTICS:
        raise InputError(f"statistic cannot be {statistic!r}. Choose from {listing(_STATISTICS)}.")
    record = model.record
    explainer, shares = Explainer(model, record), []
    if times is None:
        index = pd.Index(record.names, name="target")
        cases: list[tuple[int, Ints | None]] = [(v, None) for v in range(len(index))]
    else:
        pairs = [(record.position(name), time) for name, own in times.items() for time in own]
        targets, steps = np.array(pairs, np.int64).reshape(-1, 2).T
        rows = record.axis.rows_at(steps)
        if (absent := steps[rows < 0]).size:
            raise InputError(f"The record has no row at step {absent[0]}. Choose another.")
        index = pd.MultiIndex.from_arrays(
            [np.array(record.names)[targets], steps], names=["target", "time"]
        )
        cases = list(zip(targets.tolist(), rows[:, None], strict=True))
    for done, (target, row) in enumerate(cases):
        progress("Explaining", done, len(cases))
        shares.append(_STATISTICS[statistic](explainer.shares(target, row), axis=0))
    origins = pd.Index(record.names, name="origin")
    table = pd.DataFrame(np.reshape(shares, (len(index), len(origins))), index, origins)
    refused = {cases[row][0] for row in np.flatnonzero(table.isna().any(axis="columns"))}
    notes = [*model.range_note(list(model.open_edges)), *model.conservation_note()]
    notes += map(explainer.why_impossible, sorted(refused))
    return with_notes(table, notes, INTERVENTIONAL)


class Explainer:
    """Explains many targets and dates of one record, sharing the work between them."""

    def __init__(self, model: StructuralModel, record: Sample) -> None:
        self._model, self._record = model, record
        self._missing = np.isnan(record.values)
        self._known = np.where(self._missing, 0, record.values - model.margins.median[:, None])
        self._largest = np.nanmax(
            np.abs(model.record.values - model.margins.median[:, None]), axis=1
        )
        self._ancestry: dict[int, list[int]] = {}
        self._arguments: dict[EquationSystem, tuple[Any, ...]] = {}

    def explain(self, name: Any, at: Any = None) -> pd.DataFrame:
        """List the origins of the target's excess, the largest share first."""
        model, record = self._model, self._record
        target = record.position(name)
        origins = self._origins(target)
        record.require(origins)
        rows = self._rows(target, at)
        open_edges = model.open_at(origins)
        amounts, shares, unseen = self._by_orientation(target, rows)
        if np.isnan(shares).any():
            raise InputError(self.why_impossible(target))
        amounts, shares = amounts[:, origins], shares[:, origins]
        sign, names = record.signs[target], np.array(record.names)
        columns = {"amount": sign * amounts.mean(axis=0), "share": shares.mean(axis=0)}
        if open_edges:
            columns |= {"low": shares.min(axis=0), "high": shares.max(axis=0)}
        table = pd.DataFrame({"origin": names[origins], **columns})
        table = table.sort_values("share", ascending=False, kind="stable", ignore_index=True)

        value, threshold = record.values[target, rows].mean(), model.margins.high[target]
        notes = model.range_note(open_edges)
        if ordinary := bool(value <= threshold):
            when = label_text(record.axis.index[rows[0]])
            notes.append(
                f"{record.names[target]!r} is ordinary at {when}: "
                f"{sign * value:.4g}, and one row in ten is beyond {sign * threshold:.4g}. "
                "The shares of so small an excess mean little."
            )
        if (lacking := names[unseen]).size and len(rows) == 1:
            notes.append(
                f"{listing(lacking)} was not observed at a time that matters, so its own part "
                "is counted to the variables after it."
            )
        notes += model.conservation_note(origins)
        with_notes(table, notes, INTERVENTIONAL).attrs |= {
            "at": record.axis.index[rows[0]] if len(rows) == 1 else None,
            "events": len(rows),
            "value": float(sign * value),
            "usual": float(sign * model.margins.median[target]),
            "ordinary": ordinary,
        }
        return table

    def shares(self, target: int, rows: Ints | None = None) -> Floats:
        """Return all shares in the target at these rows or its events, one row an orientation."""
        rows = self._rows(target, None) if rows is None else np.unique(rows)
        return self._by_orientation(target, rows)[1]

    def why_impossible(self, target: int) -> str:
        """Name the cause of amounts that are far too large to be true."""
        model, names, origins = self._model, np.array(self._record.names), self._origins(target)
        unstable = np.any([system.unstable[origins] for system in model.systems], axis=0)
        cause = "Its causes' effects are large and cancel out. Drop edges that repeat one another."
        if unstable.any():
            cause = f"A change in {listing(names[origins][unstable])} feeds on itself. "
            cause += "Drop the lagged edges that close the loop."
        elif model.conservation_note(origins):
            cause = "Conserving flow passes on far more than arrives. Check the units and the "
            cause += f"edges, or use {setting('conserved', False)}."
        return (
            f"The shares of {self._record.names[target]!r} cannot be true: one origin would bring "
            f"over {_IMPOSSIBLE} times its largest excess. {cause}"
        )

    def _origins(self, target: int) -> list[int]:
        if target not in self._ancestry:
            ancestors = (nx.ancestors(n.graph, target) for n in self._model.systems)
            self._ancestry[target] = sorted({target}.union(*ancestors))
        return self._ancestry[target]

    def _by_orientation(self, target: int, rows: Ints) -> tuple[Floats, Floats, Bools]:
        """Return the amounts and shares under each orientation, and the variables not observed."""
        origins = self._origins(target)
        systems = self._model.systems[: None if self._model.open_at(origins) else 1]
        sums, unseen = zip(*(self._split(n, target, rows) for n in systems), strict=True)
        amounts, excess = np.array(sums) / len(rows), self._known[target, rows].mean()
        shares = amounts / excess if excess else np.zeros_like(amounts)
        shares[:, target] += not excess
        largest = max(self._largest[target], abs(excess))
        if not (np.abs(amounts) <= _IMPOSSIBLE * largest).all():
            shares[:] = np.nan
        return amounts, shares, np.any(unseen, axis=0)

    def _rows(self, target: int, at: Any) -> Ints:
        """Return the peaks of the target's events, or its highest row among those named."""
        record = self._record
        series = record.values[target]
        if at is None and len(peaks := self._model.peaks[target].events(series, record.times).peak):
            return peaks
        rows = np.arange(len(series)) if at is None else rows_at(record, at)
        if np.isnan(series[rows]).all():
            where = "in this frame" if at is None else f"at {label_text(at)}"
            raise InputError(f"{record.names[target]!r} has no value {where}. Choose other rows.")
        return rows[[np.nanargmax(series[rows])]]

    def _split(self, system: EquationSystem, target: int, rows: Ints) -> tuple[Floats, Bools]:
        if system not in self._arguments:
            values = self._known
            if self._missing.any():  # A missing value is taken to be what its causes bring.
                values = system.propagate(self._record, values, self._missing)
            units = self._model.margins.unit
            noise = np.array([(e.scale, e.growth, units[e.target]) for e in system.equations])
            layout = system.layout(self._record)
            self._arguments[system] = values, self._missing, *layout, system.covariances, noise
        return backwards(target, rows, *self._arguments[system])
