"""The river model, through `adaptive` and `tree`, on simulated rivers."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import tailcausal as tc
from tailcausal.graph import FIRM_RIVER_PROBABILITY
from tailcausal.methods.river_model import RiverModel
from tailcausal.sample.prepare import prepare
from tailcausal.settings import Settings

DOWNSTREAM = {"a": "c", "b": "c", "c": "f", "d": "e", "e": "f", "f": "g"}
TRUE = set(DOWNSTREAM.items())
AREAS = {"a": 3, "b": 2, "c": 1, "d": 2, "e": 1.5, "f": 1.5, "g": 2}


def runoff(rain, recession=0.8):
    return lfilter([0.7, 0.3], [1, -recession], rain) + 0.2


def basin(rng, n=4000, travel=(0.5, 0.5), shared=None):
    """Daily flows under shared storms. Each reach delays its inflow by the kernel `travel`."""
    storms = rng.exponential(1, n) * (rng.random(n) < 0.25) if shared is None else shared
    flows = {name: area * runoff(storms * rng.lognormal(0, 0.7, n)) for name, area in AREAS.items()}
    for source, target in DOWNSTREAM.items():
        flows[target] += lfilter(travel, [1], flows[source])
    frame = pd.DataFrame(flows, index=pd.date_range("1990", periods=n))
    return frame * rng.lognormal(0, 0.02, frame.shape)


def pairs(result, grade=None):
    return {(e.source, e.target) for e in result.graph.edges if grade in (None, e.grade)}


@pytest.fixture
def flows(rng):
    return basin(rng)


@pytest.mark.parametrize("method", ["adaptive", "tree"])
def test_shared_rain_does_not_link_parallel_branches(flows, method):
    result = tc.discover(flows, method)
    assert pairs(result) == TRUE
    assert len(pairs(result, "firm")) >= 4
    assert not result.warnings
    assert all((edge.grade == "tentative") == bool(edge.reason) for edge in result.graph.edges)


def test_the_river_model_is_named_and_can_be_turned_off(flows):
    assert set(tc.discover(flows).edges.evidence) == {"flow balance"}
    plain = tc.discover(flows, options={"rivers": False})
    assert "flow balance" not in set(plain.edges.evidence)


@pytest.mark.parametrize("method", ["adaptive", "tree"])
def test_levels_are_detected_and_not_reversed(flows, method):
    levels = np.sqrt(flows / flows.mean()) + np.linspace(3, 1, 7)
    result = tc.discover(levels, method)
    assert len(pairs(result) & TRUE) >= 5
    assert not {(b, a) for a, b in pairs(result)} & TRUE
    assert "common_unit=False" in result.warnings[0]


def test_levels_declared_as_flows_are_warned_of(flows):
    levels = np.sqrt(flows / flows.mean()) + np.linspace(3, 1, 7)
    assert "reversed" in tc.discover(levels, "tree", options={"common_unit": True}).warnings[0]
    assert not tc.discover(levels, "tree", options={"common_unit": False}).warnings


@pytest.mark.parametrize("gauge", ["a", "c", "e", "f"])
def test_one_gauge_in_another_unit_makes_no_wrong_arrow_firm(flows, gauge):
    result = tc.discover(flows.assign(**{gauge: 1000 * flows[gauge]}))
    assert pairs(result) != TRUE
    assert pairs(result, "firm") <= TRUE


def test_a_gauge_in_another_unit_is_named(flows):
    named, warning = tc.discover(flows.assign(f=35.3 * flows.f)).warnings
    assert named.startswith("'f' is about")
    assert "f -> g" in warning
    assert "common_unit=False" in warning


def test_a_few_parallel_branches_get_no_firm_arrow(rng):
    storms = rng.exponential(1, 4000) * (rng.random(4000) < 0.25)
    rains = storms * rng.lognormal(0, 0.4, (3, 4000))
    frame = pd.DataFrame(runoff(rains).T * [1, 4, 16], pd.date_range("1990", periods=4000))
    result = tc.discover(frame)
    assert not pairs(result, "firm")
    assert any("share their rain" in edge.reason for edge in result.graph.edges)


def test_two_gauges_on_one_reach_get_a_firm_arrow(flows):
    assert pairs(tc.discover(flows[["f", "g"]]), "firm") == {("f", "g")}


@pytest.mark.parametrize("method", ["adaptive", "tree"])
def test_a_huge_unrelated_series_takes_no_link_away(flows, rng, method):
    result = tc.discover(flows.assign(other=1e7 * basin(rng).g), method)
    assert {pair for pair in pairs(result) if "other" not in pair} == TRUE


def test_a_record_cut_up_by_gaps_does_not_claim_power(flows):
    result = tc.discover(flows[np.arange(len(flows)) % 4 > 0])
    assert not result.graph.edges
    assert "gaps leave only 0" in result.warnings[-1]


def test_settings_that_hardly_touch_the_river_model_get_a_note(flows):
    def noted(**settings):
        return any("no surer" in note for note in tc.discover(flows, **settings).notes)

    assert [noted(), noted(alpha=0.1), noted(max_conditions=0)] == [False, True, True]


@pytest.mark.parametrize(
    "fill", [lambda f: f.interpolate(), lambda f: f.ffill(), lambda f: f.fillna(0)]
)
def test_filled_gaps_give_the_graph_of_open_ones(flows, fill):
    gappy = flows.round(3)
    for k in range(14):
        gappy.iloc[100 + 270 * k : 300 + 270 * k, k % 7] = np.nan
    result, expected = tc.discover(fill(gappy).round(3)), tc.discover(gappy)
    assert pairs(result) == pairs(expected) == TRUE
    assert set() < pairs(result, "firm") <= pairs(expected, "firm")
    assert any("filled gap" in note for note in result.notes)
    assert not any("filled gap" in note for note in expected.notes)


def test_months_are_too_long_for_timing_to_count(rng):
    months = basin(rng, n=600).set_axis(pd.date_range("1950", periods=600, freq="MS"))
    events = months.reset_index(drop=True)
    assert tc.discover(months, "tree").graph.arcs == tc.discover(events, "tree").graph.arcs
    assert not {"flow balance", "flood timing"} & set(tc.discover(months).edges.evidence)


def test_lags_are_travel_times_and_lose_no_link(rng):
    slow = tc.discover(basin(rng, travel=(0, 0, 1)), max_lag=3)
    assert pairs(slow) == TRUE
    # Where the shared rain brings more than the source does, the two agree best at once.
    assert {("c", "f", 2), ("f", "g", 2)} <= slow.graph.arcs
    quick = tc.discover(basin(rng, travel=(0.9, 0.1)), max_lag=1)
    assert quick.graph.arcs == {(a, b, 0) for a, b in TRUE}
    assert (slow.edges.ptcc > 0).all()


def test_basins_under_other_storms_are_not_joined(rng):
    frame = pd.concat([basin(rng), basin(rng).add_suffix("2")], axis=1)
    both = TRUE | {(f"{a}2", f"{b}2") for a, b in TRUE}
    assert pairs(tc.discover(frame)) == both
    assert pairs(tc.discover(frame, "tree", options={"outlets": "several"})) == both
    (forced,) = (e for e in tc.discover(frame, "tree").graph.edges if e.source[1:] != e.target[1:])
    assert (forced.grade, forced.reason) == ("tentative", "the two hardly rise together")


def test_rivers_that_share_only_a_season_give_no_edge_and_say_so(rng):
    wet = 0.25 + 0.2 * np.sin(2 * np.pi * np.arange(4000) / 365.25)
    rains = rng.exponential(1, (8, 4000)) * (rng.random((8, 4000)) < wet)
    frame = pd.DataFrame(runoff(rains).T * 2.0 ** np.arange(8), pd.date_range("1990", periods=4000))
    result = tc.discover(frame)
    assert not result.graph.edges
    assert "power" in result.warnings[-1]


def test_an_edge_of_one_part_of_the_record_is_not_firm(flows):
    flows.iloc[300:, 0] = np.nan
    (edge,) = (edge for edge in tc.discover(flows, "tree").graph.edges if edge.source == "a")
    assert edge.grade == "tentative"


def test_a_link_with_a_close_rival_is_tentative_and_names_it(flows, rng):
    # Two gauges at one place: nothing says which of them the water passes first.
    twins = {name: flows.c * rng.lognormal(0, 0.02, len(flows)) for name in ("c", "c2")}
    result = tc.discover(flows.assign(**twins), "tree", options={"common_unit": False})
    (edge,) = (edge for edge in result.graph.edges if edge.source == "a")
    (rival,) = twins.keys() - {edge.target}
    assert edge.grade == "tentative"
    assert f"likely; it may drain to {rival} (" in edge.reason


def test_rain_is_linked_by_the_usual_search(rng):
    rain = rng.pareto(2.5, 4000) * (rng.random(4000) < 0.25)
    result = tc.discover(basin(rng, shared=rain).assign(rain=rain))
    assert {pair for pair in pairs(result) if "rain" not in pair} == TRUE
    assert {"a", "b", "d"} <= {name for pair in pairs(result) if "rain" in pair for name in pair}


def test_knowledge_binds_the_river_model_and_may_fork(flows):
    knowledge = {"required": [("a", "c"), ("a", "e")], "forbidden": [("b", "c")]}
    found = pairs(tc.discover(flows, knowledge=knowledge))
    assert {("a", "c"), ("a", "e"), ("f", "g")} <= found
    assert not found & {("b", "c"), ("c", "b")}


def test_hourly_records_are_compared_on_a_longer_step():
    frame, truth = tc.simulate(
        "river", p=5, phi=1, n=20_000, options={"step": "1h", "regulated": 0}
    )
    result = tc.discover(frame)
    assert result.graph.arcs == truth.arcs
    assert any("means of" in note for note in result.notes)


def estuary(rng, hours, delays):
    """Hourly levels that a flood reaches in order, and a cycle of these hours at these delays."""
    time = np.arange(8000)
    flood = lfilter([1], np.poly([0.97, 0.9]), rng.exponential(1, 8000) * (rng.random(8000) < 0.01))
    levels = {
        name: np.roll(flood, k) + 0.5 * np.sin(2 * np.pi * (time - delay / 2) / hours)
        for k, (name, delay) in enumerate(zip("abc", delays, strict=True))
    }
    frame = pd.DataFrame(levels, pd.date_range("2020", periods=8000, freq="h"))
    return frame + rng.normal(0, 0.02, frame.shape)


@pytest.mark.parametrize(("hours", "tidal"), [(12.4206, True), (12, False)])
def test_the_tide_does_not_reverse_a_river(rng, hours, tidal):
    # The tide comes up the river, and a power station's cycle comes down with the water.
    result = tc.discover(estuary(rng, hours, [2, 1, 0] if tidal else [0, 1, 2]), "tree")
    assert any("tide" in warning for warning in result.warnings) == tidal
    assert not tidal or pairs(result) == {("a", "b"), ("b", "c")}


def test_a_lower_tail_is_the_upper_tail_of_the_negated_values(flows):
    assert tc.discover(-flows, "tree", tail="lower").graph.arcs == {(a, b, 0) for a, b in TRUE}


@pytest.mark.parametrize("factor", [1e-45, 1e45])
def test_the_unit_and_the_threads_change_nothing(flows, factor):
    other = tc.discover(flows * factor, threads=2).edges
    pd.testing.assert_frame_equal(other, tc.discover(flows).edges, atol=1e-3)


@pytest.mark.parametrize("memory", [0.5, 0.9])
def test_a_dated_autoregression_is_not_a_river(rng, memory):
    series = lfilter([1], [1, -memory], rng.pareto(2, (4, 3000))).T
    result = tc.discover(pd.DataFrame(series, pd.date_range("2000", periods=3000)))
    assert not any("rivers" in note for note in result.notes)


@pytest.fixture
def jittery(rng):
    """Noisy loads that follow one slow one, which alone has the shape of a hydrograph."""
    load = runoff(rng.exponential(1, 4000) * (rng.random(4000) < 0.1), recession=0.97)
    noisy = {name: k * load * rng.lognormal(0, 0.25, 4000) for k, name in enumerate("abc", 2)}
    return pd.DataFrame({"load": load, **noisy}, pd.date_range("2000", periods=4000))


def test_one_series_with_the_shape_of_a_river_does_not_make_gauges_of_noise(jittery):
    assert not any("as rivers do" in note for note in tc.discover(jittery).notes)


def test_a_tree_through_series_that_are_not_rivers_is_tentative(jittery):
    result = tc.discover(jittery, "tree")
    assert set(result.edges.reason) == {"the series do not rise and fall as rivers do"}
    assert "use the method 'adaptive'" in result.warnings[-1]


@pytest.mark.parametrize(
    "settings",
    [
        {"tail": {"noise": "lower"}},
        {"tail": {"noise": "both"}},
        {"transform": {"noise": "changes"}},
    ],
)
def test_another_columns_setting_changes_nothing_among_the_gauges(flows, rng, settings):
    frame = flows.assign(noise=rng.normal(size=len(flows)))
    result, expected = tc.discover(frame, **settings), tc.discover(frame)
    assert result.network == tuple(flows)
    assert (pairs(result), pairs(result, "firm")) == (TRUE, pairs(expected, "firm"))


def test_the_river_model_gives_a_reason_for_every_series(flows, rng):
    others = {"rain": rng.pareto(2, len(flows)), "warmth": np.sin(np.arange(len(flows)) / 58)}
    settings = Settings(tail={"a": "lower"})
    model = RiverModel.select(prepare(flows.assign(**others), settings)[0], settings)
    assert model.gauges == (1, 2, 3, 4, 5, 6)
    for name, words in {"a": "lower tail", "b": "as rivers", "rain": "follow on"}.items():
        assert words in model.reasons[name]
    assert "neither floods" in model.reasons["warmth"]


@pytest.mark.parametrize("settings", [{"tail": "lower"}, {"common_driver": True}])
def test_a_setting_that_turns_the_river_model_off_gets_a_note(flows, settings):
    result = tc.discover(flows[:1500], **settings)
    assert not result.network
    assert any("The river model left 'a'" in note for note in result.notes)


@pytest.mark.parametrize(("min_lag", "kind"), [(0, "travel time"), (1, "exact")])
def test_a_lag_between_gauges_is_a_travel_time_unless_lag_0_is_ruled_out(flows, min_lag, kind):
    assert set(tc.discover(flows, min_lag=min_lag, max_lag=2).edges.lag_kind) == {kind}


def test_a_travel_time_is_in_the_steps_of_the_data_when_those_were_averaged(rng):
    rain = rng.exponential(1, (2, 8000)) * (rng.random((2, 8000)) < 0.01)
    upper, local = lfilter([1], np.poly([0.97, 0.9]), rain) + 0.2
    frame = pd.DataFrame({"upper": upper, "lower": np.roll(upper, 16) + local / 2})
    result = tc.discover(frame.set_axis(pd.date_range("2020", periods=8000, freq="h")), max_lag=48)
    assert any("means of" in note for note in result.notes)
    assert result.graph.arcs == {("upper", "lower", 16)}


def test_resamples_keep_the_tides_phase(rng):
    edges = tc.discover(estuary(rng, 12.4206, [2, 1, 0]), "tree", bootstrap=4).edges
    assert list(edges.forward_frequency) == [1, 1]


def test_the_grades_and_the_pairs_follow_from_the_probabilities(flows):
    result = tc.discover(flows)
    for edge in result.graph.edges:
        assert result.pair_scores[edge.source, edge.target] == edge.probability
        assert (edge.grade == "firm") == (edge.probability >= FIRM_RIVER_PROBABILITY)
    assert result.pairs.groupby("source").score.sum().max() <= 1 + 1e-9


def test_unrelated_basins_change_no_probability(flows, rng):
    alone = tc.discover(flows).pair_scores
    others = [basin(rng).add_suffix(str(k)) * 10**k for k in range(2)]
    beside = tc.discover(pd.concat([flows, *others], axis=1), threads=2).pair_scores
    assert {pair: p for pair, p in beside.items() if set(pair) & set(flows)} == pytest.approx(alone)


def reach(rng, steps, n=12_000):
    """Two hourly gauges, the lower of which gets the upper one's flow so many steps later."""
    upper, local = (
        runoff(rain) for rain in rng.exponential(1, (2, n)) * (rng.random((2, n)) < 0.1)
    )
    lower = np.interp(np.arange(n) - steps, np.arange(n), upper) + local / 2
    return pd.DataFrame(
        {"upper": upper, "lower": lower}, pd.date_range("2020", periods=n, freq="h")
    )


