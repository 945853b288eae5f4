import hashlib
import shutil
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pandas as pd
import pytest

from tailcausal.errors import InputError
from tailcausal.experiments import camels
from tailcausal.experiments.downloads import download_camels

SERIES = "time_series/observation_based/CAMELS_CH_obs_based_{}.csv"
DAYS = pd.date_range("1981-01-01", periods=3650, name="date")
# Number, river, place, kind and interval. 3 is a lake, 4 is short, and 6 is in another basin.
GAUGES = [
    (2044, "Thur", "Münd-ung", "stream", 1, 12),
    (1, "Le_Bach", "A_very_long_place_name", "stream", 4, 5),
    (2, "Bach", "Mitte", "stream", 8, 11),
    (3, "See", "Ufer", "lake", 2, 7),
    (4, "Bach", "Neu", "stream", 3, 6),
    (5, "Bach", "Quelle", "stream", 9, 10),
    (6, "Aare", "Fern", "stream", 13, 14),
]


def write_series(source, gauge, flows):
    file = source / SERIES.format(gauge)
    file.parent.mkdir(parents=True, exist_ok=True)
    flows.rename("discharge_vol(m3/s)").to_csv(file, na_rep="NaN")


@pytest.fixture
def source(tmp_path, monkeypatch):
    """A made-up CAMELS-CH folder, whose tables are pinned in place of the real ones."""
    folder = tmp_path / "source"
    columns = "gauge_id water_body_name gauge_name water_body_type hierarchy_lower hierarchy_upper"
    table = pd.DataFrame(GAUGES, columns=columns.split())
    table = table.assign(gauge_lon=9, gauge_lat=47, area=1, gauge_elevation=400, country="CH")
    content = f"# A comment\n{table.to_csv(index=False)}".encode("latin-1")
    for name in camels.TABLES:
        (folder / name).parent.mkdir(parents=True)
        (folder / name).write_bytes(content)
        monkeypatch.setitem(camels.TABLES, name, hashlib.sha256(content).hexdigest())
    for gauge in 2044, 1, 2, 4, 5:
        write_series(folder, gauge, pd.Series(gauge + 0.5, DAYS[1:] if gauge == 4 else DAYS))
    return folder


@pytest.fixture
def mirror(source, monkeypatch):
    """The source's URL on loopback, and the faults with which the next series will be served."""
    faults = []

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            fault = faults.pop(0) if faults and "obs_based" in self.path else None
            if fault == "cut":
                self.send_response(200)
                self.send_header("Content-Length", "1000")
                self.end_headers()
                self.wfile.write(b"date,")
            elif fault:
                self.send_error(fault)
            else:
                super().do_GET()

    monkeypatch.setattr("tailcausal.experiments.downloads._PAUSES", (0, 0))
    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=source)) as httpd:
        threading.Thread(target=httpd.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{httpd.server_port}", faults
        httpd.shutdown()


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_an_edge_runs_to_the_next_kept_gauge_downstream(source, tmp_path):
    camels.build_network("ch_thur", source, tmp_path / "thur")
    assert pd.read_csv(tmp_path / "thur/truth.csv").to_numpy().tolist() == [
        ["Bach_Averylongpla_1", "Thur_Mundung_2044"],
        ["Bach_Mitte_2", "Thur_Mundung_2044"],
        ["Bach_Quelle_5", "Bach_Mitte_2"],
    ]
    data = pd.read_csv(tmp_path / "thur/data.csv", index_col="date")
    assert data.loc["1981-01-02"].tolist() == [1.5, 2.5, 5.5, 2044.5]
    assert pd.read_csv(tmp_path / "thur/stations.csv")["name"].tolist() == list(data)


@pytest.mark.parametrize(
    ("content", "message"),
    [(None, r"needs 1 more file.*_5\.csv"), ("<html>", r"_5\.csv is not as")],
)
def test_a_missing_or_wrong_series_is_named(source, tmp_path, content, message):
    file = source / SERIES.format(5)
    file.write_text(content) if content else file.unlink()
    with pytest.raises(InputError, match=message):
        camels.build_network("ch_thur", source, tmp_path / "thur")
    assert not (tmp_path / "thur").exists()


@pytest.mark.parametrize("failures", [[], [503, 503], ["cut"]])
def test_a_download_outlasts_passing_failures(source, mirror, tmp_path, failures):
    url, faults = mirror
    faults += failures
    download_camels("ch_thur", url, tmp_path / "got")
    assert (contents(tmp_path / "got"), faults) == (contents(source), [])


@pytest.mark.parametrize(
    ("failures", "reason"),
    [([503] * 3, "503"), ([404], "404"), (["cut"] * 3, "was cut short, at 5 of 1,000 bytes")],
)
def test_a_failed_download_leaves_only_its_reason(mirror, tmp_path, failures, reason):
    url, faults = mirror
    faults += failures
    download_camels("ch_thur", url, tmp_path / "got")
    (file,) = (tmp_path / "got").iterdir()
    assert (file.name, reason in file.read_text()) == ("failure.txt", True)


def test_the_thur_is_the_reference_case(shared, tmp_path):
    source = shared / "data/camels_ch"
    camels.build_network("ch_thur", source, tmp_path)
    for file in "data.csv", "truth.csv", "stations.csv":
        expected = shared / "data/rivers/ch_thur" / file
        assert (tmp_path / file).read_text("utf-8") == expected.read_text("utf-8")
    for table, sha256 in camels.TABLES.items():
        assert hashlib.sha256((source / table).read_bytes()).hexdigest() == sha256


@pytest.mark.parametrize("name", list(camels.NETWORKS)[1:])
def test_the_real_tables_give_the_other_reference_truths(shared, tmp_path, name):
    """Their series are not at hand, so those of the reference's gauges are made long enough."""
    source, case = tmp_path / "source", shared / "data/rivers" / name
    shutil.copytree(shared / "data/camels_ch/static_attributes", source / "static_attributes")
    kept = {column.split("_")[-1] for column in pd.read_csv(case / "data.csv", nrows=0)}
    for file in camels.source_files(name, source)[len(camels.TABLES) :]:
        gauge = file.stem.split("_")[-1]
        write_series(source, gauge, pd.Series(1, DAYS if gauge in kept else DAYS[:1]))
    camels.build_network(name, source, tmp_path)
    assert (tmp_path / "truth.csv").read_text() == (case / "truth.csv").read_text()
