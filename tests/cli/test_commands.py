import html
import re
import shlex
import sys
from pathlib import Path

import pandas as pd
import pytest

import tailcausal as tc
from tailcausal.cli import app
from tailcausal.methods import METHODS
from tailcausal.models import MODELS
from tailcausal.readers.networks.edges import read_edges
from tailcausal.readers.table import read
from tailcausal.report import OUTPUTS
from tailcausal.settings import Settings

FRAME = tc.simulate(p=3, phi=1, n=2000)[0]
DATES = pd.date_range("2000-01-01", periods=len(FRAME), name="date")


class Reached(Exception):
    """The search was about to start."""


@pytest.fixture(autouse=True)
def _data(tmp_path):
    FRAME.to_csv(tmp_path / "data.csv", index=False)


@pytest.fixture
def no_search(monkeypatch):
    def stop(sample, settings, *_):
        raise Reached(settings)

    monkeypatch.setattr("tailcausal.analysis.stages.analyse_sample", stop)


@pytest.fixture
def settings_of(run, no_search):
    def settings_of(line):
        with pytest.raises(Reached) as reached:
            run(line)
        return reached.value.args[0]

    return settings_of


def test_discover_prints_and_writes_what_the_library_finds(run):
    Path("truth.csv").write_text("source,target\nX1,X2\nX1,X3\nX2,X3\n")
    status, out, err = run("discover data.csv --truth truth.csv")
    assert status == 0
    assert all("ompiling" in line for line in err.splitlines() if "/" not in line)
    assert max(map(len, out.splitlines())) <= 80
    assert {path.name for path in Path("data-results").iterdir()} == set(OUTPUTS)
    expected = tc.discover(FRAME)
    assert expected.graph.edges
    assert tc.load("data-results").graph.arcs == expected.graph.arcs
    for edge in expected.graph.edges:
        mark = "->" if edge.kind == "directed" else "--"
        chance = ">99%" if edge.probability > 0.99 else f"{edge.probability:.0%}"
        row = f"{edge.source} {mark} {edge.target} {chance} {edge.ptcc:.2f}"
        assert row in " ".join(out.split())
    assert f"\nNED {expected.score('truth.csv')['ned']:.3f}\n" in out
    for estimate in ("data-results/edges.csv", "data-results/result.json", "data-results"):
        assert run(f"score truth.csv {estimate}")[1] in out


def test_help_says_what_each_method_is(run):
    words = " ".join(run("discover --help")[1].replace("│", " ").split())
    assert all(f"{name}: {method.summary}." in words for name, method in METHODS.items())


@pytest.mark.parametrize(
    "command", ["", *(one.name or one.callback.__name__ for one in app.registered_commands)]
)
def test_help_starts_with_an_example_and_fits(command, run):
    status, out, _ = run(f"{command} --help")
    assert status == 0
    assert out.startswith(f"Examples:\n  tailcausal {command}")
    assert not re.search(r"<\w|None", out)
    assert max(map(len, out.splitlines())) <= 80


def test_a_function_in_the_working_directory_is_a_method(run, monkeypatch):
    monkeypatch.setattr("sys.path", [*sys.path])
    Path("my_own_method.py").write_text(
        "import pandas as pd\n"
        "def last(frame): return pd.DataFrame([{'source': 'X3', 'target': 'X1'}])"
    )
    assert run("discover data.csv --method my_own_method:last")[0] == 0
    assert tc.load("data-results").graph.arcs == {("X3", "X1", 0)}


def test_a_wildcard_that_the_shell_left_is_expanded(run):
    for name in FRAME:
        FRAME[name].set_axis(DATES).to_csv(f"[a] {name}.csv")
    assert "Variables: 3" in run("inspect '[a] X*.csv'")[1]
    assert "Y*.csv" in run("inspect Y*.csv")[2]


