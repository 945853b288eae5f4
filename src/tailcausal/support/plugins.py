"""A user's own functions, given as they are or by name, as in `my_module:strongest`."""

import importlib
import inspect
import pkgutil
import sys
from collections.abc import Callable, Iterable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Self

from tailcausal.errors import InputError, listing


class FunctionName(str):
    """A name that carries its function, since a lambda or a closure cannot be imported."""

    function: Callable[..., Any]

    @classmethod
    def of(cls, function: Callable[..., Any]) -> Self:
        """`module:function`, for any callable."""
        inner = function.func if isinstance(function, partial) else function
        named = inner if hasattr(inner, "__name__") else type(inner)
        name = cls(f"{named.__module__}:{named.__name__}")
        name.function = function
        return name


def is_function_name(name: str) -> bool:
    """Whether a method or model is a user's function. Built-in names have no colon."""
    return ":" in name


def find_function(name: str) -> Callable[..., Any]:
    """Import `module:function`, from the installed packages or else the working directory."""
    if isinstance(name, FunctionName):
        return name.function
    module, _, attribute = name.partition(":")
    parts = [*module.split("."), *attribute.split(".")]
    if module.endswith(".py") or not all(part.isidentifier() for part in parts):
        raise InputError(
            f"{name!r} is not a function's name. For strongest() in my_module.py, "
            "write my_module:strongest."
        )
    _make_importable(parts[0])
    try:
        found = pkgutil.resolve_name(name)
    except (Exception, SystemExit) as error:
        raise InputError(f"Cannot import {name!r}: {type(error).__name__}: {error}") from error
    if not callable(found):
        raise InputError(f"{name!r} is a {type(found).__name__}, not a function. Name a function.")
    return found


def check_call(
    name: str, function: Callable[..., Any], leading: tuple[str, ...], options: Iterable[str]
) -> None:
    """Refuse options that do not fit the function, whose first arguments are `leading`."""
    signature, given = inspect.signature(function), dict.fromkeys(options)
    try:
        signature.bind_partial(*leading)
    except TypeError:
        raise InputError(f"{name!r} must take ({', '.join(leading)}, **options).") from None
    try:
        signature.bind(*leading, **given)
    except TypeError as error:
        known = [
            parameter.name
            for parameter in list(signature.parameters.values())[len(leading) :]
            if parameter.kind is not parameter.VAR_KEYWORD
        ]
        advice = f"Its options are {listing(known, len(known))}." if known else "It has none."
        raise InputError(f"The options do not fit {name!r}: {error}. {advice}") from None


def _make_importable(package: str) -> None:
    importlib.invalidate_caches()
    if package in sys.modules or find_spec(package):
        return
    # Last on the path, so that no file there can stand in for an installed package.
    folder = str(Path.cwd())
    sys.path.append(folder)
    if not find_spec(package):
        sys.path.pop()
        raise InputError(
            f"No module named {package!r}. Put {package}.py in the working directory, {folder}, "
            "or its folder on PYTHONPATH."
        )
