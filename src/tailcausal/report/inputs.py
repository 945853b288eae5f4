"""What the outputs of one analysis are made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tailcausal.graph import Graph, name_order
from tailcausal.plots.layout import Positions, Value, by_node
from tailcausal.plots.style import tint
from tailcausal.readers.options import ReadOptions
from tailcausal.result import Result
from tailcausal.sample.sample import Sample


@dataclass(frozen=True)
class Invocation:
    """How a run was asked for, as far as that is known."""

    command: str | None = None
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
    invocation: Invocation = field(default_factory=Invocation)

    @property
    def group_colours(self) -> dict[str, str]:
        """The fill of each group."""
        groups = sorted(set(self.groups.values()), key=name_order)
        return {group: tint(number) for number, group in enumerate(groups)}

    def by_node(self, by_column: Mapping[str, Value]) -> dict[str, Value]:
        """The value of each node that has one. The two tails of a column share the column's."""
        return by_node(self.sample.names, by_column)
