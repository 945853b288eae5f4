"""Downloading public data, and saying what a run leaves out when it lacks them.

A failed download writes its reason to `failure.txt`. For the Danube, that costs only the figures
that need its data.
"""

import hashlib
import shutil
import time
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.client import HTTPException, IncompleteRead
from pathlib import Path
from urllib.error import HTTPError, URLError
from urllib.request import urlopen

from tailcausal.errors import InputError, listing
from tailcausal.experiments import camels, catalogue, plan
from tailcausal.experiments.config import Config
from tailcausal.support.files import staged_folder

_FAILURE = "failure.txt"
_MOST_BYTES, _MOST_ARCHIVE_BYTES, _CHUNK_BYTES = 20_000_000, 5_000_000_000, 2**20
_PAUSES = (1, 4)
"""Seconds to wait before each further try."""


class _TransientError(InputError):
    """A failure that another try may not meet."""


def download_danube(url: str, folder: Path) -> None:
    """Write `danube.rda` to the folder, or else the reason why not to `failure.txt`."""
    from tailcausal.readers.networks.danube import SHA256  # It loads pandas.

    with _complete_or_failed(folder) as scratch:
        _fetch(url, scratch / "danube.rda", SHA256)


def download_camels(name: str, url: str, folder: Path) -> None:
    """Write a network's CAMELS-CH files to a new folder, or else only `failure.txt`."""
    base = url.rstrip("/")
    with _complete_or_failed(folder) as scratch:
        for table, sha256 in camels.TABLES.items():
            _fetch(f"{base}/{table}", scratch / table, sha256)
        for file in camels.source_files(name, scratch):
            if not file.exists():
                _fetch(f"{base}/{file.relative_to(scratch).as_posix()}", file)


def download_causalrivers(url: str, folder: Path) -> None:
    """Write `product.zip`, which holds all three sets, or else only `failure.txt`."""
    with _complete_or_failed(folder) as scratch:
        _fetch(url, scratch / "product.zip", most=_MOST_ARCHIVE_BYTES)
        if not zipfile.is_zipfile(scratch / "product.zip"):
            raise InputError(f"{url} is not a ZIP archive")


@contextmanager
def _complete_or_failed(folder: Path) -> Iterator[Path]:
    with staged_folder(folder) as scratch:
        (folder / _FAILURE).unlink(missing_ok=True)
        try:
            yield scratch
        except InputError as error:
            shutil.rmtree(scratch)
            scratch.mkdir()
            (scratch / _FAILURE).write_text(str(error), encoding="utf-8")


def _fetch(url: str, file: Path, sha256: str | None = None, most: int = _MOST_BYTES) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    for pause in _PAUSES:
        try:
            _get(url, file, most)
            break
        except _TransientError:
            time.sleep(pause)
    else:
        _get(url, file, most)
    if sha256 and hashlib.sha256(file.read_bytes()).hexdigest() != sha256:
        raise InputError(f"{url} has another SHA-256 than the pinned file")


def _get(url: str, file: Path, most: int) -> None:
    cut = f"the transfer of {url} was cut short"
    try:
        with urlopen(url, timeout=30) as response, file.open("wb") as copy:
            promised, size = response.headers.get("Content-Length", ""), 0
            while size <= most and (chunk := response.read(_CHUNK_BYTES)):
                size += copy.write(chunk)
    except HTTPError as error:
        error.close()
        busy = error.code >= 500 or error.code == HTTPStatus.TOO_MANY_REQUESTS
        raise (_TransientError if busy else InputError)(f"{url} gave {error}") from None
    except URLError as error:
        raise InputError(f"{url} cannot be reached: {error.reason}") from None
    except (IncompleteRead, ConnectionError, TimeoutError):
        raise _TransientError(cut) from None
    except (OSError, HTTPException, ValueError) as error:
        raise InputError(f"{url} cannot be fetched: {error}") from None
    if size > most:
        raise InputError(f"{url} has over {most:,} bytes, so it is not the pinned file")
    # A read with a limit returns what came, without an error.
    if promised.isdigit() and size < int(promised):
        raise _TransientError(f"{cut}, at {size:,} of {int(promised):,} bytes")


def danube_folder(config: Config) -> Path:
    """Where danube.rda is downloaded to."""
    return config.results / "download"


def left_out(config: Config) -> list[str]:
    """A note on each part that the run cannot make for lack of data, with the remedy."""
    notes = []
    if config.danube and (reason := _why_no_danube(config)):
        notes.append(
            f"Left out: {', '.join(plan.danube_figures(config))}. They need danube.rda, and "
            f"{reason}. Save {config.danube.url} as {config.data_folder / 'danube' / 'danube.rda'}"
            ", or point data_folder at a folder that holds it, and run again."
        )
    built = catalogue.suite_cases(config)
    if absent := [n for n in (config.suite.camels if config.suite else []) if n not in built]:
        notes.append(
            f"Left out: {listing(absent, len(absent))}. {config.data_folder / 'camels_ch'} lacks "
            "their files, and downloads are off."
        )
    if absent := _absent_sets(config):
        notes.append(
            f"Left out: CausalRivers' {listing(absent)}. There is no "
            f"{config.data_folder / 'causalrivers' / 'product.zip'}, and downloads are off."
        )
    return notes


def not_made(config: Config) -> list[str]:
    """The files of the parts that are `left_out`, relative to the results folder."""
    figures, files = [], []
    if config.danube and _why_no_danube(config):
        figures += plan.danube_figures(config)
        files += ["tables/danube_scores.csv", "danube/discharge.csv", "danube/fits.json"]
    if config.suite and not plan.has_real_scores(config):
        figures += ["real_scores"]
        files += ["real_edges.csv", *(f"tables/{name}.csv" for name in plan.REAL_TABLES)]
    files += [f"tables/causalrivers_{name}.csv" for name in _absent_sets(config)]
    files += [name.replace(".csv", ".tex") for name in files if name.startswith("tables/")]
    return files + [f"figures/{name}.{suffix}" for name in figures for suffix in ("pdf", "png")]


def forget_failure(config: Config) -> None:
    """Let the next run try a failed download of the Danube again."""
    if (danube_folder(config) / _FAILURE).exists():
        shutil.rmtree(danube_folder(config))


def require(folder: Path) -> None:
    """Stop a job whose download into this folder failed."""
    if (folder / _FAILURE).exists():
        reason = (folder / _FAILURE).read_text(encoding="utf-8")
        raise InputError(f"The download failed ({reason}). Run again, or set data_folder.")


def _absent_sets(config: Config) -> list[str]:
    asked = config.causalrivers.sets if config.causalrivers else []
    return [name for name in asked if name not in catalogue.causalrivers_sources(config)]


def _why_no_danube(config: Config) -> str | None:
    if catalogue.local_danube(config):
        return None
    if not config.download:
        return "downloads are off"
    failure = danube_folder(config) / _FAILURE
    if failure.exists():
        return f"the download failed ({failure.read_text(encoding='utf-8')})"
    return None
