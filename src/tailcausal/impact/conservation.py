"""Conservation of mass: the edges along which all of a source's flow reaches its target.

The rain that swells a tributary also falls below its gauge, so a regression credits the tributary
with water that is not its own, and its fitted effect can be several times the true one. Between
flows in one unit the true total effect is known: it is 1. Only its timing need be fitted.

Whether series are such flows is judged from the record, in three steps.

1. A flow is not negative, is seldom zero, persists, and is skewed to the right. Rain is not.
2. Linked flows recede for most of the time, and are either flashy or in balance nearly everywhere.
   Water levels are neither, since each has a datum of its own.
3. A reach loses water if it passes on clearly less than it receives, on average or from month to
   month. There, and at a fork, an effect is only kept from passing 1.

The constants were chosen with all the real rivers and other systems of the accuracy studies in
view. The study `conservation` lists the outcome for each.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np

from tailcausal.errors import Note, counted, listing, setting
from tailcausal.impact.notes import edge_names
from tailcausal.impact.orientations import Pair
from tailcausal.impact.structural_equation import StructuralEquation
from tailcausal.sample.autocorrelation import persistence
from tailcausal.sample.faults.findings import UNIT_KINDS
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings
from tailcausal.support.arrays import Floats

_PERSISTENT = 0.5
_MOST_ZEROS = 0.6
_SKEWED = 1.5
"""A flow's 99.5% quantile lies this many times as far from its median as its 5% quantile does."""
_RECEDING = 0.55
"""The share of a typical flow's changes that are falls."""
_FLASHY = 3.5
"""The 99.5% quantile over the median. A typical level's is below this, and most flows' above."""
_FEWEST_REACHES, _MOST_UNBALANCED = 5, 0.15
"""Series that are not flashy need this many reaches, and at most this share out of balance."""
_BALANCED, _LOSING = 0.97, 0.9
"""A reach's outflow over its inflow. Gauges err by a few percent, so only the second is a loss."""
_MONTH_DAYS, _FEWEST_MONTHS = 30, 24
_FEWEST_ROWS = 30


class Conservation(NamedTuple):
    """Where flow is conserved, and what the user must know of where it is not."""

    edges: tuple[Pair, ...]
    warnings: list[str]


class _Shape(NamedTuple):
    """The marks by which a flow is told from other series."""

    flow_like: bool
    receding: float = 0
    flashiness: float = 0


class _Balance(NamedTuple):
    """What a reach passes on, for each unit that its sources bring."""

    on_average: float
    by_month: float
    """The slope of the monthly means, plus two standard errors."""


def find_conservation(
    record: Sample,
    settings: Settings,
    equations: Sequence[StructuralEquation],
    conserved: bool | None,
) -> Conservation:
    """Decide which edges conserve flow: none, all that can, or for None those that seem to."""
    if conserved is False:
        return Conservation((), [])
    totals = {(s, e.target): total for e in equations for s, total in e.totals.items()}
    kinds = [_transform(settings, variable.column) for variable in record.variables]
    edges = [
        (a, b)
        for a, b in sorted(totals)
        if record.signs[a] == record.signs[b] and "returns" not in (kinds[a], kinds[b])
    ]
    shapes = {v: _shape(record, v) for v in {v for edge in edges for v in edge} if not kinds[v]}
    flows = {v for v, shape in shapes.items() if shape.flow_like}
    between_flows = [edge for edge in edges if flows.issuperset(edge)]
    if conserved:
        # If nothing looks like a flow, the marks do not suit these data, and the user's word holds.
        others = shapes.keys() - flows if between_flows else set()
        return _as_told(record, [edge for edge in edges if others.isdisjoint(edge)], totals)
    return _as_seen(record, _directed(between_flows), shapes, totals)


def amplifying_edges(record: Sample, equations: Iterable[StructuralEquation]) -> dict[Pair, float]:
    """Return the total effects above 1 between series that, each taken alone, could be flows."""
    totals = {(s, e.target): x for e in equations for s, x in e.totals.items() if x > 1 + 1e-9}
    flows = {v for v in {v for edge in totals for v in edge} if _shape(record, v).flow_like}
    return {edge: total for edge, total in totals.items() if flows.issuperset(edge)}


def conservation_note(names: Sequence[str], edges: Sequence[Pair]) -> Note:
    """Say, with every answer that rests on it, that flow is conserved."""
    return Note(
        f"Water is conserved along {counted(len(edges), 'edge')} ({edge_names(names, edges, 2)}), "
        "taken to join flows in one unit: the total effect is 1, and only its timing is fitted. "
        f"{setting('conserved', False)} gives the fitted effects, which shared rain inflates.",
        "conserved",
    )


def _as_told(record: Sample, edges: list[Pair], every: Iterable[Pair]) -> Conservation:
    names, warnings, directed = np.array(record.names), [], _directed(edges)
    if others := set(every).difference(edges):
        warnings.append(
            f"Conservation holds among flows only, so {edge_names(record.names, others, 3)} "
            "stay as fitted: one end does not behave like a flow, or has another tail."
        )
    if forks := _forks(directed):
        warnings.append(
            f"{listing(names[forks])} has several targets, and with {setting('conserved')} each "
            "gets all of its flow. Keep only the edge to the next gauge."
        )
    if losing := [v for v, b in _balances(record, directed).items() if b.on_average < _LOSING]:
        warnings.append(
            f"{listing(names[losing])} carries much less than its sources do, so their flow is not "
            f"conserved. Check the units and the edges, or fit without {setting('conserved')}."
        )
    return Conservation(tuple(edges), warnings)


