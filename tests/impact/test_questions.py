import numpy as np
import pandas as pd
import pytest

import tailcausal as tc
from tailcausal.impact.notes import CONDITIONAL, INTERVENTIONAL, AnswerWarning

DAY = pd.Timestamp("2005-06-10")


def effect(model, source, target):
    return model.total_effects.set_index(["source", "target"]).effect[source, target]


def test_predictions_cover_later_rows_from_the_causes_alone(flows, graph):
    later = flows[2000:]
    found = tc.fit(flows[:2000], graph).predict(later[["side", "middle"]], "town")
    assert list(found) == ["expected", "low", "high"]
    assert later.town.between(found.low, found.high).mean() == pytest.approx(0.9, abs=0.03)
    true = 0.5 * later.middle + 0.3 * later.side + 2.5 / 1.5
    assert (found.expected - true).abs().mean() < 0.15
    assert found.attrs["question"] == CONDITIONAL


def test_a_rivers_intervals_grow_with_its_floods_and_hold_them(river):
    frame, tree = river
    model, later, inside = tc.fit(frame[:3600], tree), frame[3600:], []
    for target in {edge.target for edge in tree.edges}:
        found = model.predict(later, target)
        floods = later[target].nlargest(40).index
        inside += [later[target].between(found.low, found.high)[floods].mean()]
        width = found.high - found.low
        assert width[floods].mean() > 3 * width.median()
    assert 0.8 < np.mean(inside) < 0.99


@pytest.mark.parametrize("unit", [35.315, 1e-9])
def test_predictions_of_rounded_flows_do_not_depend_on_their_unit(river, unit):
    frame, tree = river[0].round(1), river[1]
    target = frame.mean().idxmax()
    found, expected = (tc.fit(frame * k, tree).predict(frame * k, target) / k for k in (unit, 1))
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_no_lag_reaches_across_a_gap(model, flows):
    found = model.predict(flows.drop(DAY), "middle").expected
    assert found.index[found.isna()].tolist() == [*flows.index[:2], DAY + pd.Timedelta(days=2)]
    with pytest.warns(AnswerWarning, match="pass the whole record"):
        assert model.predict(flows[::7][:9], "middle").expected.isna().all()


def test_rows_and_columns_may_come_in_any_order(model, flows):
    mixed = flows.sample(frac=1, random_state=0).iloc[:, ::-1].assign(remark="x")
    mixed.index = mixed.index.strftime("%Y-%m-%d")
    rows = pd.to_datetime(mixed.index)
    np.testing.assert_array_equal(
        model.predict(mixed, "middle"), model.predict(flows, "middle").loc[rows]
    )
    changed = model.what_if(mixed, scale={"upper": 2})
    assert changed.index.equals(mixed.index)
    assert changed.columns.equals(mixed.columns)
    np.testing.assert_array_equal(changed.town, model.what_if(flows, scale={"upper": 2}).town[rows])


def test_a_pulse_arrives_after_its_travel_time_and_moves_nothing_else(model, flows):
    answer = model.what_if(flows, add={"upper": {"2005-06-10": 500}})
    change = (answer - flows).stack()
    later = DAY + pd.Timedelta(days=2)
    expected = {(later, name): 500 * effect(model, "upper", name) for name in ("middle", "town")}
    assert change[change != 0].to_dict() == pytest.approx({(DAY, "upper"): 500} | expected)
    assert answer.attrs["question"] == INTERVENTIONAL


def test_changes_combine_in_causal_order_and_a_hold_blocks_them(model, flows):
    first, second = effect(model, "upper", "middle"), effect(model, "middle", "town")
    both = model.what_if(flows, scale={"middle": 2}, add={"upper": 10})[2:]
    middle = 2 * (flows.middle[2:] + 10 * first)
    np.testing.assert_allclose(both.middle, middle)
    np.testing.assert_allclose(both.town, flows.town[2:] + second * (middle - flows.middle[2:]))
    assert model.what_if(flows, add={"upper": 10}, hold=["middle"]).town.equals(flows.town)
    held = model.what_if(flows, add={"upper": 10}, hold={"middle": 50})
    np.testing.assert_allclose(held.town, flows.town + second * (50 - flows.middle))


def test_scaling_a_missing_value_keeps_what_was_observed_and_says_so(model, flows):
    frame = flows.assign(side=flows.side.drop(DAY))
    assert [n.kind for n in model.what_if(frame, add={"side": 1}).attrs["notes"]] == ["context"]
    with pytest.warns(AnswerWarning, match="'side' is missing in 1 row,"):
        town = model.what_if(frame, scale={"side": 2}).town
    assert town.index[town == flows.town].tolist() == [DAY]
    assert town.notna().all()


def test_a_percentage_stops_at_a_hundred(rng, edges):
    x = 150 + 10 * rng.standard_t(4, 5000)
    load = pd.DataFrame({"a": x, "b": np.clip(x - 80 + rng.normal(0, 3, 5000), 0, 100)})
    model = tc.fit(load, edges("a>b"))
    with pytest.warns(AnswerWarning, match="'b' past 100"):
        assert model.what_if(load, scale={"a": 1.2}).b.max() == 100
    assert model.predict(1.5 * load, "b").high.max() == 100


def test_a_negative_flow_is_pointed_out(model, flows):
    with pytest.warns(AnswerWarning, match="negative"):
        model.what_if(flows, add={"side": -100})


