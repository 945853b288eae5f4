"""Years that turn in another month than January."""

import numpy as np
import pandas as pd
import pytest

from tailcausal.errors import InputError
from tailcausal.readers.table import read


def record(first="2000-10-01", last="2002-09-30", step="D"):
    dates = pd.date_range(first, last, freq=step, unit="us")
    return pd.Series((10 + np.random.default_rng(0).pareto(2, len(dates))).round(2), dates)


def lines(series, form="{y},%m,%d,{q}", start=10, by_end=True):
    """A line for each value, with its year by that custom as {y}."""
    return "".join(
        date.strftime(form).format(y=date.year + (date.month >= start) - (not by_end), q=q) + "\n"
        for date, q in series.items()
    )


def assert_holds(frame, *expected):
    assert [frame[name].dropna().to_dict() for name in frame] == [e.to_dict() for e in expected]


@pytest.mark.parametrize(
    ("top", "form", "step"),
    [
        ("Water Year,Month,Day,Flow\n", "{y},%m,%d,{q}", "D"),
        ("year,month,day,q\n", "{y},%m,%d,{q}", "D"),
        ("WY,q,month,day\n", "{y},{q},%b,%d", "D"),
        ("Tag;Monat;Abflussjahr;q\n", "%d;%m;{y};{q}", "D"),
        ("", "{y} %m %d {q}", "D"),
        ("", "%d %m {y} {q}", "D"),
        ("", "%m %d {y} {q}", "D"),
        ("water_year,month,q\n", "{y},%m,{q}", "MS"),
        ("year,month,day,hour,q\n", "{y},%m,%d,%H,{q}", "12h"),
    ],
)
@pytest.mark.parametrize(("start", "order"), [(10, 1), (11, -1)])
def test_water_years_become_calendar_years(save, top, form, step, start, order):
    series = record(step=step)
    frame = read(save(top + lines(series[::order], form, start)))
    assert_holds(frame, series)
    assert "to December lie in the calendar year before" in " ".join(frame.attrs["notes"])


@pytest.mark.parametrize("start", [2, 4, 7, 10, 12])
@pytest.mark.parametrize("by_end", [True, False])
def test_leap_days_tell_how_the_years_are_named(save, start, by_end):
    series = record("2002-05-17", "2005-02-03")
    assert_holds(
        read(save("year,month,day,q\n" + lines(series, start=start, by_end=by_end))), series
    )


def test_a_long_table_with_stated_columns(save):
    series = record()
    text = "".join(lines(series, f"{name},{{y}},x,%d,{{q}},%m", 11) for name in ("1491", "1492"))
    assert_holds(read(save(text), date_column="2,6,4", value="5"), series, series)


def test_a_file_for_each_year_and_winters_alone(save):
    series, top = record(), "water year,month,day,q\n"
    years = {2001: series[:"2001-09"], 2002: series["2001-10":]}
    assert_holds(read([save(top + lines(v), f"inn_{y}.csv") for y, v in years.items()]), series)
    winters = series[series.index.month.isin([11, 2, 3])]
    assert_holds(read(save(top + lines(winters))), winters)


def test_one_year_without_a_telling_heading_stops(save):
    series = record(last="2001-09-30")
    path = save("".join(lines(series, f"{name},{{y}},%m,%d,{{q}}") for name in ("1491", "1492")))
    with pytest.raises(InputError, match="set names=',water_year,,,'"):
        read(path)
    assert_holds(read(path, names=",water_year,,,"), series, series)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("year,month,day,q\n" + lines(record(), start=4), "after their start or their end"),
        ("year,doy,q\n" + lines(record(), "{y},%j,{q}"), "do not start with day 1"),
        ("wy,month,day,q\n" + "".join(sorted(lines(record()).splitlines(True))), "do not show"),
    ],
    ids=["spring", "days of the year", "sorted"],
)
def test_what_cannot_be_told_stops(save, text, cause):
    with pytest.raises(InputError, match=cause):
        read(save(text))


def test_calendar_years_stay(save):
    year, form = record("2001-01-01", "2001-12-31"), "%Y,%m,%d,{q}"
    for parts in [(year, year), (year["2001-10":], year[:"2001-03"])]:
        text = "".join(
            lines(part, f"{name},{form}") for name, part in zip("ab", parts, strict=True)
        )
        assert_holds(read(save("station,year,month,day,q\n" + text)), *parts)
    series = record()
    by_day = series.iloc[np.lexsort([series.index.month, series.index.day, series.index.year])]
    for rows in [series.sample(frac=1, random_state=0), by_day]:
        assert_holds(read(save("year,month,day,q\n" + lines(rows, form))), series)
    assert_holds(read(save("water year,year,month,day,q\n" + lines(series, "{y}," + form))), series)
    assert_holds(
        read(save("date,wy,month,day,q\n" + lines(series, "%F,{y},%m,%d,{q}")))[["q"]], series
    )
