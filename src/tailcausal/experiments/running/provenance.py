"""The record of the config, code, data and packages of a run, which reveals stale results."""

import json
import platform
from collections.abc import Iterable, Mapping
from importlib.metadata import distributions
from pathlib import Path
from typing import Any
from uuid import uuid4

import yaml

from tailcausal.errors import InputError
from tailcausal.experiments import catalogue, downloads, plan
from tailcausal.experiments.config import Config
from tailcausal.experiments.running import fingerprints
from tailcausal.support.files import staged_file, staged_folder

CONFIG, VERSIONS, SOURCES = FILES = ("config.yaml", "versions.txt", "sources.json")
_LAST_RUN = ".last_run"
_REMARK = "# "


def sources(config: Config, *workflow: Path) -> dict[str, str]:
    """The digest of each file or folder of code and data that the run reads."""
    code = fingerprints.methods(settings for _, settings in plan.all_fits(config))
    for model in config.models.values():
        code += fingerprints.model(model.use, model.options)
    code += fingerprints.metrics(config.metrics.values())
    plug_ins = [
        file
        for file in fingerprints.imported(*code)
        if isinstance(file, Path) and not file.is_relative_to(fingerprints.PACKAGE)
    ]
    data = [path for _, path in catalogue.named_paths(config)]
    paths = [
        fingerprints.PACKAGE,
        *workflow,
        *sorted(plug_ins),
        *data,
        *catalogue.found_paths(config),
    ]
    return {str(path.absolute()): fingerprints.of_files([path]) for path in paths}


def versions() -> str:
    """The version of Python and of every installed package."""
    pins = sorted({f"{package.name}=={package.version}".lower() for package in distributions()})
    return "\n".join([f"# Python {platform.python_version()}", *pins, ""])


def environment_versions(method: str, packages: Mapping[str, str]) -> str:
    """The lines of `versions.txt` for a command's own environment, as comments for pip."""
    lines = [f"The conda environment of {method}", *(f"{n}=={v}" for n, v in packages.items())]
    return "".join(f"{_REMARK}{line}\n" for line in lines)


def record(
    folder: Path,
    config: Mapping[str, Any],
    digests: Mapping[str, str],
    environments: Iterable[Path] = (),
) -> None:
    """Save the settings of a complete run, its `sources` and its packages' versions.

    `environments` list the packages of the commands that have their own. What the run left
    out is said above the settings, and earlier results of those parts are removed.
    """
    parsed = Config.parse(config)
    for name in downloads.not_made(parsed):
        (folder / name).unlink(missing_ok=True)
    remarks = "".join(f"{_REMARK}{' '.join(n.split())}\n" for n in downloads.left_out(parsed))
    texts = {
        CONFIG: remarks + as_yaml(config),
        VERSIONS: versions() + "".join(_text(file) for file in environments),
        SOURCES: json.dumps(digests, indent=1),
    }
    with staged_folder(folder) as scratch:
        for name, text in texts.items():
            (scratch / name).write_text(text, encoding="utf-8")


def remove_record(folder: Path) -> None:
    """Remove the record, which stops being true as soon as a job writes to the folder."""
    for name in FILES:
        (folder / name).unlink(missing_ok=True)


def check_current(folder: Path) -> None:
    """Refuse a run that did not end or left a part out, or whose code, data or packages changed."""
    if not all((folder / name).is_file() for name in FILES):
        raise InputError(f"{folder} holds no complete run of the pipeline. Run it to its end.")
    first = (folder / CONFIG).read_text(encoding="utf-8").partition("\n")[0]
    if first.startswith(_REMARK):
        raise InputError(f"{folder} is not complete. {first.removeprefix(_REMARK)}")
    digests = json.loads((folder / SOURCES).read_text(encoding="utf-8"))
    changed = [
        name
        for name, digest in digests.items()
        if not Path(name).exists() or fingerprints.of_files([Path(name)]) != digest
    ]
    if not (folder / VERSIONS).read_text(encoding="utf-8").startswith(versions()):
        changed.append("an installed package")
    if changed:
        raise InputError(
            f"{folder} is stale: {changed[0]} has changed since. Run the pipeline again."
        )


def metadata_token(folder: Path, renew: bool = True) -> Path:
    """A file that changes whenever Snakemake's metadata stop describing a folder's results.

    Only the metadata in .snakemake tell Snakemake that a digest changed. Jobs depend on this
    file, so they all run again if the metadata were deleted, or if the folder was last
    written from elsewhere. A job's own process must not `renew` it.
    """
    path = _metadata_folder(folder) / "token"
    ours, theirs = (_text(place / _LAST_RUN) for place in (path.parent, folder))
    if not path.exists() or (renew and not (ours and ours == theirs)):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(uuid4().hex)
    return path


def mark_run(folder: Path) -> None:
    """Write one new identifier to the folder and to the metadata, before a run's first job."""
    run = uuid4().hex
    for place in (_metadata_folder(folder), folder):
        with staged_file(place / _LAST_RUN) as scratch:
            scratch.write_text(run)


def as_yaml(settings: Mapping[str, Any]) -> str:
    """Settings as the text of a config file."""
    return yaml.safe_dump(settings, sort_keys=False, allow_unicode=True, default_flow_style=None)


def _metadata_folder(folder: Path) -> Path:
    # By the path as it is spelt, since Snakemake keeps apart its metadata on out/ and /home/out/.
    return Path(".snakemake", "tailcausal", fingerprints.of_text(folder.as_posix()))


def _text(file: Path) -> str:
    return file.read_text() if file.is_file() else ""
