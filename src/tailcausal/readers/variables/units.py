"""The unit that a file states outside a column's heading."""

import re

from tailcausal.readers.cells import words
from tailcausal.readers.cells.meanings import unit
from tailcausal.readers.columns.column import Column, Sheet


def stated_unit(column: Column, sheet: Sheet, labels: list[Column]) -> str | None:
    """The unit in a row of units, in a line such as "Unit: m3/s", or in a column of its own."""
    for row in sheet.metadata[::-1]:
        in_line = len(row.cells) == len(sheet.columns) >= column.position > 1
        under_dates = row.cells[0] in words.DATE or row.cells[0] in words.UNDER_DATES
        if in_line and under_dates and (found := unit(row.cells[column.position - 1])):
            return found
        key, *rest = re.split(r"[:=\t]+", "\t".join(row.cells[: row.width]))
        if len(rest) == 1 and key in words.UNIT and (found := unit(rest[0])):
            return found
    stated = {cell for label in labels if label.name in words.UNIT for cell in label.sample}
    return unit(stated.pop()) if len(stated) == 1 else None