@pytest.mark.parametrize("steps", [0.4, 2.5, 37, 300])
def test_a_delay_is_found_without_being_told_and_leaves_the_lag_alone(rng, steps):
    (edge,) = tc.discover(reach(rng, steps)).graph.edges
    assert (edge.source, edge.lag) == ("upper", 0)
    assert edge.delay == pytest.approx(steps, abs=0.1)


def test_events_have_no_delay(flows):
    assert tc.discover(flows.reset_index(drop=True), "tree").edges.delay.isna().all()


@pytest.mark.parametrize("seed", range(3))
def test_a_river_that_forks_gets_no_firm_arrow_up_its_branches(seed):
    rng = np.random.default_rng(seed)
    hub, *own = runoff(rng.pareto(3, (6, 3000)) * (rng.random((6, 3000)) < 0.15))
    branches = {f"c{k}": (0.1 + 0.05 * k) * (hub + 0.15 * own[k]) for k in range(5)}
    result = tc.discover(
        pd.DataFrame({"hub": hub, **branches}, pd.date_range("2000", periods=3000))
    )
    assert all(source == "hub" for source, _ in pairs(result, "firm"))


def test_a_gauge_that_is_a_day_late_has_only_tentative_arrows(rng):
    quick = basin(rng, travel=(0.8, 0.2))
    result = tc.discover(quick.assign(c=quick.c.shift(1)))
    assert not any("c" in pair for pair in pairs(result, "firm"))
    assert any("'c'" in warning for warning in result.warnings)


