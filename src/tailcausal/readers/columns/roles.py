"""Which columns are variables, and what the others hold."""

import numpy as np
import pandas as pd

from tailcausal.readers.cells import words
from tailcausal.readers.cells.kinds import Kind
from tailcausal.readers.columns.calendars import counts_time
from tailcausal.readers.columns.column import Column
from tailcausal.readers.columns.numbers import is_abbreviated
from tailcausal.readers.options import ReadOptions

FEW_CODES = 12
"""Flags and codes take no more values than this."""


def why_no_variables(
    columns: list[Column], dated: bool, options: ReadOptions
) -> dict[Column, str | None]:
    """What each column holds, if not a variable."""
    reasons = {column: _on_its_own(column, dated, options) for column in columns}
    rest = [column for column in columns if not reasons[column]]
    if not dated or not rest or len(rest[0].cells) < 10:
        return reasons
    # Beside a measurement, whole numbers that hardly vary describe it.
    levels = {column: _few_levels(column) for column in rest}
    measured = [column for column in rest if not levels[column]]
    switches = [column for column in rest if levels[column] == {"0", "1"}]
    for column in rest if measured else []:
        found = levels[column]
        if not column.name and found:
            reasons[column] = "identifiers" if min(map(len, found)) > 2 else "flags"
        elif found and found <= {"0", "1"} and len(switches) > 1:
            reasons[column] = "flags"
        elif len(found) == 1 == len(measured) and found != {"0"}:
            reasons[column] = "codes"
    return reasons


def _few_levels(column: Column) -> set[str]:
    """The values of a column of whole numbers, if it has three at most and they recur."""
    if not column.is_whole or len(set(column.sample)) > 3:
        return set()
    levels = set(column.digits.unique()) - {""}
    return levels if len(levels) <= min(3, len(column.cells) / 5) else set()


def _on_its_own(column: Column, dated: bool, options: ReadOptions) -> str | None:
    """A name alone never decides, since "index", "no" and "quality" may be measured."""
    sample = [cell for cell in column.sample if cell not in options.missing]
    name, distinct = column.name, len(set(sample))
    if not sample:
        return "empty"
    # A tenth is enough: numbers among much text should be refused, not dropped.
    if column.share(Kind.NUMBER) * len(column.sample) < 0.1 * len(sample):
        return None if is_abbreviated(column) else "text"
    whole = all(cell.lstrip("'").isdecimal() for cell in sample)
    recurring = whole and distinct <= len(sample) / 2
    if name in words.STATION or name in words.LABEL:
        numbered = whole and name in words.STATION and " " in words.plain(name)
        if column.share(Kind.NUMBER) < 0.9 or recurring or numbered:
            return "identifiers"
    if name in words.QUANTITY and column.is_whole and distinct <= min(FEW_CODES, len(sample) / 2):
        return "codes"
    if name in words.FLAG and distinct <= FEW_CODES and not any("." in cell for cell in sample):
        return "flags"
    if name in words.PLACE and distinct == 1:
        return "coordinates"
    if dated and counts_time(column):
        return "times"
    if not whole:
        return "times" if name in words.TIME and _rises(column) else None
    if name in words.CALENDAR or any(name in part for part in words.DATE_PARTS.values()):
        numbers = [int(cell.lstrip("'")) for cell in sample]
        if max(numbers) <= 366 or 1000 <= min(numbers) <= max(numbers) <= 2500:
            return "parts of dates"
    if (name in words.NUMBERING or name in words.AXIS or name in words.DATE) and _rises(column):
        return "row numbers"
    unheaded = words.plain(name) in {"", "unnamed 0"} and (column.position == 1 or not dated)
    if unheaded and column.text.is_unique:
        return "row numbers"
    return None


def _rises(column: Column) -> bool:
    steps = np.diff(pd.to_numeric(column.text[column.text != ""], errors="coerce").to_numpy(float))
    return bool(len(steps) > 1 and ((steps > 0).all() or (steps == -1).all()))
