"""Real exports and data sets read as their sources describe them."""

import pandas as pd
import pytest

from tailcausal.readers.networks.edges import read_edges
from tailcausal.readers.networks.stations import read_positions
from tailcausal.readers.table import read


@pytest.mark.parametrize(
    ("stem", "value", "first", "last"),
    [
        ("gkd_15325004", None, ("1978-11-01", 0.32), ("1979-12-05", 0.42)),
        ("gkd_16005701", None, ("2025-12-01", 102), ("2025-12-05 03:45", 120)),
        ("usgs", None, ("1989-01-01", 207), ("1990-02-04", 214)),
        ("yfinance", "Volume", ("2003-04-14", 93600), ("2004-11-11", 1473300)),
        ("tushare", "vol", ("2023-05-12", 885603.68), ("2024-12-31", 1475367.33)),
        ("akshare", "成交量", ("2017-03-01", 20908), ("2018-12-07", 240005)),
        ("netease", "volume", ("1999-11-04", 29495400), ("2001-07-10", 103856)),
    ],
)
def test_provider_exports(shared, stem, value, first, last):
    frame = read((shared / "data/provider_exports").glob(f"{stem}*"), value=value)
    assert frame.count().tolist() == [400]
    ends = list(frame.iloc[[0, -1], 0].items())
    assert ends == [(pd.Timestamp(day), number) for day, number in (first, last)]


@pytest.mark.parametrize(
    ("name", "first_column"),
    [
        ("danube/discharge", "dates"),
        ("danube/events", "years"),
        ("seine/data", "values"),
        ("space_weather/data", "values"),
        ("swiss_finance/data", "dates"),
        ("upper_colorado/data", "values"),
        ("china_futures_daily/volume", "dates"),
        ("china_futures_1min_2019/turnover", "dates"),
    ],
)
def test_clean_sets_read_as_in_pandas(shared, same, name, first_column):
    path = shared / "data" / f"{name}.csv"
    plain = pd.read_csv(path, dtype=str)  # The parser of pandas 3.0 rounds the last digit.
    frame = read(path)
    expected = plain.iloc[:, int(first_column != "values") :].astype(float)
    if first_column == "dates":
        expected.index = pd.DatetimeIndex(plain.iloc[:, 0], name="date")
    same(frame, expected)
    if (truth := path.with_name("truth.csv")).exists():
        assert len(read_edges(truth, list(frame)).edges) == len(pd.read_csv(truth))


def test_contracts_in_nested_folders(shared):
    frame = read(shared / "data/china_futures_1min_2019/5min", value="volume")
    assert frame.count().to_dict() == {"IC2308": 48, "I2410": 45, "HC2410": 69, "RB2410": 69}


def test_the_danube_is_drawn_by_its_plot_coordinates(shared):
    positions = read_positions(shared / "data/danube/stations.csv")
    assert (len(positions), positions["S2"]) == (31, (-2, -1))
