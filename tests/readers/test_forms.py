"""A table saved in any usual form reads as the clean one."""

import re
from datetime import datetime, time
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
import xlwt

from tailcausal.errors import InputError
from tailcausal.readers.table import read


def german(frame, **options):
    return frame.to_csv(sep=";", decimal=",", **options)


def spelt(frame, spell, sep=","):
    return frame.map(spell, na_action="ignore").to_csv(sep=sep)


def insert(text, position, line):
    lines = text.splitlines()
    return "\n".join([*lines[:position], line, *lines[position:]])


FORMS = {
    "clean": lambda f: f.to_csv(),
    **{
        encoding: lambda f, encoding=encoding: f.to_csv().encode(encoding)
        for encoding in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"]
    },
    **{repr(end): lambda f, end=end: f.to_csv().replace("\n", end) for end in ["\r\n", "\r"]},
    **{repr(sep): lambda f, sep=sep: f.to_csv(sep=sep, na_rep="NA") for sep in ";\t| "},
    **{
        f"missing {marker}": lambda f, marker=marker: f.to_csv(na_rep=marker)
        for marker in ["NA", "-", "NaN", "#N/A", "None", "-999", "-9999.0", "-99.9"]
    },
    "aligned": lambda f: f.reset_index().to_string(index=False),
    "padded": lambda f: f.to_csv().replace(",", " , "),
    "quoted": lambda f: f.to_csv(quoting=1),
    "decimal commas": german,
    "quoted decimal commas": lambda f: f.to_csv(decimal=","),
    "spaces and decimal commas": lambda f: f.to_csv(sep=" ", decimal=",", na_rep="NA"),
    "thousands commas": lambda f: spelt(f, "{:,}".format),
    "thousands points": lambda f: spelt(f, lambda x: f"{x:,}".translate({44: 46, 46: 44}), ";"),
    "thousands spaces": lambda f: spelt(f, lambda x: f"{x:,}".translate({44: 160, 46: 44}), ";"),
    "thousands apostrophes": lambda f: spelt(f, lambda x: f"{x:,}".replace(",", "'"), ";"),
    "accounts": lambda f: spelt(f, lambda x: f"${x:,}" if x >= 0 else f"(${-x:,})"),
    "minus sign": lambda f: spelt(f, lambda x: str(x).replace("-", "−")),
    "full width": lambda f: spelt(f, lambda x: str(x).replace("7", "７")),
    "percent": lambda f: spelt(f, lambda x: f"{x * 100:.0f}%"),
    "title": lambda f: "Flows, 2020\n\n" + f.to_csv(),
    "padded title": lambda f: "Flows,,,\n,,,\n" + f.to_csv(),
    "metadata": lambda f: "Exported;2021-03-04\nStations;3\n" + german(f),
    "excel hint": lambda f: "sep=;\n" + german(f),
    "comments": lambda f: '# a 5" gauge,"open\n' + insert(f.to_csv(), 9, "# serviced, twice"),
    "commented names": lambda f: "# " + f.to_csv(),
    "units": lambda f: insert(f.to_csv(), 1, ",m3/s,cm,[K]"),
    "groups": lambda f: ",Rhine,Rhine,Main\n" + f.to_csv(),
    "empty rows": lambda f: insert(insert(f.to_csv(), 5, ""), 9, ",,,") + "\n\n,,,\n",
    "double spaced": lambda f: f.to_csv().replace("\n", "\n\n"),
    "repeated header": lambda f: f[:20].to_csv() + f[20:].to_csv(),
    "footer": lambda f: f.to_csv() + "Total,1,2,3\n\nSource: simulated\n",
    "trailing delimiter": lambda f: re.sub(r"(?<=\d)\n", ",\n", f.to_csv()),
    "newest first": lambda f: f[::-1].to_csv(),
    "shuffled": lambda f: f.sample(frac=1, random_state=0).to_csv(),
    "row numbers": lambda f: f.reset_index().to_csv(),
    "row names of R": lambda f: f.reset_index().set_axis(range(1, 41)).to_csv(index_label=False),
    "unnamed dates": lambda f: f.to_csv(index_label=""),
    "dates last": lambda f: f.assign(when=f.index).to_csv(index=False),
    "date parts": lambda f: f.assign(
        Year=f.index.year, Month=f.index.month, Day=f.index.day
    ).to_csv(index=False),
    "serial dates": lambda f: f.set_axis(np.arange(43831, 43871)).to_csv(index_label="Date"),
    "flags": lambda f: f.assign(flag=np.arange(40) % 2, remark="ok").to_csv(),
    "long": lambda f: f.melt(ignore_index=False).to_csv(),
    "long by date": lambda f: f.stack().rename_axis(["date", "Fluss"]).to_csv(),
    "long, padded": lambda f: f.melt(ignore_index=False).to_csv().replace(",", ", "),
}


