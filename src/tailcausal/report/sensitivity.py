"""Sensitivity to the threshold: the search is repeated at other quantiles q.

An edge that stays when half or twice as many values count as extreme does not rest on the choice
of q. The multiples and the least number of exceedances were chosen by judgement.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tailcausal.discovery import fit
from tailcausal.errors import InputError
from tailcausal.graph import Arc, Edge, Graph
from tailcausal.maths.margins import exceedance_count
from tailcausal.methods import METHODS
from tailcausal.report.budget import Budget, OutOfTimeError
from tailcausal.result import Result
from tailcausal.sample.sample import Sample

State = Literal["same", "changed", "absent"]

# Multiples of the result's number of exceedances. More of them cost more, so those come last.
_MULTIPLES = (0.5, 1.4, 0.7, 2)
_FEWEST_EXCEEDANCES = 10


@dataclass(frozen=True)
class ThresholdSensitivity:
    """The edges found at each quantile, by `Edge.link`, lowest quantile first."""

    levels: dict[float, dict[Arc, Edge]]
    notes: list[str]
    """Why levels are missing."""

    def states(self, edge: Edge) -> list[State]:
        """Whether each level has this edge, has its pair with another mark, or lacks it."""
        found = [links.get(edge.link) for links in self.levels.values()]
        return [
            "absent" if not other else "same" if _mark(other) == _mark(edge) else "changed"
            for other in found
        ]

    def others(self, graph: Graph) -> list[Edge]:
        """The edges that only other quantiles give, the most persistent first."""
        own = {edge.link for edge in graph.edges}
        found = {k: e for links in self.levels.values() for k, e in links.items() if k not in own}
        return sorted(found.values(), key=lambda edge: self.states(edge).count("absent"))


def threshold_sensitivity(
    result: Result, sample: Sample, budget: Budget, search_seconds: float = 0
) -> ThresholdSensitivity:
    """Refit, without the bootstrap, at a few quantiles around the result's.

    A refit is not started if one as long as the search, or the last refit, would pass the budget.
    """
    method = result.settings.method
    if method not in METHODS:  # The result may come from a file, which must not get code run.
        return ThresholdSensitivity(
            {}, [f"Method {method} is not built in, so it was not run again."]
        )
    if result.quantile is None or "quantile" not in METHODS[method].accepts:
        return ThresholdSensitivity(
            {}, [f"Method {method} used no quantile, so there is none to vary."]
        )
    ends = {name for edge in result.graph.edges for name in (edge.source, edge.target)}
    if ends and ends <= set(result.network):
        return ThresholdSensitivity({}, ["These edges rest on whole events, not on a threshold."])
    graphs = {result.quantile: result.graph}
    skipped: dict[str, list[float]] = {}
    # A pair needs two long columns.
    rows = int(np.sort(sample.ranks().counts)[-2:][0])
    expected = search_seconds / (1 + result.settings.bootstrap)
    for quantile in _levels(result.quantile):
        if exceedance_count(rows, quantile) < _FEWEST_EXCEEDANCES:
            skipped.setdefault("Too few exceedances.", []).append(quantile)
            continue
        settings = result.settings.model_copy(update={"quantile": quantile, "bootstrap": 0})
        before = budget.left
        try:
            watch = budget.start("Refitting at other quantiles", expected)
            graphs[quantile] = fit(sample, settings, watch).graph
            expected = before - budget.left
        except (InputError, OutOfTimeError) as error:
            skipped.setdefault(str(error), []).append(quantile)
    return ThresholdSensitivity(
        {q: {edge.link: edge for edge in graphs[q].edges} for q in sorted(graphs)},
        [f"Left out q = {', '.join(map(str, sorted(qs)))}. {why}" for why, qs in skipped.items()],
    )


def _levels(quantile: float) -> list[float]:
    tails = [float(f"{(1 - quantile) * multiple:.2g}") for multiple in _MULTIPLES]
    return [round(1 - tail, 12) for tail in tails if tail < 1]


def _mark(edge: Edge) -> tuple[str, str]:
    return edge.kind, edge.source
