"""Which columns become variables, under which names."""

import numpy as np
import pandas as pd
import pytest

from tailcausal.errors import InputError
from tailcausal.readers.table import read

NAN = np.nan
FIELDS = ["Close", "High", "Low", "Open", "Volume"]


def series(clean, column, heading="value"):
    return clean[column].rename(heading).to_csv()


def quotes(clean, volume):
    return pd.DataFrame(dict.fromkeys(FIELDS, 1.5) | {"Volume": volume}, clean.index)


@pytest.mark.parametrize(
    "names",
    [
        ["index", "no", "quality", "id"],
        ["t", "x", "time", "data"],
        ["station", "code", "year", "day"],
        ["high", "low", "volume", "mean"],
        ["m", "cm", "NA", "-"],
        ["007", "1925", "2020", "1.5"],
    ],
)
@pytest.mark.parametrize("dated", [True, False])
def test_ordinary_names_are_variables(clean, rng, save, names, dated):
    names = names if dated else ["a", *names, "b"]
    frame = pd.DataFrame(rng.pareto(1, (40, len(names))), clean.index, names)
    assert list(read(save(frame.to_csv(index=dated)))) == names


def test_years_and_row_numbers_are_not_variables(save):
    frame = read(save(",year,a\n0,1960,5.5\n1,1960,2\n2,1961,7\n"))
    assert frame.to_dict("list") == {"a": [5.5, 2, 7]}
    assert "'year' (parts of dates)" in frame.attrs["notes"][0]
    assert list(read(save("year,a\n1960,5\n1960,2\n1961,7\n"), columns="year,a")) == ["year", "a"]


def test_years_that_do_not_repeat_are_dates(save):
    assert read(save("year,a\n1960,5\n1961,2\n1963,7\n")).index.year.tolist() == [1960, 1961, 1963]


def test_a_file_without_names_loses_no_row(save, rng):
    values = rng.pareto(1, (30, 3))
    for delimiter in ", ":
        np.savetxt(path := save(""), values, delimiter=delimiter)
        frame = read(path)
        assert list(frame) == ["X1", "X2", "X3"]
        assert (frame.to_numpy() == values).all()
    np.savetxt(path, values, header="a b c")
    assert list(read(path)) == ["a", "b", "c"]


def test_station_numbers_above_decimals_are_names(save):
    frame = read(save("2,007,1925\n1.5,2.5,\n3.5,4.5,6.5\n"))
    assert list(frame) == ["2", "007", "1925"]
    assert "header=False" in frame.attrs["notes"][0]


def test_whole_numbers_above_whole_numbers_are_ambiguous(save):
    path = save("2,7\n1,5\n3,4\n")
    with pytest.raises(InputError, match="header=True or header=False"):
        read(path)
    assert read(path, header=True).to_dict("list") == {"2": [1, 3], "7": [5, 4]}
    assert read(path, header=False).to_dict("list") == {"X1": [2, 1, 3], "X2": [7, 5, 4]}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a,b\n1,2\n,\n,4\n5,\n", [[1, 2], [NAN, NAN], [NAN, 4], [5, NAN]]),
        ("a,b\n1,2\n\n3,4\n", [[1, 2], [3, 4]]),
        ("a\n1\n\n3\n", [[1], [NAN], [3]]),
        ("a\n1,5\n2,25\n3,5\n", [[1.5], [2.25], [3.5]]),
        ("a,b\nNA,NA\n#N/A,2\n3,4\n", [[NAN, NAN], [NAN, 2], [3, 4]]),
    ],
)
def test_undated_rows_keep_their_place(save, text, expected):
    np.testing.assert_array_equal(read(save(text)), expected)


def test_a_long_table_with_station_numbers(clean, save, same):
    clean.columns = ["007", "1925", "3"]
    for heading in ["site_no", "where"]:
        same(read(save(clean.melt(var_name=heading, ignore_index=False).to_csv())), clean)


def test_a_long_table_with_several_values_needs_a_choice(clean, save, same):
    path = save(clean.melt(ignore_index=False).assign(other=1.5).to_csv())
    with pytest.raises(InputError, match=r"'value', 'other'.*with value"):
        read(path)
    same(read(path, value="value"), clean)


def test_a_long_table_with_two_columns_of_names(save):
    rows = [f"2020-01-0{d},{s},{p},{d}.5" for d in "123" for s in "AB" for p in "QH"]
    frame = read(save("\n".join(["date,station,parameter,value", *rows])))
    assert list(frame) == ["A Q", "A H", "B Q", "B H"]


