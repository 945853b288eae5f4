"""Where `discover` writes: never over an input, nor where the same command would read it back."""

import os
from collections.abc import Sequence
from pathlib import Path

from tailcausal.errors import InputError
from tailcausal.readers.compressed import unpacked_name


def choose_folder(out: Path | None, sources: Sequence[Path], read: Sequence[Path]) -> Path:
    """`out`, or by default NAME-results in the current folder. `read` is what `sources` gave."""
    first = sources[0].expanduser().resolve()
    name = f"{unpacked_name(first).stem if len(sources) == 1 else 'tailcausal'}-results"
    folder = (out or Path(name)).expanduser()
    for source in (path.expanduser().resolve() for path in sources):
        files = [path.resolve() for path in read if path.resolve().is_relative_to(source)]
        # The reader looks below a folder only if the tables are there.
        deep = source.is_dir() and all(path.parent != source for path in files)
        if folder.resolve() == source or (deep and folder.resolve().is_relative_to(source)):
            if out is not None:
                raise InputError(
                    f"Outputs in {out} would be read as data next time. Give --out another folder."
                )
            folder = source.parent / name
    return folder


def check_writable(folder: Path, names: Sequence[str], inputs: Sequence[Path]) -> None:
    """Refuse now what would fail, or destroy an input, after the fit."""
    try:
        existing = next(path for path in [folder, *folder.absolute().parents] if path.exists())
        targets = [folder / name for name in names if (folder / name).exists()]
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}. Change --out.") from error
    if not existing.is_dir():
        raise InputError(f"{existing} is a file. Give --out a folder.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"You may not write to {existing}. Give --out another folder.")
    for target in targets:
        if target.is_dir():
            raise InputError(f"Cannot write {target}: it is a folder. Give --out another folder.")
        if any(path.exists() and target.samefile(path) for path in inputs):
            raise InputError(f"The input {target} would be overwritten. Give --out another folder.")
