"""Simulated records in the layouts of providers, each with variations of its details."""

import gzip
import sys
from datetime import datetime, time, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tailcausal.errors import InputError
from tailcausal.readers.rows import delimited
from tailcausal.readers.table import read


def record(step="D", count=70, start="2001-01-01", seed=0):
    dates = pd.date_range(start, periods=count, freq=step, name="date", unit="us")
    return pd.Series((10 + np.random.default_rng(seed).pareto(2, count)).round(2), dates)


def lines(series, form):
    """A line for each value: `form` is a date format in which {} is the value."""
    return "".join(date.strftime(form).format(value) + "\n" for date, value in series.items())


def assert_holds(frame, *series):
    assert frame.shape[1] == len(series)
    for name, expected in zip(frame, series, strict=True):
        assert frame[name].dropna().to_dict() == expected.to_dict()


def notes(frame):
    return " ".join(frame.attrs["notes"])


@pytest.mark.parametrize(
    ("step", "top", "form"),
    [
        ("D", "", "%Y %m %d {}"),
        ("D", "", "09990001 %Y %m %d {:9.2f} A"),
        ("D", "", "9999\t%d\t%m\t%Y\t{}"),
        ("D", "", "%m,%d,%Y,{},0"),
        ("D", "", "2044;%Y;%m;%d;{}"),
        ("D", "", "{} %Y %m %d"),
        ("D", "", "%Y %j {}"),
        ("D", "", "%Y %m %d\t{}"),
        ("D", "rok,miesiac,dzien,q\n", "%Y,%m,%d,{}"),
        ("D", "Tag;Monat;Jahr;q\n", "%d;%m;%Y;{}"),
        ("D", " 41.10\n 300.00\nYear Mnth Day q\n", "%Y %m %d\t{}"),
        ("D", "a,b,c,q\n", "%Y.0,%m.0,%d.0,{}"),
        ("MS", ",q\n", "%Y%m.0,{}"),
        ("MS", "", "%Y %m {}"),
        ("MS", "", "%Y %m 1 {}"),
        ("MS", ",q\n", "%Y%m,   {}"),
        ("MS", "okres,q\n", "%Y%m,{}"),
        ("MS", "Data;q\n", "%d/%m/%Y;{}"),
        ("YS", "rok,q\n", "%Y,{}"),
        ("h", "", "%Y %m %d %H {}"),
        ("3h", "", "%d.%m.%Y;%H;{}"),
        ("30min", "", "%Y %m %d %H %M {}"),
        ("30min", "day,t,q\n", "%Y%m%d,%H%M,{}"),
        ("h", "#YY MM DD hh mm q\n#yr mo dy hr mn m/s\n", "%Y %m %d %H %M {}"),
        ("h", "#OPER x\n", "%Y%m%d/%H%M {}"),
        ("h", "", "%Y%m%d_%H%M%S;{}"),
        ("h", "", "%Y%m%d:%H,{}"),
        ("D", "Source: made up\nq = flow, in m3/s\n\n# STN,YYYYMMDD,q\n\n", "  999,%Y%m%d,  {}"),
        ("D", "Flows, by day, checked, final, rounded\n# date,q\n", "%Y-%m-%d,{}"),
    ],
)
def test_a_calendar_is_dates_whatever_its_headings(save, step, top, form):
    flow = record(step)
    assert_holds(read(save(top + lines(flow, form))), flow)


@pytest.mark.parametrize("form", ["%Y %m %d {:.0f}", "%Y%m%d,{:.0f}", "%d %m %Y {:.0f}"])
def test_a_calendar_beside_whole_numbers_is_no_header(save, form):
    flow = (record()[::-1] * 100).round()
    assert_holds(read(save(lines(flow, form))), flow)


