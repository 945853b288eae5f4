"""The PC algorithm (Spirtes, Glymour and Scheines 2000), as causal-learn implements it.

It is the order-independent variant, with the test of `partial_correlation`. The default α = 0.01 is
conventional, and the limits on tests and variables were chosen by judgement.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, Literal

import numpy as np
from causallearn.search.ConstraintBased.PC import pc
from causallearn.utils.cit import CIT_Base, register_ci_test
from pydantic import Field

from tailcausal.graph import Edge, Graph
from tailcausal.methods.base import Fit
from tailcausal.methods.common.constraints import without_twin_links
from tailcausal.methods.common.search_log import Link, significance_scores
from tailcausal.methods.competitors.common import check_rows, check_width, scored_pairs
from tailcausal.methods.competitors.partial_correlation import (
    PartialCorrelation,
    capped_search,
    normal_scores,
)
from tailcausal.progress import Progress
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings
from tailcausal.support.arrays import Floats
from tailcausal.support.schemas import StrictModel

ALPHA = 0.01
BUDGET = 1_000_000
"""High, since causal-learn takes longer to direct a dense skeleton than to thin it."""
_MOST_VARIABLES = 100
_TAIL, _HEAD = -1, 1


class PcOptions(StrictModel):
    """The method's own settings."""

    margins: Literal["raw", "normal"] = Field(
        "raw", description="Correlate the values, or the normal scores of their ranks."
    )


class _CausalLearnTest(CIT_Base):
    """causal-learn's own test for missing values is slow, and fails on records that never meet."""

    def __init__(self, data: Floats, spend: Callable[[], None]) -> None:
        super().__init__(data)
        self.method = "tailcausal"
        self._spend = spend
        self._test = PartialCorrelation(data.T)
        self._known: dict[tuple[int, ...], float] = {}
        self.largest_p: dict[Link, float] = {}

    def __deepcopy__(self, memo: object) -> "_CausalLearnTest":
        # causal-learn copies its graph at each stage, and with it the data.
        return self

    def __call__(self, x: int, y: int, given: Iterable[int] = ()) -> float:
        self._spend()
        key = (min(x, y), max(x, y), *sorted(given))
        if key not in self._known:
            first, second, *rest = [(int(v), 0) for v in key]
            test = self._test(first, second, rest)
            # A set that cannot be tested separates nothing.
            self._known[key] = 0 if math.isnan(test.p_value) else test.p_value
            if not math.isnan(test.p_value):
                link = (key[0], key[1], 0)
                self.largest_p[link] = max(test.p_value, self.largest_p.get(link, 0))
        return self._known[key]


register_ci_test("tailcausal", _CausalLearnTest)


def fit(sample: Sample, settings: Settings, progress: Progress) -> Fit:
    """The order-independent skeleton, with the directions that colliders imply."""
    options, names, alpha = PcOptions.parse(settings.options), sample.names, settings.alpha or ALPHA
    check_rows(sample)
    check_width(sample, _MOST_VARIABLES, "it tries every set of neighbours")
    values = normal_scores(sample.values) if options.margins == "normal" else sample.values

    def search(cap: int | None, spend: Callable[[], None]) -> Any:
        progress("Testing", 0, None)
        return pc(values.T, alpha, "tailcausal", show_progress=False, max_k=cap, spend=spend)

    found, notes = capped_search(search, settings.max_conditions, BUDGET)
    marks = found.G.graph
    directed = (marks == _TAIL) & (marks.T == _HEAD)
    undirected = np.triu((marks != 0) & (marks == marks.T))
    edges = [Edge(names[i], names[j]) for i, j in np.argwhere(directed)]
    edges += [Edge(names[i], names[j], kind="undirected") for i, j in np.argwhere(undirected)]
    graph = without_twin_links(Graph.of(names, edges), sample)
    pairs = scored_pairs(sample, significance_scores(found.test.largest_p, graph, alpha))
    return Fit(graph, notes, alpha, pairs=pairs)
