"""The columns of one file before they are parsed, and how an option refers to one."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, listing, setting
from tailcausal.readers import keywords
from tailcausal.readers.cells import MISSING, SPREADSHEET_ERROR, CellType, cell_type, is_missing
from tailcausal.readers.rows.grid import EXCEL_EPOCH, Row
from tailcausal.support.arrays import Floats

_START = 2000
_WHOLE = re.compile(r"'?[0-9]+(\.0)?")


@dataclass(frozen=True, eq=False)
class RawColumn:
    """A column's cells, indexed by line. They are text, except in Parquet and NetCDF files."""

    name: str
    cells: pd.Series
    position: int
    """Its place in the file, counted from 1."""
    station: str = ""
    """The station or ticker that it belongs to, where its name is that of a quantity."""
    epoch: str = EXCEL_EPOCH
    """The day from which the file's serial numbers count dates."""

    @property
    def title(self) -> str:
        """The name or else the position, as messages give it and as options accept it."""
        return self.name or f"column {self.position}"

    def is_called(self, given: str | None) -> bool:
        """Whether an option's value refers to this column, by its name or by its position."""
        return given in (self.name or str(self.position), f"column {self.position}")

    @cached_property
    def text(self) -> pd.Series:
        """The cells as text."""
        return _as_text(self.cells)

    @cached_property
    def missing(self) -> pd.Series:
        """Which cells are missing, as `is_missing` would say of each."""
        missing = self.text.str.lower().isin(MISSING)
        if self.text.str.startswith("#").any():
            missing |= self.text.str.fullmatch(SPREADSHEET_ERROR)
        return missing

    @cached_property
    def sample(self) -> list[str]:
        """Up to 200 cells that are not missing, from all along the column."""
        for stride in (len(self.cells) // 1000 + 1, 1):
            text = _as_text(self.cells.iloc[::stride])
            filled = [cell for cell in text.tolist() if not is_missing(cell)]
            if len(filled) >= 20:
                break
        return filled[:: len(filled) // 200 + 1]

    @cached_property
    def start(self) -> Floats:
        """The first cells as numbers, with NaN for other cells. They show the order of the rows."""
        cells = self.cells.iloc[:_START]
        if cells.dtype.kind not in "fiu":
            cells = pd.to_numeric(_as_text(cells).str.replace(",", "."), errors="coerce")
        numbers = cells.to_numpy(float, na_value=np.nan)
        return np.where(np.isfinite(numbers), numbers, np.nan)

    @cached_property
    def is_whole(self) -> bool:
        """Whether the sample is all digits. pandas adds .0 to them if a value is missing."""
        return bool(self.sample) and all(map(_WHOLE.fullmatch, self.sample))

    @cached_property
    def digits(self) -> pd.Series:
        """The text of a column of whole numbers, without that .0."""
        return self.text.str.removesuffix(".0") if self.is_whole else self.text

    @cached_property
    def _types(self) -> list[CellType]:
        return [cell_type(cell) for cell in self.sample]

    def share(self, wanted: CellType) -> float:
        """The share of the sample that has this type."""
        return self._types.count(wanted) / max(len(self._types), 1)

    def matches(self, pattern: str) -> bool:
        """Whether nearly all of the sample has this form."""
        matching = sum(map(bool, map(re.compile(rf"(?:{pattern})(\.0)?").fullmatch, self.sample)))
        return matching >= 0.9 * len(self.sample) > 0


@dataclass(frozen=True)
class RawTable:
    """The named columns of one file, before their dates and numbers are parsed."""

    form: str
    columns: list[RawColumn]
    delimiter: str | None = None
    """None where numbers are stored as numbers."""
    metadata: list[Row] = field(default_factory=list)
    """The lines above the data, other than the header."""
    named: bool = True
    """Whether the columns have headings."""

    def only(self, rows: pd.Series) -> "RawTable":
        """The table with just the rows that are marked true."""
        return replace(self, columns=[replace(c, cells=c.cells[rows]) for c in self.columns])


def find_column(columns: list[RawColumn], given: str, option: str) -> RawColumn:
    """The column that an option names, by its heading or else by its position."""
    for spelt in (str, str.casefold, keywords.normalise):
        found = [column for column in columns if spelt(column.name) == spelt(given)]
        if len(found) == 1:
            return found[0]
    for column in columns:
        if given.removeprefix("column ") == str(column.position):
            return column
    names = listing((column.title for column in columns), 12)
    raise InputError(f"No single column is named {given!r}. Give {setting(option)} one of {names}.")


def split_names(given: Collection[str], known: Collection[str]) -> list[str]:
    """Split an option's names at commas, except where a known name itself holds a comma."""
    groups = [[item] if item in known else item.split(",") for item in given]
    names = [name if name in known else name.strip() for group in groups for name in group]
    return list(dict.fromkeys(filter(None, names)))


def names_option(columns: list[RawColumn], changes: Mapping[RawColumn, str]) -> str:
    """The `names` setting that renames some columns and keeps the rest, for a message."""
    names = ["-"] * columns[-1].position
    for column in columns:
        names[column.position - 1] = changes.get(column, column.name).replace(",", " ")
    return setting("names", ",".join(names))


def _as_text(cells: pd.Series) -> pd.Series:
    text = cells.astype("str").fillna("")
    return text.str.removesuffix(".0") if cells.dtype.kind == "f" else text
