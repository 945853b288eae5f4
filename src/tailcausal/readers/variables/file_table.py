"""Read one file into a frame with a column for each variable and a row for each date."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, listing, setting
from tailcausal.readers import keywords
from tailcausal.readers.columns.column import RawColumn, RawTable
from tailcausal.readers.columns.extraction import read_raw_table
from tailcausal.readers.columns.numbers import read_numbers
from tailcausal.readers.dates.detection import RowDates
from tailcausal.readers.dates.parsing import in_zone
from tailcausal.readers.keywords import standard_unit
from tailcausal.readers.options import ReadOptions
from tailcausal.readers.rows.decoding import unpacked_name
from tailcausal.readers.rows.grid import NoTableError
from tailcausal.readers.variables.cleaning import (
    align_time_zones,
    declared_codes,
    is_in_period,
    mask_missing_codes,
    sort_by_date,
)
from tailcausal.readers.variables.layout import TableLayout, find_layout
from tailcausal.readers.variables.roles import value_name
from tailcausal.support import limits


@dataclass(frozen=True)
class FileTable:
    """The variables of one file, and how the file was read."""

    path: Path
    form: str
    layout: str
    """wide, long, or single for one series."""
    dates: tuple[str, ...]
    """The columns that dated the rows."""
    years: tuple[int, int] | None
    """The first and last year, before any selection."""
    value: str | None
    """The column of values, unless each column is a variable."""
    station: str | None
    """The station number or ticker that the file gives for itself."""
    quantity: str | None
    """What the values measure, where a column of codes or their heading says so."""
    headings: list[tuple[str, str | None]]
    """For each variable, the heading of its values and any unit that is stated elsewhere."""
    asked: dict[str, str]
    """The names of the variables that `columns` asks for, keyed by how it spells them."""
    chosen: bool
    """Whether a single series is one of several that the file holds."""
    frame: pd.DataFrame
    notes: list[str]
    sheet: str | None = None
    """The sheet, where each of a workbook's counts as a file."""

    @property
    def stem(self) -> str:
        """The sheet's name, or the file's without its suffixes of format and compression."""
        return self.sheet or unpacked_name(self.path).stem


def read_file(path: Path, options: ReadOptions) -> FileTable:
    """Read the variables of one file, oldest first."""
    notes: list[str] = []
    layout = find_layout(read_raw_table(path, options, notes), options, notes)
    raw, row_dates, keys = layout.raw, layout.row_dates, layout.keys
    stations = {column.station for column in layout.variables} - {""}
    value, taken = _columns_to_read(layout, bool(keys) or len(stations) > 1, options, notes)
    frame = _values(taken, raw, options, notes, by_station=len(stations) > 1)
    declared = declared_codes(raw.metadata)
    if row_dates is not None:
        if layout.own_dates:
            frame = _on_own_dates(frame, taken, layout, declared, options, notes)
        else:
            frame = _dated(frame, row_dates, layout, value, options, notes)
            frame = mask_missing_codes(frame, declared, options, notes)
        if not (kept := is_in_period(pd.DatetimeIndex(frame.index), options)).all():
            frame = frame[kept]
        frame = sort_by_date(frame, notes)
    elif options.months or options.start or options.end:
        raise NoTableError(
            f"There are no dates to select by. Drop {setting('months')}, {setting('start')} and "
            f"{setting('end')}."
        )
    else:
        if frame.iloc[0].isna().all():
            notes.append(
                f"Line {frame.index[0]} has no values, and was kept as a first row of missing "
                "ones. If it stands for units, remove it."
            )
        frame = mask_missing_codes(frame.reset_index(drop=True), declared, options, notes)
    single = value is not None and not keys and len(stations) < 2
    headings = [(column.name, _stated_unit(column, raw, layout.labels)) for column in taken]
    return FileTable(
        path=path,
        form=raw.form,
        layout="single" if single else "long" if keys else "wide",
        dates=tuple(column.title for column in row_dates.columns) if row_dates else (),
        years=(row_dates.dates.min().year, row_dates.dates.max().year) if row_dates else None,
        value=value,
        station=min(stations) if len(stations) == 1 else _station(raw, layout.labels, keys),
        quantity=_quantity(layout.labels, value),
        headings=headings[:1] * frame.shape[1] if keys or layout.periods else headings,
        asked=layout.asked,
        chosen=len(taken) < len(layout.variables) or not raw.named or layout.periods is not None,
        frame=frame,
        notes=list(dict.fromkeys(notes)),
    )


