"""A market's figure, drawn from the tables of its analysis."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from tailcausal.futures.drawing import draw_market
from tailcausal.futures.tables import load_table
from tailcausal.graph import Edge, Graph


def figure(folder: Path) -> Figure:
    """The graph by cluster and category. Edges from a product to itself are left out."""
    edges, products, summary = (
        load_table(folder / f"{name}.csv") for name in ("edges", "products", "summary")
    )
    between = edges[edges["source"] != edges["target"]]
    rows = between[["source", "target", "lag", "kind", "ptcc"]].to_dict("records")
    graph = Graph.of(products["product"], [Edge(**row) for row in rows])
    products, facts = products.set_index("product"), summary.iloc[0]
    categories, clusters = products["category"].to_dict(), products["cluster"].to_dict()
    return draw_market(graph, categories, clusters, facts["data"], _subtitle(facts))


def _subtitle(facts: pd.Series) -> str:
    rows = "days" if facts["bars"] == "daily" else "five-minute bars"
    period = f", {facts['first']} to {facts['last']}" if pd.notna(facts["first"]) else ""
    levels = {"α": facts["alpha"], "q": facts["quantile"]}
    settings = "".join(f", {name} = {v:g}" for name, v in levels.items() if pd.notna(v))
    return (
        f"{facts['products']} products, {facts['rows']:,} {rows}{period}. "
        f"Method {facts['method']}{settings}.\n"
        "Discs are k-means clusters; a dashed ring holds products with no same-time edge. "
        "Own lags are not drawn."
    )
