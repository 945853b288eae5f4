"""The option that a message advises leads to the right table.

Each case gives files, the options of a first try, the advice, what a user would set on reading it,
and the table that must come of that. Advice is spelt as the command spells it. The last test checks
that no advice goes without a case.
"""

import ast
import io
import re
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import pandas as pd
import pytest

import tailcausal.readers
from tailcausal.cli import spell_as_flag
from tailcausal.errors import InputError, spelling
from tailcausal.readers.options import ReadOptions
from tailcausal.readers.table import read


def days(form, values=(1.5, 2.5, 3.5), start="2020-01-13", step="D"):
    dates = pd.date_range(start, periods=len(values), freq=step)
    return "".join(f"{date:{form}}\n".format(v) for date, v in zip(dates, values, strict=True))


def book(**sheets):
    with pd.ExcelWriter(content := io.BytesIO()) as writer:
        for name, values in sheets.items():
            dates = pd.date_range("2020-01-13", periods=3)
            pd.Series(values, dates, name="q").to_excel(writer, sheet_name=name)
    return content.getvalue()


class Case(NamedTuple):
    files: str | bytes | dict
    advice: str
    then: dict
    table: dict
    first: dict = {}  # noqa: RUF012


ONE = [1.5, 2.5, 3.5]
A, AB = {"a": ONE}, {"a": ONE, "b": ONE}
PLAIN = "date,a\n" + days("%F,{}")
TWO = "date,a,b\n" + days("%F,{0},{0}")
LONG = days("%F,a,{}") + days("%F,b,{}")
BOOK = book(a=ONE, b=ONE)
HOURS = "time,a\n" + days("%F %R,{}", range(48), step="h")
AUTUMN = "time,a\n" + "".join(f"2021-10-31 0{h}:00,{n}\n" for n, h in enumerate("1223"))
QUOTES = "date,open,high,low,close\n" + days("%F,1,9,0,{}")
CODED = "station,param,date,value\n" + days("A,1,%F,{}", [7, 8, 9]) + days("A,2,%F,{}")
NUMBERED = "date,k,a,b\n" + days("%F,9,{0},{0}") + days("%F,14,{0},{0}")
TURNS = "date,name,q\n" + days("%F,{},1.5", "abab")
USGS = "site\tdate\t1_00060\n" + days("1\t%F\t{}") + "site\tdate\t2_00065\n" + days("2\t%F\t{}")
MONTHS = "year,jan,feb,mar,apr,may,jun,jul,aug,sep,oct,nov,dec\n2020" + ",1.5" * 12
EARLY_JANUARY = "date,a\n" + days("%d/%m/%Y,{}", range(14), "2020-01-01", "MS")
PAIRS = (
    "2020-01-13,1.5,2020-01-15,1.5\n2020-01-14,2.5,2020-01-16,2.5\n2020-01-15,3.5,2020-01-17,3.5"
)
TRAILING = "a,date,b,date\n" + re.sub(r"([\d-]{10}),([\d.]+)", r"\2,\1", PAIRS)
STAMPED = "update_date,obs_date,a\n" + days("2021-%m-%d,%F,{}")
WINTER = "year,month,a\n2020,11,1.5\n2020,12,2.5\n2020,1,3.5\n"
STATIONS = "date,a,,b,\n,h,q,h,q\n" + days("%F,1,{0},2,{0}")
BY_THOUSANDS = {"a": [1234, 2345]}

