"""From frames to records: the one that a model is fitted to, and those it is asked about."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.impact.record import Record, Variable
from tailcausal.sample.common_driver import DRIVER, driver_recipe, driver_values
from tailcausal.sample.differencing import differenced
from tailcausal.sample.frames import as_frame
from tailcausal.sample.ordering import as_dates, on_axis_of
from tailcausal.sample.prepare import aligned, cleaned
from tailcausal.sample.sample import Sample
from tailcausal.sample.tails import tail_nodes
from tailcausal.sample.time_axis import TimeAxis
from tailcausal.settings import Settings, Tail
from tailcausal.support.arrays import Floats, Ints

FEWEST_VALUES = 30
_ROWS_FOR_A_STEP = 100


@dataclass(frozen=True)
class AlignedFrame:
    """A frame that a model is asked about."""

    table: pd.DataFrame
    """As given, with its columns named by text; or as brought to the model's step."""
    record: Record
    order: Ints
    """Where each of the table's rows lies in the record, or -1 for a blank one that does not."""

    def restored(self, answer: pd.DataFrame) -> pd.DataFrame:
        """An answer for the record's rows, with the order and labels of the user's."""
        return answer.reset_index(drop=True).reindex(self.order).set_axis(self.table.index)


def nodes_of(column: str, tail: Tail | Mapping[str, Tail]) -> dict[str, int]:
    """The nodes that a column becomes, each with its sign."""
    return tail_nodes(column, tail.get(column, "upper") if isinstance(tail, Mapping) else tail)


def first_record(table: pd.DataFrame, columns: Sequence[str], settings: Settings) -> Record:
    """The record to fit to."""
    sample = _transformed(cleaned(table[list(columns)], settings, []), settings)
    for column, series in zip(sample.names, sample.values, strict=True):
        seen = series[~np.isnan(series)]
        if len(seen) < FEWEST_VALUES or not np.ptp(seen):
            cause = "is constant" if len(seen) >= FEWEST_VALUES else f"has {len(seen)} values"
            raise InputError(f"Column {column!r} {cause}, so it has no tail. Leave it out.")
    by_column = dict(zip(sample.names, sample.values, strict=True))
    recipe = None
    if settings.common_driver:
        recipe = driver_recipe(sample)
        by_column[DRIVER] = driver_values(by_column, recipe)
    variables = []
    for column, series in by_column.items():
        nodes = nodes_of(column, settings.tail)
        half = float(np.nanmedian(series)) if len(nodes) > 1 else None
        made = {"half": half, "recipe": recipe if column == DRIVER else None}
        variables += [Variable(name=n, column=column, sign=s, **made) for n, s in nodes.items()]
    return _record(sample, _labels(sample, table), tuple(variables))


def read_rows(frame: Any, fitted: Record, settings: Settings, timed: bool) -> AlignedFrame:
    """Another frame, read as the fitted one was. `timed` says that the step matters."""
    table = as_frame(frame)
    wanted = dict.fromkeys(variable.column for variable in fitted.variables if not variable.recipe)
    if not (columns := [column for column in wanted if column in table.columns]):
        raise InputError(f"The frame has none of the model's columns: {listing(wanted)}.")
    dated = table.select_dtypes(["datetime", "datetimetz"]).columns
    if fitted.dates is not None and len(dated) and pd.api.types.is_integer_dtype(table.index):
        raise InputError(f"The frame's dates are in column {dated[0]!r}. Make it the index.")
    if len(table) < _ROWS_FOR_A_STEP and settings.step != "rows":
        settings = settings.model_copy(update={"step": None})
    sample = aligned(table[columns], settings, [])
    order = np.arange(len(sample.times))
    if len(order) != len(table) and sample.dates is not None:
        places = sample.dates.get_indexer(as_dates(table.index))
        if (places >= 0).sum() == len(order) and table[columns][places < 0].isna().all(axis=None):
            order = places
        else:
            table = pd.DataFrame(sample.values.T, sample.dates, sample.names)
    elif not table.index.is_monotonic_increasing or table.index.nlevels > 1:
        counted = pd.DataFrame({"row": order}, table.index)
        order = (
            aligned(counted, settings.model_copy(update={"step": "rows"}), []).values[0].argsort()
        )
    if timed and settings.step != "rows":
        known = TimeAxis(fitted.times, fitted.index, fitted.regular)
        sample = replace(sample, axis=on_axis_of(known, sample.axis))
    labels = _labels(sample, table.iloc[order.argsort(), :0])
    return AlignedFrame(
        table, _record(_transformed(sample, settings), labels, fitted.variables), order
    )


def _labels(sample: Sample, table: pd.DataFrame) -> pd.Index:
    return table.index.to_flat_index() if sample.dates is None else sample.dates


def _transformed(sample: Sample, settings: Settings) -> Sample:
    transform = settings.transform
    if isinstance(transform, Mapping):
        transform = {name: kind for name, kind in transform.items() if name in sample.names}
    return replace(sample, values=differenced(sample, transform)) if transform else sample


def _record(sample: Sample, labels: pd.Index, variables: tuple[Variable, ...]) -> Record:
    columns: dict[str, Floats] = dict(zip(sample.names, sample.values, strict=True))
    values = np.full((len(variables), len(sample.times)), np.nan)
    for row, variable in zip(values, variables, strict=True):
        if variable.recipe and variable.recipe.keys() <= columns.keys():
            columns[variable.column] = driver_values(columns, variable.recipe)
        if variable.column in columns:
            row[:] = variable.sign * columns[variable.column]
        if variable.half is not None:
            np.maximum(row, variable.sign * variable.half, out=row)
    absent = frozenset(v for v, variable in enumerate(variables) if variable.column not in columns)
    return Record(variables, values, sample.times, labels, sample.dated, absent)
