"""What if: the same rows with the same shocks, had some variables been made different."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from tailcausal.errors import Note, counted, listing
from tailcausal.impact.frames import AlignedFrame, label_text, rows_at
from tailcausal.impact.interventions import (
    Changes,
    apply_changes,
    parse_changes,
    reach,
    refuse_feedback,
    say_what_to_change,
)
from tailcausal.impact.notes import CONTEXT, INTERVENTIONAL, with_notes
from tailcausal.impact.questions.base import Answer, Column, Date, Question, figure, signed
from tailcausal.impact.questions.effects import total_effects
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.sample.sample import Sample
from tailcausal.support.arrays import Floats, Ints

_INTERVENES = Note(
    "This intervenes: only the effects of the changed variables move. To condition, and see what "
    "comes with such values in all variables, as a stress scenario should, ask given.",
    CONTEXT,
)


class WhatIf(Question):
    """Say how the peaks would have been, had some variables been made different.

    Examples:
        tailcausal what-if gauges/ --add upper=500 --at 2002-08
        tailcausal what-if gauges/ --scale upper=0.8 --graph gauges-results
    """

    add: dict[str, float] = Field({}, description="Add an amount, in the variable's unit.")
    scale: dict[str, float] = Field({}, description="Multiply a variable by a factor.")
    hold: dict[str, float] = Field({}, description="Fix a variable at a value.")
    at: Date = Field(
        None, description="The date, month or year whose peaks to show. Default: the record."
    )

    columns: ClassVar = {
        "variable": Column("Variable", str),
        "at": Column("At", str),
        "observed": Column("Observed", figure),
        "would_be": Column("Would be", figure),
        "change": Column("Change", signed),
        "moved_to": Column("Moved to", str, "When the peak would have been, if another time."),
        "low": Column(
            "Low",
            signed,
            "With High, the change's 90% interval if the graph is right, widened to take in both "
            "directions of any undirected edge.",
        ),
        "high": Column("High", signed),
    }

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.names:
            raise ValueError(say_what_to_change())
        return self

    @property
    def names(self) -> list[str]:
        return [*self.add, *self.scale, *self.hold]

    def answer(self, model: StructuralModel, frame: Any) -> Answer:
        record = model.observations(frame)
        record.require(map(record.position, self.names))
        period = np.arange(len(record.times)) if self.at is None else rows_at(record, self.at)
        peaks = _peaks(record.values, period)
        observed = record.signs * record.values[np.arange(len(peaks)), peaks]
        table = pd.DataFrame(
            {"at": [*map(label_text, record.axis.index[peaks])], "observed": observed},
            pd.Index(record.names, name="variable"),
        )
        if self.add and len(self.names) == 1:
            changes, notes = self._by_total_effects(model, record)
        else:
            changes, notes = self._by_running(model, record, period, peaks)
        table = table.loc[changes.index.rename("variable")]
        table = table.assign(would_be=table["observed"] + changes["change"]).join(changes)
        order = np.lexsort((-table["change"].abs(), ~table.index.isin(self.names)))
        table = with_notes(table.iloc[order].reset_index(), notes, INTERVENTIONAL)
        return Answer(
            self._heading(model, len(period)), table, [*notes, INTERVENTIONAL, _INTERVENES]
        )

    def _by_total_effects(
        self, model: StructuralModel, record: Sample
    ) -> tuple[pd.DataFrame, list[str]]:
        """Answer one lasting addition, with an interval that takes in any undirected edges."""
        ((name, amount),) = self.add.items()
        totals = total_effects(model)
        totals = totals[(totals["source"] == name) & (totals["target"] != name)].set_index("target")
        low, high = np.sort(amount * totals[["low", "high"]].to_numpy(), axis=1).T
        changes = pd.DataFrame({"change": amount * totals["effect"], "low": low, "high": high})
        changes.loc[name] = [amount, np.nan, np.nan]
        shifts = changes["change"].reindex(list(record.names), fill_value=0).to_numpy()
        values = record.values + (record.signs * shifts)[:, None]
        reached = [*map(record.position, changes.index)]
        refuse_feedback(model, reached[:-1])
        notes = [*model.range_note(model.open_at(reached)), *model.conservation_note(reached)]
        return changes, [*notes, *_beyond_bounds(model, values)]

    def _by_running(
        self, model: StructuralModel, record: Sample, period: Ints, peaks: Ints
    ) -> tuple[pd.DataFrame, list[str]]:
        """Answer any other change, by running it through the system."""
        asked = {"add": self.add, "scale": self.scale, "hold": self.hold}
        after, _, notes = _counterfactual(model, record, asked)
        every = np.arange(len(peaks))
        # A peak that is cut may fall below another.
        highest = _peaks(after, period)
        new = np.where(after[every, highest] > after[every, peaks], highest, peaks)
        change = record.signs * (after[every, new] - record.values[every, peaks])
        changes = pd.DataFrame({"change": change}, list(record.names))
        if (new != peaks).any():
            labels = [*map(label_text, record.axis.index[new])]
            changes["moved_to"] = np.where(new == peaks, "", labels)
        moved = (np.abs(after - record.values) > 0).any(axis=1)
        return changes[moved | changes.index.isin(self.names)], notes

    def _heading(self, model: StructuralModel, rows: int) -> str:
        states = {
            **{
                v: f"{figure(abs(x))} {'lower' if x < 0 else 'higher'}" for v, x in self.add.items()
            },
            **{v: f"{figure(x)} times as large" for v, x in self.scale.items()},
            **{v: f"held at {figure(x)}" for v, x in self.hold.items()},
        }
        changes = [f"{model.quantity(name)} been {state}" for name, state in states.items()]
        shown = "values" if rows == 1 else "peaks"
        when = f"{'at' if rows == 1 else 'of'} {self.at or 'the record'}"
        return f"Had {' and '.join(changes)} throughout, the {shown} {when} would have been:"


def what_if(model: StructuralModel, rows: AlignedFrame, asked: Mapping[str, Any]) -> pd.DataFrame:
    """Return the user's table as it would have been. `asked` holds add, scale and hold."""
    record = rows.record
    values, reached, notes = _counterfactual(model, record, asked)
    changed = rows.restored(record.frame(values))
    table = rows.table.copy()
    for v, variable in enumerate(record.variables):
        if v not in record.absent and (
            v in reached or model.settings.transform or variable.name != variable.column
        ):
            table[variable.name] = changed[variable.name].to_numpy()
    table = table.drop(
        columns={v.column for v in record.variables} - set(record.names), errors="ignore"
    )
    return with_notes(table, [*notes, _INTERVENES], INTERVENTIONAL)