def test_spaces_in_the_cells_of_tabbed_text_are_kept(save):
    table = record("h").to_frame("Q [m3/s]").assign(remark="ice jam")
    frame = read(save(table.to_csv(sep="\t") + "\nSource: simulated, 2020\n"))
    assert list(frame) == ["Q [m3/s]"]
    assert_holds(frame, table["Q [m3/s]"])


def test_hours_may_run_to_24(save):
    flow = record("h", start="2001-01-01 01:00")
    rows = [
        f"{date - pd.Timedelta('1h'):%Y%m%d},{date.hour or 24},{value}"
        for date, value in flow.items()
    ]
    for top in ["", "YYYYMMDD,HH,q"]:
        assert_holds(read(save("\n".join([top, *rows]))), flow)


def test_stations_in_one_file_without_headings(save):
    first, second = record(), record(seed=1)
    frame = read(save(lines(first, "0101 %Y %m %d {} A") + lines(second, "0102 %Y %m %d {} A")))
    assert list(frame) == ["0101", "0102"]
    assert_holds(frame, first, second)


def test_measurements_that_resemble_a_calendar_stay(save, rng):
    frame = pd.DataFrame(rng.integers([1900, 1, 1], [2020, 13, 29], (50, 3)), columns=[*"abc"])
    frame["total"] = 10**9 + rng.integers(1, 10**6, 50).cumsum()
    assert list(read(save(frame.to_csv(index=False)))) == list(frame)


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
@pytest.mark.parametrize("top", ["", "open_time,q,close_time\n", "czas,q,koniec\n"])
def test_unix_times(save, unit, top):
    flow = record("h", start="2024-12-30")
    counts = flow.index.as_unit(unit).asi8
    rows = "".join(f"{t},{value},{t + 59}\n" for t, value in zip(counts, flow, strict=True))
    assert_holds(read(save(top + rows)), flow)


