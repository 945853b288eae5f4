"""The manual's own function and program, saved and run as it says."""

import re
import shlex
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import tailcausal as tc
from tailcausal.cli import app

PAGE = (Path(__file__).resolve().parents[2] / "docs/extending.md").read_text(encoding="utf-8")
FILES = dict(re.findall(r"as `(\w+\.py)`:\n\n```python\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE))
FUNCTION, PROGRAM = re.findall(r"```console\n(.*)\n```", PAGE)


@pytest.mark.parametrize(
    ("command", "pairs"), [(FUNCTION, {"ab", "ba"}), (PROGRAM, {"ab", "cb"})], ids=["py", "program"]
)
def test_the_manuals_commands_work(command, pairs, tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    for name, code in FILES.items():
        Path(name).write_text(code)
    frame = tc.simulate("river", p=3, n=400)[0].set_axis(list("abc"), axis="columns")
    frame[:] = rng.random(frame.shape) + 1
    frame["b"] += 3 * frame.a
    Path("gauges").mkdir()
    for name in frame:
        frame[name].rename("discharge").to_csv(f"gauges/{name}.csv")
    try:
        done = CliRunner().invoke(app, [*shlex.split(command)[1:], "--out", "out"])
    finally:
        sys.modules.pop("my_module", None)
    assert done.exit_code == 0, done.exception
    assert {"".join(arc[:2]) for arc in tc.load("out/result.json").graph.arcs} == pairs
