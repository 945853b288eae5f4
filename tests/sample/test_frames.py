"""The same table, however it is held, gives the same sample."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import tailcausal as tc
from tailcausal.sample.prepare import prepare
from tailcausal.settings import Settings

LAGGED = Settings(max_lag=1)


@pytest.fixture
def frame(rng):
    dates = pd.date_range("2000", periods=60, name="date").delete([20, 21])
    table = pd.DataFrame(rng.random((58, 3)), dates, ["inn", "isar", "螺"])
    return table.mask(table < 0.05)


def polars(frame):
    return pytest.importorskip("polars").from_pandas(frame.reset_index())


def xarray(frame):
    return pytest.importorskip("xarray").DataArray(frame, dims=["time", "gauge"])


def in_arrow(frame, kind):
    return frame.set_axis(pd.Index(pa.array(frame.index).cast(kind), dtype=pd.ArrowDtype(kind)))


FORMS = {
    "arrow timestamps": lambda f: in_arrow(f, pa.timestamp("us")),
    "arrow days": lambda f: in_arrow(f, pa.date32()),
    "arrow table with its index": pa.Table.from_pandas,
    "arrow table": lambda f: pa.table(f.reset_index().to_dict("list")),
    "polars": polars,
    "polars, lazy": lambda f: polars(f).lazy(),
    "polars with days": lambda f: polars(f.set_axis(pd.Index(f.index.date, name="day"))),
    "polars with text": lambda f: polars(f.set_axis(f.index.strftime("%Y-%m-%d"))),
    "data array": xarray,
    "data array, time last": lambda f: xarray(f).T,
    "data array with one depth": lambda f: xarray(f).expand_dims("depth"),
    "dataset of series": lambda f: xarray(f).to_dataset("gauge"),
    "dataset of one field": lambda f: xarray(f).to_dataset(name="q").assign(z=("gauge", [1, 2, 3])),
    "names in a coordinate": lambda f: (
        xarray(f).drop_vars("gauge").assign_coords(name=("gauge", [c.encode() for c in f]))
    ),
    "a list of one": lambda f: [f],
}


@pytest.mark.parametrize("form", FORMS)
def test_names_and_dates_are_used(frame, form):
    expected, found = prepare(frame, LAGGED)[0], prepare(FORMS[form](frame[::-1]), LAGGED)[0]
    assert found.names == expected.names
    assert (found.dates == expected.dates).all()
    np.testing.assert_array_equal(found.times, expected.times)
    np.testing.assert_array_equal(found.values, expected.values)


def test_a_climate_models_calendar_has_no_gap_at_a_leap_day(rng):
    xr = pytest.importorskip("xarray")
    pytest.importorskip("cftime")
    times = xr.date_range("2000", periods=90, calendar="noleap", use_cftime=True)
    data = xr.DataArray(rng.random((90, 2)), {"time": times, "site": ["a", "b"]})
    assert prepare(data, LAGGED)[0].times.tolist() == list(range(90))


def stacked(runs):
    return pd.concat(runs, keys=range(len(runs)), names=["run", "date"])


RUNS = {
    "list": lambda runs: runs,
    "list of arrays": lambda runs: [run.to_numpy() for run in runs],
    "list of polars frames": lambda runs: [polars(run) for run in runs],
    "one after another": lambda runs: [run.shift(20 * k, "D") for k, run in enumerate(runs)],
    "out of step": lambda runs: [run.shift(7 * k, "h") for k, run in enumerate(runs)],
    "(run, date)": stacked,
    "(date, run), shuffled": lambda runs: stacked(runs).swaplevel().sample(frac=1, random_state=0),
    "(run, step)": lambda runs: stacked([run.reset_index(drop=True) for run in runs]),
    "(date, hour)": lambda runs: pd.concat(
        [run.reset_index(drop=True) for run in runs], keys=runs[0].index[:3], names=["date", "hour"]
    ),
    "polars with a run column": lambda runs: polars(stacked(runs)),
    "xarray": lambda runs: stacked(runs).to_xarray(),
}


@pytest.mark.parametrize("form", RUNS)
def test_a_lag_joins_the_rows_of_one_run_and_no_others(form, rng):
    if form == "xarray":
        pytest.importorskip("xarray")
    dates = pd.date_range("2000", periods=20, name="date")
    runs = [
        pd.DataFrame({"a": 100 * k + np.arange(20), "b": rng.random(20)}, dates) for k in range(3)
    ]
    sample, notes = prepare(RUNS[form](runs), LAGGED)
    steps = np.diff(sample.padded(1)[0])
    assert steps[~np.isnan(steps)].tolist() == [1] * 57
    assert any("3 separate runs" in note for note in notes)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda f: [f, f[["inn", "isar"]]], "tables 1 and 2 has '螺'"),
        (lambda f: [f, f.reset_index(drop=True)], "Only some runs have dates"),
        (lambda f: [f, f.set_axis(pd.date_range("2009", periods=58, freq="h"))], "different steps"),
        (lambda f: stacked([f, pd.concat([f, f[:1]])]), "repeated: '2000-01-01'"),
        (lambda f: pa.table(f.assign(end=f.index).reset_index()), "'date', 'end' all hold dates"),
        (lambda f: xarray(f).expand_dims(depth=2), "dimensions 'depth', 'gauge'"),
        (lambda f: [[1, 2], [3]], "rows differ in length"),
    ],
)
def test_what_is_unclear_is_refused(frame, make, message):
    with pytest.raises(tc.InputError, match=message):
        tc.discover(make(frame))


def test_a_second_column_of_dates_may_be_a_series_own():
    days = pd.date_range("2000", periods=300)
    frame = pd.DataFrame({"a": np.arange(300.0), "date_b": days.shift(2), "b": 1.0}, days)
    with pytest.raises(tc.InputError, match="index those by it and join them"):
        tc.discover(frame)