def _columns_to_read(
    layout: TableLayout, one_value: bool, options: ReadOptions, notes: list[str]
) -> tuple[str | None, list[RawColumn]]:
    """The name of the value, unless each column is a variable, and the columns to read."""
    variables = layout.variables
    if layout.periods:
        span = f"{variables[0].name!r} to {variables[-1].name!r}"
        notes.append(
            f"The columns {span} were read as the {layout.periods.unit}s of one series. "
            f"If each is a variable, set {setting('layout', 'wide')}."
        )
        return span.replace("'", ""), variables
    wide = options.layout == "wide" or bool(layout.asked)
    value = value_name(variables, options, one_value=one_value, wide=wide, named=layout.raw.named)
    if value is None:
        if {column.name for column in variables} - {column.name for column in layout.raw.columns}:
            notes.append("Columns without a name are called X1, X2 and so on, by their place.")
        # The columns that were not asked for need not be readable.
        return None, [c for c in variables if c.name in layout.asked.values()] or variables
    taken = [column for column in variables if column.name == value]
    if not layout.raw.named:
        value = f"column {taken[0].position}"
        taken = [replace(taken[0], name=value)]
    if len(taken) < len(variables):
        notes.append(
            f"The values are those of {value!r}. To take another column, set {setting('value')}."
        )
    return value, taken


def _values(
    columns: list[RawColumn],
    raw: RawTable,
    options: ReadOptions,
    notes: list[str],
    by_station: bool,
) -> pd.DataFrame:
    names = [column.station if by_station else column.name for column in columns]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(
            f"Several columns are named {listing(repeated)}. Rename them, or set "
            f"{setting('names')}."
        )
    values = [read_numbers(column, raw, options, notes) for column in columns]
    return pd.DataFrame(dict(zip(names, values, strict=True)), columns[0].cells.index, copy=False)


def _dated(
    frame: pd.DataFrame,
    row_dates: RowDates,
    layout: TableLayout,
    value: str | None,
    options: ReadOptions,
    notes: list[str],
) -> pd.DataFrame:
    """Index the rows by date in place of line, and make a long table wide. They are not sorted."""
    if len(row_dates.dates) < len(frame):
        filled = frame.drop(row_dates.dates.index).dropna(how="all")
        if len(filled):
            raise InputError(f"Line {filled.index[0]} has values but no date. Add it or drop them.")
        frame = frame.loc[row_dates.dates.index]
    dates = pd.DatetimeIndex(row_dates.dates).as_unit("us").rename("date")
    if not (layout.keys or dates.is_monotonic_increasing):
        was = "newest first" if dates.is_monotonic_decreasing else "out of order"
        notes.append(f"The rows were {was}, and have been sorted by date.")
    if layout.periods:
        values, dates = layout.periods.stack(frame, dates)
        frame = values.to_frame(value)
    names = _row_names(layout.keys, frame.index) if layout.keys else None
    if options.timezone:
        dates = in_zone(dates, names, options.timezone)
    return frame.set_axis(dates) if names is None else _pivot(frame.iloc[:, 0], dates, names)


