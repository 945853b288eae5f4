"""Section 5.2 of the paper, from a market's bars to tables."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from tailcausal.discovery import discover
from tailcausal.errors import InputError, listing
from tailcausal.futures.activity import Activity, daily_activity, intraday_activity
from tailcausal.futures.bars import read_contracts, read_tables
from tailcausal.futures.categories import PAPER_CATEGORIES, categorise, read_categories
from tailcausal.futures.config import Market
from tailcausal.futures.simulation import simulate_market
from tailcausal.futures.statistics import clusters, statistics
from tailcausal.futures.tables import save_table
from tailcausal.maths.margins import exceedance_count
from tailcausal.sample.checks import FEW_EXCEEDANCES, too_few
from tailcausal.support.files import staged_folder

_QUANTILES = (0.99, 0.95, 0.9)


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
    advice = too_few(found, FEW_EXCEEDANCES, rows)
    raise InputError(f"Product {shortest!r}: {advice} You can also exclude it.")
