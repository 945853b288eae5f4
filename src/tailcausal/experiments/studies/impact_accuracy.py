"""On simulated linear systems with the true graph: are the model's answers right?"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.random import Generator

from tailcausal.experiments.figures.studies import grouped_bars
from tailcausal.experiments.studies.linear_systems import KINDS, LinearSystem
from tailcausal.impact.fitting import fit
from tailcausal.impact.model import ImpactModel
from tailcausal.support.arrays import Floats

Cases = Iterator[tuple[str, float]]
"""A measure, and its value in one case."""

_VARIABLES, _PHI, _ROWS = 9, 0.3, 5_000
_YEARS, _BEYOND = 100, 100
_ERROR = "error of effects"


def run(replicates: int, seed: int) -> pd.DataFrame:
    """Give each measure's mean, and the number of cases that it rests on."""
    rows = []
    for number, kind in enumerate(KINDS):
        for replicate in range(seed, seed + replicates):
            rng = np.random.default_rng([number, replicate])
            system = LinearSystem.random(kind, _VARIABLES, _PHI, rng)
            shocks = system.shocks(_ROWS, rng)
            model = fit(system.frame(shocks), system.graph, conserved=False)
            cases = [
                *_effects(system, model),
                *_levels(system, model, rng),
                *_origins(system, model, shocks, rng),
            ]
            rows += [(kind, measure, float(value)) for measure, value in cases]
    table = pd.DataFrame(rows, columns=["model", "measure", "value"])
    groups = table.groupby(["model", "measure"], sort=False)["value"]
    return groups.agg(value="mean", cases="size").reset_index()


def _effects(system: LinearSystem, model: ImpactModel) -> Cases:
    place = {name: v for v, name in enumerate(model.variables)}
    errors = -system.b
    for edge in model.effects.itertuples():
        pair = place[edge.target], place[edge.source]
        errors[pair] += edge.effect
        true = system.b[pair] * (edge.lag == system.lags[pair])
        yield "effects covered", edge.low <= true <= edge.high
    yield from ((_ERROR, error) for error in np.abs(errors[system.b > 0]))
    totals = np.linalg.inv(np.eye(len(place)) - system.b)
    for path in model.total_effects.itertuples():
        true = totals[place[path.target], place[path.source]]
        yield "total effects covered", path.low <= true <= path.high
    for edge in model.travel_times.itertuples():
        true = system.lags[place[edge.target], place[edge.source]]
        yield "travel time right", abs(edge.steps - true) < 0.5


def _levels(system: LinearSystem, model: ImpactModel, rng: Generator) -> Cases:
    for v, level in enumerate(model.return_levels(_YEARS).itertuples()):
        true = system.return_level(v, 365.25 * _YEARS, rng)
        yield f"{_YEARS}-year levels covered", level.low <= true <= level.high


def _origins(system: LinearSystem, model: ImpactModel, shocks: Floats, rng: Generator) -> Cases:
    """Score the origin of each variable's record, and of an event of new shocks far beyond it."""
    parts, frame = system.contributions(shocks), system.frame(shocks)
    for target in np.flatnonzero(system.b.any(axis=1)).tolist():
        name = model.variables[target]
        series = frame[name].to_numpy()
        row = series.argmax()
        named = model.shares({name: [row]}).to_numpy().argmax()
        yield "first origin right, at the record", named == parts[target, :, row].argmax()

        calm, jolt = shocks[:, :200], np.zeros((len(shocks), 200))
        jolt[:, 100] = rng.pareto(1, len(shocks))
        response = system.response(jolt)[target]
        stormy = calm + jolt * _BEYOND * series.max() / response.max()
        row = response.argmax()
        origins = model.ask("explain", system.frame(stormy), target=name, at=frame.index[row]).table
        named = model.variables.index(origins["origin"][0])
        true = system.contributions(stormy)[target, :, row].argmax()
        yield f"first origin right, at {_BEYOND} times it", named == true


def figure(table: pd.DataFrame) -> Figure:
    """Draw the measures that are shares. The error of effects is in the legend."""
    wide = table.pivot_table("value", "measure", "model", sort=False)
    names = {kind: f"{KINDS[kind]}: effects off by {x:.3f}" for kind, x in wide.loc[_ERROR].items()}
    return grouped_bars(
        wide.drop(_ERROR).rename(columns=names, index=str.capitalize),
        "Share of cases",
        f"Answers from the true graph, n = {_ROWS:,}, with 90% intervals (simulated)",
    )