@pytest.mark.parametrize(("heading", "step"), [("Date Time", "6h"), ("Päivä", "D")])
def test_excels_days_under_other_headings(save, heading, step):
    flow = record(step)
    days = (flow.index - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D")
    assert_holds(read(save(flow.set_axis(days).to_csv(index_label=heading, header=["q"]))), flow)


def test_unix_times_are_no_clock_times(save):
    flow = record("h", start=pd.Timestamp("2021-03-27", tz="UTC"))
    path = save(flow.set_axis(flow.index.as_unit("s").asi8).to_csv(header=False))
    assert_holds(read(path, timezone="Europe/Berlin"), flow)


def quotes(close):
    start = close.shift(fill_value=close.iloc[0])
    high, low = np.maximum(start, close) + 0.5, np.minimum(start, close) - 0.5
    return pd.concat([start, high, low, close, close * 7], axis=1)


def test_quotes_across_months_and_units(save):
    closes = {"AAA": record("h", start="2024-12-30") + 90, "BBB": record("h", 70, "2024-12-30", 1)}
    for symbol, close in closes.items():
        for month, unit in [("2024-12", "ms"), ("2025-01", "us")]:
            part = quotes(close).loc[month]
            text = part.set_axis(part.index.as_unit(unit).asi8).to_csv(header=False)
            folder = save(text, f"{symbol}-{month}.csv").parent
    for value in ["close", "5", "column 5"]:
        frame = read(folder, value=value)
        assert list(frame) == list(closes)
        assert_holds(frame, *closes.values())


def test_quotes_in_any_language_ask_for_a_value(save):
    close = record() + 90
    path = save(quotes(close).to_csv(header=["Avaus", "Ylin", "Alin", "Päätös", "Vaihto"]))
    with pytest.raises(InputError, match="Pick one with value"):
        read(path)
    assert_holds(read(path, value="close"), close)


def test_gauges_in_the_order_of_a_quote_are_no_quote(save):
    gauges = pd.concat([record(seed=n) + size for n, size in enumerate([50, 200, 0, 50])], axis=1)
    assert read(save(gauges.to_csv(header=[*"abcd"]))).shape == gauges.shape


ANNUAL = "2001,1.5\n2002,2.5\n2003,3.5\n"
STATIONS = "station,area\n" + "".join(f"S{number},{number}.5\n" for number in range(20))
DATUMS = "Gauge: ;A\nDatum:\n valid from: ;Height:\n 01.01.1980 ;400,10\n 01.01.1990 ;400,20\n"


@pytest.mark.parametrize(
    ("before", "form", "after"),
    [
        ("Title\n\n,q\n", "%Y%m,{}", "\n Annual \n,q\n" + ANNUAL + "\nCopyright 2024\n"),
        (",q\n", "%Y%m,{}", "\n,q\n" + ANNUAL),
        (",q\n", "%Y%m,{}", "\n" + ANNUAL),
        (",q\n", "%Y%m,{}", "\nEqual weights\n,q\n" + lines(record("MS", seed=1), "%Y%m,{}")),
        ("year,q\n" + ANNUAL + "\nMonthly\ndate,q\n", "%Y-%m,{}", ""),
        (STATIONS + "\ndate,q\n", "%Y-%m-%d,{}", ""),
        ("date,q\n", "%Y-%m-%d,{}", "\n" + STATIONS),
        ("date,q\n", "%Y-%m-%d,{}", "Peaks\nwhen,peak,rank\n2001-03-01,5.5,1\n2002-03-01,4.5,2\n"),
        (DATUMS + "Values:\n", "%d.%m.%Y %H:%M:%S ; {}", "01.01.2020 00:00:00 ;Lücke\n"),
        (DATUMS + "Values:\n", "%d.%m.%Y;{}", ""),
        ("Lat;47\nLon;11\nAlt;5\nArea;20\n\nData\nDate;2044\n-;m3/s\n", "%d.%m.%Y;{}", ""),
        ("date,q\n", "%Y-%m-%d,{}", "\nSource: simulated, 2020\n"),
        (DATUMS + "Date;Value\n", "%d.%m.%Y;{}", ""),
    ],
)
def test_the_table_is_the_longest_block(save, before, form, after):
    flow = record("MS")
    frame = read(save(before + lines(flow, form) + after))
    assert_holds(frame, flow)
    assert "Skipped" in notes(frame)


def test_the_longest_block_may_come_late_and_in_a_workbook(save, tmp_path):
    flow = record(count=400)
    early = record("MS", 200).rename("monthly")
    assert_holds(read(save(early.to_csv() + "\nDaily\n" + flow.rename("q").to_csv())), flow)
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        early.to_excel(book)
        flow.rename("q").to_excel(book, startrow=205)
    assert_holds(read(tmp_path / "a.xlsx"), flow)


@pytest.mark.parametrize(
    "interruption",
    ["\n", "gauge moved\n", "\nPage 2\ndate,q,remark\n", "# new rating\n", "\ndate,q,remark\n"],
)
def test_an_interruption_does_not_end_the_table(save, interruption):
    flow, form = record(), "%Y-%m-%d,{},"
    text = "date,q,remark\n" + lines(flow[:30], form) + interruption + lines(flow[30:], form)
    assert_holds(read(save(text)), flow)


def test_a_remark_over_several_lines_does_not_end_the_table(save):
    table = record().to_frame("q").assign(remark="")
    table.iloc[30, 1] = "moved\nsee also:\nthe log:"
    assert_holds(read(save(table.to_csv())), table["q"])


@pytest.mark.parametrize(
    "top", ["#RINVAL-7.0|*|\n", "Missing values are given as -7\n", "# NODATA_value = -7.000\n"]
)
def test_a_declared_marker_is_missing(save, top):
    flow = record() - 11
    text = top + "date,q\n" + lines(flow, "%Y-%m-%d,{!r}") + "2002-01-01,-7\n"
    assert_holds(read(save(text)), flow)


def test_a_code_that_comes_once_in_each_file_is_found(save):
    for year in (2001, 2002):
        flow = record(start=str(year))
        flow.iloc[5] = -777
        folder = save(flow.rename("q").to_csv(), f"inn_{year}.csv").parent
    assert read(folder).isna().sum().tolist() == [2]


@pytest.mark.parametrize("overlap", [0, 20])
@pytest.mark.parametrize(
    ("heading", "codes"),
    [("PARAM", "12"), ("parameter_cd", ["00060", "00065"]), ("unit", ["m3/s", "cm"])],
)
@pytest.mark.parametrize("one_file", [False, True])
def test_one_quantity_to_a_variable(save, heading, codes, overlap, one_file):
    flow, level = record()[: 40 + overlap], record(seed=1)[40:]
    texts = [
        lines(flow, f"{name},{codes[0]},%Y/%m/%d,{{}},")
        + lines(level, f"{name},{codes[1]},%Y/%m/%d,{{}},")
        for name in "AB"
    ]
    for name, text in zip("AB", ["".join(texts)] if one_file else texts, strict=False):
        folder = save(f"station,{heading},date,value,SYM\n{text}", f"{name}.csv").parent
    frame = read(folder)
    if frame.shape[1] == 4:  # Names that are spelt out make a variable of each.
        assert_holds(
            frame.sort_index(axis=1, key=lambda n: n.str.replace("m3", "a")), *[flow, level] * 2
        )
    else:
        assert_holds(frame, flow, flow)
        assert f"where='{heading}={codes[1]}'" in notes(frame)
    assert_holds(read(folder, where=f"{heading}={codes[1]}"), level, level)


def test_files_of_flow_and_level_are_not_spliced(save):
    save(record().rename("flow").to_csv(), "inn_2001.csv")
    folder = save(record(start="2002").rename("level").to_csv(), "inn_2002.csv").parent
    with pytest.raises(InputError, match="quantities 'discharge', 'level'"):
        read(folder)


def test_a_daily_record_beside_one_with_a_zone(save):
    hourly, daily = record("h", 240), record(count=10)
    save(lines(hourly, "%Y-%m-%dT%H:%M+10:00,{}"), "a.csv")
    frame = read(save(lines(daily, "%Y-%m-%d,{}"), "b.csv").parent, aggregate="max")
    assert_holds(frame, hourly.resample("D").max(), daily)


@pytest.mark.parametrize("headings", ["Vazao{:02}", "{}", "D{}", None])
@pytest.mark.parametrize("blank", ["", "-9999"])
def test_a_month_in_each_row(save, headings, blank):
    flow = record(count=424)
    table = flow.groupby([flow.index.to_period("M"), flow.index.day]).first().unstack()
    if headings:
        table = table.rename(columns=headings.format).assign(Maxima=table.max(axis=1))
    text = table[::-1].to_csv(na_rep=blank, header=bool(headings))
    assert_holds(read(save(text)), flow)


def test_31_stations_are_no_month(save):
    table = pd.DataFrame({f"S{number}": record("MS", seed=number) for number in range(1, 32)})
    assert read(save(table.to_csv())).shape == table.shape


def test_a_year_or_a_day_in_each_row(save):
    flow = record("MS", 72)
    table = pd.DataFrame(
        flow.to_numpy().reshape(6, 12), range(2001, 2007), flow.index[:12].strftime("%b")
    )
    assert_holds(read(save(table.to_csv(index_label="Year"))), flow)
    flow = record("h", 72)
    table = pd.DataFrame(flow.to_numpy().reshape(3, 24), flow.index[::24]).add_prefix("H")
    assert_holds(read(save(table.to_csv())), flow)


def test_months_in_fields_of_fixed_width_are_named(save):
    rows = [f"ZZC009999992001{month:02}PRCP" + "  200  6" * 28 + "-9999   " * 3 for month in (1, 2)]
    with pytest.raises(InputError, match="Each line holds a month"):
        read(save("\n".join(rows)))


@pytest.mark.parametrize(
    "extras",
    [
        {"Quality Code": [10, 90], "Interpolation Type": [603, 603]},
        {"O": [0, 1], "F": [1, 0], "R": [0, 0]},
        {"O": [0.0, 1.0], "F": [1.0, 0.0]},
        {"Methode": [7, 7]},
    ],
)
def test_flags_and_codes_are_left_out(save, extras):
    table = record().to_frame("q").assign(**{name: pair * 35 for name, pair in extras.items()})
    frame = read(save(table.to_csv()))
    assert_holds(frame, table["q"])
    assert all(repr(name) in notes(frame) for name in extras)


@pytest.mark.parametrize("twin", ["PASSAU", "Pässau", "Pas sau", "Passau."])
def test_names_that_nearly_agree_are_noted(save, twin):
    table = record().to_frame("q").assign(station=[twin] + ["Passau"] * 69)
    assert f"{twin!r}, 'Passau' are separate" in notes(read(save(table.to_csv())))


@pytest.mark.parametrize("heading", ["name", "station", "who"])
def test_names_that_share_no_time_are_not_one_variable(save, heading):
    table = (
        record("min", 3000).to_frame("q").assign(**{heading: [f"n{i}" for i in range(1500)] * 2})
    )
    with pytest.raises(InputError, match="1,500 names, and no two of them share a time"):
        read(save(table.to_csv()))


@pytest.mark.parametrize(
    "period", ["_2006-01-01_to_2018-01-01", "-20060101-20180101", " 01.01.2006 bis 01.01.2018"]
)
def test_a_period_in_a_files_name_is_no_part_of_the_variables(save, period):
    paths = [
        save(record().rename("value").to_csv(), f"{name}{period}.csv") for name in ["AABA", "B"]
    ]
    assert list(read(paths)) == ["AABA", "B"]


@pytest.mark.parametrize(
    ("heading", "cells", "expected"),
    [
        ("a", ["29.65K", "1.2M", "950", "-", "3B"], [29650, 1.2e6, 950, np.nan, 3e9]),
        ("Vol.", ["1,25M", "2,5M"], [1.25e6, 2.5e6]),
        ("a", ["1.5万", "2.25亿"], [15000, 2.25e8]),
    ],
)
def test_abbreviated_numbers(save, heading, cells, expected):
    table = pd.DataFrame({heading: cells, "b": 1}, record().index[: len(cells)])
    np.testing.assert_array_equal(read(save(table.to_csv(sep=";")))[heading], expected)


def test_a_flag_after_a_number_is_no_billion(save):
    with pytest.raises(InputError, match=r"'2\.5B' on line 3"):
        read(save("date,q\n2020-01-01,1.5\n2020-01-02,2.5B\n2020-01-03,3.5\n"))


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/New_York", "Australia/Sydney"])
@pytest.mark.parametrize("order", [1, -1])
def test_the_hour_that_comes_twice(save, zone, order):
    start = {"Europe": "2021-10-30", "America": "2021-11-06", "Australia": "2021-04-03"}
    flow = record("30min", start=pd.Timestamp(start[zone.split("/")[0]], tz=zone))
    text = "".join(lines(flow[::order], f"%Y-%m-%d %H:%M,{name},{{}}") for name in "ab")
    with pytest.raises(InputError, match="summer time"):
        read(save("time,station,q\n" + text))
    assert_holds(read(save("time,station,q\n" + text), timezone=zone), flow, flow)


def workbook(path, rows, formatted=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for place in formatted:
        book.active[place].number_format = "0.0"
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.052,1", "1.434", "916,2"], [1052.1, 1434, 916.2]),
        (["1.052,1", "1.434", 1.434, 2.5, 3.5, 4.5], [1052.1, 1434, 1.434, 2.5, 3.5, 4.5]),
        (["1,052.1", "1,434", 1.434], [1052.1, 1434, 1.434]),
    ],
)
def test_a_workbooks_column_has_one_number_format(tmp_path, cells, expected):
    path = workbook(tmp_path / "a.xlsx", [["a"], *([cell] for cell in cells)])
    assert read(path)["a"].tolist() == expected


