"""Unpack a compressed file, and decode its bytes to UTF-8."""

import bz2
import codecs
import gzip
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import IO, Any
from zipfile import BadZipFile, ZipFile

from tailcausal.errors import InputError, listing, setting

SUFFIXES = {".gz", ".bz2", ".xz", ".zip"}

# A format is known by the file's first bytes. Those of bzip2 include its block size.
_OPENERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\0": lzma.open,
    **{b"BZh%d1AY&SY" % size: bz2.open for size in range(1, 10)},
}
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}

# UTF-32 comes first, since its mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["gb18030", "cp1252", "cp1251", "cp932", "big5", "cp949"]
_CYRILLIC_WORD = rb"[\xa8\xc0-\xdf]?[\xb3\xb8\xba\xbf\xe0-\xff]+|[\xa8\xc0-\xdf]+"
_WORD = re.compile(rb"[A-Za-z]?[\x80-\xff][A-Za-z\x80-\xff]*")


def unpacked_name(path: Path) -> Path:
    """The path without its suffix of compression: inn.csv.gz gives inn.csv."""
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
    """Whether the file, or a folder above it, is hidden or is a spreadsheet's lock file."""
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


def to_utf8(data: bytes, encoding: str | None) -> tuple[bytes, str]:
    """Convert text to UTF-8 with Unix line ends. Also returns the encoding, given or guessed."""
    name = encoding or _unicode(data) or _code_page(data)
    if not (name == "utf-8" and data.isascii()):
        try:
            data = data.decode(name).encode().removeprefix(codecs.BOM_UTF8)
        except UnicodeError:
            raise InputError(f"The text is not valid {name}. Set {setting('encoding')}.") from None
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.rstrip(b"\x1a\0")
    if b"\0" in data:
        raise InputError("This is not a text file. Unpack it, or save it as CSV, Excel or Parquet.")
    return data, name


def _unicode(data: bytes) -> str | None:
    for mark, name in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return name
    # In UTF-16, every second byte of a digit is zero.
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if abs(even - odd) > min(len(data), 4096) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8" if data.isascii() or _decodes(data, "utf-8") else None


def _code_page(data: bytes) -> str:
    """Guess a code page. Clear cases come first, since tables have too few words for statistics."""
    sample = b" ".join(word[0] for word in islice(_WORD.finditer(data), 5000))
    text = sample.decode(errors="replace")
    broken = text.count("\ufffd")
    if len(re.findall(r"[^\0-\x7f]", text)) > 2 * broken and not _decodes(data, "gb2312"):
        raise InputError("The text mixes UTF-8 with another encoding. Save it again as UTF-8.")
    runs = re.findall(rb"[\x80-\xff]+", sample)
    # Accents come singly or inside Latin words; other scripts come in runs of their own.
    apart = re.findall(rb"(?<![A-Za-z\x80-\xff])[\x80-\xff]{2,}(?![a-z\x80-\xff])", sample)
    if sum(map(len, apart)) < sum(map(len, runs)) / 2:
        return "cp1252" if _decodes(data, "cp1252") else "latin-1"
    # Most Cyrillic is valid GB2312 too, but as rare characters.
    high = b"".join(runs)
    cased = all(re.fullmatch(_CYRILLIC_WORD, run) for run in apart)
    if cased and sum(byte >= 0xE0 for byte in high) >= 0.6 * len(high) and _decodes(data, "cp1251"):
        return "cp1251"
    if _decodes(data, "gb2312"):
        return "gb18030"
    from charset_normalizer import from_bytes  # Slow to load, and seldom needed.

    pages = [page for page in _CODE_PAGES if _decodes(data, page)]
    keywords = b" ".join(dict.fromkeys(sample.split()))
    best = from_bytes(keywords, cp_isolation=pages).best() if pages else None
    return best.encoding if best else [*pages, "latin-1"][0]


def _decodes(data: bytes, name: str) -> bool:
    try:
        data.decode(name)
    except UnicodeError:
        return False
    return True
