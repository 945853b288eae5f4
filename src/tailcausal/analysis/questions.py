"""The questions that the command line and the pipeline's datasets put to a model."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import Field, field_validator, model_validator

from tailcausal.analysis.stages import InputData
from tailcausal.errors import InputError, counted, listing
from tailcausal.impact.fitting import fit_parts
from tailcausal.impact.labels import label_text, rows_at
from tailcausal.impact.notes import INTERVENTIONAL
from tailcausal.impact.questions import effects, what_if
from tailcausal.impact.questions.explain import Explainer
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.progress import Progress, silent
from tailcausal.result import Result
from tailcausal.support.arrays import Floats, Ints
from tailcausal.support.schemas import StrictModel


@dataclass(frozen=True)
class Answer:
    """A table, with what must be said before and after it."""

    heading: str
    table: pd.DataFrame
    notes: list[str]


class _Dated(StrictModel):
    at: str | None = Field(default=None, description="A date, or a month or year for its peak.")

    @field_validator("at", mode="before")
    @classmethod
    def _as_text(cls, given: Any) -> str | None:
        # YAML reads 2002-08-13 as a date.
        return None if given is None else str(given)


class Explain(_Dated):
    """Where did this variable's extremes begin? Without `at`, on average over its events."""

    target: str = Field(description="The variable to explain.")

    @property
    def names(self) -> list[str]:
        """The variables that the question names."""
        return [self.target]

    def answer(self, model: StructuralModel, frame: pd.DataFrame) -> Answer:
        """The table has origin, amount and share; and low and high where edges are undirected."""
        table = Explainer(model, model.read(frame).record).explain(self.target, self.at)
        facts = table.attrs
        value, usual, target = facts["value"], facts["usual"], _quantity(model, self.target)
        if facts["at"] is None:
            event = f"At the peaks of its {counted(facts['events'], 'event')}, {target} averaged"
        else:
            event = f"At {label_text(facts['at'])}, {target} was"
        heading = (
            f"{event} {figure(value)}. That is {figure(abs(value - usual))} "
            f"{'above' if value >= usual else 'below'} its median, and this is where it began:"
        )
        return Answer(heading, table, [*facts["notes"], INTERVENTIONAL])