@pytest.mark.parametrize("midnight", [timedelta(days=1), datetime(1900, 1, 1), "24:00"])
def test_a_workbooks_24_hours_are_midnight(tmp_path, midnight):
    times = [time(22), time(23), midnight]
    rows = [["date", "time", "a"], *([datetime(2020, 1, 1), at, 1.5] for at in times)]
    assert read(workbook(tmp_path / "a.xlsx", rows)).index[-1] == pd.Timestamp("2020-01-02")


def test_far_cells_count_only_if_they_hold_a_value(tmp_path):
    rows = [["a", "b"], [1.5, 2], [2.5, 3], [3.5, 4]]
    path = workbook(tmp_path / "a.xlsx", rows, ["XFD2", "B30000"])
    assert read(path).to_numpy().tolist() == rows[1:]
    with pytest.raises(InputError, match="16,384 columns"):
        read(workbook(path, [*rows, {"XFD": 1}]))


def test_binary_and_nested_columns_of_parquet_are_left_out(clean, tmp_path, same):
    clean.assign(geometry=b"\x01\xff\xfe", tags=[[1, 2]] * 40).to_parquet(tmp_path / "a.parquet")
    same(frame := read(tmp_path / "a.parquet"), clean)
    assert "'geometry', 'tags'" in notes(frame)