CASES = [
    Case(BOOK, "Pick one with --sheet", {"sheet": "a"}, {"q": ONE}),
    Case(BOOK, "join them with --sheet all", {"sheet": "all"}, AB),
    Case(BOOK, "Set --sheet to one of 'a'", {"sheet": "a"}, {"q": ONE}, {"sheet": "c"}),
    Case("Łeba\n1.5\n".encode("cp1250"), "set --encoding", {"encoding": "cp1250"}, {"Łeba": [1.5]}),
    Case(
        b"\xe4\n1.5\n",
        "Set --encoding",
        {"encoding": "cp1252"},
        {"ä": [1.5]},
        {"encoding": "utf-8"},
    ),
    Case("a~b\n1.5~2\n", "set --delimiter", {"delimiter": "~"}, {"a": [1.5], "b": [2]}),
    # Lines and names.
    Case("1,2\n3.5,4.5\n", "set --no-header", {"header": False}, {"X1": [1, 3.5], "X2": [2, 4.5]}),
    Case("1,2\n3,4\n", "--header or --no-header", {"header": True}, {"1": [3], "2": [4]}),
    Case("1,2\n3,4\n", "--header or --no-header", {"header": False}, {"X1": [1, 3], "X2": [2, 4]}),
    Case(
        "date,b\n" + days("%F,{}", range(5)) + "\nMore\n" + PLAIN,
        "--first-line 10 and --last-line 12",
        {"first_line": 10, "last_line": 12},
        A,
    ),
    Case(USGS, "--last-line 4", {"last_line": 4}, {"data": ONE}),
    Case(PLAIN, "Lower --first-line", {"first_line": 1}, A, {"first_line": 9}),
    Case("date,a\n" + days("%F,{0},{0}"), "with --names", {"names": "date,a,b"}, AB),
    Case("date,a,a\n" + days("%F,{0},{0}"), "set --names", {"names": "date,a,b"}, AB),
    Case(TWO, "3 columns and not 4. Give --names", {"names": "date,a,b"}, AB, {"names": "w,x,y,z"}),
    Case(TWO, "3 columns and not 2. Give --names", {"names": "date,a,b"}, AB, {"names": "w,x"}),
    Case(TWO, "--columns to some of 'a'", {"columns": "a"}, A, {"columns": "c"}),
    # Dates.
    Case(
        "date,a\n" + days("%m/%d/%Y,{}", start="2020-01-01"),
        "--date-order mdy",
        {"date_order": "mdy"},
        A,
    ),
    Case(
        "date,a\n" + days("%m.%d.%Y,{}", start="2020-01-01"),
        "set --date-order",
        {"date_order": "mdy"},
        A,
    ),
    Case(
        EARLY_JANUARY,
        "months. If not, set --date-order",
        {"date_order": "mdy", "end": "2020-01-03"},
        {"a": [0, 1, 2]},
    ),
    Case(
        "date,a\n" + days("%m/%d/%Y,{}"),
        "Change --date-order",
        {"date_order": "mdy"},
        A,
        {"date_order": "dmy"},
    ),
    Case(
        "date,a\n" + days("%A,{}"), "--date-column, or set it to none", {"date_column": "none"}, A
    ),
    Case("date,a\n" + days("%b-%d,{}"), "--date-column none", {"date_column": "none"}, A),
    Case(
        "x,date,a\n" + days(",%F,{}"),
        "--date-column to another",
        {"date_column": "date"},
        A,
        {"date_column": "x"},
    ),
    Case(PLAIN, "--date-column one of 'date'", {"date_column": "date"}, A, {"date_column": "x"}),
    Case(
        {name: days("%y %m %d {}") for name in "ab"},
        "set --date-column",
        {"date_column": "1,2,3", "date_order": "ymd"},
        AB,
    ),
    Case(
        days("%y %m %d a {}") + days("%y %m %d b {}"),
        "with --date-column",
        {"date_column": "1,2,3", "date_order": "ymd"},
        AB,
        {"layout": "long"},
    ),
    Case(STAMPED, "--date-column obs_date", {"date_column": "obs_date", "end": "2020"}, A),
    Case(
        "Datum,a,Date,b\n" + PAIRS,
        "--names Datum,a,Datum,b",
        {"names": "Datum,a,Datum,b", "start": "2020-01-15"},
        {"a": [3.5], "b": ONE},
    ),
    Case(
        "Datum,a,Date,b\n" + PAIRS,
        "--date-column Datum",
        {"date_column": "Datum", "end": "2020-01-15"},
        AB,
    ),
    Case(
        STAMPED.replace("update_date,obs_date", "u,v"),
        "set --date-column v",
        {"date_column": "v", "end": "2020"},
        A,
    ),
    Case(TRAILING, "--names a,date,-,-", {"names": "a,date,-,-"}, A),
    Case(
        "date,a,date,b\n" + PAIRS,
        "drop --date-column",
        {"date_column": None, "start": "2020-01-15"},
        {"a": [3.5], "b": ONE},
        {"date_column": "1"},
    ),
    Case(WINTER, "--names water_year,month,a", {"names": "water_year,month,a"}, A),
    Case(
        "wy,month,a\n" + days("%Y,%m,{}", start="2020-10-01", step="MS"),
        "--names year,month,a",
        {"names": "year,month,a", "start": "2020-10"},
        A,
    ),
    Case(AUTUMN, "--timezone Europe/Berlin", {"timezone": "Europe/Berlin"}, {"a": [0, 1, 2, 3]}),
    Case(
        "time,a\n" + days("%F %R,{}", start="2021-03-28 01:00", step="h"),
        "Drop --timezone",
        {"timezone": None},
        A,
        {"timezone": "Europe/Berlin"},
    ),
    Case(
        {"a": days("%F %RZ,{}", step="h"), "b": days("%F %R,{}", step="h")},
        "--timezone UTC",
        {"timezone": "UTC"},
        AB,
    ),
    Case(PLAIN, "Widen --months, --start or --end", {"months": "1"}, A, {"months": "6"}),
    Case("a\n1.5\n2.5\n3.5\n", "Drop --months", {"months": None}, A, {"months": "6"}),
    Case(PLAIN, "--start or --end is not", {"start": "2020"}, A, {"start": "2020-01-01 25:00"}),
    Case(HOURS, "--aggregate max", {"aggregate": "max"}, {"a": [23, 47]}, {"step": "1D"}),
    Case(HOURS, "--aggregate sum", {"aggregate": "sum"}, {"a": [276, 852]}, {"step": "1D"}),
    Case("a\n1.5\n2.5\n3.5\n", "--step is 'W', but", {"step": None}, A, {"step": "W"}),
    Case(PLAIN, "--step W", {"step": "W"}, {"a": [7.5]}, {"aggregate": "sum"}),
    # Layouts.
    Case(NUMBERED, "--name-column 2;", {"name_column": "2", "value": "a"}, {"9": ONE, "14": ONE}),
    Case(
        NUMBERED,
        "--date-column 1,2.",
        {"date_column": "1,2", "end": "2020-01-13"},
        {"a": [1.5] * 2, "b": [1.5] * 2},
    ),
    Case(NUMBERED, "--where 2=9", {"where": "2=9"}, AB),
    Case(QUOTES, "Pick one with --value", {"value": "close"}, {"data": ONE}),
    Case(
        QUOTES,
        "all with --layout wide",
        {"layout": "wide"},
        {"open": [1] * 3, "high": [9] * 3, "low": [0] * 3, "close": ONE},
    ),
    Case(TWO, "--value one of 'a'", {"value": "a"}, {"data": ONE}, {"value": "c"}),
    Case(
        "date,mean,max\n" + days("%F,1,{}"),
        "another column, set --value",
        {"value": "max"},
        {"data": ONE},
    ),
    Case(
        {name: "date,h,q\n" + days(f"%F,{level},{{}}") for name, level in [("a", 1), ("b", 2)]},
        "pick a column with --value",
        {"value": "q"},
        AB,
    ),
    Case(
        {name: "station,date,h,q\n" + days(f"{name},%F,1,{{}}") for name in "ab"},
        "pick a column with --value",
        {"value": "q"},
        AB,
    ),
    Case(
        "date,status,q\n" + LONG + "2020-01-13,c,9\n",
        "set --name-column",
        {"name_column": "status"},
        AB | {"c": [9]},
    ),
    Case(
        "date,status,q\n" + LONG,
        "with --name-column",
        {"name_column": "status"},
        AB,
        {"layout": "long"},
    ),
    Case(
        "date,status,q\n" + LONG,
        "--name-column one of 'status'",
        {"name_column": "status"},
        AB,
        {"name_column": "x"},
    ),
    Case(TURNS, "set --layout long", {"layout": "long", "step": "W"}, {"a": [1.5], "b": [1.5]}),
    Case(TURNS, "set --layout wide", {"layout": "wide"}, {"q": [1.5] * 4}),
    Case(MONTHS, "set --layout wide", {"layout": "wide", "columns": "may"}, {"may": [1.5]}),
    Case(CODED, "--where param=2", {"where": "param=2"}, {"data": ONE}),
    Case(
        CODED, "--where one of '1', '2'", {"where": "param=2"}, {"data": ONE}, {"where": "param=3"}
    ),
    Case(
        CODED,
        "--where one of 'station', 'param'",
        {"where": "param=2"},
        {"data": ONE},
        {"where": "x=2"},
    ),
    Case(STATIONS, "name it with --value", {"value": "h"}, {"a": [1] * 3, "b": [2] * 3}),
    # Numbers.
    Case(
        "a;b\n1.234;1\n2.345;1\n", "--decimal ','", {"decimal": ",", "columns": "a"}, BY_THOUSANDS
    ),
    Case(
        "a;b\n1,234;1\n2,345;1\n",
        "set --decimal '.'",
        {"decimal": ".", "columns": "a"},
        BY_THOUSANDS,
    ),
    Case(
        'a,b\n"1,500",1\n"2,500",1\n',
        "set --decimal ','",
        {"decimal": ",", "columns": "a"},
        {"a": ONE[:2]},
    ),
    Case(PLAIN, "change --decimal", {"decimal": "."}, A, {"decimal": ","}),
    Case(PLAIN + "2020-02-01,no ice\n", "--missing 'no ice'", {"missing": "no ice"}, A),
    Case(PLAIN + "2020-02-01,inf\n", "--missing inf", {"missing": "inf"}, A),
    Case(PLAIN + "2020-02-01,9999\n", "--missing 9999", {"missing": "9999"}, A),
    Case(PLAIN + "2020-02-01,-999\n", "--keep=-999", {"keep": "-999"}, {"a": [*ONE, -999]}),
]