def test_amounts_are_the_shocks_times_their_total_effects(model, flows, shocks):
    day = flows.town.idxmax()
    found = model.explain(flows, "town", at=day)
    assert list(found) == ["origin", "amount", "share"]
    own = (shocks - shocks.median()).assign(upper=lambda x: x.upper.shift(2)).loc[day]
    true = own * pd.Series({"upper": 0.4, "middle": 0.5, "side": 0.3, "town": 1})
    assert found.set_index("origin").amount.to_dict() == pytest.approx(true.to_dict(), abs=0.5)
    assert found.amount.sum() == pytest.approx(flows.town[day] - found.attrs["usual"])
    assert found.share.is_monotonic_decreasing
    pd.testing.assert_frame_equal(model.explain(flows, "town", at=f"{day:%Y-%m}"), found)


@pytest.mark.parametrize("own", [0, 0.3])
def test_far_beyond_the_record_only_the_real_origins_are_blamed(model, flows, own):
    size, frame, later = 100 * flows.town.max(), flows.copy(), DAY + pd.Timedelta(days=2)
    frame.loc[DAY, "upper"] += size / 0.4
    frame.loc[later, ["middle", "town"]] += [2 * size, size * (1 + own)]
    found = model.explain(frame, "town", at=later).set_index("origin")
    assert found.share["town"] == pytest.approx(own / (1 + own), abs=0.02 if own else 1e-3)
    assert abs(found.amount["middle"]) < 2


def test_without_a_date_the_amounts_are_means_over_the_events(model, flows):
    frame = flows[:300]
    days = model.events("town").set_index("at").index.intersection(frame.index)
    each = [model.explain(frame, "town", at=day).set_index("origin").amount for day in days]
    mean = model.explain(frame, "town").set_index("origin").amount
    assert len(each) > 2
    assert mean.to_dict() == pytest.approx((sum(each) / len(each)).to_dict())


def test_an_ordinary_row_is_called_ordinary(model, flows):
    for day in flows.town.sort_values().index[[10, 1999]]:
        with pytest.warns(AnswerWarning, match="'town' is ordinary"):
            found = model.explain(flows, "town", at=day)
        assert found.attrs["ordinary"]
        assert found.share.sum() == pytest.approx(1)


def test_a_flood_is_traced_through_a_gauge_that_was_down(model, flows):
    day = flows.upper.idxmax() + pd.Timedelta(days=2)
    with pytest.warns(AnswerWarning, match="'middle' was not observed"):
        found = model.explain(flows.assign(middle=flows.middle.drop(day)), "town", at=day)
    assert found.origin[0] == "upper"
    assert found.share.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda m, f: m.predict(f, "Town"), "no variable 'Town'. Choose from"),
        (lambda m, f: m.predict(f[["town", "side"]], "town"), "lacks 'middle'"),
        (lambda m, f: m.predict(f.add_prefix("x"), "town"), "none of the model's columns"),
        (lambda m, f: m.predict(f.resample("h").ffill()[:300], "town"), "closer together"),
        (lambda m, f: m.predict(f.assign(side=np.inf), "town"), "'side' is infinite"),
        (lambda m, f: m.explain(f, "town", at="1990-01-01"), "run from 2000-01-01 to 2010-12-13"),
        (lambda m, f: m.explain(f, "town", at="03/04/2002"), "year first"),
        (lambda m, f: m.explain(f, "town", at=5), "not a date"),
        (lambda m, f: m.explain(f.assign(town=np.nan), "town"), "has no value"),
        (lambda m, f: m.what_if(f), "Say what to change"),
        (lambda m, f: m.what_if(f, add=5), "must map names"),
        (lambda m, f: m.what_if(f, add={"side": "much"}), "finite number"),
        (lambda m, f: m.what_if(f, add={"side": 1}, hold="side"), "changed twice"),
        (lambda m, f: m.what_if(f, add={"side": {"2002-08": 1}}), "names 31 rows"),
        (lambda m, f: m.return_levels([10, -1]), "positive numbers"),
        (lambda m, f: m.return_levels("100"), "positive numbers"),
        (lambda m, f: m.ask("why"), "no question 'why'. Choose from 'explain'"),
        (lambda m, f: m.ask("what-if", ad={"side": 1}), "Did you mean 'add'"),
        (lambda m, f: m.shares({"town": [10**6]}), "no row at step"),
        (lambda m, f: m.simulate(0), "rows must be"),
    ],
)
def test_a_bad_question_is_named(model, flows, ask, message):
    with pytest.raises(tc.InputError, match=message):
        ask(model, flows)


def test_a_year_may_be_a_number(model, flows):
    assert model.explain(flows, "town", at=2003).equals(model.explain(flows, "town", at="2003"))


def test_dates_left_in_a_column_are_not_taken_for_row_numbers(model, flows):
    with pytest.raises(ValueError, match="dates are in column 'index'"):
        model.explain(flows.reset_index(), "town", at="2000")


def test_the_table_of_shares_is_explain_for_every_variable(model, flows):
    row = flows.town.argmax()
    for found, at in (
        (model.shares().loc["town"], None),
        (model.shares({"town": [row]}).iloc[0], flows.index[row]),
    ):
        expected = model.explain(flows, "town", at).set_index("origin").share
        assert found.to_dict() == pytest.approx(expected.to_dict())
    assert model.shares().loc["upper", "upper"] == 1


def test_a_causes_share_is_its_effect_times_its_excess_at_the_peaks(model, flows):
    excess = (flows - flows.median()).loc[model.events("town")["at"]].mean()
    found = model.causes.set_index(["source", "target"]).loc["side", "town"]
    assert found.share == pytest.approx(found.effect * excess.side / excess.town, rel=0.01)
