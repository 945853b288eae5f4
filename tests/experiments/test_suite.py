"""From folders of cases and entries of `datasets` to the tables of real scores."""

import math

import pytest

from tailcausal.errors import InputError
from tailcausal.experiments import catalogue, plan
from tailcausal.experiments.cases import read_case
from tailcausal.experiments.config import Config
from tailcausal.experiments.entries import Case, DataSource
from tailcausal.experiments.real_scores import real_grades, real_halves, real_means, real_scores
from tailcausal.experiments.scores import Scorer
from tailcausal.experiments.stored_fits import Attempt
from tailcausal.graph import Edge, Graph
from tailcausal.methods import METHODS
from tailcausal.settings import Settings


@pytest.fixture
def rivers(tmp_path):
    for name in ("elbe", "thur"):
        (tmp_path / "rivers" / name).mkdir(parents=True)
        (tmp_path / "rivers" / name / "data.csv").write_text("a,b\n1,2\n3,5\n7,4\n8,9\n")
        (tmp_path / "rivers" / name / "truth.csv").write_text("source,target\na,b\nb,c\nc,d\n")
    return tmp_path / "rivers"


def fits(config, name):
    cases = catalogue.collections(Config.parse({"results": "out", **config}))
    return {fit.name: fit.settings for fit in cases["real"][name].fits}


def fit(method, *edges, failed=False):
    return Attempt(method, 0, None, None, None if failed else Graph.of("abcd", edges), 1.5)


def test_every_method_is_scored_unless_some_are_named(rivers):
    config = {"methods": {"mine": {"use": "paper"}}, "suite": {"cases": rivers}}
    assert list(fits(config, "thur")) == [*METHODS, "mine"]
    config["suite"]["methods"] = ["mine"]
    assert list(fits(config, "thur")) == ["mine"]


@pytest.mark.parametrize(
    "text",
    [
        "name,measure,outlets\nelbe,level,one\nthur,flow,several\n",
        "\ufeffName;Measure;Outlets\r\nelbe; Level ;one\r\n\r\nthur;flow;several\r\n",
    ],
)
def test_tree_alone_gets_its_options_from_cases_csv(rivers, text):
    (rivers / "cases.csv").write_text(text, encoding="utf-8")
    config = {"suite": {"cases": rivers}, "methods": {"tree": {"options": {"scale": "log"}}}}
    elbe, thur = fits(config, "elbe"), fits(config, "thur")
    assert elbe["tree"].options == {"scale": "log", "outlets": "one", "common_unit": False}
    assert thur["tree"].options == {"scale": "log", "outlets": "several", "common_unit": True}
    assert not thur["paper"].options
    groups = catalogue.averaged_groups(Config.parse({"results": "out", **config}))
    assert groups == {
        "rivers": ["elbe", "thur"],
        "rivers, level": ["elbe"],
        "rivers, flow": ["thur"],
    }


def test_all_get_a_cases_tail_and_only_those_named_its_lags(rivers):
    (rivers / "cases.csv").write_text("name,tail,max_lag\nelbe,lower,4\nthur,,0\n")
    config = {"suite": {"cases": rivers, "told_lags": ["bodik"]}}
    config["methods"] = {"bodik": {"min_lag": 1, "max_lag": 2}}
    elbe, thur = fits(config, "elbe"), fits(config, "thur")
    assert {settings.tail for settings in elbe.values()} == {"lower"}
    assert (elbe["bodik"].max_lag, elbe["adaptive"].max_lag, thur["bodik"].max_lag) == (4, 0, 1)
    (rivers / "cases.csv").write_text("name,tail\nelbe,low\n")
    with pytest.raises(InputError, match=r"cases.csv, elbe: .*tail cannot be 'low'"):
        fits(config, "elbe")


def test_each_method_takes_those_of_a_datasets_settings_that_it_can():
    settings = {"method": "paper", "max_lag": 3, "tail": "lower", "options": {"margins": "hill"}}
    dataset = {"files": ["a"], "settings": settings, "methods": ["paper", "emst", "short"]}
    methods = {"short": {"use": "adaptive", "max_lag": 1}, "paper": {"max_lag": 2}}
    found = fits({"methods": methods, "datasets": {"d": dataset}}, "d")
    assert {name: (s.max_lag, s.tail, s.options) for name, s in found.items()} == {
        "paper": (3, "lower", {"margins": "hill"}),
        "emst": (0, "lower", {}),
        "short": (1, "lower", {}),
    }