def attempt(case, options):
    """What the reader says, and the observed values of each variable."""
    files = case.files if isinstance(case.files, dict) else {"data": case.files}
    with TemporaryDirectory() as folder:
        paths = [Path(folder, f"{name}.csv") for name in files]
        for path, content in zip(paths, files.values(), strict=True):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        try:
            frame = read(paths, **options)
        except InputError as error:
            return str(error), None
    return " ".join(frame.attrs["notes"]), {name: [*frame[name].dropna()] for name in frame}


@cache
def message(number):
    with spelling(spell_as_flag):
        return attempt(CASES[number], CASES[number].first)[0]


@pytest.mark.parametrize("number", range(len(CASES)), ids=[case.advice for case in CASES])
def test_advice_leads_to_the_right_table(number):
    case = CASES[number]
    assert case.advice in message(number)
    said, table = attempt(case, case.first | case.then)
    assert table == case.table, said


def test_python_users_are_told_the_argument():
    case = Case("1,2\n3,4\n", "", {}, {})
    assert attempt(case, {})[0].endswith("Say which with header=True or header=False.")


def test_all_advice_has_a_case():
    said = " ".join(map(message, range(len(CASES))))
    advice, options = set(), "|".join(ReadOptions.model_fields)
    advises = rf"setting\('({options})'|_option\("
    for path in Path(tailcausal.readers.__file__).parent.rglob("*.py"):
        if "netcdf" in path.name:  # It needs an extra, so `test_awkward_files` tries its advice.
            continue
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.JoinedStr) and re.search(advises, ast.unparse(node)):
                advice |= {part.value for part in node.values if isinstance(part, ast.Constant)}
    assert len(advice) > 80
    assert [text for text in advice if text not in said] == []
