from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tailcausal as tc
from tailcausal.graph import Edge, Graph, default_names
from tailcausal.report import diagnostics
from tailcausal.sample.prepare import prepare
from tailcausal.settings import Settings


def sample_of(frame, **settings):
    return prepare(frame, Settings.parse(settings))[0]


def test_each_tpdm_entry_comes_from_the_rows_its_pair_shares(rng):
    frame = tc.simulate(p=5, phi=0.5, n=3000)[0]
    frame = frame.mask(rng.random(frame.shape) < [0, 0.1, 0.8, 0, 0])
    frame.loc[:1500, "X4"] = frame.loc[1480:, "X5"] = np.nan
    matrix = diagnostics.pairwise_tpdm(sample_of(frame), range(5), 0.95)
    margins = tc.rank_standardise(frame)
    for i, j in zip(*np.triu_indices(4, 1), strict=True):
        expected = tc.tpdm(margins[:, [i, j]], 0.95, mass=2)[0, 1]
        assert matrix[i, j] == matrix[j, i] == pytest.approx(expected)
    assert np.isnan(matrix[3, 4])


@pytest.mark.parametrize("quantile", [0.9, 0.99])
def test_the_level_of_independence_is_that_of_a_large_sample(quantile, rng):
    estimate = tc.tpdm(tc.rank_standardise(rng.random((400_000, 2))), quantile, mass=2)[0, 1]
    assert diagnostics.independent_tpdm(quantile) == pytest.approx(estimate, abs=0.01)


def test_joint_extremes_take_the_source_at_its_lag_and_span_no_gap(rng):
    dates = pd.date_range("2000-01-01", periods=50).append(pd.date_range("2001-01-01", periods=50))
    frame = pd.DataFrame(rng.random((100, 2)), dates, ["a", "b"])
    frame.iloc[[10, 49], 0], frame.iloc[[11, 50], 1] = [5, 6], [7, 8]
    graph = Graph.of("ab", [Edge("a", "b", 1)])
    (joint,) = diagnostics.joint_extremes(sample_of(frame, max_lag=1), graph, 0.98)
    assert joint == {"x": [5], "y": [7], "rows": 98, "source": 1, "target": 1, "both": 1}


def test_thinning_keeps_the_counts_and_the_largest_point(rng):
    values = rng.random((50_000, 2))
    graph = Graph.of(default_names(2), [Edge("X1", "X2")])
    (joint,) = diagnostics.joint_extremes(sample_of(values), graph, 0.9)
    assert (len(joint["x"]), joint["source"], joint["target"]) == (400, 5000, 5000)
    assert max(joint["x"]) == pytest.approx(values[:, 0].max())


def test_hill_plots_find_a_pareto_index_and_skip_what_is_not_positive(rng):
    values = np.column_stack([rng.random(20_000) ** (-1 / 3), -rng.random(20_000)])
    pareto, negative = diagnostics.hill_plots(sample_of(values), 0.99)
    # Three standard errors of Hill's estimate.
    assert pareto["index"][-1] == pytest.approx(3, abs=3 * 3 / np.sqrt(pareto["k"][-1]))
    assert pareto["used"] == 200
    assert negative["k"] == []


def test_a_large_tpdm_keeps_the_linked_variables():
    graph = Graph.of(default_names(1000), [Edge("X999", "X1000")])
    assert diagnostics.tpdm_variables(graph, 10_000)[-3:] == [57, 998, 999]
    assert len(diagnostics.tpdm_variables(replace(graph, edges=()), 10_000_000)) == 10
