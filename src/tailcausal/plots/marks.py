"""How an edge looks.

Each fact has a channel of its own, so that none rests on colour alone: the ends show the kind
of edge, the dashes its verdict against a truth, and the middle its lag and any confounding.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tailcausal.arrays import Floats
from tailcausal.graph import Edge
from tailcausal.plots.routes import point_on
from tailcausal.plots.style import BLUE, GREY, INK, ORANGE, PURPLE, RED
from tailcausal.verdicts import Verdict

Judged = tuple[Edge, Verdict | None]

_KIND_COLOURS = {"directed": INK, "undirected": "#66717c", "conflict": ORANGE}
_VERDICTS: dict[Verdict, tuple[str, str, tuple[float, ...]]] = {
    "right": ("right", BLUE, ()),
    "unoriented": ("right pair, no direction", BLUE, ()),
    "reversed": ("reversed", ORANGE, (7, 2, 1.5, 2)),
    "extra": ("extra", PURPLE, (4, 2.5)),
    "missed": ("missed", GREY, (1.2, 2.2)),
}
_ARROW = np.array([[0, 0], [-1, 0.42], [-1, -0.42]])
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


def colour(edge: Edge, verdict: Verdict | None = None) -> str:
    """Red for a lagged edge that was found; otherwise by verdict, or failing that by kind."""
    if edge.lag and verdict != "missed":
        return RED
    return _VERDICTS[verdict][1] if verdict else _KIND_COLOURS[edge.kind]


def width(edge: Edge) -> float:
    """By |PTCC|, on one scale for all figures, so that they can be compared."""
    return 1.3 if math.isnan(edge.ptcc) else 0.6 + 3 * min(abs(edge.ptcc), 1)


def stroke(edge: Edge, verdict: Verdict | None, curve: Floats, show_lag: bool = False) -> Stroke:
    """Dress a curve as this edge."""
    thickness, dashes = width(edge), _VERDICTS[verdict][2] if verdict else ()
    shapes, curve = [], curve.copy()
    if edge.kind == "directed":
        size, heading = 5 + 1.5 * thickness, _unit(curve[3] - point_on(curve, 0.9))
        shapes.append((_place(_ARROW, curve[3], heading, size), edge.evidence != "assumed"))
        # The line stops inside the head, or it would blunt the tip.
        curve[2:] -= np.outer([0.5, 0.9], size * heading)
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
    """Whether red alone would not tell an edge's lag."""
    return len({edge.lag for edge, _ in judged} - {0}) > 1


def key(judged: Iterable[Judged]) -> dict[str, Stroke]:
    """A caption and a sample, 30 points long, for each look that these edges have."""
    judged = list(judged)
    edges, verdicts = [edge for edge, _ in judged], {verdict for _, verdict in judged}
    kinds = {edge.kind for edge in edges if not edge.lag}
    compared = bool(verdicts - {None})
    samples: dict[str, Judged] = {}
    for verdict, (caption, _, _) in _VERDICTS.items():
        alike = [edge.kind for edge, other in judged if other == verdict]
        if verdict == "unoriented":  # A conflict has a caption of its own.
            alike = [kind for kind in alike if kind != "conflict"]
        if alike:
            samples[caption] = Edge("", "", kind=alike[0]), verdict
    if "directed" in kinds and not compared:
        samples["directed"] = Edge("", ""), None
    if "undirected" in kinds and not compared:
        samples["undirected"] = Edge("", "", kind="undirected"), None
    if "conflict" in kinds:
        conflict = Edge("", "", kind="conflict")
        samples["conflict: the tests disagree"] = conflict, "unoriented" if compared else None
    if lags := sorted({edge.lag for edge in edges} - {0}):
        samples[f"lag {lags[0]}" if len(lags) == 1 else "lag in steps"] = (
            Edge("", "", lags[0]),
            None,
        )
    if any(edge.evidence == "assumed" for edge in edges):
        samples["assumed"] = Edge("", "", evidence="assumed"), None
    for degree in "possible", "likely":
        if any(edge.confounded == degree for edge in edges):
            sample = Edge("", "", kind="undirected", confounded=degree)
            samples[f"hidden cause {degree}"] = sample, None
    if any(not math.isnan(edge.ptcc) for edge in edges):
        for ptcc in 0.2, 0.8:
            samples[f"|PTCC| {ptcc}"] = Edge("", "", kind="undirected", ptcc=ptcc), None
    line, show_lag = np.outer(np.linspace(0, 30, 4), [1, 0]), needs_lag_labels(judged)
    return {caption: stroke(*sample, line, show_lag) for caption, sample in samples.items()}


def _unit(vector: Floats) -> Floats:
    return vector / max(math.hypot(*vector), 1e-9)


def _place(shape: Floats, at: Floats, heading: Floats, size: float) -> Floats:
    return at + size * shape @ np.array([heading, [-heading[1], heading[0]]])
