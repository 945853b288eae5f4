"""The one place that decides how inner loops are compiled and cached."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, **options: Any) -> Function:
    """Compile on first use, without the GIL, and cache on disk where that is possible.

    Nothing is compiled with `parallel=True`, so numba starts no threads of its own.
    """
    options = {"nogil": True, "error_model": "numpy", **options}
    try:
        kernel = numba.njit(function, cache=True, **options)
    except RuntimeError:  # No cache folder can be written, as in a read-only container.
        kernel = numba.njit(function, **options)
    return cast(Function, kernel)


def compiled_sum(function: Function) -> Function:
    """`compiled`, free to reorder additions so that they vectorise."""
    return compiled(function, fastmath={"reassoc"})
