"""Which files a job depends on. test_staleness.py runs the pipeline itself."""

import subprocess
import sys
from pathlib import Path

import pytest

from tailcausal.experiments.running import fingerprints
from tailcausal.experiments.running.fingerprints import PACKAGE
from tailcausal.settings import Settings


def in_package(found):
    files = [file for file in found if isinstance(file, Path) and file.is_relative_to(PACKAGE)]
    return {file.relative_to(PACKAGE).as_posix() for file in files}


def test_every_module_that_a_fit_loads_is_followed(project):
    code = (
        "import sys; from tailcausal.experiments import entries, simulations;"
        "import tailcausal.methods.adaptive, tailcausal.models.xscm;"
        "print(*(m.__file__ for name, m in sys.modules.items() if name.startswith('tailcausal')),"
        " sep='\\n')"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    sources = [*fingerprints.methods([Settings()]), *fingerprints.model("xscm")]
    found = fingerprints.imported(project / "workflow/scripts/fit.py", *sources)
    assert in_package(map(Path, loaded)) <= in_package(found)
    assert not {"methods/gong/descent.py", "plots/style.py"} & in_package(found)
    assert any(str(item).startswith("numba==") for item in found)


def test_a_report_depends_on_its_templates(project):
    found = fingerprints.imported(project / "workflow/scripts/report_dataset.py", drawing=True)
    assert {"report/page/report.html", "plots/style.py"} <= in_package(found)


@pytest.mark.parametrize(
    ("statement", "file"),
    [
        ("import helper", "helper.py"),
        ("def late():\n    from tools import deep", "tools/deep.py"),
        ("import tools.deep", "tools/relative.py"),
        ("import tailcausal as tc", PACKAGE / "methods/tree.py"),
    ],
)
def test_what_a_plug_in_imports_is_followed(tmp_path, statement, file):
    (tmp_path / "tools").mkdir()
    texts = {"mine.py": statement, "tools/deep.py": "from . import relative"}
    for name in [*texts, "helper.py", "unused.py", "tools/__init__.py", "tools/relative.py"]:
        (tmp_path / name).write_text(texts.get(name, ""))
    found = fingerprints.imported(tmp_path / "mine.py")
    assert tmp_path / file in found
    assert tmp_path / "unused.py" not in found


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("command", {"command": "python -m own_package.run {data} {edges} cut.txt"}),
        ("command", {"command": "python own_package/run.py {data} {edges} --cut=cut.txt"}),
        ("command", {"command": "python own_package/run.py {data} {edges} {c}", "c": "cut.txt"}),
        ("json:dumps", {"cut": "cut.txt"}),
    ],
)
def test_a_plug_ins_files_are_followed_however_it_names_them(
    tmp_path, monkeypatch, method, options
):
    monkeypatch.chdir(tmp_path)
    Path("own_package").mkdir()
    for name in ("own_package/run.py", "cut.txt"):
        Path(name).touch()
    found = fingerprints.imported(*fingerprints.methods([Settings(method=method, options=options)]))
    names = {file.name for file in found if isinstance(file, Path)}
    assert "cut.txt" in names
    assert ("run.py" in names) == (method == "command")
