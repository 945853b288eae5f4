"""A simulated market of the paper's size, for those who have no data."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import NDArray

from tailcausal.experiments.futures.bars import BAR, Bars
from tailcausal.experiments.futures.categories import PAPER_CATEGORIES
from tailcausal.graph import Graph
from tailcausal.models.xscm import SeriesXSCM
from tailcausal.support.arrays import Bools, Floats

ROWS = 9_149

_FIRST_DAY = "2024-02-28"
_FINANCIAL = ("Equity index", "Interest rates")
_FINANCIAL_HOURS = (("09:30", "11:30"), ("13:00", "15:00"))
_COMMODITY_HOURS = (("09:00", "10:15"), ("10:30", "11:30"), ("13:30", "15:00"))


def simulate_market(rng: Generator) -> tuple[Bars, Graph]:
    """Bars of the paper's products from a time-series XSCM, and the model's graph."""
    products = list(PAPER_CATEGORIES)
    categories = np.array(list(PAPER_CATEGORIES.values()))
    open_at = _opening_hours(np.isin(categories, _FINANCIAL), rng)
    log_sizes = rng.normal(size=len(products))
    model = SeriesXSCM(_coefficients(categories, log_sizes, rng))
    activity = model.sample(len(open_at), rng)
    volume = (open_at * 1000 * activity / activity.mean(axis=0)).round().where(open_at)
    volume = volume.set_axis(products, axis="columns")
    name = dict(zip(model.graph.nodes, products, strict=True))
    edges = [replace(e, source=name[e.source], target=name[e.target]) for e in model.graph.edges]
    return Bars(volume, volume * 1e5 * np.exp(log_sizes)), Graph.of(products, edges)


def _coefficients(categories: NDArray[np.str_], log_sizes: Floats, rng: Generator) -> list[Floats]:
    """B₀ and B₁. Most products follow one of their category, and larger ones tend to lead."""
    p = len(categories)
    same_time, lagged = np.zeros((p, p)), np.diag(rng.uniform(0.1, 0.3, p))
    order = np.argsort(-log_sizes + rng.normal(size=p))
    for position, product in enumerate(order[1:], start=1):
        leaders = order[:position]
        peers = leaders[categories[leaders] == categories[product]]
        for matrix, sources, chance in [
            (same_time, peers, 0.9),
            (same_time, peers, 0.3),
            (same_time, leaders, 0.15),
            (lagged, leaders, 0.1),
        ]:
            if len(sources) and rng.random() < chance:
                matrix[product, rng.choice(sources)] = rng.uniform(0.4, 0.8)
    return [same_time, lagged]


def _opening_hours(financial: Bools, rng: Generator) -> pd.DataFrame:
    """Whether each product has a bar at each time. All have one at `ROWS` of the times."""
    finance, goods = _clock(_FINANCIAL_HOURS), _clock(_COMMODITY_HOURS)
    days = pd.bdate_range(_FIRST_DAY, periods=-(-ROWS // len(finance.intersection(goods))))
    times = pd.DatetimeIndex((days.to_numpy()[:, None] + finance.union(goods).to_numpy()).ravel())
    clock = times - times.normalize()
    open_at = np.where(financial, clock.isin(finance)[:, None], clock.isin(goods)[:, None])
    common = np.flatnonzero(open_at.all(axis=1))
    halts = rng.choice(common, len(common) - ROWS, replace=False)
    return pd.DataFrame(open_at, times).drop(times[halts])


def _clock(sessions: tuple[tuple[str, str], ...]) -> pd.TimedeltaIndex:
    first, *rest = (pd.timedelta_range(f"{a}:00", f"{b}:00", freq=BAR)[:-1] for a, b in sessions)
    return first.append(rest)
