"""Made-up files in `files/`, each of a kind that is easy to misread, and others of their kinds."""

from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tailcausal.errors import InputError
from tailcausal.readers.networks.edges import read_edges
from tailcausal.readers.networks.stations import read_positions
from tailcausal.readers.table import read

FILES = Path(__file__).parent / "files"
DAYS = pd.date_range("2011-01-01", periods=60)


def rows(form, dates=DAYS):
    return "".join(f"{day:{form}}\n".format(n + 0.5, n + 100.5) for n, day in enumerate(dates))


def workbook(path, **sheets):
    with pd.ExcelWriter(path) as writer:
        for name, cells in sheets.items():
            pd.DataFrame(cells).to_excel(writer, sheet_name=name, header=False, index=False)
    return path


@pytest.mark.parametrize(
    ("name", "value", "sums"),
    [
        ("semicolon_in_flag.csv", "Flow", {"semicolon_in_flag": 1074.18}),
        ("merged_header.xlsx", "Flow", {"Upper": 1152.84, "Lower": 1066.42}),
        ("ticker_over_fields.xlsx", "PX_LAST", {"AAA Equity": 1172.88, "BBB Equity": 1249.28}),
        ("ticker_over_fields.xlsx", "last price", {"AAA Equity": 1172.88, "BBB Equity": 1249.28}),
        ("three_header_rows.csv", "latency", {"web": 1202.89, "db": 1079.38}),
    ],
)
def test_values(name, value, sums):
    frame = read(FILES / name, value=value)
    assert len(frame) == 60
    assert isinstance(frame.index, pd.DatetimeIndex)
    assert frame.sum().round(2).to_dict() == sums


@pytest.mark.parametrize(
    ("name", "first", "count"),
    [
        ("half_swapped_dates.xlsx", "2011-01-01", 400),
        ("serials_1904.xlsx", "2011-01-01", 60),
        ("serials_1910.xlsx", "1910-01-01", 60),
    ],
)
def test_dates(name, first, count):
    assert list(read(FILES / name).index) == list(pd.date_range(first, periods=count))


@pytest.mark.parametrize("flag", ["A;B", "A|B|C", "1;2", "ice\tgap"])
@pytest.mark.parametrize("date", ["%F", "%F 09:00:00"])
def test_another_delimiter_inside_a_flag(save, date, flag):
    frame = read(save("date,a,flag,b\n" + rows(f"{date},{{}},{flag},{{}}")))
    assert frame.iloc[-1].to_dict() == {"a": 59.5, "b": 159.5}


def test_header_rows_are_joined_without_a_value():
    frame = read(FILES / "merged_header.xlsx")
    assert list(frame) == ["Upper Level", "Upper Flow", "Lower Level", "Lower Flow"]
    assert frame["Lower Flow"].sum() == pytest.approx(1066.42)


@pytest.mark.parametrize(
    "header",
    [
        "date,101,,,102,,\n,h,t,q,h,t,q\n",
        "date,101,101,101,102,102,102\ndate,h,t,q,h,t,q\n",
        ",101,,,102,,\ndate,h,t,q,h,t,q\n,m,°C,m3/s,m,°C,m3/s\n",
        "Daily values\nstation,101,101,101,102,102,102\nquantity,h,t,q,h,t,q\ndate,,,,,,\n",
    ],
)
def test_stations_above_quantities(save, header):
    path = save(header + rows("%F,1.5,2.5,{},3.5,4.5,{}"))
    assert read(path, value="q").iloc[-1].to_dict() == {"101": 59.5, "102": 159.5}
    assert list(read(path)) == ["101 h", "101 t", "101 q", "102 h", "102 t", "102 q"]


def test_quantities_above_stations(save):
    path = save("date,Level,,Flow,\n,Inn,Isar,Inn,Isar\n" + rows("%F,1.5,2.5,{},{}"))
    assert read(path, value="flow").iloc[-1].to_dict() == {"Inn": 59.5, "Isar": 159.5}


def test_a_row_of_remarks_is_not_joined_to_distinct_names(save):
    assert list(read(save("date,a,b\nday,upper weir,old mill\n" + rows("%F,{},{}")))) == ["a", "b"]