def test_stations_that_follow_each_other_are_not_one_series(clean, save):
    table = clean[["c"]].assign(station=["A"] * 20 + ["B"] * 20)
    assert read(save(table.to_csv())).count().to_dict() == {"A": 20, "B": 20}


def test_a_folder_of_stations_is_joined_on_dates(clean, save, same):
    for name in clean:
        path = save(series(clean.dropna(subset=name), name), f"{name}.csv")
    save("1,2\n3,4\n", "README.txt")
    save(b"\0\5\26\7", "._c.csv")
    save("name,x,y\nc,1,2\nd,3,4\n", "stations.csv")
    frame = read(path.parent)
    same(frame[list(clean)], clean)
    assert "'README.txt', 'stations.csv'" in frame.attrs["notes"][0]


def test_a_faulty_station_is_not_passed_over(clean, save):
    save(series(clean, "c"), "a.csv")
    path = save(series(clean, "c").replace("2020-01-09", "2020-01-99"), "b.csv")
    with pytest.raises(InputError, match=r"b\.csv: '2020-01-99' on line 10"):
        read(path.parent)


def test_distinct_headings_name_their_series(clean, save, same):
    same(read([save(clean[name].to_csv(), f"{i}.csv") for i, name in enumerate(clean)]), clean)


def test_files_of_one_station_continue_each_other(clean, save):
    def export(rows, number):
        return f"Messstellen-Nr.:;{number}\n\n" + rows.rename("Wert").to_csv(sep=";")

    paths = [
        save(export(clean["c"][:25], "0123"), "a.csv"),
        save(export(clean["c"][20:], "0123"), "b.csv"),
        save(export(clean["Köln"], "0456"), "0456_export.csv"),
    ]
    assert read(paths).to_dict("list") == {"0123": [*clean["c"]], "0456": [*clean["Köln"]]}
    save(export(clean["c"][20:] + 1, "0123"), "b.csv")
    with pytest.raises(InputError, match="different values of '0123' on '2020-01-21'"):
        read(paths)


def test_yearly_files_continue_each_other(save):
    for name in ["up", "down"]:
        for year in [2019, 2020]:
            path = save(f"date,Q\n{year}-01-01,1\n{year}-01-02,2\n", f"{name}_{year}.csv")
    assert read(path.parent).count().to_dict() == {"down": 4, "up": 4}


def test_wide_files_continue_each_other(clean, save, same):
    same(read([save(clean[20:].to_csv(), "a.csv"), save(clean[:20].to_csv(), "b.csv")]), clean)


def test_daily_files_are_joined_by_day(clean, save, same):
    morning = clean[["c"]].shift(9, freq="h")
    same(read([save(clean.iloc[:, :2].to_csv(), "a.csv"), save(morning.to_csv(), "b.csv")]), clean)


def test_market_files_need_a_value_and_go_by_their_names(clean, save, same):
    paths = [save(quotes(clean, clean[name]).to_csv(), f"{name}.csv") for name in clean]
    with pytest.raises(InputError, match="Pick one with value"):
        read(paths)
    same(read(paths, value="volume"), clean)
    assert list(read(paths[0], layout="wide")) == FIELDS
    assert list(read(paths[0], columns=["Open", "Volume"])) == ["Open", "Volume"]


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
@pytest.mark.parametrize("writer", ["to_csv", "to_excel", "to_parquet"])
def test_several_tickers_under_two_rows_of_names(clean, tmp_path, same, order, writer):
    parts = {name: quotes(clean, clean[name]) for name in clean}
    table = pd.concat(parts, axis=1, names=["Ticker", "Price"]).reorder_levels(order, axis=1)
    getattr(table.sort_index(axis=1), writer)(tmp_path / "a.xlsx")
    same(read(tmp_path / "a.xlsx", value="Volume")[list(clean)], clean)


def test_a_gauge_defaults_to_its_mean(save):
    path = save("Datum;Maximum;Mittelwert;Minimum\n2020-01-01;3;2;1\n2020-01-02;6;5;4\n")
    assert read(path).to_dict("list") == {"data": [2, 5]}
    assert read(path, value="maximum").to_dict("list") == {"data": [3, 6]}


def test_the_grdc_layout(save):
    text = (
        "# Title:   GRDC STATION DATA FILE\n# GRDC-No.:      1234567\n# River:   MÜHLBACH\n"
        "# Table Header:\n#     YYYY-MM-DD - Date\n# DATA\nYYYY-MM-DD;hh:mm; Value\n"
        "1990-01-01;--:--;     12.500\n1990-01-02;--:--;   -999.000\n1990-01-03;--:--;    114.250\n"
    )
    frame = read(save(text.encode("latin-1"), "1234567_Q_Day.Cmd.txt"))
    np.testing.assert_array_equal(frame["1234567"], [12.5, NAN, 114.25])
    assert frame.index.day.tolist() == [1, 2, 3]


