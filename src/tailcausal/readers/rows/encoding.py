"""From a file's bytes to UTF-8."""

import codecs
import re
from itertools import islice

from tailcausal.errors import InputError

# UTF-32 comes first, since its mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["gb18030", "cp1252", "cp1251", "cp932", "big5", "cp949"]
_CYRILLIC_WORD = rb"[\xa8\xc0-\xdf]?[\xb3\xb8\xba\xbf\xe0-\xff]+|[\xa8\xc0-\xdf]+"
_WORD = re.compile(rb"[A-Za-z]?[\x80-\xff][A-Za-z\x80-\xff]*")


def to_utf8(data: bytes, encoding: str | None, notes: list[str]) -> tuple[bytes, str]:
    """The text as UTF-8 with plain line ends, and the encoding that it had."""
    name = encoding or _unicode(data)
    if name is None:
        name = _code_page(data)
        notes.append(f"The text was read as {name}. If names look wrong, set --encoding.")
    if not (name == "utf-8" and data.isascii()):
        try:
            data = data.decode(name).encode().removeprefix(codecs.BOM_UTF8)
        except UnicodeError:
            raise InputError(f"The text is not valid {name}. Set --encoding.") from None
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.rstrip(b"\x1a\0")
    if b"\0" in data:
        raise InputError("This is not a text file. Unpack it, or save it as CSV, Excel or Parquet.")
    return data, name


def _unicode(data: bytes) -> str | None:
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    # In UTF-16, every second byte of a digit is zero.
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if abs(even - odd) > min(len(data), 4096) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8" if data.isascii() or _decodes(data, "utf-8") else None


def _code_page(data: bytes) -> str:
    """Tables hold too few words for statistics alone, so clear cases are settled first."""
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
    words = b" ".join(dict.fromkeys(sample.split()))
    best = from_bytes(words, cp_isolation=pages).best() if pages else None
    return best.encoding if best else [*pages, "latin-1"][0]


def _decodes(data: bytes, name: str) -> bool:
    try:
        data.decode(name)
    except UnicodeError:
        return False
    return True
