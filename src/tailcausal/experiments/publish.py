"""Copying the small results of a run to where they are committed.

Run as `python -m tailcausal.experiments.publish SOURCE TARGET`.
"""

import platform
import shutil
import sys
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import yaml

from tailcausal.errors import InputError
from tailcausal.experiments import plan
from tailcausal.experiments.config import Config
from tailcausal.files import staged_file


def write_provenance(config: dict[str, Any], config_path: Path, versions_path: Path) -> None:
    """Save the settings of a run, and the version of every installed package."""
    pins = sorted({f"{package.name}=={package.version}".lower() for package in distributions()})
    versions = "\n".join([f"# Python {platform.python_version()}", *pins, ""])
    for path, text in {config_path: _yaml(config), versions_path: versions}.items():
        with staged_file(path) as scratch:
            scratch.write_text(text, encoding="utf-8")


def publish(source: Path, target: Path) -> None:
    """Replace the target's PNG figures, tables, scores, config and versions with the source's."""
    if not (source / "config.yaml").is_file():
        raise InputError(f"{source} holds no run of the pipeline. Run it first.")
    settings = yaml.safe_load((source / "config.yaml").read_text(encoding="utf-8"))
    config = Config.parse(settings)
    # By name, since the folder may still hold the figures of an earlier config.
    names = [*plan.figures(config), *plan.danube_figures(config)]
    files = ["versions.txt", *(["scores.csv"] if plan.has_scores(config) else [])]
    files += [f"figures/{name}.png" for name in names]
    files += [f"tables/{name}.csv" for name in plan.all_tables(config)]
    copies = {target / file: source / file for file in files}
    for name in config.datasets:
        copies[target / "figures" / f"graph_{name}.png"] = source / "datasets" / name / "graph.png"
    for path in copies.values():
        if not path.is_file():
            raise InputError(f"{path} is missing, so the run is not complete. Finish it first.")
    for stale in {*target.glob("figures/*.png"), *target.glob("tables/*.csv")} - set(copies):
        stale.unlink()
    for copy, path in copies.items():
        with staged_file(copy) as scratch:
            shutil.copyfile(path, scratch)
    with staged_file(target / "config.yaml") as scratch:
        scratch.write_text(_yaml(_portable(settings)), encoding="utf-8")


def _portable(value: Any) -> Any:
    """The settings with each absolute path cut to its last part."""
    if isinstance(value, dict):
        return {key: _portable(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_portable(item) for item in value]
    return Path(value).name if isinstance(value, str) and Path(value).is_absolute() else value


def _yaml(settings: dict[str, Any]) -> str:
    return yaml.safe_dump(settings, sort_keys=False, allow_unicode=True, default_flow_style=None)


if __name__ == "__main__":
    try:
        publish(*map(Path, sys.argv[1:]))
    except InputError as error:
        sys.exit(f"Error: {error}")
