"""The reference pages, written from the code as Markdown."""

import html
import inspect
import json
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import typer
from typer.core import TyperArgument

import tailcausal as tc
from tailcausal.cli import app
from tailcausal.experiments.config import Config
from tailcausal.methods import METHODS, load_method
from tailcausal.models.river import RiverOptions
from tailcausal.support.plugins import options_class

_FIRST = ["read", "check", "discover", "Result", "fit", "ImpactModel", "backtest", "simulate"]
_TYPES = {"integer": "whole number", "string": "text", "boolean": "true or false"}


def python() -> str:
    """One mkdocstrings entry for each public name, the entry points first."""
    names = [*_FIRST, *sorted(set(tc.__all__) - set(_FIRST), key=str.lower)]
    return "\n\n".join(f"::: {getattr(tc, name).__module__}.{name}" for name in names)


def commands() -> str:
    """Each command with its own flags, then the flags that several share."""
    program: Any = typer.main.get_command(app)
    takers: dict[tuple[str, str], list[str]] = defaultdict(list)
    for name, command in program.commands.items():
        for parameter in command.params:
            takers[_flag_row(parameter)].append(name)
    groups: dict[tuple[str, ...], list[tuple[str, str]]] = defaultdict(list)
    for row, names in takers.items():
        groups[tuple(names)].append(row)

    parts = []
    for name, command in program.commands.items():
        # A question's command is loaded on use, and only then has its whole help.
        text = command.make_context(name, [], resilient_parsing=True).command.help
        description, _, examples = inspect.cleandoc(text).partition("Examples:\n")
        parts += [f"## {name}", description, f"```sh\n{textwrap.dedent(examples)}\n```"]
        parts.append(_table(["Flag", "Meaning"], groups.pop((name,), [])))
    parts.append("## Shared flags")
    for names, rows in sorted(groups.items(), key=lambda group: -len(group[1])):
        parts += [f"For {_names(names)}:", _table(["Flag", "Meaning"], rows)]
    return "\n\n".join(parts)


def _flag_row(parameter: Any) -> tuple[str, str]:
    if isinstance(parameter, TyperArgument):
        return f"`{parameter.metavar}`", _text(parameter.help)
    names = ", ".join([*parameter.opts, *parameter.secondary_opts])
    if parameter.is_flag:
        return f"`{names}`", _text(parameter.help)
    default = "" if parameter.default is None else f" Default: {parameter.default}."
    return f"`{names} {parameter.metavar}`", _text(f"{parameter.help}{default}")


def config() -> str:
    """The top-level keys, then each kind of entry that they hold. A key is described once."""
    schema = Config.model_json_schema()
    entries = {name: entry for name, entry in schema["$defs"].items() if "properties" in entry}
    # Several entries extend the settings, which must be described under their own name.
    entries = {"Top level": schema, "Settings": entries["Settings"]} | entries
    described: dict[tuple[str, str], str] = {}
    parts = []
    for name, entry in entries.items():
        own, elsewhere = [], defaultdict(list)
        for key, field in entry["properties"].items():
            first = described.setdefault((key, field.get("description", name)), name)
            (own if first == name else elsewhere[first]).append(key)
        summary = entry.get("description", "").split("\n\n")[0]
        parts += [f"## {name}", summary, _keys(entry, own, schema["$defs"])]
        parts += [
            f"It also takes {_names(keys)}, as in {_link(first)}."
            for first, keys in elsewhere.items()
        ]
    return "\n\n".join(parts)


def methods() -> str:
    """Each built-in method, with the settings that it honours and its own options."""
    parts = []
    for name, method in METHODS.items():
        settings = [setting for setting in method.accepts if setting != "options"]
        takes = f" It takes {_names(settings)}." if settings else ""
        parts += [f"### {name}", f"{method.summary}.{takes}"]
        if options := options_class(load_method(name)):
            parts.append(_options(options))
    return "\n\n".join(parts)


def river() -> str:
    """The options of the simulated river."""
    return _options(RiverOptions)


def _options(model: Any) -> str:
    schema = model.model_json_schema()
    return _keys(schema, schema["properties"], schema.get("$defs", {}))


def _keys(entry: dict[str, Any], keys: Iterable[str], definitions: dict[str, Any]) -> str:
    rows = []
    for key in keys:
        field = entry["properties"][key]
        kind = " or ".join(dict.fromkeys(_kinds(field, definitions)))
        default = "required" if key in entry.get("required", ()) else _default(field)
        rows.append((f"`{key}`", kind, default, _text(field.get("description"))))
    return _table(["Key", "Value", "Default", "Meaning"], rows)


def _names(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _kinds(field: dict[str, Any], definitions: dict[str, Any]) -> Iterator[str]:
    if "$ref" in field:
        name = field["$ref"].rpartition("/")[2]
        is_entry = "properties" in definitions[name]
        yield from [_link(name)] if is_entry else _kinds(definitions[name], definitions)
    elif "anyOf" in field:
        for form in field["anyOf"]:
            yield from _kinds(form, definitions)
    elif "enum" in field or "const" in field:
        yield from (f"`{value}`" for value in field.get("enum") or [field["const"]])
    elif field.get("type") in ("array", "object"):
        patterns = field.get("patternProperties", {}).values()
        inner = field.get("items") or field.get("additionalProperties") or next(iter(patterns), {})
        held = " or ".join(_kinds(inner, definitions)) if isinstance(inner, dict) else ""
        container = "list" if field["type"] == "array" else "mapping"
        yield f"{container} of {held}" if held else container
    elif field.get("type") not in (None, "null"):
        yield "path" if field.get("format") == "path" else _TYPES.get(field["type"], field["type"])


def _default(field: dict[str, Any]) -> str:
    value = field.get("default")
    return "" if value in (None, []) or isinstance(value, dict) else f"`{json.dumps(value)}`"


def _link(name: str) -> str:
    return f"[{name}](#{name.lower().replace(' ', '-')})"


def _text(text: str | None) -> str:
    return html.escape(text or "", quote=False).replace("|", "&#124;").replace("\n\n", "<br>")


def _table(headings: list[str], rows: Iterable[tuple[str, ...]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in rows]
    head = [f"| {' | '.join(headings)} |", "|---" * len(headings) + "|"]
    return "\n".join([*head, *lines]) if lines else ""
