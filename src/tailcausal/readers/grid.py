"""A file as rows of text, before anything is known of what they mean."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import NamedTuple

import pandas as pd

from tailcausal import limits
from tailcausal.errors import InputError


class Row(NamedTuple):
    """The cells of a line, without padding. A blank line has none."""

    line: int
    cells: list[str]

    @property
    def width(self) -> int:
        """The number of cells up to the last that is filled."""
        return next((len(self.cells) - i for i, cell in enumerate(self.cells[::-1]) if cell), 0)


@dataclass(frozen=True)
class Grid:
    """Rows that can be read again, and in bulk."""

    form: str
    """The kind of file, in words."""
    rows: Callable[[], Iterator[Row]]
    delimiter: str | None = None
    """None for a workbook."""
    bulk: Callable[[int], pd.DataFrame | None] = lambda line: None
    """A faster `body`, which may decline."""

    def body(self, line: int) -> pd.DataFrame:
        """The cells from `line` on, indexed by line. Those past the end of a row are NaN."""
        frame = self.bulk(line)
        if frame is None:
            return _frame(row for row in self.rows() if row.line >= line)
        return frame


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
