import re

import numpy as np
import pandas as pd
import pytest

import tailcausal as tc
from tailcausal.sample.prepare import prepare
from tailcausal.settings import Settings

CFS = 35.315
MIDDLE = 4000


@pytest.fixture(scope="module")
def basin():
    options = {"regulated": 0, "snow": 0, "reach_km": 12}
    flows, network = tc.simulate("river", p=7, n=8000, seed=1, options=options, shuffle=False)
    return flows, network


@pytest.fixture
def flows(basin):
    return basin[0].copy()


@pytest.fixture
def gauge(basin):
    """The second largest, which has gauges both above and below it."""
    return basin[0].mean().nlargest(2).index[-1]


def only(table, variable, kind):
    assert table[["variable", "kind"]].to_numpy().tolist() == [[variable, kind]]
    return table.iloc[0]


def test_clean_data_give_an_empty_table_with_or_without_the_graph(basin):
    for graph in None, basin[1]:
        table = tc.check(basin[0], graph)
        assert list(table) == ["variable", "kind", "start", "end", "message"]
        assert table.empty


@pytest.mark.parametrize("factor", [10, 1000, 0.01])
def test_a_slipped_decimal_is_dated_at_every_gauge_and_the_data_stay(flows, factor):
    for gauge in flows:
        spoilt, day = flows.copy(), flows[gauge].nlargest(40).index[-1]
        spoilt.loc[day, gauge] *= factor
        before = spoilt.copy()
        found = only(tc.check(spoilt), gauge, "slipped decimal")
        assert found.start == found.end == day
        assert f"{spoilt.loc[day, gauge]:g} on {day.date()}" in found.message
        assert any(repr(other) in found.message for other in flows.columns.drop(gauge))
        pd.testing.assert_frame_equal(spoilt, before)


@pytest.mark.parametrize("days", [1, 3])
def test_a_record_flood_that_neighbours_share_is_no_fault(basin, flows, gauge, days):
    peak = MIDDLE + int(flows[gauge].iloc[MIDDLE:].argmax())
    flows.iloc[peak : peak + days] *= 10
    assert tc.check(flows).empty
    assert tc.check(flows, basin[1]).empty


def test_a_local_record_flood_that_passes_downstream_is_no_fault(basin, flows, gauge):
    (below,) = (edge.target for edge in basin[1].edges if edge.source == gauge)
    flows.loc[flows[gauge].idxmax(), [gauge, below]] += 6 * flows[gauge].max()
    assert tc.check(flows, basin[1]).empty


@pytest.mark.parametrize("factor", [CFS, 1 / CFS, 1000])
@pytest.mark.parametrize("last", [MIDDLE + 89, 7999])
def test_a_change_of_unit_is_dated(basin, flows, gauge, factor, last):
    flows.loc[flows.index[MIDDLE] : flows.index[last], gauge] *= factor
    found = only(tc.check(flows, basin[1]), gauge, "unit change")
    assert [found.start, found.end] == list(flows.index[[MIDDLE, last]])
    assert ("ft³/s" in found.message) == (factor != 1000)


def test_a_gauge_in_another_unit_is_told_from_the_one_it_contradicts(basin, flows, gauge):
    for graph in None, basin[1]:
        only(tc.check(flows.assign(**{gauge: flows[gauge] * CFS}), graph), gauge, "unit")
    only(tc.check(flows.assign(**{gauge: flows[gauge] / 1000}), basin[1]), gauge, "unit")


def test_a_rating_shift_is_measured(flows, gauge):
    flows.loc[flows.index[MIDDLE] :, gauge] *= 1.4
    found = only(tc.check(flows), gauge, "rating shift")
    assert abs(found.start - flows.index[MIDDLE]) < pd.Timedelta(days=200)
    assert any(f"{percent}% higher" in found.message for percent in range(33, 48))


def test_a_shift_that_all_gauges_share_is_no_rating_shift(flows):
    flows.iloc[MIDDLE:] *= 1.4
    assert set(tc.check(flows).kind) <= {"trend"}


@pytest.mark.parametrize("days", [12, 60])
def test_a_stuck_sensor_is_dated(flows, gauge, days):
    first = MIDDLE + int(flows[gauge].iloc[MIDDLE:].argmax()) - 6
    flows.loc[flows.index[first : first + days], gauge] = flows[gauge].iloc[first]
    found = only(tc.check(flows), gauge, "stuck")
    assert abs(found.start - flows.index[first]).days <= 1
    assert abs(found.end - flows.index[first + days - 1]).days <= 1