def test_no_report_leaves_none_behind_not_even_an_earlier_one(run):
    Path("data-results").mkdir()
    Path("data-results/report.html").write_text("of another graph")
    assert "edges.csv" in run("discover data.csv --no-report")[1]
    assert {path.name for path in Path("data-results").iterdir()} == set(OUTPUTS) - {"report.html"}


def test_the_edges_are_printed_before_the_report_is_made(run, monkeypatch, capsys):
    def stop(*_):
        raise Reached

    monkeypatch.setattr("tailcausal.analysis.writing.write_folder", stop)
    with pytest.raises(Reached):
        run("discover data.csv")
    assert "Source" in capsys.readouterr().out


def test_the_report_repeats_the_run_with_every_option(run):
    FRAME.set_axis(DATES).to_csv("data.csv")
    run("discover data.csv --start 2001 --months 3-10 --columns X1,X2 --alpha 0.02")
    page = Path("data-results/report.html").read_text("utf-8")
    command, python = map(html.unescape, re.findall(r"<pre>(.*?)</pre>", page, re.DOTALL))
    assert command.endswith("--start 2001 --months 3-10 --columns X1,X2 --alpha 0.02")
    reading, search = python.splitlines()
    names = {"tailcausal": tc}
    exec(reading, names)
    assert eval(search, names) == tc.load("data-results")


def test_a_truth_is_cut_down_to_the_chosen_columns(run):
    Path("truth.csv").write_text("source,target\nX1,X2\nX2,X3\n")
    out = run("discover data.csv --columns X1,X2 --truth truth.csv")[1]
    assert "only the 1 of 2 true edges" in out
    assert "UNED 0.000" in out


def test_the_danube(run, shared):
    data = shlex.quote(str(shared / "data" / "danube"))
    files = f"{data}/discharge.csv --truth {data}/truth.csv --positions {data}/stations.csv"
    assert "UNED 0.153" in run(f"discover {files} --method paper")[1]


@pytest.mark.parametrize("model", MODELS)
def test_simulate_writes_a_sample_its_truth_and_a_command_that_suits_them(model, run, settings_of):
    status, out, _ = run(f"simulate --model {model} -p 4 --phi 0.5 -n 300 --seed 3 --out 'my sim'")
    assert status == 0
    assert out.startswith("Simulated")
    frame, truth = tc.simulate(model, p=4, phi=0.5, n=300, seed=3)
    assert read("my sim/simulated_sample.csv").to_numpy() == pytest.approx(frame.to_numpy())
    assert read_edges("my sim/simulated_truth.csv").arcs == truth.arcs
    settings = settings_of(out.splitlines()[-1].removeprefix("  tailcausal"))
    for name in "directed", "min_lag", "max_lag", "tail":
        assert getattr(settings, name) == getattr(MODELS[model], name)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("", {}),
        ("--alpha 0.1 --quantile 0.9", {"alpha": 0.1, "quantile": 0.9}),
        ("--min-lag 1 --max-lag 2 --step rows", {"min_lag": 1, "max_lag": 2, "step": "rows"}),
        ("--undirected --threads 2", {"directed": False, "threads": 2}),
        ("--hidden-causes --max-conditions 1", {"hidden_causes": True, "max_conditions": 1}),
        ("--bootstrap 5 --seed 7", {"bootstrap": 5, "seed": 7}),
        ("--decluster", {"decluster": 9}),
        ("--decluster-window 5", {"decluster": 5}),
        ("--transform changes --keep-seasons", {"transform": "changes", "keep_seasons": True}),
        ("--transform X1=changes", {"transform": {"X1": "changes"}}),
        ("--mixed-units --no-rivers", {"options": {"common_unit": False, "rivers": False}}),
        ("--method tree --outlets several", {"method": "tree", "options": {"outlets": "several"}}),
        ("--tail both", {"tail": "both"}),
        ("--tail X1=lower", {"tail": {"X1": "lower"}}),
        ("--tail lower --tail X1=both", {"tail": {"X1": "both", "X2": "lower", "X3": "lower"}}),
        (
            "--method eglearn --option penalties=[0.1] --option criterion=bic",
            {"method": "eglearn", "options": {"penalties": [0.1], "criterion": "bic"}},
        ),
        (
            "--method tree --log-values --mixed-units",
            {"method": "tree", "options": {"scale": "log", "common_unit": False}},
        ),
        (
            """--require X1,X2,1 --forbid '"a,b", c' --forbid-direction c,d --tier a,b --tier c""",
            {
                "knowledge": {
                    "required": [["X1", "X2", 1]],
                    "forbidden": [["a,b", "c"]],
                    "forbidden_directions": [["c", "d"]],
                    "tiers": [["a", "b"], ["c"]],
                }
            },
        ),
    ],
)
def test_flags_become_settings(flags, expected, settings_of):
    assert settings_of(f"discover data.csv {flags}") == Settings.parse(expected)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("k.yaml", "required:\n  - [0123, NO, 1]\ntiers:\n"),
        ("k.json", '{\n\t"required": [["0123", "NO", 1]]}'),
    ],
)
def test_a_knowledge_file_keeps_names_as_written_and_adds_to_flags(name, text, settings_of):
    Path(name).write_text(text, "utf-8-sig")
    settings = settings_of(f"discover data.csv --knowledge {name} --require a,b")
    assert settings.knowledge.required == (("0123", "NO", 1), ("a", "b", 0))


