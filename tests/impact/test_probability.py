import numpy as np
import pandas as pd
import pytest
from scipy.stats import genpareto

import tailcausal as tc
from tailcausal.impact.block_bootstrap import BlockBootstrap, resample_tail
from tailcausal.impact.notes import AnswerWarning
from tailcausal.impact.peaks_over_threshold import fit_pareto

DAYS = pd.date_range("1980-01-01", "2019-12-31")


@pytest.fixture(scope="module")
def record():
    """`a`, `b` and `c` are independent. `twin` is a function of `a`, and `late` lags it."""
    values = genpareto.rvs(0.1, loc=1, size=(len(DAYS), 3), random_state=0)
    frame = pd.DataFrame(values, DAYS, ["a", "b", "c"])
    return frame.assign(twin=3 * frame.a + 2, late=frame.a.shift(3))


@pytest.fixture(scope="module")
def plain(record):
    return tc.fit(record)


def chance(rate):
    return -np.expm1(-rate)


def holds(table, truth):
    return table.low[0] <= truth <= table.high[0]


@pytest.mark.parametrize(
    "options", [{}, {"tail": "lower"}, {"transform": "returns", "tail": "both"}]
)
@pytest.mark.filterwarnings("ignore:A fitted tail ends")  # At the far end of an interval.
def test_one_variable_has_the_rate_and_the_interval_of_its_return_levels(river, options):
    model = tc.fit(river[0][["X1"]], **options)
    for row in model.return_levels([5, 100]).itertuples():
        near, far = sorted(
            [row.low, row.high], reverse="lower" in f"{options.get('tail')} {row.variable}"
        )
        found = [
            model.probability({row.variable: level})[column][0]
            for level, column in [(row.level, "probability"), (near, "low"), (far, "high")]
        ]
        assert found == pytest.approx([chance(1 / row.years)] * 3, rel=0.03)


def test_copies_of_a_variable_pass_together(plain):
    levels = {"a": "500y", "twin": "500y"}
    for at_least in 1, 2:
        table = plain.probability(levels, at_least=at_least)
        assert table.iloc[0].tolist() == pytest.approx([chance(1 / 500)] * 3, rel=1e-3)


def test_a_delayed_copy_passes_only_in_a_window_that_spans_the_delay(plain):
    levels = {"a": "20y", "late": "20y"}
    assert plain.probability(levels, "4D").probability[0] == pytest.approx(chance(1 / 20), rel=0.02)
    assert plain.probability(levels, "3D").high[0] < 0.005
    assert plain.probability(levels, "1D").equals(plain.probability(levels))


@pytest.mark.parametrize(("days", "years"), [(1, 1), (7, 10), (30, 100)])
def test_independent_variables_have_the_product_of_their_rates(plain, days, years):
    table = plain.probability({"a": f"{years}y", "b": f"{years}y"}, pd.Timedelta(days=days))
    assert holds(table, chance((2 * days - 1) / 365.25 / years**2))
    assert table.high[0] < chance(1 / years) / 10


def test_at_least_k_of_independent_variables(plain):
    levels = dict.fromkeys("abc", "10 years")
    one, two, three = (plain.probability(levels, "7D", at_least=k) for k in (1, 2, 3))
    assert holds(one, chance(0.3))
    assert holds(two, chance(3 * 13 / 365.25 / 100))
    assert three.probability[0] < two.probability[0] / 10


def test_frequent_events_are_counted(plain, record):
    level = record.a.quantile(0.9)
    table = plain.probability({"a": level, "b": level})
    counted = (record[["a", "b"]] >= level).all(axis=1).sum() / 40
    assert table.attrs["events_a_year"] == pytest.approx(counted, rel=0.01)
    years = record.index[(record[["a", "b"]] >= level).all(axis=1)].year.nunique()
    assert (table.attrs["years_with_event"], table.attrs["years"]) == (years, 40)


def test_a_flood_of_many_days_counts_once(record):
    floods = record[["a", "twin"]].rolling(4).max()
    table = tc.fit(floods).probability({"a": "1y", "twin": "1y"})
    assert table.attrs["events_a_year"] == pytest.approx(1, rel=0.05)


def test_a_short_record_of_one_gauge_does_not_shrink_the_chance(record):
    model = tc.fit(record.assign(twin=record.twin["2005":]))
    table = model.probability({"a": "50y", "twin": "5y"})
    assert table.probability[0] == pytest.approx(chance(1 / 50), rel=0.1)
    assert table.attrs["years"] == 15


