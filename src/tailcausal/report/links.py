"""What the page says of links: the edges, the pairs' scores, and why a link is absent."""

import math
from base64 import b64encode
from typing import Any

import numpy as np

from tailcausal.graph import EVIDENCE, Edge
from tailcausal.methods import METHODS
from tailcausal.methods.common.constraints import EdgeConstraints
from tailcausal.plots.edge_styles import ASSUMED
from tailcausal.plots.scene import Scene
from tailcausal.report import diagnostics
from tailcausal.report.inputs import ReportInputs
from tailcausal.result import Result

_MOST_PAIRS = 20_000
"""The page holds no more scores than this, nor separating sets."""
_LEAST_PROBABILITY = 0.01
_LEAST_FOR_A_MISSING_LINK = 0.05
_FEWEST_LISTED = 10
"""So many missing links are listed, or one for every three variables if that is more."""
_SMALLEST_P_VALUE = 1e-300


def is_calibrated(result: Result) -> bool:
    """Whether the pairs' scores are probabilities, and not just a ranking."""
    return any(not math.isnan(edge.probability) for edge in result.graph.edges)


def missing_links(result: Result) -> list[Edge]:
    """The pairs without an edge that score highest, each in its likelier direction."""
    least = _LEAST_FOR_A_MISSING_LINK if is_calibrated(result) else 0
    seen = {frozenset((edge.source, edge.target)) for edge in result.graph.edges}
    found: list[Edge] = []
    for pair, score in _best_scores(result):
        if score <= least or len(found) == max(_FEWEST_LISTED, len(result.graph.nodes) // 3):
            break
        if frozenset(pair) not in seen:
            seen.add(frozenset(pair))
            found.append(Edge(*pair))
    return found


def link_data(
    inputs: ReportInputs, scene: Scene, missing: list[Edge], quantile: float
) -> dict[str, Any]:
    """The part of the page's data that is about links."""
    result, graph, index = inputs.result, inputs.graph, inputs.index
    extremes = diagnostics.joint_extremes(inputs.sample, graph, quantile)
    found, missed = scene.judged[: len(graph.edges)], scene.judged[len(graph.edges) :]
    return {
        "directed": result.settings.directed,
        "lags": list(result.settings.lags),
        "edges": [
            _ends(edge, index) | _facts(edge, result) | {"verdict": verdict, "joint": joint}
            for (edge, verdict), joint in zip(found, extremes, strict=True)
        ],
        "evidence": {e.evidence: _meaning(e.evidence) for e in graph.edges if e.evidence},
        "missed": [_ends(edge, index) for edge, _ in missed],
        "missingLinks": [_ends(edge, index) for edge in missing],
        "pairs": _pair_scores(result, index),
        "requireBy": _way_to_require(inputs),
        "network": [index[name] for name in result.network],
        "separations": _separations(result, index),
        "allSeparations": len(result.separations or ()) <= _MOST_PAIRS,
        "allowed": _allowed(inputs),
    }


def _ends(edge: Edge, index: dict[str, int]) -> dict[str, Any]:
    ends = {"source": index[edge.source], "target": index[edge.target]}
    return ends | {"lag": int(edge.lag), "kind": edge.kind}


def _facts(edge: Edge, result: Result) -> dict[str, Any]:
    is_assumed = edge.evidence == ASSUMED
    # Along a network any two variables pass the test, so its p-value would mislead.
    is_tested = not {edge.source, edge.target}.issubset(result.network)
    numbers = {
        "probability": math.nan if is_assumed else edge.probability,
        "delay": edge.delay,
        "ptcc": edge.ptcc,
        "frequency": edge.frequency,
    }
    return {
        **dict(zip(numbers, diagnostics.rounded(np.array([*numbers.values()]), 3), strict=True)),
        "grade": ASSUMED if is_assumed else edge.grade,
        "reason": edge.reason,
        "evidence": edge.evidence,
        "confounded": edge.confounded,
        "pValue": _p_value(edge.p_value) if is_tested else None,
    }


def _meaning(evidence: str) -> str:
    """The sentence of each label that the evidence joins. A plug-in's own labels have none."""
    if evidence == ASSUMED:
        return "Your settings require this edge or its source, so it is no finding."
    return " ".join(meaning for label, meaning in EVIDENCE.items() if label in evidence)


def _p_value(value: float) -> str | None:
    if math.isnan(value):
        return None
    text = f"< {_SMALLEST_P_VALUE:g}" if value < _SMALLEST_P_VALUE else f"{value:.2g}"
    return text.replace("-", "−")


def _best_scores(result: Result) -> list[tuple[tuple[str, str], float]]:
    return sorted((result.pair_scores or {}).items(), key=lambda item: (-item[1], item[0]))


def _pair_scores(result: Result, index: dict[str, int]) -> dict[str, Any] | None:
    """The highest scores, under `source,target`, and the `least` that any other is below."""
    if not (best := _best_scores(result)[:_MOST_PAIRS]):
        return None
    calibrated = is_calibrated(result)
    least = max(best[-1][1], _LEAST_PROBABILITY) if calibrated else best[-1][1]
    if calibrated and len(best) < _MOST_PAIRS:
        least = _LEAST_PROBABILITY
    scores = {f"{index[a]},{index[b]}": float(f"{s:.3g}") for (a, b), s in best if s >= least}
    return {"scores": scores, "least": least, "calibrated": calibrated}


def _way_to_require(inputs: ReportInputs) -> str | None:
    """Whether this user would require an edge by a flag or an argument, if the method lets them."""
    method = METHODS.get(inputs.result.settings.method)
    if method is None or "knowledge" not in method.accepts:
        return None
    return "flag" if inputs.invocation.command else "argument"


def _separations(result: Result, index: dict[str, int]) -> dict[str, Any] | None:
    """The p-value and the separating set under `source,target,lag`, the closest calls first."""
    if result.separations is None:
        return None
    closest = sorted(result.separations.items(), key=lambda item: np.nan_to_num(item[1].p_value))
    return {
        f"{index[source]},{index[target]},{lag}": {
            "pValue": _p_value(found.p_value),
            "given": [[index[name], int(back)] for name, back in found.given],
        }
        for (source, target, lag), found in closest[:_MOST_PAIRS]
    }


def _allowed(inputs: ReportInputs) -> list[str] | None:
    """The arrows that the search could draw, without a lag and with one, as matrices of bits."""
    sample, settings = inputs.sample, inputs.result.settings
    knowledge = settings.knowledge_with_drivers({v.name: v.column for v in sample.variables})
    rules = EdgeConstraints(sample, settings.model_copy(update={"knowledge": knowledge}))
    if not rules.restrictive:
        return None
    return [b64encode(np.packbits(m).tobytes()).decode() for m in (rules.same_time, rules.lagged)]
