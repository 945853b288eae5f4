"""The tutorials' code runs on the real data, and prints what the pages quote."""

import re
import runpy
import sys
from pathlib import Path

import pytest

DOCS = Path(__file__).resolve().parents[2] / "docs"


@pytest.fixture
def flood(shared, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["", str(shared / "data" / "danube" / "danube.rda")])
    runpy.run_path(str(DOCS / "danube_files.py"))


@pytest.fixture
def crash(shared):
    Path("close.csv").symlink_to(shared / "data" / "us_stocks" / "close.csv")


@pytest.mark.parametrize("name", ["flood", "crash"])
def test_a_tutorial_quotes_what_its_commands_print(name, run, request):
    request.getfixturevalue(name)
    page = (DOCS / f"tutorial-{name}.md").read_text("utf-8")
    steps = re.findall(r"^\$ tailcausal (.*)\n((?:[^$`\n].*\n)+)", page, re.MULTILINE)
    assert len(steps) == page.count("$ tailcausal") > 0
    for command, quoted in steps:
        status, out, err = run(command)
        assert status == 0, err
        printed = " ".join(out.split())
        lacking = [line for line in quoted.splitlines() if " ".join(line.split()) not in printed]
        assert not lacking, out
    (code,) = re.findall(r"^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    exec(code, {})
    assert Path(re.search(r'savefig\("(.*?)"', code)[1]).exists()
