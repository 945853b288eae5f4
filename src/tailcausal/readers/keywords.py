"""Recognise headings in the languages of common exports: dates, stations, quantities and units."""

import re
import unicodedata
from typing import NamedTuple

from tailcausal.support.spreadsheet import unprotect


def clean_name(cell: str) -> str:
    """Strip a name of padding, invisible characters and a spreadsheet's protective apostrophe."""
    cell = unicodedata.normalize("NFC", cell).replace("\xa0", " ").strip().strip("\ufeff\u200b")
    return cell[2:-1] if re.fullmatch(r'="[^"]*"', cell) else unprotect(cell)


def normalise(name: str) -> str:
    """A name in lower case, without its unit or punctuation: "Site_No [-]" is "site no"."""
    name = re.sub(r"(?<=.)[\[(（][^\[(（]*[\])）]\s*$", "", name)
    return re.sub(r"[\W_]+", " ", name.casefold()).strip()


class Keywords:
    """A set of headings, given as a pattern that their normalised form must match."""

    def __init__(self, pattern: str) -> None:
        self._pattern = re.compile(pattern)

    def __contains__(self, name: str) -> bool:
        return bool(self._pattern.fullmatch(normalise(name)))


DATE = Keywords(
    r"(\w+ )?(date|dates|datum|datetime|timestamp)( \w+)?|time|zeit|zeitpunkt|zeitstempel|fecha"
    r"|data|day|tag|month|period|(trade|trading) ?(date|day|time)|yyyy ?mm ?dd"
    r"|(交易)?(日期|时间|日)"
)
PLAIN_DATE = Keywords(r"dates?|datum|datetime|fecha|日期")
TIME = Keywords(r"time|zeit|uhrzeit|heure|hora|hh ?mm|时间")
MOMENT = Keywords(r"(.* )?(\w*time|timestamp|ts|epoch|unix|date|datum|zeit)( .*)?")
ZONE = Keywords(r"tz( cd)?|time ?zone")
DATE_PARTS = {
    "year": Keywords(r"year|yr|yyyy|jahr|ann[ée]e|año|年份?"),
    "month": Keywords(r"month|mo|mon|mnth|mm|monat|mois|mes|月份?"),
    "day": Keywords(r"day|dy|dd|tag|jour|d[ií]a|日"),
    "hour": Keywords(r"hour|hr|hh|stunde|heure|hora"),
    "minute": Keywords(r"minutes?|mn"),
}
WATER_YEAR = Keywords(
    r"wy|wyear|(water|hydro\w*|hyd) ?(year|yr|jahr)|(abfluss|wasser\w*)jahr"
    r"|(ann[ée]e|a[ñn]o|rok) h[iy]dro\w*"
)
PROCESSED = Keywords(
    r"(.* )?(last|date)?(modif|updat|creat|export|retriev|download|process|ingest|insert|import"
    r"|upload|publi|releas|revis|generat|approv|edit|chang|fetch|receiv|geändert|änderung"
    r"|aktualis|bearbeit|erstell)\w*( .*)?|(.* )?(maj|load(ed)?|vintage|realtime)( .*)?"
    r"|date (de )?prod(uction)?"
)
"""Headings of dates on which a record was processed, such as exported or revised."""
OBSERVED = Keywords(r"(.* )?(obs|observ\w+|measure\w+|mesure|mess(datum|zeit\w*)|sampl\w+)( .*)?")
OTHER_TIME = Keywords(
    r"(.* )?(end|ende|to|until|bis|fin|stop|utc|gmt|local|lst|min|max|minimum|maximum|peak|high"
    r"|low|settle\w*|expir\w+|matur\w+|deliver\w+|due|pay\w*|next|prev\w*|last|[ecmp][sd]t"
    r"|ces?t|mes?z|bst|valuta|value date|ex)( .*)?"
)
"""Headings of a row's secondary dates, such as the end of its period or the time in UTC."""
CALENDAR = Keywords(r"(water|hydro\w*) ?year|doy|day of (year|week)|week|weekday|quarter|season")
NUMBERING = Keywords(
    r"index|idx|level 0|row ?(no|number|names?|id)?|n|no|nr|id|obs|x|step|event( id| no)?|序号"
)
AXIS = Keywords(r"|unnamed \d+|t|time")
STATION = Keywords(
    r"(station|site|gauge|gage|messstellen?|pegel|grdc|stations)( ?(id|no|nr|number|nummer|code))?"
    r"|staid|stn|esta[cç][aã]o ?c[oó]digo"
    r"|monitoring location id|ticker|symbol|(ts |stock )?code|(股票|证券)?代码|站号"
)
LABEL = Keywords(r"id|(\w+ )?name|variable|series|parameter|product|asset|key|名称")
QUANTITY = Keywords(
    r"(param|parameter|variable|element|measure|quantity|statistic)( ?(cd|code|id|no|name))?"
    r"|data ?type|grandeur( hydro)?|messgrösse|units?( of measure)?|einheit|unité"
)
UNIT = Keywords(r"units?( of measure)?|einheit|unité")
UNDER_DATES = Keywords(r"|units?|einheit|unité|utc|ts|[ymdhsjt ]{6,}")
"""What a row of units may hold in the column of dates."""
PLACE = Keywords(r"lat|latitude|lon|long|longitude|elevation|altitude")
FLAG = Keywords(
    r"(.* )?(flags?|cd|qc|qa|quality( code)?|qualifiers?|status|grade|remarks?)|q?flag\w*"
    r"|\w+status|qualit[äé]t?|.* (code|type)|qn( \d+)?"
)

