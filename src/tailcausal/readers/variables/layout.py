"""Work out a table's layout: wide, long, or with a whole period of one series in each row."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, listing, setting
from tailcausal.graph import default_names
from tailcausal.readers.cells import MONTHS
from tailcausal.readers.columns.column import RawColumn, RawTable, find_column, split_names
from tailcausal.readers.columns.header import no_numbers_error
from tailcausal.readers.dates.detection import RowDates
from tailcausal.readers.dates.several_columns import choose_dates, own_dates
from tailcausal.readers.options import ReadOptions
from tailcausal.readers.rows.grid import NoTableError
from tailcausal.readers.variables.roles import (
    ColumnRole,
    mixed_quantities,
    name_columns,
    non_variable_roles,
    refuse_unexplained_repeats,
)

_HOUR = r"(h|hr|he|hour|stunde|hora|heure)[ _]?#|#:00(:00)?|# ?h"


@dataclass(frozen=True)
class PeriodColumns:
    """Columns that hold the hours of a day, the days of a month or the months of a year."""

    unit: str
    """hour, day or month."""
    columns: list[RawColumn]
    first: int = 0
    """How many units after the row's date its first column lies."""

    def stack(
        self, frame: pd.DataFrame, dates: pd.DatetimeIndex
    ) -> tuple[pd.Series, pd.DatetimeIndex]:
        """Stack the columns into one series: the values, indexed by line, and their dates."""
        steps = np.arange(len(self.columns)) + self.first
        starts = dates.tz_localize(None).to_numpy()[:, None]
        exists = np.ones(frame.shape, dtype=bool)
        if self.unit == "day":
            moments = starts.astype("datetime64[M]").astype("datetime64[D]") + steps
            exists = moments.astype("datetime64[M]") == starts.astype("datetime64[M]")
        else:
            moments = starts.astype(f"datetime64[{'M' if self.unit == 'month' else 'h'}]") + steps
        values = pd.Series(frame.to_numpy()[exists], frame.index.repeat(exists.sum(axis=1)))
        return values, pd.DatetimeIndex(moments[exists].astype("datetime64[us]"), name="date")


@dataclass(frozen=True)
class TableLayout:
    """The columns of a table, divided into dates, names, variables and labels."""

    raw: RawTable
    """The table, with only the rows that count."""
    row_dates: RowDates | None
    keys: list[RawColumn]
    """A long table's columns of names."""
    variables: list[RawColumn]
    """The columns of values. Those without a heading are named X1, X2 and so on."""
    asked: dict[str, str]
    """The names of the variables that `columns` asks for, keyed by how it spells them."""
    labels: list[RawColumn]
    """The columns of text, identifiers and codes."""
    periods: PeriodColumns | None = None
    own_dates: dict[int, RowDates] = field(default_factory=dict)
    """Where series have dates of their own, those of each column by its position."""


def find_layout(raw: RawTable, options: ReadOptions, notes: list[str]) -> TableLayout:
    """Give each column its role, and keep the rows of one quantity."""
    raw, own = own_dates(_where(raw, options.where), options, notes)
    row_dates = _together(own) if own else choose_dates(raw.columns, options, notes)
    columns = [column for column in raw.columns if not row_dates or column not in row_dates.columns]
    if row_dates is None and (options.layout == "long" or options.name_column):
        raise InputError(
            f"A long table needs dates. Name their column with {setting('date_column')}."
        )
    wanted = split_names(options.columns, {column.name for column in columns})
    asked = {given: column for given in wanted for column in columns if column.is_called(given)}
    roles = non_variable_roles(columns, row_dates is not None, options)
    selectors = [find_column(raw.columns, _named(test), "where") for test in options.where]
    for column, role in roles.items():
        doubtful = not raw.named and role == ColumnRole.ROW_NUMBERS and not _counts(column)
        if doubtful or column in asked.values() or column.is_called(options.value):
            roles[column] = None
        elif not role and column in selectors:
            roles[column] = ColumnRole.CODES
    shared = None if own else row_dates
    periods = (
        find_period_columns(columns, shared.dates) if shared and options.layout != "wide" else None
    )
    if periods:
        roles = {
            c: role or ColumnRole.SUMMARIES for c, role in roles.items() if c not in periods.columns
        }
    keys = name_columns(roles, shared.dates, options) if shared else []
    if shared and (mixed := mixed_quantities(roles, keys, shared.dates)):
        return _one_quantity(raw, *mixed, options, notes)
    if shared:
        numbers = [
            c for c, role in roles.items() if role in (None, ColumnRole.SUMMARIES) and c not in keys
        ]
        refuse_unexplained_repeats(numbers if periods or numbers[1:] else [], keys, shared)
    left_out = {column: role for column, role in roles.items() if role and column not in keys}
    _note_left_out(left_out, row_dates is not None, notes)
    variables = [column for column in roles if not roles[column] and column not in keys]
    if not (variables or periods):
        raise no_numbers_error()
    variables = periods.columns if periods else variables
    names = {c: c.name or n for c, n in zip(variables, default_names(len(variables)), strict=True)}
    return TableLayout(
        raw,
        row_dates,
        keys,
        [column if column.name else replace(column, name=name) for column, name in names.items()],
        {name: name for name in wanted if name in names.values()}
        | {given: names[column] for given, column in asked.items() if column in names},
        [
            column
            for column, role in roles.items()
            if role in {ColumnRole.TEXT, ColumnRole.IDENTIFIERS, ColumnRole.CODES}
        ],
        periods,
        own,
    )


