from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import genpareto

import tailcausal as tc
from tailcausal.experiments.studies import conservation, design_floods, return_level_coverage
from tailcausal.experiments.studies.design_floods import TwoGauges, counted_levels, through_basin
from tailcausal.sample.declustering import runs
from tailcausal.settings import Settings

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

DAYS = pd.date_range("1950", "2019-12-31")
SUMMER = DAYS.month.isin([6, 7, 8])


@pytest.fixture(scope="module")
def summer_floods():
    """Its summer days are exponential with mean 30, so its T-year level is 30 log(92 T)."""
    values = np.random.default_rng(0).exponential(size=len(DAYS)) * np.where(SUMMER, 30, 5)
    return pd.Series(values, DAYS)


def test_each_variable_has_its_own_months_and_years(summer_floods):
    x = summer_floods
    seldom = x.mask(SUMMER & (DAYS.year % 3 > 0))
    frame = pd.DataFrame(
        {"all": x, "summer": x.where(SUMMER), "rest": x.mask(SUMMER), "seldom": seldom}
    )
    found = tc.fit(frame).return_levels(2)
    levels, facts = found.set_index("variable").level, found.attrs["by_variable"]
    assert levels.drop("rest").tolist() == pytest.approx([30 * np.log(184)] * 3, rel=0.05)
    assert (facts["summer"]["months"], facts["summer"]["years"]) == ([6, 7, 8], pytest.approx(70))
    assert "June to August" in facts["summer"]["notes"][0]
    assert "September to May" in facts["rest"]["notes"][0]
    assert facts["all"]["notes"] == facts["seldom"]["notes"] == []


def test_a_crowded_flood_season_does_not_shorten_the_tail(rng):
    frame = pd.DataFrame(
        rng.exponential(size=(len(DAYS), 20)) * np.where(SUMMER, 30, 5)[:, None], DAYS
    )
    # Merging a summer's separate floods into one made this level 6% too low.
    assert tc.fit(frame).return_levels(100).level.mean() == pytest.approx(
        30 * np.log(9200), rel=0.045
    )


def test_each_run_of_a_summer_is_a_year(summer_floods):
    dates = pd.date_range("2020-06-01", periods=92)
    summers = [
        pd.DataFrame({"x": run}, dates) for run in summer_floods[SUMMER].to_numpy().reshape(-1, 92)
    ]
    found = tc.fit(summers).return_levels(2)
    assert found.attrs["by_variable"]["x"]["years"] == pytest.approx(70)
    assert found.level.item() == pytest.approx(30 * np.log(184), rel=0.05)


@pytest.mark.parametrize("step", ["B", "6h", "W", "MS"])
def test_years_are_counted_at_any_step_and_weekends_are_no_gaps(rng, step):
    dates = pd.date_range("2000", "2019-12-31 23:00", freq=step)
    found = tc.fit(pd.DataFrame({"x": rng.exponential(size=len(dates))}, dates)).return_levels(5)
    assert found.attrs["by_variable"]["x"]["years"] == pytest.approx(20, rel=0.02)


def test_yearly_maxima_may_be_dated_by_their_peaks(rng):
    dates = pd.date_range("1800", periods=201, freq="YS") + pd.to_timedelta(
        rng.integers(0, 365, 201), "D"
    )
    found = tc.fit(pd.DataFrame({"x": rng.gumbel(100, 30, 201)}, dates)).return_levels([5, 20])
    assert found.level.tolist() == pytest.approx([145, 189], rel=0.07)
    short = tc.fit(pd.DataFrame({"x": rng.gumbel(100, 30, 51)}, dates[:51])).return_levels(2)
    assert short.low.item() < 111 < short.high.item()


