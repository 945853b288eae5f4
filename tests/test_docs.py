"""The manual's examples run, its configs are valid, and its links lead somewhere."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml

import tailcausal as tc
from tailcausal.experiments.config import Config
from tailcausal.methods import METHODS
from tailcausal.models import MODELS

ROOT = Path(__file__).resolve().parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
# The two tutorials on real data are run by cli/test_tutorials.py.
GUIDES = [page for page in PAGES if not page.startswith("tutorial-")]


def text(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text(page), re.DOTALL | re.MULTILINE)


def commands(page):
    lines = (line for block in blocks(page, "sh") for line in block.splitlines())
    return [line for line in lines if line.startswith("tailcausal ")]


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """A working directory with the folder of gauge files that the examples speak of."""
    monkeypatch.chdir(tmp_path)
    flows, _ = tc.simulate(p=4, phi=0.6, n=4000)
    flows.index = pd.date_range("1990-01-01", periods=4000, name="date")
    Path("gauges").mkdir()
    for name, river in zip(flows, ["inn", "isar", "lech", "naab"], strict=True):
        flows[name].rename("discharge").to_csv(f"gauges/{river}.csv")


@pytest.mark.usefixtures("desk")
@pytest.mark.parametrize("page", [page for page in GUIDES if blocks(page, "python")])
def test_python_examples_run(page):
    namespace = {"tc": tc}
    for block in blocks(page, "python"):
        exec(block, namespace)


@pytest.mark.usefixtures("desk")
@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
def test_commands_run(page):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for command in commands(page):
        done = subprocess.run(
            command, shell=True, env=os.environ | {"PATH": path}, capture_output=True
        )
        assert done.returncode == 0, (command, done.stderr)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "yaml")])
def test_configs_are_valid(page):
    for settings in map(yaml.safe_load, blocks(page, "yaml")):
        if "dependencies" not in settings:  # That is a conda environment.
            assert (Config if "results" in settings else tc.Knowledge).parse(settings)


@pytest.mark.parametrize("page", PAGES)
def test_links_and_make_targets_exist(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", text(page))
    assert [link for link in links if not (PAGES[page].parent / link).exists()] == []
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    assert set(re.findall(r"(?:^|`)make ([a-z-]+)", text(page), re.MULTILINE)) <= set(targets)


def test_the_generated_reference_has_every_public_name_method_and_key():
    reference = runpy.run_path(str(ROOT / "docs" / "site" / "reference.py"))
    entries = [entry.rpartition(".")[2] for entry in reference["python"]().split("\n\n")]
    assert sorted(entries) == sorted(tc.__all__)
    assert re.findall(r"^### (.*)", reference["methods"](), re.MULTILINE) == list(METHODS)

    schema = Config.model_json_schema()
    keys = {
        key for entry in (schema, *schema["$defs"].values()) for key in entry.get("properties", ())
    }
    assert set(re.findall(r"^\| `(\w+)` \|", reference["config"](), re.MULTILINE)) == keys
    undescribed = re.compile(r"^\| `(.*?)` .*\|  \|$", re.MULTILINE)
    assert not undescribed.findall(reference["config"]() + reference["methods"]())


def test_every_model_and_method_is_explained():
    assert [name for name in MODELS if f"`{name}`" not in text("reference-methods.md")] == []
    described = text("methods.md") + text("competitors.md")
    assert [name for name in METHODS if f"`{name}`" not in described] == []