def _together(own: dict[int, RowDates]) -> RowDates:
    """The dates of all series, and the columns of all."""
    blocks = {block.columns[0]: block for block in own.values()}.values()
    dates = pd.concat([block.dates.dt.tz_localize(None) for block in blocks])
    return RowDates(dates, [column for block in blocks for column in block.columns])


def _where(raw: RawTable, conditions: tuple[str, ...]) -> RawTable:
    """The rows that meet a condition on each column named."""
    allowed: dict[str, set[str]] = {}
    for condition in conditions:
        allowed.setdefault(_named(condition), set()).add(condition.partition("=")[2].strip())
    for name, values in allowed.items():
        try:
            column = find_column(raw.columns, name, "where")
        except InputError as error:  # In a folder, this may be the list of stations.
            raise NoTableError(str(error)) from None
        if not (rows := column.text.isin(values)).any():
            raise NoTableError(
                f"{column.title!r} is never {listing(sorted(values))}. "
                f"Give {setting('where')} one of {listing(column.text.unique())}."
            )
        raw = raw.only(rows)
    return raw


def _named(condition: str) -> str:
    return condition.partition("=")[0].strip()


def _one_quantity(
    raw: RawTable, column: RawColumn, codes: list[str], options: ReadOptions, notes: list[str]
) -> TableLayout:
    """Keep the rows of the first quantity, and note how to take another."""
    name = column.name or column.position
    if str(name) in map(_named, options.where):
        raise InputError(f"One variable cannot hold several of {column.title!r}. Keep one.")
    other = f"{name}={codes[1]}"
    notes.append(
        f"{column.title!r} tells the quantities {listing(codes)} apart, and {codes[0]!r} was "
        f"taken. For another, set {setting('where', other)}."
    )
    return find_layout(raw.only(column.text == codes[0]), options, notes)


def _note_left_out(roles: dict[RawColumn, ColumnRole], dated: bool, notes: list[str]) -> None:
    left_out: dict[str, list[str]] = {}
    for column, role in roles.items():
        if column.name or role != ColumnRole.EMPTY:
            left_out.setdefault(role, []).append(column.title)
    if left_out:
        groups = "; ".join(f"{listing(names)} ({role})" for role, names in left_out.items())
        notes.append(f"Left out, as not variables: {groups}.")
    for column, role in roles.items():
        if role == ColumnRole.ROW_NUMBERS and not dated and _skips(column):
            notes.append("The row numbers skip, but without dates the rows count as consecutive.")


def _skips(column: RawColumn) -> bool:
    return pd.to_numeric(column.text, errors="coerce").diff().nunique() > 1


def _counts(column: RawColumn) -> bool:
    """Whether a column counts a long run from 0 or 1, as row numbers without a heading must."""
    count = len(column.cells)
    return count >= 10 and (column.text.iloc[0], column.text.iloc[-1]) in {
        ("0", str(count - 1)),
        ("1", str(count)),
    }


def find_period_columns(columns: list[RawColumn], dates: pd.Series) -> PeriodColumns | None:
    """Find such columns, if the headings and the dates show that each row holds a period."""
    if len(columns) < 12:
        return None
    index = pd.DatetimeIndex(dates)
    months = [column for column in columns if column.name.lower().rstrip(".") in MONTHS]
    in_order = [MONTHS[column.name.lower().rstrip(".")] for column in months] == [*range(1, 13)]
    if in_order and (index.day_of_year == 1).all():
        return PeriodColumns("month", months)
    for pattern, numbered in _numbered(columns).items():
        numbers, group = list(numbered), list(numbered.values())
        if (
            numbers == [*range(1, 32)]
            and (index.day == 1).all()
            and _ends_with_months(group, dates)
        ):
            return PeriodColumns("day", group)
        hourly = numbers in ([*range(24)], [*range(1, 25)]) and re.fullmatch(_HOUR, pattern)
        if hourly and (index == index.normalize()).all():
            return PeriodColumns("hour", group, numbers[0])
    return None


def _numbered(columns: list[RawColumn]) -> dict[str, dict[int, RawColumn]]:
    """Columns by the form of their heading, with # for its number, and by that number."""
    if not any(column.name for column in columns):
        return {"": dict(enumerate(columns[-31:], 1))}
    groups: dict[str, dict[int, RawColumn]] = {}
    for column in columns:
        if found := re.search("[0-9]{1,2}", column.name):
            pattern = column.name.lower().replace(found[0], "#", 1)
            groups.setdefault(pattern, {})[int(found[0])] = column
    return groups


def _ends_with_months(days: list[RawColumn], dates: pd.Series) -> bool:
    """Whether the last column is empty in short months, which tells 31 days from 31 stations."""
    short = dates.index[dates.dt.days_in_month < 31]
    blank = days[-1].missing[short] | days[-1].text[short].str.fullmatch(r"-9{2,}[.,]?[09]*")
    return bool(len(short) and blank.all() and days[0].sample)
