"""What the outputs of one analysis are made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from tailcausal.errors import counted
from tailcausal.graph import Edge, Graph, name_order
from tailcausal.plots.edge_styles import ASSUMED
from tailcausal.plots.layout import Positions, Value, by_node
from tailcausal.plots.style import tint
from tailcausal.readers.options import ReadOptions
from tailcausal.result import Result
from tailcausal.sample.sample import Sample


@dataclass(frozen=True)
class Invocation:
    """How a run was asked for, as far as that is known."""

    command: str | None = None
    title: str | None = None
    """The user's name for the data."""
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
    conserved: bool | None = None
    invocation: Invocation = field(default_factory=Invocation)

    @property
    def title(self) -> str:
        """What to call the data: the user's title, or else their files, or else their variables."""
        if self.invocation.title:
            return self.invocation.title
        # A file's folder often says more than its name, which may be just data.csv.
        paths = [Path(file).expanduser().absolute() for file in self.invocation.files]
        files = [
            f"{path.parent.name}/{path.name}" if path.is_file() else path.name for path in paths
        ]
        first, *others = files or self.sample.names
        if len(others) > 1:
            others = [counted(len(others), "other file" if files else "other variable")]
        return " and ".join([first, *others])

    @cached_property
    def index(self) -> dict[str, int]:
        """Each variable's position, by which the page's data refer to it."""
        return {name: number for number, name in enumerate(self.sample.names)}

    @cached_property
    def graph(self) -> Graph:
        """The graph as it is shown: an edge that was assumed is marked so, and has no grade.

        An edge is assumed if the user required it, or if it leaves the common driver. That is made
        of the very series that it points to, so such an edge is no finding either.
        """
        drivers = {variable.name for variable in self.sample.variables if variable.recipe}

        def shown(edge: Edge) -> Edge:
            if edge.evidence == ASSUMED or edge.source in drivers:
                return replace(edge, evidence=ASSUMED, grade=None, reason=None)
            return edge

        return replace(self.result.graph, edges=tuple(map(shown, self.result.graph.edges)))

    @property
    def group_colours(self) -> dict[str, str]:
        """The fill of each group."""
        groups = sorted(set(self.groups.values()), key=name_order)
        return {group: tint(number) for number, group in enumerate(groups)}

    def by_node(self, by_column: Mapping[str, Value]) -> dict[str, Value]:
        """The value of each node that has one. The two tails of a column share the column's."""
        return by_node(self.sample.names, by_column)
