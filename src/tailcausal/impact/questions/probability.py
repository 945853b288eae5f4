"""Joint risk: the chance in a year that several variables reach their levels together.

`impact.joint_exceedance` gives the events a year, λ. With n steps a year, the chance of at least
one is 1 − (1 − λ / n) ^ n, which for daily rows is Poisson's 1 − exp(−λ).
"""

import calendar
from datetime import timedelta
from typing import Annotated, Any, ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, model_validator
from scipy.special import bdtr

from tailcausal.errors import InputError, Note, counted, listing, setting
from tailcausal.impact.joint_exceedance import JointEvent, joint_rate
from tailcausal.impact.named_levels import Levels, find_levels
from tailcausal.impact.notes import CONTEXT, with_notes
from tailcausal.impact.questions.base import Answer, Column, Flag, Question
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.sample.time_axis import Step, TimeAxis

_LONGEST_WINDOW = pd.Timedelta(days=92)
"""Beyond a season, windows overlap so much that events are no longer separate."""
_FAR = 3
"""An event is far beyond the record if it would take this many records to see it once."""
_UNLIKELY = 0.025


def _window(given: Any) -> str | None:
    if given is None:
        return None
    try:
        timed = isinstance(given, timedelta | np.timedelta64) or given.strip()[-1:].isalpha()
        window = pd.Timedelta(given) if timed else pd.NaT
    except (AttributeError, ValueError, OverflowError):
        window = pd.NaT
    if window is pd.NaT or not pd.Timedelta(0) < window <= _LONGEST_WINDOW:
        raise ValueError(
            f"{given!r} is no window. Give a length of time up to {_LONGEST_WINDOW.days} days, "
            "such as '7D' or '36h'."
        )
    return f"{window.total_seconds()}s"


def _chance(value: float) -> str:
    return f"{100 * value:.3g}%"


class Probability(Question):
    """Give the chance in a year that several variables reach their levels together.

    Examples:
        tailcausal probability gauges/ --levels upper=300 --levels town=800
        tailcausal probability gauges/ --levels a=10y --levels b=10y --within 7D
    """

    levels: Levels = Field(description="A level in the variable's unit, or a period such as 100y.")
    within: Annotated[str | None, BeforeValidator(_window), Flag("TIME")] = Field(
        None, description="A window that must hold them, such as 7D. Default: one step."
    )
    at_least: int | None = Field(
        None, ge=1, description="How many of the levels must be reached. Default: all."
    )
    seed: int = Field(0, ge=0, description="The seed of the bootstrap.")

    columns: ClassVar = {
        "probability": Column("Probability", _chance, "That it happens at least once in a year."),
        "low": Column("Low", _chance, "With High, the 90% interval."),
        "high": Column("High", _chance),
    }

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.at_least or 0) > len(self.levels):
            raise ValueError(
                f"{setting('at_least')} is {self.at_least}, but the question has only "
                f"{counted(len(self.levels), 'level')}. Lower it."
            )
        return self

    @property
    def names(self) -> list[str]:
        return list(self.levels)

    @property
    def needs_graph(self) -> bool:
        return False

    def answer(self, model: StructuralModel, frame: Any) -> Answer:
        window = self._checked_window(model.record.axis)
        levels = sorted(find_levels(model, self.levels))
        event = JointEvent(levels, self.at_least or len(levels), window)
        steps = max(model.return_curve(v).exposure.rows_a_year for v in event.variables)
        rates = joint_rate(model, event, self.seed)
        with np.errstate(divide="ignore"):
            probability, low, high = -np.expm1(steps * np.log1p(-np.minimum(rates / steps, 1))) + 0
        count, years = _count_years(model, event)
        notes = [*_beside_the_record(count, years, probability), *_seasons(model, event)]
        table = pd.DataFrame({"probability": [probability], "low": low, "high": high})
        facts = {"events_a_year": float(rates[0]), "years_with_event": count, "years": years}
        with_notes(table, notes).attrs |= facts
        return Answer(_heading(model, event), table, notes)

    def _checked_window(self, axis: TimeAxis) -> pd.Timedelta | None:
        if axis.dates is None:
            needs = "A chance in a year needs" if self.within is None else "A window needs"
            raise InputError(f"{needs} dates. Fit to a frame with dates as its index.")
        if self.within is None:
            return None
        if axis.step_length is None:
            raise InputError(
                "A window needs dates at a regular step, and the fitted rows have none. "
                f"Drop {setting('within')}, or fit with a {setting('step')}."
            )
        if (window := pd.Timedelta(self.within)) < axis.step_length:
            raise InputError(
                f"{setting('within')} is shorter than the record's step of {axis.step}. "
                "Lengthen it, or drop it."
            )
        return window


def _heading(model: StructuralModel, event: JointEvent) -> str:
    levels = "; ".join(level.wording(model) for level in event.levels)
    if len(event.levels) == 1:
        return f"The chance in a year of {levels}:"
    which = "all" if event.count == len(event.levels) else f"at least {event.count}"
    when = "in one step"
    if event.window is not None:
        when = f"within {Step.of_seconds(event.window.total_seconds())}"
    return f"The chance in a year of {which} of these {when}: {levels}."


def _count_years(model: StructuralModel, event: JointEvent) -> tuple[int, int]:
    """Count the calendar years that hold the event, and the years in which all were observed."""
    shared, reached = event.rows(model)
    rows_a_year = min(model.return_curve(v).exposure.rows_a_year for v in event.variables)
    years = round(len(shared) / rows_a_year)
    return min(pd.DatetimeIndex(model.record.axis.index[reached]).year.nunique(), years), years


def _beside_the_record(count: int, years: int, probability: float) -> list[str]:
    """Give the simple count, and say where the answer strays from it or from the record."""
    notes: list[str] = []
    if years:  # There are none if a return period has no known level to count by.
        record = f"On record, it happened in {count} of {counted(years, 'year')}."
        notes.append(Note(record, CONTEXT))
        if bdtr(count, years, probability) < _UNLIKELY:
            notes.append(
                "The record has fewer such years than this chance implies. Its events come in "
                "bunches, as in a crisis, so the chance in an ordinary year is lower."
            )
        elif count and 1 - bdtr(count - 1, years, probability) < _UNLIKELY:
            notes.append(
                "The record has more such years than this chance implies, so the true chance may "
                "be higher. Look at those events."
            )
    if not probability:
        notes.append("A fitted tail ends before its level. Go by the interval's upper end.")
    elif probability * max(years, 1) * _FAR < 1:
        far = (
            "This is far rarer than the record. It assumes that the tails keep their shape, that "
            "the extremes go together as in the largest events, and that nothing changes."
        )
        notes.append(Note(far, CONTEXT))
    return notes


def _seasons(model: StructuralModel, event: JointEvent) -> list[str]:
    """Say which months the answer cannot speak for."""
    observed = (model.return_curve(v).exposure.months for v in event.variables)
    if not (lacking := set(range(1, 13)) - set.intersection(*map(set, observed))):
        return []
    months = listing((calendar.month_name[month] for month in sorted(lacking)), 12)
    return [
        f"The record lacks {months} for some of these, so the answer rests on the other months."
    ]
