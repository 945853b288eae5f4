"""Describe the public interface of the tailcausal that is imported, as JSON.

`interface.json` is its output for release 59f5ba6. A later release has a folder of its own.
"""

import inspect
import json
import re

import typer

import tailcausal as tc
from tailcausal.cli import app
from tailcausal.experiments.config import Config


def parameters(function):
    """Each parameter as [name, kind, default]. A required one has no default."""
    return [
        [p.name, p.kind.name, *([] if p.default is p.empty else [_default(p.default)])]
        for p in inspect.signature(function).parameters.values()
    ]


def _default(value):
    return re.sub(r"<.*>", "<object>", repr(value))


def library():
    """The parameters of each public callable, and None for each other attribute of a class."""
    found = {}
    for name in tc.__all__:
        thing = getattr(tc, name)
        if thing is not tc.InputError:
            found[name] = parameters(thing)
        if not inspect.isclass(thing):
            continue
        own = [base for base in thing.__mro__ if base.__module__.startswith("tailcausal")]
        members = {
            member for base in own for member in [*vars(base), *inspect.get_annotations(base)]
        }
        for member in sorted(members):
            if not member.startswith(("_", "model_")):
                value = getattr(thing, member, None)
                found[f"{name}.{member}"] = parameters(value) if inspect.isroutine(value) else None
    return found


def commands():
    """Each command's flags and arguments, and whether each takes a value and may be repeated."""
    return {
        f"{name} {flag}": [bool(getattr(p, "is_flag", False)), bool(p.multiple or p.nargs == -1)]
        for name, command in typer.main.get_command(app).commands.items()
        for p in command.params
        for flag in [*p.opts, *p.secondary_opts]
    }


def config_keys():
    """The path of every key that a config may hold. `*` is any name or position."""
    schema = Config.model_json_schema()

    def walk(node, path):
        if "$ref" in node:
            node = schema["$defs"][node["$ref"].rpartition("/")[2]]
        for form in [*node.get("anyOf", []), *node.get("oneOf", [])]:
            yield from walk(form, path)
        for key, child in node.get("properties", {}).items():
            yield f"{path}{key}"
            yield from walk(child, f"{path}{key}.")
        named = node.get("patternProperties", {}).values()
        for child in node.get("items"), node.get("additionalProperties"), *named:
            if isinstance(child, dict):
                yield from walk(child, f"{path}*.")

    return sorted(set(walk(schema, "")))


def describe():
    return {"library": library(), "commands": commands(), "config": dict.fromkeys(config_keys())}


def to_json(parts):
    """JSON with one line for each name."""
    lines = [
        f"{json.dumps(part)}: {{\n"
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in items.items())
        + "\n}"
        for part, items in parts.items()
    ]
    return "{" + ",\n".join(lines) + "}\n"


if __name__ == "__main__":
    print(to_json(describe()), end="")
