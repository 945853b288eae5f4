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
from tailcausal.progress import Progress
from tailcausal.report.budget import Budget, search_seconds, too_long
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

    def holds(self, edge: Edge) -> int:
        """At how many levels the edge's pair is linked."""
        return sum(edge.link in links for links in self.levels.values())

    def stable(self, graph: Graph) -> int:
        """How many of the graph's pairs are linked at every level."""
        return sum(self.holds(edge) == len(self.levels) for edge in graph.edges)

    def others(self, graph: Graph) -> list[Edge]:
        """The edges that only other quantiles give, the most frequent first."""
        own = {edge.link for edge in graph.edges}
        found = {k: e for links in self.levels.values() for k, e in links.items() if k not in own}
        return sorted(found.values(), key=lambda edge: -self.holds(edge))


def threshold_sensitivity(
    result: Result, sample: Sample, budget: Budget, progress: Progress
) -> ThresholdSensitivity:
    """Refit, without the bootstrap, at the nearby quantiles that the budget allows."""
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

    def report_progress(_: str, done: int, total: int | None) -> None:
        progress("Refitting at other quantiles", done, total)

    graphs = {result.quantile: result.graph}
    skipped: dict[str, list[float]] = {}
    # A pair needs two long columns.
    rows = int(np.sort(sample.ranks().counts)[-2:][0])
    for quantile in _levels(result.quantile):
        why = None
        if exceedance_count(rows, quantile) < _FEWEST_EXCEEDANCES:
            why = "Too few exceedances."
        elif not budget.spend(search_seconds(result)):
            why = too_long()
        else:
            settings = result.settings.model_copy(update={"quantile": quantile, "bootstrap": 0})
            try:
                graphs[quantile] = fit(sample, settings, report_progress).graph
            except InputError as error:
                why = str(error)
        if why:
            skipped.setdefault(why, []).append(quantile)
    return ThresholdSensitivity(
        {q: {edge.link: edge for edge in graphs[q].edges} for q in sorted(graphs)},
        [f"Left out q = {', '.join(map(str, sorted(qs)))}. {why}" for why, qs in skipped.items()],
    )


def _levels(quantile: float) -> list[float]:
    tails = [float(f"{(1 - quantile) * multiple:.2g}") for multiple in _MULTIPLES]
    return [round(1 - tail, 12) for tail in tails if tail < 1]


def _mark(edge: Edge) -> tuple[str, str]:
    return edge.kind, edge.source