def test_a_variant_that_a_dataset_names_lends_nothing_to_other_methods():
    own = {"use": "paper", "quantile": 0.8, "tail": "lower", "options": {"margins": "hill"}}
    dataset = {"files": ["a"], "settings": {"method": "p80", "max_lag": 1}}
    dataset |= dict.fromkeys(["methods", "halves"], ("paper", "p80"))
    config = Config.parse({"results": "out", "methods": {"p80": own}, "datasets": {"d": dataset}})
    for collection in ("real", *catalogue.HALVES):
        paper, variant = (
            fit.settings for fit in catalogue.collections(config)[collection]["d"].fits
        )
        assert dict(paper) == dict(Settings(method="paper", max_lag=1))
        assert (variant.quantile, variant.tail, variant.max_lag) == (0.8, "lower", 1)


def test_a_case_without_its_truth_or_a_name_of_its_own_is_refused(rivers):
    config = {"results": "out", "suite": {"cases": rivers}}
    with pytest.raises(InputError, match="Two data sets are named 'thur'"):
        plan.case_jobs(Config.parse({**config, "datasets": {"thur": {"files": ["a"]}}}))
    with pytest.raises(InputError, match=r"has no folder with data\.csv"):
        plan.case_jobs(Config.parse({**config, "suite": {"cases": rivers / "thur"}}))
    (rivers / "elbe" / "truth.csv").unlink()
    with pytest.raises(InputError, match=r"There is no .*elbe/truth\.csv"):
        plan.case_jobs(Config.parse(config))


def test_the_halves_of_a_record_share_no_row(rivers):
    halves = [Case(files=[rivers / "thur/data.csv"], part=part) for part in catalogue.HALVES]
    assert [list(read_case("thur", half)["a"]) for half in halves] == [[1, 3], [7, 8]]


def test_scores_and_their_means_leave_out_what_failed(rivers):
    data = DataSource(files=["unread"], truth=rivers / "thur/truth.csv")
    made = {"x": [fit("m", Edge("a", "b", 1), Edge("c", "b"))], "y": [fit("m", failed=True)]}
    made["unknown"] = [fit("m")]
    scores = real_scores(
        made, {"x": data, "y": data, "unknown": DataSource(files=["unread"])}, Scorer()
    )
    assert scores.to_csv(index=False, lineterminator="\n").splitlines() == [
        "dataset,method,uned,ned,precision,recall,reversed,seconds,status,"
        "auroc,average_precision,f1,shd,sid",
        "x,m,0.2,0.6,0.5,0.3333,0.5,1.5,ok,0.6111,0.3333,0.4,2.0,7.0",
        "y,m,,,,,,1.5,failed,,,,,",
        "unknown,m,,,,,,1.5,ok,,,,,",
    ]
    means = real_means(scores, {"both": ["x", "y"], "one": ["y"]}).set_index("group")
    assert list(means.loc["both", ["datasets", "failed", "ned"]]) == [2, 1, 0.6]
    assert math.isnan(means.loc["one", "ned"])


def test_a_truth_with_other_names_is_an_error_and_not_a_bad_score(rivers):
    (rivers / "truth.csv").write_text("source,target\nA1,B1\n")
    with pytest.raises(InputError, match="no variable named 'A1'"):
        real_scores(
            {"x": [fit("m")]},
            {"x": DataSource(files=["unread"], truth=rivers / "truth.csv")},
            Scorer(),
        )


def test_arrows_are_counted_by_grade_even_where_a_grading_method_found_none(rivers):
    data = DataSource(files=["unread"], truth=rivers / "thur/truth.csv")
    edges = [Edge("a", "b", grade="firm"), Edge("a", "b", 1, grade="tentative")]
    edges += [Edge("c", "b", grade="firm"), Edge("a", "d", grade="tentative")]
    edges += [Edge("c", "d", kind="undirected", grade="tentative"), Edge("a", "a", 1, grade="firm")]
    made = {"x": [fit("m", *edges), fit("ungraded", Edge("a", "b"))], "y": [fit("m")]}
    assert real_grades(made, {"x": data, "y": data}).to_numpy().tolist() == [
        ["x", "m", "firm", 2, 1, 1, 3],
        ["x", "m", "tentative", 1, 0, 0, 3],
        ["y", "m", "firm", 0, 0, 0, 3],
        ["y", "m", "tentative", 0, 0, 0, 3],
    ]


def test_an_arrow_recurs_only_if_the_other_half_points_it_the_same_way():
    first = fit("m", Edge("a", "b", grade="firm"), Edge("b", "c", grade="firm"), Edge("c", "d"))
    second = fit("m", Edge("a", "b", grade="tentative"), Edge("c", "b", grade="firm"))
    assert real_halves({"x": [first]}, {"x": [second]}).to_numpy().tolist() == [
        ["x", "m", "first", 3, 1, 2, 1, "ok"],
        ["x", "m", "second", 2, 1, 1, 0, "ok"],
    ]
