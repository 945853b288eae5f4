"""What a heading says of its values: their quantity, statistic and unit."""

import re
import unicodedata
from typing import NamedTuple

from tailcausal.readers.cells import words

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
    **words.MEASURES,
    "temperature": words.Words(r"temp|\w*temperature?|température|00010"),
    "precipitation": words.Words(r"precip\w*|précip\w*|prcp|rain(fall)?|niederschlag|00045"),
}
_LEVEL = words.Words(r"w|h|wl|(gau?ge|water) height|pegelstand|hauteur|niveau|nivel")
_STATISTICS = {
    "mean": words.MEAN,
    "minimum": words.Words(r"(.* )?min(imum)?( .*)?|.*\d{5} 00002"),
    "maximum": words.Words(r"(.* )?max(imum)?( .*)?|.*\d{5} 00001"),
}


class Meaning(NamedTuple):
    """Each part is None unless it is known, since other words may be mere remarks."""

    quantity: str | None
    statistic: str | None
    unit: str | None


def meaning(heading: str, stated_unit: str | None = None) -> Meaning:
    """Read a heading such as "Q (m3/s)" or "max_flow_cfs"."""
    name, found = _without_unit(heading)
    statistics = [statistic for statistic, spelt in _STATISTICS.items() if name in spelt]
    return Meaning(_quantity(name), _only(statistics), found or stated_unit)


def unit(text: str) -> str | None:
    """The usual spelling of a unit: "[m³ s-1]" is "m3/s"."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("−", "-").replace("μ", "u")
    text = re.sub(r"[\s.·](s|h|d|l)-1", r"/\1", re.sub(r"[\^*{}()\[\]]", "", text))
    text = re.sub(r"/day$", "/d", re.sub(r"\s+", "", text))
    return next((name for name, spelt in _UNITS.items() if re.fullmatch(spelt, text)), None)


def _without_unit(heading: str) -> tuple[str, str | None]:
    for bracket in re.finditer(r"[\[(（]([^\[(（\])）]*)[\])）]", heading):
        if found := unit(bracket[1]):
            return heading.replace(bracket[0], " "), found
    if len(heading) > 2 and (found := unit(heading)):
        return heading, found
    for gap in re.finditer(r"[\s_,.]+(in )?", heading):
        name, rest = heading[: gap.start()], heading[gap.end() :]
        # The "m" of "flow_m" and the "in" of "flow_in" are no units.
        plausible = rest.lower() not in {"in", "m", "c", "f", "k"}
        if (plausible or (rest == "m" and _quantity(name) == "level")) and (found := unit(rest)):
            return name, found
    return heading, None


def _quantity(name: str) -> str | None:
    if words.quantity(name) in _LEVEL:
        return "level"
    parts = [name, *words.plain(name).split()]
    found = [what for what, spelt in _QUANTITIES.items() if any(part in spelt for part in parts)]
    return words.market_field(name) or _only(found)


def _only(found: list[str]) -> str | None:
    return found[0] if len(found) == 1 else None
