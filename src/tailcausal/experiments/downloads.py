"""Downloading public data, and saying what a run leaves out when it lacks them.

A failed download writes its reason to `failure.txt`. For the Danube, that costs only the figures
that need its data.
"""

import hashlib
import shutil
import time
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
_MOST_BYTES = 20_000_000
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


def _fetch(url: str, file: Path, sha256: str | None = None) -> None:
    content = _with_retries(url)
    if sha256 and hashlib.sha256(content).hexdigest() != sha256:
        raise InputError(f"{url} has another SHA-256 than the pinned file")
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(content)


def _with_retries(url: str) -> bytes:
    for pause in _PAUSES:
        try:
            return _get(url)
        except _TransientError:
            time.sleep(pause)
    return _get(url)


def _get(url: str) -> bytes:
    cut = f"the transfer of {url} was cut short"
    try:
        with urlopen(url, timeout=30) as response:
            content: bytes = response.read(_MOST_BYTES + 1)
            promised = response.headers.get("Content-Length", "")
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
    if len(content) > _MOST_BYTES:
        raise InputError(f"{url} has over {_MOST_BYTES:,} bytes, so it is not the pinned file")
    # A read with a limit returns what came, without an error.
    if promised.isdigit() and len(content) < int(promised):
        raise _TransientError(f"{cut}, at {len(content):,} of {int(promised):,} bytes")
    return content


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


def _why_no_danube(config: Config) -> str | None:
    if catalogue.local_danube(config):
        return None
    if not config.download:
        return "downloads are off"
    failure = danube_folder(config) / _FAILURE
    if failure.exists():
        return f"the download failed ({failure.read_text(encoding='utf-8')})"
    return None
