from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from tailcausal.methods.river_model.delays import Peaks, related_groups
from tailcausal.methods.river_model.evidence import Evidence, gather
from tailcausal.methods.river_model.forest import OUTLET_SHARES, likeliest, posterior, probabilities
from tailcausal.methods.river_model.geography import station_terms
from tailcausal.methods.river_model.hydrographs import Hydrographs
from tailcausal.methods.river_model.network import ForestConstraints, choose, infer, overflow
from tailcausal.sample.time_axis import TimeAxis


def is_forest(downstream):
    below = np.array(downstream)
    for _ in downstream:
        below = np.take(downstream, below)
    return (np.take(downstream, below) == below).all()


@pytest.mark.parametrize("seed", range(3))
def test_probabilities_are_those_of_listing_every_forest(seed):
    scores = np.random.default_rng(seed).normal(0, 2, (4, 4))
    scores[0, 2] = -np.inf
    totals = np.zeros((4, 4))
    for forest in filter(is_forest, product(range(4), repeat=4)):
        totals[range(4), forest] += np.exp(scores[range(4), forest].sum())
    chances, log_total = probabilities(scores)
    assert log_total == pytest.approx(np.log(totals[0].sum()))
    assert chances == pytest.approx(totals / totals[0].sum())


def test_equal_scores_count_cayleys_forests():
    assert probabilities(np.zeros((7, 7)))[1] == pytest.approx(6 * np.log(8))


def test_two_gauges_sure_of_each_other_share_the_doubt():
    chances, _ = probabilities(np.array([[0, 900.0], [900, 0]]))
    assert chances == pytest.approx(np.full((2, 2), 0.5), abs=1e-4)


def test_the_likeliest_forest_has_no_cycle_and_only_allowed_edges():
    chances = np.array([[0, 0.9, 0.1], [0.8, 0, 0.2], [0.5, 0.4, 0]])
    assert likeliest(chances, chances > 0).tolist() == [1, 1, 0]
    assert likeliest(chances, chances > 0.6).tolist() == [1, 1, 2]


@pytest.mark.parametrize("may_fork", [False, True])
def test_the_posterior_is_that_of_listing_every_forest_under_every_hypothesis(rng, may_fork):
    scores, totals, everything = rng.normal(0, 2, (4, 4)) * (1 - np.eye(4)), np.zeros((4, 4)), 0
    for forest in filter(is_forest, product(range(4), repeat=4)):
        edges = np.eye(4)[list(forest)] * (1 - np.eye(4))
        prior = sum((1 - s) ** edges.sum() * s ** (4 - edges.sum()) for s in OUTLET_SHARES)
        for shape in (edges, edges.T)[: 1 + may_fork]:
            weight = prior * np.exp((shape * scores).sum())
            totals, everything = totals + weight * shape, everything + weight
    found = posterior(scores, may_fork)
    assert found.edges * (1 - np.eye(4)) == pytest.approx(totals / everything)
    assert found.log_total == pytest.approx(np.log(everything))


def test_a_doubtful_tributary_is_likelier_to_join_where_all_others_do():
    def chance(others):
        scores = np.where(np.eye(8), 0, -30.0)
        scores[0, 1], scores[range(1, 7), range(2, 8)] = -1, others
        return posterior(scores, may_fork=False).edges[0, 1]

    assert chance(others=-5) < 0.35 < 0.7 < chance(others=5)


def test_a_source_overflows_what_larger_tributaries_leave():
    sizes, edges = np.log([100, 70, 40, 10]), np.zeros((4, 4))
    edges[[1, 3], 0] = 1
    assert overflow(sizes - sizes[:, None], edges)[1:, 0] == pytest.approx([0, np.tanh(-1), 0])


@pytest.mark.parametrize(("share", "expected"), [(1.05, 0), (np.exp(-0.1), np.tanh(-1))])
def test_shrinkage_is_measured_against_the_error_of_the_gauges(rng, share, expected):
    floods = rng.pareto(2, 2000) + 1
    evidence = gather(Hydrographs.of([floods, share * floods], None))
    assert evidence.terms["shrinkage"][0, 1] == pytest.approx(expected, abs=1e-3)


def test_a_tributary_goes_elsewhere_once_a_larger_one_has_filled_its_first_choice():
    # Flows of 70 and 40 both agree best with the gauge of 100, which cannot carry both.
    sizes, agreement = np.log([300, 100, 70, 40]), np.full((4, 4), -20.0)
    agreement[1, 0] = agreement[2, 1] = agreement[3, 1] = 8
    agreement[3, 0] = 6
    others = ~np.eye(4, dtype=bool)
    evidence = Evidence({"partial": agreement}, sizes - sizes[:, None], others, 0.0 * others)
    known = ForestConstraints(others)
    found = infer(evidence, {"partial": 1, "overflow": 5}, known)
    assert choose(found.edges, known, others) == [(1, 0), (2, 1), (3, 0)]


def test_the_peak_from_the_fft_is_the_plain_cross_correlation(rng):
    shocks = rng.normal(size=(2, 3001)).astype(np.float32)
    shocks[1, 200:] += shocks[0, :-200]
    a, b = shocks - shocks.mean(axis=1, keepdims=True)
    plain = a[:-200] @ b[200:] / np.sqrt((a @ a) * (b @ b))
    peaks = Peaks.of(shocks)
    assert peaks.lag.tolist() == [[0, 200], [-200, 0]]
    assert peaks.height[0, 1] == pytest.approx(plain * (1 - 0.04 * np.log(201)), rel=1e-4)


def test_station_terms_use_great_circles_and_ignore_blanks():
    # The first two lie one degree apart on the equator, across the date line.
    rows = [(0, 179.5, 100, 500), (0, -179.5, 10_100, 300), [np.nan] * 4]
    terms = station_terms(
        pd.DataFrame(rows, columns=["latitude", "longitude", "area", "elevation"])
    )
    assert terms["reach"][0, 1] == pytest.approx(np.log((111.19 + 1) / 100), abs=1e-3)
    assert (terms["uphill"][0, 1], terms["smaller area"][1, 0]) == (0, 1)
    assert not any(term[2].any() or term[:, 2].any() for term in terms.values())


def test_dams_that_keep_the_same_working_week_are_not_related(rng):
    week = 2 * (np.arange(3000) % 7 < 5)
    flows = lfilter([1], [1, -0.8], rng.exponential(1, (2, 3000))) + week
    axis = TimeAxis(np.arange(3000), pd.date_range("2000", periods=3000), regular=True)
    record = Hydrographs.of(flows, axis)
    assert np.corrcoef(record.shocks[:, 3:])[0, 1] > 0.3
    assert len(related_groups(record)) == 2
