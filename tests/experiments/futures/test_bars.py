from datetime import date

import numpy as np
import pandas as pd
import pytest

from tailcausal.errors import InputError
from tailcausal.experiments.futures.bars import read_contracts, read_tables
from tailcausal.experiments.futures.categories import PAPER_CATEGORIES

MINUTES = pd.date_range("2024-03-01 11:00", "2024-03-01 11:29", freq="min", name="datetime")
STARTS = MINUTES[::5]


def saved(table, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    table.to_csv(path)
    return path


def contract(folder, name, times=STARTS, volume=1.0):
    table = pd.DataFrame({"open": 9.0, "volume": volume, "money": 10 * volume}, times)
    return saved(table, folder / "SHFE" / name.rstrip("0123456789") / f"{name}.csv")


@pytest.fixture
def minutes(rng):
    return pd.DataFrame(rng.integers(1, 99, (30, 69)), MINUTES, list(PAPER_CATEGORIES), float)


@pytest.mark.parametrize(("stamp", "shift"), [("start", "0min"), ("end", "1min")])
def test_either_stamp_gives_the_same_sums(minutes, tmp_path, stamp, shift):
    minutes.iloc[:5, 0] = np.nan
    path = saved(minutes.shift(freq=shift), tmp_path / "volume.csv")
    bars = read_tables(path, path, stamp)
    assert bars.volume.index.tolist() == STARTS.tolist()
    assert list(bars.volume.columns) == list(PAPER_CATEGORIES)
    np.testing.assert_array_equal(bars.volume, minutes.to_numpy().reshape(6, 5, 69).sum(axis=1))
    pd.testing.assert_frame_equal(bars.turnover, bars.volume)
    with pytest.raises(InputError, match=f"Set stamp to {stamp}"):
        read_tables(path, None, "end" if stamp == "start" else "start")


def test_times_with_a_zone_are_read_in_chinas(minutes, tmp_path):
    path = saved(minutes.tz_localize("Asia/Shanghai").tz_convert("UTC"), tmp_path / "utc.csv")
    assert read_tables(path, None, "start").volume.index.tolist() == STARTS.tolist()


def test_bad_tables_are_refused(minutes, tmp_path):
    days = minutes.set_axis(pd.date_range("2024", periods=30))
    for table, stamp, message in [
        (minutes, None, "several bars a day"),
        (days, "start", "one bar a day"),
        (minutes[::10], "start", "bars of 10 minutes"),
        (minutes.assign(cu=-minutes.cu), "start", "'cu' is -"),
    ]:
        with pytest.raises(InputError, match=message):
            read_tables(saved(table, tmp_path / "volume.csv"), None, stamp)
    turnover = saved(days.drop(columns="cu"), tmp_path / "turnover.csv")
    with pytest.raises(InputError, match="lacks 'cu'"):
        read_tables(saved(days, tmp_path / "volume.csv"), turnover, None)


def test_a_products_contracts_are_summed_and_other_files_noted(tmp_path):
    contract(tmp_path, "RB2405")
    contract(tmp_path, "RB2410", STARTS[3:].repeat(2), 2.0)
    contract(tmp_path, "RB9999")
    contract(tmp_path, "TA405", STARTS[1:])
    contract(tmp_path, "ZZ2405")
    bars = read_contracts(tmp_path, ["rb", "TA"])
    np.testing.assert_array_equal(bars.volume["rb"], [1, 1, 1, 3, 3, 3])
    np.testing.assert_array_equal(bars.turnover["TA"], [np.nan, 10, 10, 10, 10, 10])
    assert ("'ZZ'" in bars.notes[0], "'RB9999.csv'" in bars.notes[1]) == (True, True)


def test_contracts_that_expired_before_the_period_are_not_opened(tmp_path):
    contract(tmp_path, "RB2403")
    contract(tmp_path, "RB2402").write_text("broken")
    assert len(read_contracts(tmp_path, ["rb"], start=date(2024, 3, 1)).volume) == 6
    with pytest.raises(InputError, match=r"RB2402\.csv as a contract"):
        read_contracts(tmp_path, ["rb"])


def test_bad_folders_are_refused(tmp_path):
    with pytest.raises(InputError, match="holds no contract"):
        read_contracts(tmp_path, ["rb"])
    contract(tmp_path, "RB2405")
    with pytest.raises(InputError, match="Check start and end"):
        read_contracts(tmp_path, ["rb"], end=date(2020, 1, 1))
    with pytest.raises(InputError, match="Set stamp to start"):
        read_contracts(tmp_path, ["rb"], "end")
    contract(tmp_path, "RB2410", STARTS[[0, 0]], np.array([1.0, 2.0]))
    with pytest.raises(InputError, match="different bars for 2024-03-01 11:00"):
        read_contracts(tmp_path, ["rb"])
    contract(tmp_path / "copy", "RB2405")
    with pytest.raises(InputError, match="'RB2405' twice"):
        read_contracts(tmp_path, ["rb"])


def test_the_public_collections_layout_is_read(shared):
    folder = shared / "data/china_futures_1min_2019/5min"
    bars = read_contracts(folder, PAPER_CATEGORIES)
    assert bars.volume.count().to_dict() == {"IC": 48, "i": 45, "hc": 69, "rb": 69}
    assert bars.volume["rb"].sum() == pd.read_csv(folder / "SHFE/RB/RB2410.csv").volume.sum()