class WhatIf(_Dated):
    """How would each peak have been, had some variables been different throughout?"""

    add: dict[str, float] = Field(default={}, description="Amounts to add, by variable.")
    scale: dict[str, float] = Field(default={}, description="Factors to multiply by.")
    hold: dict[str, float] = Field(default={}, description="Values to fix.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.names:
            raise ValueError("Say what to change, with add, scale or hold.")
        return self

    @property
    def names(self) -> list[str]:
        """The variables that the question names."""
        return [*self.add, *self.scale, *self.hold]

    def answer(self, model: StructuralModel, frame: pd.DataFrame) -> Answer:
        """The table has variable, at, observed, would_be and change, for each one that changes.

        If one amount is added, low and high give the change's 90% interval. If a peak moves to
        another row, moved_to says where.
        """
        record = model.record
        period = np.arange(len(record.times)) if self.at is None else rows_at(record, self.at)
        peaks = _peaks(record.values, period)
        observed = record.signs * record.values[np.arange(len(peaks)), peaks]
        table = pd.DataFrame(
            {"at": [label_text(label) for label in record.index[peaks]], "observed": observed},
            pd.Index(record.names, name="variable"),
        )
        if self.add and len(self.names) == 1:
            changes, notes = self._by_total_effects(model)
        else:
            changes, notes = self._by_running(model, frame, period, peaks)
        table = table.loc[changes.index.rename("variable")]
        table = table.assign(would_be=table["observed"] + changes["change"]).join(changes)
        order = np.lexsort((-table["change"].abs(), ~table.index.isin(self.names)))
        table = table.iloc[order].reset_index()
        return Answer(self._heading(model, len(period)), table, [*notes, INTERVENTIONAL])

    def _by_total_effects(self, model: StructuralModel) -> tuple[pd.DataFrame, list[str]]:
        """One lasting addition has an interval, which takes in any undirected edges."""
        ((name, amount),) = self.add.items()
        source = model.record.position(name)
        totals = effects.total_effects(model)
        totals = totals[(totals["source"] == name) & (totals["target"] != name)].set_index("target")
        low, high = np.sort(amount * totals[["low", "high"]].to_numpy(), axis=1).T
        changes = pd.DataFrame({"change": amount * totals["effect"], "low": low, "high": high})
        changes.loc[name] = [amount, np.nan, np.nan]
        reached = [source, *map(model.record.position, totals.index)]
        shifts = changes["change"].reindex(list(model.record.names), fill_value=0).to_numpy()
        values = model.record.values + (model.record.signs * shifts)[:, None]
        notes = model.range_note(model.open_at(reached))
        return changes, [*notes, *what_if.negative_note(model, values)]

    def _by_running(
        self, model: StructuralModel, frame: pd.DataFrame, period: Ints, peaks: Ints
    ) -> tuple[pd.DataFrame, list[str]]:
        record, asked = model.record, {"add": self.add, "scale": self.scale, "hold": self.hold}
        table = what_if.what_if(model, model.read(frame), asked)
        names, every = list(record.names), np.arange(len(peaks))
        after = table.reindex(index=record.index, columns=names).to_numpy().T
        after = record.signs[:, None] * after
        # A peak that is cut may fall below another. Where its own fate is unknown, so is that.
        highest = _peaks(after, period)
        new = np.where(after[every, highest] > after[every, peaks], highest, peaks)
        change = record.signs * (after[every, new] - record.values[every, peaks])
        changes = pd.DataFrame({"change": change}, names)
        if (new != peaks).any():
            changes["moved_to"] = np.where(new == peaks, "", [*map(label_text, record.index[new])])
        moved = (np.abs(after - record.values) > 0).any(axis=1)
        return changes[moved | changes.index.isin(self.names)], table.attrs["notes"]

    def _heading(self, model: StructuralModel, rows: int) -> str:
        ways = {
            **{
                v: f"{figure(abs(x))} {'lower' if x < 0 else 'higher'}" for v, x in self.add.items()
            },
            **{v: f"{figure(x)} times as large" for v, x in self.scale.items()},
            **{v: f"held at {figure(x)}" for v, x in self.hold.items()},
        }
        changes = [f"{_quantity(model, name)} been {way}" for name, way in ways.items()]
        shown = "values" if rows == 1 else "peaks"
        when = f"{'at' if rows == 1 else 'of'} {self.at or 'the record'}"
        return f"Had {' and '.join(changes)} throughout, the {shown} {when} would have been:"


Question = Explain | WhatIf


def check_names(question: Question, names: Sequence[str]) -> None:
    """Refuse, before a long search, a question about variables that the data lack."""
    if unknown := [name for name in question.names if name not in names]:
        raise InputError(
            f"The data have no variable named {listing(unknown)}. Choose from {listing(names)}."
        )


def fit_model(
    data: InputData, graph: Result | Path, progress: Progress = silent
) -> StructuralModel:
    """Fit to a result, or to the graph in a file. Its settings hold unless others were set."""
    settings = data.settings
    given = {
        name: getattr(settings, name)
        for name in settings.model_fields_set & {"tail", "transform", "step"}
    }
    conserved = data.inputs.conserved
    return fit_parts(data.frame, graph, conserved=conserved, progress=progress, **given)


def _peaks(values: Floats, period: Ints) -> Ints:
    """The row of each variable's highest value in the period."""
    return period[np.nan_to_num(values[:, period], nan=-np.inf).argmax(axis=1)]


def _quantity(model: StructuralModel, name: str) -> str:
    """What a variable's numbers are, since after a transform they are not its levels."""
    transform = model.settings.transform
    if isinstance(transform, dict):
        transform = transform.get(model.record.variables[model.record.position(name)].column)
    return {None: name, "returns": f"{name}'s log return", "changes": f"{name}'s change"}[transform]


def figure(value: float) -> str:
    """Three significant digits, but a large number in full."""
    return "" if np.isnan(value) else f"{value:,.0f}" if abs(value) >= 999.5 else f"{value:z.3g}"
