"""Read Parquet and NetCDF files, which store the names and types of their columns."""

import calendar
import re
import warnings
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from tailcausal.errors import InputError, listing, setting
from tailcausal.readers import keywords
from tailcausal.readers.cells import COMPACT_DAY, COMPACT_MONTH, YEAR
from tailcausal.readers.columns.column import RawColumn, RawTable
from tailcausal.readers.options import ReadOptions
from tailcausal.readers.rows.grid import NoTableError
from tailcausal.support import limits

PARQUET = b"PAR1"
NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_SPELT_AS_NUMBER = f"{YEAR}|{COMPACT_MONTH}|{COMPACT_DAY}|[0-9]{{9,19}}"
"""Years, compact dates and Unix times, which need no units."""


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
        columns.append(RawColumn(name, pd.Series(cells.array, lines), position, " ".join(rest)))
    return RawTable("Parquet", columns)


def _is_opaque(dtype: pa.DataType) -> bool:
    stored = getattr(dtype, "storage_type", getattr(dtype, "value_type", dtype))
    return pa.types.is_nested(dtype) or pa.types.is_nested(stored) or "binary" in str(stored)


def read_netcdf(path: Path, options: ReadOptions, notes: list[str]) -> RawTable:
    """The time series in a NetCDF file, in any of the layouts of the CF conventions (appendix H).

    xarray and cftime decode the times. netCDF4 decodes the values, since only it masks those that
    were never written or that lie outside their valid range.
    """
    if not (find_spec("xarray") and find_spec("netCDF4")):
        raise InputError("Reading NetCDF needs an extra. Run: pip install 'tailcausal[netcdf]'")
    import netCDF4
    import xarray

    try:
        with (
            warnings.catch_warnings(action="ignore"),
            xarray.open_dataset(
                path, engine="netcdf4", decode_times=False, decode_timedelta=False
            ) as data,
            netCDF4.Dataset(path) as file,
        ):
            return RawTable("NetCDF", _series(data, file, options, notes))
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError, OverflowError) as error:
        raise InputError("This NetCDF file is damaged. Save it again.") from error


def _series(data: Any, file: Any, options: ReadOptions, notes: list[str]) -> list[RawColumn]:
    """A column for each quantity at each station, or a long table if each has its own times."""
    time = _time(data, options.date_column)
    lines, grids = pd.RangeIndex(1, time.size + 1), []
    columns: list[RawColumn] = []

    def add(name: object, cells: Any, station: str = "") -> None:
        columns.append(RawColumn(str(name), pd.Series(cells, lines), len(columns) + 1, station))

    limits.check_size(time.size, 1)
    if (options.date_column or "").lower() != "none":
        add(time.name, _moments(time, file, notes))
    if (owners := _row_stations(data, time)) is not None:
        add("station", owners)
    labels = len(columns)
    for name, values in _along(data, time).items():
        others = [dim for dim in values.dims if dim not in time.dims]
        wide = [dim for dim in others if data.sizes[dim] > 1]
        if len(wide) > 1:
            grids.append(name)
            continue
        stations = _stations(data, (wide or others)[0]) if wide or len(others) == 1 else [""]
        limits.check_size(time.size, len(columns) + len(stations))
        if values.dtype.kind in "fiu":
            values = values.copy(data=_masked(file[name][...]))
        table = values.transpose(*time.dims, ...).values.reshape(time.size, -1)
        for station, cells in zip(stations, table.T, strict=True):
            add(name, cells, station)
    if grids and len(columns) == labels:
        raise InputError(
            f"{listing(grids)} lie on a grid, with several dimensions beside time. "
            "Select the places with xarray, and save those."
        )
    if grids:
        notes.append(f"Left out, as they have several dimensions beside time: {listing(grids)}.")
    return columns


def _masked(values: Any) -> Any:
    return values.astype(float).filled(np.nan) if np.ma.is_masked(values) else np.asarray(values)


def _along(data: Any, time: Any) -> dict[str, Any]:
    """The variables that have a value for each time, other than those that describe the times."""
    return {
        name: values
        for name, values in data.data_vars.items()
        if {*time.dims} <= {*values.dims}
        and name not in (time.name, time.attrs.get("bounds"))
        and not ("instance_dimension" in values.attrs or _has_time_units(values))
    }


