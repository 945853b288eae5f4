"""What one cell looks like. The structure of a file is inferred from this."""

import re
from enum import Enum, auto
from functools import lru_cache

from tailcausal.readers.cells.date_spellings import is_date

MISSING = frozenset(
    {"", "-", "--", "---", "–", "—", ".", "..", "...", "?", "--:--", "\\n", "<na>", "(null)"}
    | {"na", "n/a", "n.a.", "n.a", "nan", "-nan", "nat", "null", "none", "nil", "missing", "k.a."}
    | {"#n/a", "#na", "#nv", "#div/0!", "#value!", "#num!", "#ref!", "#null!", "#name?"}
    | {"no data", "nodata", "gap", "lücke", "luecke", "fehlwert", "lacune"}
)
CURRENCY = "[$€£¥￥]"
GROUPING = "[ '’\u00a0\u202f\u2009]"
NUMBER = (
    rf"(?i:[-+−–(]?(?:{CURRENCY}\s?-?)?"
    rf"(?:(?:[0-9]{{1,3}}(?:(?:[.,]|{GROUPING})[0-9]{{3}}|,[0-9]{{2}},[0-9]{{3}})+|[0-9]+)"
    rf"(?:[.,][0-9]*)?|[.,][0-9]+|inf|infinity|∞)"
    rf"(?:[ed][-+]?[0-9]+)?(?:[ \xa0]?(?:%|{CURRENCY}))?[-)]?)"
)
TWO_WAYS = re.compile(r"[^0-9]*[1-9][0-9]{0,2}[.,][0-9]{3}[^0-9]*")
"""1.234 is about one or about a thousand."""
CLOCK = r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?(?: ?[AaPp][Mm])?"


class Kind(Enum):
    """The look of a cell."""

    BLANK = auto()
    NUMBER = auto()
    DATE = auto()
    CLOCK = auto()
    TEXT = auto()


_NUMBER = re.compile(NUMBER)


@lru_cache(maxsize=10_000)
def kind(cell: str) -> Kind:
    """The look of a cell without padding. A date such as 20200131 looks like a number."""
    if cell.lower() in MISSING:
        return Kind.BLANK
    if len(cell) > 100:
        return Kind.TEXT
    if _NUMBER.fullmatch(cell.removeprefix("'")):
        return Kind.NUMBER
    if re.fullmatch(CLOCK, cell):
        return Kind.CLOCK
    return Kind.DATE if is_date(cell) else Kind.TEXT


def is_comment(cell: str) -> bool:
    """Whether a row that starts with this cell is a comment."""
    return cell.startswith(("#", "//")) and not re.match(r"(?i)#(n/?a|nv|[\w/]+[!?])(\W|$)", cell)