def test_a_single_flood_makes_nothing_firm():
    frame, _ = tc.simulate("river", p=5, n=1000, options={"step": "5min"}, shuffle=False)
    result = tc.discover(frame, "tree")
    assert result.graph.edges
    assert not pairs(result, "firm")


PLACES = {
    "a": (0, 3),
    "b": (1, 3),
    "c": (0.5, 2),
    "d": (4, 2.5),
    "e": (3, 1.5),
    "f": (1.5, 1),
    "g": (1.5, 0),
}


def stations(**moved):
    rows = [
        (name, 47 + y / 5, 8 + x / 5, 400 + 100 * y) for name, (x, y) in (PLACES | moved).items()
    ]
    return pd.DataFrame(rows, columns=["name", "latitude", "longitude", "elevation"])


def test_true_stations_make_the_true_edges_likelier(flows):
    plain, placed = (tc.discover(flows[:700], stations=s).pair_scores for s in (None, stations()))
    assert sum(placed[pair] for pair in TRUE) > sum(plain[pair] for pair in TRUE)


@pytest.mark.parametrize("moved", [{"a": (3.05, 1.55)}, {"c": (30, 30)}, {"g": (0, 3.1)}])
def test_a_wrong_coordinate_makes_no_arrow_firm(flows, moved):
    firm = pairs(tc.discover(flows, stations=stations(**moved)), "firm")
    assert firm <= pairs(tc.discover(flows), "firm") <= TRUE


