import subprocess
from pathlib import Path

import pytest
import yaml

from tailcausal.errors import InputError
from tailcausal.experiments.config import Config
from tailcausal.experiments.publish import commit, publish
from tailcausal.experiments.running import fingerprints, provenance

FILES = [
    "scores.csv",
    "figures/e.png",
    "figures/method_comparison.png",
    *(
        f"tables/{name}.{suffix}"
        for name in ("mean_scores", "time_by_method", "paired_differences", "summary_e")
        for suffix in ("csv", "tex")
    ),
    "tables/time_by_rule.csv",
]


def listing(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def touch(folder, names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(name)


@pytest.fixture
def run(tmp_path):
    folder = tmp_path / "run"
    touch(folder, [*FILES, "figures/e.pdf", "figures/of_an_earlier_config.png", "logs/a.log"])
    config = {"results": str(folder), "data_folder": str(tmp_path / "data"), "sizes": [9]}
    config["experiments"] = {"e": {"models": ["xscm"], "methods": ["paper"], "cells": [[5, 0.4]]}}
    touch(tmp_path, ["code/fit.py"])
    sources = {str(tmp_path / "code"): fingerprints.of_files([tmp_path / "code"])}
    provenance.record(folder, config, sources)
    return folder


def test_publishing_replaces_the_small_results_and_names_no_path(run, tmp_path):
    target = tmp_path / "published"
    touch(target, ["figures/stale.png", "real_data/figures/kept.png"])
    publish(run, target)
    assert listing(target) == {
        *FILES,
        "config.yaml",
        "versions.txt",
        "commit.txt",
        "real_data/figures/kept.png",
    }
    assert not [name for name in listing(target) if str(tmp_path) in (target / name).read_text()]
    assert yaml.safe_load((target / "config.yaml").read_text())["sizes"] == [9]
    assert "\ntigramite==5." in (target / "versions.txt").read_text()


def test_an_unfinished_run_changes_nothing(run, tmp_path):
    touch(tmp_path / "published", ["figures/old.png"])
    (run / "figures" / "e.png").unlink()
    with pytest.raises(InputError, match=r"e\.png is missing"):
        publish(run, tmp_path / "published")
    assert listing(tmp_path / "published") == {"figures/old.png"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda run: (run.parent / "code/fit.py").write_text("edited"), "stale: .*code has"),
        (lambda run: (run.parent / "code/more.py").touch(), "stale: .*code has"),
        (lambda run: (run / "versions.txt").write_text("numpy==1"), "stale: an installed package"),
        (provenance.remove_record, "no complete run"),
    ],
)
def test_stale_results_are_refused(run, tmp_path, change, message):
    change(run)
    fingerprints._digest.cache_clear()  # As in the new process that publishes.
    with pytest.raises(InputError, match=message):
        publish(run, tmp_path / "published")
    assert not (tmp_path / "published").exists()


@pytest.mark.parametrize(
    ("part", "old"),
    [
        ({"danube": {}}, ["tables/danube_scores.csv", "figures/danube_graphs.pdf"]),
        ({"suite": {"camels": ["ch_thur"]}}, ["tables/real_scores.csv", "figures/real_scores.png"]),
    ],
)
def test_a_part_that_was_left_out_keeps_no_earlier_results_and_is_not_published(run, part, old):
    touch(run, old)
    config = yaml.safe_load((run / "config.yaml").read_text()) | part | {"download": False}
    provenance.record(run, config, {})
    assert listing(run) & {*old, *FILES} == {*FILES}
    assert yaml.safe_load((run / "config.yaml").read_text()) == config
    touch(run.parent, ["data/danube.rda"])  # Too late for that run.
    with pytest.raises(InputError, match=r"is not complete\. Left out: .*downloads are off"):
        publish(run, run.parent / "published")


def test_the_data_folders_files_are_among_the_sources(tmp_path):
    touch(tmp_path, ["danube/danube.rda"])
    config = Config.parse({"results": "out", "data_folder": tmp_path, "danube": {}})
    assert str(tmp_path / "danube/danube.rda") in provenance.sources(config)


def test_the_token_changes_when_the_results_were_last_written_by_another(tmp_path, monkeypatch):
    def token(place, results=tmp_path / "out", runs=True):
        (tmp_path / place).mkdir(exist_ok=True)
        monkeypatch.chdir(tmp_path / place)
        text = provenance.metadata_token(results).read_text()
        if runs:
            provenance.mark_run(results)
        assert provenance.metadata_token(results, renew=False).read_text() == text
        return text

    first = token("a")
    token("b", runs=False)
    token("a", tmp_path / "other")
    assert token("a") == first
    token("b")
    second = token("a")
    assert first != second == token("a")
    token("a", Path("../out"))
    assert token("a") != second


def test_the_commit_is_recorded_with_whether_the_code_differs_from_it(tmp_path):
    touch(tmp_path, ["src/a.py", "docs/a.md"])
    assert commit(tmp_path / "src").startswith("unknown")
    git = ["git", "-C", tmp_path, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-verify", "-m", "Start"]):
        subprocess.run([*git, *arguments], check=True, capture_output=True)
    head = subprocess.check_output([*git, "rev-parse", "HEAD"], text=True)
    (tmp_path / "docs/a.md").write_text("edited")
    assert commit(tmp_path / "src") == head
    (tmp_path / "src/a.py").write_text("edited")
    assert commit(tmp_path / "src") == f"{head.strip()}, with uncommitted changes\n"