def test_a_trend_is_named_and_the_level_at_the_end_is_offered(rng):
    steady = rng.gumbel(200, 5, (len(DAYS), 2))
    frame = pd.DataFrame(steady + np.linspace(0, [30, 0], len(DAYS)), DAYS, ["rising", "steady"])
    model = tc.fit(frame)
    whole, final = model.return_levels(10), model.return_levels(10, at_end=True)
    (note,) = whole.attrs["notes"]
    assert "'rising' have a trend" in note
    assert f"10-year level is {final.level[0]:.0f}" in note
    assert final.level.tolist() == pytest.approx(np.array([230, 200]) + 5 * np.log(3652.5), abs=4)
    assert final.level[1] == whole.level[1]


def test_levels_respect_zero_and_other_limits(river, rng):
    low = tc.fit(river[0], tail="lower").return_levels(1000)
    assert (low.low >= 0).all()
    assert (low.level > 0).all()
    x = rng.exponential(5, len(DAYS))
    frame = pd.DataFrame({"dry": np.maximum(x - 2, 0), "full": np.minimum(3 * x[::-1], 100)}, DAYS)
    found = tc.fit(frame, tail={"dry": "lower"}).return_levels(10)
    assert found[["level", "low", "high"]].to_numpy().tolist() == [[0] * 3, [100] * 3]
    assert "'full' stops at 100" in found.attrs["by_variable"]["full"]["notes"][0]


def test_the_plots_show_the_events_the_curve_and_the_thresholds(summer_floods):
    model = tc.fit(summer_floods.to_frame("$x$"))
    events, stability = model.events("$x$"), model.threshold_stability("$x$", 10)
    assert events.years[:3].tolist() == pytest.approx([70, 35, 70 / 3], rel=0.01)
    used = stability.set_index("threshold").loc[stability.attrs["threshold"]]
    assert used.level == pytest.approx(model.return_levels(10).level.item())
    lowest, series = stability.iloc[0], summer_floods.to_numpy()
    peaks = series[runs(series, np.arange(len(series)), lowest.threshold, 7).peak]
    assert lowest["shape"] == pytest.approx(
        genpareto.fit(peaks, floc=lowest.threshold)[0], abs=0.01
    )
    levels, shapes, _ = model.plot_return_levels(years=10).axes
    assert levels.lines[1].get_xydata()[0] == pytest.approx([70, summer_floods.max()], rel=0.01)
    assert shapes.lines[0].get_ydata().tolist() == stability["shape"].tolist()


RIVER = TwoGauges(6, np.array([0.5, 0.6]), 0.7, 1)


@pytest.fixture(scope="module")
def record():
    upper, local = RIVER.runoff(14_610, np.random.default_rng(0))
    columns = {"upper": upper, "town": RIVER.town(upper, local), "apart": local[::-1]}
    return pd.DataFrame(columns, pd.date_range("1981", periods=len(upper)))


@pytest.fixture(scope="module")
def gauges(record, edges):
    return tc.fit(record, edges("upper>town"))


def basin(flow_days, above=400):
    return {"upper": {"volume": flow_days * 86_400, "above": above}}


def test_simple_changes_move_the_levels_as_they_must(gauges):
    before = gauges.return_levels(100).set_index("variable")
    added, scaled, held = (
        gauges.return_levels(100, **{kind: {"upper": x}}).set_index("variable")
        for kind, x in (("add", 50), ("scale", 0.8), ("hold", 100))
    )
    assert list(added) == [*before, "change", "change_low", "change_high"]
    np.testing.assert_allclose(added.filter(like="change"), [[0] * 3, [50] * 3, [50] * 3])
    np.testing.assert_allclose(added.level, before.level + added.change)
    ends = before.loc["upper", ["level", "low", "high"]].to_numpy(float)
    assert scaled.loc["upper", ["level", "low", "high"]].tolist() == pytest.approx(
        0.8 * ends, rel=0.01
    )
    assert scaled.loc["upper", ["change", "change_high", "change_low"]].tolist() == pytest.approx(
        -0.2 * ends, rel=0.01
    )
    assert held.level["upper"] == pytest.approx(100, rel=0.02)