def test_a_knowledge_file_may_be_in_a_windows_code_page(settings_of):
    Path("k.yaml").write_text("forbidden:\n  - [München, Köln]\n", "cp1252")
    assert settings_of("discover data.csv --knowledge k.yaml").knowledge.forbidden == (
        ("München", "Köln"),
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("discovr", "No such command"),
        ("discover", "Missing argument"),
        ("discover data.csv --alpah 1", "--alpha"),
        ("discover data.csv --alpha x", "tailcausal discover --help"),
        ("discover data.csv --alpha 2", "--alpha cannot be 2"),
        ("discover data.csv --min-lag 1", "Raise --max-lag."),
        ("discover data.csv --method best", "Choose from 'adaptive'"),
        ("discover data.csv --method emst --alpha 0.1", "does not use --alpha"),
        ("discover data.csv --log-values", "Add --method tree"),
        ("discover data.csv --decluster-window 0", "--decluster-window cannot be 0"),
        ("discover data.csv --tail X1=top", "COLUMN=TAIL"),
        ("discover data.csv --transform logs", "returns, changes or COLUMN=TRANSFORM"),
        ("discover data.csv --outlets several", "Add --method tree"),
        ("discover data.csv --groups edges.csv", "headed 'group', 'sector'"),
        ("discover data.csv --knowledge deep.yaml", "nested too deeply"),
        ("discover data.csv --tail upper --tail lower", "Keep one"),
        ("discover data.csv --tail X9=lower", "--tail names 'X9'"),
        ("discover data.csv --option scale", "KEY=VALUE"),
        ("discover data.csv --method gong --option alpha=-1", "--option: alpha cannot be -1"),
        ("discover data.csv --date-order dd", "Error: --date-order cannot be 'dd'"),
        ("discover data.csv --layout tall", "Error: --layout cannot be 'tall'"),
        ("discover data.csv --months 13", "Error: --months: '13' is not a month"),
        ("discover data.csv --keep 1 --keep x", "Error: --keep cannot be 'x'"),
        ("discover dated.csv --step 1h", "Error: --step 1h does not fit"),
        ("inspect dated.csv --step B", "--step B does not fit"),
        ("discover data.csv --require X1", "A,B or A,B,LAG"),
        ("discover data.csv --forbid ''", "A,B"),
        ("discover data.csv --knowledge none.yaml", "Cannot read none.yaml"),
        ("discover data.csv --knowledge edges.csv", "must hold some of the keys"),
        ("discover data.csv --knowledge bad.yaml", "not valid YAML"),
        ("discover none.csv", "none.csv"),
        ("discover data.csv --truth none.csv", "none.csv"),
        ("discover data.csv --truth edges.csv", "'X9'"),
        ("discover data.csv --positions at.csv", "lack 'X2', 'X3'"),
        ("discover data.csv --out data.csv/sub", "data.csv is a file"),
        ("discover data.csv --truth graph.dot --out .", "would be overwritten"),
        ("discover data.csv --method nowhere:strongest", "No module named 'nowhere'"),
        ("explain data.csv --target X9", "no variable named 'X9'"),
        ("explain data.csv --target X1 --graph edges.csv", "'X9'"),
        ("explain data.csv --target X1 --graph graph.dot --alpha 0.1", "Drop --alpha"),
        ("explain data.csv --target X1 --out data.csv", "would be overwritten"),
        ("explain data.csv --target X1 --graph graph.dot --at 2002-08", "no row at 2002-08"),
        ("what-if data.csv", "Say what to change"),
        ("what-if data.csv --add X1", "NAME=NUMBER"),
        ("what-if data.csv --add X1=inf", "NAME=NUMBER"),
        ("what-if data.csv --add X1=1 --add X1=2", "twice"),
        ("simulate --model best", "Choose from 'xscm'"),
        ("simulate -n 0", "--n must be at least 1"),
        ("simulate --max-lag 2", "Drop --max-lag"),
        ("simulate --out data.csv", "Cannot write"),
        ("score edges.csv data.csv", "source and target"),
        ("score edges.csv other.csv", "share no name"),
    ],
)
@pytest.mark.usefixtures("no_search")
def test_a_mistake_gets_one_line_before_the_search_and_leaves_no_file(line, message, run):
    Path("edges.csv").write_text("source,target\nX1,X9\n")
    Path("graph.dot").write_text("source,target\nX1,X2\n")
    Path("other.csv").write_text("source,target\na,b\n")
    Path("at.csv").write_text("name,x,y\nX1,0,0\n")
    Path("dated.csv").write_text("date,a,b\n2020-01-03,1,2\n2020-01-04,3,1\n2020-01-05,2,3\n")
    Path("bad.yaml").write_text("required: [a,\n")
    Path("deep.yaml").write_text("required: " + "[" * 2000)
    before = set(Path().iterdir())
    status, out, err = run(line)
    assert status in (1, 2)
    assert (out, err.count("\n")) == ("", 1)
    assert err.startswith("Error: ")
    assert message in err
    assert set(Path().iterdir()) == before


