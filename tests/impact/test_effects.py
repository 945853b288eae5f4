import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import tailcausal as tc
from tailcausal.impact.structural_equation import Z90, huber_regression


def by_pair(table):
    return table.set_index(["source", "target"])


def test_effects_and_travel_times_are_found_from_a_graph_without_lags(model):
    assert list(model.effects) == ["source", "target", "lag", "effect", "low", "high"]
    found = model.effects.set_index(["source", "target", "lag"]).effect.to_dict()
    true = {("upper", "middle", 2): 0.8, ("middle", "town", 0): 0.5, ("side", "town", 0): 0.3}
    assert found == pytest.approx(true, abs=0.03)
    assert by_pair(model.travel_times).time["upper", "middle"] == pd.Timedelta(days=2)
    assert model.warnings == ()


def test_a_total_effect_is_the_product_along_its_path_with_the_delta_methods_error(model):
    direct, total = by_pair(model.effects), by_pair(model.total_effects)
    a, b = direct.loc["upper", "middle"], direct.loc["middle", "town"]
    path = total.loc["upper", "town"]
    margin = np.hypot(b.effect * (a.high - a.effect), a.effect * (b.high - b.effect))
    assert (path.effect, path.high - path.effect) == pytest.approx((a.effect * b.effect, margin))
    assert len(total) == 4


def test_a_total_effect_counts_the_targets_memory_but_not_the_sources(shocks, edges):
    a = lfilter([1], [1, -0.6], shocks.upper)
    frame = pd.DataFrame({"a": a, "b": lfilter([1], [1, -0.5], 0.4 * a + shocks.town)})
    model = tc.fit(frame, edges("a>a@1 a>b b>b@1"))
    (total,) = model.total_effects.effect
    assert total == pytest.approx(0.4 / (1 - 0.5), abs=0.04)
    assert (model.what_if(frame, add={"a": 1}) - frame).iloc[-1].tolist() == pytest.approx(
        [1, total]
    )


def test_errors_of_total_effects_match_numerical_derivatives_under_feedback(edges):
    frame = tc.simulate("xscm", p=3, phi=1, n=2000)[0].set_axis(list("abc"), axis="columns")
    model = tc.fit(frame - 5, edges("a>b b>c a>c c>a@1 b>b@1"))
    network = model._model.systems[0]
    network.summed[0, 2] = network.summed[1, 1] = 0.3

    def total(summed):
        reach = np.linalg.inv(np.eye(3) - summed)
        return reach[0, 1] / reach[1, 1]

    variance = 0
    for line in network.equations:
        steps = [1e-7 * np.outer(np.eye(3)[line.target], np.eye(3)[s]) for s in line.sources]
        slopes = np.array([total(network.summed + d) - total(network.summed) for d in steps]) / 1e-7
        variance += slopes @ line.matrix @ slopes
    found = by_pair(model.total_effects).loc["b", "a"]
    assert found.high - found.effect == pytest.approx(1.6448536 * variance**0.5, rel=1e-4)


def test_effects_are_those_of_the_extremes(shocks, edges):
    spill = np.maximum(shocks.upper - shocks.upper.quantile(0.85), 0)
    frame = shocks[["upper"]].assign(town=2 * spill + shocks.town)
    assert tc.fit(frame, edges("upper>town")).effects.effect.item() == pytest.approx(2, abs=0.05)


def test_effects_follow_the_units_and_may_be_negative(flows, graph, model):
    other = tc.fit(flows.assign(town=1000 * flows.town + 7), graph)
    expected = model.effects.effect * np.where(model.effects.target == "town", 1000, 1)
    assert other.effects.effect.tolist() == pytest.approx(expected.tolist())
    against = tc.fit(flows.assign(town=flows.town - 0.9 * flows.side + 500), graph)
    assert by_pair(against.effects).effect["side", "town"] == pytest.approx(-0.6, abs=0.03)


def test_intervals_widen_when_errors_persist(rng):
    x, noise = lfilter([1], [1, -0.9], rng.normal(size=(2, 4000)))
    lasting, shuffled = (
        huber_regression(x[None], x + errors, np.array([False])).covariance.item()
        for errors in (noise, rng.permutation(noise))
    )
    # For two AR(1) series the variance grows by (1 + ρ²) / (1 − ρ²) = 9.5.
    assert 4 < lasting / shuffled < 16


def test_slow_errors_widen_a_sum_over_lags_and_not_their_contrast(rng):
    x, noise = lfilter([1], [1, -0.9], rng.normal(size=(2, 8001)))
    lags = np.array([x[1:], x[:-1]])
    lasting, shuffled = (
        huber_regression(lags, x[1:] + errors, np.zeros(2, bool)).covariance
        for errors in (noise[1:], rng.permutation(noise[1:]))
    )
    # The sum is as uncertain as one slope of two AR(1) series: (1 + ρ²) / (1 − ρ²) = 9.5 times.
    assert 6.5 < lasting.sum() / shuffled.sum() < 14
    assert [1, -1] @ lasting @ [1, -1] < 2 * ([1, -1] @ shuffled @ [1, -1])


def test_a_slope_that_one_flood_sets_errs_as_one_shock_does(rng):
    x, errors = np.append(rng.normal(size=3999), 1e4), rng.standard_cauchy(4000)
    errors[-1] = 0
    found = huber_regression(x[None], x + errors, np.array([False]))
    # The slope is off by one Cauchy error over 1e4, and 90% of those are within tan(0.45π).
    margin = Z90 * found.covariance.item() ** 0.5
    assert margin == pytest.approx(np.tan(0.45 * np.pi) / 1e4, rel=0.2)


def test_growth_that_never_dies_away_has_no_total(shocks, edges):
    frame = shocks[["upper"]].assign(town=lfilter([1], [1, -1.002], shocks.upper + shocks.town))
    model = tc.fit(frame, edges("upper>town town>town@1"))
    assert model.total_effects.effect.isna().all()
    assert any("'town' feeds on itself" in warning for warning in model.warnings)
    for change in {"add": {"upper": 1}}, {"scale": {"upper": 2}}:
        with pytest.raises(tc.InputError, match="'town' feeds on itself"):
            model.ask("what_if", **change)


def test_a_clearly_negative_effect_among_positive_variables_is_kept(shocks, edges):
    b = 2 * shocks.upper + shocks.middle
    frame = pd.DataFrame({"a": shocks.upper, "b": b, "c": b - 0.8 * shocks.upper + shocks.town})
    model = tc.fit(frame, edges("a>b b>c a>c"))
    assert model.effects.effect.tolist() == pytest.approx([2, -0.8, 1], abs=0.05)
    (warning,) = model.warnings
    assert "'a – c' comes out clearly negative" in warning
