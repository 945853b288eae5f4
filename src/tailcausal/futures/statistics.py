"""The clusters of a market's graph, and how the graph relates to categories and turnover."""

import math
from itertools import combinations

import numpy as np
import pandas as pd
from sklearn.cluster import AgglomerativeClustering, KMeans
from sklearn.metrics import adjusted_rand_score

from tailcausal.graph import Graph

UNLINKED = 0
"""The cluster number of a product without a same-time edge, which is in no cluster."""


def clusters(graph: Graph, k: int) -> pd.Series:
    """Each node's cluster, from 1 for the largest, by k-means on the same-time PTCC matrix.

    Unlinked nodes are all equally far apart, so only rounding would decide which of them share a
    cluster. They get the number `UNLINKED`.
    """
    # A variable's PTCC with itself is 1. With 0 there, two linked rows would share nothing.
    ptcc = pd.DataFrame(np.eye(len(graph.nodes)), graph.nodes, graph.nodes)
    for edge in graph.edges:
        if not edge.lag:
            strength = 1 if math.isnan(edge.ptcc) else edge.ptcc
            ptcc.loc[edge.source, edge.target] = ptcc.loc[edge.target, edge.source] = strength
    found = _k_means(ptcc, k)[(ptcc != 0).sum() > 1]
    numbers = {label: n for n, label in enumerate(found.value_counts().index, start=1)}
    return found.map(numbers).reindex(ptcc.index, fill_value=UNLINKED).astype(int)


def _k_means(rows: pd.DataFrame, k: int) -> pd.Series:
    """Start from Ward's clusters: on nearly orthogonal rows, random starts stall above them."""
    k = min(k, len(rows.drop_duplicates()))
    start = rows.groupby(AgglomerativeClustering(k).fit_predict(rows.to_numpy())).mean()
    search = KMeans(k, init=start.to_numpy(), n_init=1, tol=0)
    return pd.Series(search.fit_predict(rows.to_numpy()), rows.index)


def statistics(graph: Graph, products: pd.DataFrame) -> dict[str, float]:
    """What the paper reports, over the edges between different products.

    `products` is indexed by name and has the columns category, cluster and turnover.
    """
    category, turnover = products["category"].to_dict(), products["turnover"].to_dict()
    edges = [edge for edge in graph.edges if edge.source != edge.target]
    directed = [edge for edge in edges if edge.kind == "directed"]
    larger = sum(turnover[edge.source] > turnover[edge.target] for edge in directed)
    # A product in no cluster is paired with no other.
    groups = np.where(
        products["cluster"] == UNLINKED, -np.arange(len(products)), products["cluster"]
    )
    return {
        "edges": len(edges),
        "lagged_edges": sum(edge.lag > 0 for edge in edges),
        "own_lags": len(graph.edges) - len(edges),
        "share_within_category": _share([category[e.source] == category[e.target] for e in edges]),
        "share_by_chance": _share([a == b for a, b in combinations(category.values(), 2)]),
        "adjusted_rand_index": adjusted_rand_score(products["category"], groups),
        "directed_edges": len(directed),
        "from_larger_turnover": larger if products["turnover"].notna().all() else math.nan,
    }


def _share(flags: list[bool]) -> float:
    return sum(flags) / len(flags) if flags else math.nan
