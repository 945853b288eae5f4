"""Read Parquet and NetCDF files, which store the names and types of their columns."""

import warnings
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from tailcausal.errors import InputError, listing
from tailcausal.readers import keywords
from tailcausal.readers.columns.column import Column, RawTable
from tailcausal.readers.rows.grid import NoTableError
from tailcausal.support import limits

PARQUET = b"PAR1"
NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def read_parquet(path: Path, notes: list[str]) -> RawTable:
    """The columns of a Parquet file, with its index first."""
    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            limits.check_size(file.metadata.num_rows, file.metadata.num_columns)
            opaque = [field.name for field in file.schema_arrow if _is_opaque(field.type)]
            frame = file.read().drop_columns(opaque).to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise InputError("This Parquet file is damaged. Save it again.") from error
    if opaque:
        notes.append(f"Left out, as binary or nested: {listing(opaque)}.")
    if frame.empty:
        raise NoTableError("The table has no rows. Check the file.")
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    lines, columns = pd.RangeIndex(1, len(frame) + 1), []
    index = [] if isinstance(frame.index, pd.RangeIndex) else [(at.name or "", at) for at in levels]
    for position, (label, cells) in enumerate([*index, *frame.items()], 1):
        parts = [str(part) for part in label] if isinstance(label, tuple) else [str(label)]
        name, *rest = sorted(parts, key=lambda part: keywords.market_field(part) is None)
        if not keywords.market_field(name):
            name, rest = " ".join(parts).strip(), []
        columns.append(Column(name, pd.Series(cells.array, lines), position, " ".join(rest)))
    return RawTable("Parquet", columns)


def _is_opaque(dtype: pa.DataType) -> bool:
    stored = getattr(dtype, "storage_type", getattr(dtype, "value_type", dtype))
    return pa.types.is_nested(dtype) or pa.types.is_nested(stored) or "binary" in str(stored)


def read_netcdf(path: Path, notes: list[str]) -> RawTable:
    """The series in a NetCDF file: a column for each quantity at each station."""
    if not (find_spec("xarray") and find_spec("netCDF4")):
        raise InputError("Reading NetCDF needs an extra. Run: pip install 'tailcausal[netcdf]'")
    import xarray

    try:
        with (
            warnings.catch_warnings(action="ignore"),
            xarray.open_dataset(path, engine="netcdf4", decode_timedelta=False) as data,
        ):
            return RawTable("NetCDF", _series(data, notes))
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError, OverflowError) as error:
        raise InputError("This NetCDF file is damaged, or its times are. Save it again.") from error


def _series(data: Any, notes: list[str]) -> list[Column]:
    time = _time(data)
    along, lines = time.dims[0], pd.RangeIndex(1, time.size + 1)
    moments = time.values if time.dtype.kind != "O" else time.values.astype(str)
    columns = [Column(str(time.name), pd.Series(moments, lines), 1)]
    bounds = time.attrs.get("bounds") or time.encoding.get("bounds")
    grids = []
    for name, values in data.data_vars.items():
        if along not in values.dims or name in (time.name, bounds):
            continue
        others = [dim for dim in values.dims if dim != along]
        wide = [dim for dim in others if data.sizes[dim] > 1]
        if len(wide) > 1:
            grids.append(name)
            continue
        stations = _stations(data, (wide or others)[0]) if wide or len(others) == 1 else [""]
        limits.check_size(time.size, len(columns) + len(stations))
        table = values.transpose(along, ...).values.reshape(time.size, -1)
        for station, cells in zip(stations, table.T, strict=True):
            columns.append(Column(str(name), pd.Series(cells, lines), len(columns) + 1, station))
    if grids and len(columns) == 1:
        raise InputError(
            f"{listing(grids)} lie on a grid, with several dimensions beside time. "
            "Select the places with xarray, and save those."
        )
    if grids:
        notes.append(f"Left out, as they have several dimensions beside time: {listing(grids)}.")
    return columns


def _time(data: Any) -> Any:
    axes = [data[name] for name in [*data.coords, *data.data_vars] if data[name].ndim == 1]
    for axis in axes:
        if axis.size and (axis.dtype.kind == "M" or "since" in axis.encoding.get("units", "")):
            return axis
    for axis in axes:
        if axis.size and str(axis.name) in keywords.DATE:
            return axis
    raise NoTableError("The file has no time dimension. Give it one, with dates.")


def _stations(data: Any, dimension: str) -> list[str]:
    """The stations' identifiers, by the CF conventions if the file follows them."""
    labels = [
        data[name]
        for name in data.variables
        if data[name].dims == (dimension,) and len(np.unique(data[name])) == data.sizes[dimension]
    ]
    marks = [
        [label for label in labels if label.attrs.get("cf_role") == "timeseries_id"],
        [label for label in labels if label.name == dimension],
        [label for label in labels if label.name in keywords.STATION or label.dtype.kind in "OSU"],
    ]
    found = next((group[0].values for group in marks if group), range(1, data.sizes[dimension] + 1))
    return [
        keywords.clean_name(name.decode(errors="replace") if isinstance(name, bytes) else str(name))
        for name in found
    ]
