import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import tailcausal as tc
from tailcausal.experiments.studies import flood_prediction, impact_accuracy, joint_extremes
from tailcausal.experiments.studies.linear_systems import LinearSystem
from tailcausal.impact.peaks_over_threshold import fit_pareto, level_intervals, pareto_level
from tailcausal.settings import Settings


def level(frame, edges, years=10):
    return tc.fit(frame, edges("")).return_levels(years).iloc[0]


@pytest.mark.parametrize("shape", [-0.3, 0, 0.4, 1.2])
def test_the_tail_is_scipys(shape, rng):
    excesses = stats.genpareto.rvs(shape, scale=30, size=200, random_state=rng)
    found, expected = fit_pareto(excesses), stats.genpareto.fit(excesses, floc=0)[::2]
    assert found == pytest.approx(expected, rel=1e-3, abs=1e-3)
    assert pareto_level(*found, 500) == pytest.approx(
        stats.genpareto.isf(1 / 500, found[0], 0, found[1])
    )


def test_an_intervals_ends_are_where_the_profile_likelihood_falls(rng):
    excesses = stats.genpareto.rvs(0.2, size=100, random_state=rng)
    shape, scale = fit_pareto(excesses)
    best = stats.genpareto.nnlf((shape, 0, scale), excesses)

    def deviance(point, end):
        shape, log_rate = point
        scale = end / stats.genpareto.isf(np.exp(-log_rate) / 1000, shape)
        return 2 * (stats.genpareto.nnlf((shape, 0, scale), excesses) - best) + 100 * log_rate**2

    for end in level_intervals(excesses, np.array([1000.0])).ravel():
        least = optimize.minimize(deviance, [shape, 0], end, method="Nelder-Mead").fun
        assert least == pytest.approx(stats.chi2.ppf(0.9, 1), abs=0.1)


@pytest.fixture(scope="module")
def exponential():
    days = pd.date_range("1900-01-01", "1999-12-31")
    return pd.DataFrame({"x": np.random.default_rng(0).exponential(size=len(days))}, days)


def test_the_level_of_independent_days_has_its_closed_form(exponential, edges):
    found = level(exponential, edges)
    assert found.low < found.level < found.high
    assert found.level == pytest.approx(np.log(3652.5), rel=0.03)


def test_thirty_annual_maxima_give_a_level(exponential, edges):
    found = level(exponential[:"1931"].resample("YS").max(), edges)
    # Gumbel's level, which one maximum in ten passes.
    assert found.low < np.log(365.25) - np.log(-np.log(0.9)) < found.high < found.low + 2


def test_an_event_of_four_days_counts_once(exponential, edges):
    lasting = exponential[::4].reindex(exponential.index).ffill()
    assert level(lasting, edges).level == pytest.approx(np.log(3652.5 / 4), rel=0.05)
    first = tc.fit(lasting, edges("")).events("x").iloc[0]
    assert (first["at"], first.value) == (lasting.x.idxmax(), lasting.x.max())
    assert first.end - first.start >= pd.Timedelta(days=3)


def test_a_summer_is_a_year_and_missing_years_are_not(exponential, edges):
    summers = exponential[exponential.index.month.isin([6, 7, 8])]
    assert level(summers, edges).level == pytest.approx(np.log(920), rel=0.05)
    short = exponential.where(pd.Series(exponential.index.year < 1925, exponential.index), axis=0)
    assert level(short, edges, 1).level == pytest.approx(np.log(365.25), rel=0.04)
    assert np.isnan(level(exponential, edges, 0.01).level)


def test_each_variable_counts_its_own_years(exponential, edges):
    both = exponential.assign(late=exponential.x[::-1].to_numpy())
    both.loc[:"1974", "late"] = np.nan
    levels = tc.fit(both, edges("")).return_levels(1).level
    assert levels.tolist() == pytest.approx([np.log(365.25)] * 2, rel=0.04)


def test_simulations_keep_the_margins_and_reach_beyond_the_record(model, flows):
    drawn = model.simulate(100_000, seed=1)
    assert (drawn.max() > flows.max()).all()
    assert drawn.upper.quantile(0.999) == pytest.approx(0.001 ** (-1 / 2.5), rel=0.25)
    np.testing.assert_allclose(
        drawn.quantile([0.5, 0.97])[flows.columns], flows.quantile([0.5, 0.97]), rtol=0.05
    )
    beyond = drawn.side > flows.side.max()
    assert (drawn.town[beyond] > 0.28 * drawn.side[beyond]).all()
    assert model.simulate(50, seed=1).equals(model.simulate(50, seed=1))
    assert not model.simulate(50, seed=2).equals(model.simulate(50, seed=1))


