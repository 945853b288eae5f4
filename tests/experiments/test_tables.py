"""Scores of stored fits, and the tables that sum them up."""

import math

import pandas as pd
import pytest
from scipy import stats

from tailcausal.errors import InputError
from tailcausal.experiments import tables
from tailcausal.experiments.figures.appearance import Appearance, use
from tailcausal.experiments.latex import escape, latex_table
from tailcausal.experiments.real_scores import real_differences
from tailcausal.experiments.running.logs import failure_summaries, report_failure
from tailcausal.experiments.scores import Scorer
from tailcausal.experiments.stored_fits import Attempt
from tailcausal.experiments.tables import INTERVAL, mean_scores, score_rows
from tailcausal.graph import Edge, Graph
from tailcausal.settings import Settings

TRUTH = Graph.of("abc", [Edge("a", "b"), Edge("b", "c")])
FIT = Attempt(
    "m",
    0,
    None,
    None,
    Graph.of("abc", [Edge("a", "b"), Edge("c", "b")]),
    pairs=[("a", "b", 3), ("c", "b", 2), ("b", "c", 1)],
)
WHERE = {"experiment": "e", "model": "xscm", "n": 9, "phi": 0.1, "status": "ok"}


def rows(method, p, values, **more):
    return [
        {**WHERE, "method": method, "p": p, "seed": seed, "ned": value, **more}
        for seed, value in enumerate(values)
    ]


@pytest.fixture
def metrics(tmp_path, monkeypatch):
    (tmp_path / "own_metrics.py").write_text(
        "def extra(truth, estimate): return len(estimate.arcs - truth.arcs)\n"
        "def top(truth, estimate, pairs): return pairs.score.max()\n"
        "def broken(truth, estimate): return 1 / 0\n"
        "def wordy(truth, estimate): return 'good'\n"
        "def lonely(truth): return 0\n"
    )
    monkeypatch.syspath_prepend(tmp_path)


@pytest.mark.usefixtures("metrics")
def test_a_fit_is_scored_from_its_graph_and_its_pairs():
    scorer = Scorer.parse({"extra": "own_metrics:extra", "top": {"use": "own_metrics:top"}})
    scores = scorer(TRUTH, FIT, Settings())
    expected = {"auroc": 7 / 8, "shd": 1, "false_positive_rate": 1 / 4, "extra": 1, "top": 3}
    assert {name: scores[name] for name in expected} == expected
    skeleton = scorer(TRUTH, FIT, Settings(directed=False))
    assert (skeleton["f1"], skeleton["extra"], skeleton["false_positive_rate"]) == (1, 0, 0)


def test_pairs_of_a_series_are_judged_against_its_same_time_edges_too():
    truth = Graph.of("abc", [Edge("a", "b"), Edge("b", "c", 1)])
    scores = Scorer()(truth, Attempt("m", 1, None, None, truth), Settings(max_lag=1))
    assert (scores["auroc"], scores["ned"]) == (1, 0)


@pytest.mark.usefixtures("metrics")
@pytest.mark.parametrize(
    ("name", "function", "message"),
    [
        ("mine", "broken", "On a fit of m, own_metrics:broken raised ZeroDivisionError"),
        ("mine", "wordy", "returned 'good'. Return a finite number"),
        ("mine", "lonely", "must take"),
        ("mine", "absent", "Cannot import"),
        ("f1", "extra", "has that name already"),
    ],
)
def test_a_bad_metric_is_named(name, function, message):
    with pytest.raises(InputError, match=f"^metrics.{name}: .*{message}"):
        Scorer.parse({name: f"own_metrics:{function}"})(TRUTH, FIT, Settings())


def test_means_weigh_cells_equally_and_count_failures():
    where = {"experiment": "e", "model": "xscm", "method": "paper", "n": 9, "phi": 0.1}
    cells = {5: [0.0, 0.2], 9: [0.4, 0.6, 0.8, None]}
    rows = [
        {**where, "p": p, "ned": value, "status": "failed" if value is None else "ok"}
        for p, values in cells.items()
        for value in values
    ]
    row = mean_scores(score_rows(rows)).iloc[0]
    assert (row["fits"], row["failed"], row["ned"]) == (6, 1, 0.35)
    assert row["ned_se"] == pytest.approx(math.sqrt(0.02 / 2 + 0.04 / 3) / 2, abs=1e-4)
    assert math.isnan(row["uned"])


def test_the_interval_of_one_cell_is_that_of_the_paired_t_test(rng):
    mine, reference = rng.random((2, 8))
    scores = [*rows("mine", 5, [*mine, None]), *rows("ref", 5, [*reference, 0.9])[::-1]]
    scores += rows("mine", 5, [9] * 8, sweep="cut=1")
    (row,) = tables.paired_differences(score_rows(scores), {"e": "ref"}).to_dict("records")
    expected = [(mine - reference).mean(), *stats.ttest_rel(mine, reference).confidence_interval()]
    assert [row[key] for key in INTERVAL] == pytest.approx(expected, abs=1e-4)
    assert (row["method"], row["metric"], row["pairs"]) == ("mine", "ned", 8)