def test_a_change_can_make_floods_of_ordinary_days(rng, edges):
    small, large = rng.exponential([[1], [5]], (2, len(DAYS)))
    model = tc.fit(
        pd.DataFrame({"small": small, "town": small + large}, DAYS),
        edges("small>town"),
        conserved=True,
    )
    found = model.return_levels(10, scale={"small": 50}).set_index("variable")
    assert found.level["town"] == pytest.approx(50 * np.log(3652.5 / 0.9), rel=0.08)


@pytest.mark.parametrize("conserved", [None, False])
def test_a_basins_benefit_grows_with_its_volume_and_never_passes_it(record, edges, conserved):
    model, volumes = tc.fit(record, edges("upper>town"), conserved=conserved), [0, 20, 100, 500]
    found = [
        model.return_levels([10, 100], storage=basin(v)).query("variable != 'apart'")
        for v in volumes
    ]
    for volume, table in zip(volumes, found, strict=True):
        assert (table.change_low >= -volume - 1e-6).all()
        assert (table.change_low <= table.change + 1e-9).all()
        assert (table.change <= table.change_high + 1e-9).all()
    assert (np.diff([table.change for table in found], axis=0) < 0).all()


def test_a_basins_benefit_matches_a_very_long_river(gauges):
    upper, local = RIVER.runoff(1_500_000, np.random.default_rng(1))
    stored, years = through_basin(upper, **basin(150)["upper"]), np.array([10, 100])
    assert stored.sum() == pytest.approx(upper.sum())
    pairs = (RIVER.town(stored, local), RIVER.town(upper, local)), (stored, upper)
    true = np.concatenate([counted_levels(a, years) - counted_levels(b, years) for a, b in pairs])
    found = gauges.return_levels(years, storage=basin(150)).query("variable != 'apart'")
    assert ((found.change_low <= true + 1e-6) & (true <= found.change_high)).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"storage": {"nowhere": {"volume": 1, "above": 1}}}, "no variable 'nowhere'"),
        ({"storage": {"upper": {"volume": -1, "above": 1}}}, "volume cannot be -1"),
        ({"storage": {"upper": {"volume": 1}}}, "above' is missing"),
        ({"storage": {"upper": "5"}}, "as in 2e6,150"),
        ({"storage": basin(1), "add": {"upper": 1}}, "changed twice"),
        ({"scale": {"upper": np.nan}}, "finite"),
    ],
)
def test_a_bad_change_is_named(gauges, change, message):
    with pytest.raises(tc.InputError, match=message):
        gauges.return_levels(10, **change)


def test_a_basin_needs_the_upper_tail_of_a_flow(record):
    for options in {"tail": "lower"}, {"transform": "changes"}:
        with pytest.raises(tc.InputError, match="upper tail of a flow"):
            tc.fit(record, **options).return_levels(10, storage=basin(1))


def test_a_model_of_the_first_format_gives_design_floods():
    model = tc.load_model(Path(__file__).parents[1] / "released" / "03c1d89" / "model.json")
    source, target = model.effects.loc[0, ["source", "target"]]
    storage = {source: {"volume": 8_640_000, "above": model.events(source).value[3]}}
    assert -100 <= model.return_levels(5, storage=storage).set_index("variable").change[target] < 0


def test_the_studies_run_and_draw(monkeypatch, river):
    covered = return_level_coverage.run(1, 0)
    assert covered.query("record == 'all'").covered.mean() > 0.75
    monkeypatch.setattr(design_floods, "_LONG_YEARS", 500)
    monkeypatch.setattr(design_floods, "_RECORDS", 1)
    changes = design_floods.run(1, 0)
    assert changes.error.median() < 0.05
    conserved = conservation.run({"river": (*river, Settings())})
    assert conserved.conserved.item() == conserved.edges.item() == 5
    for study, table, bars in (
        (return_level_coverage, covered, 36),
        (design_floods, changes, 16),
        (conservation, conserved, 1),
    ):
        assert len(study.figure(table).axes[0].patches) == bars
