"""A file's columns, divided into dates, names, variables and the rest."""

import shlex
from dataclasses import dataclass, field, replace

import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.graph import default_names
from tailcausal.readers.columns.column import Column, Sheet, find_column, split_names
from tailcausal.readers.columns.date_columns import Dating
from tailcausal.readers.columns.header import NO_NUMBERS
from tailcausal.readers.columns.names import (
    mixed_quantities,
    name_columns,
    refuse_unexplained_repeats,
)
from tailcausal.readers.columns.paired import own_dates
from tailcausal.readers.columns.rival_dates import choose_dates
from tailcausal.readers.columns.roles import why_no_variables
from tailcausal.readers.options import ReadOptions
from tailcausal.readers.rows.grid import NoTableError
from tailcausal.readers.variables.folded import Fold, find_fold


@dataclass(frozen=True)
class Division:
    """What each column is for."""

    sheet: Sheet
    """The table, with only the rows that count."""
    dating: Dating | None
    keys: list[Column]
    """A long table's columns of names."""
    variables: list[Column]
    """Each has a name."""
    asked: dict[str, str]
    """The variables that --columns names, by what it calls them."""
    labels: list[Column]
    """The columns of text, identifiers and codes."""
    fold: Fold | None = None
    own_dates: dict[int, Dating] = field(default_factory=dict)
    """Where series have dates of their own, those of each column by its position."""


def divide(sheet: Sheet, options: ReadOptions, notes: list[str]) -> Division:
    """Give each column its role, and keep the rows of one quantity."""
    sheet, own = own_dates(_where(sheet, options.where), options, notes)
    dating = _together(own) if own else choose_dates(sheet.columns, options, notes)
    columns = [column for column in sheet.columns if not dating or column not in dating.columns]
    if dating is None and (options.layout == "long" or options.name_column):
        raise InputError("A long table needs dates. Name their column with --date-column.")
    wanted = split_names(options.columns, {column.name for column in columns})
    asked = {given: column for given in wanted for column in columns if column.answers_to(given)}
    reasons = why_no_variables(columns, dating is not None, options)
    selectors = [find_column(sheet.columns, _named(test), "--where") for test in options.where]
    for column, reason in reasons.items():
        doubtful = not sheet.named and reason == "row numbers" and not _counts(column)
        if doubtful or column in asked.values() or column.answers_to(options.value):
            reasons[column] = None
        elif not reason and column in selectors:
            reasons[column] = "codes"
    shared = None if own else dating
    fold = find_fold(columns, shared.dates) if shared and options.layout != "wide" else None
    if fold:
        reasons = {c: why or "summaries" for c, why in reasons.items() if c not in fold.columns}
    keys = name_columns(reasons, shared.dates, options) if shared else []
    if shared and (mixed := mixed_quantities(reasons, keys, shared.dates)):
        return _one_quantity(sheet, *mixed, options, notes)
    if shared:
        numbers = [c for c, why in reasons.items() if why in (None, "summaries") and c not in keys]
        refuse_unexplained_repeats(numbers if fold or numbers[1:] else [], keys, shared)
    left_out = {column: why for column, why in reasons.items() if why and column not in keys}
    _note_left_out(left_out, dating is not None, notes)
    variables = [column for column in reasons if not reasons[column] and column not in keys]
    if not (variables or fold):
        raise NoTableError(NO_NUMBERS)
    variables = fold.columns if fold else variables
    names = {c: c.name or n for c, n in zip(variables, default_names(len(variables)), strict=True)}
    return Division(
        sheet,
        dating,
        keys,
        [column if column.name else replace(column, name=name) for column, name in names.items()],
        {name: name for name in wanted if name in names.values()}
        | {given: names[column] for given, column in asked.items() if column in names},
        [column for column, why in reasons.items() if why in {"text", "identifiers", "codes"}],
        fold,
        own,
    )


def _together(own: dict[int, Dating]) -> Dating:
    """The dates of all series, and the columns of all."""
    datings = {dating.columns[0]: dating for dating in own.values()}.values()
    dates = pd.concat([dating.dates.dt.tz_localize(None) for dating in datings])
    return Dating(dates, [column for dating in datings for column in dating.columns])


def _where(sheet: Sheet, conditions: tuple[str, ...]) -> Sheet:
    """The rows that meet a condition on each column named."""
    allowed: dict[str, set[str]] = {}
    for condition in conditions:
        allowed.setdefault(_named(condition), set()).add(condition.partition("=")[2].strip())
    for name, values in allowed.items():
        try:
            column = find_column(sheet.columns, name, "the column in --where")
        except InputError as error:  # In a folder, this may be the list of stations.
            raise NoTableError(str(error)) from None
        if not (rows := column.text.isin(values)).any():
            raise NoTableError(
                f"{column.title!r} is never {listing(sorted(values))}. "
                f"Give --where one of {listing(column.text.unique())}."
            )
        sheet = sheet.only(rows)
    return sheet


def _named(condition: str) -> str:
    return condition.partition("=")[0].strip()


def _one_quantity(
    sheet: Sheet, column: Column, codes: list[str], options: ReadOptions, notes: list[str]
) -> Division:
    name = column.name or column.position
    if str(name) in map(_named, options.where):
        raise InputError(f"One variable cannot hold several of {column.title!r}. Keep one.")
    notes.append(
        f"{column.title!r} tells the quantities {listing(codes)} apart, and {codes[0]!r} was "
        f"taken. For another, set --where {shlex.quote(f'{name}={codes[1]}')}."
    )
    return divide(sheet.only(column.text == codes[0]), options, notes)


def _note_left_out(reasons: dict[Column, str], dated: bool, notes: list[str]) -> None:
    left_out: dict[str, list[str]] = {}
    for column, reason in reasons.items():
        if column.name or reason != "empty":
            left_out.setdefault(reason, []).append(column.title)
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