def test_yearly_rows_have_one_chance_a_year(record):
    model = tc.fit(record[["a"]].resample("YS").max())
    assert model.probability({"a": "4y"}).probability[0] == pytest.approx(0.25, rel=0.01)


def test_a_lower_tail_mirrors_an_upper_one(plain, record):
    mirrored = tc.fit(5 - record, tail="lower").probability({"a": -7, "late": -9}, "7D")
    pd.testing.assert_frame_equal(
        mirrored, plain.probability({"a": 12, "late": 14}, "7D"), rtol=1e-3
    )


def test_the_seed_moves_only_the_interval_and_the_order_of_names_nothing(plain):
    first = plain.probability({"a": 9, "b": 8}, "7D")
    assert first.equals(plain.probability(pd.Series({"b": 8, "a": 9}), "7D"))
    other = plain.probability({"a": 9, "b": 8}, "7D", seed=1)
    assert other.probability[0] == first.probability[0]
    assert other.high[0] != first.high[0]


def test_events_that_come_in_a_few_years_are_pointed_out(record):
    crisis = record.a + 15 * ((DAYS.year == 2008) & (DAYS.day % 15 == 0))
    with pytest.warns(AnswerWarning, match="bunches"):
        tc.fit(crisis.to_frame()).probability({"a": 15})


def test_a_level_beyond_the_end_of_the_tail_has_no_chance():
    bounded = pd.DataFrame({"a": np.random.default_rng(0).beta(3, 3, len(DAYS))}, DAYS)
    with pytest.warns(AnswerWarning, match="ends before its level"):
        assert tc.fit(bounded).probability({"a": 2}).iloc[0].tolist() == [0, 0, 0]


def test_a_record_of_summers_says_so(record):
    summers = record[record.index.month.isin([6, 7, 8])]
    with pytest.warns(AnswerWarning, match="lacks 'January'"):
        tc.fit(summers).probability({"a": "5y", "twin": "5y"})


def test_the_resampled_tails_are_the_weighted_fits(plain):
    fitted = plain._model
    curve, bootstrap = fitted.return_curve(0), BlockBootstrap.of(fitted.record, 5, seed=0)
    tail = curve.credible_tail
    refit = resample_tail(fitted.record.values[0], curve, tail, bootstrap)
    exact = [fit_pareto(tail.excesses, w * tail.weights) for w in bootstrap.at(curve.events.peak)]
    np.testing.assert_allclose(np.transpose([refit.shape, refit.scale]), exact, atol=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"levels": {"d": 9}}, "no variable 'd'"),
        ({"levels": {"a": 1.1}}, "wrong side for a, whose extremes lie above"),
        ({"levels": {}}, "at least one variable"),
        ({"levels": ["a"]}, "map each name to a number"),
        ({"levels": {"a": np.nan}}, "return period such as '100y'"),
        ({"levels": {"a": "-5y"}}, "return period such as '100y'"),
        ({"levels": {"a": 9}, "at_least": 2}, "only 1 level"),
        ({"levels": {"a": 9}, "within": 7}, "is no window"),
        ({"levels": {"a": 9}, "within": "7"}, "is no window"),
        ({"levels": {"a": 9}, "within": "400D"}, "up to 92 days"),
        ({"levels": {"a": 9}, "within": "6h"}, "shorter than the record's step"),
    ],
)
def test_a_bad_question_is_refused(plain, arguments, message):
    with pytest.raises(tc.InputError, match=message):
        plain.probability(**arguments)


def test_records_that_cannot_answer_are_refused(record):
    undated = tc.fit(record.reset_index(drop=True))
    with pytest.raises(tc.InputError, match="A window needs dates"):
        undated.probability({"a": 9, "b": 9}, within="7D")
    with pytest.raises(tc.InputError, match="in a year needs dates"):
        undated.probability({"a": 9})
    apart = tc.fit(record.assign(a=record.a[:"1999"], b=record.b["2000":]))
    with pytest.raises(tc.InputError, match="observed together in too few events"):
        apart.probability({"a": 9, "b": 9})
    with pytest.raises(tc.InputError, match="whose values stop at 0"):
        tc.fit(record, tail="lower").probability({"a": -1})
