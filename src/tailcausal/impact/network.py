"""The equations of all variables under one way of directing the edges."""

from collections.abc import Sequence
from functools import cached_property

import networkx as nx
import numpy as np

from tailcausal.impact.kernels import forwards
from tailcausal.impact.line import Line
from tailcausal.impact.record import Record
from tailcausal.support.arrays import Bools, Floats, Ints


class Network:
    """One equation a variable, also laid out flat for the kernels."""

    def __init__(self, equations: Sequence[Line]) -> None:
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
        """Who acts on whom, at any lag."""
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
            unstable[loop] = np.linalg.eigvals(self.summed[np.ix_(loop, loop)]).real.max() > 0.999
        return unstable

    @cached_property
    def covariances(self) -> Floats:
        """Each term's row of its equation's covariance, padded with zeros."""
        rows = np.zeros((len(self.effects), max(1, np.diff(self.starts).max())))
        for start, equation in zip(self.starts, self.equations, strict=False):
            rows[start : start + len(equation.terms), : len(equation.terms)] = equation.matrix
        return rows

    def layout(self, record: Record) -> tuple[Ints, Ints, Ints, Ints, Floats, Ints, Ints]:
        """The arguments that both kernels take."""
        return self.order, self.starts, self.sources, self.lags, self.effects, *record.clock

    def spread(self, record: Record, values: Floats, driven: Bools) -> Floats:
        """The values, with what their causes bring added to the `driven` ones."""
        result = np.array(values, float, order="C")
        forwards(result, np.ascontiguousarray(driven), *self.layout(record))
        return result

    def _graph(self, terms: Bools) -> nx.DiGraph:
        graph = nx.DiGraph()
        graph.add_nodes_from(range(len(self.equations)))
        arcs = zip(self.sources[terms].tolist(), self.targets[terms].tolist(), strict=True)
        graph.add_edges_from(arcs)
        return graph