@pytest.mark.parametrize("form", FORMS)
def test_text_forms(clean, save, same, form):
    same(read(save(FORMS[form](clean))), clean)


@pytest.mark.parametrize(
    "spelling",
    [
        *["%Y%m%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%m-%d-%y", "%d.%m.%y"],
        *["%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%a, %d %b %Y", "%d%b%Y", "%Y年%m月%d日"],
        *["%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S-05:00", "%m/%d/%Y %I:%M %p", "%Y%m%d%H%M"],
    ],
)
def test_date_spellings(clean, save, same, spelling):
    same(read(save(clean.to_csv(date_format=spelling))), clean)


@pytest.mark.parametrize(
    "write",
    [
        lambda f: f.to_csv(date_format="%d.%m.%Y %H:%M"),
        lambda f: f.to_csv(date_format="%m/%d/%Y %I:%M:%S %p"),
        lambda f: f.to_csv(sep=" ", na_rep="NA").replace('"', ""),
        lambda f: f.assign(Date=f.index.date, Time=f.index.time).to_csv(index=False),
        lambda f: f.set_axis(f.index.as_unit("s").asi8).to_csv(index_label="timestamp"),
    ],
)
def test_times_of_day(clean, save, same, write):
    frame = clean.set_axis(pd.date_range("2020-01-13", periods=40, freq="450min", name="date"))
    same(read(save(write(frame))), frame)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", ["长江", "黄河", "珠江"]),
        ("cp1251", ["Волга", "Енисей", "Амур"]),
        ("cp1252", ["Écluse", "Œuf", "m³"]),
    ],
)
def test_code_pages(clean, save, same, encoding, names):
    clean.columns = names
    frame = read(save(clean.to_csv().encode(encoding)))
    same(frame, clean)
    assert "set encoding" in frame.attrs["notes"][0]


def test_mixed_encodings_are_refused(save):
    with pytest.raises(InputError, match="mixes UTF-8"):
        read(save("Köln,Tölz,".encode() + "Müritz\n1,2,3\n".encode("latin-1")))


@pytest.mark.parametrize("dated_index", [True, False])
def test_excel_and_parquet(clean, tmp_path, same, dated_index):
    frame = clean if dated_index else clean.reset_index()
    frame.to_excel(tmp_path / "a.xlsx", index=dated_index, startrow=2, startcol=1)
    frame.to_parquet(tmp_path / "a.parquet")
    same(read(tmp_path / "a.xlsx"), clean)
    same(read(tmp_path / "a.parquet"), clean)


