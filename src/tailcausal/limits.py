"""The largest inputs accepted. They are checked before memory is spent."""

from tailcausal.errors import InputError

MAX_ROWS = 20_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 200_000_000
MAX_LAG = 500


def check_size(rows: int, columns: int) -> None:
    """Refuse a table that is past a limit."""
    for count, limit, what in [
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "values"),
    ]:
        if count > limit:
            raise InputError(
                f"The table has {count:,} {what} and the limit is {limit:,}. "
                "Use fewer columns or a shorter period."
            )
