"""Diagnostics of the data: suspected faults, joint extremes, Hill plots and the pairwise TPDM.

Each part is bounded, so that the page stays small and is quick to make.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from tailcausal.graph import Graph
from tailcausal.maths.independence_tests.base import RowCounter
from tailcausal.maths.margins import (
    SHIFT,
    exceedance_count,
    hill_curve,
    pareto_margins,
    rank_standardise,
)
from tailcausal.maths.tpdm import tpdm
from tailcausal.sample.sample import Sample
from tailcausal.support.arrays import Floats

DIGITS = 7
"""Significant digits of the data in the page: enough for a water level in millimetres."""

_POINTS_AN_EDGE = 400
_POINTS_IN_ALL = 60_000
_HILL_POINTS = 30
_TPDM_VARIABLES = 60
"""As many as fit the page with legible names."""
_TPDM_WORK = 500_000_000
"""The most pairs times rows."""
_FEWEST_EXCEEDANCES = 5


def diagnostic_data(sample: Sample, graph: Graph, quantile: float) -> dict[str, Any]:
    """The part of the page's data that is about each variable's tail and each pair's dependence."""
    variables = tpdm_variables(graph, len(sample.times))
    ends = (rounded(end(sample.raw, axis=1), DIGITS) for end in (np.nanmin, np.nanmax))
    return {
        "quantile": quantile,
        "thresholds": rounded(thresholds(sample, quantile), DIGITS),
        "ranges": [{"least": least, "most": most} for least, most in zip(*ends, strict=True)],
        "faults": _faults(sample),
        "hill": hill_plots(sample, quantile),
        "tpdm": {
            "variables": variables,
            "rows": [rounded(row, 2) for row in pairwise_tpdm(sample, variables, quantile)],
            "independent": round(independent_tpdm(quantile), 1),
        },
    }


def _faults(sample: Sample) -> list[dict[str, Any]]:
    """The data check's findings, each with the variables that are made from its column."""
    made_from = defaultdict(list)
    for v, variable in enumerate(sample.variables):
        made_from[variable.column].append(v)
    return [
        {
            "variables": made_from[finding.variable],
            "kind": finding.kind,
            "message": finding.message + " These values were left out." * finding.left_out,
        }
        for finding in sample.findings
        if finding.variable in made_from
    ]


def thresholds(sample: Sample, quantile: float) -> Floats:
    """The value that each variable must exceed to count as extreme."""
    ranks = sample.ranks()
    variables = np.arange(len(sample.names))
    places = [min(exceedance_count(n, quantile), n - 1) for n in ranks.counts]
    return ranks.values[variables, ranks.order[variables, places]]


def joint_extremes(sample: Sample, graph: Graph, quantile: float) -> list[dict[str, Any]]:
    """For each edge, the rows in which either end is extreme, with the source taken at its lag."""
    values = sample.padded(max((edge.lag for edge in graph.edges), default=0))
    limit = thresholds(sample, quantile)
    index = {name: number for number, name in enumerate(sample.names)}
    most = min(_POINTS_AN_EDGE, max(_POINTS_IN_ALL // max(len(graph.edges), 1), 5))
    found = []
    for edge in graph.edges:
        source, target = index[edge.source], index[edge.target]
        x, y = values[source, : values.shape[1] - edge.lag], values[target, edge.lag :]
        shared = ~(np.isnan(x) | np.isnan(y))
        high_x, high_y = shared & (x > limit[source]), shared & (y > limit[target])
        rows = np.flatnonzero(high_x | high_y)
        # Even steps through the sorted rows keep both the shape of the cloud and its largest.
        kept = rows[np.lexsort((y[rows], x[rows]))][_even_steps(len(rows), most)]
        counts = {"rows": shared, "source": high_x, "target": high_y, "both": high_x & high_y}
        found.append(
            {"x": rounded(x[kept], DIGITS), "y": rounded(y[kept], DIGITS)}
            | {name: int(np.count_nonzero(mask)) for name, mask in counts.items()}
        )
    return found


def hill_plots(sample: Sample, quantile: float) -> list[dict[str, Any]]:
    """For each variable, Hill's estimate against k, and the k that the quantile gives."""
    ranks = sample.ranks()
    plots = []
    for values, order, count in zip(ranks.values, ranks.order, ranks.counts, strict=True):
        used = exceedance_count(count, quantile)
        curve = hill_curve(values[order[: min(max(count // 5, 2 * used), count)]])
        k = np.zeros(0, int)
        if len(curve) > _FEWEST_EXCEEDANCES:
            k = np.unique(np.geomspace(_FEWEST_EXCEEDANCES, len(curve), _HILL_POINTS).round())
            k = k.astype(int)[np.isfinite(curve[k.astype(int) - 1])]
        plots.append({"k": k.tolist(), "index": rounded(curve[k - 1], 3), "used": used})
    return plots


def tpdm_variables(graph: Graph, rows: int) -> list[int]:
    """The variables whose TPDM is shown: all, or as many of the most linked as time allows."""
    most = min(_TPDM_VARIABLES, math.isqrt(2 * _TPDM_WORK // rows))
    degree = Counter(name for edge in graph.edges for name in (edge.source, edge.target))
    return sorted(sorted(range(len(graph.nodes)), key=lambda v: -degree[graph.nodes[v]])[:most])


def pairwise_tpdm(sample: Sample, variables: Sequence[int], quantile: float) -> Floats:
    """Each entry from the rows that its own pair shares, or NaN if too few of them are extreme."""
    ranks = sample.ranks()
    squares = pareto_margins(ranks, lambda x: (x - SHIFT) ** 2)
    count_shared = RowCounter(ranks, 0)
    matrix = np.where(np.eye(len(variables)), 1, np.nan)
    for (i, a), (j, b) in combinations(enumerate(variables), 2):
        k = exceedance_count(count_shared([(a, 0), (b, 0)]), quantile)
        if k >= _FEWEST_EXCEEDANCES:
            radii = squares[a] + squares[b]
            # Any k rows bound the k-th largest radius from below, which spares sorting the rest.
            largest = radii[ranks.order[a, : 3 * k]]
            largest = largest[~np.isnan(largest)]
            top = np.flatnonzero(radii >= (largest[:k].min() if len(largest) >= k else 0))
            pair = np.sqrt(np.column_stack([squares[a, top], squares[b, top]]))
            matrix[i, j] = matrix[j, i] = tpdm(pair, 1 - k / len(top), mass=2)[0, 1]
    return matrix


def independent_tpdm(quantile: float) -> float:
    """The entry of an independent pair, which reaches 0 only as the quantile reaches 1."""
    steps = np.arange(min(round(500 / (1 - quantile)), 1_000_000))
    # Multiples of the golden ratio fill the square evenly, without the noise of a sample.
    pair = np.column_stack([steps, steps * (1 + math.sqrt(5)) / 2 % 1])
    return float(tpdm(rank_standardise(pair), min(quantile, 0.9999), mass=2)[0, 1])


def rounded(values: Floats, digits: int) -> list[float | None]:
    """Numbers to some significant digits, with None for NaN, as JSON wants them."""
    return [float(f"{v:.{digits}g}") if math.isfinite(v) else None for v in values.tolist()]


def _even_steps(count: int, most: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
