import pytest
import yaml

from tailcausal.errors import InputError
from tailcausal.experiments.publish import publish, write_provenance

FILES = [
    "scores.csv",
    "figures/e.png",
    "figures/method_comparison.png",
    "tables/mean_scores.csv",
    "tables/time_by_method.csv",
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
    write_provenance(config, folder / "config.yaml", folder / "versions.txt")
    return folder


def test_publishing_replaces_the_small_results_and_names_no_path(run, tmp_path):
    target = tmp_path / "published"
    touch(target, ["figures/stale.png", "real_data/figures/kept.png"])
    publish(run, target)
    assert listing(target) == {*FILES, "config.yaml", "versions.txt", "real_data/figures/kept.png"}
    assert not [name for name in listing(target) if str(tmp_path) in (target / name).read_text()]
    assert yaml.safe_load((target / "config.yaml").read_text())["sizes"] == [9]
    assert "\ntigramite==5." in (target / "versions.txt").read_text()


def test_an_unfinished_run_changes_nothing(run, tmp_path):
    touch(tmp_path / "published", ["figures/old.png"])
    (run / "figures" / "e.png").unlink()
    with pytest.raises(InputError, match=r"e\.png is missing"):
        publish(run, tmp_path / "published")
    assert listing(tmp_path / "published") == {"figures/old.png"}
