"""How each edge persists as the quantile q varies."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from time import process_time
from typing import Literal

import numpy as np

from tailcausal.discovery import fit
from tailcausal.errors import InputError
from tailcausal.graph import Arc, Edge, Graph
from tailcausal.maths.margins import exceedance_count
from tailcausal.methods import METHODS
from tailcausal.progress import Progress
from tailcausal.result import Result
from tailcausal.sample.sample import Sample

State = Literal["same", "changed", "absent"]

# Multiples of the result's number of exceedances. More of them cost more, so those come last.
_MULTIPLES = (0.5, 1.4, 0.7, 2)
_FEWEST_EXCEEDANCES = 10
# Together the refits get this many CPU seconds, or this many times as long as the first of them.
_SECONDS, _FITS = 5.0, 2.5


@dataclass(frozen=True)
class Persistence:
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


class _OutOfTimeError(Exception):
    pass


def persistence(
    result: Result, sample: Sample, progress: Progress, clock: Callable[[], float] = process_time
) -> Persistence:
    """Refit, without the bootstrap, at a few quantiles around the result's."""
    method = result.settings.method
    if result.quantile is None or "quantile" not in METHODS[method].accepts:
        return Persistence({}, [f"Method {method} used no quantile, so there is none to vary."])
    graphs = {result.quantile: result.graph}
    skipped: dict[str, list[float]] = {}
    # A pair needs two long columns.
    rows = int(np.sort(sample.ranks().counts)[-2:][0])
    start, deadline = clock(), math.inf
    levels = _levels(result.quantile)
    for done, quantile in enumerate(levels):

        def watch(*_: object, done: int = done, deadline: float = deadline) -> None:
            if clock() > deadline:
                raise _OutOfTimeError
            progress("Refitting at other quantiles", done, len(levels))

        if exceedance_count(rows, quantile) < _FEWEST_EXCEEDANCES:
            skipped.setdefault("Too few exceedances.", []).append(quantile)
            continue
        settings = result.settings.model_copy(update={"quantile": quantile, "bootstrap": 0})
        try:
            watch()
            graphs[quantile] = fit(sample, settings, watch).graph
        except InputError as error:
            skipped.setdefault(str(error), []).append(quantile)
        except _OutOfTimeError:
            reason = "Refitting took too long. Set the quantile yourself to see that graph."
            skipped.setdefault(reason, []).append(quantile)
        else:
            deadline = min(deadline, start + max(_SECONDS, _FITS * (clock() - start)))
    return Persistence(
        {q: {edge.link: edge for edge in graphs[q].edges} for q in sorted(graphs)},
        [f"Left out q = {', '.join(map(str, sorted(qs)))}. {why}" for why, qs in skipped.items()],
    )


def _levels(quantile: float) -> list[float]:
    tails = [float(f"{(1 - quantile) * multiple:.2g}") for multiple in _MULTIPLES]
    return [round(1 - tail, 12) for tail in tails if tail < 1]


def _mark(edge: Edge) -> tuple[str, str]:
    return edge.kind, edge.source
