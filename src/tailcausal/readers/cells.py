"""Classify one cell as blank, a number, a date, a time of day or text, and split up dates."""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

# English, German, French, Spanish, Italian, Dutch and Portuguese. Three letters are enough.
_MONTH_NAMES = [
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
]
MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
}
_FILLER = re.compile(
    r"\b(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|of|de|at)\b"
    r"|(?<=\d)(?:st|nd|rd|th|er)\b"
)
_TIME = re.compile(
    r"(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?\s*(?:uhr)?(.*)", re.IGNORECASE
)
_ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "BST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2} | {
    f"{region}{season}T": hours + (season == "D")
    for region, hours in {"E": -5, "C": -6, "M": -7, "P": -8, "AK": -9, "H": -10}.items()
    for season in "SD"
}
TIME_SUFFIX = r"(?:T|[\s,_]+)[0-9]{1,2}:[0-9]{2}.*$"
YEAR = r"(1[7-9]|2[01])[0-9]{2}"
COMPACT_MONTH = YEAR + r"(0[1-9]|1[0-2])"
COMPACT_DAY = COMPACT_MONTH + r"(0[1-9]|[12][0-9]|3[01])(\.0|[T /_:-]?([0-9]{2}){1,3}Z?)?"


class DateParts(NamedTuple):
    """The three numbers of a date, and the orders of day, month and year that they may have."""

    numbers: tuple[int, int, int]
    orders: tuple[str, ...]


def split_date(text: str) -> DateParts | None:
    """Split a date that has no time of day. A month or a quarter stands for its first day."""
    text = _FILLER.sub(" ", unaccented(text))
    text = re.sub("[年月日]", "-", text).strip(" ,.")
    if found := re.fullmatch(r"(\d{4})[- ]?q([1-4])|q([1-4])[- /]?(\d{4})", text):
        year, quarter = int(found[1] or found[4]), int(found[2] or found[3])
        return DateParts((year, 3 * quarter - 2, 1), ("ymd",))
    if found := re.fullmatch(r"(\d{4})(\d\d)(\d\d)?", text):
        return DateParts((int(found[1]), int(found[2]), int(found[3] or 1)), ("ymd",))
    # 3,12.5 is two fields of a line, which must not count in favour of another delimiter.
    if re.search(r"[^a-z0-9\s,./-]", text) or re.fullmatch(r"\d+,\d+\.\d+", text):
        return None
    tokens = re.findall(r"[0-9]+|[a-z]+", text)
    shape = "".join(_shape(token) for token in tokens)
    if shape not in _ORDERS:
        return None
    numbers = [MONTHS.get(token) or int(token) for token in tokens]
    if len(numbers) == 2:
        numbers.insert(2 if shape[0] == "Y" else 0, 1)
    return DateParts((numbers[0], numbers[1], numbers[2]), _ORDERS[shape])


# Y is a year in full, M the name of a month, and n a number of one or two digits.
_ORDERS = {
    **dict.fromkeys(["Ynn", "YMn", "Yn", "YM"], ("ymd",)),
    **dict.fromkeys(["nMY", "nY", "MY"], ("dmy",)),
    **dict.fromkeys(["MnY", "Mnn"], ("mdy",)),
    "nnY": ("dmy", "mdy"),
    "nMn": ("dmy", "ymd"),
    "nnn": ("dmy", "mdy", "ymd"),
}


def _shape(token: str) -> str:
    if token.isdecimal():
        return {1: "n", 2: "n", 4: "Y"}.get(len(token), "?")
    return "M" if token in MONTHS else "?"


def unaccented(text: str) -> str:
    """Text in lower case, without accents."""
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.lower().lstrip("'")))


def short_month(text: str) -> tuple[int, int] | None:
    """The month and the number in Jan-20 or 20-Jan. That number may be a year or a day."""
    found = re.fullmatch(r"([a-z]+)\.?[- /']+(\d\d?)|(\d\d?)\.?[- /]([a-z]+)\.?", unaccented(text))
    if not found or (name := found[1] or found[4]) not in MONTHS:
        return None
    return MONTHS[name], int(found[2] or found[3])


