"""The library's messages, reworded to name flags where they name arguments."""

import re

from tailcausal.cli.flags import flag_name
from tailcausal.readers.options import ReadOptions
from tailcausal.settings import Settings

_FLAGS = {"options": "--option", "decluster": "--decluster-window"}
_NAMES = [*Settings.model_fields, *ReadOptions.model_fields, "n", "p", "phi", "conserved"]
_ALWAYS = "|".join(name for name in _NAMES if "_" in name)
# The rest are everyday words too, so they count only where the sentence uses them as names.
_SOMETIMES = "|".join(name for name in _NAMES if "_" not in name)
_CUES = (
    "not use",
    "Try",
    "Drop",
    "drop",
    "Shorten",
    "Raise",
    "Lower",
    "Set",
    "set",
    "fit with",
    "fit without",
    "leave",
    "phi or",
)
_AFTER = "|".join(f"(?<={re.escape(cue)}\\ )" for cue in _CUES)
_ARGUMENT = re.compile(
    rf"""
    (?P<setting>\b(?:step|tail|method)='(?P<value>\w+)')
    | (?<!\w)'[^']*' | "[^"]*"  # Users' text, to be left alone.
    | ^(?P<list>{_SOMETIMES})\.\d+(?=\ cannot)  # One value of a repeated flag.
    | (?<![\w/\\.-])(?P<name>
        {_ALWAYS}
        | ^(?:{_SOMETIMES})(?=\ (?:cannot|must|is|names|needs)\b|:?\ ')
        | (?:{_AFTER})(?:{_SOMETIMES})
    )(?![\w/\\-]|\.\w)
    """,
    re.VERBOSE,
)


def with_flags(message: str) -> str:
    """`Raise max_lag.` becomes `Raise --max-lag.`"""

    def reword(match: re.Match[str]) -> str:
        if match["setting"]:
            return f"--{match['setting'].partition('=')[0]} {match['value']}"
        name = match["name"] or match["list"]
        if name == "decluster" and not re.match(r" cannot|\.", message[match.end() :]):
            return "--decluster"
        return _FLAGS.get(name, flag_name(name)) if name else match[0]

    return _ARGUMENT.sub(reword, message)
