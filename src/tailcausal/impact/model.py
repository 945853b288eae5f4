"""What `fit` returns. Each method checks its arguments, and hands over to one module."""

from collections.abc import Iterable, Mapping
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, counted
from tailcausal.impact.model_file import read_model, write_model
from tailcausal.impact.notes import CONDITIONAL, edge_names, warn_of_notes, with_notes
from tailcausal.impact.questions import effects, predict, what_if
from tailcausal.impact.questions.explain import Explainer
from tailcausal.impact.questions.return_levels import return_levels
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.sample.frames import as_frame
from tailcausal.support.limits import check_size


class ImpactModel:
    """A graph with numbers on it. All values are in the user's units, and intervals are at 90%.

    Where a column has a `transform`, frames go in as they are, and answers are about its returns
    or changes. Each answer's `attrs` hold its `notes`, and the `question` that it answers.
    """

    def __init__(self, fitted: StructuralModel) -> None:
        self._fitted = fitted

    @property
    def variables(self) -> tuple[str, ...]:
        """The names that questions may use."""
        return self._fitted.record.names

    @property
    def warnings(self) -> tuple[str, ...]:
        """Where the model's assumptions fail on these data."""
        return self._fitted.warnings

    @property
    def effects(self) -> pd.DataFrame:
        """If a source is made one unit higher: source, target, lag, effect, low, high."""
        return effects.direct_effects(self._fitted)

    @property
    def total_effects(self) -> pd.DataFrame:
        """The same over all paths and lags: source, target, effect, low, high."""
        return effects.total_effects(self._fitted)

    @property
    def travel_times(self) -> pd.DataFrame:
        """Each edge's mean lag: source, target, steps, and time where there are dates."""
        return effects.travel_times(self._fitted)

    def predict(self, frame: Any, target: Any) -> pd.DataFrame:
        """If its causes are seen as in each row: expected, low, high. NaN if one is missing."""
        position = self._fitted.record.position(target)
        return warn_of_notes(predict.predict(self._fitted, self._fitted.read(frame), position))

    def what_if(
        self,
        frame: Any,
        *,
        add: Mapping[Any, Any] | None = None,
        scale: Mapping[Any, Any] | None = None,
        hold: Mapping[Any, Any] | Iterable[Any] | None = None,
    ) -> pd.DataFrame:
        """The same rows as they would have been, had some variables been made different.

        Each maps names to a number for all rows, or to a Series for the rows that it names.

        Args:
            frame: The rows as they were.
            add: Amounts to add.
            scale: Factors to multiply by.
            hold: Values to fix, whatever the causes do. A list of names keeps those as they were.

        Raises:
            ValueError: Also if the answer rests on undirected edges. The message names them.
        """
        asked = {"add": add, "scale": scale, "hold": hold}
        table = what_if.what_if(self._fitted, self._fitted.read(frame), asked)
        if isinstance(frame, pd.DataFrame) and as_frame(frame).columns.equals(table.columns):
            table.columns = frame.columns  # Names that are not text, as they were given.
        return warn_of_notes(table)

    def explain(self, frame: Any, target: Any, at: Any = None) -> pd.DataFrame:
        """Where the target's excess over its median arose: origin, amount, share.

        `at` is a date or a row's label; a longer period, such as "2002-08", means its peak.
        Without it, the amounts are means over the target's events in the frame. Where undirected
        edges matter, low and high give each share's range.
        """
        return warn_of_notes(
            Explainer(self._fitted, self._fitted.read(frame).record).explain(target, at)
        )

    def events(self, variable: Any) -> pd.DataFrame:
        """The variable's events in the fitted record, the largest first: at, value, start, end."""
        record = self._fitted.record
        v = record.position(variable)
        rows = np.array(self._fitted.extremes[v].events(record.values[v], record.times))
        first, peak, last = rows[:, np.argsort(-record.values[v, rows[1]], kind="stable")]
        index, value = record.index, record.signs[v] * record.values[v, peak]
        columns = {"at": index[peak], "value": value, "start": index[first], "end": index[last]}
        return with_notes(pd.DataFrame(columns))

    def return_levels(self, years: float | Iterable[float] = (10, 100)) -> pd.DataFrame:
        """What one event passes in so many years on average: variable, years, level, low, high."""
        periods = np.array(list(years) if isinstance(years, Iterable) else [years])
        numeric = periods.dtype.kind in "iuf" and periods.ndim == 1 and len(periods)
        if not numeric or not (np.isfinite(periods) & (periods > 0)).all():
            raise InputError(f"years must be positive numbers, such as [10, 100], not {years!r}.")
        return return_levels(self._fitted, periods)

    def simulate(self, rows: int, seed: int = 0) -> pd.DataFrame:
        """New rows, whose extremes come together as in the record and reach beyond it."""
        from tailcausal.impact.simulation import simulate  # scipy.stats is slow to import.

        for name, value, least in (("rows", rows, 1), ("seed", seed, 0)):
            if not isinstance(value, Integral) or value < least:
                raise InputError(f"{name} must be a whole number from {least}, not {value!r}.")
        check_size(rows, len(self.variables))
        drawn = simulate(self._fitted, rows, np.random.default_rng(seed))
        opened = edge_names(self.variables, self._fitted.open_edges)
        notes = [f"These rows take one way to direct {opened}."] if self._fitted.open_edges else []
        return with_notes(drawn.iloc[:, list(self._fitted.order)], notes, CONDITIONAL)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model as JSON, for `load_model`. The file includes the fitted record."""
        write_model(self._fitted, Path(path).expanduser())

    def __repr__(self) -> str:
        record = self._fitted.record
        size = f"{counted(len(record.names), 'variable')}, {counted(len(record.times), 'row')}"
        return "\n".join([f"<ImpactModel: {size}>", *(f"Warning: {w}" for w in self.warnings)])


def load_model(path: str | PathLike[str]) -> ImpactModel:
    """Read back a model that `save` wrote. It gives the same answers."""
    return ImpactModel(read_model(Path(path).expanduser()))