def test_a_faulty_first_row_below_joined_names_is_refused(save):
    with pytest.raises(InputError, match="'1 Janury' on line 3"):
        read(save("date,a,,b,\n,h,q,h,q\n1 Janury,1,2,3,4\n" + rows("%F,1.5,{},2.5,{}")))


def test_one_sparse_column_does_not_coarsen_a_table(save, rng):
    times = pd.date_range("2020-01-01", periods=589, freq="5min", name="date")
    table = pd.DataFrame(rng.pareto(2, (589, 8)), times, list("abcdefgh"))
    table["h"] = table["h"].iloc[::12]
    frame = read(save(table.to_csv()))
    assert frame.count().tolist() == [589] * 7 + [50]
    assert "The step of 'h' is 1 hour" in frame.attrs["notes"][-1]
    # A file of its own shows that the record has a longer step, and is not just sparse.
    files = [save(table.iloc[:, :7].to_csv()), save(table["h"].dropna().to_csv(), "h.csv")]
    assert len(read(files)) == 50


def half_swapped(days, form):
    return [
        [f"{day:{form}}" if day.day > 12 else datetime(day.year, day.day, day.month), day.day + 0.5]
        for day in days
    ]


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%y"])
@pytest.mark.parametrize("order", [1, -1])
def test_swapped_days_of_a_whole_year_are_put_right(tmp_path, form, order):
    days = pd.date_range("2011-01-01", "2011-12-31")
    frame = read(workbook(tmp_path / "a.xlsx", a=half_swapped(days[::order], form)))
    assert frame.iloc[:, 0].to_dict() == {day: day.day + 0.5 for day in days}


@pytest.mark.parametrize("form", ["%F", "%d.%m.%Y 09:00"])
def test_swapped_days_are_put_right_after_an_export(save, form):
    swapped = [datetime(day.year, day.day, day.month) if day.day <= 12 else day for day in DAYS]
    frame = read(save("date,a\n" + rows(f"{form},{{}}", swapped)))
    assert list(frame.index.normalize()) == list(DAYS)
    assert frame["a"].is_monotonic_increasing


def test_rows_sorted_by_the_text_of_their_dates_keep_those_dates(save):
    lines = rows("%d/%m/%Y,{}", pd.date_range("2011-01-01", periods=365)).splitlines(keepends=True)
    assert read(save("date,a\n" + "".join(sorted(lines))))["a"].is_monotonic_increasing


def test_mixed_forms_of_dates_are_not_swapped_without_cause(save, tmp_path, rng):
    text = rows("%F,{}", DAYS[:12]) + rows("%d/%m/%Y,{}", DAYS[12:31])
    assert list(read(save(text)).index) == list(DAYS[:31])
    shuffled = pd.date_range("2011-01-01", "2011-12-31")[rng.permutation(365)]
    with pytest.raises(InputError, match="may have swapped their day and month"):
        read(workbook(tmp_path / "a.xlsx", a=half_swapped(shuffled, "%d/%m/%Y")))


@pytest.mark.parametrize(("heading", "first"), [("date", 1), ("time", 3000), ("timestamp", 3000)])
def test_counts_of_rows_or_seconds_are_not_early_dates(save, heading, first):
    text = f"{heading},a\n" + "".join(f"{first + n},{n % 7}.5\n" for n in range(3000))
    assert not isinstance(read(save(text)).index, pd.DatetimeIndex)


def test_serial_days_may_start_again_for_each_station(save):
    lines = (f"{name},{40544.375 + day},{day}.5\n" for name in "ab" for day in range(9))
    frame = read(save("station,time,flow\n" + "".join(lines)))
    assert frame.loc["2011-01-09 09:00"].to_dict() == {"a": 8.5, "b": 8.5}


def test_spreadsheet_errors_are_missing(save):
    assert read(FILES / "na_na.xlsx").count().to_dict() == {"AAA": 60, "BBB": 55}
    errors = "2011-04-01,#N/A Field Not Applicable,#WERT!\n2011-04-02,#DIV/0!,#NAME?\n"
    assert read(save("date,a,b\n" + rows("%F,{},{}") + errors)).count().tolist() == [60, 60]


