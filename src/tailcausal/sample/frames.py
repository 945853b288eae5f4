"""Arrays, lists of runs and the tables of polars, pyarrow and xarray, as pandas frames.

They are recognised without importing their libraries, which need not be installed.
"""

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.graph import default_names
from tailcausal.sample.ordering import as_dates
from tailcausal.support.arrays import Floats
from tailcausal.support.limits import check_size

_RUN_DIMENSIONS = {"run", "member", "member_id", "ensemble", "realization", "realisation"}


def as_frame(data: Any) -> pd.DataFrame:
    """The data as a frame with distinct text names. An array's columns become X1, X2, …

    A list of tables becomes one frame with a (run, row) index.
    """
    frame = _converted(data)
    check_size(*frame.shape)
    names = [" ".join(map(_text, c)) if isinstance(c, tuple) else _text(c) for c in frame.columns]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"Several columns are named {listing(repeated)}. Give each its own name.")
    return frame.set_axis(names, axis="columns")


def numeric_frame(data: Any) -> pd.DataFrame:
    """`as_frame`, with every column a contiguous run of floats. Other columns are refused."""
    frame = as_frame(data)
    if frame.empty:
        raise InputError("The table has no rows or no columns. Check the file and the selection.")
    if (frame.dtypes == np.float64).all():
        values = np.ascontiguousarray(frame.to_numpy().T)
    else:
        values = np.empty(frame.shape[::-1])
        for row, (_, column) in zip(values, frame.items(), strict=True):
            row[:] = _floats(column)
    floats = pd.DataFrame(values.T, frame.index, frame.columns, copy=False)
    floats.attrs = frame.attrs
    return floats


def _floats(column: pd.Series) -> Floats:
    advice = "Drop the column, or make it the index if it holds the dates."
    if column.dtype.kind == "M" and isinstance(column.index, pd.DatetimeIndex):
        advice = "Drop it. But if it dates some of the series, index those by it and join them."
    if column.dtype.kind in "Mmc":
        raise InputError(f"Column {column.name!r} holds {column.dtype}, not real numbers. {advice}")
    try:
        return column.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        text = column[pd.to_numeric(column, errors="coerce").isna() & column.notna()]
        raise InputError(
            f"Column {column.name!r} holds {listing(text, 1)}, not numbers. {advice}"
        ) from None


def _converted(data: Any) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, list | tuple) and data and is_table(data[0]):
        return _from_runs([as_frame(run) for run in data])
    if _library(data) == "xarray":
        return _from_xarray(data)
    if _library(data) == "polars" and hasattr(data, "collect"):
        data = data.collect()
    if hasattr(data, "__arrow_c_stream__") and hasattr(data, "schema"):
        return _from_arrow(data)
    return _from_array(data)


def _library(data: Any) -> str:
    return type(data).__module__.partition(".")[0]


def is_table(data: Any) -> bool:
    """Whether the data are one table, of any library."""
    return getattr(data, "ndim", 0) == 2 or type(data).__name__ in (
        *("DataFrame", "LazyFrame", "Dataset", "Table", "RecordBatch"),
    )


def _text(name: Hashable) -> str:
    return name.decode(errors="replace") if isinstance(name, bytes) else str(name)


def _from_array(data: Any) -> pd.DataFrame:
    try:
        array = np.ma.filled(data.astype(float), np.nan) if np.ma.isMA(data) else np.asarray(data)
    except ValueError:
        raise InputError("The rows differ in length. Give each the same columns.") from None
    if array.ndim != 2:
        raise InputError(
            "frame must be a DataFrame or a two-dimensional array with one column a variable, or "
            "a list of those for separate runs. To use a file, pass it to tailcausal.read first."
        )
    check_size(*array.shape)
    return pd.DataFrame(array, columns=default_names(array.shape[1]), copy=False).infer_objects()


def _from_runs(runs: Sequence[pd.DataFrame]) -> pd.DataFrame:
    check_size(sum(map(len, runs)), len(runs[0].columns))
    for number, run in enumerate(runs, 1):
        if odd := set(run.columns) ^ set(runs[0].columns):
            raise InputError(
                f"A list of tables means separate runs of the same variables, but only one of "
                f"tables 1 and {number} has {listing(sorted(odd))}. Give all the same columns, or "
                "join them side by side if they are different variables."
            )
        if run.index.nlevels > 1:
            raise InputError(f"Table {number} has runs of its own. List each run separately.")
    runs = [run.set_axis(as_dates(run.index)) for run in runs]
    zones = [run.index.tz is not None for run in runs if isinstance(run.index, pd.DatetimeIndex)]
    if 0 < len(zones) < len(runs) or len(set(zones)) > 1:
        raise InputError("Only some runs have dates, or a time zone. Give them to all or to none.")
    if any(zones):
        runs = [run.tz_convert(runs[0].index.tz) for run in runs]
    elif not zones:
        runs = [run if run.index.dtype == "str" else run.reset_index(drop=True) for run in runs]
    frame = pd.concat(runs, keys=range(1, len(runs) + 1))
    frame.attrs["notes"] = list(dict.fromkeys(n for r in runs for n in r.attrs.get("notes", [])))
    return frame


