"""A causal order by EASE, whose complete DAG is then thinned by extremal pruning."""

from itertools import combinations

import numpy as np
from pydantic import Field

from tailcausal.graph import Edge, Graph
from tailcausal.methods.base import Fit
from tailcausal.methods.common.competing import check_rows, check_width
from tailcausal.methods.common.twins import without_twin_links
from tailcausal.methods.ease.order import causal_order, causal_tail_coefficients
from tailcausal.methods.ease.pruning import ExtremalTest, prune
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings
from tailcausal.support.progress import Progress
from tailcausal.support.strict import StrictModel

ALPHA = 0.05
QUANTILE = 0.9
_MOST_VARIABLES = 200


class Options(StrictModel):
    """The settings of the order. `alpha` and `quantile` are those of the pruning."""

    k: int | None = Field(None, ge=2, description="How many rows are extreme. By default n^0.4.")
    both_tails: bool | None = Field(
        None, description="By default, if the data have both signs and no tail was chosen."
    )


def fit(sample: Sample, settings: Settings, progress: Progress) -> Fit:
    """A DAG with one root."""
    options, names, values = Options.parse(settings.options), sample.names, sample.values
    alpha, quantile = settings.alpha or ALPHA, settings.quantile or QUANTILE
    check_rows(sample)
    check_width(sample, _MOST_VARIABLES, "it inverts a matrix for every pair")
    both_tails = options.both_tails
    if both_tails is None:
        both_tails = settings.tail == "upper" and bool(np.nanmin(values) < 0 < np.nanmax(values))
    order = causal_order(causal_tail_coefficients(values, options.k, both_tails))
    test = ExtremalTest(values, quantile)
    candidates = [pair for pair in combinations(order, 2) if test.meets(*pair)]
    shuffled = np.random.default_rng(settings.seed).permutation(len(candidates))
    progress("Pruning", 0, None)
    kept = prune([candidates[index] for index in shuffled], order[0], test, alpha)
    graph = Graph.of(names, [Edge(names[source], names[target]) for source, target in kept])
    notes = [
        f"The order rests on {'both tails' if both_tails else 'one tail'} of each variable.",
        "Pruning leaves a cause to every variable but the first, even to an independent one.",
    ]
    return Fit(without_twin_links(graph, sample), notes, alpha, quantile)