def test_a_ceiling_is_found_unless_the_neighbours_have_it_too(flows, gauge):
    clipped = flows.assign(**{gauge: flows[gauge].clip(upper=flows[gauge].quantile(0.995))})
    assert "40 steps" in only(tc.check(clipped), gauge, "clipped").message
    assert tc.check((100 * flows / flows.quantile(0.995)).clip(upper=100)).empty


@pytest.mark.parametrize(("days", "first"), [(1, 0), (-1, 0), (2, 0), (30, 0), (1, MIDDLE)])
def test_shifted_dates_are_measured(flows, gauge, days, first):
    flows.loc[flows.index[first] :, gauge] = flows[gauge].shift(days)
    found = only(tc.check(flows), gauge, "shifted dates")
    assert f"about {abs(days)} day" in found.message
    assert ("after" in found.message) == (days > 0)
    assert abs(found.start - flows.index[first]).days < 60


def test_a_trend_in_the_floods_is_found(flows, gauge):
    floods = (flows[gauge] - flows[gauge].quantile(0.98)).clip(lower=0)
    flows[gauge] += floods * np.linspace(0, 3, len(flows))
    assert "rise by" in only(tc.check(flows), gauge, "trend").message


@pytest.fixture
def prices(rng):
    returns = 0.008 * (rng.standard_t(4, (1500, 1)) + rng.standard_t(4, (1500, 6)))
    dates = pd.bdate_range("2010", periods=1500)
    return pd.DataFrame(50 * np.exp(returns.cumsum(axis=0)), dates, list("abcdef"))


@pytest.mark.parametrize("ratio", [2, 7, 1 / 10])
@pytest.mark.parametrize(
    "form", [lambda p: p, lambda p: np.log(p).diff(), lambda p: 100 * p.pct_change()]
)
def test_an_unadjusted_split_is_a_slipped_decimal(prices, form, ratio):
    assert tc.check(form(prices)).empty
    prices.iloc[700:, 2] /= ratio
    found = only(tc.check(form(prices)), "c", "slipped decimal")
    assert found.start == prices.index[700]
    assert (f"{ratio} for 1" if ratio > 1 else "1 for 10") in found.message


def test_a_crash_of_the_whole_market_is_no_split(prices):
    prices.iloc[700:] /= 2
    assert tc.check(prices).empty


def test_findings_depend_on_neither_the_unit_nor_the_order_of_columns(flows, gauge):
    flows.loc[flows.index[MIDDLE] :, gauge] *= CFS
    expected = tc.check(flows).drop(columns="message")
    for changed in flows * 1e-30, flows * 1e30, flows.iloc[::-1, ::-1]:
        pd.testing.assert_frame_equal(tc.check(changed).drop(columns="message"), expected)


def test_undated_rows_go_by_their_labels_and_a_lone_series_says_so(flows, gauge):
    lone = flows[[gauge]].reset_index(drop=True)
    lone.iloc[500] *= 100
    found = only(tc.check(lone), gauge, "slipped decimal")
    assert (found.start, "in row 500" in found.message) == (500, True)
    assert "no other series" in found.message


def test_awkward_columns_disturb_nothing(flows, rng):
    flows["empty"], flows["constant"], flows["alarm"] = np.nan, 1.0, rng.random(8000) < 0.1
    flows["rain"] = rng.pareto(2, 8000) * (rng.random(8000) < 0.4)
    flows["brief"] = flows.iloc[:20, 0]
    assert tc.check(flows).empty


def test_bad_input_is_refused(flows):
    with pytest.raises(tc.InputError, match="30 rows are too few"):
        tc.check(flows[:30])
    with pytest.raises(tc.InputError, match="graph names 'elsewhere'"):
        tc.check(flows, pd.DataFrame({"source": ["elsewhere"], "target": flows.columns[:1]}))


def test_discover_names_a_change_of_unit_and_does_not_call_it_a_price(flows, gauge):
    flows.loc[flows.index[MIDDLE] :, gauge] *= CFS
    (warning,) = tc.discover(flows, "naive").warnings
    assert all(part in warning for part in (gauge, str(flows.index[MIDDLE].date()), "drop_faults"))
    assert list(prepare(flows, Settings())[0].suspects) == [gauge]


