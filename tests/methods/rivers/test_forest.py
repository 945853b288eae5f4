from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest

from tailcausal.methods.rivers.evidence import Evidence, balance_terms, gather
from tailcausal.methods.rivers.forest import likeliest, probabilities
from tailcausal.methods.rivers.hydrographs import Hydrographs
from tailcausal.methods.rivers.network import ForestConstraints, trace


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


def test_room_is_what_larger_tributaries_leave():
    sizes = np.log([100, 70, 40, 10])
    evidence = SimpleNamespace(growth=sizes - sizes[:, None], related=True)
    terms = balance_terms(evidence, np.array([0, 0, 2, 0]))
    slack = 3
    assert np.exp(terms["room"][1:, 0]) == pytest.approx(
        [(100 + slack) / 70, (30 + slack) / 40, (30 + slack) / 10]
    )
    assert terms["overflow"][1:, 0] == pytest.approx([0, np.tanh(-1), 0])


@pytest.mark.parametrize(("share", "exceeded"), [(1.05, 0), (0.95, 0), (0.85, 1)])
def test_a_flood_exceeds_its_target_only_beyond_the_error_of_the_gauges(rng, share, exceeded):
    floods = rng.pareto(2, 2000).astype(np.float32) + 1
    record = Hydrographs(np.array([floods, share * floods]), False, np.full(2, np.nan))
    (evidence,) = gather([record])
    assert np.exp(evidence.terms["excess"][0, 1]) == pytest.approx(exceeded, abs=0.01)


def test_a_tributary_goes_elsewhere_once_a_larger_one_has_filled_its_first_choice():
    # Flows of 70 and 40 both agree best with the gauge of 100, which cannot carry both.
    sizes, agreement = np.log([300, 100, 70, 40]), np.full((4, 4), -20.0)
    agreement[1, 0] = agreement[2, 1] = agreement[3, 1] = 8
    agreement[3, 0] = 6
    others = ~np.eye(4, dtype=bool)
    evidence = Evidence({"partial": agreement}, sizes - sizes[:, None], others, others, 0 * others)
    weights = {"edge": 0, "partial": 1, "overflow": 5}
    forest = trace(evidence, weights, ForestConstraints(others, one_outlet=False))
    assert forest.downstream.tolist() == [0, 0, 1, 0]
