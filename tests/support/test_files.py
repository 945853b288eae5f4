import errno
import os
import signal
import stat
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tailcausal.errors import InputError
from tailcausal.support.files import staged_file, staged_folder

WRITER = """
import sys, time
from pathlib import Path
from tailcausal.support.files import staged_file
with staged_file(Path(sys.argv[1])) as scratch:
    scratch.write_text("half")
    print("writing", flush=True)
    time.sleep(60)
"""


def content(folder):
    return {path.name: path.is_dir() or path.read_text() for path in folder.iterdir()}


def write(folder, **files):
    with staged_folder(folder) as scratch:
        for name, text in files.items():
            (scratch / name).write_text(text)


@pytest.fixture
def writer(tmp_path):
    command = [sys.executable, "-c", WRITER, tmp_path / "a"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        yield process
        process.kill()


def test_sigterm_cleans_up_and_still_ends_the_process(writer, tmp_path):
    writer.terminate()
    assert writer.wait() == -signal.SIGTERM
    assert content(tmp_path) == {}


def test_a_killed_run_is_cleared_and_a_live_one_is_not(writer, tmp_path):
    write(tmp_path, b="1")
    assert len(content(tmp_path)) == 2
    writer.kill()
    writer.wait()
    write(tmp_path, b="2")
    assert content(tmp_path) == {"b": "2"}


def test_folders_from_elsewhere_are_cleared_only_when_old(tmp_path):
    ages = {".staging-k3_x9abc": 7200, ".staging-0123abcd-00000000": 60, ".staging-mine": 7200}
    for name, age in ages.items():
        (tmp_path / name).mkdir()
        os.utime(tmp_path / name, (time.time() - age,) * 2)
    write(tmp_path)
    assert set(content(tmp_path)) == {".staging-0123abcd-00000000", ".staging-mine"}


def test_scratch_has_the_permissions_of_any_new_folder(tmp_path):
    (tmp_path / "plain").mkdir()
    with staged_folder(tmp_path) as scratch:
        assert stat.S_IMODE(scratch.stat().st_mode) == stat.S_IMODE(
            (tmp_path / "plain").stat().st_mode
        )


def test_a_full_disk_is_named_and_the_old_files_stay(tmp_path):
    def fill():
        with staged_folder(tmp_path) as scratch, staged_file(scratch / "a") as file:
            file.write_text("half")
            raise OSError(errno.ENOSPC, "No space left on device")

    write(tmp_path, a="old")
    with pytest.raises(InputError, match=f"write to {tmp_path}: No space left.* Free some"):
        fill()
    assert content(tmp_path) == {"a": "old"}


def test_if_one_file_cannot_be_replaced_none_is(tmp_path, monkeypatch):
    def replace(path, target):
        if path == tmp_path / "c":  # As when a spreadsheet holds it open on Windows.
            raise PermissionError(errno.EACCES, "Permission denied")
        return path.rename(target)

    write(tmp_path, a="old", c="old")
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(InputError, match="Permission denied"):
        write(tmp_path, a="new", b="new", c="new")
    assert content(tmp_path) == {"a": "old", "c": "old"}
