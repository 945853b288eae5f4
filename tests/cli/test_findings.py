import pytest

import tailcausal as tc
from tailcausal.cli.result_text import print_result
from tailcausal.graph import Edge, Graph
from tailcausal.settings import Settings


@pytest.fixture
def printed(capsys):
    def printed(edges, warnings=()):
        graph = Graph.of({end for edge in edges for end in (edge.source, edge.target)}, edges)
        print_result(tc.Result(graph, ["A note."], Settings(), 0.01, 0.9, 99, None, {}, warnings))
        out = capsys.readouterr().out
        assert max(map(len, out.splitlines())) <= 80
        return out

    return printed


def test_warnings_come_first_then_firm_edges_then_tentative_ones_with_their_reasons(printed):
    edges = [
        Edge("a", "b", ptcc=0.5, grade="tentative", reason="It is found in one half only."),
        Edge("c", "d", ptcc=0.25, grade="firm"),
        Edge("e", "f", kind="undirected", grade="tentative", reason="It has no direction."),
    ]
    out = " ".join(printed(edges, ("The levels wander. Raise --max-lag.",)).split())
    assert out.startswith("Warning: The levels wander. Raise --max-lag.")
    parts = [
        *("Firm edges (1)", "c -> d 0.25", "Tentative edges", "a -> b 0.50 [1]", "e -- f [2]"),
        *("[1] It is found in one half only.", "[2] It has no", "PTCC Partial", "Note: A note."),
    ]
    assert sorted(parts, key=out.index) == parts


def test_long_names_fit_and_lose_nothing(printed):
    source, target = f"[bold]{'gauge ' * 20}1", "x" * 100
    edge = Edge(source, target, 2, "directed", 0.5, 1e-100, "lead and lag", "possible", 0.5)
    table = printed([edge]).split("\n\n")[1]
    assert "[bold]" in table
    assert (table.count("gauge"), table.count("x")) == (20, 100)
