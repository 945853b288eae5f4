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
    sources = [*fingerprints.methods([Settings()]), *fingerprints.model("xscm", {})]
    found = fingerprints.imported(project / "workflow/scripts/fit.py", *sources)
    assert in_package(map(Path, loaded)) <= in_package(found)
    assert not {"methods/competitors/gong.py", "plots/style.py"} & in_package(found)
    assert any(str(item).startswith("numba==") for item in found)


def test_every_data_file_counts_for_the_code_beside_it():
    files = [f for f in fingerprints.files_in([PACKAGE]) if f.suffix not in (".py", ".pyi")]
    assert PACKAGE / "methods/river_model/weights.json" in files
    for file in files:
        package = next(folder for folder in file.parents if (folder / "__init__.py").exists())
        name = ".".join(package.relative_to(PACKAGE.parent).parts)
        assert file in fingerprints.imported(name, drawing=True)


@pytest.mark.parametrize(("method", "reads"), [("adaptive", True), ("tree", True), ("emst", False)])
def test_the_river_weights_count_for_the_methods_that_read_them(method, reads):
    found = fingerprints.imported(*fingerprints.methods([Settings(method=method)]))
    assert ("methods/river_model/weights.json" in in_package(found)) == reads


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
        ("json:dumps", {"cuts": ["absent.txt", "cut.txt"]}),
        ("json:dumps", {"cuts": {"upper": [{"file": "cut.txt"}]}}),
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


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """A working directory whose modules are forgotten after the test."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path
    for name in ("front", "behind"):
        sys.modules.pop(name, None)
    fingerprints._located.cache_clear()
    fingerprints._digest.cache_clear()


@pytest.mark.parametrize(
    "text",
    [
        "from functools import partial; import behind; mine = partial(behind.inner, cut=1)",
        "from behind import inner as mine",
        "import functools, behind; mine = functools.wraps(behind.inner)(lambda *a: 0)",
        "import functools; mine = functools.partial(__import__('behind').inner)",
    ],
)
def test_both_the_named_module_and_the_defining_one_are_followed(desk, text):
    (desk / "front.py").write_text(text)
    (desk / "behind.py").write_text("def inner(*arguments, cut=0): ...")
    method = fingerprints.methods([Settings(method="front:mine")])
    for sources in (method, fingerprints.model("front:mine", {})):
        assert {desk / "front.py", desk / "behind.py"} <= fingerprints.imported(*sources)


def test_the_files_in_a_models_options_count_each_under_its_name(desk):
    def digest(first, second):
        (desk / "a.txt").write_text(first)
        (desk / "b.txt").write_text(second)
        fingerprints._digest.cache_clear()
        return fingerprints.of_code(*fingerprints.model("front:draw", {"m": ["a.txt", "b.txt"]}))

    (desk / "front.py").write_text("def draw(p, phi, rng, m): ...")
    assert len({digest("1", "2"), digest("1", "2"), digest("1", "3"), digest("2", "1")}) == 3


def test_a_program_on_the_path_and_a_scripts_helpers_are_followed(desk, monkeypatch):
    (desk / "bin").mkdir()
    (desk / "bin/runner").touch(0o755)
    (desk / "bin/script.py").write_text("import beside")
    (desk / "bin/beside.py").touch()
    monkeypatch.setenv("PATH", str(desk / "bin"))
    settings = Settings(method="command", options={"command": "runner bin/script.py"})
    found = fingerprints.imported(*fingerprints.methods([settings]))
    assert {desk / "bin/runner", Path("bin/beside.py")} <= found
