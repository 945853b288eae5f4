"""The one place that decides how inner loops are compiled and cached."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile on first use, without the GIL, and cache on disk where that is possible.

    Nothing is compiled with `parallel=True`, so numba starts no threads of its own.
    """
    try:
        kernel = numba.njit(function, nogil=True, error_model="numpy", cache=True)
    except RuntimeError:  # No cache folder can be written, as in a read-only container.
        kernel = numba.njit(function, nogil=True, error_model="numpy")
    return cast(Function, kernel)
