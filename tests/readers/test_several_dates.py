"""Tables with more than one column of dates."""

import re

import numpy as np
import pandas as pd
import pytest

from tailcausal.errors import InputError
from tailcausal.readers.table import read

DAYS = pd.date_range("2001-01-13", periods=240, unit="us")


def series(dates, seed=0):
    return pd.Series((10 + np.random.default_rng(seed).pareto(2, len(dates))).round(2), dates)


def block(values, form="%F,{}"):
    return [date.strftime(form).format(value) for date, value in values.items()]


def side_by_side(top, *blocks, pad=""):
    length = max(map(len, blocks))
    padded = [b + [",".join([pad] * (b[0].count(",") + 1))] * (length - len(b)) for b in blocks]
    return top + "".join(",".join(row) + "\n" for row in zip(*padded, strict=True))


def assert_holds(frame, *expected):
    assert [frame[name].dropna().to_dict() for name in frame] == [e.to_dict() for e in expected]


def advised(path, option, **options):
    """The table that comes of doing what the error says."""
    with pytest.raises(InputError, match=f"{option}='") as error:
        read(path, **options)
    value = re.search(f"{option}='([^']*)'", str(error.value))[1]
    return read(path, **options, **{option: value})


A, B = series(DAYS), series(DAYS.delete([5, 6, 200]), 1)


@pytest.mark.parametrize(
    ("top", "form", "names"),
    [
        ("date,a,date,b\n", "%F,{}", "a b"),
        ("Date,a,Date.1,b\n", "%d.%m.%Y,{}", "a b"),
        ("date1,a,date2,b\n", "%Y%m%d,{}", "a b"),
        ("date_a,flow_a,date_b,flow_b\n", "%F,{}", "flow_a flow_b"),
        ("a date,a,b date,b\n", "%m/%d/%Y,{}", "a b"),
        ("date,a,,date,b,\n", "%F,{},", "a b"),
        ("date,a,flag,date,b,flag\n", "%F,{},A", "a b"),
        ("year,month,day,a,year,month,day,b\n", "%Y,%m,%d,{}", "a b"),
        ("a,,,b,,\nDate,PX_LAST,,Date,PX_LAST,\n", "%F,{},", "a b"),
        (",a,,b\n", "%F,{}", "a b"),
        ("a,,b,\n", "%F,{}", "a b"),
        ("", "%F,{}", "X1 X2"),
    ],
)
@pytest.mark.parametrize("pair", [(A, B), (B, A), (A[:30], B[::-1]), (A[100:], B[:20])])
def test_each_series_gets_its_own_dates(save, top, form, names, pair):
    frame = read(save(side_by_side(top, *(block(values, form) for values in pair))))
    assert list(frame) == names.split()
    assert_holds(frame, *pair)


@pytest.mark.parametrize("suffix", [".xlsx", ".parquet"])
def test_own_dates_in_typed_files(tmp_path, suffix):
    parts = [v.rename_axis(f"date_{n}").reset_index(name=n) for n, v in [("a", A[:50]), ("b", B)]]
    table, path = pd.concat(parts, axis=1), tmp_path / f"pairs{suffix}"
    table.to_excel(path) if suffix == ".xlsx" else table.to_parquet(path)
    assert_holds(read(path), A[:50], B)


def test_blocks_of_several_series_and_options(save):
    top = "date,a,b,date,c,date,d\n"
    path = save(side_by_side(top, block(A, "%F,{0},{0}"), block(B), block(A[9:]), pad="#N/A"))
    assert_holds(read(path), A, A, B, A[9:])
    assert_holds(read(path, columns="d,a"), A[9:], A)
    assert_holds(read(path, value="c", end="2001-03"), B[:"2001-03"])


def test_series_that_differ_in_the_time_of_day(save):
    hours = pd.date_range("2001-01-13", periods=24, freq="h", unit="us")
    pair = series(hours[:12]), series(hours[12:], 1)
    text = side_by_side("date,time,a,date,time,b\n", *(block(v, "%F,%R,{}") for v in pair))
    assert_holds(read(save(text)), *pair)


@pytest.mark.parametrize(
    ("heading", "form", "step"), [("month", "%b-%y", "MS"), ("year", "%Y", "YS")]
)
def test_own_months_and_years(save, heading, form, step):
    dates = pd.date_range("1971", periods=40, freq=step, unit="us")
    pair = series(dates[:30]), series(dates[4:], 1)
    text = side_by_side(f"{heading},a,{heading},b\n", *(block(v, form + ",{}") for v in pair))
    assert_holds(read(save(text)), *pair)


def test_a_series_that_starts_further_down(save):
    frame = read(save(side_by_side("date,a,date,b\n", [","] * 20 + block(A), block(B))))
    assert list(frame) == ["a", "b"]
    assert_holds(frame, A, B)


def test_a_series_without_values_lends_no_dates(save):
    assert_holds(read(save(side_by_side("date,a,date,b\n", block(A, "%F,"), block(B)))), B)


def test_a_value_without_its_own_date_is_refused(save):
    with pytest.raises(InputError, match="Line 239 has values but no date"):
        read(save(side_by_side("date,a,date,b\n", block(A), [*block(B), ",1.5"])))


