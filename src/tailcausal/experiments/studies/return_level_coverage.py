"""On simulated records with seasons and gaps: do the intervals of return levels hold the truth?

Each record is x(t) = max(0.6 x(t − 1), s(t) z(t)), where s is the season and z is 0 on most days
and generalised Pareto on the others. The peaks are then the values s z, so the rate of events above
any high level is known in closed form. With a season, the peaks are a mixture, and are not Pareto.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.random import Generator
from scipy import optimize, stats

from tailcausal.experiments.figures.studies import grouped_bars
from tailcausal.impact.fitting import fit
from tailcausal.impact.structural_equation import Z90
from tailcausal.support.arrays import Floats

RECORDS = {
    "complete": "Complete, without seasons",
    "seasonal": "Complete, with a flood season",
    "summers": "Summers only",
    "runs": "Runs of one summer",
    "gaps": "A third missing, in spells and single days",
    "missed": "Flood season missed in most years",
    "maxima": "Yearly maxima, dated by their peaks",
    "trend": "A rising level, at the record's end",
}
_DAYS = pd.date_range("1981", "2020-12-31")
_SHAPES = np.repeat([-0.1, 0.1, 0.3], 2)
"""One series of each replicate has each of these tails."""
_WET, _RECESSION, _SEASON, _RISE = 0.15, 0.6, 0.3, 10
_YEARS = np.array([10, 100])
_SUMMER, _FLOOD_SEASON = [6, 7, 8], [12, 1, 2]


def run(replicates: int, seed: int) -> pd.DataFrame:
    """Give each kind of record's coverage and median error, beside those of Gumbel's method."""
    rows: list[dict[str, str | float]] = []
    for number, kind in enumerate(RECORDS):
        for replicate in range(seed, seed + replicates):
            rows += _cases(kind, np.random.default_rng([number, replicate]))
    table = pd.DataFrame(rows)
    groups = pd.concat([table, table.assign(record="all")]).groupby(["record", "years"], sort=False)
    summaries = {name: "mean" if "covered" in name else "median" for name in table.columns[2:]}
    return groups.agg(summaries).assign(cases=groups.size()).reset_index()


def _cases(kind: str, rng: Generator) -> Iterator[dict[str, str | float]]:
    season = np.exp(_SEASON * (kind != "complete") * np.cos(2 * np.pi * _DAYS.day_of_year / 365.25))
    season = season.to_numpy()
    size = len(_DAYS), len(_SHAPES)
    news = stats.genpareto.rvs(_SHAPES, size=size, random_state=rng) * (rng.random(size) < _WET)
    fading = [np.roll(season[:, None] * news, lag, axis=0) * _RECESSION**lag for lag in range(20)]
    frame = _observed(kind, pd.DataFrame(np.max(fading, axis=0), _DAYS).add_prefix("x"), rng)
    counted = _DAYS.month.isin(_SUMMER) if kind in ("summers", "runs") else slice(None)
    # Yearly maxima are dated apart, so each is a table of its own.
    tables = [frame[[name]].dropna() for name in frame] if kind == "maxima" else [frame]
    if kind == "runs":
        summer = pd.date_range("2020-06-01", "2020-08-31")
        tables = [[part.set_axis(summer) for _, part in frame.groupby(frame.index.year)]]
    found = pd.concat(fit(table).return_levels(_YEARS, at_end=kind == "trend") for table in tables)
    shapes, maxima = dict(zip(frame, _SHAPES, strict=True)), frame.groupby(frame.index.year).max()
    for name, years, level, low, high in found.itertuples(index=False):
        # One maximum in T passes the level that one event passes in −1 / log(1 − 1 / T) years.
        rate = -np.log1p(-1 / years) if kind == "maxima" else 1 / years
        true = _true_level(season[counted], shapes[name], rate) + _RISE * (kind == "trend")
        gumbel, margin = _gumbel(maxima[name].dropna().to_numpy(), rate)
        yield {
            "record": kind,
            "years": years,
            "covered": float(low <= true <= high),
            "error": abs(level / true - 1),
            "gumbel_covered": float(abs(gumbel - true) <= margin),
            "gumbel_error": abs(gumbel / true - 1),
        }


def _observed(kind: str, frame: pd.DataFrame, rng: Generator) -> pd.DataFrame:
    """Return what a gauge of this kind would have recorded."""
    year = _DAYS.year - _DAYS.year[0]
    if kind in ("summers", "runs"):
        return frame[_DAYS.month.isin(_SUMMER)]
    if kind == "gaps":
        spells = rng.random((len(frame), frame.shape[1]))[np.arange(len(frame)) // 100] < 0.27
        return frame.mask(spells | (rng.random(frame.shape) < 0.08))
    if kind == "missed":
        missed = rng.random((year[-1] + 1, frame.shape[1]))[year] < 0.7
        return frame.mask(missed & _DAYS.month.isin(_FLOOD_SEASON)[:, None])
    if kind == "maxima":
        return frame.where(frame == frame.groupby(year).transform("max"))
    return frame.add(np.linspace(0, _RISE * (kind == "trend"), len(frame)), axis="index")


def _true_level(season: Floats, shape: float, rate: float) -> float:
    scales, days_a_year = season[::37], len(season) / _DAYS.year.nunique()

    def surplus(level: float) -> float:
        return float(_WET * days_a_year * stats.genpareto.sf(level / scales, shape).mean() - rate)

    return float(optimize.brentq(surplus, 0, 1e4, rtol=1e-5))


def _gumbel(maxima: Floats, rate: float) -> tuple[float, float]:
    """Fit Gumbel's law by moments, and return a level with the half-width of its 90% interval."""
    factor = (-np.log(rate) - np.euler_gamma) * np.sqrt(6) / np.pi
    skewness, kurtosis = 1.1395, 5.4
    variance = 1 + skewness * factor + (kurtosis - 1) / 4 * factor**2
    deviation = maxima.std(ddof=1)
    return maxima.mean() + factor * deviation, Z90 * deviation * np.sqrt(variance / len(maxima))


def figure(table: pd.DataFrame) -> Figure:
    """Draw the coverage of each kind of record, beside that of Gumbel's method."""
    wide = table.pivot_table(["covered", "gumbel_covered"], "record", "years", sort=False)
    names = {"covered": "The model", "gumbel_covered": "Gumbel, by moments"}
    wide.columns = [f"{names[method]}, {years:g} years" for method, years in wide.columns]
    return grouped_bars(
        wide.rename(index=RECORDS | {"all": "All"}),
        "Share of 90% intervals that hold the true level",
        f"Return levels from {_DAYS.year.nunique()} years of daily values (simulated)",
    )