def _from_arrow(data: Any) -> pd.DataFrame:
    """An Arrow table has no index, so its dates become one, with any column named `run`."""
    import pyarrow as pa

    table = pa.table(data)
    check_size(*table.shape)
    frame = table.to_pandas(date_as_object=False)
    if not isinstance(frame.index, pd.RangeIndex) or not frame.columns.is_unique:
        return frame
    dates = [
        name
        for name, column in frame.items()
        if column.dtype.kind in "MO" and isinstance(as_dates(pd.Index(column)), pd.DatetimeIndex)
    ]
    if len(dates) > 1:
        raise InputError(f"Columns {listing(dates)} all hold dates. Keep one of them.")
    runs = [name for name in frame if str(name).lower() in _RUN_DIMENSIONS]
    return frame.set_index([*runs, *dates]) if dates else frame


def _from_xarray(data: Any) -> pd.DataFrame:
    """Time runs down the rows. The variables of a dataset, or one more dimension, go across."""
    if not data.dims:
        raise InputError("The xarray object has no dimension. Give it one for time.")
    dims = list(data.dims)
    dated = [d for d in dims if d in data.indexes and _holds_times(data.indexes[d])]
    time = (dated or [d for d in dims if str(d).lower() in ("time", "date")] or dims)[0]
    if hasattr(data, "data_vars"):
        bounds = data[time].attrs.get("bounds") or data[time].encoding.get("bounds")
        series = [name for name, v in data.data_vars.items() if time in v.dims and name != bounds]
        data = data[series]
    rows = [*(d for d in data.dims if str(d).lower() in _RUN_DIMENSIONS), time]
    across = [d for d in data.dims if d not in rows]
    if len(across) > 1:
        data = data.squeeze([d for d in across if data.sizes[d] == 1], drop=True)
        across = [d for d in across if d in data.dims]
    if len(across) > 1:
        raise InputError(
            f"Beside {time!r}, the data have the dimensions {listing(across)}, and only one can "
            "name the variables. Select from the others, or rename one to 'run' if it counts runs."
        )
    if not hasattr(data, "data_vars"):
        return _from_data_array(data, rows, across)
    if not data.data_vars:
        raise InputError(f"No variable of the dataset runs along {time!r}. Select one that does.")
    parts = {name: _from_data_array(v, rows, across) for name, v in data.data_vars.items()}
    prefixed = sum(bool(set(across) & set(v.dims)) for v in data.data_vars.values()) > 1
    for name, part in parts.items():
        if prefixed and set(across) & set(data[name].dims):
            part.columns = [(column, name) for column in part.columns]
    return pd.concat(parts.values(), axis="columns")


def _holds_times(index: pd.Index) -> bool:
    return index.dtype.kind == "M" or type(index).__name__ == "CFTimeIndex"


def _from_data_array(array: Any, rows: list[Hashable], across: list[Hashable]) -> pd.DataFrame:
    if lacking := [d for d in rows if d not in array.dims]:
        raise InputError(f"{array.name!r} lacks the dimension {listing(lacking)}. Drop it.")
    across = [d for d in across if d in array.dims]
    names = _labels(array, across[0]) if across else [array.name or "X1"]
    check_size(array.size // max(len(names), 1), len(names))
    levels = [array.get_index(d) for d in rows]
    index = pd.MultiIndex.from_product(levels) if len(levels) > 1 else levels[0]
    values = array.transpose(*rows, *across).to_numpy().reshape(len(index), len(names))
    return pd.DataFrame(values, index, names)


def _labels(array: Any, dimension: Hashable) -> Sequence[Hashable]:
    """A dimension's own labels, else those of a text coordinate along it, else X1, X2, …"""
    if dimension in array.indexes:
        return list(array.indexes[dimension])
    for coordinate in array.coords.values():
        if coordinate.dims == (dimension,) and coordinate.dtype.kind in "OSU":
            return coordinate.to_numpy().tolist()
    return default_names(array.sizes[dimension])
