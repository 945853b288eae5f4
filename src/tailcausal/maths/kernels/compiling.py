"""How inner loops are compiled with numba, and cached on disk.

The cache is made safe against a full disk and damaged files: either only causes a recompilation.
"""

import hashlib
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.serialize import dumps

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
    """Compile as `compiled` does, but let additions be reordered so that they vectorise."""
    return compiled(function, fastmath={"reassoc"})


@cache
def _digest(folder: Path) -> str:
    """Hash the sources that a loop may call: those of its own folder and of this one."""
    folders = {folder, Path(__file__).parent}
    sources = b"".join(
        path.read_bytes() for f in sorted(folders) for path in sorted(f.glob("*.py"))
    )
    return hashlib.sha256(sources).hexdigest()[:8]


class _Checksummed(CompileResultCacheImpl):
    """Damaged machine code would crash the process, so it is stored with zlib's checksum."""

    def reduce(self, cres: Any) -> bytes:
        return zlib.compress(dumps(super().reduce(cres)), level=0)

    def rebuild(self, target_context: Any, payload: bytes) -> Any:
        return super().rebuild(target_context, pickle.loads(zlib.decompress(payload)))


class ForgivingCache(FunctionCache):
    """A cache in which a failed load or save is a miss."""

    _impl_class = _Checksummed

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Return the compiled function, or None if it is absent or damaged."""
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Unpickling damaged bytes can raise anything.
            with suppress(OSError):
                self.flush()  # Or a damaged index would stop every later save too.
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        """Keep the compiled function, if that is possible."""
        with suppress(Exception):
            super().save_overload(sig, data)
