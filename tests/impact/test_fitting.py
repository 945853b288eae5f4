import json
from itertools import permutations

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import tailcausal as tc
from tailcausal.impact.notes import AnswerWarning
from tailcausal.impact.orientations import Orientations

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_every_form_of_a_graph_gives_the_same_model(flows, tmp_path):
    frame = flows.drop(columns="upper").reset_index(drop=True)
    known = {
        "required": [["middle", "town"], ["side", "town"]],
        "tiers": [["middle", "side"], ["town"]],
    }
    result = tc.discover(frame, "paper", knowledge=known)
    result.save(tmp_path / "result.json")
    result.edges.to_csv(tmp_path / "edges.csv", index=False)
    expected = tc.fit(frame, result).effects
    tables = result.edges, pa.table(result.edges)
    for graph in result.graph, *tables, tmp_path, str(tmp_path / "edges.csv"):
        pd.testing.assert_frame_equal(tc.fit(frame.iloc[:, ::-1], graph).effects, expected)


def test_names_may_be_numbers_and_rows_undated(flows):
    frame = flows[["side", "town"]].set_axis([7, 2044], axis="columns").reset_index(drop=True)
    model = tc.fit(frame.assign(remark="x"), pd.DataFrame({"source": [7], "target": [2044]}))
    assert model.variables == ("7", "2044")
    assert model.explain(frame, 2044, at=frame[7].idxmax()).origin[0] == "7"
    assert model.what_if(frame, add={7: 1}).columns.tolist() == [7, 2044]
    assert model.travel_times.time.isna().all()
    with pytest.raises(ValueError, match="need dates"):
        model.return_levels([10])


def test_a_lower_tail_mirrors_an_upper_one(flows, graph, model):
    frame = flows.assign(town=-flows.town)
    mirror = tc.fit(frame, graph, tail={"town": "lower"})
    signs = np.where(model.effects.target == "town", -1, 1)
    np.testing.assert_allclose(mirror.effects.effect, signs * model.effects.effect, atol=0.02)
    levels = [m.return_levels(100).set_index("variable").loc["town"] for m in (mirror, model)]
    np.testing.assert_allclose(
        levels[0][["level", "low", "high"]], -levels[1][["level", "high", "low"]]
    )
    found = mirror.predict(frame, "town")
    assert frame.town.between(found.low, found.high).mean() == pytest.approx(0.9, abs=0.02)
    assert mirror.explain(frame, "town").amount.sum() < 0
    assert mirror.simulate(500).town.max() < 0
    assert (mirror.what_if(frame, add={"side": 1}).town < frame.town).all()


@pytest.fixture(scope="module")
def prices():
    rng = np.random.default_rng(0)
    market, own = rng.standard_t(3, (1500, 1)), rng.standard_t(3, (1500, 6))
    returns = 0.01 * (market + 0.5 * own)
    returns[:, 1] += 0.5 * returns[:, 0]
    days = pd.bdate_range("2010-01-04", periods=len(returns))
    return pd.DataFrame(100 * np.exp(returns.cumsum(axis=0)), days, list("abcdef"))


def test_a_results_transform_and_tail_carry_over(prices):
    frame, returns = prices[["a", "b"]], np.log(prices[["a", "b"]]).diff()
    known = {"tiers": [["a"], ["b"]]}
    result = tc.discover(frame, "paper", transform="returns", tail="lower", knowledge=known)
    model, plain = tc.fit(frame, result), tc.fit(returns, result.graph, tail="lower")
    pd.testing.assert_frame_equal(model.effects, plain.effects)
    pd.testing.assert_frame_equal(
        model.what_if(frame, add={"a": -0.1}), plain.what_if(returns, add={"a": -0.1})
    )
    friday_to_monday = frame["2010-01-08":"2010-01-11"]
    assert model.predict(friday_to_monday, "b").iloc[1].equals(model.predict(frame, "b").iloc[5])
    assert "wander" in tc.fit(frame, result.graph).warnings[0]


def test_the_common_driver_is_rebuilt_for_any_frame(prices):
    graph = pd.DataFrame({"source": "common driver", "target": list(prices)})
    model = tc.fit(prices, graph, transform="returns", tail="lower")
    day = model.events("common driver")["at"][0]
    found = model.explain(prices[:day][-5:], "c", at=day)
    assert found.origin[0] == "common driver"
    pd.testing.assert_frame_equal(found, model.explain(prices, "c", at=day))
    with pytest.raises(ValueError, match="lacks 'a'"):
        model.predict(prices.drop(columns="a"), "c")
    with pytest.warns(AnswerWarning, match="includes 'c' itself"):
        model.predict(prices, "c")


def test_blank_weekends_change_no_answer_and_keep_their_rows(prices, edges):
    padded = prices.asfreq("D")
    plain, model = (tc.fit(f, edges("a>b"), transform="returns") for f in (prices, padded))
    pd.testing.assert_frame_equal(model.effects, plain.effects)
    expected = plain.predict(prices, "b").reindex(padded.index)
    pd.testing.assert_frame_equal(model.predict(padded, "b"), expected)
    pd.testing.assert_frame_equal(model.predict(padded[::-1], "b"), expected[::-1])


