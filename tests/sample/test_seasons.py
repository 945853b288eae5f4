from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import tailcausal as tc
from tailcausal.methods.adaptive import tester as make_tester
from tailcausal.sample.prepare import prepare
from tailcausal.sample.seasons import remove_seasons
from tailcausal.settings import Settings

N = 3000
SHAPES = {
    "level": lambda s, rng: rng.pareto(2, s.shape) + 2 * s,
    "scale": lambda s, rng: (1 + rng.pareto(2, s.shape)) * np.exp(0.7 * s),
    "spread": lambda s, rng: rng.standard_t(4, s.shape) * np.exp(0.7 * s),
    "counts": lambda s, rng: rng.poisson(0.3 * np.exp(s)),
}


def wave(period, n=N, columns=10):
    t = np.arange(n)[:, None] + np.zeros(columns)
    return np.sin(2 * np.pi * t / period) if period else 3 * t / n - 1.5


def dated(values, step="D"):
    return pd.DataFrame(values, step and pd.date_range("2000", periods=len(values), freq=step))


def adjust(data, **settings):
    notes = []
    sample = prepare(data, Settings(**settings))[0]
    return sample, remove_seasons(sample, notes), " ".join(notes)


def false_alarms(sample):
    test, pairs = (
        make_tester(sample, Settings(keep_seasons=True)),
        combinations(range(len(sample.names)), 2),
    )
    return np.mean([test((i, 0), (j, 0), []).p_value < 0.05 for i, j in pairs])


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("period", "step", "name"),
    [
        (365.25, "D", "a yearly cycle"),
        (7, "D", "a weekly cycle"),
        (24, "h", "a daily cycle"),
        (24, None, "a cycle of 24 rows"),
        (50.3, "D", "a cycle of 50."),
        (None, None, "a trend"),
    ],
)
def test_independent_series_that_share_a_cycle_are_independent_again(
    shape, period, step, name, rng
):
    _, adjusted, note = adjust(dated(SHAPES[shape](wave(period), rng), step))
    assert f"taken out: {name}" in note
    assert false_alarms(adjusted) < 8 / 45  # The binomial's 99.9% point.


def test_only_the_default_method_takes_seasons_out_and_it_can_be_told_not_to(rng):
    frame = dated(SHAPES["scale"](wave(365.25, columns=5), rng))
    result = tc.discover(frame)
    assert result.edges.empty
    assert "yearly cycle" in result.notes[0]
    assert tc.tail_test(frame, "0", "1").p_value > 0.001
    assert len(tc.discover(frame, keep_seasons=True).edges) >= 4
    assert tc.discover(frame, "paper").graph == tc.discover(frame, "paper", keep_seasons=True).graph


@pytest.mark.parametrize("period", [365.25, None])
def test_real_links_survive(period, rng):
    model = tc.XSCM([[0, 0, 0, 0], [0.8, 0, 0, 0], [0, 0.7, 0, 0], [0, 0, 0, 0]])
    values = model.sample(5000, rng) * np.exp(0.7 * wave(period, 5000, 4))
    frame = dated(values).set_axis(model.graph.nodes, axis=1)
    result = tc.discover(frame, bootstrap=5)
    assert result.graph.arcs == model.graph.arcs
    assert not any("Absent" in note for note in result.notes)


@pytest.mark.parametrize(("period", "step"), [(24, "h"), (24, None), (None, None)])
def test_the_level_and_scale_that_were_put_in_come_out(period, step, rng):
    noise, s = rng.normal(size=(70_000, 2)), wave(period, 70_000, 2)
    _, adjusted, _ = adjust(dated(5 * s + noise * np.exp(s), step))
    assert np.corrcoef(adjusted.values[0], noise[:, 0])[0, 1] > 0.99


@pytest.mark.parametrize("model", ["xscm", "max_linear", "husler_reiss", "series_lagged"])
def test_data_without_a_cycle_are_untouched(model):
    for seed in range(10):
        frame, _ = tc.simulate(model, p=8, phi=0.3, n=2000, seed=seed)
        sample, adjusted, _ = adjust(dated(frame.to_numpy(), "D" if seed % 2 else None))
        assert adjusted is sample


def test_a_series_without_the_cycle_and_the_users_units_are_untouched(rng):
    frame = dated(SHAPES["level"](wave(365.25, columns=3) * [1, 1, 0], rng))
    frame.iloc[:500, 0] = np.nan
    before = frame.copy()
    sample, adjusted, _ = adjust(frame, tail={"1": "lower"})
    assert (adjusted.values[2] == sample.values[2]).all()
    assert (np.isnan(adjusted.values) == np.isnan(sample.values)).all()
    np.testing.assert_array_equal(adjusted.raw.T, before)
    assert frame.equals(before)


def test_each_tail_keeps_half_of_every_season(rng):
    _, adjusted, _ = adjust(dated(rng.normal(size=(N, 2)) + 3 * wave(7, columns=2)), tail="both")
    for values in adjusted.values:
        by_weekday = pd.Series(values > values.min()).groupby(np.arange(N) % 7).mean()
        np.testing.assert_allclose(by_weekday, 0.5, atol=0.07)


def test_hours_in_which_a_series_never_moves_say_nothing(rng):
    sun = np.maximum(wave(24) - 0.05, 0) * rng.lognormal(0, 0.4, (N, 10))
    _, adjusted, _ = adjust(dated(sun, "h"))
    assert (np.isnan(adjusted.values.T) == (sun == 0)).all()
    assert false_alarms(adjusted) < 8 / 45


def test_a_series_that_is_the_cycle_stays_and_is_linked_to_nothing(rng):
    frame = dated(SHAPES["level"](wave(7, columns=3), rng)).assign(day=np.arange(N) * -1 % 7)
    sample, adjusted, _ = adjust(frame.tz_localize("UTC"))
    assert (adjusted.values[3] == sample.values[3]).all()
    assert tc.discover(frame).edges.empty


def test_a_table_sorted_by_a_cause_has_no_trend():
    frame, _ = tc.simulate(p=5, phi=0.9, n=2000)
    for name in frame:
        assert tc.discover(frame.sort_values(name)).graph.arcs == tc.discover(frame).graph.arcs


@pytest.mark.parametrize("events_a_year", [5, 8.4, 30])
@pytest.mark.parametrize("ascending", [False, True])
def test_events_listed_by_size_within_each_year_have_no_cycle(events_a_year, ascending):
    frame, _ = tc.simulate(p=5, phi=0.9, n=2000)
    keys = frame.assign(year=frame.index // events_a_year, size=frame.rank().max(axis=1))
    listed = frame.loc[keys.sort_values(["year", "size"], ascending=[True, ascending]).index]
    sample, adjusted, _ = adjust(listed.reset_index(drop=True))
    assert adjusted is sample


def test_rivers_keep_their_seasons():
    frame, _ = tc.simulate("river", p=4, n=3000)
    assert not any("taken out" in note for note in tc.discover(frame).notes)
