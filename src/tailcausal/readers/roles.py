"""Which columns are variables, which name the rows, and which is the value of a station."""

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.readers import words
from tailcausal.readers.cells import Kind
from tailcausal.readers.dating import find_column
from tailcausal.readers.options import ReadOptions
from tailcausal.readers.sheet import Column


def why_no_variable(column: Column, options: ReadOptions) -> str | None:
    """What a column holds, if not a variable.

    A name alone never decides, since "index", "no" and "quality" may be measured.
    """
    sample = [cell for cell in column.sample if cell not in options.missing]
    name = column.name
    if not sample:
        return "empty"
    # A tenth is enough: numbers among much text should be refused, not dropped.
    if column.share(Kind.NUMBER) * len(column.sample) < 0.1 * len(sample):
        return "text"
    if name in words.FLAG and len(set(sample)) <= 12 and not any("." in cell for cell in sample):
        return "flags"
    if name in words.PLACE and len(set(sample)) == 1:
        return "coordinates"
    if name in words.STATION or name in words.LABEL:
        whole = all(cell.lstrip("'").isdecimal() for cell in sample)
        if column.share(Kind.NUMBER) < 0.9 or (whole and len(set(sample)) <= len(sample) / 2):
            return "identifiers"
        if whole and (name in words.STATION and " " in words.plain(name)):
            return "identifiers"
    if not all(cell.isdecimal() for cell in sample):
        return "times" if name in words.TIME and _rises(column) else None
    if name in words.CALENDAR or any(name in part for part in words.DATE_PARTS.values()):
        largest = max(map(int, sample))
        if largest <= 366 or 1000 <= min(map(int, sample)) <= largest <= 2500:
            return "parts of dates"
    if (name in words.COUNTER or name in words.DATE) and _rises(column):
        return "row numbers"
    if words.plain(name) in {"", "unnamed 0"} and column.text.is_unique:
        return "row numbers"
    return None


def _rises(column: Column) -> bool:
    steps = np.diff(pd.to_numeric(column.text[column.text != ""], errors="coerce").to_numpy(float))
    return bool(len(steps) > 1 and ((steps > 0).all() or (steps == -1).all()))


def name_columns(
    columns: list[Column], labels: list[Column], dates: pd.Series, options: ReadOptions
) -> list[Column]:
    """The columns that name each row's variable in a long table. A wide table has none."""
    if options.name_column is not None:
        return [find_column(columns, options.name_column, "--name-column")]
    if options.layout == "wide":
        return []
    labels = [label for label in labels if label.name not in words.FLAG]
    # Names of stations may be numbers under any heading, if they come as (date, name, value).
    if not labels and len(columns) == 2 and all(map(str.isdecimal, columns[0].sample)):
        labels = columns[:1] if len(set(columns[0].sample)) <= len(columns[0].sample) / 2 else []
    labels.sort(key=lambda label: (label.name not in words.STATION, label.name not in words.LABEL))
    chosen: list[Column] = []
    keys = dates.to_frame("date")
    repeats = keys.duplicated().sum()
    for position, label in enumerate(labels):
        text = label.text[dates.index]
        count, left = text.nunique(), keys.assign(label=text).duplicated().sum()
        known = label.name in words.STATION or label.name in words.LABEL
        explains = left <= repeats / 2 and repeats >= (1 if known else len(dates) / 4)
        stations = label.name in words.STATION and not chosen and count <= len(dates) / 2
        partly = left < repeats and repeats >= len(dates) / 2 and count <= len(dates) / 2
        if 1 < count < len(dates) and (explains or stations or partly):
            chosen.append(label)
            keys[position], repeats = text, left
    if options.layout == "long" and not chosen:
        if not labels:
            raise InputError("No column of names was found. Name it with --name-column.")
        return labels[:1]
    return chosen


def value_name(variables: list[Column], options: ReadOptions, one_value: bool) -> str | None:
    """The column to take for each station or ticker, or None if every column is a variable."""
    by_name = {column.name: column for column in variables}
    if options.value is not None:
        return _named_value(list(by_name.values()), options.value)
    if len(by_name) == 1:
        return next(iter(by_name))
    if not one_value and (options.layout == "wide" or set(options.columns) & set(by_name)):
        return None
    discharge = [name for name in by_name if name in words.DISCHARGE_CODE]
    means = [name for name in by_name if name in words.MEAN and name not in words.EXTREME]
    if len(discharge) == 1:
        return discharge[0]
    extremes = [name for name in by_name if name in words.EXTREME]
    one_quantity = len(set(map(words.quantity, by_name))) == 1
    if one_quantity and len(means) == 1 == len(by_name) - len(extremes):
        return means[0]
    fields = {words.market_field(name) for name in by_name}
    if one_value or (len(fields - {None}) >= 3 and {"open", "close"} <= fields):
        wide = "" if one_value else ", or take them all with --layout wide"
        raise InputError(
            f"There are several columns of values: {listing(by_name, 12)}. "
            f"Pick one with --value{wide}."
        )
    return None


def _named_value(columns: list[Column], wanted: str) -> str:
    """Providers spell one quantity differently, so "volume" also finds "vol" and "成交量"."""
    if not any(column.name.casefold() == wanted.casefold() for column in columns):
        groups = [words.MEAN, *words.MARKET.values()]
        alike = [
            column.name
            for column in columns
            if any(wanted in group and column.name in group for group in groups)
            or f" {words.plain(wanted)} " in f" {words.plain(column.name)} "
        ]
        if len(alike) == 1:
            return alike[0]
    return find_column(columns, wanted, "--value").name
