"""Parse the flags whose values have a structure, such as KEY=VALUE or A,B,LAG."""

import csv
import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from tailcausal.errors import InputError, spelling
from tailcausal.knowledge import Knowledge
from tailcausal.methods import load_method
from tailcausal.readers.rows.decoding import to_utf8
from tailcausal.settings import Settings
from tailcausal.support.files import naming
from tailcausal.support.plugins import options_class


def parse_by_column(
    name: str, given: Sequence[str], choices: Sequence[str]
) -> tuple[str | None, dict[str, str]]:
    """A repeated flag's choice for most columns, and its choices for the columns named."""
    chosen: dict[str, str] = {}
    for item in given:
        column, _, choice = item.rpartition("=")
        if choice not in choices:
            raise InputError(
                f"--{name} cannot be {item!r}. Use {', '.join(choices)} or COLUMN={name.upper()}."
            )
        if chosen.setdefault(column, choice) != choice:
            raise InputError(f"--{name} is both {chosen[column]!r} and {item!r}. Keep one.")
    return chosen.pop("", None), chosen


def parse_options(given: Sequence[str]) -> dict[str, Any]:
    """KEY=VALUE pairs. A value is read as JSON if it can be, so `true` and `3` are not text."""
    options = {}
    for item in given:
        key, equals, text = item.partition("=")
        if not key or not equals:
            raise InputError(f"--option cannot be {item!r}. Write it as KEY=VALUE.")
        try:
            options[key] = json.loads(text)
        except ValueError:
            options[key] = text
    return options


def parse_amounts(flag: str, given: Sequence[str]) -> dict[str, float]:
    """NAME=NUMBER pairs. A name may itself hold an equals sign."""
    amounts: dict[str, float] = {}
    for item in given:
        name, _, text = item.rpartition("=")
        try:
            amount = float(text)
        except ValueError:
            amount = math.nan
        if not name or not math.isfinite(amount):
            raise InputError(
                f"{flag} cannot be {item!r}. Write it as NAME=NUMBER, such as Inn=1.5."
            )
        if name in amounts:
            raise InputError(f"{flag} names {name!r} twice. Keep one.")
        amounts[name] = amount
    return amounts


def check_options(settings: Settings) -> None:
    """Check --option before the data are read. A method's own `alpha` is not the flag --alpha."""
    if settings.options and (model := options_class(load_method(settings.method))):
        try:
            with spelling(_as_option_key):
                model.parse(settings.options)
        except InputError as error:
            raise InputError(f"--option: {error}") from None


def _as_option_key(name: str, value: object) -> str:
    return name if value is ... else f"{name}={value}"


def parse_knowledge(
    file: Path | None,
    require: Sequence[str],
    forbid: Sequence[str],
    forbid_direction: Sequence[str],
    tier: Sequence[str],
) -> Knowledge:
    """The knowledge in a file, with that of the flags added."""
    known = _read_knowledge(file) if file else Knowledge.parse({})
    if known.tiers and tier:
        raise InputError(f"Both {file} and --tier give tiers. Keep them in one place.")
    required = [_pair("--require", item, lagged=True) for item in require]
    one_way = [_pair("--forbid-direction", item) for item in forbid_direction]
    return Knowledge.parse(
        {
            "required": [*known.required, *required],
            "forbidden": [*known.forbidden, *(_pair("--forbid", item) for item in forbid)],
            "forbidden_directions": [*known.forbidden_directions, *one_way],
            "tiers": known.tiers or [_names(item) for item in tier],
        }
    )


def _read_knowledge(file: Path) -> Knowledge:
    with naming(file):
        content = to_utf8(file.expanduser().read_bytes(), None)[0]
        is_json = file.suffix.lower() == ".json"
        try:
            # The base loader reads all as text: a station 0123 is not octal, nor is NO false.
            values = json.loads(content) if is_json else yaml.load(content, yaml.BaseLoader)
        except (ValueError, yaml.YAMLError) as error:
            reason = " ".join(str(error).split())
            raise InputError(f"This is not valid YAML or JSON: {reason}") from None
        except RecursionError:
            raise InputError("Its lists are nested too deeply. Write each as [A, B].") from None
        if not isinstance(values or {}, dict):
            raise InputError(f"It must hold some of the keys {', '.join(Knowledge.model_fields)}.")
        return Knowledge.parse({key: value or () for key, value in (values or {}).items()})


def _names(text: str) -> list[str]:
    """Names between commas. One that holds a comma goes in double quotes, as in a CSV file."""
    row = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))
    return [name.strip() for name in row]


def _pair(flag: str, text: str, lagged: bool = False) -> list[str]:
    parts = _names(text)
    if len(parts) == 2 or (lagged and len(parts) == 3 and parts[2].isdecimal()):
        return parts
    forms = "A,B or A,B,LAG" if lagged else "A,B"
    raise InputError(f"{flag} cannot be {text!r}. Write it as {forms}.")
