"""The levels that a question names: numbers in the user's units, or return periods like "100y"."""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import BeforeValidator

from tailcausal.errors import InputError
from tailcausal.impact.questions.base import Flag
from tailcausal.impact.structural_model import StructuralModel

_PERIOD = re.compile(r"(.+?)[ -]?(?:y|yr|years?)", re.IGNORECASE)
_LONGEST_PERIOD = 1e8


def by_name(given: Any) -> dict[str, Any]:
    """Write the keys of a mapping or a Series as text, as the model's names are."""
    if not hasattr(given, "items"):
        raise ValueError(f"map each name to a number, and not a {type(given).__name__}.")
    return {" ".join(map(str, k)) if isinstance(k, tuple) else str(k): x for k, x in given.items()}


def _checked(given: Any) -> dict[str, float | str]:
    levels: dict[str, float | str] = {}
    for name, level in by_name(given).items():
        period = _PERIOD.fullmatch(level.strip()) if isinstance(level, str) else None
        try:
            number = math.nan if isinstance(level, bool) else float(period[1] if period else level)
        except (TypeError, ValueError):
            number = math.nan
        if not math.isfinite(number) or (period and not 0 < number <= _LONGEST_PERIOD):
            raise ValueError(
                f"{name!r} cannot be {level!r}. Give a number, or a return period such as '100y'."
            )
        levels[name] = f"{number}y" if period else number
    if not levels:
        raise ValueError("name at least one variable and its level.")
    return levels


Levels = Annotated[dict[str, float | str], BeforeValidator(_checked), Flag("NAME=LEVEL")]
"""A question's field that gives some variables a level each."""


class Level(NamedTuple):
    """A level in one variable's tail."""

    variable: int
    value: float
    """With the tail upwards. NaN for a return period of which the model knows no level."""
    years: float | None
    """The return period, if the level was given as one."""

    def wording(self, model: StructuralModel) -> str:
        """Say in the user's units what it means to reach the level."""
        name, sign = model.record.names[self.variable], model.record.signs[self.variable]
        words = f"{model.quantity(name)} at or {'above' if sign > 0 else 'below'} "
        if self.years is None:
            return f"{words}{sign * self.value:z,.6g}"
        estimate = "" if np.isnan(self.value) else f" (about {sign * self.value:z,.4g})"
        return f"{words}its {self.years:,g}-year level{estimate}"


def find_levels(model: StructuralModel, given: Mapping[str, float | str]) -> list[Level]:
    """Put the levels on the record's scale, and refuse those that lie in no tail."""
    levels = [_level(model, name, level) for name, level in given.items()]
    variables = [level.variable for level in levels]
    if twice := [model.record.names[v] for v in variables if variables.count(v) > 1]:
        raise InputError(f"{twice[0]!r} has two levels. Keep one.")
    return levels


def _level(model: StructuralModel, name: str, given: float | str) -> Level:
    record = model.record
    if isinstance(given, str):
        v, years = record.position(name), float(given.removesuffix("y"))
        if record.dates is None:
            raise InputError("Return periods need dates. Fit to a frame with dates as its index.")
        return Level(v, float(model.return_curve(v).level(np.array([years]))[0]), years)
    # Of a column with both tails, the level's side of the median says which is meant.
    sides = [
        v
        for v, variable in enumerate(record.variables)
        if variable.column == name
        and variable.half is not None
        and variable.sign * (given - variable.half) >= 0
    ]
    v = sides[0] if sides else record.position(name)
    sign, quantity = record.signs[v], model.quantity(record.names[v])
    median, limit = model.margins.median[v], model.margins.bounds(record.signs)[1][v]
    if sign * given <= median:
        raise InputError(
            f"The level {given:g} is on the wrong side for {quantity}, whose extremes lie "
            f"{'above' if sign > 0 else 'below'} its median of {sign * median:z.4g}. Give a level "
            "there, or fit the other tail."
        )
    if sign * given > limit:
        raise InputError(
            f"The model cannot reach {given:g} for {quantity}, whose values stop at "
            f"{sign * limit:z.4g}. Give a milder level."
        )
    return Level(v, float(sign * given), None)
