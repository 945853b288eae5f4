"""Give each column its role: a variable, the names of a long table, or something to leave out."""

from enum import StrEnum

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, listing, setting
from tailcausal.graph import name_order
from tailcausal.readers import keywords
from tailcausal.readers.cells import CellType
from tailcausal.readers.columns.column import RawColumn, find_column, split_names
from tailcausal.readers.columns.numbers import is_abbreviated
from tailcausal.readers.dates.detection import RowDates
from tailcausal.readers.dates.numeric import is_numeric_timestamp
from tailcausal.readers.options import ReadOptions

_FEW_CODES = 12
"""Flags and codes take no more values than this."""

_MANY_NAMES = 1000

_QUOTE_FIELDS = ["open", "high", "low", "close", "volume"]


class ColumnRole(StrEnum):
    """What a column holds, if it is not a variable. Notes use these words."""

    EMPTY = "empty"
    TEXT = "text"
    IDENTIFIERS = "identifiers"
    FLAGS = "flags"
    CODES = "codes"
    COORDINATES = "coordinates"
    TIMES = "times"
    PARTS_OF_DATES = "parts of dates"
    ROW_NUMBERS = "row numbers"
    SUMMARIES = "summaries"


def non_variable_roles(
    columns: list[RawColumn], dated: bool, options: ReadOptions
) -> dict[RawColumn, ColumnRole | None]:
    """The role of each column, or None where it is a variable."""
    roles = {column: _role_by_itself(column, dated, options) for column in columns}
    rest = [column for column in columns if not roles[column]]
    if not dated or not rest or len(rest[0].cells) < 10:
        return roles
    # Beside a measurement, whole numbers that hardly vary describe it.
    levels = {column: _few_levels(column) for column in rest}
    measured = [column for column in rest if not levels[column]]
    switches = [column for column in rest if levels[column] == {"0", "1"}]
    for column in rest if measured else []:
        found = levels[column]
        if not column.name and found:
            roles[column] = ColumnRole.IDENTIFIERS if min(map(len, found)) > 2 else ColumnRole.FLAGS
        elif found and found <= {"0", "1"} and len(switches) > 1:
            roles[column] = ColumnRole.FLAGS
        elif len(found) == 1 == len(measured) and found != {"0"}:
            roles[column] = ColumnRole.CODES
    return roles


def _few_levels(column: RawColumn) -> set[str]:
    """The values of a column of whole numbers, if it has three at most and they recur."""
    if not column.is_whole or len(set(column.sample)) > 3:
        return set()
    levels = set(column.digits.unique()) - {""}
    return levels if len(levels) <= min(3, len(column.cells) / 5) else set()


def _role_by_itself(column: RawColumn, dated: bool, options: ReadOptions) -> ColumnRole | None:
    """Judge a column alone. Its heading is never enough, since "index" or "no" may be measured."""
    sample = [cell for cell in column.sample if cell not in options.missing]
    name, distinct = column.name, len(set(sample))
    if not sample:
        return ColumnRole.EMPTY
    # A tenth is enough: numbers among much text should be refused, not dropped.
    if column.share(CellType.NUMBER) * len(column.sample) < 0.1 * len(sample):
        return None if is_abbreviated(column) else ColumnRole.TEXT
    whole = all(cell.lstrip("'").isdecimal() for cell in sample)
    recurring = whole and distinct <= len(sample) / 2
    if name in keywords.STATION or name in keywords.LABEL:
        numbered = whole and name in keywords.STATION and " " in keywords.normalise(name)
        if column.share(CellType.NUMBER) < 0.9 or recurring or numbered:
            return ColumnRole.IDENTIFIERS
    if (
        name in keywords.QUANTITY
        and column.is_whole
        and distinct <= min(_FEW_CODES, len(sample) / 2)
    ):
        return ColumnRole.CODES
    if name in keywords.FLAG and distinct <= _FEW_CODES and not any("." in cell for cell in sample):
        return ColumnRole.FLAGS
    if name in keywords.PLACE and distinct == 1:
        return ColumnRole.COORDINATES
    if dated and is_numeric_timestamp(column):
        return ColumnRole.TIMES
    if not whole:
        return ColumnRole.TIMES if name in keywords.TIME and _rises(column) else None
    if name in keywords.CALENDAR or any(name in part for part in keywords.DATE_PARTS.values()):
        numbers = [int(cell.lstrip("'")) for cell in sample]
        if max(numbers) <= 366 or 1000 <= min(numbers) <= max(numbers) <= 2500:
            return ColumnRole.PARTS_OF_DATES
    if (name in keywords.NUMBERING or name in keywords.AXIS or name in keywords.DATE) and _rises(
        column
    ):
        return ColumnRole.ROW_NUMBERS
    unheaded = keywords.normalise(name) in {"", "unnamed 0"} and (column.position == 1 or not dated)
    if unheaded and column.text.is_unique:
        return ColumnRole.ROW_NUMBERS
    return None


