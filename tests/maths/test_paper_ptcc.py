"""The compiled test against a plain numpy version that reads every row."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from tigramite.data_processing import DataFrame
from tigramite.lpcmci import LPCMCI
from tigramite.pcmci import PCMCI

import tailcausal as tc
from tailcausal.maths.independence_tests.paper_ptcc import PtccTester
from tailcausal.maths.kernels.ranks import Ranks, kth_largest


def top_weights(columns, k):
    r2 = (columns**2).sum(axis=1)
    threshold = np.sort(r2)[-k]
    tied = r2 == threshold
    return np.where(tied, (k - (r2 > threshold).sum()) / tied.sum(), r2 > threshold), r2, threshold


def plain_tpdm(x, k):
    weights, r2, _ = top_weights(x, k)
    return x.shape[1] / k * (x.T * weights / r2) @ x


def plain_test(data, nodes, quantile, start):
    ranks = pd.DataFrame(data).rank()
    margins = (1 - (ranks - 1) / ranks.count()) ** -0.5 - 0.9352
    x = pd.concat([margins[v].shift(lag) for v, lag in nodes], axis=1)[start:].dropna().to_numpy()
    n, size = len(x), len(nodes) - 2
    k, y = int(n * (1 - quantile) + 1e-7), np.log(np.expm1(x))
    e = y[:, :2]
    if size and np.linalg.cond(plain_tpdm(x[:, 2:], k)) > 1e12:
        return np.nan, np.nan, np.nan, k, n
    if size:
        e = e - y[:, 2:] @ np.linalg.solve(plain_tpdm(x[:, 2:], k), plain_tpdm(x, k)[2:, :2])
    weights, r2, threshold = top_weights(e, k)
    w, squares = e[:, 0] * e[:, 1] / r2, weights @ (e**2 / r2[:, None])
    total, freedom = weights @ w, k - 2 - size
    variance = weights @ w**2 / (k - 1) - (total / (k - 1)) ** 2
    t = total / k * np.sqrt(freedom / variance) if variance > 0 else np.inf
    covariance = (threshold * k / n if size else 2) * total / k
    return covariance, total / np.sqrt(squares.prod()), 2 * stats.t.sf(abs(t), freedom), k, n


@pytest.mark.parametrize("seed", range(24))
def test_pruning_is_exact_with_lags_ties_and_missing_values(seed):
    rng = np.random.default_rng(seed)
    data = tc.XSCM.random(6, 0.5, rng).sample(1500, rng) * rng.choice([1, 1, -1], 6)
    if seed % 2:
        data = np.round(data)
    if seed % 3 == 0:
        data[rng.random(data.shape) < 0.1] = np.nan
    quantile, start = rng.choice([0.5, 0.9, 0.98]), 2 * (seed % 4 == 0)
    tester = PtccTester(Ranks(data.T), quantile, start)
    for size in [2, 3, 4, 5, 6] * 3:
        nodes = [(int(v), int(rng.integers(start + 1))) for v in rng.permutation(6)[:size]]
        test = tester(nodes[0], nodes[1], nodes[2:])
        found = test.covariance, test.ptcc, test.p_value, test.exceedances, test.rows
        assert found == pytest.approx(
            plain_test(data, nodes, quantile, start), abs=1e-8, nan_ok=True
        )


def test_kth_largest_agrees_with_sorting(rng):
    for _ in range(200):
        kinds = [*rng.standard_cauchy(rng.integers(100)), 0.0, -0.0, 5e-324, np.inf, -np.inf]
        values = rng.choice(kinds, rng.integers(1, 200))
        k = rng.integers(1, len(values) + 1)
        assert kth_largest(values, k) == np.sort(values)[-k]


def test_almost_perfect_dependence_has_p_value_zero(rng):
    a = rng.pareto(2, 3000)
    frame = pd.DataFrame({"a": a, "b": a * rng.lognormal(0, 0.01, 3000)})
    assert tc.tail_test(frame, "a", "b", method="paper").p_value == 0


@pytest.mark.parametrize(("model", "max_lag"), [("xscm", 0), ("series_contemporaneous", 1)])
def test_tigramites_own_search_gives_the_graph_of_method_paper(model, max_lag):
    frame, _ = tc.simulate(model, p=7, phi=0.3, n=3000)
    found = PCMCI(DataFrame(frame.to_numpy()), tc.PTCC()).run_pcmciplus(
        tau_max=max_lag, pc_alpha=0.005
    )
    assert (found["graph"] != "").any()
    assert (found["graph"] == tc.discover(frame, "paper", max_lag=max_lag).to_tigramite()).all()


def test_other_searches_of_tigramite_take_the_test(rng):
    frame = DataFrame(tc.SeriesXSCM([np.zeros((2, 2)), [[0, 0], [0.9, 0]]]).sample(4000, rng))
    assert PCMCI(frame, tc.PTCC()).run_pcmci(tau_max=1, pc_alpha=0.01)["graph"][0, 1, 1] == "-->"
    assert LPCMCI(frame, tc.PTCC()).run_lpcmci(tau_max=1, pc_alpha=0.005)["graph"][0, 1, 1] == "o->"


def test_tigramites_masks_and_missing_flags_are_honoured(rng):
    data = tc.XSCM([[0, 0], [0.5, 0]]).sample(3000, rng)
    mask = np.zeros(data.shape, bool)
    mask[2000:] = True
    expected = tc.tail_test(data[:2000], "X1", "X2", method="paper")
    for test, frame in [
        (tc.PTCC(mask_type="y"), DataFrame(data, mask=mask)),
        (tc.PTCC(), DataFrame(np.where(mask, -9.0, data), missing_flag=-9.0)),
    ]:
        test.set_dataframe(frame)
        found = test.run_test([(0, 0)], [(1, 0)])
        assert found == pytest.approx((expected.covariance, expected.p_value))


def test_tigramite_is_never_handed_nan(rng):
    test = tc.PTCC()
    test.set_dataframe(DataFrame(rng.random((200, 2))))
    assert test.run_test([(0, 0)], [(1, 0)], alpha_or_thres=0.01) == (0, 0, True)
    assert test.untestable == 1


@pytest.mark.parametrize("value", [0.0, 0.1])
@pytest.mark.parametrize("tau_max", [0, 1])
def test_a_constant_column_is_linked_to_nothing_and_hides_nothing(value, tau_max, rng):
    data = np.column_stack([tc.XSCM([[0, 0], [0.8, 0]]).sample(3000, rng), np.full(3000, value)])
    test = tc.PTCC()
    graph = PCMCI(DataFrame(data), test).run_pcmciplus(tau_max=tau_max, pc_alpha=0.001)["graph"]
    assert (graph[2] == "").all()
    assert (graph[:, 2] == "").all()
    test.set_dataframe(DataFrame(data))  # PCMCI worked on a copy.
    alone = test.run_test([(0, 0)], [(1, 0)])
    assert test.run_test([(0, 0)], [(1, 0)], [(2, 0)]) == pytest.approx(alone)
    assert test.untestable == 0
