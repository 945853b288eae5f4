"""One run with a user's own methods and data, on a copy of the package that the tests edit."""

import os
import shlex
import shutil
import sys

import pandas as pd
import pytest

import tailcausal as tc
from tailcausal.experiments.running.fingerprints import PACKAGE

FUNCTION = """
import pandas as pd

def chain(frame, length):
    return pd.DataFrame({"source": frame.columns[:length], "target": frame.columns[1:][:length]})
"""
PROGRAM = "import sys\nopen(sys.argv[2], 'w').write('source,target\\nX2,X1\\n')\n"
CONFIG = {
    "methods": {
        "mine": {"use": "my_module:chain", "options": {"length": 2}, "keep_names": True},
        "from_shell": {
            "command": f"{shlex.quote(sys.executable)} program.py {{data}} {{edges}}",
            "keep_names": True,
        },
    },
    "suite": {
        "cases": "cases",
        "methods": ["mine", "from_shell"],
        "sweep": {"mine": {"length": [1, 2]}},
    },
    "metrics": {"size": "my_metric:size"},
}
TARGET = "out/tables/real_scores.csv"


@pytest.fixture(scope="module")
def finished(new_pipeline, tmp_path_factory):
    pipeline = new_pipeline(tmp_path_factory.mktemp("run"))
    case = pipeline.folder / "cases" / "creek"
    case.mkdir(parents=True)
    tc.simulate(p=3, n=300)[0].to_csv(case / "data.csv", index=False)
    (case / "truth.csv").write_text("source,target\nX1,X2\nX2,X3\n")
    (pipeline.folder / "my_module.py").write_text(FUNCTION)
    (pipeline.folder / "my_metric.py").write_text("def size(_, found): return len(found.edges)")
    (pipeline.folder / "program.py").write_text(PROGRAM)
    copy = pipeline.folder / "copy"
    shutil.copytree(PACKAGE, copy / "tailcausal")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(copy))
        pipeline.run(CONFIG)
        yield pipeline


@pytest.fixture
def edit(finished):
    """Change a file but not its date, and put it back after the test."""
    saved = {}

    def write(path, content, date):
        path.write_bytes(content)
        os.utime(path, ns=(date, date))

    def change(name, addition=b"\n"):
        path = finished.folder / name
        content, date = saved[path] = path.read_bytes(), path.stat().st_mtime_ns
        write(path, content + addition, date)

    yield change
    for path, (content, date) in saved.items():
        write(path, content, date)


def test_a_function_and_a_command_are_scored_on_a_folder_of_cases(finished):
    table = pd.read_csv(finished.folder / TARGET)
    assert table[["dataset", "method", "uned", "ned", "status", "size"]].to_numpy().tolist() == [
        ["creek", "mine", 0, 0, "ok", 2],
        ["creek", "from_shell", 0.3333, 1, "ok", 1],
    ]
    assert list(pd.read_csv(finished.results / "tables/sweep_suite.csv")["recall"]) == [
        1,
        0,
        0.5,
        1,
    ]
    assert (finished.results / "figures" / "real_scores.png").exists()


@pytest.mark.parametrize(
    ("files", "fits"),
    [
        (["copy/tailcausal/plots/style.py", "copy/tailcausal/methods/competitors/gong.py"], 0),
        (["copy/tailcausal/scoring/scores.py", "my_metric.py"], 0),
        (["my_module.py", "program.py"], 3),
        (["cases/creek/data.csv"], 3),
    ],
)
def test_an_edit_reruns_the_jobs_that_it_bears_on_whatever_its_date(finished, edit, files, fits):
    for file in files:
        edit(file)
    jobs = finished.planned(CONFIG)
    assert jobs.get("fit_case", 0) == fits
    assert jobs["real_scores_figure"] == 1


def test_a_new_truth_is_scored_without_a_new_fit(finished, edit):
    edit("cases/creek/truth.csv", b"X1,X3\n")
    assert {"real_scores"} == {"real_scores", "fit_case"} & finished.planned(CONFIG).keys()


def test_a_missing_file_stops_the_run_although_earlier_results_exist(finished):
    config = {"datasets": {"creek": {"files": ["absent.csv"], "methods": ["emst"]}}}
    assert "There is no absent.csv" in finished.run(config, fails=True)


def test_nothing_is_trusted_without_snakemakes_notes_on_it(finished):
    notes = finished.folder / ".snakemake"
    assert not finished.planned(CONFIG)
    kept = notes.rename(finished.folder / "kept")
    try:
        assert finished.planned(CONFIG)["fit_case"] == 3
    finally:
        shutil.rmtree(notes)
        kept.rename(notes)
