"""Fetching the Danube's data. A failure costs its figures, and not the run."""

from http.client import HTTPException
from pathlib import Path
from urllib.request import urlopen

from tailcausal.files import staged_folder
from tailcausal.readers.danube import is_genuine

_MOST_BYTES = 20_000_000


def download_danube(url: str, folder: Path) -> None:
    """Write `danube.rda` to the folder, or else the reason why not to `failure.txt`."""
    try:
        with urlopen(url, timeout=30) as response:
            content = response.read(_MOST_BYTES)
        failure = None if is_genuine(content) else "the file has another SHA-256"
    except (OSError, HTTPException) as error:
        failure = str(error)
    with staged_folder(folder) as scratch:
        if failure is None:
            (scratch / "danube.rda").write_bytes(content)
        else:
            (scratch / "failure.txt").write_text(failure, encoding="utf-8")