def test_dates_that_disagree_in_another_layout_stop(save):
    # They differ on just one row, and only late.
    late = series(DAYS.delete(200).insert(200, DAYS[-1] + pd.Timedelta("1D")), 1)
    path = save(side_by_side("Datum,Q (m3/s),Date,flow\n", block(A), block(late)))
    assert_holds(advised(path, "names"), A, late)
    path = save(side_by_side("a,date,b,date\n", block(A, "{},%F"), block(B, "{},%F")))
    assert_holds(advised(path, "names"), A)
    rows = [block(v, "x,%F,{}") + block(v, "y,%F,{}") for v in (A[:237], B)]
    path = save(side_by_side("site,date,a,site,date,b\n", *rows))
    assert_holds(advised(path, "names"), A[:237], A[:237])


JITTER = pd.to_timedelta(np.random.default_rng(2).integers(0, 80_000, 480), unit="s")
TWICE = DAYS.append(DAYS)
STAMPS = {
    "later": TWICE + pd.Timedelta("33D") + JITTER,
    "the same day": TWICE + JITTER,
    "monthly": TWICE + pd.offsets.MonthBegin(),
    "for each station": pd.DatetimeIndex(["2022-03-04 10:00"] * 240 + ["2022-03-05 11:00"] * 240),
}


def stations(stamps, heading, observed="date_obs_elab"):
    values = [*A, *(2 * A)]
    names = ["H1"] * 240 + ["H2"] * 240
    return pd.DataFrame({heading: stamps, "code_station": names, observed: TWICE, "q": values})


@pytest.mark.parametrize("stamps", STAMPS)
@pytest.mark.parametrize(
    ("heading", "observed"),
    [("date_prod", "date_obs_elab"), ("timestamp", "obs_date"), ("last_modified", "jour")],
)
def test_a_time_of_processing_is_not_taken_silently(save, stamps, heading, observed):
    path = save(stations(STAMPS[stamps], heading, observed).to_csv(index=False))
    assert_holds(advised(path, "date_column"), A, 2 * A)


@pytest.mark.parametrize("stamps", ["later", "the same day", "monthly"])
def test_the_values_show_it_under_any_heading(save, stamps):
    path = save(stations(STAMPS[stamps], "u", "v").to_csv(index=False))
    assert_holds(advised(path, "date_column"), A, 2 * A)


def test_a_time_of_processing_beside_parts_of_dates(save):
    rows = block(A, "%Y,%m,%d,{}"), list(STAMPS["later"][:240].astype(str))
    path = save(side_by_side("year,month,day,q,last_modified\n", *rows))
    assert_holds(advised(path, "date_column"), A)


@pytest.mark.parametrize("heading", ["date_prod", "date", "u"])
def test_a_constant_date_is_that_of_the_export(save, heading):
    frame = read(save(stations("2022-03-04T10:00:00Z", heading).to_csv(index=False)))
    assert list(frame) == ["H1", "H2"]
    assert_holds(frame, A, 2 * A)


def test_excels_days_beside_a_date_of_export(save):
    table = stations("2022-03-04", "date_prod")
    table["date_obs_elab"] = (TWICE - pd.Timestamp("1899-12-30")).days
    assert_holds(read(save(table.to_csv(index=False))), A, 2 * A)


HOURS = pd.date_range("2001-03-20", periods=240, freq="h", unit="us")
MONTHS = pd.date_range("1981-01-01", periods=240, freq="MS", unit="us")


@pytest.mark.parametrize(
    ("heading", "dates", "other", "others"),
    [
        ("from", DAYS, "to", DAYS + pd.Timedelta("1D")),
        ("start_date", MONTHS, "end_date", MONTHS + pd.offsets.MonthEnd()),
        ("time_local", HOURS, "time_utc", HOURS + pd.Timedelta("7h")),
        ("UTC", HOURS, "Ortszeit", HOURS.tz_localize("UTC").tz_convert("Europe/Berlin")),
        ("time", HOURS.tz_localize("UTC"), "at", HOURS.tz_localize("UTC").tz_convert("Asia/Tokyo")),
        ("time", HOURS, "time_est", HOURS - pd.Timedelta("5h")),
        ("date", MONTHS, "Date", MONTHS + pd.offsets.MonthEnd()),
        ("date", DAYS, "export_date", "2022-03-04"),
        ("date", DAYS, "last_modified", STAMPS["later"][:240]),
        ("date", DAYS, "when", DAYS + JITTER[:240]),
        ("date", DAYS, "day", DAYS.strftime("%d.%m.%Y")),
        ("trade_date", DAYS, "settle_date", DAYS + pd.offsets.BDay(2)),
        ("date", DAYS, "contract", DAYS + pd.offsets.QuarterEnd()),
        ("created_at", HOURS, "calibration", HOURS.normalize() + pd.offsets.MonthEnd()),
        ("timestamp", MONTHS + 20 * JITTER[:240], "period", MONTHS),
    ],
)
@pytest.mark.parametrize("place", [1, 2, 3])
def test_a_harmless_second_column_of_dates(save, heading, dates, other, others, place):
    table = pd.DataFrame({heading: dates, "a": A.to_numpy(), "b": 2 * A.to_numpy()})
    table.insert(place, other, others)
    assert_holds(read(save(table.to_csv(index=False))), A.set_axis(dates), 2 * A.set_axis(dates))


def test_a_record_of_one_day_keeps_its_date(save):
    values = series(HOURS[:24])
    text = side_by_side("date,time,q,utc\n", block(values, "%F,%R,{}"), block(A[:24], "%F %R"))
    assert_holds(read(save(text)), values)
