"""How much: each edge's effect and travel time, and the total effects over all paths."""

import networkx as nx
import numpy as np
import pandas as pd

from tailcausal.impact.notes import INTERVENTIONAL, with_notes
from tailcausal.impact.propagation import EquationSystem
from tailcausal.impact.structural_equation import Z90
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.support.arrays import Floats, Ints


def direct_effects(fitted: StructuralModel) -> pd.DataFrame:
    """One row an edge and lag."""
    tables = []
    for network in fitted.networks:
        variances = np.array([v for e in network.equations for v in e.matrix.diagonal()])
        table = _estimates(fitted, network.sources, network.targets, network.effects, variances)
        tables.append(table.assign(lag=network.lags))
    return _over_directions(fitted, tables, ["source", "target", "lag"])


def total_effects(fitted: StructuralModel) -> pd.DataFrame:
    """One row for each pair that a path joins."""
    tables = []
    for network in fitted.networks:
        pairs = [(v, w) for v in network.graph for w in nx.descendants(network.graph, v)]
        sources, targets = np.array(pairs, np.int64).reshape(-1, 2).T
        totals, variances = (matrix[targets, sources] for matrix in _totals(network))
        for loop in np.flatnonzero(network.unstable):
            upstream, downstream = (
                nx.ancestors(network.graph, loop),
                nx.descendants(network.graph, loop),
            )
            totals[np.isin(sources, [*upstream]) & np.isin(targets, [loop, *downstream])] = np.nan
        tables.append(_estimates(fitted, sources, targets, totals, variances))
    return _over_directions(fitted, tables, ["source", "target"])


def travel_times(fitted: StructuralModel) -> pd.DataFrame:
    """Each edge's mean lag, weighted by its effects."""
    effects = direct_effects(fitted).query("source != target")
    size = effects["effect"].abs()
    sums = effects.assign(size=size, moment=size * effects["lag"])
    sums = sums.groupby(["source", "target"], sort=False)[["size", "moment"]].sum()
    steps = sums["moment"] / sums["size"]
    with np.errstate(invalid="ignore"):  # pandas 3.0 warns as it turns NaN into NaT.
        time = pd.to_timedelta(steps * (fitted.record.step_days or np.nan), unit="D").dt.round("s")
    return with_notes(pd.DataFrame({"steps": steps, "time": time}).reset_index())


def _totals(network: EquationSystem) -> tuple[Floats, Floats]:
    """Entry (j, i): the lasting change in j for each unit by which i is held up; its variance.

    With M = (I − B)⁻¹ it is Mⱼᵢ / Mᵢᵢ. The divisor is 1 unless i acts on its own future.
    """
    reach = np.linalg.pinv(np.eye(len(network.summed)) - network.summed)
    totals = reach / reach.diagonal()
    # The delta method: an error in the equation of k adds that much to k, and spreads from there.
    errors = np.zeros_like(totals)
    for k, equation in enumerate(network.equations):
        causes = totals[equation.sources]
        errors[k] = ((equation.matrix @ causes) * causes).sum(axis=0)
    np.fill_diagonal(errors, 0)
    variances = reach**2 @ errors - 2 * totals * (reach @ (reach.T * errors))
    return totals, variances + totals**2 * (reach.T**2 * errors).sum(axis=0)


def _estimates(
    fitted: StructuralModel, sources: Ints, targets: Ints, effects: Floats, variances: Floats
) -> pd.DataFrame:
    effect = effects * fitted.record.signs[sources] * fitted.record.signs[targets]
    margin = Z90 * np.sqrt(np.maximum(variances, 0))
    columns = {"effect": effect, "low": effect - margin, "high": effect + margin}
    return pd.DataFrame({"source": sources, "target": targets, **columns})


def _over_directions(
    fitted: StructuralModel, tables: list[pd.DataFrame], keys: list[str]
) -> pd.DataFrame:
    """The mean effect where the path exists. Its range takes in 0 if in some ways it does not."""
    groups = pd.concat(tables).groupby(keys)
    table = groups.agg({"effect": "mean", "low": "min", "high": "max"})
    sometimes = groups.size() < len(tables)
    table["low"] = table["low"].mask(sometimes, table["low"].clip(upper=0))
    table["high"] = table["high"].mask(sometimes, table["high"].clip(lower=0))
    table, names = table.reset_index(), np.array(fitted.record.names)
    table = table.assign(source=names[table["source"]], target=names[table["target"]])
    return with_notes(table, fitted.range_note(list(fitted.open_edges)), INTERVENTIONAL)
