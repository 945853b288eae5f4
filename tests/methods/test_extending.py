"""The manual's pages on adding a method, with their files saved and their commands run."""

import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import tailcausal as tc
from tailcausal.cli import app
from tailcausal.methods import tune
from tailcausal.methods.plugins.conda import FOLDER_VARIABLE
from tailcausal.sample.prepare import prepare
from tailcausal.settings import Settings

PROJECT = Path(__file__).resolve().parents[2]
PAGE = "".join(
    (PROJECT / f"docs/{name}.md").read_text("utf-8") for name in ("extending", "plugins")
)
FILES = dict(re.findall(r"as `(\w+\.\w+)`:\n\n```\w+\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE))
FUNCTION, COMPARISON, R_PROGRAM = map(shlex.split, re.findall(r"```console\n(.*)\n```", PAGE))


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch, rng):
    """The page's files, and a folder of gauges in which a and b both flow into c."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")
    flows = tc.XSCM([[0, 0, 0], [0, 0, 0], [1, 1, 0]]).sample(2000, rng)
    frame = pd.DataFrame(flows, pd.date_range("2000", periods=2000, name="date"), [*"abc"])
    Path("gauges").mkdir()
    for name in frame:
        frame[name].rename("discharge").to_csv(f"gauges/{name}.csv")
    yield
    sys.modules.pop("my_module", None)


def discovered(command):
    done = CliRunner().invoke(app, [*command[1:], "--out", "out", "--no-report"])
    assert done.exit_code == 0, done.exception
    result = tc.load("out")
    assert result.graph.arcs >= {("a", "c", 0), ("b", "c", 0)}
    assert result.pairs.score.nunique() > 1
    return result


def test_the_function_runs_on_files():
    assert len(discovered(FUNCTION).graph.arcs) == 2


def test_the_comparison_gives_the_figures_and_the_table_that_the_page_lists():
    command = [sys.executable, "-m", *COMPARISON, "--snakefile", PROJECT / "Snakefile"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    results = Path("results/comparison")
    listed = re.findall(r"^\| `([\w/]+\.(?:pdf|tex|csv))` \|", PAGE, re.MULTILINE)
    assert len(listed) == 5
    assert [name for name in listed if not (results / name).exists()] == []
    figure = (results / "figures/accuracy.pdf").read_bytes()
    assert re.search(rb"/MediaBox \[ ?0 0 468 ", figure)  # 6.5 inches, in points.
    assert b"/Type3" not in figure
    table = (results / "tables/summary_accuracy.tex").read_text(encoding="utf-8")
    assert "Joint extremes" in table
    assert "PTCC" in table
    scores = pd.read_csv(results / "scores.csv")
    assert set(scores.status) == {"ok"}
    assert scores.query("method == 'mine'").auroc.mean() > 0.8


def test_the_tune_function_chooses_a_cut():
    (code,) = re.findall(r"```python\n(def tune.*?)```", PAGE, re.DOTALL)
    Path("my_module.py").write_text(f"import tailcausal as tc\n{FILES['my_module.py']}{code}")
    settings = Settings(method="my_module:joint_extremes")
    frame, truth = tc.simulate(p=6, phi=0.4, n=1000, shuffle=True)
    chosen = tune(settings, [(prepare(frame, settings)[0], truth)])
    method = runpy.run_path("my_module.py")["joint_extremes"]
    errors = {
        cut: tc.discover(frame, method, options={"cut": cut}).score(truth)["ned"]
        for cut in (0.1, 0.2, 0.4)
    }
    assert errors[chosen["cut"]] == min(errors.values()) < max(errors.values())


@pytest.mark.skipif(
    FOLDER_VARIABLE not in os.environ,
    reason=f"downloads R from conda-forge: set {FOLDER_VARIABLE} to a folder for it",
)
def test_the_r_program_runs_in_its_conda_environment():
    assert discovered(R_PROGRAM).versions["conda:r-bnlearn"] == "5.1"
