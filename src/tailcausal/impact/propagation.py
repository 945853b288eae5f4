"""A system of structural equations, run forwards and backwards in time.

With effect matrices Bₗ, the system is X(t) = Σₗ Bₗ X(t − l) + ε(t). Running it forwards gives the
response to a change in the shocks ε. Running it backwards, as an adjoint, splits one value among
the shocks that made it.

In the two compiled loops, terms are grouped by target: those of variable v are `starts[v]` to
`starts[v + 1]`. Term k reads `sources[k]` at row `row_at[ticks[row] - lags[k]]`, which is -1 for a
time outside the record.
"""

from collections.abc import Sequence
from functools import cached_property

import networkx as nx
import numpy as np

from tailcausal.impact.margins import Margins
from tailcausal.impact.structural_equation import StructuralEquation
from tailcausal.maths.kernels.compiling import compiled
from tailcausal.sample.sample import Sample
from tailcausal.support.arrays import Bools, Floats, Ints

_EXPLICABLE_Z = 3.0
"""A residual of up to this z-score may be an error of the effects, and from twice this none is."""
_UNIT_ROOT = 0.999
"""A feedback loop whose gain passes this never dies away."""
_NOTICEABLE = 0.01
"""A missing value is reported if its weight in the target passes this."""


class EquationSystem:
    """The equations of all variables under one orientation, also laid out flat for the loops."""

    def __init__(self, equations: Sequence[StructuralEquation]) -> None:
        self.equations = tuple(equations)
        counts = [len(equation.terms) for equation in equations]
        terms = np.array([term for e in equations for term in e.terms], np.int64).reshape(-1, 2)
        self.starts = np.concatenate([[0], np.cumsum(counts)])
        self.targets = np.repeat(np.arange(len(equations)), counts)
        self.sources, self.lags = terms.T.copy()
        self.effects = np.array([effect for e in equations for effect in e.effects], float)
        self.longest_lag = int(self.lags.max(initial=0))

    @cached_property
    def graph(self) -> nx.DiGraph:
        """The graph of the variables' positions, with an arc for an effect at any lag."""
        return self._graph(self.lags >= 0)

    @cached_property
    def order(self) -> Ints:
        """The variables, each after its same-time causes."""
        return np.array(list(nx.topological_sort(self._graph(self.lags == 0))))

    @cached_property
    def summed(self) -> Floats:
        """The paper's B, summed over lags: entry (j, i) is the effect of i on j."""
        matrix = np.zeros((len(self.equations),) * 2)
        np.add.at(matrix, (self.targets, self.sources), self.effects)
        return matrix

    @cached_property
    def unstable(self) -> Bools:
        """The variables on a loop through time that gives back at least what it receives."""
        unstable = np.zeros(len(self.equations), bool)
        for loop in map(list, nx.strongly_connected_components(self.graph)):
            unstable[loop] = (
                np.linalg.eigvals(self.summed[np.ix_(loop, loop)]).real.max() > _UNIT_ROOT
            )
        return unstable

    @cached_property
    def covariances(self) -> Floats:
        """Each term's row of its equation's covariance, padded with zeros."""
        rows = np.zeros((len(self.effects), max(1, np.diff(self.starts).max())))
        for start, equation in zip(self.starts, self.equations, strict=False):
            rows[start : start + len(equation.terms), : len(equation.terms)] = equation.matrix
        return rows

    def totals(self) -> tuple[Floats, Floats]:
        """Return the total effects and their variances.

        Entry (j, i) is the lasting change in j for each unit by which i is held up. With
        M = (I − B)⁻¹ it is Mⱼᵢ / Mᵢᵢ. The divisor is 1 unless i acts on its own future.
        """
        reach = np.linalg.pinv(np.eye(len(self.summed)) - self.summed)
        totals = reach / reach.diagonal()
        # The delta method: an error in the equation of k adds to k, and spreads from there.
        errors = np.zeros_like(totals)
        for k, equation in enumerate(self.equations):
            causes = totals[equation.sources]
            errors[k] = ((equation.matrix @ causes) * causes).sum(axis=0)
        np.fill_diagonal(errors, 0)
        variances = reach**2 @ errors - 2 * totals * (reach @ (reach.T * errors))
        return totals, variances + totals**2 * (reach.T**2 * errors).sum(axis=0)

    def among(self, variables: Sequence[int]) -> "EquationSystem":
        """Return the system of these variables alone, numbered in this order."""
        place, equations = {v: n for n, v in enumerate(variables)}, []
        for equation in (self.equations[v] for v in variables):
            kept = np.flatnonzero(np.isin(equation.sources, variables))
            parts = {
                "target": place[equation.target],
                "terms": [
                    (place[source], lag) for source, lag in equation.terms if source in place
                ],
                "effects": [equation.effects[k] for k in kept],
                "covariance": equation.matrix[np.ix_(kept, kept)].tolist(),
            }
            equations.append(equation.parse(dict(equation) | parts))
        return EquationSystem(equations)

    def layout(self, record: Sample) -> tuple[Ints, Ints, Ints, Ints, Floats, Ints, Ints]:
        """Return the arguments that `forwards` and `backwards` share."""
        return (
            self.order,
            self.starts,
            self.sources,
            self.lags,
            self.effects,
            *record.axis.lag_table,
        )

    def propagate(self, record: Sample, values: Floats, driven: Bools) -> Floats:
        """Return the values, with what their causes bring added to the `driven` ones."""
        result = np.array(values, float, order="C")
        forwards(result, np.ascontiguousarray(driven), *self.layout(record))
        return result

    def _graph(self, terms: Bools) -> nx.DiGraph:
        graph = nx.DiGraph()
        graph.add_nodes_from(range(len(self.equations)))
        arcs = zip(self.sources[terms].tolist(), self.targets[terms].tolist(), strict=True)
        graph.add_edges_from(arcs)
        return graph