def save_xls(frame, path, from_1904):
    book = xlwt.Workbook()
    book.dates_1904 = from_1904
    page = book.add_sheet("Flow")
    for line, cells in enumerate([frame.columns, *frame.astype(object).to_numpy()]):
        for place, cell in enumerate(cells):
            if cell == "#DIV/0!":
                page.row(line).set_cell_error(place, cell)
            elif isinstance(cell, datetime | time):
                page.write(line, place, cell, xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm"))
            else:
                page.write(line, place, cell)
    book.save(path)


@pytest.mark.parametrize("from_1904", [False, True])
def test_old_excel_with_every_kind_of_cell(clean, tmp_path, same, from_1904):
    frame = clean.astype(object).fillna("#DIV/0!").reset_index()
    frame.insert(1, "time", time(6, 30))
    frame["checked"] = frame.index % 2 == 0
    save_xls(frame, tmp_path / "a.xls", from_1904)
    same(read(tmp_path / "a.xls"), clean.shift(freq="390min"))


@pytest.mark.parametrize(
    ("writer", "suffix"), [("to_csv", "csv"), ("to_excel", "xlsx"), ("to_parquet", "parquet")]
)
def test_a_column_of_true_and_false_is_no_variable(clean, tmp_path, same, writer, suffix):
    path = tmp_path / f"a.{suffix}"
    getattr(clean.assign(checked=clean["c"] > 0), writer)(path)
    same(read(path), clean)


def test_several_sheets_need_a_choice(clean, tmp_path, same):
    path = tmp_path / "a.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["Simulated"]}).to_excel(book, sheet_name="Notes", index=False)
        clean.to_excel(book, sheet_name="Flow")
    same(read(path), clean)
    with pd.ExcelWriter(path, mode="a") as book:
        (2 * clean).to_excel(book, sheet_name="Level")
    with pytest.raises(InputError, match=r"'Flow', 'Level'.*with sheet"):
        read(path)
    same(read(path, sheet="Level"), 2 * clean)


def test_a_sheet_for_each_gauge_is_joined_on_request(clean, tmp_path, same):
    path = tmp_path / "gauges.xlsx"
    with pd.ExcelWriter(path) as book:
        stations = pd.DataFrame({"area": [3.5, 70.1, 9.2], "height": [301.5, 280.2, 512.9]})
        stations.to_excel(book, sheet_name="Stations", index=False)
        for name in clean:
            clean[name].rename("Q").to_excel(book, sheet_name=name)
    with pytest.raises(InputError, match="sheet='all'"):
        read(path)
    found = read(path, sheet="all")
    same(found, clean)
    assert "without dates: 'Stations'" in found.attrs["notes"][0]


@pytest.mark.parametrize("heading", ["Débit (m³/s)", "Vattenföring"])
def test_one_odd_heading_among_gauges_does_not_replace_its_files_name(heading, clean, tmp_path):
    for name, column in zip(["a", "b", "c"], [heading, "discharge", "discharge"], strict=True):
        clean.iloc[:, 0].rename(column).to_csv(tmp_path / f"{name}.csv")
    assert list(read(tmp_path)) == ["a", "b", "c"]


def test_a_workbook_mixes_true_numbers_with_text(tmp_path):
    pd.DataFrame({"a": [1.234, "2,5", "3,25", "4,5"]}).to_excel(tmp_path / "a.xlsx", index=False)
    assert read(tmp_path / "a.xlsx")["a"].tolist() == [1.234, 2.5, 3.25, 4.5]


def test_zones_tell_the_repeated_hour_apart(save):
    hours = pd.date_range("2020-10-31 22:00", periods=8, freq="h", tz="America/New_York")
    frame = pd.DataFrame({"a": np.arange(8.0)}, hours)
    usgs = frame.assign(tz_cd=hours.strftime("%Z")).to_csv(date_format="%Y-%m-%d %H:%M")
    for text in [frame.to_csv(), usgs]:
        assert (read(save(text)).index == hours).all()


@pytest.mark.parametrize("suffix", ["gz", "bz2", "xz", "zip"])
def test_compressed_files_read_as_plain_ones(clean, tmp_path, same, suffix):
    clean.to_csv(path := tmp_path / f"all.csv.{suffix}", sep=";", decimal=",")
    same(read(path), clean)
    same(read(path.rename(tmp_path / "all.csv")), clean)
    (folder := tmp_path / "gauges").mkdir()
    for name in clean:
        clean[name].rename("flow").to_csv(folder / f"{name}.csv.{suffix}")
    clean["c"].rename("flow").to_csv(folder / "c.csv")
    same(read(folder).sort_index(axis=1), clean.sort_index(axis=1))


def test_an_archive_must_hold_one_file(clean, tmp_path, same):
    with ZipFile(path := tmp_path / "a.zip", "w") as archive:
        archive.mkdir("data")
        archive.writestr("data/a.csv", clean.to_csv())
        archive.writestr("__MACOSX/data/._a.csv", b"\0\5")
    same(read(path), clean)
    with ZipFile(path, "a") as archive:
        archive.writestr("data/b.csv", clean.to_csv())
    with pytest.raises(InputError, match=r"'data/b\.csv', not one table\. Unpack it"):
        read(path)


@pytest.mark.parametrize("heading", ["date", "Month", ""])
@pytest.mark.parametrize("spelling", ["%b-%y", "%y-%b", "%B '%y"])
@pytest.mark.parametrize(("first", "step"), [("2019", "MS"), ("2005", "QS"), ("1970", "YS")])
def test_months_as_excel_saves_them(clean, save, same, heading, spelling, first, step):
    frame = clean.set_axis(pd.date_range(first, periods=40, freq=step, name="date"))
    same(read(save(frame.to_csv(date_format=spelling, index_label=heading))), frame)


@pytest.mark.parametrize("spelling", ["%b-%d", "%d-%b"])
def test_days_without_a_year_are_not_taken_for_months(clean, save, spelling):
    path = save(clean.to_csv(date_format=spelling))
    with pytest.raises(InputError, match=r"days without a year\. Save them with the year in full"):
        read(path)
    assert read(path, date_column="none").shape == clean.shape


def test_contracts_named_by_month_stay_names(clean, save, same):
    clean.columns = ["Mar-20", "Jun-20", "Sep-20"]
    same(read(save(clean.to_csv())), clean)
    assert read(save("run,a\nSet 1,1.5\nSet 2,2.5\n"))["a"].tolist() == [1.5, 2.5]
    long = clean.rename_axis(columns="month").melt(ignore_index=False).reset_index()
    same(read(save(long[["month", "date", "value"]].to_csv(index=False))), clean)
