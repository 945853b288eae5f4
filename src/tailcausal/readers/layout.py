"""The variables in one file, whether it is wide, long or the record of one station."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from tailcausal import limits
from tailcausal.errors import InputError, listing
from tailcausal.graph import default_names
from tailcausal.readers import words
from tailcausal.readers.compressed import unpacked_name
from tailcausal.readers.dating import Dating, find_dates
from tailcausal.readers.grid import NoTableError
from tailcausal.readers.numbers import read_numbers, without_markers
from tailcausal.readers.options import ReadOptions
from tailcausal.readers.roles import name_columns, value_name, why_no_variable
from tailcausal.readers.selection import in_order, in_period, wanted_columns
from tailcausal.readers.sheet import Column, Sheet, read_sheet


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
    """The station number or ticker that a single series gives for itself."""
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
    sheet = read_sheet(path, options, notes)
    dating = find_dates(sheet.columns, options, notes)
    variables, labels, keys = _roles(sheet, dating, options, notes)
    tickers = {column.ticker for column in variables} - {""}
    value = value_name(variables, options, one_value=bool(keys) or len(tickers) > 1)
    taken = [column for column in variables if value in (None, column.name)]
    if value is None and (wanted := _wanted(taken, options)):
        taken = wanted
    if value is not None and len(taken) < len(variables):
        notes.append(f"The values are those of {value!r}. To take another column, set --value.")
    frame = _values(taken, sheet, options, notes, by_ticker=len(tickers) > 1)
    if dating is not None:
        frame = _dated(frame, dating, keys, options, notes)
    elif options.months or options.start or options.end:
        raise NoTableError("There are no dates to select by. Drop --months, --start and --end.")
    else:
        if frame.iloc[0].isna().all():
            notes.append(
                f"Line {frame.index[0]} has no values, and was kept as a first row of missing "
                "ones. If it stands for units, remove it."
            )
        frame = without_markers(frame.reset_index(drop=True), options, notes)
    single = value is not None and not keys and len(tickers) < 2
    station = next(iter(tickers), None) or _station(sheet, labels)
    return FileTable(
        path,
        sheet.form,
        "single" if single else "long" if keys else "wide",
        tuple(column.name or "unnamed" for column in dating.columns) if dating else (),
        (dating.dates.min().year, dating.dates.max().year) if dating else None,
        value,
        station if single else None,
        len(taken) < len(variables) or not sheet.named,
        frame,
        list(dict.fromkeys(notes)),
    )


def _roles(
    sheet: Sheet, dating: Dating | None, options: ReadOptions, notes: list[str]
) -> tuple[list[Column], list[Column], list[Column]]:
    """The variables, the columns of text or identifiers, and a long table's columns of names."""
    columns = [column for column in sheet.columns if not dating or column not in dating.columns]
    reasons = {column: why_no_variable(column, options) for column in columns}
    asked = _wanted(columns, options)
    for column in columns:
        doubtful = not sheet.named and reasons[column] == "row numbers" and not _counts(column)
        if doubtful or column in asked or column.name == options.value:
            reasons[column] = None
    labels = [column for column in columns if reasons[column] in {"text", "identifiers"}]
    if dating is None and (options.layout == "long" or options.name_column):
        raise InputError("A long table needs dates. Name their column with --date-column.")
    keys = name_columns(columns, labels, dating.dates, options) if dating else []
    left_out = {column: why for column, why in reasons.items() if why and column not in keys}
    _note_left_out(sheet, left_out, dating is not None, notes)
    variables = [column for column in columns if not reasons[column] and column not in keys]
    if not variables:
        raise NoTableError("No column of numbers was found. Check the file, or set --delimiter.")
    if not all(column.name for column in variables):
        notes.append("Columns without a name are called X1, X2 and so on, by their place.")
    names = default_names(len(variables))
    named = [c if c.name else replace(c, name=n) for c, n in zip(variables, names, strict=True)]
    return named, labels, keys


