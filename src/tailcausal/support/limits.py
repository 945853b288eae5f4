"""The largest inputs accepted. They are checked before memory is spent."""

from contextlib import AbstractContextManager
from functools import cache

from threadpoolctl import ThreadpoolController

from tailcausal.errors import InputError, setting

MAX_ROWS = 20_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 200_000_000
MAX_LAG = 500
MAX_BOOTSTRAP = 100_000
MAX_LINKS = 50_000_000
MAX_TIGRAMITE_LINKS = 2_000_000
"""tigramite holds several Python objects for each possible link."""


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


def check_links(variables: int, lags: int, limit: int = MAX_LINKS) -> None:
    """Refuse a search among too many possible links."""
    if (links := variables**2 * lags) > limit:
        raise InputError(
            f"{variables:,} variables at {lags:,} lags make {links:,} possible links, and the "
            f"limit for this search is {limit:,}. Use fewer columns or a lower "
            f"{setting('max_lag')}."
        )


def one_blas_thread() -> AbstractContextManager[object]:
    """Keep BLAS to one thread. Our matrices are small, so more would only compete with our own."""
    return _thread_pools().limit(limits=1)


@cache
def _thread_pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  Only libraries that are loaded by now can be limited.

    return ThreadpoolController()