def _rises(column: RawColumn) -> bool:
    steps = np.diff(pd.to_numeric(column.text[column.text != ""], errors="coerce").to_numpy(float))
    return bool(len(steps) > 1 and ((steps > 0).all() or (steps == -1).all()))


def name_columns(
    roles: dict[RawColumn, ColumnRole | None], dates: pd.Series, options: ReadOptions
) -> list[RawColumn]:
    """The columns that name each row's variable in a long table. A wide table has none."""
    columns = list(roles)
    if options.name_column is not None:
        names = split_names([options.name_column], [column.name for column in columns]) or [""]
        return [find_column(columns, name, "name_column") for name in names]
    if options.layout == "wide":
        return []
    labels = _labels(roles)
    chosen: list[RawColumn] = []
    keys = dates.to_frame("date")
    repeats = keys.duplicated().sum() if labels else 0
    for position, label in enumerate(labels):
        text = label.text[dates.index]
        count, left = text.nunique(), keys.assign(label=text).duplicated().sum()
        explains = left <= repeats / 2 and repeats >= (1 if _is_known(label) else len(dates) / 4)
        recurs = count <= len(dates) / 2
        stations = not chosen and recurs and count < _MANY_NAMES and _names_stations(label)
        partly = left < repeats and repeats >= len(dates) / 2 and recurs and not (text == "").any()
        if 1 < count < len(dates) and (explains or stations or partly):
            chosen.append(label)
            keys[position], repeats = text, left
    if options.layout == "long" and not chosen:
        if not labels:
            raise InputError(
                f"No column of names was found. Name it with {setting('name_column')}."
            )
        return labels[:1]
    if not chosen and not repeats and list(roles.values()).count(None) == 1:
        _refuse_unshared(labels)
    return chosen


def _labels(roles: dict[RawColumn, ColumnRole | None]) -> list[RawColumn]:
    """The columns that may hold names, the likeliest first."""
    labels = [
        column
        for column, role in roles.items()
        if role == ColumnRole.IDENTIFIERS or (role == ColumnRole.TEXT and not _is_flag(column))
    ]
    # Names of stations may be numbers under any heading, if they come as (date, name, value).
    numbers = [column for column, role in roles.items() if role != ColumnRole.TEXT]
    if len(numbers) == 2 and (first := numbers[0]).is_whole and not (labels and first.name):
        recurs = len(set(first.sample)) <= len(first.sample) / 2
        labels = list(dict.fromkeys([first, *labels])) if recurs else labels
    # Each station may have its own time of export, which is not its name.
    labels.sort(
        key=lambda label: label.name in keywords.PROCESSED and label.share(CellType.DATE) > 0.5
    )
    return sorted(
        labels, key=lambda label: (label.name not in keywords.STATION, not _is_known(label))
    )


def _is_flag(column: RawColumn) -> bool:
    return column.name in keywords.FLAG and not (
        _is_known(column) or column.name in keywords.QUANTITY
    )


def _is_known(label: RawColumn) -> bool:
    return label.name in keywords.STATION or label.name in keywords.LABEL


def _names_stations(label: RawColumn) -> bool:
    """Whether a column names stations, by its heading or as a long identifier in front."""
    unnamed = not label.name and label.position == 1 and min(map(len, label.sample)) > 2
    return unnamed or label.name in keywords.STATION


def _refuse_unshared(labels: list[RawColumn]) -> None:
    """Refuse names that never share a date: they may be variables, or remarks on one series."""
    for label in labels:
        sizes = label.text.value_counts()
        count = len(sizes) if sizes.max() < 0.9 * sizes.sum() else 1
        few = 1 if _is_known(label) and label.name not in keywords.QUANTITY else _FEW_CODES
        if few < count <= len(label.text) / 2 or (count >= _MANY_NAMES and _is_known(label)):
            raise InputError(
                f"{label.title!r} holds {count:,} names, and no two of them share a time. If each "
                f"is a variable, set {setting('layout', 'long')}; a longer step may then bring "
                f"them together. If the rows are one series, set {setting('layout', 'wide')}."
            )


