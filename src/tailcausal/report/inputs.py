"""What the outputs of one analysis are about."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from tailcausal.graph import Graph, name_order
from tailcausal.plots.layout import Positions
from tailcausal.plots.style import tint
from tailcausal.readers.options import ReadOptions
from tailcausal.result import Result
from tailcausal.sample.sample import Sample

Value = TypeVar("Value")


@dataclass(frozen=True)
class Invocation:
    """How a run was asked for, as far as that is known."""

    command: str | None = None
    reword: Callable[[str], str] = str
    """Turns the arguments that a message names into what this user would type."""
    search_seconds: float = 0
    title: str | None = None
    """What the data are, for the figures."""
    files: Sequence[Path] = ()
    read: ReadOptions = field(default_factory=ReadOptions)


@dataclass(frozen=True)
class ReportInputs:
    """A result, its data, and what else the user said of its variables."""

    result: Result
    frame: Any
    sample: Sample
    truth: Graph | None = None
    positions: Positions | None = None
    lonlat: Positions | None = None
    groups: Mapping[str, str] = field(default_factory=dict)
    conserved: bool = False
    origin: Invocation = field(default_factory=Invocation)

    @property
    def group_colours(self) -> dict[str, str]:
        """The fill of each group."""
        groups = sorted(set(self.groups.values()), key=name_order)
        return {group: tint(number) for number, group in enumerate(groups)}

    def by_node(self, by_column: Mapping[str, Value]) -> dict[str, Value]:
        """The value of each node that has one. The two tails of a column share the column's."""
        columns = {
            node: node if node in by_column else re.sub(r" \((upper|lower)\)$", "", node)
            for node in self.sample.names
        }
        return {node: by_column[name] for node, name in columns.items() if name in by_column}
