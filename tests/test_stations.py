import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import tailcausal as tc
from tailcausal.cli import app
from tailcausal.readers.networks.stations import read_stations
from tailcausal.stations import Station, station_table

TABLE = pd.DataFrame(
    {
        "name": ["X1", "X2", "X3"],
        "latitude": [47.0, 47.5, 48.0],
        "longitude": [9.0, 9.0, 9.0],
        "area": [120.5, np.nan, 900],
        "river": ["Thur", "Thur", ""],
    }
)
STATIONS = {
    "X1": Station(latitude=47, longitude=9, area=120.5),
    "X2": Station(latitude=47.5, longitude=9),
    "X3": Station(latitude=48, longitude=9, area=900),
}


@pytest.fixture(scope="module")
def frame():
    return tc.XSCM([[0, 0, 0], [1, 0, 0], [0, 1, 0]]).sample(1500, np.random.default_rng(0))


def test_every_form_of_the_table_gives_the_same_stations(tmp_path):
    TABLE.to_csv(tmp_path / "plain.csv", index=False)
    other = TABLE.set_axis(["Station", "Lat", "Lon", "Area (km²)", "River"], axis="columns")
    other.to_csv(tmp_path / "other.csv", index=False, sep=";", decimal=",", na_rep="NA")
    dumped = {name: station.model_dump() for name, station in STATIONS.items()}
    forms = [TABLE, TABLE.set_index("name"), TABLE.to_dict("list"), other, dumped, STATIONS]
    for form in [*forms, tmp_path / "plain.csv", str(tmp_path / "other.csv")]:
        assert read_stations(form) == STATIONS


def test_a_station_without_a_row_is_all_unknown():
    table = station_table(STATIONS, ["rain", "X1"])
    assert table.loc["rain"].isna().all()
    assert table.loc["X1", "area"] == 120.5


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TABLE.assign(latitude=[47, 147, 48]), "Station 'X2': latitude cannot be '147'"),
        (TABLE.assign(longitude=-999), "longitude cannot be"),
        (TABLE.assign(area=0), "area cannot be"),
        (TABLE.assign(area=np.inf), "area cannot be"),
        (TABLE.assign(elevation=-9999), "elevation cannot be"),
        (TABLE.assign(area="large"), "area cannot be 'large'"),
        (TABLE.assign(name=["X1", "X1", "X3"]), "'X1' has two different rows"),
        (TABLE.assign(name=["X1", None, "X3"]), "has no name"),
        (TABLE.assign(name=["X1", "x2", "X3"]), "names 'x2', which the data lack.*no row for 'X2'"),
        (TABLE[["name", "river"]], "need the column name, and any of"),
        (TABLE[["area"]], "need the column name, and any of"),
        (3, "must be a table"),
    ],
)
def test_faults_are_named(frame, table, message):
    with pytest.raises(tc.InputError, match=message):
        tc.discover(frame, stations=table)


def test_a_table_of_more_stations_than_the_data_have_gets_a_note(frame):
    notes = tc.discover(frame[:, :2], stations=TABLE).notes
    assert any("'X3' have no column" in note for note in notes)


@pytest.mark.parametrize("rows", [3, 2])
def test_stations_are_saved_and_give_a_map(frame, rows, tmp_path):
    result = tc.discover(frame, stations=TABLE[:rows])
    tc.write_outputs(result, frame, tmp_path, report=False)
    assert tc.load(tmp_path) == result
    features = json.loads((tmp_path / "graph.geojson").read_bytes())["features"]
    assert features[0]["geometry"]["coordinates"] == [9, 47]


def test_the_command_reads_the_stations(frame, tmp_path):
    pd.DataFrame(frame, columns=TABLE.name).to_csv(tmp_path / "data.csv", index=False)
    TABLE.to_csv(tmp_path / "stations.csv", index=False)
    files = [str(tmp_path / name) for name in ("data.csv", "stations.csv", "out")]
    words = ["discover", files[0], "--stations", files[1], "--out", files[2], "--no-report"]
    assert CliRunner().invoke(app, words).exit_code == 0
    assert tc.load(tmp_path / "out").settings.stations == STATIONS


def test_a_plot_puts_the_stations_where_they_stand(frame):
    (axes,) = tc.discover(frame, stations=TABLE).plot().axes
    x, y = np.transpose([text.get_position() for text in axes.texts if text.get_text() in STATIONS])
    assert np.ptp(x) < 1e-6 * np.ptp(y)
    assert (np.diff(y) > 0).all()
