"""Measured outside causes, such as rain, joined to the table whose extremes they may drive."""

from os import PathLike
from typing import Any

import pandas as pd

from tailcausal.errors import InputError, listing, setting
from tailcausal.sample.frames import as_frame
from tailcausal.sample.ordering import as_dates

_FINER = 0.75
"""Drivers whose step is under this share of the table's would lose rows in the join."""


def with_drivers(frame: Any, drivers: Any) -> tuple[Any, tuple[str, ...]]:
    """Return the table with its drivers as columns, and the names of those columns.

    `drivers` is None, a table, its file, or a list of columns that the table already has. A driver
    that shares a heading with the table is called `HEADING (driver)`.
    """
    if drivers is None:
        return frame, ()
    if isinstance(drivers, list | tuple):
        return frame, tuple(map(str, drivers))
    if isinstance(drivers, pd.Series):
        drivers = drivers.to_frame("driver" if drivers.name is None else drivers.name)
    table = as_frame(frame)
    if isinstance(drivers, str | PathLike):
        from tailcausal.readers.table import read  # The readers are slow to import.

        drivers = read(drivers)
    outside = as_frame(drivers)
    names = tuple(f"{name} (driver)" if name in table.columns else name for name in outside.columns)
    added = _on_rows_of(table, outside).set_axis(names, axis=1)
    if empty := [name for name in names if added[name].isna().all()]:
        raise InputError(
            f"The driver {listing(empty)} has no value at any of the table's times. Give "
            f"{setting('drivers')} the same dates, time of day and time zone as the table."
        )
    joined = pd.concat([table, added], axis=1)
    notes = [*table.attrs.get("notes", []), *outside.attrs.get("notes", [])]
    joined.attrs = table.attrs | {"notes": notes}
    return joined, names


def _on_rows_of(table: pd.DataFrame, outside: pd.DataFrame) -> pd.DataFrame:
    if outside.index.equals(table.index):
        return outside
    wanted, given = as_dates(table.index), as_dates(outside.index)
    if not given.is_unique:
        raise InputError(f"The drivers have two rows for {given[given.duplicated()][0]}. Keep one.")
    if isinstance(wanted, pd.DatetimeIndex) and isinstance(given, pd.DatetimeIndex):
        own, theirs = (dates.unique().sort_values().to_series().diff() for dates in (wanted, given))
        if theirs.median() < _FINER * own.median():
            raise InputError(
                f"The drivers' step ({theirs.median()}) is shorter than the table's "
                f"({own.median()}). Sum or average them to the table's step."
            )
    return outside.set_axis(given).reindex(wanted).set_axis(table.index)
