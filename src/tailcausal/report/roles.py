"""Who sends extremes, and who receives them."""

import math
from dataclasses import dataclass

import numpy as np

from tailcausal.graph import Graph
from tailcausal.support.arrays import Floats


@dataclass(frozen=True)
class Role:
    """One variable's part in the spread of extremes. Without a model, the shares are NaN."""

    variable: int
    reaches: int
    """How many others its arrows lead to, directly or not."""
    reached_by: int
    sends: float
    """The sum of its shares in the others' extremes."""
    receives: float
    """The others' share in its extremes."""


def roles(graph: Graph, shares: Floats | None) -> list[Role]:
    """Every variable, the greatest sender first. `shares[i, j]` is that of j in i's extremes."""
    reached = _reached(graph)
    reaches = [len(others) for others in reached]
    reached_by = np.bincount([v for others in reached for v in others], minlength=len(reached))
    sends = receives = np.full(len(reached), math.nan)
    if shares is not None:
        foreign = shares - np.diag(np.diag(shares))
        sends, receives = np.nansum(foreign, axis=0), foreign.sum(axis=1)
    found = [
        Role(v, reaches[v], int(reached_by[v]), float(sends[v]), float(receives[v]))
        for v in range(len(reached))
    ]
    return sorted(found, key=lambda role: (-np.nan_to_num(role.sends), -role.reaches))


def _reached(graph: Graph) -> list[set[int]]:
    index = {name: number for number, name in enumerate(graph.nodes)}
    targets: list[set[int]] = [set() for _ in index]
    for edge in graph.edges:
        if edge.kind == "directed":
            targets[index[edge.source]].add(index[edge.target])
    reached = []
    for start in range(len(index)):
        seen, front = {start}, {start}
        while front := {target for v in front for target in targets[v]} - seen:
            seen |= front
        reached.append(seen - {start})
    return reached
