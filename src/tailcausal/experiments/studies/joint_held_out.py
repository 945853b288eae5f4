"""On real rivers: does `probability` foretell the share of other years that hold a joint flood?

Each half of a record's years is fitted, and the other half counted. An event is that three gauges,
drawn at random, all pass their fitted return levels within a week. The rivals are the share of the
fitted years that held the event, and the chance if the gauges were independent.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from tailcausal.graph import Graph
from tailcausal.impact.fitting import fit
from tailcausal.plots.style import GREY, INK, new_figure, style
from tailcausal.settings import Settings

_PERIODS = (2, 10, 30)
_GAUGES, _SETS, _DAYS = 3, 8, 7
_FULL_YEAR, _FEWEST_YEARS = 330, 8
"""A year counts if all three gauges have so many days, and each half needs so many such years."""
_FORECASTS = {"model": "The model", "counting": "Counting", "independence": "Independent gauges"}


def run(cases: Mapping[str, tuple[pd.DataFrame, Graph | None, Settings]]) -> pd.DataFrame:
    """Give, by river and period, each rival's mean chance and Brier score over held-out years.

    `happened` counts the events that the held-out years did hold, and `*_said_never` those of them
    to which a rival had given no chance at all.
    """
    rows = [{"dataset": name} | row for name, case in cases.items() for row in _events(case[0])]
    table = pd.DataFrame(rows)
    table["happened"] = table["observed"] > 0
    for rival in _FORECASTS:
        chance, observed = table[rival], table["observed"]
        table[f"{rival}_brier"] = chance**2 - 2 * chance * observed + observed
        table[f"{rival}_said_never"] = table["happened"] & (chance == 0)
    both = pd.concat([table, table.assign(dataset="all")]).groupby(["dataset", "years"], sort=False)
    counts = ["happened", "model_said_never", "counting_said_never"]
    means = ["observed", *_FORECASTS, *(f"{rival}_brier" for rival in _FORECASTS)]
    return both[means].mean().join(both[counts].sum()).assign(events=both.size()).reset_index()


def _events(flows: pd.DataFrame) -> Iterator[dict[str, Any]]:
    rng, years = np.random.default_rng(0), pd.DatetimeIndex(flows.index).year
    full = flows.groupby(years).count() >= _FULL_YEAR
    weekly, early = flows.rolling(f"{_DAYS}D").max(), full.index < np.median(years)
    # Any of the three may come last, with the others in the week before.
    coincidence = (_DAYS**_GAUGES - (_DAYS - 1) ** _GAUGES) / 365.25 ** (_GAUGES - 1)
    long = flows.columns[np.minimum(full[early].sum(), full[~early].sum()) >= _FEWEST_YEARS]
    for fitted in (early, ~early) if len(long) >= _GAUGES else ():
        model = fit(flows.loc[years.isin(full.index[fitted]), long])
        levels = model.return_levels(_PERIODS).set_index(["years", "variable"])["level"]
        for gauges in (rng.choice(long, _GAUGES, replace=False) for _ in range(_SETS)):
            counted = full[gauges].all(axis=1)
            if min(counted[fitted].sum(), counted[~fitted].sum()) < _FEWEST_YEARS:
                continue
            for period in _PERIODS:
                if (asked := levels[period][gauges]).isna().any():
                    continue
                passed = (weekly[gauges] >= asked).all(axis=1).groupby(years).any()
                answer = model.ask("probability", levels=asked, within=f"{_DAYS}D")
                yield {
                    "years": period,
                    "observed": passed[counted & ~fitted].mean(),
                    "model": answer.table["probability"][0],
                    "counting": passed[counted & fitted].mean(),
                    "independence": coincidence / period**_GAUGES,
                }


def figure(table: pd.DataFrame) -> Figure:
    """Draw each river's chances against the held-out shares, and the Brier scores."""
    rivers, pooled = table[table["dataset"] != "all"], table[table["dataset"] == "all"]
    with style():
        drawn = new_figure(8, 3.6)
        left, right = drawn.subplots(1, 2)
        left.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
        places = np.arange(len(pooled))
        for n, (rival, label) in enumerate(_FORECASTS.items()):
            left.scatter(rivers[rival], rivers["observed"], s=14, marker="os^"[n], label=label)
            bars = right.bar(places + 0.3 * (n - 1), pooled[f"{rival}_brier"], 0.28)
            right.bar_label(bars, fmt="%.3f", fontsize=7, color=INK)
        left.set(
            xlabel="Mean chance in a year, by river and period", ylabel="Share of held-out years"
        )
        right.set_xticks(places, [f"{years}-year levels" for years in pooled["years"]])
        right.set(ylabel="Brier score (lower is better)")
        drawn.legend(loc="outside lower center", ncols=3)
        drawn.suptitle("Three gauges pass their levels within a week", fontweight="bold")
    return drawn