def test_simulated_return_levels_are_the_fitted_ones(river):
    model = tc.fit(*river)
    maxima = model.simulate(365_000).groupby(lambda row: row // 365).max()
    fitted = model.return_levels(20).set_index("variable").level
    # A level that one event passes in 20 years is passed in a share 1 − exp(−1 / 20) of years.
    assert maxima.quantile(np.exp(-1 / 20)).to_dict() == pytest.approx(fitted.to_dict(), rel=0.12)


def test_the_opposite_tail_stays_near_the_record(rng, edges):
    returns = pd.DataFrame(rng.standard_t(2.5, (3000, 8)), pd.bdate_range("2000", periods=3000))
    drawn = tc.fit(returns, edges(""), tail="lower").simulate(100_000).to_numpy()
    assert (drawn.max(axis=0) < 3 * returns.max()).all()
    assert np.median(drawn.min(axis=0) / returns.min()) > 2


def test_shocks_that_were_extreme_together_stay_so_beyond_the_record(shocks, edges):
    rain = shocks.upper**2
    frame = pd.DataFrame({"a": rain + shocks.side, "b": rain + shocks.town, "c": shocks.middle})
    model = tc.fit(frame, edges(""))
    drawn = model.simulate(100_000)
    beyond = drawn[drawn.a > frame.a.max()]
    assert (beyond.b > frame.b.quantile(0.999)).mean() > 0.95
    assert (beyond.c > frame.c.quantile(0.99)).mean() < 0.2
    assert "1 pair are extreme together, most of all 'a' and 'b'" in model.warnings[0]


@pytest.mark.parametrize("kind", ["xscm", "student", "delayed"])
def test_the_studys_true_level_is_passed_as_often_as_it_says(kind, rng):
    system = LinearSystem(kind, np.array([[0, 0], [0.8, 0]]), np.array([[0, 0], [1, 0]]))
    true = system.return_level(1, 3000, rng)
    rows = np.flatnonzero(system.response(system.shocks(1_500_000, rng))[1] > true)
    assert (np.diff(rows) > 10).sum() == pytest.approx(500, rel=0.15)


def test_the_simulated_study_reaches_its_measures():
    table = impact_accuracy.run(1, 0)
    means = table.groupby("measure").value.mean()
    assert means["error of effects"] < 0.03
    assert means.filter(like="right").min() > 0.9
    assert len(impact_accuracy.figure(table).axes[0].patches) == len(table) - 3


def test_the_real_studies_run_on_a_simulated_river(river):
    cases = {"river": (*river, Settings())}
    floods, joint = flood_prediction.run(cases), joint_extremes.run(cases)
    assert floods.network.tolist() == ["river", "all", "left out"]
    assert floods.error[0] < 1.2 * floods.least_squares_error[0]
    assert joint.gap[0] < 0.04 < joint.gap_with_independent_shocks[0]
    assert len(flood_prediction.figure(floods).axes[0].patches) == 6
    assert len(joint_extremes.figure(joint).axes[0].patches) == 4


def regulated(rng, days=7305):
    """Many small releases, and a flood about once a year."""
    floods = (rng.random(days) < 1 / 365) * (20 + rng.exponential(20, days))
    return pd.Series(rng.exponential(0.05, days) + floods, pd.date_range("1990", periods=days))


def test_small_releases_do_not_set_the_tail_of_the_floods(edges, rng):
    frame = regulated(rng, 14_610).to_frame("x")
    found = tc.fit(frame, edges("")).return_levels([10, 100])
    true = 20 + 20 * np.log([10, 100])
    assert found.level.tolist() == pytest.approx(true, rel=0.35)
    assert "'x' rest on the largest events alone" in found.attrs["notes"][0]


def test_a_tail_without_a_mean_gives_no_level(edges, rng):
    days = pd.date_range("1990", periods=5000)
    frame = pd.DataFrame(rng.pareto(1 / 1.5, (len(days), 30)), days).add_prefix("x")
    found = tc.fit(frame, edges("")).return_levels(10)
    refused = found[found[["level", "low", "high"]].isna().all(axis=1)]
    # The largest events of a few may look light by chance.
    assert len(refused) >= 24
    assert f"No levels are given for {refused.variable.iloc[0]!r}" in found.attrs["notes"][0]


def test_a_shock_of_two_kinds_is_simulated_near_its_record(edges, rng):
    own = regulated(rng)
    upper = 100 + rng.exponential(10, len(own))
    frame = pd.DataFrame({"upper": upper, "town": upper + own})
    model = tc.fit(frame, edges("upper>town"))
    drawn = model.simulate(20 * len(frame))
    maxima = drawn.town.to_numpy().reshape(20, -1).max(axis=1)
    assert np.median(maxima) == pytest.approx(frame.town.max(), rel=0.2)
    assert frame.town.max() < maxima.max() < 2 * frame.town.max()
    assert drawn.attrs["notes"] == []
    assert drawn.attrs["question"].startswith("If it is seen high")
