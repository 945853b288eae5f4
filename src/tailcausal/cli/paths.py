"""Paths on the command line: wildcards in the inputs, and a safe place for the outputs."""

import os
from collections.abc import Sequence
from pathlib import Path

from tailcausal.errors import InputError
from tailcausal.readers.rows.decoding import unpacked_name


def expand(paths: Sequence[Path]) -> list[Path]:
    """Expand patterns such as *.csv, which the shells of Windows pass on as they are.

    A name that exists, or that matches nothing, is left unchanged.
    """
    return [match for path in paths for match in _matches(path) or [path]]


def _matches(path: Path) -> list[Path]:
    if not {"*", "?"} & set(str(path)) or os.path.lexists(path):
        return []
    path = path.expanduser()
    # Brackets are common in file names, and are no wildcards on Windows.
    pattern = str(path.relative_to(path.anchor)).replace("[", "[[]")
    try:
        found = sorted(Path(path.anchor).glob(pattern))
    except ValueError:  # Such as **.csv.
        return []
    return [match for match in found if not match.name.startswith(".")]


def default_folder(sources: Sequence[Path], ending: str = "results") -> Path:
    """The folder of results when --out is not given: NAME-results, in the current folder."""
    name = unpacked_name(sources[0].expanduser().resolve()).stem
    return Path(f"{name if len(sources) == 1 else 'tailcausal'}-{ending}")


def check_writable(folder: Path, names: Sequence[str], inputs: Sequence[Path | None]) -> None:
    """Before the fit, refuse a folder that cannot be written or where an input would be lost."""
    try:
        existing = next(path for path in [folder, *folder.absolute().parents] if path.exists())
        targets = [folder / name for name in names if (folder / name).exists()]
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}. Change --out.") from error
    if not existing.is_dir():
        raise InputError(f"{existing} is a file. Give --out a folder.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"You may not write to {existing}. Give --out another folder.")
    read = [path.expanduser() for path in inputs if path]
    for target in targets:
        if target.is_dir():
            raise InputError(f"Cannot write {target}: it is a folder. Give --out another folder.")
        if any(path.exists() and target.samefile(path) for path in read):
            raise InputError(f"The input {target} would be overwritten. Give --out another folder.")