def _note_left_out(sheet: Sheet, reasons: dict[Column, str], dated: bool, notes: list[str]) -> None:
    left_out: dict[str, list[str]] = {}
    for column, reason in reasons.items():
        if column.name or reason != "empty":
            name = column.name or f"column {sheet.columns.index(column) + 1}"
            left_out.setdefault(reason, []).append(name)
    if left_out:
        groups = "; ".join(f"{listing(names)} ({reason})" for reason, names in left_out.items())
        notes.append(f"Left out, as not variables: {groups}.")
    for column, reason in reasons.items():
        if reason == "row numbers" and not dated and _skips(column):
            notes.append("The row numbers skip, but without dates the rows count as consecutive.")


def _skips(column: Column) -> bool:
    return pd.to_numeric(column.text, errors="coerce").diff().nunique() > 1


def _counts(column: Column) -> bool:
    """Without a heading, only a long run from 0 or 1 is surely row numbers."""
    count = len(column.cells)
    return count >= 10 and (column.text.iloc[0], column.text.iloc[-1]) in {
        ("0", str(count - 1)),
        ("1", str(count)),
    }


def _wanted(columns: list[Column], options: ReadOptions) -> list[Column]:
    """The columns that `columns` names. The others need not be readable."""
    wanted = wanted_columns(options, {column.name for column in columns})
    return [column for column in columns if column.name in wanted]


def _values(
    columns: list[Column], sheet: Sheet, options: ReadOptions, notes: list[str], by_ticker: bool
) -> pd.DataFrame:
    names = [column.ticker if by_ticker else column.name for column in columns]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"Several columns are named {listing(repeated)}. Rename them.")
    values = [read_numbers(column, sheet, options, notes) for column in columns]
    return pd.DataFrame(dict(zip(names, values, strict=True)), columns[0].cells.index, copy=False)


def _dated(
    frame: pd.DataFrame, dating: Dating, keys: list[Column], options: ReadOptions, notes: list[str]
) -> pd.DataFrame:
    if len(dating.dates) < len(frame):
        filled = frame.drop(dating.dates.index).dropna(how="all")
        if len(filled):
            raise InputError(f"Line {filled.index[0]} has values but no date. Add it or drop them.")
        frame = frame.loc[dating.dates.index]
    dates = pd.DatetimeIndex(dating.dates).as_unit("us").rename("date")
    if keys:
        frame = _spread(frame.iloc[:, 0], dates, keys)
    else:
        frame = frame.set_axis(dates)
        if not dates.is_monotonic_increasing:
            was = "newest first" if dates.is_monotonic_decreasing else "out of order"
            notes.append(f"The rows were {was}, and have been sorted by date.")
    frame = without_markers(frame, options, notes)
    if not (kept := in_period(pd.DatetimeIndex(frame.index), options)).all():
        frame = frame[kept]
    return in_order(frame, notes)


def _spread(values: pd.Series, dates: pd.DatetimeIndex, keys: list[Column]) -> pd.DataFrame:
    """Turn a long table wide. A repeat of a date and name gets a further row of that date."""
    text = keys[0].text[values.index]
    for key in keys[1:]:
        text = text + " " + key.text[values.index]
    if (text == "").any():
        raise InputError(f"Line {(text == '').idxmax()} has no {keys[0].name or 'name'}. Add it.")
    codes, spelt = pd.factorize(text)
    merged, names = pd.factorize(pd.Index([_identifier(name) for name in spelt], dtype="str"))
    codes = merged[codes]
    repeat = pd.Series(codes).groupby([dates.asi8, codes]).cumcount().to_numpy()
    rows, labels = pd.MultiIndex.from_arrays([dates, repeat]).factorize()
    limits.check_size(len(labels), len(names))
    table = np.full((len(labels), len(names)), np.nan)
    table[rows, codes] = values
    return pd.DataFrame(table, labels.get_level_values(0).rename("date"), names)


def _identifier(cell: str) -> str:
    """Exports keep the zeros of 000938 with an apostrophe."""
    return re.sub(r"^'(?=\d+$)", "", words.tidy(cell))


def _station(sheet: Sheet, labels: list[Column]) -> str | None:
    """The identifier in a column of its own, or in a line such as "Station no.: 123"."""
    for label in labels:
        if label.name in words.STATION and len(set(label.sample)) == 1:
            return _identifier(label.sample[0])
    for row in sheet.metadata:
        *key, last = re.split(r"[:\t]+", "\t".join(row.cells[: row.width]))
        if " ".join(key) in words.STATION and last.strip():
            return last.strip()
    return None