def test_drop_faults_leaves_out_the_flagged_rows_alone_and_says_so(flows, gauge):
    day = flows[gauge].idxmax()
    flows.loc[day, gauge] *= 10
    sample, _ = prepare(flows, Settings(drop_faults=True))
    assert np.argwhere(np.isnan(sample.values)).tolist() == [
        [sample.position(gauge), flows.index.get_loc(day)]
    ]
    result = tc.discover(flows, "naive", drop_faults=True)
    assert not result.warnings
    assert any("left out" in note and str(day.date()) in note for note in result.notes)
    assert flows.notna().all(axis=None)


def test_a_fault_of_the_whole_column_keeps_its_warning(flows, gauge):
    flows[gauge] = flows[gauge].shift(1)
    (warning,) = tc.discover(flows, "naive", drop_faults=True).warnings
    assert gauge in warning
    assert "drop_faults" not in warning


def test_a_lone_extreme_of_rain_is_named_unless_a_neighbour_has_one_too(rng):
    storms = rng.exponential(size=(2000, 1)) * (rng.random((2000, 1)) < 0.4)
    rain = pd.DataFrame(storms * rng.lognormal(0, 0.2, (2000, 2)), columns=["a", "b"])
    rain.loc[70, "a"] = 300
    assert only(tc.check(rain), "a", "slipped decimal").start == 70
    rain.loc[70, "b"] = 30
    assert tc.check(rain).empty


def test_a_dry_bed_is_not_stuck_but_gaps_filled_with_zeros_are(flows, gauge):
    dried = flows[gauge].sub(flows[gauge].quantile(0.3)).clip(lower=0)
    assert "stuck" not in set(tc.check(flows.assign(**{gauge: dried})).kind)
    flows.loc[flows.index.month.isin([1, 2]) & (flows.index.year % 5 == 1), gauge] = 0
    assert set(tc.check(flows).kind) == {"stuck"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(24))
def test_any_damage_gives_a_well_formed_table(basin, seed):
    rng = np.random.default_rng(seed)
    length, width = rng.choice([60, 130, 700, 4000]), rng.integers(1, 8)
    values = basin[0].to_numpy()[:length, :width].copy()
    damages = [
        *(lambda x, c=c: x * c for c in (np.nan, 0, -1, 1e-6, 35, 1e40)),
        *(np.round, np.flip, np.sort, np.cumsum),
        lambda x: np.roll(x, 2),
        lambda x: x - np.median(x),
        lambda x: np.where(np.arange(len(x)) % 3, x, np.nan),
    ]
    for _ in range(rng.integers(1, 7)):
        first = rng.choice([0, 1, length // 2, rng.integers(length), length - 2])
        part = values[first : first + rng.choice([1, 3, 50, length]), rng.integers(width)]
        part[:] = damages[rng.integers(len(damages))](part)
    dates = pd.date_range("1900", periods=2 * length, freq=rng.choice(["D", "D", "h", "B", "W"]))
    rows = np.arange(length) if seed % 3 else np.sort(rng.permutation(2 * length)[:length])
    frame = pd.DataFrame(values, dates[rows], basin[0].columns[:width])
    edges = [e for e in basin[1].edges if {e.source, e.target} <= set(frame)]
    table = tc.check(frame, tc.Graph.of(frame.columns, edges) if seed % 2 else None)
    assert (table.start <= table.end).all()
    assert not any(re.search(r"\b(nan|inf)\b", message) for message in table.message)


def test_fit_names_a_typo_and_can_leave_it_out_of_a_return_level(flows, gauge):
    def level(model):
        return model.return_levels([20]).set_index("variable").level[gauge]

    clean, day = level(tc.fit(flows)), flows[gauge].nlargest(5).index[-1]
    flows.loc[day, gauge] *= 10
    kept, dropped = tc.fit(flows), tc.fit(flows, drop_faults=True)
    for model in kept, dropped:
        assert any(gauge in text and str(day.date()) in text for text in model.warnings)
    assert level(dropped) == pytest.approx(clean, rel=0.05)
    assert not level(kept) < 1.15 * clean