@pytest.mark.parametrize("last", ["data,last,1990-01-03\n", ""])
def test_the_nrfa_layout(save, last):
    text = (
        "file,timestamp,2020-05-06T07:08:09\nstation,id,12345\nstation,name,Brook at Mill\n"
        f"dataType,id,gdf\ndataType,units,m3/s\n{last}"
        "1990-01-01,12.500\n1990-01-02,,M\n1990-01-03,14.250,E\n"
    )
    frame = read(save(text, "12345_gdf.csv"))
    np.testing.assert_array_equal(frame["12345"], [12.5, NAN, 14.25])


def test_usgs_sites_in_one_file_are_not_mixed_up(save):
    def site(number, names, values):
        head = "\t".join(["agency_cd", "site_no", "datetime", *names])
        rows = [f"USGS\t{number}\t2020-01-0{day}\t{values}" for day in (1, 2, 3)]
        return "\n".join(["# Data provided for a site", head, "5s\t15s\t20d\t14n\t14n", *rows, ""])

    text = site("01", ["1_00060_00003", "2_00065_00003"], "10\t1.5")
    assert read(save(text, "01.txt"))["01"].tolist() == [10] * 3
    both = read(save(text + site("02", ["3_00060_00003", "4_00065_00003"], "20\t2.5")))
    assert both.to_dict("list") == {"01": [10] * 3, "02": [20] * 3}
    with pytest.raises(InputError, match=r"line 8.*own"):
        read(save(text + site("02", ["3_00065_00003", "4_00060_00003"], "2.5\t20")))


@pytest.mark.parametrize(
    ("options", "first", "last", "count"),
    [
        ({"months": "6-8"}, "2019-06-01", "2020-08-31", 184),
        ({"months": "dec-feb"}, "2019-01-01", "2020-12-31", 181),
        ({"months": [1, 3], "start": 2020}, "2020-01-01", "2020-03-31", 62),
        ({"start": "2019-02-03", "end": "2019-03"}, "2019-02-03", "2019-03-31", 57),
        ({"end": "2019-01-02"}, "2019-01-01", "2019-01-02", 2),
    ],
)
def test_selecting_rows(save, options, first, last, count):
    dates = pd.date_range("2019-01-01 09:00", "2020-12-31 09:00")
    index = read(save(pd.DataFrame({"a": 1.5}, dates).to_csv()), **options).index
    assert (str(index[0].date()), str(index[-1].date()), len(index)) == (first, last, count)


def test_selecting_columns_spares_the_others_from_being_read(save):
    path = save('"a,b",c,d\n1,2,3\n4,5,oops\n6,7,8\n')
    assert list(read(path, columns=["c", "a,b"])) == ["c", "a,b"]


def test_a_mean_of_one_thing_and_a_maximum_of_another_are_both_variables(save):
    assert list(read(save("date,Q_mean,P_max\n2020-01-01,1,2\n"))) == ["Q_mean", "P_max"]


def test_summaries_below_the_data_are_not_data(save):
    frame = read(save("date,a\n2020-01-01,1\n2020-01-02,3\nMean,2\nStd,1.4\n"))
    assert (frame["a"].tolist(), frame.index.day.tolist()) == ([1, 3], [1, 2])


@pytest.mark.parametrize("text", ["t,a\n0,1\n1,5\n5,2\n", ",a\n7,1\n0,5\n3,2\n"])
def test_row_numbers_that_skip_are_mentioned(save, text):
    frame = read(save(text))
    assert list(frame) == ["a"]
    assert "skip" in frame.attrs["notes"][-1]


@pytest.mark.parametrize("units", ["-,-", "---,---", ",–"])
def test_dashes_for_units_are_no_row_of_an_undated_table(save, units):
    frame = read(save(f"a,b\n{units}\n1.5,2\nNA,3\n2.5,4\n"))
    np.testing.assert_array_equal(frame, [[1.5, 2], [np.nan, 3], [2.5, 4]])
    assert list(frame) == ["a", "b"]
    assert frame.attrs["notes"] == ["Skipped above the data, as titles, comments or units: line 2."]


@pytest.mark.parametrize("marker", ["-", "n/a"])
def test_an_undated_first_row_without_values_gets_a_note(save, marker):
    frame = read(save(f"a,b\n{marker},{marker}\n1.5,2\n-,3\n2.5,4\n"))
    assert frame.isna().sum(axis=1).tolist() == [2, 0, 1, 0]
    assert frame.attrs["notes"][0].startswith("Line 2 has no values")