def test_the_sheet_with_the_columns_needed_is_found(tmp_path):
    places = read_positions(FILES / "positions_two_sheets.xlsx")
    assert places == {"a": (8.1, 47.1), "b": (8.3, 47.2), "c": (8.2, 47.4)}
    edges = [["source", "target"], ["a", "b"]]
    path = workbook(tmp_path / "a.xlsx", about=[["Notes"]], edges=edges)
    assert read_edges(path).arcs == {("a", "b", 0)}
    with pytest.raises(InputError, match="'old', 'new' each have the columns"):
        read_edges(workbook(tmp_path / "b.xlsx", old=edges, new=edges))


def test_a_folder_without_a_table_names_the_cause(save):
    with pytest.raises(InputError, match=r"lower\.zip: The archive holds .* Unpack it"):
        read(FILES / "zips")
    with pytest.raises(InputError, match=r"a\.csv: 'name' is never 'z'"):
        read(save("date,name,q\n" + rows("%F,x,{}"), "folder/a.csv").parent, where="name=z")


class TestNetCDF:
    @pytest.fixture(autouse=True)
    def xarray(self):
        pytest.importorskip("netCDF4")
        return pytest.importorskip("xarray")

    @pytest.mark.parametrize(
        ("name", "step", "length", "counts"),
        [
            ("valid_range", "D", 400, [397, 397]),
            ("default_fill_packed", "D", 100, [90, 90]),
            ("second_time_first", "D", 30, [30] * 4),
            ("reference_time_first", "h", 30, [30, 30]),
            ("months_since", "MS", 100, [100, 100]),
            ("ragged", "D", 30, [30, 30]),
        ],
    )
    def test_times_and_missing_values(self, name, step, length, counts):
        frame = read(FILES / f"{name}.nc")
        assert list(frame.index) == list(pd.date_range("2001-01-01", periods=length, freq=step))
        assert frame.count().tolist() == counts
        assert 0 <= frame.min().min() < frame.max().max() < 200

    def test_a_year_of_360_days_keeps_every_value_in_order(self, xarray):
        frame = read(path := FILES / "calendar_360.nc")
        with xarray.open_dataset(path, decode_times=False) as data:
            np.testing.assert_array_equal(frame, data["q"])
        assert list(frame.index[[0, -1]].astype(str)) == ["2001-01-01", "2001-04-11"]

    def test_times_that_give_no_dates_can_be_taken_in_order(self, xarray, tmp_path):
        time = ("time", np.arange(100), {"units": "days since 2001-01-01", "calendar": "all_leap"})
        xarray.Dataset({"q": ("time", np.arange(100) / 7)}, {"time": time}).to_netcdf(
            leap := tmp_path / "a.nc"
        )
        for path, cause in (FILES / "time_without_units.nc", "no units"), (leap, "'all_leap'"):
            with pytest.raises(InputError, match=f"{cause}.*date_column='none'"):
                read(path)
            assert len(read(path, date_column="none").dropna()) == 100

    @pytest.mark.parametrize("layout", ["contiguous", "indexed", "incomplete", "transposed"])
    def test_stations_with_their_own_times(self, xarray, tmp_path, layout):
        since = {"units": "days since 2001-01-01"}
        times, values = np.array([[0, 1, 2], [1, 2, np.nan]]), np.array([[1, 2, 3], [4, 5, np.nan]])
        data = xarray.Dataset({"name": ("station", ["a", "b"], {"cf_role": "timeseries_id"})})
        if layout in ("incomplete", "transposed"):
            data["time"], data["q"] = (
                (("station", "obs"), times, since),
                (("station", "obs"), values),
            )
        else:
            data["time"], data["q"] = ("obs", times.ravel()[:5], since), ("obs", values.ravel()[:5])
        if layout == "contiguous":
            data["size"] = "station", [3, 2], {"sample_dimension": "obs"}
        if layout == "indexed":
            data["which"] = "obs", [0, 0, 0, 1, 1], {"instance_dimension": "station"}
        (data.transpose() if layout == "transposed" else data).to_netcdf(tmp_path / "a.nc")
        frame = read(tmp_path / "a.nc").fillna(0)
        assert frame.to_dict("list") == {"a": [1, 2, 3], "b": [0, 4, 5]}
