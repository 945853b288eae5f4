import os
from types import SimpleNamespace

import pytest

from tailcausal.errors import InputError
from tailcausal.experiments.running import resources
from tailcausal.experiments.running.logs import write_time_by_rule


@pytest.mark.parametrize(("limit", "usable"), [("max\n", 6400), ("2000000000\n", 1600)])
def test_memory_is_the_machines_or_the_containers(monkeypatch, tmp_path, limit, usable):
    (tmp_path / "limit").write_text(limit)
    monkeypatch.setattr(resources, "_LIMITS", [tmp_path / "absent", tmp_path / "limit"])
    monkeypatch.setattr(resources.psutil, "virtual_memory", lambda: SimpleNamespace(available=8e9))
    assert resources.usable_memory_mb() == usable


def test_one_run_at_a_time_writes_to_a_folder(tmp_path):
    first = resources.lock_folder(tmp_path)
    with pytest.raises(InputError, match="Another run is writing"):
        resources.lock_folder(tmp_path)
    os.close(first)
    os.close(resources.lock_folder(tmp_path))


def test_time_is_summed_by_rule_with_the_costliest_first(tmp_path):
    jobs = [("tune", "", 1.5, 100), ("fit", "e", 2.0, 300), ("fit", "e", 4.0, 200)]
    logs = [(*job[:2], tmp_path / f"{number}.log") for number, job in enumerate(jobs)]
    for (*_, seconds, peak), (*_, log) in zip(jobs, logs, strict=True):
        log.write_text(f"Note: a note.\nUsed {seconds} s of CPU and {peak} MB.\n")
    write_time_by_rule([*logs, ("fit", "e", tmp_path / "absent")], tmp_path / "time.csv")
    rows = (tmp_path / "time.csv").read_text().splitlines()
    assert rows[1:] == ["fit,e,2,6.0,4.0,300", "tune,,1,1.5,1.5,100"]
