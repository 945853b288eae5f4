"""The colour, width, dashes and arrowheads of each edge, and the legend that explains them.

Each fact has a channel of its own, so that none rests on colour alone: the ends show the kind
of edge, the dashes its verdict against a truth, and the middle its lag and any confounding.
A tentative edge is pale and has an open head, and is dashed unless dashes show verdicts.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from tailcausal.graph import Edge
from tailcausal.plots.layout import point_on
from tailcausal.plots.style import BLUE, GREY, INK, ORANGE, PURPLE, RED, paler
from tailcausal.scoring.scores import Verdict
from tailcausal.support.arrays import Floats

Judged = tuple[Edge, Verdict | None]

ASSUMED = "assumed"
"""The evidence of an edge that the user required."""

_KIND_COLOURS = {"directed": INK, "undirected": "#66717c", "conflict": ORANGE}
_VERDICTS: dict[Verdict, tuple[str, str, tuple[float, ...]]] = {
    "right": ("right", BLUE, ()),
    "unoriented": ("right pair, no direction", BLUE, ()),
    "reversed": ("reversed", ORANGE, (7, 2, 1.5, 2)),
    "extra": ("extra", PURPLE, (4, 2.5)),
    "missed": ("missed", GREY, (1.2, 2.2)),
}
_TENTATIVE_DASHES, _TENTATIVE_STRENGTH = (3, 2), 0.55
_ARROW = np.array([[0, 0], [-1, 0.42], [-1, -0.42]])
_OPEN_ARROW = np.array([[0, 0], [-1, 0.6], [-1, 0.52], [-0.15, 0], [-1, -0.52], [-1, -0.6]])
_DIAMOND = np.array([[1, 0], [0, 0.8], [-1, 0], [0, -0.8]])
_ARM = np.array([[0.2, 0], [1, 0.8], [0.8, 1]])
_CROSS = np.vstack([_ARM @ np.linalg.matrix_power([[0, 1], [-1, 0]], n) for n in range(4)])


@dataclass(frozen=True)
class Stroke:
    """An edge as drawn. Lengths are in points."""

    curve: Floats
    colour: str
    width: float
    dashes: tuple[float, ...]
    shapes: list[tuple[Floats, bool]]
    """Arrowheads, crosses and diamonds: the corners of each, and whether it is filled."""
    label: str
    label_at: Floats


@dataclass(frozen=True)
class _LegendEntry:
    caption: str
    applies: Callable[[Edge, Verdict | None], bool]
    """Whether an edge has the look that the caption explains."""
    field: str | None = None
    """The field of `Edge` that gives the look, if a plain sample would leave that field out."""


def colour(edge: Edge, verdict: Verdict | None = None) -> str:
    """Red for a lagged edge that was found; otherwise by verdict, or failing that by kind."""
    full = _VERDICTS[verdict][1] if verdict else _KIND_COLOURS[edge.kind]
    if edge.lag and verdict != "missed":
        full = RED
    return paler(full, _TENTATIVE_STRENGTH) if _is_tentative(edge, verdict) else full


def width(edge: Edge) -> float:
    """By |PTCC|, on one scale for all figures, so that they can be compared."""
    return 1.3 if math.isnan(edge.ptcc) else 0.6 + 3 * min(abs(edge.ptcc), 1)


def stroke(edge: Edge, verdict: Verdict | None, curve: Floats, show_lag: bool = False) -> Stroke:
    """How to draw this edge along a curve."""
    thickness, tentative = width(edge), _is_tentative(edge, verdict)
    dashes = _VERDICTS[verdict][2] if verdict else _TENTATIVE_DASHES if tentative else ()
    shapes, curve = [], curve.copy()
    if edge.kind == "directed":
        size, heading = 5 + 1.5 * thickness, _unit(curve[3] - point_on(curve, 0.9))
        head = _place(_OPEN_ARROW if tentative else _ARROW, curve[3], heading, size)
        shapes.append((head, tentative or not _is_assumed(edge)))
        # The line stops inside the head, or it would blunt the tip.
        curve[2:] -= np.outer([0.2, 0.35] if tentative else [0.5, 0.9], size * heading)
    elif edge.kind == "conflict":
        size = min(3 + thickness / 2, math.dist(curve[0], curve[3]) / 6)
        for end, inner in (curve[0], curve[1]), (curve[3], curve[2]):
            heading = _unit(inner - end)
            shapes.append((_place(_CROSS, end + 1.1 * size * heading, heading, size), True))
    label = str(edge.lag) if edge.lag and show_lag else ""
    if edge.confounded in ("possible", "likely"):
        at = point_on(curve, 0.25 if label else 0.5)
        diamond = _place(_DIAMOND, at, _unit(curve[3] - curve[0]), 3.5 + thickness / 2)
        shapes.append((diamond, edge.confounded == "likely"))
    return Stroke(
        curve, colour(edge, verdict), thickness, dashes, shapes, label, point_on(curve, 0.5)
    )


def needs_lag_labels(judged: Iterable[Judged]) -> bool:
    """Whether lags must be written on the edges. Otherwise red means a lag of one step."""
    return any(edge.lag > 1 for edge, _ in judged)


def legend_samples(judged: Iterable[Judged]) -> dict[str, Stroke]:
    """A caption and a sample, 30 points long, for each look that these edges have.

    Each sample is the plainest of the edges that it stands for, so its colour is in the graph.
    """
    judged = sorted(judged, key=_plainest_first)
    line, show_lag = np.outer(np.linspace(0, 30, 4), [1, 0]), needs_lag_labels(judged)
    samples = {}
    for entry in _legend_entries(judged):
        if first := next((one for one in judged if entry.applies(*one)), None):
            edge, verdict = first
            sample = replace(
                edge,
                ptcc=math.nan,
                evidence=edge.evidence if entry.field == "evidence" else None,
                confounded=edge.confounded if entry.field == "confounded" else None,
            )
            # The verdicts have whole arrows already, so a grade then shows only its head.
            head_only = verdict and entry.field == "grade" and edge.kind == "directed"
            curve = line / 3 + [10, 0] if head_only else line
            samples[entry.caption] = stroke(sample, verdict, curve, show_lag)
    if measured := [one for one in judged if not math.isnan(one[0].ptcc)]:
        samples["width: |PTCC| from 0 to 1"] = _wedge(line, colour(*measured[0]))
    return samples


def _legend_entries(judged: list[Judged]) -> list[_LegendEntry]:
    lags = {edge.lag for edge, _ in judged} - {0}

    def judged_as(verdict: Verdict) -> Callable[[Edge, Verdict | None], bool]:
        # A conflict on a right pair has a caption of its own.
        return lambda e, v: v == verdict and (e.kind, v) != ("conflict", "unoriented")

    def is_plain_arrow(edge: Edge, verdict: Verdict | None) -> bool:
        marked = verdict or edge.lag or edge.grade or _is_assumed(edge)
        return edge.kind == "directed" and not marked

    entry = _LegendEntry
    return [
        *(entry(caption, judged_as(verdict)) for verdict, (caption, _, _) in _VERDICTS.items()),
        entry("firm", lambda e, v: e.grade == "firm" and v != "missed", "grade"),
        entry("tentative", _is_tentative, "grade"),
        entry("directed", is_plain_arrow),
        entry("undirected", lambda e, v: e.kind == "undirected" and not v),
        entry("conflict: the tests disagree", lambda e, _: e.kind == "conflict"),
        entry(f"lag {min(lags)}" if len(lags) == 1 else "lag in steps", lambda e, _: e.lag > 0),
        entry("assumed", lambda e, v: _is_assumed(e) and not _is_tentative(e, v), "evidence"),
        entry("hidden cause possible", lambda e, _: e.confounded == "possible", "confounded"),
        entry("hidden cause likely", lambda e, _: e.confounded == "likely", "confounded"),
    ]


def _plainest_first(one: Judged) -> tuple[object, ...]:
    edge, verdict = one
    return (
        list(_KIND_COLOURS).index(edge.kind),
        _is_assumed(edge),
        _is_tentative(edge, verdict),
        list(_VERDICTS).index(verdict) if verdict else 0,
        edge.lag,
    )


def _wedge(line: Floats, fill: str) -> Stroke:
    """The scale of widths, in a shape that no edge has."""
    thin, thick = (width(Edge("", "", ptcc=ptcc)) for ptcc in (0, 1))
    rise = np.array([0, (thick - thin) / 2])
    corners = np.array([line[0], line[3] + rise, line[3] - rise])
    return Stroke(line, fill, thin, (), [(corners, True)], "", line[0])


def _is_assumed(edge: Edge) -> bool:
    return edge.evidence == ASSUMED


def _is_tentative(edge: Edge, verdict: Verdict | None) -> bool:
    # A missed edge is the truth's, whose grade says nothing of this graph.
    return edge.grade == "tentative" and verdict != "missed"


def _unit(vector: Floats) -> Floats:
    return vector / max(math.hypot(*vector), 1e-9)


def _place(shape: Floats, at: Floats, heading: Floats, size: float) -> Floats:
    return at + size * shape @ np.array([heading, [-heading[1], heading[0]]])
