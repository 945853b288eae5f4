"""Which of several columns is the value of a station or a ticker."""

import numpy as np

from tailcausal.errors import InputError, listing
from tailcausal.readers.cells import words
from tailcausal.readers.columns.column import Column, find_column
from tailcausal.readers.options import ReadOptions

_QUOTE_FIELDS = ["open", "high", "low", "close", "volume"]


def value_name(
    variables: list[Column], options: ReadOptions, *, one_value: bool, wide: bool, named: bool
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
    discharge = [name for name in by_name if name in words.DISCHARGE_CODE]
    means = [name for name in by_name if name in words.MEAN and name not in words.EXTREME]
    if len(discharge) == 1:
        return discharge[0]
    extremes = [name for name in by_name if name in words.EXTREME]
    one_quantity = len(set(map(words.quantity, by_name))) == 1
    if one_quantity and len(means) == 1 == len(by_name) - len(extremes):
        return means[0]
    fields = set(map(words.market_field, by_name)) - {None}
    headed = len(fields) >= 3 and "open" in fields and not fields.isdisjoint({"close", "high"})
    quotes = {} if headed else _quotes(variables, named)
    if one_value or headed or quotes:
        found = listing(by_name if named or not quotes else quotes, 12)
        everything = "" if one_value else ", or take them all with --layout wide"
        raise InputError(
            f"There are several columns of values: {found}. Pick one with --value{everything}."
        )
    return None


def _quotes(variables: list[Column], named: bool) -> dict[str, Column]:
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


def _named_value(columns: list[Column], wanted: str, named: bool) -> str:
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
        if column := _quotes(columns, named).get(words.market_field(wanted) or ""):
            return column.name
    return find_column(columns, wanted, "--value").name
