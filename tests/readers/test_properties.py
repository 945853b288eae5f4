"""Properties of the reader, on tables and text drawn with a fixed seed."""

import numpy as np
import pandas as pd
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from tailcausal.errors import InputError
from tailcausal.export.table import write_data
from tailcausal.readers.table import read

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=100,
    suppress_health_check=list(HealthCheck),
)
names = st.text("abé长=+@<>'\",;$ 1", min_size=1, max_size=6).filter(lambda n: n == n.strip())
# Values from -99 down may be markers of missing ones.
values = st.floats(-98, 1e300) | st.integers(0, 5000).map(float) | st.just(np.nan)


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
