"""The container of cleaned series that discovery, the fitted model and the report all work on."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, Self, TypeVar

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, listing, setting
from tailcausal.maths.kernels.ranks import Ranks
from tailcausal.sample.faults.findings import SUSPECT_REASONS, Finding
from tailcausal.sample.time_axis import TimeAxis
from tailcausal.support.arrays import Bools, Floats, Ints
from tailcausal.support.schemas import StrictModel

Shared = TypeVar("Shared")
Choice = TypeVar("Choice", bound=str)


class Variable(StrictModel):
    """How one node of the graph is made from a column. A saved model stores these fields."""

    name: str
    column: str
    sign: Literal[-1, 1]
    """The factor that turns the tail of interest upwards."""
    half: float | None = None
    """Where a column has both tails, each node keeps the values beyond this one, the median."""
    recipe: dict[str, tuple[float, float]] | None = None
    """For the common driver: the centre and scale of each column that it is the median of."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Observations of some variables on one time axis, with each tail of interest upwards."""

    variables: tuple[Variable, ...]
    values: Floats
    """One contiguous row a variable. NaN is missing. These are what tail tests should see."""
    axis: TimeAxis
    threads: int = 1
    """How many threads may share the work of sorting."""
    unadjusted: Floats | None = None
    """What `raw` gives, where that differs from `values`."""
    absent: frozenset[int] = frozenset()
    """The variables whose column the table lacks. Their values are all missing."""
    warnings: tuple[str, ...] = ()
    """What preparing the data found that changes how any result should be read."""
    findings: tuple[Finding, ...] = ()
    """What the data check found in the columns."""
    _shared: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, names: Iterable[str], values: Floats, axis: TimeAxis | None = None) -> Self:
        """The sample of plain columns. Without an axis, its rows are independent observations."""
        variables = tuple(Variable(name=name, column=name, sign=1) for name in names)
        return cls(
            variables, values, TimeAxis(np.arange(values.shape[1])) if axis is None else axis
        )

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The variables' names."""
        return tuple(variable.name for variable in self.variables)

    @cached_property
    def signs(self) -> Ints:
        """-1 for each variable that is a lower tail, and 1 for the others."""
        return np.array([variable.sign for variable in self.variables])

    @cached_property
    def twins(self) -> tuple[tuple[int, int], ...]:
        """The pairs of variables that are the lower and the upper tail of one column."""
        pairs = enumerate(pairwise(self.variables))
        return tuple((v, v + 1) for v, (a, b) in pairs if a.column == b.column)

    @property
    def raw(self) -> Floats:
        """The values in the user's units: transformed if asked, but with seasons and signs kept."""
        return self.values if self.unadjusted is None else self.unadjusted

    @property
    def times(self) -> Ints:
        """Short for `axis.times`."""
        return self.axis.times

    @property
    def dates(self) -> pd.DatetimeIndex | None:
        """Short for `axis.dates`."""
        return self.axis.dates

    @property
    def dated(self) -> bool:
        """Short for `axis.regular`."""
        return self.axis.regular

    @property
    def suspects(self) -> dict[str, str]:
        """The variables whose timing or size the data check doubts, each with the reason."""
        reasons = {
            f.variable: SUSPECT_REASONS[f.kind].format(f.variable)
            for f in self.findings
            if f.kind in SUSPECT_REASONS and not f.left_out
        }
        return {v.name: reasons[v.column] for v in self.variables if v.column in reasons}

    def position(self, name: Any) -> int:
        """The position of the variable that a user names."""
        text = " ".join(map(str, name)) if isinstance(name, tuple) else str(name)
        if text in self.names:
            return self.names.index(text)
        halves = [variable.name for variable in self.variables if variable.column == text]
        raise InputError(
            f"The model has no variable {text!r}. Choose from {listing(halves or self.names)}."
        )

    def require(self, variables: Iterable[int]) -> None:
        """Refuse a question that needs columns which the table lacks."""
        needed = [self.variables[v] for v in self.absent.intersection(variables)]
        given = {x.column for v, x in enumerate(self.variables) if v not in self.absent}
        if lacking := sorted({c for x in needed for c in x.recipe or [x.column]} - given):
            raise InputError(f"The frame lacks {listing(lacking)}, which this answer needs.")

    def by_column(self, name: str, choice: Choice | Mapping[str, Choice]) -> dict[str, Choice]:
        """The setting `name`, given for all columns or for some. Unknown columns are refused."""
        if not isinstance(choice, Mapping):
            return dict.fromkeys(self.names, choice)
        if unknown := [column for column in choice if column not in self.names]:
            raise InputError(
                f"{setting(name)} names {listing(unknown)}, which the data lack. "
                f"The columns are {listing(self.names)}."
            )
        return dict(choice)

    def take(self, rows: Ints | Bools | slice, axis: TimeAxis | None = None) -> Self:
        """Some of the observations, at their own times unless `axis` gives them others."""
        return replace(
            self,
            values=np.ascontiguousarray(self.values[:, rows]),
            axis=self.axis.take(rows) if axis is None else axis,
            unadjusted=None if self.unadjusted is None else np.ascontiguousarray(self.raw[:, rows]),
        )

    def in_time_order(self) -> Self:
        """The sample with its rows taken as consecutive steps, whether or not they have dates."""
        return replace(self, axis=replace(self.axis, regular=True))

    def with_warnings(self, warnings: Iterable[str]) -> Self:
        """The sample with these warnings in place of its own, and with its `shared` work."""
        changed = replace(self, warnings=tuple(warnings))
        changed._shared.update(self._shared)
        return changed

    def shared(self, key: Hashable, build: Callable[[], Shared]) -> Shared:
        """Build something once for all fits to this sample, such as those of a grid of α."""
        if key not in self._shared:
            self._shared[key] = build()
        return self._shared[key]

    def ranks(self, reach: int = 0) -> Ranks:
        """The ranks of `padded(reach)`."""
        if reach and not self.axis.gaps:
            reach = 0
        return self.shared(("ranks", reach), lambda: Ranks(self.padded(reach), self.threads))

    def padded(self, reach: int, raw: bool = False) -> Floats:
        """The values with missing ones inserted, so that no lag up to `reach` spans a gap."""
        return self.axis.pad(self.raw if raw else self.values, reach)

    def lagged(self, terms: Iterable[tuple[int, int]]) -> Floats:
        """One row for each pair of a variable and a lag: its values so many steps earlier."""
        rows = [self.axis.delayed(self.values[variable], lag) for variable, lag in terms]
        return np.array(rows).reshape(len(rows), len(self.axis))

    def frame(self, values: Floats) -> pd.DataFrame:
        """Values of all variables at these rows, as a table in the user's units."""
        return pd.DataFrame(values.T * self.signs, self.axis.index, list(self.names))
