"""tigramite's PCMCI+ (Runge 2020), with partial correlations of normal scores.

The default α = 0.01 is tigramite's. The limits on tests and variables were chosen by judgement.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from tailcausal.errors import setting
from tailcausal.graph import Graph
from tailcausal.maths.independence_tests.base import Node, TailTest
from tailcausal.methods.base import Fit
from tailcausal.methods.common.constraints import EdgeConstraints
from tailcausal.methods.common.tigramite_search import search
from tailcausal.methods.competitors.common import check_rows, check_width
from tailcausal.methods.competitors.partial_correlation import (
    PartialCorrelation,
    capped_search,
    normal_scores,
)
from tailcausal.progress import Progress
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings
from tailcausal.support.limits import check_size

ALPHA = 0.01
BUDGET = 200_000
_MOST_VARIABLES = 100


def fit(sample: Sample, settings: Settings, progress: Progress) -> Fit:
    """Search for the graph."""
    check_rows(sample)
    check_width(sample, _MOST_VARIABLES, "it tries every set of neighbours")
    # PCMCI+ conditions on the parents of lagged variables, which reach twice as far back.
    reach = 2 * settings.max_lag
    check_size(len(sample.times), len(sample.names) * (reach + 1))
    test = PartialCorrelation(normal_scores(sample.padded(reach)), reach)

    def pcmci_plus(cap: int | None, spend: Callable[[], None]) -> Fit:
        def counted(x: Node, y: Node, given: Sequence[Node]) -> TailTest:
            spend()
            return test(x, y, given)

        capped = settings.model_copy(update={"max_conditions": cap})
        return search(
            counted, EdgeConstraints(sample, settings), capped, settings.alpha or ALPHA, progress
        )

    found, notes = capped_search(pcmci_plus, settings.max_conditions, BUDGET)
    # The search takes every test for one of the tails, in its edges and in its notes.
    edges = [replace(edge, ptcc=math.nan) for edge in found.graph.edges]
    if sample.dated and not settings.max_lag:
        notes.append(
            f"The tests took the rows as independent. For a time series, set {setting('max_lag')}."
        )
    return replace(found, graph=Graph.of(sample.names, edges), notes=notes)