def test_padding_is_refused_before_it_is_unpacked(save, monkeypatch):
    monkeypatch.setattr(delimited, "_LARGE", 1 << 20)
    packed = gzip.compress((b"1.5" + b" " * 500 + b",2.5\n") * 10_000, 1)
    with pytest.raises(InputError, match="padding"):
        read(save(packed[:-8]))  # Reading to the end would find it damaged.


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_64BIT"])
@pytest.mark.parametrize("calendar", ["standard", "noleap"])
def test_netcdf(clean, tmp_path, same, form, calendar):
    xarray = pytest.importorskip("xarray")
    data = xarray.Dataset(
        {"flow": (("station", "time"), clean.T), "area": ("station", [1.5, 2.5, 3.5])},
        {"time": clean.index.rename("time"), "gauge": ("station", list(clean))},
    )
    encoding = {"flow": {"_FillValue": -1e5}, "time": {"calendar": calendar}}
    data.to_netcdf(path := tmp_path / "a.nc", format=form, encoding=encoding)
    same(read(tmp_path), clean)
    data.assign(level=data["flow"] * 2).to_netcdf(path)
    same(read(path, value="level"), clean * 2)


def test_netcdf_faults_are_named(tmp_path, monkeypatch):
    xarray = pytest.importorskip("xarray")
    grid = {"rain": (("time", "y", "x"), np.ones((70, 2, 2)))}
    xarray.Dataset(grid, {"time": record().index.to_numpy()}).to_netcdf(path := tmp_path / "a.nc")
    with pytest.raises(InputError, match="grid"):
        read(path)
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match="damaged"):
        read(path)
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(InputError, match=r"tailcausal\[netcdf\]"):
        read(path)


@pytest.mark.parametrize(
    "options",
    [
        {"first_line": 3, "names": "-,day,month,year,q,-"},
        {"first_line": 3, "date_column": "2,3,4", "columns": "5"},
        {"first_line": 2, "header": True, "date_column": "column 2,column 3,4", "value": "5"},
    ],
)
def test_the_user_can_state_the_table(save, options):
    flow = record()
    rows = lines(flow, "7;%d;%m;%Y;{0};{0}")
    path = save("1;2;3;4;5;6\n10;20;30;40;50;60\n" + rows + "1;1;1;1;1;1\n")
    assert_holds(read(path, last_line=72, **options), flow)
