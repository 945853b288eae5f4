"""What cannot be read safely is refused, and what is guessed is said."""

import gzip
import tracemalloc

import numpy as np
import pytest

from tailcausal.errors import InputError
from tailcausal.readers.table import read
from tailcausal.support import limits

TOP = "date,a,b\n2020-06-01,1.5,2\n2020-06-02,2.5,3\n"
END = "2020-06-08,1.5,2\n2020-06-09,2.5,3\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TOP + "2020-06-03,Ice,4\n" + END, "'a' has 'Ice' on line 4.*missing='Ice'"),
        (TOP + "\n\n2020-06-03,1,inf\n", "'b' is infinite on line 6"),
        (TOP + "2020-06-03,1,1e999\n", "'b' is infinite on line 4"),
        (TOP + '2020-06-03,"1,5",4\n', "'1,5' on line 4"),
        (TOP + "2020-06-03,1,5,4\n" + END, "Line 4 has more fields"),
        (TOP + '2020-06-03,1,"4\n' + END, "Line 4 opens a quotation"),
        (TOP + "2020-06-31,1,4\n", "'2020-06-31' on line 4"),
        (TOP + "tomorrow,1,4\n", "'tomorrow' on line 4"),
        (TOP + ",1,4\n" + END, "Line 4 has values but no date"),
        (TOP + "2020-06-02,9,3\n2020-06-05,1,1\n2020-06-04,1,1\n", "repeat.*'a': '2020-06-02'\\."),
        ("date,a,b\n2020-13-01,1,2\n" + END, "'2020-13-01' on line 2"),
        ("date,a,b\n2O2O-01-01,1,2\n" + END, "'2O2O-01-01' on line 2"),
        ("date,a,b\n,1,2\n" + END, "Line 2 has values but no date"),
        ("a,b\nIce,2\n1,2\n3,4\n5,6\n", "'a' has 'Ice' on line 2"),
        ("a,b\n1,2\n3,4\n5,6\nIce,2\n", "'a' has 'Ice' on line 5"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", "Line 2 has more fields"),
        ("date,a\n01/02/2020,1\n02/02/2020,2\n", "date_order='dmy' or date_order='mdy'"),
        ("date,a\n13/02/2020,1\n14/02/2020,2\n02/15/2020,2\n", "'02/15/2020' on line 4"),
        ("date,a\nfirst,1\nsecond,2\n", "'first' on line 2.*date_column"),
        ("a;b\n1,234;5\n987;6\n", "'1,234' on line 2.*decimal=','"),
        ("a;b\n1.234;5\n987;6\n", "'1.234' on line 2.*decimal=','"),
        ("a b c\n1 2 3\n4 5\n6 7 8\n", "Line 3 has fewer than 3 fields"),
        ("a,b,a\n1,2,3\n4,5,6\n", "Several columns are named 'a'"),
        ("name,2020-01-01,2020-01-02,2020-01-03\na,1,2,3\nb,4,5,6\n", "dates run along line 1"),
        ("", "No table"),
        ("date,a,b\n", "No table"),
        (gzip.compress(b"\0\1\2\3\0\0\4", mtime=0), "not a text file"),
        (gzip.compress(TOP.encode(), mtime=0)[:-9], "compressed file is damaged"),
        (b"PK\x03\x04 cut short", "not a workbook"),
        (b"PAR1 cut short", "damaged"),
    ],
)
def test_faults_are_named(save, content, message):
    with pytest.raises(InputError, match=rf"data\.csv: .*{message}"):
        read(save(content))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "a,z"}, "No variable is named 'z'"),
        ({"value": "z"}, "Give value one of 'a', 'b'"),
        ({"months": "13"}, "not a month"),
        ({"months": "1"}, "No row lies"),
        ({"months": "6", "date_column": "none"}, "no dates to select by"),
        ({"start": "01/02/2020"}, "Write it as 2020"),
        ({"encoding": "rot13"}, "unknown"),
        ({"colums": "a"}, "Unknown setting 'colums'"),
    ],
)
def test_bad_options_are_named(save, options, message):
    with pytest.raises(InputError, match=message):
        read(save(TOP), **options)


def test_an_absent_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"Cannot read .*absent\.csv"):
        read(tmp_path / "absent.csv")


def test_options_settle_ambiguity(save):
    path = save("date;a\n01/02/2020;1,234\n02/02/2020;Ice\n03/02/2020;-7\n")
    frame = read(path, date_order="mdy", decimal=".", missing=["Ice", -7])
    assert frame.index.month.tolist() == [1, 2, 3]
    np.testing.assert_array_equal(frame["a"], [1234, np.nan, np.nan])
    frame = read(path, date_order="dmy", decimal=",", missing="Ice")
    assert (frame.index.day.tolist(), frame.iloc[0, 0]) == ([1, 2, 3], 1.234)


def test_one_column_shows_the_decimal_mark_of_another(save):
    assert read(save("a;b\n1.234;0,5\n987;2\n"))["a"].tolist() == [1234, 987]


def test_exact_repeats_are_dropped_with_a_note(save):
    frame = read(save(TOP + "2020-06-02,2.5,3\n"))
    assert len(frame) == 2
    assert "dropped: '2020-06-02'" in frame.attrs["notes"][0]


@pytest.mark.parametrize(
    ("values", "missing", "note"),
    [
        ([1, -999, 3, -2], 1, "-999 was taken as missing"),
        ([-45, -99, -120, -300], 0, None),
        ([-850, -999, -1200, 40], 0, "-999 was kept"),
        ([-850, *[-999] * 6, -1200], 6, "-999 was taken as missing"),
        ([-45, -999, -300], 1, "-999 was taken as missing"),
        ([-850.3, -999, -1200.7], 1, "-999 was taken as missing"),
        ([1, 9999, 3], 0, "missing='9999'"),
    ],
)
def test_markers_are_told_from_real_values(save, values, missing, note):
    path = save("\n".join(["a", *map(str, values)]))
    frame = read(path)
    assert frame["a"].isna().sum() == missing
    assert [note in text for text in frame.attrs["notes"]] == ([True] if note else [])
    assert read(path, keep=-999)["a"].tolist() == values


@pytest.mark.parametrize(("pack", "share"), [(bytes, 0.1), (gzip.compress, 0.2)])
def test_too_many_rows_are_refused_before_they_are_loaded(save, pack, share):
    content = b"a\n" + b"1\n" * (limits.MAX_ROWS + 2000)
    path = save(pack(content))
    tracemalloc.start()
    with pytest.raises(InputError, match="limit"):
        read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < share * len(content)


@pytest.mark.parametrize("count", [limits.MAX_COLUMNS + 1, 1_000_000])
def test_too_many_columns_are_refused(save, count):
    with pytest.raises(InputError, match="limit"):
        read(save(("1.5," * count + "\n") * 3))


@pytest.mark.parametrize("writer", ["to_csv", "to_excel", "to_parquet"])
def test_limits_hold_for_every_format(clean, tmp_path, monkeypatch, writer):
    getattr(clean, writer)(tmp_path / "a.xlsx")
    monkeypatch.setattr(limits, "MAX_ROWS", 30)
    with pytest.raises(InputError, match="the limit is 30"):
        read(tmp_path / "a.xlsx")


def test_a_long_table_is_refused_before_it_is_spread(save, monkeypatch):
    rows = [f"2020-01-{day:02},s{day // 2},1.5" for day in range(2, 30)]
    monkeypatch.setattr(limits, "MAX_CELLS", 200)
    with pytest.raises(InputError, match="392 values"):
        read(save("\n".join(["date,station,value", *rows])))