def mixed_quantities(
    roles: dict[RawColumn, ColumnRole | None], keys: list[RawColumn], dates: pd.Series
) -> tuple[RawColumn, list[str]] | None:
    """A column by which one variable would hold several quantities, and its values.

    Discharge comes first, and the rest in an order that is the same in every file.
    """
    owners = [key.text[dates.index] for key in keys if _is_known(key)]
    for column, role in roles.items():
        if not role or column in keys or column.name not in keywords.QUANTITY:
            continue
        text = column.text[dates.index].replace("", None)
        if (text.groupby(owners).nunique().max() if owners else text.nunique()) > 1:
            codes = sorted(text.dropna().unique(), key=name_order)
            return column, sorted(codes, key=lambda code: keywords.measure(code) != "discharge")
    return None


def refuse_unexplained_repeats(
    columns: list[RawColumn], keys: list[RawColumn], row_dates: RowDates
) -> None:
    """Refuse repeated dates that a column of numbers tells apart: it may be stations or hours."""
    codes = [c for c in columns if c.is_whole and len(set(c.sample)) <= len(c.sample) / 3]
    if not codes:
        return
    lines = row_dates.dates.index
    rows = pd.DataFrame(dict(enumerate([row_dates.dates, *(key.text[lines] for key in keys)])))
    for column in codes if rows.duplicated().mean() >= 0.1 else []:
        if not rows.assign(code=column.text).duplicated().any():
            names, dates = (
                ",".join(str(part.position) for part in [*parts, column])
                for parts in (keys, row_dates.columns)
            )
            condition = f"{column.position}={column.sample[0]}"
            raise InputError(
                f"Dates repeat, and {column.title!r} tells their rows apart. If it names "
                f"variables, set {setting('name_column', names)}; if it is the time, "
                f"{setting('date_column', dates)}. To keep one kind of row, set "
                f"{setting('where', condition)}."
            )


def value_name(
    variables: list[RawColumn], options: ReadOptions, *, one_value: bool, wide: bool, named: bool
) -> str | None:
    """The column to take for each station or ticker, or None if every column is a variable.

    `one_value` says that the layout has room for just one, and `wide` that the user asked for all.
    """
    by_name = {column.name: column for column in variables}
    if options.value is not None:
        return _named_value(list(by_name.values()), options.value, named)
    if len(by_name) == 1:
        return next(iter(by_name))
    if wide and not one_value:
        return None
    discharge = [name for name in by_name if name in keywords.DISCHARGE_CODE]
    means = [name for name in by_name if name in keywords.MEAN and name not in keywords.EXTREME]
    if len(discharge) == 1:
        return discharge[0]
    extremes = [name for name in by_name if name in keywords.EXTREME]
    one_quantity = len(set(map(keywords.quantity, by_name))) == 1
    if one_quantity and len(means) == 1 == len(by_name) - len(extremes):
        return means[0]
    fields = set(map(keywords.market_field, by_name)) - {None}
    headed = len(fields) >= 3 and "open" in fields and not fields.isdisjoint({"close", "high"})
    quotes = {} if headed else _quotes(variables, named)
    if one_value or headed or quotes:
        found = listing(by_name if named or not quotes else quotes, 12)
        everything = "" if one_value else f", or take them all with {setting('layout', 'wide')}"
        raise InputError(
            f"There are several columns of values: {found}. Pick one with "
            f"{setting('value')}{everything}."
        )
    return None


def _quotes(variables: list[RawColumn], named: bool) -> dict[str, RawColumn]:
    """The columns of a quote by their English names, where the values show them to be that."""
    if len(variables) < 4:
        return {}
    prices = np.array([column.start for column in variables[:4]])
    first, high, low, last = prices = prices[:, np.isfinite(prices).all(axis=0)]
    if len(first) < 10 or prices.min() <= 0:
        return {}
    bounded = np.mean((high == prices.max(axis=0)) & (low == prices.min(axis=0))) > 0.98
    # Gauges may be in that order of size too, but they lie further apart and do not cross.
    close_together = np.median((high - low) / last) < (0.1 if named else 0.5)
    crossing = not named or 0.1 < np.mean(first < last) < 0.9
    is_quote = bounded and close_together and crossing and (high > low).any()
    return dict(zip(_QUOTE_FIELDS, variables, strict=False)) if is_quote else {}


def _named_value(columns: list[RawColumn], wanted: str, named: bool) -> str:
    """The column that `value` means. "volume" also finds "vol" and "成交量"."""
    if not any(column.name.casefold() == wanted.casefold() for column in columns):
        groups = [keywords.MEAN, *keywords.MARKET.values()]
        alike = [
            column.name
            for column in columns
            if any(wanted in group and column.name in group for group in groups)
            or keywords.mentions(column.name, wanted)
        ]
        if len(alike) == 1:
            return alike[0]
        if column := _quotes(columns, named).get(keywords.market_field(wanted) or ""):
            return column.name
    return find_column(columns, wanted, "value").name