def _on_own_dates(
    frame: pd.DataFrame,
    taken: list[RawColumn],
    layout: TableLayout,
    declared: list[float],
    options: ReadOptions,
    notes: list[str],
) -> pd.DataFrame:
    """Date each block of series on its own, and join the blocks as files are joined."""
    blocks = []
    for _, group in groupby(
        zip(frame, taken, strict=True), lambda pair: layout.own_dates[pair[1].position].columns
    ):
        names, columns = zip(*group, strict=True)
        row_dates = layout.own_dates[columns[0].position]
        block = _dated(frame[list(names)], row_dates, layout, None, options, notes)
        blocks.append(sort_by_date(mask_missing_codes(block, declared, options, notes), notes))
    blocks = align_time_zones(blocks, "series", notes)
    dates = blocks[0].index.append([block.index for block in blocks[1:]]).unique()
    limits.check_size(len(dates), frame.shape[1])
    return pd.concat([block.reindex(dates) for block in blocks], axis=1)


def _row_names(keys: list[RawColumn], lines: pd.Index) -> pd.Series:
    text = keys[0].text
    for key in keys[1:]:
        text = text + " " + key.text
    text = text[lines]
    if (text == "").any():
        raise InputError(f"Line {(text == '').idxmax()} has no {keys[0].name or 'name'}. Add it.")
    return text


def _pivot(values: pd.Series, dates: pd.DatetimeIndex, text: pd.Series) -> pd.DataFrame:
    """Turn a long table wide. A repeat of a date and name gets a further row of that date."""
    codes, spelt = pd.factorize(text)
    merged, names = pd.factorize(pd.Index([_identifier(name) for name in spelt], dtype="str"))
    codes = merged[codes]
    moments, distinct = pd.factorize(dates)
    repeat = pd.Series(codes).groupby(moments * len(names) + codes).cumcount().to_numpy()
    rows, labels = pd.factorize(repeat * len(distinct) + moments)
    limits.check_size(len(labels), len(names))
    table = np.full((len(labels), len(names)), np.nan)
    table[rows, codes] = values
    return pd.DataFrame(table, distinct[labels % len(distinct)].rename("date"), names)


def _identifier(cell: str) -> str:
    """Remove the apostrophe with which exports protect the leading zeros of a code like 000938."""
    return re.sub(r"^'(?=\d+$)", "", keywords.clean_name(cell))


def _quantity(labels: list[RawColumn], value: str | None) -> str | None:
    codes = [c.sample[0] for c in labels if c.name in keywords.QUANTITY and len(set(c.sample)) == 1]
    return " ".join(codes) or keywords.measure(value or "")


def _station(raw: RawTable, labels: list[RawColumn], keys: list[RawColumn]) -> str | None:
    """The identifier in a column of its own, or in a line such as "Station no.: 123"."""
    if any(key.name not in keywords.QUANTITY for key in keys):
        return None
    for label in labels:
        in_front = not label.name and label.position == 1 and label.is_whole
        if (in_front or label.name in keywords.STATION) and len(set(label.sample)) == 1:
            return _identifier(label.sample[0])
    for row in raw.metadata:
        *key, last = re.split(r"[:\t]+", "\t".join(row.cells[: row.width]))
        if " ".join(key) in keywords.STATION and last.strip():
            return last.strip()
    return None


def _stated_unit(column: RawColumn, raw: RawTable, labels: list[RawColumn]) -> str | None:
    """The unit in a row of units, in a line such as "Unit: m3/s", or in a column of its own."""
    for row in raw.metadata[::-1]:
        in_line = len(row.cells) == len(raw.columns) >= column.position > 1
        under_dates = row.cells[0] in keywords.DATE or row.cells[0] in keywords.UNDER_DATES
        if in_line and under_dates and (found := standard_unit(row.cells[column.position - 1])):
            return found
        key, *rest = re.split(r"[:=\t]+", "\t".join(row.cells[: row.width]))
        if len(rest) == 1 and key in keywords.UNIT and (found := standard_unit(rest[0])):
            return found
    stated = {cell for label in labels if label.name in keywords.UNIT for cell in label.sample}
    return standard_unit(stated.pop()) if len(stated) == 1 else None
