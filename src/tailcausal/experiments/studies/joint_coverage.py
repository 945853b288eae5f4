"""On simulated records of 30 years: do the intervals of `probability` and `given` hold the truth?

In a factor model, each day's X = exp(F + E) has one F for all variables and an E for each. Given F
they are independent, so one integral gives any true probability, however small. The river's truth
is counted in one long simulation, of which the records are pieces.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats
from scipy.optimize import brentq

from tailcausal.errors import InputError
from tailcausal.experiments.figures.studies import grouped_bars
from tailcausal.impact.fitting import fit
from tailcausal.impact.model import ImpactModel
from tailcausal.simulation import simulate
from tailcausal.support.arrays import Floats

_YEARS, _DAYS = 30, 365.25
_ROWS = round(_YEARS * _DAYS)
_NAMES = ["X1", "X2", "X3"]
_WINDOW = 7


class JointQuestion(NamedTuple):
    """A question about three variables, whose true return periods are `years`."""

    years: tuple[float, ...]
    at_least: int = 3
    as_periods: bool = False


CASES = {
    "All at 2 years": JointQuestion((2, 2, 2)),
    "All at 100 years": JointQuestion((100, 100, 100)),
    "All at 100 years, given as periods": JointQuestion((100, 100, 100), as_periods=True),
    "At 2, 10 and 100 years": JointQuestion((2, 10, 100)),
    "Any two at 100 years": JointQuestion((100, 100, 100), at_least=2),
}
_STRESSES = {"Mean, given 2 years": 2, "Mean, given 100 years": 100}


@dataclass(frozen=True)
class FactorModel:
    """Independent days. The laws of F and E are frozen distributions of `scipy.stats`."""

    factor: Any
    noise: Any
    within: None = None

    @cached_property
    def _grid(self) -> tuple[Floats, Floats]:
        edges = np.linspace(self.factor.ppf(1e-12), self.factor.isf(1e-18), 3001)
        return (edges[1:] + edges[:-1]) / 2, -np.diff(self.factor.sf(edges))

    def _passing(self, level: float) -> Floats:
        """Return the chance that one variable passes the level, for each F of the grid."""
        return np.asarray(self.noise.sf(np.log(level) - self._grid[0]))

    def record(self, replicate: int) -> pd.DataFrame:
        """Draw a record."""
        rng = np.random.default_rng(replicate)
        logs = self.factor.rvs((_ROWS, 1), rng) + self.noise.rvs((_ROWS, 3), rng)
        return pd.DataFrame(np.exp(logs), pd.date_range("1990", periods=_ROWS), _NAMES)

    def level(self, name: str, years: float) -> float:
        """Return a true return level."""
        return float(brentq(lambda x: self._passing(x) @ self._grid[1] * _DAYS * years - 1, 1, 1e4))

    def probability(self, levels: dict[str, float], at_least: int) -> float:
        """Return the true chance in a year that two, or all three, pass their levels."""
        a, b, c = map(self._passing, levels.values())
        daily = a * b * c if at_least == 3 else a * b + a * c + b * c - 2 * a * b * c
        return float(-np.expm1(-_DAYS * daily @ self._grid[1]))

    def given(self, level: float, low: float, high: float) -> tuple[float, float]:
        """Given that X1 passes the level, return X3's mean and its chance of lying in a range."""
        factors, weights = self._grid[0], self._grid[1] * self._passing(level)
        noise = np.exp(self.noise.ppf(np.linspace(0, 1, 10_001)[1::2])).mean()
        inside = self._passing(low) - self._passing(high)
        mean, held = np.average([np.exp(factors) * noise, inside], axis=1, weights=weights)
        return mean, held