# USGS names a column by series, parameter and statistic. Parameter 00060 is discharge, and
# statistics 00001 to 00003 are the maximum, minimum and mean.
MEAN = Keywords(
    r"(.* )?(mean|average|avg|mittel|\w*mittelwert|moyenne|平均\w*)( .*)?|.*\d{5} 00003"
)
EXTREME = Keywords(r"(.* )?(min|max|minimum|maximum|最[大小高低]\w*)( .*)?|.*\d{5} 0000[12]")
DISCHARGE_CODE = Keywords(r"\d+ 00060( 00003)?")
MEASURES = {
    "discharge": Keywords(
        r"q|(stream)?flow|discharge|abfluss|durchfluss|d[eé]bit|caudal|portata|00060|m[3³] s|cfs"
    ),
    "level": Keywords(r"(water )?level|stage|wasserstand|00065"),
}
GENERIC = Keywords(
    r"values?|wert|valeur|q|(stream)?flow|discharge|abfluss|durchfluss|d[eé]bit|caudal|portata"
    r"|level|stage|wasserstand|\d+ \d{5}.*"
)
MARKET = {
    "open": Keywords(r"open|开盘价?"),
    "high": Keywords(r"high|最高价?"),
    "low": Keywords(r"low|最低价?"),
    "close": Keywords(r"close|close last|收盘价?"),
    "adj close": Keywords(r"adj(usted)? close"),
    "volume": Keywords(r"volume|vol|成交量"),
    "turnover": Keywords(r"turnover|amount|money|成交金?额"),
}
TOTAL = Keywords(
    r"(grand )?total|sum|summe|gesamt|mean|average|mittel|median|std|count|min(imum)?|max(imum)?"
    r"|合计|总计"
)


def mentions(heading: str, phrase: str) -> bool:
    """Whether a heading holds a phrase as whole words, whatever their case and punctuation."""
    return f" {normalise(phrase)} " in f" {normalise(heading)} "


def quantity(name: str) -> str:
    """The heading without its statistic, such as mean or maximum: "Q_max" gives "q"."""
    parts = re.sub(r"^\d+ (\d{5}) \d{5}$", r"\1", normalise(name)).split()
    return " ".join(part for part in parts if part not in MEAN and part not in EXTREME)


def measure(name: str) -> str | None:
    """ "discharge" or "level" if a heading or code stands for one of them, and otherwise None."""
    return next((found for found, spellings in MEASURES.items() if name in spellings), None)


def market_field(name: str) -> str | None:
    """The English name of a column of market quotes, such as "close", or None."""
    return next((field for field, spellings in MARKET.items() if name in spellings), None)


