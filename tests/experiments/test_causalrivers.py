"""The CausalRivers protocol, on a mock of its archive."""

import io
import pickle
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from tailcausal.errors import InputError
from tailcausal.experiments import causalrivers
from tailcausal.experiments.cases import fit_samples
from tailcausal.experiments.causalrivers import build_set, read_network, samples
from tailcausal.experiments.downloads import download_causalrivers
from tailcausal.experiments.entries import Variant
from tailcausal.experiments.real_scores import causalrivers_scores
from tailcausal.experiments.scores import Scorer
from tailcausal.experiments.stored_fits import Attempt
from tailcausal.settings import Settings

EDGES = [(1, 2), (2, 3), (4, 3), (3, 5), (3, 6)]


def write_archive(path, graph=None):
    """Six gauges, each of which carries its sources' flow of one step before."""
    network = nx.DiGraph(EDGES)
    nx.set_node_attributes(network, {n: (51 + 0.03 * n, 14.0) for n in network}, "p")
    assert network.edges  # This caches a view, which is then pickled too.
    flows = pd.DataFrame(np.random.default_rng(0).pareto(3, (400, 6)), columns=range(1, 7))
    for source, target in EDGES:
        flows[target] += flows[source].shift(fill_value=0)
    flows.index = pd.date_range("2024-09-09", periods=400, freq="15min", name="datetime")
    with zipfile.ZipFile(path, "w") as archive:
        for name in causalrivers.SETS:
            archive.writestr(f"product/rivers_ts_{name}.csv", flows.to_csv())
            archive.writestr(f"product/rivers_{name}.p", graph or pickle.dumps(network))
    return path


@pytest.fixture
def built(tmp_path):
    build_set("flood", write_archive(tmp_path / "product.zip"), tmp_path / "flood")
    return tmp_path / "flood"


def test_a_workflow_that_imports_ours_as_a_module_gets_a_leaderboard(pipeline, server, project):
    pipeline.snakefile = pipeline.folder / "Snakefile"
    pipeline.snakefile.write_text(
        "module tailcausal:\n"
        f"    snakefile: {str(project / 'Snakefile')!r}\n"
        "    config: config['benchmark']\n\n"
        "use rule * from tailcausal as tc_*\n"
    )
    write_archive(server[0] / "product.zip")
    section = {"url": f"{server[1]}/product.zip", "sets": ["bavaria"], "samples": ["random_3"]}
    section |= {"methods": ["var", "complete"], "batches": 2}
    config = {
        "benchmark": {"results": "out", "together": section["methods"], "causalrivers": section}
    }
    pipeline.run(config)
    assert not pipeline.planned(config)
    tables = pipeline.results / "tables"
    assert (
        tables / "causalrivers_bavaria.csv"
    ).read_text() == "Method,Random 3\nvar,1\ncomplete,0.5\n"
    assert list(pd.read_csv(tables / "causalrivers_scores.csv")["samples"]) == [7, 7]
    assert r"var & 1.000 \\" in (tables / "causalrivers_bavaria.tex").read_text()


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("random_3", "123 234 235 236 345 346 356"),
        ("root_cause_3", "123 235 236 345 346"),
        ("confounder_3", "356"),
        ("close_3", "123 234"),
        ("random_5", "12345 12346 12356 23456"),
        ("disjoint_10", ""),
    ],
)
def test_each_kind_of_sample_is_as_defined(built, kind, expected):
    found = ["".join(gauges).replace("G", "") for gauges in samples(read_network(built), kind)]
    assert sorted(found) == expected.split()


def test_the_added_gauge_is_unconnected_and_a_limit_takes_the_first_samples(built):
    network = read_network(built)
    found = samples(network, "random_plus_one_3")
    assert {network.subgraph(gauges).number_of_edges() for gauges in found} == {1}
    assert samples(network, "random_3", 2) == samples(network, "random_3")[:2]


def test_a_failed_fit_counts_as_a_guess(built):
    fits = {"G1 G2 G3": [Attempt("m", 0, None, None, None)]}
    row = causalrivers_scores(built, "random_3", fits, Scorer()).iloc[0]
    assert (row["failed"], row["auroc"]) == (1, 0.5)


def test_a_graph_that_names_a_function_is_refused_and_not_run(tmp_path):
    class Touch:
        def __reduce__(self):
            return io.FileIO, (str(tmp_path / "touched"), "w")

    archive = write_archive(tmp_path / "product.zip", pickle.dumps(Touch()))
    with pytest.raises(InputError, match=r"names _io\.FileIO, which is not plain data"):
        build_set("flood", archive, tmp_path / "flood")
    assert [path.name for path in tmp_path.iterdir()] == ["product.zip"]


def test_a_page_in_place_of_the_archive_is_a_failed_download(server, tmp_path):
    (server[0] / "product.zip").write_text("<html>")
    download_causalrivers(f"{server[1]}/product.zip", tmp_path / "got")
    (file,) = (tmp_path / "got").iterdir()
    assert "is not a ZIP archive" in file.read_text()


def test_the_flood_set_gives_the_authors_graph_and_samples(shared, tmp_path):
    source = shared / "data/causalrivers_flood"
    flows = (source / "data.csv").read_text().replace("G", "").replace("date", "datetime")
    with zipfile.ZipFile(tmp_path / "product.zip", "w") as archive:
        archive.writestr("product/rivers_ts_flood.csv", flows)
        archive.write(source / "rivers_flood.p", "product/rivers_flood.p")
    build_set("flood", tmp_path / "product.zip", tmp_path / "flood")
    network = read_network(tmp_path / "flood")
    assert set(network.edges) == set(pd.read_csv(source / "truth.csv").itertuples(False, None))
    theirs = {tuple(sorted(row)) for row in pd.read_csv(source / "subgraphs.csv").to_numpy()}
    assert set(samples(network, "random_5")) == theirs
    # `make causalrivers` scores all 2,139. The mean of 100 has a standard error of about 0.012.
    chosen, var = samples(network, "random_5", 100), [Variant.of(Settings(method="var"))]
    fits = fit_samples(tmp_path / "flood", chosen, var, 60)
    auroc = causalrivers_scores(tmp_path / "flood", "random_5", fits, Scorer())["auroc"].item()
    assert auroc == pytest.approx(0.83, abs=0.04)
