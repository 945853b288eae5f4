"""Properties of the reader, on tables and text drawn with a fixed seed."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from tailcausal.errors import InputError
from tailcausal.export.table import write_data
from tailcausal.readers.table import read
from tailcausal.sample.missing_codes import _has_code_shape

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=100,
    suppress_health_check=list(HealthCheck),
)
names = st.text("abé长=+@<>'\",;$ 1", min_size=1, max_size=6).filter(lambda n: n == n.strip())
# Values from -99 down, nines such as 999 and fills such as 1e30 may be markers of missing ones.
numbers = st.floats(-98, 1e300) | st.integers(0, 5000).map(float)
values = numbers.filter(lambda value: not _has_code_shape(value)) | st.just(np.nan)


@st.composite
def tables(draw):
    columns = draw(st.lists(names, min_size=1, max_size=4, unique=True))
    days = sorted(draw(st.sets(st.integers(0, 40_000), min_size=3, max_size=12)))
    cells = draw(arrays(float, (len(days), len(columns)), elements=values))
    cells[0] = 0.5
    dates = np.datetime64("1920-01-01", "us") + np.array(days, dtype="timedelta64[D]")
    return pd.DataFrame(cells, pd.DatetimeIndex(dates, name="date"), columns)


@seeded
@given(frame=tables())
def test_what_is_written_reads_back_exactly(tmp_path, same, frame):
    write_data(frame, tmp_path / "clean.csv")
    same(read(tmp_path / "clean.csv"), frame)


@seeded
@given(
    frame=tables(),
    sep=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    missing=st.sampled_from(["", "NA", "-", "-999"]),
    spelling=st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%d %b %Y", "%Y%m%d"]),
    title=st.sampled_from(["", "Daily flows\n", "# one, two; three\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    order=st.sampled_from([1, -1]),
)
def test_forms_combine(save, same, frame, sep, decimal, missing, spelling, title, encoding, order):
    frame.columns = [f"v{position}" for position in range(frame.shape[1])]
    text = frame[::order].to_csv(sep=sep, decimal=decimal, na_rep=missing, date_format=spelling)
    same(read(save((title + text).encode(encoding))), frame)


CALENDARS = {
    "D": ["%Y|%m|%d", "%d|%m|%Y", "%m|%d|%Y", "%Y%m%d", "%Y|%j", "%d.%m.%Y"],
    "MS": ["%Y|%m", "%Y%m", "%Y|%m|%d"],
    "h": ["%Y|%m|%d|%H", "%Y%m%d/%H%M", "%Y%m%d|%H%M", "%Y-%m-%d|%H:%M"],
}


@st.composite
def records(draw):
    """A series at a regular step, and a spelling of its dates with | between their columns."""
    step = draw(st.sampled_from(list(CALENDARS)))
    start = pd.Timestamp(draw(st.dates(date(1950, 1, 1), date(2020, 1, 1))))
    dates = pd.date_range(start, periods=draw(st.integers(50, 90)), freq=step, unit="us")
    sizes = np.random.default_rng(draw(st.integers(0, 99))).pareto(2, len(dates))
    series = pd.Series((20 + 10 * sizes).round(draw(st.integers(0, 2))), dates.rename("date"))
    return series, draw(st.sampled_from(CALENDARS[step]))


@settings(seeded, max_examples=60)
@given(
    record=records(),
    sep=st.sampled_from(",;\t "),
    station=st.sampled_from(["", "0815|", "A7|"]),
    flag=st.sampled_from(["", "|A", "|1"]),
    above=st.sampled_from(["", "# Simulated\n", "Height:\n01.01.1940|400.1\nValues:\n"]),
    below=st.sampled_from(["", "\nPeaks\nrank|peak\n1|5.5\n2|4.5\n3|3.5\n"]),
    code=st.sampled_from([np.nan, -777, 99999.999]),
    order=st.sampled_from([1, -1]),
)
def test_records_without_headings(save, record, sep, station, flag, above, below, code, order):
    series, spelling = record
    series.iloc[20:23] = code
    rows = [
        f"{station}{at:{spelling}}|{value:.9g}{flag}\n" for at, value in series[::order].items()
    ]
    frame = read(save((above + "".join(rows) + below).replace("|", sep)))
    assert frame.shape == (len(series), 1)
    assert frame.iloc[:, 0].dropna().to_dict() == series.drop(series.index[20:23]).to_dict()


@settings(seeded, max_examples=30)
@given(
    steps=st.sampled_from([("15min", "1h"), ("1h", "1D"), ("10min", "3h"), ("6h", "1D")]),
    how=st.sampled_from(["mean", "max", "sum", "last"]),
    periods=st.integers(10, 20),
)
def test_files_at_two_steps_read_as_if_resampled(save, rng, steps, how, periods):
    end = pd.Timestamp("2021-06-01") + periods * pd.Timedelta(steps[1])
    series = []
    for step in steps:
        dates = pd.date_range("2021-06-01", end, freq=step, inclusive="left")
        series.append(pd.Series(rng.pareto(2, len(dates)), dates, name="value"))
    paths = [save(one.to_csv(), f"{name}.csv") for name, one in zip("ab", series, strict=True)]
    expected = pd.concat([one.resample(steps[1]).agg(how) for one in series], axis=1)
    np.testing.assert_allclose(read(paths, aggregate=how), expected)


PIECES = [*',,,;\t \n\n\n"#-', "a", "date", "year", "station", "1", "2.5", "2020", "NA", "12:30"]


@settings(seeded, max_examples=400)
@given(pieces=st.lists(st.sampled_from([*PIECES, "2020-01-01", "2020-01-02"]), max_size=40))
def test_any_text_gives_a_sound_table_or_one_line(save, pieces):
    try:
        frame, message = read(save("".join(pieces))), ""
    except InputError as error:
        frame, message = None, str(error)
    assert "\n" not in message
    if frame is not None:
        assert frame.size
        assert (frame.dtypes == "float64").all()
        assert frame.columns.is_unique
        assert frame.index.is_unique
        assert frame.index.is_monotonic_increasing


def test_a_cell_of_several_lines_gets_an_error_of_one(tmp_path):
    (tmp_path / "open.csv").write_text('a,b\n1,2\n3,4\n5,"x\ny"\n6,7\n')
    with pytest.raises(InputError, match="close its quotation marks") as error:
        read(tmp_path / "open.csv")
    assert "\n" not in str(error.value)
