"""Section 5.2 of the paper: from a futures market's bars to its graph, clusters and statistics.

The products are clustered by k-means on the matrix of same-time partial tail-correlations, with
one cluster for each category. The paper's quantile is 0.99. The lower ones, for records too short
for it, were chosen by judgement.
"""

import math
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.cluster import AgglomerativeClustering, KMeans
from sklearn.metrics import adjusted_rand_score

from tailcausal.discovery import discover
from tailcausal.errors import InputError, listing
from tailcausal.experiments.futures.activity import Activity, daily_activity, intraday_activity
from tailcausal.experiments.futures.bars import read_contracts, read_tables
from tailcausal.experiments.futures.categories import PAPER_CATEGORIES, categorise, read_categories
from tailcausal.experiments.futures.config import Market
from tailcausal.experiments.futures.simulation import simulate_market
from tailcausal.export.table import write_csv
from tailcausal.graph import Graph
from tailcausal.maths.margins import exceedance_count
from tailcausal.sample.validation import FEW_EXCEEDANCES, too_few_exceedances
from tailcausal.support.files import staged_folder
from tailcausal.support.spreadsheet import unprotect

UNLINKED = 0
"""The cluster number of a product without a same-time edge, which is in no cluster."""

_QUANTILES = (0.99, 0.95, 0.9)
_TEXT = ("data", "source", "target", "product", "category", "note")


def analyse(market: Market, folder: Path) -> None:
    """Write edges.csv, products.csv, summary.csv and notes.csv, all or none."""
    known = read_categories(market.categories) if market.categories else PAPER_CATEGORIES
    activity = _activity(market, list(known))
    categories = pd.Series(categorise(activity.values.columns, known))
    quantile, notes = _quantile(market, activity.values)
    result = discover(
        activity.values,
        market.method,
        alpha=market.alpha,
        quantile=quantile,
        max_lag=1,
        step="5min" if market.bars == "intraday" else None,
    )
    products = pd.DataFrame(
        {
            "category": categories,
            "cluster": clusters(result.graph, categories.nunique()),
            "turnover": math.nan if activity.turnover is None else activity.turnover,
        },
        pd.Index(result.graph.nodes, name="product"),
    )
    times = activity.values.index
    summary = {
        "bars": market.bars,
        # A simulated market's dates are only a frame for its sessions.
        "first": None if market.simulated else times[0].date(),
        "last": None if market.simulated else times[-1].date(),
        "rows": len(times),
        "products": len(products),
        "categories": categories.nunique(),
        "method": market.method,
        "alpha": result.alpha,
        "quantile": result.quantile,
        **statistics(result.graph, products),
    }
    tables = {
        "edges": result.edges,
        "products": products.reset_index(),
        "summary": pd.DataFrame([summary]),
        "notes": pd.DataFrame({"note": [*activity.notes, *notes, *result.notes]}),
    }
    with staged_folder(folder) as scratch:
        for name, table in tables.items():
            save_table(table, scratch / f"{name}.csv", market.title)


def _activity(market: Market, products: list[str]) -> Activity:
    period, daily = (market.start, market.end), market.bars == "daily"
    if market.contracts:
        bars = read_contracts(market.contracts, products, market.stamp or "start", *period)
    elif market.volumes:
        bars = read_tables(market.volumes, market.turnover, None if daily else market.stamp)
    else:
        bars, _ = simulate_market(np.random.default_rng(market.seed))
    if unknown := [
        product for product in market.exclude if product not in {*products, *bars.volume}
    ]:
        raise InputError(
            f"exclude names {listing(unknown)}, which the market lacks. Check its case."
        )
    bars = replace(bars, volume=bars.volume.drop(columns=list(market.exclude), errors="ignore"))
    return daily_activity(bars, *period) if daily else intraday_activity(bars, *period)


def _quantile(market: Market, values: pd.DataFrame) -> tuple[float | None, list[str]]:
    """For the paper's method, a quantile that leaves the shortest record enough exceedances.

    A test with too few keeps its edge, and PCMCI+ then tries every subset of the many neighbours.
    """
    if market.method != "paper":
        return market.quantile, []
    shortest, rows = values.count().idxmin(), int(values.count().min())
    for quantile in [market.quantile] if market.quantile else _QUANTILES:
        if (found := exceedance_count(rows, quantile)) >= FEW_EXCEEDANCES:
            note = f"The quantile is {quantile:g}, since {shortest!r} has only {rows:,} rows."
            return quantile, [] if quantile in (market.quantile, _QUANTILES[0]) else [note]
    advice = too_few_exceedances(found, FEW_EXCEEDANCES, rows)
    raise InputError(f"Product {shortest!r}: {advice} You can also exclude it.")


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


def save_table(table: pd.DataFrame, path: Path, data: str) -> None:
    """Write a table, with a last column that says which data it shows."""
    write_csv(table.assign(data=data), path)


def load_table(path: Path) -> pd.DataFrame:
    """Undo `save_table`. A product named NA or 007 keeps its name."""
    if not path.is_file():
        raise InputError(f"{path} does not exist. Analyse the market first.")
    converters = dict.fromkeys(_TEXT, unprotect)
    return pd.read_csv(path, converters=converters, keep_default_na=False, na_values=[""])