def is_date(text: str) -> bool:
    """Whether text has the form of a date, with or without a time. 31 February passes too."""
    return bool(re.fullmatch(COMPACT_DAY, text) or split_date(re.sub(TIME_SUFFIX, "", text)))


def time_of_day(text: str) -> tuple[float, float | None] | None:
    """The seconds since midnight, and the seconds ahead of UTC if a zone is given."""
    text = text.lstrip("T,_ \u00a0")
    if not text:
        return 0, None
    if not (found := _TIME.fullmatch(text)):
        return None
    hour, minute, second = int(found[1]), int(found[2]), float((found[3] or "0").replace(",", "."))
    if found[4] and hour <= 12:
        hour = hour % 12 + 12 * (found[4].lower() == "p")
    seconds, zone = 3600 * hour + 60 * minute + second, found[5].strip().upper()
    if minute > 59 or second >= 61 or seconds > 86_400:
        return None
    if offset := re.fullmatch(r"(?:UTC|GMT)?([-+])([01]?\d):?([0-5]\d)?", zone):
        return seconds, int(offset[1] + "1") * (3600 * int(offset[2]) + 60 * int(offset[3] or 0))
    if zone in _ZONES:
        return seconds, 3600 * _ZONES[zone]
    return None if zone else (seconds, None)


MISSING = frozenset(
    {"", "-", "--", "---", "–", "—", ".", "..", "...", "?", "--:--", "\\n", "<na>", "(null)"}
    | {"na", "n/a", "n.a.", "n.a", "nan", "-nan", "nat", "null", "none", "nil", "missing", "k.a."}
    | {"no data", "nodata", "gap", "lücke", "luecke", "fehlwert", "lacune"}
)
SPREADSHEET_ERROR = r"(?i)#((n/?a|nv)\b.*|[^\s!?]+[!?])"
"""#DIV/0! and its like in any language, and #N/A with any reason that an add-in puts after it."""
CURRENCY = "[$€£¥￥]"
GROUPING = "[ '’\u00a0\u202f\u2009]"
NUMBER = (
    rf"(?i:[-+−–(]?(?:{CURRENCY}\s?-?)?"
    rf"(?:(?:[0-9]{{1,3}}(?:(?:[.,]|{GROUPING})[0-9]{{3}}|,[0-9]{{2}},[0-9]{{3}})+|[0-9]+)"
    rf"(?:[.,][0-9]*)?|[.,][0-9]+|inf|infinity|∞)"
    rf"(?:[ed][-+]?[0-9]+)?(?:[ \xa0]?(?:%|{CURRENCY}))?[-)]?)"
)
AMBIGUOUS_NUMBER = re.compile(r"[^0-9]*[1-9][0-9]{0,2}[.,][0-9]{3}[^0-9]*")
"""Numbers such as 1.234, whose mark may separate either decimals or thousands."""
CLOCK = r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?(?: ?[AaPp][Mm])?"


class CellType(Enum):
    """What a cell appears to hold. The structure of a file is inferred from these types."""

    BLANK = auto()
    NUMBER = auto()
    DATE = auto()
    CLOCK = auto()
    TEXT = auto()


_NUMBER = re.compile(NUMBER)


def is_missing(cell: str) -> bool:
    """Whether a stripped cell is empty, or holds a usual marker of a missing value."""
    return (
        bool(re.fullmatch(SPREADSHEET_ERROR, cell)) if cell[:1] == "#" else cell.lower() in MISSING
    )


@lru_cache(maxsize=10_000)
def cell_type(cell: str) -> CellType:
    """Classify a stripped cell. A date such as 20200131 counts as a number."""
    if is_missing(cell):
        return CellType.BLANK
    if len(cell) > 100:
        return CellType.TEXT
    if _NUMBER.fullmatch(cell.removeprefix("'")):
        return CellType.NUMBER
    if re.fullmatch(CLOCK, cell):
        return CellType.CLOCK
    return CellType.DATE if is_date(cell) else CellType.TEXT


def is_comment(cell: str) -> bool:
    """Whether a row that starts with this cell is a comment."""
    return cell.startswith(("#", "//")) and not re.match(r"(?i)#(n/?a|nv|[\w/]+[!?])(\W|$)", cell)
