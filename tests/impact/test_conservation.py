import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import tailcausal as tc

DAYS = pd.date_range("2000", periods=5000)


@pytest.fixture(scope="module")
def runoff():
    """Rain, and what two catchments that share half of it yield."""
    rng = np.random.default_rng(0)
    rain, *own = (rng.random((3, len(DAYS))) < 0.15) * rng.pareto(3, (3, len(DAYS))) * 50
    upper, local = lfilter([0.2], [1, -0.8], rain + own) + 1
    return pd.DataFrame({"rain": rain, "upper": upper, "local": local}, DAYS)


@pytest.fixture(scope="module")
def reach(runoff):
    routed = (runoff.upper + runoff.upper.shift(fill_value=1)) / 2
    return runoff[["upper"]].assign(town=routed + runoff.local)


def totals(model):
    return model.total_effects.set_index(["source", "target"]).effect.to_dict()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_flows_conserve_water_by_default_and_say_so(reach, edges, tail):
    model = tc.fit(reach, edges("upper>town"), tail=tail)
    changed = model.what_if(reach, add={"upper": 100})
    assert (changed - reach).town.iloc[-1] == pytest.approx(100)
    assert model.conserved_edges == (("upper", "town"),)
    (total,) = model.total_effects.itertuples()
    assert total.low <= 1 <= total.high < 1.000001
    for table in changed, model.explain(reach, "town"), model.effects, model.shares():
        assert any("Water is conserved" in note for note in table.attrs["notes"])


def test_false_keeps_the_inflated_effect_with_a_warning(reach, edges):
    model = tc.fit(reach, edges("upper>town"), conserved=False)
    assert totals(model)["upper", "town"] > 1.3
    assert any("use conserved=True" in warning for warning in model.warnings)


@pytest.mark.parametrize("conserved", [None, True])
def test_conservation_leaves_predictions_and_timing_alone(river, conserved):
    frame, tree = river
    free, model = (tc.fit(frame, tree, conserved=c) for c in (False, conserved))
    np.testing.assert_allclose(model.total_effects[["effect", "low", "high"]], 1, atol=1e-6)
    pd.testing.assert_frame_equal(model.travel_times, free.travel_times)
    outlet = frame.mean().idxmax()
    pd.testing.assert_frame_equal(model.predict(frame, outlet), free.predict(frame, outlet))


def test_a_gauges_own_past_still_predicts_and_acts_as_a_reservoir(reach, edges):
    graph = edges("upper>town town>town@1")
    model, free = tc.fit(reach, graph), tc.fit(reach, graph, conserved=False)
    pd.testing.assert_frame_equal(model.predict(reach, "town"), free.predict(reach, "town"))
    pulse = model.what_if(reach, add={"upper": {DAYS[50]: 100}}) - reach
    assert pulse.town.sum() == pytest.approx(100)
    assert np.ptp(model.total_effects[["low", "high"]].to_numpy()) < 1e-6


@pytest.mark.parametrize("conserved", [None, True])
def test_a_millimetre_of_rain_is_no_cubic_metre(reach, runoff, edges, tmp_path, conserved):
    frame = reach.assign(rain=runoff.rain)
    model = tc.fit(frame, edges("rain>upper upper>town"), conserved=conserved)
    assert model.conserved_edges == (("upper", "town"),)
    assert totals(model)["rain", "upper"] != pytest.approx(1, abs=1e-3)
    model.save(tmp_path / "model.json")
    assert tc.load_model(tmp_path / "model.json").effects.equals(model.effects)


def test_water_levels_and_independent_rows_are_not_flows(reach, edges, model):
    assert not tc.fit(reach**0.4 + [2, 3], edges("upper>town")).conserved
    assert not model.conserved


@pytest.mark.parametrize("spring", [0, 30])
def test_a_loss_gives_way_even_if_other_water_hides_it(runoff, edges, spring):
    town = 0.5 * runoff.upper + np.roll(runoff.local, 900) / 10 + spring
    frame = runoff[["upper"]].assign(town=town)
    model = tc.fit(frame, edges("upper>town"))
    assert totals(model)["upper", "town"] == pytest.approx(0.5, abs=0.02)
    assert "'town' carries much less" in model.warnings[-1]


def test_a_fork_keeps_its_fitted_split(runoff, edges):
    left, right = (np.roll(runoff.local, shift) / 10 for shift in (900, 1800))
    frame = runoff[["upper"]].assign(a=0.7 * runoff.upper + left, b=0.3 * runoff.upper + right)
    model = tc.fit(frame, edges("upper>a upper>b"))
    assert list(totals(model).values()) == pytest.approx([0.7, 0.3], abs=0.02)
    assert any("'upper' has several targets" in warning for warning in model.warnings)


def test_true_holds_where_flow_cannot_be_conserved_and_warns(flows, edges):
    model = tc.fit(flows, edges("town>side town>upper"), conserved=True)
    assert list(totals(model).values()) == pytest.approx([1, 1])
    assert "'town' has several targets" in model.warnings[-2]
    assert "much less than its sources" in model.warnings[-1]
    with pytest.raises(ValueError, match="not for returns"):
        tc.fit(flows, edges("town>side"), conserved=True, transform="returns")


def test_shares_that_cannot_be_true_are_refused_with_their_cause(reach, edges):
    frame = reach.assign(upper=1000 * reach.upper)
    model = tc.fit(frame, edges("upper>town"), conserved=True)
    with pytest.raises(tc.InputError, match=r"cannot be true.*Check the units"):
        model.explain(frame, "town")
    assert model.shares().isna().any(axis="columns").to_dict() == {"town": True, "upper": False}
