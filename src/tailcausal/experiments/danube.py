"""Section 5.1 of the paper: the methods on the upper Danube, beside the published graphs."""

from collections.abc import Mapping, Sequence

import pandas as pd

from tailcausal.experiments.stored_fits import Attempt
from tailcausal.experiments.tables import attempt_row
from tailcausal.graph import Graph
from tailcausal.readers.networks.danube import STATIONS
from tailcausal.scoring.scores import uned

# Undirected edges between stations, as the paper's authors list them in their repository.
_PUBLISHED = {
    "Engelke and Hitz (2020), tree": (
        "1-2 1-13 2-3 2-14 3-4 3-25 4-5 5-6 6-7 6-20 7-9 8-9 9-10 10-11 11-12 13-30 14-15 15-16 "
        "16-19 17-18 18-19 20-21 21-22 23-24 24-26 25-26 25-27 28-29 28-31 30-31"
    ),
    "Kim and Cooley (2022)": (
        "1-2 1-13 2-3 3-5 4-8 4-13 5-6 6-9 7-22 8-9 8-10 10-11 11-12 14-15 15-16 16-18 17-19 "
        "20-21 23-24 25-26 28-29"
    ),
    "Gong et al. (2024)": (
        "1-13 2-3 2-14 3-4 4-5 5-6 6-7 7-8 8-9 9-10 11-12 13-30 14-15 15-16 16-17 17-18 18-19 "
        "20-21 21-22 23-24 25-26 26-27 28-29 28-31 30-31"
    ),
    "Jiang et al., lag 0": (
        "1-13 1-15 2-3 2-14 3-4 4-5 4-25 5-6 6-7 8-9 9-10 10-11 11-12 13-30 14-15 15-16 16-19 "
        "17-18 18-19 20-21 21-22 23-24 25-26 25-27 26-27 28-29 28-31 30-31"
    ),
}


def published_graphs() -> dict[str, Graph]:
    """The skeletons that four studies published."""
    return {
        study: Graph.from_pairs(
            STATIONS, [[int(end) - 1 for end in pair.split("-")] for pair in pairs.split()]
        )
        for study, pairs in _PUBLISHED.items()
    }


def score_table(truth: Graph, records: Mapping[str, Sequence[Attempt]]) -> pd.DataFrame:
    """The scores of each fit and each published graph. Lags are merged before scoring."""
    computed = [
        {"source": "computed", "record": record, **attempt_row(attempt, truth)}
        for record, made in records.items()
        for attempt in made
    ]
    published = [
        {"source": "as published", "method": study, "edges": len(g.edges), "uned": uned(truth, g)}
        for study, g in published_graphs().items()
    ]
    table = pd.DataFrame([*computed, *published]).astype({"max_lag": "Int64", "edges": "Int64"})
    return table.round(4)