def travelling(rng, links, n=4000):
    """Hourly series with symmetric shocks, each of which reaches its targets five steps later."""
    names = sorted({name for link in links for name in link})
    own = lfilter([1], [1, -0.85], rng.standard_t(4, (len(names), n)))
    series = dict(zip(names, own, strict=True))
    for source, target in links:
        series[target] = 0.6 * series[target] + np.roll(series[source], 5)
    return pd.DataFrame(series, pd.date_range("2020", periods=n, freq="h"))


@pytest.mark.parametrize(
    "links", [["ab", "bc", "cd"], ["ab", "ac", "ad", "de"], ["ac", "bc", "cd"]]
)
@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_other_things_travel_along_chains_and_trees_without_river_words(rng, links, tail):
    result = tc.discover(travelling(rng, links), tail=tail)
    assert pairs(result) == set(map(tuple, links))
    assert set(result.edges.evidence) == {"travel"}
    assert result.edges.delay.tolist() == pytest.approx([5] * len(links), abs=0.2)
    said = " ".join([*result.notes, *result.warnings, *result.edges.reason.dropna()])
    assert not re.search(r"\briver |drain|gauge|flood|rain", said)


def test_prices_and_independent_cycles_are_left_to_the_general_search(rng):
    dates, noise = pd.date_range("2000", periods=3000), rng.standard_t(4, (3000, 5))
    prices = np.exp(np.cumsum(noise + rng.standard_t(4, (3000, 1)), axis=0) / 100)
    cycles = 3 * np.sin(np.arange(3000)[:, None] / 58 + np.arange(5) / 3) + noise
    for values in prices, cycles:
        sample = prepare(pd.DataFrame(values, dates), Settings())[0]
        assert not RiverModel.select(sample, Settings()).gauges
