"""The complete graph. A method that scores no better has learnt nothing from the data."""

from itertools import combinations, product

from tailcausal.graph import Edge, Graph
from tailcausal.methods.base import Fit
from tailcausal.methods.common.constraints import without_twin_links
from tailcausal.progress import Progress
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings
from tailcausal.support.limits import check_links

_MOST_LINKS = 1_000_000


def fit(sample: Sample, settings: Settings, progress: Progress) -> Fit:
    """Every pair, without a direction at lag 0, and in both directions at each later lag."""
    names = sample.names
    check_links(len(names), len(settings.lags), _MOST_LINKS)
    edges = [
        Edge(source, target, lag, "directed" if lag else "undirected")
        for lag in settings.lags
        for source, target in (product(names, names) if lag else combinations(names, 2))
    ]
    note = "This method links every pair, whatever the data say."
    return Fit(without_twin_links(Graph.of(names, edges), sample), [note])
