"""Patterns such as *.csv, which the shells of Windows pass on as they are."""

import os
from collections.abc import Sequence
from pathlib import Path


def expand(paths: Sequence[Path]) -> list[Path]:
    """Each pattern's files. A name that exists, or that matches nothing, stays as it is."""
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
