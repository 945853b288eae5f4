"""Reading files with clear errors, and writing them atomically.

Output is staged in a scratch folder beside its target, and moved into place only when it is whole.
SIGTERM, which a cluster's scheduler sends, cleans up as Ctrl-C does. The scratch folder of a run
that was killed outright is cleared by a later run.
"""

import errno
import os
import platform
import re
import secrets
import shutil
import signal
import sys
import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import FrameType

from tailcausal.errors import InputError

_MACHINE = f"{zlib.crc32(platform.node().encode()):08x}"
_SCRATCH_NAME = re.compile(r"\.staging-[a-z0-9_]{8}(?:-(?P<machine>[0-9a-f]{8}))?")
_ABANDONED_SECONDS = 3600
"""A lock says nothing on another machine, where only time shows that a folder is abandoned."""


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn a failure to open or read the file into an `InputError`."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror or error}. Check the path."
        ) from None


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Do as `reading` does, and put the file's name before any error in its content."""
    with reading(path):
        try:
            yield
        except InputError as error:
            raise type(error)(f"{path}: {error}") from None


@contextmanager
def staged_folder(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder whose files move into `folder` only if the block succeeds."""
    folder = folder.expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Inside the target, so that each move is a rename on one file system.
        with terminate_as_interrupt(), scratch_folder(folder) as scratch:
            yield scratch
            _move_all(scratch, folder)
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        advice = "Free some space, or choose" if full else "Choose"
        raise InputError(
            f"Cannot write to {outside_scratch(folder)}: {error.strerror or error}. "
            f"{advice} another place."
        ) from error


def _move_all(scratch: Path, folder: Path) -> None:
    """Move every file or none, so that the files of two runs are never mixed."""
    moves = {path: folder / path.name for path in sorted(scratch.iterdir())}
    for target in moves.values():
        if target.is_dir():
            raise InputError(f"Cannot write {target}: it is a folder. Choose another name.")
    if len(moves) == 1:
        Path.replace(*moves.popitem())
        return
    (earlier := scratch / ".earlier").mkdir()
    with ExitStack() as undo:
        for path, target in moves.items():
            if os.path.lexists(target):
                undo.callback(target.replace(earlier / target.name).replace, target)
            undo.callback(path.replace(target).unlink)
        undo.pop_all()


@contextmanager
def staged_file(path: Path) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only if the block succeeds."""
    with staged_folder(path.parent) as scratch:
        yield scratch / path.name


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
        with lock(folder):
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def outside_scratch(folder: Path) -> Path:
    """Give the path without its scratch folders, as the user knows it."""
    return Path(*(part for part in folder.parts if not _SCRATCH_NAME.fullmatch(part)))


def _is_abandoned(folder: Path) -> bool:
    if not (name := _SCRATCH_NAME.fullmatch(folder.name)):
        return False
    content = list(folder.iterdir())
    # A folder is locked before anything is put in it.
    if name["machine"] == _MACHINE and content:
        with lock(folder) as free:
            if free is not None:
                return free
    changed = max(path.lstat().st_mtime for path in [folder, *content])
    return time.time() - changed > _ABANDONED_SECONDS


@contextmanager
def lock(folder: Path, wait: bool = False) -> Iterator[bool | None]:
    """Lock a folder until the block ends. Yields whether that worked, or None without locks."""
    if sys.platform == "win32":
        yield None
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            free: bool | None = True
        except OSError as error:
            free = False if isinstance(error, BlockingIOError) else None
        yield free
    finally:
        os.close(handle)


class _Terminated(KeyboardInterrupt):
    """SIGTERM, as an exception that whatever handles Ctrl-C handles too."""


@contextmanager
def terminate_as_interrupt() -> Iterator[None]:
    """SIGTERM unwinds the block like Ctrl-C and, unless that is caught, then ends the process.

    A program that has its own handler keeps it.
    """
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, _unwind)
    try:
        yield
    except _Terminated:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.raise_signal(signal.SIGTERM)
        raise
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _unwind(number: int, frame: FrameType | None) -> None:
    # Schedulers repeat the signal, which must not cut the cleaning short.
    signal.signal(signal.SIGTERM, lambda number, frame: None)
    raise _Terminated
