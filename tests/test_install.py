import runpy
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

PROJECT = Path(__file__).resolve().parents[1]
obstacle = runpy.run_path(str(PROJECT / "workflow/check_python.py"))["obstacle"]


@pytest.mark.parametrize(
    ("version", "system", "machine", "can_compile", "word"),
    [
        ((3, 11), "Linux", "x86_64", False, ""),
        ((3, 13), "Darwin", "x86_64", False, ""),
        ((3, 14), "Darwin", "arm64", True, ""),
        ((3, 10), "Linux", "x86_64", True, "this is Python 3.10"),
        ((3, 15), "Linux", "x86_64", True, "this is Python 3.15"),
        ((3, 14), "Linux", "x86_64", False, "C compiler"),
        ((3, 14), "Darwin", "x86_64", True, "Intel Mac"),
        ((3, 13), "Windows", "AMD64", True, "WSL"),
    ],
)
def test_make_stops_early_where_the_lock_cannot_install(
    version, system, machine, can_compile, word
):
    line = obstacle(version, system, machine, can_compile)
    assert word in line
    assert bool(line) == bool(word)


@pytest.mark.parametrize(
    ("system", "machine"), [("linux", "x86_64"), ("darwin", "x86_64"), ("darwin", "arm64")]
)
def test_the_lock_meets_every_declared_requirement(system, machine):
    def for_platform(lines):
        where = {"sys_platform": system, "platform_machine": machine}
        parsed = (Requirement(line) for line in lines if not line.startswith("#"))
        return [one for one in parsed if one.marker is None or one.marker.evaluate(where)]

    project = tomllib.loads((PROJECT / "pyproject.toml").read_text("utf-8"))["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    lock = for_platform((PROJECT / "requirements.lock").read_text("utf-8").splitlines())
    pins = {one.name: str(one.specifier).removeprefix("==") for one in lock}
    for wanted in for_platform(line for group in groups for line in group):
        assert pins[canonicalize_name(wanted.name)] in wanted.specifier, (
            f"Run `make lock`: {wanted}"
        )
