"""The sector, river or other group to which each variable belongs."""

from collections.abc import Sequence
from pathlib import Path

from tailcausal.errors import InputError, listing
from tailcausal.readers.networks.records import read_records
from tailcausal.support.files import naming

_GROUPS = ("group", "sector", "river", "category", "basin", "region", "industry")


def read_groups(path: Path, names: Sequence[str]) -> dict[str, str]:
    """The group of each of these names that the file lists."""
    with naming(path):
        found = read_records(path, lambda row: len(row) > 1 and not set(row).isdisjoint(_GROUPS))
        if found is None:
            raise InputError(
                f"Groups need a column of names, and one headed {listing(_GROUPS, len(_GROUPS))}."
            )
        headings, rows = found
        group = next(headings.index(heading) for heading in _GROUPS if heading in headings)
        known = set(names)
        label = max(
            (column for column in range(len(headings)) if column != group),
            key=lambda column: sum(row.cells[column] in known for row in rows),
        )
        groups: dict[str, str] = {}
        for row in rows:
            name, its_group = row.cells[label], row.cells[group]
            if name in known and its_group and groups.setdefault(name, its_group) != its_group:
                raise InputError(f"Line {row.line} gives {name!r} a second group. Keep one.")
        if not groups:
            raise InputError(f"It gives no variable a group. Use their names: {listing(names)}.")
    return groups
