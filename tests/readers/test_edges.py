import pytest

from tailcausal.errors import InputError
from tailcausal.graph import Edge
from tailcausal.readers.networks.edges import read_edges, read_truth


@pytest.mark.parametrize(
    "content",
    [
        "source,target,lag\n007,1925,0\nNA,Bad Tölz,2\n",
        "Known links\n\nLag;Target;Source\n;1925;007\n2,0;Bad Tölz;NA\n;;\n".encode("latin-1"),
        '# by flow\nfrom to lag\n007 1925 0\nNA "Bad Tölz" 2\n'.encode("utf-16"),
        "source, target, lag\n007, 1925, 0\nNA, Bad\xa0To\u0308lz, 2.0\n",
    ],
)
@pytest.mark.filterwarnings("ignore:.*read as cp1252")
def test_names_stay_text(save, content):
    assert read_edges(save(content)).edges == (Edge("007", "1925"), Edge("NA", "Bad Tölz", 2))


def test_protected_names_and_kinds_come_back(save):
    graph = read_edges(save("source,target,lag,kind,ptcc\n#1,'=SUM(A1),0,conflict,0.3\n"))
    assert graph.edges == (Edge("#1", "=SUM(A1)", kind="conflict"),)


def test_both_directions_make_one_undirected_edge(save):
    graph = read_edges(save("source,target\nb,a\na,b\na,b\n"))
    assert graph.edges == (Edge("a", "b", kind="undirected"),)


def test_given_names_are_the_nodes(save):
    path = save("source,target\na,b\n")
    assert read_edges(path, ["c", "b", "a"]).nodes == ("c", "b", "a")
    assert read_edges(save("source,target\n", "none.csv"), ["a"]).edges == ()
    with pytest.raises(InputError, match="no variable named 'b'"):
        read_edges(path, ["a", "c"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\nc,d\n", "needs the columns source and target"),
        ("source,target\na,\n", "Line 2 lacks"),
        ("source,target\na,a\n", "links 'a' to itself"),
        ("source,target\na,b,1\n", "more fields"),
        ("source,target,lag\na,b,1.5\n", "lag on line 2"),
        ("source,target,lag\na,b,-1\n", "lag on line 2"),
        ("source,target,kind\na,b,maybe\n", "kind on line 2"),
    ],
)
def test_faults_are_named(save, text, message):
    with pytest.raises(InputError, match=message):
        read_edges(save(text))


@pytest.mark.parametrize("name", ["Ропа Сувега", "Волга", "Нижний Новгород"])
def test_a_guessed_encoding_is_said(save, name):
    path = save(f"source,target\n{name},Passau\n".encode("cp1251"))
    with pytest.warns(UserWarning, match="read as cp1251"):
        assert read_edges(path).edges == (Edge(name, "Passau"),)
    notes = []
    assert read_truth(path, [name, "Passau"], False, notes) == read_edges(
        path, [name, "Passau"], encoding="cp1251"
    )
    assert "read as cp1251" in notes[0]
