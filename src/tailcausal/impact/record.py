"""A user's frame as the model sees it: transformed, in time order, with each tail upwards."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.support.arrays import Floats, Ints
from tailcausal.support.limits import MAX_LAG
from tailcausal.support.schemas import StrictModel

_REACH = MAX_LAG + 3
"""No answer looks back this many steps."""


class Variable(StrictModel):
    """How one node of the graph is made from a column."""

    name: str
    column: str
    sign: Literal[-1, 1]
    """The factor that turns the tail of interest upwards."""
    half: float | None = None
    """Where a column has both tails, each node keeps the values beyond this one, the median."""
    recipe: dict[str, tuple[float, float]] | None = None
    """For the common driver: the centre and scale of each column that it is the median of."""


@dataclass(frozen=True, eq=False)
class Record:
    """Observations of the variables, oldest first."""

    variables: tuple[Variable, ...]
    values: Floats
    """One row a variable, with its tail upwards. NaN is missing."""
    times: Ints
    """Each observation's time in steps. A jump of more than one is a gap."""
    index: pd.Index
    """Each observation's date, or its label if there are no dates."""
    regular: bool
    """Whether the rows are known to follow one another in time, at a regular step."""
    absent: frozenset[int] = frozenset()
    """The variables whose column the frame lacks."""

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(variable.name for variable in self.variables)

    @cached_property
    def signs(self) -> Ints:
        return np.array([variable.sign for variable in self.variables])

    @property
    def dates(self) -> pd.DatetimeIndex | None:
        return self.index if isinstance(self.index, pd.DatetimeIndex) else None

    @cached_property
    def step_days(self) -> float | None:
        """The usual length of a step, if the rows are dated and regular."""
        consecutive = np.diff(self.times) == 1
        if self.dates is None or not self.regular or not consecutive.any():
            return None
        days = (self.dates[1:] - self.dates[:-1]) / pd.Timedelta(days=1)
        return float(np.median(days[consecutive]))

    def position(self, name: Any) -> int:
        """Which variable a user means."""
        text = " ".join(map(str, name)) if isinstance(name, tuple) else str(name)
        if text in self.names:
            return self.names.index(text)
        halves = [variable.name for variable in self.variables if variable.column == text]
        raise InputError(
            f"The model has no variable {text!r}. Choose from {listing(halves or self.names)}."
        )

    def require(self, variables: Iterable[int]) -> None:
        """Refuse a question that needs columns which the frame lacks."""
        needed = [self.variables[v] for v in self.absent.intersection(variables)]
        given = {x.column for v, x in enumerate(self.variables) if v not in self.absent}
        if lacking := sorted({c for x in needed for c in x.recipe or [x.column]} - given):
            raise InputError(f"The frame lacks {listing(lacking)}, which this answer needs.")

    @cached_property
    def clock(self) -> tuple[Ints, Ints]:
        """Each row's tick, and each tick's row or -1: `rows[ticks - lag]` looks back by a lag."""
        ticks = np.cumsum(np.minimum(np.diff(self.times, prepend=self.times[0] - _REACH), _REACH))
        rows = np.full(ticks[-1] + 1, -1)
        rows[ticks] = np.arange(len(ticks))
        return ticks, rows

    def lagged(self, terms: Iterable[tuple[int, int]]) -> Floats:
        """One row for each pair of a variable and a lag."""
        rows = [self.delayed(self.values[variable], lag) for variable, lag in terms]
        return np.array(rows).reshape(len(rows), len(self.times))

    def delayed(self, series: Floats, lag: int) -> Floats:
        """A series as it was `lag` steps earlier."""
        if not lag:
            return series
        ticks, rows = self.clock
        if ticks[-1] - ticks[0] < len(ticks) and lag < len(ticks):  # No gaps.
            return np.concatenate([np.full(lag, np.nan), series[:-lag]])
        return np.append(series, np.nan)[rows[ticks - lag]]

    def frame(self, values: Floats) -> pd.DataFrame:
        """Values of all variables at these rows, back in the user's units."""
        return pd.DataFrame(values.T * self.signs, self.index, list(self.names))
