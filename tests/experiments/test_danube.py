import numpy as np
import pandas as pd
import pytest

from tailcausal.errors import InputError
from tailcausal.experiments import catalogue
from tailcausal.experiments.cases import fit_case
from tailcausal.experiments.config import Config
from tailcausal.experiments.danube import published_graphs, score_table
from tailcausal.experiments.downloads import download_danube
from tailcausal.readers.networks.danube import dated_summers, read_danube


@pytest.fixture(scope="module")
def folder(shared):
    return shared / "data" / "danube"


@pytest.fixture(scope="module")
def basin(folder):
    return read_danube(folder / "danube.rda")


def test_each_station_is_dated_from_its_own_first_day():
    summers = dated_summers(np.arange(41352.0)[:, None].repeat(31, axis=1))
    assert summers.shape == (51 * 92, 31)
    # From 1 November 1959 to 1 June 1960, a leap year.
    assert summers["S20"].iloc[0] == 30 + 31 + 31 + 29 + 31 + 30 + 31
    assert (summers["S31"] - summers["S15"] == 365 * 2 + 3).all()


def test_the_file_gives_the_reference_tables(basin, folder):
    discharge = pd.read_csv(folder / "discharge.csv", index_col="date", parse_dates=True)
    pd.testing.assert_frame_equal(basin.summers, discharge.astype(float), check_exact=True)
    events = pd.read_csv(folder / "events.csv").drop(columns="year")
    pd.testing.assert_frame_equal(basin.events, events.astype(float))
    assert basin.truth.arcs == {(a, b, 0) for a, b in pd.read_csv(folder / "truth.csv").to_numpy()}
    stations = pd.read_csv(folder / "stations.csv")
    assert basin.positions == {s.station: (s.plot_x, s.plot_y) for s in stations.itertuples()}


def test_the_published_graphs_are_those_of_the_reference(folder):
    studies = pd.read_csv(folder / "published_graphs.csv").set_index("study")
    order = ["engelke_hitz_2020_tree", "kim_cooley_2022", "gong_2024", "jiang_lag0"]
    for study, graph in zip(order, published_graphs().values(), strict=True):
        pairs = {frozenset(pair) for pair in studies.loc[study].to_numpy()}
        assert {frozenset(arc[:2]) for arc in graph.arcs} == pairs


def test_the_table_has_the_known_scores(basin, folder):
    config = Config.parse({"results": "out", "data_folder": folder, "danube": {}})
    cases = catalogue.collections(config)["danube"]
    table = score_table(basin.truth, {name: fit_case(name, cases[name], 600) for name in cases})
    assert list(table.loc[0, ["method", "edges", "uned", "ned"]]) == ["paper", 29, 0.1525, 0.4318]
    published = table[table["source"] == "as published"].set_index("method")["uned"]
    assert (published["Gong et al. (2024)"], published["Jiang et al., lag 0"]) == (0.0909, 0.1379)


def test_another_file_is_refused(tmp_path):
    (tmp_path / "danube.rda").write_bytes(b"<html>")
    with pytest.raises(InputError, match=r"danube\.rda does not have the SHA-256"):
        read_danube(tmp_path / "danube.rda")


@pytest.mark.parametrize(("name", "reason"), [("absent", "404"), ("other", "another SHA-256")])
def test_a_failed_download_leaves_only_its_reason(server, tmp_path, name, reason):
    served, url = server
    (served / "other").write_bytes(b"<html>")
    download_danube(f"{url}/{name}", tmp_path / "got")
    assert [path.name for path in (tmp_path / "got").iterdir()] == ["failure.txt"]
    assert reason in (tmp_path / "got" / "failure.txt").read_text()
