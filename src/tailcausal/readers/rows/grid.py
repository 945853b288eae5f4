"""A file as rows of text, before anything is known of what they mean."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from itertools import islice, zip_longest
from typing import NamedTuple

import pandas as pd

from tailcausal.errors import InputError
from tailcausal.support import limits
from tailcausal.support.arrays import Bools

VALUE_START = r"""[ "'=]*[-+−–(.,$€£¥]*[0-9]"""


class Row(NamedTuple):
    """The cells of a line, without padding. A blank line has none."""

    line: int
    cells: list[str]

    @property
    def width(self) -> int:
        """The number of cells up to the last that is filled."""
        return next((len(self.cells) - i for i, cell in enumerate(self.cells[::-1]) if cell), 0)


class Grid(ABC):
    """Rows that can be read again, and in bulk. Lines count from 1."""

    form: str
    """The kind of file, in words."""
    delimiter: str | None = None
    """None for a workbook."""
    with_values: Bools
    """Whether each line has a cell that starts as numbers and dates do."""

    @property
    def length(self) -> int:
        """The number of lines."""
        return len(self.with_values)

    @abstractmethod
    def line(self, number: int) -> Row:
        """One line, on its own."""

    @abstractmethod
    def rows(self, first: int = 1, last: int | None = None) -> Iterator[Row]:
        """The rows from one line to another."""

    def body(self, first: int, last: int) -> pd.DataFrame:
        """The cells of those rows, indexed by line. Those past the end of a row are NaN."""
        return _frame(self.rows(first, last))


def _frame(rows: Iterable[Row]) -> pd.DataFrame:
    """Convert in batches, since Python's strings take several times the memory of Arrow's."""
    batches, count, width = [], 0, 0
    while batch := list(islice(rows, 20_000)):
        count, width = count + len(batch), max(width, *(len(row.cells) for row in batch))
        limits.check_size(count, width)
        columns = dict(enumerate(zip_longest(*(row.cells for row in batch))))
        batches.append(pd.DataFrame(columns, index=[row.line for row in batch], dtype="str"))
    if not batches:
        raise NoTableError("The table has no rows. Check the file.")
    return pd.concat(batches).astype("str")


class NoTableError(InputError):
    """The file holds no table of numbers. In a folder, it is passed over."""
