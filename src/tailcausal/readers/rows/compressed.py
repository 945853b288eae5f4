"""Text files that are compressed, or alone in a zip archive."""

import bz2
import gzip
import lzma
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any
from zipfile import BadZipFile, ZipFile

from tailcausal.errors import InputError, listing

SUFFIXES = {".gz", ".bz2", ".xz", ".zip"}

# What a file starts with, whatever it is called. That of bzip2 has its block size in between.
_OPENERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\0": lzma.open,
    **{b"BZh%d1AY&SY" % size: bz2.open for size in range(1, 10)},
}
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}


def unpacked_name(path: Path) -> Path:
    """inn.csv, for inn.csv.gz as for inn.csv."""
    return path.with_suffix("") if path.suffix.lower() in SUFFIXES else path


def is_archive(path: Path) -> bool:
    """Whether this is a zip archive of files. A workbook is a zip archive too, of its parts."""
    try:
        with ZipFile(path) as archive:
            return _WORKBOOK_PARTS.isdisjoint(archive.namelist())
    except BadZipFile:
        return False


@contextmanager
def open_unpacked(path: Path) -> Iterator[IO[bytes]]:
    """Open a file, and unpack it as it is read, so that limits hold before memory is spent."""
    with path.open("rb") as file:
        start = file.peek(10)
        opener = next((_OPENERS[mark] for mark in _OPENERS if start.startswith(mark)), None)
        if opener is None and not start.startswith(b"PK\x03\x04"):
            yield file
            return
        try:
            with opener(file) if opener else _only_member(ZipFile(file)) as unpacked:
                yield unpacked
        # zipfile raises RuntimeError for a password, or a compression that it lacks.
        except (OSError, EOFError, RuntimeError, BadZipFile, lzma.LZMAError, zlib.error):
            raise InputError(
                "This compressed file is damaged, or needs a password. Unpack it yourself."
            ) from None


def is_hidden(relative: Path) -> bool:
    """Whether a system or an open spreadsheet left this file, or the folder that it is in."""
    return any(part.startswith((".", "~$", "__MACOSX")) for part in relative.parts)


def _only_member(archive: ZipFile) -> IO[bytes]:
    files = [m.filename for m in archive.infolist() if not m.is_dir()]
    files = [name for name in files if not is_hidden(Path(name))]
    if len(files) != 1:
        raise InputError(
            f"The archive holds {listing(files, 3) or 'no file'}, not one table. "
            "Unpack it, and give the folder."
        )
    return archive.open(files[0])
