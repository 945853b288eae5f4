"""Naming a file that cannot be read, and writing files whole or not at all."""

import errno
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tailcausal.errors import InputError
from tailcausal.support.scratch import outside_scratch, scratch_folder
from tailcausal.support.signals import terminate_as_interrupt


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
    """As `reading`, and put the file's name before any error in its content."""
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
