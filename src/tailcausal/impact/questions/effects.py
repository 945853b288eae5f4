"""How much: each edge's effect and travel time, and the total effects over all paths.

With B the matrix of effects summed over lags, the total effects are (I − B)⁻¹, as in path analysis.
Their intervals follow by the delta method.
"""

import networkx as nx
import numpy as np
import pandas as pd

from tailcausal.impact.notes import INTERVENTIONAL, with_notes
from tailcausal.impact.structural_equation import Z90
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.support.arrays import Floats, Ints

_ROUNDING = 1e-12


def direct_effects(model: StructuralModel) -> pd.DataFrame:
    """List the effect of each edge at each lag."""
    tables = []
    for system in model.systems:
        variances = np.array([v for e in system.equations for v in e.matrix.diagonal()])
        table = _estimates(model, system.sources, system.targets, system.effects, variances)
        tables.append(table.assign(lag=system.lags))
    return _over_orientations(model, tables, ["source", "target", "lag"])


def total_effects(model: StructuralModel) -> pd.DataFrame:
    """List the total effect for each pair that a path joins."""
    tables = []
    for system in model.systems:
        pairs = [(v, w) for v in system.graph for w in nx.descendants(system.graph, v)]
        sources, targets = np.array(pairs, np.int64).reshape(-1, 2).T
        totals, variances = (matrix[targets, sources] for matrix in system.totals())
        for loop in np.flatnonzero(system.unstable):
            upstream, downstream = (
                nx.ancestors(system.graph, loop),
                nx.descendants(system.graph, loop),
            )
            totals[np.isin(sources, [*upstream]) & np.isin(targets, [loop, *downstream])] = np.nan
        tables.append(_estimates(model, sources, targets, totals, variances))
    return _over_orientations(model, tables, ["source", "target"])


def travel_times(model: StructuralModel) -> pd.DataFrame:
    """List each edge's mean lag, weighted by its effects."""
    effects = direct_effects(model).query("source != target")
    size = effects["effect"].abs()
    sums = effects.assign(size=size, moment=size * effects["lag"])
    sums = sums.groupby(["source", "target"], sort=False)[["size", "moment"]].sum()
    steps = sums["moment"] / sums["size"]
    with np.errstate(invalid="ignore"):  # pandas 3.0 warns as it turns NaN into NaT.
        time = pd.to_timedelta(steps * (model.record.axis.step_days or np.nan), unit="D").dt.round(
            "s"
        )
    return with_notes(pd.DataFrame({"steps": steps, "time": time}).reset_index())


def direct_causes(model: StructuralModel) -> pd.DataFrame:
    """List each edge's share in its target's extremes, with its effect and travel time."""
    ends, direct = ["source", "target"], direct_effects(model)
    table = direct.assign(share=_shares_brought(model, direct))
    table = table.groupby(ends[::-1])[["share", "effect"]].sum()
    table = table.join(travel_times(model).set_index(ends[::-1])["steps"], how="inner")
    if not model.record.axis.regular:
        table["steps"] = np.nan
    table = table.reset_index().sort_values("share", ascending=False, ignore_index=True)
    return with_notes(table[[*ends, "share", "effect", "steps"]], **direct.attrs)


def _shares_brought(model: StructuralModel, direct: pd.DataFrame) -> list[float]:
    """Return each effect's part in the target's mean excess at the peaks of its events."""
    record = model.record
    position = {name: v for v, name in enumerate(record.names)}
    peak_times = [record.times[model.events(v).peak] for v in position.values()]

    def excess(variable: int, times: Ints) -> float:
        rows = record.axis.rows_at(times)
        values = record.values[variable, rows[rows >= 0]] - model.margins.median[variable]
        values = values[~np.isnan(values)]
        return float(record.signs[variable] * values.mean()) if len(values) else np.nan

    shares = []
    for source, target, lag, effect in direct[["source", "target", "lag", "effect"]].to_numpy():
        times = peak_times[position[target]]
        brought = effect * excess(position[source], times - lag)
        shares.append(brought / excess(position[target], times))
    return shares


def _estimates(
    model: StructuralModel, sources: Ints, targets: Ints, effects: Floats, variances: Floats
) -> pd.DataFrame:
    effect = effects * model.record.signs[sources] * model.record.signs[targets]
    # A conserved total has no error, and its interval must hold 1 whatever the rounding.
    margin = Z90 * np.sqrt(np.maximum(variances, 0)) + _ROUNDING * np.abs(effect)
    columns = {"effect": effect, "low": effect - margin, "high": effect + margin}
    return pd.DataFrame({"source": sources, "target": targets, **columns})


def _over_orientations(
    model: StructuralModel, tables: list[pd.DataFrame], keys: list[str]
) -> pd.DataFrame:
    """Average over the orientations that have the path. If some lack it, the range takes in 0."""
    groups = pd.concat(tables).groupby(keys)
    table = groups.agg({"effect": "mean", "low": "min", "high": "max"})
    sometimes = groups.size() < len(tables)
    table["low"] = table["low"].mask(sometimes, table["low"].clip(upper=0))
    table["high"] = table["high"].mask(sometimes, table["high"].clip(lower=0))
    table, names = table.reset_index(), np.array(model.record.names)
    table = table.assign(source=names[table["source"]], target=names[table["target"]])
    notes = [*model.range_note(list(model.open_edges)), *model.conservation_note()]
    return with_notes(table, notes, INTERVENTIONAL)