@pytest.mark.parametrize("out", ["gauges", "gauges/2020", "gauges/results"])
def test_outputs_in_a_folder_are_not_read_as_its_data(run, out):
    Path("gauges/2020").mkdir(parents=True)
    Path("data.csv").rename("gauges/2020/data.csv")
    assert run(f"discover gauges --out {out}")[0] == 0
    assert len(tc.load(out).edges) > 1
    assert read("gauges").to_numpy() == pytest.approx(FRAME.to_numpy())


def test_a_simulated_folder_reads_as_its_sample(run):
    run("simulate -n 50")
    assert read("simulated").equals(read("simulated/simulated_sample.csv"))


def test_a_clean_copy_among_the_files_read_gets_a_note(run):
    assert "count as data" not in run("inspect . --write out/clean.csv")[1]
    assert "clean.csv will count as data" in run("inspect . --write clean.csv")[1]


def test_the_notes_of_inspect_name_flags(run):
    days = [day for day in range(6, 32) if day % 7 not in (4, 5) and day != 15]
    Path("dated.csv").write_text("date,a\n" + "".join(f"2020-01-{d:02},{d}.5\n" for d in days))
    assert "use --step rows" in " ".join(run("inspect dated.csv")[1].split())


def test_ctrl_c_gets_one_line(run, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("tailcausal.report.outputs.render", interrupt)
    status, _, err = run("discover data.csv")
    assert (status, err.count("\n")) == (130, 1)
    assert list(Path("data-results").iterdir()) == []
