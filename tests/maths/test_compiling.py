"""First runs that start together, on an empty cache and where none can be written."""

import errno
import os
import runpy
import subprocess
import sys

import numba
import pytest

PROGRAM = """
from tailcausal.maths.kernels.compiling import compiled

@compiled
def double(x):
    return 2 * x

print(double(21), "loaded" if double.stats.cache_hits else "compiled")
"""


def start_together(folder, count, **variables):
    command = [sys.executable, folder / "program.py"]
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    runs = [
        subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)
        for _ in range(count)
    ]
    return [run.communicate()[0].split() for run in runs]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    return tmp_path


def test_first_runs_share_an_empty_cache_and_the_next_compiles_nothing(folder):
    cache = folder / "cache"
    assert [said[0] for said in start_together(folder, 4, NUMBA_CACHE_DIR=cache)] == ["42"] * 4
    assert start_together(folder, 1, NUMBA_CACHE_DIR=cache) == [["42", "loaded"]]


def test_runs_work_where_no_cache_can_be_written(folder):
    # A file in the folder's place stops even root, which permissions would not.
    blocked = folder / "__pycache__"
    blocked.touch()
    places = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"], blocked)
    assert start_together(folder, 2, **places) == [["42", "compiled"]] * 2


def test_an_edit_reaches_the_cached_loops_that_call_it_from_another_file(folder):
    (folder / "program.py").write_text("from other import two" + PROGRAM.replace("2 *", "two() *"))
    for value in (2, 10):
        (folder / "other.py").write_text(
            "from tailcausal.maths.kernels.compiling import compiled\n"
            f"@compiled\ndef two(): return {value}"
        )
        said = start_together(folder, 1, NUMBA_CACHE_DIR=folder / "cache")
        assert said == [[str(21 * value), "compiled"]]


def kernel(folder, monkeypatch):
    """The program's loop as a new process would meet it, without the cost of starting one."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(folder / "cache"))
    return runpy.run_path(folder / "program.py")["double"]


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("damage", ["cut short", "overwritten"])
def test_a_damaged_cache_is_a_miss_and_is_mended(folder, monkeypatch, capsys, pattern, damage):
    kernel(folder, monkeypatch)
    (path,) = (folder / "cache").rglob(pattern)
    whole = path.read_bytes()
    half = whole[: len(whole) // 2]
    path.write_bytes(half if damage == "cut short" else half + bytes(64) + whole[len(half) + 64 :])
    kernel(folder, monkeypatch)
    kernel(folder, monkeypatch)
    assert capsys.readouterr().out.splitlines() == ["42 compiled", "42 compiled", "42 loaded"]


def test_a_full_disk_is_a_miss(folder, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(numba.core.caching.IndexDataCacheFile, "_open_for_write", full)
    assert kernel(folder, monkeypatch)(4) == 8
    assert not list((folder / "cache").rglob("*.nb?"))
