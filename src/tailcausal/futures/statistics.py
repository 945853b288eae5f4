"""The clusters of a market's graph, and how the graph relates to categories and turnover."""

import math
from itertools import combinations

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from tailcausal.graph import Graph


def clusters(graph: Graph, k: int, seed: int) -> pd.Series:
    """Each node's cluster, from 1 for the largest, by k-means on the same-time PTCC matrix."""
    # A variable's PTCC with itself is 1. With 0 there, two linked rows would share nothing.
    ptcc = pd.DataFrame(np.eye(len(graph.nodes)), graph.nodes, graph.nodes)
    for edge in graph.edges:
        if not edge.lag:
            strength = 1 if math.isnan(edge.ptcc) else edge.ptcc
            ptcc.loc[edge.source, edge.target] = ptcc.loc[edge.target, edge.source] = strength
    k = min(k, len(ptcc.drop_duplicates()))
    labels = KMeans(k, n_init=100, random_state=seed).fit_predict(ptcc.to_numpy())
    found = pd.Series(labels, ptcc.index)
    return found.map({label: n for n, label in enumerate(found.value_counts().index, start=1)})


def statistics(graph: Graph, products: pd.DataFrame) -> dict[str, float]:
    """What the paper reports, over the edges between different products.

    `products` is indexed by name and has the columns category, cluster and turnover.
    """
    category, turnover = products["category"].to_dict(), products["turnover"].to_dict()
    edges = [edge for edge in graph.edges if edge.source != edge.target]
    directed = [edge for edge in edges if edge.kind == "directed"]
    larger = sum(turnover[edge.source] > turnover[edge.target] for edge in directed)
    return {
        "edges": len(edges),
        "lagged_edges": sum(edge.lag > 0 for edge in edges),
        "own_lags": len(graph.edges) - len(edges),
        "share_within_category": _share([category[e.source] == category[e.target] for e in edges]),
        "share_by_chance": _share([a == b for a, b in combinations(category.values(), 2)]),
        "adjusted_rand_index": adjusted_rand_score(products["category"], products["cluster"]),
        "directed_edges": len(directed),
        "from_larger_turnover": larger if products["turnover"].notna().all() else math.nan,
    }


def _share(flags: list[bool]) -> float:
    return sum(flags) / len(flags) if flags else math.nan
