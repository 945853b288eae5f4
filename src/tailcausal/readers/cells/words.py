"""What column names mean, in the languages of common exports."""

import re
import unicodedata

from tailcausal.support.spreadsheet import unprotect


def tidy(cell: str) -> str:
    """A cell as a name, without padding, invisible differences or a spreadsheet's protection."""
    cell = unicodedata.normalize("NFC", cell).replace("\xa0", " ").strip().strip("\ufeff\u200b")
    return cell[2:-1] if re.fullmatch(r'="[^"]*"', cell) else unprotect(cell)


def plain(name: str) -> str:
    """A name in lower case, without its unit or punctuation: "Site_No [-]" is "site no"."""
    name = re.sub(r"(?<=.)[\[(（][^\[(（]*[\])）]\s*$", "", name)
    return re.sub(r"[\W_]+", " ", name.casefold()).strip()


class Words:
    """The names whose plain form matches a pattern."""

    def __init__(self, pattern: str) -> None:
        self._pattern = re.compile(pattern)

    def __contains__(self, name: str) -> bool:
        return bool(self._pattern.fullmatch(plain(name)))


DATE = Words(
    r"(\w+ )?(date|dates|datum|datetime|timestamp)( \w+)?|time|zeit|zeitpunkt|zeitstempel|fecha"
    r"|data|day|tag|month|period|(trade|trading) ?(date|day|time)|yyyy ?mm ?dd"
    r"|(交易)?(日期|时间|日)"
)
TIME = Words(r"time|zeit|uhrzeit|heure|hora|hh ?mm|时间")
MOMENT = Words(r"(.* )?(\w*time|timestamp|ts|epoch|unix|date|datum|zeit)( .*)?")
ZONE = Words(r"tz( cd)?|time ?zone")
DATE_PARTS = {
    "year": Words(r"year|yr|yyyy|jahr|ann[ée]e|año|年份?"),
    "month": Words(r"month|mo|mon|mnth|mm|monat|mois|mes|月份?"),
    "day": Words(r"day|dy|dd|tag|jour|d[ií]a|日"),
    "hour": Words(r"hour|hr|hh|stunde|heure|hora"),
    "minute": Words(r"minutes?|mn"),
}
WATER_YEAR = Words(
    r"wy|wyear|(water|hydro\w*|hyd) ?(year|yr|jahr)|(abfluss|wasser\w*)jahr"
    r"|(ann[ée]e|a[ñn]o|rok) h[iy]dro\w*"
)
PROCESSED = Words(
    r"(.* )?(last|date)?(modif|updat|creat|export|retriev|download|process|ingest|insert|import"
    r"|upload|publi|releas|revis|generat|approv|edit|chang|fetch|receiv|geändert|änderung"
    r"|aktualis|bearbeit|erstell)\w*( .*)?|(.* )?(maj|load(ed)?|vintage|realtime)( .*)?"
    r"|date (de )?prod(uction)?"
)
"""Dates of what was done with a record."""
OBSERVED = Words(r"(.* )?(obs|observ\w+|measure\w+|mesure|mess(datum|zeit\w*)|sampl\w+)( .*)?")
OTHER_TIME = Words(
    r"(.* )?(end|ende|to|until|bis|fin|stop|utc|gmt|local|lst|min|max|minimum|maximum|peak|high"
    r"|low|settle\w*|expir\w+|matur\w+|deliver\w+|due|pay\w*|next|prev\w*|last|[ecmp][sd]t"
    r"|ces?t|mes?z|bst|valuta|value date|ex)( .*)?"
)
"""Dates that belong to the same row as its main one."""
CALENDAR = Words(r"(water|hydro\w*) ?year|doy|day of (year|week)|week|weekday|quarter|season")
NUMBERING = Words(
    r"index|idx|level 0|row ?(no|number|names?|id)?|n|no|nr|id|obs|x|step|event( id| no)?|序号"
)
AXIS = Words(r"|unnamed \d+|t|time")
STATION = Words(
    r"(station|site|gauge|gage|messstellen?|pegel|grdc|stations)( ?(id|no|nr|number|nummer|code))?"
    r"|staid|stn|esta[cç][aã]o ?c[oó]digo"
    r"|monitoring location id|ticker|symbol|(ts |stock )?code|(股票|证券)?代码|站号"
)
LABEL = Words(r"id|(\w+ )?name|variable|series|parameter|product|asset|key|名称")
QUANTITY = Words(
    r"(param|parameter|variable|element|measure|quantity|statistic)( ?(cd|code|id|no|name))?"
    r"|data ?type|grandeur( hydro)?|messgrösse|units?( of measure)?|einheit|unité"
)
UNIT = Words(r"units?( of measure)?|einheit|unité")
UNDER_DATES = Words(r"|units?|einheit|unité|utc|ts|[ymdhsjt ]{6,}")
"""What a row of units has in the column of dates."""
PLACE = Words(r"lat|latitude|lon|long|longitude|elevation|altitude")
FLAG = Words(
    r"(.* )?(flags?|cd|qc|qa|quality( code)?|qualifiers?|status|grade|remarks?)|q?flag\w*"
    r"|\w+status|qualit[äé]t?|.* (code|type)|qn( \d+)?"
)

# USGS names a column by series, parameter and statistic. Parameter 00060 is discharge, and
# statistics 00001 to 00003 are the maximum, minimum and mean.
MEAN = Words(r"(.* )?(mean|average|avg|mittel|\w*mittelwert|moyenne|平均\w*)( .*)?|.*\d{5} 00003")
EXTREME = Words(r"(.* )?(min|max|minimum|maximum|最[大小高低]\w*)( .*)?|.*\d{5} 0000[12]")
DISCHARGE_CODE = Words(r"\d+ 00060( 00003)?")
MEASURES = {
    "discharge": Words(
        r"q|(stream)?flow|discharge|abfluss|durchfluss|d[eé]bit|caudal|portata|00060|m[3³] s|cfs"
    ),
    "level": Words(r"(water )?level|stage|wasserstand|00065"),
}
GENERIC = Words(
    r"values?|wert|valeur|q|(stream)?flow|discharge|abfluss|durchfluss|d[eé]bit|caudal|portata"
    r"|level|stage|wasserstand|\d+ \d{5}.*"
)
MARKET = {
    "open": Words(r"open|开盘价?"),
    "high": Words(r"high|最高价?"),
    "low": Words(r"low|最低价?"),
    "close": Words(r"close|close last|收盘价?"),
    "adj close": Words(r"adj(usted)? close"),
    "volume": Words(r"volume|vol|成交量"),
    "turnover": Words(r"turnover|amount|money|成交金?额"),
}
TOTAL = Words(
    r"(grand )?total|sum|summe|gesamt|mean|average|mittel|median|std|count|min(imum)?|max(imum)?"
    r"|合计|总计"
)


def quantity(name: str) -> str:
    """What a mean, minimum or maximum is of: "Q_max" is of "q"."""
    parts = re.sub(r"^\d+ (\d{5}) \d{5}$", r"\1", plain(name)).split()
    return " ".join(part for part in parts if part not in MEAN and part not in EXTREME)


def measure(name: str) -> str | None:
    """Whether a heading or a code stands for discharge or for level."""
    return next((found for found, words in MEASURES.items() if name in words), None)


def market_field(name: str) -> str | None:
    """The English name of a column of quotes."""
    return next((field for field, words in MARKET.items() if name in words), None)
