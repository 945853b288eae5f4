"""Naming a file that cannot be read, and writing files whole or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from tailcausal.errors import InputError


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
        with TemporaryDirectory(dir=folder, prefix=".staging-") as scratch:
            yield Path(scratch)
            moves = {path: folder / path.name for path in Path(scratch).iterdir()}
            for target in moves.values():
                if target.is_dir():
                    raise InputError(f"Cannot write {target}: it is a folder. Choose another name.")
            for path, target in moves.items():
                path.replace(target)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror or error}. Choose another place."
        ) from error


@contextmanager
def staged_file(path: Path) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only if the block succeeds."""
    with staged_folder(path.parent) as scratch:
        yield scratch / path.name