def test_a_travel_time_beyond_reach_is_warned_of(shocks, edges):
    warnings = []
    for source, own in permutations(shocks, 2):
        upper = shocks[source]
        frame = pd.DataFrame({"upper": upper, "town": shocks[own] + 0.7 * upper.shift(9)})
        warnings += tc.fit(frame, edges("upper>town")).warnings
    # Of the twelve, one may show an effect by chance.
    expected = "No effect shows for 'upper – town'. Travel times of up to 7 steps"
    assert sum(warning.startswith(expected) for warning in warnings) >= 11
    told = tc.fit(frame, edges("upper>town@9"))
    assert told.effects.effect.item() == pytest.approx(0.7, abs=0.02)
    assert not told.warnings


def test_the_two_tails_of_a_column_are_two_variables(rng):
    x, noise = rng.standard_t(3, (2, 4000))
    frame = pd.DataFrame({"x": x, "y": np.minimum(x, 0) + 0.1 * noise})
    graph = pd.DataFrame(
        {"source": ["x (lower)", "x (upper)"], "target": ["y (lower)", "y (upper)"]}
    )
    model = tc.fit(frame, graph, tail="both")
    assert model.effects.effect.tolist() == pytest.approx([1, 0], abs=0.03)
    assert tuple(model.what_if(frame, add={"x (lower)": -1})) == model.variables
    with pytest.raises(ValueError, match=r"Choose from 'y \(lower\)', 'y \(upper\)'\."):
        model.predict(frame, "y")
    with pytest.raises(ValueError, match="Pass tail='both'"):
        tc.fit(frame, graph)


def test_an_open_edge_gives_the_range_over_its_directions(flows, edges):
    model = tc.fit(flows, edges("upper>middle side-town"))
    ways = [tc.fit(flows, edges(f"upper>middle {arrow}")) for arrow in ("side>town", "town>side")]
    effects = model.effects.set_index("source")
    lows = [
        way.effects.set_index("source").low[v]
        for way, v in zip(ways, ("side", "town"), strict=True)
    ]
    assert effects.low[["side", "town"]].tolist() == [min(low, 0) for low in lows]
    assert effects.high["side"] == ways[0].effects.set_index("source").high["side"]
    with pytest.warns(AnswerWarning, match="side – town"):
        found = model.explain(flows, "town").set_index("origin")
    shares = [way.explain(flows, "town").set_index("origin").share["town"] for way in ways]
    assert found.loc["town", ["low", "high"]].tolist() == pytest.approx(shares)
    assert found.share.sum() == pytest.approx(1)
    with pytest.raises(ValueError, match="direction of 'side – town'"):
        model.what_if(flows, add={"side": 1})
    assert model.what_if(flows, add={"upper": 1}).equals(ways[0].what_if(flows, add={"upper": 1}))


def test_a_cycle_is_opened_and_an_edge_that_would_close_one_is_not_open(flows, edges):
    cyclic = tc.fit(flows, edges("side>town town>middle middle>side"))
    assert "form a cycle" in cyclic.warnings[0]
    assert len(cyclic.effects) == 6
    forced = tc.fit(flows, edges("upper>middle middle>town town-upper"))
    assert "town" not in set(forced.effects.source)
    assert not any("open" in warning for warning in forced.warnings)


def test_a_sample_of_many_ways_turns_every_edge_both_ways():
    names = [f"X{n}" for n in range(7)]
    graph = tc.Graph.from_pairs(names, [(i, j) for i in range(7) for j in range(i)])
    assert len(Orientations.of(graph, names).open_edges) == 21


def test_a_source_that_never_overlaps_is_left_out_with_a_warning(flows, graph):
    frame = flows.assign(side=flows.side[:1000], town=flows.town[1000:])
    model = tc.fit(frame, graph)
    assert "lacks 'side – town'" in model.warnings[0]
    assert set(model.effects.source) == {"upper", "middle"}
    assert model.simulate(300).notna().all(axis=None)