@dataclass(frozen=True)
class LongRiver:
    """A simulated river, with seasons, recessions and travel times."""

    flows: pd.DataFrame
    within: str = f"{_WINDOW}D"

    @cached_property
    def _weekly(self) -> pd.DataFrame:
        return self.flows.rolling(_WINDOW).max()

    def record(self, replicate: int) -> pd.DataFrame:
        """Cut out a record."""
        start = replicate * _ROWS % (len(self.flows) - _ROWS)
        return self.flows.iloc[start : start + _ROWS]

    def level(self, name: str, years: float) -> float:
        """Return the level that is passed in the share of the years that the period implies."""
        return float(self._yearly(self.flows[name]).quantile(np.exp(-1 / years)))

    def probability(self, levels: dict[str, float], at_least: int) -> float:
        """Return the share of the years in which so many pass their levels within the window."""
        return float(self._yearly((self._weekly >= levels).sum(axis=1) >= at_least).mean())

    def given(self, level: float, low: float, high: float) -> tuple[float, float]:
        """Given that X1 passes the level, return X3's mean and its share that lies in a range."""
        values = self.flows["X3"][self.flows["X1"] >= level]
        return values.mean(), values.between(low, high).mean()

    def _yearly(self, series: "pd.Series[Any]") -> "pd.Series[Any]":
        return series.groupby(np.arange(len(series)) // _DAYS).max()


def run(replicates: int, seed: int) -> pd.DataFrame:
    """Give each question's coverage, and the median factor by which its estimate is off.

    A refusal counts as a miss. `never_seen` is the share of the records without the event, for
    which counting gives 0. `range_holds` is the true chance between the low and high of `given`.
    """
    flows = simulate("river", p=3, n=2 * replicates * _ROWS, seed=seed, shuffle=False)[0]
    systems: dict[str, FactorModel | LongRiver] = {
        "Dependent extremes": FactorModel(stats.expon(scale=0.2), stats.norm(scale=0.15)),
        "Simulated river, within 7 days": LongRiver(flows),
        "Independent in the limit: Gaussian": FactorModel(stats.norm(0, 0.5), stats.norm(0, 0.3)),
        "Independent in the limit: own shocks": FactorModel(
            stats.expon(scale=0.15), stats.expon(scale=0.2)
        ),
        "Independent": FactorModel(stats.norm(scale=1e-6), stats.norm(scale=0.6)),
    }
    rows = []
    for name, system in systems.items():
        models = [fit(system.record(r)) for r in range(seed, seed + replicates)]
        rows += [{"model": name} | row for row in _probabilities(system, models)]
        rows += [{"model": name} | row for row in _stresses(system, models)]
    table = pd.DataFrame(rows)
    table["covered"] = table["truth"].between(table["low"], table["high"])
    table["factor"] = np.maximum(
        table["estimate"] / table["truth"], table["truth"] / table["estimate"]
    )
    groups = table.groupby(["model", "question"], sort=False)
    shares = groups[["truth", "covered", "never_seen", "range_holds"]].mean().astype(float)
    return shares.assign(factor_off=groups["factor"].median(), records=replicates).reset_index()


def _probabilities(
    system: FactorModel | LongRiver, models: list[ImpactModel]
) -> Iterator[dict[str, Any]]:
    for question, case in CASES.items():
        periods = dict(zip(_NAMES, case.years, strict=True))
        levels = {name: system.level(name, years) for name, years in periods.items()}
        asked = {name: f"{t}y" for name, t in periods.items()} if case.as_periods else levels
        truth = system.probability(levels, case.at_least)
        for model in models:
            row: dict[str, Any] = {"question": question, "truth": truth}
            with suppress(InputError):
                table = model.ask(
                    "probability", levels=asked, within=system.within, at_least=case.at_least
                ).table
                row |= dict(zip(("estimate", "low", "high"), table.iloc[0], strict=True))
                row["never_seen"] = float(not table.attrs["years_with_event"])
            yield row


def _stresses(
    system: FactorModel | LongRiver, models: list[ImpactModel]
) -> Iterator[dict[str, Any]]:
    for question, years in _STRESSES.items():
        level = system.level("X1", years)
        for model in models:
            row: dict[str, Any] = {"question": question}
            with suppress(InputError):
                answer = model.ask("given", levels={"X1": level})
                ends = answer.table[["low", "high"]].to_numpy()[-1]
                row["truth"], row["range_holds"] = system.given(level, *ends)
                row |= answer.tables["uncertainty"][["estimate", "low", "high"]].iloc[-1].to_dict()
            yield row


def figure(table: pd.DataFrame) -> Figure:
    """Draw each question's coverage in each model."""
    return grouped_bars(
        table.pivot_table("covered", "question", "model", sort=False),
        "Share of 90% intervals that hold the truth",
        f"Joint probabilities and conditional means from {_YEARS} years (simulated)",
    )
