import numpy as np
import pytest

from tailcausal.graph import Edge, Graph
from tailcausal.report.roles import Spillovers

GRAPH = Graph.of("abcd", [Edge("a", "b"), Edge("b", "c"), Edge("c", "d", kind="undirected")])
# Rows are targets. The shares of c in d, and of d in c, depend on the direction of their edge.
LOW = [[1, 0, 0, 0], [0.6, 0.4, 0, 0], [0.2, 0.3, 0.2, 0.1], [0, 0, 0, 0.5]]
HIGH = [[1, 0, 0, 0], [0.6, 0.4, 0, 0], [0.2, 0.3, 0.5, 0.3], [0.1, 0.1, 0.3, 1]]


def test_a_variable_without_arrows_may_send_nothing_and_reach_nobody():
    roles = {role.name: role for role in Spillovers(GRAPH, np.array([LOW, HIGH])).roles()}
    assert list(roles) == ["a", "b", "c", "d"]
    assert (roles["d"].reaches, roles["d"].sends) == ((0, 1), (0, 0.3))
    assert (roles["a"].reaches, roles["c"].reached_by) == ((2, 3), (2, 3))
    assert roles["a"].sends == pytest.approx((0.8, 0.9))
    assert roles["c"].receives == pytest.approx((0.5, 0.8))


def test_a_group_adds_up_what_it_sends_and_averages_what_it_receives():
    groups = {"a": "up", "b": "up", "c": "down"}
    up, down = Spillovers(GRAPH, np.array([LOW, HIGH])).group_roles(groups)
    assert (up.name, up.size, down.size) == ("up", 2, 1)
    assert up.sends == pytest.approx((1.1, 1.3))
    assert up.sends_outside == pytest.approx((0.5, 0.7))
    assert up.receives == pytest.approx((0.3, 0.3))


def test_without_a_model_the_variable_that_reaches_most_comes_first():
    spillovers = Spillovers(Graph.of("abc", [Edge("c", "b"), Edge("b", "a")]), None)
    assert [(role.name, role.sends) for role in spillovers.roles()] == [(n, None) for n in "cba"]
    assert spillovers.group_roles({"a": "one"}) == []
