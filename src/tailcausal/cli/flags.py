"""The flags of `discover` that take more than a number, turned into settings."""

import csv
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, get_args

import yaml

from tailcausal.errors import InputError
from tailcausal.files import naming
from tailcausal.knowledge import Knowledge
from tailcausal.methods import load_method
from tailcausal.settings import Settings, Tail


def parse_tails(given: Sequence[str]) -> tuple[str, dict[str, str]]:
    """The tail of most columns, and those of the columns named."""
    tails: dict[str, str] = {}
    for item in given:
        column, _, tail = item.rpartition("=")
        if tail not in get_args(Tail):
            raise InputError(f"--tail cannot be {item!r}. Use upper, lower, both or COLUMN=TAIL.")
        if tails.setdefault(column, tail) != tail:
            raise InputError(
                f"--tail is both {tails[column]!r} and {item!r}. Keep one, or use both."
            )
    return tails.pop("", "upper"), tails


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


def check_options(settings: Settings) -> None:
    """Refuse a bad --option now, and by that name: a method's `alpha` is not --alpha."""
    if settings.options and (model := getattr(load_method(settings.method), "Options", None)):
        try:
            model.parse(settings.options)
        except InputError as error:
            raise InputError(f"--option: {error}") from None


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
        content, is_json = file.expanduser().read_bytes(), file.suffix.lower() == ".json"
        try:
            # The base loader reads all as text: a station 0123 is not octal, nor is NO false.
            values = json.loads(content) if is_json else yaml.load(content, yaml.BaseLoader)
        except (ValueError, yaml.YAMLError) as error:
            reason = " ".join(str(error).split())
            raise InputError(f"This is not valid YAML or JSON: {reason}") from None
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
