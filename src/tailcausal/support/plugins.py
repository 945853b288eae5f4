"""Finding and checking a user's own function, given itself or named as `my_module:strongest`."""

import importlib
import inspect
import os
import pkgutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from importlib.util import find_spec
from itertools import accumulate
from pathlib import Path
from types import ModuleType
from typing import Any, Self

from tailcausal.errors import InputError, listing


class FunctionName(str):
    """A name that carries its function, since a lambda or a closure cannot be imported."""

    function: Callable[..., Any]

    @classmethod
    def of(cls, function: Callable[..., Any]) -> Self:
        """Name any callable as `module:function`."""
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


def options_class(module: ModuleType) -> Any:
    """The class that validates a built-in's options, such as `GongOptions` in `gong`, or None."""
    name = module.__name__.rpartition(".")[2]
    return getattr(module, f"{name.title().replace('_', '')}Options", None)


def function_files(name: str) -> list[Path]:
    """The files of the module that a name gives, of its packages, and of the function's own.

    These differ for a function that is imported from elsewhere, decorated or made with `partial`.
    """
    function = inspect.unwrap(find_function(name))
    while isinstance(function, partial):
        function = inspect.unwrap(function.func)
    packages = accumulate(name.partition(":")[0].split("."), "{}.{}".format)
    modules = [*map(sys.modules.get, packages), inspect.getmodule(function)]
    return existing_files(getattr(module, "__file__", None) for module in modules)


def existing_files(values: Iterable[object]) -> list[Path]:
    """The files that some words or options name, also inside lists and mappings."""
    paths = dict.fromkeys(map(os.path.expanduser, _texts(values)))
    # Unlike Path's, this test takes a word that is too long for a name as no file.
    return [Path(path) for path in paths if os.path.isfile(path)]  # noqa: PTH113


def _texts(values: Iterable[object]) -> Iterator[str]:
    for value in values:
        if isinstance(value, str):
            yield value
        elif isinstance(value, Mapping):
            yield from _texts([*value, *value.values()])
        elif isinstance(value, list):
            yield from _texts(value)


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
