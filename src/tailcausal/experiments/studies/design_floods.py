"""On simulated rivers: does a 40-year record give the change that a very long one shows?

Two catchments share half of their rain. The upper one's flow reaches a town over two days, where
the other's joins it. The truth is counted from the same river, run for thousands of years with
each change and without it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.random import Generator
from scipy.signal import lfilter

from tailcausal.experiments.figures.studies import grouped_bars
from tailcausal.graph import Edge, Graph
from tailcausal.impact.fitting import fit
from tailcausal.sample.declustering import runs
from tailcausal.sample.time_axis import DAY_SECONDS
from tailcausal.support.arrays import Floats

_DAYS = pd.date_range("1981", "2020-12-31")
_LONG_YEARS, _YEARS = 10_000, np.array([10, 100])
_RECORDS = 5
"""How many records are drawn from each river, since its truth is slow to count."""
_GRAPH = Graph.of(["upper", "town"], [Edge("upper", "town")])


@dataclass(frozen=True)
class TwoGauges:
    """A river whose rain has a Pareto tail, and whose catchments are linear reservoirs."""

    tail_index: float
    recessions: Floats
    same_day: float
    """The share of the upper flow that reaches the town on its own day."""
    local_size: float

    @classmethod
    def random(cls, rng: Generator) -> Self:
        """Draw a river's parameters."""
        return cls(rng.uniform(4, 10), rng.uniform(0.4, 0.8, 2), rng.random(), rng.uniform(0.5, 2))

    def runoff(self, days: int, rng: Generator) -> Floats:
        """Return the flows of the upper catchment and of the town's own."""
        rain = np.zeros((3, days))
        wet = rng.random(rain.shape) < 0.15
        rain[wet] = 100 * self.tail_index * rng.pareto(self.tail_index, wet.sum())
        pairs = zip(self.recessions, rain[0] + rain[1:], strict=True)
        flows = np.array([lfilter([1 - k], [1, -k], own) for k, own in pairs])
        return (flows + 2) * [[1], [self.local_size]]

    def town(self, upper: Floats, local: Floats) -> Floats:
        """Return the flow at the town."""
        return local + np.convolve(upper, [self.same_day, 1 - self.same_day])[: len(upper)]


def through_basin(flow: Floats, volume: float, above: float) -> Floats:
    """Route daily flows through a retention basin, apart from the code that is being checked."""
    out, day = flow.copy(), 0
    for start in np.flatnonzero(flow > above).tolist():
        store, day = 0.0, max(day, start)
        while day < len(flow) and (store > 0 or day == start):
            kept = min(max(flow[day] - above, -store), volume / DAY_SECONDS - store)
            out[day], store, day = flow[day] - kept, store + kept, day + 1
    return out


def counted_levels(flow: Floats, years: Floats) -> Floats:
    """Count the levels that one event passes in so many years of a long daily record."""
    peaks = runs(flow, np.arange(len(flow)), np.quantile(flow[:100_000], 0.98), 3).peak
    return np.sort(flow[peaks])[-np.round(len(flow) / 365.25 / years).astype(int)]


def run(replicates: int, seed: int) -> pd.DataFrame:
    """Give each change's coverage and median error, beside that of refitting a changed record.

    The errors, and the true change's own `size`, are shares of the true level.
    """
    rivers = range(seed, seed + -(-replicates // _RECORDS))
    table = pd.DataFrame(row for river in rivers for row in _cases(np.random.default_rng(river)))
    groups = table.groupby(["change", "years"], sort=False)
    summaries = {name: "mean" if "covered" in name else "median" for name in table.columns[2:]}
    return groups.agg(summaries).assign(cases=groups.size()).reset_index()


def _cases(rng: Generator) -> Iterator[dict[str, Any]]:
    river = TwoGauges.random(rng)
    upper, local = river.runoff(int(365.25 * _LONG_YEARS), rng)
    two, hundred = counted_levels(upper, np.array([2, 100]))
    basins = {"A small basin": 0.3, "A large basin": 1.5}
    changes: dict[str, dict[str, Any]] = {
        name: {"storage": {"upper": {"volume": days * (hundred - two) * DAY_SECONDS, "above": two}}}
        for name, days in basins.items()
    }
    changes |= {"A fifth less": {"scale": {"upper": 0.8}}, "Half more": {"scale": {"upper": 1.5}}}

    def changed(flow: Floats, name: str) -> Floats:
        if name in basins:
            return through_basin(flow, **changes[name]["storage"]["upper"])
        return flow * changes[name]["scale"]["upper"]

    before = counted_levels(river.town(upper, local), _YEARS)
    truths = {n: counted_levels(river.town(changed(upper, n), local), _YEARS) for n in changes}
    for _ in range(_RECORDS):
        upper, local = river.runoff(len(_DAYS), rng)
        model = fit(pd.DataFrame({"upper": upper, "town": river.town(upper, local)}, _DAYS), _GRAPH)
        towns = {name: river.town(changed(upper, name), local) for name in changes}
        refits = fit(pd.DataFrame(towns | {"town": river.town(upper, local)}, _DAYS))
        refitted = refits.return_levels(_YEARS).pivot_table(
            "level", "years", "variable", dropna=False
        )
        for name, change in changes.items():
            found = model.return_levels(_YEARS, **change).query("variable == 'town'")
            for row, after, true in zip(
                found.itertuples(), truths[name], truths[name] - before, strict=True
            ):
                by_refitting = refitted.at[row.years, name] - refitted.at[row.years, "town"]
                yield {
                    "change": name,
                    "years": row.years,
                    "covered": row.change_low <= true <= row.change_high,
                    "size": abs(true) / after,
                    "level_covered": row.low <= after <= row.high,
                    "error": abs(row.change - true) / after,
                    "refitting_error": abs(by_refitting - true) / after,
                }


def figure(table: pd.DataFrame) -> Figure:
    """Draw the two errors of each change, with the coverage beside its name."""
    names = [f"{r.change}, {r.years:g} years ({r.covered:.0%} covered)" for r in table.itertuples()]
    errors = {"error": "Scaled hydrographs", "refitting_error": "Refitting the changed record"}
    return grouped_bars(
        table.set_axis(names)[list(errors)].rename(columns=errors),
        "Median error of the change, as a share of the level",
        f"Design floods from 40 years, against {_LONG_YEARS:,} (simulated)",
        digits=3,
    )