def structural_shocks(system: EquationSystem, record: Sample, margins: Margins) -> Floats:
    """Return what is left of each variable once its causes are taken out, or NaN if unknown."""
    shocks = record.values - margins.median[:, None]
    for shock, equation in zip(shocks, system.equations, strict=True):
        shock -= np.array(equation.effects) @ equation.causes(record, margins)
    return shocks


@compiled
def forwards(
    values: Floats,
    driven: Bools,
    order: Ints,
    starts: Ints,
    sources: Ints,
    lags: Ints,
    effects: Floats,
    ticks: Ints,
    row_at: Ints,
) -> None:
    """Add to each `driven` value, in place, what its causes bring."""
    for row in range(values.shape[1]):
        for v in order:
            if driven[v, row]:
                for k in range(starts[v], starts[v + 1]):
                    earlier = row_at[ticks[row] - lags[k]]
                    if earlier >= 0:
                        values[v, row] += effects[k] * values[sources[k], earlier]


@compiled
def backwards(
    target: int,
    rows: Ints,
    values: Floats,
    missing: Bools,
    order: Ints,
    starts: Ints,
    sources: Ints,
    lags: Ints,
    effects: Floats,
    ticks: Ints,
    row_at: Ints,
    covariance: Floats,
    noise: Floats,
) -> tuple[Floats, Bools]:
    """Split the target's sum over `rows` among the variables' shocks.

    Also returns which variables were needed where they were not observed. `noise` holds each
    shock's scale, growth and unit.
    """
    amounts, unseen = np.zeros(len(values)), np.zeros(len(values), np.bool_)
    # No term reaches back more rows than its lag, so a ring of that many holds all weights.
    ring = lags.max() + 1 if len(lags) else 1
    weights, waiting = np.zeros((ring, len(values))), np.zeros(ring, np.bool_)
    causes, pulls = np.zeros(covariance.shape[1]), np.zeros(covariance.shape[1])
    event = len(rows) - 1
    for row in range(rows[-1], -1, -1):
        slot = row % ring
        if event >= 0 and rows[event] == row:
            weights[slot, target] += 1
            waiting[slot], event = True, event - 1
        if not waiting[slot]:
            continue
        for v in order[::-1]:
            weight, weights[slot, v] = weights[slot, v], 0
            if abs(weight) < 1e-15:
                continue
            unseen[v] |= missing[v, row] and abs(weight) > _NOTICEABLE
            first, count, brought, fit_variance = starts[v], starts[v + 1] - starts[v], 0.0, 0.0
            for i in range(count):
                earlier = row_at[ticks[row] - lags[first + i]]
                causes[i] = values[sources[first + i], earlier] if earlier >= 0 else 0
                brought += effects[first + i] * causes[i]
                unseen[sources[first + i]] |= earlier < 0 and abs(weight) > _NOTICEABLE
            for i in range(count):
                pulls[i] = 0
                for j in range(count):
                    pulls[i] += covariance[first + i, j] * causes[j]
                fit_variance += pulls[i] * causes[i]
            # The error is shared between the shock and the effects, by their variances at this row.
            shock, shift = values[v, row] - brought, 0.0
            if fit_variance > 0:
                scale = noise[v, 0] * (1 + abs(brought) / noise[v, 2]) ** noise[v, 1]
                variance = fit_variance + scale**2
                # An error far beyond both is a real extreme of the shock, and stays whole.
                score = abs(shock) / np.sqrt(variance)
                shift = shock / variance * min(max(2 - score / _EXPLICABLE_Z, 0), 1)
            amounts[v] += weight * (shock - shift * fit_variance)
            for i in range(count):
                earlier = row_at[ticks[row] - lags[first + i]]
                if earlier >= 0:
                    effect = effects[first + i] + shift * pulls[i]
                    weights[earlier % ring, sources[first + i]] += weight * effect
                    waiting[earlier % ring] = True
        waiting[slot] = False
    return amounts, unseen
