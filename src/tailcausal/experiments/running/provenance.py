"""The record of what a complete run was made from, by which stale results are told."""

import json
import platform
from collections.abc import Mapping
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import yaml

from tailcausal.errors import InputError
from tailcausal.experiments import catalogue, plan
from tailcausal.experiments.config import Config
from tailcausal.experiments.running import fingerprints
from tailcausal.support.files import staged_folder

CONFIG, VERSIONS, SOURCES = FILES = ("config.yaml", "versions.txt", "sources.json")


def sources(config: Config, *workflow: Path) -> dict[str, str]:
    """The digest of each file or folder of code and data that the run reads."""
    code = fingerprints.methods(settings for _, settings in plan.all_fits(config))
    for model in config.models.values():
        code += fingerprints.model(model.use, model.options)
    plug_ins = [
        file
        for file in fingerprints.imported(*code)
        if isinstance(file, Path) and not file.is_relative_to(fingerprints.PACKAGE)
    ]
    data = [path for _, path in catalogue.named_paths(config)]
    paths = [fingerprints.PACKAGE, *workflow, *sorted(plug_ins), *data]
    return {str(path.absolute()): fingerprints.of_files([path]) for path in paths}


def versions() -> str:
    """The version of Python and of every installed package."""
    pins = sorted({f"{package.name}=={package.version}".lower() for package in distributions()})
    return "\n".join([f"# Python {platform.python_version()}", *pins, ""])


def record(folder: Path, config: Mapping[str, Any], digests: Mapping[str, str]) -> None:
    """Save the settings of a complete run, its `sources` and its packages' versions."""
    texts = {CONFIG: as_yaml(config), VERSIONS: versions(), SOURCES: json.dumps(digests, indent=1)}
    with staged_folder(folder) as scratch:
        for name, text in texts.items():
            (scratch / name).write_text(text, encoding="utf-8")


def withdraw(folder: Path) -> None:
    """Remove the record, which stops being true as soon as a job writes to the folder."""
    for name in FILES:
        (folder / name).unlink(missing_ok=True)


def check_current(folder: Path) -> None:
    """Refuse results whose run did not end, or whose code, data or packages have changed."""
    if not all((folder / name).is_file() for name in FILES):
        raise InputError(f"{folder} holds no complete run of the pipeline. Run it to its end.")
    digests = json.loads((folder / SOURCES).read_text(encoding="utf-8"))
    changed = [
        name
        for name, digest in digests.items()
        if not Path(name).exists() or fingerprints.of_files([Path(name)]) != digest
    ]
    if (folder / VERSIONS).read_text(encoding="utf-8") != versions():
        changed.append("an installed package")
    if changed:
        raise InputError(
            f"{folder} is stale: {changed[0]} has changed since. Run the pipeline again."
        )


def witness() -> Path:
    """A file as old as Snakemake's notes on earlier jobs, which it keeps in the working directory.

    Without those notes it cannot see that a digest changed. Jobs take this file as an input, so
    they all run again if the notes were deleted, or are in another directory.
    """
    path = Path(".snakemake", "notes_since")
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        path.touch()
    return path


def as_yaml(settings: Mapping[str, Any]) -> str:
    """Settings as the text of a config file."""
    return yaml.safe_dump(settings, sort_keys=False, allow_unicode=True, default_flow_style=None)
