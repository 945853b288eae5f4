"""Save how a run read its files, so that a later question can warn of options that it lacks."""

import json
from pathlib import Path
from typing import Any

from tailcausal.readers.options import ReadOptions

NAME = "tailcausal_options.json"
"""A run replaces or removes this file, so the name must not be one that a user might have."""


def chosen(read: ReadOptions, conserved: bool | None) -> dict[str, Any]:
    """The options that were set, other than those that `result.json` holds."""
    options = read.model_dump(mode="json", exclude_defaults=True, exclude={"step"})
    return options | ({} if conserved is None else {"conserved": conserved})


def dropped(results: Path, read: ReadOptions, conserved: bool | None) -> list[str]:
    """The options of the run that wrote these results, or this file of them, that are now unset."""
    folder = results.parent if results.name in ("result.json", "edges.csv") else results
    try:
        earlier = json.loads((folder.expanduser() / NAME).read_bytes())
        return sorted(earlier.keys() - chosen(read, conserved).keys())
    except (OSError, ValueError, AttributeError):  # The file only serves a reminder.
        return []
