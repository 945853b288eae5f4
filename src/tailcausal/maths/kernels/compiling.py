"""The one place that decides how inner loops are compiled and cached."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from tailcausal.maths.kernels.disk_cache import ForgivingCache

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, **options: Any) -> Function:
    """Compile on first use, without the GIL, and cache on disk where that is possible.

    Nothing is compiled with `parallel=True`, so numba starts no threads of its own.
    """
    # numba names a cache file after the function, and checks only that function's own source. A
    # loop would keep its old copy of one that it calls in another file, as after `git pull`.
    function.__qualname__ += f"_{_digest(Path(function.__code__.co_filename).parent)}"
    kernel: Any = numba.njit(function, nogil=True, error_model="numpy", **options)
    with suppress(RuntimeError, OSError):  # No folder can be written, as in a read-only container.
        kernel._cache = ForgivingCache(function)
    return cast(Function, kernel)


def compiled_sum(function: Function) -> Function:
    """`compiled`, free to reorder additions so that they vectorise."""
    return compiled(function, fastmath={"reassoc"})


@cache
def _digest(folder: Path) -> str:
    """A loop may call those of its own folder and of this one."""
    folders = {folder, Path(__file__).parent}
    sources = b"".join(
        path.read_bytes() for f in sorted(folders) for path in sorted(f.glob("*.py"))
    )
    return hashlib.sha256(sources).hexdigest()[:8]
