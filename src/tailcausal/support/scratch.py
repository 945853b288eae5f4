"""Scratch folders beside the files that they will replace, and clearing those of killed runs."""

import os
import platform
import re
import secrets
import shutil
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_MACHINE = f"{zlib.crc32(platform.node().encode()):08x}"
_NAME = re.compile(r"\.staging-[a-z0-9_]{8}(?:-(?P<machine>[0-9a-f]{8}))?")
_ABANDONED_SECONDS = 3600
"""A lock says nothing on another machine, where only time shows that a folder is abandoned."""


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """A folder in `parent` that lasts as long as the block."""
    for other in parent.glob(".staging-*"):
        with suppress(OSError):
            if _is_abandoned(other):
                shutil.rmtree(other)
    # Not tempfile's: on Windows, files made in one of those stay readable by their owner alone.
    folder = parent / f".staging-{secrets.token_hex(4)}-{_MACHINE}"
    try:
        folder.mkdir()
        with _lock(folder):
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def outside_scratch(folder: Path) -> Path:
    """The folder as the user knows it."""
    return Path(*(part for part in folder.parts if not _NAME.fullmatch(part)))


def _is_abandoned(folder: Path) -> bool:
    if not (name := _NAME.fullmatch(folder.name)):
        return False
    content = list(folder.iterdir())
    # A folder is locked before anything is put in it.
    if name["machine"] == _MACHINE and content:
        with _lock(folder) as free:
            if free is not None:
                return free
    changed = max(path.lstat().st_mtime for path in [folder, *content])
    return time.time() - changed > _ABANDONED_SECONDS


@contextmanager
def _lock(folder: Path) -> Iterator[bool | None]:
    """Lock a folder until the block or the process ends. None if the system cannot."""
    if sys.platform == "win32":
        yield None
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            free: bool | None = True
        except OSError as error:
            free = False if isinstance(error, BlockingIOError) else None
        yield free
    finally:
        os.close(handle)
