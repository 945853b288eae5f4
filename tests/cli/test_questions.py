"""`explain` and `what-if`, where upper → middle → town has the effects 0.5 and 2."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tailcausal as tc
from tailcausal.impact.questions.explain import Explain


@pytest.fixture(autouse=True)
def frame(tmp_path, rng):
    upper, middle, town, apart = rng.pareto(3, (4, 4000))
    upper[1000] = 400
    middle += 0.5 * upper
    town += 2 * middle
    columns = {"upper": upper, "middle": middle, "town": town, "apart": apart}
    frame = pd.DataFrame(columns, pd.date_range("2000-01-01", periods=4000, name="date"))
    frame.to_csv(tmp_path / "data.csv")
    (tmp_path / "net.csv").write_text("source,target\nupper,middle\nmiddle,town\n")
    return frame


@pytest.fixture
def ask(run):
    def ask(line):
        status, out, err = run(f"{line} --out answer.csv")
        assert status == 0, err
        assert max(map(len, out.splitlines())) <= 80
        return " ".join(out.split()), pd.read_csv("answer.csv", index_col=0)

    return ask


@pytest.mark.parametrize(
    "graph", ["--graph net.csv", "--require upper,middle --require middle,town"]
)
def test_explain_names_the_origin_of_a_months_peak(ask, graph):
    out, table = ask(f"explain data.csv --target town --at 2002-09 {graph}")
    assert "At 2002-09-27, town was 40" in out
    assert "If it is made high" in out
    assert table["share"].sum() == pytest.approx(1)
    assert table["share"]["upper"] > 0.98


def test_explain_without_a_date_averages_and_an_ordinary_day_is_called_so(ask, frame):
    assert "At the peaks of its" in ask("explain data.csv --graph net.csv --target town")[0]
    calm = frame["town"].idxmin().date()
    assert "is ordinary" in ask(f"explain data.csv --graph net.csv --target town --at {calm}")[0]


def test_an_addition_spreads_downstream_only(ask, frame):
    _, table = ask("what-if data.csv --graph net.csv --add middle=-10 --at 2002-09-27")
    assert table["change"].to_dict() == pytest.approx({"middle": -10, "town": -20}, abs=0.5)
    town = table.loc["town"]
    assert town["observed"] == pytest.approx(frame["town"].max())
    assert town["would_be"] == pytest.approx(town["observed"] + town["change"])
    assert town["low"] < town["change"] < town["high"]


def test_scaling_and_conserved_flow(ask):
    _, table = ask("what-if data.csv --graph net.csv --scale upper=0.5 --conserved --at 2002-09-27")
    assert table["change"].to_dict() == pytest.approx(dict.fromkeys(table.index, -200), rel=0.01)
    assert list(table["at"]) == ["2002-09-27"] * 3


def test_an_undirected_edge_gives_a_range_or_is_named(ask, run):
    Path("net.csv").write_text("source,target,kind\nupper,middle,undirected\n")
    out, table = ask("what-if data.csv --graph net.csv --add upper=10")
    assert "rests on the direction of 'middle – upper'" in out
    assert list(table.loc["middle", ["low", "high"]]) == pytest.approx([0, 5], abs=0.3)
    assert "'middle – upper'" in run("what-if data.csv --graph net.csv --scale upper=2")[2]


def test_an_earlier_result_brings_its_tail_and_transform(ask, run, frame):
    (-frame).cumsum().to_csv("levels.csv")
    known = "--require upper,middle --require middle,town"
    run(f"discover levels.csv --transform changes --tail lower {known} --no-report")
    out, table = ask("explain levels.csv --graph levels-results --target town --at 2002")
    assert "town's change was -40" in out
    assert np.round(table["share"]["upper"], 1) == 1


def test_a_common_driver_is_drawn_beside_given_positions_and_can_be_an_origin(ask, run, rng):
    market = rng.standard_t(3, (3000, 1))
    pd.DataFrame(market + 0.3 * rng.standard_t(4, (3000, 8))).add_prefix("s").to_csv(
        "stocks.csv", index=False
    )
    Path("at.csv").write_text("name,x,y\n" + "".join(f"s{n},{n},{n % 2}\n" for n in range(8)))
    assert run("discover stocks.csv --common-driver --positions at.csv --no-report")[0] == 0
    _, table = ask("explain stocks.csv --graph stocks-results --target s3")
    assert table.index[0] == "common driver"


def test_a_config_may_give_the_date_unquoted():
    assert Explain.parse({"target": 7, "at": date(2002, 8, 13)}) == Explain(
        target="7", at="2002-08-13"
    )


def test_a_peak_that_is_cut_gives_way_to_the_next(ask, frame):
    _, table = ask("what-if data.csv --graph net.csv --hold upper=1")
    rest = frame["town"] - frame["upper"] + 1
    assert table.loc["town", "would_be"] == pytest.approx(rest.max(), rel=0.02)
    assert table.loc["town", ["at", "moved_to"]].tolist() == [
        "2002-09-27",
        str(rest.idxmax().date()),
    ]
    assert pd.isna(table.loc["upper", "moved_to"])


@pytest.mark.parametrize("amount", [-5, 5])
def test_an_addition_that_makes_flows_negative_says_so(ask, amount):
    out, _ = ask(f"what-if data.csv --graph net.csv --add middle={amount}")
    assert ("This makes 'middle', 'town' negative" in out) == (amount < 0)


@pytest.mark.parametrize("graph", ["found", "found/edges.csv"])
def test_flags_of_the_earlier_run_that_are_left_off_are_named(ask, run, graph):
    discover = "discover data.csv --require upper,middle --no-report --out found"
    question = f"explain data.csv --graph {graph} --target middle"
    run(f"{discover} --missing 400 --conserved")
    assert "was found with --conserved, --missing, and" in ask(question)[0]
    assert "was found with" not in ask(f"{question} --missing 400 --conserved")[0]
    run(discover)
    assert "was found with" not in ask(question)[0]


def test_a_date_in_a_gap_is_answered_with_its_neighbours(run, frame):
    frame.drop(pd.date_range("2003-05-02", "2003-05-04")).to_csv("data.csv")
    error = run("explain data.csv --graph net.csv --target town --at 2003-05-03")[2]
    assert "The nearest are 2003-05-01 and 2003-05-05." in " ".join(error.split())


@pytest.mark.parametrize("flags", ["", "--conserved"])
def test_a_users_own_options_file_beside_the_results_is_left_alone(run, flags):
    Path("options.json").write_text("mine")
    assert run(f"discover data.csv --no-report --out . {flags}")[0] == 0
    assert Path("options.json").read_text() == "mine"


@pytest.mark.parametrize("change", [{"add": {"upper": 10}}, {"hold": {"middle": 1}}])
def test_python_gives_the_commands_table(ask, frame, change):
    ((kind, amounts),) = change.items()
    flags = "".join(f" --{kind} {name}={amount}" for name, amount in amounts.items())
    _, table = ask(f"what-if data.csv --graph net.csv --at 2002{flags}")
    found = tc.fit(frame, "net.csv").ask("what_if", at=2002, **change).table.set_index("variable")
    pd.testing.assert_frame_equal(
        found.select_dtypes("number"),
        table[["observed", *found.select_dtypes("number").columns[1:]]],
    )


def test_a_required_argument_is_a_required_flag(run):
    status, _, error = run("explain data.csv --graph net.csv")
    assert status == 2
    assert "Missing option '--target'" in error


def test_return_levels_need_no_graph_and_come_with_their_plots(ask, frame):
    out, table = ask("return-levels data.csv --years 2,10 --variable town")
    assert "discovered" not in out
    expected = tc.fit(frame).return_levels([2, 10]).query("variable == 'town'")
    assert table["level"].tolist() == pytest.approx(expected["level"].tolist())
    assert Path("answer_fit.png").read_bytes().startswith(b"\x89PNG")


def test_a_basin_is_given_as_its_volume_and_threshold(ask, run, frame):
    flags = "return-levels data.csv --graph net.csv --conserved --years 2 --storage"
    status, out, _ = run(f"{flags} middle=86400,2")
    assert status == 0
    assert [line.split()[0] for line in out.splitlines() if line.split()[1:2] == ["2"]] == [
        "middle",
        "town",
    ]
    assert "as in 2e6,150" in run(f"{flags} middle=86400")[2]
