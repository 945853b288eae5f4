"""Copying the small results of a run to where they are committed.

Run as `python -m tailcausal.experiments.publish SOURCE TARGET`.
"""

import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import yaml

from tailcausal.errors import InputError
from tailcausal.experiments import plan
from tailcausal.experiments.config import Config
from tailcausal.experiments.running import provenance
from tailcausal.experiments.running.fingerprints import PACKAGE
from tailcausal.support.files import staged_file

_CODE = ("src", "workflow", "Snakefile", "config")


def publish(source: Path, target: Path) -> None:
    """Replace the target's PNG figures, tables, scores and record with those of a current run."""
    provenance.check_current(source)
    settings = yaml.safe_load((source / "config.yaml").read_text(encoding="utf-8"))
    config = Config.parse(settings)
    # By name, since the folder may still hold the figures of an earlier config.
    copies = {target / file: source / file for file in ["versions.txt", *plan.outputs(config)]}
    for name in plan.reported(config):
        copies[target / "figures" / f"graph_{name}.png"] = source / "datasets" / name / "graph.png"
    for name, kind in plan.answers(config):
        copies[target / "tables" / f"{kind}_{name}.csv"] = (
            source / "datasets" / name / f"{kind}.csv"
        )
    for path in copies.values():
        if not path.is_file():
            raise InputError(f"{path} is missing, so the run is not complete. Finish it first.")
    patterns = ("scores.csv", "figures/*.png", "tables/*.csv", "tables/*.tex")
    for stale in {path for pattern in patterns for path in target.glob(pattern)} - set(copies):
        stale.unlink()
    for copy, path in copies.items():
        with staged_file(copy) as scratch:
            shutil.copyfile(path, scratch)
    texts = {"config.yaml": provenance.as_yaml(_portable(settings)), "commit.txt": commit(PACKAGE)}
    for name, text in texts.items():
        with staged_file(target / name) as scratch:
            scratch.write_text(text, encoding="utf-8")


def commit(folder: Path) -> str:
    """The commit of the clone that holds a folder, and whether its files differ from it."""

    def git(*arguments: str) -> str:
        command = ["git", "-C", str(folder), *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    try:
        git("ls-files", "--error-unmatch", ".")  # Or it is only installed inside some clone.
        head = git("rev-parse", "HEAD")
        edited = git("status", "--porcelain", "--", *(f":/{part}" for part in _CODE))
    except (OSError, subprocess.CalledProcessError):
        return "unknown: not run from a clone\n"
    return f"{head}{', with uncommitted changes' if edited else ''}\n"


def _portable(value: Any) -> Any:
    """The settings with each absolute path cut to its last part."""
    if isinstance(value, dict):
        return {key: _portable(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_portable(item) for item in value]
    return Path(value).name if isinstance(value, str) and Path(value).is_absolute() else value


if __name__ == "__main__":
    try:
        publish(*map(Path, sys.argv[1:]))
    except InputError as error:
        sys.exit(f"Error: {error}")
