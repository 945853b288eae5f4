"""Which columns say whose value each row holds, and of what quantity."""

import pandas as pd

from tailcausal.errors import InputError
from tailcausal.graph import name_order
from tailcausal.readers.cells import words
from tailcausal.readers.cells.kinds import Kind
from tailcausal.readers.columns.column import Column, find_column, split_names
from tailcausal.readers.columns.date_columns import Dating
from tailcausal.readers.columns.roles import FEW_CODES
from tailcausal.readers.options import ReadOptions

_MANY_NAMES = 1000


def name_columns(
    reasons: dict[Column, str | None], dates: pd.Series, options: ReadOptions
) -> list[Column]:
    """The columns that name each row's variable in a long table. A wide table has none."""
    columns = list(reasons)
    if options.name_column is not None:
        names = split_names([options.name_column], [column.name for column in columns]) or [""]
        return [find_column(columns, name, "--name-column") for name in names]
    if options.layout == "wide":
        return []
    labels = _labels(reasons)
    chosen: list[Column] = []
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
            raise InputError("No column of names was found. Name it with --name-column.")
        return labels[:1]
    if not chosen and not repeats and list(reasons.values()).count(None) == 1:
        _refuse_unshared(labels)
    return chosen


def _labels(reasons: dict[Column, str | None]) -> list[Column]:
    """The columns that may hold names, the likeliest first."""
    labels = [
        column
        for column, reason in reasons.items()
        if reason == "identifiers" or (reason == "text" and not _is_flag(column))
    ]
    # Names of stations may be numbers under any heading, if they come as (date, name, value).
    numbers = [column for column, reason in reasons.items() if reason != "text"]
    if len(numbers) == 2 and (first := numbers[0]).is_whole and not (labels and first.name):
        recurs = len(set(first.sample)) <= len(first.sample) / 2
        labels = list(dict.fromkeys([first, *labels])) if recurs else labels
    # Each station may have its own time of export, which is not its name.
    labels.sort(key=lambda label: label.name in words.PROCESSED and label.share(Kind.DATE) > 0.5)
    return sorted(labels, key=lambda label: (label.name not in words.STATION, not _is_known(label)))


def _is_flag(column: Column) -> bool:
    return column.name in words.FLAG and not (_is_known(column) or column.name in words.QUANTITY)


def _is_known(label: Column) -> bool:
    return label.name in words.STATION or label.name in words.LABEL


def _names_stations(label: Column) -> bool:
    """Without a heading, it is the long identifier in front that names the station."""
    unnamed = not label.name and label.position == 1 and min(map(len, label.sample)) > 2
    return unnamed or label.name in words.STATION


def _refuse_unshared(labels: list[Column]) -> None:
    """Names that never share a date may be those of variables, or mere remarks on one series."""
    for label in labels:
        sizes = label.text.value_counts()
        count = len(sizes) if sizes.max() < 0.9 * sizes.sum() else 1
        few = 1 if _is_known(label) and label.name not in words.QUANTITY else FEW_CODES
        if few < count <= len(label.text) / 2 or (count >= _MANY_NAMES and _is_known(label)):
            raise InputError(
                f"{label.title!r} holds {count:,} names, and no two of them share a time. If each "
                "is a variable, set --layout long; a longer step may then bring them together. "
                "If the rows are one series, set --layout wide."
            )


def mixed_quantities(
    reasons: dict[Column, str | None], keys: list[Column], dates: pd.Series
) -> tuple[Column, list[str]] | None:
    """A column by which one variable would hold several quantities, and its values.

    Discharge comes first, and the rest in an order that is the same in every file.
    """
    owners = [key.text[dates.index] for key in keys if _is_known(key)]
    for column, reason in reasons.items():
        if not reason or column in keys or column.name not in words.QUANTITY:
            continue
        text = column.text[dates.index].replace("", None)
        if (text.groupby(owners).nunique().max() if owners else text.nunique()) > 1:
            codes = sorted(text.dropna().unique(), key=name_order)
            return column, sorted(codes, key=lambda code: words.measure(code) != "discharge")
    return None


def refuse_unexplained_repeats(columns: list[Column], keys: list[Column], dating: Dating) -> None:
    """Numbers that tell the rows of one date apart may be stations, quantities or hours."""
    codes = [c for c in columns if c.is_whole and len(set(c.sample)) <= len(c.sample) / 3]
    if not codes:
        return
    lines = dating.dates.index
    rows = pd.DataFrame(dict(enumerate([dating.dates, *(key.text[lines] for key in keys)])))
    for column in codes if rows.duplicated().mean() >= 0.1 else []:
        if not rows.assign(code=column.text).duplicated().any():
            names, dates = (
                ",".join(str(part.position) for part in [*parts, column])
                for parts in (keys, dating.columns)
            )
            raise InputError(
                f"Dates repeat, and {column.title!r} tells their rows apart. If it names "
                f"variables, set --name-column {names}; if it is the time, --date-column {dates}. "
                f"To keep one kind of row, set --where {column.position}={column.sample[0]}."
            )
