"""What a question and its answer consist of."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from pydantic import BeforeValidator

from tailcausal.impact.structural_model import StructuralModel
from tailcausal.support.schemas import StrictModel

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Flag:
    """Annotates a question's field with the placeholder that `--help` shows for its value."""

    placeholder: str


# YAML reads 2002-08-13 as a date, and 2002 as a number.
Date = Annotated[
    str | None, BeforeValidator(lambda given: None if given is None else str(given)), Flag("DATE")
]
"""A field that holds a date, a month, a year or a row's label, as text."""


class Column(NamedTuple):
    """How one column of an answer is shown in a terminal."""

    heading: str
    write: Callable[[Any], str]
    meaning: str = ""


@dataclass(frozen=True)
class Answer:
    """A table, with what must be said before and after it."""

    heading: str
    table: pd.DataFrame
    notes: list[str]
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """Further tables, by a name that suits a file."""
    figures: Mapping[str, Callable[[], "Figure"]] = field(default_factory=dict)
    """Functions that draw figures, by a name that suits a file."""


class Question(StrictModel):
    """A question to a fitted model.

    A subclass's fields are its arguments in Python, its flags and its keys in a config. A field
    that has the name of a setting of the search, such as `seed`, shares that setting's flag. The
    subclass's docstring is the command's help, and ends in a block headed `Examples:`.
    """

    columns: ClassVar[Mapping[str, Column]]
    """Every column that the answer's table may have."""

    @property
    @abstractmethod
    def names(self) -> list[str]:
        """The variables that the question names, which are checked before any long search."""

    @property
    def needs_graph(self) -> bool:
        """Whether a graph must be discovered if the user gives none."""
        return True

    @property
    def ends_in_total(self) -> bool:
        """Whether the table's last row sums up the others, and so must be printed in any case."""
        return False

    def training_rows(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return the rows that the graph and the model may see. A backtest keeps some back."""
        return frame

    @abstractmethod
    def answer(self, model: StructuralModel, frame: Any) -> Answer:
        """Answer for the rows of a user's frame, or for the fitted record if that is None."""


def figure(value: float) -> str:
    """Write three significant digits, but a large number in full."""
    return "" if np.isnan(value) else f"{value:,.0f}" if abs(value) >= 999.5 else f"{value:z.3g}"


def signed(value: float) -> str:
    """Write a change as `figure` does, with its sign."""
    return f"{'+' if value > 0 else ''}{figure(value)}"


def percent(value: float) -> str:
    """Write a share as a whole percentage."""
    return "" if np.isnan(value) else f"{value:z.0%}"