def test_odd_columns_still_give_finite_answers(flows, edges):
    frame = flows[:400].assign(copy=flows.side, rare=1.0 * (flows.upper > 8), count=flows.side // 2)
    model = tc.fit(frame, edges("side>copy copy>town side>town rare>middle count>rare"))
    assert np.isfinite(model.total_effects.iloc[:, 2:]).all(axis=None)
    assert np.isfinite(model.simulate(300)).all(axis=None)
    assert model.explain(frame, "town").share.sum() == pytest.approx(1)
    levels = model.return_levels(10)
    assert levels.set_index("variable").level.isna()["rare"]
    assert any("'rare' had too few events" in note for note in levels.attrs["notes"])
    assert tc.fit(frame, edges("")).total_effects.empty


@pytest.mark.parametrize(
    ("change", "arrows", "message"),
    [
        (lambda f: f, "side>city", "names 'city', which the data lack"),
        (lambda f: f[:20], "side>town", "has 20 values"),
        (lambda f: f.assign(side=1), "side>town", "'side' is constant"),
        (lambda f: f.sample(200, random_state=0), "side>town@1", "no regular step"),
    ],
)
def test_data_that_cannot_be_fitted_are_named(flows, edges, change, arrows, message):
    with pytest.raises(tc.InputError, match=message):
        tc.fit(change(flows), edges(arrows))


@pytest.mark.filterwarnings("ignore::tailcausal.impact.notes.AnswerWarning")
@pytest.mark.parametrize("zone", [None, "Europe/Berlin", "+05:30"])
def test_a_loaded_model_gives_the_same_answers(river, tmp_path, zone):
    frame, tree = river
    frame = (
        frame[:2500].mask(frame.index.day.to_numpy()[:2500, None] == np.arange(6)).tz_localize(zone)
    )
    model = tc.fit(frame, tree if zone else tree.skeleton(), conserved=zone == "+05:30")
    model.save(tmp_path / "model.json")
    loaded, target = tc.load_model(tmp_path / "model.json"), tree.edges[0].target
    for ask in (
        lambda m: m.total_effects,
        lambda m: m.predict(frame, target),
        lambda m: m.explain(frame, target),
        lambda m: m.events(target),
        lambda m: m.return_levels([10]),
        lambda m: m.simulate(500, seed=3),
    ):
        pd.testing.assert_frame_equal(ask(loaded), ask(model), check_exact=True)
    assert loaded.warnings == model.warnings


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda stored: stored.update(format="tailcausal-result"), "not a tailcausal model"),
        (lambda stored: stored.update(format_version=3), "Upgrade"),
        (lambda stored: stored["values"][0].pop(), "do not agree"),
        (lambda stored: stored["equations"][0].update(terms=[[9, 0]]), "do not agree"),
        (lambda stored: stored["equations"][0].update(effects=[]), "differ in length"),
        (lambda stored: stored.update(conserved=[[0, 9]]), "do not agree"),
        (lambda stored: stored["peaks"][3].update(threshold=1e300), "does not fit its values"),
        (lambda stored: stored["peaks"][3].update(run_length=10**6), "does not fit its values"),
        (lambda stored: stored["equations"][0].update(effects=[1e300]), "does not fit its values"),
        (lambda stored: stored["values"].__setitem__(1, [1] * 4000), "does not fit its values"),
        (lambda stored: stored["rows"].update(zone="Nowhere"), "dates cannot be read"),
    ],
)
def test_a_damaged_file_is_refused(model, tmp_path, damage, message):
    path = tmp_path / "model.json"
    model.save(path)
    stored = json.loads(path.read_text())
    damage(stored)
    path.write_text(json.dumps(stored))
    with pytest.raises(tc.InputError, match=message):
        tc.load_model(path)


def test_a_lost_decimal_point_is_named(model, flows, graph):
    spoilt = flows.copy()
    spoilt.loc["2004-02-03", "town"] = 3458
    assert not any("decimal point" in warning for warning in model.warnings)
    assert "'town' is 3458 on 2004-02-03" in " ".join(tc.fit(spoilt, graph).warnings)


@pytest.mark.parametrize("min_lag", [0, 1])
def test_every_form_of_a_rivers_graph_gives_one_answer_and_no_lag_under_min_lag(tmp_path, min_lag):
    frame, _ = tc.simulate("river", p=4, phi=0.7, n=1500, seed=2, options={"reach_km": 90})
    result = tc.discover(frame, min_lag=min_lag, max_lag=3)
    tc.write_outputs(result, frame, tmp_path, report=False)
    expected = tc.fit(frame, result).effects
    assert expected.lag.min() == min_lag
    for graph in result.graph, result.edges, tmp_path, tmp_path / "edges.csv":
        pd.testing.assert_frame_equal(tc.fit(frame, graph).effects, expected)


def test_a_stuck_sensor_is_left_out_as_discover_leaves_it_out(river):
    frame, tree = river
    source, target = tree.edges[0].source, tree.edges[0].target
    flood = frame[source].idxmax()
    spell = (frame.index - flood).days.to_series(index=frame.index).between(-30, 30)
    stuck = frame.assign(**{source: frame[source].mask(spell).ffill()})
    model = tc.fit(stuck, tree)
    assert any(f"{source!r} kept to a straight line" in warning for warning in model.warnings)
    origins = model.ask("explain", stuck, target=target, at=flood)
    assert f"{source!r} was not observed" in " ".join(origins.notes)
    assert origins.table.equals(model.ask("explain", target=target, at=flood).table)


def test_only_a_transform_to_returns_rules_out_conservation(flows, edges):
    frame = flows.rename(columns={"side": "canal_returns"})
    transform = {"canal_returns": "changes"}
    assert tc.fit(frame, edges("middle>town"), conserved=True, transform=transform).conserved