def _counterfactual(
    model: StructuralModel, record: Sample, asked: Mapping[str, Any]
) -> tuple[Floats, set[int], list[str]]:
    """Return the record's values after the changes, the variables that these reach, and notes."""
    changes = parse_changes(record, asked)
    reached = reach(model, changes)
    values = apply_changes(model.systems[0], record, changes)
    notes = [*_unknown_changes(record, changes), *_beyond_bounds(model, values)]
    # A limit at zero is left to the note: clipping would hide that more was taken than there was.
    limits = np.array([model.margins.floor, model.margins.ceiling])
    floor, ceiling = np.where(limits == 0, [[-np.inf], [np.inf]], limits)[:, :, None]
    values = values.clip(np.fmin(floor, record.values), np.fmax(ceiling, record.values))
    return values, reached, [*notes, *model.conservation_note(reached)]


def _unknown_changes(record: Sample, changes: Changes) -> list[str]:
    return [
        f"{record.names[v]!r} is missing in {counted(count, 'row')}, where its change is unknown. "
        "That part of the change is left out, so the variables after it stay as observed there."
        for v, (kind, amounts) in changes.items()
        if kind != "add" and (count := (np.isnan(record.values[v]) & ~np.isnan(amounts)).sum())
    ]


def _peaks(values: Floats, period: Ints) -> Ints:
    """Return the row of each variable's highest value in the period."""
    return period[np.nan_to_num(values[:, period], nan=-np.inf).argmax(axis=1)]


def _beyond_bounds(model: StructuralModel, values: Floats) -> list[str]:
    """Note the variables that these values take below zero, or past a limit of their record."""
    record, margins, notes = model.record, model.margins, []
    negative = (values * record.signs[:, None] < 0).any(axis=1) & margins.positive
    if negative.any():
        notes.append(
            f"This makes {listing(np.array(record.names)[negative])} negative, which the record "
            "never is. Effects are fitted at the extremes, and may not hold so far below them."
        )
    for side, limits in (-1, margins.floor), (1, margins.ceiling):
        passed = (side * (values - limits[:, None]) > 0).any(axis=1) & (limits != 0)
        notes += [
            f"This would take {record.names[v]!r} past {figure(record.signs[v] * limits[v])}, the "
            "limit at which its record stops. Its linear equation does not hold there."
            for v in np.flatnonzero(passed)
        ]
    return notes