# Each unit with its other spellings, once spaces and exponents are made plain.
_UNITS = {
    "m3/s": r"m3[/_]?s(ec)?|m3pers|cumecs?|cms|cbm/s|cubicmet(er|re)spersecond",
    "l/s": r"l[/_]?s(ec)?|lps|lit(er|re)s?(/s|persecond)",
    "ft3/s": r"ft3[/_]?s(ec)?|cfs|cusecs?|cubicfeetpersecond",
    # A depth of rain or runoff is written with or without its step.
    "mm": r"mm([/_]?(d|day|h|hr))?|millimet(er|re)s?",
    "cm": r"cm|centimet(er|re)s?",
    "m": r"m|met(er|re)s?",
    "ft": r"ft|feet",
    "in": r"in|inch(es)?",
    "°C": r"(°|deg(rees?)?|grad)?c(elsius)?",
    "°F": r"(°|deg(rees?)?)?f(ahrenheit)?",
    "K": r"k|kelvin",
    "%": r"%|percent|pct",
    "USD": r"usd|us\$",
    "EUR": r"eur|euros?|€",
    "CNY": r"cny|rmb|元",
    **{
        name: re.escape(name.lower())
        for name in [
            *("m3/h", "m3/d", "Ml/d", "l/min", "l/h", "m/s", "km/h", "mph", "mg/l", "ug/l", "g/l"),
            *("Pa", "hPa", "kPa", "kW", "MW", "GW", "kWh", "MWh", "GWh", "GBP", "CHF", "JPY"),
            *("万元", "亿元"),
        ]
    },
}
_QUANTITIES = {
    **MEASURES,
    "temperature": Keywords(r"temp|\w*temperature?|température|00010"),
    "precipitation": Keywords(r"precip\w*|précip\w*|prcp|rain(fall)?|niederschlag|00045"),
}
_LEVEL = Keywords(r"w|h|wl|(gau?ge|water) height|pegelstand|hauteur|niveau|nivel")
_STATISTICS = {
    "mean": MEAN,
    "minimum": Keywords(r"(.* )?min(imum)?( .*)?|.*\d{5} 00002"),
    "maximum": Keywords(r"(.* )?max(imum)?( .*)?|.*\d{5} 00001"),
}


class Measurement(NamedTuple):
    """What a heading says was measured. Each part is None unless it is recognised."""

    quantity: str | None
    statistic: str | None
    unit: str | None


def parse_heading(heading: str, stated_unit: str | None = None) -> Measurement:
    """Find the quantity, statistic and unit in a heading such as "Q (m3/s)" or "max_flow_cfs"."""
    name, found = _without_unit(heading)
    statistics = [statistic for statistic, spelt in _STATISTICS.items() if name in spelt]
    return Measurement(_measured_quantity(name), _only(statistics), found or stated_unit)


def standard_unit(text: str) -> str | None:
    """The usual spelling of a unit: "[m³ s-1]" is "m3/s"."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("−", "-").replace("μ", "u")
    text = re.sub(r"[\s.·](s|h|d|l)-1", r"/\1", re.sub(r"[\^*{}()\[\]]", "", text))
    text = re.sub(r"/day$", "/d", re.sub(r"\s+", "", text))
    return next((name for name, spelt in _UNITS.items() if re.fullmatch(spelt, text)), None)


def _without_unit(heading: str) -> tuple[str, str | None]:
    for bracket in re.finditer(r"[\[(（]([^\[(（\])）]*)[\])）]", heading):
        if found := standard_unit(bracket[1]):
            return heading.replace(bracket[0], " "), found
    if len(heading) > 2 and (found := standard_unit(heading)):
        return heading, found
    for gap in re.finditer(r"[\s_,.]+(in )?", heading):
        name, rest = heading[: gap.start()], heading[gap.end() :]
        # The "m" of "flow_m" and the "in" of "flow_in" are no units.
        plausible = rest.lower() not in {"in", "m", "c", "f", "k"}
        if (plausible or (rest == "m" and _measured_quantity(name) == "level")) and (
            found := standard_unit(rest)
        ):
            return name, found
    return heading, None


def _measured_quantity(name: str) -> str | None:
    if quantity(name) in _LEVEL:
        return "level"
    parts = [name, *normalise(name).split()]
    found = [what for what, spelt in _QUANTITIES.items() if any(part in spelt for part in parts)]
    return market_field(name) or _only(found)


def _only(found: list[str]) -> str | None:
    return found[0] if len(found) == 1 else None