def _as_seen(
    record: Sample, edges: list[Pair], shapes: Mapping[int, _Shape], totals: Mapping[Pair, float]
) -> Conservation:
    rescaled = {f.variable for f in record.findings if f.kind in UNIT_KINDS and not f.left_out}
    edges = [edge for edge in edges if rescaled.isdisjoint(record.names[v] for v in edge)]
    if not edges:
        return Conservation((), [])
    balances, rivers, losing = _balances(record, edges), set[int](), []
    for gauges in nx.connected_components(nx.Graph(edges)):
        own = {v: balances[v] for v in sorted(gauges & balances.keys())}
        if _is_river([shapes[v] for v in gauges], list(own.values())):
            losing += [v for v, balance in own.items() if min(balance) < _LOSING]
            rivers |= gauges
    edges = [edge for edge in edges if edge[1] in rivers]
    names, forks, warnings = np.array(record.names), _forks(edges), []
    if forks:
        warnings.append(
            f"{listing(names[forks])} has several targets, so its flow is not conserved along "
            "each: those effects are as fitted, up to 1. If the river does not fork there, keep "
            "only the edge to the next gauge."
        )
    if losing:
        warnings.append(
            f"{listing(names[losing])} carries much less than its sources do, so their flow is not "
            "conserved there: those effects are as fitted, up to 1. Such a loss comes from a "
            "diversion or a reservoir, but also from a wrong edge or another unit."
        )
    kept = (e for e in edges if totals[e] > 1 or (e[0] not in forks and e[1] not in losing))
    return Conservation(tuple(kept), warnings)


def _is_river(shapes: Sequence[_Shape], balances: Sequence[_Balance]) -> bool:
    """Judge whether some linked series are flows in one unit."""
    _, receding, flashiness = np.median(shapes, axis=0)
    unbalanced = sum(balance.on_average < _BALANCED for balance in balances)
    in_balance = len(balances) >= _FEWEST_REACHES and unbalanced <= _MOST_UNBALANCED * len(balances)
    return bool(receding > _RECEDING and (flashiness > _FLASHY or in_balance))


def _transform(settings: Settings, column: str) -> str | None:
    given = settings.transform
    return given.get(column) if isinstance(given, Mapping) else given


def _directed(edges: Sequence[Pair]) -> list[Pair]:
    """Leave out the edges that may also run the other way."""
    known = set(edges)
    return [(a, b) for a, b in edges if (b, a) not in known]


def _forks(edges: Sequence[Pair]) -> list[int]:
    return [v for v, count in nx.DiGraph(edges).out_degree if count > 1]


def _shape(record: Sample, variable: int) -> _Shape:
    series = record.values[variable] * record.signs[variable]
    seen = series[~np.isnan(series)]
    low, median, high = np.quantile(seen, [0.05, 0.5, 0.995])
    if not (
        record.axis.regular
        and record.variables[variable].half is None
        and low >= 0
        and np.mean(seen == 0) < _MOST_ZEROS
        and high - median > _SKEWED * (median - low)
        and persistence(series[None], record.axis)[0] > _PERSISTENT
    ):
        return _Shape(flow_like=False)
    changes = np.diff(series)
    receding = (changes < 0).sum() / max((np.abs(changes) > 0).sum(), 1)
    return _Shape(True, receding, high / median if median else np.inf)


def _balances(record: Sample, edges: Sequence[Pair]) -> dict[int, _Balance]:
    """Measure the water balance of each target, on the rows that have it and all its sources."""
    graph, balances = nx.DiGraph(edges), {}
    months = record.times // record.axis.steps_in(_MONTH_DAYS)
    for target in sorted({target for _, target in edges}):
        inflow = record.values[list(graph.predecessors(target))].sum(axis=0)
        flows = np.array([inflow, record.values[target]]) * record.signs[target]
        seen = ~np.isnan(flows.sum(axis=0))
        if seen.sum() >= _FEWEST_ROWS and (mean := flows[0, seen].mean()) > 0:
            starts = np.flatnonzero(np.diff(months[seen], prepend=-np.inf))
            counts = np.diff(starts, append=seen.sum())
            means = np.add.reduceat(flows[:, seen], starts, axis=1) / counts
            balances[target] = _Balance(flows[1, seen].mean() / mean, _highest_slope(*means))
    return balances


def _highest_slope(x: Floats, y: Floats) -> float:
    """Return the least-squares slope of y on x, plus two of White's standard errors."""
    x, y = x - x.mean(), y - y.mean()
    if len(x) < _FEWEST_MONTHS or not x.any():
        return np.inf
    slope = x @ y / (x @ x)
    return float(slope + 2 * np.linalg.norm(x * (y - slope * x)) / (x @ x))