def test_the_interval_of_two_cells_is_welchs(rng):
    first, second = rng.random(6), 3 * rng.random(9)
    scores = [*rows("mine", 5, first), *rows("mine", 9, second)]
    scores += [*rows("ref", 5, [0] * 6), *rows("ref", 9, [0] * 9)]
    row = tables.paired_differences(score_rows(scores), {"e": "ref"}).iloc[0]
    # Half the sum of two means is half the difference from the negative of one.
    low, high = stats.ttest_ind(first, -second, equal_var=False).confidence_interval()
    assert list(row[INTERVAL[1:]]) == pytest.approx([low / 2, high / 2], abs=1e-4)


@pytest.mark.parametrize(("values", "ends"), [([0.5], [math.nan] * 2), ([0.5, 0.5], [0.5, 0.5])])
def test_one_seed_gives_no_interval_and_equal_differences_a_point(values, ends):
    scores = score_rows([*rows("mine", 5, values), *rows("ref", 5, [0, 0])])
    row = tables.paired_differences(scores, {"e": "ref"}).iloc[0]
    assert list(row[INTERVAL[1:]]) == pytest.approx(ends, nan_ok=True)


def test_a_summary_has_the_experiments_metric_even_with_one_method():
    scores = score_rows(rows("ref", 5, [0.1, 0.3], auroc=0.9))
    differences = tables.paired_differences(scores, {"e": "ref"})
    table = tables.summary_table(mean_scores(scores), differences, "e", "auroc")
    assert list(table.iloc[0, :5]) == ["xscm", 9, "ref", 0.9, 0]
    assert table[INTERVAL].isna().all(axis=None)


def test_each_region_counts_once_in_a_real_interval():
    gaps = {"aare": 0.1, "inn": 0.3, "elbe": 0.5, "han": 0.8}
    scores = [(name, "mine", gap) for name, gap in gaps.items()] + [
        (name, "ref", 0) for name in gaps
    ]
    regions = {"aare": "alps", "inn": "alps", "elbe": "germany", "han": "korea"}
    table = pd.DataFrame(scores, columns=["dataset", "method", "ned"])
    row = real_differences(table, {"rivers": list(gaps)}, regions, "ref").iloc[0]
    expected = [0.5, *stats.ttest_1samp([0.2, 0.5, 0.8], 0).confidence_interval()]
    assert list(row[["datasets", "regions", *INTERVAL]]) == pytest.approx(
        [4, 3, *expected], abs=1e-4
    )


def test_a_sweep_keeps_the_order_of_its_values_and_stays_out_of_the_means(tmp_path):
    scores = rows("m", 5, [0.2, 0.4], sweep="alpha=0.1", alpha=0.1)
    scores += rows("m", 5, [0.6, 0.8], sweep="alpha=0.01", alpha=0.01) + rows("m", 5, [0, 0])
    tables.write_table(score_rows(scores), tmp_path / "scores.csv")
    scores = tables.read_scores(tmp_path / "scores.csv")
    assert list(tables.sweep_table(scores, ["model"])["ned"]) == [0, 0.3, 0.7]
    assert list(mean_scores(scores).loc[0, ["fits", "ned"]]) == [2, 0]


def test_latex_joins_errors_and_intervals_and_uses_the_labels():
    table = pd.DataFrame(
        {"method": ["mine", "a_b"], "n": 5000, "auroc": [0.91234, None], "auroc_se": [0.01, None]}
        | dict(zip(INTERVAL, ([-0.1, -0.0001], [-0.2, None], [0.05, None]), strict=True))
    )
    with use(Appearance({"mine": {"label": "R&D, α = 5%"}})):
        lines = latex_table(table).splitlines()
    assert [lines[0], lines[2], *lines[4:6]] == [
        r"\begin{tabular}{lrrr}",
        r"Method & $n$ & AUROC & Difference [95\% interval] \\",
        r"R\&D, $\alpha$ = 5\% & 5,000 & 0.912 $\pm$ 0.010 & $-$0.100 [$-$0.200, 0.050] \\",
        r"a\_b & 5,000 & -- & 0.000 \\",
    ]


def test_text_stays_text_in_latex():
    assert escape("\\input{x}\n[1]") == r"\textbackslash{}input\{x\} {[}1{]}"


def test_a_run_ends_with_one_line_for_each_method_that_failed(tmp_path, capsys):
    for seed in range(3):
        report_failure("mine", f"seed {seed}", "It has no\ncolumn source.")
    (tmp_path / "fit.log").write_text(capsys.readouterr().err)
    assert failure_summaries([tmp_path / "fit.log"]) == [
        "Fits of mine that failed or timed out: 3. The first was on seed 0: It has no column "
        f"source. See {tmp_path / 'fit.log'}."
    ]
