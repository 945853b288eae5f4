import csv
import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rdata

from tailcausal.errors import InputError
from tailcausal.experiments.imported import read_husler_reiss
from tailcausal.graph import Graph
from tailcausal.models.husler_reiss import HuslerReiss
from tailcausal.readers.networks.r_matrix import read_r_matrix


def text(**options):
    def write(table, path):
        table.set_axis([str(row + 1) for row in range(len(table))]).to_csv(
            path.with_suffix(".csv"), quoting=csv.QUOTE_NONNUMERIC, **options
        )
        return path.with_suffix(".csv")

    return write


def rds(convert):
    def write(table, path):
        rdata.write_rds(path.with_suffix(".rds"), convert(table))
        return path.with_suffix(".rds")

    return write


WRITERS = {
    "write.csv": text(),
    "no row names": text(index=False),
    "no names": text(index=False, header=False),
    "write.csv2": text(sep=";", decimal=","),
    "write.table": text(sep=" ", index_label=False),
    "utf-16": text(encoding="utf-16", lineterminator="\r\n"),
    "matrix": rds(pd.DataFrame.to_numpy),
    "data frame": rds(lambda table: table),
}


def r_table(matrix, names=None):
    return pd.DataFrame(matrix, columns=names or [f"V{j + 1}" for j in range(np.shape(matrix)[1])])


def adjacency(model):
    return nx.to_numpy_array(nx.Graph(a[:2] for a in model.graph.arcs), model.graph.nodes, int)


@pytest.fixture
def model(rng):
    return HuslerReiss.random(5, 0.4, rng)


@pytest.fixture
def tables(model, rng):
    return {
        "graph": r_table(np.argwhere(np.triu(adjacency(model))) + 1),
        "gamma": r_table(model.gamma),
        "sample": r_table(model.sample(2000, rng)),
    }


@pytest.fixture
def read(tables, tmp_path):
    def read(write=WRITERS["write.csv"], **changes):
        paths = {key: write(table, tmp_path / key) for key, table in (tables | changes).items()}
        return read_husler_reiss("mine", **paths)

    return read


@pytest.mark.parametrize("form", WRITERS)
@pytest.mark.parametrize("as_matrix", [False, True])
def test_every_form_gives_the_same_model(read, model, tables, form, as_matrix):
    graph = r_table(adjacency(model)) if as_matrix else tables["graph"]
    found, frame = read(WRITERS[form], graph=graph)
    assert found.graph.arcs == model.graph.arcs
    assert tuple(frame.columns) == found.graph.nodes
    np.testing.assert_allclose(found.gamma, model.gamma)
    np.testing.assert_allclose(frame, tables["sample"])


def test_a_matrix_with_dimnames_keeps_its_column_names():
    # Its name and folder differ between versions of rdata.
    table = read_r_matrix(min(rdata.TESTDATA_PATH.rglob("test_full_named_matrix*.rds"), key=str))
    assert list(table.columns) == ["dim1_0", "dim1_1", "dim1_2"]
    assert table.to_numpy().tolist() == [[1, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize("as_matrix", [False, True])
def test_names_match_the_files_whatever_their_order(read, model, tables, as_matrix):
    names = ["Ulm", "a;b", "17", "Inn, upper", "Bö"]
    pairs = tables["graph"].to_numpy() - 1
    graph = r_table(np.array(names)[pairs])
    if as_matrix:
        graph = r_table(adjacency(model), names).iloc[::-1, ::-1]
    sample = r_table(tables["sample"].to_numpy(), names)
    found, frame = read(
        graph=graph, gamma=r_table(model.gamma, names), sample=sample[sorted(names)]
    )
    assert found.graph.arcs == Graph.from_pairs(names, pairs).arcs
    np.testing.assert_allclose(frame, sample)


@pytest.mark.parametrize("p", [5, 9, 15])
def test_rs_own_models_and_samples_are_accepted(baselines, tmp_path, p):
    folder = baselines / "husler_reiss"
    truth = json.loads((folder / f"d{p}_expected.json").read_text())
    graph = text()(r_table(np.array(truth["true_edges"]) + 1), tmp_path / "graph")
    gamma = text()(r_table(truth["true_gamma"]), tmp_path / "gamma")
    model, frame = read_husler_reiss("r", graph, gamma, folder / f"d{p}_sample.csv")
    assert (len(model.graph.edges), len(frame)) == (len(truth["true_edges"]), truth["rows_used"])


@pytest.mark.parametrize("n", [30, 300])
def test_small_samples_of_the_model_are_not_refused(read, model, rng, n):
    for _ in range(15):
        assert len(read(sample=r_table(model.sample(n, rng)))[1]) == n


@pytest.mark.parametrize(
    ("key", "change", "message"),
    [
        ("gamma", lambda t: -t, "not a valid variogram"),
        ("gamma", lambda t: t[:-1], "not a valid variogram"),
        ("gamma", lambda t: 1.4 * t, "does not fit its sample: for"),
        ("gamma", lambda t: t / 1.4, "does not fit its sample: for"),
        ("gamma", lambda t: t.assign(V2="x"), "text among its numbers"),
        ("graph", lambda t: t[1:], "does not fit the graph"),
        ("graph", lambda t: t - 1, "lists the node '0'"),
        ("graph", lambda t: t.assign(weight=1), "neither an edge list"),
        ("sample", lambda t: t.iloc[:, 1:], "5 columns, and .* has 4"),
        ("sample", lambda t: r_table(t.to_numpy()[:, ::-1]), "does not fit its sample: for"),
        ("sample", lambda t: 3 * t, "not a complete multivariate Pareto"),
        ("sample", lambda t: t[:0], "holds no values"),
    ],
)
def test_files_that_do_not_belong_together_are_refused_by_name(read, tables, key, change, message):
    with pytest.raises(InputError, match=f"model 'mine': .*{message}"):
        read(**{key: change(tables[key])})


def test_unreadable_files_are_refused(tmp_path):
    (tmp_path / "text.rds").write_text("1,2")
    (tmp_path / "ragged.csv").write_text("a,b\n1,2\n3\n")
    rdata.write_rds(tmp_path / "list.rds", [1, "a"])
    for file, message in [
        ("absent.csv", "Cannot read"),
        ("text.rds", "not an RDS file"),
        ("list.rds", "as_edgelist"),
        ("ragged.csv", "differ in length"),
    ]:
        with pytest.raises(InputError, match=message):
            read_r_matrix(tmp_path / file)
