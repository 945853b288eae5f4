"""Who sends extremes and who receives them, for each variable and for each group.

These are like the "to" and "from" spillovers of Diebold and Yilmaz's tables, but of the shares in a
variable's extremes, not in its forecast variance. Where edges have no direction, each figure is a
range: from what the arrows alone give to what those edges could add.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tailcausal.graph import Graph, name_order
from tailcausal.support.arrays import Bools, Floats

LEAST_SHARE = 0.005
"""A smaller share would be shown as 0%."""


class Span(NamedTuple):
    """The least and the greatest value over the ways to direct the graph."""

    low: float
    high: float

    @property
    def middle(self) -> float:
        """The value by which spans are sorted."""
        return (self.low + self.high) / 2


@dataclass(frozen=True)
class VariableRole:
    """One variable's part in the spread of extremes. Without a model, there are no shares."""

    name: str
    reaches: Span
    """How many others its arrows lead to, directly or not."""
    reached_by: Span
    sends: Span | None
    """The sum of its shares in the others' extremes."""
    receives: Span | None
    """The others' share in its extremes."""

    @property
    def has_negative_share(self) -> bool:
        """Whether it is shown as sending or receiving less than nothing."""
        return any(span and span.low <= -LEAST_SHARE for span in (self.sends, self.receives))


@dataclass(frozen=True)
class GroupRole:
    """The totals of one sector, river or other group."""

    name: str
    size: int
    sends: Span
    sends_outside: Span
    """The part of `sends` that is in the extremes of variables outside the group."""
    receives: Span
    """The mean over the group's variables."""


class Spillovers:
    """The paths and the shares between different variables.

    Each array has the shape (2, target, origin): first the lower bounds, then the upper ones.
    """

    def __init__(self, graph: Graph, share_bounds: Floats | None) -> None:
        self._names = graph.nodes
        self._paths = np.array([_paths(graph, True), _paths(graph, False)])
        self._shares = None
        if share_bounds is not None:
            self._received = 1 - np.nan_to_num(share_bounds[::-1].diagonal(0, 1, 2), nan=1)
            low, high = np.nan_to_num(share_bounds) * self._paths[1]
            # Without a path of arrows, an origin may have no share at all.
            low = np.where(self._paths[0], low, low.clip(max=0))
            self._shares = np.array([low, np.where(self._paths[0], high, high.clip(0))])

    def roles(self) -> list[VariableRole]:
        """Every variable, the greatest sender first."""
        paths, shares = self._paths, self._shares
        found = [
            VariableRole(
                name,
                reaches=_total(paths[:, :, v]),
                reached_by=_total(paths[:, v]),
                sends=None if shares is None else _total(shares[:, :, v]),
                receives=None if shares is None else _total(self._received[:, v]),
            )
            for v, name in enumerate(self._names)
        ]
        return sorted(found, key=lambda r: (-(r.sends or r.reaches).middle, -r.reaches.middle))

    def group_roles(self, groups: Mapping[str, str]) -> list[GroupRole]:
        """Every group, the greatest sender first. There are none without shares."""
        if (shares := self._shares) is None:
            return []
        found = []
        for group in sorted(set(groups.values()), key=name_order):
            inside = np.array([groups.get(name) == group for name in self._names])
            size, sent = int(inside.sum()), shares[:, :, inside]
            receives = _total(self._received[:, inside] / size)
            found.append(GroupRole(group, size, _total(sent), _total(sent[:, ~inside]), receives))
        return sorted(found, key=lambda group: -group.sends.middle)


def _total(bounds: Floats | Bools) -> Span:
    return Span(float(bounds[0].sum()), float(bounds[1].sum()))


def _paths(graph: Graph, arrows_only: bool) -> Bools:
    """Whether a path leads to each row's variable from each column's, by Warshall's algorithm."""
    index = {name: number for number, name in enumerate(graph.nodes)}
    reached = np.zeros((len(index), len(index)), dtype=bool)
    for edge in graph.edges:
        if edge.kind == "directed" or not arrows_only:
            for source, target, _ in edge.arcs:
                reached[index[target], index[source]] = True
    for via in range(len(index)):
        reached[reached[:, via]] |= reached[via]
    np.fill_diagonal(reached, False)
    return reached