def _has_time_units(variable: Any) -> bool:
    return " since " in str(variable.attrs.get("units", ""))


def _time(data: Any, named: str | None) -> Any:
    """The variable that dates the values, and not another date such as a station's opening."""
    found = [data[name] for name in data.variables if data[name].ndim in (1, 2) and data[name].size]
    found = [v for v in found if _has_time_units(v) or v.name == named or v.name in keywords.DATE]
    if not found:
        raise NoTableError("The file has no time dimension. Give it one, with dates.")
    return max(
        found,
        key=lambda time: (
            time.name == named,
            time.size > 1 and bool(_along(data, time)),
            _has_time_units(time),
            time.dims == (time.name,),
            time.attrs.get("axis") == "T" or time.attrs.get("standard_name") == "time",
            time.name in keywords.DATE,
            time.size,
        ),
    )


def _moments(time: Any, file: Any, notes: list[str]) -> Any:
    """The times as dates or as text, or as they are stored if they spell dates themselves."""
    import xarray

    stored, units = time.values.ravel(), str(time.attrs.get("units", ""))
    in_order = f"or take the rows in order with {setting('date_column', 'none')}"
    if not _has_time_units(time):
        if stored.dtype.kind in "OSU":
            return stored.astype(str)
        if stored[0] in (0, 1) or RawColumn("", pd.Series(stored), 1).matches(_SPELT_AS_NUMBER):
            return stored
        raise InputError(
            f"{time.name!r} has no units such as 'days since 2001-01-01', so its dates are "
            f"unknown. Add them, {in_order}."
        )
    stored, rows = np.unique(_masked(file[time.name][...]).ravel(), return_inverse=True)
    attributes = {key: time.attrs[key] for key in ("units", "calendar") if key in time.attrs}
    if long := re.fullmatch(r"(?i)\s*(month|year)s? (since .*)", units):
        # Only in this calendar does cftime count months, which it does as people mean them.
        stored = stored * (12.0 if long[1].lower() == "year" else 1)
        attributes = {"units": f"months {long[2]}", "calendar": "360_day"}
    with suppress(ValueError, OverflowError):
        dates = xarray.decode_cf(xarray.Dataset(coords={"time": ("time", stored, attributes)}))
        if dates["time"].dtype.kind == "M":
            return dates["time"].values[rows]
        if attributes.get("calendar") == "360_day" and _has_unreal_day(dates):
            notes.append("The 360 days of each year were spread over the real one, with gaps.")
            dates = dates.convert_calendar("standard", align_on="year", use_cftime=True)
        if not _has_unreal_day(dates):
            return dates["time"].values.astype(str)[rows]
    raise InputError(
        f"The times in {time.name!r}, in {listing(attributes.values())}, give no real dates. "
        f"Correct them, {in_order}."
    )


def _has_unreal_day(dates: Any) -> bool:
    """Whether the calendar of a climate model has given a day such as 30 February."""
    february = (day for day in dates["time"].values if day.month == 2)
    return any(day.day > 28 + calendar.isleap(day.year) for day in february)


def _row_stations(data: Any, time: Any) -> Any:
    """The station of each time, in the ragged and incomplete layouts. None if they share times."""
    if time.ndim == 2:
        # The stations' dimension is the one that has variables of its own, such as names.
        own = [variable.dims for variable in data.variables.values()]
        dimension = max(time.dims, key=lambda dim: own.count((dim,)))
        places = np.indices(time.shape)[time.dims.index(dimension)].ravel()
        return np.array(_stations(data, dimension))[places]
    for variable in data.variables.values():
        if variable.attrs.get("sample_dimension") == time.dims[0]:
            return np.repeat(_stations(data, variable.dims[0]), variable.values.astype(int))
        if variable.dims == time.dims and (dimension := variable.attrs.get("instance_dimension")):
            return pd.Series(_stations(data, dimension)).reindex(variable.values).to_numpy()
    return None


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
