"""The variables in one file, whether it is wide, long or the record of one station."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.readers.cells import words
from tailcausal.readers.columns.column import Column, Sheet
from tailcausal.readers.columns.date_columns import Dating
from tailcausal.readers.columns.dates import in_zone
from tailcausal.readers.columns.numbers import read_numbers
from tailcausal.readers.columns.sheet import read_sheet
from tailcausal.readers.columns.values import value_name
from tailcausal.readers.options import ReadOptions
from tailcausal.readers.rows.compressed import unpacked_name
from tailcausal.readers.rows.grid import NoTableError
from tailcausal.readers.variables.clocks import on_one_clock
from tailcausal.readers.variables.division import Division, divide
from tailcausal.readers.variables.markers import declared_markers, without_markers
from tailcausal.readers.variables.selection import in_order, in_period
from tailcausal.readers.variables.units import stated_unit
from tailcausal.support import limits


@dataclass(frozen=True)
class FileTable:
    """What was understood of one file."""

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
    """The columns that --columns names here, by what it calls them."""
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
    parts = divide(read_sheet(path, options, notes), options, notes)
    sheet, dating, keys = parts.sheet, parts.dating, parts.keys
    tickers = {column.ticker for column in parts.variables} - {""}
    value, taken = _taken(parts, bool(keys) or len(tickers) > 1, options, notes)
    frame = _values(taken, sheet, options, notes, by_ticker=len(tickers) > 1)
    declared = declared_markers(sheet.metadata)
    if dating is not None:
        if parts.own_dates:
            frame = _on_own_dates(frame, taken, parts, declared, options, notes)
        else:
            frame = _dated(frame, dating, parts, value, options, notes)
            frame = without_markers(frame, declared, options, notes)
        if not (kept := in_period(pd.DatetimeIndex(frame.index), options)).all():
            frame = frame[kept]
        frame = in_order(frame, notes)
    elif options.months or options.start or options.end:
        raise NoTableError("There are no dates to select by. Drop --months, --start and --end.")
    else:
        if frame.iloc[0].isna().all():
            notes.append(
                f"Line {frame.index[0]} has no values, and was kept as a first row of missing "
                "ones. If it stands for units, remove it."
            )
        frame = without_markers(frame.reset_index(drop=True), declared, options, notes)
    single = value is not None and not keys and len(tickers) < 2
    headings = [(column.name, stated_unit(column, sheet, parts.labels)) for column in taken]
    return FileTable(
        path=path,
        form=sheet.form,
        layout="single" if single else "long" if keys else "wide",
        dates=tuple(column.title for column in dating.columns) if dating else (),
        years=(dating.dates.min().year, dating.dates.max().year) if dating else None,
        value=value,
        station=min(tickers) if len(tickers) == 1 else _station(sheet, parts.labels, keys),
        quantity=_quantity(parts.labels, value),
        headings=headings[:1] * frame.shape[1] if keys or parts.fold else headings,
        asked=parts.asked,
        chosen=len(taken) < len(parts.variables) or not sheet.named or parts.fold is not None,
        frame=frame,
        notes=list(dict.fromkeys(notes)),
    )


def _taken(
    parts: Division, one_value: bool, options: ReadOptions, notes: list[str]
) -> tuple[str | None, list[Column]]:
    """The name of the value, unless each column is a variable, and the columns to read."""
    variables = parts.variables
    if parts.fold:
        span = f"{variables[0].name!r} to {variables[-1].name!r}"
        notes.append(
            f"The columns {span} were read as the {parts.fold.unit}s of one series. "
            "If each is a variable, set --layout wide."
        )
        return span.replace("'", ""), variables
    wide = options.layout == "wide" or bool(parts.asked)
    value = value_name(variables, options, one_value=one_value, wide=wide, named=parts.sheet.named)
    if value is None:
        if {column.name for column in variables} - {column.name for column in parts.sheet.columns}:
            notes.append("Columns without a name are called X1, X2 and so on, by their place.")
        # The columns that were not asked for need not be readable.
        return None, [c for c in variables if c.name in parts.asked.values()] or variables
    taken = [column for column in variables if column.name == value]
    if not parts.sheet.named:
        value = f"column {taken[0].position}"
        taken = [replace(taken[0], name=value)]
    if len(taken) < len(variables):
        notes.append(f"The values are those of {value!r}. To take another column, set --value.")
    return value, taken


def _values(
    columns: list[Column], sheet: Sheet, options: ReadOptions, notes: list[str], by_ticker: bool
) -> pd.DataFrame:
    names = [column.ticker if by_ticker else column.name for column in columns]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(
            f"Several columns are named {listing(repeated)}. Rename them, or set --names."
        )
    values = [read_numbers(column, sheet, options, notes) for column in columns]
    return pd.DataFrame(dict(zip(names, values, strict=True)), columns[0].cells.index, copy=False)


def _dated(
    frame: pd.DataFrame,
    dating: Dating,
    parts: Division,
    value: str | None,
    options: ReadOptions,
    notes: list[str],
) -> pd.DataFrame:
    """From a row for each line to a row for each date, not yet in order."""
    if len(dating.dates) < len(frame):
        filled = frame.drop(dating.dates.index).dropna(how="all")
        if len(filled):
            raise InputError(f"Line {filled.index[0]} has values but no date. Add it or drop them.")
        frame = frame.loc[dating.dates.index]
    dates = pd.DatetimeIndex(dating.dates).as_unit("us").rename("date")
    if not (parts.keys or dates.is_monotonic_increasing):
        was = "newest first" if dates.is_monotonic_decreasing else "out of order"
        notes.append(f"The rows were {was}, and have been sorted by date.")
    if parts.fold:
        values, dates = parts.fold.unfold(frame, dates)
        frame = values.to_frame(value)
    names = _row_names(parts.keys, frame.index) if parts.keys else None
    if options.timezone:
        dates = in_zone(dates, names, options.timezone)
    return frame.set_axis(dates) if names is None else _spread(frame.iloc[:, 0], dates, names)


def _on_own_dates(
    frame: pd.DataFrame,
    taken: list[Column],
    parts: Division,
    declared: list[float],
    options: ReadOptions,
    notes: list[str],
) -> pd.DataFrame:
    """Date each block of series on its own, and join the blocks as files are joined."""
    blocks = []
    for _, group in groupby(
        zip(frame, taken, strict=True), lambda pair: parts.own_dates[pair[1].position].columns
    ):
        names, columns = zip(*group, strict=True)
        dating = parts.own_dates[columns[0].position]
        block = _dated(frame[list(names)], dating, parts, None, options, notes)
        blocks.append(in_order(without_markers(block, declared, options, notes), notes))
    blocks = on_one_clock(blocks, "series", notes)
    dates = blocks[0].index.append([block.index for block in blocks[1:]]).unique()
    limits.check_size(len(dates), frame.shape[1])
    return pd.concat([block.reindex(dates) for block in blocks], axis=1)


def _row_names(keys: list[Column], lines: pd.Index) -> pd.Series:
    text = keys[0].text
    for key in keys[1:]:
        text = text + " " + key.text
    text = text[lines]
    if (text == "").any():
        raise InputError(f"Line {(text == '').idxmax()} has no {keys[0].name or 'name'}. Add it.")
    return text


def _spread(values: pd.Series, dates: pd.DatetimeIndex, text: pd.Series) -> pd.DataFrame:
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
    """Exports keep the zeros of 000938 with an apostrophe."""
    return re.sub(r"^'(?=\d+$)", "", words.tidy(cell))


def _quantity(labels: list[Column], value: str | None) -> str | None:
    codes = [c.sample[0] for c in labels if c.name in words.QUANTITY and len(set(c.sample)) == 1]
    return " ".join(codes) or words.measure(value or "")


def _station(sheet: Sheet, labels: list[Column], keys: list[Column]) -> str | None:
    """The identifier in a column of its own, or in a line such as "Station no.: 123"."""
    if any(key.name not in words.QUANTITY for key in keys):
        return None
    for label in labels:
        in_front = not label.name and label.position == 1 and label.is_whole
        if (in_front or label.name in words.STATION) and len(set(label.sample)) == 1:
            return _identifier(label.sample[0])
    for row in sheet.metadata:
        *key, last = re.split(r"[:\t]+", "\t".join(row.cells[: row.width]))
        if " ".join(key) in words.STATION and last.strip():
            return last.strip()
    return None
