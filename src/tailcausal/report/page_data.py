"""The data that the page's scripts work on. Each part is bounded, so that the page stays small."""

import math
from base64 import b64encode
from typing import Any

import numpy as np

from tailcausal.methods.common.constraints import EdgeConstraints
from tailcausal.plots.scene import Scene
from tailcausal.report import diagnostics, drawing, events
from tailcausal.report.inputs import ReportInputs
from tailcausal.result import Result
from tailcausal.support.arrays import Ints

_MOST_SEPARATIONS = 20_000
# For the diagnostics of a method that has no threshold of its own.
_QUANTILE = 0.95


def page_data(inputs: ReportInputs, scene: Scene, peaks: list[Ints]) -> dict[str, Any]:
    """What the script needs. Variables are given by their positions in `names`."""
    result, sample = inputs.result, inputs.sample
    graph, quantile = result.graph, result.quantile or _QUANTILE
    index = {name: number for number, name in enumerate(graph.nodes)}
    variables = diagnostics.tpdm_variables(graph, result.rows)
    matrix = diagnostics.pairwise_tpdm(sample, variables, quantile)
    extremes = diagnostics.joint_extremes(sample, graph, quantile)
    thresholds = diagnostics.thresholds(sample, quantile)
    rules = EdgeConstraints(sample, result.settings)
    groups = inputs.by_node(inputs.groups)
    return {
        "names": graph.nodes,
        "signs": sample.signs.tolist(),
        "groups": [groups.get(name) for name in graph.nodes],
        "drawing": drawing.geometry(scene, inputs.by_node(inputs.lonlat or {})),
        **_events(inputs, index, peaks),
        "quantile": quantile,
        "thresholds": diagnostics.rounded(thresholds, diagnostics.DIGITS),
        "lags": list(result.settings.lags),
        "edges": [
            {"source": index[e.source], "target": index[e.target], "lag": int(e.lag), "joint": j}
            | {"kind": e.kind, "grade": e.grade, "reason": e.reason}
            for e, j in zip(graph.edges, extremes, strict=True)
        ],
        "network": [index[name] for name in result.network],
        "separations": _separations(result, index),
        "allSeparations": len(result.separations or ()) <= _MOST_SEPARATIONS,
        "allowed": [_bits(rules.same_time), _bits(rules.lagged)] if rules.restrictive else None,
        "tpdm": {"variables": variables, "rows": [diagnostics.rounded(r, 2) for r in matrix]},
        "hill": diagnostics.hill_plots(sample, quantile),
    }


def _events(inputs: ReportInputs, index: dict[str, int], peaks: list[Ints]) -> dict[str, Any]:
    sample, transform = inputs.sample, inputs.result.settings.transform
    causes: list[dict[int, None]] = [{} for _ in index]
    for edge in inputs.result.graph.edges:
        if edge.kind == "directed" and edge.source != edge.target:
            causes[index[edge.target]][index[edge.source]] = None
    offsets = events.plot_offsets(sample.axis)
    size, unit = events.step_size(sample.axis, offsets[-1])
    window = {"offsets": (size * offsets).tolist(), "unit": f"{unit}s"}
    return {
        "events": [
            events.describe_events(sample, v, peaks[v], [*causes[v]]) for v in index.values()
        ],
        "window": window if sample.axis.regular else None,
        "step": dict(zip(("size", "unit"), events.step_size(sample.axis), strict=True)),
        "quantity": transform if isinstance(transform, str) else "value",
    }


def _separations(result: Result, index: dict[str, int]) -> dict[str, Any] | None:
    """The p-value and the set for `source,target,lag`, the closest calls first."""
    if result.separations is None:
        return None
    closest = sorted(result.separations.items(), key=lambda item: np.nan_to_num(item[1].p_value))
    return {
        f"{index[source]},{index[target]},{lag}": [
            None if math.isnan(found.p_value) else f"{found.p_value:.2g}",
            [[index[name], int(back)] for name, back in found.given],
        ]
        for (source, target, lag), found in closest[:_MOST_SEPARATIONS]
    }


def _bits(matrix: np.ndarray) -> str:
    return b64encode(np.packbits(matrix).tobytes()).decode()
